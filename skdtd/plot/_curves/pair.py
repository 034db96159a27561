"""One pair of variables, ready to test: two series, or columns of a fitted table."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from inspect import signature
from numbers import Integral
from typing import Any, Self

import numpy as np

from skdtd._estimators.base import TailEstimator
from skdtd._functions.pair import dtd_test
from skdtd._graph.lead_graph import LeadGraph
from skdtd._inputs import Table, read_series
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.tails import tail_of_each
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
    #: The index of the pair's lag among those of `options`, or None if untested.
    lag: int | None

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
        table, options = estimator._read_as_fitted(X, y, groups), estimator._options
        i, j = pair_positions(pair, table.names)
        tails = tail_of_each(options.tail, table.names, table.target)
        columns, names = (
            [table.columns[k] for k in (i, j)],
            [table.names[k] for k in (i, j)],
        )
        ordered = frozenset(new for new, k in enumerate((i, j)) if k in table.ordered)
        return cls(
            estimator,
            replace(table, columns=columns, names=names, target=1, ordered=ordered),
            replace(options, tail=(tails[i], tails[j])),
            _fitted_lag(estimator, i, j),
        )

    def ranked(self, **changes: Any) -> tuple[RankedData, Any]:
        """Return the pair's data, with some options changed, and its threshold."""
        threshold = self.estimator.threshold
        if self.estimator.threshold_estimator_ is not None:
            threshold = self.estimator.threshold_  # chosen once, for all pairs
        options = replace(self.options, **changes)
        return RankedData.of(self.table, options), threshold

    @property
    def fraction(self) -> Any:
        """The tail fraction of the fit, or None where gaps give each pair its own."""
        gaps = any(np.isnan(column).any() for column in self.table.columns)
        return None if gaps else self.estimator.threshold_


def _fitted_lag(estimator: Any, i: int, j: int) -> int | None:
    if isinstance(estimator, LeadGraph):
        return None  # each direction has its own
    if estimator.lag_.ndim == 2:
        return int(estimator._network.lag[i, j])
    # The others test each column against the last.
    tested = min(i, j) < max(i, j) == len(estimator.lag_)
    return int(estimator._lag[min(i, j)]) if tested else None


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
