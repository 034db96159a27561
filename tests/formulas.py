"""Formulas and small helpers that the tests of several subjects share."""

import numpy as np

from skdtd._core.ranks import rank, uniform
from skdtd._core.settings import Block
from skdtd._timeseries.prewhiten import prewhiten
from skdtd._timeseries.timeline import Timeline

#: A time series of 1,000 rows is cut into 20 batches of 50.
N_ROWS, N_BATCHES = 1000, 20


def batch_variance(values):
    """The variance of the mean of `values`, from the means of the batches."""
    return np.var(values.reshape(N_BATCHES, -1).mean(axis=1), ddof=1) / N_BATCHES


def effective_batches(weights):
    """Kish's effective number of batches over which the weights are spread."""
    sums = weights.reshape(N_BATCHES, -1).sum(axis=1)
    return sums.sum() ** 2 / np.sum(sums**2)


def bessel_ratio(n_effective):
    """Bessel's correction for the effective batches, over that for all batches."""
    return n_effective / (n_effective - 1) * (N_BATCHES - 1) / N_BATCHES


def innovations(series, sites=None):
    """The ranks in (0, 1) of a prewhitened series, with NaN in its gaps."""
    block = Block(rank([series]), np.array([False]))
    timeline = Timeline(len(series), groups=sites)
    return uniform(prewhiten(block, timeline)[0])
