"""Near copies are named where they hide a lead, and dropping one brings it back."""

import numpy as np
import pandas as pd
import pytest

from skdtd import LeadGraph, lead_test
from skdtd.exceptions import UntestedPairWarning
from tests.lead.samples import ar, dated, pair

X, Y = dated(*pair(1200))
NOISE = np.random.default_rng(1).normal(size=(2, 1200))
COPIES = {
    "adjusted": X + 0.5 * (np.arange(1200) % 250 == 0),
    "negated": -X.round(2),
    "other units, with a gap": (3 * X).mask(np.arange(1200) == 5),
    "rounded": X.round(1),
    "shifted": X.shift(1),
}


@pytest.mark.parametrize("kind", COPIES)
def test_a_copy_is_named_in_a_graph_and_as_a_control(kind):
    copy = COPIES[kind].rename("z")
    table, named = pd.concat([X, copy, Y], axis=1), "'z' (nearly )?repeats 'x'"
    for control in "all", ["z"]:
        with pytest.warns(UntestedPairWarning, match=named):
            LeadGraph(3, control=control, tail="upper").fit(table)
    with pytest.warns(UntestedPairWarning, match=named):
        lead_test(X, Y, control=copy, tail="upper", max_lag=3)
    assert ("x", "y") in LeadGraph(3, control=None, tail="upper").fit(table).edges_


def test_lag_features_are_named_with_their_shift_and_the_remedy_works():
    table = pd.DataFrame({"late": X.shift(2), "x": X})
    with pytest.warns(UntestedPairWarning, match="'late' .*repeats 'x' 2 steps later"):
        LeadGraph(3, tail="upper").fit(table, Y)
    assert LeadGraph(3, tail="upper").fit(table[["x"]], Y).edges_ == [("x", "y")]


def test_looser_copies_are_named_only_if_they_hide_a_lead():
    truth, own = np.random.default_rng(0).normal(size=(2, 1200))
    a, b = truth + 0.15 * NOISE
    y = ar(own + 0.25 * np.roll(truth, 1), 0.5)
    with pytest.warns(UntestedPairWarning, match="'x1' nearly repeats 'x0'"):
        assert not LeadGraph(2, tail="upper").fit(np.c_[a, b, y]).edges_
    with pytest.warns(UntestedPairWarning, match="nearly repeats"):
        lead_test(a, y, control=b, tail="upper", max_lag=2)
    assert not LeadGraph(2, tail="upper").fit(np.c_[a, b, own]).edges_


def test_a_close_common_cause_explains_a_lead_and_hides_none():
    z = np.random.default_rng(0).normal(size=1200)
    x, y = np.roll(z, 1) + 0.35 * NOISE[0], np.roll(z, 3) + NOISE[1]
    assert lead_test(x, y, control=z, tail="upper", max_lag=3).direction == "none"
    graph = LeadGraph(3, tail="upper").fit(np.c_[z, x, y])
    assert graph.edges_ == [("x0", "x1"), ("x0", "x2")]


def test_prices_are_copies_only_if_their_changes_are():
    a, b, common, own = np.random.default_rng(0).standard_t(4, (4, 1200))
    y = own + 0.4 * np.roll(a, 1)
    dividends = 1.0 * (np.arange(1200) % 63 == 0)
    with pytest.warns(UntestedPairWarning, match="nearly repeats"):
        LeadGraph(2).fit(np.c_[a.cumsum(), (a + dividends).cumsum(), y])
    rising = np.cumsum([0.3 + a + common, 0.3 + b + common], axis=1)
    LeadGraph(2).fit(np.c_[rising.T, y])  # a warning would be an error here
