"""From estimates and variances to p-values, intervals and directions."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

import numpy as np
from scipy import special, stats

from skdtd._utils.checks import check_probability

type Correction = Literal["fdr_bh", "fdr_by", "holm", "bonferroni"] | None


def studentise(difference: np.ndarray, stderr: np.ndarray) -> np.ndarray:
    """Return difference / stderr, or 0 if the difference is 0, even where stderr is."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.abs(difference) < 1e-13, 0.0, difference / stderr)


def two_sided_pvalue(statistic: np.ndarray, dof: np.ndarray) -> np.ndarray:
    """Return the p-value under Student's t, which is normal if `dof` is infinite."""
    if np.isfinite(dof).any():
        return 2 * special.stdtr(dof, -np.abs(statistic))
    return 2 * special.ndtr(-np.abs(statistic))


def normal_score_from_log(log_pvalue: np.ndarray) -> np.ndarray:
    """Return the absolute z-score whose two-sided p-value has this logarithm."""
    return np.nan_to_num(-special.ndtri_exp(log_pvalue - np.log(2)), nan=np.nan)


def bonferroni(pvalue: np.ndarray, n_lags: np.ndarray | int) -> np.ndarray:
    """Return the p-value of the best of `n_lags` tests, by Bonferroni's bound."""
    return np.minimum(pvalue * np.maximum(n_lags, 1), 1)


def interval(
    estimate: np.ndarray | float,
    stderr: np.ndarray | float,
    dof: np.ndarray | float,
    confidence_level: float,
    lowest: float,
    n_lags: np.ndarray | int = 1,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the confidence interval that matches the p-value, within [lowest, 1].

    After a search over `n_lags` lags, it is widened by Bonferroni's correction.
    """
    check_probability("confidence_level", confidence_level)
    outside = (1 - confidence_level) / np.maximum(n_lags, 1)
    margin = stats.t.isf(outside / 2, dof) * stderr
    return np.clip(estimate - margin, lowest, 1), np.clip(estimate + margin, lowest, 1)


@dataclass(frozen=True)
class Outcome:
    """A test's outcome for each pair."""

    estimate: np.ndarray
    stderr: np.ndarray
    statistic: np.ndarray
    pvalue: np.ndarray


def _outcome(
    pairs: np.ndarray, name: str, null: float, nothing_to_test: np.ndarray
) -> Outcome:
    estimate, stderr = pairs[name].copy(), np.sqrt(pairs[f"var_{name}"])
    statistic = np.where(nothing_to_test, 0.0, studentise(estimate - null, stderr))
    pvalue = two_sided_pvalue(statistic, pairs[f"dof_{name}"])
    return Outcome(estimate, stderr, statistic, bonferroni(pvalue, pairs["n_lags"]))


def coefficient_outcome(
    pairs: np.ndarray, direction: Literal["x_to_y", "y_to_x"]
) -> Outcome:
    """Test one TCTE of each `PAIR` record against 1/2, by the paper's Theorem 3.2."""
    return _outcome(pairs, direction, 0.5, pairs[f"fraction_{direction[0]}"] == 1)


def dtd_outcome(pairs: np.ndarray) -> Outcome:
    """Test the DTD of each `PAIR` record against 0, by the paper's Theorem 3.3."""
    no_tail = (pairs["fraction_x"] == 1) & (pairs["fraction_y"] == 1)
    return _outcome(pairs, "dtd", 0.0, no_tail | pairs["monotone"])


def paper_variances(
    n: np.ndarray, var_y_to_x: np.ndarray, var_x_to_y: np.ndarray, var_dtd: np.ndarray
) -> dict[str, np.ndarray]:
    """Convert squared standard errors to the three terms of the paper's Theorem 3.3."""
    return {
        "variance_y_to_x": n * var_y_to_x,
        "variance_x_to_y": n * var_x_to_y,
        "cross_term": n * (var_dtd - var_y_to_x - var_x_to_y) / 2,
    }


class Verdict(IntEnum):
    """The outcomes of the direction rule."""

    NONE = 0
    X_TO_Y = 1
    Y_TO_X = 2
    NON_RECIPROCAL = 3


def verdict_labels(verdicts: np.ndarray) -> np.ndarray:
    """Return the public names of verdicts."""
    return np.array(["none", "x->y", "y->x", "non-reciprocal"], dtype=object)[verdicts]


def provisional_direction(
    pairs: np.ndarray, alpha: float, prewhitened: bool = False
) -> np.ndarray:
    """Return the direction that each pair will get if its DTD is significant.

    As in the paper's Section 3.2, each coefficient is first tested against 1/2. One
    that is significantly below 1/2 shows positive dependence, and one above it negative
    dependence. Definition 2.3 then reads the direction from the sign of the DTD. If the
    two show opposite signs, the pair is non-reciprocal.
    """
    forward, backward = (
        np.where(test.pvalue < alpha, np.sign(0.5 - test.estimate), 0)
        for test in (
            coefficient_outcome(pairs, "x_to_y"),
            coefficient_outcome(pairs, "y_to_x"),
        )
    )
    if prewhitened:
        # Prewhitening can leave a slight dependence of the opposite sign in the reverse
        # direction: after a flood, the next rain is a little lower than forecast. So
        # that this does not hide the lead, the sum of the two coefficients decides the
        # sign if it is significant. The rule is our own; ``leads.py`` exercises it.
        joint = _sign_of_joint_dependence(pairs, alpha) * (forward * backward < 0)
        forward, backward = (np.where(joint, joint, s) for s in (forward, backward))
    oriented_dtd = np.sign(forward + backward) * pairs["dtd"]
    return np.select(
        [forward * backward < 0, oriented_dtd > 0, oriented_dtd < 0],
        [Verdict.NON_RECIPROCAL, Verdict.X_TO_Y, Verdict.Y_TO_X],
        Verdict.NONE,
    ).astype(np.int8)


def _sign_of_joint_dependence(pairs: np.ndarray, alpha: float) -> np.ndarray:
    """Return 1 if the two TCTEs sum to significantly less than 1, -1 if more, or 0."""
    shortfall = 1 - pairs["x_to_y"] - pairs["y_to_x"]
    # Var(a + b) = 2 Var(a) + 2 Var(b) - Var(a - b).
    variance = 2 * (pairs["var_x_to_y"] + pairs["var_y_to_x"]) - pairs["var_dtd"]
    statistic = studentise(shortfall, np.sqrt(np.maximum(variance, 0)))
    pvalue = two_sided_pvalue(statistic, pairs["dof_dtd"])
    return np.where(bonferroni(pvalue, pairs["n_lags"]) < alpha, np.sign(shortfall), 0)


def directions(pairs: np.ndarray, alpha: float, prewhitened: bool) -> np.ndarray:
    """Return each pair's `Verdict`, with no correction for the number of pairs."""
    return decide(
        provisional_direction(pairs, alpha, prewhitened),
        dtd_outcome(pairs).pvalue,
        alpha,
    )


def decide(provisional: np.ndarray, pvalue: np.ndarray, alpha: float) -> np.ndarray:
    """Keep each provisional direction only if the DTD's p-value is below `alpha`.

    A non-reciprocal pair stays so whatever its p-value.
    """
    return provisional * ((pvalue < alpha) | (provisional == Verdict.NON_RECIPROCAL))


def adjust_pvalues(pvalues: np.ndarray, correction: Correction) -> np.ndarray:
    """Correct for multiple testing. NaN marks a test not made, and is not counted.

    "holm" is the method of Holm (1979), "fdr_bh" that of Benjamini and Hochberg (1995),
    and "fdr_by" that of Benjamini and Yekutieli (2001).
    """
    adjusted, tested = pvalues.copy(), ~np.isnan(pvalues)
    p = pvalues[tested]
    if correction is None or p.size < 2:
        return adjusted
    if correction == "bonferroni":
        p *= p.size
    elif correction == "holm":
        order = p.argsort()
        p[order] = np.maximum.accumulate(p[order] * np.arange(p.size, 0, -1))
    else:
        p = stats.false_discovery_control(p, method=correction.removeprefix("fdr_"))
    adjusted[tested] = np.minimum(p, 1)
    return adjusted
