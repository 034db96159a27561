"""The copula grid: which rows each panel shows, and the key to them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skdtd._core.settings import Tail
from skdtd._dtd.pairwise import all_pairs
from skdtd._inputs.lags import OneLag
from skdtd._inputs.ranking import RankedData
from skdtd.plot._common.caption import add_caption, add_key
from skdtd.plot._common.setting import gaps_text, setting_of_data
from skdtd.plot._common.style import BLUE, NAVY, matplotlib
from skdtd.plot._common.text import font_families, lag_name, wrapped
from skdtd.plot._scatter.panels import SHADE, Ruler, draw_histogram, draw_values
from skdtd.plot._scatter.rank_panel import RankScale, draw_ranks
from skdtd.threshold._resolve import resolve_threshold

#: A lag, and the earlier and later rows that it pairs.
type Pairing = tuple[OneLag, np.ndarray, np.ndarray]

_GAP = 0.1  # between panels, as a share of one


@dataclass(frozen=True)
class Grid:
    """The parameters of `CopulaScatterDisplay`, checked."""

    data: np.ndarray
    tested: np.ndarray
    names: Sequence[Hashable]
    tails: list[Tail]
    fraction: float | None
    pairings: Mapping[tuple[int, int], Pairing] | None
    lag_names: Mapping[Any, str]


def what_was_tested(data: RankedData, threshold: Any) -> dict[str, Any]:
    """Return the display's parameters that say what the tests of all pairs see."""
    options, names = data.options, data.names
    settings, _ = resolve_threshold(threshold, data, all_pairs=True)
    i, j, pairs = map(np.concatenate, zip(*all_pairs(data, settings), strict=True))
    fraction, _ = data.fractions_used(settings, pairs["n"])
    rows = np.arange(data.table.n_rows)
    pairings = {
        (int(a), int(b)): (options.lag_label(k), *(data.shift(k) or (rows, rows)))
        for a, b, k in zip(i, j, pairs["lag"], strict=True)
    }
    ranks, tails = data.block.ranks.T, data.tails
    setting = setting_of_data(data, fraction, any(settings.pooled))
    setting += gaps_text(pairs["fraction_x"])
    if data.timeline.groups is not None:
        setting += " Ranks are taken within each group."
    return {
        "threshold": fraction,
        "tail": tails[0]
        if len(set(tails)) == 1
        else dict(zip(names, tails, strict=True)),
        # The tests negate upper tails, and a picture should not.
        "tested": np.where(ranks, ranks, np.nan)
        * [-1 if t == "upper" else 1 for t in tails],
        "lag_names": {
            lag: data.timeline.name_lag(lag)
            for lag in options.lags
            if isinstance(lag, int)
        },
        "pairings": pairings if any(options.lags) else None,
        "setting": setting,
    }


def draw_grid(
    ax: Any, grid: Grid, max_points: int | None, setting: str | None
) -> tuple[np.ndarray, Any]:
    """Fill `ax` with panels; return them and the caption."""
    panels = _panels(ax, len(grid.names))
    rulers = [Ruler.of(column) for column in grid.data.T]
    scales = [RankScale(grid.fraction, tail) for tail in grid.tails]
    for (i, j), panel in np.ndenumerate(panels):
        if i == j:
            # An extreme innovation, or a site's extreme, need not be an extreme value.
            alike = _rise_together(grid.tested[:, i], grid.data[:, i])
            fraction = grid.fraction if alike else None
            draw_histogram(panel, grid.data[:, i], rulers[i], fraction, grid.tails[i])
        elif grid.pairings is not None:
            lag, early, late = grid.pairings[max(i, j), min(i, j)]
            pair = _complete(grid.tested[early, j], grid.tested[late, i])
            draw_ranks(panel, pair, (scales[j], scales[i]), max_points, one_way=True)
            _note(
                panel, f"lag {grid.lag_names.get(lag) or lag_name(lag)}", grid.tails[j]
            )
        elif i < j:
            pair = _complete(grid.data[:, j], grid.data[:, i])
            draw_values(panel, pair, (rulers[j], rulers[i]), max_points)
        else:
            pair = _complete(grid.tested[:, j], grid.tested[:, i])
            draw_ranks(panel, pair, (scales[j], scales[i]), max_points, one_way=False)
    font = {"family": font_families(grid.names), "size": "small"}
    for k, name in enumerate(grid.names):
        panels[-1, k].set_xlabel(wrapped(name, 16), **font)
        panels[k, 0].set_ylabel(wrapped(name, 16), **font)
    add_key(ax, _key(grid, max_points))
    return panels, add_caption(ax, [setting, _reading(grid)])


def _complete(across: np.ndarray, up: np.ndarray) -> np.ndarray:
    pair = np.column_stack([across, up])
    return pair[~np.isnan(pair).any(axis=1)]


def _rise_together(ranks: np.ndarray, values: np.ndarray) -> bool:
    pair = _complete(ranks, values)
    return bool((np.diff(pair[pair[:, 0].argsort(), 1]) >= 0).all())


def _note(panel: Any, text: str, tail: Tail) -> None:
    """Write in a top corner of a panel, away from the band."""
    x, side = {
        "lower": (0.96, "right"),
        "upper": (0.04, "left"),
        "both": (0.5, "center"),
    }[tail]
    box = {"facecolor": "white", "linewidth": 0, "alpha": 0.85, "pad": 1}
    panel.text(
        x, 0.96, text, ha=side, va="top", size=7, bbox=box, transform=panel.transAxes
    )


def _key(grid: Grid, max_points: int | None) -> dict[str, Any]:
    def dot(color: str, alpha: float) -> Any:
        look = {"color": color, "alpha": alpha, "marker": "o", "markersize": 4}
        return matplotlib("lines").Line2D([], [], linestyle="none", **look)

    sampled = max_points is not None and len(grid.data) > max_points
    rows = f"a sample of {max_points:,} rows" if sampled else "all rows"
    key = {rows: dot(BLUE, 0.5)}
    if grid.fraction is not None:
        key["extreme rows"] = dot(NAVY, 0.9)
        band = f"the most extreme {100 * grid.fraction:.2g}%".replace("1e+02", "100")
        key[band] = matplotlib("patches").Patch(**SHADE)
    return key


def _reading(grid: Grid) -> str:
    ranks = "ranks from 0 (lowest) to 1 (highest)"
    if grid.fraction is not None:
        ranks += ", on a scale that magnifies the tail"
    if grid.pairings is None:
        return f"Above the diagonal: values. Below: {ranks}."
    return f"Off the diagonal: {ranks}. The horizontal variable is the earlier one."


def _panels(ax: Any, p: int) -> np.ndarray:
    """Fill `ax` with panels: values tick at the top and right, ranks opposite."""
    ax.set_axis_off()
    step = 1 / (p - _GAP)
    panels = np.empty((p, p), dtype=object)
    for i, j in np.ndindex(p, p):
        size = step * (1 - _GAP)
        panel = ax.inset_axes((j * step, (p - 1 - i) * step, size, size))
        sides = {
            "top": i == 0,
            "right": i < j == p - 1,
            "bottom": j < i == p - 1,
            "left": i > j == 0,
        }
        labels = {f"label{side}": shown for side, shown in sides.items()}
        panel.tick_params(**sides, **labels, labelsize="x-small", length=2)
        panels[i, j] = panel
    # The corners have no rank ticks, and their names must line up with the others.
    panels[0, 0].yaxis.labelpad = panels[-1, -1].xaxis.labelpad = 16
    return panels
