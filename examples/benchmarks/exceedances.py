"""Coverage and width of the 95% intervals of `exceedance_probability`.

The width is the interval's mean width over 3.92 standard deviations of the estimate,
so 1 is what its spread requires. The series are Gaussian AR(1), and the true
probability comes from their joint normal distribution.
"""

from functools import partial
from typing import Any

import numpy as np
from _common import Rows, main, repeat
from scipy import stats
from scipy.signal import lfilter

from skdtd import exceedance_probability

FRACTION = 0.05
LIMIT = float(stats.norm.isf(FRACTION))
SERIES = {"independent rows": 0.0, "AR(1) 0.9": 0.9, "AR(1) 0.98": 0.98}
#: The correlation of x with y at the lag. The probabilities are 5%, 31% and 64%.
LINKS = {"no link": 0.0, "moderate": 0.6, "strong": 0.9}
VARIANTS: dict[str, dict[str, Any]] = {
    "`lag=2, window=3`": {"lag": 2, "window": 3},
    '`tail="both"`': {"tail": "both"},
    "20% gaps in each series": {"gaps": 0.2},
    "five sites": {"sites": 5},
}


def simulate(
    rng: np.random.Generator, n: int, memory: float, link: float, lag: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return two stationary series of unit variance, in which y follows x by `lag`."""
    shocks = rng.standard_normal((2, n + lag))
    shocks[:, 1:] *= np.sqrt(1 - memory**2)
    x, own = lfilter([1], [1, -memory], shocks)
    return x[lag:], (link * x + np.sqrt(1 - link**2) * own)[:n]


def true_probability(memory: float, link: float, window: int, tail: str) -> float:
    """Return the probability from the joint distribution of x and the window of y."""
    steps = np.r_[0, np.arange(window)]
    covariance = memory ** np.abs(steps[:, None] - steps).astype(float)
    covariance[0, 1:] = covariance[1:, 0] = link * covariance[0, 1:]
    high = stats.norm.isf(FRACTION / 2) if tail == "both" else LIMIT
    low, share = (-high, FRACTION / 2) if tail == "both" else (-10.0, FRACTION)
    normal = stats.multivariate_normal(cov=covariance, seed=0)
    missed = normal.cdf([10] + [high] * window, lower_limit=[high] + [low] * window)
    return 1 - missed / share


def cell(
    runs: int, n: int, memory: float, link: float, ratio: bool = False, **given: Any
) -> list[float]:
    """Return the coverage and the relative width, for the probability or the ratio."""
    name = f"{n} {memory} {link} {given}"
    gaps, sites = given.pop("gaps", 0), given.pop("sites", 1)
    options = {"tail": "upper", "lag": 0, "window": 1} | given
    options["time_series"] = bool(memory or options["lag"])
    options["groups"] = np.arange(n) // (n // sites) if sites > 1 else None

    def trial(rng: np.random.Generator) -> list[float]:
        draw = partial(simulate, rng, n // sites, memory, link, options["lag"])
        pair = np.hstack([draw() for _ in range(sites)])
        pair[rng.random(pair.shape) < gaps] = np.nan
        try:
            result = exceedance_probability(*pair, **options)
        except ValueError:  # a short, slow series may never pass a given limit
            return [np.nan] * 3
        if ratio:
            return [result.ratio, *result.ratio_interval()]
        return [result.probability, *result.confidence_interval()]

    found = repeat(trial, name, runs)
    estimate, low, high = found[~np.isnan(found[:, 0])].T
    truth = true_probability(memory, link, options["window"], options["tail"])
    if ratio:  # with no link, the probability is the baseline
        truth /= true_probability(memory, 0.0, options["window"], options["tail"])
    covered = (low <= truth) & (truth <= high)
    return [covered.mean(), (high - low).mean() / (3.92 * estimate.std())]


def row(runs: int, n: int, memory: float, **options: Any) -> dict[str, float]:
    """Return both figures for each strength of link."""
    return {
        f"{label}: {figure}": value
        for label, link in LINKS.items()
        for figure, value in zip(
            ("coverage", "width"), cell(runs, n, memory, link, **options), strict=True
        )
    }


def by_series(runs: int, sizes: tuple[int, ...] = (1000, 5000), **options: Any) -> Rows:
    """One call, on series of growing persistence."""
    return {
        f"{label}, n = {n:,}": row(runs, n, memory, **options)
        for label, memory in SERIES.items()
        for n in sizes
    }


def by_option(runs: int, ratio: bool = False) -> Rows:
    """Other calls, on 5,000 rows of AR(1) 0.9."""
    return {
        label: row(runs, 5000, 0.9, ratio=ratio, **each)
        for label, each in VARIANTS.items()
    }


def with_cutoffs(runs: int, sizes: tuple[int, ...] = (1000, 5000)) -> Rows:
    """The same limits, given as numbers."""
    return by_series(runs, sizes, cutoff=(LIMIT, LIMIT))


TABLES = {
    "limits from `threshold`": by_series,
    "limits from `cutoff`": with_cutoffs,
    "other options, on AR(1) 0.9": by_option,
    "the ratio, with `threshold`": partial(by_series, ratio=True),
    "the ratio, with `cutoff`": partial(by_series, ratio=True, cutoff=(LIMIT, LIMIT)),
    "the ratio, with x's `cutoff` alone": partial(
        by_series, ratio=True, cutoff=(LIMIT, None)
    ),
    "the ratio, with other options": partial(by_option, ratio=True),
}

if __name__ == "__main__":
    main(TABLES, 1000, __doc__)
