import numpy as np
import pytest
from numpy.testing import assert_allclose

from skdtd import direct_link_test, tcte
from tests import reference


def test_equals_centring_within_each_value_of_a_discrete_control():
    rng = np.random.default_rng(0)
    z = rng.integers(4, size=600)
    x, y = z + rng.normal(size=(2, 600))
    w, U = reference.weights(x, 0.1), reference.mid_ranks(y)
    within = sum(
        (z == k).sum() * np.cov(w[z == k], U[z == k], bias=True)[0, 1] for k in range(4)
    )
    result = direct_link_test(x, y, control=z, threshold=0.1)
    assert result.estimate == pytest.approx(within / (0.1 * (600 - 4)))


def test_an_unrelated_control_leaves_the_whole_shift():
    x, y = reference.chain(0, n=20_000, p=2).T
    result = direct_link_test(x, y, control=np.random.default_rng(1).random(20_000))
    low, high = result.confidence_interval(0.999)
    assert low < tcte(y, given=x).estimate - 0.5 < high < 0


@pytest.mark.parametrize("step", [1e-9, 0.5])
@pytest.mark.parametrize("n_controls", [1, 2, 3])
def test_invariant_to_row_order_control_order_and_increasing_maps(n_controls, step):
    X = np.round(reference.chain(0, n=1000, p=2 + n_controls) / step)
    shuffled = np.arcsinh(np.random.default_rng(0).permutation(X))
    first = direct_link_test(X[:, 0], X[:, -1], X[:, 1:-1])
    second = direct_link_test(shuffled[:, 0], shuffled[:, -1], shuffled[:, -2:0:-1])
    assert_allclose((second.estimate, second.pvalue), (first.estimate, first.pvalue))


@pytest.mark.parametrize("n_controls", [1, 2])
def test_upper_tail_is_the_lower_tail_of_the_negated_data(n_controls):
    x, *z, y = reference.chain(1, p=2 + n_controls).T
    upper = direct_link_test(x, y, np.transpose(z), tail="upper")
    assert upper.pvalue == pytest.approx(
        direct_link_test(-x, -y, np.transpose(z)).pvalue
    )


def test_omit_drops_rows_with_a_gap_anywhere():
    X = reference.with_gaps(reference.chain(2), 0, [0, 1, 2])
    complete = X[~np.isnan(X).any(axis=1)]
    assert direct_link_test(*X.T, nan_policy="omit") == direct_link_test(*complete.T)


def test_nothing_is_left_once_x_itself_is_held_fixed():
    x, y = reference.chain(3, p=2).T
    result = direct_link_test(x, y, control=2 * x)
    assert (result.estimate, result.pvalue) == (0, 1)


def test_a_control_is_required():
    with pytest.raises(ValueError, match="control is None"):
        direct_link_test([1, 2, 3], [1, 2, 3], None)
