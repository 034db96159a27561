import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import clone, config_context
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skdtd.exceptions import PooledWeeksWarning
from skdtd.preprocessing import SeasonalStandardizer

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")


@pytest.fixture
def frame():
    index = pd.date_range("1968-01-01", "1972-12-31", freq="D")
    season = np.cos(2 * np.pi * index.day_of_year.to_numpy() / 365)[:, None]
    values = np.random.default_rng(0).normal(5 * season, 2 + season, (len(index), 2))
    return pd.DataFrame(values + np.array([10, 1000]), index, ["wave", "pressure"])


def week(frame):
    return np.minimum((frame.index.day_of_year - 1) // 7 + 1, 52)


def literal(frame):
    weeks = frame.groupby(week(frame))
    return (frame - weeks.transform("mean")) / weeks.transform("std") + frame.mean()


def adjust(X, **options):
    return SeasonalStandardizer().fit_transform(X, **options)


def test_equals_the_formula_and_passes_gaps_through(frame):
    frame.iloc[::5, 0] = np.nan
    before = frame.copy()
    assert_allclose(adjust(frame), literal(frame))
    pd.testing.assert_frame_equal(frame, before)


def test_row_order_and_time_zone_do_not_matter(frame):
    shuffled = frame.sample(frac=1, random_state=0)
    zoned = shuffled.tz_localize("UTC").tz_convert("America/Anchorage")
    assert_allclose(adjust(zoned), literal(frame).loc[shuffled.index])


def test_new_rows_use_the_fitted_cycle(frame):
    fitted = SeasonalStandardizer().fit(frame)
    assert_allclose(fitted.transform(frame[100:103]), literal(frame)[100:103])


def test_inverse(frame):
    fitted = SeasonalStandardizer().fit(frame)
    assert_allclose(fitted.inverse_transform(literal(frame)), frame)
    adjusted = fitted.transform(frame)
    assert_allclose(fitted.inverse_transform(adjusted, time=frame.index), frame)


@pytest.mark.parametrize(
    "convert",
    [
        np.asarray,
        lambda frame: frame.to_numpy().tolist(),
        lambda frame: frame.astype("float32"),
        lambda frame: frame.astype("Int64"),
        lambda frame: frame.astype("Int64").to_numpy(dtype=object),
        lambda frame: np.ma.masked_equal(frame.fillna(-99).to_numpy(dtype=int), -99),
        lambda frame: pl.from_pandas(frame).cast(pl.Int32),
    ],
)
def test_kinds_of_table(frame, convert):
    frame = frame.round()
    frame.iloc[3, 0] = np.nan
    assert_allclose(adjust(convert(frame), time=frame.index), literal(frame))


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_set_output(frame, library):
    transformer = SeasonalStandardizer().set_output(transform=library)
    adjusted = transformer.fit_transform(frame)
    assert type(adjusted).__module__.startswith(library)
    assert list(adjusted.columns) == list(transformer.get_feature_names_out())
    assert list(adjusted.columns) == ["wave", "pressure"]


@pytest.mark.filterwarnings("error")
def test_polars_names_are_kept_and_checked(frame):
    X, time = pl.from_pandas(frame), frame.index
    transformer = SeasonalStandardizer().set_output(transform="polars")
    adjusted = transformer.fit_transform(X, time=time)
    assert adjusted.columns == ["wave", "pressure"]
    assert_allclose(transformer.inverse_transform(adjusted, time=time), frame)
    with pytest.raises(ValueError, match="same order"):
        transformer.transform(X.select("pressure", "wave"), time=time)


def test_pipeline_on_a_frame(frame):
    pipeline = make_pipeline(StandardScaler(), SeasonalStandardizer())
    adjusted = pipeline.set_output(transform="pandas").fit_transform(frame)
    expected = literal((frame - frame.mean()) / frame.std(ddof=0))
    pd.testing.assert_frame_equal(adjusted, expected)


def test_time_is_routed(frame):
    X, time = frame.to_numpy(), frame.index.to_numpy()
    y = literal(frame)["wave"].to_numpy()
    with config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(SeasonalStandardizer(), StandardScaler())
        adjusted = pipeline.fit_transform(X, time=time)
        assert_allclose(pipeline.transform(X, time=time), adjusted)
        assert_allclose(pipeline.inverse_transform(adjusted, time=time), X)
        model = make_pipeline(SeasonalStandardizer(), LinearRegression())
        model.fit(X, y, time=time)
        assert_allclose(model.predict(X, time=time), y)
        assert model.score(X, y, time=time) == pytest.approx(1)


def test_pickle_and_clone(frame):
    fitted = SeasonalStandardizer(min_samples=3).fit(frame)
    restored = pickle.loads(pickle.dumps(fitted))
    assert_array_equal(restored.transform(frame), fitted.transform(frame))
    fresh = pickle.loads(pickle.dumps(clone(fitted)))
    assert fresh.get_params() == {"min_samples": 3}
    with pytest.raises(NotFittedError):
        fresh.transform(frame)


@pytest.mark.parametrize("fault", ["unseen", "few", "no spread"])
def test_poor_week_is_pooled_across_the_new_year(frame, fault):
    train = frame.copy()
    train.loc[week(frame) == 1, "wave"] = 0.1 if fault == "no spread" else np.nan
    if fault == "few":
        train.iloc[:2, 0] = [14, 16]
    fitted = SeasonalStandardizer().fit(train)
    assert np.argwhere(fitted.pooled_).tolist() == [[0, 0]]
    with pytest.warns(PooledWeeksWarning, match="In wave, weeks 1 of") as caught:
        adjusted = fitted.transform(frame[:7])
    assert len(caught) == 1
    pool = train.loc[week(frame).isin([52, 1, 2]), "wave"]
    expected = (frame["wave"][:7] - pool.mean()) / pool.std() + train["wave"].mean()
    assert_allclose(adjusted[:, 0], expected)


def test_constant_and_empty_columns_come_back_unchanged(frame):
    frame = frame.assign(wave=0.1, pressure=np.nan)
    fitted = SeasonalStandardizer().fit(frame)
    assert_allclose(fitted.transform(frame), frame)
    with pytest.raises(ValueError, match="pressure, which held only missing"):
        fitted.transform(frame.fillna(1))


@pytest.mark.parametrize(
    "value", ["1.5", pd.Timestamp("2020"), pd.Timedelta("1D"), 1j, np.inf]
)
@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_bad_column_is_named(frame, value, library):
    table = frame.assign(bad=value)
    if library == "polars":
        table = pl.from_pandas(frame).with_columns(
            bad=pl.Series(table["bad"].tolist(), strict=False)
        )
    with pytest.raises(ValueError, match=r"[Cc]olumn 'bad'"):
        adjust(table, time=frame.index)


def test_bad_column_of_a_list_is_numbered(frame):
    with pytest.raises(ValueError, match="Column 'x1' holds text"):
        adjust([[1.0, "a"]], time=frame.index[:1])


@pytest.mark.parametrize("method", ["transform", "inverse_transform"])
def test_other_columns_than_in_fit(frame, method):
    with pytest.raises(ValueError, match="feature names"):
        getattr(SeasonalStandardizer().fit(frame), method)(frame[["pressure", "wave"]])
    fitted = SeasonalStandardizer().fit(frame.to_numpy(), time=frame.index)
    with pytest.raises(ValueError, match="expecting 2 features"):
        getattr(fitted, method)(frame.to_numpy()[:, :1], time=frame.index)


def test_bad_calls(frame):
    with pytest.raises(ValueError, match="2-D"):
        adjust(frame["wave"])
    with pytest.raises(ValueError, match="no DatetimeIndex"):
        adjust(frame.to_numpy())
    with pytest.raises(ValueError, match="one entry for each"):
        adjust(frame, time=frame.index[1:])
    with pytest.raises(ValueError, match="NaT"):
        adjust(frame, time=frame.index.where(frame.index.year > 1968))
    with pytest.raises(ValueError, match="min_samples"):
        SeasonalStandardizer(min_samples=1).fit(frame)
