"""Column names and lags as text that matplotlib shows as it is."""

import textwrap
import unicodedata
from collections.abc import Hashable, Iterable
from contextlib import suppress
from datetime import timedelta
from typing import Any

import numpy as np

from skdtd._timeseries.clock import in_words
from skdtd.plot._common.style import matplotlib


def wrapped(name: Hashable, width: int) -> str:
    """Return a name in full, on lines of at most `width` characters."""
    return escaped(textwrap.fill(printable(name), width))


def shortened(name: Hashable, width: int) -> str:
    """Return a name on one line. A long one loses its middle, since ends differ."""
    text, half = printable(name), (width - 1) // 2
    return escaped(text if len(text) <= width else f"{text[:half]}…{text[-half:]}")


def printable(name: Hashable) -> str:
    """Turn control characters and lone surrogates, which no font has, to spaces."""
    return "".join(
        " " if unicodedata.category(c) in ("Cc", "Cs") else c for c in str(name)
    )


def escaped(text: str) -> str:
    """Keep dollar signs from opening a formula."""
    return text.replace("$", r"\$")


def lag_name(lag: Any) -> str:
    """Return a lag as it was given, but a timedelta as "6h"."""
    if not isinstance(lag, timedelta | np.timedelta64):
        return str(lag)
    return in_words(np.timedelta64(lag) / np.timedelta64(1, "s"), exact=True)


def measured(texts: list[str], **font: Any) -> np.ndarray:
    """Return the width and height of each text, in points."""
    size_of = matplotlib("textpath").text_to_path.get_text_width_height_descent
    properties = matplotlib("font_manager").FontProperties(**font)
    size, sizes = properties.get_size(), {}
    for text in set(texts):
        lines = text.replace(r"\$", "$").split("\n")
        width = max(size_of(line, properties, ismath=False)[0] for line in lines)
        # Hinting can widen text a little.
        sizes[text] = max(1.08 * width, size), 1.27 * size * len(lines)
    return np.reshape([sizes[text] for text in texts], (-1, 2))


def font_families(names: Iterable[Hashable]) -> list[str]:
    """Return the default font, then installed ones for any characters that it lacks."""
    fonts = matplotlib("font_manager")
    families = list(fonts.FontProperties().get_family())

    missing = {ord(c) for name in names for c in printable(name) if not c.isascii()}
    files = {
        font.name: font.fname
        for font in fonts.fontManager.ttflist
        if (font.weight, font.style, font.stretch) == (400, "normal", "normal")
        and not font.name.startswith("Last Resort")  # it draws boxes for everything
    }
    default = fonts.findfont(fonts.FontProperties())
    missing -= fonts.get_font(default).get_charmap().keys()
    for family, file in sorted(files.items()):
        if not missing:
            break
        # A font may have been removed or damaged since matplotlib listed it.
        with suppress(OSError, RuntimeError):
            if found := missing & fonts.get_font(file).get_charmap().keys():
                families.append(family)
                missing -= found
    return families
