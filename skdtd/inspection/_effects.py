"""The strength of each link of a graph, in the data's units."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from skdtd._base.fitted import Fitted
from skdtd._diagnostics.arguments import check_fraction
from skdtd._effects.checks import (
    warn_of_few_events,
    warn_of_tied_tails,
    warn_of_trends,
)
from skdtd._effects.estimate import Window, peak_of
from skdtd._effects.extremes import Extremes
from skdtd._effects.kernel import ExceedanceSettings, Measurement, measure_exceedance
from skdtd._effects.limits import Limit
from skdtd._graph.base import GraphEstimator
from skdtd._inputs import Table
from skdtd._inputs.lags import read_lag
from skdtd._reports.fields import name_array
from skdtd._utils import import_optional, listing, warn
from skdtd._utils.checks import check_choice
from skdtd.exceptions import UntestedPairWarning

_COLUMNS = {
    "probability": float,
    "ci_low": float,
    "ci_high": float,
    "baseline": float,
    "ratio": float,
    "cutoff_x": float,
    "cutoff_y": float,
    "n_exceedances": int,
    "n_events": int,
    "mean_y": float,
    "n_samples": int,
    "stderr": float,
    "ratio_stderr": float,
    "ratio_ci_low": float,
    "ratio_ci_high": float,
}


def edge_effects(
    estimator: GraphEstimator,
    X: ArrayLike,
    y: ArrayLike | None = None,
    *,
    threshold: float = 0.05,
    pairs: Literal["links", "all"] = "links",
    groups: ArrayLike | None = None,
) -> Any:
    """Give, for each link of a graph, the chance that its target is extreme too.

    A graph's `dtd_` measures asymmetry, and is no measure of strength: two gauges that
    nearly always flood together have a small one. These figures measure strength. They
    are those of :func:`~skdtd.exceedance_probability`, at each link's lag and with the
    graph's tails. They describe the values in X as they are, with no prewhitening and
    no allowance for seasons or other columns. So for prices, pass their returns.

    Read more in the :doc:`user guide </guide/effects>`.

    Parameters
    ----------
    estimator : DTDGraph, SparseDTDGraph, DTDTree or LeadGraph
        A fitted graph.
    X : array-like of shape (n_samples, n_features)
        Rows with the columns seen in `fit`: the same rows, or others.
    y : array-like of shape (n_samples,), optional
        The target, if the fit had one.
    threshold : float, default=0.05
        The tail fraction: the share of each column's rows that count as extreme.
    pairs : {"links", "all"}, default="links"
        Whether to give the graph's links, or every ordered pair of its nodes. A pair
        with no direction has no edge in a `DTDGraph`, however strong its link is.
    groups : array-like of shape (n_samples,), optional
        The site of each row. Needed if the fit had several sites.

    Returns
    -------
    pandas.DataFrame
        A row for each of `edges_`, and then for each of any `undirected_edges_`, in
        which `directed` is False. After `source`, `target` and `lag` come the fields
        of :func:`~skdtd.exceedance_probability`, with the source as x and the target
        as y. The 95% intervals are `ci_low` to `ci_high`, and `ratio_ci_low` to
        `ratio_ci_high`. A negative link has a `ratio` below 1.

        If the graph searched over lags, `peak_lag` is the one of them at which the
        probability is highest, and `peak_probability` is that probability. For a
        `LeadGraph` they run from 0 to `max_lag`. The intervals do not allow for the
        choice of a lag, and the highest of many probabilities tends to be too high.

        With ``pairs="all"``, the rows follow the order of `nodes_`. `directed` is then
        True for the rows in `edges_`, and a further column, `linked`, for the pairs
        that the graph links either way.

    See Also
    --------
    skdtd.plot.DTDGraphDisplay : Draws the probabilities as widths, or as a heat map.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import DTDGraph
    >>> from skdtd.inspection import edge_effects
    >>> cause, noise = np.random.default_rng(0).standard_t(2, size=(2, 10_000))
    >>> X = np.column_stack([cause, cause + noise])
    >>> effects = edge_effects(DTDGraph().fit(X), X)
    >>> effects[["source", "target", "probability", "baseline"]]
      source target  probability  baseline
    0     x0     x1        0.484      0.05
    """
    if not isinstance(estimator, GraphEstimator):
        raise TypeError(
            "estimator must be a fitted DTDGraph, SparseDTDGraph, DTDTree or "
            f"LeadGraph; got {type(estimator).__name__}. From a pipeline or a search, "
            "take that step. For one pair, call skdtd.exceedance_probability."
        )
    pandas = import_optional("pandas", "edge_effects")
    check_choice("pairs", pairs, ("links", "all"))
    fitted = Fitted.of(estimator)
    table = fitted.table(X, y, groups)
    limits = [Limit.read(tail, threshold) for tail in fitted.tails]
    limits[0].check_usable(table.n_rows)
    check_fraction(threshold, (threshold, threshold))

    position = {name: k for k, name in enumerate(table.names)}
    named = [*estimator.edges_, *getattr(estimator, "undirected_edges_", [])]
    links = np.array([[position[a], position[b]] for a, b in named], int).reshape(-1, 2)
    linked = np.zeros_like(estimator.adjacency_)
    linked[*links.T] = True
    i, j = links.T if pairs == "links" else np.nonzero(~np.eye(len(linked), dtype=bool))

    searched = fitted.options.searches or len(fitted.lags) > 1
    lags = [read_lag(lag) for lag in fitted.lags]
    rows, peaks, tail_sizes = [], [], []
    for a, b, found in _measure(table, fitted, limits, i, j):
        rows.append(found.figures() | found.estimate.interval_columns())
        for k, side in (a, found.x), (b, found.y):
            tail_sizes.append((table.names[k], side.share, side.fraction))
        if searched:
            peaks.append(peak_of(found.x, found.y, table.timeline, lags))

    names = name_array(table.names)
    ends = {"source": names[i], "target": names[j], "lag": estimator.lag_[i, j]}
    figures = pandas.DataFrame(rows, columns=list(_COLUMNS))
    effects = pandas.DataFrame(ends).join(figures if rows else figures.astype(_COLUMNS))
    effects["directed"] = estimator.adjacency_[i, j]
    if pairs == "all":
        effects["linked"] = (linked | linked.T)[i, j]
    if searched:
        labels = np.fromiter(fitted.lags, estimator.lag_.dtype)
        effects["peak_lag"] = labels[[place for place, _ in peaks]]
        effects["peak_probability"] = np.array([highest for _, highest in peaks], float)

    _warn_of_empty_pairs(effects)
    warn_of_trends(table, fitted.options.time_series)
    warn_of_tied_tails(tail_sizes)
    counted = effects[effects["n_events"] > 0].sort_values("n_events", ascending=False)
    warn_of_few_events(dict(zip(counted["source"], counted["n_events"], strict=True)))
    return effects


def _measure(
    table: Table, fitted: Fitted, limits: list[Limit], i: np.ndarray, j: np.ndarray
) -> Iterator[tuple[int, int, Measurement]]:
    """Measure each pair at its lag. Pairs with the same gaps share a column's marks."""
    marked: dict[int, Extremes] = {}
    for a, b in zip(i.tolist(), j.tolist(), strict=True):
        window = Window(read_lag(fitted.lags[fitted.lag_of(a, b) or 0]))
        settings = ExceedanceSettings(
            (limits[a], limits[b]), window, fitted.options.time_series
        )
        found = measure_exceedance(
            table, settings, (a, b), marked_x=marked.get(a), marked_y=marked.get(b)
        )
        marked[a], marked[b] = found.x, found.y
        yield a, b, found


def _warn_of_empty_pairs(effects: Any) -> None:
    empty = effects[~(effects["baseline"] > 0)]
    if len(empty):
        ends = zip(empty["source"], empty["target"], strict=True)
        pairs = listing(f"{source!r} -> {target!r}" for source, target in ends)
        warn(
            f"There are no extremes to count, so the ratio is NaN, for {pairs}. In "
            "these rows a column is constant, or the two have too few in common.",
            UntestedPairWarning,
        )
