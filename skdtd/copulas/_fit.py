"""Fit copula families by pseudo-likelihood, and choose among them by BIC."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from skdtd._utils.checks import check_choice
from skdtd.copulas._archimedean import Clayton, Frank, Gumbel
from skdtd.copulas._base import Copula, Rotated, _ignore_float_errors
from skdtd.copulas._elliptical import Gaussian, Student
from skdtd.copulas._khoudraji import Khoudraji
from skdtd.copulas._likelihood import PseudoLikelihood
from skdtd.copulas._logit import Array
from skdtd.copulas._maximize import maximize
from skdtd.copulas._polynomial import FGM, Independence
from skdtd.copulas._quadrature import Index

#: A longer sample is cut to a seeded subsample of this size, which bounds the time of a
#: fit. The limit is our own, and no benchmark set it.
MAX_FIT_ROWS = 20_000
_ANGLES = (0, 90, 180, 270)


class _Family(NamedTuple):
    """A family, on a scale that suits the optimiser.

    The first parameter is close to atanh of Kendall's tau, so that one starting value
    serves all families. A family with only positive dependence is rotated to give
    negative dependence.
    """

    build: Callable[..., Copula]
    bounds: tuple[tuple[float, float], ...]
    other_starts: tuple[float, ...] = ()

    @property
    def one_tailed(self) -> bool:
        return self.bounds[0][0] >= 0


def _rho(strength: float) -> float:
    return np.sin(np.pi / 2 * np.tanh(strength))


_FAMILIES = {
    "fgm": _Family(lambda z: FGM(4 * z), ((-0.25, 0.25),)),
    "clayton": _Family(lambda z: Clayton(np.expm1(2 * z)), ((1e-4, 4),)),
    "frank": _Family(lambda z: Frank(4.5 * np.sinh(2 * z)), ((-4, 4),)),
    "gaussian": _Family(lambda z: Gaussian(_rho(z)), ((-4, 4),)),
    "gumbel": _Family(lambda z: Gumbel((1 + np.exp(2 * z)) / 2), ((0, 4),)),
    "student": _Family(
        lambda z, inverse_df: Student(_rho(z), 1 / inverse_df),
        ((-4, 4), (0.01, 1)),
        (0.15,),
    ),
}

FAMILY_NAMES: tuple[str, ...] = (
    "independence",
    *_FAMILIES,
    *(f"khoudraji-{name}" for name in _FAMILIES),
)
AUTO_FAMILIES: tuple[str, ...] = (
    "independence",
    *_FAMILIES,
    "khoudraji-clayton",
    "khoudraji-frank",
)


class _Fit(NamedTuple):
    copula: Copula
    bic: float


@dataclass(frozen=True)
class _Model:
    """A family in one orientation.

    The family is rotated by `angle`. If `outer_angle` is not None, Khoudraji's device
    is then applied and the result is rotated by `outer_angle`. That puts the asymmetry
    in either tail of either variable. The device's delta is the last parameter.
    """

    family: _Family
    angle: int
    outer_angle: int | None = None

    @property
    def bounds(self) -> Array:
        delta = () if self.outer_angle is None else ((0.0, 0.99),)
        return np.array(self.family.bounds + delta, dtype=float).T

    def build(self, point: Array) -> Copula:
        if self.outer_angle is None:
            return self.family.build(*point).rotate(self.angle)
        base = self.family.build(*point[:-1]).rotate(self.angle)
        return Khoudraji(base, point[-1]).rotate(self.outer_angle)

    def start(self, tau: float, delta: float = 0.0) -> Array:
        """Parameters with about this Kendall's tau, which delta scales by 1 - delta."""
        sign = -1 if (self.angle + (self.outer_angle or 0)) % 180 else 1
        point = [np.arctanh(sign * tau / (1 - delta)), *self.family.other_starts]
        if self.outer_angle is not None:
            point.append(delta)
        return np.clip(point, *self.bounds)

    def fit(
        self, data: PseudoLikelihood, start: Array, best_bic: float = np.inf
    ) -> _Fit:
        """Maximise the likelihood, but stop early if it cannot beat `best_bic`."""
        penalty = start.size * np.log(data.n)
        point, log_likelihood = maximize(
            lambda point: data.terms(self.build(point)),
            data.counts,
            start,
            self.bounds,
            target=(penalty - best_bic) / 2,
        )
        return _Fit(self.build(point), penalty - 2 * log_likelihood)


def fit_copula(x: Array, y: Array, families: Sequence[str]) -> Copula:
    """Return the copula with the best BIC among the named families.

    Only the order of the values in `x` and in `y` matters. The result does not depend
    on the order of the rows, and exchanging the columns transposes it. The exception
    is a sample that equals its own transpose, if no family can fit it symmetrically.
    """
    for name in families:
        check_choice("family", name, FAMILY_NAMES)
    pair, transposed = _sorted_ranks(x, y), _sorted_ranks(y, x)
    # Fit the same order of the columns whichever was given, so that symmetry is exact.
    differences = (pair - transposed)[pair != transposed]
    symmetric = differences.size == 0
    swap = not symmetric and differences[0] > 0
    ranks = _subsample(transposed if swap else pair)
    if not ranks.any(axis=1).all():
        return Independence()

    with _ignore_float_errors():
        fits = _fit_families(PseudoLikelihood(*ranks), families)
    if symmetric:
        fits = _without_direction(fits)
    best = min(fits, key=lambda fit: fit.bic).copula
    return _transpose(best) if swap else best


def _fit_families(data: PseudoLikelihood, families: Sequence[str]) -> list[_Fit]:
    tau = 2 / np.pi * np.arcsin(np.clip(data.correlation(), -0.99999, 0.99999))
    fits = [_Fit(Independence(), 0.0)] if "independence" in families else []
    for name, family in _FAMILIES.items():
        if name in families:
            models = _orientations(family, tau, outer_angle=None)
            fits += [model.fit(data, model.start(tau)) for model in models]
    for name, family in _FAMILIES.items():
        if f"khoudraji-{name}" in families:
            for model, start in _shortlist(family, data, tau).items():
                best_bic = min((fit.bic for fit in fits), default=np.inf)
                fits.append(model.fit(data, start, best_bic))
    return fits


def _shortlist(
    family: _Family, data: PseudoLikelihood, tau: float
) -> dict[_Model, Array]:
    """The most promising orientations of Khoudraji's device, with starting values.

    There are too many orientations to fit them all. The same tau can come from a strong
    base and a large delta, or from a weak base and a small one. For each of those two
    starts we keep the two orientations with the highest likelihood. The shortlist is
    our own, and examples/benchmarks/threshold.py measures the rule that rests on it.
    """
    models = [
        model
        for outer_angle in _ANGLES
        for model in _orientations(family, tau, outer_angle)
    ]
    starts: dict[_Model, Array] = {}
    slack = 1 - abs(tau)
    for delta in (min(slack / (2 - slack), 0.95), slack / 2):
        copulas = [model.build(model.start(tau, delta)) for model in models]
        misfit = [-data.counts @ data.terms(copula) for copula in copulas]
        for i in np.argsort(misfit, kind="stable")[:2]:
            starts.setdefault(models[i], models[i].start(tau, delta))
    return starts


def _orientations(family: _Family, tau: float, outer_angle: int | None) -> list[_Model]:
    """The rotations of a family that can give dependence of the sign of tau."""
    if not family.one_tailed:
        return [_Model(family, 0, outer_angle)]
    first = ((outer_angle or 0) + (0 if tau >= 0 else 90)) % 180
    return [_Model(family, angle, outer_angle) for angle in (first, first + 180)]


def _sorted_ranks(x: Array, y: Array) -> Index:
    """Both columns as dense ranks, of shape (2, n), sorted by x and then by y."""
    ranks = np.array([np.unique(each, return_inverse=True)[1] for each in (x, y)])
    return ranks[:, np.lexsort(ranks[::-1])]


def _subsample(ranks: Index) -> Index:
    """Subsample the sorted rows, so that the original row order has no effect."""
    n = ranks.shape[1]
    if n <= MAX_FIT_ROWS:
        return ranks
    rows = np.random.default_rng(0).choice(n, MAX_FIT_ROWS, replace=False)
    return _sorted_ranks(*ranks[:, rows])


def _without_direction(fits: list[_Fit]) -> list[_Fit]:
    """Keep only the exchangeable fits, for a sample that equals its own transpose.

    If independence is the only one, keep all fits, so that dependence can be shown.
    """
    kept = [fit for fit in fits if fit.copula == _transpose(fit.copula)]
    return kept if any(fit.copula != Independence() for fit in kept) else fits


def _transpose(copula: Copula) -> Copula:
    """The copula of (V, U), built from public classes since users will see it."""
    if isinstance(copula, Rotated):
        return _transpose(copula.base).rotate(-copula.angle % 360)
    if isinstance(copula, Khoudraji):
        return Khoudraji(_transpose(copula.base).rotate(270), copula.delta).rotate(90)
    return copula._transposed()
