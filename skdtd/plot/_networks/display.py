"""The display of a fitted graph."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from skdtd._base.fitted import Fitted
from skdtd._graph.base import GraphEstimator
from skdtd._graph.dtd_graph import DTDGraph
from skdtd._lead.graph import LeadGraph
from skdtd._reports.wording import extremes_text
from skdtd._utils.checks import check_choice
from skdtd.plot._common.setting import (
    controls_text,
    gaps_text,
    setting_of_fit,
    significance_text,
)
from skdtd.plot._networks.arrows import draw_network
from skdtd.plot._networks.heatmap import draw_heatmap
from skdtd.plot._networks.links import Links, shown_names

type Kind = Literal["auto", "network", "heatmap"]

_KINDS = "auto", "network", "heatmap"
# The most nodes and links in a network that can still be read. Direct links cross less.
_MOST, _MOST_DIRECT = (25, 40), (80, 120)


class DTDGraphDisplay:
    """The network of directed extremes, as arrows or as a heat map.

    An arrow i -> j says that i is tail-directed toward j: extremes of i say more about
    j than the reverse. That is an asymmetry, which need not match a cause, and a pair
    with no arrow may still be strongly linked. For a :class:`~skdtd.LeadGraph`, an
    arrow says that extremes of i lead j in time.

    In the network, arrows point from left to right, and only an edge on a cycle points
    back. A graph with undirected links has no columns, and a dense one stands on a
    ring. The heat map has each pair in row i and column j, both in `causal_order`, and
    a mark on each edge i -> j.

    Widths and colours show the directional tail dependence (DTD). That is the asymmetry
    of a link and not its strength: pass `effects` to see the strength. For a
    :class:`~skdtd.LeadGraph` they show 1/2 minus the conditional TCTE.

    Build one with :meth:`from_estimator` or :meth:`from_data`.

    Read more in the :doc:`user guide </reference/plots>`.

    Parameters
    ----------
    nodes : sequence of shape (n_nodes,)
        The names of the nodes.
    adjacency : array-like of bool, of shape (n_nodes, n_nodes)
        Whether there is an edge i -> j.
    dtd : array-like of shape (n_nodes, n_nodes), optional
        The DTD of each pair. Needed unless `conditional_tcte` is given.
    conditional_tcte : array-like of shape (n_nodes, n_nodes), optional
        For a graph of leads, in place of `dtd`: the conditional TCTE of i -> j. Two
        nodes may then lead each other.
    delayed : array-like of bool, of shape (n_nodes, n_nodes), optional
        Whether a lead is stronger than the link within one row. By default, all are.
    causal_order : array-like of shape (n_nodes,), optional
        Node indices, with the sources of arrows first. By default, as in `nodes`.
    undirected : array-like of bool, of shape (n_nodes, n_nodes), optional
        Whether there is a link with no direction.
    negative : array-like of bool, of shape (n_nodes, n_nodes), optional
        Whether a link is negative. By default, a significant edge whose `dtd` is.
    significant : array-like of bool, of shape (n_nodes, n_nodes), optional
        Whether i -> j is significant, be it an edge or not. By default, `adjacency`.
    tested : array-like of bool, of shape (n_nodes, n_nodes), optional
        Whether each pair was tested. By default, those whose `dtd` is not NaN.
    lags : array-like of shape (n_nodes, n_nodes), optional
        The lag to write on each link.
    lag_names : mapping, optional
        The text to write for some or all of those lags, such as ``{2: "2 days"}``.
    direct : bool, default=False
        Whether the links are direct ones, of which a network can show more.
    effects, stability, labels, pos : optional
        As in :meth:`from_estimator`.
    setting : str, optional
        The caption: the tail, the tail fraction and the lag.

    Attributes
    ----------
    ax_ : matplotlib Axes
        The axes drawn on.
    figure_ : matplotlib Figure
        Their figure.
    kind_ : {"network", "heatmap"}
        What was drawn.
    labels_, shapes_ : list of matplotlib Text, and of Patch
        The label of each node of a network, and its box or dot. Empty for a heat map.
    arrows_, undirected_lines_ : dict
        Map the (source, target) names of each edge of a network to its line, and the
        names of each link with no direction to its line. Empty for a heat map.
    lag_labels_ : dict
        Maps the names of each link to the Text of its lag, after a lag search.
    effect_labels_ : dict
        Maps the names of each link of a network to the Text of its probability, if
        there are `effects`. The same Text holds any lag.
    image_ : matplotlib AxesImage or None
        The heat map.
    caption_ : matplotlib Text
        The caption.

    See Also
    --------
    skdtd.DTDGraph, skdtd.SparseDTDGraph, skdtd.DTDTree : Find the network.
    skdtd.LeadGraph : Finds the network of leads among time series.
    skdtd.inspection.edge_effects : The strength of each link.

    References
    ----------
    The network is laid out in columns after the first paper, or without them after the
    second.

    - Sugiyama, Tagawa and Toda (1981). Methods for visual understanding of hierarchical
      system structures. IEEE Transactions on Systems, Man, and Cybernetics 11(2).
    - Kamada and Kawai (1989). An algorithm for drawing general undirected graphs.
      Information Processing Letters 31(1), 7-15.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import DTDGraph
    >>> from skdtd.plot import DTDGraphDisplay
    >>> X = np.random.default_rng(0).standard_t(2, size=(5000, 3)).cumsum(axis=1)
    >>> display = DTDGraphDisplay.from_estimator(DTDGraph(prune=True).fit(X))
    >>> sorted(display.arrows_)
    [('x0', 'x1'), ('x1', 'x2')]
    """

    def __init__(
        self,
        *,
        nodes: Sequence[Hashable] | np.ndarray,
        adjacency: ArrayLike,
        dtd: ArrayLike | None = None,
        conditional_tcte: ArrayLike | None = None,
        delayed: ArrayLike | None = None,
        causal_order: ArrayLike | None = None,
        undirected: ArrayLike | None = None,
        negative: ArrayLike | None = None,
        significant: ArrayLike | None = None,
        tested: ArrayLike | None = None,
        lags: ArrayLike | None = None,
        lag_names: Mapping[Any, str] | None = None,
        direct: bool = False,
        effects: Any = None,
        stability: ArrayLike | None = None,
        labels: Mapping[Any, str] | None = None,
        pos: Mapping[Any, ArrayLike] | None = None,
        setting: str | None = None,
    ) -> None:
        self.nodes = nodes
        self.adjacency = adjacency
        self.dtd = dtd
        self.conditional_tcte = conditional_tcte
        self.delayed = delayed
        self.causal_order = causal_order
        self.undirected = undirected
        self.negative = negative
        self.significant = significant
        self.tested = tested
        self.lags = lags
        self.lag_names = lag_names
        self.direct = direct
        self.effects = effects
        self.stability = stability
        self.labels = labels
        self.pos = pos
        self.setting = setting

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        *,
        effects: Any = None,
        stability: ArrayLike | None = None,
        labels: Mapping[Any, str] | None = None,
        pos: Mapping[Any, ArrayLike] | None = None,
        kind: Kind = "auto",
        ax: Any = None,
    ) -> Self:
        """Draw a fitted graph.

        Parameters
        ----------
        estimator : DTDGraph, SparseDTDGraph, DTDTree or LeadGraph
            The fitted graph.
        effects : pandas.DataFrame, optional
            The result of :func:`~skdtd.inspection.edge_effects`. Each link's width and
            label then show the chance that its target is extreme when its source is.
            A heat map shows it as colour: for every pair, linked or not, if the table
            was made with ``pairs="all"``.
        stability : array-like of shape (n_nodes, n_nodes), optional
            The result of :func:`~skdtd.inspection.edge_stability`, shown as opacity.
        labels : mapping, optional
            The text to show for some or all of the node names.
        pos : mapping, optional
            The (x, y) of every node in the data coordinates of the axes, such as
            (longitude, latitude). A map that `ax` already holds keeps its look.
        kind : {"auto", "network", "heatmap"}, default="auto"
            As in :meth:`plot`.
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        DTDGraphDisplay
            The display, drawn.
        """
        found = _graph_parameters(estimator, labels)
        display = cls(
            **found, effects=effects, stability=stability, labels=labels, pos=pos
        )
        return display.plot(ax, kind=kind)

    @classmethod
    def from_data(
        cls,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
        labels: Mapping[Any, str] | None = None,
        pos: Mapping[Any, ArrayLike] | None = None,
        kind: Kind = "auto",
        ax: Any = None,
        **options: Any,
    ) -> Self:
        """Fit a :class:`~skdtd.DTDGraph` and draw it.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Each column is a node.
        y : array-like of shape (n_samples,), optional
            A target, which becomes the last node.
        groups : array-like of shape (n_samples,), optional
            The site or run of each row.
        labels, pos : mapping, optional
            As in :meth:`from_estimator`.
        kind : {"auto", "network", "heatmap"}, default="auto"
            As in :meth:`plot`.
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.
        **options : dict
            The parameters of :class:`~skdtd.DTDGraph`, such as `tail`.

        Returns
        -------
        DTDGraphDisplay
            The display, drawn.
        """
        check_choice("kind", kind, _KINDS)  # before a fit that may be long
        graph = DTDGraph(**options).fit(X, y, groups=groups)
        return cls.from_estimator(graph, labels=labels, pos=pos, kind=kind, ax=ax)

    def plot(self, ax: Any = None, *, kind: Kind = "auto") -> Self:
        """Draw the graph.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure that is sized to fit.
        kind : {"auto", "network", "heatmap"}, default="auto"
            Unless there are positions, "auto" gives a heat map beyond 25 nodes or 40
            edges; for a tree, a sparse graph or leads, beyond 80 nodes or 120 links.

        Returns
        -------
        self
            The display.
        """
        check_choice("kind", kind, _KINDS)
        names, links = list(self.nodes), Links.of(self)
        if kind == "auto":
            most_nodes, most_links = _MOST_DIRECT if self.direct else _MOST
            crowded = len(names) > most_nodes or links.drawn.sum() > most_links
            kind = "heatmap" if crowded and self.pos is None else "network"

        draw = draw_network if kind == "network" else draw_heatmap
        drawing = draw(ax, links, self.setting)

        def named(artists: dict[tuple[int, int], Any], kept: np.ndarray) -> Any:
            return {
                (names[i], names[j]): artists[i, j] for i, j in artists if kept[i, j]
            }

        self.ax_, self.figure_, self.kind_ = drawing.ax, drawing.ax.figure, kind
        self.image_, self.caption_ = drawing.image, drawing.caption
        self.labels_, self.shapes_ = drawing.labels, drawing.shapes
        self.arrows_ = named(drawing.lines, links.adjacency)
        self.undirected_lines_ = named(drawing.lines, links.plain)
        self.lag_labels_ = named(drawing.tags, links.drawn & (links.lags is not None))
        with_effects = kind == "network" and links.probability is not None
        self.effect_labels_ = named(drawing.tags, links.drawn & with_effects)
        return self


def _graph_parameters(graph: Any, labels: Mapping[Any, str] | None) -> dict[str, Any]:
    """Read any of the four graphs."""
    if not isinstance(graph, GraphEstimator):
        raise TypeError(
            f"estimator must be a fitted DTDGraph; got {type(graph).__name__}. "
            "A SparseDTDGraph, DTDTree or LeadGraph will do too. From a pipeline or a "
            "search, pass the step or best_estimator_. For a table, call "
            "DTDGraphDisplay.from_data."
        )
    fitted, names = Fitted.of(graph), shown_names(list(graph.nodes_), labels)
    read = _lead_parameters if isinstance(graph, LeadGraph) else _dtd_parameters
    found = read(graph, fitted, names)
    # The chances of `effects` may count other rows as extreme than the test does.
    setting = f"In the test, {found['setting'][0].lower()}{found['setting'][1:]}"
    return found | {
        "nodes": graph.nodes_,
        "adjacency": graph.adjacency_,
        "tested": _tested(graph.tcte_, graph.pvalue_),
        "setting": f"{setting} {significance_text(fitted.options)}",
        "lag_names": _names_of_rows(fitted),
    }


def _dtd_parameters(graph: Any, fitted: Fitted, names: list[str]) -> dict[str, Any]:
    edges = graph.adjacency_
    return {
        "dtd": graph.dtd_,
        "causal_order": graph.causal_order_,
        "undirected": getattr(graph, "skeleton_", edges) & ~(edges | edges.T),
        "negative": fitted.negative,
        # A pair's own test can be significant where pruning or a tree left no link.
        "significant": getattr(graph, "significant_", edges) | fitted.significant,
        "lags": graph.lag_ if len(fitted.lags) > 1 else None,
        "direct": not isinstance(graph, DTDGraph),
        "setting": setting_of_fit(fitted, names) + gaps_text(fitted.fractions),
    }


def _lead_parameters(graph: Any, fitted: Fitted, names: list[str]) -> dict[str, Any]:
    # Nodes that lead more than they follow come first. Names settle any tie.
    effects = np.where(graph.adjacency_, 0.5 - graph.tcte_, 0)
    net_lead = (effects.sum(axis=1) - effects.sum(axis=0)).round(9)
    first, last = fitted.lag_names[1], fitted.lag_names[-1]
    searches = first != last
    sentences = [
        f"{extremes_text(fitted.tails, names, fitted.fraction, fitted.pooled)}.",
        f"Lags up to {last} are searched." if searches else f"The lag is {last}.",
        controls_text(fitted, names),
    ]
    return {
        "conditional_tcte": graph.tcte_,
        "delayed": graph.delayed_,
        "causal_order": np.lexsort(([str(node) for node in graph.nodes_], -net_lead)),
        "negative": np.zeros_like(graph.adjacency_),
        "significant": fitted.significant,
        "lags": graph.lag_ if searches else None,
        "direct": True,
        "setting": " ".join(sentences),
    }


def _tested(tcte: np.ndarray, pvalue: np.ndarray) -> np.ndarray:
    """Return the pairs that shared enough rows, and of which neither is constant."""
    at_one_half = np.isnan(tcte) | (np.abs(tcte - 0.5) < 1e-12)
    constant = at_one_half.all(axis=0) & at_one_half.all(axis=1)
    return ~(np.isnan(pvalue) | constant | constant[:, None])


def _names_of_rows(fitted: Fitted) -> dict[Any, str]:
    """Map the lags that count rows to their names in the table's time unit."""
    named = zip(fitted.lags, fitted.lag_names, strict=True)
    return {lag: name for lag, name in named if isinstance(lag, int)}
