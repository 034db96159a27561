"""The numbers under `exceedance_probability`, with no warnings and no wording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from skdtd._effects.estimate import (
    Exceedance,
    Window,
    estimate_exceedance,
    peak_of,
)
from skdtd._effects.extremes import Extremes
from skdtd._effects.limits import Limit, read_limit_pair, reported_cutoff
from skdtd._inputs.lags import Span
from skdtd._inputs.options import Options
from skdtd._inputs.table import Table
from skdtd._timeseries.timeline import Lag


@dataclass(frozen=True)
class ExceedanceSettings:
    """What counts as extreme in x and in y, and where to look for y's extremes."""

    limits: tuple[Limit, Limit]
    window: Window = Window()  # noqa: RUF009
    time_series: bool = True
    #: The number of ordinary rows that end an event.
    separation: int = 1

    @classmethod
    def read(
        cls,
        table: Table,
        options: Options,
        threshold: Any,
        cutoff: Any,
        window: Any,
        separation: Any,
    ) -> Self:
        """Check the arguments of `exceedance_probability` against its table."""
        tails = table.tails(options.tail)
        span = Span.of(window, table.timeline, "window")
        return cls(
            read_limit_pair(tails, threshold, cutoff),
            Window(options.lags[0], span.count, span.step),
            options.time_series,
            Span.of(separation, table.timeline, "separation").count,
        )


@dataclass(frozen=True)
class Measurement:
    """An estimate, with the extremes of x and y that it counted."""

    x: Extremes
    y: Extremes
    estimate: Exceedance
    #: The limits of x and y, as results report them.
    cutoffs: tuple[Any, Any]

    def figures(self) -> dict[str, Any]:
        """Return the public figures, by name."""
        return self.estimate.figures(*self.cutoffs)


def measure_exceedance(
    table: Table,
    settings: ExceedanceSettings,
    columns: tuple[int, int] = (0, 1),
    *,
    subset: np.ndarray | None = None,
    marked_x: Extremes | None = None,
    marked_y: Extremes | None = None,
    zone_y: np.ndarray | None = None,
) -> Measurement:
    """Estimate the probability that the second column is extreme after the first.

    `subset` masks the rows of x that count. Quantiles are taken within it, but a lag or
    a window may reach the values of y past its end. `marked_x` is the `x` of an earlier
    measurement with the same values of x and the same settings. It is reused if its
    quantiles came from the same rows. So is `marked_y`. `zone_y` replaces the zones of
    y, so that each row can be judged by the limit of its own subset.

    Where there is nothing to count, the estimates are NaN.
    """
    (source, target), (of_x, of_y) = columns, settings.limits
    # Raw values may be as large as floats go.
    with np.errstate(over="ignore", invalid="ignore"):
        x = of_x.mark(table, source, target, subset, marked_x)
        y = of_y.mark(table, target, source, subset, marked_y)
        y = y if zone_y is None else replace(y, zone=zone_y)
        estimate = estimate_exceedance(
            x if subset is None else x.within(subset),
            y,
            table.columns[target],
            table.timeline,
            settings.window,
            time_series=settings.time_series,
            separation=settings.separation,
        )
    if target in table.ordered:
        estimate = replace(estimate, mean_y=np.nan)
    cutoffs = reported_cutoff(x, table, source), reported_cutoff(y, table, target)
    return Measurement(x, y, estimate, cutoffs)


def find_peak(
    table: Table,
    limits: Sequence[Limit],
    columns: tuple[int, int],
    lags: Sequence[Lag],
) -> tuple[int, float]:
    """Return the position in `lags` of the highest probability, and that probability.

    A tie goes to the earliest lag. With nothing to count, they are 0 and NaN.
    """
    source, target = columns
    with np.errstate(over="ignore", invalid="ignore"):
        x = limits[0].mark(table, source, target)
        y = limits[1].mark(table, target, source)
    return peak_of(x, y, table.timeline, lags)
