"""Checks of parameters and arguments. Each error states what is allowed."""

import sys
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skdtd._utils import listing
from skdtd.copulas._logit import Array


class Interval(NamedTuple):
    """A range of real numbers, whose `brackets` say which ends belong to it."""

    low: float
    high: float
    brackets: str

    def __str__(self) -> str:
        return f"{self.brackets[0]}{self.low:g}, {self.high:g}{self.brackets[1]}"

    def holds(self, x: Array) -> NDArray[np.bool_]:
        above = x >= self.low if self.brackets[0] == "[" else x > self.low
        below = x <= self.high if self.brackets[1] == "]" else x < self.high
        return above & below


REAL = Interval(-np.inf, np.inf, "()")
POSITIVE = Interval(0, np.inf, "()")
AT_LEAST_ONE = Interval(1, np.inf, "[)")
CORRELATION = Interval(-1, 1, "()")
PROBABILITY = Interval(0, 1, "[]")
TAIL_FRACTION = Interval(0, 1, "(]")


def check_parameters(copula: object, **ranges: Interval) -> None:
    """Check the named fields of a frozen copula, and store them as plain floats."""
    for name, allowed in ranges.items():
        value = getattr(copula, name)
        is_number = not np.iterable(value) and _is_real(value)
        if not (is_number and allowed.holds(np.asarray(value, dtype=float))):
            raise ValueError(
                f"{name} of {type(copula).__name__} must be a number in {allowed}; "
                f"got {value!r}."
            )
        object.__setattr__(copula, name, float(value))


def check_values(name: str, values: ArrayLike, allowed: Interval) -> Array:
    """Return `values` as a float array, all of it inside `allowed`."""
    if not _is_real(values):
        raise ValueError(f"{name} must hold numbers in {allowed}; got {values!r}.")
    array = np.asarray(values, dtype=float)
    outside = array[~allowed.holds(array)]
    if outside.size:
        raise ValueError(f"{name} must be in {allowed}; got {listing(outside, 3)}.")
    return array


def _is_real(values: object) -> bool:
    """Whether these are all real numbers: no booleans, text or masked entries."""
    if isinstance(values, list | tuple):
        return all(map(_is_real, values))
    if isinstance(values, Real):
        overflows = isinstance(values, int) and abs(values) > sys.float_info.max
        return not (isinstance(values, bool) or overflows)
    return np.asarray(values).dtype.kind in "iuf" and not np.ma.is_masked(values)
