"""The fit and the reports of the three graphs that rest on the DTD of every pair."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skdtd._base.estimator import ScoringEstimator
from skdtd._base.fitted import Fitted
from skdtd._core.inference import Verdict
from skdtd._core.settings import PairSettings
from skdtd._diagnostics import Arrows, diagnose, ties_note
from skdtd._diagnostics.copies import check_graph_copies
from skdtd._graph.base import GraphEstimator
from skdtd._graph.network import (
    BYTES_PER_PAIR,
    Network,
    PairwiseResults,
    pairwise_results,
)
from skdtd._inputs import Table
from skdtd._inputs.estimator import HeldOut
from skdtd._inputs.ranking import RankedData
from skdtd._reports import wording
from skdtd._utils import import_optional
from skdtd._utils.notebook import paragraphs
from skdtd._utils.parallel import Workers
from skdtd._utils.state import all_or_nothing

_NO_ORDER = "With no edge, the order in causal_order_ may be chance: do not rely on it."


class Findings(NamedTuple):
    """The tests of all pairs, and the graph that an estimator makes of them."""

    network: Network
    adjacency: np.ndarray
    order: np.ndarray
    #: Whether the dependence is negative. Entry [i, j] is meaningful only for a link
    #: from i to j.
    negative: np.ndarray
    #: Sentences for the summary.
    notes: Sequence[str] = ()
    #: The links before any were dropped by conditioning on other columns.
    unconditioned: np.ndarray | None = None


class DTDGraphEstimator(GraphEstimator, ScoringEstimator):
    """A graph whose links are chosen from the DTD tests of all pairs."""

    _bytes_per_pair = BYTES_PER_PAIR
    #: Whether `_connect` needs to know which pairs are dependent at all.
    _tests_independence = False

    @abstractmethod
    def _connect(
        self,
        data: RankedData,
        settings: PairSettings,
        results: PairwiseResults,
        workers: Workers,
    ) -> Findings:
        """Choose the edges, and set the attributes that the other graphs lack."""

    @abstractmethod
    def _report(self) -> list[str]:
        """Return the lines of the summary that say what was found."""

    @abstractmethod
    def _own_columns(self, i: np.ndarray, j: np.ndarray) -> dict[str, Any]:
        """Return what `to_frame` adds to the tests of the pairs (i, j)."""

    def _own_edge_data(self, i: int, j: int) -> dict[str, Any]:
        """Return what `to_networkx` adds to the test of the link i -> j."""
        return {}

    @all_or_nothing
    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Test every pair of nodes.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Each column is a node.
        y : array-like of shape (n_samples,), optional
            A target, which becomes the last node.
        groups : array-like of shape (n_samples,), optional
            The site of each row, where several records are stacked. Ranks are taken
            within each site, and no lag pairs rows of two sites.

        Returns
        -------
        self
            The fitted estimator.
        """
        # Prepare the data: read it, put it in order, rank it, set the tail fraction.
        workers = Workers(self.n_jobs, self.verbose)
        table = self._read_nodes(X, y, groups)
        data, settings = self._prepare(table, workers, all_pairs=True)

        # Test each pair at each lag, and select its best lag.
        results = pairwise_results(data, settings, workers, self._tests_independence)

        # Choose the edges.
        found = self._connect(data, settings, results, workers)
        self._store(data, settings, found)
        self._scored_tcte = results.unmatched_tcte if results.matched.any() else None

        # Diagnose: give the warnings, and get the notes for the summary.
        if found.unconditioned is not None:
            check_graph_copies(data, found.unconditioned, self._links())
        i, j = np.nonzero(self.adjacency_)
        arrows = Arrows(i, j, self._negative[i, j], results.lag[i, j])
        notes = diagnose(data, settings, self.threshold, results.faults, arrows)
        ties = ties_note(data.names, np.argwhere(np.triu(results.matched)))
        self._notes = [*found.notes, *ties, *notes]
        return self

    def _links_of(self, table: Table) -> np.ndarray:
        workers = Workers(self.n_jobs, self.verbose)
        data, settings = self._prepare(table, workers, all_pairs=True)
        results = pairwise_results(data, settings, workers, self._tests_independence)
        self._store(data, settings, self._connect(data, settings, results, workers))
        return self._links()

    def _store(self, data: RankedData, settings: PairSettings, found: Findings) -> None:
        """Set the fitted attributes that the three graphs share."""
        network, adjacency, self.causal_order_, self._negative, *_ = found
        self._set_edges(data.names, adjacency)
        self._network = network
        self.tcte_, self.dtd_, self.stderr_ = network.tcte, network.dtd, network.stderr
        self.pvalue_, self.pvalue_adjusted_ = network.pvalue, network.pvalue_adjusted
        self.lag_ = self._options.lag_labels(network.lag)
        self.threshold_ = data.fractions_used(settings, network.n)[0]

    def _fitted(self) -> Fitted:
        network = self._network
        return replace(
            Fitted.common(self),
            lag_index=network.lag,
            significant=network.verdict == Verdict.X_TO_Y,
            negative=self._negative,
            fractions=list(network.level.values()),
        )

    def _fitted_and_held_out(self, held_out: HeldOut) -> tuple[np.ndarray, np.ndarray]:
        fitted = self.tcte_ if self._scored_tcte is None else self._scored_tcte
        return fitted, held_out.tcte(slice(None), slice(None), self._network.lag)

    def summary(self) -> str:
        """Say in words what was found.

        Returns
        -------
        str
            A few lines of text.
        """
        check_is_fitted(self)
        n = self._network.n
        setting = self._setting(n[~np.eye(len(n), dtype=bool)])
        strength = wording.NOT_STRENGTH.format("skdtd.inspection.edge_effects")
        return paragraphs(
            [setting, *self._report(), *self._key(), strength, *self._notes]
        )

    def _key(self) -> list[str]:
        """Say what an arrow means, and what the lack of one does."""
        key = [wording.ARROW_MEANING if self.adjacency_.any() else _NO_ORDER]
        tested = ~np.isnan(self.pvalue_)
        if (self._network.verdict[tested] == Verdict.NONE).any():
            key.append(wording.NO_DIRECTION)
        return key

    def _tally(self, n_found: int, noun: str) -> str:
        """Return "3 edges in 10 pairs tested", with alpha and the correction."""
        n_tested = int(np.count_nonzero(~np.isnan(self.pvalue_))) // 2
        return (
            f"{wording.count(n_found, noun)} in {wording.count(n_tested, 'pair')} "
            f"tested ({wording.significance(self._options)})."
        )

    def _listed(self, heading: str, links: np.ndarray, sign: str = "->") -> list[str]:
        """Return a heading and a line for each link, in causal order; or nothing."""
        order = self.causal_order_
        pairs = order[np.argwhere(links[np.ix_(order, order)])]
        lines = [
            f"{self.nodes_[i]} {sign} {self.nodes_[j]}  ({self._evidence(i, j)})"
            for i, j in pairs[: wording.MOST_LINES]
        ]
        return [heading, *wording.shortened(lines, len(pairs))] if lines else []

    def _evidence(self, i: int, j: int) -> str:
        sign = ", negative dependence" if self._negative[i, j] else ""
        return (
            f"|dtd| = {abs(self.dtd_[i, j]):.3f}, "
            f"{wording.pvalue_text(self.pvalue_adjusted_[i, j])}"
            f"{self._found_at(self._network.lag[i, j])}{sign}"
        )

    def _link_columns(self, i: np.ndarray, j: np.ndarray) -> dict[str, Any]:
        return {"dtd": self.dtd_[i, j]}

    def to_frame(self) -> Any:
        """Return the tests as a table, laid out as the paper's.

        Returns
        -------
        pandas.DataFrame
            A row for each pair, whose `direction` is that of the pair's own test. A
            pruned graph adds `explained_by`, the nodes for which an edge was dropped.
            A sparse graph adds `partial` and `link`: "x->y", "y->x", "undirected" or
            "none". A tree adds `link`, and whether its direction is `significant`.
        """
        check_is_fitted(self)
        pandas = import_optional("pandas", "to_frame()")
        above = np.triu_indices(len(self.nodes_), 1)
        table = self._network.table(self.nodes_, *above)
        if self._options.searches:
            table["lag"] = self.lag_[above]
        return pandas.DataFrame(table | self._own_columns(*above))

    def _link_labels(self, i: np.ndarray, j: np.ndarray) -> np.ndarray:
        """Say how each of the pairs (i, j) is linked."""
        links = self._links()
        labels = np.array(["none", "x->y", "y->x", "undirected"], dtype=object)
        return labels[links[i, j] + 2 * links[j, i]]

    def to_networkx(self) -> Any:
        """Return the network as a directed graph.

        Returns
        -------
        networkx.DiGraph
            Its edges carry `dtd`, its size as `weight`, `tcte`, `stderr`, `pvalue` and
            `pvalue_adjusted`, and after a search their `lag`, as an integer or as text
            such as "6h". Those of a tree say if they are `significant`. Those of a
            sparse graph add `partial`, and a link with no direction goes both ways,
            with ``directed=False``.
        """
        check_is_fitted(self)
        fields = "dtd", "tcte", "stderr", "pvalue", "pvalue_adjusted"
        edges = {}
        for i, j in np.argwhere(self._links()):
            data: dict[str, Any] = {
                name: float(getattr(self, f"{name}_")[i, j]) for name in fields
            }
            if self._options.searches:
                data["lag"] = self._options.plain_lag(self._network.lag[i, j])
            edges[i, j] = {
                "weight": abs(data["dtd"]),
                **data,
                **self._own_edge_data(i, j),
            }
        return self._as_networkx(edges)
