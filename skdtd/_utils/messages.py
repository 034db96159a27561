"""Wording and placement of warnings and errors."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

_LIBRARIES = {"skdtd", "sklearn", "joblib", "contextlib"}

#: The text and the class of each of some warnings.
type Warnings = list[tuple[str, type[Warning]]]
_gathering: ContextVar[Warnings | None] = ContextVar("gathering", default=None)


def listing(items: Iterable[object], limit: int = 8) -> str:
    """Join the first `limit` items with commas, and count the rest."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - limit:,} more" if len(words) > limit else ""
    return ", ".join(words[:limit]) + rest


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the caller's own line, however deep in the library we are."""
    if (found := _gathering.get()) is not None:
        found.append((message, category))
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def gathered() -> Iterator[Warnings]:
    """Put this thread's calls of `warn` in a list, in place of issuing them.

    ``warnings.catch_warnings`` would change the filters of every other thread too.
    """
    found: Warnings = []
    token = _gathering.set(found)
    try:
        yield found
    finally:
        _gathering.reset(token)
