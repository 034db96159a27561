"""Setting up the lead tests of a table: each follower's controls, and its rows."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil
from typing import NamedTuple, Self

import numpy as np

from skdtd._core.inference import studentise, two_sided_pvalue
from skdtd._core.settings import PairSettings
from skdtd._core.tiles import slices
from skdtd._inputs.lags import Span
from skdtd._inputs.ranking import RankedData
from skdtd._lead.calendar import Calendar, Period, calendar_terms, spare_share
from skdtd._lead.hinges import hinged_lags
from skdtd._lead.statistic import ESTIMATE, Regression, SiteTerms
from skdtd._lead.terms import N_TERMS, Terms, series_terms
from skdtd._timeseries.prewhiten import earlier_rows
from skdtd._utils.parallel import SERIAL, Workers

# These rules are our own. ``lead_graphs.py`` measures them on short and gappy tables.
_FEWEST_ROWS_PER_TERM = 2  # with fewer, there is no test
_AMPLE_ROWS_PER_TERM = 4  # with fewer, controls are screened
_MOST_TERMS = 5000  # with more, controls are screened: the inverse takes 200 MB
_NEARLY_ALL = 0.9  # if this share of the rows is complete, the rest are left out
_SCREENING_LEVEL = 0.05
_COLUMNS_PER_TASK, _MOST_TASKS = 8, 32


class Model(NamedTuple):
    """What the tests on one follower condition on."""

    #: The columns whose past is in the design, the follower included.
    given: tuple[int, ...]
    rows: np.ndarray
    #: The controls that seem to matter, but for which there were too few rows: they are
    #: left out of the design, or their gaps are set to their means.
    incomplete: tuple[int, ...] = ()


class LeadTests(NamedTuple):
    """The tests of every cause on every follower."""

    #: An `ESTIMATE` for each cause, follower and lag. It is NaN where there is no test.
    estimates: np.ndarray
    models: dict[int, Model]


@dataclass(frozen=True)
class LeadDesign:
    """A table's prepared series, from which the design of each test is built."""

    series: list[Terms]
    calendar: Calendar
    lags: Span
    #: Line k holds the row k steps before each row, or -1, up to ``max_lag`` + 1.
    earlier: np.ndarray
    #: What the series were prepared from.
    data: RankedData
    settings: PairSettings
    row_weight: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        data: RankedData,
        settings: PairSettings,
        lags: Span,
        periods: Sequence[Period],
        workers: Workers = SERIAL,
        like: Self | None = None,
    ) -> Self:
        """Build the calendar, and prepare each series.

        `like` is an earlier design with the same options, whose work is reused where
        its rows and series are the same.
        """
        timeline = data.timeline
        if like is not None and _same_rows(like.data, data):
            calendar, earlier = like.calendar, like.earlier
            series = like._series_shared_with(data, settings)
        else:
            calendar = calendar_terms(timeline, periods, _n_filled(data))
            earlier, series = earlier_rows(timeline, lags.step, lags.count + 1), {}
        prepare = partial(
            series_terms,
            settings=settings,
            calendar=calendar.adjustment,
            timeline=timeline,
            step=lags.step,
        )
        new = [k for k in range(len(data.block)) if k not in series]
        parts = slices(len(new), _COLUMNS_PER_TASK)
        tasks = [partial(prepare, data.block[new[part]]) for part in parts]
        made = (terms for some in workers.run(tasks, "Preparing") for terms in some)
        series |= zip(new, made, strict=True)
        in_order = [series[k] for k in sorted(series)]
        return cls(in_order, calendar, lags, earlier, data, settings)

    def _series_shared_with(
        self, data: RankedData, settings: PairSettings
    ) -> dict[int, Terms]:
        """Return the prepared series that another table of these rows has, too."""
        if data.fractions_used(settings) != self.data.fractions_used(self.settings):
            return {}
        return {
            k: terms
            for k, terms in enumerate(self.series[: len(data.block)])
            if terms.two_sided == data.block.two_sided[k]
            and np.array_equal(terms.ranks[0, :-1], data.block.ranks[k])
        }

    def n_terms(self, n_series: int) -> int:
        """Return the number of terms in a design that holds so many series."""
        return n_series * N_TERMS * (self.lags.count + 1) + self.calendar.width

    def rows_needed(self, n_series: int) -> int:
        """Return the fewest rows on which such a design is fitted."""
        return _FEWEST_ROWS_PER_TERM * self.n_terms(n_series) + 10

    def calendar_for(self, model: Model) -> Calendar:
        """Return the calendar, with such further terms as a model's rows allow."""
        n = int(model.rows.sum())
        return self.calendar.completed(
            n * spare_share(n, self.n_terms(len(model.given)))
        )

    def cycles_allowed_for(self, tests: LeadTests) -> list[str]:
        """Return the names of the cycles that had all their terms in every test."""
        models = [model for model in tests.models.values() if self._is_fitted(model)]
        calendars = [self.calendar_for(model) for model in models] or [self.calendar]
        lacking = {c.name for each in calendars for c in each.cycles if c.pending}
        return [c.name for c in self.calendar.cycles if c.name not in lacking]

    def site_terms(self, model: Model) -> SiteTerms | None:
        """Give each of several sites as much of the calendar as its own rows allow."""
        sites = self.data.timeline.groups
        if sites is None or not sites.any():
            return None
        calendar, sizes = self.calendar_for(model), np.bincount(sites[model.rows])
        n_terms = self.n_terms(len(model.given)) - self.calendar.width + calendar.width
        room = sizes * max(spare_share(int(sizes.sum()), n_terms), 0)
        widths = np.cumsum([0, *(basis.width for basis in calendar.bases)])
        return SiteTerms(sites, widths[widths.searchsorted(room, "right") - 1])

    def test_given(
        self, nodes: list[int], controls: Sequence[int], workers: Workers = SERIAL
    ) -> LeadTests:
        """Test the links among `nodes`, given some other columns or none.

        The user named these controls, so none is left out and no gap in one is filled.
        """
        models = {j: self._named_model(j, controls) for j in nodes}
        return self._run(nodes, models, workers, "Testing")

    def test_causes(
        self, causes: list[int], follower: int, controls: Sequence[int]
    ) -> np.ndarray:
        """Return an `ESTIMATE` for each cause and lag, on one follower."""
        models = {follower: self._named_model(follower, controls)}
        tests = self._run([*causes, follower], models, SERIAL, "Testing")
        return tests.estimates[causes, follower]

    def test_given_all(self, workers: Workers = SERIAL) -> LeadTests:
        """Test the links among all columns, each given the past of all the others.

        If there are too few complete rows for that, each follower's controls are first
        screened, one at a time. PCMCI (Runge et al., 2019) starts in the same way.
        """
        nodes = list(range(len(self.series)))
        if len(nodes) == 2:
            return self.test_given(nodes, [], workers)
        complete = self.complete_rows(nodes)
        rows = {j: complete & self._responds(j) for j in nodes}
        if all(
            self._is_ample(rows[j].sum(), len(nodes))
            and rows[j].sum() >= _NEARLY_ALL * self._responds(j).sum()
            for j in nodes
        ):
            models = {j: Model(tuple(nodes), rows[j]) for j in nodes}
        else:
            alone = {j: self._named_model(j, []) for j in nodes}
            pairwise = self._run(nodes, alone, workers, "Screening").estimates
            models = {j: self._screened_model(j, alone[j], pairwise) for j in nodes}
        return self._run(nodes, models, workers, "Testing")

    def _responds(self, follower: int) -> np.ndarray:
        return self.series[follower].has_response[:-1]

    def complete_rows(self, columns: Sequence[int]) -> np.ndarray:
        """Mark the rows at which these columns have a value, and at every lag."""
        present = np.logical_and.reduce([self.series[k].has_value for k in columns])
        return present[self.earlier].all(axis=0)

    def _is_fitted(self, model: Model) -> bool:
        return bool(model.rows.sum() >= self.rows_needed(len(model.given)))

    def _is_ample(self, n_rows: int, n_series: int) -> bool:
        return self.n_terms(n_series) <= min(n_rows / _AMPLE_ROWS_PER_TERM, _MOST_TERMS)

    def _named_model(self, follower: int, controls: Sequence[int]) -> Model:
        rows = self._responds(follower)
        if controls:
            rows = rows & self.complete_rows(controls)
        # A gap in the follower's own past is set to its mean if leaving such rows out
        # would cost many. The innovation already demands the lags that matter most.
        complete = rows & self.complete_rows([follower])
        ample = complete.sum() >= _NEARLY_ALL * rows.sum()
        return Model((follower, *controls), complete if ample else rows)

    def _screened_model(
        self, follower: int, alone: Model, pairwise: np.ndarray
    ) -> Model:
        """Take the controls that move the follower either way, the strongest first.

        Their gaps cost rows. The other columns join them if there is room, with their
        gaps set to their means.
        """
        tests = pairwise[:, follower, 1:]
        strength = np.abs(studentise(tests["effect"], tests["stderr"]))
        pvalues = two_sided_pvalue(strength, np.nan_to_num(tests["dof"], nan=1))
        matters = (pvalues * tests.shape[1] < _SCREENING_LEVEL).any(axis=1)
        order = np.argsort(-np.fmax.reduce(strength, axis=1), kind="stable")
        given, rows, incomplete = [follower], alone.rows, []
        for control in order[matters[order]].tolist():
            needed = self.rows_needed(len(given) + 1)
            if needed > rows.sum() or self.n_terms(len(given) + 1) > _MOST_TERMS:
                incomplete.append(control)
                continue
            given.append(control)
            complete = rows & self.complete_rows([control])
            if complete.sum() >= max(needed, alone.rows.sum() / 4):
                rows = complete
            else:
                incomplete.append(control)
        if self._is_ample(rows.sum(), len(self.series)):
            given = list(range(len(self.series)))
        return Model(tuple(given), rows, tuple(incomplete))

    def _run(
        self, nodes: list[int], models: dict[int, Model], workers: Workers, label: str
    ) -> LeadTests:
        """Test each node on each other. Followers with one model share a regression."""
        alike = defaultdict(list)
        for j, model in models.items():
            if self._is_fitted(model):
                alike[model.given, np.packbits(model.rows).tobytes()].append(j)
        regressions = [
            self._regression(nodes, followers, models[followers[0]])
            for followers in alike.values()
            if len(nodes) > 1
        ]
        if len(regressions) == 1 and workers.verbose:
            results: Iterable[np.ndarray] = [regressions[0].estimates(workers)]
        else:
            # A task carries all the series to its worker, so there are few tasks.
            size = max(ceil(len(regressions) / _MOST_TASKS), 1)
            parts = slices(len(regressions), size)
            tasks = [partial(_estimate_each, regressions[part]) for part in parts]
            results = (found for some in workers.run(tasks, label) for found in some)
        p = len(self.series)
        estimates = np.full((p, p, self.lags.count + 2), np.nan, ESTIMATE)
        for found, regression in zip(results, regressions, strict=True):
            estimates[np.ix_(regression.causes, regression.followers)] = found
        estimates[range(p), range(p)] = np.nan
        return LeadTests(estimates, models)

    def _regression(
        self, nodes: list[int], followers: list[int], model: Model
    ) -> Regression:
        rows, given = np.flatnonzero(model.rows), list(model.given)
        return Regression(
            self.series,
            self.calendar_for(model).bases,
            self.earlier,
            self.data.timeline.rows_per_time,
            rows,
            causes=[i for i in nodes if [i] != followers],
            followers=followers,
            given=given,
            hinged=hinged_lags(self.series, self.earlier, rows, given, followers),
            sites=self.site_terms(model),
            row_weight=self.row_weight,
        )


def _n_filled(data: RankedData) -> int:
    return int(data.plain.any(axis=0).sum())


def _same_rows(first: RankedData, second: RankedData) -> bool:
    """Return whether two tables have the same calendar and the same lagged rows."""
    one, other = first.timeline, second.timeline
    names = "n_rows", "times", "groups", "runs", "utc_offset", "days_per_year"
    return _n_filled(first) == _n_filled(second) and all(
        np.array_equal(getattr(one, name), getattr(other, name)) for name in names
    )


def _estimate_each(regressions: list[Regression]) -> list[np.ndarray]:
    return [regression.estimates() for regression in regressions]
