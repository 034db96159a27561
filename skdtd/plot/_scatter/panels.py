"""The panels of the copula grid that show values: histograms and raw pairs."""

from dataclasses import dataclass
from math import floor, log10
from typing import Any, Self

import numpy as np

from skdtd._core.settings import Tail
from skdtd.plot._common.style import BLUE, ORANGE, SKY, matplotlib

_HEAVY = 12  # the range, over that of the central 90%, at which tails are compressed
_KEPT_EXTREMES = 50  # at each end of a variable, where rows are sampled
_MOST_BINS = 30
SHADE = {"color": ORANGE, "alpha": 0.28, "linewidth": 0, "zorder": 0}


@dataclass(frozen=True)
class Ruler:
    """The axis of one variable: linear, or compressed far from its median."""

    low: float
    high: float
    center: float
    #: How far from the centre the axis stays linear; None if it does throughout.
    width: float | None

    @classmethod
    def of(cls, values: np.ndarray) -> Self:
        """Choose the axis for some values."""
        values = values[~np.isnan(values)]
        if not len(values) or not np.ptp(values):
            center = float(values[0]) if len(values) else 0.0
            reach = max(abs(center) / 10, 1)
            return cls(center - reach, center + reach, center, None)
        low, lower, center, upper, high = np.quantile(values, [0, 0.05, 0.5, 0.95, 1])
        heavy = high - low > _HEAVY * (upper - lower) and len(np.unique(values)) > 2
        distances = np.abs(values - center)
        width = 2 * np.median(distances[distances > 0]) if heavy else None
        return cls(low, high, center, width)

    def forward(self, values: Any) -> Any:
        """Map values to positions along the axis."""
        return np.arcsinh((values - self.center) / self.width) if self.width else values

    def inverse(self, positions: Any) -> Any:
        """Map positions back to values."""
        if not self.width:
            return positions
        return self.center + self.width * np.sinh(positions)

    def at(self, shares: Any) -> np.ndarray:
        """Return the values at these shares of the way from `low` to `high`."""
        start, stop = self.forward(self.low), self.forward(self.high)
        return self.inverse(start + np.asarray(shares) * (stop - start))

    def apply(self, ax: Any, side: str) -> None:
        """Set the scale, limits and ticks of the "x" or "y" axis."""
        ticker, axis = matplotlib("ticker"), getattr(ax, f"{side}axis")
        if self.width:
            set_scale = getattr(ax, f"set_{side}scale")
            set_scale("function", functions=(self.forward, self.inverse))
            axis.set_major_locator(ticker.FixedLocator(self._round_ticks(self.width)))
        else:
            axis.set_major_locator(ticker.MaxNLocator(3))
        axis.set_major_formatter("{x:g}")
        ax.set(**{f"{side}lim": self.at([-0.04, 1.04])})

    def _round_ticks(self, width: float) -> list[float]:
        """Return round values at the centre and, where there is room, at each end."""
        ends = self.at([0.08, 0.92])
        room = (self.forward(self.high) - self.forward(self.low)) / 4
        ticks = [self.center, *ends[np.abs(self.forward(ends)) > room]]
        digits = [-floor(log10(max(abs(t - self.center), width))) for t in ticks]
        # Adding 0 turns -0 into 0.
        return sorted(round(t, d) + 0 for t, d in zip(ticks, digits, strict=True))


def draw_histogram(
    ax: Any, values: np.ndarray, ruler: Ruler, fraction: float | None, tail: Tail
) -> None:
    """Draw the distribution of one variable, with its tails shaded."""
    values = values[~np.isnan(values)]
    ruler.apply(ax, "x")
    ax.set_yticks([])
    if not len(values):
        return
    n_bins = min(_MOST_BINS, max(len(np.unique(values)), 5))
    edges = ruler.at(np.linspace(0, 1, n_bins + 1))
    counts, _ = np.histogram(values.clip(edges[0], edges[-1]), edges)
    ax.stairs(counts, edges, fill=True, color=SKY)
    left, right = ax.get_xlim()
    for start, stop in tail_ranges(fraction, tail):
        low, high = np.quantile(values, [start, stop])
        ax.axvspan(low if start else left, high if stop < 1 else right, **SHADE)


def draw_values(
    ax: Any, pair: np.ndarray, rulers: tuple[Ruler, Ruler], max_points: int | None
) -> None:
    """Draw a pair as it is. A sample of the rows still holds the most extreme."""
    rows = sample_rows(len(pair), max_points)
    if len(rows) < len(pair):
        order = pair.argsort(axis=0)
        ends = order[:_KEPT_EXTREMES], order[-_KEPT_EXTREMES:]
        rows = np.union1d(rows, np.vstack(ends))
    for ruler, side in zip(rulers, "xy", strict=True):
        ruler.apply(ax, side)
    draw_dots(ax, pair[rows], BLUE, least_alpha=0.45)


def tail_ranges(fraction: float | None, tail: Tail) -> list[tuple[float, float]]:
    """Return the ranges of ranks that count as extreme."""
    if fraction is None:
        return []
    if tail == "both":
        return [(0, fraction / 2), (1 - fraction / 2, 1)]
    return [(0, fraction) if tail == "lower" else (1 - fraction, 1)]


def sample_rows(n: int, size: int | None) -> np.ndarray:
    """Return all of n rows, or a seeded sample of this size."""
    if size is None or n <= size:
        return np.arange(n)
    return np.random.default_rng(0).choice(n, size, replace=False)


def draw_dots(ax: Any, points: np.ndarray, color: str, least_alpha: float) -> None:
    """Draw points, smaller and fainter the more there are."""
    sparseness = 1 / np.sqrt(max(len(points), 1))
    ax.plot(
        *points.T,
        linestyle="none",
        marker="o",
        markersize=np.clip(85 * sparseness, 1.7, 4),
        markeredgewidth=0,
        color=color,
        alpha=np.clip(22 * sparseness, least_alpha, 0.9),
        rasterized=True,
    )
