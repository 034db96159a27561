"""The colours, figures and axis of tail fractions that the displays share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skdtd._utils import import_optional

# The palette of Okabe and Ito (2008), which colour-blind readers can tell apart.
BLUE, SKY, GREEN = "#0072B2", "#56B4E9", "#009E73"
ORANGE, VERMILION, PURPLE = "#E69F00", "#D55E00", "#CC79A7"
INK, GREY, NAVY = "#222222", "#808080", "#002B45"


def matplotlib(submodule: str) -> Any:
    """Import a part of matplotlib, or say how to install it."""
    return import_optional(f"matplotlib.{submodule}", "skdtd.plot")


def new_axes(width: float, height: float, **grid: Any) -> Any:
    """Return the axes of a new figure, whose size is in inches."""
    subplots = matplotlib("pyplot").subplots
    return subplots(figsize=(width, height), layout="constrained", **grid)[1]


def fraction_axis(ax: Any, fractions: ArrayLike) -> None:
    """Make the x axis a logarithmic one of tail fractions, written as percentages."""
    ticker = matplotlib("ticker")
    decades = np.ptp(np.log10(fractions))
    steps = (1, 2, 5) if decades < 2.5 else (1,)
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(ticker.LogLocator(subs=steps))
    ax.xaxis.set_major_formatter(_as_percent)
    ax.xaxis.set_minor_formatter(ticker.NullFormatter())
    ax.set_xlabel("Tail fraction: the share of rows that count as extreme")
    ax.margins(x=0.02)


def _as_percent(fraction: float, position: int | None = None) -> str:
    return f"{100 * fraction:g}%"


def mark(ax: Any, place: float, label: str) -> Any:
    """Draw a vertical line at a chosen tail fraction or lag, and return it."""
    return ax.axvline(place, color=INK, linestyle=":", linewidth=1.2, label=label)
