"""The follower's response in the data's units: when it peaks, and how high."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from skdtd._direct.gcm import split_by_site
from skdtd._effects.kernel import find_peak
from skdtd._effects.limits import DEFAULT_FRACTION, Limit
from skdtd._inputs.table import Table
from skdtd._lead.basis import LeastSquares
from skdtd._lead.calendar import ROWS_PER_TERM
from skdtd._lead.design import LeadDesign
from skdtd._lead.kernel import LeadFit
from skdtd._timeseries.timeline import Lag


@dataclass(frozen=True)
class Response:
    """How often the follower is extreme after an extreme of the leader."""

    fit: LeadFit
    #: The fit's table, with the changes of any series that is as slow as a random walk.
    table: Table
    #: The positions of the leader and the follower, and what is extreme in each.
    columns: tuple[int, int]
    limits: tuple[Limit, Limit]

    @classmethod
    def of(cls, fit: LeadFit, leader: int) -> Self:
        """Take the test's tail fraction or, if it pooled many, the usual one."""
        table, tails, follower = with_changes(fit.design), fit.data.tails, 1 - leader
        fraction = DEFAULT_FRACTION if fit.settings.pooled[0] else fit.fraction
        limits = Limit(tails[leader], fraction), Limit(tails[follower], fraction)
        return cls(fit, table, (leader, follower), limits)

    def peak(self) -> int:
        """Return the number of steps, from 0, at which the probability is highest."""
        span = self.fit.design.lags
        lags = [span.lag(steps) for steps in range(span.count + 1)]
        return find_peak(self.table, self.limits, self.columns, lags)[0]

    def expected_share(self, lag: Lag) -> float:
        """Return the probability that the calendar alone predicts at those times.

        The share among all rows is a poor baseline if the leader's extremes come in one
        season. Deaths are low in summer, so heat would seem to protect. The expected
        share is therefore fitted to the calendar, by a linear probability model.
        """
        (leader, follower), timeline = self.columns, self.table.timeline
        with np.errstate(over="ignore", invalid="ignore"):
            x = self.limits[0].mark(self.table, leader, follower)
            y = self.limits[1].mark(self.table, follower, leader)
        early = timeline.earlier(lag)
        rows = np.flatnonzero((early >= 0) & x.known[early] & y.known)
        calendar = self.fit.design.calendar_for(self.fit.tests.models[follower])
        sites = None if timeline.groups is None else timeline.groups[rows]
        shares = y.extreme[rows].astype(float)
        for part in split_by_site(sites, ROWS_PER_TERM * calendar.width):
            shares[part] = LeastSquares(calendar.bases, rows[part]).fitted(shares[part])
        return float(np.clip(shares[x.extreme[early[rows]]].mean().round(4), 0, 1))


def with_changes(design: LeadDesign) -> Table:
    """Return the table, with the changes of any series as slow as a random walk."""
    table = design.data.table
    columns, names = list(table.columns), list(table.names)
    for k, terms in enumerate(design.series):
        if terms.integrated:
            values = np.append(columns[k].astype(float), np.nan)
            with np.errstate(over="ignore"):
                columns[k] = values[:-1] - values[design.earlier[1]]
            names[k] = f"the change in {names[k]}"
    return replace(table, columns=columns, names=names)
