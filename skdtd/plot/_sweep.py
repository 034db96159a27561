"""The public tests of one pair, run at many levels."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skdtd._functions.pair import dtd_test, tcte
from skdtd._utils import warn
from skdtd._utils.checks import check_probability, is_fraction
from skdtd.exceptions import SmallTailWarning, TiedTailWarning

_N_LEVELS = 25
_SMALLEST_TAIL = 10  # rows; under it, the tests warn
_HIGHEST_LEVEL = 0.5


def sweep(
    x: ArrayLike,
    y: ArrayLike,
    thresholds: ArrayLike | None,
    confidence_level: float | None,
    options: dict[str, Any],
) -> dict[str, Any]:
    """Return the curves, by the names of `TailCurveDisplay`'s parameters."""
    if confidence_level is not None:
        check_probability("confidence_level", confidence_level)
    levels = None if thresholds is None else _checked(thresholds)
    shared = {k: v for k, v in options.items() if k not in ("threshold", "alpha")}
    with _one_warning_a_kind():
        chosen = dtd_test(x, y, **options)
        if levels is None:
            lowest = min(_SMALLEST_TAIL / max(chosen.n_samples, 1), _HIGHEST_LEVEL)
            grid = np.geomspace(lowest, _HIGHEST_LEVEL, _N_LEVELS)
            levels = np.union1d(grid.clip(lowest, _HIGHEST_LEVEL), chosen.threshold)
        forth = [tcte(y, given=x, threshold=v, **shared) for v in levels]
        back = [tcte(x, given=y, threshold=v, **shared) for v in levels]
        difference = [dtd_test(x, y, threshold=v, **shared) for v in levels]

    intervals = None
    if confidence_level is not None:
        limits = [
            [result.confidence_interval(confidence_level) for result in results]
            for results in (forth, back, difference)
        ]
        intervals = np.array(limits)
    return {
        "thresholds": levels,
        "tcte_x_to_y": np.array([result.estimate for result in forth]),
        "tcte_y_to_x": np.array([result.estimate for result in back]),
        "dtd": np.array([result.dtd for result in difference]),
        "intervals": intervals,
        "confidence_level": confidence_level,
        "threshold": chosen.threshold,
    }


def _checked(thresholds: ArrayLike) -> np.ndarray:
    """Return the levels, sorted and each once."""
    levels = np.asarray(thresholds, dtype=object)
    if levels.ndim != 1 or not levels.size or not all(map(is_fraction, levels)):
        raise ValueError(
            f"thresholds must be a sequence of numbers in (0, 1]; got {thresholds!r}. "
            "To mark one level on the curves, pass it as threshold."
        )
    return np.unique(levels.astype(float))


@contextmanager
def _one_warning_a_kind() -> Iterator[None]:
    """Hold back the warnings of a block, then give the first of each kind."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    kinds = defaultdict(list)
    for warning in caught:
        kinds[warning.category].append(str(warning.message))
    for kind, messages in kinds.items():
        varies = kind in (SmallTailWarning, TiedTailWarning)
        warn("At one or more levels of the curve: " * varies + messages[0], kind)
