"""A causal order, from the matrix of coefficients or from regression residuals.

The constants are our own, set on ``examples/benchmarks/order.py``.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from skdtd._core.engine import with_engine
from skdtd._core.estimates import estimate_matrix
from skdtd._core.ranks import mirror, rank
from skdtd._core.settings import Block, PairSettings
from skdtd._graph.scores import StudentScores

#: On this grid running sums are exact, and so cannot depend on column order.
_GRID = 2.0**26


def from_nearer_end(tcte: np.ndarray, two_sided: np.ndarray) -> np.ndarray:
    """Mirror a TCTE above 1/2, so that a strong negative link is also near 0."""
    return np.minimum(tcte, np.where(two_sided, 0.5, 1 - tcte))


def direction_scores(tcte: np.ndarray, two_sided: np.ndarray) -> np.ndarray:
    """Return a score for the direction i -> j, in whole numbers.

    With the effect size ``e = log(1/2) - log tcte``, the score is ``max(e[i, j] -
    e[j, i], 0) * e[i, j] ** 2``. The last factor downweights the many weak pairs, whose
    asymmetry is noise. The score is our own, set on ``examples/benchmarks/order.py``.
    """
    effect = -np.log(2 * np.maximum(from_nearer_end(tcte, two_sided), 1e-9))
    score = np.fmax((effect - effect.T) * effect**2, 0)  # an untested pair scores 0
    return np.rint(np.multiply(score, _GRID, out=score), out=score)


def causal_order(
    tcte: np.ndarray, two_sided: np.ndarray, tie_break: np.ndarray
) -> np.ndarray:
    """Return node indices, sources first.

    As in EASE (Gnecco, Meinshausen, Peters and Engelke, 2021), we repeatedly take out
    the node with the least sum of `direction_scores` from the remaining ones. Equal
    nodes go in the order of `tie_break`, a permutation.
    """
    return least_incoming_first(direction_scores(tcte, two_sided), tie_break)


def least_incoming_first(score: np.ndarray, tie_break: np.ndarray) -> np.ndarray:
    """Return the order in which nodes are taken out, given the scores of i -> j."""
    incoming = score.sum(axis=0)
    order = np.empty(len(score), dtype=np.intp)
    for step in range(len(order)):
        order[step] = node = tie_break[incoming[tie_break].argmin()]
        incoming -= score[node]
        incoming[node] = np.inf
    return order


def by_name(names: Sequence[Hashable]) -> np.ndarray:
    """Return node indices in the order of their names."""
    return np.argsort([str(name) for name in names], kind="stable")


def tie_break(tcte: np.ndarray, names: Sequence[Hashable]) -> np.ndarray:
    """Return an order of the nodes that does not depend on the order of the columns.

    Those with the lowest sum of TCTEs come first. Names, which for an array are
    positions, decide only between columns that the coefficients cannot tell apart.
    """
    totals = np.rint(np.nan_to_num(tcte, nan=0.5) * _GRID).sum(axis=1)
    named = by_name(names)
    return named[totals[named].argsort(kind="stable")]


#: Each round takes out one in so many of the nodes left, and at least one. That keeps
#: the cost of a wide table to a few matrices of coefficients, not one for each node.
_NODES_PER_CAUSE = 12
#: The weight of the columns themselves beside their residuals. A link that acts in the
#: tail alone is not linear, and a linear regression distorts it.
_PLAIN_WEIGHT = 0.05


def order_by_residuals(block: Block, tie_break: np.ndarray) -> np.ndarray:
    """Return node indices, sources first.

    As in DirectLiNGAM (Shimizu et al., 2011), the first node is regressed out of
    the rest, and the search goes on among the residuals. Here it is the node with the
    least incoming score. The regression is of Student scores, so only ranks matter.
    """
    settings = _settings(block)
    two_sided = block.two_sided | _tails_agree(block, settings)
    plain = _scores_of(Block(block.ranks, two_sided), settings)
    left, ranks = tie_break, block.ranks[tie_break]
    score = plain[np.ix_(left, left)]
    student, order = StudentScores(), []
    while True:
        places = least_incoming_first(score, np.arange(len(left)))
        first, rest = np.split(places, [max(1, len(left) // _NODES_PER_CAUSE)])
        order += list(left[first])
        if len(rest) == 1:
            return np.array([*order, *left[rest]], dtype=np.intp)
        rest.sort()  # ties keep their order
        residuals = _regressed_out(np.array([student(r) for r in ranks]), first)
        left, ranks = left[rest], rank(list(residuals[rest]))
        score = _scores_of(Block(ranks, two_sided[left]), settings)
        score += np.rint(_PLAIN_WEIGHT * plain[np.ix_(left, left)])


def _far_out(n: int) -> tuple[float, float]:
    """Return the tail fraction whose pooled grid ends at 2 n^-1/2."""
    fraction = max((2 * n) ** -0.5, 1 / n)
    return fraction, fraction


def _settings(block: Block) -> PairSettings:
    """Return settings pooled far out in the tails, on one engine for all rounds."""
    # The rounds shrink, and together cost about as much as so many whole matrices.
    n_matrices = 1 + min(len(block) // 3, _NODES_PER_CAUSE // 2)
    settings = PairSettings(_far_out, pooled=(True, True))
    return with_engine(block, block, settings, n_matrices, tests=False)


def _scores_of(block: Block, settings: PairSettings) -> np.ndarray:
    return direction_scores(estimate_matrix(block, block, settings)[0], block.two_sided)


def _tails_agree(block: Block, settings: PairSettings) -> bool:
    """Return whether the tails opposite to those studied show the same directions.

    If so, as with symmetric noise, both are used, which makes far fewer mistakes. The
    short tail of skewed data points the other way, and must be left out.
    """
    if block.two_sided.all():
        return True
    own = _scores_of(block, settings)
    opposite = _scores_of(Block(mirror(block.ranks), block.two_sided), settings)
    agreeing, opposed = (own * opposite).sum(), (own * opposite.T).sum()
    return bool(agreeing > 2 * opposed)  # in doubt, keep to the tail that was asked for


def _regressed_out(scores: np.ndarray, causes: np.ndarray) -> np.ndarray:
    """Return each line's residuals on the `causes`. NaN is a gap, and stays one."""
    present = 1.0 - np.isnan(scores)
    values = np.nan_to_num(scores)
    values -= present * (values.sum(1) / np.maximum(present.sum(1), 1))[:, None]
    for cause in causes:
        x = values[cause].copy()
        slopes = (values @ x) / np.maximum(present @ x**2, 1e-9)
        values -= np.outer(slopes, x) * present
    # A repeated column leaves nothing but rounding errors, which must not be ranked.
    return np.where(present, values.round(9), np.nan)
