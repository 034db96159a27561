"""The shape of each tail in raw values, which ranks cannot show."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from skdtd._diagnostics import subsample
from skdtd._inputs.ranking import RankedData
from skdtd._utils import warn
from skdtd.exceptions import ShortTailWarning

_CELLS = 400_000  # to look at, within the next two bounds on the rows
_FEWEST_ROWS, _MOST_ROWS = 2000, 25_000
_SITES = 50
_SHARE = 0.025  # of the rows, in a tail whose shape is judged
_FEWEST_IN_TAIL = 5
_FALSE_ALARMS = 1e-3  # in a fit on symmetric columns
# How many times as far the other tail must reach. The lower tail is the default, and
# so may never have been chosen: it gets less benefit of the doubt.
_SHORTER = {"lower": 2.5, "upper": 4.0, "both": 4.0}
_OTHER = {"lower": "upper", "upper": "lower"}
_ENTRIES = 8  # of a mapping that a message spells out


@dataclass(frozen=True)
class Shape:
    """A column's sorted distances from its median, negative below it."""

    offsets: np.ndarray

    def side(self, tail: str) -> np.ndarray:
        """Return the offsets toward a tail, the most extreme first."""
        return self.offsets[::-1] if tail == "upper" else -self.offsets

    @property
    def tail_size(self) -> int:
        """The number of rows in a tail."""
        return max(int(_SHARE * len(self.offsets)), _FEWEST_IN_TAIL)

    def is_short(self, tail: str, times: float, chance: float) -> bool:
        """Whether the other tail reaches `times` as far, and not by chance.

        Of the rows beyond some distance, a symmetric column has half on each side.
        """
        k, other = self.tail_size, self.side(_OTHER[tail])
        reach = self.side(tail)[k - 1]
        if not 0 < times * reach < other[k - 1]:  # no reach at all is a matter of ties
            return False
        return bool(special.betainc(np.count_nonzero(other > reach), k, 0.5) < chance)

    def is_light(self, tail: str) -> bool:
        """Whether the tail's mean, in quartiles, is not clearly past the normal's."""
        side, k = self.side(tail), self.tail_size
        n = len(side)
        density = np.exp(-(special.ndtri(k / n) ** 2) / 2) / np.sqrt(2 * np.pi)
        normal = density * n / k / special.ndtri(0.75)
        noise = np.clip(4.5 / n**0.5, 0.1, 0.2)  # about two relative standard errors
        return bool(side[:k].mean() <= (1 + noise) * normal * side[n // 4])


def shapes_of(
    sample: RankedData, columns: np.ndarray, of_innovations: bool
) -> dict[int, Shape]:
    """Return the shapes of those columns that have tails to speak of.

    Each site is put on one scale first.
    """
    if not len(columns):
        return {}
    most = min(max(_CELLS // len(columns), _FEWEST_ROWS), _MOST_ROWS)
    if of_innovations:
        rows, seen = _innovations(sample, columns, most)
    else:
        rows = subsample.spread(sample.table.n_rows, most)
        seen = subsample.values(sample.table, columns, rows)
    sites = subsample.sites(sample.table, rows, _SITES)
    shapes = {}
    for column, line in zip(columns.tolist(), seen, strict=True):
        offsets = np.concatenate([[], *(_standardised(line[site]) for site in sites)])
        if len(offsets) >= 4 * _FEWEST_IN_TAIL:
            shapes[column] = Shape(np.sort(offsets))
    return shapes


def _standardised(values: np.ndarray) -> np.ndarray:
    """Return offsets from the median over their mean size, or none for two values."""
    values = np.sort(values[~np.isnan(values)])
    if np.count_nonzero(np.diff(values)) < 2:
        return values[:0]
    offsets = values - values[len(values) // 2]
    return offsets / np.abs(offsets).mean()


def _innovations(
    sample: RankedData, columns: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return some rows, and their values less what carries over from the row before."""
    step = subsample.step(sample)
    chosen = subsample.spread(len(step.early), most)
    early, late = step.early[chosen], step.late[chosen]
    scores = subsample.normal_scores(sample.plain[columns])
    memory = subsample.correlation(scores[:, early], scores[:, late])
    before, now = (
        subsample.values(sample.table, columns, rows) for rows in (early, late)
    )
    return late, now - memory[:, None] * before


def light_tailed(
    sample: RankedData, shapes: dict[int, Shape], two_ended: bool
) -> list[int]:
    """Return the columns whose tail under study is no heavier than the normal's."""

    def among(shapes: dict[int, Shape]) -> list[int]:
        return [
            i
            for i, shape in shapes.items()
            if all(map(shape.is_light, _ends("both" if two_ended else sample.tails[i])))
        ]

    light = among(shapes)
    if sample.options.time_series and not sample.options.prewhiten:
        # A slow series is a sum of many shocks, which hides how heavy they are.
        return among(shapes_of(sample, np.array(light), of_innovations=True))
    return light


def check_short_tails(sample: RankedData, shapes: dict[int, Shape]) -> None:
    """Warn of the columns that are studied in their much shorter tail."""
    chance = _FALSE_ALARMS / max(len(shapes), 1)
    longer = {
        column: _OTHER[end]
        for column, shape in shapes.items()
        for end in _ends(sample.tails[column])
        if shape.is_short(end, _SHORTER[sample.tails[column]], chance)
    }
    if not longer:
        return
    sides = " and ".join(
        f"the {short} tail of column {subsample.named(sample.table, columns)}"
        for short, long in _OTHER.items()
        if (columns := [i for i in longer if longer[i] == long])
    )
    warn(
        f"An arrow rests on {sides}, which is much shorter than the other tail. In a "
        "short tail, arrows tend to point from the effect to the cause. To study the "
        f"far extremes, pass tail={_better_tail(sample, shapes, longer)}.",
        ShortTailWarning,
    )


def _ends(tail: str) -> list[str]:
    return list(_OTHER) if tail == "both" else [tail]


def _better_tail(
    sample: RankedData, shapes: dict[int, Shape], longer: dict[int, str]
) -> str:
    """Write the ``tail`` argument that takes the `longer` tails, and no short one."""
    wanted, *others = set(longer.values())
    one_for_all = not others and len(set(sample.tails)) == 1
    if one_for_all and not any(
        shape.is_short(wanted, _SHORTER[wanted], 1) for shape in shapes.values()
    ):
        return f'"{wanted}"'
    tails = [longer.get(i, tail) for i, tail in enumerate(sample.tails)]
    rest = max(sorted(set(tails)), key=tails.count)
    if set(tails) == {rest}:
        return f'"{rest}"'
    if len(tails) == 2:
        return f'("{tails[0]}", "{tails[1]}")'
    pairs = zip(sample.table.names, tails, strict=True)
    entries = [f'{name!r}: "{tail}"' for name, tail in pairs if tail != rest]
    shown = [*entries[:_ENTRIES], *["..."] * (len(entries) > _ENTRIES)]
    return f'{{{", ".join(shown)}, "*": "{rest}"}}'
