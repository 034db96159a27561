"""The effect of one column's extremes on another, in the data's units and in words."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from skdtd._core.settings import Tail
from skdtd._diagnostics.faults import RELIABLE_TAIL
from skdtd._inputs.limits import Limit
from skdtd._inputs.table import Table
from skdtd._reports.wording import SIDES, count, percent
from skdtd._timeseries.exceedances import Exceedance, Window, estimate_exceedance
from skdtd._timeseries.extremes import Extremes
from skdtd._timeseries.proportion import wilson_interval
from skdtd._timeseries.timeline import Lag, Timeline

_NUMBER_WORDS = "zero one two three four five six seven eight nine ten".split()  # noqa: SIM905


@dataclass(frozen=True)
class Side:
    """One column's limits, as they are reported. It keeps none of the rows."""

    name: Hashable
    #: A number, a pair for both tails, or a dict of either if each site has its own.
    #: It is NaN if the column has an order but no units.
    cutoff: Any
    #: Words such as "exceeds 23.1".
    passes: str
    #: Words such as "the top 5%", or nothing if `passes` has said so.
    rarity: str
    #: The share of the rows that are extreme, and the one that was asked for, if any.
    share: float
    fraction: float | None

    @property
    def tail_size(self) -> tuple[Hashable, float, float | None]:
        """The name and both shares, for `warn_of_tied_tails`."""
        return self.name, self.share, self.fraction

    @classmethod
    def of(cls, extremes: Extremes, table: Table, column: int) -> Self:
        """Describe the extremes of a table's column."""
        tail, name = extremes.tail, table.names[column]
        rows = extremes.known if extremes.rows is None else extremes.rows
        n_extreme = int(np.count_nonzero(extremes.extreme & rows))
        share = n_extreme / max(int(np.count_nonzero(rows)), 1)
        rarity = f"{SIDES[tail]} {percent(share)}"
        lows, highs = extremes.low.tolist(), extremes.high.tolist()
        both = list(zip(lows, highs, strict=True))
        cutoffs: list[Any] = {"lower": lows, "upper": highs, "both": both}[tail]
        whose = "its site's" if len(cutoffs) > 1 else "its"
        cutoff: Any
        if column in table.ordered:  # the numbers are only codes
            cutoff, passes, rarity = np.nan, f"is in {whose} {rarity}", ""
        elif len(cutoffs) > 1:
            cutoff = dict(zip(table.site_labels or [], cutoffs, strict=True))
            passes, rarity = f"is in {whose} {rarity}", ""
        else:
            cutoff, rarity = cutoffs[0], f"the {rarity}"
            passes = _passes(extremes, table.columns[column])
        return cls(name, cutoff, passes, rarity, share, extremes.fraction)


@dataclass(frozen=True)
class Effect:
    """An exceedance probability, with all that is needed to report it."""

    x: Side
    y: Side
    estimate: Exceedance
    #: Words for the lag ("two days later"), for the window that starts there, and for
    #: any such window ("on any day").
    at_lag: str
    when: str
    at_any_time: str
    time_series: bool

    @classmethod
    def of(
        cls,
        table: Table,
        columns: tuple[int, int],
        extremes: Sequence[Extremes],
        window: Window,
        *,
        time_series: bool,
        separation: int = 1,
    ) -> Self:
        """Measure the effect of the first of two columns on the second."""
        (source, target), (x, y) = columns, extremes
        estimate = estimate_exceedance(
            x,
            y,
            table.columns[target],
            table.timeline,
            window,
            time_series=time_series,
            separation=separation,
        )
        if target in table.ordered:
            estimate = replace(estimate, mean_y=np.nan)
        sides = Side.of(x, table, source), Side.of(y, table, target)
        return cls(*sides, estimate, *_times(table.timeline, window), time_series)

    def interval(self, confidence_level: float = 0.95) -> tuple[float, float]:
        """Return the limits of the probability."""
        found = self.estimate
        return wilson_interval(
            found.probability, found.n_effective, found.dof, confidence_level
        )

    def figures(self) -> dict[str, Any]:
        """Return the public figures, by name."""
        found = self.estimate
        return {
            "probability": found.probability,
            "baseline": found.baseline,
            "ratio": found.probability / found.baseline if found.baseline else np.nan,
            "cutoff_x": self.x.cutoff,
            "cutoff_y": self.y.cutoff,
            "n_exceedances": found.n_exceedances,
            "n_events": found.n_events,
            "mean_y": found.mean_y,
            "n_samples": found.n_samples,
        }

    def sentence(self) -> str:
        """Return the finding as one sentence, fit for a report."""
        x, y, found = self.x, self.y, self.estimate
        noun = "separate event" if self.time_series else "row"
        events = count(found.n_events, noun)
        about = "; ".join(filter(None, [x.rarity, events]))
        # Commas keep the limit, the lag and the percentage from running together.
        plain = self.when == self.at_lag and not self.when[0].isdigit()
        when = f" {self.when}" if plain else f", {self.when},"
        low, high = map(percent, self.interval())
        return (
            f"When {x.name} {x.passes} ({about}), {y.name} {y.passes}{when} "
            f"{percent(found.probability)} of the time (95% interval {low} to {high}), "
            f"against {percent(found.baseline)} {self.at_any_time}."
        )


def effect_sentence(
    table: Table,
    source: int,
    target: int,
    tails: tuple[Tail, Tail],
    lag: Lag = 0,
    *,
    time_series: bool = True,
) -> str:
    """Say in the data's units what follows the extremes of one column in another.

    The `tails` are those of the source and the target. This never raises or warns: it
    returns an empty string if either column has no extremes.
    """
    # Raw values may be as large as floats go.
    with np.errstate(over="ignore", invalid="ignore"):
        x = Limit(tails[0]).mark(table, source, target)
        y = Limit(tails[1]).mark(table, target, source)
        effect = Effect.of(
            table, (source, target), (x, y), Window(lag), time_series=time_series
        )
    if not effect.estimate.baseline > 0:
        return ""
    few = effect.estimate.n_events < RELIABLE_TAIL
    return effect.sentence() + " So few events give only a rough figure." * few


def in_units(value: float, values: np.ndarray) -> str:
    """Write a value of a column to three digits, or more if its range needs them."""
    low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    scale = min(abs(value), high - low)
    if not 1e-6 <= scale < 1e15:
        return f"{value + 0.0:.3g}"
    if value.is_integer() and values.dtype.kind != "f":
        return f"{value:,.0f}"
    return f"{value:,.{max(0, 2 - int(np.floor(np.log10(scale))))}f}"


def _passes(extremes: Extremes, values: np.ndarray) -> str:
    """Return words such as "exceeds 23.1", or "is 0" if all extremes are one value."""
    beyond = values[np.flatnonzero(extremes.extreme)]
    if extremes.fraction and len(beyond) > 1 and beyond.min() == beyond.max():
        return f"is {float(beyond[0]):,.7g}"
    sides = {"is below": extremes.low.item(), "exceeds": extremes.high.item()}
    return " or ".join(
        f"{verb} {in_units(limit, values) if extremes.fraction else f'{limit:,.10g}'}"
        for verb, limit in sides.items()
        if not np.isinf(limit)
    )


def _times(timeline: Timeline, window: Window) -> tuple[str, str, str]:
    """Return the words for the lag, for the window, and for any such window."""
    step: Any = window.step if window.length > 1 or not window.lag else window.lag
    (per_step,), units = timeline.lag_axis([timeline.unit(step)])
    unit = units.removesuffix("s")
    on = "on" if unit.endswith("day") else "in"
    same, any_row = f"{on} the same {unit}", f"{on} any {unit}"
    if per_step != 1:
        same, any_row = "at the same time", "at any time"
    start = f"{_spelled(timeline.name_lag(window.lag))} later" if window.lag else same
    if window.length == 1:
        return start, start, any_row
    span = _spelled(timeline.name_lag(window.length * step))
    within = f"at least once in the {span} starting {start}"
    return start, within, f"in any span of {span}"


def _spelled(duration: str) -> str:
    """Turn "2 days" into "two days"."""
    number, _, unit = duration.partition(" ")
    small = number.isdigit() and int(number) < len(_NUMBER_WORDS)
    return f"{_NUMBER_WORDS[int(number)]} {unit}" if small else duration
