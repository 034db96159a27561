"""The key and the caption. They stand underneath, so that the title stays free."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skdtd.plot._common.text import escaped, font_families, measured, printable

_FONT_SIZE = 9
_WIDEST_KEY = 560
_MARGIN = 30  # the points under an axes that are its own, for ticks and a label


def add_key(ax: Any, key: dict[str, Any], title: str | None = None) -> Any:
    """Add a legend under the axes, in as many columns as they have room for."""
    from skdtd.plot._common.artists import Key

    families = font_families(key)
    widths = measured(list(key), family=families, size=_FONT_SIZE)[:, 0] + 42
    n_columns, room = max(len(key), 1), min(_width(ax), _WIDEST_KEY)
    while n_columns > 1 and _row_width(widths, n_columns) > room:
        n_columns -= 1
    ax.legend_ = Key(
        ax,
        list(key.values()),
        list(key),
        title=title,
        ncols=n_columns,
        frameon=False,
        prop={"family": families, "size": _FONT_SIZE},
        title_fontsize=_FONT_SIZE + 0.5,
        columnspacing=1.4,
        handlelength=2.8,
    )
    return ax.legend_


def _row_width(widths: Any, n_columns: int) -> float:
    return sum(column.max() for column in np.array_split(widths, n_columns))


def add_caption(ax: Any, sentences: Sequence[str | None]) -> Any:
    """Write under the axes, and under any key that they have."""
    from skdtd.plot._common.artists import Caption

    figure, bottom = ax.figure, ax.get_position(original=True).y0
    lowest = max(bottom - _MARGIN * figure.dpi / 72 / figure.bbox.height, 0.005)
    for earlier in [text for text in ax.texts if isinstance(text, Caption)]:
        earlier.remove()  # as a new legend replaces the old
        lowest = min(lowest, earlier.lowest)  # and takes over its room
    text = printable(" ".join(filter(None, sentences)))
    caption = Caption(
        escaped(text),
        annotation_clip=False,
        clip_on=False,
        ha="center",
        va="top",
        size=_FONT_SIZE,
        family=font_families([text]),
        color="0.25",
    )
    ax.add_artist(caption)
    caption.lowest = lowest
    _make_room(ax, lowest)
    return caption


def _make_room(ax: Any, lowest: float) -> None:
    """Where no layout engine will, shrink the axes to fit the key and caption."""
    if ax.figure.get_constrained_layout():
        return
    box = ax.get_position(original=True)
    to_figure = ax.figure.transSubfigure.inverted()
    rise = lowest - ax.get_tightbbox().transformed(to_figure).y0
    share = min(rise / box.height, 0.6)
    bars = [image.colorbar.ax for image in ax.images if image.colorbar]
    for each in [ax, *bars] if share > 0 else []:
        if spec := each.get_subplotspec():
            # As a colour bar does, so that a later tight_layout keeps the room.
            rows = spec.subgridspec(2, 1, height_ratios=[1 - share, share], hspace=0)
            each.set_subplotspec(rows[0])
        else:
            each.set_position(
                each.get_position(True)
                .shrunk(1, 1 - share)
                .translated(0, share * box.height)
            )


def _width(ax: Any) -> float:
    """Return the width that the axes are given, in points."""
    share = ax.get_position(original=True).width
    if ax.figure.get_constrained_layout():
        share *= 1.15  # it will take back most of the default margins
    return share * ax.figure.bbox.width * 72 / ax.figure.dpi
