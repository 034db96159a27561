"""Checks on the set of columns: that they are those of the fit, and not too many."""

import os
import sys
from collections.abc import Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from skdtd._inputs.frames import labels_of
from skdtd._utils import listing

_CONTAINER_LIMITS = "memory.max", "memory/memory.limit_in_bytes"
_UNKNOWN = 2**40  # where the system does not tell: refuse only the absurd


def check_features(estimator: BaseEstimator, matrix: Any, *, reset: bool) -> None:
    """Record the labels and number of the columns or, without `reset`, check them."""
    validate_data(
        estimator, _without_mixed_labels(matrix), reset=reset, skip_check_array=True
    )
    # scikit-learn checks labels only if they are text.
    labels = None if hasattr(estimator, "feature_names_in_") else labels_of(matrix)
    if reset:
        estimator._labels_in = labels
    elif labels and estimator._labels_in:
        _check_places(estimator._labels_in, labels)


def _check_places(fitted: list[Hashable], labels: list[Hashable]) -> None:
    """Raise if a label of the fit now stands elsewhere."""
    place = {label: i for i, label in enumerate(fitted)}
    # A frame made from an array has 0, 1, 2 and so on, which claim nothing.
    unlabelled = labels == list(range(len(labels))) and set(labels) != set(fitted)
    if not unlabelled and any(
        place.get(label, i) != i for i, label in enumerate(labels)
    ):
        raise ValueError(
            "The columns must be in the same order as they were in fit: "
            f"{listing(map(repr, fitted))}; got {listing(map(repr, labels))}."
        )


def _without_mixed_labels(matrix: Any) -> Any:
    """Hide labels of which only some are text, since scikit-learn refuses them."""
    labels = labels_of(matrix) or []
    if len({isinstance(label, str) for label in labels}) > 1:
        return np.broadcast_to(0.0, matrix.shape)
    return matrix


def check_square_fits(p: int, bytes_per_entry: int) -> None:
    """Raise MemoryError if p x p entries of this size exceed the memory."""
    needed = p * p * bytes_per_entry
    if needed > 2**24 and needed > (size := min(_memory_size(), _room_under_limits())):
        raise MemoryError(
            f"The {p:,} x {p:,} results for {p:,} columns need {needed / 1e9:,.2f} GB, "
            f"and there are {size / 1e9:,.2f} GB of memory to use. To screen many "
            "columns against one target, use DTDSelector."
        )


def _memory_size() -> int:
    """Return the bytes of memory of the machine or, if fewer, of the container."""
    size = _UNKNOWN
    with suppress(AttributeError, ValueError, OSError):
        size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            size = min(size, int(Path("/sys/fs/cgroup", name).read_text()))
    return size


def _room_under_limits() -> int:
    """Return the bytes that ``ulimit -v`` and ``ulimit -d`` leave this process."""
    if sys.platform == "win32":
        return _UNKNOWN
    import resource

    mapped = data = 0
    with suppress(OSError):
        pages = [int(word) for word in Path("/proc/self/statm").read_text().split()]
        mapped, data = (pages[i] * resource.getpagesize() for i in (0, 5))
    room = _UNKNOWN
    for kind, used in (resource.RLIMIT_AS, mapped), (resource.RLIMIT_DATA, data):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            room = min(room, max(limit - used, 0))
    return room
