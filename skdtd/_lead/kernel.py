"""The numbers of `lead_test`, without its warnings and its words.

`LeadOptions.of` checks the arguments, `fit_pair` tests one table, and `fit_subset`
repeats one of that table's tests on some of its rows. None of them warns.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from skdtd._core.ranks import mirror, rank_within
from skdtd._core.settings import Block, PairSettings
from skdtd._inputs import Table, read_series
from skdtd._inputs.lags import OneLag
from skdtd._inputs.options import NanPolicy, Options, TailSpec
from skdtd._inputs.ranking import RankedData
from skdtd._lead.calendar import Period, check_periods
from skdtd._lead.design import LeadDesign, LeadTests
from skdtd._lead.options import Seasonal, check_max_lag, read_max_lag, read_periods
from skdtd._lead.search import decide_direction, search_lags
from skdtd._lead.terms import restricted
from skdtd.threshold._resolve import Threshold, resolve_threshold, tail_fractions


@dataclass(frozen=True)
class LeadOptions:
    """The arguments of `lead_test` that hold no data."""

    shared: Options
    max_lag: OneLag
    periods: list[Period]
    threshold: Threshold

    @classmethod
    def of(
        cls,
        *,
        tail: TailSpec,
        max_lag: OneLag,
        seasonal: Seasonal = "auto",
        threshold: Threshold = "pooled",
        alpha: float = 0.05,
        nan_policy: NanPolicy = "omit",
    ) -> Self:
        """Check what can be checked without the data."""
        shared = Options(tail, nan_policy=nan_policy, time_series=True, alpha=alpha)
        check_max_lag(max_lag)
        return cls(shared, max_lag, read_periods(seasonal), threshold)

    def read(self, x: Any, y: Any, control: Any = None, groups: Any = None) -> Table:
        """Read the series, joined on their times. This may warn of their labels."""
        return read_series(
            {"x": x, "y": y},
            self.shared.nan_policy,
            control,
            time_series=True,
            groups=groups,
            join=True,
            lags=[self.max_lag],
        )


@dataclass(frozen=True)
class LeadFit:
    """The tests of one pair, with all that they were computed from."""

    options: LeadOptions
    data: RankedData
    settings: PairSettings
    design: LeadDesign
    tests: LeadTests
    #: The `LEAD` of x on y, and that of y on x.
    leads: np.ndarray
    direction: str
    #: The leader in the stronger direction: 0 for x, and 1 for y.
    stronger: int

    @property
    def estimates(self) -> np.ndarray:
        """The `ESTIMATE` records of x -> y and of y -> x, by lag."""
        return self.tests.estimates[[0, 1], [1, 0]]

    @property
    def pvalue(self) -> float:
        """The p-value for no lead either way."""
        return min(2 * float(self.leads["pvalue"].min()), 1.0)

    @property
    def fraction(self) -> float:
        """The tail fraction, or the one about which fractions were pooled."""
        return self.data.fractions_used(self.settings)[0]


def fit_pair(
    table: Table, options: LeadOptions, like: LeadFit | None = None
) -> LeadFit:
    """Test a table's first two columns on each other, given the rest, or raise.

    `like` is an earlier fit with the same options. Whatever it has in common with this
    one, such as the calendar or a series, is not prepared again.
    """
    lags = read_max_lag(options.max_lag, table.timeline)
    check_periods(table.timeline, options.periods)
    data = RankedData.of(table, options.shared)
    _check_controls(data)
    settings, _ = resolve_threshold(options.threshold, data)
    earlier = like.design if like else None
    design = LeadDesign.of(data, settings, lags, options.periods, like=earlier)
    tests = design.test_given([0, 1], data.controls)
    _check_enough_rows(data, design, tests)
    leads = search_lags(tests.estimates[[0, 1], [1, 0]])
    decision = decide_direction(leads, options.shared.alpha)
    return LeadFit(options, data, settings, design, tests, leads, *decision)


def fit_subset(
    fit: LeadFit, rows: np.ndarray, leader: int, steps: int, fraction: float
) -> np.void:
    """Return the `ESTIMATE` of one lag, from the pairs that start in a mask of rows.

    The leader's tail and the follower's ranks are those within these pairs, and the
    forecasts and regressions are fitted to them alone. The follower, and its past, may
    lie outside the mask. The estimate is NaN if there are too few pairs.
    """
    data, whole, follower = fit.data, fit.design, 1 - leader
    following = np.append(rows, False)[whole.earlier[steps]]
    needed = np.zeros(len(rows) + 1, dtype=bool)
    needed[whole.earlier[:, following]] = True
    sites = data.timeline.groups
    sites = np.zeros(len(rows), dtype=int) if sites is None else sites
    ranks = rank_within(data.plain * needed[:-1], sites)
    part = replace(data, plain=ranks, block=Block(ranks, data.block.two_sided))
    settings = replace(fit.settings, fractions=tail_fractions(fraction, fraction))

    design = LeadDesign.of(part, settings, whole.lags, fit.options.periods)
    series = list(design.series)
    for k, mask in (leader, rows), (follower, following):
        # All subsets must agree on whether a series is taken by its changes.
        terms = series[k]._replace(integrated=whole.series[k].integrated)
        series[k] = restricted(terms, mask, sites, settings)
    design = replace(design, series=series)
    return design.test_causes([leader], follower, data.controls)[0, steps]


def _check_controls(data: RankedData) -> None:
    """Raise if a control is x or y again, in any units."""
    for k in data.controls:
        same = data.plain[k], mirror(data.plain[[k]])[0]
        for role, ranks in zip("xy", data.plain, strict=False):
            varies = np.ptp(ranks[ranks > 0]) if ranks.any() else False
            if varies and any(np.array_equal(ranks, each) for each in same):
                raise ValueError(
                    f"The control {data.names[k]!r} is {role} itself, or a monotone "
                    f"function of it, so nothing of {role} would be left to test. "
                    "Leave it out: each series' own past is always conditioned on."
                )


def _check_controls_present(
    data: RankedData, design: LeadDesign, follower: int, needed: int
) -> None:
    """Raise if the gaps of one control leave too few of a follower's ample rows."""
    responds = design.series[follower].has_response[:-1]
    for k in data.controls:
        n = int(np.count_nonzero(responds & design.complete_rows([k])))
        if n < needed <= responds.sum():
            raise ValueError(
                f"Too few rows: the control {data.names[k]!r} has a value in "
                f"{np.count_nonzero(data.plain[k]):,} of the {data.table.n_rows:,} "
                "rows. A row is usable only if each control has a value there and at "
                f"the {design.lags.count + 1} steps before, which leaves {n:,} rows "
                f"where {needed:,} are needed. If the control has a longer time step "
                "than x and y, fill it forward to their times, or resample them to its "
                "step. Otherwise use a shorter max_lag, or leave it out."
            )


def _check_enough_rows(data: RankedData, design: LeadDesign, tests: LeadTests) -> None:
    """Raise unless both directions could be tested."""
    for j, model in tests.models.items():
        n, needed = int(model.rows.sum()), design.rows_needed(len(model.given))
        if n < needed:
            _check_controls_present(data, design, j, needed)
            message = (
                f"Too few rows: {data.names[j]!r} has {n:,} usable rows of "
                f"{data.table.n_rows:,}, and the {design.n_terms(len(model.given)):,} "
                f"terms of the model need {needed:,}. A row is not usable if it "
                "follows a gap, or if a control is missing at any lag. Use a shorter "
                "max_lag, fewer controls or more rows."
            )
            if design.calendar.cycles:
                n_seasonal = design.calendar.width - 1
                message += f" The calendar has {n_seasonal} of the terms: see seasonal."
            raise ValueError(message)
        if np.isnan(tests.estimates["effect"][1 - j, j, 1:-1]).all():
            raise ValueError(
                f"{data.names[0]!r} and {data.names[1]!r} have values at too few of "
                "the same times to be tested."
            )
