"""The shape of each tail in raw values, which ranks cannot show."""

import numpy as np
from scipy import special

from skdtd._diagnostics import subsample
from skdtd._inputs.ranking import RankedData
from skdtd._utils import warn
from skdtd.exceptions import ShortTailWarning

_CELLS = 400_000  # in the subsample, within the next two bounds on its rows
_FEWEST_ROWS, _MOST_ROWS = 2000, 25_000
_SITES = 50
_SHARE = 0.025  # of the rows, in a tail whose shape is judged
_FEWEST_IN_TAIL = 5
_FALSE_ALARMS = 1e-3  # in a fit on symmetric columns
# How many times as far the other tail must reach. The lower tail is the default, and
# so may not have been chosen on purpose: a smaller ratio is enough to warn of it.
_SHORTER = {"lower": 2.5, "upper": 4.0, "both": 4.0}
_OTHER = {"lower": "upper", "upper": "lower"}
_ENTRIES = 8  # of a mapping that a message spells out


def _toward(offsets: np.ndarray, tail: str) -> np.ndarray:
    """Return sorted offsets from the median, turned so that `tail` comes first."""
    return offsets[::-1] if tail == "upper" else -offsets


def _tail_size(offsets: np.ndarray) -> int:
    return max(int(_SHARE * len(offsets)), _FEWEST_IN_TAIL)


def _is_short(offsets: np.ndarray, tail: str, times: float, chance: float) -> bool:
    """Return whether the other tail reaches `times` as far, and not by chance.

    This is a sign test: of the rows beyond some distance from the median, a symmetric
    column has half on each side.
    """
    k, other = _tail_size(offsets), _toward(offsets, _OTHER[tail])
    reach = _toward(offsets, tail)[k - 1]
    if not 0 < times * reach < other[k - 1]:  # a reach of 0 is a matter of ties
        return False
    return bool(special.betainc(np.count_nonzero(other > reach), k, 0.5) < chance)


def _is_light(offsets: np.ndarray, tail: str) -> bool:
    """Return whether tail mean / quartile is at most about that of the normal."""
    side, k, n = _toward(offsets, tail), _tail_size(offsets), len(offsets)
    density = np.exp(-(special.ndtri(k / n) ** 2) / 2) / np.sqrt(2 * np.pi)
    normal = density * n / k / special.ndtri(0.75)
    noise = np.clip(4.5 / n**0.5, 0.1, 0.2)  # about two relative standard errors
    return bool(side[:k].mean() <= (1 + noise) * normal * side[n // 4])


def shapes_of(
    data: RankedData, columns: np.ndarray, of_innovations: bool
) -> dict[int, np.ndarray]:
    """Return each column's shape: its sorted offsets from its median.

    Each site is standardised first. A column with too few values is left out.
    """
    if not len(columns):
        return {}
    most = min(max(_CELLS // len(columns), _FEWEST_ROWS), _MOST_ROWS)
    if of_innovations:
        rows, seen = _innovations(data, columns, most)
    else:
        rows = subsample.spread(data.table.n_rows, most)
        seen = subsample.values(data.table, columns, rows)
    sites = subsample.sites(data.table, rows, _SITES)
    shapes = {}
    for column, line in zip(columns.tolist(), seen, strict=True):
        offsets = np.concatenate([[], *(_standardised(line[site]) for site in sites)])
        if len(offsets) >= 4 * _FEWEST_IN_TAIL:
            shapes[column] = np.sort(offsets)
    return shapes


def _standardised(values: np.ndarray) -> np.ndarray:
    """Return offsets from the median over their mean size, or none for two values."""
    values = np.sort(values[~np.isnan(values)])
    if np.count_nonzero(np.diff(values)) < 2:
        return values[:0]
    offsets = values - values[len(values) // 2]
    return offsets / np.abs(offsets).mean()


def _innovations(
    data: RankedData, columns: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return some rows, and their values less an AR(1) forecast from the row before."""
    step = data.one_step()
    chosen = subsample.spread(len(step.early), most)
    early, late = step.early[chosen], step.late[chosen]
    scores = subsample.normal_scores(data.plain[columns])
    autocorrelation = subsample.correlation(scores[:, early], scores[:, late])
    before, now = (
        subsample.values(data.table, columns, rows) for rows in (early, late)
    )
    return late, now - autocorrelation[:, None] * before


def light_tailed(
    data: RankedData, shapes: dict[int, np.ndarray], two_ended: bool
) -> list[int]:
    """Return the columns whose tail under study is no heavier than the normal's."""

    def among(shapes: dict[int, np.ndarray]) -> list[int]:
        return [
            i
            for i, shape in shapes.items()
            if all(
                _is_light(shape, end)
                for end in _ends("both" if two_ended else data.tails[i])
            )
        ]

    light = among(shapes)
    if data.options.time_series and not data.options.prewhiten:
        # A persistent series is a sum of many shocks, which hides their heavy tails.
        return among(shapes_of(data, np.array(light), of_innovations=True))
    return light


def check_short_tails(data: RankedData, shapes: dict[int, np.ndarray]) -> None:
    """Warn of the columns that are studied in their much shorter tail."""
    chance = _FALSE_ALARMS / max(len(shapes), 1)
    longer = {
        column: _OTHER[end]
        for column, shape in shapes.items()
        for end in _ends(data.tails[column])
        if _is_short(shape, end, _SHORTER[data.tails[column]], chance)
    }
    if not longer:
        return
    sides = " and ".join(
        f"the {short} tail of {subsample.columns_named(data.table, columns)}"
        for short, long in _OTHER.items()
        if (columns := [i for i in longer if longer[i] == long])
    )
    warn(
        f"An arrow rests on {sides}, which is much shorter than the other tail. In a "
        "short tail, arrows tend to point from the effect to the cause. To study the "
        f"far extremes, pass tail={_better_tail(data, shapes, longer)}.",
        ShortTailWarning,
    )


def _ends(tail: str) -> list[str]:
    return list(_OTHER) if tail == "both" else [tail]


def _better_tail(
    data: RankedData, shapes: dict[int, np.ndarray], longer: dict[int, str]
) -> str:
    """Write the ``tail`` argument that takes the `longer` tails, and no short one."""
    wanted, *others = set(longer.values())
    one_for_all = not others and len(set(data.tails)) == 1
    if one_for_all and not any(
        _is_short(shape, wanted, _SHORTER[wanted], 1) for shape in shapes.values()
    ):
        return f'"{wanted}"'
    tails = [longer.get(i, tail) for i, tail in enumerate(data.tails)]
    rest = max(sorted(set(tails)), key=tails.count)
    if set(tails) == {rest}:
        return f'"{rest}"'
    if len(tails) == 2:
        return f'("{tails[0]}", "{tails[1]}")'
    pairs = zip(data.names, tails, strict=True)
    entries = [f'{name!r}: "{tail}"' for name, tail in pairs if tail != rest]
    shown = [*entries[:_ENTRIES], "..."] if len(entries) > _ENTRIES else entries
    return f'{{{", ".join(shown)}, "*": "{rest}"}}'
