"""`exceedance_probability` against plain pandas, and on awkward input."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skdtd import exceedance_probability, exceptions
from skdtd._reports.wording import percent
from tests.effects.records import by_pandas, river

upper = partial(exceedance_probability, tail="upper", time_series=True)


def assert_figures(result, expected):
    for name, value in expected.items():
        assert getattr(result, name) == pytest.approx(value, rel=1e-10), name


@pytest.mark.parametrize(("lag", "window"), [(0, 1), (2, 1), (0, 3), (1, 7)])
@pytest.mark.parametrize("decimals", [None, 0])
@pytest.mark.parametrize("gaps", [0, 0.04])
@pytest.mark.parametrize(
    "tails", [("upper", "upper"), ("upper", "lower"), ("upper", "both")]
)
def test_every_figure_equals_pandas(tails, gaps, decimals, lag, window):
    frame = river(gaps=gaps, decimals=decimals)
    x, y = frame.rain, frame.flow
    result = upper(x, y, tail=tails, lag=lag, window=window)
    assert_figures(result, by_pandas(x, y, tails, lag=lag, window=window))


@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
@pytest.mark.parametrize("n", [1001, 1234])  # the quantile is a value, or between two
def test_independent_rows_equal_pandas(tail, n):
    x, noise = map(pd.Series, np.random.default_rng(n).standard_t(3, (2, n)))
    result = exceedance_probability(x, x + noise, tail=tail, threshold=0.1)
    expected = by_pandas(x, x + noise, (tail, tail), 0.1)
    assert_figures(result, expected | {"n_events": expected["n_exceedances"]})


def test_a_value_at_its_cutoff_is_not_extreme():
    frame = river(decimals=0)
    assert (frame.rain == 12).sum() > 10
    result = upper(frame.rain, frame.flow, cutoff=(12, 40), lag=2)
    later = frame.flow.shift(-2).dropna()
    given = later[frame.rain > 12]
    assert result.probability == pytest.approx((given > 40).mean())
    assert result.baseline == pytest.approx((later > 40).mean())
    assert (result.cutoff_x, result.cutoff_y) == (12, 40)
    assert "rain exceeds 12 (" in result.sentence()
    mixed = upper(frame.rain, frame.flow, cutoff=(None, 40), threshold=0.1)
    assert (mixed.cutoff_x, mixed.cutoff_y) == (frame.rain.quantile(0.9), 40)


def test_cutoffs_for_both_tails():
    x, noise = np.random.default_rng(0).standard_t(3, (2, 2000))
    y = x + noise
    result = exceedance_probability(x, y, tail="both", cutoff=(2, (-3, 1)))
    assert result.probability == ((y < -3) | (y > 1))[abs(x) > 2].mean()
    assert (result.cutoff_x, result.cutoff_y) == ((-2, 2), (-3, 1))


def test_a_tied_extreme_value_counts_whole():
    frame = river()
    flooded = frame.flow > frame.flow.quantile(0.9)
    result = upper(frame.rain, flooded, lag=2)
    assert (result.cutoff_y, result.baseline) == (0, flooded.iloc[2:].mean())
    with pytest.warns(exceptions.TiedTailWarning, match="% of column 'rain'"):
        dry = upper(frame.rain, frame.flow, tail="lower")
    assert dry.sentence().startswith("When rain is 0 (the bottom 53%;")
    assert dry.n_exceedances == (frame.rain == 0).sum()
    assert dry.n_exceedances == (frame.rain < dry.cutoff_x).sum()


def test_gaps_give_the_result_of_dropping_their_rows():
    x, noise = np.random.default_rng(1).standard_t(3, (2, 2000))
    frame = pd.DataFrame({"x": x, "y": x + noise}).mask(np.c_[x, noise] % 1 < 0.1)
    kept = frame.dropna().sample(frac=1, random_state=0)
    a, b = (exceedance_probability(f.x, f.y, tail="lower") for f in (frame, kept))
    assert_figures(a, b._effect.figures())
    assert a.confidence_interval() == pytest.approx(b.confidence_interval())
    with pytest.raises(ValueError, match="nan_policy"):
        exceedance_probability(frame.x, frame.y, tail="lower", nan_policy="raise")


def test_durations_treat_absent_rows_as_gaps():
    frame = river(freq="h")
    present = frame.sample(frac=0.9, random_state=0)  # and in no order
    grid = present.reindex(frame.index)
    result = upper(present.rain, present.flow, lag="2h", window="3h")
    assert_figures(result, by_pandas(grid.rain, grid.flow, lag=2, window=3))
    filled = upper(grid.rain, grid.flow, lag=2, window=3)
    assert result.confidence_interval() == pytest.approx(filled.confidence_interval())
    assert "in the three hours starting two hours later" in result.sentence()


def test_dated_series_are_joined_on_their_times():
    frame = river()
    x, y = frame.rain.iloc[:2500], frame.flow.iloc[300:]
    both = frame.iloc[300:2500]
    assert upper(x, y, lag=2) == upper(both.rain, both.flow, lag=2)


def test_each_site_has_its_own_limits_and_events():
    sites = {"b": river(1, 1500), "a": 100 * river(2, 900)}
    for frame in sites.values():  # an event at each end, which must not be merged
        frame.iloc[[0, -5], 0] = frame.rain.max()
    stacked = pd.concat(sites)
    labels = stacked.index.get_level_values(0)
    result = upper(stacked.rain, stacked.flow, lag=2, window=3, groups=labels)
    each = pd.DataFrame(
        {k: by_pandas(f.rain, f.flow, lag=2, window=3) for k, f in sites.items()}
    ).T
    for name in "n_exceedances", "n_events", "n_samples":
        assert getattr(result, name) == each[name].sum()
    for name in "probability", "mean_y":
        mean = np.average(each[name], weights=each.n_exceedances)
        assert getattr(result, name) == pytest.approx(mean)
    assert result.cutoff_y == pytest.approx(each.cutoff_y.to_dict())
    assert "rain is in its site's top 5" in result.sentence()


def test_separation_merges_close_events():
    frame = river()
    result = upper(frame.rain, frame.flow, separation="5D")
    days = frame.index[frame.rain > result.cutoff_x].to_series()
    assert result.n_events == 1 + (days.diff() > pd.Timedelta("5D")).sum()
    assert result.n_events < upper(frame.rain, frame.flow).n_events


@pytest.mark.parametrize("dtype", ["float32", "uint16", "Int64"])
def test_the_type_of_the_numbers_does_not_matter(dtype):
    frame = river(decimals=0)
    typed = frame.astype(dtype)
    for tail in "upper", ("upper", "lower"):
        assert upper(typed.rain, typed.flow, tail=tail) == upper(
            frame.rain, frame.flow, tail=tail
        )


def test_with_given_limits_and_independent_rows_the_interval_is_wilsons():
    x, noise = np.random.default_rng(0).standard_normal((2, 2000))
    result = exceedance_probability(x, x + noise, tail="upper", cutoff=(1.5, 2))
    hits, n = np.sum((x > 1.5) & (x + noise > 2)), np.sum(x > 1.5)
    expected = stats.binomtest(int(hits), int(n)).proportion_ci(0.9, "wilson")
    assert result.confidence_interval(0.9) == pytest.approx(tuple(expected))


def test_repeating_each_row_does_not_narrow_the_interval():
    x, noise = np.random.default_rng(0).standard_normal((2, 3000))
    once, repeated = (
        np.ptp(upper(x.repeat(k), (x + noise).repeat(k)).confidence_interval())
        for k in (1, 10)
    )
    assert repeated == pytest.approx(once, rel=0.25)


def test_estimated_limits_narrow_the_interval_of_a_strong_link():
    x, noise = np.random.default_rng(0).standard_normal((2, 20_000))
    run = partial(exceedance_probability, x, x + 0.1 * noise, tail="upper")
    given = run(cutoff=(run().cutoff_x, run().cutoff_y))
    # As the link grows perfect, the variances' ratio tends to 1/2.
    ratio = np.ptp(run().confidence_interval()) / np.ptp(given.confidence_interval())
    assert ratio == pytest.approx(0.5**0.5, abs=0.06)


def test_one_given_limit_makes_the_interval_that_of_both_as_numbers():
    frame = river()
    mixed = upper(frame.rain, frame.flow, cutoff=(None, 45), lag=2)
    given = upper(frame.rain, frame.flow, cutoff=(mixed.cutoff_x, 45), lag=2)
    assert mixed.confidence_interval() == given.confidence_interval()


def test_given_limits_get_degrees_of_freedom_from_the_batches_that_they_fill():
    x, noise = np.random.default_rng(0).standard_normal((2, 8000))
    x[:800] += 5  # all events lie in 4 of the 40 batches
    dof = upper(x, x + noise, cutoff=(5, 5))._effect.estimate.dof
    assert dof == pytest.approx(4 + 1.5, abs=0.1)


def test_one_long_event_gives_a_wide_interval_and_a_warning():
    x, y = np.random.default_rng(0).standard_normal((2, 3000))
    x[1000:1040] += 10
    y[1000:1040] += 10
    with pytest.warns(exceptions.SmallTailWarning, match="1 in column 'x'"):
        result = upper(x, y, cutoff=(5, 5))
    assert (result.probability, result.n_exceedances, result.n_events) == (1, 40, 1)
    low, high = result.confidence_interval()
    assert low < 0.4
    assert high == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cutoff": (500, None)}, r"'rain' lies above 500: .* from 0 to \d"),
        ({"cutoff": (None, -1), "tail": ("upper", "lower")}, "'flow' lies below -1"),
        ({"cutoff": 20}, "must be a pair"),
        ({"cutoff": (np.nan, 1)}, "finite number"),
        ({"cutoff": (-1, 1), "tail": "both"}, r"\(low, high\)"),
        ({"threshold": 1}, r"in \(0, 1\)"),
        ({"threshold": "pooled"}, r"in \(0, 1\)"),
        ({"threshold": 1e-4}, "smallest usable"),
        ({"tail": "top"}, "tail must be"),
        ({"lag": [1, 2]}, "one lag"),
        ({"lag": -1}, "lag must be"),
        ({"lag": 5000}, "past the end"),
        ({"window": 10**9}, "past the end"),
        ({"window": 0}, "window must be"),
        ({"window": True}, "window must be"),
        ({"window": "36h"}, "window of 36h is not a multiple"),
        ({"window": 3, "time_series": False}, "window=3 needs time_series=True"),
        ({"lag": 1, "time_series": False}, "needs time_series=True"),
    ],
)
def test_bad_arguments_name_their_cause(options, message):
    frame = river()
    with pytest.raises(ValueError, match=message):
        upper(frame.rain, frame.flow, **options)


def test_unusable_columns_name_their_cause():
    rain = river().rain
    with pytest.raises(ValueError, match=r"'y' is constant.* from 3 to 3"):
        upper(rain, np.full(len(rain), 3.0))
    with pytest.raises(ValueError, match="'y' holds only missing values"):
        upper(rain, np.full(len(rain), np.nan))
    with pytest.raises(ValueError, match="window='3D' needs the time of each row"):
        upper(rain.to_numpy(), rain.to_numpy(), window="3D")


def test_warnings():
    frame = river()
    with pytest.warns(exceptions.AutocorrelationWarning, match="time_series=True"):
        upper(frame.rain, frame.flow, time_series=False)
    with pytest.warns(exceptions.QuantileLevelWarning, match="threshold=0.05"):
        upper(frame.rain, frame.flow, threshold=0.95)
    with pytest.warns(exceptions.FillValueWarning):
        upper(frame.rain, frame.flow.mask(frame.index.day == 1, 9999))
    holed = river(gaps=0.1)
    with pytest.warns(exceptions.AbsentRowsWarning, match="shorten the window"):
        upper(holed.rain, holed.flow, window=10)


def test_the_sentence_and_the_summary():
    frame = river()
    result = upper(frame.rain, frame.flow, lag=2)
    low, high = result.confidence_interval()
    assert result.sentence() == (
        f"When rain exceeds {result.cutoff_x:.1f} (the top 5%; {result.n_events} "
        f"separate events), flow exceeds {result.cutoff_y:.1f} two days later "
        f"{result.probability:.0%} of the time (95% interval {low:.0%} to {high:.0%}), "
        "against 5% on any day."
    )
    text = " ".join(result.summary().split())
    assert text.startswith(result.sentence())
    assert "2,998 of 3,000 daily rows from 2000-01-01" in text
    assert "do not prove that rain causes flow" in text


def test_a_limit_has_the_digits_that_its_column_needs():
    frame = river()
    result = upper(frame.rain, 1000 + frame.flow / 10)
    assert f"flow exceeds {result.cutoff_y:,.2f} on the same day" in result.sentence()


def test_percentages_round_to_neither_end():
    shares = 0, 0.00032, 0.004, 0.046, 0.0499, 0.384, 0.996, 0.9997, 1
    expected = "0% 0.03% 0.4% 4.6% 5% 38% 99.6% 99.97% 100%"
    assert " ".join(map(percent, shares)) == expected


def test_a_result_keeps_no_copy_of_the_data():
    frame = river(n=20_000)
    result = upper(frame.rain, frame.flow, lag=2)
    saved = pickle.dumps(result)
    assert len(saved) < 3000
    assert pickle.loads(saved) == result
    assert pickle.loads(saved).summary() == result.summary()
