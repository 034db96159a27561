"""A graph as it is to be drawn: checked matrices, and the names to show."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skdtd._utils import listing
from skdtd.plot._common.text import lag_name

_FAINTEST = 0.2  # the opacity of a link that no refit found


@dataclass(frozen=True)
class Links:
    """The parameters of `DTDGraphDisplay`, with their defaults filled in."""

    labels: list[str]
    order: np.ndarray
    adjacency: np.ndarray
    dtd: np.ndarray
    undirected: np.ndarray
    negative: np.ndarray
    significant: np.ndarray
    tested: np.ndarray
    lags: np.ndarray | None
    stability: np.ndarray | None
    positions: np.ndarray | None

    @classmethod
    def of(cls, display: Any) -> Self:
        """Check a display's parameters."""
        nodes = list(display.nodes)
        p = len(nodes)

        def matrix(name: str, dtype: type, default: Any = None) -> Any:
            if (given := getattr(display, name)) is None:
                return default
            array: np.ndarray = np.asarray(given, dtype)
            if array.shape != (p, p):
                raise ValueError(
                    f"With {p} nodes, {name} must have shape {(p, p)}; got "
                    f"{array.shape}."
                )
            return array

        adjacency, dtd = matrix("adjacency", bool), matrix("dtd", float)
        significant = matrix("significant", bool, adjacency)
        links = cls(
            labels=shown_names(nodes, display.labels),
            order=_checked_order(display.causal_order, p),
            adjacency=adjacency,
            dtd=dtd,
            undirected=matrix("undirected", bool, np.zeros((p, p), bool)),
            negative=matrix("negative", bool, significant & (dtd < 0)),
            significant=significant,
            tested=matrix("tested", bool, ~np.isnan(dtd)) & ~np.eye(p, dtype=bool),
            lags=matrix("lags", object),
            stability=matrix("stability", float),
            positions=checked_positions(nodes, display.pos),
        )
        links._check()
        return links

    def _check(self) -> None:
        edges = self.adjacency
        if (edges & edges.T).any() or not np.isfinite(self.dtd[edges]).all():
            raise ValueError(
                "Each edge must join two nodes one way, with a finite dtd."
            )
        if self.stability is not None:
            shares = self.stability[edges | self.plain]
            if not ((shares >= 0) & (shares <= 1)).all():
                raise ValueError(
                    "stability must hold shares from 0 to 1, as edge_stability gives."
                )

    @property
    def plain(self) -> np.ndarray:
        """The symmetric mask of the links with no direction."""
        plain = self.undirected & ~np.eye(len(self.order), dtype=bool)
        return (plain | plain.T) & ~(self.adjacency | self.adjacency.T)

    @property
    def drawn(self) -> np.ndarray:
        """The mask of all links, with each plain one at [i, j] for i < j."""
        return self.adjacency | np.triu(self.plain)

    @property
    def linked(self) -> np.ndarray:
        """Whether each node has a link."""
        return (self.adjacency | self.adjacency.T | self.plain).any(axis=0)

    @property
    def untested(self) -> np.ndarray:
        """Whether each node was in no test."""
        return ~(self.tested.any(axis=0) | self.linked)

    @property
    def opacity(self) -> np.ndarray:
        """The opacity of each link."""
        if self.stability is None:
            return np.ones(self.dtd.shape)
        shares = np.nan_to_num(self.stability).clip(0, 1)
        return opacity_of(np.where(self.plain, np.maximum(shares, shares.T), shares))

    def lag(self, i: int, j: int) -> str:
        """Return the lag of a pair as text, if pairs have their own."""
        return "" if self.lags is None else lag_name(self.lags[i, j])


def opacity_of(stability: Any) -> Any:
    """Map a share of refits to an opacity at which a link can still be seen."""
    return 1 - (1 - _FAINTEST) * (1 - stability)


def shown_names(nodes: list[Hashable], labels: Mapping[Any, Any] | None) -> list[str]:
    """Return each node's label, or else its name."""
    given = {} if labels is None else _as_dict("labels", labels, "the text to show")
    if given and not any(node in given for node in nodes):
        raise ValueError(
            f"labels names {listing(map(repr, given))}, but the nodes are "
            f"{listing(map(repr, nodes))}."
        )
    return [str(given.get(node, node)) for node in nodes]


def checked_positions(nodes: list[Hashable], pos: Any) -> np.ndarray | None:
    """Return the (x, y) of each node, if any were given."""
    if pos is None:
        return None
    given = _as_dict("pos", pos, "(x, y)")
    if missing := [repr(node) for node in nodes if node not in given]:
        raise ValueError(f"pos has no position for node {listing(missing)}.")
    if bad := [repr(node) for node in nodes if not _is_point(given[node])]:
        raise ValueError(f"pos must give two finite numbers for node {listing(bad)}.")
    return np.array([given[node] for node in nodes], dtype=float)


def _is_point(value: Any) -> bool:
    try:
        point = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        return False
    return point.shape == (2,) and bool(np.isfinite(point).all())


def _as_dict(name: str, mapping: Any, values: str) -> dict[Any, Any]:
    if not hasattr(mapping, "items"):  # a pandas Series will do
        raise TypeError(
            f"{name} must map node names to {values}; got {type(mapping).__name__}."
        )
    return dict(mapping.items())


def _checked_order(given: Any, p: int) -> np.ndarray:
    order = np.arange(p) if given is None else np.asarray(given)
    if sorted(order.tolist()) != list(range(p)):
        raise ValueError(f"causal_order must hold each of 0 to {p - 1} once.")
    return order
