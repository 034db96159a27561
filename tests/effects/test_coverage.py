"""Small versions of examples/benchmarks/exceedances.py."""

import pytest

from tests.benchmarks.conftest import load  # noqa: F401
from tests.benchmarks.tools import assert_at_most


def check(rows, runs):
    figures = [item for row in rows.values() for item in row.items()]
    assert_at_most([1 - v for name, v in figures if "coverage" in name], 0.08, runs)
    assert max(v for name, v in figures if "width" in name) <= 1.4


def test_coverage_and_width_on_a_persistent_series(load):  # noqa: F811
    check({"": load("benchmarks/exceedances")["row"](100, 2000, 0.9)}, 100)


@pytest.mark.slow
def test_coverage_and_width(load):  # noqa: F811
    benchmark = load("benchmarks/exceedances")
    check(benchmark["by_series"](300, (5000,)), 300)
    check(benchmark["with_cutoffs"](300, (5000,)), 300)
    check(benchmark["by_option"](300), 300)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"cutoff": True}, {"lag": 2, "window": 3}])
def test_coverage_and_width_of_the_ratio(load, options):  # noqa: F811
    benchmark = load("benchmarks/exceedances")
    if "cutoff" in options:
        options = {"cutoff": (benchmark["LIMIT"],) * 2}
    check({"": benchmark["row"](300, 5000, 0.9, ratio=True, **options)}, 300)
