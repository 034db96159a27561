"""The best tree: a score for each link, and the arborescence with the largest sum.

The score and the rule for delayed links are our own. They were tuned on the rivers
that ``examples/benchmarks/networks.py`` does not hold out.
"""

from dataclasses import dataclass

import numpy as np

#: The weight of a link's asymmetry against its strength. Anywhere from 1 to 2 does
#: about as well, on real rivers and on simulated ones.
_ASYMMETRY_WEIGHT = 1.5


def link_scores(
    same_row: np.ndarray,
    lagged: np.ndarray,
    delayed: np.ndarray,
    least: np.ndarray,
    n: np.ndarray,
) -> np.ndarray:
    """Score each link i -> j by the strength and the asymmetry of the dependence.

    `same_row` and `lagged` are coefficients, each measured from its nearer end. Without
    a lag they are the same. Strength is that of the same row, unless the link is
    `delayed`. It is measured from `least`, the coefficient of a perfect link on the
    pair's `n` rows, and not from 0: along one river all coefficients lie just above
    `least`, and neighbours stand out by their excess alone.
    """
    resolution = 1 / np.maximum(n, 1)  # one rank
    asymmetry = _log_ratio(same_row, resolution) + _log_ratio(lagged, resolution)
    closest = np.where(delayed | np.isnan(same_row), lagged, same_row)
    excess = np.maximum(closest - least, 0) + resolution
    return _ASYMMETRY_WEIGHT * asymmetry - np.log(excess * excess.T)


def delayed_links(
    same_row: np.ndarray, lagged: np.ndarray, lag: np.ndarray, significant: np.ndarray
) -> np.ndarray:
    """Mark each node's strongest lagged link, if it is far weaker in the same row.

    It must also come no later than any `significant` link of that node. Otherwise it
    may skip a gauge: at its own lag, a far gauge is nearly as dependent as the next.
    """
    effect, effect_now = (
        np.nan_to_num(-np.log(2 * np.maximum(tcte, 1e-9)))
        for tcte in (lagged, same_row)
    )
    strongest = effect >= effect.max(axis=1, keepdims=True) - 1e-9
    soonest = np.where(significant, lag, lag.max()).min(axis=1, keepdims=True)
    return (
        strongest
        & (lag <= soonest)
        & (effect > 2 * np.maximum(effect_now, effect_now.T))
    )


def _log_ratio(tcte: np.ndarray, resolution: np.ndarray) -> np.ndarray:
    """Return log(tcte[j, i] / tcte[i, j]), or 0 for a pair that was not tested."""
    logs = np.log(np.maximum(tcte, resolution / 2))
    return np.nan_to_num(logs.T - logs)


def best_tree(
    score: np.ndarray, allowed: np.ndarray, converging: bool, tie_break: np.ndarray
) -> np.ndarray:
    """Return the adjacency of the best tree over each group that `allowed` connects.

    Equal trees are chosen between by `tie_break`, a permutation of the nodes.
    """
    # On this grid the sums are exact, and so cannot depend on column order.
    score = np.where(allowed & np.isfinite(score), np.rint(score * 2.0**20), -np.inf)
    score = score if converging else score.T
    targets = best_targets(score[np.ix_(tie_break, tie_break)])
    linked = targets >= 0
    adjacency = np.zeros(score.shape, dtype=bool)
    adjacency[tie_break[linked], tie_break[targets[linked]]] = True
    return adjacency if converging else adjacency.T.copy()


def downstream_order(adjacency: np.ndarray, tie_break: np.ndarray) -> np.ndarray:
    """Return the nodes of a tree so that every link points forward."""
    sources, targets = np.nonzero(adjacency)
    depth = np.zeros(len(adjacency), dtype=int)
    while (late := depth[targets] <= depth[sources]).any():
        np.maximum.at(depth, targets[late], depth[sources[late]] + 1)
    return tie_break[depth[tie_break].argsort(kind="stable")]


@dataclass(eq=False)
class _Cluster:
    """A node, or a cycle of clusters that was contracted into one."""

    #: For each target, the best gain of a link from here, and the node that it leaves.
    gain: np.ndarray
    source: np.ndarray
    merged_into: _Cluster | None = None
    #: Whether its chosen links lead to the root.
    settled: bool = False


def best_targets(score: np.ndarray) -> np.ndarray:
    """Give each node i one target j, with no cycle and the largest sum of scores.

    A score of -inf forbids a link. As few nodes as possible stay without a target,
    and get -1. Of equal scores, the first wins.
    """
    p = len(score)
    nodes = [_Cluster(row, np.full(p + 1, i)) for i, row in enumerate(_rooted(score))]
    holder = [*nodes, _Cluster(np.empty(0), np.empty(0), settled=True)]
    choices: list[tuple[_Cluster, int, int]] = []
    for start in range(p):
        # Follow the best links until they reach the root, contracting cycles as met.
        path: list[_Cluster] = []
        cluster = holder[start]
        while not cluster.settled:
            if cluster in path:
                first = path.index(cluster)
                path, cluster = path[:first], _contract(path[first:], holder)
            target = int(cluster.gain.argmax())
            choices.append((cluster, int(cluster.source[target]), target))
            cluster.gain -= cluster.gain[target]  # what another choice would now gain
            path.append(cluster)
            cluster = holder[target]
        for cluster in path:
            cluster.settled = True
    targets = _expand(choices, nodes)
    return np.where(targets == p, -1, targets)


def _rooted(score: np.ndarray) -> np.ndarray:
    """Add a last column, the root: open to all, and worse than any set of links."""
    largest = np.abs(score[np.isfinite(score)]).max(initial=0)
    rooted = np.c_[score, np.full(len(score), -2.0 * len(score) * largest - 1)]
    np.fill_diagonal(rooted, -np.inf)
    return rooted


def _contract(cycle: list[_Cluster], holder: list[_Cluster]) -> _Cluster:
    """Merge a cycle into one cluster, which becomes the `holder` of its nodes."""
    gain, source = cycle[0].gain, cycle[0].source
    for part in cycle[1:]:
        source = np.where(part.gain > gain, part.source, source)
        gain = np.maximum(part.gain, gain)
    merged = _Cluster(gain, source)
    for part in cycle:
        part.merged_into = merged
    for node, cluster in enumerate(holder):
        if cluster.merged_into is merged:
            holder[node], gain[node] = merged, -np.inf
    return merged


def _expand(
    choices: list[tuple[_Cluster, int, int]], nodes: list[_Cluster]
) -> np.ndarray:
    """Open the cycles, outermost first. Each gives up its link where it is left."""
    targets = np.empty(len(nodes), dtype=np.intp)
    overruled: set[_Cluster] = set()
    for cluster, source, target in reversed(choices):
        if cluster in overruled:
            continue
        targets[source] = target
        inner = nodes[source]
        while inner is not cluster and inner.merged_into:
            overruled.add(inner)
            inner = inner.merged_into
    return targets
