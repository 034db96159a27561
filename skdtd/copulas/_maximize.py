"""Maximise a likelihood of a few bounded parameters in very few evaluations.

The outer product of the observations' scores estimates the curvature at no extra cost
(Berndt, Hall, Hall and Hausman, 1974), so even the first step has about the right
length. SciPy's optimisers see only the sum, and need several times as many evaluations.
"""

from collections.abc import Callable

import numpy as np

from skdtd.copulas._logit import Array

# These constants are our own, and no benchmark tuned them.
_MAX_STEPS = 30
_MAX_STEP_LENGTH = 0.5
_FINITE_DIFFERENCE = 1e-5
# Stop when the log-likelihood can gain less than this. The parameters are then within
# about a twentieth of a standard error of the maximum.
_TOLERANCE = 1e-3
# Give up if even this many times the next step's predicted gain would miss the target.
_SAFETY_FACTOR = 5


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
        if counts @ current + _SAFETY_FACTOR * (gradient @ step) < target:
            break
        while gradient @ step > 2 * _TOLERANCE:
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
    h = _FINITE_DIFFERENCE
    increments = np.where(point + h > bounds[1], -h, h)
    moved = np.array([terms(point + step) for step in np.diag(increments)])
    return (moved - current) / increments[:, None]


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
    """A step of limited length, in the parameters that are not held at a bound."""
    free = np.where(gradient > 0, point < bounds[1], point > bounds[0])
    step = np.zeros(point.size)
    step[free] = np.linalg.pinv(curvature[np.ix_(free, free)]) @ gradient[free]
    return step / max(np.abs(step).max() / _MAX_STEP_LENGTH, 1.0)
