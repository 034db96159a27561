"""The forms of ``by``, and how its labels find their rows."""

import datetime

import numpy as np
import pandas as pd
import pytest

from skdtd import compare_subsets, exceedance_probability
from skdtd.exceptions import IndexMismatchWarning, MissingTimesWarning
from tests.subsets.records import CALLS, pair

pytestmark = pytest.mark.filterwarnings("ignore::skdtd.exceptions.SmallTailWarning")
X, Y = pair(lag=0)
HALVES = pd.Series(np.repeat(["early", "late"], [500, 961]), X.index)


def table(by, x=X, y=Y, **options):
    test = exceedance_probability
    return compare_subsets(test, x, y, by=by, tail="upper", **options).to_frame()


def sizes(*args, **options):
    return table(*args, **options)["n_samples"].to_dict()


SEASONS = {"winter": 361, "spring": 368, "summer": 368, "autumn": 364}
AROUND = {"before": 366, "after": 1095}


@pytest.mark.parametrize(
    ("by", "expected"),
    [
        ("season", SEASONS),
        ("year", {2000: 366, 2001: 365, 2002: 365, 2003: 365}),
        ("month", X.groupby(X.index.month_name(), sort=False).size().to_dict()),
        ("3 years", {"2000-2002": 1096, "2003": 365}),
        ("30 months", {"2000-01-01": 912, "2002-07-01": 549}),
        ("1000D", {"2000-01-01": 1000, "2002-09-27": 461}),
        (pd.Timedelta(days=1000), {"2000-01-01": 1000, "2002-09-27": 461}),
        ("2001-01-01", AROUND),
        ("2001-01", AROUND),
        ("2001", AROUND),
        ("2000-12-31 12:00", AROUND),
        (datetime.date(2001, 1, 1), AROUND),
        (np.datetime64("2001-01-01"), AROUND),
        (pd.Timestamp("2001-01-01"), AROUND),
        (pd.Period("2001"), AROUND),
    ],
)
def test_rules(by, expected):
    found = sizes(by)
    assert found == expected and list(found) == list(expected)


@pytest.mark.parametrize(
    "index",
    [
        X.index.tz_localize("Asia/Tokyo"),
        X.index.tz_localize("Europe/Berlin"),
        X.index.to_period(),
        X.index.strftime("%Y-%m-%d"),
        X.index.strftime("%Y-%m-%d 00:00+09:00"),
        pd.MultiIndex.from_product([["site"], X.index]),
    ],
)
@pytest.mark.parametrize("time_series", [False, True])
def test_rules_follow_the_local_date_in_any_row_order(index, time_series):
    x, y = (each.set_axis(index).sample(frac=1, random_state=0) for each in (X, Y))
    for by in "season", "2001-01-01", "500D":
        found = table(by, x, y, time_series=time_series)
        assert found["estimate"].to_dict() == table(by)["estimate"].to_dict()
        assert found["n_samples"].to_dict() == sizes(by)


def test_a_date_with_a_zone():
    x, y = (each.tz_localize("Asia/Tokyo") for each in (X, Y))
    moment = pd.Timestamp("2000-12-31 16:00", tz="UTC")
    assert sizes(moment, x, y) == {"before": 367, "after": 1094}
    with pytest.raises(ValueError, match="by has a time zone"):
        table(moment)


def test_the_calendar_of_a_model():
    xr = pytest.importorskip("xarray")
    pytest.importorskip("cftime")
    time = xr.date_range(
        "2000-01-01", periods=1440, calendar="360_day", use_cftime=True
    )
    x, y = (xr.DataArray(each.to_numpy()[:1440], {"time": time}) for each in (X, Y))
    assert set(sizes("season", x, y).values()) == {360}
    assert sizes("2001-02-01", x, y) == sizes(time[390], x, y)
    assert sizes("2001-02-01", x, y) == {"before": 390, "after": 1050}


def test_elapsed_times_have_periods_but_no_seasons():
    x, y = (each.set_axis(X.index - X.index[0]) for each in (X, Y))
    assert list(sizes("1000D", x, y).values()) == [1000, 461]
    with pytest.raises(ValueError, match="needs the date of each row"):
        table("season", x, y)


def test_labels_in_any_container():
    expected = table(HALVES)
    polars = pytest.importorskip("polars")
    for by in HALVES.tolist(), HALVES.to_numpy(), polars.Series(HALVES.tolist()):
        pd.testing.assert_frame_equal(table(by), expected)
    pairs = list(zip(HALVES, X.index.year > 2002, strict=True))
    assert list(sizes(pairs).values()) == [500, 596, 365]
    classes = pd.cut(np.arange(len(X)), [-1, 499, 2000])
    assert sizes(classes) == dict(zip(classes.categories, [500, 961], strict=True))


def test_rows_without_a_label_are_left_out():
    by = HALVES.mask(X.index.year == 2003)
    result = compare_subsets(exceedance_probability, X, Y, by=by, tail="upper")
    assert result.to_frame()["n_samples"].tolist() == [500, 596]
    assert "365 had no label" in " ".join(result.summary().split())


@pytest.mark.parametrize("name", ["lead", "chance"])
def test_dated_labels_are_joined_on_their_times(name):
    (test, options), (x, y) = CALLS[name], pair()
    clean = compare_subsets(test, x[9:-9], y[9:-9], by=HALVES[9:-9], **options)
    joined = compare_subsets(test, x[9:][::-1], y[:-9], by=HALVES, **options)
    assert joined == clean
    assert (
        compare_subsets(test, x[9:][::-1], y[:-9], by=X.index[500], **options).pvalue
        == clean.pvalue
    )


def test_labels_that_may_be_in_either_order_draw_a_warning():
    with pytest.warns(IndexMismatchWarning, match="by has no times"):
        table(HALVES.to_numpy(), X[::-1], Y)


@pytest.mark.parametrize("name", CALLS)
def test_the_checks_of_the_input_apply(name):
    (test, options), (x, y) = CALLS[name], pair()
    if name == "dtd":
        with pytest.warns(IndexMismatchWarning, match="by"):
            compare_subsets(test, x, y, by=HALVES[::-1], **options)
    else:
        with pytest.raises(ValueError, match="time zone"):
            compare_subsets(test, x.tz_localize("Asia/Tokyo"), y, by="year", **options)
        with pytest.raises(ValueError, match="time zone"):
            compare_subsets(test, x, y, by=HALVES.tz_localize("Asia/Tokyo"), **options)
    x, y = (s.reset_index(drop=True).sample(frac=1, random_state=0) for s in (x, y))
    with pytest.warns(MissingTimesWarning):
        compare_subsets(test, x, y, by=x.index < 700, **options)


@pytest.mark.parametrize(
    ("by", "message"),
    [
        (HALVES.to_numpy()[1:], "by must hold one label for each of the 1,461 rows"),
        (np.zeros(len(X)), "needs two subsets, and by gives only"),
        (np.full(len(X), np.nan), "no label to any row"),
        (np.arange(len(X)) < 5, "1 of the 2 can be tested. True is left out"),
        (X, "1,461 subsets, and the limit is 500"),
        (np.zeros((len(X), 2)), "got shape"),
        ("2010-01-01", "runs from 2000-01-01 to 2003-12-31"),
        ("seasons", '"season", "month" or "year"'),
        ("01/02/2001", "or a date such as"),
        (None, "a label for each row"),
        (4, "a label for each row"),
    ],
)
def test_wrong_labels(by, message):
    with pytest.raises(ValueError, match=message):
        table(by)


def test_a_rule_needs_dates():
    with pytest.raises(ValueError, match="by='season' needs the date of each row"):
        table("season", X.to_numpy(), Y.to_numpy())
