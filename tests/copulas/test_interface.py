"""What every copula promises as an object, and the errors for bad input."""

import copy
import dataclasses
import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skdtd import copulas
from skdtd.copulas import (
    FGM,
    Clayton,
    Frank,
    Gaussian,
    Gumbel,
    Khoudraji,
    Rotated,
    SkewT,
    Student,
)
from tests.copulas.cases import ORDINARY

COPULA = Khoudraji(Frank(4), 0.3)
METHODS = {
    "cdf": lambda v: COPULA.cdf(v, 0.4),
    "tcte": COPULA.tcte,
    "dtd": COPULA.dtd,
    "variance": COPULA.variance,
    "cross_term": lambda v: COPULA.cross_term(0.4, v),
    "risk": lambda v: COPULA.risk(v, 100, given="both"),
}
NOT_NUMBERS = [np.nan, np.inf, True, np.True_, "0.5", None, 0.5j]


@pytest.mark.parametrize("copula", ORDINARY, ids=repr)
def test_copulas_are_values(copula):
    twins = [
        copy.deepcopy(copula),
        pickle.loads(pickle.dumps(copula)),
        eval(repr(copula), dict(vars(copulas))),
    ]
    assert {copula, *twins} == {copula}
    assert ORDINARY.count(copula) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        copula.theta = 1


def test_parameters_become_plain_numbers():
    assert repr(Student(np.float32(0.5), np.int64(3))) == "Student(rho=0.5, df=3.0)"
    assert Clayton(2) != Gumbel(2)


def test_rotations_add_up():
    assert COPULA.rotate(90) == Rotated(COPULA, 90)
    assert COPULA.rotate(90).rotate(180) == Rotated(COPULA, 270)
    assert COPULA.rotate(90).rotate(270) == COPULA.rotate(0) == COPULA
    nested = Rotated(Rotated(COPULA, 90), 180)
    assert nested.tcte(0.1) == pytest.approx(COPULA.rotate(270).tcte(0.1))


@pytest.mark.parametrize("name", METHODS)
def test_scalars_give_floats_and_arrays_keep_their_shape(name):
    method, fractions = METHODS[name], [[0.3, 0.1], [1, 0.3]]
    assert type(method(0.3)) is type(method(np.float32(0.25))) is float
    assert_allclose(method(fractions), [[method(v) for v in row] for row in fractions])
    assert method([]).shape == (0,)


def test_arguments_broadcast():
    column, row = np.array([[0.2], [0.5]]), np.array([0.1, 0.3, 1])
    assert COPULA.cdf(column, row).shape == (2, 3)
    assert COPULA.cross_term(column, row)[1, 0] == COPULA.cross_term(0.5, 0.1)
    assert COPULA.risk(column, [10, 20, 30])[1, 2] == pytest.approx(
        COPULA.risk(0.5, 30)
    )
    assert type(COPULA.optimal_threshold(100)) is float


def test_many_fractions():
    v = np.linspace(1, 0, 400)
    assert_allclose(FGM(1).tcte(v), 0.5 - (1 - v) / 6)


def test_results_do_not_share_memory():
    first = COPULA.tcte([0.1, 0.2])
    expected, first[:] = first.copy(), 0
    assert_array_equal(COPULA.tcte([0.1, 0.2]), expected)


def test_random_state():
    rows = COPULA.sample(5, random_state=3)
    assert_array_equal(rows, COPULA.sample(5, random_state=np.random.default_rng(3)))
    assert (rows != COPULA.sample(5, random_state=4)).all()
    assert COPULA.sample(5, random_state=np.random.RandomState(0)).shape == (5, 2)


@pytest.mark.parametrize("copula", ORDINARY, ids=repr)
def test_empty_sample(copula):
    assert copula.sample(0).shape == (0, 2)


@pytest.mark.parametrize(
    ("build", "outside", "allowed"),
    [
        (FGM, 1.01, "[-1, 1]"),
        (Clayton, 0, "(0, inf)"),
        (Gumbel, 0.99, "[1, inf)"),
        (Frank, -np.inf, "(-inf, inf)"),
        (Gaussian, 1, "(-1, 1)"),
        (lambda rho: Student(rho, 3), -1, "(-1, 1)"),
        (lambda df: Student(0.5, df), 0, "(0, inf)"),
        (lambda alpha: SkewT(0.5, 1, alpha, 3), -np.inf, "(-inf, inf)"),
        (lambda delta: Khoudraji(COPULA, delta), -0.1, "[0, 1]"),
        (COPULA.rotate, 45, "0, 90, 180, 270"),
    ],
)
def test_bad_parameters(build, outside, allowed):
    for value in [outside, [0.5], [[0.5], []], 10**400, False, *NOT_NUMBERS]:
        with pytest.raises(ValueError, match=re.escape(allowed)):
            build(value)


@pytest.mark.parametrize("wrapper", [Khoudraji, Rotated])
@pytest.mark.parametrize("base", ["clayton", Clayton])
def test_bad_base(wrapper, base):
    with pytest.raises(TypeError, match="base must be a copula"):
        wrapper(base, 0)


@pytest.mark.parametrize("name", METHODS)
def test_bad_fractions(name):
    masked = np.ma.array([0.1, 0.2], mask=[0, 1])
    for value in [-0.1, 1.1, [0.5, 2], [0.5, True], masked, *NOT_NUMBERS]:
        with pytest.raises(ValueError, match=r"0, 1\]"):
            METHODS[name](value)


@pytest.mark.parametrize("name", ["variance", "cross_term", "risk"])
def test_an_empty_tail_has_no_variance(name):
    with pytest.raises(ValueError, match=re.escape("(0, 1]")):
        METHODS[name](0)


def test_bad_sizes_and_directions():
    for n in [0, -5, *NOT_NUMBERS]:
        with pytest.raises(ValueError, match=re.escape("[1, inf)")):
            COPULA.risk(0.1, n)
        with pytest.raises(ValueError, match=re.escape("[1, inf)")):
            COPULA.optimal_threshold(n)
    for n in [-1, 2.5, True]:
        with pytest.raises(ValueError, match="n must be an integer"):
            COPULA.sample(n)
    with pytest.raises(ValueError, match="'y', 'x', 'X'; got 'both'"):
        COPULA.tcte(0.1, given="both")
    with pytest.raises(ValueError, match="'y', 'x', 'X', 'both'; got 'z'"):
        COPULA.optimal_threshold(100, given="z")
