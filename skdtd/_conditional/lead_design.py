"""Setting up the lead tests of a table: each follower's controls, and its rows."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from skdtd._conditional.calendar import Calendar, Period, calendar_terms
from skdtd._conditional.lead_options import LagRange
from skdtd._conditional.lead_statistic import ESTIMATE, Regression
from skdtd._conditional.lead_terms import N_TERMS, Terms, series_terms
from skdtd._core.inference import studentise, two_sided_pvalue
from skdtd._core.settings import PairSettings
from skdtd._core.tiles import slices
from skdtd._inputs.ranking import RankedData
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
    lags: LagRange
    #: Line k holds the row k steps before each row, or -1, up to ``max_lag`` + 1.
    earlier: np.ndarray
    rows_per_time: float
    row_weight: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        data: RankedData,
        settings: PairSettings,
        lags: LagRange,
        periods: Sequence[Period],
        workers: Workers = SERIAL,
    ) -> Self:
        """Build the calendar, and prepare each series."""
        timeline = data.timeline
        calendar = calendar_terms(timeline, periods, int(data.plain.any(axis=0).sum()))
        prepare = partial(
            series_terms,
            settings=settings,
            calendar=calendar.adjustment,
            shift=partial(lags.shift, timeline),
            sites=timeline.groups,
        )
        parts = slices(len(data.block), _COLUMNS_PER_TASK)
        tasks = [partial(prepare, data.block[part]) for part in parts]
        series = [terms for some in workers.run(tasks, "Preparing") for terms in some]
        earlier = np.full((lags.count + 2, timeline.n_rows), -1, dtype=np.int32)
        earlier[0] = np.arange(timeline.n_rows)
        for steps in range(1, len(earlier)):
            early, late = lags.shift(timeline, steps)
            earlier[steps, late] = early
        return cls(series, calendar, lags, earlier, timeline.rows_per_time)

    def n_terms(self, n_series: int) -> int:
        """Return the number of terms in a design that holds so many series."""
        return n_series * N_TERMS * (self.lags.count + 1) + self.calendar.terms.shape[1]

    def rows_needed(self, n_series: int) -> int:
        """Return the fewest rows on which such a design is fitted."""
        return _FEWEST_ROWS_PER_TERM * self.n_terms(n_series) + 10

    def test_given(
        self, nodes: list[int], controls: Sequence[int], workers: Workers = SERIAL
    ) -> LeadTests:
        """Test the links among `nodes`, given some other columns or none.

        The user named these controls, so none is left out and no gap in one is filled.
        """
        models = {j: self._named_model(j, controls) for j in nodes}
        return self._run(nodes, models, workers, "Testing")

    def test_given_all(self, workers: Workers = SERIAL) -> LeadTests:
        """Test the links among all columns, each given the past of all the others.

        If there are too few complete rows for that, each follower's controls are first
        screened, one at a time. PCMCI (Runge et al., 2019) starts in the same way.
        """
        nodes = list(range(len(self.series)))
        if len(nodes) == 2:
            return self.test_given(nodes, [], workers)
        complete = self._complete(nodes)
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

    def _complete(self, columns: Sequence[int]) -> np.ndarray:
        """Mark the rows at which these columns have a value, and at every lag."""
        present = np.logical_and.reduce([self.series[k].has_value for k in columns])
        return present[self.earlier].all(axis=0)

    def _is_ample(self, n_rows: int, n_series: int) -> bool:
        return self.n_terms(n_series) <= min(n_rows / _AMPLE_ROWS_PER_TERM, _MOST_TERMS)

    def _named_model(self, follower: int, controls: Sequence[int]) -> Model:
        rows = self._responds(follower)
        if controls:
            rows = rows & self._complete(controls)
        # A gap in the follower's own past is set to its mean if leaving such rows out
        # would cost many. The innovation already demands the lags that matter most.
        complete = rows & self._complete([follower])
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
            complete = rows & self._complete([control])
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
            if model.rows.sum() >= self.rows_needed(len(model.given)):
                alike[model.given, np.packbits(model.rows).tobytes()].append(j)
        regressions = [
            Regression(
                self.series,
                self.calendar.terms,
                self.earlier,
                self.rows_per_time,
                rows=np.flatnonzero(models[followers[0]].rows),
                causes=[i for i in nodes if [i] != followers],
                followers=followers,
                given=list(given),
                row_weight=self.row_weight,
            )
            for (given, _), followers in alike.items()
        ]
        # A task carries all the series to its worker, so there are few tasks.
        parts = slices(len(regressions), -(-len(regressions) // _MOST_TASKS))
        tasks = [partial(_estimate_each, regressions[part]) for part in parts]
        results = (found for some in workers.run(tasks, label) for found in some)
        p = len(self.series)
        estimates = np.full((p, p, self.lags.count + 2), np.nan, ESTIMATE)
        for found, regression in zip(results, regressions, strict=True):
            estimates[np.ix_(regression.causes, regression.followers)] = found
        estimates[range(p), range(p)] = np.nan
        return LeadTests(estimates, models)


def _estimate_each(regressions: list[Regression]) -> list[np.ndarray]:
    return [regression.estimates() for regression in regressions]
