"""The graph as boxes and arrows."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from skdtd.plot._layout import Layout, layered_layout
from skdtd.plot._style import BLUE, GREY, INK, VERMILION, matplotlib, new_axes
from skdtd.plot._text import font_families, wrapped

# Lengths are in points, which are also the data units.
_FONT_SIZE, _LINE_HEIGHT, _PADDING = 11, 14, 12
_WIDEST_ARROW, _HEAD_LENGTH = 4.5, 10
_SMALLEST_VIEW, _LARGEST_FIGURE = (330, 130), (1150, 850)
_NEGATIVE = {"color": VERMILION, "linestyle": (0, (2.5, 1.2))}


def draw_network(
    ax: Any, edges: np.ma.MaskedArray, order: np.ndarray, names: Sequence[Hashable]
) -> tuple[Any, list[Any], dict[tuple[int, int], Any]]:
    """Draw a masked matrix of signed edges; return the axes, labels and arrows."""
    font = matplotlib("font_manager").FontProperties(
        family=font_families(names), size=_FONT_SIZE
    )
    labels = [wrapped(name, 18) for name in names]
    adjacency = ~np.ma.getmaskarray(edges)
    layout = layered_layout(adjacency, order, _measure(labels, font))
    ax = _frame(ax, layout)

    linked = (adjacency | adjacency.T).sum(axis=0) > 0
    for node in zip(layout.centers, layout.sizes, linked, strict=True):
        _box(ax, *node)
    style = {"ha": "center", "va": "center", "color": INK, "clip_on": True}
    texts = [
        ax.text(*center, label, fontproperties=font, **style)
        for center, label in zip(layout.centers, labels, strict=True)
    ]
    strongest = np.abs(edges.compressed()).max(initial=1e-12)
    arrows = {
        edge: _arrow(ax, points, edges[edge] / strongest)
        for edge, points in layout.routes.items()
    }
    key = _key(ax, edges.compressed(), strongest)

    from skdtd.plot._artists import Zoom

    ax.add_artist(Zoom(texts, [*arrows.values(), *key.get_lines()]))
    return ax, texts, arrows


def _measure(labels: list[str], font: Any) -> np.ndarray:
    """Return the width and height of the box that each label needs."""
    size_of = matplotlib("textpath").text_to_path.get_text_width_height_descent
    sizes = []
    for label in labels:
        lines = label.replace(r"\$", "$").split("\n")
        width = max(size_of(line, font, ismath=False)[0] for line in lines)
        # Hinting can widen text a little.
        sizes.append((max(1.08 * width, _FONT_SIZE), _LINE_HEIGHT * len(lines)))
    return np.array(sizes) + _PADDING


def _frame(ax: Any, layout: Layout) -> Any:
    """Fit the view to the layout, in a new figure of its natural size if need be."""
    corners = [layout.centers + sign * layout.sizes / 2 for sign in (-1, 1)]
    points = np.vstack([*corners, *layout.routes.values()])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    view = np.maximum(np.ptp(points, axis=0) + _PADDING, _SMALLEST_VIEW)
    if ax is None:
        scale = min(1.2, *(_LARGEST_FIGURE / view))
        ax = new_axes(*(scale * view / 72 + [0.2, 0.9]))
    (left, bottom), (right, top) = middle - view / 2, middle + view / 2
    ax.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
    ax.set_axis_off()
    return ax


def _box(ax: Any, center: np.ndarray, size: np.ndarray, linked: bool) -> None:
    ax.add_patch(
        matplotlib("patches").FancyBboxPatch(
            center - size / 2,
            *size,
            boxstyle="round,pad=0,rounding_size=4",
            facecolor="#EAF3F9" if linked else "white",
            edgecolor=INK if linked else GREY,
            linewidth=0.8,
        )
    )


def _line_style(strength: float) -> dict[str, Any]:
    """Return the look of an edge, from its signed share of the strongest one."""
    width = max(_WIDEST_ARROW * abs(strength), 0.7)
    solid = {"color": BLUE, "linewidth": width, "solid_capstyle": "butt"}
    return solid | (_NEGATIVE if strength < 0 else {})


def _arrow(ax: Any, points: np.ndarray, strength: float) -> Any:
    """Draw a route, whose last stretch is level, with a head; return its line."""
    style, tip = _line_style(strength), points[-1]
    back = np.array([np.sign(points[-2, 0] - tip[0]) * _HEAD_LENGTH, 0])
    side = np.array([0, 2.4 + style["linewidth"] / 2])
    head = [tip, tip + back + side, tip + back - side]
    ax.add_patch(
        matplotlib("patches").Polygon(head, color=style["color"], lw=0, zorder=3)
    )
    return ax.plot(*np.vstack([points[:-1], tip + 0.9 * back]).T, **style)[0]


def _key(ax: Any, values: np.ndarray, strongest: float) -> Any:
    """Add a legend that gives the scale of the widths, and the negative style."""
    line, sizes = matplotlib("lines").Line2D, np.abs(values)
    extremes = (sizes.min(), sizes.max()) if len(sizes) else ()
    key = {
        f"|dtd| = {size:.2g}": line([], [], **_line_style(size / strongest))
        for size in extremes
    }
    if (values < 0).any():
        key["negative link"] = line([], [], **_line_style(-0.5))
    return ax.legend(
        list(key.values()),
        list(key),
        title=None if key else "No edge was found",
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=3,
        frameon=False,
        fontsize="small",
        columnspacing=1.2,
    )
