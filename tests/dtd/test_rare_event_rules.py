"""Screening for the causes of a binary target."""

import numpy as np
import pytest
from scipy import stats

from skdtd import dtd_scores
from skdtd._core.ranks import rank
from skdtd._dtd.rare_events import rare_events
from tests.marks import ignoring

pytestmark = ignoring("Skdtd")


@pytest.mark.parametrize(("n_events", "is_rare"), [(1, True), (24, True), (25, False)])
def test_an_event_is_rare_in_less_than_a_quarter_of_the_rows(n_events, is_rare):
    (ranks,) = rank([np.arange(100) < n_events])
    assert (rare_events(ranks) is not None) == is_rare


def fishers_pvalue(in_tail, events):
    table = stats.contingency.crosstab(in_tail, events).count
    return 2 * stats.fisher_exact(table, alternative="greater").pvalue


@pytest.mark.parametrize(("n_lowest", "highest_in_tail"), [(35, 0), (15, 1)])
def test_fishers_test_takes_rows_tied_at_the_edge_only_if_they_fill_most_of_the_tail(
    n_lowest, highest_in_tail
):
    # The tail has room for 50 rows. The zeros fit, and the 100 ones share the rest.
    x = np.r_[np.zeros(n_lowest), np.ones(100), 2 + np.arange(900 - n_lowest)]
    events = np.isin(np.arange(1000), np.r_[:30, 50:54, 200:1000:100])
    _, pvalues = dtd_scores(x[:, None], events, threshold=0.05)
    expected = fishers_pvalue(x <= highest_in_tail, events)
    assert pvalues[0] == pytest.approx(expected, rel=1e-6, abs=0)


def test_a_time_series_whose_tails_both_avoid_the_event_is_not_a_cause():
    # The event has a rate of 20% overall, 12.5% in the lower tail and 0 in the upper.
    # It is certain in the lowest rows, so x is not discarded as an effect.
    x = np.random.default_rng(0).permutation(4000) / 4000
    events = (x < 0.05) | (np.abs(x - 0.5) < 0.075)
    pvalues = dtd_scores(x[:, None], events, threshold=0.4, time_series=True)[1]
    assert pvalues[0] == 1


@pytest.mark.parametrize(("n_certain", "is_cause"), [(20, True), (0, False)])
def test_a_cause_is_told_from_an_effect_at_a_quarter_of_the_events_rate(
    n_certain, is_cause
):
    # In both cases half of the 80 events lie among the 80 lowest values of x, and the
    # rest just above. Only a cause makes the event certain in its 20 lowest rows.
    x = np.arange(2000.0)
    events = np.isin(x, np.r_[:n_certain, 40 + n_certain : 120])
    pvalues = dtd_scores(x[:, None], events)[1]
    assert (pvalues[0] < 1e-6) == is_cause
