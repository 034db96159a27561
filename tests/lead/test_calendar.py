"""Unrelated series that share a trend or a sharp cycle get no arrow."""

import numpy as np
import pandas as pd
import pytest

from skdtd import LeadGraph, lead_test
from skdtd.exceptions import TrendWarning
from tests.lead.samples import dated, pair

RUNS = 10


def count_arrows(times, x_mean, y_mean, **options):
    """Count the arrows between independent noise about two means. 0.5 are due."""
    found = 0
    for seed in range(RUNS):
        noise = np.random.default_rng(seed).standard_normal((2, len(x_mean)))
        x, y = (pd.Series(v, times) for v in noise + np.array([x_mean, y_mean]))
        found += lead_test(x, y, tail="upper", max_lag=4, **options).direction != "none"
    return found


@pytest.mark.parametrize("times", [None, pd.date_range("1990", periods=6000)])
def test_a_shared_trend_makes_no_arrow(times):
    rise = np.linspace(0, 1.5, 6000)
    assert count_arrows(times, rise, rise) <= 2


def test_each_site_has_a_trend_over_its_own_record():
    rise, sites = np.tile(np.linspace(0, 1.5, 1200), 5), np.repeat(range(5), 1200)
    days = pd.date_range("1990", periods=6000)
    assert count_arrows(days, rise, rise, groups=sites) <= 2


@pytest.mark.parametrize(
    ("step", "n", "zone", "label", "peaks"),
    [
        ("MS", 480, None, "%m", ("11", "12")),
        ("h", 2000, None, "%H", ("07", "09")),
        ("15min", 5000, None, "%H:%M", ("07:00", "07:30")),
        ("h", 4000, "Europe/Berlin", "%H", ("07", "09")),
        ("h", 4000, "Europe/Berlin", "%a %H", ("Mon 07", "Mon 09")),
    ],
)
def test_sharp_peaks_in_the_usual_cycles_make_no_arrow(step, n, zone, label, peaks):
    times = pd.date_range("2000", periods=n, freq=step, tz=zone)
    x, y = (4.0 * (times.strftime(label) == peak) for peak in peaks)
    assert count_arrows(times, x, y, seasonal=None) > RUNS / 2
    assert count_arrows(times, x, y) <= 2


@pytest.mark.parametrize("seasonal", ["auto", ["24h"]])
@pytest.mark.parametrize("zone", ["UTC", "Europe/Berlin"])
def test_a_cycle_may_follow_either_clock(seasonal, zone):
    times = pd.date_range("2000", periods=4000, freq="h", tz="Europe/Berlin")
    hours = times.tz_convert(zone).hour
    x, y = 3.0 * (hours == 7), 3.0 * (hours == 9)
    assert count_arrows(times, x, y, seasonal=seasonal) <= 2


def test_a_season_that_starts_at_once_makes_no_arrow():
    days = pd.date_range("2000", periods=3000)
    summer = 2.0 * days.month.isin([6, 7, 8, 9])
    assert count_arrows(days, summer, summer) <= 2


def test_a_period_in_rows_keeps_its_phase_where_rows_are_absent():
    days = pd.date_range("2000", periods=3000).delete(np.arange(50, 3000, 101))
    x, y = 3.0 * (days.day_of_week == 1), 3.0 * (days.day_of_week == 3)
    assert count_arrows(days, x, y, seasonal=[7]) <= 2


def test_a_period_longer_than_the_held_out_rows_can_be_scored():
    table = pd.concat(dated(*pair(1500)), axis=1)
    graph = LeadGraph(2, tail="upper", seasonal=["365D"]).fit(table[:1200])
    # The score is minus a squared error, and a TCTE on 300 rows is good to 0.1.
    assert -(0.1**2) < graph.score(table[1200:]) < 0
    with pytest.raises(ValueError, match="no more than the record"):
        graph.fit(table[1200:])


def test_sites_with_opposite_trends_make_no_arrow():
    rise = np.outer([2, -2, 3, -3], np.linspace(0, 1, 500)).ravel()
    assert count_arrows(None, rise, rise, groups=np.repeat(range(4), 500)) <= 2


def test_sites_with_opposite_seasons_make_no_arrow():
    days = np.tile(pd.date_range("2000", periods=365), 6)
    season = np.outer([2, -2] * 3, np.cos(2 * np.pi * np.arange(365) / 365)).ravel()
    assert count_arrows(days, season, season, groups=np.repeat(range(6), 365)) <= 2


def words(fitted):
    return " ".join(fitted.summary().split())


def test_a_lead_is_found_at_sites_too_short_for_all_their_own_terms():
    x, y = dated(*pair(1500))
    for n_rows, is_short in (500, False), (30, True):
        found = lead_test(
            x, y, tail="upper", max_lag=3, groups=np.arange(1500) // n_rows
        )
        assert (found.direction, found.lag) == ("x->y", 2)
        assert "Each site has its own trend and cycles" in words(found)
        assert ("short sites share" in words(found)) == is_short


@pytest.mark.parametrize(
    ("step", "n", "label", "peaks", "seasonal"),
    [
        ("MS", 120, "%m", ("11", "12"), "auto"),
        ("MS", 90, "%m", ("11", "12"), [12]),
        ("D", 100, "%a", ("Mon", "Wed"), "auto"),
        ("h", 240, "%H", ("07", "09"), "auto"),
        ("h", 1400, "%a %H", ("Mon 07", "Mon 09"), "auto"),
    ],
)
def test_a_short_record_keeps_its_cycles(step, n, label, peaks, seasonal):
    times = pd.date_range("2000", periods=n, freq=step)
    x, y = (6.0 * (times.strftime(label) == peak) for peak in peaks)
    assert count_arrows(times, x, y, seasonal=seasonal) <= 2


def test_ten_days_of_hours_allow_for_the_weekend():
    times = pd.date_range("2020-01-01", periods=240, freq="h")
    x, y = (6.0 * (times.day_of_week < 5) * (times.hour == hour) for hour in (8, 9))
    assert count_arrows(times, x, y) <= 2


def test_a_cycle_without_room_is_not_listed_and_warns_if_the_series_show_it():
    x, y = dated(*pair(360), step="h")
    text = words(lead_test(x, y, tail="upper", max_lag=4))
    assert "(cycles: weekend, daily)" in text
    assert "too few rows to allow fully for some cycles (weekly)" in text

    early_week = x.index.day_of_week < 3
    x, y = (
        series + 20 * early_week * np.sin(2 * np.pi * (x.index.hour - delay) / 5)
        for delay, series in enumerate([x, y])
    )
    with pytest.warns(TrendWarning, match=r"'x', 'y' share a cycle \(weekly\)"):
        lead_test(x, y, tail="upper", max_lag=4)
    with pytest.warns(TrendWarning, match="weekly"):
        LeadGraph(4, tail="upper").fit(pd.concat([x, y], axis=1))


def test_an_indicator_as_control_stands_in_for_a_cycle_of_the_month():
    days = pd.date_range("2000", periods=1500)
    x, y = 3.0 * (days.day == 1), 3.0 * (days.day == 3)
    assert count_arrows(days, x, y) > RUNS / 2
    assert count_arrows(days, x, y, control=pd.Series(x, days)) <= 2


def test_terms_computed_in_parts_give_the_same_result(monkeypatch):
    x, y = dated(*pair(3000), step="h")
    whole = lead_test(x, y, tail="upper", max_lag=2)
    monkeypatch.setattr("skdtd._lead.basis._CELLS", 50_000)
    parts = lead_test(x, y, tail="upper", max_lag=2)
    assert parts.to_frame().to_numpy() == pytest.approx(whole.to_frame().to_numpy())
