"""Tables and series: their shapes, names, indexes and missing values."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import BaseEstimator

from skdtd._core.settings import Tail
from skdtd._inputs.columns import as_numbers, is_coded, is_series
from skdtd._inputs.features import check_features, check_square_fits
from skdtd._inputs.frames import as_container, is_pandas, labels_of, shape_of, split
from skdtd._inputs.join import Join, join_on_times, put_on_times
from skdtd._inputs.lags import as_duration
from skdtd._inputs.options import NanPolicy, TailSpec, tail_of_each
from skdtd._inputs.order_checks import check_undated_rows, warn_of_unread_times
from skdtd._inputs.rows import (
    arrange_dated,
    arrange_undated,
    as_labels,
    label_columns,
    read_groups,
)
from skdtd._inputs.time_labels import read_times
from skdtd._inputs.times import date_column, find_times, index_times
from skdtd._timeseries.timeline import Timeline
from skdtd._utils import listing, warn
from skdtd.exceptions import IndexMismatchWarning

_EACH_SITE = (
    "For the same test at each site, such as each column of a wide frame or each cell "
    "of a field, use skdtd.map_sites."
)


@dataclass(frozen=True)
class Table:
    """Named columns of real numbers, of one length. They may be views: never write."""

    columns: list[np.ndarray]
    names: list[Hashable]
    timeline: Timeline
    #: The position of y among the columns, if one plays that part.
    target: int | None = None
    #: The input's row that each row here came from, or None if their order is kept.
    order: np.ndarray | None = None
    #: The position in X of the date column that gave the times, and is no column here.
    time_column: int | None = None
    #: The positions of the columns that are now codes, as ordered categories are.
    ordered: frozenset[int] = frozenset()
    #: The number of the input's rows that had no time and no value, and were left out.
    n_dropped: int = 0
    #: The number of times at which a series had a row that a join left out.
    n_unmatched: int = 0
    #: The row of each input that each row here came from, or -1. See `read_series`.
    source_rows: Mapping[str, np.ndarray] = field(default_factory=dict)
    #: The position of the last series of each name that several share. In `names`,
    #: each of those has its role added.
    shared_names: Mapping[Hashable, int] = field(default_factory=dict)

    def tails(self, tail: TailSpec) -> list[Tail]:
        """Return the tail of each column, from the argument of that name."""
        return tail_of_each(tail, self.names, self.target, self.shared_names)

    @property
    def n_given(self) -> int:
        """The number of rows that were given, with any that a join left out."""
        return self.n_rows + self.n_dropped + self.n_unmatched

    @property
    def site_labels(self) -> list[Hashable] | None:
        """The label of each site, in the order of their numbers."""
        return self.timeline.site_labels

    @property
    def n_rows(self) -> int:
        """The length of the columns."""
        return len(self.columns[0])

    def renamed(self, names: list[Hashable]) -> Table:
        """Return the table under other names, one for each column."""
        if len(names) != len(self.names):
            raise ValueError(
                f"Expected the columns {listing(map(repr, names))}; got "
                f"{listing(map(repr, self.names))}."
            )
        return replace(self, names=names)

    def without(self, rows: np.ndarray) -> Table:
        """Return the table with gaps in the rows of a mask."""
        masked = (np.ma.array(column, mask=rows) for column in self.columns)
        return replace(
            self, columns=list(map(as_numbers, masked, self.names, strict=True))
        )


def read_table(
    X: Any,
    y: Any,
    nan_policy: NanPolicy,
    *,
    time_series: bool = False,
    groups: Any = None,
    estimator: BaseEstimator | None = None,
    reset: bool = True,
    bytes_per_pair: int = 0,
    join: bool = False,
) -> Table:
    """Read the columns of X, then y if it is given.

    `estimator` and `reset` go to `check_features`. `bytes_per_pair` is the size of an
    entry in p x p results to come. With `join`, a dated y is put on the times of X.
    Otherwise rows are matched by position.
    """
    matrix = as_matrix(X, "X", time_series)
    check_square_fits(matrix.shape[1] + (y is not None), bytes_per_pair)
    columns, names = named_columns(matrix)
    if estimator is not None:
        check_features(estimator, matrix, reset=reset)
    inputs = {"X": matrix}
    time_column = date_column(columns, names) if time_series else None
    dates = _pop(columns, names, time_column)
    if not columns:
        raise ValueError("X holds dates alone, and no column to test.")
    if y is not None:
        inputs["y"], name = _as_vector(y, "y")
        while name in names:
            name = f"{name}_target"
        columns, names = [*columns, inputs["y"]], [*names, name]
    # Unless all pairs are tested, every test is of a column against y.
    required = [] if y is None or bytes_per_pair else [len(names) - 1]
    reading = _Reading(columns, names, nan_policy, time_series, required)
    joined = None
    if join and y is not None:
        joined = put_on_times(matrix, inputs["y"], groups, omit=reading.omit)
    if joined:
        table = _assemble_joined(reading, ["X"] * (len(names) - 1) + ["y"], joined)
    else:
        _check_rows_match(inputs, {"groups": groups}, time_series)
        table = _assemble(reading, inputs, dates, groups)
    last = len(names) - 1 if y is not None or len(names) == 2 else None
    return replace(table, target=last, time_column=time_column)


def read_series(
    series: Mapping[str, Any],
    nan_policy: NanPolicy,
    control: Any = None,
    *,
    time_series: bool = False,
    groups: Any = None,
    join: bool = False,
    lags: Sequence[Any] = (),
    carried: Mapping[str, Any] | None = None,
) -> Table:
    """Read 1-D arguments by their labels, then the one or more columns of `control`.

    With `join`, dated inputs whose indexes differ are joined on their times, in the
    way that suits the caller's `lags`. Otherwise rows are matched by position.

    `carried` holds more labels of the rows, by name, which are matched as `groups` is.
    If it is given, the table's `source_rows` covers these and the series.
    """
    vectors = {label: _as_vector(data, label) for label, data in series.items()}
    inputs = {label: vector for label, (vector, _) in vectors.items()}
    if control is not None:
        lengths = [len(vector) for vector in inputs.values()]
        inputs["control"] = _as_controls(control, time_series, lengths)
    labels = {name: as_labels(each, name) for name, each in (carried or {}).items()}
    joined = None
    if join:
        by_clock, omit = any(map(as_duration, lags)), nan_policy == "omit"
        joined = join_on_times(inputs, groups, labels, by_clock=by_clock, omit=omit)
    columns = [inputs[label] for label in series]
    names = [name for _, name in vectors.values()]
    dates = None
    if control is not None:
        more, more_names = _split_controls(inputs["control"], control)
        if (time_series or joined) and len(more) > 1:
            dates = _pop(more, more_names, date_column(more, more_names))
        columns, names = columns + more, names + more_names
    shared = {name: i for i, name in enumerate(names) if name in names[:i]}
    names, required = _told_apart(names, list(series)), range(len(names))
    reading = _Reading(columns, names, nan_policy, time_series, required)
    if joined:
        owners = [*series, *["control"] * (len(columns) - len(series))]
        table = _assemble_joined(reading, owners, joined)
    else:
        _check_rows_match(inputs, {"groups": groups, **labels}, time_series)
        for name, each in labels.items():
            label_columns(each, len(columns[0]), name)
        table = _assemble(reading, inputs, dates, groups)
    sources = {}
    if carried is not None:
        rows = np.arange(table.n_rows) if table.order is None else table.order
        sources = {
            k: joined.rows[k][rows] if joined else rows for k in [*series, *labels]
        }
    return replace(table, target=1, shared_names=shared, source_rows=sources)


def _told_apart(names: list[Hashable], labels: list[str]) -> list[Hashable]:
    """Add its role to each name that repeats, as in "flow (x)" and "flow (control)"."""
    n_controls, counts = len(names) - len(labels), Counter(names)
    controls = [f"control{k if n_controls > 1 else ''}" for k in range(n_controls)]
    return [
        f"{name} ({role})" if counts[name] > 1 else name
        for name, role in zip(names, labels + controls, strict=True)
    ]


def named_columns(matrix: Any) -> tuple[list[Any], list[Hashable]]:
    """Return the columns of X and their names, which must be unique."""
    columns, names = split(matrix, "x")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise ValueError(
            f"Column names must be unique; repeated: {listing(map(repr, repeated))}."
        )
    return columns, names


def _pop(
    columns: list[Any], names: list[Hashable], position: int | None
) -> tuple[Any, Hashable] | None:
    """Take a column and its name out of their lists."""
    return None if position is None else (columns.pop(position), names.pop(position))


class _Reading(NamedTuple):
    """The columns as they were given, and how to read them."""

    raw: Sequence[Any]
    names: list[Hashable]
    nan_policy: NanPolicy
    time_series: bool
    #: The positions of the columns that take part in every test.
    required: Sequence[int]

    @property
    def omit(self) -> bool:
        return self.nan_policy == "omit"


def _assemble(
    reading: _Reading,
    inputs: Mapping[str, Any],
    dates: tuple[Any, Hashable] | None,
    groups: Any,
) -> Table:
    """Convert the columns, and put their rows in order."""
    raw, names, nan_policy, time_series, required = reading
    found = find_times(inputs.values(), dates) if time_series else None
    columns = _as_number_columns(raw, names)
    if dates and sum(map(is_pandas, inputs.values())) == 1:
        _warn_of_other_times(inputs, *dates)
    if found:
        order, timeline = arrange_dated(columns, *found, groups, reading.omit, required)
    else:
        sites, labels = read_groups(groups, len(columns[0]))
        if time_series:
            check_undated_rows(inputs.values(), columns, names, sites)
        order, timeline = arrange_undated(columns, sites, labels, time_series)
    # This comes after the times, whose error is the clearer one for a footer line.
    _check_finite(columns, names, nan_policy)
    return _in_order(columns, names, _coded(raw, columns), order, timeline)


def _warn_of_other_times(inputs: Mapping[str, Any], dates: Any, name: Hashable) -> None:
    """Warn if the index of y, which is matched by position, is not a date column's."""
    own = index_times(inputs.get("y"))
    if own and not np.array_equal(read_times(own[0])[0], read_times(dates)[0]):
        warn(
            f"The times of y differ from those in column {name!r}. Rows are matched by "
            "position, not by time: join the two first.",
            IndexMismatchWarning,
        )


def _assemble_joined(reading: _Reading, owners: Sequence[str], join: Join) -> Table:
    """Do the same for the columns of a join. `owners` gives the input of each."""
    raw, names, nan_policy, time_series, required = reading
    numbers = _as_number_columns(raw, names)
    placed = list(map(join.place, owners, numbers, strict=True))
    # An absent row is no missing value of the user's, so it is never refused.
    _check_finite(list(map(np.ma.compressed, placed)), names, nan_policy)
    columns = _as_number_columns(placed, names)
    coded = _coded(raw, numbers) | _coded(placed, columns)
    if time_series:
        order, timeline = arrange_dated(
            columns, *join.times, join.groups, reading.omit, required
        )
    else:
        sites, labels = read_groups(join.groups, len(columns[0]))
        order, timeline = arrange_undated(columns, sites, labels, False)
    timeline = replace(timeline, joined=join.n_lost > 0)
    table = _in_order(columns, names, coded, order, timeline)
    return replace(table, n_unmatched=join.n_lost)


def _coded(raw: Sequence[Any], numbers: Sequence[np.ndarray]) -> frozenset[int]:
    """Return the positions of the columns whose numbers, row for row, are codes."""
    return frozenset(i for i, column in enumerate(raw) if is_coded(column, numbers[i]))


def _in_order(
    columns: list[np.ndarray],
    names: list[Hashable],
    coded: frozenset[int],
    order: np.ndarray | None,
    timeline: Timeline,
) -> Table:
    """Make the table, with its rows in the given order."""
    n_dropped = len(columns[0]) - timeline.n_rows
    if order is not None:
        columns = [column[order] for column in columns]
    return Table(
        columns, names, timeline, order=order, ordered=coded, n_dropped=n_dropped
    )


def _as_controls(control: Any, time_series: bool, lengths: list[int]) -> Any:
    """Return one control or a table of them, for series of the given `lengths`."""
    is_list = isinstance(control, list | tuple) and len(control) not in lengths
    if isinstance(control, str) or (
        is_list and control and isinstance(control[0], str)
    ):
        raise ValueError(
            f"control must hold values, not names; got {control!r:.60}. Pass those "
            f"columns themselves, as in control=X[{control!r:.60}]."
        )
    if (
        is_list
        and control
        and (is_series(control[0]) or np.size(control[0]) in lengths)
    ):
        stack = "np.column_stack(control)"
        stack = "pd.concat(control, axis=1)" if is_pandas(control[0]) else stack
        raise ValueError(
            f"control is a list of {len(control)} series, and must be one series or a "
            f"table with a column for each. Put them side by side: `control = {stack}`."
        )
    container = as_container(control, "control")
    if len(shape_of(container)) == 1:
        return container
    if len(shape_of(container)) != 2:
        raise ValueError(
            "control must be one series, or a table with a column for each; got a "
            f"{type(control).__name__} of shape {shape_of(container)}."
        )
    return as_matrix(control, "control", time_series)


def _split_controls(controls: Any, given: Any) -> tuple[list[Any], list[Hashable]]:
    if len(shape_of(controls)) == 1:
        return [controls], [_as_vector(given, "control")[1]]
    return split(controls, "control")


def as_matrix(data: Any, label: str, time_series: bool = False) -> Any:
    """Return a frame or a 2-D array that has columns."""
    matrix = as_container(data, label, time_series)
    shape = shape_of(matrix)
    if len(shape) > 2:
        raise ValueError(f"Expected a 2D {label}, got shape {shape}. {_EACH_SITE}")
    if len(shape) != 2:
        raise ValueError(
            f"Expected a 2D {label}, got shape {shape}. For two single series, call "
            "skdtd.dtd_test(x, y) or skdtd.tcte(x, given=y). Reshape your data with "
            f"{label}.reshape(-1, 1) if it is one column."
        )
    if shape[1] == 0:
        advice = " If it comes from read_csv, check the separator and any title lines."
        raise ValueError(
            f"Found 0 feature(s) (shape={shape}) while a minimum of 1 is required."
            + (advice if is_pandas(matrix) else "")
        )
    return matrix


def _as_vector(data: Any, label: str) -> tuple[Any, Hashable]:
    """Return a 1-D input and its name: its own if it has one, or else `label`."""
    if isinstance(data, str):
        raise ValueError(
            f"{label} must hold values, not a name; got {data!r:.60}. Pass that column "
            f"itself, as in X[{data!r:.60}]."
        )
    vector, name = as_container(data, label), getattr(data, "name", None)
    if shape_of(vector)[1:] == (1,):
        labels = labels_of(vector)
        (vector,), name = split(vector, label)[0], labels and labels[0]
    if len(shape_of(vector)) != 1:
        raise ValueError(
            f"{label} must be one-dimensional; got shape {vector.shape}. {_EACH_SITE} "
            "For all the pairs of a table, use DTDGraph or tcte_matrix."
        )
    return vector, name if isinstance(name, str) and name else label


def _check_rows_match(
    inputs: Mapping[str, Any], labels: Mapping[str, Any], time_series: bool
) -> None:
    """Check inputs, and any `labels` of their rows, that are matched by position."""
    n_rows, *others = {len(data) for data in inputs.values()}
    if others:
        lengths = ", ".join(f"{label} has {len(d)}" for label, d in inputs.items())
        advice = ""
        if all(map(is_pandas, inputs.values())):
            advice = (
                " To keep the times or labels that they share, join them first, as in "
                'x, y = x.align(y, join="inner", axis=0).'
            )
        if any(is_pandas(data) and data.index.nlevels > 1 for data in inputs.values()):
            advice += f" {_EACH_SITE}"
        for label, data in inputs.items():
            if time_series and not index_times(data):
                warn_of_unread_times(data, label)
        raise ValueError(
            f"The inputs differ in length (inconsistent numbers of samples): {lengths}."
            f"{advice}"
        )
    labels = {k: v for k, v in labels.items() if is_pandas(v) and len(v) == n_rows}
    inputs = {**inputs, **labels}
    indexes = {label: data.index for label, data in inputs.items() if is_pandas(data)}
    first = next(iter(indexes.values()), None)
    if not all(index.equals(first) for index in indexes.values()):
        warn(
            f"The indexes of {' and '.join(indexes)} differ. Rows are matched by "
            "position, not by label: to match by label, call .align() first.",
            IndexMismatchWarning,
        )


def checked_numbers(
    raw: Sequence[Any], names: list[Hashable], nan_policy: NanPolicy
) -> list[np.ndarray]:
    """Convert the columns, and refuse infinite values and unexpected missing ones."""
    columns = _as_number_columns(raw, names)
    _check_finite(columns, names, nan_policy)
    return columns


def _as_number_columns(raw: Sequence[Any], names: list[Hashable]) -> list[np.ndarray]:
    columns = [as_numbers(c, name) for c, name in zip(raw, names, strict=True)]
    if not len(columns[0]):
        raise ValueError("Found 0 samples: the input has no rows.")
    return columns


def _check_finite(
    columns: Sequence[np.ndarray], names: list[Hashable], nan_policy: NanPolicy
) -> None:
    suspects = [
        (repr(name), column)
        for name, column in zip(names, columns, strict=True)
        if column.dtype.kind == "f" and not np.isfinite(column).all()
    ]
    if infinite := [name for name, column in suspects if np.isinf(column).any()]:
        raise ValueError(
            f"Found infinity in column {listing(infinite)}. Replace it with a finite "
            "number, or with NaN if the value is unknown."
        )
    if suspects and nan_policy == "raise":
        raise ValueError(
            f"Found missing values (NaN) in column {listing(n for n, _ in suspects)}. "
            'Pass nan_policy="omit" to leave those rows out, pair by pair.'
        )
