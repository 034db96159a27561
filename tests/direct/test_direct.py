import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skdtd import DTDGraph, direct_link_test, tcte
from skdtd._core.ranks import rank
from skdtd._direct.residuals import residualise
from skdtd.exceptions import UntestedPairWarning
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


def test_nothing_is_left_once_x_itself_is_a_control():
    x, y = reference.chain(3, p=2).T
    with pytest.warns(UntestedPairWarning, match="repeats 'x'"):
        result = direct_link_test(x, y, control=2 * x)
    assert (result.estimate, result.pvalue) == (0, 1)


def test_a_control_is_required():
    with pytest.raises(ValueError, match="control is None"):
        direct_link_test([1, 2, 3], [1, 2, 3], None)


def least_squares(values, design):
    hat = design @ np.linalg.pinv(design, rcond=1e-7)
    return values - hat @ values, np.diag(hat)


def halves(rows, axes, depth):
    if not depth or not len(rows):
        return [rows]
    upper = stats.rankdata(axes[0][rows]) > (len(rows) + 1) / 2
    parts = rows[~upper], rows[upper]
    return [block for part in parts for block in halves(part, axes[::-1], depth - 1)]


@pytest.mark.parametrize("step", [1e-9, 1, 4])
@pytest.mark.parametrize("count", [2, 3])
def test_several_controls_are_one_regression_on_blocks_and_hats(count, step):
    x, *controls, y = reference.chain(count, n=300, p=2 + count).T
    ranks = rank(list(np.round(np.divide(controls, step))))
    series = np.array([reference.weights(x, 0.2), reference.mid_ranks(y)])
    n_knots = 300 // (20 * count)
    hats = np.column_stack(
        [
            np.interp(z, np.linspace(z.min(), z.max(), n_knots), hat)
            for z in stats.norm.ppf(ranks / 600)
            for hat in np.eye(n_knots)
        ]
    )
    fits = (series.T - least_squares(series.T, hats)[0]).T.round(9)
    blocks = [np.isin(range(300), b) for b in halves(np.arange(300), fits[::-1], 5)]
    left, leverage = least_squares(series.T, np.column_stack([hats, *blocks]))

    held = residualise(np.vstack([ranks, ranks[:1]]))
    found = held.residuals(*map(held.fit, series))
    assert_allclose(found, [*left.T, leverage], atol=1e-7)


@pytest.mark.parametrize(
    "options", [{"threshold": "pooled"}, {"groups": np.arange(4000) % 8}]
)
def test_nothing_is_left_of_x_at_any_threshold_or_site(options):
    x, y = reference.chain(3, n=4000, p=2).T
    with pytest.warns(UntestedPairWarning, match="repeats 'x'"):
        assert direct_link_test(x, y, control=2 * x, **options).pvalue == 1


def test_the_pooled_estimate_is_the_weighted_mean_over_the_ladder():
    x, z, y = reference.chain(4, n=3000).T
    steps, v = 2 ** np.arange(-2, 2, 0.5), np.sqrt(np.log(3000) / 3000)
    each = [direct_link_test(x, y, z, threshold=c * v).estimate for c in steps]
    pooled = direct_link_test(x, y, z, threshold="pooled")
    assert pooled.estimate == pytest.approx(np.average(each, weights=steps**0.5))


def test_a_tail_for_each_column_equals_negating():
    x, z, y = reference.chain(5).T
    expected = direct_link_test(x, y, z).pvalue
    for tail in ("lower", "upper"), {"y": "upper", "*": "lower"}:
        assert direct_link_test(x, -y, z, tail=tail).pvalue == pytest.approx(expected)


def delayed_chain(seed, weight=0.0, n=4000):
    """x, which has memory, reaches z in one row and y in four."""
    noise = np.random.default_rng(seed).standard_t(3, (3, n))
    x = np.convolve(noise[0], 0.8 ** np.arange(30))[:n]
    z = np.roll(x, 1) + noise[1]
    return x, np.roll(z, 3) + weight * np.roll(x, 2) + noise[2], z


def test_a_lag_equals_shifting_by_hand():
    x, y, z = delayed_chain(0)
    by_hand = x[:-2], y[2:], np.column_stack([z[:-2], z[1:-1], z[2:]])
    lagged = direct_link_test(x, y, z, time_series=True, lag=2)
    assert lagged.pvalue == pytest.approx(
        direct_link_test(*by_hand, time_series=True).pvalue
    )


def test_a_search_holds_the_controls_back_to_its_longest_lag():
    x, y, z = delayed_chain(1, weight=2)
    found = direct_link_test(x, y, z, time_series=True, lag=range(5))
    window = np.column_stack([z[k : len(z) - 4 + k] for k in range(5)])
    by_hand = direct_link_test(x[2:-2], y[4:], window, time_series=True)
    assert found.lag == 2
    assert found.pvalue == pytest.approx(5 * by_hand.pvalue)


@pytest.mark.parametrize("prewhiten", [False, True])
def test_a_duration_equals_rows_on_the_filled_grid(prewhiten):
    pd = pytest.importorskip("pandas")
    hours = pd.date_range("2000", periods=4000, freq="h")
    frame = pd.DataFrame(dict(zip("xyz", delayed_chain(2), strict=True)), hours)
    frame = frame.drop(hours[50::97])
    options = {"time_series": True, "prewhiten": prewhiten, "nan_policy": "omit"}
    timed, counted = (
        direct_link_test(table["x"], table["y"], table["z"], lag=lag, **options)
        for table, lag in ((frame, ["2h", "4h"]), (frame.asfreq("h"), [2, 4]))
    )
    assert timed.n_samples == counted.n_samples
    assert timed.pvalue == pytest.approx(counted.pvalue)


def test_a_control_may_act_otherwise_at_each_site():
    rng = np.random.default_rng(0)
    site, z = np.arange(8000) % 2, rng.standard_t(3, 8000)
    x, y = np.where(site, z, -z) + rng.standard_t(3, (2, 8000))
    assert direct_link_test(x, y, z).pvalue < 1e-10
    assert direct_link_test(x, y, z, groups=site).pvalue > 0.001


def pruned_one_test_at_a_time(X, options):
    edges = DTDGraph(**options).fit(X).adjacency_
    pruned = {}
    for i, j in np.argwhere(edges):

        def pvalue(nodes, x=X[:, i], y=X[:, j]):
            return direct_link_test(x, y, X[:, nodes], **options).pvalue

        near = np.flatnonzero(edges[:, j] & (edges[i] | edges[:, i]))
        best = sorted(near, key=lambda k: -pvalue([k]))
        for nodes in (best[:1], best[:4]) if best else ():
            if pvalue(nodes) >= 0.05:
                pruned.setdefault((f"x{i}", f"x{j}"), tuple(f"x{k}" for k in nodes))
    return pruned


def diamond(lag):
    """0 -> 1 -> 3 and 0 -> 2 -> 3, then 3 -> 4; a link acts at once and after `lag`."""
    X = np.random.default_rng(0).standard_t(2, (5, 3000))
    for child, parent in (1, 0), (2, 0), (3, 1), (3, 2), (4, 3):
        X[child] += (X[parent] + np.roll(X[parent], lag)) / 2
    return X.T


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"threshold": "pooled", "nan_policy": "omit"},
        {"time_series": True, "lag": 1, "tail": "both"},
        {"time_series": True, "lag": 1, "prewhiten": True},
    ],
)
def test_pruning_shares_work_and_changes_no_test(options):
    X = diamond(options.get("lag", 0))
    if "nan_policy" in options:
        X = reference.with_gaps(X, 0, [0, 3])
    pruned = DTDGraph(prune=True, **options).fit(X).pruned_edges_
    assert pruned
    assert pruned == pruned_one_test_at_a_time(X, options)

    def renamed(names):
        return tuple(f"x{4 - int(name[1])}" for name in names)

    turned = DTDGraph(prune=True, n_jobs=2, **options).fit(X[:, ::-1]).pruned_edges_
    assert {renamed(edge): renamed(by) for edge, by in turned.items()} == pruned


def test_pruning_reaches_back_to_a_common_driver():
    z, a, b = np.random.default_rng(0).standard_t(3, (3, 6000))
    X = np.column_stack([z, np.roll(z, 2) + a, np.roll(z, 5) + b])
    graph = DTDGraph(prune=True, time_series=True, lag=range(1, 7), alpha=0.001).fit(X)
    assert graph.lag_[1, 2] == 3
    assert graph.edges_ == [("x0", "x1"), ("x0", "x2")]
    assert graph.pruned_edges_ == {("x1", "x2"): ("x0",)}
