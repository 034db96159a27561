import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skdtd._core.inference import (
    adjust_pvalues,
    decide,
    provisional_direction,
    verdict_labels,
)
from skdtd._core.pairs import PAIR

OCEAN = Path(__file__).parents[2] / "examples" / "paper" / "published" / "ocean.csv"


def direction(x_to_y, y_to_x, var_x_to_y, var_y_to_x, pvalue, prewhitened=False):
    pair = np.zeros(1, dtype=PAIR)
    pair["x_to_y"], pair["y_to_x"], pair["dtd"] = x_to_y, y_to_x, y_to_x - x_to_y
    pair["var_x_to_y"], pair["var_y_to_x"] = var_x_to_y, var_y_to_x
    pair["var_dtd"] = var_x_to_y + var_y_to_x
    pair["dof_x_to_y"] = pair["dof_y_to_x"] = pair["dof_dtd"] = np.inf
    provisional = provisional_direction(pair, 0.05, prewhitened)
    return verdict_labels(decide(provisional, np.array(pvalue), 0.05)).item()


@pytest.mark.parametrize(
    ("rule", "extra"),
    [("sqrt", set()), ("sqrt_log", {("WSPD", "WVHT"), ("WSPD", "APD")})],
)
def test_the_papers_table_gives_the_papers_networks(rule, extra):
    edges = set()
    for row in csv.DictReader(OCEAN.read_text().splitlines()):
        found = direction(
            *(float(row[f"tcte_{way}"]) for way in ("x_to_y", "y_to_x")),
            *(float(row[f"variance_{way}"]) / 1937 for way in ("x_to_y", "y_to_x")),
            float(row["pvalue"]),
        )
        if row["threshold"] == rule and "->" in found:
            edges.add((row[found[0]], row[found[-1]]))
    assert edges == {("WVHT", "APD"), ("WVHT", "DPD"), ("APD", "DPD")} | extra


@pytest.mark.parametrize(
    ("x_to_y", "y_to_x", "pvalue", "expected"),
    [
        (0.1, 0.3, 0.01, "x->y"),
        (0.3, 0.1, 0.01, "y->x"),
        (0.9, 0.7, 0.01, "x->y"),
        (0.7, 0.9, 0.01, "y->x"),
        (0.1, 0.51, 0.01, "x->y"),
        (0.1, 0.3, 0.05, "none"),
        (0.485, 0.515, 0.01, "none"),
        (0.3, 0.7, 0.5, "non-reciprocal"),
        (np.nan, np.nan, np.nan, "none"),
    ],
)
def test_direction_rule(x_to_y, y_to_x, pvalue, expected):
    assert direction(x_to_y, y_to_x, 1e-4, 1e-4, pvalue) == expected


@pytest.mark.parametrize(
    ("x_to_y", "y_to_x", "expected"),
    [
        (0.2, 0.55, "x->y"),
        (0.55, 0.2, "y->x"),
        (0.8, 0.45, "x->y"),
        (0.45, 0.8, "y->x"),
        (0.4, 0.62, "non-reciprocal"),
    ],
)
def test_among_surprises_the_side_further_from_a_half_drives(x_to_y, y_to_x, expected):
    assert direction(x_to_y, y_to_x, 1e-4, 1e-4, 0.0, prewhitened=True) == expected
    assert direction(x_to_y, y_to_x, 1e-4, 1e-4, 0.0) == "non-reciprocal"


@pytest.mark.parametrize(
    ("correction", "expected"),
    [
        (None, [0.04, 0.01, 0.03, 0.6]),
        ("bonferroni", [0.16, 0.04, 0.12, 1]),
        ("holm", [0.09, 0.04, 0.09, 0.6]),
        ("fdr_bh", [0.16 / 3, 0.04, 0.16 / 3, 0.6]),
        ("fdr_by", [1 / 9, 1 / 12, 1 / 9, 1]),
    ],
)
def test_corrections_count_only_the_tests_made(correction, expected):
    adjusted = adjust_pvalues(np.array([0.04, 0.01, 0.03, 0.6, np.nan]), correction)
    assert_allclose(adjusted, [*expected, np.nan])
