"""The graph as a matrix, for more nodes than arrows can show."""

from collections.abc import Hashable, Sequence
from math import ceil
from typing import Any

import numpy as np

from skdtd.plot._style import BLUE, GREY, VERMILION, matplotlib, new_axes
from skdtd.plot._text import font_families, shortened

_MOST_CELLS = 200  # a side; beyond it, a lone edge could fall between two pixels
_MOST_RULED = 60
_FONT_SIZE = 8


def draw_heatmap(
    ax: Any, edges: np.ma.MaskedArray, order: np.ndarray, names: Sequence[Hashable]
) -> Any:
    """Draw a masked matrix of signed edges in the given order; return the image."""
    p = len(names)
    if ax is None:
        side = np.clip(3 + p / 7, 5, 9.5)
        ax = new_axes(side + 1.2, side)
    block = ceil(p / _MOST_CELLS)
    cells = _strongest_in_blocks(np.ma.filled(edges, 0)[np.ix_(order, order)], block)
    limit = np.abs(cells).max() or 0.5
    end = len(cells) * block - 0.5
    image = ax.imshow(
        np.ma.masked_equal(cells, 0),
        cmap=_colormap(),
        vmin=-limit,
        vmax=limit,
        extent=(-0.5, end, end, -0.5),
        origin="upper",
        aspect="auto",
        interpolation="nearest",
    )
    ax.axline((0, 0), (1, 1), color=GREY, linewidth=0.6)
    ax.set(
        xlim=(-0.5, p - 0.5),
        ylim=(p - 0.5, -0.5),
        xlabel="To j: the driven variable",
        ylabel="From i: the driver (causes first)",
    )
    if p <= _MOST_RULED:
        for rule in ax.hlines, ax.vlines:
            rule(np.arange(p - 1) + 0.5, -0.5, p - 0.5, color="0.9", linewidth=0.5)
    if not edges.count():
        center = {"ha": "center", "va": "center", "transform": ax.transAxes}
        ax.text(0.5, 0.5, "No edge was found", backgroundcolor="white", **center)
    label = "dtd[i, j] of the edge i → j"
    if block > 1:
        label += f", the strongest of each {block} by {block} block"
    note = "Blank: no edge. Below 0: a negative link."
    ax.figure.colorbar(image, ax=ax, label=f"{label}\n{note}", aspect=30, pad=0.03)
    _name_ticks(ax, [names[i] for i in order])
    return image


def _strongest_in_blocks(matrix: np.ndarray, block: int) -> np.ndarray:
    """Keep, of each square block, the entry that is farthest from 0."""
    n = ceil(len(matrix) / block)
    blocks = np.pad(matrix, (0, n * block - len(matrix))).reshape(n, block, n, block)
    low, high = blocks.min(axis=(1, 3)), blocks.max(axis=(1, 3))
    return np.where(high >= -low, high, low)


def _colormap() -> Any:
    """Return colours that jump at 0, so that a weak edge still shows its sign."""
    stops = [0, 0.25, 0.5, 0.5, 0.75, 1]
    colors = ["#5E2900", VERMILION, "#F8D3B5", "#BFE0F5", BLUE, "#002B45"]
    return matplotlib("colors").LinearSegmentedColormap.from_list(
        "dtd", list(zip(stops, colors, strict=True))
    )


def _name_ticks(ax: Any, names: list[Hashable]) -> None:
    """Name the rows and columns: as many as the axes have room for."""
    from skdtd.plot._artists import NameFormatter, RoomyLocator

    labels = [shortened(name, 24) for name in names]
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_locator(RoomyLocator(len(names), spacing=1.3 * _FONT_SIZE))
        axis.set_major_formatter(NameFormatter(labels))
    ax.tick_params(labelsize=_FONT_SIZE, labelfontfamily=font_families(names), length=2)
    ax.tick_params(axis="x", labelrotation=90)
