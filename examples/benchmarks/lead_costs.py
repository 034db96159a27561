"""The time and memory that long records take, and the steps of the progress bar.

Each case runs in a process of its own, whose address space is capped at ``--cap``
gigabytes. Memory is that process's peak resident size, Python and the data included.
This needs Linux or macOS. Run it with ``OMP_NUM_THREADS=1``.
"""

import argparse
import contextlib
import io
import re
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
import pandas as pd
from _common import print_table

from skdtd import LeadGraph, lead_test

TEN_YEARS = 1_051_200  # of five-minute rows


def chain(n: int, p: int, step: str) -> pd.DataFrame:
    """Return series of which each leads the next by one row."""
    values = np.random.default_rng(0).standard_t(4, (n, p))
    values[1:, 1:] += 0.4 * values[:-1, :-1]
    return pd.DataFrame(values, pd.date_range("1990", periods=n, freq=step))


def pair(n: int, **options: Any) -> dict[str, Any]:
    table = chain(n, 2, "5min")
    found = lead_test(table[0], table[1], tail="upper", max_lag=12, **options)
    return {"result": f"{found.direction}, lag {found.lag}"}


def events(n: int, before: int | str, after: int | str) -> dict[str, Any]:
    from skdtd.plot import EventDisplay

    table = chain(n, 2, "5min")
    EventDisplay.from_data(table[0], table[1], tail="upper", before=before, after=after)
    return {}


def progress(n: int) -> dict[str, Any]:
    report = io.StringIO()
    with contextlib.redirect_stderr(report):
        LeadGraph(3, tail="upper", verbose=1).fit(chain(n // 50, 30, "D"))
    shown = dict.fromkeys(re.findall(r"Testing.*?(\d+/\d+)", report.getvalue()))
    return {"result": f"the bar showed {', '.join(shown)}"}


CASES = {
    "`lead_test`, five-minute rows": pair,
    "`lead_test`, five-minute rows, `seasonal=None`": partial(pair, seasonal=None),
    "`EventDisplay`, in rows": partial(events, before=288, after=864),
    "`EventDisplay`, in durations": partial(events, before="1D", after="3D"),
    "`LeadGraph(verbose=1)`, a fiftieth of the rows x 30": progress,
}


def measure(name: str, n: int, cap: float) -> dict[str, Any]:
    resource.setrlimit(resource.RLIMIT_AS, (int(cap * 1e9),) * 2)
    start = time.process_time()
    try:
        found = CASES[name](n)
    except MemoryError:
        found = {"result": "out of memory"}
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    unit = 1 if sys.platform == "darwin" else 1024
    return {"CPU seconds": time.process_time() - start, "GB": peak * unit / 1e9} | found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=TEN_YEARS, help="five-minute rows")
    parser.add_argument("--cap", type=float, default=2.0, help="gigabytes of addresses")
    parser.add_argument("--only", default="", help="a word in the cases to run")
    args = parser.parse_args()
    rows = {}
    for name in filter(lambda name: args.only in name, CASES):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            rows[name] = pool.submit(measure, name, args.rows, args.cap).result()
    print_table("Case", rows, digits=2)
