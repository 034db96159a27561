"""Extreme parameters and fractions, against limits and against high precision."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skdtd.copulas import Clayton, Frank, Gaussian, Gumbel, Khoudraji, Student
from tests.copulas.cases import EXTREME

mp = pytest.importorskip("mpmath")

FRACTIONS = np.array([1e-300, 1e-12, 1e-3, 0.3, 1 - 1e-9])
ARCHIMEDEAN = [
    Clayton(1e-9),
    Clayton(2),
    Clayton(1e4),
    Frank(1e-9),
    Frank(80),
    Frank(-80),
    Gumbel(1 + 1e-9),
    Gumbel(3000),
]


def exact_cdf(copula, u, v):
    """The textbook formula, in mpmath's arithmetic."""
    theta, u, v = mp.mpf(copula.theta), mp.mpf(u), mp.mpf(v)
    if isinstance(copula, Clayton):
        return (u**-theta + v**-theta - 1) ** (-1 / theta)
    if isinstance(copula, Gumbel):
        return mp.exp(-(((-mp.log(u)) ** theta + (-mp.log(v)) ** theta) ** (1 / theta)))
    product = mp.expm1(-theta * u) * mp.expm1(-theta * v)
    return -mp.log1p(product / mp.expm1(-theta)) / theta


@pytest.mark.parametrize("copula", ARCHIMEDEAN, ids=repr)
def test_cdf_keeps_its_digits_in_every_corner(copula):
    fractions = [1e-40, 1e-8, 0.3, 0.3001, 0.7, 1 - 1e-8]
    with mp.workdps(250):
        for u in map(mp.mpf, fractions):
            for v in map(mp.mpf, fractions):
                expected = [
                    exact_cdf(copula, u, v),
                    v - exact_cdf(copula, v, 1 - u),
                    u + v - 1 + exact_cdf(copula, 1 - u, 1 - v),
                ]
                found = [copula.rotate(a).cdf(float(u), float(v)) for a in (0, 90, 180)]
                assert_allclose(found, np.array(expected, float), 1e-9, atol=1e-200)


@pytest.mark.parametrize("copula", ARCHIMEDEAN, ids=repr)
def test_tcte_and_variance_in_high_precision(copula):
    with mp.workdps(60):
        v, h = mp.mpf(0.05), mp.mpf(10) ** -12
        nodes, weights = np.polynomial.legendre.leggauss(10)
        # Panels that shrink towards the ends and towards the ridge at v or 1 - v.
        ridge, steps = 0.95 if copula.theta < 0 else 0.05, 0.04 / 2.5 ** np.arange(16)
        cuts = [0, 1, ridge, *steps, *(1 - steps), *(ridge - steps), *(ridge + steps)]
        cuts = np.sort(np.r_[cuts, 0.13, np.linspace(0.2, 0.8, 5), 0.87])
        radius = np.diff(cuts)[:, None] / 2
        u = (cuts[:-1, None] + radius * (1 + nodes)).ravel()
        du = (radius * weights).ravel()
        cdf = np.array([exact_cdf(copula, each, v) for each in u])
        further = np.array([exact_cdf(copula, each, v + h) for each in u])
        G, slope = (cdf / v).astype(float), ((further - cdf) / h).astype(float)
    chi, m = 1 - du @ G, 1 - du @ slope
    spread = (1 - m) ** 2 - 2 * du @ ((u - m) * G)
    variance = spread / 0.05 - (1 - m) + 2 * du @ G**2 - (2 * chi - m - 1) ** 2
    assert copula.tcte(0.05) == pytest.approx(chi, abs=1e-10)
    assert copula.variance(0.05) == pytest.approx(variance, abs=1e-9)


@pytest.mark.parametrize(
    ("rho", "df", "a", "b"),
    [
        (0.5, 3, -1e30, -2e30),
        (0.3, 0.01, -1e200, 1e150),
        (-0.9, 40, -9, -3),
        (0.999999, 2.5, -2, -2.001),
        (-0.999999, 2.5, -2, 2.001),
        (0.5, 1e6, -20, -25),
    ],
)
def test_student_cdf_in_high_precision(rho, df, a, b):
    with mp.workdps(25):
        nu, x, y = mp.mpf(df), mp.mpf(a), mp.mpf(b)

        def cdf(t):
            tail = mp.betainc(nu / 2, 0.5, 0, nu / (nu + t**2), regularized=True) / 2
            return tail if t < 0 else 1 - tail

        def kernel(angle):
            form = (x - y * mp.sin(angle)) ** 2 / mp.cos(angle) ** 2 + y**2
            return (1 + form / nu) ** (-nu / 2)

        top = mp.asin(rho)
        cuts = [top - (top + mp.pi / 2) / 2**k for k in range(10)]
        area = mp.quad(lambda t: kernel(t) / kernel(top), [*cuts, top]) * kernel(top)
        u, v = cdf(x), cdf(y)
        expected = max(u + v - 1, 0) + area / (2 * mp.pi)
    found = Student(rho, df).cdf(float(u), float(v))
    assert found == pytest.approx(float(expected), rel=1e-8, abs=0)


@pytest.mark.parametrize("rho", [1e-3, 0.5, -0.999999, 1 - 1e-12])
def test_gaussian_and_student_at_the_medians(rho):
    expected = np.arccos(-rho) / (2 * np.pi)
    for copula in Gaussian(rho), Student(rho, 1e-3), Student(rho, 1e300):
        assert copula.cdf(0.5, 0.5) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("v", [1e-300, 1e-20, 0.1])
def test_gaussian_tcte_at_any_depth(v):
    # E[U | V = w] = Phi(rho b / sqrt(2 - rho^2)), with b the normal quantile of w.
    rho = 0.3
    top = mp.findroot(lambda b: mp.log(mp.ncdf(b) / v), -mp.sqrt(-2 * mp.log(v)))
    mean = mp.quad(
        lambda b: mp.ncdf(rho * b / mp.sqrt(2 - rho**2)) * mp.npdf(b) / v,
        [top - depth for depth in (10, 3, 1, 0.3, 0.1, 0)],
    )
    for copula in Gaussian(rho), Student(rho, 1e300):
        assert copula.tcte(v) == pytest.approx(float(mean), rel=1e-7, abs=0)


def test_variance_keeps_its_digits_under_tail_dependence():
    # For Clayton(1), 1 - G(u) is about v (1 - u) / u, so E[U^2 | V <= v] / v -> 1.
    fractions = [1e-20, 1e-100, 1e-250]
    assert_allclose(Clayton(1).variance(fractions), 1, rtol=1e-8)
    assert_allclose(Clayton(1).rotate(90).variance(fractions), 1, rtol=1e-8)


@pytest.mark.parametrize("copula", EXTREME, ids=repr)
def test_everything_is_finite_and_in_range(copula):
    for given in "y", "x":
        tcte = copula.tcte(FRACTIONS, given)
        assert (np.abs(tcte - 0.5) <= (1 - FRACTIONS) / 2 + 1e-10).all()
        variance = copula.variance(FRACTIONS, given)
        assert ((variance >= 0) & (variance <= 1 / FRACTIONS)).all()
        assert 0 <= copula.tcte(0, given) <= 1
        assert (copula.tcte(1, given), copula.variance(1, given)) == (0.5, 0)
    assert copula.cross_term(1, 0.1) == copula.cross_term(0.1, 1) == 0
    for border, expected in (0, 0 * FRACTIONS), (1, FRACTIONS):
        assert_array_equal(copula.cdf(border, FRACTIONS), expected)
        assert_array_equal(copula.cdf(FRACTIONS, border), expected)


@pytest.mark.parametrize(
    "copula", [Clayton(1e9), Gumbel(1e9), Frank(1e10), Gaussian(1 - 1e-16)], ids=repr
)
def test_perfect_dependence(copula):
    v = np.array([0.01, 0.3])
    assert_allclose(copula.tcte(v), v / 2, atol=1e-8)
    assert_allclose(copula.rotate(90).tcte(v), 1 - v / 2, atol=1e-8)
    assert_allclose(copula.variance(v), 0, atol=1e-7)
    assert copula.cross_term(0.1, 0.3) == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize(
    "copula",
    [Clayton(1e-9), Frank(-1e-9), Gumbel(1 + 1e-12), Khoudraji(Clayton(9), 1 - 1e-12)],
    ids=repr,
)
@pytest.mark.parametrize("angle", [0, 90, 180])
def test_near_independence(copula, angle):
    copula = copula.rotate(angle)
    assert_allclose(copula.tcte(FRACTIONS[2:]), 0.5, atol=1e-8)
    assert_allclose(copula.variance(0.1), 0.75, atol=1e-8)
    assert copula.cross_term(0.1, 0.1) == pytest.approx(-0.2025, abs=1e-8)
