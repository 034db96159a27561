"""The TCTE, variance, cross term and risk, against the paper's own formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skdtd.copulas import (
    FGM,
    Clayton,
    Frank,
    Gaussian,
    Gumbel,
    Independence,
    Khoudraji,
    SkewT,
    Student,
)
from tests.copulas.cases import ORDINARY
from tests.copulas.test_families import derivatives

FRACTIONS = np.array([1e-9, 1e-3, 0.1, 0.5, 0.9, 1])
SMOOTH = [
    FGM(1),
    Clayton(1),
    Gumbel(1.5).rotate(90),
    Khoudraji(Frank(6), 0.4),
    Khoudraji(Clayton(2), 0.3).rotate(90),
]


def rule(low, high, size=48):
    """Gauss-Legendre nodes and weights, drawn towards the singular ends."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    angle = np.pi / 2 * nodes
    nodes, weights = (1 + np.sin(angle)) / 2, weights * np.cos(angle) * np.pi / 4
    return low + (high - low) * nodes, (high - low) * weights


def formulas(copula):
    return (
        copula.cdf,
        lambda u, v: derivatives(copula, np.asarray(u), np.asarray(v))[0],
        lambda u, v: derivatives(copula, np.asarray(u), np.asarray(v))[1],
    )


def papers_variance(copula, v):
    C, d1, d2 = formulas(copula)
    w, dw = rule(0, 1)
    u, du = rule(0, w[:, None])
    w = w[:, None]
    integrand = (
        C(u, v) * (1 - C(w, v))
        + d2(u, v) * d2(w, v) * v * (1 - v)
        + d1(u, v) * d1(w, v) * u * (1 - w)
        - d2(u, v) * C(w, v) * (1 - v)
        - d2(w, v) * C(u, v) * (1 - v)
        - d1(u, v) * (C(u, v) - C(w, v) * u)
        - d1(w, v) * C(u, v) * (1 - w)
        + d2(u, v) * d1(w, v) * (C(w, v) - v * w)
        + d2(w, v) * d1(u, v) * (C(u, v) - v * u)
    )
    return 2 / v**2 * dw @ (integrand * du).sum(axis=1)


def papers_cross_term(copula, u, v):
    C, d1, d2 = formulas(copula)

    def integral(z_range, w_range, integrand):
        (z, dz), (w, dw) = rule(*z_range), rule(*w_range)
        return dz @ integrand(z[:, None], w) @ dw / (u * v)

    def d22(z, w):
        return d2(u, w) * d2(z, v)

    def product(z, w):
        return C(u, w) * C(z, v)

    to_u, from_u, to_v, from_v, whole = (0, u), (u, 1), (0, v), (v, 1), (0, 1)
    negative = [
        (to_u, to_v, lambda z, w: C(z, w) - product(z, w) + d22(z, w) * w * (1 - v)),
        (to_u, from_v, lambda z, w: C(z, v) - product(z, w) + d22(z, w) * v * (1 - w)),
        (from_u, to_v, lambda z, w: C(u, w) - product(z, w) + d22(z, w) * w * (1 - v)),
        # The theorem prints v (1 - v) here. Its proof has v (1 - w).
        (
            from_u,
            from_v,
            lambda z, w: C(u, v) - product(z, w) + d22(z, w) * v * (1 - w),
        ),
        (to_u, whole, lambda z, w: d1(u, w) * d1(z, v) * z * (1 - u)),
        (from_u, whole, lambda z, w: d1(u, w) * d1(z, v) * u * (1 - z)),
        (whole, whole, lambda z, w: d2(u, w) * d1(z, v) * (C(z, w) - z * w)),
        (whole, whole, lambda z, w: d2(z, v) * d1(u, w) * (C(u, v) - u * v)),
    ]
    positive = [
        (whole, to_v, lambda z, w: d2(u, w) * (C(z, w) - C(z, v) * w)),
        (whole, to_v, lambda z, w: d2(z, v) * C(u, w) * (1 - v)),
        (whole, from_v, lambda z, w: d2(u, w) * C(z, v) * (1 - w)),
        (whole, from_v, lambda z, w: d2(z, v) * (C(u, v) - C(u, w) * v)),
        (to_u, whole, lambda z, w: d1(u, w) * C(z, v) * (1 - u)),
        (to_u, whole, lambda z, w: d1(z, v) * (C(z, w) - C(u, w) * z)),
        (from_u, whole, lambda z, w: d1(u, w) * (C(u, v) - C(z, v) * u)),
        (from_u, whole, lambda z, w: d1(z, v) * C(u, w) * (1 - z)),
    ]
    return sum(integral(*each) for each in positive) - sum(
        integral(*each) for each in negative
    )


@pytest.mark.parametrize("copula", ORDINARY, ids=repr)
def test_tcte_is_the_papers_integral(copula):
    u, du = rule(0, 1, size=100)
    expected = 1 - np.array([copula.cdf(u, 0.2), copula.cdf(0.2, u)]) @ du / 0.2
    found = copula.tcte(0.2), copula.tcte(0.2, given="x")
    assert_allclose(found, expected, atol=1e-7)
    assert copula.dtd(0.2) == found[0] - found[1]


@pytest.mark.parametrize("copula", SMOOTH, ids=repr)
@pytest.mark.parametrize("v", [0.1, 0.6])
def test_variance_is_the_papers_double_integral(copula, v):
    expected = papers_variance(copula, v), papers_variance(copula._transposed(), v)
    assert_allclose([copula.variance(v), copula.variance(v, "x")], expected, atol=1e-6)


@pytest.mark.parametrize("copula", SMOOTH, ids=repr)
@pytest.mark.parametrize(("u", "v"), [(0.1, 0.1), (0.15, 0.4)])
def test_cross_term_is_the_papers_double_integral(copula, u, v):
    expected = papers_cross_term(copula, u, v)
    assert copula.cross_term(u, v) == pytest.approx(expected, abs=1e-6)


def test_skew_t_moments_match_simulated_estimates():
    copula, v, n, repeats = SkewT(0.5, 2, -2, 3), 0.2, 500, 1000
    rows = copula.sample(n * repeats, random_state=0).reshape(repeats, n, 2)
    ranks = (stats.rankdata(rows, axis=1) - 0.5) / n
    estimates = (ranks * (ranks[..., ::-1] < v)).mean(axis=1) / v
    expected = [copula.tcte(v), copula.tcte(v, "x")]
    assert_allclose(estimates.mean(axis=0), expected, atol=0.004)
    cross = copula.cross_term(v, v)
    expected = [[copula.variance(v), -cross], [-cross, copula.variance(v, "x")]]
    # Four standard errors of a variance from this many repeats.
    margin = 4 * np.sqrt(2 / repeats) * np.max(expected)
    assert_allclose(n * np.cov(estimates.T), expected, atol=margin)


@pytest.mark.parametrize("copula", [Independence(), Gaussian(0), Gumbel(1)], ids=repr)
def test_independence(copula):
    assert_allclose(copula.tcte(np.r_[0, FRACTIONS]), 0.5, rtol=1e-12)
    assert_allclose(copula.variance(FRACTIONS), (1 / FRACTIONS - 1) / 12, rtol=1e-10)
    expected = -(((1 - FRACTIONS) / 2) ** 2)
    assert_allclose(copula.cross_term(FRACTIONS, FRACTIONS), expected, atol=1e-9)
    assert copula.optimal_threshold(1000) == 1


@pytest.mark.parametrize("theta", [1, -1, 0.3])
def test_fgm_closed_forms(theta):
    copula, v = FGM(theta), FRACTIONS
    variance = (theta**2 * np.polyval([12, -24, 17, -5], v) - 15 * v + 15) / (180 * v)
    assert_allclose(copula.tcte(v), 0.5 - theta * (1 - v) / 6, rtol=1e-12)
    assert_allclose(copula.variance(v), variance, rtol=1e-10, atol=1e-15)
    assert_allclose(copula.risk(v, 50), variance / 50 + (theta * v / 6) ** 2)


def test_known_values():
    assert FGM(1).variance(0.1) == pytest.approx(0.554, abs=5e-4)
    assert FGM(-0.5).variance(0.1) == pytest.approx(0.701, abs=5e-4)
    assert Clayton(1).tcte(0.1) == pytest.approx(0.173159, abs=5e-7)
    assert Clayton(1).variance(0.1) == pytest.approx(0.393834, abs=5e-7)
    assert Clayton(1).cross_term(0.1, 0.1) == pytest.approx(-0.18406, abs=5e-6)


@pytest.mark.parametrize(
    ("copula", "n", "fraction", "decimals"),
    [
        (FGM(1), 100, 0.2219, 4),
        (FGM(1), 1000, 0.1007, 4),
        (Clayton(0.2), 100, 0.0296, 4),
        (Clayton(0.2), 1000, 0.00384, 5),
    ],
)
def test_known_best_fractions(copula, n, fraction, decimals):
    assert round(copula.optimal_threshold(n), decimals) == fraction


@pytest.mark.parametrize("given", ["y", "x", "both"])
def test_best_fraction_has_the_least_risk(given):
    copula = Khoudraji(Frank(8), 0.4)
    best = copula.risk(copula.optimal_threshold(500, given), 500, given)
    assert best <= copula.risk(np.geomspace(1e-4, 1, 200), 500, given).min()


def test_best_fraction_when_the_risk_falls_all_the_way():
    assert Clayton(5).optimal_threshold([100, 1e12]).tolist() == [1e-12, 1e-15]


def test_risk_of_both_directions_is_the_mean():
    copula = Khoudraji(Clayton(3), 0.5)
    y, x, both = (copula.risk(0.1, 100, given) for given in ("y", "X", "both"))
    assert y != x
    assert both == pytest.approx((y + x) / 2)


def frank_limit(theta):
    return 1 / theta - 1 / np.expm1(theta)


def student_limit(rho, df):
    return stats.t.cdf(-rho * np.sqrt((df + 1) / (1 - rho**2)), df + 1)


@pytest.mark.parametrize(
    ("copula", "given_y", "given_x"),
    [
        (FGM(1), 1 / 3, 1 / 3),
        *[(Frank(t), frank_limit(t), frank_limit(t)) for t in (4, 80, -80)],
        *[(Clayton(theta), 0, 0) for theta in (1e-9, 0.2, 1e4)],
        *[(Gumbel(theta), 0, 0) for theta in (1 + 1e-9, 3000)],
        (Gaussian(1e-9), 0, 0),
        (Gaussian(-0.5), 1, 1),
        *[
            (Student(0.5, df), student_limit(0.5, df), student_limit(0.5, df))
            for df in (1e-3, 3, 200)
        ],
        # Given V = 1, Clayton's U has the cdf u^(1 + theta) and Gumbel's U is 1.
        (Clayton(2).rotate(90), 1, 3 / 4),
        (Clayton(2).rotate(180), 1 / 4, 1 / 4),
        (Clayton(2).rotate(270), 3 / 4, 1),
        (Gumbel(2).rotate(180), 0, 0),
        # Where the base's U is 0, the maximum is the noise, with the cdf u^delta.
        (Khoudraji(Clayton(3), 0.25), 0.2, 0),
        (Khoudraji(Student(0.5, 3), 0.25), 0.2 + 0.8 * 0.15625, 0.15625),
        (Khoudraji(Gumbel(2), 0.25).rotate(180), 0, 0.25 / 2),
        (Khoudraji(Khoudraji(Clayton(3), 0.5), 0.5), 0.75 / 1.75, 0),
        (Khoudraji(Clayton(3), 1), 0.5, 0.5),
    ],
    ids=str,
)
def test_limits(copula, given_y, given_x):
    found = copula.tcte(0), copula.tcte(0, given="x")
    assert_allclose(found, [given_y, given_x], rtol=1e-9, atol=0)


@pytest.mark.parametrize(
    "copula", [SkewT(0.5, 2, -2, 3), Khoudraji(Frank(5), 0.3).rotate(90)], ids=repr
)
@pytest.mark.parametrize("given", ["y", "x"])
def test_tcte_reaches_its_limit(copula, given):
    assert copula.tcte(1e-60, given) == pytest.approx(copula.tcte(0, given), abs=1e-9)


def test_khoudraji_given_x_is_the_base_at_another_fraction():
    base = SkewT(0.25, 1, -1, 3)
    expected = base.tcte(0.1**0.6, given="x")
    assert Khoudraji(base, 0.4).tcte(0.1, "x") == pytest.approx(expected, abs=1e-8)
