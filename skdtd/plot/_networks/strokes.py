"""The look of each kind of node and link, and the key that explains them."""

from typing import Any

import numpy as np

from skdtd._reports.wording import percent
from skdtd.plot._common.style import (
    BLUE,
    GREY,
    INK,
    PURPLE,
    SKY,
    VERMILION,
    matplotlib,
)
from skdtd.plot._networks.links import LinkKind, Links, opacity_of

_UNLINKED = {"facecolor": "white", "edgecolor": GREY}
_ONLY_WEAK = {
    "facecolor": "white",
    "edgecolor": BLUE,
    "linewidth": 1.6,
    "linestyle": ":",
}
_UNTESTED = {"facecolor": "0.9", "edgecolor": GREY, "linestyle": (0, (3, 2))}

_NEGATIVE = {"color": VERMILION, "linestyle": (0, (2.5, 1.2))}
#: The width given here is that of a link whose width shows no number.
_LINES: dict[LinkKind, dict[str, Any]] = {
    LinkKind.SIGNIFICANT: {"color": BLUE, "linewidth": 2},
    LinkKind.NOT_DELAYED: {"color": SKY, "linewidth": 2, "linestyle": (0, (2.5, 0.7))},
    LinkKind.UNSURE: {"color": "0.35", "linewidth": 1.5, "linestyle": (0, (1, 1.4))},
    LinkKind.OPPOSED: {"color": PURPLE, "linewidth": 2, "linestyle": (0, (4, 1, 1, 1))},
    LinkKind.UNDIRECTED: {"color": "0.35", "linewidth": 1.3},
}
_THINNEST = 0.7


class Strokes:
    """The styles of one network."""

    def __init__(self, links: Links) -> None:
        self._links, self._kinds = links, links.kinds
        self._widest = float(np.clip(220 / max(links.drawn.sum(), 1), 1.8, 4.5))
        sized = links.adjacency & links.significant
        if links.probability is not None:
            sized = links.drawn
        #: The number that each link's width shows, or NaN.
        self._sizes = np.where(sized, np.abs(links.values), np.nan)

    def node(self, i: int, boxed: bool) -> dict[str, Any]:
        """Return the style of a node's shape."""
        if self._links.linked[i]:
            return {"facecolor": "#EAF3F9" if boxed else SKY, "edgecolor": INK}
        if self._links.only_weak[i]:
            return _ONLY_WEAK
        return _UNTESTED if self._links.untested[i] else _UNLINKED

    def kind(self, i: int, j: int) -> LinkKind:
        """Return the kind of a link."""
        return next(kind for kind, mask in self._kinds.items() if mask[i, j])

    def link(self, i: int, j: int) -> dict[str, Any]:
        """Return the style of a link's line."""
        style = _LINES[self.kind(i, j)] | {"solid_capstyle": "butt"}
        if not np.isnan(self._sizes[i, j]):
            style["linewidth"] = self._width(self._sizes[i, j])
        if self._links.negative[i, j]:
            style = _NEGATIVE | style | {"color": VERMILION}
        return style

    def _width(self, size: float) -> float:
        share = size / max(np.nanmax(self._sizes), 1e-12)
        if self._links.probability is not None:
            return max(1.3 * self._widest * share, _THINNEST)
        return max(self._widest * share, self._widest / 4, _THINNEST)

    def key_title(self) -> str | None:
        """Say what the widths show, or that there is no link."""
        links = self._links
        if not links.drawn.any():
            return links.nothing_found
        if np.isnan(self._sizes).all():
            return None
        if links.probability is not None:
            return (
                "Width shows the chance of an extreme target, given an extreme source"
            )
        if links.leads:
            return "Width shows the effect of a lead: ½ minus its conditional TCTE"
        return "Width shows asymmetry (dtd), not the strength of a link"

    def key(self) -> dict[str, Any]:
        """Return a sample of each stroke and shape that appears, by its meaning."""
        links, lines = self._links, self._width_samples()
        for kind, mask in self._kinds.items():
            if kind != LinkKind.SIGNIFICANT and mask.any():
                lines[kind.value] = _sample(kind)
        if (links.negative & links.drawn).any():
            lines["negative link"] = _NEGATIVE | {"linewidth": 2}
        if links.stability is not None and links.drawn.any():
            for share in 1, 0.5, 0.1:
                look = {"color": INK, "linewidth": 2, "alpha": opacity_of(share)}
                lines[f"found in {share:.0%} of refits"] = look
        line, patch = matplotlib("lines").Line2D, matplotlib("patches").Patch
        key = {text: line([], [], **look) for text, look in lines.items()}
        if links.only_weak.any():
            key["its significant leads are weaker than min_partial"] = patch(
                **_ONLY_WEAK
            )
        unlinked = ~(links.linked | links.untested | links.only_weak)
        if unlinked.any() and (links.drawn | links.too_weak).any():
            key[links.why_unlinked] = patch(**_UNLINKED)
        if links.untested.any():
            key["not tested"] = patch(**_UNTESTED)
        return key

    def _width_samples(self) -> dict[str, dict[str, Any]]:
        """Return the thinnest and the widest line, by the number that each shows."""
        links, sizes = self._links, self._sizes[~np.isnan(self._sizes)]
        # They are arrows only if the picture has arrows of that kind.
        solid = self._kinds[LinkKind.SIGNIFICANT].any()
        kind = LinkKind.SIGNIFICANT if solid else LinkKind.UNDIRECTED
        samples = {}
        for size in (sizes.min(), sizes.max()) if len(sizes) else ():
            text = f"{'effect' if links.leads else '|dtd|'} = {size:.2g}"
            text = text if links.probability is None else percent(size)
            samples[text] = _sample(kind, linewidth=self._width(size))
        return samples


def _sample(kind: LinkKind, **changes: Any) -> dict[str, Any]:
    """Return the style of a line in the key, with a marker for its arrowhead."""
    line = _LINES[kind] | changes
    if kind == LinkKind.UNDIRECTED:
        return line
    fill = line["color"] if kind == LinkKind.SIGNIFICANT else "white"
    size = 5 + 1.2 * line["linewidth"]
    return line | {"marker": ">", "markersize": size, "markerfacecolor": fill}
