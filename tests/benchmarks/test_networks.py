import numpy as np
import pandas as pd
import pytest

from tests.benchmarks.tools import assert_at_most, column
from tests.marks import ignoring


@pytest.fixture
def networks(load):
    return load("benchmarks/networks")


def counts(cell):
    return [float(number) for number in cell.split(" / ")]


@pytest.mark.slow
def test_recovery(networks):
    rows = networks["recovery"](4, gaps=False)
    # The targets, less two standard errors for the 200 links of so few samples.
    assert (column(rows, "true links found") > [0.80, 0.69]).all()
    assert (column(rows, "links that are true") > [0.92, 0.80]).all()


@pytest.mark.slow
def test_false_links(networks):
    rows = networks["false_links"](25, ["200 x 20", "500 x 10, Poisson(1)"])
    for label in "`SparseDTDGraph`", "`DTDTree`":
        assert_at_most(column(rows, label), 0.05, 25)


@pytest.mark.slow
def test_simulated_rivers(networks):
    for row in networks["rivers"](2).values():
        pairwise, tree, arrows, lines = map(counts, row.values())
        assert min(arrows[0] + lines[0], tree[0]) >= 12
        assert tree[2] == 14 and arrows[2] + lines[1] <= 21 < pairwise[2]


@pytest.mark.slow
def test_the_order_by_residuals_beats_the_plain_one(load):
    order = load("benchmarks/order")
    row = order["mistakes"](order["OURS"], "Linear", 2.5, 10)
    assert row["`SparseDTDGraph`"] < row["`DTDGraph`"] / 2


def test_lines_are_counted_apart_from_arrows(networks):
    x, noise, a, b, shared = np.random.default_rng(0).standard_t(2, (5, 5000))
    # 0 drives 1. The pair (2, 3) is exchangeable, so its link has no direction.
    table = pd.DataFrame(np.c_[x, x + noise, a + shared, b + shared])
    true = np.zeros((4, 4), dtype=bool)
    true[[0, 2], [1, 3]] = True
    right, backward = (
        networks["link_counts"](table, links, alpha=0.001) for links in (true, true.T)
    )
    assert right["`SparseDTDGraph`, arrows"] == [1, 0, 1]
    assert backward["`SparseDTDGraph`, arrows"] == [0, 1, 1]
    assert right["its lines"] == backward["its lines"] == [1, 1]
    assert right["`DTDTree`"][2] == 2
    assert right["its significant links"] == [1, 0, 1]


@ignoring("Skdtd")
@pytest.mark.slow
def test_records_that_guided_the_design(networks, real_data):
    rows = networks["real_links"](real_data / "networks")
    assert counts(rows["severn-daily"]["its significant links"]) == [5, 0, 5]
    assert counts(rows["all tables of floods"]["`DTDTree`"])[0] > 50
    for row in rows.values():
        arrows, lines = (
            counts(row["`SparseDTDGraph`, arrows"]),
            counts(row["its lines"]),
        )
        assert arrows[-1] + lines[-1] <= 3 * int(row["true links"])


@ignoring("Skdtd")
@pytest.mark.slow
def test_no_significant_link_runs_upstream_on_held_out_rivers(networks, real_data):
    total = networks["real_links"](real_data / "rivers")["all"]
    found, backward, _ = counts(total["its significant links"])
    assert found > 0 and backward == 0


@ignoring("Skdtd")
def test_reservoirs_make_the_largest_false_arrows(networks, real_data):
    rows = networks["reservoirs"](real_data / "networks" / "delaware-daily")
    row = rows["`DTDGraph`"]
    assert row["their largest `dtd`"] > row["the largest `dtd` of a true link"]
    assert row["the largest `dtd` of those"] < row["the largest `dtd` of a true link"]
