"""The display of a fitted `DTDGraph`."""

from collections.abc import Hashable, Sequence
from typing import Any, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skdtd._estimators.graph import DTDGraph
from skdtd._utils.checks import check_choice
from skdtd.plot._heatmap import draw_heatmap
from skdtd.plot._network import draw_network

Kind: TypeAlias = Literal["auto", "network", "heatmap"]

_KINDS = "auto", "network", "heatmap"
_MOST_NODES, _MOST_EDGES = 25, 40  # for a network that can still be read


class DTDGraphDisplay:
    """The network of directed extremes, as arrows or as a heat map.

    In the network, drivers stand to the left of what they drive, and only an edge on a
    cycle can point back. Width shows the size of the DTD, and a negative link is
    dashed. Nodes with no edge stand underneath. The heat map has a cell for each edge
    i -> j in row i and column j, both in causal order.

    Build one with :meth:`from_estimator` or :meth:`from_data`.

    Parameters
    ----------
    nodes : sequence of shape (n_nodes,)
        The names of the nodes.
    adjacency : array-like of bool, of shape (n_nodes, n_nodes)
        Whether there is an edge i -> j.
    dtd : array-like of shape (n_nodes, n_nodes)
        The DTD of each pair. On an edge, it is below 0 if the link is negative.
    causal_order : array-like of shape (n_nodes,), optional
        Node indices, causes first. By default, the order of `nodes`.

    Attributes
    ----------
    ax_ : matplotlib Axes
        The axes drawn on.
    figure_ : matplotlib Figure
        Their figure.
    kind_ : {"network", "heatmap"}
        What was drawn.
    labels_ : list of matplotlib Text
        The label of each node of a network. Empty for a heat map.
    arrows_ : dict
        Maps the (source, target) names of each edge of a network to its line. Empty
        for a heat map.
    image_ : matplotlib AxesImage or None
        The heat map.

    See Also
    --------
    skdtd.DTDGraph : Finds the network.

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
        dtd: ArrayLike,
        causal_order: ArrayLike | None = None,
    ) -> None:
        self.nodes = nodes
        self.adjacency = adjacency
        self.dtd = dtd
        self.causal_order = causal_order

    @classmethod
    def from_estimator(
        cls, estimator: DTDGraph, *, kind: Kind = "auto", ax: Any = None
    ) -> Self:
        """Draw a fitted graph.

        Parameters
        ----------
        estimator : DTDGraph
            The fitted graph.
        kind : {"auto", "network", "heatmap"}, default="auto"
            "auto" gives a heat map beyond 25 nodes or 40 edges.
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        DTDGraphDisplay
            The display, drawn.
        """
        if not isinstance(estimator, DTDGraph):
            raise TypeError(
                f"estimator must be a fitted DTDGraph; got {type(estimator).__name__}. "
                "From a pipeline or a search, pass the step or best_estimator_. For a "
                "table, call DTDGraphDisplay.from_data."
            )
        check_is_fitted(estimator)
        return cls(
            nodes=estimator.nodes_,
            adjacency=estimator.adjacency_,
            dtd=estimator.dtd_,
            causal_order=estimator.causal_order_,
        ).plot(ax, kind=kind)

    @classmethod
    def from_data(
        cls,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        kind: Kind = "auto",
        ax: Any = None,
        **options: Any,
    ) -> Self:
        """Fit a graph and draw it.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Each column is a node.
        y : array-like of shape (n_samples,), optional
            A target, which becomes the last node.
        kind : {"auto", "network", "heatmap"}, default="auto"
            "auto" gives a heat map beyond 25 nodes or 40 edges.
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
        return cls.from_estimator(DTDGraph(**options).fit(X, y), kind=kind, ax=ax)

    def plot(self, ax: Any = None, *, kind: Kind = "auto") -> Self:
        """Draw the graph.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure that is sized to fit.
        kind : {"auto", "network", "heatmap"}, default="auto"
            "auto" gives a heat map beyond 25 nodes or 40 edges.

        Returns
        -------
        self
            The display.
        """
        check_choice("kind", kind, _KINDS)
        names = list(self.nodes)
        edges, order = self._edges_and_order(len(names))
        if kind == "auto":
            crowded = len(names) > _MOST_NODES or edges.count() > _MOST_EDGES
            kind = "heatmap" if crowded else "network"

        if kind == "network":
            ax, labels, arrows = draw_network(ax, edges, order, names)
            image = None
        else:
            image = draw_heatmap(ax, edges, order, names)
            ax, labels, arrows = image.axes, [], {}
        self.ax_, self.figure_, self.kind_ = ax, ax.figure, kind
        self.image_, self.labels_ = image, labels
        self.arrows_ = {(names[i], names[j]): line for (i, j), line in arrows.items()}
        return self

    def _edges_and_order(self, p: int) -> tuple[np.ma.MaskedArray, np.ndarray]:
        """Return the DTD, masked where there is no edge, and the causal order."""
        adjacency, dtd = np.asarray(self.adjacency, bool), np.asarray(self.dtd, float)
        if not adjacency.shape == dtd.shape == (p, p):
            raise ValueError(
                f"With {p} nodes, adjacency and dtd must have shape {(p, p)}; got "
                f"{adjacency.shape} and {dtd.shape}."
            )
        if (adjacency & adjacency.T).any() or not np.isfinite(dtd[adjacency]).all():
            raise ValueError(
                "Each edge must join two nodes one way, with a finite dtd."
            )
        given = self.causal_order
        order = np.arange(p) if given is None else np.asarray(given)
        if sorted(order.tolist()) != list(range(p)):
            raise ValueError(f"causal_order must hold each of 0 to {p - 1} once.")
        return np.ma.masked_array(dtd, ~adjacency), order
