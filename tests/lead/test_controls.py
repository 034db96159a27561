"""Controls hold on heavy tails, and one that cannot be used is named."""

import numpy as np
import pytest

from skdtd import LeadGraph, lead_test
from tests.lead.samples import dated, pair


def pareto_chain(seed, link=0.0, n=20_000):
    x, a, b = np.random.default_rng(seed).pareto(2, (3, n))
    z = np.roll(x, 1) + a
    return x, np.roll(z, 1) + b + link * np.roll(x, 2), z


@pytest.mark.parametrize("sign", [1, -1])
def test_a_heavy_tailed_mediator_explains_the_lead_whichever_its_heavy_tail(sign):
    x, y, z = pareto_chain(0)
    assert lead_test(x, y, control=sign * z, tail="upper", max_lag=2).pvalue > 0.001


def test_a_direct_link_beside_the_mediator_is_still_found():
    x, y, z = pareto_chain(0, link=0.3, n=4000)
    found = lead_test(x, y, control=z, tail="upper", max_lag=2)
    assert (found.direction, found.lag) == ("x->y", 2)


def test_a_graph_with_no_room_for_all_hinges_gives_them_to_the_mediator(monkeypatch):
    monkeypatch.setattr("skdtd._lead.hinges._MOST_HINGED", 3)
    graph = LeadGraph(2, tail="upper").fit(np.transpose(pareto_chain(0)))
    assert graph.pvalue_[0, 1] > 0.001
    monkeypatch.setattr("skdtd._lead.hinges._MOST_HINGED", 0)
    assert graph.fit(np.transpose(pareto_chain(0))).pvalue_[0, 1] < 0.001


def test_a_monthly_control_of_daily_series_is_named_and_the_remedy_works():
    x, y, z = dated(*pair(), pair(seed=1)[0])
    monthly = z.resample("MS").mean().reindex(x.index)
    with pytest.raises(
        ValueError, match=r"control 'z' has a value in 50 of .*time step"
    ):
        lead_test(x, y, control=monthly, tail="upper", max_lag=3)
    filled = monthly.ffill()
    assert lead_test(x, y, control=filled, tail="upper", max_lag=3).direction == "x->y"
