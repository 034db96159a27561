"""The diagram of the front page, which ``docs/draw.py`` saves as idea.png."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from skdtd import dtd_test

BLUE, VERMILION = "#0072B2", "#D55E00"


def draw_idea() -> None:
    """Draw the two coefficients and their difference, on simulated waves."""
    n, fraction = 1000, 0.05
    rng = np.random.default_rng(0)
    height, swell = rng.gamma(3, 0.8, n), rng.exponential(1.5, n)
    days = pd.DataFrame({"height": height, "period": 3 + 3 * height**0.5 + swell})
    ranks = (days.rank(ascending=False) - 0.5) / n
    result = dtd_test(days["height"], days["period"], tail="upper", threshold=fraction)

    _, axes = plt.subplot_mosaic(
        [["height", "period"], ["ranks", "ranks"]],
        figsize=(8.6, 7),
        height_ratios=(1.15, 1),
        gridspec_kw={"hspace": 0.08},
        layout="constrained",
    )
    strips = axes["ranks"]
    for given, other, colour, side, tcte in [
        ("height", "period", BLUE, 1, result.tcte_x_to_y),
        ("period", "height", VERMILION, -1, result.tcte_y_to_x),
    ]:
        extreme = ranks[given] < fraction
        _draw_days(axes[given], days, extreme, given, colour)
        jitter = rng.uniform(-0.2, 0.2, extreme.sum())
        strips.scatter(ranks[other][extreme], side + jitter, 14, colour, lw=0)
        strips.plot([tcte, tcte], [0, 1.45 * side], color=colour, lw=2)
        strips.text(
            tcte - 0.003,
            1.75 * side,
            f"TCTE = {tcte:.2f}: the mean rank of {other} when {given} is extreme",
            color=colour,
            va="center",
            weight="bold",
            size=9.5,
        )
    axes["height"].set_title(
        "1. The highest waves nearly always\nhave a long period", loc="left"
    )
    axes["period"].set_title(
        "2. The longest periods also come with\nordinary heights (swell)",
        loc="left",
    )
    _draw_difference(strips, result)


def _draw_days(
    ax: Any, days: pd.DataFrame, extreme: pd.Series, given: str, colour: str
) -> None:
    """Draw period against height, and pick out the days on which `given` is extreme."""
    ax.scatter(*days[~extreme].to_numpy().T, 7, "0.7", lw=0)
    label = f"the top {extreme.mean():.0%} of days, by {given}"
    ax.scatter(*days[extreme].to_numpy().T, 14, colour, lw=0, label=label)
    ax.set(xlabel="Wave height in metres (x)", ylabel="Wave period in seconds (y)")
    ax.set_ylim(2, None)
    band = ax.axvspan if given == "height" else ax.axhspan
    edge = (ax.get_xlim() if given == "height" else ax.get_ylim())[1]
    ax.autoscale(False)
    band(days[given][extreme].min(), edge, color=colour, alpha=0.1, lw=0)
    ax.legend(loc="lower right", fontsize=9, handletextpad=0, framealpha=1)


def _draw_difference(ax: Any, result: Any) -> None:
    """Mark the DTD between the two mean ranks, and label the axis of ranks."""
    low, high = result.tcte_x_to_y, result.tcte_y_to_x
    arrow = {"arrowstyle": "<|-|>", "color": "black", "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", (low, 0), (high, 0), arrowprops=arrow)
    ax.text(
        high + 0.015,
        0,
        f"DTD = {high:.2f} \N{MINUS SIGN} {low:.2f} = {result.dtd:.2f}. Above 0, "
        "it points from height to period.",
        va="center",
        weight="bold",
    )
    ax.set_title(
        "3. Each mean rank is a transformed conditional tail expectation "
        "(TCTE).\nTheir difference is the directional tail dependence (DTD).",
        loc="left",
    )
    ax.set(xlim=(-0.01, 1), ylim=(-2.2, 2.2), yticks=[])
    ticks = "0\nhighest", "0.25", "0.5\nthe mean rank if unrelated", "0.75", "1\nlowest"
    ax.set_xticks(np.linspace(0, 1, 5), ticks)
    ax.set_xlabel(
        "Rank of the other variable on those days, counted from its extreme end"
    )
    ax.spines[["left", "top", "right"]].set_visible(False)


if __name__ == "__main__":
    draw_idea()
