"""Column names as text that matplotlib shows as it is."""

import textwrap
import unicodedata
from collections.abc import Hashable, Iterable
from contextlib import suppress

from skdtd.plot._style import matplotlib


def wrapped(name: Hashable, width: int) -> str:
    """Return a name in full, on lines of at most `width` characters."""
    return _escaped(textwrap.fill(_printable(name), width))


def shortened(name: Hashable, width: int) -> str:
    """Return a name on one line. A long one loses its middle, since ends differ."""
    text, half = _printable(name), (width - 1) // 2
    return _escaped(text if len(text) <= width else f"{text[:half]}…{text[-half:]}")


def _printable(name: Hashable) -> str:
    """Turn control characters and lone surrogates, which no font has, to spaces."""
    return "".join(
        " " if unicodedata.category(c) in ("Cc", "Cs") else c for c in str(name)
    )


def _escaped(text: str) -> str:
    """Keep dollar signs from opening a formula."""
    return text.replace("$", r"\$")


def font_families(names: Iterable[Hashable]) -> list[str]:
    """Return the default font, then installed ones for any characters that it lacks."""
    fonts = matplotlib("font_manager")
    families = list(fonts.FontProperties().get_family())

    missing = {ord(c) for name in names for c in _printable(name) if not c.isascii()}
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
