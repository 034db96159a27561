"""Influence values, whose variances are the double integrals of the limit theorems::

    psi(U, V) = [1{V <= v} (U - m) - C(U, v)] / v,    m = E[U | V = v]

C(., v) is tabulated by *slot*, ``floor(n U)``, which tied rows share.
"""

import numpy as np

from skdtd._core.options import Method
from skdtd._core.tails import ROUNDING, Tails, mean_rank, tail_scores

# C(., v) / v is summed in fixed point: NumPy's running sum is five times faster on
# integers than on floats, and a unit of 2^-60 is finer than a float's rounding.
_ONE = 2.0**60


class Influence:
    """Sets one column's tail against a block, or a block's tails against one column.

    It keeps its work arrays from call to call, because fresh pages of memory cost
    more than the arithmetic does, above all in threads.
    """

    def __init__(self, n_pairs: int, n: int, method: Method) -> None:
        self._n, self._method = n, method
        self._table = np.empty((n_pairs, n + 1), dtype=np.int64)
        self._read = np.empty((n_pairs, n), dtype=np.int64)
        self._slots = np.empty((n_pairs, n), dtype=np.intp)
        self._offsets = np.arange(n_pairs)[:, None] * (n + 1)

    def load(self, block: np.ndarray) -> None:
        """Take up the scores ``2n U`` of the columns whose ranks are averaged."""
        self._block = block
        slots = np.right_shift(block, 1, out=self._slots[: len(block)])
        if len(block) > 1:
            slots += self._offsets[: len(block)]

    def against(self, tails: Tails) -> tuple[np.ndarray, np.ndarray]:
        """Return each pair's TCTE, and its centred psi, valid until the next call."""
        at_tail = tail_scores(tails, self._block)
        U, offsets = at_tail * (0.5 / self._n), self._offsets[: len(at_tail)]
        tcte, m = mean_rank(tails.weights, U), mean_rank(tails.band_weights, U)

        jumps = (at_tail >> 1) + offsets
        if self._method == "empirical":
            table = self._smoothed_section(tails.weights, jumps)
        else:
            # The mean of psi is (tcte - m) - (1 - tcte).
            table = self._section(tails.weights, jumps, start=2 * tcte - m - 1)
        psi = np.multiply(
            self._at_slots(table), -1 / _ONE, out=table.view(float)[:, 1:]
        )

        own_term = (U - m[:, None]) * (self._n * tails.weights)
        rows = tails.rows + (offsets + 1)
        np.add.at(table.view(float).ravel(), rows.ravel(), own_term.ravel())
        if self._method == "empirical":
            psi -= psi.mean(axis=1, keepdims=True)
        return tcte, psi

    def _section(
        self, weights: np.ndarray, jumps: np.ndarray, start: np.ndarray
    ) -> np.ndarray:
        """Tabulate ``start + C(., v) / v`` at mid-rank.

        Half of a tail row's weight counts from its own slot, and half from the next.
        """
        table = self._table[: len(jumps)]
        table.fill(0)
        table[:, 0] = start * _ONE
        halves = np.multiply(
            weights, _ONE / 2, out=np.empty(jumps.shape, np.int64), casting="unsafe"
        )
        np.add.at(table.ravel(), jumps.ravel(), halves.ravel())
        np.add.at(table.ravel()[1:], jumps.ravel(), halves.ravel())
        return table.cumsum(axis=1, out=table)

    def _smoothed_section(self, weights: np.ndarray, jumps: np.ndarray) -> np.ndarray:
        """Tabulate the integral of the paper's finite difference d1C(., v) / v."""
        n, table = self._n, self._table[: len(jumps)]
        mass = np.broadcast_to(weights, jumps.shape).ravel()
        copula = np.bincount(jumps.ravel(), mass, table.size).reshape(table.shape)
        copula = copula.cumsum(axis=1)
        reach = min(n**0.5, n / 2)
        centres = np.clip(np.arange(n + 1) - 0.5, reach, n - reach) + ROUNDING
        above, below = (centres + reach).astype(int), (centres - reach).astype(int)
        rise = copula.take(above, axis=1) - copula.take(below, axis=1)
        table[:] = rise * (_ONE / (2 * reach))
        return table.cumsum(axis=1, out=table)

    def _at_slots(self, table: np.ndarray) -> np.ndarray:
        """Read a table at the slot of every row."""
        out = self._read[: len(table)]
        # Every index is in range; any mode but "raise" spares a copy of `out`.
        if len(self._block) == 1:
            return table.take(self._slots[0], axis=1, out=out, mode="clip")
        return table.take(self._slots[: len(table)], out=out, mode="clip")
