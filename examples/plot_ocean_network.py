"""
Wind and waves at an ocean buoy
===============================

The study of Garcin and Nicolas, on the records of NOAA's National Data Buoy Center
(NDBC): which links are asymmetric in the extremes, among wave height (WVHT), average
and dominant wave period (APD, DPD), wind speed (WSPD) and low pressure (PRES)?

By default this downloads the paper's station, 46001, for 1976 to 2025. It follows the
paper's steps, but has not been checked against the paper's record, and the figures
may differ. For another buoy, or for files that you have already::

    python examples/plot_ocean_network.py --station 46035 --years 1985-2012 2014-2017
    python examples/plot_ocean_network.py --offline --data-home ndbc --output figures
"""

# %%
# The command line chooses the record.
# sphinx_gallery_thumbnail_path = "images/copula-scatter.png"
import argparse
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from skdtd import DTDGraph, direct_link_test, tcte
from skdtd.datasets import fetch_ndbc
from skdtd.plot import CopulaScatterDisplay, DTDGraphDisplay, TailCurveDisplay
from skdtd.preprocessing import SeasonalStandardizer, thin

NAMES = {
    "WVHT": "Wave height",
    "APD": "Average wave period",
    "WSPD": "Wind speed",
    "DPD": "Dominant wave period",
    "PRES": "Air pressure",
}
VARIABLES = list(NAMES)
TAILS = {"PRES": "lower", "*": "upper"}
ALPHA = 0.05
FEWEST_WEEKS = 52


def year_span(text: str) -> range:
    """Read "1985" or "1985-2017"."""
    match = re.fullmatch(r"(\d{4})(?:-(\d{4}))?", text)
    years = range(int(match[1]), int(match[2] or match[1]) + 1) if match else None
    if not years:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 1985 or 1985-2017")
    return years


parser = argparse.ArgumentParser(description="Directed extremes at an NDBC buoy.")
parser.add_argument("--station", default="46001", help="default: 46001")
parser.add_argument(
    "--years",
    nargs="+",
    type=year_span,
    default=[range(1976, 2026)],
    help="years or spans, such as 1985-2012 2014; default: 1976-2025",
)
parser.add_argument("--data-home", help="the cache; default: $SKDTD_DATA, ~/skdtd_data")
parser.add_argument("--offline", action="store_true", help="read only the cache")
parser.add_argument("--base-url", help="a mirror of NDBC's folder of yearly files")
parser.add_argument("--output", type=Path, help="save the figures in this folder")
args = parser.parse_args()

# %%
# We keep the rows that have all five variables. A storm has low pressure and high
# values of the rest, so ``TAILS`` gives each column its own tail.
try:
    record = fetch_ndbc(
        args.station,
        [year for span in args.years for year in span],
        data_home=args.data_home,
        download_if_missing=not args.offline,
        as_frame=True,
        **({"base_url": args.base_url} if args.base_url else {}),
    )
except (OSError, ValueError) as error:
    sys.exit(
        f"{error}\nIn this script, --data-home names the folder of files, and "
        "--offline turns downloads off. See --help."
    )

hourly = record.frame.reindex(columns=VARIABLES).dropna()
if len(hourly) < FEWEST_WEEKS or len(thin(hourly, "7D")) < FEWEST_WEEKS:
    sys.exit(
        f"Station {args.station} has under {FEWEST_WEEKS} weeks with all of "
        f"{', '.join(VARIABLES)}. Try more --years, or another --station."
    )

# %%
# As in the paper, one row a week weakens the serial dependence, and standardising each
# week of the year removes the seasonal cycle, which would look like a link.
seasonal = SeasonalStandardizer().set_output(transform="pandas")
weekly = seasonal.fit_transform(thin(hourly, "7D"))
print(
    f"Station {args.station}, {hourly.index[0]:%Y-%m} to {hourly.index[-1]:%Y-%m}: "
    f"{len(hourly):,} complete rows, {len(weekly):,} weekly rows."
)
figures = {"pairs": CopulaScatterDisplay.from_data(weekly, tail=TAILS).figure_}

# %%
# The paper's table has a panel for each rule for the tail fraction v, and no correction
# for testing ten pairs. Its columns are the two coefficients, their difference, the
# three terms of its variance, and the p-value.
COLUMNS = ["x", "y", "tcte_y_to_x", "tcte_x_to_y", "dtd"]
COLUMNS += ["variance_y_to_x", "variance_x_to_y", "cross_term", "pvalue"]

for rule, formula in {"sqrt_log": "sqrt(log n / n)", "sqrt": "1 / sqrt(n)"}.items():
    graph = DTDGraph(threshold=rule, tail=TAILS, alpha=ALPHA, correction=None)
    table = graph.fit(weekly).to_frame()[COLUMNS]
    heading = f"v = {formula} = {graph.threshold_:.3f}"
    print(f"\n{heading}\n{table.to_string(index=False, float_format='{:.3f}'.format)}")
    print(f"Edges at the {ALPHA:.0%} significance level:")
    print("\n".join(f"  {x} -> {y}" for x, y in graph.edges_) or "  none")

    display = DTDGraphDisplay.from_estimator(graph, labels=NAMES)
    display.ax_.set_title(f"Station {args.station}, v = {formula}")
    figures[f"network-{rule}"] = display.figure_

curve = TailCurveDisplay.from_data(weekly["WVHT"], weekly["DPD"], tail="upper")
figures["tail-curve"] = curve.figure_


# %%
# The paper leaves a question open: is WVHT linked to DPD directly, or through APD? The
# effect of high waves on DPD is their coefficient minus 1/2, which is below 0 if they
# come with long periods. :func:`~skdtd.direct_link_test` estimates the part of it that
# is left after conditioning on APD. With ``time_series=True`` it can use every row.
def report_link(title: str, rows: pd.DataFrame, time_series: bool) -> None:
    """Say how much of the effect of WVHT on DPD is left, given APD."""
    options = {"tail": "upper", "time_series": time_series}
    total = tcte(rows["DPD"], given=rows["WVHT"], **options)
    left = direct_link_test(rows["WVHT"], rows["DPD"], control=rows["APD"], **options)
    effect = total.estimate - 0.5
    if left.pvalue < ALPHA and left.estimate < 0:
        verdict = "Direct, at least in part: at equal APD, high waves have longer DPD."
    elif not (total.pvalue < ALPHA and effect < 0):
        verdict = "No shift toward long periods was found, so there is none to explain."
    elif left.pvalue < ALPHA:
        verdict = "Through APD: at equal APD, high waves have shorter DPD, not longer."
    else:
        verdict = "No direct link was detected: APD may explain the whole effect."
    print(
        f"  {title} (n = {left.n_samples:,}): effect {effect:+.3f}; given APD "
        f"{left.estimate:+.3f} (p = {left.pvalue:.2g}).\n    {verdict}"
    )


print("\nIs the link from WVHT to DPD direct, or through APD?")
report_link("Weekly rows", weekly, time_series=False)
report_link("All hourly rows", seasonal.fit_transform(hourly), time_series=True)

# %%
# The three are summaries of one wave spectrum, so "through" describes their dependence
# and not a mechanism.
if args.output:
    args.output.mkdir(parents=True, exist_ok=True)
    for name, figure in figures.items():
        figure.savefig(args.output / f"ocean-{name}.png", dpi=120)
    print(f"\nSaved {len(figures)} figures in {args.output}.")
else:
    plt.show()
