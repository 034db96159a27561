"""Forward selection: keep the significant term that improves the fit most, and repeat.

The p-values guide the search. They are not valid for the final set of features.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import linalg, special, stats

from skdtd._screening.logistic import Fit, fit_logistic
from skdtd._screening.step import Evidence, Ordering, Step
from skdtd._screening.terms import Block, Term
from skdtd._utils.parallel import Workers

# The gain in fit is computed for this many significant terms, those with the largest
# score statistics. One, or fifteen, score about the same in ``early_warning.py``.
_SHORTLIST = 5
# Akaike's criterion: a term is worth its degree of freedom if its statistic exceeds 2.
_AKAIKE = 2
# A feature brings at most this many of its terms at once. Others may follow later.
_MOST_TERMS = 30


class Kept(NamedTuple):
    """A feature that the search kept."""

    feature: int
    #: Its p-value when it entered, after Bonferroni's correction.
    pvalue: float
    #: False if it only fills ``min_features``.
    significant: bool


@dataclass(frozen=True)
class Problem:
    """What is to be explained, and by what."""

    blocks: Sequence[Block]
    #: The column of the table that each feature comes from.
    columns: np.ndarray
    response: np.ndarray
    #: The log-odds of each row before any term is kept.
    offset: np.ndarray
    #: Empty for independent rows.
    orderings: Sequence[Ordering]
    #: Features that may serve only as the last resort to fill ``min_features``.
    barred: Sequence[int] = ()


@dataclass(frozen=True)
class Selection:
    """The outcome of a search."""

    kept: list[Kept]
    terms: list[Term]
    #: For each column that matters alone but was not kept, the kept feature that is
    #: most like it, or None if only ``max_features`` left it out.
    passed_over: dict[int, int | None]
    #: The features that have one value, and so were not tested.
    constant: set[int]


def forward_search(
    problem: Problem,
    alpha: float,
    min_features: int,
    max_features: int | None,
    workers: Workers,
) -> Selection:
    """Select features while any is significant, and then fill up to `min_features`."""
    search = _Search(problem, alpha, workers)
    relevant = search.relevant_terms()
    most = len(problem.columns) if max_features is None else max_features
    while len(search.kept) < most and (found := search.best_significant()):
        search.enter(*found, significant=True)
    if not (cut_short := len(search.kept) == max_features):
        search.prune()
    while len(search.kept) < min_features and (found := search.best_remaining()):
        search.enter(*found, significant=False)

    for each in search.kept:
        relevant.pop(problem.columns[each.feature], None)
    passed_over: dict[int, int | None] = {
        column: None
        for column, terms in relevant.items()
        if cut_short and search.passes(terms[0])
    }
    passed_over |= search.replacements(
        {
            k: v
            for k, v in relevant.items()
            if k not in passed_over and search.fell(v[0])
        }
    )
    return Selection(search.kept, search.terms, passed_over, search.constant)


class _Search:
    """The state of a search. Terms are numbered through the blocks, in order."""

    def __init__(self, problem: Problem, alpha: float, workers: Workers) -> None:
        self._problem, self._workers = problem, workers
        features = [block.features for block in problem.blocks]
        self._feature = np.concatenate([np.zeros(0, dtype=int), *features])
        self._starts = np.cumsum([0, *map(len, features)])
        self.kept: list[Kept] = []
        self.terms: list[Term] = []
        # The sites' log-odds are a term too, since they spread as terms are added.
        base = np.ones(len(problem.response)), problem.offset - problem.offset.mean()
        self._design = np.array(base[: 2 if np.ptp(problem.offset) else 1])
        self._fit = self._fitted(self._design, None)
        self._advance()
        self._initial = self._statistics

        # Bonferroni's correction gives each feature an equal share of alpha, which its
        # terms divide. So a column of many levels takes no power from the others.
        varying = np.unique(self._feature[~np.isnan(self._initial)])
        self.constant = set(self._feature.tolist()) - set(varying.tolist())
        self._n_tests = max(len(varying), 1) * np.bincount(self._feature)[self._feature]
        self._critical = special.ndtri(alpha / (2 * self._n_tests)) ** 2
        self._barred = np.isin(self._feature, problem.barred)
        self._critical[self._barred] = np.inf

    def relevant_terms(self) -> dict[int, list[int]]:
        """Return the best terms of each column whose very best is significant."""
        best = defaultdict(list)
        for term in self._promising():
            best[int(self._problem.columns[self._feature[term]])].append(term)
        return {
            k: terms[:_SHORTLIST] for k, terms in best.items() if self.passes(terms[0])
        }

    def best_significant(self) -> tuple[int, Evidence] | None:
        """Return the significant term that improves the fit most, if there is one."""
        shortlist = []
        for term in self._promising():
            if evidence := self.passes(term):
                shortlist.append((term, evidence))
                if len(shortlist) == _SHORTLIST:
                    break
        return min(shortlist, key=_by_gain, default=None)

    def best_remaining(self) -> tuple[int, Evidence] | None:
        """Return the best term of the features that are left, significant or not."""
        left = np.flatnonzero(~np.isin(self._feature, [k.feature for k in self.kept]))
        usable = ~np.isnan(self._statistics) & ~self._barred
        if varying := list(self._in_order(left[usable[left]])):
            tested = [(term, self._test(term, 0)) for term in varying[:_SHORTLIST]]
            return min(tested, key=_by_gain)
        if not len(left):
            return None
        # What remains is barred, repeats the kept features or, worst, is constant.
        return left[np.isnan(self._initial[left]).argmin()], Evidence(0.0, 0.0)

    def enter(self, term: int, evidence: Evidence, *, significant: bool) -> None:
        """Add a term to the model, with the useful other terms of its feature.

        Without those, a copy of the feature could enter through them.
        """
        feature = int(self._feature[term])
        useful = (self._feature == feature) & (self._statistics > _AKAIKE)
        others = (t for t in self._in_order(np.flatnonzero(useful)) if t != term)
        entering = list(map(self._term, [term, *others][:_MOST_TERMS]))
        if all(each.feature != feature for each in self.kept):
            pvalue = special.chdtrc(1, evidence.statistic) * self._n_tests[term]
            self.kept.append(Kept(feature, min(float(pvalue), 1.0), significant))
            block, index = self._locate(term)
            entering += block.gap_terms(index)
        terms, values = zip(*entering, strict=True)
        self.terms += terms
        self._design = np.vstack([self._design, *values])
        self._fit = self._fitted(self._design, self._fit.coefficients)
        self._advance()

    def prune(self) -> None:
        """Drop the features that later ones have made useless, weakest first.

        A trailing mean, or a proxy for two causes, is often the best single feature,
        and adds nothing once the exact lags or the causes themselves are kept.
        """
        n_kept = len(self.kept)
        while len(self.kept) > 1:
            # Wald's statistic finds the weakest, and the likelihood ratio decides.
            covariance, coefficients = self._fit.covariance, self._fit.coefficients
            margins = []
            for each in self.kept:
                own = self._rows_of(each.feature)
                scaled = np.linalg.solve(
                    covariance[np.ix_(own, own)], coefficients[own]
                )
                margins.append(coefficients[own] @ scaled - _AKAIKE * own.sum())
            weakest = self.kept[np.argmin(margins)]
            own = self._rows_of(weakest.feature)
            without = self._fitted(self._design[~own], coefficients[~own])
            if 2 * (self._fit.objective - without.objective) > _AKAIKE * own.sum():
                break
            self.kept.remove(weakest)
            self.terms = [t for t in self.terms if t.feature != weakest.feature]
            self._design, self._fit = self._design[~own], without
        if len(self.kept) < n_kept:
            self._advance()

    def fell(self, term: int) -> bool:
        """Whether the kept features took over half of a term's statistic."""
        return not self._statistics[term] >= self._initial[term] / 2

    def replacements(self, relevant: Mapping[int, list[int]]) -> dict[int, int]:
        """For each column, return the kept feature that best explains a term of it."""
        bases = []
        for each in self.kept:
            own = self._design[self._rows_of(each.feature)]
            bases.append(linalg.orth((own - own.mean(axis=1, keepdims=True)).T))
        found = {}
        for column, terms in relevant.items():
            values = stats.zscore([self._term(term)[1] for term in terms], axis=1)
            explained = [np.square(values @ basis).sum(axis=1).max() for basis in bases]
            found[column] = self.kept[np.argmax(explained)].feature
        return found

    def _rows_of(self, feature: int) -> np.ndarray:
        """Return the mask of a kept feature's terms in the design."""
        own = np.array([term.feature == feature for term in self.terms])
        return np.pad(own, (len(self._design) - len(own), 0))

    def _fitted(self, design: np.ndarray, start: np.ndarray | None) -> Fit:
        return fit_logistic(design, self._problem.response, self._problem.offset, start)

    def _advance(self) -> None:
        """Compute the score statistics of all terms, given the fit."""
        problem = self._problem
        self._step = Step(self._design, self._fit, problem.response, problem.orderings)
        tasks = [partial(self._step.score_statistics, each) for each in problem.blocks]
        results = self._workers.run(tasks, f"Searching, {len(self.kept)} kept")
        self._statistics = np.concatenate([np.zeros(0), *results])
        if np.ptp(problem.response) == 0:  # all that is left is rounding
            self._statistics *= 0

    def _promising(self) -> Iterator[int]:
        """Yield the terms that could be significant, the most promising first."""
        return self._in_order(np.flatnonzero(self._statistics >= self._critical))

    def _in_order(self, terms: np.ndarray) -> Iterator[int]:
        return iter(terms[np.argsort(-self._statistics[terms], kind="stable")].tolist())

    def passes(self, term: int) -> Evidence | None:
        """Return the test of a term at this step, if it is significant."""
        evidence = self._test(term, self._critical[term])
        # Once the events are separated, a term can be significant and gain nothing.
        passes = evidence.statistic >= self._critical[term] and evidence.gain > _AKAIKE
        return evidence if passes else None

    def _test(self, term: int, least: float) -> Evidence:
        statistic = self._statistics[term]
        if not statistic > 0:
            return Evidence(0.0, 0.0)
        return self._step.test(self._term(term)[1], statistic, least)

    def _term(self, term: int) -> tuple[Term, np.ndarray]:
        block, index = self._locate(term)
        return block.term(index)

    def _locate(self, term: int) -> tuple[Block, int]:
        """Return a term's block, and its number within that block."""
        block = int(self._starts.searchsorted(term, "right")) - 1
        return self._problem.blocks[block], term - self._starts[block]


def _by_gain(tested: tuple[int, Evidence]) -> tuple[float, int]:
    """Sort by gain. Copies differ by rounding alone, and then the first term wins."""
    term, evidence = tested
    return -round(evidence.gain, 2), term
