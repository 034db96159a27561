"""The best tree of directed extremes."""

from typing import Any, Literal

import numpy as np

from skdtd._core.inference import Correction, Verdict
from skdtd._core.settings import Method, PairSettings
from skdtd._graph.base import Keep
from skdtd._graph.dtd_base import DTDGraphEstimator, Findings
from skdtd._graph.links import BYTES_PER_PAIR, CandidateLinks
from skdtd._graph.network import Network, PairwiseResults
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.tails import TailSpec
from skdtd._reports import wording
from skdtd._utils import listing
from skdtd._utils.checks import check_choice
from skdtd._utils.parallel import Workers
from skdtd.threshold._resolve import Threshold


class DTDTree(DTDGraphEstimator):
    """Find the tree that best fits the extremes, as of the gauges on a river.

    Each link is scored by how closely the pair's extremes go together, and by how much
    harder one pulls the other. The tree is the one with the largest total. It holds
    links whose own direction is not significant too: `significant_` tells them apart.

    Only pairs with significant dependence are linked, by Holm's correction at `alpha`.
    So an unrelated column stays out, and unrelated rivers get a tree each.

    Parameters
    ----------
    kind : {"converging", "diverging"}, default="converging"
        Each node has at most one child, as in a river; or at most one parent.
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
        The (source, target) names of every link, significant or not.
    adjacency_ : ndarray of bool, of shape (n_nodes, n_nodes)
        Whether the tree has the link i -> j. Every matrix is laid out this way.
    significant_ : ndarray of bool, of shape (n_nodes, n_nodes)
        The links whose own test, corrected over all pairs, gives their direction.
    tcte_ : ndarray of shape (n_nodes, n_nodes)
        The mean rank of j when i is extreme.
    dtd_, stderr_ : ndarray of shape (n_nodes, n_nodes)
        ``tcte_[j, i] - tcte_[i, j]``, and its standard error.
    pvalue_, pvalue_adjusted_ : ndarray of shape (n_nodes, n_nodes)
        The two-sided p-values, before and after the correction.
    causal_order_ : ndarray of shape (n_nodes,)
        Node indices, so that every link points forward.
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
    SparseDTDGraph : Direct links, where they need not form a tree.
    DTDGraph : Every significant pair.
    skdtd.inspection.edge_stability : How often each link comes back in refits.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import DTDTree
    >>> X = np.random.default_rng(0).pareto(2, size=(2000, 4))
    >>> X[:, 2] += X[:, 0] + X[:, 1]  # two streams join
    >>> X[:, 3] += X[:, 2]
    >>> DTDTree(tail="upper").fit(X).edges_
    [('x0', 'x2'), ('x1', 'x2'), ('x2', 'x3')]
    """

    _bytes_per_pair = BYTES_PER_PAIR
    _tests_independence = True

    def __init__(
        self,
        kind: Literal["converging", "diverging"] = "converging",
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
        self.kind = kind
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
        check_choice("kind", self.kind, ("converging", "diverging"))

    def _connect(
        self,
        data: RankedData,
        settings: PairSettings,
        results: PairwiseResults,
        workers: Workers,
    ) -> Findings:
        candidates = CandidateLinks.of(data, settings, results, workers)
        # The links are chosen for their asymmetry, so all pairs count as tests.
        network = Network.of(results, data.options)
        arrows = network.verdict == Verdict.X_TO_Y
        adjacency, order = candidates.tree(self.kind == "converging", arrows)
        self._kind, self.significant_ = self.kind, adjacency & arrows
        return Findings(network, adjacency, order, candidates.negative)

    def _report(self) -> list[str]:
        links, tally = self.adjacency_, self._tally(len(self.edges_), "link")
        if not links.any():
            return [tally, "No pair shows significant dependence, so there is no tree."]
        linked = (links | links.T).any(axis=1)
        n_trees = int(linked.sum() - links.sum())
        opposed = links & (self._network.verdict == Verdict.Y_TO_X)
        sections = {
            "Links whose direction is significant:": self.significant_,
            "Links whose direction is not significant, and is the tree's best guess:": (
                links & ~self.significant_ & ~opposed
            ),
            "Links that the tree turns against their own significant test:": opposed,
        }
        lines = [f"{wording.count(n_trees, f'{self._kind} tree')}, with {tally}"]
        for heading, section in sections.items():
            lines += self._listed(heading, section)
        if not linked.all():
            alone = listing(self.nodes_[~linked])
            lines += [f"Left out, with no significant dependence on another: {alone}."]
        return lines

    def _own_columns(self, i: np.ndarray, j: np.ndarray) -> dict[str, Any]:
        significant = self.significant_[i, j] | self.significant_[j, i]
        return {"link": self._link_labels(i, j), "significant": significant}

    def _own_edge_data(self, i: int, j: int) -> dict[str, Any]:
        return {"significant": bool(self.significant_[i, j])}
