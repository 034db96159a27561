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
from skdtd._inputs.options import NanPolicy, TailSpec
from skdtd._inputs.ranking import RankedData
from skdtd._reports import wording
from skdtd._utils.parallel import Workers
from skdtd.threshold._resolve import Threshold


class SparseDTDGraph(DTDGraphEstimator):
    """Keep the direct links alone, with an arrow where the direction is significant.

    Each column is replaced by rank scores that give more weight to the tail. Two
    partial correlations are then computed for a pair: one given all other columns, and
    one given the columns that come before its later member in the causal order. The
    pair is linked if its partial correlation is significant, and both exceed
    `min_partial` in size. With one tail, both must also have the sign of the plain
    correlation. A pair that is far more dependent at a `lag` than in the same row is
    compared at that lag.

    A column with no significant dependence on another, by Holm's correction at
    `alpha`, gets no link. A repeated column is linked to its original alone. An arrow
    shows an asymmetry, and does not establish a cause: see `dtd_test`.

    Read more in the :doc:`user guide </guide/networks>`.

    Parameters
    ----------
    min_partial : float in [0, 1), default=0.1
        The size that a link's partial correlations must exceed. Raise it for fewer
        links.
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
        Node indices, so that asymmetries tend to point forward. With a lag, it follows
        the lagged coefficients. Without, each first node is regressed out before the
        next is sought, as in DirectLiNGAM (Shimizu et al., 2011), and no ties are
        matched. The place of a node that has no edge may be chance.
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
    DTDTree : The best tree, where the links are known to form one.
    DTDGraph : Every significant pair, direct or not.
    skdtd.inspection.edge_stability : How often each link comes back in refits.
    LeadGraph : Which of many time series leads which.
    skdtd.inspection.edge_effects : The strength of each link, in the data's units.

    References
    ----------
    - Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
      arXiv:2604.03215.
    - Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a
      practical and powerful approach to multiple testing. *Journal of the Royal
      Statistical Society B*, 57(1), 289-300.
    - Shimizu, S. et al. (2011). DirectLiNGAM: a direct method for learning a linear
      non-Gaussian structural equation model. *Journal of Machine Learning Research*,
      12, 1225-1248.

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
        return Findings(
            network,
            adjacency,
            order,
            candidates.negative,
            unconditioned=candidates.dependent,
        )

    def _links(self) -> np.ndarray:
        return self.skeleton_ & ~self.adjacency_.T

    def _why_empty(self) -> str:
        if not self.undirected_edges_:
            return super()._why_empty()
        links = wording.count(len(self.undirected_edges_), "undirected link")
        return f'{super()._why_empty()} keep="connected" also counts its {links}.'

    def _report(self) -> list[str]:
        lines = "Undirected links, whose direction is not significant:"
        return [
            self._tally(int(self.skeleton_.sum()) // 2, "direct link"),
            *self._listed(wording.ARROWS_HEADING, self.adjacency_),
            *self._listed(lines, self._undirected, "--"),
        ]

    def _evidence(self, i: int, j: int) -> str:
        return f"partial = {self.partial_[i, j]:.2f}, {super()._evidence(i, j)}"

    def _link_columns(self, i: np.ndarray, j: np.ndarray) -> dict[str, Any]:
        own = {"partial": self.partial_[i, j], "directed": self.adjacency_[i, j]}
        return super()._link_columns(i, j) | own

    def _own_columns(self, i: np.ndarray, j: np.ndarray) -> dict[str, Any]:
        return {"partial": self.partial_[i, j], "link": self._link_labels(i, j)}

    def _own_edge_data(self, i: int, j: int) -> dict[str, Any]:
        directed = bool(self.adjacency_[i, j])
        return {"partial": float(self.partial_[i, j]), "directed": directed}
