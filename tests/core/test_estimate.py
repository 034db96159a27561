from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skdtd import dtd_test, tcte, tcte_matrix
from skdtd._core.ranks import rank
from tests import reference
from tests.marks import ignoring

pytestmark = ignoring("QuantileLevel", "SmallTail", "TiedTail")

UNTIED = range(1, 11), [2, 1, 5, 3, 9, 4, 10, 6, 8, 7]
TIED = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8], [2, 7, 1, 8, 2, 8, 1, 8, 2, 8, 4, 5]
TAILS = ["lower", "upper", "both"]
SLOW = {
    "checkerboard": reference.checkerboard_tcte,
    "empirical": reference.empirical_tcte,
}


@pytest.mark.parametrize(
    ("data", "v", "tail", "method", "expected"),
    [
        (UNTIED, 0.25, "lower", "checkerboard", (0.15, 0.17)),
        (UNTIED, 0.25, "lower", "empirical", (0.32, 0.32)),
        (TIED, 0.3, "lower", "checkerboard", (0.419753, 0.521991)),
        (TIED, 0.3, "lower", "empirical", (0.652778, 0.675926)),
        (TIED, 0.3, "upper", "checkerboard", (0.458333, 0.328704)),
        (TIED, 0.3, "upper", "empirical", (1.0, 0.490741)),
    ],
)
def test_known_values(data, v, tail, method, expected):
    result = dtd_test(*data, threshold=v, tail=tail, method=method)
    assert_allclose((result.tcte_y_to_x, result.tcte_x_to_y), expected, atol=1e-6)


@pytest.mark.parametrize("method", SLOW)
@pytest.mark.parametrize("tail", TAILS)
@pytest.mark.parametrize("seed", range(8))
def test_equals_the_literal_formula(seed, tail, method):
    X, v = reference.messy(seed, n=100), [0.29, 0.07, 0.013, 0.5, 0.95][seed % 5]
    x, y = (reference.oriented(column, tail) for column in X.T)
    expected = SLOW[method](x, y, v), SLOW[method](y, x, v)
    options = {"threshold": v, "tail": tail, "method": method}
    result, matrix = dtd_test(*X.T, **options), tcte_matrix(X, **options)
    assert_allclose((result.tcte_y_to_x, result.tcte_x_to_y), expected)
    assert_allclose((matrix[1, 0], matrix[0, 1]), expected)
    assert_allclose(tcte(*X.T, **options).estimate, expected[0])


def test_checkerboard_is_the_mean_over_all_ways_to_break_ties():
    x, y = np.array([[1, 1, 2, 3, 3], [1, 2, 2, 2, 4]])
    nudges = np.array(list(permutations(range(5)))) / 10
    ranks = np.mean([reference.mid_ranks(x + nudge) for nudge in nudges], axis=0)
    in_tail = np.mean([reference.weights(y + nudge, 0.5) for nudge in nudges], axis=0)
    assert tcte(x, given=y, threshold=0.5).estimate == pytest.approx(
        in_tail @ ranks / 2.5
    )


@pytest.mark.parametrize("tail", TAILS)
@pytest.mark.parametrize("seed", range(10))
def test_bounds_antisymmetry_and_invariances(seed, tail):
    x, y = reference.messy(seed).T
    order = np.random.default_rng(seed).permutation(len(x))
    result = dtd_test(x, y, tail=tail)
    edge = result.threshold / 2 - 1e-12
    assert edge <= min(result.tcte_x_to_y, result.tcte_y_to_x)
    assert max(result.tcte_x_to_y, result.tcte_y_to_x) <= 1 - edge

    mirrored = dtd_test(y, x, tail=tail)
    assert_allclose((mirrored.dtd, mirrored.pvalue), (-result.dtd, result.pvalue))
    swap = {"x->y": "y->x", "y->x": "x->y"}
    assert mirrored.direction == swap.get(result.direction, result.direction)
    for same in (np.arcsinh(x), 3 * y**3 + 1), (x[order], y[order]):
        other = dtd_test(*same, tail=tail)
        assert_allclose((other.dtd, other.stderr), (result.dtd, result.stderr))


def test_the_papers_estimator_at_fraction_one():
    result = tcte(*UNTIED, threshold=1, method="empirical")
    assert (result.estimate, result.pvalue) == (pytest.approx(11 / 20), 1)


def test_a_column_too_long_for_32_bit_ranks_is_refused():
    with pytest.raises(ValueError, match="At most 1,073,741,823 rows"):
        rank([np.broadcast_to(0.0, 2**30)])
