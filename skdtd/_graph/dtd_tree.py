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
from skdtd._inputs.options import NanPolicy, TailSpec
from skdtd._inputs.ranking import RankedData
from skdtd._reports import wording
from skdtd._utils import listing
from skdtd._utils.checks import check_choice
from skdtd._utils.parallel import Workers
from skdtd.threshold._resolve import Threshold


class DTDTree(DTDGraphEstimator):
    """Find the tree that best fits the extremes, as of the gauges on a river.

    Each possible link gets a score, for how closely the extremes of its two ends go
    together and for how far the source is tail-directed toward the target. The
    tree with the largest total score is found by the algorithm of Chu and Liu (1965)
    and Edmonds (1967). It can hold links whose own direction is not significant, and
    `significant_` tells them apart.

    Only pairs with significant dependence are linked, by Holm's correction at `alpha`.
    So an unrelated column stays out, and unrelated rivers get a tree each. An arrow
    shows an asymmetry, and does not establish a cause: see `dtd_test`.

    Read more in the :doc:`user guide </guide/networks>`.

    Parameters
    ----------
    kind : {"converging", "diverging"}, default="converging"
        Each node has at most one child, as in a river; or at most one parent.
    keep : {"drivers", "sources", "connected"}, default="drivers"
        The columns that `transform` keeps. "drivers" keeps those with an edge into y
        or, without y, with any outgoing edge. "sources" keeps those of them that have
        no incoming edge, and "connected" those with any edge.
    n_jobs : int, optional
        The number of joblib workers: threads, unless a backend is configured.
    verbose : int, default=0
        From 1, show progress and the time remaining.
    threshold : float, str, callable or RiskMinimizingThreshold, default="pooled"
        The tail fraction v: the share of the rows that count as extreme. Give a number
        in (0, 1], a function of the number of rows n, or a rule. "sqrt_log" is sqrt(log
        n / n), "sqrt" is n^-1/2, and "risk" minimises the estimated mean squared error.
        "pooled" averages over a grid of tail fractions around that of "sqrt_log", which
        usually gives more power.
    tail : {"lower", "upper", "both"}, pair or mapping, default="lower"
        Which values are extreme. "both" means far from the median on either side. A
        pair gives the tail of x and that of y. A mapping gives tails by column name,
        with the key "*" for all other columns.
    method : {"checkerboard", "empirical"}, default="checkerboard"
        "checkerboard" shares the edge of the tail among tied rows, so it is valid for
        rounded data. "empirical" is the paper's estimator, which assumes no ties.
    nan_policy : {"raise", "omit"}, default="raise"
        Raise an error on a missing value, or leave its row out of the pairs that it
        belongs to.
    time_series : bool, default=False
        Whether the standard errors allow for autocorrelation. The rows are then sorted
        by their times, from the index or a date column. Without times, they are taken
        as they stand.
    lag : int, duration or sequence, default=0
        Compare the extremes of each variable with the other variable this many rows, or
        this long ("6h"), later. A sequence of lags is searched, and the p-values allow
        for the search. Needs `time_series`. To learn which series leads, prefer
        :func:`~skdtd.lead_test` or :class:`~skdtd.LeadGraph`.
    prewhiten : bool, default=False
        Replace each series by its innovations, the part that its own past does not
        predict. Otherwise the more persistent of two correlated series can seem to
        follow the other. Needs `time_series`.
    alpha : float, default=0.05
        The significance level at which a direction is declared.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni", None}, default="fdr_bh"
        The correction for testing many pairs. The first two control the false discovery
        rate (Benjamini and Hochberg, 1995; Benjamini and Yekutieli, 2001), and the next
        two the chance of any false finding.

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
        Node indices, so that every link points forward. The order of nodes that no
        path joins means nothing.
    lag_ : ndarray of shape (n_nodes, n_nodes)
        Each pair's lag, or the best of those searched, as it was given.
    threshold_ : float
        The tail fraction used. Where gaps make it differ between pairs, this is that of
        the most complete pair, and `to_frame` gives them all.
    threshold_estimator_ : RiskMinimizingThreshold or None
        The fitted estimator that chose the tail fraction, if one did.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had string column names.

    See Also
    --------
    SparseDTDGraph : Direct links, where they need not form a tree.
    DTDGraph : Every significant pair.
    skdtd.inspection.edge_stability : How often each link comes back in refits.
    LeadGraph : Which of many time series leads which.
    skdtd.inspection.edge_effects : The strength of each link, in the data's units.

    References
    ----------
    - Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
      arXiv:2604.03215.
    - Chu, Y. J. and Liu, T. H. (1965). On the shortest arborescence of a directed
      graph. *Scientia Sinica*, 14, 1396-1400.
    - Edmonds, J. (1967). Optimum branchings. *Journal of Research of the National
      Bureau of Standards*, 71B(4), 233-240.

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
            "Links that run against their own significant test of direction:": opposed,
        }
        lines = [f"{wording.count(n_trees, f'{self._kind} tree')}, with {tally}"]
        for heading, section in sections.items():
            lines += self._listed(heading, section)
        if not linked.all():
            alone = listing(self.nodes_[~linked])
            lines += [f"Left out, with no significant dependence on another: {alone}."]
        return lines

    def _link_columns(self, i: np.ndarray, j: np.ndarray) -> dict[str, Any]:
        opposed = self._network.verdict[i, j] == Verdict.Y_TO_X
        otherwise = np.where(opposed, "against its own test", "best guess")
        direction = np.where(self.significant_[i, j], "significant", otherwise)
        return super()._link_columns(i, j) | {"direction": direction}

    def _own_columns(self, i: np.ndarray, j: np.ndarray) -> dict[str, Any]:
        significant = self.significant_[i, j] | self.significant_[j, i]
        return {"link": self._link_labels(i, j), "significant": significant}

    def _own_edge_data(self, i: int, j: int) -> dict[str, Any]:
        return {"significant": bool(self.significant_[i, j])}
