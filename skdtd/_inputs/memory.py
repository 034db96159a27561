"""Refusing, up front, a table whose p x p results cannot fit."""

import os
from contextlib import suppress
from pathlib import Path

_CONTAINER_LIMITS = "memory.max", "memory/memory.limit_in_bytes"
_UNKNOWN = 2**40  # where the system does not tell: refuse only the absurd


def _memory_size() -> int:
    """Return the bytes of memory of the machine or, if fewer, of the container."""
    size = _UNKNOWN
    with suppress(AttributeError, ValueError, OSError):
        size = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            size = min(size, int(Path("/sys/fs/cgroup", name).read_text()))
    return size


def check_square_fits(p: int, bytes_per_entry: int) -> None:
    """Raise MemoryError if p x p entries of this size exceed the memory."""
    needed = p * p * bytes_per_entry
    if needed > 2**28 and needed > (size := _memory_size()):
        raise MemoryError(
            f"The {p:,} x {p:,} results for {p:,} columns need {needed / 1e9:,.1f} GB, "
            f"and there are {size / 1e9:,.1f} GB of memory. To screen many columns "
            "against one target, use DTDSelector."
        )
