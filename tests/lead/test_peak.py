"""The onset and the peak of a response, and how the summaries describe them."""

import re

import numpy as np
import pytest
from scipy.signal import lfilter

from skdtd import LeadGraph, exceedance_probability, exceptions, lead_test
from tests.lead.samples import ar, dated, pair


def words(fitted):
    return " ".join(fitted.summary().split())


def flood(response=(0, 0.1, 0.25, 0.4, 0.2, 0.05), noise=0.2, n=2500):
    rng = np.random.default_rng(0)
    rain = rng.exponential(8, n) * (rng.random(n) < 0.4)
    flow = lfilter(response, [1], rain) + rng.exponential(noise, n)
    return dated(rain, flow, names=("rain", "flow"))


@pytest.mark.parametrize(("threshold", "fraction"), [("pooled", 0.05), (0.1, 0.1)])
def test_the_sentence_describes_the_peak_at_one_tail_fraction(threshold, fraction):
    rain, flow = flood()
    options = {"tail": "upper", "threshold": fraction, "time_series": True}
    by_lag = [
        exceedance_probability(rain, flow, lag=lag, **options).probability
        for lag in range(8)
    ]
    found = lead_test(rain, flow, tail="upper", max_lag=7, threshold=threshold)
    assert (found.lag, found.peak_lag) == (1, np.argmax(by_lag)) == (1, 3)
    text = words(found)
    assert "clearest onset after 1 day and the peak after 3 days" in text
    assert f"three days later {max(by_lag):.0%} of the time" in text
    assert set(re.findall(r"top ([\d.]+)%", text)) == {f"{100 * fraction:g}"}
    assert "search ended" not in text


def test_the_peak_follows_the_direction_and_the_form_of_max_lag():
    rain, flow = flood()
    found = lead_test(flow, rain, tail="upper", max_lag="7D")
    assert (found.direction, found.lag, found.peak_lag) == ("y->x", "1D", "3D")


def test_the_peak_may_be_within_the_row_and_the_caveat_is_one_sentence():
    found = lead_test(*flood((1, 0, 0.5), noise=8), tail="upper", max_lag=4)
    assert (found.lag, found.peak_lag, found.delayed) == (2, 0, False)
    assert "the peak within the same row" in words(found)
    assert words(found).count("delayed") == 1


def test_a_search_that_ends_at_max_lag_says_so_and_its_remedy_works():
    a, b = np.random.default_rng(0).standard_t(4, (2, 2000))
    x = ar(a, 0.8)
    y = b + np.roll(x, 6)
    for max_lag, ended in (4, True), (8, False):
        found = lead_test(x, y, tail="upper", max_lag=max_lag)
        graph = LeadGraph(max_lag, tail="upper").fit(np.c_[x, y])
        assert found.lag == graph.lag_[0, 1] == min(max_lag, 6)
        for fitted in found, graph:
            assert ("The search ended at max_lag" in words(fitted)) == ended


def test_a_peak_at_max_lag_may_come_later():
    found = lead_test(*flood(), tail="upper", max_lag=2)
    assert "the true peak may come later" in words(found)


def test_a_graph_claims_no_cause_and_points_to_lead_features():
    x, y = pair()
    text = words(LeadGraph(3, tail="upper").fit(x[:, None], y))
    assert not re.search("direct link|no link|drive", text)
    assert "need not be a cause" in text
    assert "clearest onset" in text
    assert "LeadFeatures" in text
    with pytest.warns(exceptions.EmptySelectionWarning, match="LeadFeatures"):
        LeadGraph(3, tail="upper").fit_transform(y[:, None], x)
