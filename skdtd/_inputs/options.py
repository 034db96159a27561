"""The options that every test shares, as one validated object."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, Self, TypeAlias

import numpy as np

from skdtd._core.inference import Correction
from skdtd._core.settings import Method
from skdtd._inputs.lags import Lags, OneLag, is_search, read_lags
from skdtd._inputs.tails import TailSpec, checked_tails
from skdtd._timeseries.clock import in_words
from skdtd._timeseries.timeline import Lag
from skdtd._utils.checks import check_choice, check_flag, check_probability

NanPolicy: TypeAlias = Literal["raise", "omit"]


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
