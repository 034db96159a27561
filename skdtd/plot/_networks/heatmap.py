"""The graph as a matrix, for more nodes than arrows can show."""

from math import ceil
from typing import Any

import numpy as np

from skdtd._reports.wording import percent
from skdtd.plot._common.caption import add_caption, add_key
from skdtd.plot._common.style import BLUE, INK, VERMILION, matplotlib, new_axes
from skdtd.plot._common.text import font_families, lag_name, measured, shortened
from skdtd.plot._networks.arrows import Drawing
from skdtd.plot._networks.links import LinkKind, Links

_MOST_CELLS = 200  # a side; beyond it, a lone edge could fall between two pixels
_MOST_WRITTEN, _MOST_LAGS = 14, 50  # nodes, for cells that hold a value or a lag
_FONT_SIZE = 8
_CELL = 40  # its side, in the points of the sizes below
_BLANK = "0.75"
_FILLED = {"facecolors": INK, "edgecolors": "white"}
_HOLLOW = {"facecolors": "white", "edgecolors": INK}
#: The words in the key, the marker and its colours.
_MARKS = {
    LinkKind.SIGNIFICANT: ("significant edge i → j", "o", _FILLED),
    LinkKind.NOT_DELAYED: ("lead i → j, not delayed", "D", _HOLLOW),
    LinkKind.UNSURE: ("link i → j, direction not significant", "o", _HOLLOW),
    LinkKind.OPPOSED: ("link i → j, against its own significant test", "X", _HOLLOW),
    LinkKind.UNDIRECTED: (LinkKind.UNDIRECTED.value, "s", _HOLLOW),
}
_DROPPED = "significant, but not kept as a link", "+", {"facecolors": INK}


def draw_heatmap(ax: Any, links: Links, setting: str | None) -> Drawing:
    """Draw a number for every pair in causal order, and mark the links."""
    from skdtd.plot._common.artists import Zoom

    p, in_order = len(links.order), np.ix_(links.order, links.order)
    names = [shortened(links.labels[i], 40) for i in links.order]
    if ax is None:
        margin = measured(names, size=_FONT_SIZE, family=font_families(names))[:, 0]
        cells = 2.5 + p / (2.8 if p <= _MOST_WRITTEN else 7)
        side = np.clip(cells, 4.5, 9.5) + margin.max() / 72
        ax = new_axes(side + 1.5, side + 1.1)
    block = ceil(p / _MOST_CELLS)
    shown = links.tested if links.probability is None else ~np.eye(p, dtype=bool)
    values = np.where(shown, links.values, np.nan)[in_order]
    drawing = Drawing(ax, image=_colour_cells(ax, links, values, block))
    _name_ticks(ax, names)

    written = p <= _MOST_WRITTEN
    key, artists = _mark_cells(ax, links, block, written)
    if written:
        artists += _write_values(drawing, links, values)
    if links.lags is not None and p <= _MOST_LAGS:
        artists += _write_lags(drawing, links, written)
    if np.isnan(values).sum() > p:
        blank = "not tested" if links.probability is None else "chance not computed"
        key[blank] = matplotlib("patches").Patch(color=_BLANK)
    add_key(ax, key, None if links.drawn.any() else links.nothing_found)
    drawing.caption = add_caption(ax, [*_notes(links, bool(drawing.tags)), setting])
    ax.add_artist(Zoom(artists, block / _CELL, most=1.2))
    return drawing


def _notes(links: Links, with_lags: bool) -> list[str]:
    """Return the sentences of the caption that say how to read the heat map."""
    notes, pairs = [], ~np.eye(len(links.order), dtype=bool)
    unmarked = pairs & ~(links.drawn | links.drawn.T)
    if links.probability is not None and links.measured[unmarked].any():
        at_lag = "" if links.lags is None else ", each at its own lag"
        notes.append(f"Colours show the strength of pairs, marked or not{at_lag}.")
    elif unmarked.any():
        notes.append("Pairs with no mark may still be strongly dependent.")
        if links.probability is not None:
            notes.append('For their chances, call edge_effects with pairs="all".')
    if (links.adjacency & links.significant & (links.values < 0)).any():
        notes.append("An edge below 0 is a negative link.")
    if with_lags:
        named = links.lag_names.keys() - {0}
        unit = f", in steps of {links.lag_names.get(1, '1 row')}" if named else ""
        notes.append(f"A link's cell gives its lag{unit}.")
    if links.stability is not None:
        notes.append("Fainter marks are less stable.")
    return notes + links.baseline_note(pairs) + links.notes


def _colour_cells(ax: Any, links: Links, values: np.ndarray, block: int) -> Any:
    """Draw a matrix and its colour bar; return the image."""
    p, cells = len(values), _largest_in_blocks(values, block)
    high = np.abs(np.nan_to_num(cells)).max() or 0.5
    low, shades = -high, [VERMILION, "#F2B88B", "white", "#8FC4E6", BLUE]
    if links.probability is not None:
        low, high, shades = 0, 1, shades[2:]
        label = "Chance that j is extreme when i is"
    elif links.leads:
        label = "Effect of the lead i → j: ½ minus its conditional TCTE"
    else:
        label = "Asymmetry (dtd[i, j]), not the strength of a link"
    end = len(cells) * block - 0.5
    colours = matplotlib("colors").LinearSegmentedColormap.from_list("cells", shades)
    image = ax.imshow(
        cells,
        cmap=colours.with_extremes(bad=_BLANK),
        vmin=low,
        vmax=high,
        extent=(-0.5, end, end, -0.5),
        origin="upper",
        aspect="auto",
        interpolation="nearest",
    )
    ax.set(
        xlim=(-0.5, p - 0.5),
        ylim=(p - 0.5, -0.5),
        xlabel="To j: the target",
        ylabel="From i: the source",
    )
    if block > 1:
        label += f":\nthe largest of each {block} by {block} block"
    ax.figure.colorbar(image, ax=ax, label=label, aspect=30, pad=0.03)
    return image


def _largest_in_blocks(matrix: np.ndarray, block: int) -> np.ndarray:
    """Keep, of each square block, the entry that is farthest from 0."""
    n = ceil(len(matrix) / block)
    padded = np.pad(matrix, (0, n * block - len(matrix)), constant_values=np.nan)
    blocks = padded.reshape(n, block, n, block)
    low, high = (pick.reduce(blocks, axis=(1, 3)) for pick in (np.fmin, np.fmax))
    return np.where(high >= -low, high, low)


def _mark_cells(
    ax: Any, links: Links, block: int, written: bool
) -> tuple[dict[str, Any], list[Any]]:
    """Mark each kind of pair; return the key, and the artists."""
    masks = [(_MARKS[kind], mask) for kind, mask in links.kinds.items()]
    linked = links.adjacency | links.plain | links.kinds[LinkKind.OPPOSED].T
    masks += [(_DROPPED, links.significant & ~linked)]
    in_order, p = np.ix_(links.order, links.order), len(links.order)
    # Marks make way for any text, and stay visible in the smallest cells.
    beside_lag = links.lags is not None and not written and p <= _MOST_LAGS
    size = 7 if written else 12 if beside_lag else max(17, p / block / 5)
    lift = 0.3 if written or beside_lag else 0
    opacity, key, artists = links.opacity[in_order], {}, []
    for (meaning, marker, colours), mask in masks:
        cells = np.argwhere(mask[in_order])
        if not len(cells):
            continue
        cells = cells[np.unique(cells // block, axis=0, return_index=True)[1]]
        rows, columns = (cells // block * block + (block - 1) / 2).T
        alpha = 0.6 if meaning == _DROPPED[0] else opacity[tuple(cells.T)]
        outline = 0.6 if p < _MOST_CELLS / 2 else 0.2
        look = {"marker": marker, "linewidths": outline, **colours}
        artists.append(ax.scatter(columns, rows - lift, size**2, alpha=alpha, **look))
        key[meaning] = ax.scatter([], [], 36, **look)
    return key, artists


def _write_values(drawing: Drawing, links: Links, values: np.ndarray) -> list[Any]:
    """Write each cell's number."""
    digits = 2 if drawing.image.norm.vmax >= 0.1 else 3
    texts = []
    for row, column in np.argwhere(~np.isnan(values)):
        value = values[row, column]
        text = f"{round(value, digits) + 0:.{digits}f}"
        text = text if links.probability is None else percent(value)
        texts.append(_write(drawing, row, column, text, size=10))
    return texts


def _write_lags(drawing: Drawing, links: Links, written: bool) -> list[Any]:
    """Write each link's lag under its mark, and under any value."""
    place = np.argsort(links.order)
    for i, j in np.argwhere(links.drawn).tolist():
        lag = lag_name(np.asarray(links.lags)[i, j])  # a cell has no room for a unit
        text, drop, size = (f"lag {lag}", 0.3, 8) if written else (lag, 0.18, 22)
        fits = min(size, 1.5 * _CELL / len(text))
        drawing.tags[i, j] = _write(drawing, place[i] + drop, place[j], text, fits)
    return list(drawing.tags.values())


def _write(drawing: Drawing, row: float, column: float, text: str, size: float) -> Any:
    value = drawing.image.get_array()[round(row), round(column)]
    color = "white" if abs(value) > 0.84 * drawing.image.norm.vmax else "black"
    look = {"ha": "center", "va": "center", "color": color, "in_layout": False}
    return drawing.ax.text(column, row, text, size=size, clip_on=True, **look)


def _name_ticks(ax: Any, names: list[str]) -> None:
    """Name the rows and columns: as many as the axes have room for."""
    from skdtd.plot._common.artists import NameFormatter, RoomyLocator

    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_locator(RoomyLocator(len(names), spacing=1.3 * _FONT_SIZE))
        axis.set_major_formatter(NameFormatter(names))
    ax.tick_params(labelsize=_FONT_SIZE, labelfontfamily=font_families(names), length=2)
    ax.tick_params(axis="x", labelrotation=90)
