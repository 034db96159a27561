"""What `TailSelector` and `LeadFeatures` share: options, checks, score and summary."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from math import sqrt
from typing import Any, ClassVar

import numpy as np
from sklearn.utils.validation import check_is_fitted

from skdtd._base.estimator import TailEstimator
from skdtd._core.margins import MOST_TIED
from skdtd._core.settings import PairSettings, Tail
from skdtd._diagnostics.arguments import check_fraction, check_labels
from skdtd._diagnostics.faults import RELIABLE_TAIL
from skdtd._diagnostics.fills import check_fills
from skdtd._inputs.estimator import describe_rows, row_weights
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table
from skdtd._reports import wording
from skdtd._screening.findings import End, Finding
from skdtd._screening.model import EventModel, rows_by_site
from skdtd._screening.search import Problem, Selection, forward_search
from skdtd._screening.step import Ordering
from skdtd._screening.target import Target, baseline_log_odds
from skdtd._screening.terms import Block
from skdtd._timeseries.timeline import Timeline
from skdtd._utils import import_optional, listing, warn
from skdtd._utils.checks import check_choice, check_count
from skdtd._utils.notebook import html_table, paragraphs
from skdtd._utils.parallel import Workers
from skdtd.exceptions import (
    ConstantColumnWarning,
    EmptySelectionWarning,
    SmallTailWarning,
    TiedTailWarning,
)
from skdtd.threshold import RiskMinimizingThreshold
from skdtd.threshold._resolve import resolve_threshold

_READING = (
    "Each chance is for the feature alone, in the rows of the fit. The p-values guided "
    "the search, and are not valid for the final set. A feature that helps to predict "
    "need not be a cause."
)


class ForwardSelector(TailEstimator):
    """An estimator that keeps features by `forward_search`."""

    tail: Tail
    alpha: float
    min_features: int
    max_features: int | None
    verbose: int

    #: What a summary calls the things that were tried.
    _noun: ClassVar[str]
    #: The number of features that were tried.
    _n_tried: int
    #: The labels of a y that holds text, in the order of their codes. Else it is empty.
    _labels: list[Hashable]

    __metadata_request__score: ClassVar = {"groups": False}

    @abstractmethod
    def _columns(self) -> dict[str, Any]:
        """Return the columns of `to_frame`."""

    def _start(self, time_series: bool) -> Workers:
        """Check the shared options."""
        check_choice("tail", self.tail, ("lower", "upper", "both"))
        check_count("min_features", self.min_features, 0)
        if self.max_features is not None:
            check_count("max_features", self.max_features, max(self.min_features, 1))
        self._options = Options(
            self.tail,
            nan_policy=self.nan_policy,
            time_series=time_series,
            alpha=self.alpha,
        )
        return Workers(1, self.verbose)

    def _read_target(self, table: Table, column: int) -> Target:
        """Take the target from the fit's table, and keep the table's layout."""
        name, values = table.names[column], table.columns[column]
        if (n_known := np.count_nonzero(values == values)) < 2:
            raise ValueError(
                f"The target {name!r} has {n_known} sample(s) that are not missing, "
                "and at least 2 are needed."
            )
        target = Target.of(values, table.timeline.groups, self.tail)
        self._target_name, self._time_column = name, table.time_column
        self._has_sites = len(table.site_labels or ()) > 1
        words = describe_rows(table.timeline, self._options.time_series)
        self._rows_text = wording.rows_text(len(target.rows), table.n_given, words)
        check_fills(table)
        features = frozenset(range(len(table.names))) - {column}
        check_labels(replace(table, target=column, ordered=table.ordered | features))
        return target

    def _fits_threshold(self) -> bool:
        """Whether the threshold rule reads the data, and not only their length."""
        rule = self.threshold
        return isinstance(rule, RiskMinimizingThreshold) or str(rule) == "risk"

    def _choose_fraction(self, data: RankedData, target: Target) -> PairSettings:
        """Set `threshold_`, and return the settings of the DTD tests of `data`."""
        rule = self.threshold
        if target.is_binary and self._fits_threshold():
            rule = "pooled"  # a label needs no tail fraction, so none is fitted
        settings, self.threshold_estimator_ = resolve_threshold(rule, data, given="y")
        self._pooled = any(settings.pooled)
        self.threshold_ = settings.fractions(len(target.rows))[1]
        if target.is_binary:
            self.threshold_ = float(target.events(0).mean())
        else:
            check_fraction(rule, (self.threshold_,) * 2)
        return settings

    def _search(
        self,
        blocks: Sequence[Block],
        columns: np.ndarray,
        target: Target,
        timeline: Timeline,
        workers: Workers,
        barred: Sequence[int] = (),
    ) -> Selection:
        """Run the search. `columns` holds the column of each feature."""
        events = target.events(self.threshold_)
        self._baseline = float(events.mean())
        self._event_text = self._describe_event(target, events)
        self._check_events(target, events)
        response = target.response(self.threshold_, self._pooled)
        by_site = baseline_log_odds(response, target.sites)[1]
        offset = by_site[0 * target.rows if target.sites is None else target.sites]
        orderings = _orderings(timeline, target) if self._options.time_series else []
        problem = Problem(blocks, columns, response, offset, orderings, barred)
        return forward_search(
            problem, self.alpha, self.min_features, self.max_features, workers
        )

    def _conclude(
        self,
        selection: Selection,
        target: Target,
        table: Table,
        features: Mapping[int, tuple[Hashable, np.ndarray, End]],
    ) -> None:
        """Fit the model, given the name, values and end of each kept feature."""
        sites = rows_by_site(target.sites, table.site_labels, len(target.rows))
        values = {k: features[k][1] for k in features}
        self._model = model = EventModel.of(selection.terms, values, target, sites)
        self._findings = []
        for k, pvalue, significant in selection.kept:
            name, own, end = features[k]
            slope = model.slope(k, own, sites)
            self._findings.append(Finding(name, end, significant, pvalue, *slope))
        self.significant_ = np.array([k.significant for k in selection.kept], bool)
        self._warn_if_empty()

    def _score(
        self,
        table: Table,
        column: int,
        values: Mapping[int, np.ndarray],
        sample_weight: Any,
    ) -> float:
        """Return the mean log-likelihood, given the target's column and features."""
        known = table.columns[column] == table.columns[column]
        weight = np.ones(table.n_rows)
        if sample_weight is not None:
            weight = row_weights(sample_weight, table)
        if not (rows := np.flatnonzero(known & (weight > 0))).size:
            raise ValueError(
                f"The target {self._target_name!r} is missing in every row to be "
                "scored."
            )
        groups = table.timeline.groups
        sites = rows_by_site(
            None if groups is None else groups[rows], table.site_labels, len(rows)
        )
        each = self._model.log_likelihoods(
            {k: v[rows] for k, v in values.items()}, table.columns[column][rows], sites
        )
        return float(np.average(each, weights=weight[rows]))

    def _describe_event(self, target: Target, events: np.ndarray) -> str:
        name = self._target_name
        if not target.is_binary:
            extremes = wording.extremes_text(
                [self.tail], [name], self.threshold_, self._pooled
            )
            return extremes.replace("Extremes", f"Extremes of {name}", 1)
        if not events.any():
            return f"{name} has one value, and so no events"
        value = target.values[events][0].item()
        label = f"{value:g}" if isinstance(value, float) else repr(value)
        if self._labels:
            label = repr(self._labels[int(value)])
        return f"The event is {name} = {label} ({wording.percent(self._baseline)})"

    def _check_events(self, target: Target, events: np.ndarray) -> None:
        name, n_events = self._target_name, int(events.sum())
        if target.is_binary and not n_events:
            warn(
                f"The target {name!r} has one value, and so no events: nothing can be "
                "tested. Use more rows, or folds that each hold some events.",
                ConstantColumnWarning,
            )
        elif n_events < RELIABLE_TAIL:
            advice = "Use" if target.is_binary else "Raise threshold, or use"
            warn(
                f"The target {name!r} has only {wording.count(n_events, 'event')}. "
                f"With under {RELIABLE_TAIL}, little can be found. {advice} more rows.",
                SmallTailWarning,
            )
        elif self._baseline > MOST_TIED * self.threshold_:
            warn(
                f"One tied value fills the tail of the target {name!r}: it occurs in "
                f"{wording.percent(self._baseline)} of the rows, which all count "
                "alike. Use the other tail, or a 0/1 target that marks the events.",
                TiedTailWarning,
            )

    def _warn_of_constants(self, names: Iterable[Hashable]) -> None:
        if shown := listing(map(repr, names)):
            warn(
                f"Constant or empty column {shown}. A column with at most one value"
                f"{' at each site' if self._has_sites else ''} says nothing about the "
                "target, and was not tested. Drop it, unless it varies in other rows.",
                ConstantColumnWarning,
            )

    def _why_empty(self) -> str:
        return (
            f"none changes the chance of an event in {self._target_name!r} "
            f"significantly (alpha = {self._options.alpha:g})."
        )

    def _warn_if_empty(self) -> None:
        if not self._findings:
            warn(
                f"No features were selected: {self._why_empty()} Set min_features=1 to "
                "keep the best anyway, or try a higher threshold or alpha, or more "
                "rows.",
                EmptySelectionWarning,
            )

    def summary(self) -> str:
        """Say in words what was kept, in the order in which it was found.

        Returns
        -------
        str
            A few lines of text.
        """
        check_is_fitted(self)
        found = [each for each in self._findings if each.significant]
        fillers = [each for each in self._findings if not each.significant]
        tried = wording.count(self._n_tried, self._noun)
        level = f"(alpha = {self._options.alpha:g}, Bonferroni correction)"
        lines = [f"Of {tried}, none changes the chance of such a value {level}."]
        if found:
            lines = [
                f"Kept {len(found):,} of {tried}, each significant given those before "
                f"it {level}.",
                "The chance of such a value, by feature:",
                *self._listed(found),
            ]
        if fillers:
            lines += [
                f"Kept {len(fillers):,} only to fill min_features, not significant:",
                *self._listed(fillers),
            ]
        setting = f"{self._event_text}, in {self._rows_text}."
        reading = _READING if self._findings else ""
        return paragraphs([setting, *lines, *self._notes, reading])

    def _listed(self, findings: Sequence[Finding]) -> list[str]:
        shown = findings[: wording.MOST_LINES]
        lines = [each.sentence(self._baseline) for each in shown]
        return wording.shortened(lines, len(findings))

    def _passed_over_notes(
        self, columns: Iterable[tuple[Hashable, Hashable | None]]
    ) -> list[str]:
        """Name the relevant columns that were not kept, given what replaced each."""
        columns = list(columns)
        redundant = [
            f"{name} (most like {by})" for name, by in columns if by is not None
        ]
        cut_off = [name for name, by in columns if by is None]
        notes: dict[str, list[Any]] = {
            "Relevant alone, but not significant given those kept": redundant,
            "Left out by max_features": cut_off,
        }
        return [f"{what}: {listing(names)}." for what, names in notes.items() if names]

    def _table(self) -> Any:
        check_is_fitted(self)
        return import_optional("pandas", "to_frame()").DataFrame(self._columns())

    def _notebook_table(self) -> str:
        columns, n_kept = self._columns(), len(self._findings)
        shown = "feature", "significant", "end", "probability", "baseline", "pvalue"
        return html_table({name: columns[name][:n_kept] for name in shown})


def in_order_of_names(names: Sequence[Hashable], columns: Iterable[int]) -> list[int]:
    """Sort columns by name, so that their order in X cannot break a tie."""
    return sorted(columns, key=lambda column: str(names[column]))


def _orderings(timeline: Timeline, target: Target) -> list[Ordering]:
    """Return the orders of rows over which Bartlett's factor is summed.

    The first is that of time. It also covers sites that share a common cause. The
    second goes site by site, which is exact for independent sites of unequal lengths.
    A bandwidth of the square root of the number of times holds the size at an
    autocorrelation of 0.995 in ``forward_selection.py``.
    """
    n = len(target.rows)
    orderings = [Ordering(np.arange(n), int(sqrt(n * timeline.rows_per_time)))]
    if target.sites is not None:
        orderings.append(Ordering(target.sites.argsort(kind="stable"), int(sqrt(n))))
    return orderings
