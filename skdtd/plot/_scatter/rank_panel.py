"""The panel of a pair's ranks, on a scale that magnifies the tail."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skdtd._core.ranks import bounds, rank
from skdtd._core.settings import Tail
from skdtd.plot._common.style import BLUE, NAVY
from skdtd.plot._scatter.panels import SHADE, draw_dots, sample_rows, tail_ranges

_STRETCH = 3  # the scale is linear over this part of a band, and logarithmic beyond
#: The distances from an extreme end that may get a tick, the roundest first.
_TICKS = [0.5, 0.1, 0.01, 0.001, 0.2, 0.05, 0.02, 0.3, 0.005, 0.002]
_TICK_FONT_SIZE = 7


@dataclass(frozen=True)
class RankScale:
    """The axis of one variable's ranks: logarithmic in the distance from its tail."""

    fraction: float | None
    tail: Tail

    @property
    def bands(self) -> list[tuple[float, float]]:
        """The ranges of ranks that count as extreme."""
        return tail_ranges(self.fraction, self.tail)

    @property
    def _linear_part(self) -> float:
        return (self.fraction or 1) / (_STRETCH * len(self.bands))

    def forward(self, ranks: Any) -> Any:
        """Map ranks to positions along the axis."""
        low, high = (np.clip(u, 0, 1) + self._linear_part for u in (ranks, 1 - ranks))
        return np.log(low) * (self.tail != "upper") - np.log(high) * (
            self.tail != "lower"
        )

    def inverse(self, positions: Any) -> Any:
        """Map positions back to ranks."""
        shift = self._linear_part
        if self.tail == "both":
            return (1 + 2 * shift) / (1 + np.exp(-positions)) - shift
        if self.tail == "lower":
            return np.exp(positions) - shift
        return 1 + shift - np.exp(-positions)

    def is_extreme(self, ranks: np.ndarray) -> np.ndarray:
        """Return whether each rank lies in a band."""
        inside = [(start <= ranks) & (ranks <= stop) for start, stop in self.bands]
        return np.any([np.zeros(len(ranks), bool), *inside], axis=0)

    def apply(self, ax: Any, side: str) -> None:
        """Set the scale, limits and ticks of the "x" or "y" axis."""
        from skdtd.plot._common.artists import PreferenceLocator

        ticks = [0.5, 0.25, 0.75]
        if self.bands:
            set_scale = getattr(ax, f"set_{side}scale")
            set_scale("function", functions=(self.forward, self.inverse))
            ends = {"lower": [0], "upper": [1], "both": [0, 1]}[self.tail]
            ticks = [round(abs(end - tick), 3) for tick in _TICKS for end in ends]
        ax.set(**{f"{side}lim": (0, 1)})
        axis = getattr(ax, f"{side}axis")
        axis.set_major_locator(PreferenceLocator([0, 1, *ticks], _TICK_FONT_SIZE))
        axis.set_major_formatter("{x:g}")
        axis.set_tick_params(labelsize=_TICK_FONT_SIZE)


def draw_ranks(
    ax: Any,
    pair: np.ndarray,
    scales: tuple[RankScale, RankScale],
    max_points: int | None,
    one_way: bool,
) -> None:
    """Draw a pair's ranks, with both tails shaded or, if `one_way`, that of the first.

    Tied rows are spread over the ranks that they share, as in the checkerboard copula.
    """
    rng = np.random.default_rng(0)
    spread = np.empty(pair.shape)
    for k, ranks in enumerate(rank(list(pair.T))):
        lo, hi = bounds(ranks >> 1)
        spread[:, k] = rng.uniform(lo + 0.5, hi - 0.5) / len(pair)
    across, up = scales
    extreme = across.is_extreme(spread[:, 0])
    if not one_way:
        extreme |= up.is_extreme(spread[:, 1])
    # The test rests on the extremes, of which a sample of all rows would hold few.
    for points, color in (spread, BLUE), (spread[extreme], NAVY):
        shown = points[sample_rows(len(points), max_points)]
        draw_dots(ax, shown, color, 0.2 if color == BLUE else 0.45)
    for k in range(2):
        for band in across.bands[k : k + 1]:
            ax.axvspan(*band, **SHADE)
        for band in [] if one_way else up.bands[k : k + 1]:
            ax.axhspan(*band, **SHADE)
    across.apply(ax, "x")
    up.apply(ax, "y")
