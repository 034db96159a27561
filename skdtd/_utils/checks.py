"""Checks of single arguments. Each error states what is allowed."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np


def check_choice(name: str, value: object, allowed: Sequence[object]) -> None:
    """Raise unless `value` is one of `allowed`."""
    plain = isinstance(value, str | Real | None) and not isinstance(value, bool)
    if not (plain and value in allowed):
        choices = ", ".join(map(repr, allowed))
        raise ValueError(f"{name} must be one of {choices}; got {value!r}.")


def check_flag(name: str, value: object) -> None:
    """Raise unless `value` is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")


def check_count(name: str, value: Any, minimum: int) -> None:
    """Raise unless `value` is an integer of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or value < minimum:
        raise ValueError(f"{name} must be an integer >= {minimum}; got {value!r}.")


def is_fraction(value: Any) -> bool:
    """Whether `value` is a number in (0, 1]. NaN and True are not."""
    real = isinstance(value, Real) and not isinstance(value, bool)
    return real and bool(0 < value <= 1)


def check_probability(name: str, value: object) -> None:
    """Raise unless `value` lies strictly between 0 and 1."""
    if not is_fraction(value) or value == 1:
        raise ValueError(f"{name} must be a number in (0, 1); got {value!r}.")
