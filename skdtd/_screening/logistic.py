"""Logistic regression of a response in [0, 1], by Newton's method.

The response may be fractional, so this is a quasi-likelihood (Papke and Wooldridge,
1996). The search refits hundreds of times from a nearby start, which is why it does
not call scikit-learn's solver.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

# A normal prior with a standard deviation of about 3 on each slope. It keeps the fit
# finite where a term separates the events from the other rows, and barely moves others.
_RIDGE = 0.1
_TOLERANCE = 1e-3  # in log-likelihood
_MOST_ITERATIONS = 50


@dataclass(frozen=True)
class Fit:
    """A fitted logistic regression."""

    coefficients: np.ndarray
    covariance: np.ndarray
    log_odds: np.ndarray
    #: The log-likelihood, less the penalty.
    objective: float


def log_likelihood(response: np.ndarray, log_odds: np.ndarray) -> np.ndarray:
    """Return the log-likelihood of each row."""
    softplus = np.maximum(log_odds, 0) + np.log1p(np.exp(-np.abs(log_odds)))
    return response * log_odds - softplus


def fit_logistic(
    terms: np.ndarray,
    response: np.ndarray,
    offset: np.ndarray,
    start: np.ndarray | None = None,
) -> Fit:
    """Regress `response` on `terms`, of shape (terms, rows). The first is constant.

    `start` holds coefficients for the first terms, and the others start at 0.
    """
    penalty = np.r_[1e-8, np.full(len(terms) - 1, _RIDGE)]

    def at(coefficients: np.ndarray) -> tuple[np.ndarray, float]:
        log_odds = offset + coefficients @ terms
        total = log_likelihood(response, log_odds).sum()
        return log_odds, total - penalty @ coefficients**2 / 2

    known = np.zeros(0) if start is None else start
    coefficients = np.r_[known, np.zeros(len(terms) - len(known))]
    log_odds, objective = at(coefficients)
    for _ in range(_MOST_ITERATIONS):
        chance = special.expit(log_odds)
        gradient = terms @ (response - chance) - penalty * coefficients
        hessian = (terms * (chance * (1 - chance))) @ terms.T + np.diag(penalty)
        step = np.linalg.solve(hessian, gradient)
        if gradient @ step / 2 < _TOLERANCE:
            break
        # A full step overshoots where a term is rare and strong, so it is halved.
        while (trial := at(coefficients + step))[1] < objective:
            step = step / 2
        coefficients, (log_odds, objective) = coefficients + step, trial
    return Fit(coefficients, np.linalg.inv(hessian), log_odds, objective)
