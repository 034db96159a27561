"""Each family's formulas, against other implementations and against its samples."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit, logit

from skdtd.copulas import (
    Clayton,
    Frank,
    Gaussian,
    Gumbel,
    Independence,
    Khoudraji,
    SkewT,
    Student,
)
from tests.copulas.cases import EXTREME, ORDINARY

FRACTIONS = np.array([0.01, 0.2, 0.5, 0.7, 0.98])
U, V = (each.ravel() for each in np.meshgrid(FRACTIONS, FRACTIONS))
ANGLES = [0, 90, 180, 270]


def derivatives(copula, u, v):
    """dC/du, dC/dv and the density."""
    x, y = logit(u), logit(v)
    with np.errstate(all="ignore"):
        return (
            expit(copula._transposed()._conditional(y, x)),
            expit(copula._conditional(x, y)),
            np.exp(copula._log_pdf(x, y)),
        )


@pytest.mark.parametrize(
    ("copula", "family", "parameters", "angle"),
    [
        (Frank(5), "frank", [5], 0),
        (Frank(-12), "frank", [-12], 0),
        (Gaussian(-0.7), "gaussian", [-0.7], 0),
        (Student(0.6, 4), "student", [0.6, 4], 0),
        *[(Clayton(2.5), "clayton", [2.5], angle) for angle in ANGLES],
        *[(Gumbel(1.8), "gumbel", [1.8], angle) for angle in ANGLES],
        # Tawn's copula is asymmetric, so it tells a rotation from a reflection.
        *[(Khoudraji(Gumbel(3), 0.4), "tawn", [0.6, 1, 3], angle) for angle in ANGLES],
    ],
    ids=str,
)
def test_against_pyvinecopulib(copula, family, parameters, angle):
    pv = pytest.importorskip("pyvinecopulib")
    other = pv.Bicop(
        family=getattr(pv.BicopFamily, family),
        rotation=angle,
        parameters=np.array(parameters, dtype=float)[:, None],
    )
    copula, points = copula.rotate(angle), np.column_stack([U, V])
    assert_allclose(copula.cdf(U, V), other.cdf(points), atol=1e-10)
    expected = other.hfunc1(points), other.hfunc2(points), other.pdf(points)
    assert_allclose(derivatives(copula, U, V), expected, rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("copula", ORDINARY, ids=repr)
def test_conditionals_and_density_are_derivatives(copula):
    h = 1e-5
    by_u, by_v, density = derivatives(copula, U, V)
    slopes = [
        copula.cdf(U + h, V) - copula.cdf(U - h, V),
        copula.cdf(U, V + h) - copula.cdf(U, V - h),
        derivatives(copula, U + h, V)[1] - derivatives(copula, U - h, V)[1],
    ]
    assert_allclose(np.array(slopes) / (2 * h), [by_u, by_v, density], 1e-4, 1e-4)


@pytest.mark.parametrize("copula", ORDINARY, ids=repr)
def test_rotations_follow_the_convention(copula):
    cdf = copula.cdf
    expected = [V - cdf(V, 1 - U), U + V - 1 + cdf(1 - U, 1 - V), U - cdf(1 - V, U)]
    found = [copula.rotate(angle).cdf(U, V) for angle in (90, 180, 270)]
    assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("copula", ORDINARY + EXTREME, ids=repr)
def test_samples_follow_the_cdf(copula):
    n, fractions = 20_000, np.r_[FRACTIONS, 1]
    rows = copula.sample(n, random_state=0)
    assert rows.shape == (n, 2)
    assert ((rows > 0) & (rows < 1)).all()
    below = (rows[:, :, None] <= fractions).astype(float)
    counts = below[:, 0].T @ below[:, 1]
    low, high = stats.binom.interval(
        1 - 1e-6, n, copula.cdf(fractions[:, None], fractions)
    )
    assert ((low <= counts) & (counts <= high)).all()


def test_khoudraji_is_the_papers_formula():
    base = Student(0.5, 3).rotate(90)
    expected = U**0.3 * base.cdf(U**0.7, V)
    assert_allclose(Khoudraji(base, 0.3).cdf(U, V), expected, rtol=1e-10)
    assert_allclose(Khoudraji(base, 0).cdf(U, V), base.cdf(U, V), rtol=1e-10)
    assert_allclose(Khoudraji(base, 1).cdf(U, V), Independence().cdf(U, V))


def test_skew_t_without_skew_is_student():
    skew, student = SkewT(0.5, 0, 0, 2.5), Student(0.5, 2.5)
    assert_allclose(skew.cdf(U, V), student.cdf(U, V), atol=1e-9)
    assert_allclose(derivatives(skew, U, V), derivatives(student, U, V), rtol=1e-9)
    assert_allclose(skew.tcte([0, 0.1]), student.tcte([0, 0.1]), rtol=1e-9)


def test_skew_t_is_azzalini_and_capitanios():
    rho, alpha, df, a, b = 0.5, np.array([2.0, -1.0]), 4, 0.4, -0.6
    nodes, weights = np.polynomial.legendre.leggauss(80)
    nodes, weights = (nodes + 1) / 2, weights / 2
    depth, weights = nodes / (1 - nodes), weights / (1 - nodes) ** 2

    def quadrant(sign_a, sign_b):
        s, t = a + sign_a * depth[:, None], b + sign_b * depth
        form = (s**2 - 2 * rho * s * t + t**2) / (1 - rho**2)
        slant = (alpha[0] * s + alpha[1] * t) * np.sqrt((df + 2) / (df + form))
        density = (1 + form / df) ** (-df / 2 - 1) * stats.t.cdf(slant, df + 2)
        return weights @ density @ weights

    scale = np.pi * np.sqrt(1 - rho**2)
    joint = quadrant(-1, -1) / scale
    u, v = joint + quadrant(-1, 1) / scale, joint + quadrant(1, -1) / scale
    assert SkewT(rho, *alpha, df).cdf(u, v) == pytest.approx(joint, abs=1e-8)
