"""Fixed lengths of time, from text or from the timedelta of any library."""

import re
from contextlib import suppress
from datetime import timedelta
from fractions import Fraction
from typing import Any

import numpy as np

_SECOND = 10**9  # nanoseconds
# No bare "m": it means minutes to some libraries and months to others.
_UNITS = {
    7 * 86400 * _SECOND: "w week weeks",
    86400 * _SECOND: "d day days",
    3600 * _SECOND: "h hr hrs hour hours",
    60 * _SECOND: "min mins minute minutes",
    _SECOND: "s sec second seconds",
    10**6: "ms millisecond milliseconds",
    10**3: "us µs microsecond microseconds",
    1: "ns nanosecond nanoseconds",
}
_LENGTH_OF = {word: size for size, words in _UNITS.items() for word in words.split()}
_TERM = re.compile(r"(\d{1,12}(?:\.\d{1,30})?)? *([A-Za-zµ]+) *")
_LONGEST = 10**7 * 86400 * _SECOND  # well within the range of timedelta64[us]


def as_duration(value: Any) -> np.timedelta64 | None:
    """Return a length of time, or None if `value` is not one.

    It is in microseconds, unless it needs nanoseconds. Months and years have no fixed
    length, and a length is never negative.
    """
    if hasattr(value, "freqstr"):  # a pandas offset, of which only some are fixed
        offset, value = value, value.freqstr
        with suppress(ValueError, AttributeError):
            value = np.timedelta64(offset.nanos, "ns")
    if isinstance(value, str):
        value = _parse(value.strip())
    if isinstance(value, timedelta):
        # NumPy would drop the nanoseconds of a pandas Timedelta.
        value = getattr(value, "asm8", None) or np.timedelta64(value)
    if not isinstance(value, np.timedelta64) or np.isnat(value):
        return None
    if np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):
        return None
    length = value.astype("timedelta64[us]")
    if length != value:
        length = value.astype("timedelta64[ns]")
    return length if length.astype(np.int64) > 0 or not value else None


def _parse(text: str) -> np.timedelta64 | None:
    """Add up terms such as those of "1h 30min"."""
    terms = list(_TERM.finditer(text))
    if not terms or "".join(term[0] for term in terms) != text:
        return None
    total = Fraction(0)
    for number, word in (term.groups() for term in terms):
        # To pandas, "MS" is the start of a month.
        if word.lower() == "ms" and (word != "ms" or not number):
            return None
        if word.lower() not in _LENGTH_OF or (number is None and len(terms) > 1):
            return None
        total += Fraction(number or 1) * _LENGTH_OF[word.lower()]
    if total >= _LONGEST or 0 < total < 1:
        return None
    if total < _SECOND:
        return np.timedelta64(round(total), "ns")
    return np.timedelta64(round(total / 1000), "us")
