from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from skdtd import (
    DirectionalTailDependence,
    DTDGraph,
    DTDSelector,
    direct_link_test,
    dtd_test,
    tcte_matrix,
)
from skdtd.exceptions import IndexMismatchWarning
from tests.inputs.entry_points import ALL, EXCEEDANCE, LEVELLED, first, through, weather
from tests.marks import ignoring

WHOLE = (weather() * 10).round().clip(-120, 120) + 120
GAPS = np.arange(400) % 7 == 0


def read_only(frame):
    array = frame.to_numpy(copy=True)
    array.flags.writeable = False
    return array


SAME_NUMBERS = {
    "int": lambda f: f.astype(int),
    "uint8": lambda f: f.to_numpy(dtype=np.uint8),
    "int8": lambda f: (f - 128).to_numpy(dtype=np.int8),
    "float32": lambda f: f.astype("float32"),
    "big-endian": lambda f: f.to_numpy().astype(">f8"),
    "nullable": lambda f: f.astype({"rain": "UInt8", "flow": "Float64"}),
    "arrow": lambda f: f.astype("int64[pyarrow]"),
    "category": lambda f: f.astype("category"),
    "decimal": lambda f: f.map(Decimal),
    "polars": lambda f: pl.from_pandas(f).cast(pl.UInt16),
    "read-only": read_only,
    "lists": lambda f: f.to_numpy().tolist(),
}


@through(ALL)
@pytest.mark.parametrize("kind", SAME_NUMBERS)
def test_any_container_gives_the_result_of_float64(run, kind):
    table = SAME_NUMBERS[kind](WHOLE)
    assert_array_equal(run(table, tail="upper"), run(WHOLE.to_numpy(), tail="upper"))
    assert_array_equal(table, SAME_NUMBERS[kind](WHOLE))


@ignoring("TiedTail")
@through(ALL)
@pytest.mark.parametrize("dtype", [bool, "boolean"])
def test_booleans(run, dtype):
    flags = weather() > 0
    assert_array_equal(
        run(flags.astype(dtype), tail="upper"), run(flags * 1.0, tail="upper")
    )


def gappy(value, dtype):
    frame = WHOLE.astype({"rain": dtype})
    frame.loc[GAPS, "rain"] = value
    return frame


MISSING = {
    "nan": lambda: gappy(np.nan, float),
    "pd.NA": lambda: gappy(pd.NA, "Int64"),
    "pd.NA object": lambda: gappy(pd.NA, object),
    "None": lambda: gappy(None, object),
    "null": lambda: pl.from_pandas(gappy(pd.NA, "Int64")),
    "masked": lambda: np.ma.array(
        WHOLE.to_numpy(dtype=int), mask=np.outer(GAPS, [1, 0, 0])
    ),
}


@through(ALL)
@pytest.mark.parametrize("kind", MISSING)
def test_missing_values_are_refused_by_name(run, kind):
    name = "x0?|given" if kind == "masked" else "rain"
    with pytest.raises(ValueError, match=f"'({name})'.*nan_policy=\"omit\""):
        run(MISSING[kind]())


@through(LEVELLED | EXCEEDANCE)
@pytest.mark.parametrize("kind", MISSING)
def test_missing_values_can_be_omitted(run, kind):
    assert_allclose(
        first(run(MISSING[kind](), nan_policy="omit")), first(run(WHOLE[~GAPS]))
    )


@through(ALL)
@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.r_[np.inf, np.ones(399)], "infinity"),
        (np.r_[-np.inf, np.nan, np.ones(398)], "infinity"),
        (["1.5"] * 400, "text"),
        (pd.Categorical(["wet", "dry"] * 200), "text"),
        (pd.date_range("2020", periods=400), "dates"),
        (pd.date_range("2020", periods=400, tz="UTC"), "dates"),
        (pd.period_range("2020", periods=400, freq="D"), "dates"),
        (pd.to_timedelta(range(400)), "dates"),
        (np.arange(400) * 1j, "complex"),
        (pd.arrays.SparseArray(np.arange(400.0)), "sparse"),
    ],
)
def test_what_cannot_be_ranked_is_refused_by_cause_and_column(run, values, cause):
    if run is ALL["LeadGraph"] and cause == "dates":
        pytest.skip("LeadGraph takes a date column as the time")
    with pytest.raises((ValueError, TypeError), match=cause) as error:
        run(WHOLE.assign(rain=values), nan_policy="omit")
    assert "'rain'" in str(error.value)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (sparse.csr_array(np.eye(9)), "sparse"),
        (pl.DataFrame({"a": [1, 2], "b": ["x", "y"]}), "'b' holds text"),
        (
            pl.DataFrame({"a": [1, 2], "b": [1, 2]}).cast({"b": pl.Date}),
            "'b' holds dates",
        ),
        ([[1, "x"], [2, "y"]], "'x1' holds text"),
        (WHOLE.set_axis(["a", "b", "a"], axis=1), "unique.*'a'"),
        (WHOLE[:0], "no rows"),
        (WHOLE[["rain"]], "two columns"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises((ValueError, TypeError), match=message):
        tcte_matrix(table)


@pytest.mark.parametrize(
    "run",
    [
        dtd_test,
        lambda x, y: direct_link_test(x, x**2, control=y),
        lambda x, y: direct_link_test(
            x, x**2, control=y.to_frame().assign(b=x.iloc[0] - y**2)
        ),
        lambda x, y: DTDGraph().fit(x.to_frame(), y),
        lambda x, y: DirectionalTailDependence().fit(x.to_frame(), y),
    ],
)
def test_rows_must_match(run):
    frame = weather()
    with pytest.raises(ValueError, match=r"400.*399"):
        run(frame["rain"], frame["flow"][1:])
    with pytest.warns(IndexMismatchWarning, match="by position"):
        run(frame["rain"], frame["flow"][::-1])


@pytest.mark.parametrize("selector", [DTDSelector(k=2), DTDGraph("connected")], ids=str)
@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_selectors_keep_names_and_dtypes(selector, library):
    a, b, c = np.random.default_rng(0).standard_t(2, (3, 3000))
    X = pd.DataFrame({"$a<": (100 * a).astype("int32"), "雨": b.astype("float32")})
    X = X if library == "pandas" else pl.from_pandas(X)
    selected = selector.set_output(transform=library).fit_transform(X, a + b + c)
    assert selected.equals(X)
    assert "雨" in selector.summary()
    assert "$a&lt;" in selector.to_frame().to_html()


def test_transform_checks_its_input_and_keeps_a_mask():
    selector = DTDSelector(k=3).fit(WHOLE.to_numpy(), WHOLE["flow"])
    with pytest.raises(ValueError, match=r"'x0'.*nan_policy"):
        selector.transform(MISSING["masked"]())
    selected = selector.set_params(nan_policy="omit").transform(MISSING["masked"]())
    assert_array_equal(np.isnan(selected[:, 0]), GAPS)


@pytest.mark.parametrize("run", [DTDGraph().fit, tcte_matrix])
def test_too_many_columns_are_refused_up_front(run):
    with pytest.raises(MemoryError, match=r"2,000,000 x 2,000,000.* GB.*DTDSelector"):
        run(np.broadcast_to(0.0, (50, 2_000_000)))


@through(ALL)
@pytest.mark.parametrize("cell", ["<0.1", "-", "n.d."])
def test_one_bad_cell_is_quoted_with_its_row(run, cell):
    frame = weather().astype({"rain": str})
    frame.loc[150, "rain"] = cell
    with pytest.raises(ValueError, match=f"'rain' holds text: '{cell}' in row 150\\."):
        run(frame)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["1", "0,5", "2,25"], r"'0,5' in row 1 \(b\).*decimal="),
        (["1;2", "3;4", "5;6"], "the separator"),
        (["mm", "1", None], r"'mm' in row 0 \(a\).*1 of 3.*line of units"),
        (["1", "2", "3"], "to_numeric"),
        (["Elbe", "Elbe", "Oder"], "groups="),
    ],
)
def test_the_advice_fits_the_text(cells, message):
    with pytest.raises(ValueError, match=message):
        DTDGraph().fit(pd.DataFrame({"a": cells, "b": range(3)}, index=list("abc")))
