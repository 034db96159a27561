import numpy as np
import pandas as pd
import pytest

from skdtd import DirectionalTailDependence, DTDGraph, DTDSelector, dtd_test, tcte
from tests.diagnostics.tools import remembering, student

RNG = np.random.default_rng(0)
HEAVY = student(5000)
CAUSE = pd.Series(RNG.uniform(-2, 2, 20_000), name="cause")
EFFECT = (CAUSE + RNG.normal(size=20_000)).rename("effect")
LIGHT = "no heavier than the normal's"
WAYS = {
    "dtd_test": dtd_test,
    "pairs": lambda x, y, **o: DirectionalTailDependence(**o).fit(x.to_frame(), y),
    "selector": lambda x, y, **o: DTDSelector(k=1, **o).fit(x.to_frame(), y),
    "graph": lambda x, y, **o: DTDGraph(**o).fit(x.to_frame(), y),
}
every_summary = pytest.mark.parametrize("run", WAYS.values(), ids=list(WAYS))


@every_summary
def test_a_sound_arrow_has_no_note(run):
    summary = run(HEAVY["rain"], HEAVY["flow"]).summary()
    assert not any(
        word in summary for word in (LIGHT, "within one row", "negative link", "event")
    )


@every_summary
def test_lag_0_is_not_who_leads(run):
    x, y = HEAVY["rain"], HEAVY["flow"]
    summary = run(x, y, time_series=True).summary()
    assert "asymmetry within one row, not who leads" in summary
    assert "lead_test" in summary and "prewhiten" not in summary
    assert "within one row" not in run(x, y, time_series=True, lag=1).summary()
    assert "An arrow at lag 0" in run(x, y, time_series=True, lag=[0, 1]).summary()


def test_a_coefficient_at_lag_0_is_no_lead_either():
    result = tcte(HEAVY["flow"], given=HEAVY["rain"], time_series=True)
    assert "dependence within one row, not who leads" in result.summary()


@every_summary
@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
def test_light_tails_are_no_evidence_of_cause(run, tail):
    summary = run(EFFECT, CAUSE, tail=tail).summary()
    assert f"{LIGHT} in columns 'effect', 'cause'" in summary
    assert "no evidence of cause" in summary


def test_light_tails_without_an_arrow_need_no_note():
    assert LIGHT not in dtd_test(CAUSE, CAUSE.to_numpy()[::-1]).summary()


@pytest.mark.parametrize(("df", "light"), [(3, False), (5, False), (1e6, True)])
def test_the_line_lies_just_past_the_normal(df, light):
    for seed in range(10):
        x, noise = np.random.default_rng(seed).standard_t(df, (2, 3000))
        y = np.roll(x, 1) + noise / 10
        summary = dtd_test(x, y, time_series=True, lag=1).summary()
        assert (LIGHT in summary) == light


def test_a_prewhitened_lagged_arrow_rests_on_timing():
    x, noise = np.random.default_rng(1).normal(size=(2, 5000))
    result = dtd_test(x, np.roll(x, 2) + noise, time_series=True, lag=2, prewhiten=True)
    assert result.direction == "x->y"
    assert "rest on timing alone" in result.summary()
    assert "show asymmetry" not in result.summary()


@pytest.mark.parametrize("options", [{"prewhiten": True}, {"lag": 1}])
def test_the_tails_of_a_slow_series_are_those_of_its_shocks(options):
    frame = student(20_000, df=4)
    x, y = (remembering(frame[name], 0.95) for name in ("rain", "flow"))
    result = dtd_test(x, np.roll(y, options.get("lag", 0)), time_series=True, **options)
    assert result.direction == "x->y"
    assert LIGHT not in result.summary()


@every_summary
def test_a_negative_link_is_sent_to_a_tail_for_each_column(run):
    x, y = HEAVY["rain"], -HEAVY["flow"]
    summary = run(x, y, tail="upper").summary()
    assert "negative link" in summary and 'tail=("upper", "lower")' in summary
    for tail in ("upper", "lower"), "both":
        assert "its own tail" not in run(x, y, tail=tail).summary()


def test_a_negative_pair_without_an_arrow_is_told_too():
    result = dtd_test(HEAVY["rain"], -HEAVY["rain"])
    assert result.direction == "none"
    assert "negative link" in result.summary()


def test_setting_an_events_effects_aside_needs_heavy_tails():
    event = HEAVY["flow"] > HEAVY["flow"].quantile(0.9)
    summary = DTDSelector().fit(HEAVY[["rain", "wind"]], event).summary()
    assert "effects of a rare event can be told apart" in summary
    assert LIGHT not in summary


def test_notes_fit_on_a_line():
    names = [f"a gauge with a long name, number {i}" for i in range(6)]
    X = CAUSE.to_numpy()[:, None] + RNG.normal(size=(20_000, 6))
    graph = DTDGraph(time_series=True).fit(pd.DataFrame(X, columns=names), -CAUSE)
    notes = graph.summary().partition("At lag 0")[2]
    assert LIGHT in notes and "negative link" in notes
    assert max(map(len, notes.splitlines())) < 88


def test_a_column_that_is_extreme_only_with_all_others_is_doubted():
    storm, *local = np.random.default_rng(0).standard_t(3, (8, 8000))
    frame = pd.DataFrame({f"g{i}": storm + noise / 3 for i, noise in enumerate(local)})
    assert "Doubt" not in DTDGraph(tail="upper").fit(frame).summary()
    # The dam spills in one large storm of four, and otherwise releases at random.
    rng = np.random.default_rng(1)
    spills = (storm > np.quantile(storm, 0.85)) & (rng.random(8000) < 0.25)
    frame["dam"] = np.where(spills, 1 + storm, rng.random(8000))
    summary = DTDGraph(tail="upper").fit(frame).summary()
    assert "Doubt the arrows from column 'dam'." in summary


def test_a_series_that_leads_all_others_is_not_doubted():
    X = np.random.default_rng(0).standard_t(3, (5000, 8))
    X[1:, 1:] += X[:-1, :1]
    graph = DTDGraph(time_series=True, lag=1).fit(X)
    assert graph.adjacency_[0, 1:].all() and "Doubt" not in graph.summary()
