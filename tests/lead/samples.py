"""Series with known leads."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def ar(shocks, coefficient):
    return lfilter([1], [1, -coefficient], shocks)


def pair(n=1500, link=0.5, delay=2, shared=0.0, seed=0):
    """x acts on y after `delay` rows, and both may take a shared shock at once."""
    a, b, common = np.random.default_rng(seed).standard_t(3, (3, n))
    x = ar(a + shared * common, 0.3)
    return x, ar(b + shared * common + link * np.roll(x, delay), 0.7)


def dated(*columns, step="D", names=("x", "y", "z")):
    times = pd.date_range("2001-01-01", periods=len(columns[0]), freq=step)
    return [
        pd.Series(c, times, name=name) for c, name in zip(columns, names, strict=False)
    ]


def fork(n=1500, seed=0):
    """z reaches x after one row and y after three. There is no other link."""
    a, b, z = np.random.default_rng(seed).standard_t(3, (3, n))
    return a + np.roll(z, 1), ar(b + np.roll(z, 3), 0.5), z


def chain(n=1500, seed=0):
    """A table with a -> b after one row, b -> c after two, and an unrelated d."""
    a, b, c, d = np.random.default_rng(seed).standard_t(3, (4, n))
    b = ar(b + np.roll(a, 1), 0.4)
    c = ar(c + 0.7 * np.roll(b, 2), 0.4)
    return pd.concat(dated(a, b, c, d, step="h", names="abcd"), axis=1)
