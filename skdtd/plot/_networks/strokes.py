"""The look of each kind of node and link, and the key that explains them."""

from typing import Any

import numpy as np

from skdtd.plot._common.style import BLUE, GREY, INK, SKY, VERMILION, matplotlib
from skdtd.plot._networks.links import Links, opacity_of

_UNLINKED = {"facecolor": "white", "edgecolor": GREY}
_UNTESTED = {"facecolor": "0.9", "edgecolor": GREY, "linestyle": (0, (3, 2))}

_NEGATIVE = {"color": VERMILION, "linestyle": (0, (2.5, 1.2))}
_PLAIN = {"color": "0.25", "linewidth": 1.3}
_UNSURE = {"color": "0.35", "linewidth": 1.5, "linestyle": (0, (1, 1.4))}
# Paul Tol's muted palette, for colour-blind readers, less its palest and its reds.
_SOURCES = "#332288", "#44AA99", "#AA4499", "#999933", "#4FA3D8", "#882255", "#117733"


class Strokes:
    """The styles of one network."""

    def __init__(self, links: Links) -> None:
        self._links = links
        self._sure = links.adjacency & links.significant
        self._sizes = np.abs(links.dtd[self._sure])
        n_links = links.drawn.sum()
        #: Where links must cross, each keeps the colour of its source.
        self.coloured = self._sure.sum() > 10 and n_links > max(
            20, 1.25 * links.linked.sum()
        )
        self._widest = float(np.clip(220 / max(n_links, 1), 1.8, 4.5))
        sources = [i for i in links.order.tolist() if self._sure[i].any()]
        self._colours = {
            i: _SOURCES[k % len(_SOURCES)] if self.coloured else BLUE
            for k, i in enumerate(sources)
        }

    def node(self, i: int, boxed: bool) -> dict[str, Any]:
        """Return the style of a node's shape."""
        if self.coloured and i in self._colours:
            tint = matplotlib("colors").to_rgba(self._colours[i], 0.25 if boxed else 1)
            return {"facecolor": tint, "edgecolor": self._colours[i], "linewidth": 1.6}
        if self._links.linked[i]:
            return {"facecolor": "#EAF3F9" if boxed else SKY, "edgecolor": INK}
        return _UNTESTED if self._links.untested[i] else _UNLINKED

    def link(self, i: int, j: int) -> dict[str, Any]:
        """Return the style of a link's line."""
        links = self._links
        if self._sure[i, j]:
            style = self._arrow(abs(links.dtd[i, j]), self._colours[i])
        else:
            style = _UNSURE if links.adjacency[i, j] else _PLAIN
        if links.negative[i, j]:
            style = _NEGATIVE | style | {"color": VERMILION}
        return style | {"solid_capstyle": "butt"}

    def _arrow(self, size: float, colour: str = BLUE) -> dict[str, Any]:
        width = self._widest * size / self._sizes.max(initial=1e-12)
        width = max(width, self._widest / 4, 0.7)
        return {"color": colour, "linewidth": width}

    def key(self) -> dict[str, Any]:
        """Return a sample of each stroke and shape that appears, by its meaning."""
        links, sizes = self._links, self._sizes
        lines = {
            f"|dtd| = {size:.2g}": _with_head(self._arrow(size), True)
            for size in ((sizes.min(), sizes.max()) if len(sizes) else ())
        }
        if (links.adjacency & ~links.significant).any():
            lines["direction not significant"] = _with_head(_UNSURE, False)
        if links.plain.any():
            lines["link with no clear direction"] = _PLAIN
        if (links.negative & links.drawn).any():
            lines["negative link"] = _NEGATIVE | {"linewidth": 2}
        if links.stability is not None and links.drawn.any():
            for share in 1, 0.5, 0.1:
                look = {"color": INK, "linewidth": 2, "alpha": opacity_of(share)}
                lines[f"found in {share:.0%} of refits"] = look
        line, patch = matplotlib("lines").Line2D, matplotlib("patches").Patch
        key = {text: line([], [], **look) for text, look in lines.items()}
        if links.drawn.any() and (~links.linked & ~links.untested).any():
            key["no link found"] = patch(**_UNLINKED)
        if links.untested.any():
            key["not tested"] = patch(**_UNTESTED)
        return key


def _with_head(line: dict[str, Any], filled: bool) -> dict[str, Any]:
    head = {"marker": ">", "markersize": 5 + 1.2 * line["linewidth"]}
    return line | head | {"markerfacecolor": line["color"] if filled else "white"}
