"""Regressors that are functions of time, and least squares on them.

A long sub-daily record has hundreds of such terms. They are therefore computed for a
few rows at a time, and only small sets of them are kept whole.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from skdtd._core.tiles import slices

_CELLS = 2**20  # held at a time. This bounds memory, and changes no result.


@dataclass(frozen=True)
class Basis:
    """Some terms, as a function of a position that each row of the table has."""

    function: Callable[[np.ndarray], np.ndarray]
    position: np.ndarray

    @cached_property
    def width(self) -> int:
        """The number of terms."""
        return self.function(self.position[:1]).shape[1]

    def at(self, rows: np.ndarray) -> np.ndarray:
        """Return a line of terms for each of these rows."""
        if len(self.position) * self.width <= _CELLS:
            return self._whole[rows]
        return self.function(self.position[rows])

    @cached_property
    def _whole(self) -> np.ndarray:
        return self.function(self.position)


def polynomials(position: np.ndarray, first: int, last: int) -> Basis:
    """Return the Legendre polynomials of some degrees, for positions in [-1, 1]."""
    return Basis(partial(_legendre, first, last), position)


def harmonics(turns: np.ndarray, last: int, first: int = 1) -> Basis:
    """Return the sine and cosine of some consecutive multiples of a frequency."""
    return Basis(partial(_fourier, first, last), turns)


def indicators(phases: np.ndarray) -> Basis:
    """Return an indicator for each whole phase that occurs, but for the first."""
    distinct, codes = np.unique(phases.astype(int), return_inverse=True)
    return Basis(partial(_one_hot, len(distinct)), codes)


def products(first: Basis, second: Basis) -> Basis:
    """Return the product of each term of one basis with each term of another."""
    positions = np.column_stack([first.position, second.position])
    return Basis(partial(_outer, first.function, second.function), positions)


def _legendre(first: int, last: int, position: np.ndarray) -> np.ndarray:
    return legendre.legvander(position, last)[:, first:]


def _fourier(first: int, last: int, turns: np.ndarray) -> np.ndarray:
    angles = 2 * np.pi * np.outer(turns % 1, np.arange(first, last + 1))
    return np.hstack([np.sin(angles), np.cos(angles)])


def _one_hot(n_codes: int, codes: np.ndarray) -> np.ndarray:
    return codes[:, None] == np.arange(1, n_codes)


def _outer(first: Callable, second: Callable, positions: np.ndarray) -> np.ndarray:
    both = first(positions[:, 0])[:, :, None] * second(positions[:, 1])[:, None, :]
    return both.reshape(len(positions), -1)


def terms_at(bases: Sequence[Basis], rows: np.ndarray) -> np.ndarray:
    """Return the terms of several bases, side by side."""
    return np.concatenate([basis.at(rows) for basis in bases], axis=1, dtype=float)


def n_terms_in(bases: Sequence[Basis]) -> int:
    """Return the number of terms in several bases."""
    return sum(basis.width for basis in bases)


class LeastSquares:
    """Regressions of several series on the same terms, at some rows."""

    def __init__(self, bases: Sequence[Basis], rows: np.ndarray) -> None:
        self._bases, self._rows = bases, rows
        self._parts = slices(len(rows), max(_CELLS // n_terms_in(bases), 1))
        self._only = terms_at(bases, rows) if len(self._parts) == 1 else None
        self._gram = np.zeros((n_terms_in(bases),) * 2)
        for _, terms in self._terms():
            self._gram += terms.T @ terms

    def fitted(self, values: np.ndarray, ridge: float = 1e-6) -> np.ndarray:
        """Return the values that the terms predict. The ridge lets terms repeat."""
        factor = linalg.cho_factor(self._gram + ridge * np.eye(len(self._gram)))
        moments = sum(values[part] @ terms for part, terms in self._terms())
        coefficients = linalg.cho_solve(factor, moments)
        return np.concatenate([terms @ coefficients for _, terms in self._terms()])

    def rank(self, ridge: float = 1e-6) -> int:
        """Return the number of independent terms."""
        return int(np.count_nonzero(linalg.eigvalsh(self._gram) > ridge))

    def _terms(self) -> Iterator[tuple[slice, np.ndarray]]:
        for part in self._parts:
            if self._only is None:
                yield part, terms_at(self._bases, self._rows[part])
            else:
                yield part, self._only
