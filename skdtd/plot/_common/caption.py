"""The key and the caption. They stand underneath, so that the title stays free."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skdtd._inputs.options import Options
from skdtd._reports import wording
from skdtd.plot._common.text import (
    escaped,
    font_families,
    lag_name,
    measured,
    printable,
)

_FONT_SIZE = 9
_WIDEST_KEY = 560
_MARGIN = 30  # the points under an axes that are its own, for ticks and a label
_CORRECTIONS = {
    None: "no correction for testing many pairs",
    "fdr_bh": "the Benjamini-Hochberg correction",
    "fdr_by": "the Benjamini-Yekutieli correction",
    "holm": "Holm's correction",
    "bonferroni": "Bonferroni's correction",
}


def setting_text(
    options: Options,
    tails: Sequence[str],
    names: Sequence[Hashable],
    level: float | tuple[float, float],
    pooled: bool,
    at_lag: int | None = None,
) -> str:
    """Name the tail, level and lag in a sentence. `at_lag` picks one of the lags."""
    parts = [tails_text(tails, names), wording.level_text(level, pooled)]
    parts += [_lag_text(options, at_lag)] + ["prewhitened"] * bool(options.prewhiten)
    return ", ".join(parts) + "."


def tails_text(tails: Sequence[str], names: Sequence[Hashable]) -> str:
    """Name the tail of each column, in few words."""
    usual, count = Counter(tails).most_common(1)[0]
    if count == len(tails):
        return wording.tail_text(usual)
    each = dict(zip(names, tails, strict=True))
    if count > 1:
        each = {name: tail for name, tail in each.items() if tail != usual}
        each["*"] = usual
    return wording.tail_text(each)


def _lag_text(options: Options, at_lag: int | None) -> str:
    if not options.time_series:
        return "no lag"
    first, last = (lag_name(options.lag_label(k)) for k in (0, -1))
    if len(options.lags) == 1:
        return f"lag {first}"
    lags = f"{len(options.lags)} lags from {first} to {last}"
    if at_lag is None:
        return f"best of {lags}"
    return f"lag {lag_name(options.lag_label(at_lag))} (of {lags})"


def gaps_text(levels: ArrayLike) -> str:
    """Say, after a space, if the levels of some pairs are far from the one named."""
    used = np.asarray(levels, dtype=float)
    used = used[used > 0]  # an untested pair has NaN
    varies = len(used) > 0 and used.max() > 1.05 * used.min()
    return " Pairs with gaps have their own level." * bool(varies)


def significance_text(options: Options) -> str:
    """Say what counts as significant."""
    correction = _CORRECTIONS[options.correction]
    return f"Significance: {100 * options.alpha:g}%, with {correction}."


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

    for earlier in [text for text in ax.texts if isinstance(text, Caption)]:
        earlier.remove()  # as a new legend replaces the old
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
    _make_room(ax)
    return caption


def _make_room(ax: Any) -> None:
    """Where no layout engine will, raise the foot of the axes over key and caption."""
    figure = ax.figure
    if figure.get_constrained_layout():
        return
    box = ax.get_position(original=True)
    to_figure = ax.figure.transSubfigure.inverted()
    lowest = max(box.y0 - _MARGIN * figure.dpi / 72 / figure.bbox.height, 0.005)
    rise = lowest - ax.get_tightbbox().transformed(to_figure).y0
    share = min(rise / box.height, 0.5)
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
