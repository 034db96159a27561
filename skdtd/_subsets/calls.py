"""The three tests behind one interface, so that each can be repeated.

No statistic is computed here. Each class calls its test's own kernel and checks.
"""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from skdtd._base.result import Result
from skdtd._core.inference import interval
from skdtd._core.ranks import uniform
from skdtd._core.settings import Tail
from skdtd._diagnostics import subsample
from skdtd._diagnostics.trends import check_trends
from skdtd._dtd.functions import dtd_of_table, dtd_test
from skdtd._dtd.kernel import dtd_kernel
from skdtd._effects.extremes import separate_events
from skdtd._effects.function import checked_result, exceedance_probability, read_options
from skdtd._effects.kernel import ExceedanceSettings, measure_exceedance
from skdtd._effects.limits import Limit
from skdtd._inputs import Table, read_series
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._lead.checks import diagnose_pair
from skdtd._lead.function import lead_test
from skdtd._lead.kernel import LeadOptions, fit_pair, fit_subset
from skdtd._lead.notes import conditioning_text
from skdtd._lead.result import LeadResult
from skdtd._reports import wording
from skdtd._utils import listing
from skdtd.threshold._resolve import is_pair, tail_fractions

_LEVEL = 0.95  # of the interval in a subset's row
_PERSISTENT = 0.9  # a lag-1 autocorrelation that most random walks of 100 rows exceed


class Figure(NamedTuple):
    """A test's main figure in one subset."""

    estimate: float
    stderr: float
    dof: float
    interval: tuple[float, float]
    #: The variance if there is no difference between subsets, as far as this one tells.
    variance: float
    #: The number of separate extreme events on which the figure rests.
    n_events: float
    #: The rest of the subset's row in a table.
    fields: dict[str, Any]


class Plan(NamedTuple):
    """What all subsets share, and the function that measures one of them."""

    #: It takes a mask of the table's rows, and raises ValueError if they will not do.
    measure: Callable[[np.ndarray], Figure]
    #: The figure's name as a field, as in "dtd", and in a sentence, as in "the DTD".
    field: str
    noun: str
    #: Sentences that define the figure and the extremes.
    meaning: str
    extremes: str
    threshold: Any
    lag: Any
    #: The tail and its fraction for x and y, by position, unless there is a cutoff.
    tails: dict[int, tuple[Tail, float]]


class Call(ABC):
    """One of the tests with its arguments, checked as far as can be without data."""

    options: Options
    #: Whether dated series are joined on their times, and the lags that the join suits.
    joins: ClassVar[bool] = True
    lags: list[Any]

    def read(
        self, x: Any, y: Any, control: Any, groups: Any = None, **carried: Any
    ) -> Table:
        """Read the series as the test itself does."""
        return read_series(
            {"x": x, "y": y},
            self.options.nan_policy,
            control,
            time_series=self.options.time_series,
            groups=groups,
            join=self.joins,
            lags=self.lags,
            carried=carried,
        )

    @abstractmethod
    def run(self, table: Table, earlier: Any = None) -> tuple[Result, Any]:
        """Make the test, with its errors and warnings but without its summary.

        The second item may be passed as `earlier` at the next site, which then reuses
        the work that the two have in common.
        """

    @abstractmethod
    def plan(self, table: Table, strata: Table, n_typical: int) -> Plan:
        """Check the whole record, and fix the tail fraction and the lag.

        `strata` is the same table, with each subset of each site marked as a site of
        its own. A rule for the tail fraction is applied to `n_typical` rows.
        """


class DTDCall(Call):
    """`dtd_test`, whose main figure is the DTD."""

    joins = False

    def __init__(self, arguments: dict[str, Any]) -> None:
        self.options, self.lags = Options.from_params(arguments), []
        self.threshold = arguments["threshold"]

    def run(self, table: Table, earlier: Any = None) -> tuple[Result, Any]:
        return dtd_of_table(table, self.options, self.threshold).result, None

    def plan(self, table: Table, strata: Table, n_typical: int) -> Plan:
        # A forecast needs each row's past, which may lie in another subset.
        prewhiten, timeline = self.options.prewhiten, table.timeline
        whole = dtd_of_table(
            table if prewhiten else strata, self.options, self.threshold
        )
        if not prewhiten:
            _check_drift(table, strata, self.options)
        options = replace(self.options, lag=whole.result.lag)
        (lag,) = options.lags
        ranked = replace(whole.data, table=table, options=options)
        fractions = whole.settings.fractions(n_typical)
        settings = replace(whole.settings, fractions=tail_fractions(*fractions))

        def measure(rows: np.ndarray) -> Figure:
            _check_varies(table, rows)
            data = ranked
            if prewhiten:
                used = rows | np.append(rows, False)[timeline.earlier(lag)]
                early, late = ranked.one_step()
                used[early[used[late]]] = True
                data = RankedData.of(table.without(~used), options)
            tests = dtd_kernel(data, settings, rows)
            (pair,), found = tests.pairs, tests.fields()
            dtd, stderr, n = pair["dtd"], found["stderr"].item(), int(pair["n"])
            fields = {k: pair[k.removeprefix("tcte_")] for k in _COEFFICIENTS}
            limits = interval(dtd, stderr, pair["dof_dtd"], _LEVEL, -1)
            spread = stderr, pair["dof_dtd"], _floats(limits)
            n_events = n * min(fractions)
            if options.time_series and not prewhiten:
                n_events *= _extremal_index(table, rows, ranked.tails, fractions)
            return Figure(dtd, *spread, stderr**2, n_events, fields | {"n_samples": n})

        x, y = table.names
        threshold = fractions if is_pair(self.threshold) else fractions[0]
        when = f"{timeline.name_lag(lag)} after" if lag else "when"
        meaning = (
            f"The figure is the DTD: the mean rank of {x} {when} {y} is extreme, less "
            f"that of {y} {when} {x} is. It measures how asymmetric the link is, not "
            "how strong."
        )
        if len(self.options.lags) > 1:
            meaning += " The lag is the best one for the whole record."
        if prewhiten:
            meaning += " The series are prewhitened within each subset."
        pooled = any(settings.pooled)
        extremes = wording.extremes_text(ranked.tails, table.names, threshold, pooled)
        words = "dtd", "the DTD", meaning, f"{extremes}, within each subset."
        tails = {k: (ranked.tails[k], fractions[k]) for k in (0, 1)}
        return Plan(measure, *words, threshold, whole.result.lag, tails)


_COEFFICIENTS = "tcte_x_to_y", "tcte_y_to_x"


class LeadCall(Call):
    """`lead_test`, whose main figure is the conditional TCTE of one direction."""

    def __init__(self, arguments: dict[str, Any]) -> None:
        self.lead_options = LeadOptions.of(**arguments)
        self.options, self.lags = self.lead_options.shared, [arguments["max_lag"]]

    def run(self, table: Table, earlier: Any = None) -> tuple[Result, Any]:
        fit = fit_pair(table, self.lead_options, like=earlier)
        diagnose_pair(fit)
        return LeadResult._of(fit), fit

    def plan(self, table: Table, strata: Table, n_typical: int) -> Plan:
        fit = fit_pair(table, self.lead_options)
        diagnose_pair(fit)
        # Ranked over the whole record, a quiet subset would have no extremes. But a
        # random walk must stay whole, to be recognised and taken by its changes.
        if not any(series.integrated for series in fit.design.series):
            within = uniform(RankedData.of(strata, Options()).plain)
            fit = fit_pair(replace(table, columns=list(within)), self.lead_options)
        leader = 0 if fit.direction == "none" else fit.stronger
        steps, lags = int(fit.leads["lag"][leader]), fit.design.lags
        fraction = fit.settings.fractions(n_typical)[0]

        def measure(rows: np.ndarray) -> Figure:
            _check_varies(table, rows)
            found = fit_subset(fit, rows, leader, steps, fraction)
            tcte, stderr, dof = 0.5 - found["effect"], found["stderr"], found["dof"]
            if not stderr > 0:
                raise ValueError(
                    "It has too few usable rows for the lead's regression."
                )
            limits, n = _floats(interval(tcte, stderr, dof, _LEVEL, 0)), int(found["n"])
            spread = stderr, dof, limits, stderr**2
            return Figure(tcte, *spread, n * fraction, {"n_samples": n})

        names = table.names
        given = conditioning_text(fit.design, fit.tests, listing(names[2:]))
        meaning = (
            f"The figure is the conditional TCTE: the mean rank of {names[1 - leader]} "
            f"{table.timeline.name_lag(lags.lag(steps))} after an extreme of "
            f"{names[leader]}, given {given}"
            ". 0.5 is no effect, and a lower figure is a stronger lead. "
        )
        if fit.direction == "none":
            meaning += "The whole record shows no lead, so this lag means little."
        else:
            meaning += "The direction and the lag are those of the whole record."
        extremes = wording.extremes_text(
            fit.data.tails[:2], names[:2], fraction, fit.settings.pooled[0]
        )
        words = "the conditional TCTE", meaning, f"{extremes}, within each subset."
        tails = {k: (fit.data.tails[k], fraction) for k in (0, 1)}
        shared = fraction, lags.label(steps), tails
        return Plan(measure, _COEFFICIENTS[leader], *words, *shared)


class ExceedanceCall(Call):
    """`exceedance_probability`, whose main figure is the probability."""

    def __init__(self, arguments: dict[str, Any]) -> None:
        self.threshold, self.cutoff = (
            arguments.pop("threshold"),
            arguments.pop("cutoff"),
        )
        self.window, self.separation = arguments["window"], arguments["separation"]
        self.options = read_options(**arguments)
        self.lags = [arguments["lag"], self.window]

    def _settings(self, table: Table) -> ExceedanceSettings:
        given = self.threshold, self.cutoff, self.window, self.separation
        return ExceedanceSettings.read(table, self.options, *given)

    def run(self, table: Table, earlier: Any = None) -> tuple[Result, Any]:
        settings, x = self._settings(table), table.columns[0]
        marked = earlier[1] if earlier and _is_same(earlier[0], x) else None
        found = measure_exceedance(table, settings, marked_x=marked)
        result = checked_result(found, table, settings, self.options, self.window)
        return result, (x, found.x)

    def plan(self, table: Table, strata: Table, n_typical: int) -> Plan:
        settings = self._settings(table)
        whole = measure_exceedance(strata, settings)
        result = checked_result(whole, strata, settings, self.options, self.window)
        _check_drift(table, strata, self.options)
        by_quantile = [k for k in (0, 1) if settings.limits[k].given is None]

        def measure(rows: np.ndarray) -> Figure:
            _check_varies(table, rows, by_quantile)
            if not (n := int(np.count_nonzero(rows & whole.x.known))):
                raise ValueError("It has no row in which both columns have a value.")
            for limit in settings.limits:
                limit.check_usable(n)
            # A row of y that a lag reaches is judged by the limit of its own subset.
            found = measure_exceedance(
                table, settings, subset=rows, zone_y=whole.y.zone
            )
            each = found.estimate
            if not each.n_exceedances:
                raise ValueError(f"It has no usable extreme of {table.names[0]!r}.")
            # As in the usual test of proportions, their common value gives a variance.
            common = whole.estimate.probability
            variance = max(each.stderr**2, common * (1 - common) / each.n_effective)
            spread = each.stderr, each.dof, each.interval(_LEVEL), variance
            return Figure(each.probability, *spread, each.n_events, found.figures())

        effect = result._effect
        x, y = (
            f"{side.name} {side.passes}"
            if limit.given
            else f"{side.name} is in its {wording.SIDES[limit.tail]} "
            f"{wording.percent(limit.fraction)}"
            for side, limit in zip((effect.x, effect.y), settings.limits, strict=True)
        )
        meaning = f"The figure is the chance that {y} {effect.when}, given that {x}."
        if len(by_quantile) == 1:
            whose = f"Each subset has its own limit for {table.names[by_quantile[0]]}."
        elif by_quantile:
            whose = "Each subset has its own limits."
        else:
            whose = "The limits are the same in all subsets."
        words = "probability", "the chance", f"{meaning} {whose}", ""
        limits = settings.limits
        tails = {k: (limits[k].tail, limits[k].fraction) for k in by_quantile}
        return Plan(measure, *words, self.threshold, result.lag, tails)


_CALLS: dict[Callable[..., Any], Callable[[dict[str, Any]], Call]] = {
    dtd_test: DTDCall,
    lead_test: LeadCall,
    exceedance_probability: ExceedanceCall,
}


def read_call(test: Any, options: Mapping[str, Any]) -> Call:
    """Check a test and its options, apart from `control` and `groups`."""
    if not any(test is known for known in _CALLS):
        raise ValueError(
            "test must be one of the functions skdtd.dtd_test, skdtd.lead_test and "
            "skdtd.exceedance_probability, with its options passed as keywords; got "
            f"{test!r:.80}."
        )
    try:
        bound = inspect.signature(test).bind(None, None, **options)
    except TypeError as error:
        raise TypeError(f"The options are those of {test.__name__}: {error}.") from None
    bound.apply_defaults()
    data = "x", "y", "control", "groups"
    return _CALLS[test]({k: v for k, v in bound.arguments.items() if k not in data})


def _check_drift(table: Table, strata: Table, options: Options) -> None:
    """Look for trends in the whole record, if a column is persistent within subsets.

    A subset may be too short to show that a price is a random walk. But the whole
    record alone would show a trend where only the level differs between subsets.
    """
    ranks = uniform(RankedData.of(strata, Options()).plain)
    previous = table.timeline.earlier(1)
    before = np.where(previous < 0, np.nan, ranks[:, previous])
    autocorrelation = subsample.correlation(ranks, before)
    if (autocorrelation > _PERSISTENT).any():
        check_trends(RankedData.of(table, Options(time_series=options.time_series)))


def _extremal_index(
    table: Table, rows: np.ndarray, tails: list[Tail], fractions: tuple[float, float]
) -> float:
    """Return the number of separate events per extreme row, of x and y together."""
    n_events = n_extreme = 0
    for k in 0, 1:
        limit = Limit(tails[k], min(fractions[k], 0.5))
        with np.errstate(over="ignore", invalid="ignore"):
            marked = limit.mark(table, k, 1 - k, rows).within(rows)
        extreme, events = separate_events(marked.extreme, marked.known, table.timeline)
        n_events, n_extreme = n_events + len(set(events)), n_extreme + len(extreme)
    return n_events / n_extreme if n_extreme else 1.0


def _check_varies(table: Table, rows: np.ndarray, columns: Any = (0, 1)) -> None:
    """Raise if one of some columns holds a single value in a mask of rows."""
    for k in columns:
        values = table.columns[k][rows]
        if np.fmin.reduce(values) == np.fmax.reduce(values):
            raise ValueError(f"Column {table.names[k]!r} is constant in it.")


def _is_same(first: np.ndarray, second: np.ndarray) -> bool:
    return first.dtype == second.dtype and np.array_equal(first, second)


def _floats(limits: tuple[Any, Any]) -> tuple[float, float]:
    return float(limits[0]), float(limits[1])
