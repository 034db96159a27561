"""The selector of the columns that change the chance of a target's extremes."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skdtd._base.selecting import ColumnSelector
from skdtd._core.settings import Tail
from skdtd._inputs.columns import is_missing
from skdtd._inputs.frames import split
from skdtd._inputs.options import NanPolicy
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table, as_matrix, checked_numbers, read_table
from skdtd._inputs.times import date_column
from skdtd._reports import wording
from skdtd._reports.fields import name_array
from skdtd._screening.categories import (
    Levels,
    category_orders,
    is_categorical,
    read_labels,
    with_columns,
)
from skdtd._screening.columns import Columns
from skdtd._screening.estimator import ForwardSelector
from skdtd._screening.findings import Finding, as_columns
from skdtd._screening.search import Selection
from skdtd._utils import listing
from skdtd._utils.checks import check_flag
from skdtd._utils.state import all_or_nothing
from skdtd.threshold._resolve import Threshold


class TailSelector(ForwardSelector, ColumnSelector):
    """Keep the columns that change the chance of y's extremes, given those kept.

    This is forward selection. At each step it tests both ends of every numeric column,
    and every level of a categorical one, and keeps the significant column that most
    improves a logistic model of y's tail. Of near copies it keeps one.

    Read more in the :doc:`user guide </guide/selecting-features>`.

    Parameters
    ----------
    exclude_effects : bool, default=False
        First set aside the columns toward which y is tail-directed, since they may be
        its effects. That needs heavy tails and additive links. Otherwise it can set
        aside a cause. They fill `min_features` only if no other column can.
    time_series : bool, default=False
        Whether the tests allow for autocorrelation. The rows are then sorted by their
        times, from the index or a date column. Without times, they are taken as they
        stand. Columns are not lagged: for that, use :class:`LeadFeatures`.
    tail : {"upper", "lower", "both"}, default="upper"
        Which values of y are extreme. If y has two values, the rarer is the event, and
        neither this nor `threshold` applies.
    threshold : float, str, callable or RiskMinimizingThreshold, default="pooled"
        The tail fraction v: the share of the rows that count as extreme. Give a number
        in (0, 1], a function of the number of rows n, or a rule. "sqrt_log" is sqrt(log
        n / n), "sqrt" is n^-1/2, and "risk" minimises the estimated mean squared error
        of the TCTEs. "pooled" averages over v/2, v, 2v and 4v, with the v of
        "sqrt_log", which usually gives more power.
    alpha : float, default=0.05
        The significance level of each step, after Bonferroni's correction for all the
        columns. It bounds the chance of keeping any column if none matters.
    min_features : int, default=1
        Fill a shorter selection up to this many, with the next best columns, which are
        marked as not significant. The next step of a pipeline then always has some.
    max_features : int, optional
        Stop at this many columns.
    nan_policy : {"omit", "raise"}, default="omit"
        With "omit", rows that lack y are left out. A gap in a numeric column counts as
        its median, and in a categorical one as a level. `transform` keeps the gaps.
    verbose : int, default=0
        From 1, show the progress of each step.

    Attributes
    ----------
    order_ : ndarray of shape (n_selected,)
        The positions in X of the kept columns, in the order in which they were found.
    significant_ : ndarray of shape (n_selected,)
        In that order, False for the columns that only fill `min_features`.
    threshold_ : float
        The tail fraction used or, if y has two values, the share of the events.
    threshold_estimator_ : RiskMinimizingThreshold or None
        The fitted estimator that chose the tail fraction, if one did.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had string column names.

    See Also
    --------
    LeadFeatures : The same search over the lags and trailing means of a time series.
    DTDSelector : Keeps the columns that are tail-directed toward y, each on its own.

    Notes
    -----
    The p-values guide the search. They are not valid for the final set, because each
    step depends on the choices before it. A column that matters only through an
    interaction with another is not found. At the end, a column that later ones have
    made useless is dropped again, unless `max_features` stopped the search.

    Text and unordered categories are kept or dropped whole, and `transform` does not
    encode them. Ordered categories and booleans are ranked, as numbers are. A level in
    fewer than three rows is not tested, so a column of ids is never significant. Levels
    are tested one by one, which can miss slight differences among very many.

    If y has one value, as it may in a short fold, a warning is given and `min_features`
    is filled in the order of the columns' names. Names also decide between exact
    copies, so the result does not depend on the order of the columns.

    A y of two values has no DTD direction. If it is a rare event, `exclude_effects`
    uses :class:`DTDSelector`'s rule for such targets, whose error is not controlled.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import TailSelector
    >>> X = np.random.default_rng(0).standard_t(2, size=(5000, 6))
    >>> y = X[:, 0] - X[:, 1] + X[:, 5]
    >>> X = X[:, :5]
    >>> X[:, 2] += y  # an effect of y
    >>> TailSelector().fit(X, y).get_feature_names_out()
    array(['x0', 'x1', 'x2'], dtype=object)
    >>> TailSelector(exclude_effects=True).fit(X, y).get_feature_names_out()
    array(['x0', 'x1'], dtype=object)
    """

    _noun = "column"

    def __init__(
        self,
        exclude_effects: bool = False,
        time_series: bool = False,
        *,
        tail: Tail = "upper",
        threshold: Threshold = "pooled",
        alpha: float = 0.05,
        min_features: int = 1,
        max_features: int | None = None,
        nan_policy: NanPolicy = "omit",
        verbose: int = 0,
    ) -> None:
        self.exclude_effects = exclude_effects
        self.time_series = time_series
        self.tail = tail
        self.threshold = threshold
        self.alpha = alpha
        self.min_features = min_features
        self.max_features = max_features
        self.nan_policy = nan_policy
        self.verbose = verbose

    @all_or_nothing
    def fit(
        self, X: ArrayLike, y: ArrayLike, *, groups: ArrayLike | None = None
    ) -> Self:
        """Search for the columns that change the chance of y's extremes.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The columns: numbers, text or categories.
        y : array-like of shape (n_samples,)
            The target: numbers, booleans or two labels.
        groups : array-like of shape (n_samples,), optional
            The site of each row, where several records are stacked. Ranks are taken
            within each site, and each site has its own rate of events.

        Returns
        -------
        self
            The fitted estimator.
        """
        check_flag("exclude_effects", self.exclude_effects)
        workers = self._start(self.time_series)
        table, levels, self._labels = self._read_coded(X, y, groups, reset=True)
        self._names, self._categorical = table.names, frozenset(levels)
        target = self._read_target(table, len(table.names) - 1)
        options = replace(self._options, tail="lower")
        columns = Columns(RankedData.of(table, options, workers), levels, target)
        columns.check_rows()

        oriented = columns.oriented(self._options)
        settings = self._choose_fraction(oriented, target)
        self._direction = columns.directions(oriented, settings, workers)
        self._effects = []
        if self.exclude_effects:
            self._effects = columns.effects(oriented, settings, self._direction)

        self._n_tried = len(self._direction)
        own = np.arange(self._n_tried)  # each column is one feature
        selection = self._search(
            columns.blocks(), own, target, table.timeline, workers, self._effects
        )
        constant = sorted(selection.constant - columns.id_like)
        self._warn_of_constants(table.names[k] for k in constant)
        self._ends = columns.ends(target.events(self.threshold_))
        self._record(selection)
        features = {
            k: (table.names[k], columns.values(k), self._ends[k]) for k in self._order
        }
        self._conclude(selection, target, table, features)
        return self

    def _read_coded(
        self, X: Any, y: Any, groups: Any, *, reset: bool
    ) -> tuple[Table, dict[int, Levels], list[Hashable]]:
        """Read X and y with codes for their labels, and return those labels too."""
        if y is None:
            raise ValueError(
                "TailSelector requires y to be passed, but the target y is None."
            )
        options = self._options
        matrix = as_matrix(X, "X", options.time_series)
        raw, names = split(matrix, "x")
        dates = date_column(raw, names) if options.time_series else None
        places = [place for place in range(len(raw)) if place != dates]
        levels = {
            k: Levels.of(raw[place])
            for k, place in enumerate(places)
            if (is_categorical(raw[place]) if reset else k in self._categorical)
        }
        y, labels = read_labels(y, None if reset else self._labels)
        table = read_table(
            with_columns(matrix, {places[k]: each.codes for k, each in levels.items()}),
            y,
            options.nan_policy,
            time_series=options.time_series,
            groups=groups,
            estimator=self,
            reset=reset,
        )
        if reset:
            self._orders = category_orders(matrix)
        else:
            category_orders(matrix, self._orders)
        return replace(table, ordered=table.ordered | set(levels)), levels, labels

    def _record(self, selection: Selection) -> None:
        """Keep what the search found, and word the notes of the summary."""
        names = self._names
        self._order = [each.feature for each in selection.kept]
        self._passed_over = selection.passed_over
        order = np.array(self._order, dtype=int)
        dates = self._time_column
        self.order_ = order if dates is None else order + (order >= dates)

        self._notes = []
        if self._effects:
            self._notes.append(
                f"Set aside as possible effects, because {self._target_name} is "
                "tail-directed toward them: "
                f"{listing((names[k] for k in self._effects), wording.MOST_LINES)}. "
                "A cause can look so too, if tails are light or it does not act "
                "additively."
            )
        elif self.exclude_effects:
            self._notes.append("No column was set aside as a possible effect.")
        self._notes += self._passed_over_notes(
            (names[k], None if by is None else names[by])
            for k, by in selection.passed_over.items()
        )

    def _kept(self) -> np.ndarray:
        return np.isin(np.arange(self._n_tried), self._order)

    def _check_values(self, columns: list[Any], names: list[Hashable]) -> None:
        numbers = [
            np.where(is_missing(column), np.nan, 0)
            if k in self._categorical
            else column
            for k, column in enumerate(columns)
        ]
        checked_numbers(numbers, names, self.nan_policy)

    def inverse_transform(self, X: Any) -> Any:
        """Put columns of zeros where `transform` dropped any.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_selected)
            The selected columns, which may hold gaps and text.

        Returns
        -------
        ndarray of shape (n_samples, n_features)
            Those columns in their places.
        """
        support, selected = self.get_support(), np.asarray(X)
        if selected.shape[1:] != (support.sum(),):
            raise ValueError("X has a different shape than during fitting.")
        restored = np.zeros((len(selected), len(support)), dtype=selected.dtype)
        restored[:, support] = selected
        return restored

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> float:
        """Return the mean log-likelihood of one fixed event, on held-out rows.

        The event is y's rarer value, or else that y lies in the 5% tail of the fit's
        rows, whatever `threshold` is. The model is the search's own logistic
        regression, fitted to that event. So scores compare all options but `tail`.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Held-out rows.
        y : array-like of shape (n_samples,)
            Their target.
        sample_weight : array-like of shape (n_samples,), optional
            How many times each row counts.
        groups : array-like of shape (n_samples,), optional
            Their sites, as in `fit`. A new site is ranked on its own rows.

        Returns
        -------
        float
            At most 0; higher is better.
        """
        check_is_fitted(self)
        table, levels, _ = self._read_coded(X, y, groups, reset=False)
        self._warn_if_pooled(groups)
        values = {k: table.columns[k] for k in self._order}
        values |= {k: levels[k].decoded(values[k]) for k in values if k in levels}
        return self._score(table, len(table.names) - 1, values, sample_weight)

    def to_frame(self) -> Any:
        """Return the results as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each column but a date column. The kept ones come first, in the
            order in which they were found.

            - `feature`, and whether it was `selected`.
            - `significant`: False unless the search itself kept it.
            - `end`: where the column, taken alone, most clearly raises the chance of an
              event. It is "upper" or "lower" (about a tenth of the rows, from `cutoff`
              outward), "both", "middle", "missing", or a level of a category.
            - `probability`: the chance there. `baseline` is the chance in all rows, and
              `ratio` is their ratio.
            - `slope`: given the other kept columns, the change in the log-odds of the
              event of `score` for one unit of the column's normal score. A curved
              effect gets its least-squares line. A small slope may have either sign by
              chance.
            - `pvalue`: at the step at which it was kept, after the correction.
            - `direction`: that of the DTD test with the column as x, at the end that
              goes with y's tail, and with no correction. Categories have "none".
            - `excluded`: whether `exclude_effects` set it aside.
            - `redundant_with`: for a column that matters alone but was not kept, the
              kept column that accounts for most of that.
        """
        return self._table()

    def _columns(self) -> dict[str, Any]:
        others = np.flatnonzero(~self._kept()).tolist()
        order, names = self._order + others, self._names
        findings = self._findings + [Finding(names[k], self._ends[k]) for k in others]
        replaced = (self._passed_over.get(k) for k in order)
        return {
            "feature": name_array([each.name for each in findings]),
            "selected": self._kept()[order],
            **as_columns(findings, self._baseline),
            "direction": self._direction[order],
            "excluded": np.isin(order, self._effects),
            "redundant_with": name_array(
                [None if k is None else names[k] for k in replaced]
            ),
        }

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
