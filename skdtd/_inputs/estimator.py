"""The base of every estimator that ranks a table."""

from collections.abc import Callable
from typing import Any, ClassVar

from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, estimator_html_repr
from sklearn.utils.validation import check_is_fitted

from skdtd._inputs.held_out import HeldOut
from skdtd._inputs.options import NanPolicy, Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table, read_table
from skdtd._migration import upgraded
from skdtd._timeseries.timeline import Timeline
from skdtd._utils.notebook import cell_text, html_report, html_table, without_lists


def describe_rows(timeline: Timeline, time_series: bool) -> str:
    """Say what the rows are, in words that follow their count."""
    if time_series:
        return timeline.describe()
    n_sites = 1 if timeline.groups is None else int(timeline.groups.max()) + 1
    return "independent rows" + f", at {n_sites:,} sites" * (n_sites > 1)


class TableEstimator(BaseEstimator):
    """An estimator that reads later rows as it read those of its fit."""

    nan_policy: NanPolicy
    threshold_: Any
    summary: Callable[..., str]

    #: The number of rows given to `fit`, and the words that follow a count of them.
    _n_rows: int
    _row_words: str

    #: Whether a dated y is put on the times of X, and not matched by position.
    _joins_target: ClassVar[bool] = False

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
        self._lag_names = data.timeline.name_lags(data.options.lags)
        self._n_rows = data.table.n_given
        self._row_words = describe_rows(data.timeline, data.options.time_series)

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
            join=self._joins_target,
        )
        return table.renamed(self._names)

    def _hold_out(self, X: Any, y: Any, sample_weight: Any, groups: Any) -> HeldOut:
        """Read and rank the arguments of ``score``."""
        table = self._read_as_fitted(X, y, groups)
        return HeldOut.of(table, self._options, self._n_train, sample_weight)

    def _notebook_table(self) -> str:
        """Return the main findings of a fit, as an `html_table`."""
        return html_table({"threshold_": [cell_text(self.threshold_)]})

    def _notebook_view(self) -> str:
        """Return scikit-learn's diagram and, once fitted, the findings under it."""
        diagram = estimator_html_repr(self)
        if not self.__sklearn_is_fitted__():
            return diagram
        text = without_lists(self.summary())
        return diagram + html_report("", text, self._notebook_table())

    # Jupyter calls the next two. As in scikit-learn, ``set_config(display="text")``
    # turns the HTML off. A Pipeline draws its diagram without them.
    @property
    def _repr_html_(self) -> Callable[[], str]:
        if get_config()["display"] != "diagram":
            raise AttributeError('_repr_html_ needs set_config(display="diagram").')
        return self._notebook_view

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, str]:
        bundle = {"text/plain": repr(self)}
        if get_config()["display"] == "diagram":
            bundle["text/html"] = self._notebook_view()
        return bundle

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "threshold_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        return tags

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(upgraded(state))
