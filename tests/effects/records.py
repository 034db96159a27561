"""Small simulated records for the tests of effects."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def river(seed=0, n=3000, gaps=0.0, decimals=None, freq="D"):
    """Daily rain with dry days, and a flow that follows it after two days."""
    rng = np.random.default_rng(seed)
    wet = lfilter([1], [1, -0.5], rng.standard_normal(n))
    rain = 6 * np.maximum(wet, 0) ** 1.5
    flow = 10 + lfilter([0, 0, 1], [1, -0.5], rain) + 5 * rng.gamma(2, size=n)
    index = pd.date_range("2000-01-01", periods=n, freq=freq)
    frame = pd.DataFrame({"rain": rain, "flow": flow}, index=index)
    frame = frame.mask(rng.random((n, 2)) < gaps)
    return frame if decimals is None else frame.round(decimals)


def beyond(series, reference, tail, fraction):
    """Return 1, 0 or NaN for each row, and the limit."""
    share = fraction / 2 if tail == "both" else fraction
    low, high = reference.quantile([share, 1 - share])
    extreme = {"lower": series < low, "upper": series > high}
    extreme["both"] = extreme["lower"] | extreme["upper"]
    limit = {"lower": low, "upper": high, "both": (low, high)}[tail]
    return extreme[tail].astype(float).where(series.notna()), limit


def by_pandas(x, y, tails=("upper", "upper"), fraction=0.05, lag=0, window=1):
    """Return the figures of `exceedance_probability`, the obvious way."""
    shared = x.notna() & y.notna()
    a, cutoff_x = beyond(x, x[shared], tails[0], fraction)
    b, cutoff_y = beyond(y, y[shared], tails[1], fraction)
    hit = b.rolling(window).max().shift(1 - window - lag)
    rows = pd.DataFrame({"a": a, "hit": hit, "y": y.shift(-lag)}).dropna()
    given = rows[rows.a == 1]
    return {
        "probability": given.hit.mean(),
        "baseline": rows.hit.mean(),
        "ratio": given.hit.mean() / rows.hit.mean(),
        "cutoff_x": cutoff_x,
        "cutoff_y": cutoff_y,
        "n_exceedances": len(given),
        "n_events": (rows.a > rows.a.shift(fill_value=0)).sum(),
        "mean_y": given.y.mean(),
        "n_samples": len(rows),
    }
