import numpy as np
import pandas as pd
import pytest

from skdtd import DirectionalTailDependence, DTDGraph, DTDSelector, dtd_scores, dtd_test
from skdtd.exceptions import (
    AutocorrelationWarning,
    UnequalMemoryWarning,
    UntestedPairWarning,
)
from tests.diagnostics.tools import heard, remembering

LAGGED = {"tail": "upper", "time_series": True, "lag": 1}
WAYS = {
    "dtd_test": lambda T, **o: dtd_test(T["fast"], T["slow"], **o),
    "swapped": lambda T, **o: dtd_test(T["slow"], T["fast"], **o),
    "dtd_scores": lambda T, **o: dtd_scores(T[["fast"]], T["slow"], **o),
    "pairs": lambda T, **o: DirectionalTailDependence(**o).fit(T),
    "selector": lambda T, **o: DTDSelector(k=1, **o).fit(T[["fast"]], T["slow"]),
    "graph": lambda T, **o: DTDGraph(**o).fit(T),
}


def sharing(memories=(0.3, 0.9), link=0.0, delay=1, seed=0, n=10_000):
    common, a, b = np.random.default_rng(seed).standard_t(3, (3, n))
    x = remembering(common + a, memories[0])
    y = remembering(common + b + link * np.roll(x, delay), memories[1])
    return pd.DataFrame({"fast": x, "slow": y})


@pytest.mark.parametrize("run", WAYS.values(), ids=list(WAYS))
def test_the_false_arrow_is_named_and_prewhitening_is_the_remedy(run):
    (message,) = heard(UnequalMemoryWarning, run, sharing(), **LAGGED)
    assert "'fast' -> 'slow'" in message and "lead_test" in message
    run(sharing(), prewhiten=True, **LAGGED)


@pytest.mark.parametrize(
    "options", [{"lag": 3}, {"lag": range(5)}, {"tail": "lower"}, {"tail": "both"}]
)
def test_other_lags_and_tails(options):
    assert heard(UnequalMemoryWarning, WAYS["graph"], sharing(), **LAGGED | options)


def test_gaps_margins_and_sites_hide_nothing():
    frame = np.exp(sharing() / 5).mask(
        np.random.default_rng(1).random((10_000, 2)) < 0.1
    )
    fit = DTDGraph(nan_policy="omit", **LAGGED).fit
    assert heard(UnequalMemoryWarning, fit, frame, groups=np.arange(10_000) // 2000)


def test_a_lag_by_the_clock_through_absent_rows():
    frame = sharing(n=20_000).set_axis(pd.date_range("2020", periods=20_000, freq="h"))
    frame = frame.sample(frac=0.6, random_state=0)
    assert heard(UnequalMemoryWarning, WAYS["graph"], frame, **LAGGED | {"lag": "2h"})


@pytest.mark.parametrize(("delay", "lag"), [(1, 1), (1, 3), (4, 4)])
@pytest.mark.parametrize("memories", [(0.3, 0.9), (0.6, 0.6), (0, 0)])
def test_a_true_delayed_link_draws_no_warning(memories, delay, lag):
    frame = sharing(memories, link=0.3, delay=delay)
    WAYS["graph"](frame, **LAGGED | {"lag": lag})


def test_chance_arrows_between_equal_memories_draw_none():
    results = [
        WAYS["dtd_test"](sharing((0.8, 0.8), seed=seed, n=1500), alpha=0.8, **LAGGED)
        for seed in range(30)
    ]
    assert sum(result.direction != "none" for result in results) > 10


@pytest.mark.parametrize(("prewhiten", "rows"), [(False, 60), (True, 10)])
def test_false_arrows_in_short_groups_are_sent_to_rows_of_nan(prewhiten, rows):
    graph, runs = DTDGraph(prewhiten=prewhiten, **LAGGED), np.arange(12_000) // rows
    n_false = 0
    for seed in range(5):
        frame = sharing(n=12_000, seed=seed)
        messages = heard(UnequalMemoryWarning, graph.fit, frame, groups=runs)
        assert ["drop groups=" in text for text in messages] == [True] * len(
            graph.edges_
        )
        n_false += len(graph.edges_)
    assert n_false
    parted = frame.set_axis(frame.index + runs).reindex(range(12_000 + runs[-1]))
    assert not DTDGraph(prewhiten=True, nan_policy="omit", **LAGGED).fit(parted).edges_


def test_a_column_that_prewhitening_empties_is_sent_to_a_longer_step():
    frame = sharing(n=3000)
    frame.loc[frame.index % 3 > 0, "slow"] = np.nan
    fit = DTDGraph(prewhiten=True, nan_policy="omit", **LAGGED).fit
    (message,) = heard(UntestedPairWarning, fit, frame)
    assert "values in column 'slow'" in message and "thin" in message
    assert np.isfinite(fit(frame[::3]).pvalue_[0, 1])


def test_the_grammar_of_a_warning_fits_the_number_of_columns():
    (message,) = heard(AutocorrelationWarning, DTDGraph().fit, sharing())
    assert "in columns 'fast', 'slow', but" in message
    (message,) = heard(AutocorrelationWarning, DTDGraph().fit, sharing((0, 0.9)))
    assert "in column 'slow', but" in message
