"""The effect of one column's extremes on another, in the data's units and in words."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skdtd._diagnostics.faults import RELIABLE_TAIL
from skdtd._effects.estimate import Exceedance, Window
from skdtd._effects.extremes import Extremes
from skdtd._effects.kernel import ExceedanceSettings, Measurement, measure_exceedance
from skdtd._effects.limits import Limit, reported_cutoff
from skdtd._inputs.table import Table
from skdtd._reports.wording import SIDES, count, percent
from skdtd._timeseries.timeline import Lag, Timeline
from skdtd._utils import stored

_NUMBER_WORDS = "zero one two three four five six seven eight nine ten".split()  # noqa: SIM905


@stored
@dataclass(frozen=True)
class Side:
    """One column's limits, as they are reported. It keeps none of the rows."""

    name: Hashable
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
        tail, name, share = extremes.tail, table.names[column], extremes.share
        rarity = f"{SIDES[tail]} {percent(share)}"
        by_site = len(extremes.low) > 1
        if by_site or column in table.ordered:  # no one number is the limit
            whose = "its site's" if by_site else "its"
            passes, rarity = f"is in {whose} {rarity}", ""
        else:
            passes, rarity = _passes(extremes, table.columns[column]), f"the {rarity}"
        cutoff = reported_cutoff(extremes, table, column)
        return cls(name, cutoff, passes, rarity, share, extremes.fraction)


@stored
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
        found: Measurement,
        table: Table,
        settings: ExceedanceSettings,
        columns: tuple[int, int] = (0, 1),
    ) -> Self:
        """Find the words for a measurement of two columns of a table."""
        x, y = Side.of(found.x, table, columns[0]), Side.of(found.y, table, columns[1])
        times = _times(table.timeline, settings.window)
        return cls(x, y, found.estimate, *times, settings.time_series)

    def figures(self) -> dict[str, Any]:
        """Return the public figures, by name."""
        return self.estimate.figures(self.x.cutoff, self.y.cutoff)

    def sentence(self) -> str:
        """Return the finding as one sentence, fit for a report."""
        x, y, found = self.x, self.y, self.estimate
        noun = "separate event" if self.time_series else "row"
        events = count(found.n_events, noun)
        about = "; ".join(filter(None, [x.rarity, events]))
        # Commas keep the limit, the lag and the percentage from running together.
        plain = self.when == self.at_lag and not self.when[0].isdigit()
        when = f" {self.when}" if plain else f", {self.when},"
        low, high = map(percent, found.interval())
        return (
            f"When {x.name} {x.passes} ({about}), {y.name} {y.passes}{when} "
            f"{percent(found.probability)} of the time (95% interval {low} to {high}), "
            f"against {percent(found.baseline)} {self.at_any_time}."
        )


def effect_sentence(
    table: Table,
    source: int,
    target: int,
    limits: tuple[Limit, Limit],
    lag: Lag = 0,
    *,
    time_series: bool = True,
) -> str:
    """Say in the data's units what follows the extremes of one column in another.

    The `limits` are those of the source and the target. This never raises or warns: it
    returns an empty string if either column has no extremes.
    """
    columns = source, target
    settings = ExceedanceSettings(limits, Window(lag), time_series)
    found = measure_exceedance(table, settings, columns)
    if not found.estimate.baseline > 0:
        return ""
    sentence = Effect.of(found, table, settings, columns).sentence()
    if found.estimate.n_events < RELIABLE_TAIL:
        return f"{sentence} So few events give only a rough figure."
    return sentence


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
