"""Names, categories and whole numbers, in every frame library."""

import subprocess
import sys
import warnings
from decimal import Decimal

import narwhals as nw
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from skdtd import DTDGraph, DTDSelector, dtd_test, tcte_matrix
from skdtd.exceptions import EmptySelectionWarning
from tests.inputs.entry_points import ALL, through, weather
from tests.marks import ignoring

W = weather()
RANKS = W.rank().astype(int)
GAPS = np.arange(400) % 7 == 0
OFFSET = 1_700_000_000_000_000_000


@through({name: run for name, run in ALL.items() if name != "exceedance"})
@pytest.mark.parametrize("tail", ["lower", "upper"])
def test_an_offset_on_64_bit_integers_changes_nothing(run, tail):
    assert_array_equal(run(RANKS + OFFSET, tail=tail), run(RANKS, tail=tail))


WHOLE_NUMBERS = {
    "Int64": lambda v: pd.array(v, dtype="Int64"),
    "UInt64": lambda v: pd.array([x and x + 2**63 for x in v], dtype="UInt64"),
    "arrow dtype": lambda v: pd.Series(v, dtype="int64[pyarrow]"),
    "categories": lambda v: pd.Series(v, dtype="Int64").astype("category"),
    "int64 categories": lambda v: pd.Categorical(v, sorted(filter(None, v))),
    "polars": pl.Series,
    "arrow dictionary dtype": lambda v: pd.arrays.ArrowExtensionArray(
        pa.array(v).dictionary_encode()
    ),
    "Int128": lambda v: pl.Series([x and x * 2**20 for x in v], dtype=pl.Int128),
    "pyarrow": pa.array,
    "dictionary": lambda v: pa.array(v).dictionary_encode(),
    "masked": lambda v: np.ma.masked_equal([x or 0 for x in v], 0),
    "list": list,
    "list with NaN": lambda v: [x or np.nan for x in v],
    "past 64 bits": lambda v: [x and x + 10**30 for x in v],
    "far apart": lambda v: [x and (x if x > OFFSET + 9 else x - 2 * OFFSET) for x in v],
    "Decimal": lambda v: [x and Decimal(x) / 10 for x in v],
}


@pytest.mark.parametrize("gaps", [GAPS, GAPS & False], ids=["gaps", "complete"])
@pytest.mark.parametrize("make", WHOLE_NUMBERS.values(), ids=list(WHOLE_NUMBERS))
def test_huge_numbers_keep_their_order(make, gaps):
    huge = [
        None if gap else OFFSET + x for x, gap in zip(RANKS["rain"], gaps, strict=True)
    ]
    expected = dtd_test(W["rain"].mask(gaps), W["flow"], nan_policy="omit")
    assert dtd_test(make(huge), W["flow"], nan_policy="omit").pvalue == expected.pvalue


def test_huge_integers_beside_floats_and_under_weights():
    rows = [[OFFSET + int(a), b] for a, b in zip(RANKS["rain"], W["flow"], strict=True)]
    assert_array_equal(tcte_matrix(rows), tcte_matrix(W[["rain", "flow"]]))
    graph = DTDGraph().fit(RANKS)
    assert graph.score(RANKS + OFFSET, None, ~GAPS) == graph.score(RANKS, None, ~GAPS)


LEVELS = [f"level {letter}" for letter in "qwertyuiopasdfghjklz"]
CODES = pd.qcut(W["rain"], 20, labels=False).mask(GAPS)
GRADES = pd.qcut(W["rain"], 20, labels=LEVELS).mask(GAPS)
ORDERED = {
    "qcut": pd.qcut(W["rain"], 20).mask(GAPS),
    "text": GRADES,
    "bare": GRADES.array,
    "numbers, descending": GRADES.cat.rename_categories(range(20, 0, -1)),
    "polars": pl.from_pandas(GRADES).cast(pl.String).cast(pl.Enum(LEVELS)),
    "pyarrow": pa.chunked_array([pa.array(GRADES[:99]), pa.array(GRADES[99:])]),
    "arrow dtype": pd.Series(pd.arrays.ArrowExtensionArray(pa.array(GRADES))),
}


@pytest.mark.parametrize("column", ORDERED.values(), ids=list(ORDERED))
def test_ordered_categories_give_the_result_of_their_codes(column):
    found, expected = (
        dtd_test(x, W["flow"], nan_policy="omit") for x in (column, CODES)
    )
    assert found.pvalue == expected.pvalue


@through(ALL)
def test_ordered_categories_through_every_entry_point(run):
    assert_array_equal(
        run(W.assign(rain=GRADES), nan_policy="omit"),
        run(W.assign(rain=CODES), nan_policy="omit"),
    )


@pytest.mark.parametrize(
    "frame",
    [
        W.assign(rain=GRADES.cat.as_unordered()),
        W.assign(rain=pd.qcut(W["rain"], 5).cat.as_unordered()),
        pl.from_pandas(W).with_columns(
            rain=pl.Series(LEVELS * 20, dtype=pl.Categorical)
        ),
        pa.table(W.assign(rain=GRADES.cat.as_unordered())),
    ],
)
def test_unordered_categories_are_refused_by_name(frame):
    with pytest.raises(ValueError, match=r"'rain'.*unordered"):
        tcte_matrix(frame, nan_policy="omit")


@pytest.mark.parametrize("convert", [pd.DataFrame, pa.table])
def test_transform_returns_categories_as_they_came(convert):
    X = convert(W[["wind"]].assign(rain=GRADES))
    selector = DTDSelector(k=2, nan_policy="omit").fit(X, W["flow"])
    assert pd.Series(selector.transform(X)[:, 1], dtype=GRADES.dtype).equals(GRADES)
    frame = selector.set_output(transform="pandas").transform(X)
    assert frame["rain"].equals(GRADES)


@pytest.mark.parametrize(
    "convert",
    [
        pa.table,
        pa.record_batch,
        xr.Dataset.from_dataframe,
        xr.DataArray,
        pl.LazyFrame,
        nw.from_native,
    ],
)
def test_other_libraries_keep_their_names(convert):
    graph = DTDGraph().fit(convert(W))
    assert list(graph.nodes_) == list(graph.feature_names_in_) == list(W)
    assert_array_equal(graph.pvalue_, DTDGraph().fit(W).pvalue_)
    assert list(tcte_matrix(convert(W), as_frame=True)) == list(W)
    with pytest.raises(ValueError, match="same order"):
        graph.transform(convert(W[["wind", "rain", "flow"]]))


def test_a_dataarray_names_the_target():
    graph = DTDGraph().fit(W[["rain"]], xr.DataArray(W["flow"].to_numpy(), name="flow"))
    assert list(graph.nodes_) == ["rain", "flow"]


def test_repeated_names_outside_pandas_give_way_to_positions():
    names = ["a", "a", "b"]
    twice = W.set_axis(names, axis=1)
    for table in pa.table(W).rename_columns(names), xr.DataArray(twice):
        assert list(DTDGraph().fit(table).nodes_) == ["x0", "x1", "x2"]


TWO_LEVELS = pd.MultiIndex.from_tuples(
    [("sky", "rain"), ("sky", "wind"), ("river", "flow")], names=["where", "what"]
)


@pytest.mark.parametrize("labels", [[0, 1, 2], [30, 10, 20], TWO_LEVELS], ids=str)
@pytest.mark.parametrize("method", ["transform", "score"])
def test_labels_that_are_not_text_must_stay_in_their_places(labels, method):
    frame = W.set_axis(labels, axis=1)
    run = getattr(DTDGraph("connected", alpha=0.99, correction=None).fit(frame), method)
    with pytest.raises(ValueError, match="same order"):
        run(frame.iloc[:, ::-1])
    for unlabelled in W.to_numpy(), pd.DataFrame(W.to_numpy()):
        assert_array_equal(run(unlabelled), run(frame))


@pytest.mark.parametrize("cell", [[1, 2], {"a": 1}])
def test_nested_columns_are_refused_by_name(cell):
    with pytest.raises(TypeError, match="'b' is not numeric"):
        tcte_matrix(pl.DataFrame({"a": [1, 2], "b": [cell, cell]}), time_series=True)


def test_multiindex_columns_label_the_matrix():
    matrix = tcte_matrix(W.set_axis(TWO_LEVELS, axis=1), as_frame=True)
    pd.testing.assert_index_equal(matrix.index, TWO_LEVELS)
    pd.testing.assert_index_equal(matrix.columns, TWO_LEVELS)
    assert matrix.loc[("sky", "rain"), ("river", "flow")] == tcte_matrix(W)[0, 2]


@ignoring("EmptySelection")
@pytest.mark.parametrize("output", ["default", "pandas", "polars"])
@pytest.mark.parametrize("convert", [np.asarray, pd.DataFrame, pl.from_pandas])
def test_an_empty_selection_warns_once_and_needs_no_filter(
    monkeypatch, convert, output
):
    X = convert(W[["wind"]])
    selector = DTDSelector(alpha=1e-9).set_output(transform=output).fit(X, W["flow"])
    with pytest.warns(EmptySelectionWarning) as caught, monkeypatch.context() as patch:
        # The filters belong to all threads, so one that is set even briefly can leak.
        patch.delattr(warnings, "filterwarnings")
        selected = selector.transform(X)
    assert selected.shape[1] == 0
    assert len(caught) == 1


UNDER_A_LIMIT = """
import resource, numpy, skdtd
X = numpy.random.default_rng(0).normal(size=(100, 3000))
mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + 2**28, resource.RLIM_INFINITY))
skdtd.DTDGraph().fit(X)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_limit_on_the_process_gives_the_quick_refusal():
    command = [sys.executable, "-c", UNDER_A_LIMIT]
    error = subprocess.run(command, capture_output=True, text=True).stderr
    assert "3,000 x 3,000" in error
    assert "DTDSelector" in error
