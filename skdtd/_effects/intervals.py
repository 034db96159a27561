"""Confidence intervals for a proportion of dependent trials, and for a ratio of two.

The first is the score interval of Wilson (1927) at the effective number of trials:
their number divided by the design effect, which is the ratio of the true variance to
the binomial one. The second is built from two such intervals.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from skdtd._core.variance import (
    batch_divisor,
    batch_edges,
    centring_factor,
    dof_from_batches,
    effective_size,
)
from skdtd._utils.checks import check_probability

# With few hits or few misses, the observed design effect is unreliable, and with none
# it is undefined. So it is averaged with the one that unrelated series would have,
# which counts as this many clusters. The rule is our own. In the settings of
# examples/benchmarks/exceedances.py, 1 covers less and 2 gives wider intervals.
_PRIOR_CLUSTERS = 1.5


@dataclass(frozen=True)
class Trials:
    """Three masks of rows: all that are used, the trials, and those with a hit.

    A row may have a hit without being a trial.
    """

    used: np.ndarray
    tried: np.ndarray
    hit: np.ndarray

    @cached_property
    def count(self) -> int:
        """The number of trials."""
        return int(np.count_nonzero(self.tried))

    @cached_property
    def proportion(self) -> float:
        """The share of the trials that have a hit."""
        return int(np.count_nonzero(self.tried & self.hit)) / self.count

    def independent_size(self, influence: np.ndarray) -> float:
        """Return the effective number of trials, if the rows are independent."""
        n_rarer = self.count * min(self.proportion, 1 - self.proportion)
        return self._effective_trials(influence @ influence, n_rarer, prior=1.0)

    def serial_size(
        self, influence: np.ndarray, involved: np.ndarray | None, rows_per_time: float
    ) -> tuple[float, float]:
        """Return the effective number of trials in a time series, by batch means.

        `involved` marks the rows that have an influence, or is None if only the trials
        do. The second value returned is the degrees of freedom.
        """
        rows = np.flatnonzero(self.used if involved is None else involved)
        if len(rows) < 2:
            return 1.0, np.inf
        edges = batch_edges(len(rows), rows_per_time)
        starts, centring = rows[edges[:-1]], len(rows) ** 2 / batch_divisor(edges)
        sums = np.add.reduceat(influence, starts)
        used, tried, hit, both = (
            np.array([np.count_nonzero(part) for part in np.split(mask, starts[1:])])
            for mask in (self.used, self.tried, self.hit, self.tried & self.hit)
        )
        a, b = (max(1, centring * _dispersion(each, used)) for each in (tried, hit))
        # If two unrelated AR(1) series have design effects a and b, this is that of
        # their product.
        prior = (a * b + 1) / (a + b)
        n_clusters = float(min(effective_size(both), effective_size(tried - both)))
        # As in the tests, make up for centring among the few batches that hold trials.
        n_filled = float(effective_size(tried))
        few = dof_from_batches(np.array(n_filled))
        variance = centring * float(sums @ sums)
        variance *= float(centring_factor(few, len(rows), rows_per_time))
        dof = len(starts) - 1.0
        if involved is None:  # a batch without trials tells nothing of the variance
            dof = min(dof, n_filled + _PRIOR_CLUSTERS)
        return self._effective_trials(variance, n_clusters, prior), dof

    def _effective_trials(self, variance: float, weight: float, prior: float) -> float:
        """Divide the number of trials by a weighted mean of two design effects."""
        binomial = self.count * self.proportion * (1 - self.proportion)
        observed = variance / binomial if binomial else prior
        total = weight * observed + _PRIOR_CLUSTERS * prior
        return float(self.count * (weight + _PRIOR_CLUSTERS) / total)


def wilson_interval(
    proportion: float, n_effective: float, dof: float, confidence_level: float
) -> tuple[float, float]:
    """Return the score interval of Wilson (1927), with a Student quantile."""
    check_probability("confidence_level", confidence_level)
    upper = (1 + confidence_level) / 2
    t = special.ndtri(upper) if np.isinf(dof) else special.stdtrit(dof, upper)
    p, k = proportion, t**2 / n_effective
    centre, half = p + k / 2, np.sqrt(k * p * (1 - p) + k**2 / 4)
    low, high = (centre - half) / (1 + k), (centre + half) / (1 + k)
    return float(np.clip(low, 0, p)), float(np.clip(high, p, 1))


def ratio_interval(
    top: tuple[float, float, float],
    bottom: tuple[float, float, float],
    correlation: float,
) -> tuple[float, float]:
    """Return the interval of a ratio, given each term's (estimate, low, high).

    This is the method of variance estimates recovery (Donner and Zou, 2012). An end is
    the ratio r at which the interval of ``top - r * bottom`` just reaches 0.
    """

    def lowest(a: float, a_low: float, b: float, b_high: float) -> float:
        down, up = a - a_low, b_high - b
        half, constant = a * b - correlation * down * up, a**2 - down**2
        if constant <= 0:
            return 0.0
        root = np.sqrt(max(half**2 - constant * (b**2 - up**2), 0))
        return float(constant / (half + root))

    (a, a_low, a_high), (b, b_low, b_high) = top, bottom
    inverse = lowest(b, b_low, a, a_high)
    return lowest(a, a_low, b, b_high), 1 / inverse if inverse else np.inf


def _dispersion(counts: np.ndarray, sizes: np.ndarray) -> float:
    """Return the variance of counts in batches of these sizes, over the binomial's."""
    share = counts.sum() / sizes.sum()
    excess, binomial = counts - share * sizes, sizes.sum() * share * (1 - share)
    return float(excess @ excess / binomial) if binomial else 1.0
