"""Gaps in a record: which of them end an event, and which stretch a span of rows."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest

from skdtd import LeadGraph, exceedance_probability
from skdtd.exceptions import AbsentRowsWarning
from skdtd.plot import EventDisplay
from tests.effects.records import river
from tests.marks import ignoring

pytestmark = ignoring("Skdtd")


def n_events(x, **options):
    options |= {"tail": "upper", "cutoff": (5, 5), "time_series": True}
    return exceedance_probability(x, x + 1, **options).n_events


def calm(freq="D"):
    index = pd.date_range("2019-12-01", "2021-03-01", freq=freq)
    return pd.Series(np.random.default_rng(0).random(len(index)), index)


@pytest.mark.parametrize("freq", ["D", "h", "MS"])
@pytest.mark.parametrize("summer", ["dropped", "masked", "masked and undated"])
def test_storms_at_the_ends_of_two_winters_are_two_events(freq, summer):
    x = calm(freq)
    winter = x.index.month.isin([12, 1, 2])
    x[[x[:"2020-02-29"].index[-1], pd.Timestamp("2020-12-01")]] = 9
    x = x[winter] if summer == "dropped" else x.where(winter)
    assert n_events(x.to_numpy() if "undated" in summer else x) == 2


@pytest.mark.parametrize(
    ("run", "gap", "separation", "expected"),
    [(1, 6, 1, 1), (1, 7, 1, 2), (10, 10, 1, 1), (10, 11, 1, 2), (1, 20, 20, 1)],
)
def test_a_gauge_that_fails_during_an_event(run, gap, separation, expected):
    x = calm()
    x.iloc[50 : 50 + run + gap + 1] = [9] * run + [np.nan] * gap + [9]
    for record in x, x.dropna(), x.to_numpy():
        assert n_events(record, separation=separation) == expected


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (partial(exceedance_probability, time_series=True), "window"),
        (EventDisplay.from_data, "after"),
    ],
)
def test_a_span_in_rows_warns_of_absent_rows_and_its_advice_works(call, name):
    data = river(gaps=0.1).dropna()
    with pytest.warns(AbsentRowsWarning, match=f'{name}="3D"'):
        call(data.rain, data.flow, tail="upper", **{name: 3})
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        call(data.rain, data.flow, tail="upper", **{name: "3D"})


def test_the_summary_and_the_caption_give_the_period_that_was_used():
    data = river()
    rain, flow = data.rain, data.flow["2005":]
    result = exceedance_probability(
        rain, flow, tail="upper", lag="1D", time_series=True
    )
    display = EventDisplay.from_data(rain, flow, tail="upper", before="2D", after="3D")
    for text in result.summary(), display.setting:
        assert "from 2005-01-01 to 2008-03-18" in " ".join(text.split())
    assert f"in {len(flow):,} of 3,000 daily" in display.setting

    X = data.assign(flow=flow, other=river(1).flow)
    graph = LeadGraph(2, tail="upper").fit(X)
    display = EventDisplay.from_estimator(graph, X, pair=("rain", "flow"))
    assert display.setting.endswith(f"in {len(flow):,} of 3,000 rows.")
