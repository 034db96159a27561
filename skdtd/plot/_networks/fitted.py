"""What a fitted graph estimator holds, by the names of its display's parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skdtd._core.inference import Verdict
from skdtd._graph.base import GraphEstimator
from skdtd._graph.dtd_graph import DTDGraph
from skdtd.plot._common.setting import gaps_text, setting_of_fit, significance_text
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
        "lag_names": _lag_names(graph),
        "direct": not isinstance(graph, DTDGraph),
        "setting": _setting(graph, labels),
    }


def _tested(graph: Any) -> np.ndarray:
    """Return the pairs that shared enough rows, and of which neither is constant."""
    at_one_half = np.isnan(graph.tcte_) | (np.abs(graph.tcte_ - 0.5) < 1e-12)
    constant = at_one_half.all(axis=0) & at_one_half.all(axis=1)
    return ~(np.isnan(graph.dtd_) | constant | constant[:, None])


def _setting(graph: Any, labels: Mapping[Any, str] | None) -> str:
    names = shown_names(list(graph.nodes_), labels)
    setting = setting_of_fit(graph, names, graph._pooled)
    setting += gaps_text(list(graph._network.level.values()))
    # The chances of `effects` may count other rows as extreme than the test does.
    setting = f"In the test, {setting[0].lower()}{setting[1:]}"
    return f"{setting} {significance_text(graph._options)}"


def _lag_names(graph: Any) -> dict[Any, str]:
    """Name the lags that count rows in the table's time unit."""
    named = zip(graph._options.lags, graph._lag_names, strict=True)
    return {lag: name for lag, name in named if isinstance(lag, int)}
