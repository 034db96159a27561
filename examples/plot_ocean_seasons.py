"""
Wind and waves, season by season
================================

Do high winds bring high waves more reliably in winter than in summer? We compare the
seasons in the hourly record of a buoy of NOAA's National Data Buoy Center (NDBC).

By default this downloads station 46035, in the Bering Sea, for 1985 to 2012. For
another buoy, or for files that you have already::

    python examples/plot_ocean_seasons.py --station 46001 --years 2017 2019
    python examples/plot_ocean_seasons.py --offline --data-home ndbc
"""

# %%
# The command line chooses the record.
# sphinx_gallery_thumbnail_path = "images/seasons.png"
import argparse
import sys

import matplotlib.pyplot as plt

from skdtd import compare_subsets, exceedance_probability
from skdtd.datasets import fetch_ndbc
from skdtd.plot import SubsetDisplay
from skdtd.preprocessing import thin

parser = argparse.ArgumentParser(description="Compare the seasons at an NDBC buoy.")
parser.add_argument("--station", default="46035", help="default: 46035")
parser.add_argument(
    "--years",
    nargs=2,
    type=int,
    default=[1985, 2012],
    help="the first and the last; default: 1985 2012",
)
parser.add_argument("--data-home", help="the cache; default: $SKDTD_DATA, ~/skdtd_data")
parser.add_argument("--offline", action="store_true", help="read only the cache")
args = parser.parse_args()

try:
    record = fetch_ndbc(
        args.station,
        range(args.years[0], args.years[1] + 1),
        data_home=args.data_home,
        download_if_missing=not args.offline,
        as_frame=True,
    )
except (OSError, ValueError) as error:
    sys.exit(
        f"{error}\nIn this script, --data-home names the folder of files, and "
        "--offline turns downloads off. See --help."
    )

# %%
# Waves take some hours to build, so we look at them three hours after the wind. A storm
# lasts for many rows, so the intervals need ``time_series=True``.
hourly = thin(record.frame.reindex(columns=["WSPD", "WVHT"]).dropna(), "1h")
wind, waves = hourly["WSPD"].rename("wind"), hourly["WVHT"].rename("wave height")
options = {"by": "season", "tail": "upper", "lag": "3h", "time_series": True}

# %%
# First, each season is judged by its own standard: its strongest 5% of winds, and its
# highest 5% of waves. The table gives those limits, in metres a second and in metres.
relative = compare_subsets(exceedance_probability, wind, waves, **options)
print(relative.summary())
print(relative.to_frame()[["cutoff_x", "cutoff_y", "n_events"]].round(1))

# %%
# An engineer has fixed limits instead. After a wind of over 15 m/s, how often do the
# waves exceed 5 m? This is another question, and the seasons may differ in it merely
# because winter's gales are stronger and longer than summer's.
fixed = compare_subsets(exceedance_probability, wind, waves, cutoff=(15, 5), **options)
print(fixed.difference("winter", "summer").summary())

_, axes = plt.subplots(ncols=2, figsize=(11, 5), sharey=True, layout="constrained")
SubsetDisplay.from_result(relative, ax=axes[0])
SubsetDisplay.from_result(fixed, ax=axes[1])
axes[0].set(title="The top 5% of each season", ylim=(0, 1))
axes[1].set(title="Wind over 15 m/s, waves over 5 m")
plt.show()
