"""A graph as it is to be drawn: checked matrices, and the names to show."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, Self

import numpy as np

from skdtd._reports.wording import percent
from skdtd._utils import listing
from skdtd.plot._common.text import lag_name

_FAINTEST = 0.2  # the opacity of a link that no refit found
_ARROW = (
    "A direction is an asymmetry, not a cause: extremes of the source say more about "
    "the target than the reverse."
)


class LinkKind(Enum):
    """The kinds of link, each with its words in the key."""

    SIGNIFICANT = "significant direction"
    NOT_DELAYED = "not delayed: may be a shared cause"
    UNSURE = "direction not significant"
    OPPOSED = "runs against its own significant test"
    UNDIRECTED = "link with no clear direction"


@dataclass(frozen=True)
class Links:
    """The parameters of `DTDGraphDisplay`, with their defaults filled in."""

    labels: list[str]
    order: np.ndarray
    adjacency: np.ndarray
    #: The DTD of each pair or, in a graph of leads, 1/2 minus its conditional TCTE.
    statistic: np.ndarray
    leads: bool
    direct: bool
    delayed: np.ndarray
    #: From `effects`: the chance of each pair in it, and the same chance on any row.
    probability: np.ndarray | None
    baseline: np.ndarray | None
    measured: np.ndarray
    undirected: np.ndarray
    negative: np.ndarray
    significant: np.ndarray
    tested: np.ndarray
    lags: np.ndarray | None
    lag_names: Mapping[Any, str]
    stability: np.ndarray | None
    positions: np.ndarray | None

    @classmethod
    def of(cls, display: Any) -> Self:
        """Check a display's parameters."""
        nodes = list(display.nodes)
        p = len(nodes)

        def matrix(name: str, dtype: type, default: Any = None) -> Any:
            # A display from an old pickle lacks the newer parameters.
            if (given := getattr(display, name, None)) is None:
                return default
            array: np.ndarray = np.asarray(given, dtype)
            if array.shape != (p, p):
                raise ValueError(
                    f"With {p} nodes, {name} must have shape {(p, p)}; got "
                    f"{array.shape}."
                )
            return array

        adjacency, dtd = matrix("adjacency", bool), matrix("dtd", float)
        conditional_tcte = matrix("conditional_tcte", float)
        if (dtd is None) == (conditional_tcte is None):
            raise ValueError("Give either dtd or, for leads, conditional_tcte.")
        statistic = 0.5 - conditional_tcte if dtd is None else dtd
        significant = matrix("significant", bool, adjacency)
        undirected = matrix("undirected", bool, np.zeros((p, p), bool))
        tested = matrix("tested", bool, ~np.isnan(statistic))
        probability, baseline, measured = _read_effects(
            getattr(display, "effects", None), nodes, adjacency, undirected
        )
        links = cls(
            labels=shown_names(nodes, display.labels),
            order=_checked_order(display.causal_order, p),
            adjacency=adjacency,
            statistic=statistic,
            leads=dtd is None,
            direct=display.direct,
            delayed=matrix("delayed", bool, adjacency),
            probability=probability,
            baseline=baseline,
            measured=measured,
            undirected=undirected,
            negative=matrix("negative", bool, significant & (statistic < 0)),
            significant=significant,
            tested=tested & ~np.eye(p, dtype=bool),
            lags=matrix("lags", object),
            lag_names=getattr(display, "lag_names", None) or {},
            stability=matrix("stability", float),
            positions=checked_positions(nodes, display.pos),
        )
        links._check()
        return links

    def _check(self) -> None:
        edges = self.adjacency
        forbidden = np.diagonal(edges) if self.leads else edges & edges.T
        if forbidden.any() or not np.isfinite(self.statistic[edges]).all():
            how = "" if self.leads else " one way"
            name = "conditional_tcte" if self.leads else "dtd"
            raise ValueError(
                f"Each edge must join two nodes{how}, with a finite {name}."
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
    def kinds(self) -> dict[LinkKind, np.ndarray]:
        """The mask of each kind of link."""
        sure, unsure = (
            self.adjacency & m for m in (self.significant, ~self.significant)
        )
        return {
            LinkKind.SIGNIFICANT: sure & self.delayed,
            LinkKind.NOT_DELAYED: sure & ~self.delayed,
            LinkKind.UNSURE: unsure & ~self.significant.T,
            LinkKind.OPPOSED: unsure & self.significant.T,
            LinkKind.UNDIRECTED: self.plain,
        }

    @property
    def values(self) -> np.ndarray:
        """The numbers that widths or colours show."""
        return self.statistic if self.probability is None else self.probability

    @property
    def linked(self) -> np.ndarray:
        """Whether each node has a link."""
        return (self.adjacency | self.adjacency.T | self.plain).any(axis=0)

    @property
    def untested(self) -> np.ndarray:
        """Whether each node was in no test."""
        return ~(self.tested.any(axis=0) | self.linked)

    @property
    def too_weak(self) -> np.ndarray:
        """The mask of the significant leads that `min_partial` left out."""
        return self.significant & ~self.adjacency & self.leads

    @property
    def only_weak(self) -> np.ndarray:
        """Whether each node has such a lead, and no link."""
        return (self.too_weak | self.too_weak.T).any(axis=0) & ~self.linked

    @property
    def opacity(self) -> np.ndarray:
        """The opacity of each link."""
        if self.stability is None:
            return np.ones(self.adjacency.shape)
        shares = np.nan_to_num(self.stability).clip(0, 1)
        return opacity_of(np.where(self.plain, np.maximum(shares, shares.T), shares))

    @property
    def why_unlinked(self) -> str:
        """What it means that a tested node has no link."""
        if self.leads:
            return "no lead found (may still be dependent)"
        if self.direct:
            return "no direct link found"
        return "no direction found (may still be dependent)"

    @property
    def nothing_found(self) -> str:
        """What it means that there is no link at all."""
        if self.too_weak.any():
            return "Every significant lead is weaker than min_partial"
        if self.leads:
            return "No lead was found; the series may still be dependent"
        if self.direct:
            return "No direct link was found"
        return "No direction was found; the variables may still be dependent"

    @property
    def notes(self) -> list[str]:
        """The sentences that explain the arrows and any rarer kinds of link."""
        sentences = {
            LinkKind.NOT_DELAYED: "A lead that is not delayed is not clearly stronger "
            "than the pair's link within one row, so a shared cause, a noisy series or "
            "a clock error could explain it.",
            LinkKind.OPPOSED: "Where a link runs against its own test, the tree needs "
            "that direction, but the pair's test significantly favours the other.",
        }
        notes = [text for kind, text in sentences.items() if self.kinds[kind].any()]
        if self.adjacency.any() and not self.leads:
            notes.insert(0, _ARROW)
        return notes

    def baseline_note(self, shown: np.ndarray) -> list[str]:
        """Return the sentences that explain the chances of the pairs in a mask."""
        shown = shown & (self.measured | self.plain)
        if self.baseline is None or np.isnan(self.baseline[shown]).all():
            return []
        low, high = np.nanmin(self.baseline[shown]), np.nanmax(self.baseline[shown])
        usual = percent(low)
        if high > 1.1 * low:
            usual += f" to {percent(high)}"
        notes = [
            f"Compare each chance with {usual}, the chance on any row. A shared season "
            "or a common cause can also explain a difference."
        ]
        if (self.plain & ~(shown & self.measured)).any():
            notes += ["On a link with no direction, the chance is given one way only."]
        return notes

    def lag(self, i: int, j: int) -> str:
        """Return the lag of a pair as text, if pairs have their own."""
        if self.lags is None:
            return ""
        return self.lag_names.get(self.lags[i, j]) or lag_name(self.lags[i, j])


def opacity_of(stability: Any) -> Any:
    """Map a share of refits to an opacity at which a link can still be seen."""
    return 1 - (1 - _FAINTEST) * (1 - stability)


def _read_effects(
    effects: Any, nodes: list[Hashable], adjacency: np.ndarray, undirected: np.ndarray
) -> tuple[np.ndarray | None, np.ndarray | None, np.ndarray]:
    """Return each pair's probability and baseline, and whether `effects` has them."""
    if effects is None:
        return None, None, np.zeros_like(adjacency)
    columns = ["source", "target", "probability", "baseline"]
    if not set(columns) <= set(getattr(effects, "columns", ())):
        raise TypeError(
            "effects must be the table that inspection.edge_effects returns, with the "
            f"columns {listing(columns)}; got {type(effects).__name__}."
        )
    rows = zip(*(effects[name] for name in columns), strict=True)
    given = {(source, target): shares for source, target, *shares in rows}
    plain = (undirected | undirected.T) & ~(adjacency | adjacency.T)
    shares = np.full((*adjacency.shape, 2), np.nan)
    position = {node: i for i, node in enumerate(nodes)}
    for (source, target), figures in given.items():
        if source in position and target in position:
            shares[position[source], position[target]] = figures
    for i, j in np.argwhere(adjacency | np.triu(plain, 1)):
        link = nodes[i], nodes[j]
        if link not in given and not (plain[i, j] and link[::-1] in given):
            raise ValueError(
                f"effects has no row for the link from {link[0]!r} to {link[1]!r}. "
                "Pass the whole of edge_effects(graph, X), for the graph that is drawn."
            )
    if ((shares < 0) | (shares > 1)).any():
        raise ValueError("The probabilities in effects must lie between 0 and 1.")
    measured = ~np.isnan(shares[..., 0])
    # A link with no direction that was measured one way shows that figure both ways.
    shares = np.where((plain & ~measured)[..., None], shares.swapaxes(0, 1), shares)
    return shares[..., 0], shares[..., 1], measured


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
    except TypeError, ValueError:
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
