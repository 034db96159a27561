"""How the tree scores its links. Entry [i, j] of each matrix is about i -> j."""

import numpy as np
import pytest

from skdtd._graph.tree_search import delayed_links, link_scores


def delayed_from_first(lagged, lags, significant, same_row=0.5):
    """Say which of the links 0 -> 1 and 0 -> 2 count as delayed."""
    tcte, lag = np.full((3, 3), 0.5), np.zeros((3, 3), dtype=int)
    arrows = np.zeros((3, 3), dtype=bool)
    tcte[0, 1:], lag[0, 1:], arrows[0, 1:] = lagged, lags, significant
    return delayed_links(np.full((3, 3), same_row), tcte, lag, arrows)[0, 1:].tolist()


@pytest.mark.parametrize("is_significant", [False, True])
def test_a_delayed_link_may_not_skip_a_gauge_that_is_reached_sooner(is_significant):
    # The far gauge 2 is slightly more dependent on gauge 0 than the near gauge 1 is.
    found = delayed_from_first([0.11, 0.1], [2, 5], [is_significant, True])
    assert found == [False, not is_significant]


def test_only_a_nodes_strongest_link_is_delayed():
    assert delayed_from_first([0.1, 0.2], [3, 3], [True, True]) == [True, False]


@pytest.mark.parametrize(("ratio", "is_delayed"), [(1.9, False), (2.1, True)])
def test_a_delayed_link_has_twice_the_effect_of_the_same_row(ratio, is_delayed):
    # An effect e is a TCTE of exp(-e) / 2.
    same_row, lagged = np.exp([-0.5, -0.5 * ratio]) / 2
    found = delayed_from_first([lagged, 0.5], [3, 3], [True, False], same_row)
    assert found == [is_delayed, False]


def scores(same_row, lagged, least=0.0):
    """Score 0 -> 1 and 1 -> 0 from their TCTEs, on very many rows."""
    same_row, lagged = (np.array([[0.5, a], [b, 0.5]]) for a, b in (same_row, lagged))
    full = np.ones((2, 2))
    score = link_scores(same_row, lagged, full < 0, least * full, 10**12 * full)
    return score[0, 1], score[1, 0]


def test_strength_is_measured_from_the_tcte_of_a_perfect_link():
    # Next to a perfect 0.05, a TCTE of 0.051 is ten times as close as one of 0.06.
    near, far = (scores((t, t), (t, t), least=0.05)[0] for t in (0.051, 0.06))
    assert near - far == pytest.approx(2 * np.log(10))


def test_asymmetry_counts_as_much_at_the_lag_as_in_the_same_row():
    symmetric, asymmetric = (0.2, 0.2), (0.1, 0.4)
    at_lag = np.subtract(*scores(symmetric, asymmetric))
    in_same_row = np.subtract(*scores(asymmetric, symmetric))
    assert at_lag == pytest.approx(in_same_row) and at_lag > 0
