"""What a fit hands over for review."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skdtd._inputs.ranking import RankedData


class Arrows(NamedTuple):
    """The directions that a fit reports, by column index, an entry for each."""

    source: np.ndarray
    target: np.ndarray
    #: Whether the source's extremes push the target away from its tail.
    negative: np.ndarray
    #: The place of the arrow's lag in the sample's `shifts`.
    lag: np.ndarray


NO_ARROWS = Arrows(*(np.empty(0, dtype=kind) for kind in (int, int, bool, int)))


@dataclass(frozen=True)
class Evidence:
    """What the arrows rest on."""

    sample: RankedData
    #: The ``threshold`` argument, and the levels of x and y that it gave.
    threshold: object
    levels: tuple[float, float]
    #: Whether directions were sought, rather than coefficients alone.
    directed: bool
    #: Whether y was screened as a rare event.
    rare_event: bool = False
