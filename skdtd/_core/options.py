"""The options that every test shares, as one validated object."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Literal, Self, TypeAlias

from skdtd._utils.checks import check_choice, check_count, check_flag, check_probability

Tail: TypeAlias = Literal["lower", "upper", "both"]
Method: TypeAlias = Literal["checkerboard", "empirical"]
NanPolicy: TypeAlias = Literal["raise", "omit"]
Correction: TypeAlias = Literal["fdr_bh", "fdr_by", "holm", "bonferroni"] | None

#: Maps a pair's number of rows to (level of x, level of y).
Levels: TypeAlias = Callable[[int], tuple[float, float]]


@dataclass(frozen=True)
class Options:
    """Everything that defines a test, apart from its level."""

    tail: Tail = "lower"
    method: Method = "checkerboard"
    nan_policy: NanPolicy = "raise"
    time_series: bool = False
    lag: int = 0
    alpha: float = 0.05
    correction: Correction = None

    def __post_init__(self) -> None:
        check_choice("tail", self.tail, ("lower", "upper", "both"))
        check_choice("method", self.method, ("checkerboard", "empirical"))
        check_choice("nan_policy", self.nan_policy, ("raise", "omit"))
        check_choice(
            "correction",
            self.correction,
            ("fdr_bh", "fdr_by", "holm", "bonferroni", None),
        )
        check_flag("time_series", self.time_series)
        check_count("lag", self.lag, 0)
        check_probability("alpha", self.alpha)
        if self.lag and not self.time_series:
            raise ValueError(
                f"lag={self.lag} needs time_series=True: a lag means something only "
                "when the rows are in time order."
            )
        # A narrow NumPy integer would overflow in the arithmetic on row counts.
        object.__setattr__(self, "lag", int(self.lag))

    @classmethod
    def from_params(cls, params: Mapping[str, Any]) -> Self:
        """Pick the options out of an estimator's parameters."""
        return cls(**{f.name: params[f.name] for f in fields(cls) if f.name in params})
