"""Joined inputs are compared in one form: zone, unit, calendar and site."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skdtd import (
    LeadFeatures,
    LeadGraph,
    compare_subsets,
    exceedance_probability,
    lead_test,
)
from skdtd._inputs import read_series, read_table
from skdtd.exceptions import IndexMismatchWarning
from tests.inputs.dated import SERIES, TABLES, follow, join, outcome
from tests.inputs.entry_points import JOINING, through
from tests.inputs.records import river, shuffled
from tests.marks import ignoring

# The record spans the start of summer time in New York.
CLEAN = river(60, start="2020-03-07").tz_localize("UTC")
ZONES = [None, "UTC", "America/New_York", "Etc/GMT+5", "Asia/Tokyo"]
UNITS = ["s", "ms", "us", "ns"]


def dressed(series, container, zone, unit):
    series = series.tz_convert(zone)
    return container(series.set_axis(series.index.as_unit(unit)))


def clock_of(name, zone):
    if name == "named zone" and zone in ("America/New_York", "Asia/Tokyo"):
        return zone
    return zone and "UTC"


def check_pairing(first, second, zones, units, rng):
    """The pair gives the clean table, unless its clocks cannot be compared."""
    x = dressed(CLEAN["up"][4:], (SERIES | TABLES)[first], zones[0], units[0])
    y = dressed(CLEAN["down"][:-4][::-1], SERIES[second], zones[1], units[1])
    if first in TABLES:
        expected = pd.concat([CLEAN["up"], CLEAN["down"][:-4]], axis=1)[4:]
        table, said = outcome(read_table, x, y, "omit", time_series=True, join=True)
    else:
        by_clock = rng.random() < 0.5
        parts = CLEAN["up"][4:], CLEAN["down"][:-4]
        how = "outer" if by_clock else "inner"
        expected = pd.concat(parts, axis=1, join=how, sort=True)
        table, said = outcome(join, x, y, lags=["1h" if by_clock else 1])
    case = first, second, zones, units, said
    if clock_of(first, zones[0]) != clock_of(second, zones[1]):
        assert table is None and "time zone" in said, case
        return
    assert not said, case
    assert_array_equal(np.transpose(table.columns), expected, err_msg=str(case))
    assert (np.diff(table.timeline.times) == np.timedelta64(1, "h")).all(), case


@pytest.mark.parametrize("first", SERIES | TABLES)
def test_every_pairing_of_containers_in_random_zones_and_units(first):
    rng = np.random.default_rng(list(first.encode()))
    for second, zoned in itertools.product(SERIES, [0, 1]):
        zones = [ZONES[i] for i in rng.integers(len(ZONES), size=2) * zoned]
        check_pairing(first, second, zones, rng.choice(UNITS, 2).tolist(), rng)


@pytest.mark.slow
@pytest.mark.parametrize("first", SERIES | TABLES)
def test_every_pairing_of_container_zone_and_unit(first):
    rng = np.random.default_rng(list(first.encode()))
    units = itertools.cycle(itertools.product(UNITS, UNITS))
    for second, *zones in itertools.product(SERIES, ZONES[:4], ZONES[:4]):
        check_pairing(first, second, zones, next(units), rng)


HOURLY = river(900).tz_localize("UTC")
UP, DOWN = HOURLY["up"], HOURLY["down"]


@through(JOINING)
def test_zones_as_text_are_joined_rightly_or_refused(run):
    x, local = SERIES["named zone"](UP), DOWN.tz_convert("America/New_York")
    assert_array_equal(run(UP, SERIES["ISO text"](local))[0], run(UP, local)[0])
    for y in SERIES["named zone"](local), SERIES["ISO text"](local.tz_localize(None)):
        with pytest.raises(ValueError, match="time zone"):
            run(x, y)


def test_a_summer_alone_is_not_on_the_clock_of_a_whole_year():
    local = UP.tz_convert("America/New_York")
    x, y = SERIES["named zone"](local), SERIES["named zone"](local[400:])
    with pytest.raises(ValueError, match="has only a name"):
        join(x, y)


def test_british_time_is_utc_and_a_word_is_no_zone():
    london = SERIES["named zone"](DOWN.tz_convert("Europe/London"))
    assert_array_equal(join(UP, london).columns[1], DOWN)
    words = DOWN.set_axis(DOWN.index.strftime("%d.%m.%Y %H:%M Uhr"))
    assert_array_equal(join(UP.tz_localize(None), words).columns[1], DOWN)


DAILY = river(900, freq="D")


def test_plain_dates_join_midnights_in_utc():
    dates = DAILY["down"].set_axis(DAILY.index.date)
    table = join(DAILY["up"].tz_localize("UTC"), dates)
    assert_array_equal(table.columns[1], DAILY["down"])


def test_a_level_of_hours_keeps_the_zone_of_its_dates():
    local = UP.index.tz_convert("Asia/Tokyo")
    levels = pd.MultiIndex.from_arrays([local.normalize(), local.hour.rename("hour")])
    assert_array_equal(join(UP.set_axis(levels), DOWN).columns, [UP, DOWN])


@through(JOINING)
def test_an_empty_row_without_a_time_is_left_out_of_a_join(run):
    x, y = (SERIES["ISO text"](DAILY[name]) for name in ("up", "down"))
    units = pd.Series([np.nan], ["units"])
    found = run(pd.concat([units, x]).rename("up"), pd.concat([y[:-5], units]))
    assert_array_equal(found, run(x, y[:-5].rename(None)))


def test_a_row_without_a_time_is_refused_with_a_value_or_under_raise():
    x, y = (SERIES["ISO text"](DAILY[name]) for name in ("up", "down"))
    for value, nan_policy in (1.0, "omit"), (np.nan, "raise"):
        footer = pd.Series([value], ["Total"])
        with pytest.raises(ValueError, match=r"y cannot be joined.*'Total'"):
            join(x[5:], pd.concat([y, footer]), nan_policy=nan_policy)


STACKED = pd.concat(
    {name: river(300, seed, "D") * 10**seed for seed, name in enumerate("abc")},
    names=["site"],
)
BY_DATE = STACKED.sort_index(level="time")


def site_of(data):
    return data.index.get_level_values("site")


@through(JOINING)
def test_groups_may_follow_either_series(run):
    x, y = STACKED["up"], BY_DATE["down"]
    expected = run(x, STACKED["down"], groups=site_of(x))
    for groups in site_of(x), site_of(y), pd.Series(site_of(y), y.index):
        assert_array_equal(run(x, y, groups=groups), expected)


@pytest.mark.parametrize(
    "labels",
    [lambda s: site_of(s).map({"a": 7, "b": 1, "c": 7}), lambda s: list(site_of(s))],
)
@pytest.mark.parametrize("y", [BY_DATE["down"], shuffled(STACKED["down"])])
@ignoring("RepeatedTimes")
def test_labels_other_than_the_level_show_which_series_they_follow(y, labels):
    x = STACKED["up"]
    expected = join(x, STACKED["down"], groups=labels(x)).timeline.groups
    for followed in x, y:
        assert_array_equal(
            join(x, y, groups=labels(followed)).timeline.groups, expected
        )


def test_sites_in_another_order_keep_their_names():
    x, y = STACKED["up"], STACKED["down"].loc[["c", "a", "b"]]
    table = join(x, y, groups=site_of(y))
    assert_array_equal(
        np.array(table.site_labels)[table.timeline.groups], site_of(BY_DATE)
    )


@pytest.mark.parametrize("name", ["groups", "control"])
def test_an_order_that_cannot_be_told_warns_until_it_has_an_index(name):
    x, y = DAILY["up"], DAILY["down"][::-1]
    inputs = {"x": x, "y": y, name: y.index.year.to_numpy()}
    with pytest.warns(IndexMismatchWarning, match="taken to follow x") as caught:
        join(**inputs)
    table = join(**follow(str(caught[0].message), inputs))
    found = table.timeline.groups + 2020 if name == "groups" else table.columns[2]
    assert_array_equal(found, DAILY.index.year)


def test_levels_are_matched_by_name():
    cells = {(i, j): river(50, [i, j], "D") for i in range(2) for j in range(2)}
    frame = pd.concat(cells, names=["row", "column"])
    y = frame["down"].reorder_levels(["time", "column", "row"])
    table = join(frame["up"], y, groups=frame.index.droplevel("time"))
    assert_array_equal(table.columns[1], frame["down"].sort_index(level="time"))


def test_sites_under_other_labels_are_named_as_the_cause():
    y = STACKED["down"].rename(str.upper, level="site")
    with pytest.raises(ValueError, match=r"sites differ: only x has 'a'.*y has 'A'"):
        join(STACKED["up"], y)


def test_a_dated_y_beside_a_polars_frame_is_not_misplaced_in_silence():
    X, y = TABLES["polars"](DAILY["up"]), DAILY["down"]
    assert read_table(X, y, "raise", time_series=True).order is None
    with pytest.warns(IndexMismatchWarning, match="matched by position"):
        read_table(X, y[::-1], "raise", time_series=True)


def test_carried_labels_are_matched_as_groups_are():
    x, y = STACKED["up"], BY_DATE["down"]
    options = {"time_series": True, "groups": site_of(x), "carried": {"by": site_of(y)}}
    table = read_series({"x": x, "y": y}, "omit", join=True, **options)
    rows = table.source_rows
    assert_array_equal(table.columns, [x.iloc[rows["x"]], y.iloc[rows["y"]]])
    assert_array_equal(site_of(y)[rows["by"]], site_of(x)[rows["x"]])


@through(JOINING)
def test_nanoseconds_beside_a_model_and_days_beside_summer_time(run):
    x, y = DAILY["up"], DAILY["down"]
    model = SERIES["cftime"](y)[4:].to_series()
    assert_array_equal(run(x.set_axis(x.index.as_unit("ns")), model), run(x, y[4:]))
    local = x.tz_localize("America/New_York"), y.tz_localize("Etc/GMT+5")
    assert "daylight saving" in outcome(run, *local)[1]


@pytest.mark.parametrize("lag", [3, "3D"])
def test_a_summary_gives_the_period_that_was_used(lag):
    x, y = DAILY["up"][:"2022-06-30"], DAILY["down"]["2021":]
    frame = pd.concat([x, y], axis=1, sort=True)
    for pair in (x, y), (frame["up"], frame["down"]):
        effect = {"tail": "upper", "threshold": 0.1, "lag": lag, "time_series": True}
        for result in (
            compare_subsets(exceedance_probability, *pair, by="year", **effect),
            LeadFeatures(lag).fit(pair[0].to_frame(), pair[1]),
            LeadGraph(lag, tail="upper").fit(pair[0].to_frame(), pair[1]),
            lead_test(*pair, tail="upper", max_lag=lag),
            exceedance_probability(*pair, **effect),
        ):
            assert "from 2021-01-01 to 2022-06-30" in re.sub(
                r"\s+", " ", result.summary()
            )


def test_the_period_of_a_table_is_that_of_its_tests():
    frame = DAILY.assign(down=DAILY["down"]["2021":])
    X, y = frame[["up", "side"]], frame["down"]
    options = {"nan_policy": "omit", "time_series": True}
    assert read_table(X, y, **options).timeline.span[0] == "2021-01-01"
    assert read_table(frame, None, **options).timeline.span[0] == "2020-03-01"
    assert join(X["up"], X["side"], y).timeline.span[0] == "2021-01-01"
