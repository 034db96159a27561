"""What adapts at draw time. This imports matplotlib, so import it only to draw."""

from math import ceil, floor
from typing import Any

from matplotlib.artist import Artist
from matplotlib.ticker import Formatter, Locator


class Zoom(Artist):
    """Scales text and line widths with the axes, whose data unit stands for a point.

    Fonts otherwise keep their size as axes shrink, and labels would run together.
    """

    zorder = -1  # before the artists that it scales

    def __init__(self, texts: list[Any], lines: list[Any]) -> None:
        super().__init__()
        self.set_in_layout(False)
        self._texts = [(text, text.get_fontsize()) for text in texts]
        self._lines = [(line, line.get_linewidth()) for line in lines]
        self._scale = 1.0

    def draw(self, renderer: Any) -> None:
        """Resize the artists, if the scale has changed."""
        ax: Any = self.axes
        pixels = abs(ax.bbox.width / ax.viewLim.width)
        scale = pixels / renderer.points_to_pixels(1.0)
        if scale != self._scale:
            self._scale = scale
            for text, size in self._texts:
                text.set_fontsize(max(size * scale, 1))
            for line, width in self._lines:
                line.set_linewidth(width * scale)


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


class NameFormatter(Formatter):
    """Writes a position as the name of the nearest row or column."""

    def __init__(self, names: list[str]) -> None:
        self._names = dict(enumerate(names))

    def __call__(self, x: float, pos: int | None = None) -> str:
        """Return the name at `x`."""
        return self._names.get(round(x), "")
