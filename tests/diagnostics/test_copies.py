"""The one rule by which near copies are recognised."""

import numpy as np
import pytest
from scipy import stats

from skdtd._diagnostics.copies import find_copies
from skdtd._inputs import read_table
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData

X, NOISE = np.random.default_rng(0).standard_t(3, (2, 1000))


def copies_of(*columns, n_steps=3):
    table = read_table(np.column_stack(columns), None, "omit", time_series=True)
    options = Options("upper", nan_policy="omit", time_series=True)
    return find_copies(RankedData.of(table, options), 1, n_steps)


@pytest.mark.parametrize(
    "other",
    [-X, 32 + 1.8 * X, np.exp(X), X.round(1), np.where(NOISE > 0.5, np.nan, X)],
    ids=["negated", "other units", "transformed", "rounded", "with gaps"],
)
@pytest.mark.parametrize("steps", [0, 3])
def test_a_copy_is_found_with_its_shift(other, steps):
    (copy,) = copies_of(X, NOISE, np.roll(other, steps))
    assert (copy.first, copy.second, copy.steps, copy.is_same) == (0, 2, steps, True)


def test_the_earlier_column_comes_first():
    assert copies_of(np.roll(X, 2), X)[0][:3] == (1, 0, 2)


def test_the_correlation_is_spearmans():
    (copy,) = copies_of(X, X + 0.2 * NOISE)
    assert copy.correlation == pytest.approx(stats.spearmanr(X, X + 0.2 * NOISE)[0])
    assert not copy.is_same


def test_two_trends_are_not_the_same():
    (copy,) = copies_of(np.arange(1000) + 5 * X, np.arange(1000) + 5 * NOISE)
    assert copy.correlation > 0.99
    assert not copy.is_same


def test_links_constants_and_short_overlaps_are_no_copies():
    brief = np.where(np.arange(1000) < 20, X, np.nan)
    assert not copies_of(X, X + NOISE, 0 * X, 0 * X, brief, np.nan * X)
