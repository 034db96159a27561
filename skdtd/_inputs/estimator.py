"""The base of every estimator that ranks a table."""

from typing import Any, ClassVar

from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skdtd._inputs.held_out import HeldOut
from skdtd._inputs.options import NanPolicy, Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table, read_table
from skdtd._migration import upgraded


class TableEstimator(BaseEstimator):
    """An estimator that reads later rows as it read those of its fit."""

    nan_policy: NanPolicy

    # Groups that are routed to a splitter do not mark sites, unless the user asks.
    __metadata_request__fit: ClassVar = {"groups": False}

    def _read(self, X: Any, y: Any, groups: Any, bytes_per_pair: int = 0) -> Table:
        """Check the options and the data, at the start of a fit."""
        self._options = options = Options.from_params(self.get_params(deep=False))
        self._has_target = y is not None
        return read_table(
            X,
            y,
            options.nan_policy,
            time_series=options.time_series,
            groups=groups,
            estimator=self,
            bytes_per_pair=bytes_per_pair,
        )

    def _remember(self, data: RankedData) -> None:
        """Keep the layout of the fit's table."""
        self._names, self._n_train = data.names, data.n_paired[0]
        self._time_column = data.table.time_column
        self._lag_names = [data.timeline.name_lag(lag) for lag in data.options.lags]

    def _read_as_fitted(self, X: Any, y: Any, groups: Any = None) -> Table:
        """Read rows that have the columns of the fit, under the names of the fit."""
        check_is_fitted(self)
        if self._has_target and y is None:
            raise ValueError(f"{type(self).__name__} was fitted with y: pass y too.")
        table = read_table(
            X,
            y if self._has_target else None,
            self._options.nan_policy,
            time_series=self._options.time_series,
            groups=groups,
            estimator=self,
            reset=False,
        )
        return table.renamed(self._names)

    def _hold_out(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> HeldOut:
        """Read and rank the arguments of ``score``."""
        table = self._read_as_fitted(X, y, groups)
        return HeldOut.of(table, self._options, self._n_train, sample_weight)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "threshold_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(upgraded(state))
