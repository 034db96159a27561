"""Text and tables that a notebook displays well. All HTML is escaped here."""

import re
import textwrap
from collections.abc import Iterable, Mapping
from html import escape
from numbers import Integral, Real
from typing import Any

import numpy as np

from skdtd._utils.state import stored

WIDTH = 88
#: The rows of a table that a notebook shows.
MOST_ROWS = 20

# These classes stop MathJax from reading the text between two "$" as a formula.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"
_GLUE = "\N{NO-BREAK SPACE}"
_LEFT = ' style="text-align: left"'


@stored
class Summary(str):
    """A string that a notebook displays as lines, and not as a quoted literal."""

    __slots__ = ()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        style = "white-space: pre-wrap; text-align: left"
        return f'<pre class="{_NO_MATHS}" style="{style}">{escape(self)}</pre>'


def paragraphs(parts: Iterable[str]) -> Summary:
    """Start each part on a new line, and wrap it. Empty parts are left out.

    An indented part is an item of a list, and its further lines are indented more.
    """
    lines = [line for part in parts if part for line in part.split("\n")]
    return Summary("\n".join(map(_wrapped, lines)))


def _wrapped(line: str) -> str:
    """Wrap a line, but never inside a term such as "p = 0.01"."""
    glued = re.sub(r" ([=<]) ", rf"{_GLUE}\1{_GLUE}", line)
    wrapped = textwrap.fill(
        glued,
        WIDTH,
        subsequent_indent="    " if line.startswith(" ") else "",
        break_long_words=False,
        break_on_hyphens=False,
    )
    return wrapped.replace(_GLUE, " ")


def without_lists(text: str) -> str:
    """Return a summary less its lists, and less the headings that end in a colon."""
    lines = text.split("\n")
    return "\n".join(line for line in lines if line[:1] != " " and line[-1:] != ":")


def cell_text(value: Any) -> str:
    """Write a value for a table: a number to three significant digits or more."""
    if isinstance(value, bool | np.bool_ | np.timedelta64):
        return str(value)
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        number = float(value)
        return f"{number:,.1f}" if 100 <= abs(number) < 1e9 else f"{number:.3g}"
    if isinstance(value, tuple | list):
        return f"({', '.join(map(cell_text, value))})"
    if isinstance(value, Mapping):
        return f"one for each of {len(value):,} sites"
    return str(value)


def html_table(columns: Mapping[str, Any], total: int = 0, key: str = "") -> str:
    """Return the first of `total` rows of named columns, with a `key` under them."""
    n_rows = len(next(iter(columns.values())))
    total, shown = total or n_rows, min(n_rows, MOST_ROWS)
    if not shown:
        return ""
    aligns = [_LEFT * all(map(_is_text, column[:shown])) for column in columns.values()]
    head = "".join(
        f"<th{align}>{escape(name)}</th>"
        for name, align in zip(columns, aligns, strict=True)
    )
    body = "".join(
        "<tr>"
        + "".join(
            f"<td{align}>{escape(cell_text(column[row]))}</td>"
            for column, align in zip(columns.values(), aligns, strict=True)
        )
        + "</tr>"
        for row in range(shown)
    )
    more = f"... and {total - shown:,} more: see to_frame()." if total > shown else ""
    foot = "".join(f"<p>{escape(text)}</p>" for text in (more, key) if text)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{foot}"


def html_report(title: str, text: str, table: str) -> str:
    """Return a heading, a summary and an `html_table`, as one block."""
    heading = f"<p><strong>{escape(title)}</strong></p>" if title else ""
    words = Summary(text)._repr_html_() if text else ""
    return f'<div class="skdtd {_NO_MATHS}">{heading}{words}{table}</div>'


def _is_text(value: Any) -> bool:
    return isinstance(value, str)
