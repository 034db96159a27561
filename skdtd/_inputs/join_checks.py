"""Why the times of two inputs do not match, and the code that would match them.

``tests/inputs/test_advice.py`` runs the code in each message.
"""

from collections.abc import Collection, Sequence

import numpy as np

from skdtd._inputs.date_text import is_iso
from skdtd._inputs.frames import is_pandas
from skdtd._inputs.stamps import DatedInput, Stamps, row_keys
from skdtd._inputs.time_labels import (
    calendar_name,
    first_label,
    holds_elapsed,
    is_written,
    on_model_calendar,
)
from skdtd._inputs.times import index_levels
from skdtd._timeseries.clock import DAY, in_words
from skdtd._utils import listing, warn
from skdtd.exceptions import IndexMismatchWarning

# Our own rules, set by no benchmark. Series on one step share well over half of their
# rows (5 in 7 for a stock and a currency that trades every day), and others do not.
_LEAST_SHARED = 0.5
# A smaller loss is reported if this share of the rows is lost to the stamps alone.
_MOST_RECOVERABLE = 0.05
# A control must be known at successive times, in at least this many places.
_FEWEST_SUCCESSIVE = 10

#: For a time step of at least so many seconds: a period, and its code in pandas.
_PERIODS = [
    (360 * DAY, "year", "Y"),
    (90 * DAY, "quarter", "Q"),
    (30 * DAY, "month", "M"),
    (7 * DAY, "week", "W"),
    (DAY, "day", "D"),
]


def check_calendars(inputs: Collection[DatedInput]) -> None:
    """Raise unless all times are elapsed ones, or all are dates of one calendar."""
    whose = {calendar_name(each.labels): each.name for each in inputs}
    if len(whose) < 2:
        return
    if elapsed := whose.pop(None, None):
        raise ValueError(
            f"{elapsed} has elapsed times and {next(iter(whose.values()))} has dates, "
            f"so they cannot be matched. Add the date of its start to the times of "
            f"{elapsed}, as in `{elapsed}.index = start + {elapsed}.index`."
        )
    uses = " and ".join(f"{label} on the {name}" for name, label in whose.items())
    model = next(label for name, label in whose.items() if name != "standard")
    raise ValueError(
        f"The times cannot be matched, because their calendars differ: {uses} "
        "calendar. Bring each series of a model to the standard one with xarray, as "
        f'in `{model} = {model}.convert_calendar("standard", align_on="date")`.'
    )


def check_zones(inputs: Collection[DatedInput]) -> None:
    """Raise unless all times are on one clock, or all are plain dates."""
    whose = {each.zone: each for each in reversed(list(inputs))}
    if len(whose) < 2 or all(_at_midnight(each.stamps.times) for each in inputs):
        return
    if None in whose:
        naive, zoned = whose.pop(None), next(iter(whose.values()))
        step = naive.stamps.step()
        advice = _zone_advice(naive)
        if step >= DAY and zoned.stamps.step() >= DAY:
            advice = _restamping_advice(inputs, step)
        raise ValueError(
            f"The times of {zoned.name} have a time zone and those of {naive.name} "
            f"have none, so they cannot be matched. {advice}"
        )
    named = next(each for zone, each in whose.items() if zone != "UTC")
    other = next(each for each in whose.values() if each is not named)
    code = _relabelling(named, f't.replace("{named.zone}", offset)')
    raise ValueError(
        f"The time zone of {named.name} has only a name, {named.zone}, which does not "
        f"tell its offset from UTC, so its times cannot be matched with those of "
        f'{other.name}. Replace the name by that offset, as text such as "-05:00"'
        f"{_in_pandas([code])}."
    )


def check_match(
    first: DatedInput,
    second: DatedInput,
    inputs: Collection[DatedInput],
    either: bool = True,
) -> None:
    """Raise if two of the `inputs` share no row, and warn if they lose many.

    Without `either`, the first may be denser than the second.
    """
    pair = first.stamps, second.stamps
    n_matched, n_within = _count_matches(*pair)
    if n_matched.any() and (n_matched >= (1 - _MOST_RECOVERABLE) * n_within).all():
        return
    shares = n_matched / np.maximum(n_within, 1) + (n_within == 0)
    worst = int(shares.argmin()) if either else 1
    cause = _stamping_fault(first, second, inputs, n_matched.min())
    if n_matched.any() and shares[worst] >= _LEAST_SHARED and not cause:
        return
    cause = cause or _other_fault(first, second, inputs)
    if not n_matched.any():
        spans = "; ".join(
            f"{each.name} runs from {each.stamps.times.min().astype('M8[s]')} to "
            f"{each.stamps.times.max().astype('M8[s]')}"
            for each in (first, second)
        )
        names = f"{first.name if either else 'the series'} and {second.name}"
        raise ValueError(f"{names} have no time in common: {spans}. {cause}")
    warn(
        f"The inputs were joined on their times, and only {n_matched[worst]:,} of the "
        f"{n_within[worst]:,} rows that {(first, second)[worst].name} has in their "
        f"common period found a match. {cause}",
        IndexMismatchWarning,
    )


def check_control_step(
    table: Stamps, known: np.ndarray, control: DatedInput, series: DatedInput
) -> None:
    """Raise if a control, `known` at some of a table's rows, is on a longer step."""
    known = known[np.lexsort((table.times, table.sites()))]
    if np.count_nonzero(known[1:] & known[:-1]) >= _FEWEST_SUCCESSIVE:
        return
    if (step := control.stamps.step()) > 1.5 * (needed := table.step()):
        raise ValueError(
            f"control has a longer time step ({in_words(step)}) than the series "
            f"({in_words(needed)}), and the test needs it at every step. Resample the "
            "series to its step, or give it a value at each of their times, as in "
            f'`control = control.reindex({series.name}.index, method="ffill")`.'
        )


def _count_matches(first: Stamps, second: Stamps) -> tuple[np.ndarray, np.ndarray]:
    """Count the rows of each that the other has, and that lie in the other's period."""
    keys = row_keys([first, second])
    n_matched = [np.isin(own, other).sum() for own, other in (keys, keys[::-1])]
    n_within = [
        np.sum((own.times >= other.times.min()) & (own.times <= other.times.max()))
        for own, other in ((first, second), (second, first))
    ]
    return np.array(n_matched), np.array(n_within)


def _stamping_fault(
    first: DatedInput,
    second: DatedInput,
    inputs: Collection[DatedInput],
    n_matched: int,
) -> str | None:
    """Explain, if two inputs on one step stamp the same periods at different times."""
    step = first.stamps.step()
    if not abs(second.stamps.step() / step - 1) < 0.1:
        return None
    restamped = [_restamped(each, step) for each in (first, second)]
    n_recovered = _count_matches(*restamped)[0].min() - n_matched
    if n_recovered <= _MOST_RECOVERABLE * (n_matched + n_recovered):
        return None
    cause = "Their rows are stamped at different points of the same periods."
    changing = [each.name for each in (first, second) if np.ptp(each.offsets)]
    if n_matched and changing:
        cause = (
            "Their time zones agree for only part of the year, because the clock of "
            f"{' and '.join(changing)} changes for daylight saving (summer time)."
        )
    elif first.offsets[0] != second.offsets[0]:
        cause = "Their time zones differ, so their periods start at different times."
    return f"{cause} {_restamping_advice(inputs, step)}"


def _other_fault(
    first: DatedInput, second: DatedInput, inputs: Collection[DatedInput]
) -> str:
    """Explain why few rows match, if their stamps are not at fault."""
    if 0 < len(first.levels) == len(second.levels):
        a, b = _site_names(first), _site_names(second)
        if a != b:
            unshared = {first.name: a - b, second.name: b - a}
            each = (
                f"only {k} has {listing(sorted(v), 3)}"
                for k, v in unshared.items()
                if v
            )
            return (
                f"Their sites differ: {', and '.join(each)}. Keep the sites that both "
                "have, under the same labels, of the same type."
            )
    steps = first.stamps.step(), second.stamps.step()
    if abs(steps[0] / steps[1] - 1) > 0.1:
        return (
            f"Their time steps differ ({' and '.join(map(in_words, steps))}), so "
            f"resample them to the longer. {_restamping_advice(inputs, max(steps))}"
        )
    return "Check that their times were read correctly, and cover the same period."


def _site_names(dated: DatedInput) -> set[str]:
    sites = set(zip(*(level.tolist() for level in dated.stamps.levels), strict=True))
    return {repr(site[0] if len(site) == 1 else site) for site in sites}


def _period(step: float) -> tuple[str, str] | None:
    """Return the name and code of the calendar period of a step of a day or more."""
    return next(((name, code) for least, name, code in _PERIODS if step >= least), None)


def _at_midnight(times: np.ndarray) -> bool:
    return bool((times == times.astype("M8[D]")).all())


def _past_step(times: np.ndarray, step: float) -> tuple[np.ndarray, np.timedelta64]:
    """Return the time since the last multiple of a short step, and that step."""
    length = np.timedelta64(round(step * 1e9), "ns")
    return (times - times.astype("M8[D]")) % length, length


def _rounds(dated: DatedInput, step: float) -> bool:
    """Whether times can be rounded to a step, since none lies half way."""
    past, length = _past_step(dated.stamps.times, step)
    return not (2 * past == length).any()


def _restamped(dated: DatedInput, step: float) -> Stamps:
    """Return the stamps that an input would have after `_restamping_advice`."""
    times, levels = dated.stamps
    if (period := _period(step)) is None:
        past, length = _past_step(times, step)
        past = np.where(2 * past > length, past - length, past)
        return Stamps(times - past.astype((times - times).dtype), levels)
    days = dated.local_times.astype("M8[D]")
    if period[1] == "Q":
        starts = days.astype("M8[M]").astype("M8[3M]")
    elif period[1] == "W":
        starts = np.busday_offset(days, 0, roll="backward", weekmask="Mon")
    else:
        starts = days.astype(f"M8[{period[1]}]")
    return Stamps(starts.astype("M8[us]"), levels)


def _restamping_advice(inputs: Collection[DatedInput], step: float) -> str:
    """Say how to stamp all inputs alike, and to average those on a shorter step."""
    finer = [each.name for each in inputs if each.stamps.step() < 0.9 * step]
    lines, period = [], _period(step)
    for each in inputs:
        if period:
            method = _to_period(each, period[1], each.name in finer)
        else:
            method = '.tz_convert("UTC")' if each.zone else ""
            rounding = "round" if not finer and _rounds(each, step) else "floor"
            method += f'.{rounding}("{in_words(step)}")'
        lines.append(_restamping(each, method))
        if each.name in finer:
            lines.append(_averaging(each))
    code = _in_pandas(lines)
    if "_zone)" in code:
        code += ", given the zone in which the days of each series are counted"
    advice = f"Put the times on one grid, {in_words(step)} apart"
    if period:
        advice = (
            f"If rows of the same calendar {period[0]} belong together, label each by "
            "that period on its own local clock, not in UTC"
        )
    return f"{advice}{code}.{_conversion_advice(inputs)}"


def _to_period(dated: DatedInput, code: str, is_finer: bool) -> str:
    """Return the methods that turn an input's timestamps into periods."""
    method = f'.to_period("{code}")'
    if not dated.zone:
        return method
    if is_finer or np.ptp(dated.offsets) or _at_midnight(dated.local_times):
        return f".tz_localize(None){method}"
    # This may be another zone's clock, on which a midnight falls on the day before.
    return f".tz_convert({dated.name}_zone).tz_localize(None){method}"


def _averaging(dated: DatedInput) -> str:
    """Return code that averages the rows that share a time and a site."""
    n_levels = len(dated.levels) + 1
    by = f"level={list(range(n_levels)) if n_levels > 1 else 0}"
    by = by if dated.column is None else repr(dated.column)
    return f"{dated.name} = {dated.name}.groupby({by}).mean()"


def _zone_advice(naive: DatedInput) -> str:
    """Say how to give an input its time zone."""
    name, code = naive.name, None
    method = '.tz_localize(zone, ambiguous="infer")'
    if is_pandas(naive.data) and not on_model_calendar(naive.labels):
        times = f"{name}.index" if naive.column is None else f"{name}[{naive.column!r}]"
        if naive.levels:
            code = _restamping(naive, ".tz_localize(zone)")
        elif hasattr(naive.labels, "to_timestamp"):
            code = f"{times} = {times}.to_timestamp(){method}"
        else:
            code = f"{times} = pd.DatetimeIndex({times}){method}"
    return (
        f'Give {name} the zone in which it was recorded, such as "Europe/Paris" or '
        f'"UTC"{_in_pandas([code])}.{_conversion_advice([naive])}'
    )


def _conversion_advice(inputs: Collection[DatedInput]) -> str:
    """Name the inputs whose text pandas might read otherwise than it was read here."""
    names = [
        each.name
        for each in inputs
        if is_written(each.labels) and not is_iso(first_label(each.labels))
    ]
    if not names:
        return ""
    return (
        f" First convert the times of {' and '.join(names)} with pandas.to_datetime "
        "and their format."
    )


def _restamping(dated: DatedInput, method: str) -> str | None:
    """Return code that calls a method of pandas' timestamps on an input's times."""
    if holds_elapsed(dated.labels) or on_model_calendar(dated.labels):
        return None
    if type(getattr(dated.data, "index", None)).__name__ == "DatetimeIndex":
        return f"{dated.name}.index = {dated.name}.index{method}"
    is_period = hasattr(first_label(dated.labels), "start_time")
    return _relabelling(
        dated, ("t.start_time" if is_period else "pd.Timestamp(t)") + method
    )


def _relabelling(dated: DatedInput, expression: str) -> str | None:
    """Return code that replaces each time `t` of a pandas input by an expression."""
    name, function = dated.name, f"lambda t: {expression}"
    if not is_pandas(dated.data):
        return None
    if dated.column is not None:
        return f"{name}[{dated.column!r}] = {name}[{dated.column!r}].map({function})"
    if dated.data.index.nlevels == 1:
        return f"{name} = {name}.rename(index={function})"
    for place, level in enumerate(index_levels(dated.data.index)):
        if level.equals(dated.labels):
            return f"{name} = {name}.rename(index={function}, level={place})"
    return None


def _in_pandas(lines: Sequence[str | None]) -> str:
    """Return the end of a sentence that gives code, or nothing if a line is unknown."""
    known = [line for line in lines if line]
    return f". In pandas: `{'; '.join(known)}`" if len(known) == len(lines) else ""
