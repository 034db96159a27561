"""What a fitted graph estimator holds, by the names of its display's parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skdtd._core.inference import Verdict
from skdtd._graph.base import GraphEstimator
from skdtd._graph.dtd_graph import DTDGraph
from skdtd._graph.lead_graph import LeadGraph
from skdtd._reports.wording import extremes_text
from skdtd.plot._common.setting import (
    fitted_tails,
    gaps_text,
    graph_controls_text,
    setting_of_fit,
    significance_text,
)
from skdtd.plot._networks.links import shown_names


def graph_parameters(graph: Any, labels: Mapping[Any, str] | None) -> dict[str, Any]:
    """Read any of the four graphs."""
    if not isinstance(graph, GraphEstimator):
        raise TypeError(
            f"estimator must be a fitted DTDGraph; got {type(graph).__name__}. "
            "A SparseDTDGraph, DTDTree or LeadGraph will do too. From a pipeline or a "
            "search, pass the step or best_estimator_. For a table, call "
            "DTDGraphDisplay.from_data."
        )
    check_is_fitted(graph)
    names = shown_names(list(graph.nodes_), labels)
    read = _lead_parameters if isinstance(graph, LeadGraph) else _dtd_parameters
    found = read(graph, names)
    # The chances of `effects` may count other rows as extreme than the test does.
    setting = f"In the test, {found['setting'][0].lower()}{found['setting'][1:]}"
    return found | {
        "nodes": graph.nodes_,
        "adjacency": graph.adjacency_,
        "tested": _tested(graph.tcte_, graph.pvalue_),
        "setting": f"{setting} {significance_text(graph._options)}",
    }


def _dtd_parameters(graph: Any, names: list[str]) -> dict[str, Any]:
    edges, links = graph.adjacency_, graph._links()
    # A pair's own test can be significant where pruning or a tree left no link.
    own_test = graph._network.verdict == Verdict.X_TO_Y
    return {
        "dtd": graph.dtd_,
        "causal_order": graph.causal_order_,
        "undirected": links & links.T,
        "negative": graph._negative,
        "significant": getattr(graph, "significant_", edges) | own_test,
        "lags": graph.lag_ if len(graph._options.lags) > 1 else None,
        "lag_names": _names_of_rows(graph._options.lags, graph._lag_names),
        "direct": not isinstance(graph, DTDGraph),
        "setting": setting_of_fit(graph, names, graph._pooled)
        + gaps_text(list(graph._network.level.values())),
    }


def _lead_parameters(graph: LeadGraph, names: list[str]) -> dict[str, Any]:
    # Nodes that lead more than they follow come first. Names settle any tie.
    effects = np.where(graph.adjacency_, 0.5 - graph.tcte_, 0)
    net_lead = (effects.sum(axis=1) - effects.sum(axis=0)).round(9)
    fraction = graph.threshold_, graph._pooled
    first, last = graph._lag_names[1], graph._lag_names[-1]
    searches = first != last
    sentences = [
        f"{extremes_text(fitted_tails(graph), names, *fraction)}.",
        f"Lags up to {last} are searched." if searches else f"The lag is {last}.",
        graph_controls_text(graph, names),
    ]
    return {
        "conditional_tcte": graph.tcte_,
        "delayed": graph.delayed_,
        "causal_order": np.lexsort(([str(node) for node in graph.nodes_], -net_lead)),
        "negative": np.zeros_like(graph.adjacency_),
        "significant": graph._significant,
        "lags": graph.lag_ if searches else None,
        "lag_names": _names_of_rows(graph._lag_labels, graph._lag_names),
        "direct": True,
        "setting": " ".join(sentences),
    }


def _tested(tcte: np.ndarray, pvalue: np.ndarray) -> np.ndarray:
    """Return the pairs that shared enough rows, and of which neither is constant."""
    at_one_half = np.isnan(tcte) | (np.abs(tcte - 0.5) < 1e-12)
    constant = at_one_half.all(axis=0) & at_one_half.all(axis=1)
    return ~(np.isnan(pvalue) | constant | constant[:, None])


def _names_of_rows(lags: list[Any], names: list[str]) -> dict[Any, str]:
    """Map the lags that count rows to their names in the table's time unit."""
    named = zip(lags, names, strict=True)
    return {lag: name for lag, name in named if isinstance(lag, int)}
