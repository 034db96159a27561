"""TailSelector on tables whose answers are known."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from sklearn.feature_selection import f_regression
from sklearn.linear_model import LogisticRegression

from skdtd import TailSelector, dtd_test
from skdtd.exceptions import (
    AutocorrelationWarning,
    ClassLabelWarning,
    ConstantColumnWarning,
    FillValueWarning,
    MissingTimesWarning,
    SkdtdWarning,
    TiedTailWarning,
    TrendWarning,
    UntestedPairWarning,
)
from tests.marks import ignoring
from tests.screening.records import kept, persistent, table


def rows(selector):
    return selector.to_frame().set_index("feature")


def with_kinds(n=3000):
    X, y = table(n)
    rng = np.random.default_rng(1)
    X["kind"] = rng.choice(["oak", "ash", "elm", "fir"], n)
    X["colour"] = rng.choice(["red", "green", "blue"], n)
    return X, y + 4 * (X["kind"] == "elm")


@pytest.mark.parametrize(
    ("tail", "ends"),
    [
        ("upper", ["upper", "lower"]),
        ("lower", ["lower", "upper"]),
        ("both", ["both"]),
    ],
)
def test_the_causes_are_kept_in_order_with_their_ends(tail, ends):
    X, y = table(4000)
    selector = TailSelector(tail=tail).fit(X[list("fedcba")], y)
    frame = selector.to_frame()
    assert frame["feature"].tolist() == list("abfedc")
    assert frame["selected"].tolist() == [True] * 2 + [False] * 4
    assert frame["end"][: len(ends)].tolist() == ends
    assert selector.order_.tolist() == [5, 4]
    assert kept(selector) == ["b", "a"]


def test_the_reported_chance_is_that_of_the_data():
    X, y = table()
    found = rows(TailSelector(threshold=0.05).fit(X, y))
    event = y > y.quantile(0.95)
    assert found["baseline"]["a"] == event.mean()
    assert found["cutoff"]["a"] == X["a"].nlargest(200).min()
    assert found["probability"]["a"] == event[X["a"] >= found["cutoff"]["a"]].mean()
    assert found["probability"]["b"] == event[X["b"] <= found["cutoff"]["b"]].mean()
    assert found["ratio"]["a"] == found["probability"]["a"] / 0.05
    assert found["slope"]["a"] > 0 > found["slope"]["b"]


def test_a_column_that_acts_only_in_the_tail_is_found_where_the_f_test_misses_it():
    X = np.random.default_rng(0).normal(size=(4000, 21))
    y = X[:, 20] * np.exp(0.4 * X[:, 0]) + 0.3 * X[:, 1] ** 2
    assert f_regression(X[:, :20], y)[1][:2].min() > 0.05 / 20
    found = rows(TailSelector().fit(X[:, :20], y))
    assert found["end"][found["selected"]].to_dict() == {"x0": "upper", "x1": "both"}


def test_a_sign_that_the_other_columns_reverse_is_reported():
    X, _ = table(4000)
    X["b"] = X["a"] + 0.5 * X["b"]
    selector = TailSelector().fit(X[["a", "b"]], 3 * X["a"] - X["b"] + X["c"])
    assert rows(selector)["end"]["b"] == "upper"
    assert rows(selector)["slope"]["b"] < 0
    assert "lower values raise the chance" in " ".join(selector.summary().split())


def test_a_sign_that_is_mere_noise_is_not_put_into_words():
    """b goes with a, so it looks high. Given a, both of its ends act alike."""
    n_negative = 0
    for seed in range(10):
        a, b, noise = np.random.default_rng(seed).normal(size=(3, 4000))
        X = pd.DataFrame({"a": a, "b": (a + b) / 2**0.5})
        y = 4 * a + 0.3 * X["b"] ** 2 + noise
        selector = TailSelector().fit(X, y)
        assert rows(selector)["significant"]["b"]
        n_negative += rows(selector)["slope"]["b"] < 0
        assert "lower values" not in " ".join(selector.summary().split())
    assert n_negative


@pytest.mark.parametrize(
    "copy",
    [
        lambda x: x,
        lambda x: -x,
        lambda x: np.exp(x / 5),
        lambda x: x.round(1),
        lambda x: x.mask(x.index % 250 == 0, 0.5),
        lambda x: x + np.random.default_rng(1).normal(0, 0.3, len(x)),
    ],
)
@pytest.mark.parametrize("column", ["a", "b"])
def test_of_near_copies_one_is_kept_and_the_other_names_it(copy, column):
    X, y = table()
    selector = TailSelector().fit(X.assign(copy=copy(X[column])), y)
    found = rows(selector).loc[[column, "copy"]].sort_values("selected")
    assert found["selected"].tolist() == [False, True]
    assert found["redundant_with"].iloc[0] == found.index[1]
    assert f"{found.index[0]} (most like {found.index[1]})" in selector.summary()
    assert rows(selector)["redundant_with"].notna().sum() == 1


def test_the_order_of_rows_and_columns_does_not_matter():
    X, y = with_kinds()
    X = X.assign(a=X["a"].round(), twin=X["b"], b=X["b"].mask(X["c"] > 2))
    expected = rows(TailSelector().fit(X, y.round())).sort_index()
    shuffled = X.sample(frac=1, random_state=0).iloc[:, ::-1]
    found = rows(TailSelector().fit(shuffled, y.round()[shuffled.index])).sort_index()
    pd.testing.assert_frame_equal(found, expected, rtol=1e-2, atol=1e-6)


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_a_categorical_column_is_kept_whole_with_its_dtype(dtype):
    X, y = with_kinds()
    X = X.astype({"kind": dtype, "a": "float32", "b": "Float64"})
    X.loc[::50, "kind"] = None
    selector = TailSelector().set_output(transform="pandas").fit(X, y)
    pd.testing.assert_frame_equal(selector.transform(X), X[["a", "b", "kind"]])
    found = rows(selector).loc["kind"]
    event = y >= y.nlargest(round(len(y) * found["baseline"])).min()
    assert found["end"] == "elm"
    assert found["probability"] == event[X["kind"].isin(["elm"])].mean()


@pytest.mark.parametrize("dtype", [pl.String, pl.Categorical])
def test_polars_text_and_object_arrays_are_read_as_categories(dtype):
    X, y = with_kinds()
    frame = pl.DataFrame(X.to_dict("list")).cast({"kind": dtype})
    selector = TailSelector().set_output(transform="polars").fit(frame, y.to_numpy())
    assert selector.transform(frame).equals(frame.select("a", "b", "kind"))
    array = X.to_numpy(dtype=object)
    assert (TailSelector().fit_transform(array, y) == array[:, [0, 1, 6]]).all()


def test_the_score_reads_levels_by_their_labels():
    X, y = with_kinds()
    selector = TailSelector().fit(X, y)
    some = (X["kind"] != "ash").to_numpy()
    assert selector.score(X[some], y[some]) == pytest.approx(selector.score(X, y, some))
    unseen = X.assign(kind=X["kind"].replace("elm", "yew"))
    assert selector.score(unseen, y) < selector.score(X, y)
    assert selector.transform(unseen).shape == (len(X), 3)


def test_a_copy_of_a_categorical_column_is_redundant():
    X, y = with_kinds()
    y += 2 * (X["kind"] == "ash") - 2 * (X["kind"] == "fir")
    found = rows(TailSelector().fit(X.assign(wood=X["kind"].str.upper()), y))
    assert found["redundant_with"].dropna().to_dict() == {"wood": "kind"}


def test_numbers_as_unordered_categories_are_levels_and_ordered_ones_are_ranked():
    X, y = table()
    X["code"] = pd.Categorical(np.random.default_rng(1).integers(8, size=len(y)))
    y += 5 * (X["code"] == 3)
    X["a"] = pd.qcut(X["a"], 10, labels=list("zyxwvutsrq"))
    found = rows(TailSelector().fit(X, y))
    assert found["end"][["code", "a"]].tolist() == [3, "upper"]
    assert np.isnan(found["cutoff"]["a"])


def test_an_id_is_named_and_not_kept_even_to_fill():
    X, y = table()
    X.insert(0, "_id", [f"row {i}" for i in range(len(y))])
    with pytest.warns(UntestedPairWarning, match="'_id' occur only once or twice"):
        assert kept(TailSelector(min_features=6).fit(X, y)) == list("abcdef")
    with pytest.warns(UntestedPairWarning):
        assert not TailSelector().fit(X[["_id"]], y).significant_[0]


def test_a_rare_dummy_is_kept_only_on_real_evidence():
    X, y = table()
    event = y > y.quantile(0.97)
    by_chance, real = np.zeros((2, len(y)), dtype=bool)
    by_chance[np.r_[np.flatnonzero(event)[:1], np.flatnonzero(~event)[:1]]] = True
    real[np.flatnonzero(event)[-8:]] = True
    X = X[list("cdef")].assign(by_chance=by_chance, real=real)
    selector = TailSelector().fit(X, event)
    assert kept(selector) == ["real"]
    assert rows(selector)["probability"]["real"] == 1


@pytest.mark.parametrize("n", [150, 3000])
def test_a_separating_column_is_kept_alone_with_a_finite_score(n):
    X, _ = table(n, 10)
    event = X["e"] > X["e"].quantile(0.92)
    for frame, name in (X, "e"), (X.assign(e=event), "e"):
        selector = TailSelector().fit(frame, event)
        assert kept(selector) == [name]
        assert selector.significant_.all()
        assert -0.05 < selector.score(frame, event) < 0


def test_more_columns_than_rows():
    X = np.random.default_rng(0).normal(size=(150, 600))
    assert kept(TailSelector().fit(X, 3 * X[:, 500] + X.mean(axis=1))) == ["x500"]


def test_gaps_are_kept_and_rows_without_y_are_left_out():
    X, y = table()
    X = X.mask(np.random.default_rng(1).random(X.shape) < 0.2)
    selector = TailSelector().fit(X, y.mask(y.index % 4 == 0))
    np.testing.assert_array_equal(selector.transform(X), X[["a", "b"]])
    restored = selector.inverse_transform(selector.transform(X))
    np.testing.assert_array_equal(restored, X.assign(c=0, d=0, e=0, f=0))
    assert "1,500 of 2,000 independent rows" in " ".join(selector.summary().split())


def test_gaps_that_foretell_the_event_are_named_as_its_end():
    X, y = table()
    found = rows(TailSelector().fit(X[["c"]].mask(X["a"] > 2), y)).loc["c"]
    assert (found["significant"], found["end"]) == (True, "missing")


def with_effects(n=5000):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.standard_t(2, (n, 5)), columns=["up", "down", "e1", "e2", "z"])
    y = X["up"] - X["down"] + rng.standard_t(2, n)
    return X.assign(e1=X["e1"] + y, e2=X["e2"] - y), y


def test_the_direction_is_that_of_the_dtd_test():
    X, y = with_effects()
    found = rows(TailSelector().fit(X, y))
    assert found["selected"][["e1", "e2"]].all()
    for name, end in {
        "up": "upper",
        "down": "lower",
        "e1": "upper",
        "e2": "lower",
    }.items():
        test = dtd_test(X[name], y, tail=(end, "upper"), threshold="pooled")
        assert found["direction"][name] == test.direction != "none"


@pytest.mark.parametrize("tail", ["upper", "lower", "both"])
def test_exclude_effects_keeps_the_causes_and_names_the_effects(tail):
    selector = TailSelector(exclude_effects=True, tail=tail).fit(*with_effects())
    assert kept(selector) == ["up", "down"]
    assert rows(selector)["excluded"][["e1", "e2"]].all()
    assert "toward them: e1, e2" in " ".join(selector.summary().split())


def test_a_table_of_effects_alone_still_fills_min_features():
    X, y = with_effects()
    selector = TailSelector(exclude_effects=True).fit(X[["e1", "e2"]], y)
    assert (kept(selector), selector.significant_.tolist()) == (["e1"], [False])
    assert kept(selector.fit(X[["e1", "z"]], y)) == ["z"]


def test_exclude_effects_on_a_rare_label():
    X, y = with_effects(8000)
    event = y > y.quantile(0.95)
    X = X[["up", "down"]].assign(alarm=X["z"] + 3 * event)
    assert "alarm" in kept(TailSelector().fit(X, event))
    assert kept(TailSelector(exclude_effects=True).fit(X, event)) == ["up", "down"]


@pytest.mark.parametrize("as_label", [False, True])
def test_a_difference_between_sites_is_no_evidence(as_label):
    X, y = table(4000)
    site = np.random.default_rng(1).integers(2, size=4000)
    X["c"] += 5 * site
    X["d"] = X["d"].where(X["e"] > 1 - 2 * site, 0).abs()
    X["region"] = np.where(site, "east", "west")
    y = y + 4 * site > 8 if as_label else y + 4 * site
    assert {"c", "region"} & set(kept(TailSelector().fit(X, y)))
    with pytest.warns(ConstantColumnWarning, match="'region'.* at each site"):
        selector = TailSelector().fit(X, y, groups=site)
    assert kept(selector) == ["a", "b"]
    with pytest.warns(SkdtdWarning, match="Pass groups too"):
        assert selector.score(X, y) < selector.score(X, y, groups=site)


def test_time_series_sorts_by_a_date_column_and_drops_it():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(persistent(rng, 3000, 12, 0.95)).add_prefix("s")
    y = X.pop("s11") + 2 * X["s3"]
    with pytest.warns(AutocorrelationWarning, match="time_series=True"):
        assert len(kept(TailSelector().fit(X, y))) > 1
    X.insert(0, "day", pd.date_range("2000-01-01", periods=3000).astype(str))
    X = X.sample(frac=1, random_state=0)
    selector = TailSelector(time_series=True).fit(X, y[X.index])
    assert (kept(selector), selector.order_.tolist()) == (["s3"], [4])
    np.testing.assert_array_equal(selector.transform(X), X[["s3"]])


def test_doubtful_targets_and_fill_values_draw_warnings():
    X, y = table()
    with pytest.warns(TiedTailWarning, match="other tail"):
        TailSelector(tail="lower").fit(X, y.clip(0))
    with pytest.warns(ClassLabelWarning):
        TailSelector(threshold=0.3).fit(X, pd.qcut(y, 3, labels=False))
    with pytest.warns(FillValueWarning, match="'c'"):
        TailSelector().fit(X.assign(c=X["c"].mask(X["d"] > 2, -9999)), y)
    with pytest.raises(ValueError, match="'day' holds dates"):
        TailSelector().fit(X.assign(day=pd.date_range("2000", periods=len(y))), y)


@ignoring("Autocorrelation")
@pytest.mark.parametrize(
    ("name", "target", "first"),
    [("houses", "Sale_Price", "Gr_Liv_Area"), ("loans", "bad", "int_rate")],
)
def test_real_tables_lead_with_the_known_factor(real_data, name, target, first):
    path = real_data / "tables" / f"{name}.csv.gz"
    X = pd.read_csv(path, keep_default_na=name != "houses")
    y = X.pop(target)
    found = TailSelector().fit(X, y).to_frame().iloc[0]
    assert (found["feature"], found["end"]) == (first, "upper")


def test_a_proxy_that_its_causes_make_useless_is_dropped():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(4000, 2)), columns=["a", "b"])
    X["proxy"] = X["a"] + X["b"] + rng.normal(size=4000)
    y = X["a"] + X["b"] + 0.5 * rng.logistic(size=4000) > 2
    assert kept(TailSelector(max_features=1).fit(X, y)) == ["proxy"]
    assert kept(TailSelector().fit(X, y)) == ["a", "b"]


@ignoring("UntestedPair")
def test_times_in_an_unknown_spelling_draw_a_warning():
    X, y = table()
    X["when"] = pd.date_range("2001", periods=len(y), freq="h").strftime("%d|%m|%Y|%Hh")
    with pytest.warns(MissingTimesWarning, match="'when' looks like times"):
        TailSelector(time_series=True).fit(X, y)


@pytest.mark.parametrize("digits", [1, 2, 8])
def test_numbers_that_a_marker_made_text_get_a_warning_whose_remedy_works(digits):
    X, y = table()
    X["a"] = X["a"].round(digits).astype(str).mask(X.index % 50 == 0, "?")
    with pytest.warns(FillValueWarning, match=r"column 'a' \('\?'\).*to_numeric"):
        TailSelector().fit(X, y)
    X["a"] = pd.to_numeric(X["a"], errors="coerce")
    assert kept(TailSelector().fit(X, y)) == ["a", "b"]


def test_codes_and_short_scales_are_not_taken_for_numbers():
    X, y = table()
    X["c"] = [f"{k % 40:05d}" for k in range(len(X))]
    X["d"] = np.resize(["1", "2", "3", "4", "5 or more"], len(X))
    assert kept(TailSelector().fit(X, y)) == ["a", "b"]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("share", [0.03, 0.18, 0.5])
def test_the_slope_of_a_mostly_zero_column_is_that_of_a_plain_regression(share, sign):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        x = sign * rng.exponential(size=4000) * (rng.random(4000) < share)
        y = rng.random(4000) < 0.1 + 0.25 * (x != 0)
        scores = stats.norm.ppf((stats.rankdata(x) - 0.5) / 4000)
        plain = LogisticRegression().fit(scores[:, None], y).coef_.item()
        slope = rows(TailSelector().fit(x[:, None], y))["slope"].item()
        assert slope == pytest.approx(plain, rel=0.2)


def test_a_target_that_is_a_random_walk_gets_a_warning_whose_remedy_works():
    X, y = table(5000)
    with pytest.warns(TrendWarning, match="'y'.*changes"):
        TailSelector(time_series=True).fit(X.cumsum(), y.cumsum())
    assert kept(TailSelector(time_series=True).fit(X, y)) == ["a", "b"]
