"""Artists that adapt to the size of their axes when they are drawn.

This module imports matplotlib, so import it only inside a function that draws.
"""

from math import ceil, floor, inf
from textwrap import TextWrapper
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PathCollection
from matplotlib.legend import Legend
from matplotlib.text import Annotation, Text
from matplotlib.ticker import Formatter, Locator
from matplotlib.transforms import Bbox, IdentityTransform
from numpy.typing import ArrayLike

_LETTER = 0.57  # a letter's width over the font size, on the safe side
_CAPTION_SCALES = 1.0, 0.95, 0.9, 0.8, 0.7, 0.6


class Zoom(Artist):
    """Scales text, line widths and markers along with the axes.

    Fonts otherwise keep their size as axes shrink, and labels would run together.
    Sizes are as given when one point spans `unit` in data coordinates.
    """

    zorder = -1  # before the artists that it scales

    def __init__(self, artists: list[Any], unit: ArrayLike, most: float = inf) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._sizes = [(artist, _size(artist)) for artist in artists]
        self._unit, self._most, self._scale = unit, most, 1.0

    def draw(self, renderer: Any) -> None:
        """Resize the artists, if the scale has changed."""
        ax: Any = self.axes
        pixels = min(abs(ax.bbox.size / ax.viewLim.size * self._unit))
        scale = min(pixels / renderer.points_to_pixels(1.0), self._most)
        if scale == self._scale:
            return
        self._scale = scale
        for artist, size in self._sizes:
            if isinstance(artist, Text):
                artist.set_fontsize(max(size * scale, 1))
            elif isinstance(artist, PathCollection):
                artist.set_sizes(size * scale**2)
            else:
                artist.set_linewidth(size * scale)


def _size(artist: Any) -> Any:
    if isinstance(artist, Text):
        return artist.get_fontsize()
    if isinstance(artist, PathCollection):
        return artist.get_sizes()
    return artist.get_linewidth()


class Key(Legend):
    """A legend that hangs under the axes and their labels, until it is moved."""

    def __init__(self, *args: Any, **look: Any) -> None:
        super().__init__(*args, loc="upper center", **look)
        self.hangs = True

    def set_loc(self, loc: Any = None) -> None:
        """Move the key within its axes."""
        self.hangs = False
        super().set_loc(loc)

    def set_bbox_to_anchor(self, bbox: Any, transform: Any = None) -> None:
        """Anchor the key elsewhere."""
        self.hangs = False
        super().set_bbox_to_anchor(bbox, transform)

    def get_bbox_to_anchor(self) -> Any:
        """Return a line as wide as the axes, at the lowest that they reach."""
        if not self.hangs:
            return super().get_bbox_to_anchor()
        box, foot = self.parent.bbox, _foot(self.parent)
        return Bbox.from_extents(box.x0, foot, box.x1, foot)

    def get_tightbbox(self, renderer: Any = None) -> Bbox:
        """Claim no room beside the axes, which a wide key would squeeze to nothing."""
        box, sides = self.get_window_extent(renderer), self.parent.bbox.intervalx
        return Bbox(np.column_stack([sides, box.intervaly])) if self.hangs else box

    def remove(self) -> None:
        """Take the key off its axes."""
        ax: Any = self.axes
        ax.legend_ = None


class Caption(Annotation):
    """A text under the axes and any key, whose lines break to fit their width."""

    #: The lowest that the text may reach, as a share of the figure's height.
    lowest = 1.0
    #: The share of its font size at which the text was last drawn.
    _scale = 1.0

    def __init__(self, text: str, **look: Any) -> None:
        pixels = IdentityTransform()
        place: dict[str, Any] = {"xycoords": pixels, "textcoords": "offset points"}
        super().__init__(text, (0, 0), (0, -4), transform=pixels, **place, **look)

    def draw(self, renderer: Any) -> None:
        """Draw the text, in a smaller font if it would run off the figure.

        A layout engine leaves room for the lines that it measured. It then changes the
        width of the axes, and so the text may need a line more.
        """
        size = float(self.get_fontsize()) / self._scale
        for scale in _CAPTION_SCALES:
            self._scale = scale
            self.set_fontsize(size * scale)
            if self.get_window_extent(renderer).y0 >= 0:
                break
        super().draw(renderer)

    def update_positions(self, renderer: Any) -> None:
        """Wrap the text, then place it."""
        ax: Any = self.axes
        letter = renderer.points_to_pixels(_LETTER * float(self.get_fontsize()))
        wrapper = TextWrapper(max(int(_given(ax).width / letter), 30))
        # Breaking only at spaces lets a later draw wrap the same text afresh.
        wrapper.break_long_words = wrapper.break_on_hyphens = False
        self.set_text(wrapper.fill(self.get_text()))
        foot, key = _foot(ax), ax.get_legend()
        if isinstance(key, Key) and key.hangs and key.get_visible():
            foot = min(foot, key.get_window_extent(renderer).y0)
        self.xy = ax.bbox.intervalx.mean(), foot
        super().update_positions(renderer)


def _given(ax: Any) -> Bbox:
    """Return the box that a layout engine sees, before a fixed aspect shrinks it."""
    return ax.get_position(original=True).transformed(ax.figure.transSubfigure)


def _foot(ax: Any) -> float:
    """Return the lowest pixel of the axes, their labels and those of their panels."""
    parts = [ax.xaxis] * ax.axison + [a for a in ax.child_axes if a.get_xlabel()]
    boxes = filter(None, (part.get_tightbbox() for part in parts))
    return min(box.y0 for box in (_given(ax), *boxes))


class RoomyLocator(Locator):
    """Ticks at the integers below `count`, thinned to be `spacing` points apart."""

    def __init__(self, count: int, spacing: float) -> None:
        self._count, self._spacing = count, spacing

    def __call__(self) -> list[float]:
        """Return the ticks in view."""
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        pixels = axis.axes.bbox.size["xy".index(axis.axis_name)]
        step = ceil((high - low) * self._spacing * axis.figure.dpi / 72 / pixels)
        return [*range(max(ceil(low), 0), min(floor(high) + 1, self._count), step)]


class PreferenceLocator(Locator):
    """Ticks at each of `candidates`, in that order, whose label still has room."""

    def __init__(self, candidates: list[float], font_size: float) -> None:
        self._candidates, self._font_size = candidates, font_size

    def __call__(self) -> list[float]:
        """Return the ticks in view."""
        axis: Any = self.axis
        scale, side = axis.get_transform().transform, "xy".index(axis.axis_name)
        low, high = scale(np.array(axis.get_view_interval()))
        length = axis.axes.bbox.size[side] * 72 / axis.figure.dpi / self._font_size
        places = length * (scale(np.array(self._candidates)) - low) / (high - low)
        taken: dict[float, tuple[float, float]] = {}
        for tick, place in zip(self._candidates, places, strict=True):
            half = 0.7 if side else _LETTER * len(f"{tick:g}") / 2 + 0.2
            if all(abs(place - at) > half + reach for at, reach in taken.values()):
                taken[tick] = place, half
        return sorted(taken)


class NameFormatter(Formatter):
    """Writes a position as the name of the nearest row or column."""

    def __init__(self, names: list[str]) -> None:
        self._names = dict(enumerate(names))

    def __call__(self, x: float, pos: int | None = None) -> str:
        """Return the name at `x`."""
        return self._names.get(round(x), "")
