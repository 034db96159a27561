"""False arrows of `lead_test` from sites, heavy tails, short records and the calendar.

x never acts on y at a lag. The test gets ``tail="upper"`` and ``max_lag=4``, and the
rows are daily unless the name says otherwise. Cells are shares of ``--runs`` samples.
"""

import warnings
from functools import partial
from typing import Any

import _lead_models as models
import numpy as np
from _common import Rows, main, repeat
from lead_pairs import run

from skdtd.exceptions import TrendWarning

MONTHLY = partial(models.peaks, step="MS", phase="month")
HOURLY = partial(models.peaks, step="h", phase="hour")

SITES = {
    "8 sites of 500 rows, each with its own trend": (models.own_trend, 500, 8),
    "12 sites of 365 rows, each with its own season": (models.own_season, 365, 12),
    "50 sites of 60 rows, each with its own trend": (models.own_trend, 60, 50),
    "50 sites of 60 rows, with shared shocks": (models.shared, 60, 50),
}
HEAVY_TAILS = {
    "Pareto mediator, 1,000 rows": (models.pareto_chain, 1000),
    "Pareto mediator, 4,000 rows": (models.pareto_chain, 4000),
    "Pareto mediator, 20,000 rows": (models.pareto_chain, 20_000),
    "Pareto common cause, 20,000 rows": (models.pareto_fork, 20_000),
}
SHORT_RECORDS = {
    "peaks in two months, 7 years of months": (MONTHLY, 84),
    "peaks in two months, 15 years of months": (MONTHLY, 180),
    "peaks at two hours, a week of hours": (HOURLY, 168),
    "rush hours on weekdays, 10 days of hours": (models.commuters, 240),
    "rush hours on weekdays, 15 days of hours": (models.commuters, 360),
    "rush hours on weekdays, 25 days of hours": (models.commuters, 600),
    "rush hours on weekdays, 60 days of hours": (models.commuters, 1440),
    "peaks on Monday mornings, 15 days of hours": (models.mondays, 360),
    "peaks on Monday mornings, 60 days of hours": (models.mondays, 1440),
    "no cycle, 15 days of hours": (models.hourly_shocks, 360),
}
NOT_IN_THE_CALENDAR = {
    "peaks on two days of the month": models.paydays,
    "peaks on summer weekends": models.summer_weekends,
    "a shared shift of level": models.level_shift,
}
OTHER_LIMITS = {
    "shared exponential growth": (models.growth, 3000),
    "shared exponential growth, divided by a running mean": (
        partial(models.growth, adjusted=True),
        3000,
    ),
    "a noisy cause within the row": (models.noisy_cause, 3000),
}


def rates(name: str, runs: int, model: Any, n: int, **options: Any) -> dict[str, float]:
    def trial(rng: np.random.Generator) -> tuple[bool, ...]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", TrendWarning)
            found = run(rng, model, n, **options)
        arrow, warned = found.direction != "none", bool(caught)
        return arrow, found.delayed, warned, arrow and not warned

    labels = "an arrow", "a delayed arrow", "a warning", "an arrow and no warning"
    return dict(zip(labels, repeat(trial, name, runs).mean(axis=0), strict=True))


def sites(runs: int) -> Rows:
    return {
        name: rates(name, runs, model, n * n_sites, n_sites=n_sites)
        for name, (model, n, n_sites) in SITES.items()
    }


def each_of(cases: dict[str, tuple[Any, int]], runs: int) -> Rows:
    return {name: rates(name, runs, *case) for name, case in cases.items()}


def limits(runs: int) -> Rows:
    """Take 3,000 rows, with and without the control that the model describes."""
    rows = {}
    for name, model in NOT_IN_THE_CALENDAR.items():
        rows[name] = rates(name, runs, model, 3000, controlled=False)
        rows[f"{name}, with its control"] = rates(name, runs, model, 3000)
    return rows | each_of(OTHER_LIMITS, runs)


TABLES = {
    "Sites": sites,
    "Heavy tails, given the control": partial(each_of, HEAVY_TAILS),
    "Short records": partial(each_of, SHORT_RECORDS),
    "Limits": limits,
}

if __name__ == "__main__":
    main(TABLES, 200, __doc__)
