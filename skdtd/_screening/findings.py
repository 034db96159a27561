"""What each feature does to the chance of an event, in figures and in words."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from skdtd._effects.effect import in_units
from skdtd._reports.fields import name_array
from skdtd._reports.wording import percent, pvalue_text
from skdtd._screening.target import edge_of_tail
from skdtd._utils import stored

#: The share of a feature's rows that each of its ends holds.
END_FRACTION = 0.1
# Both ends are named if the excess of the weaker is this share of the stronger's, and
# this many standard errors. The sign of a slope needs as many to be put into words.
# The rules are our own, and affect the wording alone.
_COMPARABLE, _CLEAR = 1 / 3, 3


@stored
class End(NamedTuple):
    """The rows of a feature in which an event is most clearly more frequent."""

    #: "upper", "lower", "both", "middle" or "missing", or a level of a category.
    name: Hashable
    #: Words that follow "when it is".
    words: str
    probability: float
    #: The innermost value of an upper or a lower end, in the data's units.
    cutoff: float = np.nan


NO_END = End(None, "", np.nan)


def _excess(hits: Any, sizes: Any, baseline: float) -> np.ndarray:
    """Return the excess of events in some sets of rows, in standard errors."""
    variance = sizes * baseline * (1 - baseline)
    return (hits - sizes * baseline) / np.sqrt(np.maximum(variance, 1e-300))


def _top(scores: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return the mask of the rows with about the highest `END_FRACTION` of scores."""
    top = known & (scores >= edge_of_tail(scores, "upper", END_FRACTION))
    rest = scores[known & ~top] if top.mean() < END_FRACTION**2 else scores[:0]
    # A few rows above a large tie are joined to it, unless that would leave no others.
    return known & (scores >= rest.max()) if len(rest) and np.ptp(rest) else top


def numeric_end(
    scores: np.ndarray, values: np.ndarray, events: np.ndarray, has_units: bool
) -> End:
    """Find the end of a numeric feature. `has_units` asks for its cutoff."""
    known = values == values
    if not np.ptp(events.view(np.int8)) or not (scores.any() or 0 < known.mean() < 1):
        return NO_END
    upper, lower = _top(scores, known), _top(-scores, known)
    sets = {"upper": upper, "lower": lower, "middle": known & ~upper & ~lower}
    sets["missing"] = ~known
    sizes = np.array([np.count_nonzero(rows) for rows in sets.values()])
    hits = np.array([np.count_nonzero(rows & events) for rows in sets.values()])
    excess = _excess(hits, sizes, float(events.mean()))
    weaker, stronger = np.sort(excess[:2])
    if weaker > max(_COMPARABLE * stronger, _CLEAR):
        return End("both", "high or low", float(hits[:2].sum() / sizes[:2].sum()))
    if stronger > 0:  # the middle counts only if both ends lower the chance
        excess[2] = -np.inf
    best = int(np.where(sizes > 0, excess, -np.inf).argmax())
    name, probability = list(sets)[best], float(hits[best] / sizes[best])
    words = ["high", "low", "at neither end", "missing"][best]
    if name == "missing":
        words += f" ({sizes[best]:,} rows)"
    if best > 1 or not has_units:
        return End(name, words, probability)
    inside = values[sets[name]]
    cutoff = float(inside.min() if name == "upper" else inside.max())
    beyond = " or more" if name == "upper" else " or less"
    words = in_units(cutoff, values[known])
    if inside.min() < inside.max():
        words += beyond
    return End(name, words, probability, cutoff)


def level_end(
    positions: np.ndarray, labels: np.ndarray, tried: np.ndarray, events: np.ndarray
) -> End:
    """Find the level of a categorical feature, among those that were `tried`."""
    sizes = np.bincount(positions, minlength=len(labels))[tried]
    if not np.ptp(events.view(np.int8)) or not len(tried) or sizes[0] == len(events):
        return NO_END
    hits = np.bincount(positions, events, len(labels))[tried]
    best = _excess(hits, sizes, float(events.mean())).argmax()
    label, probability = labels[tried[best]], float(hits[best] / sizes[best])
    if label is None:
        return End("missing", "missing", probability)
    return End(label, repr(label), probability)


@stored
@dataclass(frozen=True)
class Finding:
    """One feature's row of ``to_frame``."""

    name: Hashable
    end: End
    significant: bool = False
    pvalue: float = np.nan
    #: Its effect for a unit of its normal score, in the model of all kept features.
    slope: float = np.nan
    slope_stderr: float = np.nan

    def sentence(self, baseline: float) -> str:
        """Return its line in a summary."""
        if self.end.name is None:
            return f"{self.name}: not tested."
        sentence = (
            f"{self.name}: {percent(self.end.probability)} when it is "
            f"{self.end.words}, against {percent(baseline)} "
            f"({pvalue_text(self.pvalue)})."
        )
        signs: dict[Hashable, int] = {"upper": 1, "lower": -1}
        is_clear = self.significant and abs(self.slope) > _CLEAR * self.slope_stderr
        if is_clear and np.sign(self.slope) != signs.get(self.end.name):
            values = "higher" if self.slope > 0 else "lower"
            sentence += (
                f" Given the other kept features, its {values} values raise the chance."
            )
        return sentence


def as_columns(findings: Sequence[Finding], baseline: float) -> dict[str, Any]:
    """Return the columns that both estimators' tables have, the names apart."""
    probability = np.array([each.end.probability for each in findings])
    return {
        "significant": np.array([each.significant for each in findings], dtype=bool),
        "end": name_array([each.end.name for each in findings]),
        "cutoff": np.array([each.end.cutoff for each in findings]),
        "probability": probability,
        "baseline": np.full(len(findings), baseline),
        "ratio": probability / baseline if baseline else probability,
        "slope": np.array([each.slope for each in findings]),
        "pvalue": np.array([each.pvalue for each in findings]),
    }
