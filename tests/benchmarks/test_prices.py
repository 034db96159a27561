import numpy as np
import pandas as pd


def test_a_strong_planted_lead_is_found_in_both_orders(load):
    returns = 0.01 * np.random.default_rng(0).standard_t(4, (3000, 2))
    prices = pd.DataFrame(np.exp(returns.cumsum(axis=0)), columns=["a", "b"])
    prices.index = pd.bdate_range("2000", periods=len(prices))
    rows = load("benchmarks/prices")["planted_leads"](prices, weights=(0.6,))
    assert [row["weight 0.6"] for row in rows.values()] == [2, 2, 2, 2]
