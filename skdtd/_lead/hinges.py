"""A hinge basis in the past of the controls, for effects that are far from linear.

If a heavy-tailed control is added to the follower, the follower's rank is a strongly
curved function of the control's normal score. What a linear term misses of that curve
is credited to any cause that is tied to the control, and in a long record it is
significant. The knots and limits are our own; ``lead_confounding.py`` measures them.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy import linalg, special

from skdtd._lead.terms import Terms

# They are symmetric, because either tail of a control may be the heavy one.
_KNOTS = special.ndtri([0.01, 0.07, 0.3, 0.7, 0.93, 0.99])
N_HINGES = len(_KNOTS)
_ROWS_PER_HINGE = 12  # so the hinges cost at most a twelfth of the rows
_MOST_HINGED = 100  # lags, of all series together. This bounds the time.
_CURVED = special.chdtri(N_HINGES, 1e-6)  # a less clear curve leaves no bias


def hinges(scores: np.ndarray) -> np.ndarray:
    """Return, for each row of normal scores, how far each lies beyond each knot."""
    beyond = np.maximum((scores[..., None] - _KNOTS) * np.sign(_KNOTS), 0)
    return beyond.reshape(len(scores), -1)


def hinged_lags(
    series: Sequence[Terms],
    earlier: np.ndarray,
    rows: np.ndarray,
    given: list[int],
    followers: list[int],
) -> dict[int, list[int]]:
    """Return the lags of each given series that get hinges.

    All do if there is room, and otherwise those whose hinges explain most of a
    follower. A design without controls needs none, as an innovation is already free of
    its own past.
    """
    if len(given) == 1:
        return {}
    lags = range(1, len(earlier))
    room = min(len(rows) // (_ROWS_PER_HINGE * N_HINGES), _MOST_HINGED)
    if len(given) * len(lags) <= room:
        return {k: list(lags) for k in given}
    responses = np.column_stack([series[j].response[rows] for j in followers])
    responses /= np.maximum(responses.std(axis=0), 1e-9)
    gains = {
        (k, lag): _gain(series[k].past[earlier[lag, rows]], responses)
        for k, lag in product(given, lags)
    }
    hinged = defaultdict(list)
    for k, lag in sorted(gains, key=gains.__getitem__, reverse=True)[:room]:
        if gains[k, lag] > _CURVED:
            hinged[k].append(lag)
    return dict(hinged)


def _gain(past: np.ndarray, responses: np.ndarray) -> float:
    """Return the largest chi-squared statistic for adding hinges to one lag's terms."""
    terms = np.column_stack([np.ones(len(past)), past, hinges(past[:, :1])])
    ridge = 1e-8 * len(terms) * np.eye(terms.shape[1])
    factor = np.linalg.cholesky(terms.T @ terms + ridge)
    orthogonal = linalg.solve_triangular(factor, terms.T @ responses, lower=True)
    return float(np.square(orthogonal[-N_HINGES:]).sum(axis=0).max())
