"""The one record through which plots and inspection read a fitted object.

It is built when it is asked for and never stored, so old pickles have it too. An
estimator or result that has more to tell than `Fitted.common` defines ``_fitted()``.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skdtd._core.settings import Tail
from skdtd._inputs.lags import OneLag
from skdtd._inputs.options import Options, tail_of_each
from skdtd._inputs.table import Table


@dataclass(frozen=True)
class Fitted:
    """What was tested, and those findings that have no public attribute."""

    #: The name and the tail of each column, with any y last.
    names: list[Hashable]
    tails: Sequence[Tail]
    options: Options
    #: The tail fraction, and whether others were pooled about it.
    fraction: Any
    pooled: bool
    #: The lags that were tried, shortest first: as they are reported, and in words.
    lags: Sequence[OneLag] = ()
    lag_names: Sequence[str] = ()
    #: The position in `lags` of each pair's lag: a matrix for a graph, and otherwise
    #: an entry for each column against the last.
    lag_index: np.ndarray | None = None
    #: Reads (X, y, groups) as the fit did. A result has none.
    read: Callable[[Any, Any, Any], Table] | None = None

    #: Of a graph: whether i -> j is significant, be it an edge or not; whether the
    #: dependence is negative; and the tail fractions of pairs with different gaps.
    significant: np.ndarray | None = None
    negative: np.ndarray | None = None
    fractions: Sequence[float] = ()

    #: Of a lead test: the columns that it conditions on (None for all the others), the
    #: `LagCurves` of a pair (i, j), and a result's finding as one sentence.
    controls: Sequence[Hashable] | None = ()
    curves: Callable[[int, int], Any] | None = None
    verdict: str = ""

    @classmethod
    def of(cls, fitted: Any) -> Self:
        """Return the record of an estimator or a result."""
        if hasattr(fitted, "fit"):
            check_is_fitted(fitted)
        return fitted._fitted() if hasattr(fitted, "_fitted") else cls.common(fitted)

    @classmethod
    def common(cls, estimator: Any) -> Self:
        """Return the part of the record that every fitted `TableEstimator` has."""
        names, options = estimator._names, estimator._options
        target = len(names) - 1 if estimator._has_target or len(names) == 2 else None
        return cls(
            names=names,
            tails=tail_of_each(options.tail, names, target),
            options=options,
            fraction=estimator.threshold_,
            pooled=getattr(estimator, "_pooled", False),
            lags=[options.lag_label(k) for k in range(len(options.lags))],
            lag_names=estimator._lag_names,
            read=partial(_read_with_sites, estimator),
        )

    def table(self, X: Any, y: Any, groups: Any) -> Table:
        """Read rows that have the columns of the fit, and its sites if it had any."""
        assert self.read is not None
        return self.read(X, y, groups)

    def lag_of(self, i: int, j: int) -> int | None:
        """Return the position in `lags` of a pair's lag, or None if it has none."""
        if self.lag_index is None:
            return None
        if self.lag_index.ndim == 2:
            return int(self.lag_index[i, j])
        tested = min(i, j) < max(i, j) == len(self.lag_index)
        return int(self.lag_index[min(i, j)]) if tested else None


def _read_with_sites(estimator: Any, X: Any, y: Any, groups: Any) -> Table:
    estimator._require_groups(groups)
    return estimator._read_as_fitted(X, y, groups)
