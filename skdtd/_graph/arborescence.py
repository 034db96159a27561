"""The maximum spanning arborescence, after Chu and Liu (1965) and Edmonds (1967)."""

from dataclasses import dataclass

import numpy as np


@dataclass(eq=False)
class _Cluster:
    """A node, or a cycle of clusters that was contracted into one."""

    #: For each target, the best gain of a link from here, and the node that it leaves.
    gain: np.ndarray
    source: np.ndarray
    merged_into: "_Cluster | None" = None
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
