"""The evidence that a feature causes a rare event, where p-values underflow."""

from math import comb, log

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skdtd._core.inference import normal_score_from_log
from skdtd._core.pairs import measure_pairs
from skdtd._core.settings import PairSettings
from skdtd._dtd.rare_events import event_log_pvalues
from tests.core.test_engines import block_of


@pytest.mark.parametrize("hits", [60, 200, 480, 499, 500])
def test_the_log_pvalue_is_that_of_exact_integer_arithmetic(hits):
    n, size = 5000, 500  # the tail has as many rows as there are events
    events = np.zeros(n, bool)
    events[size - hits : 2 * size - hits] = True
    x, y = block_of([np.arange(n)]), block_of([~events])
    settings = PairSettings(lambda n: (0.1, 0.1))
    pairs = measure_pairs(x, y, settings)[:, 0]
    ways = sum(comb(size, k) * comb(n - size, size - k) for k in range(hits, size + 1))
    expected = log(2 * ways) - log(comb(n, size))
    assert_allclose(event_log_pvalues(x, y, events, pairs, settings), expected)


def test_the_normal_score_has_no_cap():
    z = np.array([0, 1.96, 37, 50, 300, np.nan])
    assert_allclose(normal_score_from_log(np.log(2) + stats.norm.logsf(z)), z)
