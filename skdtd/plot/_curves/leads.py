"""The conditional coefficients of a lead test, as parameters of `LagCurveDisplay`."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from skdtd._conditional.lead_result import LagCurves, LeadResult
from skdtd._core.inference import interval
from skdtd._graph.lead_graph import LeadGraph
from skdtd._reports import wording
from skdtd._utils import listing
from skdtd.plot._common.setting import (
    controls_text,
    fitted_tails,
    graph_controls_text,
    significance_text,
)

_DELAYED = {
    True: "The lead is delayed: it is stronger than the link within one row, at lag 0.",
    False: "The lead is not delayed, so a shared cause, a noisy series or a clock "
    "error could explain it.",
}


def curves_of_result(
    result: LeadResult, confidence_level: float | None
) -> dict[str, Any]:
    """Read a result of `lead_test`. Its lag is marked only if it found a lead."""
    if not isinstance(result, LeadResult):
        raise TypeError(
            f"result must come from lead_test; got {type(result).__name__}. For a "
            "fitted estimator call from_estimator, and for dtd_test's curves from_data."
        )
    names, found = [result._names[role] for role in "xy"], result.direction != "none"
    fraction = result.threshold, result._pooled
    delay = _DELAYED[result.delayed]
    if result.direction == "both":
        delay = delay.replace("The lead", "The stronger lead")
    sentences = [
        result._verdict,
        *[delay] * found,
        f"{wording.extremes_text(result._tails, names, *fraction)}.",
        controls_text(listing(result._controls)),
    ]
    lag = result.lag if found else None
    return _parameters(result._curves, names, lag, sentences, confidence_level)


def curves_of_graph(
    graph: LeadGraph, i: int, j: int, confidence_level: float | None
) -> dict[str, Any]:
    """Read the pair (i, j) of a fitted graph, and mark the lag of any edge."""
    names = graph.nodes_[[i, j]].tolist()
    if np.isnan(graph.pvalue_[[i, j], [j, i]]).all():
        raise ValueError(
            f"This LeadGraph did not test {names[0]!r} against {names[1]!r}. Choose "
            "two different columns, neither of which is a control or too empty."
        )
    edges = [(a, b) for a, b in ((i, j), (j, i)) if graph.adjacency_[a, b]]
    sentences = [_edge_text(graph, *edge) for edge in edges]
    tails = [fitted_tails(graph)[k] for k in (i, j)]
    sentences = [
        *(sentences or [f"The graph has no edge between {names[0]} and {names[1]}."]),
        f"{wording.extremes_text(tails, names, graph.threshold_, graph._pooled)}.",
        graph_controls_text(graph, graph.nodes_.tolist()),
        significance_text(graph._options),
    ]
    lag = graph.lag_.item(*edges[0]) if edges else None
    return _parameters(graph._lag_curves(i, j), names, lag, sentences, confidence_level)


def _edge_text(graph: LeadGraph, i: int, j: int) -> str:
    return (
        f"Extremes of {graph.nodes_[i]} lead {graph.nodes_[j]} by "
        f"{graph._lag_names[graph._steps[i, j]]} "
        f"({wording.pvalue_text(graph.pvalue_adjusted_[i, j])}). "
        f"{_DELAYED[bool(graph.delayed_[i, j])]}"
    )


def _parameters(
    curves: LagCurves,
    names: Sequence[Hashable],
    lag: int | str | None,
    sentences: list[str],
    confidence_level: float | None,
) -> dict[str, Any]:
    intervals = None
    if confidence_level is not None:
        limits = interval(curves.tcte, curves.stderr, curves.dof, confidence_level, 0)
        intervals = np.stack(limits, axis=-1)
    return {
        "lags": curves.labels,
        "tcte_x_to_y": curves.tcte[0],
        "tcte_y_to_x": curves.tcte[1],
        "conditional": True,
        "intervals": intervals,
        "confidence_level": confidence_level,
        "lag": lag,
        "time_step": (float(curves.axis[1]), curves.unit),
        "names": names,
        "setting": " ".join(sentences),
    }
