"""Small seeded tables whose answers are known."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def table(n=2000, p=6, seed=0):
    """y rises with a and falls with b. The other columns are unrelated."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.standard_t(3, (n, p)), columns=list("abcdefghij"[:p]))
    return X, (2 * X["a"] - X["b"] + rng.standard_t(3, n)).rename("y")


def river(n=1500, seed=0, index=None, lag=3):
    """The flow follows its own past, and the rain of `lag` rows before."""
    index = pd.date_range("2020-01-01", periods=n, freq="h") if index is None else index
    rain, wind, noise = np.random.default_rng(seed).exponential(size=(3, len(index)))
    flow = lfilter([1], [1, -0.6], noise + 2 * np.r_[np.ones(lag), rain[:-lag]])
    return pd.DataFrame({"rain": rain, "wind": wind, "flow": flow}, index)


def stacked(n=600, labels=("north", "south", "west")):
    """Rivers of different sizes at the same times, and the site of each row."""
    parts = [river(n, seed) * 10**seed for seed in range(len(labels))]
    return pd.concat(parts), np.repeat(labels, n)


def floods(X):
    return (X["flow"] > X["flow"].quantile(0.95)).astype(int)


def kept(estimator):
    return list(estimator.get_feature_names_out())


def persistent(rng, n, p, coefficient):
    noise = rng.normal(size=(n + 300, p))
    return lfilter([1], [1, -coefficient], noise, axis=0)[300:]
