"""False discoveries, speed and memory of map_sites.

``--only speed`` times it beside a plain loop, on one worker and on two. That needs two
idle cores. ``--only sharing`` counts the processor's time on one worker, and does not.
"""

import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from _common import Rows, autoregress, main, repeat

from skdtd import dtd_test, exceedance_probability, lead_test, map_sites
from skdtd.exceptions import SkdtdWarning

CALLS: dict[str, tuple[Any, dict[str, Any]]] = {
    "dtd_test": (dtd_test, {"tail": "upper", "time_series": True}),
    "lead_test": (lead_test, {"tail": "upper", "max_lag": 3}),
    "exceedance_probability": (
        exceedance_probability,
        {"tail": "upper", "time_series": True, "lag": 1},
    ),
}
#: The sites in a timed job, so that each takes a few seconds.
TIMED_SITES = {"dtd_test": 800, "lead_test": 120, "exceedance_probability": 1200}
FIELD = """
import resource, time, numpy as np, pandas as pd, xarray as xr, skdtd
rng, months = np.random.default_rng(0), pd.date_range("1980", periods=500, freq="MS")
values = rng.normal(size=(500, 100, 100))
field = xr.DataArray(values, {{"time": months}}, ("time", "j", "i"))
index, start = pd.Series(rng.normal(size=500), months), time.process_time()
found = skdtd.map_sites(skdtd.{}, index, field, n_jobs=1, **{})
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, time.process_time() - start)
print((found["pvalue"] < 0.001).sum().item() if "pvalue" in found else "nan")
"""


def any_discovery(
    rng: np.random.Generator, name: str, coefficient: float, one_x: bool
) -> tuple[bool, bool]:
    """Return whether any of 20 unrelated sites is significant: corrected, and not."""
    test, options = CALLS[name]
    x, y = autoregress(rng.standard_t(4, size=(2, 20, 1500)), coefficient)
    found = map_sites(test, x[0] if one_x else x.T, y.T, n_jobs=1, **options)
    return found["significant"].any(), (found["pvalue"] < 0.05).any()


def false_discoveries(runs: int) -> Rows:
    """Tabulate the share of the maps with any significant site."""
    cases = {
        "two frames, independent rows": (0.0, False),
        "one series against each column, AR(1) 0.9": (0.9, True),
    }
    rows = {}
    for name in "dtd_test", "lead_test":
        for case, (coefficient, one_x) in cases.items():
            one = partial(
                any_discovery, name=name, coefficient=coefficient, one_x=one_x
            )
            corrected, plain = repeat(one, f"{name} {case}", runs).mean(axis=0)
            rows[f"{name}, {case}"] = {"corrected": corrected, "not corrected": plain}
    return rows


def records(n_sites: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return ten years of daily rain, and the flow that follows it, at each site."""
    rng, days = np.random.default_rng(0), pd.date_range("2000", periods=3652)
    rain, noise = rng.exponential(size=(2, len(days), n_sites))
    return pd.DataFrame(rain, days), pd.DataFrame(
        np.roll(rain, 1, axis=0) + noise, days
    )


def loop(name: str, x: Any, y: pd.DataFrame) -> list[Any]:
    """Call the test at each site, as a user would."""
    test, options = CALLS[name]
    return [test(x[site] if x.ndim == 2 else x, y[site], **options) for site in y]


def mapped(name: str, x: Any, y: pd.DataFrame, n_jobs: int = 1) -> Any:
    """Do the same with map_sites."""
    test, options = CALLS[name]
    return map_sites(test, x, y, n_jobs=n_jobs, **options)


def seconds(job: Callable[[], Any], clock: Callable[[], float]) -> float:
    """Time one run of a job."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SkdtdWarning)
        start = clock()
        job()
        return clock() - start


def sharing(runs: int) -> Rows:
    """Tabulate how many times as fast as the loop map_sites is, on one worker."""
    rows = {}
    for name, n_sites in TIMED_SITES.items():
        (rain, flow), row = records(max(n_sites // 4, 64)), {}
        for layout, x in {"two frames": rain, "one series": rain[0]}.items():
            plain, ours = (
                seconds(partial(job, name, x, flow), time.process_time)
                for job in (loop, mapped)
            )
            row[f"{layout}: loop, ms a site"] = 1000 * plain / flow.shape[1]
            row[f"{layout}: gain"] = plain / ours
        rows[name] = row
    return rows


def speed(runs: int) -> Rows:
    """Tabulate the seconds on the wall clock. The workers have been started before."""
    rows, timed = {}, partial(seconds, clock=time.perf_counter)
    for name, n_sites in TIMED_SITES.items():
        rain, flow = records(n_sites)
        timed(partial(mapped, name, rain.iloc[:, :16], flow.iloc[:, :16], 2))
        plain = timed(partial(loop, name, rain, flow))
        one, two = (timed(partial(mapped, name, rain, flow, k)) for k in (1, 2))
        rows[f"{name}, {n_sites:,} sites"] = {
            "loop": plain,
            "one worker": one,
            "two workers": two,
            "loop / one": plain / one,
            "one / two": one / two,
        }
    return rows


def memory(runs: int) -> Rows:
    """Tabulate the peak memory of a process that maps 10,000 cells by 500 times."""
    rows = {}
    for name, (_, options) in CALLS.items():
        command = [sys.executable, "-W", "ignore", "-c", FIELD.format(name, options)]
        peak, taken, n_small = map(float, subprocess.check_output(command).split())
        unit = 1 if sys.platform == "darwin" else 1024
        rows[name] = {"GB": peak * unit / 1e9, "processor seconds": taken}
        if n_small == n_small:  # the cells are unrelated, so 10 are expected
            rows[name]["cells with p < 0.001"] = int(n_small)
    return rows


if __name__ == "__main__":
    tables = {"false discoveries": false_discoveries, "sharing": sharing}
    main(tables | {"speed": speed, "memory": memory}, 400, __doc__)
