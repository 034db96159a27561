import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_wine

from skdtd import (
    DTDGraph,
    DTDSelector,
    DTDTree,
    RiskMinimizingThreshold,
    SparseDTDGraph,
    dtd_test,
)
from skdtd.exceptions import ClassLabelWarning, QuantileLevelWarning, TiedTailWarning
from tests.diagnostics.tools import heard, student
from tests.inputs.entry_points import LEVELLED, TESTS, fitted, through

FRAME = student(600)
X, Y = FRAME["rain"], FRAME["flow"]
CLASSES = np.arange(600) * 7 % 11 % 3
WITH_Y = {
    kind.__name__: fitted(kind, "pvalue_")
    for kind in (DTDGraph, DTDTree, SparseDTDGraph)
}


@through(LEVELLED)
def test_a_quantile_is_offered_its_complement(run):
    (message,) = heard(QuantileLevelWarning, run, FRAME, threshold=0.95, tail="upper")
    assert "95% of the rows" in message and "threshold=0.05," in message
    run(FRAME, threshold=0.05, tail="upper")


@pytest.mark.parametrize(
    ("threshold", "offer"),
    [
        (0.999, "0.001"),
        (np.float32(0.9), "0.1"),
        (lambda n: 1 - 12 / n, "0.02"),
        ((0.9, 0.95), "(0.1, 0.05)"),
        ((0.2, 0.95), "(0.2, 0.05)"),
    ],
)
def test_quantiles_in_every_form(threshold, offer):
    (message,) = heard(QuantileLevelWarning, dtd_test, X, Y, threshold=threshold)
    assert f"threshold={offer}," in message


@pytest.mark.parametrize("threshold", [0.5, 0.75, 1])
def test_wide_levels_are_taken_as_meant(threshold):
    assert dtd_test(X, Y, threshold=threshold).threshold == threshold


def test_a_wide_level_that_the_risk_chose_is_no_quantile():
    chooser = RiskMinimizingThreshold(family="independence", max_threshold=0.9)
    assert dtd_test(X, FRAME["wind"], threshold=chooser).threshold == pytest.approx(0.9)


@through({name: run for name, run in TESTS.items() if name not in WITH_Y} | WITH_Y)
def test_class_labels_are_read_as_ordered(run):
    (message,) = heard(ClassLabelWarning, run, FRAME.assign(flow=CLASSES))
    assert "'flow' holds only the values 0, 1, 2" in message and "y == 2" in message
    assert not heard(ClassLabelWarning, run, FRAME.assign(flow=CLASSES == 2))


def test_a_declared_order_is_a_remedy():
    grade = pd.Series(pd.Categorical(CLASSES, categories=[2, 0, 1], ordered=True))
    assert not heard(ClassLabelWarning, DTDSelector(k=1).fit, FRAME, grade)


@pytest.mark.parametrize(
    "coding", [[0, 1, 2], [1.0, 3.0, 2.0], [-1, 0, 1], [10, 30, 20]]
)
def test_the_wine_classes_in_any_coding(coding):
    features, classes = load_wine(return_X_y=True)
    assert heard(
        ClassLabelWarning, DTDSelector().fit, features, np.take(coding, classes)
    )


@pytest.mark.parametrize(
    "y",
    [
        np.random.default_rng(0).normal(size=600).round().astype(int),
        np.random.default_rng(0).poisson(1, 600),
        CLASSES / 4,
        np.floor(Y.rank(pct=True) * 7.99),
    ],
    ids=["rounded", "counts", "fractions", "eight steps"],
)
def test_coarse_measurements_are_no_labels(y):
    assert not heard(ClassLabelWarning, DTDSelector().fit, FRAME, y)


def test_features_and_tables_graded_throughout_are_no_labels():
    assert not heard(ClassLabelWarning, DTDGraph().fit, FRAME.assign(flow=CLASSES))
    grades = np.ceil(5 * FRAME.rank(pct=True))
    assert not heard(
        ClassLabelWarning, DTDGraph().fit, grades[["rain"]], grades["flow"]
    )


@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
@pytest.mark.parametrize("share", [0.5, 0.6])
def test_a_balanced_binary_column_is_not_sent_to_its_other_tail(tail, share):
    wet = X.gt(X.quantile(share)).rename("wet")
    (message,) = heard(TiedTailWarning, dtd_test, wet, Y, tail=tail, threshold=0.05)
    assert "other tail" not in message
    assert (
        "For column 'wet', no tail has extremes" in message
        and "threshold=0.5" in message
    )
    dtd_test(wet, Y, tail="upper", threshold=0.5)
    dtd_test(X, Y, tail=tail, threshold=0.05)


def test_each_tied_column_gets_the_advice_that_fits_it():
    frame = FRAME.assign(rain=X.clip(lower=0), wind=FRAME["wind"] > 0)
    (message,) = heard(TiedTailWarning, DTDGraph().fit, frame)
    assert "For column 'rain', use the other tail" in message
    assert "For column 'wind', no tail has extremes" in message
    DTDGraph(tail="upper").fit(frame.drop(columns="wind"))
