"""What the summaries say, checked against the results' own numbers."""

import pickle

import numpy as np
import pandas as pd
import pytest

import skdtd
from skdtd import dtd_test, exceedance_probability
from tests.effects.records import river
from tests.marks import ignoring

A, B, C = np.random.default_rng(0).standard_t(2, (3, 4000))
DAYS = pd.date_range("2001-01-01", periods=4000)
FRAME = pd.DataFrame({"rain": A, "flow": A + B, "noise": C}, index=DAYS)
GRAPHS = "DTDGraph", "SparseDTDGraph", "DTDTree"
ESTIMATORS = *GRAPHS, "DTDSelector", "DirectionalTailDependence", "TCTEEstimator"


def text(result):
    return " ".join(result.summary().split())


def run(name, frame, **options):
    x, y, control = (frame[column] for column in FRAME)
    if name in ESTIMATORS:
        return getattr(skdtd, name)(**options).fit(frame.drop(columns="flow"), y)
    controls = [control] * (name == "direct_link_test")
    return getattr(skdtd, name)(x, y, *controls, **options)


def test_dtd_test_gives_the_hypothesis_the_coefficients_and_the_interval():
    result = dtd_test(FRAME.rain, FRAME.flow)
    low, high = result.confidence_interval()
    for words in (
        "null hypothesis is that the link is symmetric",
        f"tcte_x_to_y = {result.tcte_x_to_y:.3f}, the mean rank of flow when rain is",
        f"tcte_y_to_x = {result.tcte_y_to_x:.3f}, the mean rank of rain when flow is",
        f"dtd = {result.dtd:.3f} (95% interval {low:.3f} to {high:.3f})",
    ):
        assert words in text(result)
    assert max(map(len, result.summary().splitlines())) <= 88


@pytest.mark.parametrize("swap", [False, True])
@pytest.mark.parametrize("lag", [range(1, 5), ["1D", "2D", "3D"]])
def test_the_sentence_is_that_of_the_arrow_found(swap, lag):
    frame = river()
    pair = [frame.rain, frame.flow][:: -1 if swap else 1]
    options = {"tail": "upper", "time_series": True}
    result = dtd_test(*pair, lag=lag, prewhiten=True, **options)
    effect = exceedance_probability(
        frame.rain, frame.flow, lag=2, threshold=result.threshold, **options
    )
    assert effect.sentence() in text(result)
    assert "the mean rank of flow 2 days after rain is extreme" in text(result)


def test_the_sentence_of_a_negative_link_is_about_the_other_end():
    pair, threshold = (FRAME.rain, -FRAME.flow), (0.04, 0.05)
    effect = exceedance_probability(*pair, tail=("lower", "upper"), threshold=threshold)
    assert effect.sentence() in text(dtd_test(*pair, threshold=threshold))


def test_no_arrow_has_no_sentence():
    assert "of the time" not in text(dtd_test(FRAME.rain, FRAME.noise))


@pytest.mark.parametrize("name", GRAPHS)
def test_a_graph_says_that_dtd_is_not_strength(name):
    words = text(run(name, FRAME))
    assert "not how strong" in words
    assert "edge_effects" in words


@pytest.mark.parametrize("name", [*ESTIMATORS, "dtd_test", "tcte", "direct_link_test"])
def test_every_summary_gives_the_rows_and_the_source_of_their_order(name):
    assert "in 4,000 independent rows." in text(run(name, FRAME))
    dated = text(run(name, FRAME[::-1], time_series=True))
    assert "in 4,000 daily rows from 2001-01-01 to 2011-12-14." in dated
    plain = text(run(name, FRAME.reset_index(drop=True), time_series=True))
    assert "in 4,000 rows taken as they stood" in plain
    holed = FRAME.assign(flow=FRAME.flow.mask(np.arange(4000) % 4 == 0))
    expected = "3,000 to 4,000" if name in GRAPHS else "3,000 of 4,000"
    assert f"in {expected} independent" in text(run(name, holed, nan_policy="omit"))


@ignoring("Skdtd")
def test_a_result_keeps_no_copy_of_the_data():
    assert len(pickle.dumps(dtd_test(FRAME.rain, FRAME.flow, time_series=True))) < 3000


@ignoring("Skdtd")
@pytest.mark.parametrize(
    "name",
    ["tcte", "dtd_test", "lead_test", "direct_link_test", "exceedance_probability"],
)
def test_series_of_one_name_are_told_apart(name):
    x, y, control = (FRAME[column].rename("stage") for column in FRAME)
    options = {"lead_test": {"max_lag": 2}, "direct_link_test": {"control": control}}
    result = getattr(skdtd, name)(x, y, tail="upper", **options.get(name, {}))
    for words in text(result), repr(result):
        assert "stage (x)" in words
        assert ("stage (given)" if name == "tcte" else "stage (y)") in words
        assert words.count("stage") == words.count("stage (")
        assert ("stage (control)" in words) == (name == "direct_link_test")


def test_a_tail_can_be_given_for_each_of_two_series_of_one_name():
    x, y = FRAME.rain.rename("stage"), -FRAME.flow.rename("stage")
    expected = dtd_test(x, y, tail=("lower", "upper"))
    for key in "stage (y)", "y", "stage":
        assert dtd_test(x, y, tail={key: "upper", "*": "lower"}) == expected
