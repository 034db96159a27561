"""Rules of the lead test and of its graph."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skdtd import LeadGraph
from skdtd._core.ranks import rank
from skdtd._lead import terms as lead_terms
from skdtd._lead.basis import harmonics, n_terms_in, polynomials
from tests.lead.samples import dated, pair
from tests.lead.test_statistic import design_of


def test_removing_the_seasons_does_not_order_dry_days_by_their_date():
    angle = 2 * np.pi * np.arange(3650) / 365
    calendar = [polynomials(angle, 0, 0), harmonics(angle / (2 * np.pi), 1)]
    noise = np.random.default_rng(0).normal(size=3650)
    rain = np.maximum(noise + 0.2 * np.cos(angle) - 0.5, 0)
    adjusted = lead_terms._adjust(rank([rain])[0], calendar, None)
    # If the dry days stayed tied, this correlation would be -1.
    dry = rain == 0
    assert abs(stats.spearmanr(adjusted[dry], np.cos(angle[dry])).statistic) < 0.3


def test_screening_keeps_an_unrelated_control_in_at_most_five_percent_of_pairs():
    # Each pair is tested at several lags, for which the screening must be corrected.
    X = np.random.default_rng(0).normal(size=(700, 30))
    models = design_of(X).test_given_all().models
    n_kept = sum(len(model.given) - 1 for model in models.values())
    assert 0 < n_kept <= stats.binom.ppf(0.999, 30 * 29, 0.05)


def test_the_graph_corrects_for_the_number_of_ordered_pairs():
    X = np.random.default_rng(0).normal(size=(500, 4))
    graph = LeadGraph(2, tail="upper", min_partial=0, correction="bonferroni").fit(X)
    expected = np.minimum(12 * graph.pvalue_, 1)
    assert graph.pvalue_adjusted_ == pytest.approx(expected, nan_ok=True)
    assert not graph.set_params(alpha=2 * np.nanmin(graph.pvalue_)).fit(X).edges_
    assert graph.set_params(correction=None).fit(X).edges_


def test_the_pooled_weight_averages_over_fractions_from_a_quarter_of_v_to_11_v():
    n = 20_000
    v = np.sqrt(np.log(n) / n)
    X = np.random.default_rng(0).normal(size=(n, 2))
    weight = np.sort(design_of(X).series[0].weight[:-1])[::-1]
    assert np.mean(weight > weight[-1]) == pytest.approx(2**3.5 * v, abs=2 / n)
    assert np.mean(weight == weight[0]) == pytest.approx(v / 4, abs=2 / n)


def test_a_long_daily_record_has_a_cubic_trend_twelve_harmonics_and_its_weekdays():
    design = design_of(pd.concat(dated(*pair(1000)), axis=1))
    assert design.calendar.width == 1 + 3 + 2 * 12 + 6
    assert n_terms_in(design.calendar.adjustment) == 1 + 2 * 3 + 6
