"""A causal order from the matrix of coefficients."""

from collections.abc import Hashable, Sequence

import numpy as np

#: On this grid running sums are exact, and so cannot depend on column order.
_GRID = 2.0**26


def from_nearer_end(tcte: np.ndarray, two_sided: np.ndarray) -> np.ndarray:
    """Mirror a TCTE above 1/2, so that a strong negative link is also near 0."""
    return np.minimum(tcte, np.where(two_sided, 0.5, 1 - tcte))


def drives(tcte: np.ndarray, two_sided: np.ndarray) -> np.ndarray:
    """Return a score for the direction i -> j, in whole numbers.

    With the effect size ``e = log(1/2) - log tcte``, the score is ``max(e[i, j] -
    e[j, i], 0) * e[i, j] ** 2``. The last factor downweights the many weak pairs, whose
    asymmetry is noise. The score is our own, set on ``examples/benchmarks/order.py``.
    """
    effect = -np.log(2 * np.maximum(from_nearer_end(tcte, two_sided), 1e-9))
    drive = np.fmax((effect - effect.T) * effect**2, 0)  # an untested pair scores 0
    return np.rint(np.multiply(drive, _GRID, out=drive), out=drive)


def causal_order(
    tcte: np.ndarray, two_sided: np.ndarray, tie_break: np.ndarray
) -> np.ndarray:
    """Return node indices, causes first.

    As in EASE (Gnecco, Meinshausen, Peters and Engelke, 2021), we repeatedly take out
    the node that the remaining ones drive least. A node's `drives` add up. Equal nodes
    go in the order of `tie_break`, a permutation.
    """
    return least_driven_first(drives(tcte, two_sided), tie_break)


def least_driven_first(drive: np.ndarray, tie_break: np.ndarray) -> np.ndarray:
    """Return the order in which nodes are taken out, given how i drives j."""
    driven = drive.sum(axis=0)
    order = np.empty(len(drive), dtype=np.intp)
    for step in range(len(order)):
        order[step] = node = tie_break[driven[tie_break].argmin()]
        driven -= drive[node]
        driven[node] = np.inf
    return order


def by_name(names: Sequence[Hashable]) -> np.ndarray:
    """Return node indices in the order of their names."""
    return np.argsort([str(name) for name in names], kind="stable")


def tie_break(tcte: np.ndarray, names: Sequence[Hashable]) -> np.ndarray:
    """Return an order of the nodes that does not depend on the order of the columns.

    Those with the lowest sum of TCTEs come first. Names, which for an array are
    positions, decide only between columns that the coefficients cannot tell apart.
    """
    totals = np.rint(np.nan_to_num(tcte, nan=0.5) * _GRID).sum(axis=1)
    named = by_name(names)
    return named[totals[named].argsort(kind="stable")]
