"""Which edges pruning may remove."""

import numpy as np

from skdtd import DTDGraph
from tests import reference
from tests.marks import ignoring


@ignoring("Skdtd")
def test_an_edge_that_cannot_be_tested_stays():
    # Each pair of the chain shares a third of the rows, and no row has all three.
    X = reference.chain(0, n=18_000)
    graph = DTDGraph(prune=True, nan_policy="omit", tail="both")
    assert list(graph.fit(X).pruned_edges_) == [("x0", "x2")]
    X[np.arange(len(X)), np.arange(len(X)) % 3] = np.nan
    assert graph.fit(X).edges_ == [("x0", "x1"), ("x0", "x2"), ("x1", "x2")]
