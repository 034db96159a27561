"""From the tests of all pairs to a few links: the best tree, or the direct links."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
from scipy.sparse.csgraph import connected_components

from skdtd._core.settings import PairSettings
from skdtd._core.tails import fraction_grid
from skdtd._graph.network import PairwiseResults, adjust_symmetric, pairwise_results
from skdtd._graph.order import (
    causal_order,
    from_nearer_end,
    order_by_residuals,
    tie_break,
)
from skdtd._graph.partial import LinkSearch
from skdtd._graph.scores import tail_scores
from skdtd._graph.tree_search import (
    best_tree,
    delayed_links,
    downstream_order,
    link_scores,
)
from skdtd._inputs.ranking import RankedData
from skdtd._utils.parallel import Workers

#: Peak bytes for each entry of the matrices: two sets of results, and the work on them.
BYTES_PER_PAIR = 240


@dataclass(frozen=True)
class CandidateLinks:
    """The dependent pairs, from which a tree or a sparse graph chooses its links."""

    data: RankedData
    settings: PairSettings
    #: The tests at each pair's best lag, and at lag 0. Without a lag they are the same.
    lagged: PairwiseResults
    same_row: PairwiseResults
    dependent: np.ndarray
    negative: np.ndarray
    #: The dependent pairs whose ranks agree, or mirror each other, in every row.
    copies: np.ndarray
    tie_break: np.ndarray

    @classmethod
    def of(
        cls,
        data: RankedData,
        settings: PairSettings,
        lagged: PairwiseResults,
        workers: Workers,
    ) -> Self:
        """Find the pairs that are dependent at their lag or at lag 0.

        The correction is that of Holm (1979). A bound on the false discovery rate would
        let a false pair through among many true ones, and one false pair is enough to
        join two unrelated rivers.
        """
        same_row, n_tests = lagged, 2
        at_lag = at_zero = _independence(data, settings, lagged, workers)
        if any(data.options.lags):
            unlagged = replace(data, options=replace(data.options, lag=0))
            same_row, n_tests = pairwise_results(unlagged, settings, workers, True), 4
            at_zero = _independence(unlagged, settings, same_row, workers)
        pvalue = np.fmin(at_lag["pvalue"], at_zero["pvalue"])
        negative = np.where(pvalue == at_zero["pvalue"], at_zero, at_lag)["negative"]
        adjusted = adjust_symmetric(np.minimum(pvalue * n_tests, 1), "holm")
        dependent = adjusted < data.options.alpha
        copies = at_zero["monotone"] & dependent
        ties = tie_break(lagged.tcte, data.names)
        return cls(
            data, settings, lagged, same_row, dependent, negative.copy(), copies, ties
        )

    def tree(
        self, converging: bool, arrows: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the adjacency of the best tree, and its nodes, sources first.

        `arrows` marks the pairs whose direction is significant.
        """
        same_row, lagged = (
            from_nearer_end(results.tcte, self.data.block.two_sided)
            for results in (self.same_row, self.lagged)
        )
        lag, n = self.lagged.lag, self.same_row.n
        if converging:
            delayed = delayed_links(same_row, lagged, lag, arrows)
        else:  # each node chooses among the links into it
            delayed = delayed_links(same_row.T, lagged.T, lag, arrows.T).T
        score = link_scores(same_row, lagged, delayed, self._least_tcte(), n)
        adjacency = best_tree(score, self.dependent, converging, self.tie_break)
        return adjacency, downstream_order(adjacency, self.tie_break)

    def _least_tcte(self) -> np.ndarray:
        """Return each pair's TCTE under perfect dependence: half its tail fraction."""
        least = np.zeros(self.same_row.n.max() + 1)
        for n, fraction in self.same_row.fractions.items():
            if fraction > 0:  # it is NaN where there was no test
                grid = fraction_grid(fraction, n, any(self.settings.pooled))
                least[n] = sum(v * share for v, share in grid) / 2
        return least[self.same_row.n]

    def order(self) -> np.ndarray:
        """Return node indices, sources first: by the lagged tests, or residuals."""
        block = self.data.block
        if self.lagged is self.same_row:
            return order_by_residuals(block, self.tie_break)
        return causal_order(self.lagged.tcte, block.two_sided, self.tie_break)

    def direct_links(
        self, order: np.ndarray, min_partial: float, workers: Workers
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the skeleton of the direct links, and the partial correlations."""
        data, p = self.data, len(order)
        partials, pvalue = np.zeros((p, p)), np.full((p, p), np.nan)
        originals = self._originals()
        for nodes in self._components(order[originals[order] == order]):
            block = data.block[nodes]
            search = LinkSearch.of(
                tail_scores(block.ranks, block.two_sided),
                block.two_sided,
                self.settings,
                data.timeline,
                data.options.lags,
                self.lagged.lag[np.ix_(nodes, nodes)],
                min_partial,
            )
            tasks = [partial(search.into, place) for place in range(len(nodes))]
            found = workers.run(tasks, "Linking")
            for j, (sources, sizes, pvalues) in zip(nodes, found, strict=True):
                i = nodes[sources]
                partials[i, j] = partials[j, i] = sizes
                pvalue[i, j] = pvalue[j, i] = pvalues
        adjusted = adjust_symmetric(pvalue, data.options.correction)
        skeleton = adjusted < data.options.alpha

        j = np.flatnonzero(originals != np.arange(p))
        i = originals[j]
        skeleton[i, j] = skeleton[j, i] = True
        partials[i, j] = partials[j, i] = np.where(self.negative[i, j], -1, 1)
        np.fill_diagonal(partials, np.nan)
        return skeleton, partials

    def _originals(self) -> np.ndarray:
        """Return for each node the most complete column that it repeats, or itself.

        Conditioning on a copy would hide all the links of its original.
        """
        gaps = (self.data.block.ranks == 0).sum(axis=1)
        waiting = self.tie_break[gaps[self.tie_break].argsort(kind="stable")]
        originals = np.arange(len(waiting))
        while len(waiting):
            first, waiting = waiting[0], waiting[1:]
            repeats = self.copies[first, waiting]
            originals[waiting[repeats]], waiting = first, waiting[~repeats]
        return originals

    def _components(self, nodes: np.ndarray) -> Iterator[np.ndarray]:
        """Split `nodes` into the sets that dependence connects, less single nodes."""
        labels = connected_components(self.dependent, directed=False)[1][nodes]
        for label in np.flatnonzero(np.bincount(labels) > 1):
            component = nodes[labels == label]
            n_rows = np.count_nonzero(self.data.block.ranks[component].any(axis=0))
            if n_rows <= len(component) + 1:
                raise ValueError(
                    f"{len(component)} columns depend on each other, and {n_rows} rows "
                    "are too few to condition each pair on all the others. Use "
                    "DTDTree, which looks at pairs alone, or fewer columns."
                )
            yield component


def _independence(
    data: RankedData, settings: PairSettings, results: PairwiseResults, workers: Workers
) -> np.ndarray:
    """Return each pair's `INDEPENDENCE_TEST`, made on the columns as they are.

    Matching ties discards information on whether two columns are dependent at all.
    """
    if results.matched.any():
        unmatched = replace(settings, match_ties=False)
        results = pairwise_results(data, unmatched, workers, True)
    assert results.independence is not None
    return results.independence
