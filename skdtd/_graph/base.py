"""What every graph estimator shares: nodes, edges, and the selection of columns."""

from abc import abstractmethod
from collections.abc import Hashable, Mapping
from typing import Any, Literal

import numpy as np

from skdtd._base.selecting import ColumnSelector
from skdtd._inputs import Table
from skdtd._reports import wording
from skdtd._reports.fields import name_array
from skdtd._utils import import_optional
from skdtd._utils.checks import check_choice
from skdtd._utils.notebook import MOST_ROWS, html_table

type Keep = Literal["drivers", "sources", "connected"]

_TCTE_KEY = (
    "tcte is the mean rank of the target when the source is extreme. Near 0 is a "
    "strong link, and 0.5 is none."
)


def edge_names(
    names: list[Hashable], links: np.ndarray
) -> list[tuple[Hashable, Hashable]]:
    """Return (source, target) for each entry of a boolean matrix."""
    return [(names[i], names[j]) for i, j in np.argwhere(links)]


class GraphEstimator(ColumnSelector):
    """An estimator that links some pairs of columns, and selects columns by that."""

    keep: Keep
    n_jobs: int | None
    verbose: int
    lag_: np.ndarray
    tcte_: np.ndarray
    pvalue_adjusted_: np.ndarray
    #: Peak bytes for each entry of the p x p results, to refuse too wide a table.
    _bytes_per_pair: int

    @abstractmethod
    def _check_own_params(self) -> None:
        """Raise if a parameter that the other graphs lack is not valid."""

    @abstractmethod
    def _links_of(self, table: Table) -> np.ndarray:
        """Fit on a table without warnings, for `edge_stability`; return `_links`."""

    def _read_nodes(self, X: Any, y: Any, groups: Any) -> Table:
        """Check the parameters and the data, at the start of a fit."""
        check_choice("keep", self.keep, ("drivers", "sources", "connected"))
        self._check_own_params()
        return self._read(X, y, groups, self._bytes_per_pair)

    def _set_edges(self, names: list[Hashable], adjacency: np.ndarray) -> None:
        self.nodes_, self.adjacency_ = name_array(names), adjacency
        self.edges_ = edge_names(names, adjacency)

    def _links(self) -> np.ndarray:
        """Return the adjacency, in which a link with no direction goes both ways."""
        return self.adjacency_

    def _kept(self) -> np.ndarray:
        adjacency, links = self.adjacency_, self._links()
        outgoing = adjacency[:, -1] if self._has_target else adjacency.any(axis=1)
        masks = {
            "drivers": outgoing,
            "sources": outgoing & ~adjacency.any(axis=0),
            "connected": (links | links.T).any(axis=1),
        }
        return masks[self.keep][: len(adjacency) - self._has_target]

    def _why_empty(self) -> str:
        edges = wording.count(len(self.edges_), "edge")
        return (
            f"the graph has {edges} ({wording.significance(self._options)}), and no "
            f"column fits keep={self.keep!r}."
        )

    def _link_columns(self, i: np.ndarray, j: np.ndarray) -> dict[str, Any]:
        """Return what this kind of graph adds to the notebook's table of links."""
        return {}

    def _notebook_table(self) -> str:
        links = self._links()
        undirected = np.triu(links & ~self.adjacency_)
        found = np.concatenate([np.argwhere(self.adjacency_), np.argwhere(undirected)])
        i, j = found[:MOST_ROWS].T
        columns = {"source": self.nodes_[i], "target": self.nodes_[j]}
        if any(self.lag_[i, j]):
            columns["lag"] = self.lag_[i, j]
        columns["tcte"] = self.tcte_[i, j]
        columns |= self._link_columns(i, j)
        columns["pvalue_adjusted"] = self.pvalue_adjusted_[i, j]
        return html_table(columns, len(found), _TCTE_KEY)

    def _as_networkx(self, edges: Mapping[tuple[int, int], dict[str, Any]]) -> Any:
        """Return a DiGraph of all nodes, with the attributes of each edge (i, j)."""
        graph = import_optional("networkx", "to_networkx()").DiGraph()
        graph.add_nodes_from(self.nodes_)
        for (i, j), attributes in edges.items():
            graph.add_edge(self.nodes_[i], self.nodes_[j], **attributes)
        return graph
