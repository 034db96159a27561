import pytest

from tests.benchmarks.tools import assert_at_most

RUNS = 8


@pytest.mark.slow
def test_warnings_are_rare_on_sound_tables(load):
    rows = load("benchmarks/alarms")["false_alarms"](RUNS)
    assert_at_most([list(row.values()) for row in rows.values()], 0.01, RUNS)


@pytest.mark.slow
def test_warnings_catch_plain_faults(load):
    rows = load("benchmarks/alarms")["detections"](RUNS)
    faint = ("300 rows", "walks, 1,000", "rise of 3", "0.1, 1,000")
    misses = [
        1 - row["share of fits"]
        for name, row in rows.items()
        if not any(words in name for words in faint)
    ]
    assert_at_most(misses, 0.05, RUNS)
