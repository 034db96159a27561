"""Draw the pictures in this folder: ``python docs/images/draw.py DATA``.

DATA is a folder of real records, as for SKDTD_TEST_DATA in CONTRIBUTING.md. The page
on plots credits those who collected them. Without DATA, only the pictures of simulated
data are drawn.
"""

import argparse
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from PIL import Image

from skdtd import DTDTree, LeadGraph, SparseDTDGraph, dtd_test, lead_test
from skdtd.datasets import read_ndbc
from skdtd.inspection import edge_effects, edge_stability
from skdtd.plot import (
    CopulaScatterDisplay,
    DTDGraphDisplay,
    EventDisplay,
    LagCurveDisplay,
    RiskCurveDisplay,
    TailCurveDisplay,
)
from skdtd.preprocessing import SeasonalStandardizer, thin

BUOY = {
    "WVHT": "Wave height",
    "APD": "Average wave period",
    "WSPD": "Wind speed",
    "DPD": "Dominant wave period",
    "PRES": "Air pressure",
}
STORM = {"Air pressure": "lower", "*": "upper"}
# The gauges' names in CAMELS-GB.
SEVERN = {
    "Q54095": "Severn at Buildwas",
    "Q54001": "Severn at Bewdley",
    "Q54029": "Teme at Knightsford Bridge",
    "Q54032": "Severn at Saxons\N{NBSP}Lode",
    "Q54002": "Avon at Evesham",
    "Q54057": "Severn at Haw\N{NBSP}Bridge",
}
FLOODS = {"tail": "upper", "nan_policy": "omit"}
BLUE, VERMILION = "#0072B2", "#D55E00"


def save(drawn: Any, name: str, dpi: int = 100) -> None:
    """Save a display or a figure with a small palette, which makes the file smaller."""
    full = BytesIO()
    getattr(drawn, "figure_", drawn).savefig(full, dpi=dpi)
    small = Image.open(full).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(Path(__file__).with_name(f"{name}.png"), optimize=True)


def record(data: Path, name: str, folder: str = "networks") -> pd.DataFrame:
    """Read a record, indexed by its dates if it has any."""
    table = pd.read_csv(data / folder / name / "data.csv.gz")
    if "time" in table:
        table.index = pd.to_datetime(table.pop("time"))
    return table


def draw_idea() -> None:
    """Draw the two coefficients and their difference, on simulated rain and flow."""
    n, fraction = 1000, 0.05
    rng = np.random.default_rng(0)
    rain, snowmelt = 10 * rng.lognormal(size=(2, n))
    days = pd.DataFrame({"rain": rain, "flow": rain + snowmelt})
    ranks = (days.rank(ascending=False) - 0.5) / n
    result = dtd_test(days["rain"], days["flow"], tail="upper", threshold=fraction)

    figure, axes = plt.subplot_mosaic(
        [["rain", "flow"], ["ranks", "ranks"]],
        figsize=(8.6, 7),
        height_ratios=(1.15, 1),
        gridspec_kw={"hspace": 0.08},
        layout="constrained",
    )
    strips = axes["ranks"]
    for given, other, colour, height, tcte in [
        ("rain", "flow", BLUE, 1, result.tcte_x_to_y),
        ("flow", "rain", VERMILION, -1, result.tcte_y_to_x),
    ]:
        extreme = ranks[given] < fraction
        _draw_days(axes[given], days, extreme, given, colour)
        jitter = rng.uniform(-0.2, 0.2, extreme.sum())
        strips.scatter(ranks[other][extreme], height + jitter, 14, colour, lw=0)
        strips.plot([tcte, tcte], [0, 1.45 * height], color=colour, lw=2)
        strips.text(
            tcte - 0.003,
            1.75 * height,
            f"TCTE {given} → {other} = {tcte:.2f}: the mean rank of {other} when "
            f"{given} is extreme",
            color=colour,
            va="center",
            weight="bold",
            size=9.5,
        )
    axes["rain"].set_title("1. When rain is extreme,\nflow is always high", loc="left")
    axes["flow"].set_title(
        "2. When flow is extreme, rain may be\nordinary: snowmelt floods too",
        loc="left",
    )
    _draw_difference(strips, result)
    save(figure, "idea", dpi=110)


def _draw_days(
    ax: Any, days: pd.DataFrame, extreme: pd.Series, given: str, colour: str
) -> None:
    """Draw flow against rain, and pick out the days on which `given` is extreme."""
    ax.scatter(*days[~extreme].to_numpy().T, 7, "0.7", lw=0)
    label = f"the {extreme.mean():.0%} of days with the most {given}"
    ax.scatter(*days[extreme].to_numpy().T, 14, colour, lw=0, label=label)
    ax.set(xscale="log", yscale="log", xlabel="Rain (x)", ylabel="River flow (y)")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_formatter("{x:g}")
    ax.set_ylim(0.6, None)
    band = ax.axvspan if given == "rain" else ax.axhspan
    edge = (ax.get_xlim() if given == "rain" else ax.get_ylim())[1]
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
        "it points from rain to flow.",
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


def draw_events() -> None:
    """Draw the example of the page on effects."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2010-01-01", "2020-12-31")
    rain = pd.Series(rng.gamma(0.4, 12, len(days)), days, name="rain")
    runoff = 2 * rain.shift(2).ewm(alpha=0.5).mean()
    flow = (runoff + rng.gamma(3, 4, len(days))).rename("flow")
    save(EventDisplay.from_data(rain, flow, tail="upper"), "events")


def draw_readme(data: Path) -> None:
    """Draw the Severn's tree with its effects: for the guide, and for the README."""
    flows = record(data, "severn-daily")
    tree = DTDTree(time_series=True, lag=1, **FLOODS).fit(flows)
    effects = edge_effects(tree, flows)
    display = DTDGraphDisplay.from_estimator(tree, effects=effects, labels=SEVERN)
    save(display, "effects-network")
    display.ax_.set_title(
        "Whose floods drive whose? Six river gauges in England", pad=12
    )
    display.ax_.get_legend().remove()
    display.caption_.remove()
    display.figure_.supxlabel(
        f"Found from {len(flows):,} days of flow alone, with no map. Each label is the "
        "chance of a flood (the top 5% of flows)\nat the arrow's head, one day after a "
        "flood at its start.",
        size=9,
        color="0.25",
    )
    display.figure_.set_figheight(2.6)
    save(display, "readme", dpi=130)


def draw_rivers(data: Path) -> None:
    """Draw a tree with its stability, a sparse graph and a heat map."""
    in_time = FLOODS | {"time_series": True}
    events = record(data, "danube-events")
    tree = DTDTree(**in_time).fit(events)
    stability = edge_stability(tree, events, random_state=0)
    display = DTDGraphDisplay.from_estimator(tree, stability=stability)
    display.figure_.set_size_inches(9.5, 3.3)
    save(display, "river-tree", dpi=120)

    sparse = SparseDTDGraph(**in_time).fit(record(data, "colorado-upper-events"))
    save(DTDGraphDisplay.from_estimator(sparse), "sparse-graph", dpi=85)

    flows = record(data, "delaware-daily")
    save(DTDGraphDisplay.from_data(flows, lag=1, **in_time), "heatmap", 80)


def draw_leads(data: Path) -> None:
    """Draw the lead of rain over flow, and the leads among stock indices."""
    basin = record(data, "rain-flow-daily")
    rain, flow = (
        basin["PB222001001"].rename("rain"),
        basin["QB222001001"].rename("flow"),
    )
    result = lead_test(rain, flow, tail="upper", max_lag=7)
    save(LagCurveDisplay.from_result(result), "lag-curve")

    prices = record(data, "markets", "leads")[["SP500", "NIKKEI", "HSI", "FTSE", "DAX"]]
    graph = LeadGraph(max_lag=2, tail="lower").fit(np.log(prices).diff())
    save(DTDGraphDisplay.from_estimator(graph), "lead-graph")


def draw_buoy(data: Path) -> None:
    """Draw the weekly rows of station 46035, as the ocean example prepares them."""
    files = sorted((data / "ndbc").glob("46035h*.txt.gz"))
    hourly = read_ndbc(files, as_frame=True).frame[list(BUOY)].dropna()
    seasonal = SeasonalStandardizer().set_output(transform="pandas")
    weekly = seasonal.fit_transform(thin(hourly, "7D")).rename(columns=BUOY)
    height, average, _, dominant, _ = (weekly[name] for name in weekly)

    network = DTDGraphDisplay.from_data(weekly, tail=STORM, correction=None)
    save(network, "ocean-network")
    save(TailCurveDisplay.from_data(height, dominant, tail="upper"), "tail-curve")
    risk = RiskCurveDisplay.from_data(height.to_frame(), average, tail="upper")
    save(risk, "risk-curve")
    three = weekly[["Wave height", "Dominant wave period", "Air pressure"]]
    save(CopulaScatterDisplay.from_data(three, tail=STORM), "copula-scatter")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Draw the manual's pictures.")
    parser.add_argument("data", type=Path, nargs="?", help="the folder of real records")
    folder = parser.parse_args().data
    draw_idea()
    draw_events()
    if folder:
        for draw in draw_readme, draw_rivers, draw_leads, draw_buoy:
            draw(folder)
