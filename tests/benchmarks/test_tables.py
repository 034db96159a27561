import pytest
from scipy import stats

from tests.benchmarks.tools import assert_at_most

SOUND = "`groups`", "the same, 70% of rows absent", "the same, one site a row short"


def too_small(pvalues):
    """Whether p-values are smaller than uniform ones, but for a chance of 1 in 3,000.

    The sum of their chi-square scores uses every p-value, and so needs far fewer runs
    than a count of rejections. With 60, its limit is what a size of 14% gives.
    """
    return stats.chi2.isf(pvalues, 1).sum() > stats.chi2.isf(1e-3 / 3, len(pvalues))


@pytest.mark.slow
def test_sites_that_share_their_shocks_are_not_counted_as_independent(load):
    found = load("benchmarks/tables")["pvalues"](0.9, 60, [*SOUND, "no `time_series`"])
    # The last case is invalid, which shows that the check can fail.
    assert [case for case in found if too_small(found[case])] == ["no `time_series`"]


@pytest.mark.slow
@pytest.mark.parametrize("shared", [0.0, 0.9])
def test_stacked_sites_keep_the_size(load, shared):
    for pvalues in load("benchmarks/tables")["pvalues"](shared, 400, SOUND).values():
        assert_at_most((pvalues < 0.05).mean(), 0.05, 400)  # that is, 35 of 400
