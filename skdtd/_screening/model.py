"""The model behind ``score``: the kept terms, refitted for one fixed event.

The search's response depends on the threshold, so its likelihoods cannot be compared.
That of a fixed event can, over all options.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from skdtd._core.settings import Tail
from skdtd._screening.logistic import fit_logistic, log_likelihood
from skdtd._screening.target import Target, baseline_log_odds, edge_of_tail, toward
from skdtd._screening.terms import KEPT_FORMS, Term
from skdtd._utils import stored

#: The tail fraction of the fixed event.
SCORED_FRACTION = 0.05
# A margin is kept at the quantiles of these evenly spaced normal scores.
_KNOTS = special.ndtr(np.linspace(-5, 5, 501))

#: The positions of each site's rows, by its label. Without sites, the label is None.
Sites = Mapping[Hashable, np.ndarray]


def rows_by_site(
    sites: np.ndarray | None, labels: Sequence[Hashable] | None, n_rows: int
) -> Sites:
    """Group the positions of rows by their site."""
    if sites is None or labels is None:
        return {None: np.arange(n_rows)}
    ends = np.bincount(sites, minlength=len(labels)).cumsum()[:-1]
    return dict(zip(labels, np.split(sites.argsort(kind="stable"), ends), strict=True))


@stored
@dataclass(frozen=True)
class FittedMargin:
    """The map from a variable's values to normal scores, at each site."""

    knots: Mapping[Hashable, tuple[np.ndarray, np.ndarray]]

    @classmethod
    def of(cls, values: np.ndarray, sites: Sites) -> Self:
        """Estimate the map."""
        return cls({site: _knots(values[rows]) for site, rows in sites.items()})

    def scores(self, values: np.ndarray, sites: Sites) -> np.ndarray:
        """Return normal scores, with 0 for a gap. A new site is ranked on its own."""
        scores = np.zeros(len(values))
        for site, rows in sites.items():
            knots = self.knots.get(site) or _knots(values[rows])
            scores[rows] = np.interp(values[rows], *knots)
        return np.where(values == values, scores, 0)


def _knots(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    ordered = np.sort(values[values == values])
    if not (n := len(ordered)):
        return np.zeros(1), np.zeros(1)
    knots = np.unique(ordered[(_KNOTS * n).astype(int)])
    ranks = ordered.searchsorted(knots, "left") + ordered.searchsorted(knots, "right")
    return knots.astype(float), special.ndtri(ranks / (2 * n))


@stored
@dataclass(frozen=True)
class FixedEvent:
    """The rarer of two values, or else a tail of the target's training margin."""

    common: float | None
    #: The two values of a target that had two in the fit.
    classes: np.ndarray | None
    margin: FittedMargin
    tail: Tail
    edge: float

    @classmethod
    def of(cls, target: Target, sites: Sites) -> Self:
        """Fix the event."""
        margin = FittedMargin.of(target.values, sites)
        extremeness = toward(target.tail, margin.scores(target.values, sites))
        edge = edge_of_tail(extremeness, target.tail, SCORED_FRACTION)
        classes = np.unique(target.values) if target.is_binary else None
        classes = classes if classes is not None and len(classes) == 2 else None
        return cls(target.common, classes, margin, target.tail, edge)

    def occurs(self, values: np.ndarray, sites: Sites) -> np.ndarray:
        """Return 1 where the event occurs, and 0 elsewhere."""
        if self.classes is not None and not np.isin(values, self.classes).all():
            raise ValueError(
                f"The target had the two values {self.classes.tolist()} in fit, and "
                "now has others. Score the same kind of target as was fitted."
            )
        if self.common is not None:
            return (values != self.common).astype(float)
        extremeness = toward(self.tail, self.margin.scores(values, sites))
        return (extremeness >= self.edge).astype(float)


@stored
@dataclass(frozen=True)
class EventModel:
    """A logistic regression of the fixed event on the terms that a search kept.

    Its methods take the `values` of each kept feature: numbers, or else labels.
    """

    event: FixedEvent
    terms: Sequence[Term]
    margins: Mapping[int, FittedMargin]
    #: The log-odds before any term: of a new site, and of each site of the fit.
    offset: float
    site_offsets: Mapping[Hashable, float]
    coefficients: np.ndarray
    covariance: np.ndarray

    @classmethod
    def of(
        cls,
        terms: Sequence[Term],
        values: Mapping[int, np.ndarray],
        target: Target,
        sites: Sites,
    ) -> Self:
        """Fit the model."""
        event = FixedEvent.of(target, sites)
        occurs = event.occurs(target.values, sites)
        numeric = {term.feature for term in terms if term.form != "level"}
        margins = {k: FittedMargin.of(values[k], sites) for k in numeric}
        offset, by_site = baseline_log_odds(occurs, target.sites)
        design = np.array(
            [np.ones(len(occurs)), *_evaluate(terms, margins, values, sites)]
        )
        offsets = by_site[0 if target.sites is None else target.sites]
        # Without events the intercept would run to minus infinity.
        coefficients, covariance = np.zeros(len(design)), np.eye(len(design))
        if np.ptp(occurs):
            fit = fit_logistic(design, occurs, offsets)
            coefficients, covariance = fit.coefficients, fit.covariance
        site_offsets = dict(zip(sites, by_site.tolist(), strict=False))
        return cls(
            event, terms, margins, offset, site_offsets, coefficients, covariance
        )

    def log_likelihoods(
        self, values: Mapping[int, np.ndarray], target: np.ndarray, sites: Sites
    ) -> np.ndarray:
        """Return the log-likelihood of each row, given its target."""
        log_odds = np.full(len(target), self.coefficients[0])
        for site, rows in sites.items():
            log_odds[rows] += self.site_offsets.get(site, self.offset)
        terms = _evaluate(self.terms, self.margins, values, sites)
        for coefficient, term in zip(self.coefficients[1:], terms, strict=True):
            log_odds += coefficient * term
        return log_likelihood(self.event.occurs(target, sites), log_odds)

    def slope(
        self, feature: int, values: np.ndarray, sites: Sites
    ) -> tuple[float, float]:
        """Return the slope of a feature's effect, and its standard error.

        It is that of the least-squares line through the effect on the log-odds, against
        the normal scores of the feature's `values`. So it never extrapolates beyond a
        tied end. Both are NaN for a category. The error allows neither for the search
        nor for autocorrelation, so it serves only to word a summary.
        """
        if feature not in self.margins:
            return np.nan, np.nan
        scores = self.margins[feature].scores(values, sites)[values == values]
        if not (scores.size and np.ptp(scores)):
            return 0.0, np.nan
        centred = scores - scores.mean()
        contrast = np.zeros(len(self.coefficients))
        for place, term in enumerate(self.terms, start=1):
            if term.feature == feature:
                contrast[place] = KEPT_FORMS[term.form](scores) @ centred
        contrast /= centred @ centred
        variance = contrast @ self.covariance @ contrast
        return float(contrast @ self.coefficients), float(np.sqrt(variance))


def _evaluate(
    terms: Sequence[Term],
    margins: Mapping[int, FittedMargin],
    values: Mapping[int, np.ndarray],
    sites: Sites,
) -> Iterator[np.ndarray]:
    scores = {k: margin.scores(values[k], sites) for k, margin in margins.items()}
    for feature, form, level in terms:
        if form == "level":
            yield (values[feature] == level).astype(float)
        else:
            yield KEPT_FORMS[form](scores[feature])
