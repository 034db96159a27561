"""What `lead_test` finds, says and refuses."""

import pickle
import re
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from skdtd import exceptions, lead_test
from tests.lead.samples import ar, dated, fork, pair


def run(x, y, **options):
    return lead_test(x, y, **{"tail": "upper", "max_lag": 4} | options)


def test_a_lead_is_found_with_its_lag_and_mirrors():
    x, y = pair()
    found, swapped = run(x, y), run(y, x)
    assert (found.direction, found.lag, found.delayed) == ("x->y", 2, True)
    assert (swapped.direction, swapped.lag, swapped.delayed) == ("y->x", 2, True)
    assert swapped.to_frame().tcte_y_to_x.equals(found.to_frame().tcte_x_to_y)
    low, high = found.confidence_interval()
    assert low < found.tcte_x_to_y < high < 0.5
    assert found.pvalue == 2 * found.pvalue_x_to_y
    assert found.to_frame().lag.tolist() == [0, 1, 2, 3, 4]
    assert found.n_samples == 1495


def test_increasing_maps_change_nothing():
    x, y, z = dated(*fork())
    assert run(np.arctan(x), y**3, control=2 * z + 1) == run(x, y, control=z)
    assert run(-x, -y, tail="lower").pvalue == run(x, y).pvalue


def test_a_negative_link_needs_a_pair_of_tails():
    x, y = pair()
    assert run(x, -y, tail=("upper", "lower")).direction == "x->y"
    assert run(x, -y, max_lag=2).pvalue_x_to_y > 0.5


def test_both_tails_find_a_lead_in_spread():
    x, noise = np.random.default_rng(0).normal(size=(2, 3000))
    found = run(x, noise * (0.5 + np.abs(np.roll(x, 3))), tail="both")
    assert (found.direction, found.lag) == ("x->y", 3)


def test_two_series_may_lead_each_other():
    series = np.random.default_rng(0).standard_t(4, (3000, 2))
    for t in range(1, len(series)):
        series[t] += 0.4 * series[t - 1, ::-1]
    assert run(*series.T).direction == "both"


def test_a_control_removes_the_arrow_of_a_common_cause():
    x, y, z = fork()
    assert run(x, y).direction == "x->y"
    assert run(x, y, control=z).pvalue > 0.01


def test_gaps_in_a_control_cost_rows_and_make_no_arrow():
    x, y, z = fork(8000)
    z[np.random.default_rng(1).random(len(z)) < 0.25] = np.nan
    with pytest.warns(exceptions.AbsentRowsWarning, match="use only"):
        found = run(x, y, control=z, max_lag=3)
    complete = pd.Series(z).notna().rolling(5).sum() == 5
    assert found.n_samples == complete.sum()
    assert found.pvalue > 0.01


def test_a_noisy_follower_gets_an_arrow_that_is_not_delayed():
    x, y = pair(6000, link=0, shared=2)
    found = run(x, y + np.random.default_rng(1).normal(0, y.std(), len(y)))
    assert (found.direction, found.delayed) == ("x->y", False)
    text = " ".join(found.summary().split())
    assert "but the link within one row is about as strong" in text.split(". ")[0]
    assert "clocks may be a row apart" in text


@pytest.mark.parametrize(("step", "period"), [("D", 365.25), ("h", 24), ("h", 168)])
def test_cycles_out_of_phase_make_no_arrow(step, period):
    phase = 2 * np.pi * np.arange(3000) / period - np.array([[0], [1]])
    noise = np.random.default_rng(0).normal(size=(2, 3000))
    x, y = dated(*(noise + 2 * np.sin(phase)), step=step)
    assert run(x, y, seasonal=None).pvalue < 1e-3
    assert run(x, y).pvalue > 0.01


def test_a_record_of_under_two_years_allows_for_its_seasons_too():
    rng, samples = np.random.default_rng(0), []
    phase = 2 * np.pi * np.arange(500) / 365.25 - np.array([[0], [1]])
    for start in np.linspace(0, 2 * np.pi, 60):
        cycle, noise = np.sin(phase + start), ar(rng.standard_t(3, (2, 500)), 0.5)
        samples.append(dated(*1.5 * cycle + noise * np.exp(0.3 * cycle)))
    without, with_seasons = (
        sum(run(*xy, seasonal=seasonal).direction != "none" for xy in samples)
        for seasonal in (None, "auto")
    )
    assert with_seasons < without
    assert with_seasons <= 7  # a 5% test exceeds that once in a hundred seeds


def test_weekdays_make_no_arrow():
    noise = np.random.default_rng(0).normal(size=(10, 2, 1000))
    samples = [dated(*each + (np.arange(1000) % 7 == [[0], [2]])) for each in noise]
    assert sum(run(*xy, seasonal=None).direction != "none" for xy in samples) > 2
    assert sum(run(*xy).direction != "none" for xy in samples) <= 2


@pytest.mark.parametrize("seasonal", [[60], 60, ["60D"], ["auto", timedelta(60)]])
def test_a_given_period_removes_its_arrow(seasonal):
    x, y = np.random.default_rng(0).normal(size=(2, 3000))
    x[::60] += 6
    y[2::60] += 6
    x, y = dated(x, y)
    assert run(x, y).direction == "x->y"
    assert run(x, y, seasonal=seasonal).pvalue > 0.01


def test_a_period_need_not_be_a_whole_number_of_rows():
    tide = np.sin(2 * np.pi * np.arange(3000) / 12.42 - np.array([[0], [1]]))
    x, y = 2 * tide + np.random.default_rng(0).normal(size=(2, 3000))
    assert run(x, y).direction != "none"
    assert run(x, y, seasonal=[12.42]).pvalue > 0.01


def test_prices_are_tested_by_their_moves():
    a, b = np.random.default_rng(0).standard_t(4, (2, 3000)) / 100
    found = run(*np.exp(np.cumsum([a, b + 0.2 * np.roll(a, 1)], axis=1)), tail="lower")
    assert (found.direction, found.lag) == ("x->y", 1)
    assert "the change in x" in found.summary()
    assert "random walk" not in run(*pair()).summary()


def test_a_cause_that_acts_by_its_level_is_found():
    a, b = np.random.default_rng(0).normal(size=(2, 4000))
    heat = ar(a, 0.95)
    deaths = b + 0.6 * np.roll(heat > np.quantile(heat, 0.9), 1)
    assert run(heat, deaths).direction == "x->y"


def test_a_duration_follows_the_clock():
    x, y = dated(*pair(3000), step="h")
    kept = np.random.default_rng(1).random(3000) > 0.2
    found = run(x[kept], y[kept], max_lag="4h")
    filled = run(x.where(kept), y.where(kept), max_lag=4)
    assert (found.lag, filled.lag) == ("2h", 2)
    assert found.tcte_x_to_y == pytest.approx(filled.tcte_x_to_y)
    assert run(x, y, max_lag=timedelta(minutes=150)).to_frame().lag.iloc[-1] == "2h"
    with pytest.warns(exceptions.AbsentRowsWarning, match='max_lag="4h"'):
        run(x[kept], y[kept])


def test_sites_have_their_own_scales_and_seasons():
    frames = []
    for site in range(2):
        phase = (
            2 * np.pi * np.arange(1500) / 365.25 + np.pi * site - np.array([[0], [1]])
        )
        series = np.array(pair(link=0, seed=site)) + 6 * np.sin(phase)
        frames.append(pd.concat(dated(*series), axis=1))
    groups = np.repeat([0, 1], 1500)
    table, scaled = pd.concat(frames), pd.concat([frames[0], 100 * frames[1] + 7])
    found = run(table.x, table.y, groups=groups)
    assert found == run(scaled.x, scaled.y, groups=groups)
    assert found.pvalue > 0.01
    assert found.n_samples == 2 * 1495


def test_the_summary_explains_itself_and_the_result_holds_no_data():
    rain, flow = dated(*pair(4000), names=("rain", "flow"))
    found = run(rain, flow)
    text = " ".join(found.summary().split())
    for words in (
        "Extremes of rain lead flow by 2 days",
        "When rain exceeds",
        "The lead is delayed",
        "null hypothesis",
        f"rain -> flow: {found.tcte_x_to_y:.3f} after 2 days, 95% interval",
        f"flow -> rain: {found.tcte_y_to_x:.3f}",
        "daily rows from 2001-01-01",
        "annual, weekly",
    ):
        assert words in text
    pickled = pickle.dumps(found)
    assert len(pickled) < 5000
    assert pickle.loads(pickled).summary() == found.summary()


def summary_of(x, y, **options):
    return " ".join(run(x, y, **options).summary().split())


def test_the_summary_sets_a_seasonal_lead_against_its_own_season():
    """Heat raises deaths, yet they stay rarer in summer than over the whole year."""
    shocks = np.random.default_rng(0).standard_normal((2, 15_000))
    summer = np.sin(2 * np.pi * np.arange(15_000) / 365.25)
    heat, deaths = dated(
        shocks[0] + 3 * summer, shocks[1] + 0.3 * np.roll(shocks[0], 2) - 0.6 * summer
    )
    hot, high = heat > heat.quantile(0.95), deaths > deaths.quantile(0.95)
    by_month = high.groupby(high.index.month).transform("mean")
    after_heat, expected = (s.shift(-2)[hot].mean() for s in (1.0 * high, by_month))
    assert expected < after_heat < 0.05
    text = summary_of(heat, deaths)
    stated = re.search(r"calendar alone predicts ([\d.]+)%", text)[1]
    assert float(stated) / 100 == pytest.approx(expected, abs=0.005)
    assert "do not show" not in text


def test_the_summary_says_when_its_shares_do_not_show_the_lead():
    x, own = np.random.default_rng(0).standard_normal((2, 4000))
    # After a high x, y is always above its median but never extreme.
    y = np.where(np.roll(x, 2) > 1, 0.5 + own / 100, own)
    text = summary_of(x, y)
    assert "x lead y by 2 rows" in text
    assert "finds a lead that these shares do not show" in text
    assert "calendar alone" not in text


def test_the_summary_mentions_a_weaker_lead_the_other_way():
    a, b = np.random.default_rng(0).standard_t(3, (2, 6000))
    x, y = a + 0.2 * np.roll(b, 3), b + np.roll(a, 2)
    assert run(x, y).direction == "x->y"
    assert "y also lead x, but that effect is significantly smaller" in summary_of(x, y)
    assert "also lead" not in summary_of(*pair())


def test_a_lead_that_is_clear_at_its_lag_is_not_called_a_slow_one():
    x, own = np.random.default_rng(0).standard_t(3, (2, 4000))
    y = own + sum(np.roll(x, lag) for lag in range(1, 5))
    found = run(x, y)
    assert found.confidence_interval()[1] < 0.5
    assert "all lags together" not in summary_of(x, y)


def test_changes_in_ordered_categories_are_not_given_as_units():
    steps, own = np.random.default_rng(0).standard_t(3, (2, 3000))
    level = pd.Series(steps.cumsum().round()).astype(pd.CategoricalDtype(ordered=True))
    text = summary_of(level.rename("level"), own + np.roll(steps, 2))
    assert "When the change in level is in its top" in text


def test_idle_controls_do_no_harm():
    x, y, z = fork()
    expected = pytest.approx(run(x, y, control=z).to_frame().to_numpy(), abs=1e-5)
    assert run(x, y, control=np.c_[z, z, 2 * z]).to_frame().to_numpy() == expected
    with pytest.warns(exceptions.ConstantColumnWarning):
        assert run(x, y, control=np.c_[z, 0 * z]).to_frame().to_numpy() == expected


def test_a_constant_or_repeated_series_has_no_lead():
    x, _ = dated(*pair())
    with pytest.warns(exceptions.ConstantColumnWarning):
        constant = run(x, 0 * x)
    for found in constant, run(x, 2 * x):
        assert (found.direction, found.pvalue, found.tcte_x_to_y) == ("none", 1, 0.5)


def test_a_fill_value_draws_a_warning():
    x, y = pair()
    x[::20] = -9999
    with pytest.warns(exceptions.FillValueWarning):
        run(x, y)


X, Y = pair(300)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_lag": 0}, "max_lag must be"),
        ({"max_lag": True}, "max_lag must be"),
        ({"max_lag": range(1, 4)}, "Every lag up to it"),
        ({"max_lag": 10**9}, "the limit is 500"),
        ({"max_lag": 100}, "Too few rows"),
        ({"max_lag": "2h"}, "needs the time of each row"),
        ({"seasonal": True}, "seasonal must be"),
        ({"seasonal": [1]}, "seasonal must be"),
        ({"seasonal": "yearly"}, "seasonal must be"),
        ({"seasonal": ["1D"]}, "as a number of rows"),
        ({"seasonal": [1000]}, "no more than the record"),
        ({"control": np.exp(X / 10)}, "is x itself"),
        ({"control": -Y}, "is y itself"),
        ({"control": np.random.default_rng(0).random((300, 20))}, "Too few rows"),
        ({"control": np.full(300, np.nan)}, "Too few rows"),
        ({"alpha": 2}, "alpha"),
    ],
)
def test_bad_arguments_get_a_clear_error(options, message):
    with pytest.raises(ValueError, match=message):
        run(X, Y, **options)


def test_series_that_never_overlap_get_a_clear_error():
    early = np.arange(300) < 150
    with pytest.raises(ValueError, match="too few of the same times"):
        run(np.where(early, X, np.nan), np.where(early, np.nan, Y))
