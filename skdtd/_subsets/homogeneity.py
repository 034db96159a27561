"""Do independent estimates differ? Cochran's (1954) Q, and the contrast of two.

A subset of a persistent series holds few extreme events, so its own variance is noisy.
Q gives most weight to the variances that are too small by chance, and then rejects too
often. A pooled variance is steady, but too small for a subset that is more persistent
than the rest. So each subset takes the larger of the two. The rule is our own, and
``examples/benchmarks/subsets.py`` measures the resulting size and coverage.
"""

import numpy as np
from scipy import special

# Variances of zero, as of identical columns, get this value, so that they have weights.
_NEGLIGIBLE = 1e-20


def guarded_variances(variances: np.ndarray, n_events: np.ndarray) -> np.ndarray:
    """Return the larger of each variance and the pooled one for as many events.

    The pooled variance is inversely proportional to the number of separate extreme
    events. So it is larger for a subset that is short, or whose extremes are clustered.
    """
    pooled = np.average(n_events * variances, weights=n_events) / n_events
    return np.maximum(np.maximum(variances, pooled), _NEGLIGIBLE)


def satterthwaite_dof(variances: np.ndarray, dofs: np.ndarray) -> float:
    """Return the degrees of freedom of a sum of variances (Satterthwaite, 1946)."""
    spread = float(np.sum((variances / variances.sum()) ** 2 / dofs))
    return 1 / spread if spread else np.inf


def cochran_q(
    estimates: np.ndarray, variances: np.ndarray, dofs: np.ndarray
) -> tuple[float, float]:
    """Return Q, and the p-value for no difference among the estimates.

    The reference is an F distribution, which allows for the error in the variances.
    For two estimates, this is Welch's two-sided t test.
    """
    mean = np.average(estimates, weights=1 / variances)
    q = float(np.sum((estimates - mean) ** 2 / variances))
    between, within = len(estimates) - 1, satterthwaite_dof(variances, dofs)
    if np.isinf(within):
        return q, float(special.chdtrc(between, q))
    return q, float(special.fdtrc(between, within, q / between))
