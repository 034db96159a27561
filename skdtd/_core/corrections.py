"""From the plain variances of the influence values to those that are reported.

`correct` lists the steps in order. On independent rows without ties, none of them
changes a variance.
"""

import numpy as np

from skdtd._core.moments import Moments
from skdtd._core.settings import PairSettings
from skdtd._core.variance import centring_factor, dof_from_batches, max_dof

# Var(U) is (1 - sum of cubed shares of the tied values) / 12: it falls below this
# once a single value fills half of the column.
_LUMPY = (1 - 0.5**3) / 12
_PLAUSIBLY_UNRELATED = 4.0  # standard errors
_NOISE = 1e-13  # of a coefficient, from rounding


def correct(
    pairs: np.ndarray, found: Moments, folded: np.ndarray, settings: PairSettings
) -> None:
    """Fill in the estimates, variances and degrees of freedom of `PAIR` records."""
    _take_the_difference(pairs, found, settings)
    varies = _drop_what_cannot_vary(pairs, found)
    _allow_for_a_dominant_tie(pairs, found, varies, settings)
    if settings.time_series:
        _allow_for_few_episodes(pairs, found, settings.rows_per_time)
    else:
        pairs["dof_x_to_y"] = pairs["dof_y_to_x"] = pairs["dof_dtd"] = np.inf
    if folded.any():
        _allow_for_the_order_of_mirrors(pairs, found, folded)
    if settings.prewhitened and settings.shift is not None:
        _allow_for_prewhitening(pairs)


def _take_the_difference(
    pairs: np.ndarray, found: Moments, settings: PairSettings
) -> None:
    """Ties can give x and -x unequal tails, but neither drives the other."""
    pairs["x_to_y"], pairs["y_to_x"] = found.pairs["x_to_y"], found.pairs["y_to_x"]
    dtd = pairs["y_to_x"] - pairs["x_to_y"]
    symmetric = pairs["monotone"] & (pairs["level_x"] == pairs["level_y"])
    symmetric &= settings.pooled[0] == settings.pooled[1]
    pairs["dtd"] = np.where(symmetric | (np.abs(dtd) < _NOISE), 0, dtd)


def _drop_what_cannot_vary(
    pairs: np.ndarray, found: Moments
) -> tuple[np.ndarray, np.ndarray]:
    """A coefficient is fixed if a column is constant, or the tail holds every row.

    Return where x -> y is free to vary, and where y -> x is.
    """
    forward = ~found.pairs["constant_x_to_y"] & (pairs["level_x"] < 1)
    backward = ~found.pairs["constant_y_to_x"] & (pairs["level_y"] < 1)
    pairs["var_x_to_y"] = found.pairs["var_x_to_y"] * forward
    pairs["var_y_to_x"] = found.pairs["var_y_to_x"] * backward
    covariance = found.pairs["covariance"] * (forward & backward)
    var_dtd = pairs["var_x_to_y"] + pairs["var_y_to_x"] - 2 * covariance
    pairs["var_dtd"] = np.maximum(var_dtd, 0)
    return forward, backward


def _allow_for_a_dominant_tie(
    pairs: np.ndarray,
    found: Moments,
    varies: tuple[np.ndarray, np.ndarray],
    settings: PairSettings,
) -> None:
    """Where one value fills most of a column, a tail may by chance hold no other.

    The influence values then do not vary, and the p-value would be 0. So while such a
    pair could be unrelated, each variance is kept at or above that of unrelated
    columns with these ties.
    """
    lumpy = np.minimum(found.x["rank_variance"], found.y["rank_variance"]) < _LUMPY
    if not lumpy.any():
        return
    forward, backward, dtd = _variances_if_unrelated(pairs, found, settings)
    near_forward = lumpy & _is_near_half(pairs["x_to_y"], forward, pairs["level_x"])
    near_backward = lumpy & _is_near_half(pairs["y_to_x"], backward, pairs["level_y"])
    floors = {
        "var_x_to_y": forward * (near_forward & varies[0]),
        "var_y_to_x": backward * (near_backward & varies[1]),
        "var_dtd": dtd * (near_forward & near_backward & (varies[0] | varies[1])),
    }
    for name, floor in floors.items():
        pairs[name] = np.maximum(pairs[name], floor)


def _is_near_half(
    tcte: np.ndarray, variance: np.ndarray, level: np.ndarray
) -> np.ndarray:
    return (level == 1) | ((tcte - 0.5) ** 2 < _PLAUSIBLY_UNRELATED**2 * variance)


def _variances_if_unrelated(
    pairs: np.ndarray, found: Moments, settings: PairSettings
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return those of x -> y, of y -> x and of the DTD, from the margins alone."""
    x, y, n = found.x, found.y, pairs["n"]
    forward = x["weight_variance"] * y["rank_variance"] / n
    backward = y["weight_variance"] * x["rank_variance"] / n
    # Under a lag, the two directions read different rows of each column.
    covariance = (x["own_tcte"] - 0.5) * (y["own_tcte"] - 0.5) / n
    dtd = np.maximum(forward + backward - 2 * covariance * (settings.shift is None), 0)
    if not settings.time_series:
        return forward, backward, dtd
    # A product of unrelated series remembers no more than the more forgetful one.
    there = np.minimum(x["weight_memory"], y["rank_memory"])
    back = np.minimum(y["weight_memory"], x["rank_memory"])
    there[pairs["level_x"] == 1] = back[pairs["level_y"] == 1] = 1  # equal weights
    return forward * there, backward * back, dtd * np.maximum(there, back)


def _allow_for_few_episodes(
    pairs: np.ndarray, found: Moments, rows_per_time: float
) -> None:
    """A tail that fills few batches gives a variance that is too small, and unsure.

    So widen it, and use Student's law. The DTD gets Welch's degrees of freedom.
    """
    n = np.array([found.x["n"], found.y["n"]])
    dofs = dof_from_batches(np.array([found.x["filled"], found.y["filled"]]))
    before = np.array([pairs["var_x_to_y"], pairs["var_y_to_x"]])
    factors = centring_factor(dofs, n, rows_per_time)
    pairs["var_x_to_y"], pairs["var_y_to_x"] = before * factors
    pairs["dof_x_to_y"], pairs["dof_y_to_x"] = dofs

    before[:, ~before.any(axis=0)] = 1  # with no variance at all, any shares will do
    after = before * factors
    pairs["var_dtd"] *= after.sum(axis=0) / before.sum(axis=0)
    shares = after / after.sum(axis=0)
    welch = 1 / (shares**2 / dofs).sum(axis=0)
    pairs["dof_dtd"] = np.minimum(welch, max_dof(n.max(axis=0), rows_per_time))


def _allow_for_the_order_of_mirrors(
    pairs: np.ndarray, found: Moments, folded: np.ndarray
) -> None:
    """In rounded data, chance decides whether +3 or -3 folds to the more extreme rank.

    That moves the DTD by an amount that does not shrink with n, and that the influence
    values cannot see. So add its square. Without ties it is 0.
    """
    moved = pairs["y_to_x"] - pairs["x_to_y"] - found.pairs["merged_dtd"]
    pairs["var_dtd"] += moved**2 * (folded & (pairs["var_dtd"] > 0))


def _allow_for_prewhitening(pairs: np.ndarray) -> None:
    """Keep the variance of a lagged DTD of innovations at or above the sum of the two.

    Where two series share their shocks, the errors of the two coefficients are
    correlated, and partly cancel in the DTD. That common error is a sample
    autocorrelation, which the fitted autoregressions have already removed. So the
    covariance is not subtracted.
    """
    uncorrelated = pairs["var_x_to_y"] + pairs["var_y_to_x"]
    pairs["var_dtd"] = np.maximum(pairs["var_dtd"], uncorrelated)
