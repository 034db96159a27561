"""From the tests at each lag to one verdict on a link, and on a pair's direction."""

import numpy as np
from scipy import special

from skdtd._core.inference import studentise
from skdtd._timeseries.lag_selection import lag_evidence, select_lag

_ARROWS = "x->y", "y->x"
_DELAY_LEVEL = 0.05  # of the one-sided tests behind `delayed`

#: What was found for one cause and one follower. The first four are at the best lag.
LEAD = np.dtype(
    [
        ("effect", float),
        ("stderr", float),
        ("dof", float),
        ("n", float),
        ("mean_effect", float),  # over all lags from 1
        ("mean_stderr", float),
        ("lag", int),  # in steps, from 1
        ("pvalue", float),  # corrected for the search
        ("partial", float),  # the largest partial correlation in the search
        ("delayed", bool),
        ("distributed", bool),  # whether the mean over all lags is most significant
    ]
)


def one_sided_pvalue(estimates: np.ndarray) -> np.ndarray:
    """Test each `ESTIMATE` against no effect. With nothing to test, p is 1."""
    statistic = studentise(estimates["effect"], estimates["stderr"])
    pvalue = special.stdtr(estimates["dof"], -statistic)
    return np.where(estimates["stderr"] == 0, 1.0, pvalue)


def search_lags(estimates: np.ndarray) -> np.ndarray:
    """Return a `LEAD` for each line of `ESTIMATE` records, whose last axis is the lag.

    That axis holds lag 0, the lags that are searched, and then their mean.
    """
    same_row, *by_lag, mean = np.moveaxis(estimates, -1, 0)
    steps = range(1, len(by_lag) + 1)
    best, index, _ = select_lag(by_lag, _evidence, steps)
    searched = estimates[..., 1:]
    pvalues = one_sided_pvalue(searched)

    leads = np.zeros(best.shape, LEAD)
    for name in "effect", "stderr", "dof", "n":
        leads[name] = best[name]
    leads["mean_effect"], leads["mean_stderr"] = mean["effect"], mean["stderr"]
    leads["lag"] = index + 1
    leads["pvalue"] = _pvalue_of_best(pvalues, searched["adjacent_correlation"])
    leads["partial"] = np.fmax.reduce(searched["partial"], axis=-1)
    leads["distributed"] = pvalues[..., -1] < np.fmin.reduce(pvalues[..., :-1], axis=-1)
    leads["delayed"] = _is_delayed(best, same_row)
    return leads


def _is_delayed(best: np.ndarray, same_row: np.ndarray) -> np.ndarray:
    """Return whether the effect at the best lag exceeds that within one row.

    A shock that both series share can seem to lead, but hardly by more than it acts
    within its own row. So where that link is significant, the excess must be too. The
    rule is our own; ``lead_pairs.py`` needs it where y is forward-filled.
    """
    stderr = np.hypot(best["stderr"], same_row["stderr"])
    linked = one_sided_pvalue(same_row) < _DELAY_LEVEL
    margin = np.where(linked, -special.ndtri(_DELAY_LEVEL) * stderr, 0)
    return best["effect"] > same_row["effect"] + margin


def _evidence(estimates: np.ndarray) -> np.ndarray:
    statistic = studentise(estimates["effect"], estimates["stderr"])
    return lag_evidence(statistic, one_sided_pvalue(estimates), estimates["effect"])


def _pvalue_of_best(
    pvalues: np.ndarray, adjacent_correlation: np.ndarray
) -> np.ndarray:
    """Correct the smallest p-value, by the bound of Hunter (1976) and Worsley (1982).

    It sharpens Bonferroni's bound. Each further test adds only the chance that it
    rejects while its neighbour does not, which is small where a persistent cause makes
    them alike. For two normal statistics that chance is twice Owen's T function.
    """
    smallest = np.fmin.reduce(pvalues, axis=-1)
    correlation = np.clip(np.nan_to_num(adjacent_correlation[..., 1:]), -1, 1)
    slope = np.tan(np.arccos(correlation) / 2)  # the root of (1 - rho) / (1 + rho)
    more = 2 * special.owens_t(special.ndtri(smallest)[..., None], slope)
    return np.minimum(smallest + more.sum(axis=-1), 1)


def decide_direction(leads: np.ndarray, alpha: float) -> tuple[str, int]:
    """Return the direction, given the `LEAD` of x on y and of y on x, and the stronger.

    Each is tested at alpha / 2. If both reject, one still leads if its effect is
    significantly the larger, at the best lags or on average over the lags. The two
    directions are taken as independent: they rest on innovations at different times.
    """
    significant = leads["pvalue"] < alpha / 2
    if not significant.all():
        stronger = int(leads["pvalue"].argmin())
        return _ARROWS[stronger] if significant.any() else "none", stronger
    excess = max(
        (
            (leads[effect][0] - leads[effect][1]) / np.hypot(*leads[stderr])
            for effect, stderr in [("effect", "stderr"), ("mean_effect", "mean_stderr")]
        ),
        key=abs,
    )
    stronger = int(excess < 0)
    clear = abs(excess) > -special.ndtri(alpha / 4)  # two comparisons, each two-sided
    return _ARROWS[stronger] if clear else "both", stronger
