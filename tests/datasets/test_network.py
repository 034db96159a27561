import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from skdtd.datasets import make_tail_network

CHAIN = np.array([[0, 0, 0], [0, 0, 1], [1, 0, 0]])


@pytest.mark.parametrize("seed", range(5))
def test_default_is_a_tree(seed):
    network = make_tail_network(random_state=seed)
    assert network.data.shape == (5000, 6)
    assert network.feature_names == ["x0", "x1", "x2", "x3", "x4", "x5"]
    assert sorted(network.adjacency.sum(axis=0)) == [0, 1, 1, 1, 1, 1]
    assert network.frame is None


def test_fields_describe_one_graph():
    network = make_tail_network(10, 12, edge_probability=0.4, random_state=0)
    assert_array_equal(network.adjacency, network.weights != 0)
    assert network.edges == [
        (f"x{i}", f"x{j}") for i, j in np.argwhere(network.weights)
    ]
    order = network.causal_order
    assert sorted(order) == list(range(12))
    assert not np.tril(network.adjacency[np.ix_(order, order)]).any()


@pytest.mark.parametrize("df", [1.5, 4, np.inf])
def test_residuals_are_the_noise(df):
    network = make_tail_network(edge_probability=0.6, df=df, random_state=0)
    noise = network.data - network.data @ network.weights
    assert stats.kstest(noise.ravel(), stats.t(df).cdf).pvalue > 1e-3


def test_random_graphs_have_the_requested_law():
    rng = np.random.default_rng(0)
    options = {"edge_probability": 5 / 19, "weights": (0.1, 0.9), "signed": True}
    weights = np.array(
        [
            make_tail_network(1, 20, random_state=rng, **options).weights
            for _ in range(200)
        ]
    )
    drawn = weights[weights != 0]
    assert stats.binomtest(drawn.size, 200 * 190, 5 / 19).pvalue > 1e-3
    assert stats.binomtest(np.sum(drawn < 0), drawn.size).pvalue > 1e-3
    assert stats.kstest(abs(drawn), stats.uniform(0.1, 0.8).cdf).pvalue > 1e-3
    assert np.count_nonzero(np.triu(weights)) / drawn.size == pytest.approx(0.5, 0.1)


@pytest.mark.parametrize("dtype", [bool, int])
def test_given_edges_get_drawn_weights(dtype):
    network = make_tail_network(adjacency=CHAIN.astype(dtype), random_state=0)
    assert network.edges == [("x1", "x2"), ("x2", "x0")]
    assert_array_equal(network.causal_order, [1, 2, 0])
    drawn = network.weights[network.adjacency]
    assert np.all((drawn >= 0.5) & (drawn <= 0.9))


@pytest.mark.parametrize("weight", [1.0, -0.3, 2])
def test_given_weights_are_kept(weight):
    network = make_tail_network(adjacency=weight * CHAIN, random_state=0)
    assert_array_equal(network.weights, weight * CHAIN)


def test_seed_fixes_the_data_and_the_graph():
    first, second = (make_tail_network(50, random_state=3) for _ in range(2))
    assert_array_equal(first.data, second.data)
    other = make_tail_network(70, df=5, random_state=3)
    assert_array_equal(first.weights, other.weights)


def test_one_column():
    network = make_tail_network(5, 1, random_state=0)
    assert (network.data.shape, network.edges) == ((5, 1), [])


def test_as_frame():
    pytest.importorskip("pandas")
    network = make_tail_network(20, as_frame=True, random_state=0)
    assert list(network.frame) == network.feature_names
    assert_array_equal(network.frame, network.data)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_samples": 0}, "n_samples"),
        ({"n_samples": True}, "n_samples"),
        ({"n_features": 2.5}, "n_features"),
        ({"df": 0}, "df"),
        ({"df": np.nan}, "df"),
        ({"df": 1e-3}, "overflows"),
        ({"edge_probability": np.nan}, r"\[0, 1\]"),
        ({"weights": 0.5}, "pair"),
        ({"weights": (-1, 1)}, "signed=True"),
        ({"adjacency": [[0, 1]]}, "square"),
        ({"adjacency": [[0, np.nan], [0, 0]]}, "finite"),
        ({"adjacency": [[1]]}, "x0 -> x0"),
        ({"adjacency": [[0, 1, 0], [0, 0, 1], [1, 0, 0]]}, "x0 -> x1 -> x2 -> x0"),
        ({"adjacency": CHAIN, "edge_probability": 0.5}, "not both"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        make_tail_network(**options, random_state=0)
