"""Fitting by pseudo-likelihood: recovery, invariances, ties and degenerate data."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import logit, ndtri
from scipy.stats import rankdata

from skdtd.copulas import (
    FGM,
    Clayton,
    Copula,
    Frank,
    Gaussian,
    Gumbel,
    Independence,
    Khoudraji,
    Student,
)
from skdtd.copulas._fit import AUTO_FAMILIES, FAMILY_NAMES, fit_copula

FRACTIONS = np.array([0.02, 0.1, 0.4])
COARSENINGS = {
    "binary": lambda rows: (rows > [0.5, 0.8]).astype(float),
    "rounded": lambda rows: ndtri(rows).round(),
    "zero-inflated": lambda rows: np.maximum(rows, 0.5),
    "one binary": lambda rows: np.column_stack([rows[:, 0] > 0.5, rows[:, 1]]),
}


def fit(rows, families=AUTO_FAMILIES):
    return fit_copula(rows[:, 0], rows[:, 1], families)


def parts(copula):
    """The classes and angles that make up a copula, and its other parameters."""
    shape, numbers = [type(copula)], []
    for field in dataclasses.fields(copula):
        value = getattr(copula, field.name)
        if isinstance(value, Copula):
            shape, numbers = shape + parts(value)[0], numbers + parts(value)[1]
        else:
            (shape if field.name == "angle" else numbers).append(value)
    return shape, numbers


def test_family_names():
    assert len(FAMILY_NAMES) == 13
    assert {*FAMILY_NAMES[:7], "khoudraji-clayton"} <= {*AUTO_FAMILIES}
    with pytest.raises(ValueError, match="'khoudraji-student'; got 'joe'"):
        fit(np.eye(2), ["joe"])


@pytest.mark.parametrize(
    "copula",
    [
        Independence(),
        Frank(-6),
        Gaussian(0.6),
        Student(-0.5, 3),
        *[Clayton(2).rotate(angle) for angle in (0, 90, 180, 270)],
        *[Gumbel(2).rotate(angle) for angle in (0, 90)],
        *[Khoudraji(Clayton(4), 0.4).rotate(angle) for angle in (0, 90, 180, 270)],
        Khoudraji(Clayton(4).rotate(270), 0.4).rotate(90),
        Khoudraji(Frank(-12), 0.4),
    ],
    ids=repr,
)
def test_family_and_parameters_are_recovered(copula):
    found = fit(copula.sample(4000, random_state=0))
    assert_allclose(found.cdf(FRACTIONS, 0.3), copula.cdf(FRACTIONS, 0.3), atol=0.01)
    for given in "y", "x":
        assert found.tcte(0, given) == pytest.approx(copula.tcte(0, given), abs=0.04)
    assert_allclose(np.abs(parts(found)[1]), np.abs(parts(copula)[1]), rtol=0.25)


@pytest.mark.parametrize(
    ("name", "copula"),
    [
        ("fgm", FGM(-0.7)),
        ("khoudraji-fgm", Khoudraji(FGM(1), 0.1)),
        ("khoudraji-gaussian", Khoudraji(Gaussian(-0.9), 0.3)),
        ("khoudraji-gumbel", Khoudraji(Gumbel(4), 0.5).rotate(180)),
        ("khoudraji-student", Khoudraji(Student(0.8, 3), 0.3)),
    ],
)
def test_a_named_family_fits_at_least_as_well_as_the_truth(name, copula):
    rows = copula.sample(1000, random_state=0)
    x, y = logit(rankdata(rows, axis=0) / 1001).T
    with np.errstate(all="ignore"):
        assert fit(rows, [name])._log_pdf(x, y).sum() >= copula._log_pdf(x, y).sum()


@pytest.mark.parametrize("name", ["clayton", "frank", "gaussian", "gumbel", "student"])
def test_the_maximum_is_pyvinecopulibs(name):
    pv = pytest.importorskip("pyvinecopulib")
    rows = rankdata(Student(0.5, 4).sample(1000, random_state=0), axis=0) / 1001
    controls = pv.FitControlsBicop(
        family_set=[getattr(pv.BicopFamily, name)], preselect_families=False
    )
    expected = pv.Bicop.from_data(rows, controls=controls).loglik(rows)
    found = fit(rows, [name])._log_pdf(*logit(rows).T).sum()
    assert found > expected - 0.01


@pytest.mark.parametrize(
    "rows",
    [
        Clayton(2).rotate(90).sample(500, random_state=0),
        Khoudraji(Clayton(5), 0.4).sample(500, random_state=0),
        Khoudraji(Frank(-15), 0.4).rotate(90).sample(800, random_state=0).round(1),
        np.column_stack([np.arange(50.0), -np.arange(50.0)]),
        np.repeat([[0.0, 1], [1, 0], [0, 0], [1, 1]], [40, 40, 15, 5], axis=0),
    ],
    ids=["rotated", "khoudraji", "rounded", "countermonotone", "symmetric table"],
)
def test_invariances(rows):
    found = fit(rows)
    assert found != Independence()
    assert fit(np.random.default_rng(0).permutation(rows)) == found
    assert fit(np.column_stack([np.exp(rows[:, 0]), 3 * rows[:, 1] - 7])) == found
    mirrored = fit(rows[:, ::-1])
    for given, other in ("y", "x"), ("x", "y"):
        expected = found.risk(FRACTIONS, 500, given)
        assert_allclose(mirrored.risk(FRACTIONS, 500, other), expected, rtol=1e-12)


def test_long_input_is_subsampled_whatever_its_order():
    rows = Clayton(2).sample(50_000, random_state=0)
    found = fit(rows, ["clayton"])
    assert found == fit(rows[::-1, ::-1], ["clayton"])
    assert found.theta == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("name", COARSENINGS)
def test_ties_create_no_dependence(name):
    samples = (Independence().sample(1000, random_state=seed) for seed in range(10))
    found = [fit(COARSENINGS[name](rows)) for rows in samples]
    assert found.count(Independence()) >= 9


@pytest.mark.parametrize("name", COARSENINGS)
@pytest.mark.parametrize(
    ("family", "copula", "margin"),
    [("gaussian", Gaussian(-0.6), 0.06), ("frank", Frank(5), 0.8)],
)
def test_ties_do_not_weaken_dependence(name, family, copula, margin):
    found = fit(COARSENINGS[name](copula.sample(5000, random_state=0)), [family])
    assert_allclose(parts(found)[1], parts(copula)[1], atol=margin)


@pytest.mark.parametrize("name", FAMILY_NAMES)
def test_degenerate_data_give_a_usable_copula(name):
    ramp = np.arange(12.0)
    assert fit_copula(ramp, np.ones(12), [name]) == Independence()
    pairs = [
        (ramp[:2], ramp[:2]),
        (ramp, -ramp),
        (ramp % 2, ramp % 2),
        (ramp % 2, ramp),
    ]
    for x, y in pairs:
        assert np.isfinite(fit_copula(x, y, [name]).risk(0.1, 100, "both"))


@pytest.mark.parametrize("sign", [1, -1])
def test_perfect_dependence(sign):
    ramp = np.arange(300.0)
    found = fit_copula(ramp, sign * ramp, AUTO_FAMILIES)
    assert found.tcte(0.1) == pytest.approx(0.5 - sign * 0.45, abs=1e-3)
