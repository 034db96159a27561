"""The choice of the best lag, which every test that searches over lags makes here.

The caller corrects its p-value for the number of lags tested, by a bound such as
Bonferroni's. That bound holds however the lag is chosen, so the choice can aim at the
best estimate of the delay.

The lag with the strongest evidence wins. A test that also reports a signed effect and
a direction gets three refinements, `_is_better`, `_contradicts` and `_is_rebound`.
They are our own rules, set on the real records of ``examples/benchmarks/leads.py``.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

# These bounds apply to p-values that are corrected for the search.
_SIGNIFICANT, _HIGHLY_SIGNIFICANT = 0.05, 1e-3

_EVIDENCE = np.dtype(
    [("strength", float), ("pvalue", float), ("effect", float), ("x_leads", bool)]
)


def lag_evidence(
    strength: np.ndarray,
    pvalue: np.ndarray | float = np.nan,
    effect: np.ndarray | float = np.nan,
    x_leads: np.ndarray | bool = True,
) -> np.ndarray:
    """Describe the tests at one lag, in the form that `select_lag` compares.

    `strength` is any number that grows with the evidence, such as the absolute value
    of the statistic, and NaN where there was no test. The refinements also need the
    uncorrected `pvalue`, the signed `effect`, and whether it is that of x on y.
    """
    evidence = np.empty(np.shape(strength), dtype=_EVIDENCE)
    evidence["strength"] = np.where(np.isnan(strength), -np.inf, strength)
    evidence["pvalue"], evidence["effect"] = pvalue, effect
    evidence["x_leads"] = x_leads
    return evidence


def select_lag(
    tests: Iterable[np.ndarray],
    evidence_of: Callable[[np.ndarray], np.ndarray],
    steps: Sequence[int],
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each pair's test at its best lag, that lag's index, and the lags tested.

    `tests` yields an array for each lag, shortest first, with an entry for each pair.
    Only the best so far is kept, so memory does not grow with the number of lags.
    `evidence_of` maps such an array to its `lag_evidence`, and `steps` gives the length
    of each lag in time steps. Of equally good lags the shortest wins, but lag 0 wins
    only if it is strictly better.
    """
    candidates = _with_lag_zero_last(tests, steps)
    first, best = next(candidates)
    best, incumbent = best.copy(), evidence_of(best)
    incumbent["pvalue"] *= len(steps)
    chosen = np.full(best.shape, first)
    n_tested = (incumbent["strength"] > -np.inf).astype(int)
    for index, test in candidates:
        candidate = evidence_of(test)
        candidate["pvalue"] *= len(steps)
        wins = _is_better(candidate, incumbent)
        if steps[index] == 0:
            wins &= ~_contradicts(candidate, incumbent)
        elif steps[index] == steps[index - 1] + 1:
            wins &= ~(_is_rebound(candidate, incumbent) & (chosen == index - 1))
        best[wins], incumbent[wins], chosen[wins] = test[wins], candidate[wins], index
        n_tested += candidate["strength"] > -np.inf
    return best, chosen, n_tested


def _with_lag_zero_last(
    tests: Iterable[np.ndarray], steps: Sequence[int]
) -> Iterator[tuple[int, np.ndarray]]:
    """Number the tests, and hold lag 0 back to compare it with the best of the rest."""
    numbered = enumerate(tests)
    lag_zero = [next(numbered)] if steps[0] == 0 else []
    yield from numbered
    yield from lag_zero


def _is_better(candidate: np.ndarray, incumbent: np.ndarray) -> np.ndarray:
    """Compare the evidence or, if both lags are highly significant, the effect sizes.

    A large statistic inherits the noise of its standard error, which is enough to miss
    the peak of a strong link by a step or two.
    """
    return np.where(
        np.maximum(candidate["pvalue"], incumbent["pvalue"]) < _HIGHLY_SIGNIFICANT,
        np.abs(candidate["effect"]) > np.abs(incumbent["effect"]),
        candidate["strength"] > incumbent["strength"],
    )


def _contradicts(lag_zero: np.ndarray, incumbent: np.ndarray) -> np.ndarray:
    """Return whether lag 0 points against a highly significant lead.

    Asymmetry within a row can point from the effect to the cause. For example, every
    flood comes with rain, but not all rain brings a flood.
    """
    opposite = lag_zero["x_leads"] != incumbent["x_leads"]
    return opposite & (incumbent["pvalue"] < _HIGHLY_SIGNIFICANT)


def _is_rebound(next_step: np.ndarray, incumbent: np.ndarray) -> np.ndarray:
    """Return whether a significant effect changes its sign one time step later.

    A flood wave rises, and then falls faster than the river's own past predicts. The
    fall can be the larger effect, but the delay is that of the rise.
    """
    same_direction = next_step["x_leads"] == incumbent["x_leads"]
    opposite_sign = next_step["effect"] * incumbent["effect"] < 0
    return same_direction & opposite_sign & (incumbent["pvalue"] < _SIGNIFICANT)
