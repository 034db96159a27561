"""The terms that the search tries, in blocks that one matrix product tests.

A *feature* is what the search keeps or drops: a column, or one lag or trailing mean of
a column. The terms of a numeric feature are functions of its normal score, and those of
a categorical one are the indicators of its levels.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse, special

from skdtd._screening.categories import FEWEST_IN_LEVEL
from skdtd._utils import stored

#: The most columns in a block, and about the most cells that are multiplied at once.
#: They keep the working arrays within the processor's cache.
BLOCK_WIDTH, _CELLS = 256, 2**16

#: The terms of a numeric feature, as functions of its normal score. The absolute value
#: lets both ends raise the chance. The cube lets the effect grow in the far tail, as
#: that of a heavy-tailed cause does, which other features would otherwise stand in for.
FORMS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "score": lambda z: z,
    "absolute": np.abs,
    "cube": lambda z: z * z * z / 4,  # a variance near 1, for the fit's penalty
}
#: A kept feature also has the indicator of its gaps, whose score is 0. Without it, any
#: column with gaps in the same rows would improve the fit, and be kept for that alone.
KEPT_FORMS = FORMS | {"gap": lambda z: 1.0 * (z == 0)}


@stored
class Term(NamedTuple):
    """One term of a feature."""

    feature: int
    #: A key of `KEPT_FORMS`, or "level".
    form: str
    level: Hashable = None


class Block(Protocol):
    """Some terms, on the rows of the search."""

    @property
    def features(self) -> np.ndarray:
        """The feature of each term."""

    def moments(
        self, vectors: np.ndarray, weight: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each term's products with `vectors`, and its weighted sum of squares.

        `vectors` has a row for each row of the search.
        """

    def term(self, index: int) -> tuple[Term, np.ndarray]:
        """Return a term, and its value in each row."""

    def gap_terms(self, index: int) -> list[tuple[Term, np.ndarray]]:
        """Return the indicator of the gaps of a term's feature, if it needs one."""


def normal_scores(ranks: np.ndarray) -> np.ndarray:
    """Return the normal scores of one ranked column. A gap gets 0, the median."""
    n, n_present = len(ranks), np.count_nonzero(ranks)
    if 0 < n_present < n:  # stretched to the scale of n rows, to share one table
        ranks = np.rint(ranks * (n / n_present)).astype(np.intp)
    return _score_of_rank(n)[ranks]


@lru_cache(maxsize=1)
def _score_of_rank(n: int) -> np.ndarray:
    return np.r_[0, special.ndtri(np.arange(1, 2 * n) / (2 * n))].astype(np.float32)


def score_matrix(ranks: Sequence[np.ndarray]) -> np.ndarray:
    """Return normal scores as columns, with a last row of zeros that row -1 finds."""
    matrix = np.zeros((len(ranks), len(ranks[0]) + 1), dtype=np.float32)
    for scores, column in zip(matrix, ranks, strict=True):
        scores[:-1] = normal_scores(column)
    return np.ascontiguousarray(matrix.T)


@dataclass(frozen=True)
class NumericBlock:
    """The terms of some numeric features, form by form.

    The lags of the same columns share one `matrix`, and differ only in their `rows`. So
    memory does not grow with the number of lags.
    """

    #: As `score_matrix` returns it.
    matrix: np.ndarray
    #: The feature that each column of the matrix stands for.
    owners: np.ndarray
    #: Returns the row of the matrix that each row of the search reads, or -1.
    rows: Callable[[], np.ndarray]

    @property
    def features(self) -> np.ndarray:
        return np.tile(self.owners, len(FORMS))

    def moments(
        self, vectors: np.ndarray, weight: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        rows, shape = self.rows(), (len(FORMS), len(self.owners))
        products, squares = np.zeros((*shape, vectors.shape[1])), np.zeros(shape)
        length = _CELLS // len(self.owners)
        for start in range(0, len(rows), length):
            part = slice(start, start + length)
            scores = self.matrix.take(rows[part], axis=0)
            for k, form in enumerate(FORMS.values()):
                terms = form(scores)
                products[k] += terms.T @ vectors[part]
                squares[k] += weight[part] @ np.square(terms)
        return np.concatenate(products), squares.ravel()

    def term(self, index: int) -> tuple[Term, np.ndarray]:
        place, column = divmod(index, len(self.owners))
        return self._evaluated(column, list(FORMS)[place])

    def gap_terms(self, index: int) -> list[tuple[Term, np.ndarray]]:
        term, gaps = self._evaluated(index % len(self.owners), "gap")
        return [(term, gaps)] if gaps.sum() >= FEWEST_IN_LEVEL else []

    def _evaluated(self, column: int, form: str) -> tuple[Term, np.ndarray]:
        scores = self.matrix[self.rows(), column].astype(float)
        return Term(int(self.owners[column]), form), KEPT_FORMS[form](scores)


class LevelBlock:
    """The indicators of the `tried` levels of one categorical feature."""

    def __init__(
        self,
        feature: int,
        codes: np.ndarray,
        labels: Sequence[Hashable],
        tried: np.ndarray,
    ) -> None:
        entries = np.ones(len(codes)), (codes, np.arange(len(codes)))
        every = sparse.csr_array(entries, shape=(len(labels), len(codes)))
        self._indicators, self._codes = every[tried], codes
        self._labels, self._tried = labels, tried
        self.features = np.full(len(tried), feature)

    def moments(
        self, vectors: np.ndarray, weight: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        return self._indicators @ vectors, self._indicators @ weight

    def term(self, index: int) -> tuple[Term, np.ndarray]:
        code = self._tried[index]
        term = Term(int(self.features[0]), "level", self._labels[code])
        return term, (self._codes == code).astype(float)

    def gap_terms(self, index: int) -> list[tuple[Term, np.ndarray]]:
        return []  # the gaps of a category are one of its levels
