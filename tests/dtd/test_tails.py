"""A tail for each column."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skdtd import DirectionalTailDependence, DTDGraph, dtd_test, tcte, tcte_matrix
from tests import reference
from tests.inputs.entry_points import ALL, through, weather

FRAME = weather(1000)


@through(ALL)
def test_a_lower_tail_among_upper_ones_is_the_negated_column(run):
    mixed = run(FRAME, tail={"rain": "lower", "*": "upper"})
    assert_allclose(mixed, run(FRAME.assign(rain=-FRAME["rain"]), tail="upper"))


@pytest.mark.parametrize("tails", [("both", "upper"), ("lower", "both")])
@pytest.mark.parametrize("seed", range(3))
def test_a_pair_gives_the_literal_formula(seed, tails):
    x, y = reference.messy(seed).T
    a, b = reference.oriented(x, tails[0]), reference.oriented(y, tails[1])
    expected = [reference.checkerboard_tcte(*way, 0.2) for way in ((a, b), (b, a))]
    options = {"tail": tails, "threshold": 0.2}
    result = dtd_test(x, y, **options)
    a, b = reference.matched(a, b), reference.matched(b, a)
    matched = [reference.checkerboard_tcte(*way, 0.2) for way in ((a, b), (b, a))]
    assert_allclose([result.tcte_y_to_x, result.tcte_x_to_y], matched)
    assert_allclose(tcte(x, given=y, **options).estimate, expected[0])
    assert_allclose(tcte_matrix(np.c_[x, y], **options)[[1, 0], [0, 1]], expected)


def test_low_pressure_drives_high_waves_whatever_its_sign():
    storms, swell = np.random.default_rng(0).pareto(2, (2, 5000))
    pressure, waves = 1013 - storms, storms + swell
    result = dtd_test(pressure, waves, tail=("lower", "upper"))
    assert result.direction == "x->y"
    assert result == dtd_test(-pressure, waves, tail="upper")
    assert "lowest values of x and the highest values of y" in result.summary()


@pytest.mark.parametrize(
    "tail",
    [
        ("upper", "lower"),
        {"y": "lower", "*": "upper"},
        {"x0": "upper", 1: "upper", "*": "lower"},
    ],
    ids=str,
)
def test_ways_to_name_the_target_and_unnamed_columns(tail):
    X, y = FRAME.to_numpy()[:, :2], FRAME.to_numpy()[:, 2]
    fitted = DirectionalTailDependence(tail=tail).fit(X, -y)
    expected = DirectionalTailDependence(tail="upper").fit(X, y)
    assert_allclose(fitted.dtd_, expected.dtd_)
    assert fitted.score(X, -y) == pytest.approx(expected.score(X, y))


@pytest.mark.parametrize(
    ("tail", "message"),
    [
        ({"rian": "upper", "*": "lower"}, "'rian', but the columns are 'rain'"),
        ({"rain": "upper"}, r"'wind', 'flow'.*\"\*\""),
        ({"*": "top"}, "'lower', 'upper', 'both'"),
        (("upper", "lower"), "3 columns and no y"),
        (["upper"] * 3, "no pair"),
    ],
)
def test_bad_tails_say_what_to_write(tail, message):
    with pytest.raises(ValueError, match=message):
        DTDGraph(tail=tail).fit(FRAME)
