"""What a fitted graph estimator holds, by the names of its display's parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skdtd._core.inference import Verdict
from skdtd._graph.base import GraphEstimator
from skdtd._graph.dtd_graph import DTDGraph
from skdtd._inputs.tails import tail_of_each
from skdtd.plot._common.caption import gaps_text, setting_text, significance_text
from skdtd.plot._networks.links import shown_names


def graph_parameters(graph: Any, labels: Mapping[Any, str] | None) -> dict[str, Any]:
    """Read a `DTDGraph`, `SparseDTDGraph` or `DTDTree`."""
    if not isinstance(graph, GraphEstimator):
        raise TypeError(
            f"estimator must be a fitted DTDGraph; got {type(graph).__name__}. "
            "A SparseDTDGraph or DTDTree will do too. From a pipeline or a search, "
            "pass the step or best_estimator_. For a table, call "
            "DTDGraphDisplay.from_data."
        )
    check_is_fitted(graph)
    edges, links = graph.adjacency_, graph._links()
    # A pair's own test can be significant where pruning or a tree left no link.
    own_test = graph._network.verdict == Verdict.X_TO_Y
    return {
        "nodes": graph.nodes_,
        "adjacency": edges,
        "dtd": graph.dtd_,
        "causal_order": graph.causal_order_,
        "undirected": links & links.T,
        "negative": graph._negative,
        "significant": getattr(graph, "significant_", edges) | own_test,
        "tested": _tested(graph),
        "lags": graph.lag_ if len(graph._options.lags) > 1 else None,
        "direct": not isinstance(graph, DTDGraph),
        "setting": _setting(graph, labels),
    }


def _tested(graph: Any) -> np.ndarray:
    """Return the pairs that shared enough rows, and of which neither is constant."""
    unmoved = np.isnan(graph.tcte_) | (np.abs(graph.tcte_ - 0.5) < 1e-12)
    constant = unmoved.all(axis=0) & unmoved.all(axis=1)
    return ~(np.isnan(graph.dtd_) | constant | constant[:, None])


def _setting(graph: Any, labels: Mapping[Any, str] | None) -> str:
    options, nodes = graph._options, list(graph.nodes_)
    target = len(nodes) - 1 if graph._has_target or len(nodes) == 2 else None
    tails = tail_of_each(options.tail, nodes, target)
    names = shown_names(nodes, labels)
    setting = setting_text(options, tails, names, graph.threshold_, graph._pooled)
    setting += gaps_text(list(graph._network.level.values()))
    return f"{setting} {significance_text(options)}"
