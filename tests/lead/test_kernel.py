"""The quiet kernel: shared work changes no number, and a subset is its own record."""

import numpy as np
import pytest

from skdtd import lead_test
from skdtd._lead.kernel import LeadOptions, fit_pair, fit_subset
from skdtd._lead.result import LeadResult
from tests.lead.samples import dated, pair

OPTIONS = {"tail": "upper", "max_lag": 3, "threshold": 0.1}


def fit_of(x, y, like=None, **options):
    options = LeadOptions.of(**OPTIONS | options)
    return fit_pair(options.read(x, y), options, like)


def test_the_kernel_is_quiet():
    x, y = pair()
    x[::20] = -9999
    assert fit_of(x, y).direction == "x->y"  # a warning would be an error here


@pytest.mark.parametrize("threshold", ["pooled", "risk"])
def test_work_is_shared_only_where_it_changes_nothing(threshold):
    x, y = dated(*pair(600))
    other = dated(*pair(600, seed=1))[1]
    first = fit_of(x, y, threshold=threshold)
    for a, b in (x, other), (other, y), (x[50:], y[50:]), (x, y.mask(y > 3)):
        shared = LeadResult._of(fit_of(a, b, first, threshold=threshold))
        assert shared == lead_test(a, b, **OPTIONS | {"threshold": threshold})


def test_a_series_and_the_calendar_are_prepared_once():
    x, y = dated(*pair(600))
    first = fit_of(x, y)
    second = fit_of(x, -y, first)
    assert second.design.series[0] is first.design.series[0]
    assert second.design.calendar is first.design.calendar


def test_a_subset_gives_the_figure_of_its_rows_tested_alone():
    strong, weak = pair(3000, link=1.0), pair(3000, link=0.1, seed=1)
    # The second half differs in its margins too, which must not matter.
    x, y = np.c_[strong, 50 + 10 * np.array(weak)]
    fit, late = fit_of(x, y), np.arange(6000) >= 3000
    for rows, alone in (~late, strong), (late, weak):
        found = fit_subset(fit, rows, 0, 2, 0.1)
        expected = lead_test(*alone, **OPTIONS).to_frame().iloc[2]
        assert 0.5 - found["effect"] == pytest.approx(expected.tcte_x_to_y, abs=0.005)
        assert found["stderr"] == pytest.approx(expected.stderr_x_to_y, rel=0.15)


def test_a_lag_reaches_past_the_end_of_a_subset():
    fit, rows = fit_of(*pair(3000, link=1.0)), np.arange(3000) % 7 == 3
    found = fit_subset(fit, rows, 0, 2, 0.1)
    assert found["n"] == rows[:-2].sum()
    assert found["effect"] > 5 * found["stderr"]


@pytest.mark.parametrize("n_rows", [0, 1, 20])
def test_a_tiny_subset_has_no_estimate(n_rows):
    fit = fit_of(*dated(*pair()))
    assert np.isnan(fit_subset(fit, np.arange(1500) < n_rows, 1, 2, 0.1)["effect"])
