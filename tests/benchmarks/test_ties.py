import pytest

from tests.benchmarks.tools import assert_at_most, column


@pytest.mark.slow
def test_unequal_ties_give_few_arrows(load):
    script = load("benchmarks/ties")
    tables = [
        script["false_arrows"](20),
        script["false_arrows"](20, script["BOTH_TIED"], {"upper tail": {}}),
        script["false_edges"](20),
    ]
    for rows in tables:
        assert_at_most([list(row.values()) for row in rows.values()], 0.05, 20)


def test_true_arrows_survive_ties(load):
    rows = load("benchmarks/ties")["true_arrows"](10)
    assert_at_most(1 - column(rows, "right")[:5], 0.05, 10)
    assert not column(rows, "reversed").any()
