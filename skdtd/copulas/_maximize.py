"""Maximise a likelihood of a few bounded parameters in very few evaluations.

The scores of the single observations give the curvature for free (the method of
Berndt, Hall, Hall and Hausman), so the first step already has the right length.
SciPy's optimisers see only the sum, and need several times as many evaluations.
"""

from collections.abc import Callable

import numpy as np

from skdtd.copulas._logit import Array

_MAX_STEPS = 30
_MAX_MOVE = 0.5
_NUDGE = 1e-5
# A gain in log-likelihood that is a twentieth of a standard error away.
_ENOUGH = 1e-3
# A search goes on while this many times the next step's slope would reach the target.
_OPTIMISM = 5


def maximize(
    terms: Callable[[Array], Array],
    counts: Array,
    start: Array,
    bounds: Array,
    target: float = -np.inf,
) -> tuple[Array, float]:
    """Maximise ``counts @ terms(point)``, and return the point and the maximum.

    `bounds` has a row of lower and a row of upper bounds. The search is given up
    once `target` is out of reach.
    """
    point, current = start, terms(start)
    scores = _scores(terms, point, current, bounds)
    gradient = scores @ counts
    curvature = (scores * counts) @ scores.T + 1e-6 * np.eye(point.size)
    for _ in range(_MAX_STEPS):
        step = _newton_step(point, gradient, curvature, bounds)
        if counts @ current + _OPTIMISM * (gradient @ step) < target:
            break
        while gradient @ step > 2 * _ENOUGH:
            trial = np.clip(point + step, *bounds)
            found = terms(trial)
            if counts @ found > counts @ current:
                break
            step = step / 3
        else:
            break
        new_gradient = _scores(terms, trial, found, bounds) @ counts
        curvature = _update(curvature, trial - point, gradient - new_gradient)
        point, current, gradient = trial, found, new_gradient
    return point, float(counts @ current)


def _scores(
    terms: Callable[[Array], Array], point: Array, current: Array, bounds: Array
) -> Array:
    """The derivative of each term in each parameter, from inside the bounds."""
    nudges = np.where(point + _NUDGE > bounds[1], -_NUDGE, _NUDGE)
    moved = np.array([terms(point + nudge) for nudge in np.diag(nudges)])
    return (moved - current) / nudges[:, None]


def _update(curvature: Array, moved: Array, change: Array) -> Array:
    """The BFGS update. Under a wrong model, scores alone misjudge the curvature."""
    if moved @ change <= 0:
        return curvature / 2
    image = curvature @ moved
    gained = np.outer(change, change) / (moved @ change)
    return curvature + gained - np.outer(image, image) / (moved @ image)


def _newton_step(
    point: Array, gradient: Array, curvature: Array, bounds: Array
) -> Array:
    """A step of limited length, in the parameters that no bound holds back."""
    free = np.where(gradient > 0, point < bounds[1], point > bounds[0])
    step = np.zeros(point.size)
    step[free] = np.linalg.pinv(curvature[np.ix_(free, free)]) @ gradient[free]
    return step / max(np.abs(step).max() / _MAX_MOVE, 1.0)
