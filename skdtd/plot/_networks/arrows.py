"""The graph as nodes and arrows. Lengths are in points, until `_Canvas` scales them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from skdtd._reports.wording import count, percent
from skdtd.plot._common.caption import add_caption, add_key
from skdtd.plot._common.style import INK, matplotlib, new_axes
from skdtd.plot._common.text import font_families, measured, wrapped
from skdtd.plot._networks.layers import in_layers
from skdtd.plot._networks.layout import (
    Component,
    Layout,
    by_component,
    map_layout,
    ring_layout,
    spots_on_links,
    trimmed,
)
from skdtd.plot._networks.links import LinkKind, Links
from skdtd.plot._networks.stress import by_stress
from skdtd.plot._networks.strokes import Strokes

_FONT_SIZE, _TAG_FONT_SIZE, _PADDING = 11, 8.5, 12
_SMALLEST_VIEW, _LARGEST_FIGURE = (390, 100), (1150, 850)
_LEAST_SCALE = 0.7  # a figure outgrows that size before its labels shrink further
_FLATTEST_MAP = 8  # the ratio of its sides, beyond which the shorter is stretched
_BACKING = {"boxstyle": "round,pad=0.05", "fc": "white", "lw": 0, "alpha": 0.7}


@dataclass
class Drawing:
    """The artists of a graph. Links go by their node indices."""

    ax: Any
    caption: Any = None
    image: Any = None
    shapes: list[Any] = field(default_factory=list)
    labels: list[Any] = field(default_factory=list)
    lines: dict[tuple[int, int], Any] = field(default_factory=dict)
    #: The texts that give a link's lag, its probability, or both.
    tags: dict[tuple[int, int], Any] = field(default_factory=dict)


def draw_network(ax: Any, links: Links, setting: str | None) -> Drawing:
    """Draw the nodes, the links, their key and the caption."""
    font = {"family": font_families(links.labels), "size": _FONT_SIZE}
    labels = [wrapped(label, 18) for label in links.labels]
    tags = _tags(links)
    tag_sizes = measured(list(tags.values()), size=_TAG_FONT_SIZE) + 2
    tag_room = tag_sizes.max(axis=0, initial=0)
    canvas, layout = _arrange(ax, links, measured(labels, **font), tag_room)

    drawing, strokes = Drawing(canvas.ax), Strokes(links)
    for i, label in enumerate(labels):
        drawing.shapes.append(canvas.node(layout, i, strokes.node(i, layout.boxed)))
        look: dict[str, Any] = (
            {"color": "0.4", "style": "italic"} if links.untested[i] else {}
        )
        look |= {} if layout.boxed else {"bbox": _BACKING}
        spot, angle = layout.label_centers[i], layout.label_angles[i]
        drawing.labels.append(canvas.text(spot, label, rotation=angle, **font, **look))
    opacity = links.opacity
    for (i, j), route in layout.routes.items():
        style = strokes.link(i, j) | {"alpha": opacity[i, j]}
        if links.adjacency[i, j]:
            filled = strokes.kind(i, j) == LinkKind.SIGNIFICANT
            route = canvas.head(route, style, filled)
        drawing.lines[i, j] = canvas.line(route, style, cased=layout.boxed)
    if tags:
        routes = [layout.routes[link] for link in tags]
        spots = spots_on_links(layout, routes, tag_sizes)
        for (link, text), spot in zip(tags.items(), spots, strict=True):
            drawing.tags[link] = canvas.tag(spot, text, drawing.lines[link].get_color())

    key = add_key(canvas.ax, strokes.key(), strokes.key_title())
    drawing.caption = add_caption(canvas.ax, [*_notes(links), setting])
    canvas.zoom_with_axes(key.get_lines())
    return drawing


def _tags(links: Links) -> dict[tuple[int, int], str]:
    """Return the text on each link that has one: its probability and its lag."""
    tags = {}
    for i, j in np.argwhere(links.drawn).tolist():
        parts = [] if links.lags is None else [links.lag(i, j)]
        if links.probability is not None and not np.isnan(links.probability[i, j]):
            parts = [percent(links.probability[i, j]), *parts]
        if parts:
            tags[i, j] = ", ".join(parts)
    return tags


def _notes(links: Links) -> list[str]:
    """Return the sentences of the caption that say how to read the network."""
    notes, p = [], len(links.order)
    if links.drawn.any():
        lag = "its lag, at the clearest onset" if links.leads else "its lag"
        labels = {"that chance": links.probability, lag: links.lags}
        if shown := [name for name, values in labels.items() if values is not None]:
            notes.append(f"A link's label is {' and '.join(shown)}.")
        if not (links.direct or links.leads) and links.drawn.sum() < p * (p - 1) // 2:
            notes.append("Pairs with no arrow may still be strongly dependent.")
    if n_weak := int(links.too_weak.sum()):
        leads = count(n_weak, "significant lead")
        notes.append(f"Not drawn, as weaker than min_partial: {leads}.")
    return notes + links.baseline_note(links.drawn) + links.notes


def _arrange(
    ax: Any, links: Links, sizes: np.ndarray, tag_room: np.ndarray
) -> tuple[_Canvas, Layout]:
    """Choose a layout, and fit the axes to it."""
    drawn = links.drawn
    if links.positions is not None:
        on_a_map = ax is not None and ax.has_data()
        unit = (_unit_of_map if on_a_map else _own_unit)(ax, links.positions)
        layout = map_layout(drawn, links.positions / unit, sizes + 4)
        return _Canvas(ax if on_a_map else _frame(ax, layout, unit), unit), layout

    def place(nodes: np.ndarray) -> Component:
        among, boxes = np.ix_(nodes, nodes), sizes[nodes] + _PADDING
        if links.plain[among].any():
            return by_stress(links.adjacency[among], drawn[among], boxes, tag_room[0])
        return in_layers(links.adjacency[among], boxes, tag_room)

    if drawn.sum() > max(40, 2.25 * links.linked.sum()):
        layout = ring_layout(drawn, links.order, sizes + 4)
    else:
        layout = by_component(drawn, links.order, place)
    return _Canvas(_frame(ax, layout, np.ones(2)), np.ones(2)), layout


def _own_unit(ax: Any, positions: np.ndarray) -> np.ndarray:
    """Return the x and y units of a point that give the positions room."""
    spans = np.ptp(positions, axis=0)
    longest = spans.max() or 1.0
    side = np.clip(125 * np.sqrt(len(positions)), 300, 800)
    flat = (spans > 0) & (spans < longest / _FLATTEST_MAP)
    return np.where(flat, 2 * spans, longest) / side


def _unit_of_map(ax: Any, positions: np.ndarray) -> np.ndarray:
    """Return the x and y units of a point on axes that hold a drawing already."""
    ax.update_datalim(positions)
    ax.autoscale_view()
    ax.apply_aspect()
    return ax.viewLim.size / (ax.bbox.size * 72 / ax.figure.dpi)


def _frame(ax: Any, layout: Layout, unit: np.ndarray) -> Any:
    """Fit the view to the layout, in a new figure of its natural size if need be."""
    low, high = layout.bounds()
    view = np.maximum(high - low + _PADDING, _SMALLEST_VIEW)
    if ax is None:
        scale = np.clip(min(_LARGEST_FIGURE / view), _LEAST_SCALE, 1.2)
        scale = min(scale, *(3 * np.array(_LARGEST_FIGURE) / view))
        ax = new_axes(*(scale * view / 72 + [0.2, 1.6]))
        ax.set_anchor("N")  # next to any title, for which the figure has room
    xlim, ylim = ((low + high + np.outer([-1, 1], view)) / 2 * unit).T
    ax.set(xlim=xlim, ylim=ylim, aspect=unit[0] / unit[1])
    ax.set_axis_off()
    return ax


class _Canvas:
    """Draws in points on axes whose data have `unit` to a point."""

    def __init__(self, ax: Any, unit: np.ndarray) -> None:
        self.ax, self._unit = ax, unit
        self._scaled: list[Any] = []
        self._patches = matplotlib("patches")

    def node(self, layout: Layout, i: int, style: dict[str, Any]) -> Any:
        center, size = layout.centers[i] * self._unit, layout.sizes[i] * self._unit
        if layout.boxed:
            corners = "round,pad=0,rounding_size=4"
            shape = self._patches.FancyBboxPatch(center - size / 2, *size, corners)
        else:
            shape = self._patches.Ellipse(center, *size)
        shape.set(**{"linewidth": 0.8, "zorder": 2.6} | style)
        self._scaled.append(shape)
        return self.ax.add_artist(shape)

    def text(self, spot: np.ndarray, text: str, **look: Any) -> Any:
        look = {"ha": "center", "va": "center", "color": INK, "in_layout": False} | look
        self._scaled.append(self.ax.text(*spot * self._unit, text, **look))
        return self._scaled[-1]

    def tag(self, spot: np.ndarray, text: str, color: str) -> Any:
        box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": color, "lw": 0.5}
        return self.text(spot, text, size=_TAG_FONT_SIZE, bbox=box)

    def head(self, route: np.ndarray, style: dict[str, Any], filled: bool) -> Any:
        """Draw an arrowhead at the end of a route; return the rest of the route."""
        shaft = trimmed(route, 0, 7.5 + 0.6 * style["linewidth"])
        tip, base = route[-1], shaft[-1]
        side = (tip - base)[::-1] * [-1, 1] * (0.25 + 0.045 * style["linewidth"])
        head = self._patches.Polygon(
            np.array([tip, base + side, base - side]) * self._unit,
            facecolor=style["color"] if filled else "white",
            edgecolor=style["color"],
            linewidth=0 if filled else 1,
            alpha=style["alpha"],
            zorder=2.5,
        )
        self._scaled.append(self.ax.add_artist(head))
        return shaft

    def line(self, route: np.ndarray, style: dict[str, Any], cased: bool) -> Any:
        """Draw a route. A white casing shows which of two crossing lines is which."""
        casing = style | {"color": "white", "linestyle": "-"}
        casing["linewidth"] = style["linewidth"] + 3
        for look in [casing, style] if cased else [style]:
            line = matplotlib("lines").Line2D(*(route * self._unit).T, **look)
            self._scaled.append(self.ax.add_line(line))
        return line

    def zoom_with_axes(self, more: list[Any]) -> None:
        from skdtd.plot._common.artists import Zoom

        self.ax.add_artist(Zoom(self._scaled + more, self._unit))
