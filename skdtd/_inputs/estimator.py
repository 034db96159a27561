"""The base of every estimator that ranks a table, and the rows that score it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.utils import Tags, estimator_html_repr
from sklearn.utils.validation import check_is_fitted

from skdtd._core.score import held_out_tcte, reference_fractions
from skdtd._core.settings import PairSettings
from skdtd._inputs.options import NanPolicy, Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table, read_series, read_table
from skdtd._migration import upgraded
from skdtd._timeseries.timeline import Timeline
from skdtd._utils import warn
from skdtd._utils.notebook import cell_text, html_report, html_table, without_lists
from skdtd.exceptions import RepeatedTimesWarning


@dataclass(frozen=True)
class HeldOut:
    """Ranked rows, with the settings at the reference tail fraction."""

    data: RankedData
    settings: PairSettings
    row_weight: np.ndarray | None

    @classmethod
    def of(
        cls, table: Table, options: Options, n_train: int, sample_weight: Any
    ) -> Self:
        """Rank a table, in which a row of no weight is a gap."""
        weight = None
        if sample_weight is not None:
            weight = row_weights(sample_weight, table)
            table = table.without(weight == 0)
        data = RankedData.of(table, options)
        return cls(data, data.settings(reference_fractions(n_train)), weight)

    def tcte(
        self, x: Any, y: Any, lag: np.ndarray | int = 0, one_way: bool = False
    ) -> np.ndarray:
        """Return the TCTEs of the columns `x` on the columns `y`, each at its `lag`."""
        given, other = self.data.block[x], self.data.block[y]
        tcte = np.full((len(given), len(other)), np.nan)
        for index in np.unique(lag):
            settings = self.data.at_lag(self.settings, index)
            found = held_out_tcte(
                given, other, settings, self.row_weight, one_way=one_way
            )
            np.copyto(tcte, found, where=lag == index)
        return tcte


def row_weights(sample_weight: Any, table: Table) -> np.ndarray:
    """Return checked weights, in the order of the table's rows."""
    (weight,) = read_series({"sample_weight": sample_weight}, "omit").columns
    n_rows = table.n_rows + table.n_dropped  # the weights follow the rows of X
    if len(weight) != n_rows or not (weight >= 0).all() or not weight.any():
        raise ValueError(
            f"sample_weight must hold {n_rows} non-negative numbers, one a row, "
            "not all zero."
        )
    # Whole weights count repeats; small ones are scaled up to count at least one row.
    weight = weight / min(1.0, float(weight[weight > 0].min()))
    return weight if table.order is None else weight[table.order]


def describe_rows(timeline: Timeline, time_series: bool) -> str:
    """Say what the rows are, in words that follow their count."""
    if time_series:
        return timeline.describe()
    return f"independent rows{timeline.describe_sites()}"


class TableEstimator(BaseEstimator):
    """An estimator that reads later rows as it read those of its fit."""

    nan_policy: NanPolicy
    threshold_: Any
    summary: Callable[..., str]

    #: The number of rows given to `fit`, and the words that follow a count of them.
    _n_rows: int
    _row_words: str
    #: Whether the fit had several sites. It is False if an old pickle does not say.
    _has_sites: bool = False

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
        self._has_sites = len(data.table.site_labels or ()) > 1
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
        self._warn_if_pooled(groups)
        return HeldOut.of(table, self._options, self._n_train, sample_weight)

    def _warn_if_pooled(self, groups: Any) -> None:
        """Warn if the fit had sites, and ``score`` is given none."""
        if self._has_sites and groups is None:
            warn(
                f"{type(self).__name__} was fitted with groups, and score was given "
                "none, so the sites are pooled. Pass groups too; in a search, ask for "
                "them with set_score_request(groups=True). For the rows of one site, "
                "give them all the same label.",
                RepeatedTimesWarning,
            )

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
