"""The network of leads among many time series."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skdtd._base.estimator import ScoringEstimator
from skdtd._base.fitted import Fitted
from skdtd._core.inference import Correction, adjust_pvalues
from skdtd._graph.base import GraphEstimator, Keep
from skdtd._inputs import Table, read_table
from skdtd._inputs.estimator import HeldOut
from skdtd._inputs.lags import OneLag
from skdtd._inputs.options import NanPolicy, Options, TailSpec
from skdtd._lead.calendar import check_periods
from skdtd._lead.checks import diagnose_leads
from skdtd._lead.design import LeadDesign, LeadTests
from skdtd._lead.notes import NOT_DELAYED, conditioning_text, model_notes
from skdtd._lead.options import (
    Seasonal,
    check_max_lag,
    read_control,
    read_max_lag,
    read_periods,
)
from skdtd._lead.result import LagCurves
from skdtd._lead.search import search_lags
from skdtd._reports import wording
from skdtd._utils import import_optional, listing
from skdtd._utils.notebook import paragraphs
from skdtd._utils.parallel import SERIAL, Workers
from skdtd._utils.state import all_or_nothing
from skdtd.threshold._resolve import Threshold

_FOR_FORECASTS = (
    "To select and build lagged features for a forecast, use skdtd.LeadFeatures."
)


class LeadGraph(GraphEstimator, ScoringEstimator):
    """Find which of many time series lead which, each link given all the others.

    Each ordered pair gets the test of `lead_test`. In every matrix, entry [i, j] is
    about i -> j, and float diagonals are NaN. Two nodes may lead each other. As a
    transformer, the graph selects columns by their place in the network.

    Rows go in the order of their times, from an index or a date column; without any,
    as they stand. Read more in the :doc:`user guide </guide/leads>`.

    Parameters
    ----------
    max_lag : int or duration, default=1
        The longest delay, in rows or by the clock ("12h"). Every lag from one step up
        to it is searched. It may span at most 500 steps.
    control : "all", None or list, default="all"
        The columns whose past is conditioned on, beside the follower's own. With "all",
        an edge is a lead that the past of no other column explains. It can still pass
        through a column that responds within the same row. If there are too few usable
        rows for all, each follower keeps the columns that predict it on their own. A
        list gives the names or positions of columns, which then get no edges.
    seasonal : "auto", None or list, default="auto"
        The cycles to allow for. "auto" takes the annual, weekly and daily cycles that
        the times can show. A list gives periods, in rows or as durations, and may
        hold "auto" too.
    tail : {"lower", "upper", "both"}, pair or mapping, default="lower"
        The extremes to study; "both" is far from the median on either side. A pair
        gives x's and y's. A mapping gives them by name, with "*" for the rest.
    min_partial : float, default=0.05
        The smallest effect that counts, as a partial correlation. In a long record
        even a negligible link is significant. With 0, every significant link is kept.
    keep : {"drivers", "sources", "connected"}, default="drivers"
        The columns that `transform` keeps. "drivers" are those with an edge into y or,
        without y, any outgoing edge. "sources" are those of them with no incoming edge.
        "connected" are those with any edge.
    threshold : float, str, callable or RiskMinimizingThreshold, default="pooled"
        The tail fraction v, which is the share of the rows that count as extreme: a
        number in (0, 1], "sqrt_log" for sqrt(log n / n), "sqrt" for n^-1/2, "risk", or
        a function of n. "pooled" averages over fractions from 1/4 to 11 times that of
        "sqrt_log", up to 1/2, and has more power.
    nan_policy : {"omit", "raise"}, default="omit"
        Work around missing values, or refuse them.
    alpha : float, default=0.05
        The significance level at which an edge is declared.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni", None}, default="fdr_bh"
        The correction for testing many ordered pairs.
    n_jobs : int, optional
        The number of joblib workers: threads, unless a backend is configured.
    verbose : int, default=0
        From 1, show progress and the time remaining.

    Attributes
    ----------
    nodes_ : ndarray of shape (n_nodes,)
        The names of the columns, then that of y if it was given.
    edges_ : list of tuple
        The (source, target) names.
    adjacency_ : ndarray of bool, of shape (n_nodes, n_nodes)
        Whether there is an edge.
    delayed_ : ndarray of bool, of shape (n_nodes, n_nodes)
        Whether there is an edge that is stronger at its lag than the link within one
        row. A shared cause or a noisy measurement could explain the other edges.
    lag_ : ndarray of shape (n_nodes, n_nodes)
        The clearest onset of the response: a number of rows or, if `max_lag` is a
        duration, text like "6h". If it equals `max_lag`, the true delay may be longer.
        `skdtd.inspection.edge_effects` gives the lag of each edge's peak.
    tcte_, stderr_ : ndarray of shape (n_nodes, n_nodes)
        The conditional TCTE at that lag, and its standard error. It is the mean rank
        of j's innovation after an extreme of i: 1/2 is no effect, and near 0 is a
        strong push toward j's tail.
    partial_ : ndarray of shape (n_nodes, n_nodes)
        The largest partial correlation, over the lags, of i's tail weight and j's
        innovation.
    pvalue_, pvalue_adjusted_ : ndarray of shape (n_nodes, n_nodes)
        The one-sided p-values, corrected for the search over lags, before and after
        the correction for many pairs.
    threshold_ : float
        The tail fraction, or the one about which fractions were pooled.
    threshold_estimator_ : RiskMinimizingThreshold or None
        The fitted chooser of the tail fraction, if there was one.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had string column names.

    See Also
    --------
    lead_test : The same test for two series.
    LeadFeatures : To select and build lagged features for a forecast.
    DTDTree : For daily river gauges, between which water arrives within the row.
    skdtd.inspection.edge_effects : The size of each link, in the data's units.
    skdtd.plot.DTDGraphDisplay : Draws the network.

    Notes
    -----
    An edge shows that one series helps to forecast another, and not that it is a cause.
    A pair without an edge may still be linked within the row. The limits in the notes
    of `lead_test` apply here too.

    Columns that nearly repeat each other, even some rows apart, hide each other's
    leads, and a warning names them. So give each series once, without its lags.

    References
    ----------
    * Granger, C. W. J. (1969). Investigating causal relations by econometric models
      and cross-spectral methods. Econometrica, 37(3), 424-438.
    * Shah, R. D. and Peters, J. (2020). The hardness of conditional independence
      testing and the generalised covariance measure. The Annals of Statistics, 48(3),
      1514-1538.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import LeadGraph
    >>> X = np.random.default_rng(0).standard_t(3, size=(3000, 3))
    >>> X[1:, 1] += X[:-1, 0]  # the chain x0 -> x1 -> x2
    >>> X[2:, 2] += X[:-2, 1]
    >>> graph = LeadGraph(max_lag=3, tail="upper").fit(X)
    >>> graph.edges_
    [('x0', 'x1'), ('x1', 'x2')]
    >>> graph.lag_[graph.adjacency_]
    array([1, 2])
    """

    _bytes_per_pair = 800
    _joins_target = True

    def __init__(
        self,
        max_lag: OneLag = 1,
        *,
        control: Literal["all"] | Sequence[Hashable] | None = "all",
        seasonal: Seasonal = "auto",
        tail: TailSpec = "lower",
        min_partial: float = 0.05,
        keep: Keep = "drivers",
        threshold: Threshold = "pooled",
        nan_policy: NanPolicy = "omit",
        alpha: float = 0.05,
        correction: Correction = "fdr_bh",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.max_lag = max_lag
        self.control = control
        self.seasonal = seasonal
        self.tail = tail
        self.min_partial = min_partial
        self.keep = keep
        self.threshold = threshold
        self.nan_policy = nan_policy
        self.alpha = alpha
        self.correction = correction
        self.n_jobs = n_jobs
        self.verbose = verbose

    @all_or_nothing
    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Test whether each node leads each other.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Each column is a node.
        y : array-like of shape (n_samples,), optional
            A target, which becomes the last node. If it and X are dated, it is put on
            the times of X.
        groups : array-like of shape (n_samples,), optional
            The site or run of each row. Ranks are taken within each, no lag crosses
            two, and each has its own trend and cycles.

        Returns
        -------
        self
            The fitted estimator.
        """
        table = self._read_nodes(X, y, groups)
        check_periods(table.timeline, read_periods(self.seasonal))
        design, tests = self._fit_table(table)
        diagnose_leads(design, tests, self.adjacency_, self.threshold)
        self._notes = self._describe(design, tests)
        return self

    def _check_own_params(self) -> None:
        check_max_lag(self.max_lag)
        read_periods(self.seasonal)
        least: Any = self.min_partial
        if isinstance(least, bool) or not (
            isinstance(least, Real) and 0 <= float(least) < 1
        ):
            raise ValueError(f"min_partial must be a number in [0, 1); got {least!r}.")

    def _read(self, X: Any, y: Any, groups: Any, bytes_per_pair: int = 0) -> Table:
        """Read the rows as a time series, which they always are."""
        params = self.get_params(deep=False) | {"time_series": True}
        self._options, self._has_target = Options.from_params(params), y is not None
        return read_table(
            X,
            y,
            self.nan_policy,
            time_series=True,
            groups=groups,
            estimator=self,
            bytes_per_pair=bytes_per_pair,
            join=self._joins_target,
        )

    def _links_of(self, table: Table) -> np.ndarray:
        self._fit_table(table)
        return self.adjacency_

    def _fit_table(self, table: Table) -> tuple[LeadDesign, LeadTests]:
        """Set the fitted attributes, but give no warning."""
        # Prepare the data: rank it, set the tail fraction, take the innovations.
        workers = Workers(self.n_jobs, self.verbose)
        self._controls = read_control(self.control, table)
        self._periods = read_periods(self.seasonal)
        self._lags = lags = read_max_lag(self.max_lag, table.timeline)
        data, settings = self._prepare(table, all_pairs=True)
        design = LeadDesign.of(data, settings, lags, self._periods, workers)
        if lags.count > 1 and table.n_rows < design.rows_needed(1):
            raise ValueError(
                f"Too few rows: max_lag={self.max_lag!r} needs "
                f"{design.rows_needed(1):,}, and there are {table.n_rows:,}. Use a "
                "shorter max_lag."
            )

        # Test each ordered pair at each lag, and select its best lag.
        tests = self._test(design, workers)
        leads = search_lags(tests.estimates)

        # Choose the edges.
        self.pvalue_, self.partial_ = leads["pvalue"].copy(), leads["partial"].copy()
        self.pvalue_adjusted_ = adjust_pvalues(self.pvalue_, self.correction)
        large = self.partial_ >= self.min_partial
        self._set_edges(data.names, self._significant & large)
        self.delayed_ = self.adjacency_ & leads["delayed"]
        self.tcte_, self.stderr_ = 0.5 - leads["effect"], leads["stderr"].copy()
        self.threshold_ = data.fractions_used(settings)[0]

        # Keep the tests at every lag, and the ways to write each number of steps.
        self._estimates = tests.estimates
        self._steps = np.where(np.isnan(leads["pvalue"]), 0, leads["lag"])
        each_lag = [lags.lag(k) for k in range(lags.count + 1)]
        self._lag_names = data.timeline.name_lags(each_lag)
        self._lag_axis = data.timeline.lag_axis(each_lag)
        in_rows = isinstance(self._lag_labels[0], int)
        self.lag_ = np.array(self._lag_labels, int if in_rows else object)[self._steps]
        return design, tests

    @property
    def _significant(self) -> np.ndarray:
        """Whether each lead is significant, be it an edge or too weak for one."""
        return self.pvalue_adjusted_ < self._options.alpha

    @property
    def _lag_labels(self) -> list[int | str]:
        return [self._lags.label(k) for k in range(self._lags.count + 1)]

    def _rows_used(self, i: Any, j: Any) -> np.ndarray:
        """Return the number of rows in the tests of i -> j."""
        n = self._estimates["n"][i, j, np.maximum(self._steps[i, j], 1)]
        return np.nan_to_num(n).astype(int)

    def _test(self, design: LeadDesign, workers: Workers = SERIAL) -> LeadTests:
        if self._controls is None:
            return design.test_given_all(workers)
        nodes = [k for k in range(len(design.series)) if k not in self._controls]
        return design.test_given(nodes, self._controls, workers)

    def _fitted(self) -> Fitted:
        controls = self._controls
        return replace(
            Fitted.common(self),
            lags=self._lag_labels,
            lag_index=self._steps,
            significant=self._significant,
            controls=None if controls is None else [self._names[k] for k in controls],
            curves=self._lag_curves,
        )

    def _lag_curves(self, i: int, j: int) -> LagCurves:
        """Return the tests of i -> j and j -> i at each lag, as `lead_test` does."""
        both = self._estimates[[i, j], [j, i]]
        return LagCurves.of(both, self._lag_labels, self._lag_axis)

    def _fitted_and_held_out(self, held_out: HeldOut) -> tuple[np.ndarray, np.ndarray]:
        design = LeadDesign.of(
            held_out.data, held_out.settings, self._lags, self._periods
        )
        weighted = replace(design, row_weight=held_out.row_weight)
        estimates = self._test(weighted).estimates
        effects = np.take_along_axis(estimates["effect"], self._steps[..., None], -1)
        return self.tcte_, 0.5 - effects[..., 0]

    def _describe(self, design: LeadDesign, tests: LeadTests) -> list[str]:
        """Return the part of the summary that says what was tested."""
        data, names, controls = design.data, design.data.names, self._controls
        others = "the other series"
        if controls is not None:
            others = listing(names[k] for k in controls)
        used = self._rows_used(*np.nonzero(~np.isnan(self.pvalue_)))
        rows = wording.rows_text(
            used if len(used) else 0, self._n_rows, self._row_words
        )
        extremes = wording.extremes_text(
            data.tails, names, self.threshold_, self._pooled
        )
        notes = [
            f"An edge says that, up to {self._lag_names[-1]} after an extreme of the "
            "leader, the follower is nearer its own tail than is predicted by "
            f"{conditioning_text(design, tests, others)}. The conditional TCTE is its "
            "mean rank then: 0.5 is no effect, and 0 is the far end of its tail. The "
            "lag is the clearest onset of the response. For its peak, and its size in "
            "the data's units, call skdtd.inspection.edge_effects.",
            "An edge need not be a cause, and it can pass through a series that "
            "responds within the same row. A pair without an edge may still be linked "
            "within the row.",
            f"{extremes}, in {rows}.",
        ]
        sizes = [len(model.given) - 1 for model in tests.models.values()]
        if controls is None and len(names) > 2 and min(sizes) < len(names) - 1:
            notes.append(
                "There are too few usable rows for so many series and lags, so some or "
                "all followers were conditioned only on the series that predict them "
                "on their own."
            )
        return notes + model_notes(design, tests)

    def summary(self) -> str:
        """Say in words what was found.

        Returns
        -------
        str
            A few lines of text.
        """
        check_is_fitted(self)
        n_tested = int(np.count_nonzero(~np.isnan(self.pvalue_)))
        lines = [
            f"{wording.count(len(self.edges_), 'edge')} in "
            f"{wording.count(n_tested, 'ordered pair')} tested "
            f"({wording.significance(self._options)})."
        ]
        if self.edges_:
            pairs = np.argwhere(self.adjacency_)
            pairs = pairs[self.tcte_[self.adjacency_].argsort(kind="stable")]
            listed = [self._edge_line(i, j) for i, j in pairs[: wording.MOST_LINES]]
            lines.append("Extremes on the left lead the series on the right:")
            lines += wording.shortened(listed, len(pairs))
        if weak := self._links_in_words(self._significant & ~self.adjacency_):
            lines.append(
                f"Left out as significant but weaker than min_partial: {weak}."
            )
        at_last_lag = self.adjacency_ & (self._steps == self._lags.count)
        if at_end := self._links_in_words(at_last_lag):
            lines.append(
                f"The search ended at max_lag, {self._lag_names[-1]}, so the true "
                f"delay may be longer for {at_end}. Try a longer max_lag."
            )
        if (self.adjacency_ & ~self.delayed_).any():
            lines.append(
                "A lead that is not delayed is not clearly stronger than the link "
                f"within one row, so {NOT_DELAYED}"
            )
        return paragraphs([*lines, *self._notes, _FOR_FORECASTS])

    def _links_in_words(self, links: np.ndarray) -> str:
        """Count and name the leads in a boolean matrix, if there are any."""
        names = [f"{self.nodes_[i]} -> {self.nodes_[j]}" for i, j in np.argwhere(links)]
        if not names:
            return ""
        return f"{wording.count(len(names), 'link')} ({listing(names)})"

    def _why_empty(self) -> str:
        weak = self._significant & ~self.adjacency_
        if self._has_target and self.keep != "connected":
            weak[:, :-1] = False
        sentences = [super()._why_empty()]
        if links := self._links_in_words(weak):
            sentences.append(
                f"Set min_partial=0 to keep what is significant but weak: {links}."
            )
        return " ".join([*sentences, _FOR_FORECASTS])

    def _edge_line(self, i: int, j: int) -> str:
        figures = [
            f"after {self._lag_names[self._steps[i, j]]}",
            f"TCTE = {self.tcte_[i, j]:.3f}",
            wording.pvalue_text(self.pvalue_adjusted_[i, j]),
        ]
        if not self.delayed_[i, j]:
            figures.append("not delayed")
        return f"{self.nodes_[i]} -> {self.nodes_[j]}  ({', '.join(figures)})"

    def _link_columns(self, i: Any, j: Any) -> dict[str, Any]:
        return {"delayed": self.delayed_[i, j]}

    def _figures(self, i: Any, j: Any) -> dict[str, Any]:
        """Return what is reported of the links i -> j."""
        names = ["lag", "delayed", "tcte", "stderr", "partial"]
        names += ["pvalue", "pvalue_adjusted"]
        figures = {name: getattr(self, f"{name}_")[i, j] for name in names}
        return figures | {"n_samples": self._rows_used(i, j)}

    def to_frame(self) -> Any:
        """Return the tests as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each ordered pair, apart from named controls: `source`, `target`,
            whether it is an `edge`, `lag`, `delayed`, `tcte`, `stderr`, `partial`,
            `pvalue`, `pvalue_adjusted` and the rows used, `n_samples`.
        """
        check_is_fitted(self)
        pairs = ~np.eye(len(self.nodes_), dtype=bool)
        pairs[self._controls or []] = pairs[:, self._controls or []] = False
        i, j = np.nonzero(pairs)
        table = {"source": self.nodes_[i], "target": self.nodes_[j]}
        table |= {"edge": self.adjacency_[i, j], **self._figures(i, j)}
        return import_optional("pandas", "to_frame()").DataFrame(table)

    def to_networkx(self) -> Any:
        """Return the network as a directed graph.

        Returns
        -------
        networkx.DiGraph
            Its edges carry the figures of `to_frame`, as plain numbers and text. Their
            `weight` is 1/2 less the conditional TCTE.
        """
        check_is_fitted(self)
        edges = {}
        for i, j in np.argwhere(self.adjacency_):
            figures = {k: np.asarray(v).item() for k, v in self._figures(i, j).items()}
            edges[i, j] = figures | {"weight": 0.5 - figures["tcte"]}
        return self._as_networkx(edges)
