"""The search's numbers, against formulas and slow versions, and its error rates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats
from sklearn.linear_model import LogisticRegression

from skdtd import LeadFeatures, TailSelector, tcte
from skdtd._core.ranks import rank
from skdtd._screening.logistic import fit_logistic
from skdtd._screening.step import Ordering, Step
from skdtd._screening.target import Target
from skdtd._screening.terms import LevelBlock, NumericBlock, normal_scores, score_matrix
from tests.benchmarks.tools import assert_at_most
from tests.marks import ignoring
from tests.screening.records import persistent

N = 800


def step_after_one_term(orderings=(), coefficient=0.0):
    """Return a step, its design and response, and three more series."""
    X = persistent(np.random.default_rng(0), N, 4, coefficient)
    response = Target.of(X[:, 0] + 0.5 * X[:, 1] + X[:, 3], None, "upper").response(
        0.05, True
    )
    design = np.array([np.ones(N), X[:, 0] / X[:, 0].std()])
    fit = fit_logistic(design, response, np.zeros(N))
    return Step(design, fit, response, orderings), design, response, fit, X[:, 1:]


def residuals(term, design, response, fit):
    """Regress the term on the design by weighted least squares."""
    chance = special.expit(fit.log_odds)
    root = np.sqrt(chance * (1 - chance))
    slopes = np.linalg.lstsq((design * root).T, term * root, rcond=None)[0]
    return term - slopes @ design, response - chance, root**2


def test_the_logistic_fit_is_that_of_scikit_learn():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(N, 3))
    y = X @ [2, -1, 0] + rng.logistic(size=N) > 2
    fit = fit_logistic(np.c_[np.ones(N), X].T, y * 1.0, np.zeros(N))
    peer = LogisticRegression(alpha=0.1, tol=1e-10).fit(X, y)
    assert_allclose(fit.coefficients, np.r_[peer.intercept_, peer.coef_[0]], atol=0.01)


def test_normal_scores_share_ties_and_put_a_gap_at_the_median():
    x = np.random.default_rng(0).poisson(2, N).astype(float)
    x[::10] = np.nan
    known = ~np.isnan(x)
    scores = normal_scores(rank([x])[0])
    expected = stats.norm.ppf((stats.rankdata(x[known]) - 0.5) / known.sum())
    assert_allclose(scores[known], expected, atol=0.05)
    assert not scores[~known].any()


def test_the_pooled_response_is_the_mean_of_four_tail_weights():
    y = np.arange(1000.0)
    expected = np.mean([y >= 1000 - size for size in (20, 40, 80, 160)], axis=0)
    assert_allclose(Target.of(y, None, "upper").response(0.04, True), expected)
    assert_allclose(Target.of(-y, None, "lower").response(0.04, False), y >= 960)
    both = Target.of(y, None, "both").response(0.04, False)
    assert_allclose(both, (y < 20) | (y >= 980))
    tied = Target.of(y.clip(0, 900), None, "upper").response(0.04, False)
    assert_allclose(tied, 0.4 * (y >= 900))


def test_the_first_score_on_ranks_is_the_tcte_less_a_half():
    x, noise = np.random.default_rng(0).normal(size=(2, N))
    y = x + noise
    response = Target.of(y, None, "upper").response(0.05, False)
    from_top = (stats.rankdata(-x) - 0.5) / N
    score = (from_top - 0.5) @ (response - response.mean())
    found = tcte(x, given=y, tail="upper", threshold=0.05).estimate
    assert score / response.sum() == pytest.approx(found - 0.5)


def test_blocks_give_the_score_statistic_of_each_term():
    step, design, response, fit, X = step_after_one_term()
    lagged = np.arange(N) - 1  # the first row has no past
    numeric = NumericBlock(score_matrix(rank(list(X.T))), np.arange(3), lambda: lagged)
    levels = LevelBlock(3, np.digitize(X[:, 0], [-1, 1]), list("lmh"), np.array([0, 2]))
    assert numeric.term(1)[1].tolist() == [0, *normal_scores(rank([X[:, 1]])[0])[:-1]]
    for block in numeric, levels:
        expected = []
        for index in range(len(block.features)):
            u, e, w = residuals(block.term(index)[1], design, response, fit)
            expected.append((u @ e) ** 2 / (w @ u**2) / (e @ e / w.sum()))
        assert_allclose(step.score_statistics(block), expected, rtol=5e-3, atol=1e-3)


def test_a_time_series_divides_the_statistic_by_bartletts_sum():
    independent, design, response, fit, X = step_after_one_term(coefficient=0.9)
    serial = step_after_one_term([Ordering(np.arange(N), 20)], 0.9)[0]
    u, e, _ = residuals(X[:, 0], design, response, fit)
    of_u, of_e = (
        np.correlate(a, a, "full")[N - 21 : N + 20] for a in (u - u.mean(), e)
    )
    factor = of_u @ of_e / (of_u[20] * of_e[20])
    plain, divided = (
        each.test(X[:, 0], 1e9, 0).statistic for each in (independent, serial)
    )
    assert factor > 3
    assert plain / divided == pytest.approx(factor, rel=0.02)


def any_false_column(rng):
    X, y = rng.random((600, 40)) < np.geomspace(0.003, 0.03, 40), rng.normal(size=600)
    return [TailSelector().fit(X, each).significant_.any() for each in (y, y > 1.8)]


def any_false_lag(rng):
    X = persistent(rng, 1500, 8, 0.98)
    y = X[:, 0]
    targets = y, y > np.quantile(y, 0.95)
    return [LeadFeatures(3).fit(X[:, 1:], each).significant_.any() for each in targets]


def any_false_lag_at_sites(rng):
    X = np.tile(persistent(rng, 200, 8, 0.5), (8, 1)) + 0.3 * rng.normal(size=(1600, 8))
    X = pd.DataFrame(X, np.tile(pd.date_range("2000", periods=200), 8))
    fitted = LeadFeatures(2).fit(X.iloc[:, 1:], X[0], groups=np.arange(1600) // 200)
    return [fitted.significant_.any()]


@ignoring("Skdtd")
@pytest.mark.slow
@pytest.mark.parametrize(
    "trial", [any_false_column, any_false_lag, any_false_lag_at_sites]
)
def test_unrelated_features_are_seldom_significant(trial):
    runs = 100
    found = [trial(np.random.default_rng([runs, seed])) for seed in range(runs)]
    assert_at_most(np.mean(found, axis=0), 0.05, runs)


def test_a_persistent_cause_is_still_found_without_the_targets_past():
    X = persistent(np.random.default_rng(0), 3000, 11, 0.98)
    fitted = LeadFeatures(3).fit(X[:, :10], X[:, 4] + 0.5 * X[:, 10])
    assert fitted.significant_[0]
    assert fitted.lags_[0][0] == "x4"


def test_no_trailing_mean_stands_in_for_the_shape_of_a_heavy_tailed_cause():
    X = np.random.default_rng(0).standard_t(2, (20_000, 3))
    y = np.roll(X[:, 0], 2) + np.roll(X[:, 1], 1) + X[:, 2]
    assert sorted(LeadFeatures(4).fit(X[:, :2], y).lags_) == [
        ("x0", 2, 2),
        ("x1", 1, 1),
    ]


@pytest.mark.parametrize("share", [0.1, 0.3])
def test_no_column_is_kept_for_sharing_the_gaps_of_a_cause(share):
    false_columns, false_lags = [], []
    days = pd.date_range("2000", periods=3000)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        X = pd.DataFrame(rng.exponential(size=(3000, 5)), days, list("abcde"))
        y = 3 * X["a"] + rng.exponential(size=3000)
        present = rng.random(3000) >= share
        selector = TailSelector().fit(X[present].reindex(days), y)
        false_columns.append(list(selector.get_feature_names_out()) != ["a"])
        features = LeadFeatures("4D").fit(X[present], y.shift(2)[present])
        false_lags.append({column for column, _, _ in features.lags_} != {"a"})
    # At a rate of 5%, five or more of 20 have a probability of 0.3%.
    assert sum(false_columns) < 5 and sum(false_lags) < 5


@pytest.mark.slow
def test_clustered_volatility_gives_no_false_lags_for_a_label():
    found = []
    for seed in range(300):
        rng = np.random.default_rng(seed)
        X = np.exp(0.2 * persistent(rng, 2000, 11, 0.98)) * rng.normal(size=(2000, 11))
        label = X[:, 0] > np.quantile(X[:, 0], 0.95)
        found.append(LeadFeatures(5).fit(X[:, 1:], label).significant_.any())
    assert np.mean(found) <= 0.05


def test_the_volatility_factor_is_that_of_a_plain_loop():
    rows = np.random.default_rng(1).permutation(N)
    step, *_ = step_after_one_term([Ordering(rows, 5)])
    e, w = step._residual[rows], step._weight[rows]
    near = [np.r_[max(t - 5, 0) : t, t + 1 : min(t + 6, N)] for t in range(N)]
    local = np.array([e[k] @ e[k] / w[k].sum() for k in near]) / (e @ e / w.sum())
    u = np.empty(N)
    u[rows] = local  # large where its neighbours' residuals are
    expected = np.average(local, weights=w * local**2)
    assert expected > 1
    assert_allclose(step._volatility_factor(u), expected)
