"""The transformer that selects lags and trailing means, and returns them."""

from collections.abc import Hashable
from numbers import Integral
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skdtd._core.settings import Tail
from skdtd._inputs.lags import OneLag, read_lag
from skdtd._inputs.options import NanPolicy
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table, as_matrix, read_table
from skdtd._reports.fields import name_array
from skdtd._screening.categories import (
    category_orders,
    read_labels,
    with_coded_target,
    with_columns,
)
from skdtd._screening.estimator import ForwardSelector, in_order_of_names
from skdtd._screening.findings import as_columns, numeric_end
from skdtd._screening.lags import determines, lagged_terms
from skdtd._screening.past import Lagged, LagWindow, Past
from skdtd._screening.search import Selection
from skdtd._screening.sites import check_other_levels, find_sites, in_order_of
from skdtd._screening.target import Target, site_ranks
from skdtd._screening.terms import normal_scores
from skdtd._utils import listing, warn
from skdtd._utils.state import all_or_nothing
from skdtd.exceptions import UntestedPairWarning
from skdtd.threshold._resolve import Threshold


class LeadFeatures(TransformerMixin, ForwardSelector):
    """Select the lags and trailing means that warn of a target's extremes.

    Give it a dated table and a target that are aligned in time, and shift neither. It
    searches as :class:`TailSelector` does, over every column at every lag from
    `horizon` to `max_lag`, and over trailing means of 2, 4, 8 and more steps.
    `transform` returns the kept features, under names such as ``rain_lag2`` and
    ``rain_mean1to4``. Row t of its output uses only times from t - `max_lag` to t -
    `horizon`.

    Read more in the :doc:`user guide </guide/selecting-features>`.

    Parameters
    ----------
    max_lag : int or duration, default=1
        The longest lag. An integer counts rows, and a duration ("2D", a timedelta)
        follows the clock. If either this or `horizon` is a duration, both follow the
        clock, and an integer counts the usual time step. Names count that step too.
    horizon : int or duration, default=1
        The shortest lag, which is how far ahead the forecast is made. Use 0 if y has
        been shifted already.
    target : str or int, optional
        The name, or position, of the column of X whose extremes are wanted. The search
        then uses that column's values, and ignores y. Its own past is tried too. If
        it holds two labels, its lags are 0 and 1, in the sorted order of the labels.
    tail : {"upper", "lower", "both"}, default="upper"
        Which values of the target are extreme. If it has two values, the rarer is the
        event, and neither this nor `threshold` applies.
    threshold : float, str, callable or RiskMinimizingThreshold, default="pooled"
        The tail fraction v: the share of the rows that count as extreme. Give a number
        in (0, 1], a function of the number of rows n, or a rule. "sqrt_log" is sqrt(log
        n / n), "sqrt" is n^-1/2, and "risk" minimises the estimated mean squared error
        of the TCTEs at the horizon. "pooled" averages over v/2, v, 2v and 4v, with the
        v of "sqrt_log", which usually gives more power.
    alpha : float, default=0.05
        The significance level of each step, after Bonferroni's correction for all the
        features. It bounds the chance of keeping any feature if none matters.
    min_features : int, default=1
        Fill a shorter selection up to this many, with the next best features, which are
        marked as not significant. The next step of a pipeline then always has some.
    max_features : int, optional
        Stop at this many features.
    nan_policy : {"omit", "raise"}, default="omit"
        With "omit", the search leaves out rows that lack the target, and counts a gap
        in a feature as its median. `transform` keeps the gaps.
    verbose : int, default=0
        From 1, show the progress of each step.

    Attributes
    ----------
    lags_ : list of (name, int, int)
        For each output, in the order in which they were found: its column, and the
        shortest and longest lag that it averages over, in steps.
    significant_ : ndarray of shape (n_selected,)
        False for the outputs that only fill `min_features`.
    threshold_ : float
        The tail fraction used or, for a target of two values, the share of the events.
    threshold_estimator_ : RiskMinimizingThreshold or None
        The fitted estimator that chose the tail fraction, if one did.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had string column names.

    See Also
    --------
    TailSelector : The same search over the columns as they stand.
    LeadGraph : Tests which series lead which, with p-values that can be reported.

    Notes
    -----
    Times come from a datetime or period index, or from a lone date column, and rows may
    then be in any order. Without times, rows are taken as they stand.

    A past that is unknown is NaN: before the start of a site's record, at an absent or
    a repeated time, and in a mean over any gap. The fit keeps the last `max_lag` of
    each site, and `transform` uses it for dated rows that follow on. With lags in rows,
    that means after a gap no longer than is ordinary in the fit, such as a weekend.

    By the clock, a lag takes the row nearest to its time, within half a step, but none
    that is later than t - `horizon`. With steps of a day or more, an hour is allowed
    for summer time, and with months three days. If the time step of new rows has
    changed, lags in rows raise an error, and lags by the clock warn.

    With ``horizon=0``, the lags of `target` start at 1. So do those of any column of
    which the target is a copy, or whose tails it marks, or the reverse, with a warning.

    The p-values guide the search, and are not valid for the final set. Seasons are not
    removed, since they help to forecast: a feature may be kept for its season alone.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from skdtd import LeadFeatures
    >>> days = pd.date_range("2010-01-01", periods=3000)
    >>> noise = np.random.default_rng(0).exponential(size=(3000, 3))
    >>> X = pd.DataFrame(noise, days, ["rain", "wind", "flow"])
    >>> X["flow"] += 2 * X["rain"].shift(2)
    >>> features = LeadFeatures(max_lag="7D", target="flow").fit(X)
    >>> features.get_feature_names_out()
    array(['rain_lag2'], dtype=object)
    """

    _noun = "feature"

    __metadata_request__transform: ClassVar = {"groups": False}

    def __init__(
        self,
        max_lag: OneLag = 1,
        *,
        horizon: OneLag = 1,
        target: Hashable | None = None,
        tail: Tail = "upper",
        threshold: Threshold = "pooled",
        alpha: float = 0.05,
        min_features: int = 1,
        max_features: int | None = None,
        nan_policy: NanPolicy = "omit",
        verbose: int = 0,
    ) -> None:
        self.max_lag = max_lag
        self.horizon = horizon
        self.target = target
        self.tail = tail
        self.threshold = threshold
        self.alpha = alpha
        self.min_features = min_features
        self.max_features = max_features
        self.nan_policy = nan_policy
        self.verbose = verbose

    @all_or_nothing
    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Search for the lags and means that change the chance of an extreme.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The series.
        y : array-like of shape (n_samples,), optional
            The target at the same times: numbers, booleans or two labels. It is needed
            unless `target` is set, and is then ignored.
        groups : array-like of shape (n_samples,), optional
            The site of each row, where several records are stacked. Ranks are taken
            within each site, and no lag crosses two. If a column or an index level of X
            holds the same labels, it is no feature, and later calls read it.

        Returns
        -------
        self
            The fitted estimator.
        """
        workers = self._start(time_series=True)
        # A y that has been shifted by slicing must not be put back on the times of X.
        self._aligns = bool(read_lag(self.horizon, "horizon"))
        self._has_target = self.target is None
        y, self._labels = self._read_y(y, None)
        matrix = as_matrix(X, "X", time_series=True)
        groups = in_order_of(matrix, groups)
        self._site_source = find_sites(matrix, groups)
        table = self._read_rows(matrix, y, groups, reset=True)
        self._orders = category_orders(matrix)
        self._other_labels: set[Any] = set()
        if groups is None:
            self._other_labels = check_other_levels(matrix, set())
        self._target_column = self._find_target(table)
        target = self._read_target(table, self._target_column)
        self._window = LagWindow.of(self.max_lag, self.horizon, table.timeline)
        past = Past(table, self._window)
        past.check_reach(self.max_lag)

        columns = self._feature_columns(table, has_y=self._has_target)
        self._choose_fraction(self._at_horizon(table, past, columns), target)
        revealing = self._revealing(table, columns, target)
        features, blocks = lagged_terms(
            past, self._window, columns, target, revealing, workers
        )
        if not features:
            raise ValueError(
                "No feature is left to try: X holds only the target, at lag 0. Use a "
                "max_lag of at least 1."
            )
        origins = np.array([feature.column for feature in features])
        selection = self._search(blocks, origins, target, table.timeline, workers)
        self._record(selection, features, table)
        self._last_rows = past.last_rows({f.column for f in self._features.values()})

        events, described = target.events(self.threshold_), {}
        for k, feature in self._features.items():
            values = past.values(feature)[target.rows]
            in_units = not self._has_sites and feature.column not in table.ordered
            scores = normal_scores(site_ranks(values, target.sites))
            end = numeric_end(scores, values, events, in_units)
            described[k] = feature.name(table.names[feature.column]), values, end
        self._conclude(selection, target, table, described)
        return self

    def _read_y(
        self, y: Any, known: list[Hashable] | None
    ) -> tuple[Any, list[Hashable]]:
        """Return y as `read_labels` does, or None if the target is a column of X."""
        if not self._has_target:
            return None, []
        if y is None:
            raise ValueError(
                "LeadFeatures requires y to be passed, but the target y is None. Pass "
                "y, or name a column of X as target."
            )
        return read_labels(y, known)

    def _read_rows(self, matrix: Any, y: Any, groups: Any, *, reset: bool) -> Table:
        """Read a table, with its column of sites blank and a target's labels coded."""
        if not self._has_target:
            known = None if reset else self._labels
            matrix, labels = with_coded_target(matrix, self.target, known)
            if reset:
                self._labels = labels
        source = self._site_source
        groups = source.read(matrix) if groups is None else groups
        if source.column is not None and source.column < matrix.shape[1]:
            matrix = with_columns(matrix, {source.column: np.zeros(len(matrix))})
        return read_table(
            matrix,
            y,
            self._options.nan_policy,
            time_series=True,
            groups=groups,
            estimator=self,
            reset=reset,
            join=self._aligns,
        )

    def _read_later(self, X: Any, y: Any, groups: Any) -> tuple[Table, Past]:
        """Read rows after the fit, and give them the past that it kept."""
        matrix = as_matrix(X, "X", time_series=True)
        if (
            self._has_sites
            and groups is None
            and self._site_source.read(matrix) is None
        ):
            raise ValueError(
                "LeadFeatures was fitted with groups: pass groups here too, so that no "
                "lag crosses two sites. In a Pipeline, keep the sites as a column or "
                "an index level of X in fit, or route groups with "
                "set_transform_request."
            )
        table = self._read_rows(matrix, y, in_order_of(matrix, groups), reset=False)
        if table.time_column != self._time_column:
            raise ValueError("The dates must stand in the same column of X as in fit.")
        category_orders(matrix, self._orders)
        if table.site_labels is None:
            check_other_levels(matrix, self._other_labels)
        self._window.check_times(table.timeline)
        last_rows = self._last_rows
        if table.site_labels is None and last_rows:  # the fit's one site, by any name
            last_rows = {None: next(iter(last_rows.values()))}
        return table, Past(table, self._window, last_rows)

    def _in_table(self, position: int, table: Table) -> int | None:
        """Turn a position in X into one in its table, which has no date column."""
        dates = table.time_column
        if dates is None:
            return position
        return None if position == dates else position - (position > dates)

    def _find_target(self, table: Table) -> int:
        key: Any = self.target
        names = table.names
        if key is None:
            return len(names) - 1
        if isinstance(key, Hashable) and key in names:
            return names.index(key)
        if isinstance(key, Integral) and not isinstance(key, bool):
            column = self._in_table(int(key), table)
            if column is not None and 0 <= column < len(names):
                return column
        raise ValueError(
            f"target must be the name or position of a column of X; got {key!r:.60}. "
            f"The columns are {listing(map(repr, names))}."
        )

    def _feature_columns(self, table: Table, *, has_y: bool) -> list[int]:
        columns = set(range(len(table.names) - has_y))
        if self._site_source.column is not None:
            columns -= {self._in_table(self._site_source.column, table)}
        if not columns:
            raise ValueError("X holds the sites alone, and no column to test.")
        return in_order_of_names(table.names, columns)

    def _at_horizon(self, table: Table, past: Past, columns: list[int]) -> RankedData:
        """Rank the columns at the horizon beside the target, for a threshold rule."""
        if not self._fits_threshold():
            columns = columns[:1]  # the other rules need only the number of rows
        lagged = [past.values(Lagged(k, self._window.horizon)) for k in columns]
        pairs = Table(
            [*lagged, table.columns[self._target_column]],
            [
                *(
                    Lagged(k, self._window.horizon).name(table.names[k])
                    for k in columns
                ),
                self._target_name,
            ],
            table.timeline,
            target=len(columns),
        )
        return RankedData.of(pairs, self._options)

    def _revealing(self, table: Table, columns: list[int], target: Target) -> set[int]:
        """Return the columns that would give the target away at lag 0."""
        if self._window.horizon:
            return set()
        found = [k for k in columns if determines(table.columns[k], target)]
        if names := [table.names[k] for k in found if k != self._target_column]:
            warn(
                f"With horizon=0, column {listing(map(repr, names))} gives away the "
                f"target {self._target_name!r} in the same row, so it was tried only "
                "from lag 1. If y has not been shifted, set horizon to the time by "
                "which the forecast is to be ahead.",
                UntestedPairWarning,
            )
        return {*found, self._target_column}

    def _record(
        self, selection: Selection, features: list[Lagged], table: Table
    ) -> None:
        """Keep what the search found, and word the notes of the summary."""
        names, window = table.names, self._window
        self._features = {k.feature: features[k.feature] for k in selection.kept}
        self._names, self._n_tried = names, len(features)
        kept = self._features.values()
        self.lags_ = [(names[f.column], f.lag, f.last_lag) for f in kept]
        varying = {
            f.column for k, f in enumerate(features) if k not in selection.constant
        }
        constant = {f.column for f in features} - varying
        self._warn_of_constants(names[k] for k in sorted(constant))

        step: Any = window.step if window.by_clock else 1
        first, last, one = table.timeline.name_lags(
            [
                count * step if count else 0
                for count in (window.horizon, window.max_lag, 1)
            ]
        )
        self._notes = [
            f"Lags run from {first} to {last}, and names count them in steps of {one}."
        ]
        if window.max_lag > window.horizon and any(
            f.lag == window.max_lag for f in kept
        ):
            self._notes.append("The search ended at a kept lag: try a longer max_lag.")
        self._notes += self._passed_over_notes(
            (
                names[k],
                None if by is None else features[by].name(names[features[by].column]),
            )
            for k, by in selection.passed_over.items()
        )

    def transform(self, X: ArrayLike, *, groups: ArrayLike | None = None) -> Any:
        """Return the selected lags and trailing means.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Rows with the columns seen in `fit`. To forecast a time that has not come,
            add a row for it, whose values may all be NaN.
        groups : array-like of shape (n_samples,), optional
            Their sites. They are needed if the fit had sites that X does not hold.

        Returns
        -------
        array-like of shape (n_samples, n_selected)
            The features, in the data's units and with the rows in the order given.
            Under ``set_output`` they have their names, and X's index.
        """
        check_is_fitted(self)
        table, past = self._read_later(X, None, groups)
        self._warn_if_empty()
        n_rows = table.n_rows + table.n_dropped
        output = np.full((n_rows, len(self._features)), np.nan)
        rows = np.s_[:] if table.order is None else table.order
        for place, feature in enumerate(self._features.values()):
            output[rows, place] = past.values(feature)
        if self._features:
            past.check_known(self._feature_columns(table, has_y=False), output[rows])
        return output

    def fit_transform(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> Any:
        """Search, and return the selected features of the same rows.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The series.
        y : array-like of shape (n_samples,), optional
            The target, as in `fit`.
        groups : array-like of shape (n_samples,), optional
            The site of each row.

        Returns
        -------
        array-like of shape (n_samples, n_selected)
            As `transform` returns them.
        """
        return self.fit(X, y, groups=groups).transform(X, groups=groups)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> Any:
        """Return the names of the outputs, such as "rain_lag2".

        Parameters
        ----------
        input_features : array-like of str, optional
            The names of the columns of X. They must be those of the fit, if it had any.

        Returns
        -------
        ndarray of str
            A name for each output.
        """
        check_is_fitted(self)
        names = self._names
        if input_features is not None:  # this is the public way to have them checked
            names = list(
                OneToOneFeatureMixin.get_feature_names_out(self, input_features)
            )
            if self._time_column is not None:
                del names[self._time_column]
        return name_array([f.name(names[f.column]) for f in self._features.values()])

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> float:
        """Return the mean log-likelihood of one fixed event, on held-out rows.

        The event is the target's rarer value, or else that it lies in the 5% tail of
        the fit's rows, whatever `threshold` is. The model is the search's own logistic
        regression, fitted to that event. So scores compare all options but `tail` and
        `target`.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Later rows.
        y : array-like of shape (n_samples,), optional
            Their target, unless `target` is set.
        sample_weight : array-like of shape (n_samples,), optional
            How many times each row counts.
        groups : array-like of shape (n_samples,), optional
            Their sites, as in `transform`. A new site is ranked on its own rows.

        Returns
        -------
        float
            At most 0; higher is better.
        """
        check_is_fitted(self)
        table, past = self._read_later(X, self._read_y(y, self._labels)[0], groups)
        values = {k: past.values(feature) for k, feature in self._features.items()}
        return self._score(table, self._target_column, values, sample_weight)

    def to_frame(self) -> Any:
        """Return the kept features as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each output, in the order in which they were found.

            - `feature`, its `column`, and the `first_lag` and `last_lag` that it
              averages over, in steps.
            - `significant`: False if it only fills `min_features`.
            - `end`, `cutoff`, `probability`, `baseline`, `ratio`, `slope` and `pvalue`,
              as in :meth:`TailSelector.to_frame`.
        """
        return self._table()

    def _columns(self) -> dict[str, Any]:
        return {
            "feature": self.get_feature_names_out(),
            "column": name_array([column for column, _, _ in self.lags_]),
            "first_lag": np.array([first for _, first, _ in self.lags_], dtype=int),
            "last_lag": np.array([last for _, _, last in self.lags_], dtype=int),
            **as_columns(self._findings, self._baseline),
        }

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = self.target is None
        return tags
