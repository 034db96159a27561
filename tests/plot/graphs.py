"""Invented graphs, and the geometry of what was drawn."""

from itertools import combinations

import numpy as np

from skdtd.plot import DTDGraphDisplay


def display_of(p, edges, names=None, order=None, **more):
    """A display of p nodes, from a dict of (i, j) -> dtd."""
    adjacency, dtd = np.zeros((p, p), bool), np.zeros((p, p))
    for (i, j), value in edges.items():
        adjacency[i, j], dtd[i, j], dtd[j, i] = True, value, -value
    nodes = names or list(range(p))
    return DTDGraphDisplay(
        nodes=nodes, adjacency=adjacency, dtd=dtd, causal_order=order, **more
    )


def random_edges(p, density, seed, acyclic):
    rng = np.random.default_rng(seed)
    pairs = combinations(rng.permutation(p), 2)
    return {
        pair if acyclic or rng.random() < 0.5 else pair[::-1]: rng.normal(0.1, 0.1)
        for pair in pairs
        if rng.random() < density
    }


def extents(display, texts):
    display.figure_.canvas.draw()
    return [text.get_window_extent() for text in texts]


def along(line):
    """Points at most a pixel or two apart along a drawn line, in pixels."""
    points = line.get_transform().transform(line.get_xydata())
    t = np.linspace(0, 1, 100)[:, None, None]
    return (points[:-1] + t * np.diff(points, axis=0)).reshape(-1, 2)


def key_of(display):
    return [text.get_text() for text in display.ax_.get_legend().get_texts()]


def caption_of(display):
    return " ".join(display.caption_.get_text().split())


def n_crossings(display):
    """Count the pairs of links that change places, going from left to right."""
    lines = [line.get_xydata() for line in display.arrows_.values()]
    count = 0
    for a, b in combinations(lines, 2):
        start, stop = max(a[0, 0], b[0, 0]), min(a[-1, 0], b[-1, 0])
        x = np.linspace(start, stop, 50 * (start < stop))
        count += len(set(np.interp(x, *a.T) > np.interp(x, *b.T))) > 1
    return count


def marks(display):
    """The (row, column) of the cells under each entry of the key."""
    drawn = [c.get_offsets() for c in display.ax_.collections if len(c.get_offsets())]
    cells = [{(round(y), round(x)) for x, y in offsets} for offsets in drawn]
    return dict(zip(key_of(display), cells, strict=False))


def marked(ax):
    return [line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == ":"]
