"""`compare_subsets`: its figures, its test and its words."""

import pickle
import re
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skdtd import compare_subsets, dtd_test, exceedance_probability, lead_test
from skdtd._subsets.homogeneity import cochran_q, guarded_variances
from skdtd.exceptions import (
    FillValueWarning,
    SmallTailWarning,
    TiedTailWarning,
    TrendWarning,
    UntestedPairWarning,
)
from tests.subsets.records import CALLS, pair

HALVES = np.repeat(["early", "late"], [730, 731])


def chance(x, y, by, **options):
    return compare_subsets(exceedance_probability, x, y, by=by, tail="upper", **options)


@pytest.mark.parametrize("sites", [None, np.arange(1461) % 2])
@pytest.mark.parametrize("test", [dtd_test, exceedance_probability])
def test_without_a_lag_each_row_is_the_single_call(test, sites):
    x, y = pair(lag=0)
    by, options = np.arange(len(x)) // 7 % 3, {"tail": "upper", "threshold": 0.1}
    table = compare_subsets(test, x, y, by=by, groups=sites, **options).to_frame()
    for label, row in table.iterrows():
        rows = by == label
        groups = None if sites is None else sites[rows]
        single = test(x[rows], y[rows], groups=groups, **options).to_frame().iloc[0]
        assert row["estimate"] == pytest.approx(
            single.get("dtd", row.get("probability"))
        )
        for name in set(row.index) & set(single.index):
            assert row[name] == pytest.approx(single[name]), name


@pytest.mark.parametrize("name", CALLS)
def test_a_link_in_one_half_alone_is_found(name):
    test, options = CALLS[name]
    x, y = pair(4000, weight=np.repeat([0, 2], 2000))
    result = compare_subsets(test, x, y, by=str(x.index[2000].date()), **options)
    difference, figures = result.difference("after", "before"), result.to_frame()
    low, high = difference.confidence_interval()
    assert result.pvalue < 1e-4
    assert difference.pvalue == pytest.approx(result.pvalue)
    assert difference.estimate == pytest.approx(figures["estimate"].diff().iloc[1])
    assert low < difference.estimate < high and low * high > 0
    assert (difference.estimate < 0) == (name == "lead")
    assert figures[result.figure].equals(figures["estimate"])
    assert " ".join(result.summary().split()).endswith(result.sentence())
    assert "differs between the two subsets" in " ".join(result.summary().split())
    assert pickle.loads(pickle.dumps(result)).sentence() == result.sentence()
    assert "before" in result._repr_html_() and "after" in difference._repr_html_()


def test_the_interval_of_a_difference_matches_its_pvalue():
    x, y = pair()
    found = chance(x, y, "season", lag=1, time_series=True).difference(
        "winter", "summer"
    )
    assert min(np.abs(found.confidence_interval(1 - found.pvalue))) < 1e-9


def test_q_of_two_estimates_is_welchs_test():
    a, b = np.random.default_rng(0).normal([[0], [1]], [[1], [3]], size=(2, 12))
    variances = np.array([a.var(ddof=1), b.var(ddof=1)]) / 12
    q, pvalue = cochran_q(np.array([a.mean(), b.mean()]), variances, np.array([11, 11]))
    welch = stats.ttest_ind(a, b, equal_var=False)
    assert (q, pvalue) == pytest.approx((welch.statistic**2, welch.pvalue))


def test_q_with_known_variances_is_chi_squared():
    q, pvalue = cochran_q(np.array([0.0, 1, 5]), np.ones(3), np.full(3, np.inf))
    assert (q, pvalue) == pytest.approx((14, np.exp(-7)))


def test_a_variance_is_never_below_the_pooled_one_for_as_many_events():
    found = guarded_variances(np.array([0.01, 0.03]), np.array([100, 300]))
    assert found == pytest.approx([(100 * 1 + 300 * 9) / 400 / 100, 0.03])


def test_the_comparison_uses_the_larger_variance():
    x, y = pair(lag=0, weight=np.where(HALVES == "early", 50, 1))
    result = chance(x, y, HALVES)
    own = result.to_frame()["stderr"]
    assert result.difference("early", "late").stderr > 1.05 * np.hypot(*own)


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.filterwarnings("ignore::skdtd.exceptions.SmallTailWarning")
def test_a_tied_tail_in_one_subset_draws_a_warning(name):
    (test, options), (x, y) = CALLS[name], pair()
    x = x.mask(x.index.month.isin([6, 7, 8]) & (np.arange(len(x)) % 30 > 0), 0)
    with pytest.warns(TiedTailWarning, match="'rain' in 'summer'"):
        compare_subsets(test, x, y, by="season", **options)


def test_a_subset_with_no_row_in_common_is_left_out():
    x, y = pair()
    first, spring = x.index.year == 2000, x.index.month <= 6
    with pytest.warns(UntestedPairWarning, match="2000"):
        chance(x.mask(first & spring), y.mask(first & ~spring), "year")


@pytest.mark.parametrize("name", CALLS)
def test_the_margins_of_a_subset_do_not_matter(name):
    (test, options), (x, y) = CALLS[name], pair()
    weekend = x.index.day_of_week >= 5
    plain = compare_subsets(test, x, y, by=weekend, **options)
    moved = compare_subsets(
        test, x + 100 * weekend, y.where(weekend, np.exp(y) + 9), by=weekend, **options
    )
    assert moved.pvalue == pytest.approx(plain.pvalue)


def test_a_shift_between_halves_is_neither_a_trend_nor_autocorrelation():
    x, y = pair(lag=0)
    late = HALVES == "late"
    for test in dtd_test, exceedance_probability:
        found = compare_subsets(test, x + 9 * late, y + 9 * late, by=late, tail="upper")
        assert found == compare_subsets(test, x, y, by=late, tail="upper")


@pytest.mark.filterwarnings("ignore::skdtd.exceptions.SmallTailWarning")
def test_faults_of_the_record_are_reported_once():
    x, y = pair(3652)
    options = {"by": "year", "time_series": True}
    with pytest.warns(TrendWarning) as caught:
        compare_subsets(dtd_test, (x - 1).cumsum(), y, **options)
    assert [w.category for w in caught].count(TrendWarning) == 1
    assert caught[0].filename == __file__
    with pytest.warns(FillValueWarning):
        compare_subsets(
            dtd_test, x.mask(np.arange(len(x)) % 40 == 0, -9999), y, **options
        )


def test_a_cutoff_holds_in_all_subsets_and_a_lag_reaches_past_their_ends():
    x, y = pair()
    by = np.arange(len(x)) // 3 % 2
    table = chance(
        x, y, by, cutoff=(2, 3), lag=1, window=2, time_series=True
    ).to_frame()
    ahead = np.fmax(y.shift(-1), y.shift(-2))[:-2]
    expected = (ahead > 3)[x[:-2] > 2].groupby(by[:-2][x[:-2] > 2]).mean()
    assert table["probability"].tolist() == pytest.approx(expected.tolist())
    assert table["cutoff_x"].tolist() == [2, 2]


@pytest.mark.parametrize("test", [dtd_test, exceedance_probability])
def test_a_lag_crosses_no_gap_and_no_site(test):
    x, y = (pd.concat([s, s + 1]) for s in pair(1000))
    site = np.repeat([0, 1], 1000)
    kept = ~x.index.isin(x.index[[100, 200]])
    options = {"tail": "upper", "lag": "1D", "time_series": True, "groups": site[kept]}
    result = compare_subsets(test, x[kept], y[kept], by=x.index[500], **options)
    # The first half lacks two rows, and loses the two before. The second loses its end.
    assert result.to_frame()["n_samples"].tolist() == [2 * 496, 2 * 499]


def test_subsets_share_the_fraction_of_a_typical_one_and_the_best_lag():
    x, y = pair(3000, lag=2)
    by = np.repeat([0, 1, 2], [500, 1000, 1500])
    options = {"tail": "upper", "time_series": True}
    result = compare_subsets(dtd_test, x, y, by=by, lag=range(4), **options)
    assert result.threshold == pytest.approx(np.sqrt(np.log(1000) / 1000))
    assert result.lag == 2
    fixed = {"lag": 2, "threshold": result.threshold}
    assert result == compare_subsets(dtd_test, x, y, by=by, **fixed, **options)


def test_prewhitening_is_within_each_subset():
    x, y = pair()
    options = {"time_series": True, "prewhiten": True, "threshold": 0.1}
    y = y.where(HALVES == "late", y.ewm(alpha=0.2).mean())
    table = compare_subsets(dtd_test, x, y, by=HALVES, **options).to_frame()
    single = dtd_test(x[:730], y[:730], **options)
    assert table.loc["early", "dtd"] == pytest.approx(single.dtd)


def test_a_lead_is_compared_in_the_direction_of_the_whole_record():
    x, y = pair(lag=2)
    options = {"by": HALVES, "tail": "upper", "max_lag": "3D"}
    forward = compare_subsets(lead_test, x, y, **options)
    backward = compare_subsets(lead_test, y, x, **options)
    assert (forward.figure, backward.figure) == ("tcte_x_to_y", "tcte_y_to_x")
    assert forward.lag == backward.lag == "2D"
    assert forward.pvalue == pytest.approx(backward.pvalue)


def test_a_control_explains_the_lead_in_every_subset():
    z, x = pair(3000, weight=3)
    y = 3 * z.shift(2, fill_value=1) + pair(3000, seed=1)[0]
    options = {"by": np.arange(3000) // 1500, "tail": "upper", "max_lag": 2}
    plain = compare_subsets(lead_test, x, y, **options).to_frame()
    given = compare_subsets(lead_test, x, y, control=z, **options).to_frame()
    assert (plain["estimate"] < 0.3).all() and (given["estimate"] > 0.45).all()


def test_the_sentence():
    x, y = pair(lag=0)
    two = chance(x, y, HALVES)
    numbers = (
        r"The chance is (\d+)% in early and (\d+)% in late \(difference (-?\d+) "
        r"points?, 95% interval (-?\d+) to (-?\d+); p = "
    )
    found = np.array(re.match(numbers, two.sentence()).groups(), dtype=float)
    difference = two.difference("early", "late")
    exact = (
        *two.to_frame()["estimate"],
        difference.estimate,
        *difference.confidence_interval(),
    )
    assert found == pytest.approx(100 * np.array(exact), abs=0.5)
    assert "does not show that there is none" in " ".join(two.summary().split())

    four = chance(x, y, "season")
    pairs = [four.difference(*each) for each in permutations(four.subsets, 2)]
    widest = max(pairs, key=lambda each: each.statistic)
    assert difference.sentence() == two.sentence()
    low, high = 100 * np.array(widest.confidence_interval(1 - 0.05 / 6))
    assert f"interval {round(low)} to {round(high)}, allowing for" in four.sentence()


@pytest.mark.parametrize("name", CALLS)
def test_tiny_empty_and_constant_subsets_get_notes_and_spoil_no_other(name):
    (test, options), (x, y) = CALLS[name], pair()
    labels = np.repeat(["a", "b", "flat", "tiny"], [600, 600, 256, 5])
    by = pd.Categorical(labels, ["b", "a", "empty", "flat", "tiny"])
    with pytest.warns(UntestedPairWarning, match=r"2 subsets .*'flat', 'tiny'"):
        result = compare_subsets(
            test, x.mask(labels == "flat", 1.0), y, by=by, **options
        )
    table = result.to_frame()
    assert list(table.index) == list(by.categories)
    assert table["estimate"].isna().equals(table["note"] != "")
    assert "0 complete rows" in table["note"]["empty"]
    assert "constant" in table["note"]["flat"]
    assert result.pvalue == pytest.approx(result.difference("a", "b").pvalue)
    assert "tiny: left out" in result.summary()
    with pytest.raises(
        ValueError, match=r"'tiny' was left out. It has 5 complete rows"
    ):
        result.difference("a", "tiny")


def test_few_extremes_draw_a_warning():
    with pytest.warns(SmallTailWarning, match="12 subsets"):
        chance(*pair(), "month")


def test_equal_figures_with_no_variance_do_not_differ():
    x, _ = pair()
    assert compare_subsets(dtd_test, x, 2 * x, by=HALVES).pvalue == 1
    assert chance(x, 2 * x, HALVES).pvalue == 1


def test_wrong_arguments():
    x, y = pair()
    with pytest.raises(ValueError, match=r"skdtd\.dtd_test, skdtd\.lead_test"):
        compare_subsets("dtd_test", x, y, by="year")
    with pytest.raises(TypeError, match=r"those of dtd_test.*max_lag"):
        compare_subsets(dtd_test, x, y, by="year", max_lag=3)
    with pytest.raises(TypeError, match=r"those of lead_test.*tail"):
        compare_subsets(lead_test, x, y, by="year", max_lag=3)
    with pytest.raises(ValueError, match='nan_policy="omit"'):
        compare_subsets(dtd_test, x.shift(), y, by="year")
    result = chance(x, y, HALVES)
    with pytest.raises(
        ValueError, match=r"no subset 'mid'. The labels are 'early', 'late'"
    ):
        result.difference("early", "mid")
    with pytest.raises(ValueError, match="two different subsets"):
        result.difference("early", "early")


def test_a_subset_with_clustered_extremes_gets_a_larger_pooled_variance():
    x, noise = np.random.default_rng(0).exponential(size=(2, 2000))
    # The second half has runs of five equal rows. There y is x, so its variance is 0.
    x[1000:], noise[1000:] = np.repeat(x[1000:1200], 5), 0
    by = np.arange(2000) // 1000
    options = {"tail": "upper", "time_series": True}
    result = compare_subsets(dtd_test, x, x + noise, by=by, **options)
    own = result.to_frame()["stderr"]
    assert own[1] == 0 and result.difference(0, 1).stderr > 2 * own[0]


def test_the_common_probability_gives_a_variance():
    x = np.tile([0.0, 1.0], 200)
    by = np.arange(400) // 200
    result = chance(
        x, np.where(by == 0, x, 1 - x), by, cutoff=(0.5, 0.5), time_series=True
    )
    assert result.to_frame()["estimate"].tolist() == [1, 0]
    assert result.difference(0, 1).stderr == pytest.approx(np.sqrt(2 * 0.25 / 100))
