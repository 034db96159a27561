"""The network of direct links."""

from numbers import Real
from typing import Any

import numpy as np

from skdtd._core.inference import Correction, Verdict
from skdtd._core.settings import Method, PairSettings
from skdtd._graph.base import Keep, edge_names
from skdtd._graph.dtd_base import DTDGraphEstimator, Findings
from skdtd._graph.links import BYTES_PER_PAIR, CandidateLinks
from skdtd._graph.network import Network, PairwiseResults
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.tails import TailSpec
from skdtd._reports import wording
from skdtd._utils.parallel import Workers
from skdtd.threshold._resolve import Threshold


class SparseDTDGraph(DTDGraphEstimator):
    """Keep the direct links alone, with an arrow where the direction is significant.

    The columns are put on rank scores that stress the tail. A pair is linked if its
    partial correlation is significant, and exceeds `min_partial` in size twice: given
    all other columns, and given those before the pair's later end in the causal order.
    With one tail, both must also have the sign of the plain correlation. A pair that
    goes together far better at a `lag` than in the same row is compared at that lag.

    A column with no significant dependence on another, by Holm's correction at
    `alpha`, gets no link. A repeated column is linked to its original alone.

    Parameters
    ----------
    min_partial : float in [0, 1), default=0.1
        The size that a link's partial correlations must exceed. Raise it for fewer
        links.
    keep : {"drivers", "sources", "connected"}, default="drivers"
        The columns that `transform` keeps. Drivers have an edge into y or, without y,
        any outgoing edge. Sources are drivers with no incoming edge. Connected
        columns have any edge.
    n_jobs : int, optional
        The number of joblib workers: threads, unless a backend is configured.
    verbose : int, default=0
        From 1, show progress and the time remaining.
    threshold : float, str, callable or RiskMinimizingThreshold, default="pooled"
        The share v of rows that count as extreme: a number in (0, 1], "sqrt_log" for
        sqrt(log n / n), "sqrt" for n^-1/2, "risk", or a function of n. "pooled" makes
        one test over a ladder of levels about "sqrt_log"'s, and has more power.
    tail : {"lower", "upper", "both"}, pair or mapping, default="lower"
        The extremes to study; "both" is far from the median on either side. A pair
        gives x's and y's. A mapping gives them by name, with "*" for the rest.
    method : {"checkerboard", "empirical"}, default="checkerboard"
        The tie-safe estimator, or the paper's own.
    nan_policy : {"raise", "omit"}, default="raise"
        Refuse missing values, or leave their rows out pair by pair.
    time_series : bool, default=False
        Allow for serial dependence. Rows go in the order of their times, from an
        index or a date column; without any, as they stand.
    lag : int, duration or sequence, default=0
        Compare extremes with the other variable so many rows, or so long ("6h"),
        later. A sequence is searched, with corrected p-values. Needs `time_series`.
    prewhiten : bool, default=False
        Test each column's surprises, given its own past, so that unequal memory
        makes no arrow. Needs `time_series`.
    alpha : float, default=0.05
        The significance level of the direction rule.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni", None}, default="fdr_bh"
        The correction for testing many pairs.

    Attributes
    ----------
    nodes_ : ndarray of shape (n_nodes,)
        The names of the columns, then that of y if it was given.
    edges_ : list of tuple
        The (source, target) names of the links whose direction is significant.
    undirected_edges_ : list of tuple
        The names at the ends of the other links, each link once.
    adjacency_ : ndarray of bool, of shape (n_nodes, n_nodes)
        Whether `edges_` has i -> j. Every matrix is laid out this way.
    skeleton_ : ndarray of bool, of shape (n_nodes, n_nodes)
        Whether there is a link, with or without a direction. It is symmetric.
    partial_ : ndarray of shape (n_nodes, n_nodes)
        The partial correlation given all other columns, or 0 where no chain of
        significant dependence joins the two.
    tcte_ : ndarray of shape (n_nodes, n_nodes)
        The mean rank of j when i is extreme.
    dtd_, stderr_ : ndarray of shape (n_nodes, n_nodes)
        ``tcte_[j, i] - tcte_[i, j]``, and its standard error.
    pvalue_, pvalue_adjusted_ : ndarray of shape (n_nodes, n_nodes)
        The two-sided p-values, before and after the correction. That of a link is
        corrected over the links alone, and any other over all pairs.
    causal_order_ : ndarray of shape (n_nodes,)
        Node indices, causes first. With a lag, it follows the lagged coefficients.
        Without, each first cause is regressed out before the next is sought.
    lag_ : ndarray of shape (n_nodes, n_nodes)
        Each pair's lag, or the best of those searched, as it was given.
    threshold_ : float
        The level used. Where gaps make it vary, that of the most complete pair;
        `to_frame` gives them all.
    threshold_estimator_ : RiskMinimizingThreshold or None
        The fitted chooser of the level, if there was one.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had string column names.

    See Also
    --------
    DTDTree : The best tree, where the links are known to form one.
    DTDGraph : Every significant pair, direct or not.
    skdtd.inspection.edge_stability : How often each link comes back in refits.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import SparseDTDGraph
    >>> noise = np.random.default_rng(0).standard_t(2, size=(5000, 3))
    >>> X = noise.cumsum(axis=1)  # the chain x0 -> x1 -> x2
    >>> graph = SparseDTDGraph(tail="both").fit(X)
    >>> graph.edges_, graph.undirected_edges_
    ([('x0', 'x1'), ('x1', 'x2')], [])
    """

    _bytes_per_pair = BYTES_PER_PAIR
    _tests_independence = True

    def __init__(
        self,
        min_partial: float = 0.1,
        *,
        keep: Keep = "drivers",
        n_jobs: int | None = None,
        verbose: int = 0,
        threshold: Threshold = "pooled",
        tail: TailSpec = "lower",
        method: Method = "checkerboard",
        nan_policy: NanPolicy = "raise",
        time_series: bool = False,
        lag: Lags = 0,
        prewhiten: bool = False,
        alpha: float = 0.05,
        correction: Correction = "fdr_bh",
    ) -> None:
        self.min_partial = min_partial
        self.keep = keep
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.threshold = threshold
        self.tail = tail
        self.method = method
        self.nan_policy = nan_policy
        self.time_series = time_series
        self.lag = lag
        self.prewhiten = prewhiten
        self.alpha = alpha
        self.correction = correction

    def _check_own_params(self) -> None:
        size = self.min_partial
        real = isinstance(size, Real) and not isinstance(size, bool)
        if not (real and 0 <= size < 1):
            raise ValueError(f"min_partial must be a number in [0, 1); got {size!r}.")

    def _connect(
        self,
        data: RankedData,
        settings: PairSettings,
        results: PairwiseResults,
        workers: Workers,
    ) -> Findings:
        candidates = CandidateLinks.of(data, settings, results, workers)
        order = candidates.order()
        links = candidates.direct_links(order, self.min_partial, workers)
        self.skeleton_, self.partial_ = links
        network = Network.of(results, data.options, self.skeleton_)
        adjacency = self.skeleton_ & (network.verdict == Verdict.X_TO_Y)
        place = order.argsort()
        self._undirected = self.skeleton_ & ~adjacency & ~adjacency.T
        self._undirected &= place[:, None] < place
        self.undirected_edges_ = edge_names(data.names, self._undirected)
        return Findings(network, adjacency, order, candidates.negative)

    def _links(self) -> np.ndarray:
        return self.skeleton_ & ~self.adjacency_.T

    def _why_empty(self) -> str:
        if not self.undirected_edges_:
            return super()._why_empty()
        links = wording.count(len(self.undirected_edges_), "undirected link")
        return f'{super()._why_empty()} keep="connected" also counts its {links}.'

    def _report(self) -> list[str]:
        arrows = "Extremes on the left drive those on the right:"
        lines = "Undirected links, whose direction is not significant:"
        return [
            self._tally(int(self.skeleton_.sum()) // 2, "direct link"),
            *self._listed(arrows, self.adjacency_),
            *self._listed(lines, self._undirected, "--"),
        ]

    def _evidence(self, i: int, j: int) -> str:
        return f"partial = {self.partial_[i, j]:.2f}, {super()._evidence(i, j)}"

    def _own_columns(self, i: np.ndarray, j: np.ndarray) -> dict[str, Any]:
        return {"partial": self.partial_[i, j], "link": self._link_labels(i, j)}

    def _own_edge_data(self, i: int, j: int) -> dict[str, Any]:
        directed = bool(self.adjacency_[i, j])
        return {"partial": float(self.partial_[i, j]), "directed": directed}
