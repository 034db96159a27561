"""Small records, and the options under which each test is run on them."""

import numpy as np
import pandas as pd

from skdtd import dtd_test, exceedance_probability, lead_test

CALLS = {
    "dtd": (dtd_test, {"tail": "upper", "time_series": True, "lag": 1}),
    "lead": (lead_test, {"tail": "upper", "max_lag": 2}),
    "chance": (
        exceedance_probability,
        {"tail": "upper", "time_series": True, "lag": 1},
    ),
}


def pair(n=1461, weight=1.0, lag=1, seed=0, start="2000-01-01", **index):
    """Daily rain, and a flow that follows it."""
    rain, noise = np.random.default_rng(seed).exponential(size=(2, n))
    days = pd.date_range(start, periods=n, **index)
    flow = weight * np.roll(rain, lag) + noise
    return pd.Series(rain, days, name="rain"), pd.Series(flow, days, name="flow")


def frames(n=400, sites="abc", seed=0):
    """The same at several sites."""
    rain, noise = np.random.default_rng(seed).exponential(size=(2, n, len(sites)))
    days = pd.date_range("2000-01-01", periods=n)
    flow = np.roll(rain, 1, axis=0) + noise
    return pd.DataFrame(rain, days, list(sites)), pd.DataFrame(flow, days, list(sites))
