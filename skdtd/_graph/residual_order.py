"""A causal order: regress out the first cause, and repeat on the residuals.

The constants are our own, set on ``examples/benchmarks/order.py``.
"""

import numpy as np

from skdtd._core.engine import with_engine
from skdtd._core.estimates import estimate_matrix
from skdtd._core.ranks import mirror, rank
from skdtd._core.settings import Block, PairSettings
from skdtd._graph.order import drives, least_driven_first
from skdtd._graph.scores import StudentScores

#: Each round takes out one in so many of the nodes left, and at least one. That keeps
#: the cost of a wide table to a few matrices of coefficients, not one for each node.
_NODES_PER_CAUSE = 12
#: The weight of the columns themselves beside their residuals. A link that acts in the
#: tail alone is not linear, and a linear regression distorts it.
_PLAIN_WEIGHT = 0.05


def order_by_residuals(block: Block, tie_break: np.ndarray) -> np.ndarray:
    """Return node indices, causes first.

    As in DirectLiNGAM (Shimizu et al., 2011), the first node is regressed out of
    the rest, and the search goes on among the residuals. Here it is the node that is
    driven least, and the regression is of Student scores, so that only ranks matter.
    """
    settings = _settings(block)
    two_sided = block.two_sided | _tails_agree(block, settings)
    plain = _drives(Block(block.ranks, two_sided), settings)
    left, ranks = tie_break, block.ranks[tie_break]
    drive = plain[np.ix_(left, left)]
    scores, order = StudentScores(), []
    while True:
        places = least_driven_first(drive, np.arange(len(left)))
        first, rest = np.split(places, [max(1, len(left) // _NODES_PER_CAUSE)])
        order += list(left[first])
        if len(rest) == 1:
            return np.array([*order, *left[rest]], dtype=np.intp)
        rest.sort()  # ties keep their order
        residuals = _regressed_out(np.array([scores(r) for r in ranks]), first)
        left, ranks = left[rest], rank(list(residuals[rest]))
        drive = _drives(Block(ranks, two_sided[left]), settings)
        drive += np.rint(_PLAIN_WEIGHT * plain[np.ix_(left, left)])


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


def _drives(block: Block, settings: PairSettings) -> np.ndarray:
    return drives(estimate_matrix(block, block, settings)[0], block.two_sided)


def _tails_agree(block: Block, settings: PairSettings) -> bool:
    """Return whether the tails opposite to those studied show the same directions.

    If so, as with symmetric noise, both are used, which makes far fewer mistakes. The
    short tail of skewed data points the other way, and must be left out.
    """
    if block.two_sided.all():
        return True
    own = _drives(block, settings)
    opposite = _drives(Block(mirror(block.ranks), block.two_sided), settings)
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
