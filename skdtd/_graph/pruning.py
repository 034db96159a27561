"""Finding the edges that other nodes of the graph explain.

Each edge gets the direct-link test, conditioned on its possible mediators and common
causes. The choice of those nodes is our own rule, measured in
``examples/benchmarks/direct_links.py``.
"""

from collections import defaultdict
from collections.abc import Container, Hashable, Sequence
from functools import cache, partial

import numpy as np

from skdtd._core.settings import PairSettings
from skdtd._direct.rows import aligned_rows, check_steps_covered, link_task
from skdtd._inputs.ranking import RankedData
from skdtd._utils import listing
from skdtd._utils.parallel import Workers

type Edge = tuple[int, int]
type Nodes = tuple[int, ...]

_MOST_JOINT_CONTROLS = 4
# Enough to share the work on a set of controls, and few enough to bound the memory.
_EDGES_PER_TASK = 64


def explained_edges(
    data: RankedData,
    settings: PairSettings,
    workers: Workers,
    adjacency: np.ndarray,
    lag: np.ndarray,
) -> dict[Edge, Nodes]:
    """Map each edge that is not direct, at its own `lag`, to the nodes that explain it.

    That is the one candidate under which the link is least significant or, if none
    does on its own, the best few together, as with two parallel paths.
    """
    alpha, candidates = data.options.alpha, _candidates(adjacency)
    if reaches := [lag[[i, *nodes], j].max() for (i, j), nodes in candidates.items()]:
        check_steps_covered(data, max(reaches))
    singles = [(edge, (k,)) for edge, nodes in candidates.items() for k in nodes]
    run = partial(_pvalues, data, settings, workers, lag)
    pvalues = run(singles, "Pruning")

    chosen = {}
    for edge, nodes in candidates.items():
        best = _best_first(data, edge, {k: pvalues[edge, (k,)] for k in nodes})
        suffices = pvalues[edge, best[:1]] >= alpha
        chosen[edge] = best[: 1 if suffices else _MOST_JOINT_CONTROLS]
    if joint := [test for test in chosen.items() if test not in pvalues]:
        pvalues |= run(joint, "Pruning by several nodes")
    return {e: nodes for e, nodes in chosen.items() if pvalues[e, nodes] >= alpha}


def pruning_notes(
    names: Sequence[Hashable], adjacency: np.ndarray, explained: Container[Edge]
) -> list[str]:
    """Name the edges that stay, but had more candidates than were tested together."""
    crowded = [
        f"{names[i]} -> {names[j]}"
        for (i, j), nodes in _candidates(adjacency).items()
        if len(nodes) > _MOST_JOINT_CONTROLS and (i, j) not in explained
    ]
    if not crowded:
        return []
    return [
        f"Pruning conditions on at most {_MOST_JOINT_CONTROLS} nodes together. More "
        f"nodes might explain {listing(crowded, 5)}: give them all to "
        "direct_link_test, or use SparseDTDGraph."
    ]


def _candidates(adjacency: np.ndarray) -> dict[Edge, list[int]]:
    """Map i -> j to the other nodes that have an edge into j, and one with i.

    These mediators and common causes come from the unpruned graph, so the order in
    which edges are visited has no effect.
    """
    near = adjacency | adjacency.T
    return {
        (i, j): nodes
        for i, j in np.argwhere(adjacency).tolist()
        if (nodes := np.flatnonzero(adjacency[:, j] & near[i]).tolist())
    }


def _best_first(data: RankedData, edge: Edge, pvalues: dict[int, float]) -> Nodes:
    """Sort the candidates by the p-value of the edge given each, largest first."""
    ranks = data.block.ranks
    x = ranks[edge[0]].astype(int)

    def key(k: int) -> tuple[float, int]:
        # The rounding and the checksum make near-ties independent of column order.
        return -float(f"{pvalues[k]:.9g}"), int(ranks[k] @ x)

    return tuple(sorted(pvalues, key=key))


def _pvalues(
    data: RankedData,
    settings: PairSettings,
    workers: Workers,
    lag: np.ndarray,
    tests: Sequence[tuple[Edge, Nodes]],
    label: str,
) -> dict[tuple[Edge, Nodes], float]:
    """Test edges given nodes. One that cannot be tested gets 0, and so stays."""
    alike = defaultdict(list)
    for (i, j), nodes in tests:
        # A common cause reaches j from further back than i does.
        reach = lag[[i, *nodes], j].max()
        alike[frozenset(nodes), lag[i, j], reach].append(((i, j), nodes))

    rows = cache(partial(aligned_rows, data))
    batches, tasks = [], []
    for (controls, *lags), group in alike.items():
        for start in range(0, len(group), _EDGES_PER_TASK):
            batches.append(group[start : start + _EDGES_PER_TASK])
            edges = [edge for edge, _ in batches[-1]]
            tasks.append(
                link_task(data, settings, edges, sorted(controls), rows(*lags))
            )
    return {
        test: float(np.nan_to_num(link.pvalue))
        for batch, links in zip(batches, workers.run(tasks, label), strict=True)
        for test, link in zip(batch, links, strict=True)
    }
