import numpy as np
import pandas as pd
import pytest

from tests.marks import ignoring


@pytest.fixture
def script(load):
    return load("benchmarks/river_screening")


@pytest.fixture
def chain(script):
    """Daily flows a -> b -> c. Each reach takes a day, and adds as much as a's flow."""
    flows = np.random.default_rng(0).exponential(size=(3, 6000))
    for gauge in 1, 2:
        flows[gauge, 1:] += flows[gauge - 1, :-1]
    table = pd.DataFrame(flows.T, columns=list("abc"))
    return script["Record"]("chain", table, np.eye(3, k=1, dtype=bool), {"lag": 1})


def every_gauge(X, y, options):
    return X.columns


def test_picks_are_placed_upstream_or_downstream(script, chain):
    # b has a above and c below, and c has both others above. Both are below a.
    assert script["positions"](chain, every_gauge, False).tolist() == [3, 1, 4]
    assert script["positions"](chain, every_gauge, True).tolist() == [0, 2, 2]


def test_the_forecast_uses_the_day_before(script, chain):
    # Yesterday's b holds two of the three equal parts of c's variance.
    assert script["forecast_score"](chain, every_gauge) == pytest.approx(
        2 / 3, abs=0.05
    )


@ignoring("Skdtd")
def test_the_severn_is_screened_for_upstream_gauges(script, real_data):
    severn = [r for r in script["rivers"](real_data) if r.name == "severn-daily"]
    ours, theirs = (
        script["positions"](*severn, script[name], False)
        for name in ("by_dtd", "by_correlation")
    )
    assert ours[0] > 0 == ours[1] < theirs[1]
