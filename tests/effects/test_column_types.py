"""Columns that are not float64, against plain pandas on the user's own series."""

import narwhals as nw
import numpy as np
import pandas as pd
import pytest

from skdtd import DTDTree, exceedance_probability
from skdtd.inspection import edge_effects
from skdtd.plot import EventDisplay
from tests.effects.records import river

NARROW = ["float32", "float16"]
FLOODS = {"tail": "upper", "time_series": True}


def assert_counts(result, x_extreme, y_extreme):
    assert result.n_exceedances == x_extreme.sum()
    assert result.probability == (x_extreme & y_extreme).sum() / x_extreme.sum()
    assert result.baseline == y_extreme.mean()


@pytest.mark.parametrize("dtype", NARROW)
@pytest.mark.parametrize("limit", [1.1, 1.2, 1.3, 1.4])
def test_a_narrow_float_that_equals_its_cutoff_is_not_extreme(dtype, limit):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 2)).round(1))
    x, y = (frame[k].astype(dtype) for k in frame)
    for tail, cutoff, rule in [
        ("upper", limit, lambda s: s > limit),
        ("lower", -limit, lambda s: s < -limit),
        ("both", limit, lambda s: s.abs() > limit),
    ]:
        result = exceedance_probability(x, y, tail=tail, cutoff=(cutoff, cutoff))
        assert_counts(result, rule(x), rule(y))
        assert_counts(result, rule(frame[0]), rule(frame[1]))
    assert result.cutoff_x == (-limit, limit)


@pytest.mark.parametrize("library", ["pandas", "arrow", "polars", "masked"])
@pytest.mark.parametrize("dtype", NARROW)
def test_a_narrow_float_with_gaps_keeps_its_type(library, dtype):
    frame = river(gaps=0.1, decimals=1)
    values, gaps = frame.rain.to_numpy(dtype), frame.rain.isna().to_numpy()
    if library == "pandas":
        x = pd.Series(values, dtype="Float32" if dtype == "float32" else dtype)
    elif library == "arrow":
        arrow = pytest.importorskip("pyarrow").array(values, mask=gaps)
        x = pd.Series(pd.arrays.ArrowExtensionArray(arrow))
        if not nw.from_native(x, series_only=True).dtype.is_float():
            pytest.skip("This version of narwhals has no float16.")
    elif library == "polars":
        x = pytest.importorskip("polars").Series(values).fill_nan(None)
        values = x.to_numpy()
        if values.dtype != dtype:
            pytest.skip("This version of polars has no float16.")
    else:
        x = np.ma.masked_invalid(values)
    known, y = frame.dropna(), frame.flow.to_numpy()
    for limit in 1.1, 1.2, 1.3, 1.4:
        result = exceedance_probability(x, y, cutoff=(limit, 30), **FLOODS)
        assert_counts(result, known.rain > limit, known.flow > 30)


def test_a_cutoff_may_lie_beyond_the_range_of_the_type():
    x, y = river().astype("float16").T.to_numpy()
    cutoff = (-1e9, 10), (-1e9, 40)
    result = exceedance_probability(x, y, tail="both", cutoff=cutoff, time_series=True)
    assert_counts(result, x > 10, y > 40)


@pytest.mark.parametrize("threshold", np.linspace(0.05, 0.2, 16))
def test_a_reported_limit_gives_the_same_rows_in_the_columns_own_type(threshold):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 2)))
    x, y = (frame[k].astype("float16") for k in frame)
    result = exceedance_probability(x, y, tail=("upper", "lower"), threshold=threshold)
    assert_counts(result, x > result.cutoff_x, y < result.cutoff_y)
    assert result.cutoff_x == pytest.approx(frame[0].quantile(1 - threshold), rel=2e-3)


@pytest.mark.parametrize(
    ("dtype", "origin"), [("int64", 2**62), ("int64", -(2**62)), ("uint64", 2**63)]
)
def test_huge_integers_do_not_tie(dtype, origin):
    rng = np.random.default_rng(0)
    small = pd.Series(rng.integers(0, 400, 3000))
    x, y = small.astype(dtype) + origin, small + rng.normal(0, 50, 3000)
    given = exceedance_probability(x, y, tail="upper", cutoff=(origin + 370, 400))
    assert_counts(given, x > origin + 370, y > 400)
    found = exceedance_probability(x, y, tail="lower")
    assert_counts(found, small < small.quantile(0.05), y < y.quantile(0.05))
    assert found.cutoff_x == float(origin + small.quantile(0.05))


def test_huge_integers_with_gaps_show_no_stand_in_as_a_value():
    small = river(gaps=0.1, decimals=0).astype("Int64")
    x, y, known = small.rain + 2**62, small.flow + 2**62, small.dropna()
    result = exceedance_probability(x, y, **FLOODS)
    assert_counts(result, *(known[k] > known[k].quantile(0.95) for k in known))
    assert np.isnan([result.cutoff_x, result.cutoff_y, result.mean_y]).all()
    with pytest.raises(ValueError, match="too large for a float"):
        exceedance_probability(x, y, cutoff=(2**62 + 10, None), **FLOODS)
    plain = exceedance_probability(small.rain, small.flow, **FLOODS)
    assert plain.cutoff_x == known.rain.quantile(0.95)


def graded(labels=(10, 20, 30, 40)):
    """Return a river with its flow in four ordered classes, the top one being 4%."""
    frame = river()
    return frame.assign(level=pd.qcut(frame.flow, [0, 0.5, 0.8, 0.96, 1], list(labels)))


@pytest.mark.parametrize("labels", [(10, 20, 30, 40), (4, 3, 2, 1), "dcba"])
@pytest.mark.parametrize("groups", [None, np.arange(3000) // 1500])
def test_ordered_categories_have_shares_but_no_units(labels, groups):
    frame = graded(labels)
    top, options = frame.level > labels[2], {"groups": groups, **FLOODS}
    result = exceedance_probability(
        frame.flow, frame.level, cutoff=(50, None), **options
    )
    assert_counts(result, frame.flow > 50, top)
    assert np.isnan([result.cutoff_y, result.mean_y]).all()
    assert "cutoff_y" not in result._repr_html_()
    assert "mean" not in result.summary()

    result = exceedance_probability(frame.level, frame.flow, **options)
    assert np.isnan(result.cutoff_x)
    assert result.mean_y == pytest.approx(frame.flow[top].mean())
    with pytest.raises(ValueError, match=r"'level' is read by its order.*a cutoff"):
        exceedance_probability(frame.level, frame.flow, cutoff=(2, None), **options)
    given = exceedance_probability(top, frame.flow, cutoff=(0, 50), **options)
    assert_counts(given, top, frame.flow > 50)


def test_no_code_is_given_as_the_range_of_a_constant_category():
    frame = graded()
    frame = frame[frame.level == 20]
    with pytest.raises(ValueError, match=r"so it has no extremes\.$"):
        exceedance_probability(frame.rain, frame.level, tail="upper")


@pytest.mark.filterwarnings("ignore::skdtd.exceptions.SkdtdWarning")
def test_the_links_and_pictures_of_a_graph_show_no_codes():
    plt = pytest.importorskip("matplotlib.pyplot")
    plt.switch_backend("agg")
    frame = graded()[["level", "rain", "flow"]]
    tree = DTDTree(lag=[0, 2], **FLOODS).fit(frame)
    effects = edge_effects(tree, frame)
    assert effects.probability.notna().all()
    assert effects.cutoff_x.isna().equals(effects.source == "level")
    assert effects.cutoff_y.isna().equals(effects.target == "level")
    assert effects.mean_y.isna().equals(effects.target == "level")

    with pytest.raises(ValueError, match=r"'level' is read by its order.*axis"):
        EventDisplay.from_estimator(tree, frame, pair=("rain", "level"))
    for source, words in ("level", "level is in its top 4%"), ("rain", "rain exceeds"):
        display = EventDisplay.from_estimator(tree, frame, pair=(source, "flow"))
        assert words in display.setting
        plt.close(display.figure_)
