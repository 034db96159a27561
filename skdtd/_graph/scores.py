"""Rank scores that stretch the tail, so that extremes dominate a correlation.

They take ranks as the core makes them: twice the mid-rank, with 0 for a gap.
"""

import numpy as np
from scipy import special

from skdtd._core.ranks import uniform


class StudentScores:
    """Student(3) quantiles of ranks. They are slow to compute, so they are cached."""

    def __init__(self) -> None:
        self._quantiles: dict[int, np.ndarray] = {}

    def __call__(self, ranks: np.ndarray) -> np.ndarray:
        """Return the scores of one column, with NaN in its gaps."""
        n = int(np.count_nonzero(ranks))
        if n not in self._quantiles:
            self._quantiles[n] = _student_quantiles(n)
        return self._quantiles[n][ranks]


def _student_quantiles(n: int) -> np.ndarray:
    """Return the score of each rank from 0 to 2n - 1."""
    half = special.stdtrit(3, (np.arange(n // 2) + 0.5) / n)
    untied = np.r_[half, np.zeros(n % 2), -half[::-1]]
    # An even rank belongs to a tie that is centred between two places.
    table = np.full(max(2 * n, 1), np.nan)
    table[1::2], table[2::2] = untied, (untied[:-1] + untied[1:]) / 2
    return table


def exponential_scores(ranks: np.ndarray) -> np.ndarray:
    """Return -log U for one column, large in its lower tail, with NaN in its gaps."""
    return -np.log(uniform(ranks))


def tail_scores(ranks: np.ndarray, two_sided: np.ndarray) -> np.ndarray:
    """Return Student scores for the two-sided columns, and exponential for the rest."""
    student = StudentScores()
    return np.array(
        [
            -student(column) if both else exponential_scores(column)
            for column, both in zip(ranks, two_sided, strict=True)
        ]
    )
