"""Both estimators as scikit-learn estimators: checks, pipelines, routing, pickles."""

import pickle
import pickletools

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn import config_context
from sklearn.base import clone
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    TimeSeriesSplit,
    cross_val_score,
    cross_validate,
)
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.utils import estimator_checks

from skdtd import LeadFeatures, RiskMinimizingThreshold, TailSelector
from skdtd.exceptions import (
    ConstantColumnWarning,
    EmptySelectionWarning,
    QuantileLevelWarning,
    SmallTailWarning,
)
from tests.marks import ignoring
from tests.screening.records import floods, kept, river, stacked, table

BOTH = [TailSelector(), LeadFeatures()]
each = pytest.mark.parametrize("estimator", BOTH, ids=str)

# An output row is made of earlier input rows, so no lagging transformer can pass these.
LAGGING = {
    "check_methods_subset_invariance": "An undated row on its own has no past.",
    "check_methods_sample_order_invariance": "The order of undated rows is their time.",
}


def problem(estimator, n=1500):
    """Return data in which the estimator's defaults find something."""
    if isinstance(estimator, TailSelector):
        return table(n)
    X = river(n, lag=1)
    return X, X["flow"].rename("y")


@ignoring("Skdtd")
@estimator_checks.parametrize_with_checks(
    BOTH,
    expected_failed_checks=lambda e: LAGGING if isinstance(e, LeadFeatures) else {},
)
def test_scikit_learn_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or the array API check is skipped
    check(estimator)


@ignoring("Skdtd")
@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@each
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
        "check_set_output_transform_polars",
        "check_global_set_output_transform_polars",
    ],
)
def test_name_and_output_checks(estimator, check):
    getattr(estimator_checks, check)("", estimator)


@each
def test_polars_and_numpy_give_the_result_of_pandas(estimator):
    X, y = problem(estimator)
    expected = clone(estimator).fit(X, y)
    for frame in pl.DataFrame(X.to_dict("list")), X.to_numpy(), X.to_numpy().tolist():
        fitted = clone(estimator).fit(frame, y.to_numpy())
        np.testing.assert_array_equal(fitted.transform(frame), expected.transform(X))
        assert list(fitted.get_feature_names_out(list(X))) == kept(expected)


@each
@pytest.mark.parametrize("protocol", [2, 5])
def test_pickles_keep_everything_and_name_no_private_module(estimator, protocol):
    X, y = problem(estimator)
    with pytest.raises(NotFittedError):
        estimator.summary()
    fitted = clone(estimator).fit(X[:1000], y[:1000])
    stream = pickle.dumps(fitted, protocol)
    words = {arg for _, arg, _ in pickletools.genops(stream) if isinstance(arg, str)}
    assert not [word for word in words if word.startswith("skdtd._screening")]
    opened = pickle.loads(stream)
    assert opened.summary() == fitted.summary()
    assert opened.score(X[1000:], y[1000:]) == fitted.score(X[1000:], y[1000:])
    np.testing.assert_array_equal(
        opened.transform(X[1000:]), fitted.transform(X[1000:])
    )


@each
def test_a_grid_search_tells_the_threshold_rules_apart(estimator):
    X, y = problem(estimator)
    rules = ["pooled", "sqrt", 0.2, lambda n: 30 / n, RiskMinimizingThreshold("frank")]
    search = GridSearchCV(
        estimator, {"threshold": rules}, cv=TimeSeriesSplit(2), error_score="raise"
    )
    scores = search.fit(X, y).cv_results_["mean_test_score"]
    null = 0.05 * np.log(0.05) + 0.95 * np.log(0.95)
    assert (scores > null).all()
    fitted = clone(estimator).set_params(threshold=rules[-1]).fit(X, y)
    assert fitted.threshold_ == fitted.threshold_estimator_.threshold_


@each
def test_the_scored_event_does_not_depend_on_the_threshold(estimator):
    X, y = problem(estimator)
    noise = pd.Series(np.random.default_rng(1).normal(size=len(y)), y.index)
    scores = []
    for threshold in 0.02, 0.3:
        empty = clone(estimator).set_params(threshold=threshold, min_features=0)
        with pytest.warns(EmptySelectionWarning, match="min_features=1"):
            empty.set_params(alpha=1e-9).fit(X[:1000], noise[:1000])
        scores.append(empty.score(X[1000:], noise[1000:]))
    share = np.mean(noise[1000:] > noise[:1000].quantile(0.95))
    expected = share * np.log(0.05) + (1 - share) * np.log(0.95)
    assert scores[0] == scores[1] == pytest.approx(expected, abs=0.007)


@each
def test_weights_in_the_score_count_rows(estimator):
    X, y = problem(estimator)
    fitted = clone(estimator).fit(X, y)
    first = np.arange(len(y)) < 500
    one, other = (fitted.score(X, y, rows.astype(float)) for rows in (first, ~first))
    assert one == pytest.approx(fitted.score(X[:500], y[:500]))
    assert fitted.score(X, y, 1 + 3 * first) == pytest.approx((2 * one + other) / 3)


def test_the_early_warning_recipe_has_skill_on_later_rows():
    X = river(3000)
    y = floods(X)
    model = make_pipeline(
        LeadFeatures(max_lag="12h", horizon="2h", target="flow"),
        SimpleImputer(),
        LogisticRegression(),
    )
    chance = model.fit(X[:2000], y[:2000]).predict_proba(X[2000:])[:, 1]
    assert average_precision_score(y[2000:], chance) > 0.5
    scores = cross_val_score(model, X, y, cv=TimeSeriesSplit(2), scoring="roc_auc")
    assert scores.min() > 0.9


def test_a_selected_text_column_reaches_an_encoder():
    X, y = table()
    X["kind"] = np.where(np.random.default_rng(1).random(len(y)) < 0.2, "bad", "good")
    label = y + 5 * (X["kind"] == "bad") > 8
    encode = make_column_transformer(
        (OneHotEncoder(), make_column_selector(dtype_exclude="number")),
        remainder="passthrough",
    )
    selector = TailSelector().set_output(transform="pandas")
    model = make_pipeline(selector, encode, LogisticRegression()).fit(X, label)
    assert kept(selector) == ["a", "b", "kind"]
    assert model.score(X, label) > 0.95


def test_groups_are_routed_to_fit_transform_and_predict():
    X, sites = stacked()
    y = X["flow"] > X["flow"].groupby(sites).transform("median").to_numpy()
    expected = LeadFeatures(4, target="flow").fit_transform(X, groups=sites)
    with config_context(enable_metadata_routing=True):
        features = LeadFeatures(4, target="flow")
        features.set_fit_request(groups=True).set_transform_request(groups=True)
        model = make_pipeline(features, SimpleImputer(), LogisticRegression())
        model.fit(X, y, groups=sites)
        assert len(model.predict(X, groups=sites)) == len(X)
        np.testing.assert_array_equal(model[:1].transform(X, groups=sites), expected)
        scored = cross_validate(
            features.set_score_request(groups=True),
            X,
            cv=GroupKFold(3),
            params={"groups": sites},
            error_score="raise",
        )
    assert scored["test_score"].min() > -0.12


def test_groups_for_a_splitter_do_not_mark_sites():
    X, y = table()
    with config_context(enable_metadata_routing=True):
        scored = cross_validate(
            make_pipeline(TailSelector()),
            X,
            y,
            cv=GroupKFold(2),
            params={"groups": np.arange(len(y)) % 4},
            return_estimator=True,
            error_score="raise",
        )
    assert "sites" not in scored["estimator"][0][0].summary()


@each
def test_a_feature_that_only_fills_min_features_is_marked(estimator):
    X, y = problem(estimator)
    noise = np.random.default_rng(1).normal(size=len(y))
    fitted = clone(estimator).fit(X, noise)
    assert fitted.transform(X).shape == (len(X), 1)
    assert not fitted.significant_.any()
    assert not fitted.to_frame()["significant"].any()
    assert "only to fill min_features" in fitted.summary()
    fitted.set_params(min_features=3).fit(X, y)
    assert fitted.significant_.tolist() == [True, True, False]
    assert len(kept(fitted.set_params(min_features=99).fit(X, y))) == X.shape[1]


@each
def test_max_features_stops_the_search_and_says_what_it_left(estimator):
    X, y = problem(estimator)
    full = clone(estimator).fit(X, y).to_frame()["feature"]
    fitted = clone(estimator).set_params(max_features=1).fit(X, y)
    assert kept(fitted) == [full[0]]
    assert f"max_features: {full[1].removesuffix('_lag1')}." in fitted.summary()


@each
@pytest.mark.parametrize("y", [0, 1.5, False, "dry"])
def test_a_fold_without_events_warns_and_still_transforms(estimator, y):
    X, _ = problem(estimator, 200)
    with pytest.warns(ConstantColumnWarning, match="no events"):
        fitted = clone(estimator).fit(X, np.full(200, y))
    assert fitted.transform(X).shape == (200, 1)
    assert not fitted.significant_.any()
    assert -0.01 < fitted.score(X, np.full(200, y)) < 0
    assert "no events" in fitted.summary()


@each
def test_every_spelling_of_a_label_gives_one_result(estimator):
    X, y = problem(estimator)
    event = y > y.quantile(0.93)
    words = event.map({True: "flood", False: "normal"})
    expected = clone(estimator).fit(X, event)
    spellings = [event * 1, 1 - event, 7.5 - event, words, words.astype("category")]
    spellings += [words.tolist(), pl.Series(words.tolist()), words.to_frame()]
    spellings += [event.astype("Int64").array, words.astype("string").array]
    for label in spellings:
        fitted = clone(estimator).set_params(tail="lower").fit(X, label)
        assert kept(fitted) == kept(expected)
        assert fitted.threshold_ == event.mean()
        assert fitted.score(X, label) == pytest.approx(expected.score(X, event))
    assert "The event is y = 'flood' (7%)" in fitted.summary()
    calm = ~event.to_numpy()
    assert fitted.score(X, words, calm) == pytest.approx(expected.score(X, event, calm))
    assert fitted.score(X, ["normal"] * len(y)) == expected.score(X, event & False)
    with pytest.raises(ValueError, match="two labels"):
        fitted.score(X, words.replace("flood", "storm"))


@each
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tail": "high"}, "tail must be one of"),
        ({"tail": ("upper", "lower")}, "tail must be one of"),
        ({"threshold": 0}, "threshold must be"),
        ({"threshold": 1e-5}, "smallest usable"),
        ({"alpha": 1}, "alpha must be"),
        ({"min_features": -1}, "min_features must be"),
        ({"max_features": 0}, "max_features must be"),
        ({"min_features": 3, "max_features": 2}, "max_features must be"),
        ({"nan_policy": "drop"}, "nan_policy must be"),
        ({"verbose": -1}, "verbose must be"),
    ],
)
def test_a_wrong_option_is_named_and_leaves_no_fit(estimator, options, message):
    wrong = clone(estimator).set_params(**options)
    with pytest.raises(ValueError, match=message):
        wrong.fit(*problem(estimator, 200))
    assert not hasattr(wrong, "n_features_in_")


@each
def test_wrong_data_are_named(estimator):
    X, y = problem(estimator, 200)
    fit = clone(estimator).fit
    with pytest.raises(ValueError, match="requires y"):
        fit(X, None)
    with pytest.raises(ValueError, match="screen each on its own"):
        fit(X, np.resize(["a", "b", "c"], 200))
    with pytest.raises(ValueError, match="0 sample"):
        fit(X, y * np.nan)
    with pytest.raises(ValueError, match="infinity in column 'z'"):
        fit(X.assign(z=np.inf), y)
    with pytest.raises(ValueError, match=r"missing values .* 'z'"):
        clone(estimator).set_params(nan_policy="raise").fit(X.assign(z=np.nan), y)


@each
def test_doubtful_tails_and_constant_columns_draw_warnings(estimator):
    X, y = problem(estimator)
    with pytest.warns(SmallTailWarning, match="only 3 events"):
        clone(estimator).set_params(threshold=0.002).fit(X, y)
    with pytest.warns(QuantileLevelWarning):
        clone(estimator).set_params(threshold=0.95).fit(X, y)
    with pytest.warns(ConstantColumnWarning, match=r"'empty', 'flat'|'flat', 'empty'"):
        fitted = clone(estimator).fit(X.assign(flat=1.0, empty=np.nan), y)
    assert kept(fitted) == kept(clone(estimator).fit(X, y))


@each
def test_progress_is_reported_only_on_request(estimator, capsys):
    clone(estimator).fit(*problem(estimator))
    assert not capsys.readouterr().err
    clone(estimator).set_params(verbose=1).fit(*problem(estimator))
    assert "Searching, 2 kept" in capsys.readouterr().err


@each
def test_a_notebook_shows_what_was_kept_as_text(estimator):
    X, y = problem(estimator)
    fitted = clone(estimator).fit(X.add_prefix("<b>"), y)
    html = fitted._repr_html_()
    assert f"&lt;b&gt;{kept(fitted)[0][3:]}</td>" in html
    assert "not valid for the final set" in " ".join(html.split())
