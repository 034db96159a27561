"""Both coefficients of a pair and their difference, by tail fraction or by lag."""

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
    PURPLE,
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
    """Two coefficients and any difference, with the labels for their key."""

    places: np.ndarray
    values: list[ArrayLike]
    labels: list[str]
    ylabel: str
    intervals: np.ndarray | None
    band_label: str | None
    #: The place and label of each vertical line.
    marks: list[tuple[float, str]]
    dotted: bool

    @classmethod
    def of(
        cls, display: Any, places: ArrayLike, marks: list[tuple[float, str]], each: str
    ) -> Self:
        """Read a display, whose places are `each` a "tail fraction" or a "lag"."""
        x, y = (shortened(name, 40) for name in display.names)
        later = "later " if each == "lag" else ""
        values = [display.tcte_x_to_y, display.tcte_y_to_x]
        labels = [
            f"Mean rank of {later}{y} when {x} is extreme",
            f"Mean rank of {later}{x} when {y} is extreme",
        ]
        name = "TCTE"
        if getattr(display, "conditional", False):
            name = "Conditional TCTE"
            labels = [f"{y} after an extreme of {x}", f"{x} after an extreme of {y}"]
        if display.dtd is not None:
            values += [display.dtd]
            labels += ["Difference (dtd): dashed minus solid"]
        banded, coverage = display.intervals is not None, display.confidence_level
        band = f"{100 * coverage:g}% interval at each {each}" if coverage else None
        return cls(
            places=np.asarray(places),
            values=values,
            labels=labels,
            ylabel=f"{name}: mean rank\n(0: most extreme, ½: no effect)",
            intervals=np.asarray(display.intervals) if banded else None,
            band_label=band if banded else None,
            marks=marks,
            dotted=np.size(places) <= (_MOST_DOTTED if each == "lag" else 1),
        )


def draw_curves(
    ax: Any, curves: Curves, set_x_axis: Callable[[Any], None], setting: str | None
) -> tuple[Any, Any, list[Any], Any]:
    """Return the axes of the coefficients and of the DTD, the lines and the caption."""
    has_dtd = len(curves.values) == 3
    if ax is None and has_dtd:
        ax = new_axes(7.2, 6.6, nrows=2, sharex=True, height_ratios=(3, 2))
    axes = np.ravel(new_axes(7.2, 5) if ax is None else ax)
    if not 1 <= len(axes) <= 1 + has_dtd:
        allowed = "one Axes or two" if has_dtd else "one Axes, since there is no dtd"
        raise ValueError(f"ax must be {allowed}; got {len(axes)}.")
    top, bottom = axes[0], axes[-1]
    lines = [_draw_curve(top, curves, k) for k in (0, 1)]
    top.axhline(0.5, color=GREY, linewidth=0.8)
    top.set_ylabel(curves.ylabel)
    if has_dtd:
        lines += [_draw_curve(bottom, curves, 2)]
        bottom.axhline(0, color=GREY, linewidth=0.8)
        shared = top is bottom
        bottom.set_ylabel("Mean rank, and difference" if shared else "Difference (dtd)")
    for ax in axes:
        marks = [mark(ax, *each) for each in curves.marks]
        for second in marks[1:]:
            second.set(color=PURPLE, linewidth=3, zorder=1.5)
        set_x_axis(ax)
    if top is not bottom and top.get_shared_x_axes().joined(top, bottom):
        top.set_xlabel("")
    key = {line.get_label(): line for line in lines + marks}
    if curves.band_label:
        key[curves.band_label] = matplotlib("patches").Patch(color=GREY, alpha=0.3)
    add_key(bottom, key)
    return top, bottom, lines, add_caption(bottom, [setting])


def _draw_curve(ax: Any, curves: Curves, k: int) -> Any:
    color, dashes, marker = _LOOKS[k]
    marker = marker if curves.dotted else ""
    look = {"color": color, "linestyle": dashes, "marker": marker}
    (line,) = ax.plot(
        curves.places, curves.values[k], label=curves.labels[k], markersize=4, **look
    )
    if curves.intervals is not None:
        width = 8 if curves.places.size == 1 else 0  # a band of one point must show
        low, high = curves.intervals[k].T
        limits = ax.dataLim.frozen()
        ax.fill_between(curves.places, low, high, color=color, alpha=0.18, lw=width)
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
