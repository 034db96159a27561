"""The options that every test shares, as one validated object."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from skdtd._core.inference import Correction
from skdtd._core.settings import Method, Tail
from skdtd._inputs.lags import Lags, OneLag, is_search, read_lags
from skdtd._timeseries.clock import in_words
from skdtd._timeseries.timeline import Lag
from skdtd._utils import listing, stored
from skdtd._utils.checks import check_choice, check_flag, check_probability

type TailSpec = Tail | tuple[Tail, Tail] | Mapping[Any, Tail]

_REST = "*"


def checked_tails(tail: Any) -> TailSpec:
    """Return a tail, a pair or a mapping that the caller can no longer change."""
    if isinstance(tail, Mapping):
        tail = dict(tail)
        each = list(tail.values())
    elif isinstance(tail, tuple | list):
        each, tail = list(tail), tuple(tail)
        if len(tail) != 2:
            raise ValueError(
                f"tail={tail!r} is no pair (x's tail, y's tail). For more columns, map "
                'names to tails, as in {"pressure": "lower", "*": "upper"}.'
            )
    else:
        each = [tail]
    for one in each:
        check_choice("tail", one, ("lower", "upper", "both"))
    return tail


def tail_of_each(
    tail: TailSpec,
    names: Sequence[Hashable],
    y: int | None,
    aliases: Mapping[Hashable, int] | None = None,
) -> list[Tail]:
    """Return the tail of each named column, where `y` is the position of any y.

    `aliases` gives the position of the column that each further key names.
    """
    if isinstance(tail, str):
        return [tail] * len(names)
    if isinstance(tail, Mapping):
        return _look_up(tail, names, y, aliases or {})
    if y is None:
        raise ValueError(
            f"tail={tail!r} gives the tails of x and y, but there are {len(names)} "
            f"columns and no y. Map names to tails, as in {{{names[0]!r}: "
            f"{tail[0]!r}, '*': {tail[1]!r}}}."
        )
    return [tail[i == y] for i in range(len(names))]


def _look_up(
    tail: Mapping[Any, Tail],
    names: Sequence[Hashable],
    y: int | None,
    aliases: Mapping[Hashable, int],
) -> list[Tail]:
    """Match keys to names. "y" finds the target, and 0 an unnamed first column."""
    position: dict[Hashable, int] = {} if y is None else {"y": y}
    position |= {i: i for i, name in enumerate(names) if name == f"x{i}"}
    position |= aliases
    position |= {name: i for i, name in enumerate(names)}
    if unknown := [key for key in tail if key not in position and key != _REST]:
        raise ValueError(
            f"tail names {listing(map(repr, unknown))}, but the columns are "
            f"{listing(map(repr, names))}."
        )
    named = {position[key]: one for key, one in tail.items() if key in position}
    left_out = [repr(name) for i, name in enumerate(names) if i not in named]
    if left_out and _REST not in tail:
        raise ValueError(
            f"tail does not name column {listing(left_out)}. Add it, or give the rest "
            'a tail under the key "*".'
        )
    return [named.get(i) or tail[_REST] for i in range(len(names))]


type NanPolicy = Literal["raise", "omit"]


@stored
@dataclass(frozen=True)
class Options:
    """Everything that defines a test, apart from its tail fraction."""

    tail: TailSpec = "lower"
    method: Method = "checkerboard"
    nan_policy: NanPolicy = "raise"
    time_series: bool = False
    lag: Lags = 0
    prewhiten: bool = False
    alpha: float = 0.05
    correction: Correction = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "tail", checked_tails(self.tail))
        check_choice("method", self.method, ("checkerboard", "empirical"))
        check_choice("nan_policy", self.nan_policy, ("raise", "omit"))
        check_choice(
            "correction",
            self.correction,
            ("fdr_bh", "fdr_by", "holm", "bonferroni", None),
        )
        check_flag("time_series", self.time_series)
        check_flag("prewhiten", self.prewhiten)
        check_probability("alpha", self.alpha)
        given, lags = self.lag, self._labels
        labels = tuple(lags.values())
        object.__setattr__(self, "lag", labels if is_search(given) else labels[0])
        if not self.time_series and (any(lags) or self.prewhiten):
            option = f"lag={given!r}" if any(lags) else "prewhiten=True"
            raise ValueError(
                f"{option} needs time_series=True: it means something only when the "
                "rows are in time order."
            )

    @classmethod
    def from_params(cls, params: Mapping[str, Any]) -> Self:
        """Pick the options out of an estimator's parameters."""
        return cls(**{f.name: params[f.name] for f in fields(cls) if f.name in params})

    @property
    def searches(self) -> bool:
        """Whether `lag` is a sequence to search."""
        return is_search(self.lag)

    @cached_property
    def _labels(self) -> dict[Lag, OneLag]:
        """Each lag, shortest first, and the way that the user wrote it."""
        return read_lags(self.lag)

    @cached_property
    def lags(self) -> list[Lag]:
        """The lags to try, shortest first."""
        return list(self._labels)

    def lag_label(self, index: int) -> OneLag:
        """Return the lag with this index in `lags`, as the user wrote it."""
        return self._labels[self.lags[index]]

    def plain_lag(self, index: int) -> int | str:
        """Return the `lag_label` as a number or text, which any file can hold."""
        label, lag = self.lag_label(index), self.lags[index]
        if isinstance(label, int | str):
            return label
        if isinstance(lag, int):  # a duration of zero
            return "0s"
        return in_words(lag / np.timedelta64(1, "s"), exact=True)

    def lag_labels(self, index: np.ndarray) -> np.ndarray:
        """Return the `lag_label` of each entry of an array."""
        labels = self._labels.values()
        rows = all(isinstance(label, int) for label in labels)
        return np.fromiter(labels, dtype=int if rows else object)[index]
