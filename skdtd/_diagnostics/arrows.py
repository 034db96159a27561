"""The directions that a test reports, in the form that the checks take."""

from typing import NamedTuple

import numpy as np

from skdtd._core.inference import Verdict


class Arrows(NamedTuple):
    """Arrays with an entry for each arrow. Columns are given by their indices."""

    source: np.ndarray
    target: np.ndarray
    #: Whether the source's extremes move the target away from its tail.
    negative: np.ndarray
    #: The index of the arrow's lag among those searched.
    lag: np.ndarray


NO_ARROWS = Arrows(*(np.empty(0, dtype=kind) for kind in (int, int, bool, int)))


def arrows_against_target(pairs: np.ndarray, verdicts: np.ndarray) -> Arrows:
    """Return the arrows among the `PAIR` records of each feature against the target."""
    (x,) = np.nonzero(np.isin(verdicts, [Verdict.X_TO_Y, Verdict.Y_TO_X]))
    forward, y = verdicts[x] == Verdict.X_TO_Y, len(pairs)
    tcte = np.where(forward, pairs["x_to_y"][x], pairs["y_to_x"][x])
    source, target = np.where(forward, x, y), np.where(forward, y, x)
    return Arrows(source, target, tcte > 0.5, pairs["lag"][x])
