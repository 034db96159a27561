"""When rows that are taken as independent are found to be autocorrelated."""

import numpy as np
import pytest
from scipy import stats

from skdtd._core.ranks import rank
from skdtd._core.variance import is_autocorrelated
from tests import reference

CRITICAL_Z = 3.5


def is_found(column):
    return is_autocorrelated(rank([column])[0], CRITICAL_Z)


def autocorrelation(column):
    return stats.spearmanr(column[1:], column[:-1]).statistic


@pytest.mark.parametrize("coefficient", [0.06, 0.14])
def test_a_significant_autocorrelation_counts_only_above_a_tenth(coefficient):
    column = reference.autoregressive(0, 40_000, 1, coefficient).ravel()
    assert autocorrelation(column) * np.sqrt(40_000) > CRITICAL_Z
    assert is_found(column) == (coefficient > 0.1)


def test_one_pair_of_neighbouring_rare_events_is_not_autocorrelation():
    column = np.zeros(2000)
    column[[100, 101, 700, 1500]] = 1
    assert autocorrelation(column) > max(0.1, CRITICAL_Z / np.sqrt(2000))
    assert not is_found(column)
