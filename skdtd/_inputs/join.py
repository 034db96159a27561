"""Joining dated inputs whose indexes differ, on their times.

For lags in rows, two series are kept at the times that both have. In an outer join of
two markets, the return after one market's holiday would hold the news of the day
before, on which the other market traded, and so the other would seem to lead it.

Lags by the clock pair rows that the other series may lack, so there every row is kept.
A control never takes a row from the series: it has a gap wherever it is absent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skdtd._inputs.frames import is_pandas, shape_of, take_rows
from skdtd._inputs.join_checks import (
    check_calendars,
    check_control_step,
    check_match,
    check_zones,
)
from skdtd._inputs.order_checks import warn_of_unread_times
from skdtd._inputs.rows import as_labels, label_columns, number_labels, read_groups
from skdtd._inputs.stamps import DatedInput, Stamps, row_keys
from skdtd._inputs.time_labels import merge_labels
from skdtd._utils import warn
from skdtd.exceptions import IndexMismatchWarning

# Our own rule, set by no benchmark: labels that are in the wrong order change from one
# time to the next at least this many times as often as in the right one.
_MANY_MORE_CHANGES = 5


@dataclass(frozen=True)
class Join:
    """The rows of a table that is made of several inputs."""

    #: Each input's own row at each row of the table, or -1 where it has none.
    rows: dict[str, np.ndarray]
    #: The labels that give the table's times, and the other levels of its index.
    times: tuple[Any, list[Any]]
    groups: Any
    #: The number of times at which a series had a row, and the table has none.
    n_lost: int

    def place(self, label: str, column: np.ndarray) -> np.ndarray:
        """Put a column of one input on the table's rows, masked where it has none."""
        return np.ma.array(column[self.rows[label]], mask=self.rows[label] < 0)


def join_on_times(
    inputs: Mapping[str, Any],
    groups: Any,
    carried: Mapping[str, Any],
    *,
    by_clock: bool,
    omit: bool,
) -> Join | None:
    """Join x and y, and put any control, groups and `carried` labels on their times.

    An input without times follows a dated input of its length. None is returned if the
    inputs have one index, or if fewer than two are dated.
    """
    given = _with_groups({**inputs, **carried}, groups)
    if (dated := _read_dated(given, omit)) is None:
        return None
    series = [label for label in dated if label in inputs and label != "control"]
    series = series or list(dated)[:1]
    first = dated[series[0]]
    table, rows, n_times = _join_series(series, dated, by_clock)
    control = None if "control" in series else dated.get("control")
    if control:
        check_match(first, control, dated.values(), either=False)
        if by_clock:
            table = _with_rows_of(control.stamps, table)
    n_added = len(table.times) - len(rows[first.name])
    rows = {s: np.r_[each, np.full(n_added, -1)] for s, each in rows.items()}
    rows = _rows_of_all(given, dated, table, rows)
    if control:
        check_control_step(table, rows["control"] >= 0, control, first)

    if "groups" in given:
        kept = np.flatnonzero(rows["groups"] >= 0)
        table, rows = table.take(kept), {k: each[kept] for k, each in rows.items()}
        groups = take_rows(given["groups"], rows["groups"])
    n_kept = int(np.any([rows[label] >= 0 for label in series], axis=0).sum())
    # The local clock is that of the first series whose offset from UTC changes.
    series.sort(key=lambda label: not np.ptp(dated[label].offsets))
    sources = [(dated[k].labels, rows[k]) for k in dict.fromkeys([*series, *dated])]
    times = merge_labels(sources, table.times), table.levels
    return Join(rows, times, groups, n_times - n_kept)


def put_on_times(X: Any, y: Any, groups: Any, *, omit: bool) -> Join | None:
    """Keep the rows of X as they stand, and put y and any groups on their times.

    None is returned if all have one index, or unless both X and y are dated.
    """
    given = _with_groups({"X": X, "y": y}, groups)
    if (dated := _read_dated(given, omit, needed=("X", "y"))) is None:
        return None
    own, n_rows = dated["X"], shape_of(X)[0]
    check_match(own, dated["y"], dated.values())
    found = _rows_of_all(given, dated, own.stamps, {"X": np.arange(len(own.rows))})
    rows = {label: np.full(n_rows, -1) for label in found}
    for label, each in found.items():
        rows[label][own.rows] = each
    if "groups" in given:
        if (unlabelled := own.rows[found["groups"] < 0]).size:
            raise ValueError(
                f"groups has no label for {unlabelled.size:,} of the rows of X, first "
                f"for row {unlabelled[0]:,}. Give a label for each row of X."
            )
        groups = take_rows(given["groups"], rows["groups"].clip(0))
    n_lost = len(dated["y"].rows) - len(np.unique(rows["y"][rows["y"] >= 0]))
    return Join(rows, (own.labels, own.levels), groups, n_lost)


def _with_groups(inputs: Mapping[str, Any], groups: Any) -> Mapping[str, Any]:
    return inputs if groups is None else {**inputs, "groups": as_labels(groups)}


def _read_dated(
    given: Mapping[str, Any], omit: bool, needed: Sequence[str] = ()
) -> dict[str, DatedInput] | None:
    """Return the dated inputs, if their times differ and include the `needed` ones."""
    found = (DatedInput.of(label, data, omit) for label, data in given.items())
    dated = {each.name: each for each in found if each}
    if len(dated) < 2 or not all(label in dated for label in needed):
        return None
    check_calendars(dated.values())
    first, *others = dated.values()
    if all(_have_one_index(first.data, each.data) for each in others):
        return None
    dated |= {each.name: _with_levels_of(first, each) for each in others}
    check_zones(dated.values())
    return dated


def _have_one_index(first: Any, second: Any) -> bool:
    return is_pandas(first) and is_pandas(second) and first.index.equals(second.index)


def _with_levels_of(first: DatedInput, other: DatedInput) -> DatedInput:
    """Put the levels that give the site in one order, if their names tell how."""
    names = [level.name for level in first.levels]
    by_name = {level.name: level for level in other.levels}
    if len(by_name) == len(other.levels) == len(names) and set(by_name) == set(names):
        return replace(other, levels=[by_name[name] for name in names])
    return other


def _join_series(
    series: Sequence[str], dated: Mapping[str, DatedInput], outer: bool
) -> tuple[Stamps, dict[str, np.ndarray], int]:
    """Return the joined rows, their place in each series, and the size of the union."""
    stamps = [dated[label].stamps for label in series]
    keys = row_keys(stamps)
    if all(np.array_equal(key, keys[0]) for key in keys):
        return stamps[0], dict.fromkeys(series, np.arange(len(keys[0]))), len(keys[0])
    union, places = np.unique(np.concatenate(keys), return_index=True)
    table = Stamps.stack(stamps).take(places)
    rows = {
        label: _find(union, key, dated[label])
        for label, key in zip(series, keys, strict=True)
    }
    check_match(dated[series[0]], dated[series[1]], dated.values())
    if not outer:
        shared = np.flatnonzero(np.all([each >= 0 for each in rows.values()], axis=0))
        table, rows = table.take(shared), {k: each[shared] for k, each in rows.items()}
    return table, rows, len(union)


def _rows_of_all(
    given: Mapping[str, Any],
    dated: Mapping[str, DatedInput],
    table: Stamps,
    places: Mapping[str, np.ndarray],
) -> dict[str, np.ndarray]:
    """Return each input's row at each of the table's, or -1. Sites may share one.

    For the inputs that made the table, `places` has the positions among their stamps.
    """
    rows = {}
    for label, each in dated.items():
        found = places[label] if label in places else _places_in(table, each)
        rows[label] = np.append(each.rows, -1)[found]
    for label, data in given.items():
        if label not in dated:
            rows[label] = rows[_followed(label, data, dated, rows)]
    if "groups" in given:
        rows["groups"] = _with_sites_filled(rows["groups"], given["groups"], table)
    return rows


def _places_in(table: Stamps, own: DatedInput) -> np.ndarray:
    wanted, keys = row_keys([table, own.stamps])
    if np.array_equal(wanted, keys):
        return np.arange(len(keys))
    return _find(wanted, keys, own)


def _find(wanted: np.ndarray, keys: np.ndarray, own: DatedInput) -> np.ndarray:
    """Return the position among an input's `keys` of each wanted one, or -1."""
    if (repeats := np.flatnonzero(np.bincount(keys)[keys] > 1)).size:
        when = np.datetime_as_string(own.stamps.times[repeats[0]], unit="auto")
        raise ValueError(
            "The indexes of the inputs differ, and they cannot be joined, because "
            f"{own.name} has several rows at {when}. Drop the repeats, or give local "
            "times their time zone. Index stacked sites by (site, time) in each input. "
            "To test one series against each site, use skdtd.map_sites."
        )
    positions = np.full(max(wanted.max(), keys.max()) + 1, -1)
    positions[keys] = np.arange(len(keys))
    return positions[wanted]


def _with_rows_of(control: Stamps, table: Stamps) -> Stamps:
    """Add the control's times within each site's period, if they keep to its step.

    A lag by the clock reaches the control at times when neither series has a row.
    """
    times = table.times
    within = control.times[
        (control.times > times.min()) & (control.times < times.max())
    ]
    steps = [Stamps(each, []).step() for each in (np.r_[times, within], times)]
    if not len(within) or not abs(steps[0] / steps[1] - 1) <= 1e-3:
        return table
    # In the order of site and time, the rows of a site's period lie together.
    both, sites = Stamps.stack([table, control]), table.sites()
    keys, own = np.split(number_labels([*both.levels, both.times]), [len(sites)])
    own, rows = np.unique(own, return_index=True)
    by_site, lengths = np.lexsort((keys, sites)), np.bincount(sites)
    first, last = by_site[lengths.cumsum() - lengths], by_site[lengths.cumsum() - 1]
    starts, ends = np.searchsorted(own, keys[first]), np.searchsorted(own, keys[last])
    rows = np.concatenate([rows[a:b] for a, b in zip(starts, ends, strict=True)])
    levels = table.take(np.repeat(first, ends - starts)).levels
    more = Stamps(control.times[rows], levels)
    had, offered = row_keys([table, more])
    return Stamps.stack([table, more.take(np.flatnonzero(~np.isin(offered, had)))])


def _followed(
    label: str,
    data: Any,
    dated: Mapping[str, DatedInput],
    rows: Mapping[str, np.ndarray],
) -> str:
    """Return the dated input in whose order the rows of an undated one are.

    It has the same length. If x and y both do, and their orders differ, labels may show
    which of the two they follow. Otherwise it is x, with a warning.
    """
    alike = [
        k for k, each in dated.items() if shape_of(data)[:1] == (len(each.labels),)
    ]
    warn_of_unread_times(data, label)
    if not alike:
        raise ValueError(
            f"{label} has no times, and not the length of {' or '.join(dated)}, so its "
            "rows cannot be matched with theirs. Give it a time index too."
        )
    first, *others = alike
    if others[:1] != ["y"] or np.array_equal(rows[first], rows["y"]):
        return first
    if label != "control":
        n_rows, shared = len(dated["y"].labels), (rows[first] >= 0) & (rows["y"] >= 0)
        codes = number_labels(label_columns(data, n_rows, label))
        if np.array_equal(codes[rows[first][shared]], codes[rows["y"][shared]]):
            return first
        misfit = {k: _misfit(codes, dated[k]) for k in (first, "y")}
        best, worst = sorted(misfit, key=misfit.__getitem__)
        if misfit[worst] > _MANY_MORE_CHANGES * misfit[best]:
            return best
    warn(
        f"{label} has no times, and could follow the rows of {first} or those of y, "
        f"which have other times or another order. It was taken to follow {first}. "
        "Give it the index of the one that it follows, as in "
        f"`{label} = pd.{'Series' if len(shape_of(data)) == 1 else 'DataFrame'}"
        f"(np.asarray({label}), index=y.index)`.",
        IndexMismatchWarning,
    )
    return first


def _misfit(codes: np.ndarray, dated: DatedInput) -> float:
    """Measure how badly numbered labels fit the rows of an input.

    It is 0 if they repeat a level of the index. Otherwise it grows with the number of
    times that they change from one time of a site to the next.
    """
    (times, levels), codes = dated.stamps, codes[dated.rows]
    sites = dated.stamps.sites()
    if any(np.array_equal(codes, number_labels([level])) for level in levels):
        return 0.0
    order = np.lexsort((times, sites))
    changes = (np.diff(codes[order]) != 0) & (np.diff(sites[order]) == 0)
    return 0.1 + np.count_nonzero(changes)


def _with_sites_filled(rows: np.ndarray, groups: Any, table: Stamps) -> np.ndarray:
    """Give a row that `groups` lacks the label of its neighbours, if they agree."""
    known = rows >= 0
    if not known.any():
        raise ValueError("groups has none of the times of the series.")
    if known.all():
        return rows
    sites = table.sites()
    order = np.lexsort((table.times, sites))
    places, site = np.flatnonzero(known[order]), sites[order]
    labels, _ = read_groups(groups, len(groups), rows[order[places]])
    assert labels is not None
    # Find the labelled rows on each side. At an end of a site, one stands for both.
    after = np.searchsorted(places, np.arange(len(rows)))
    before, after = np.maximum(after - 1, 0), np.minimum(after, len(places) - 1)
    before = np.where(site[places[before]] == site, before, after)
    after = np.where(site[places[after]] == site, after, before)
    agree = (site[places[before]] == site) & (labels[before] == labels[after])
    filled = np.empty_like(rows)
    filled[order] = np.where(agree, rows[order[places[before]]], -1)
    return np.where(known, rows, filled)
