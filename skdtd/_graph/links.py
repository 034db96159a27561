"""From the tests of all pairs to a few links: the best tree, or the direct ones."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from scipy.sparse.csgraph import connected_components

from skdtd._core.tails import fraction_grid
from skdtd._graph.dependence import Dependence
from skdtd._graph.network import Network, corrected
from skdtd._graph.order import causal_order, from_nearer_end, tie_break
from skdtd._graph.partial import LinkSearch
from skdtd._graph.residual_order import order_by_residuals
from skdtd._graph.scores import tail_scores
from skdtd._graph.tree_search import (
    best_tree,
    delayed_links,
    downstream_order,
    link_scores,
)
from skdtd._pairwise import schedule
from skdtd._pairwise.study import Study

#: Peak bytes for each entry of the matrices: two networks, and the work on them.
BYTES_PER_PAIR = 200


@dataclass(frozen=True)
class PairwiseResults:
    """All pairs, tested at the lag and in the same row, and which are dependent."""

    study: Study
    #: Neither is `decided` yet. Without a lag they are one.
    network: Network
    same_row: Network
    dependent: np.ndarray
    negative: np.ndarray
    #: The pairs whose ranks agree, or mirror each other, in every row that they share.
    copies: np.ndarray
    tie_break: np.ndarray

    @classmethod
    def of(cls, study: Study) -> Self:
        """Test every pair."""
        evidence = Dependence(study)
        network = same_row = Network.of(study, evidence.watching(study.all_pairs()))
        if any(settings.shift for settings in study.settings_by_lag):
            unshifted = [replace(study.settings_by_lag[0], shift=None)]
            tiles = schedule.all_pairs(study.block, unshifted, study.workers)
            same_row = Network.of(study, evidence.watching(tiles))
        dependent = evidence.significant(study.options.alpha)
        copies = evidence.monotone & dependent
        ties = tie_break(network.tcte, study.names)
        return cls(study, network, same_row, dependent, evidence.negative, copies, ties)

    def tree(
        self, converging: bool, arrows: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the adjacency of the best tree, and its nodes from the top down.

        `arrows` marks the pairs whose direction is significant.
        """
        same_row, lagged = (
            from_nearer_end(network.tcte, self.study.block.two_sided)
            for network in (self.same_row, self.network)
        )
        lag, n = self.network.lag, self.same_row.n
        if converging:
            delayed = delayed_links(same_row, lagged, lag, arrows)
        else:  # each node chooses among the links into it
            delayed = delayed_links(same_row.T, lagged.T, lag, arrows.T).T
        score = link_scores(same_row, lagged, delayed, self._least_tcte(), n)
        adjacency = best_tree(score, self.dependent, converging, self.tie_break)
        return adjacency, downstream_order(adjacency, self.tie_break)

    def _least_tcte(self) -> np.ndarray:
        """Return each pair's coefficient were its link perfect: half the mean level."""
        least = np.zeros(self.same_row.n.max() + 1)
        for n, level in self.same_row.level.items():
            if level > 0:  # NaN, where there was no test
                grid_with_bands = fraction_grid(level, n, self.study.pooled)
                least[n] = sum(v * share for v, share in grid_with_bands) / 2
        return least[self.same_row.n]

    def order(self) -> np.ndarray:
        """Return node indices, causes first: by the lag, or else by residuals."""
        block = self.study.block
        if self.network is self.same_row:
            return order_by_residuals(block, self.tie_break)
        return causal_order(self.network.tcte, block.two_sided, self.tie_break)

    def direct_links(
        self, order: np.ndarray, min_partial: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the skeleton of the direct links, and the partial correlations."""
        study, p = self.study, len(order)
        partials, pvalue = np.zeros((p, p)), np.full((p, p), np.nan)
        originals = self._originals()
        for nodes in self._groups(order[originals[order] == order]):
            block = study.block[nodes]
            scores = tail_scores(block.ranks, block.two_sided)
            search = LinkSearch.of(
                scores, block.two_sided, study.settings_by_lag, min_partial
            )
            tasks = [partial(search.into, place) for place in range(len(nodes))]
            found = study.workers.run(tasks, "Linking")
            for j, (sources, sizes, pvalues) in zip(nodes, found, strict=True):
                i = nodes[sources]
                partials[i, j] = partials[j, i] = sizes
                pvalue[i, j] = pvalue[j, i] = pvalues
        skeleton = corrected(pvalue, study.options.correction) < study.options.alpha

        j = np.flatnonzero(originals != np.arange(p))
        i = originals[j]
        skeleton[i, j] = skeleton[j, i] = True
        partials[i, j] = partials[j, i] = np.where(self.negative[i, j], -1, 1)
        np.fill_diagonal(partials, np.nan)
        return skeleton, partials

    def _originals(self) -> np.ndarray:
        """Return for each node the most complete one that it repeats, or itself.

        Held fixed, a copy would hide all the links of its original.
        """
        gaps = (self.study.block.ranks == 0).sum(axis=1)
        waiting = self.tie_break[gaps[self.tie_break].argsort(kind="stable")]
        originals = np.arange(len(waiting))
        while len(waiting):
            first, waiting = waiting[0], waiting[1:]
            repeats = self.copies[first, waiting]
            originals[waiting[repeats]], waiting = first, waiting[~repeats]
        return originals

    def _groups(self, nodes: np.ndarray) -> Iterator[np.ndarray]:
        """Split `nodes` into the groups that dependence connects; drop lone ones."""
        labels = connected_components(self.dependent, directed=False)[1][nodes]
        for label in np.flatnonzero(np.bincount(labels) > 1):
            group = nodes[labels == label]
            n_rows = np.count_nonzero(self.study.block.ranks[group].any(axis=0))
            if n_rows <= len(group) + 1:
                raise ValueError(
                    f"{len(group)} columns depend on each other, and {n_rows} rows are "
                    "too few to hold all but two of them fixed. Use DTDTree, which "
                    "looks at pairs alone, or fewer columns."
                )
            yield group
