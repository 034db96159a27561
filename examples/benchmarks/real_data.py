"""Time series with a known answer: a buoy, and a river in flood."""

import argparse
import warnings
from pathlib import Path

import pandas as pd
from _common import Rows, print_table

from skdtd import DTDGraph
from skdtd.datasets import read_ndbc
from skdtd.exceptions import SkdtdWarning
from skdtd.preprocessing import SeasonalStandardizer

# The five edges that Garcin and Nicolas find at station 46001 under "sqrt_log".
PAPER_EDGES = {("WVHT", "APD"), ("WVHT", "DPD"), ("APD", "DPD")}
PAPER_EDGES |= {("WSPD", "WVHT"), ("WSPD", "APD")}


def fit(table: pd.DataFrame, **options: object) -> DTDGraph:
    graph = DTDGraph(tail="upper", time_series=True, correction=None, nan_policy="omit")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SkdtdWarning)
        return graph.set_params(**options).fit(table)


def hourly(folder: Path, station: int) -> pd.DataFrame:
    """The complete rows of the paper's five variables."""
    files = sorted((folder / "ndbc").glob(f"{station}h*.txt.gz"))
    frame = read_ndbc(files, as_frame=True).frame
    frame["PRES"] = 1013.25 - frame["PRES"]
    return frame[["WVHT", "APD", "WSPD", "DPD", "PRES"]].dropna()


def buoy(folder: Path) -> Rows:
    recent = hourly(folder, 46001)
    adjusted = (
        SeasonalStandardizer().set_output(transform="pandas").fit_transform(recent)
    )
    tables = {"46001": recent, "46001, seasonally adjusted": adjusted}
    rows = {}
    for name, table in (tables | {"46035": hourly(folder, 46035)}).items():
        edges = set(fit(table).edges_)
        rows[name] = {
            "rows": f"{len(table):,}",
            "paper's edges found": len(edges & PAPER_EDGES),
            "reversed": len({edge[::-1] for edge in edges} & PAPER_EDGES),
            "other edges": len(edges - PAPER_EDGES),
        }
    return rows


def river(folder: Path) -> Rows:
    """Test each known link on its own: prewhitened, pooled, and over 12 lags."""
    discharge = pd.read_csv(folder / "elbe-flood" / "discharge.csv", index_col=0)
    links = pd.read_csv(folder / "elbe-flood" / "edges.csv", dtype=str).to_numpy()
    options = {"prewhiten": True, "threshold": "pooled", "lag": range(1, 13)}
    rows = {}
    for name, table in {"15 minutes": discharge, "2 hours": discharge[::8]}.items():
        edges = [(link, fit(table[link], **options).edges_) for link in links]
        rows[name] = {
            "links": len(links),
            "found": sum((up, down) in found for (up, down), found in edges),
            "reversed": sum((down, up) in found for (up, down), found in edges),
        }
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder",
        type=Path,
        help="holds ndbc/*.txt.gz and elbe-flood/{discharge,edges}.csv",
    )
    folder = parser.parse_args().folder
    print_table("station", buoy(folder))
    print_table("Elbe discharge, a row every", river(folder))
