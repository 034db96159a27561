"""The strength of each link of a graph, in the data's units."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skdtd._diagnostics.arguments import check_fraction
from skdtd._diagnostics.effects import (
    warn_of_few_events,
    warn_of_tied_tails,
    warn_of_trends,
)
from skdtd._graph.base import GraphEstimator
from skdtd._inputs.lags import read_lags
from skdtd._inputs.limits import Limit
from skdtd._inputs.tails import tail_of_each
from skdtd._reports.effects import Effect
from skdtd._reports.fields import name_array
from skdtd._timeseries.exceedances import Window
from skdtd._utils import import_optional, listing, warn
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
}


def edge_effects(
    estimator: GraphEstimator,
    X: ArrayLike,
    y: ArrayLike | None = None,
    *,
    threshold: float = 0.05,
    groups: ArrayLike | None = None,
) -> Any:
    """Give, for each link of a graph, the chance that its target is extreme too.

    A graph's `dtd_` measures asymmetry, and is no measure of strength: two gauges that
    nearly always flood together have a small one. These figures measure strength. They
    are those of :func:`~skdtd.exceedance_probability`, at each link's lag and with the
    graph's tails. They describe the values in X as they are, with no prewhitening and
    no allowance for seasons or other columns. So for prices, pass their returns.

    Read more in the :doc:`user guide </effects>`.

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
    groups : array-like of shape (n_samples,), optional
        The site of each row. Needed if the fit had several sites.

    Returns
    -------
    pandas.DataFrame
        A row for each of `edges_`, and then for each of any `undirected_edges_`, in
        which `directed` is False. After `source`, `target` and `lag` come the fields
        of :func:`~skdtd.exceedance_probability`, with the source as x and the target
        as y, and its 95% interval as `ci_low` and `ci_high`. A negative link has a
        `ratio` below 1.

    See Also
    --------
    skdtd.plot.DTDGraphDisplay : Draws the probabilities as widths and labels.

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
    estimator._require_groups(groups)
    table, options = estimator._read_as_fitted(X, y, groups), estimator._options
    tails = tail_of_each(options.tail, table.names, table.target)
    limits = [Limit.read(tail, threshold) for tail in tails]
    limits[0].check_usable(table.n_rows)
    check_fraction(threshold, (threshold, threshold))

    links = [*estimator.edges_, *getattr(estimator, "undirected_edges_", [])]
    position = {name: i for i, name in enumerate(table.names)}
    i = np.array([position[source] for source, _ in links], dtype=int)
    j = np.array([position[target] for _, target in links], dtype=int)
    lags = estimator.lag_[i, j]
    effects = [
        Effect.of(
            table,
            (a, b),
            (limits[a].mark(table, a, b), limits[b].mark(table, b, a)),
            Window(next(iter(read_lags(lag)))),
            time_series=options.time_series,
        )
        for a, b, lag in zip(i, j, lags, strict=True)
    ]
    _warn_of_empty_links(effects)
    warn_of_trends(table, options.time_series)
    warn_of_tied_tails(side.tail_size for each in effects for side in (each.x, each.y))
    most_first = sorted(effects, key=lambda each: -each.estimate.n_events)
    warn_of_few_events({each.x.name: each.estimate.n_events for each in most_first})

    rows = [_row(effect) for effect in effects]
    figures = pandas.DataFrame(rows, columns=list(_COLUMNS))
    names = name_array(table.names)
    directed = np.arange(len(links)) < len(estimator.edges_)
    ends = pandas.DataFrame({"source": names[i], "target": names[j], "lag": lags})
    return ends.join(figures if rows else figures.astype(_COLUMNS)).assign(
        directed=directed
    )


def _row(effect: Effect) -> dict[str, Any]:
    low, high = effect.interval()
    return effect.figures() | {"ci_low": low, "ci_high": high}


def _warn_of_empty_links(effects: list[Effect]) -> None:
    empty = [each for each in effects if not each.estimate.baseline > 0]
    if empty:
        links = (f"{each.x.name!r} -> {each.y.name!r}" for each in empty)
        warn(
            f"There are no extremes to count, so the ratio is NaN, for {listing(links)}"
            ". In these rows a column is constant, or the two have too few in common.",
            UntestedPairWarning,
        )
