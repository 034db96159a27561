"""Both coefficients of a pair and their difference, against the level or the lag."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from skdtd.plot._common.caption import add_caption, add_key
from skdtd.plot._common.style import (
    BLUE,
    GREEN,
    GREY,
    VERMILION,
    mark,
    matplotlib,
    new_axes,
)
from skdtd.plot._common.text import shortened

_LOOKS = (BLUE, "-", "o"), (VERMILION, "--", "s"), (GREEN, "-.", "D")
_MOST_DOTTED = 40  # lags, for a marker on each
_TYPICAL_BAND = 1.5  # times the median width; chosen by eye


@dataclass(frozen=True)
class Curves:
    """Three curves over the same places, with the labels for their key."""

    places: np.ndarray
    values: list[ArrayLike]
    labels: list[str]
    intervals: np.ndarray | None
    band_label: str | None
    #: The place and label of each vertical line.
    marks: list[tuple[float, str]]
    dotted: bool

    @classmethod
    def of(
        cls, display: Any, places: ArrayLike, marks: list[tuple[float, str]], each: str
    ) -> Self:
        """Read a display, whose places are `each` a "level" or a "lag"."""
        x, y = (shortened(name, 40) for name in display.names)
        later = "later " * (each == "lag")
        banded, coverage = display.intervals is not None, display.confidence_level
        band = f"{100 * coverage:g}% band, at each {each}" if coverage else None
        return cls(
            places=np.asarray(places),
            values=[display.tcte_x_to_y, display.tcte_y_to_x, display.dtd],
            labels=[
                f"Mean rank of {later}{y} when {x} is extreme",
                f"Mean rank of {later}{x} when {y} is extreme",
                "Difference (dtd): dashed minus solid",
            ],
            intervals=np.asarray(display.intervals) if banded else None,
            band_label=band if banded else None,
            marks=marks,
            dotted=np.size(places) <= (_MOST_DOTTED if each == "lag" else 1),
        )


def draw_curves(
    ax: Any, curves: Curves, set_x_axis: Callable[[Any], None], setting: str | None
) -> tuple[Any, Any, list[Any], Any]:
    """Return the axes of the coefficients and of the DTD, the lines and the caption."""
    if ax is None:
        ax = new_axes(7.2, 6.2, nrows=2, sharex=True, height_ratios=(3, 2))
    axes = np.ravel(ax)
    if len(axes) not in (1, 2):
        raise ValueError(f"ax must be one Axes or two; got {len(axes)}.")
    top, bottom = axes[0], axes[-1]
    lines = [_draw_curve(ax, curves, k) for k, ax in enumerate((top, top, bottom))]
    top.axhline(0.5, color=GREY, linewidth=0.8)
    bottom.axhline(0, color=GREY, linewidth=0.8)
    for ax in axes:
        marks = [mark(ax, *each) for each in curves.marks]
        set_x_axis(ax)
    if top is bottom:
        top.set_ylabel("Mean rank, and difference")
    else:
        top.set_ylabel("Mean rank from the extreme end\n(0: strong pull, ½: none)")
        bottom.set_ylabel("Difference (dtd)")
        if top.get_shared_x_axes().joined(top, bottom):
            top.set_xlabel("")
    key = {line.get_label(): line for line in lines + marks}
    if curves.band_label:
        key[curves.band_label] = matplotlib("patches").Patch(color=GREY, alpha=0.3)
    add_key(bottom, key)
    return top, bottom, lines, add_caption(bottom, [setting])


def _draw_curve(ax: Any, curves: Curves, k: int) -> Any:
    color, dashes, marker = _LOOKS[k]
    look = {"color": color, "linestyle": dashes, "marker": marker * curves.dotted}
    (line,) = ax.plot(
        curves.places, curves.values[k], label=curves.labels[k], markersize=4, **look
    )
    if curves.intervals is not None:
        alone = curves.places.size == 1  # a band of no length would not show
        low, high = curves.intervals[k].T
        limits = ax.dataLim.frozen()
        ax.fill_between(curves.places, low, high, color=color, alpha=0.18, lw=8 * alone)
        ax.dataLim.set(limits)
        for edge in _part_in_view(curves, k).T:
            ax.update_datalim(np.column_stack([curves.places, edge]), updatex=False)
    return line


def _part_in_view(curves: Curves, k: int) -> np.ndarray:
    """Return the part of a curve's band that the y axis must hold.

    The bands of the smallest tail fractions are so wide that they would flatten the
    curves. Typical bands show whole, and so do those at a marked place.
    """
    assert curves.intervals is not None
    values = np.asarray(curves.values[k], dtype=float)[:, None]
    reach = np.abs(curves.intervals[k] - values).max(axis=1)
    known = np.isfinite(reach)
    if not known.any():
        return curves.intervals[k]
    marked = [
        np.abs(curves.places[known] - place).argmin() for place, _ in curves.marks
    ]
    most = reach[known][marked].max(initial=_TYPICAL_BAND * np.median(reach[known]))
    return np.clip(curves.intervals[k], values - most, values + most)
