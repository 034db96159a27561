"""One pair of variables, ready to test: two series, or columns of a fitted table."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from inspect import signature
from numbers import Integral
from typing import Any, Self

import numpy as np

from skdtd._base.estimator import TailEstimator
from skdtd._base.fitted import Fitted
from skdtd._dtd.functions import dtd_test
from skdtd._dtd.tcte_estimator import TCTEEstimator
from skdtd._inputs import Table, read_series
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._utils import listing


def ranked_series(x: Any, y: Any, given: dict[str, Any]) -> tuple[RankedData, Any]:
    """Return the data and the threshold of ``dtd_test(x, y, **given)``."""
    call = signature(dtd_test).bind(x, y, **given)
    call.apply_defaults()
    options = Options.from_params(call.arguments)
    table = read_series(
        {"x": x, "y": y},
        options.nan_policy,
        time_series=options.time_series,
        groups=call.arguments["groups"],
    )
    return RankedData.of(table, options), call.arguments["threshold"]


@dataclass(frozen=True)
class FittedPair:
    """Two columns, with the options of the estimator that was fitted on their table."""

    estimator: Any
    table: Table
    options: Options
    #: The index of the pair's lag among those of the fit, or None if untested.
    lag: int | None
    #: Whether the period that the table's timeline states is that of this pair.
    same_period: bool

    @classmethod
    def of(
        cls,
        estimator: Any,
        X: Any,
        y: Any,
        groups: Any,
        pair: Sequence[Hashable] | None,
    ) -> Self:
        """Read X and y as the fit did, and keep the columns that `pair` picks."""
        if not isinstance(estimator, TailEstimator):
            raise TypeError(
                "estimator must be a fitted DirectionalTailDependence, TCTEEstimator, "
                f"DTDSelector or graph; got {type(estimator).__name__}."
            )
        fitted = Fitted.of(estimator)
        table, tails = fitted.table(X, y, groups), fitted.tails
        i, j = pair_positions(pair, table.names)
        columns, names = (
            [table.columns[k] for k in (i, j)],
            [table.names[k] for k in (i, j)],
        )
        ordered = frozenset(new for new, k in enumerate((i, j)) if k in table.ordered)
        ragged = any(np.isnan(column[[0, -1]]).any() for column in table.columns)
        return cls(
            estimator,
            replace(table, columns=columns, names=names, target=1, ordered=ordered),
            replace(fitted.options, tail=(tails[i], tails[j])),
            fitted.lag_of(i, j),
            same_period=len(table.columns) == 2 or not ragged,
        )

    def ranked(self, **changes: Any) -> tuple[RankedData, Any]:
        """Return the pair's data, with some options changed, and its threshold."""
        threshold = self.estimator.threshold
        if self.estimator.threshold_estimator_ is not None:
            threshold = self.estimator.threshold_  # chosen once, for all pairs
        options = replace(self.options, **changes)
        return RankedData.of(self.table, options), threshold

    @property
    def tests_dtd(self) -> bool:
        """Whether the fit's coefficients come from a DTD test, which matches ties."""
        return not isinstance(self.estimator, TCTEEstimator)

    @property
    def fraction(self) -> Any:
        """The tail fraction of the fit, or None where gaps give each pair its own."""
        gaps = any(np.isnan(column).any() for column in self.table.columns)
        return None if gaps else self.estimator.threshold_


def pair_positions(pair: Sequence[Hashable] | None, names: list[Hashable]) -> list[int]:
    """Return the positions of the two columns that `pair` names."""
    if pair is None and len(names) == 2:
        return [0, 1]
    if pair is None or isinstance(pair, str | Integral) or len(pair) != 2:
        raise ValueError(
            f"Choose two of the {len(names)} variables by name or position, as in "
            f"pair={(names[0], names[-1])!r}; got pair={pair!r}."
        )
    return [_position(key, names) for key in pair]


def _position(key: Any, names: list[Hashable]) -> int:
    if key in names:
        return names.index(key)
    if isinstance(key, Integral) and -len(names) <= int(key) < len(names):
        return int(key) % len(names)
    raise ValueError(
        f"{key!r} is neither a name nor a position among {listing(map(repr, names))}."
    )
