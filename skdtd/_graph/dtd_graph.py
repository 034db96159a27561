"""The network of directed extremes."""

from typing import Any

import numpy as np

from skdtd._core.inference import Correction, Verdict
from skdtd._core.settings import Method, PairSettings
from skdtd._graph.base import Keep
from skdtd._graph.dtd_base import DTDGraphEstimator, Findings
from skdtd._graph.network import Network, PairwiseResults
from skdtd._graph.order import by_name, causal_order
from skdtd._graph.pruning import explained_edges, pruning_notes
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy, TailSpec
from skdtd._inputs.ranking import RankedData
from skdtd._reports import wording
from skdtd._utils import listing
from skdtd._utils.checks import check_flag
from skdtd._utils.parallel import Workers
from skdtd.threshold._resolve import Threshold


class DTDGraph(DTDGraphEstimator):
    """Test all pairs of columns, and build the network of their tail directions.

    An edge i -> j says that i is tail-directed toward j. That is an asymmetry, and does
    not establish a cause. A pair with no edge may still be strongly linked. `dtd_test`
    explains how to read an arrow, and how large ties are matched.

    In every matrix, entry [i, j] is about i -> j, and float diagonals are NaN. As a
    transformer, the graph selects columns by their place in the network.

    Read more in the :doc:`user guide </guide/networks>`.

    Parameters
    ----------
    keep : {"drivers", "sources", "connected"}, default="drivers"
        The columns that `transform` keeps. "drivers" keeps those with an edge into y
        or, without y, with any outgoing edge. "sources" keeps those of them that have
        no incoming edge, and "connected" those with any edge.
    prune : bool, default=False
        Drop each edge that is no longer significant, by `direct_link_test`, once its
        mediators or common causes in the graph are conditioned on.
    n_jobs : int, optional
        The number of joblib workers: threads, unless a backend is configured.
    verbose : int, default=0
        From 1, show progress and the time remaining.
    threshold : float, str, callable or RiskMinimizingThreshold, default="sqrt_log"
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
        The (source, target) names.
    pruned_edges_ : dict
        Maps each edge that pruning dropped to a tuple of the nodes that explain it.
    adjacency_ : ndarray of bool, of shape (n_nodes, n_nodes)
        Whether there is an edge.
    tcte_ : ndarray of shape (n_nodes, n_nodes)
        The mean rank of j when i is extreme.
    dtd_, stderr_ : ndarray of shape (n_nodes, n_nodes)
        ``tcte_[j, i] - tcte_[i, j]``, and its standard error.
    pvalue_, pvalue_adjusted_ : ndarray of shape (n_nodes, n_nodes)
        The two-sided p-values, before and after the correction.
    causal_order_ : ndarray of shape (n_nodes,)
        Node indices, so that asymmetries tend to point forward. It uses all
        coefficients, significant or not, so the place of a node that has no edge may be
        chance. It does best with ``tail="both"`` and ``threshold="sqrt"``. The search
        adapts that of Gnecco et al. (2021).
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
    SparseDTDGraph : Keeps the direct links alone.
    DTDTree : Finds the best tree, as of a river.
    DTDSelector : Tests only the pairs with y, for wide data.
    skdtd.plot.DTDGraphDisplay : Draws the network.
    LeadGraph : Which of many time series leads which.
    skdtd.inspection.edge_effects : The strength of each link, in the data's units.

    References
    ----------
    - Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
      arXiv:2604.03215.
    - Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a
      practical and powerful approach to multiple testing. *Journal of the Royal
      Statistical Society B*, 57(1), 289-300.
    - Gnecco, N., Meinshausen, N., Peters, J. and Engelke, S. (2021). Causal discovery
      in heavy-tailed models. *Annals of Statistics*, 49(3), 1755-1778.
    - Shah, R. D. and Peters, J. (2020). The hardness of conditional independence
      testing and the generalised covariance measure. *Annals of Statistics*, 48(3),
      1514-1538.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import DTDGraph
    >>> noise = np.random.default_rng(0).standard_t(2, size=(5000, 3))
    >>> X = noise.cumsum(axis=1)  # the chain x0 -> x1 -> x2
    >>> DTDGraph().fit(X).edges_
    [('x0', 'x1'), ('x0', 'x2'), ('x1', 'x2')]
    >>> DTDGraph(prune=True).fit(X).pruned_edges_
    {('x0', 'x2'): ('x1',)}
    """

    def __init__(
        self,
        keep: Keep = "drivers",
        prune: bool = False,
        n_jobs: int | None = None,
        verbose: int = 0,
        *,
        threshold: Threshold = "sqrt_log",
        tail: TailSpec = "lower",
        method: Method = "checkerboard",
        nan_policy: NanPolicy = "raise",
        time_series: bool = False,
        lag: Lags = 0,
        prewhiten: bool = False,
        alpha: float = 0.05,
        correction: Correction = "fdr_bh",
    ) -> None:
        self.keep = keep
        self.prune = prune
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
        check_flag("prune", self.prune)

    def _connect(
        self,
        data: RankedData,
        settings: PairSettings,
        results: PairwiseResults,
        workers: Workers,
    ) -> Findings:
        network = Network.of(results, data.options)
        adjacency = network.verdict == Verdict.X_TO_Y
        explained, notes = {}, []
        if self.prune:
            explained = explained_edges(data, settings, workers, adjacency, network.lag)
            notes = pruning_notes(data.names, adjacency, explained)
        for edge in explained:
            adjacency[edge] = False
        names, self._pruned = data.names, self.prune
        self.pruned_edges_ = {
            (names[i], names[j]): tuple(names[k] for k in nodes)
            for (i, j), nodes in explained.items()
        }
        order = causal_order(network.tcte, data.block.two_sided, by_name(names))
        unpruned = network.verdict == Verdict.X_TO_Y if explained else None
        return Findings(network, adjacency, order, network.dtd < 0, notes, unpruned)

    def _report(self) -> list[str]:
        nothing = ["No pair has a significant direction."]
        lines = [self._tally(len(self.edges_), "edge")]
        lines += self._listed(wording.ARROWS_HEADING, self.adjacency_) or nothing
        if pruned := list(self.pruned_edges_.items()):
            described = [
                f"{source} -> {target}, explained by {listing(nodes)}"
                for (source, target), nodes in pruned[: wording.MOST_LINES]
            ]
            lines += [
                f"Pruned as indirect, {wording.count(len(pruned), 'more edge')}:",
                *wording.shortened(described, len(pruned)),
            ]
        return lines

    def _own_columns(self, i: np.ndarray, j: np.ndarray) -> dict[str, Any]:
        if not self._pruned:
            return {}
        pruned = self.pruned_edges_
        reasons = (
            pruned.get((x, y)) or pruned.get((y, x), ())
            for x, y in zip(self.nodes_[i], self.nodes_[j], strict=True)
        )
        return {"explained_by": [", ".join(map(str, nodes)) for nodes in reasons]}
