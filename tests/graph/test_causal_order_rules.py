"""The causal order, from the coefficients and from residuals."""

import numpy as np
import pytest
from scipy import stats

from skdtd import SparseDTDGraph
from skdtd._graph.order import causal_order
from tests import reference
from tests.marks import ignoring

pytestmark = ignoring("Skdtd")


def order_of(effects):
    """Order three nodes, given {(i, j): the effect of i on j}. The rest are 0."""
    tcte = np.full((3, 3), 0.5)
    for link, effect in effects.items():
        tcte[link] = np.exp(-effect) / 2
    return causal_order(tcte, np.zeros(3, dtype=bool), np.arange(3)).tolist()


def test_the_asymmetry_of_a_weak_pair_counts_for_less():
    # The three asymmetries form a cycle. That of the weak pair, 0 -> 2, is the largest,
    # and is still the one to overrule.
    strong = {(2, 1): 1.0, (1, 2): 0.9, (1, 0): 1.0, (0, 1): 0.9}
    assert order_of({**strong, (0, 2): 0.2}) == [2, 1, 0]


def test_a_node_that_is_placed_no_longer_counts_against_the_rest():
    assert order_of({(0, 1): 2.0, (1, 2): 0.5}) == [0, 1, 2]


@pytest.mark.parametrize(("two_sided", "expected"), [(False, [1, 0]), (True, [0, 1])])
def test_a_tcte_above_a_half_is_a_negative_link_only_in_one_tail(two_sided, expected):
    tcte = np.array([[0.5, 0.6], [0.9, 0.5]])
    assert causal_order(tcte, np.full(2, two_sided), np.arange(2)).tolist() == expected


def weak_network(seed, n=400, p=6):
    """Symmetric noise and weak links, so that the order is open to any small change."""
    rng = np.random.default_rng(seed)
    return rng.standard_t(4, (n, p)) @ np.triu(rng.uniform(0.2, 1, (p, p)))


def direction_scores(columns):
    """The `order.direction_scores`, from two-sided TCTEs pooled about (2n)^-1/2."""
    n = len(columns[0])
    fractions = 2 ** np.arange(-2, 2, 0.5) / np.sqrt(2 * n)
    fractions = fractions[fractions * n >= 5]
    folded = [reference.oriented(column, "both") for column in columns]
    weights = [
        np.average(
            [reference.weights(column, v) / (n * v) for v in fractions],
            axis=0,
            weights=np.sqrt(fractions),
        )
        for column in folded
    ]
    tcte = np.inner(weights, [reference.mid_ranks(column) for column in folded])
    effect = -np.log(2 * np.minimum(tcte, 0.5))
    return np.maximum(effect - effect.T, 0) * effect**2


def slow_order(X):
    """Take out the least reached column, regress it out of the rest, and repeat."""
    plain, columns, order = direction_scores(X.T), dict(enumerate(X.T)), []
    while columns:
        left = list(columns)
        scores = direction_scores(list(columns.values()))
        scores += 0.05 * plain[np.ix_(left, left)]
        order.append(left[scores.sum(axis=0).argmin()])
        columns = {
            k: stats.t.ppf(reference.mid_ranks(c), 3) for k, c in columns.items()
        }
        cause = columns.pop(order[-1])
        for column in columns.values():
            column -= (column @ cause) / (cause @ cause) * cause
    return order


@pytest.mark.parametrize("seed", range(5))
def test_the_order_by_residuals_equals_a_slow_version(seed):
    X = weak_network(seed)
    assert SparseDTDGraph(tail="both").fit(X).causal_order_.tolist() == slow_order(X)


@pytest.mark.parametrize("seed", range(3))
def test_symmetric_data_are_ordered_by_both_tails_whichever_is_asked_for(seed):
    X = weak_network(seed, n=2000, p=10)
    lower, both = (SparseDTDGraph(tail=t).fit(X) for t in ("lower", "both"))
    assert lower.causal_order_.tolist() == both.causal_order_.tolist()
