"""The methods that all copulas share, and the rotations that ``rotate`` returns."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit

from skdtd._utils import RandomState, as_generator
from skdtd._utils.checks import check_choice, check_count
from skdtd.copulas import _theory
from skdtd.copulas._logit import Array
from skdtd.copulas._validation import (
    AT_LEAST_ONE,
    PROBABILITY,
    TAIL_FRACTION,
    check_values,
)

# Rotation by 90 or 270 degrees first exchanges the two variables. Every rotation then
# reflects the variables whose sign here is -1.
_SIGNS = {0: (1, 1), 90: (-1, 1), 180: (-1, -1), 270: (1, -1)}


class Copula(_theory.Formulas):
    """Base class of the copulas.

    A copula is the joint distribution of (U, V), the ranks of x and y scaled to
    [0, 1]. Its methods give the true transformed conditional tail expectation (TCTE)
    and directional tail dependence (DTD), and the variances of their estimates. They
    describe the lower tail. For the upper tail, call them on ``rotate(180)``.

    A copula is immutable and compares by value. Its methods broadcast their
    arguments, and return a float if all of them are scalars.

    Use this class for annotations and ``isinstance``. The formulas that a family
    supplies are private, so subclassing is not supported.

    Read more in the :doc:`user guide </reference/copulas>`.

    References
    ----------
    Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
    arXiv:2604.03215.

    Nelsen, R. B. (2006). *An Introduction to Copulas*, 2nd edition. Springer.

    Examples
    --------
    >>> from skdtd.copulas import Clayton, Copula
    >>> copula = Clayton(1)
    >>> isinstance(copula, Copula)
    True
    >>> round(copula.tcte(0.1), 6), round(copula.variance(0.1), 6)
    (0.173159, 0.393834)
    """

    def sample(self, n: int, random_state: RandomState = None) -> Array:
        """Draw independent rows from the copula.

        Parameters
        ----------
        n : int
            The number of rows.
        random_state : int, Generator, RandomState or None, default=None
            Pass an int for the same rows at each call.

        Returns
        -------
        ndarray of shape (n, 2)
            The columns U and V, each uniform and strictly between 0 and 1.
        """
        check_count("n", n, 0)
        rng = as_generator(random_state)
        with _ignore_float_errors():
            rows = np.column_stack(self._sample(int(n), rng))
        return np.clip(rows, np.finfo(float).tiny, np.nextafter(1.0, 0.0))

    def cdf(self, u: ArrayLike, v: ArrayLike) -> float | Array:
        """Evaluate C(u, v) = P(U <= u, V <= v).

        Parameters
        ----------
        u : float or array-like
            The value of U, in [0, 1].
        v : float or array-like
            The value of V, in [0, 1].

        Returns
        -------
        float or ndarray
            The probability.
        """
        u, v = np.broadcast_arrays(
            check_values("u", u, PROBABILITY), check_values("v", v, PROBABILITY)
        )
        # The upper Fréchet bound, which every copula equals on the square's border.
        value = np.array(np.minimum(u, v))
        inside = (value > 0) & (np.maximum(u, v) < 1)
        if inside.any():
            with _ignore_float_errors():
                found = np.exp(self._log_cdf(logit(u[inside]), logit(v[inside]), 1, 1))
            value[inside] = np.minimum(found, value[inside])
        return _float_if_scalar(value)

    def tcte(self, v: ArrayLike, given: str = "y") -> float | Array:
        """Compute the mean rank of one variable when the other is in its tail.

        This is equation (1) of Garcin and Nicolas (2026), and equation (2) at v = 0.

        Parameters
        ----------
        v : float or array-like
            The tail fraction, in [0, 1]. At 0 the result is the limit.
        given : {"y", "x", "X"}, default="y"
            The variable that is in its tail. ``"y"`` gives chi^{Y->X}(v), which is
            E[U | V <= v]; ``"x"`` and ``"X"`` give chi^{X->Y}(v).

        Returns
        -------
        float or ndarray
            The transformed conditional tail expectation, in [0, 1].
        """
        v = check_values("v", v, PROBABILITY)
        with _ignore_float_errors():
            return _float_if_scalar(self._given(given)._tcte_and_variance(v)[0])

    def dtd(self, v: ArrayLike) -> float | Array:
        """Compute the directional tail dependence, chi^{Y->X}(v) - chi^{X->Y}(v).

        This is equation (4) of Garcin and Nicolas (2026), at a tail fraction v.

        Parameters
        ----------
        v : float or array-like
            The tail fraction of x and y, in [0, 1]. At 0 the result is the limit.

        Returns
        -------
        float or ndarray
            The difference. Under positive dependence, a value above 0 means that the
            direction is from x to y.
        """
        return self.tcte(v, given="y") - self.tcte(v, given="x")

    def variance(self, v: ArrayLike, given: str = "y") -> float | Array:
        """Compute sigma^2(v), n times the asymptotic variance of the estimated TCTE.

        This is the variance in Theorem 3.2 of Garcin and Nicolas (2026).

        Parameters
        ----------
        v : float or array-like
            The tail fraction, in (0, 1].
        given : {"y", "x", "X"}, default="y"
            The variable that is in its tail.

        Returns
        -------
        float or ndarray
            The variance, which is 0 at ``v=1``.
        """
        v = check_values("v", v, TAIL_FRACTION)
        with _ignore_float_errors():
            return _float_if_scalar(self._given(given)._tcte_and_variance(v)[1])

    def cross_term(self, u: ArrayLike, v: ArrayLike) -> float | Array:
        """Compute minus n times the asymptotic covariance of the two estimated TCTEs.

        This is the cross term in Theorem 3.3 of Garcin and Nicolas (2026). The
        variance of the estimated DTD, times n, is
        ``variance(v) + variance(u, given="x") + 2 * cross_term(u, v)``.

        Parameters
        ----------
        u : float or array-like
            The tail fraction of x, in (0, 1].
        v : float or array-like
            The tail fraction of y, in (0, 1].

        Returns
        -------
        float or ndarray
            The cross term.
        """
        pairs = np.broadcast(
            check_values("u", u, TAIL_FRACTION), check_values("v", v, TAIL_FRACTION)
        )
        with _ignore_float_errors():
            terms = [_theory.cross_term(self, *pair) for pair in pairs]
        return _float_if_scalar(np.reshape(terms, pairs.shape))

    def risk(self, v: ArrayLike, n: ArrayLike, given: str = "y") -> float | Array:
        """Compute the mean squared error of the TCTE at v, as an estimate of its limit.

        This is the quadratic risk in equation (6) of Garcin and Nicolas (2026).

        Parameters
        ----------
        v : float or array-like
            The tail fraction, in (0, 1].
        n : int or array-like
            The number of rows, at least 1.
        given : {"y", "x", "X", "both"}, default="y"
            The variable that is in its tail. ``"both"`` averages the two risks.

        Returns
        -------
        float or ndarray
            The asymptotic risk, ``variance(v) / n + (tcte(v) - tcte(0)) ** 2``.
        """
        check_choice("given", given, ("y", "x", "X", "both"))
        v, n = check_values("v", v, TAIL_FRACTION), check_values("n", n, AT_LEAST_ONE)
        if given == "both":
            return (self.risk(v, n, "y") + self.risk(v, n, "x")) / 2
        bias = self.tcte(v, given) - self.tcte(0, given)
        return _float_if_scalar(self.variance(v, given) / n + bias**2)

    def optimal_threshold(self, n: ArrayLike, given: str = "y") -> float | Array:
        """Find the tail fraction with the least risk, however few rows it holds.

        Parameters
        ----------
        n : int or array-like
            The number of rows, at least 1.
        given : {"y", "x", "X", "both"}, default="y"
            The variable that is in its tail. ``"both"`` averages the two risks.

        Returns
        -------
        float or ndarray
            The tail fraction, in (0, 1]. Under strong tail dependence the risk falls
            all the way to v = 0. The result is then the lower end of the search:
            1e-12, or ``1e-3 / n`` if that is smaller.
        """
        sizes = check_values("n", n, AT_LEAST_ONE)
        fractions = [
            _theory.best_fraction(partial(self.risk, n=size, given=given), size)
            for size in sizes.flat
        ]
        return _float_if_scalar(np.reshape(fractions, sizes.shape))

    def rotate(self, angle: int) -> Copula:
        """Rotate the points (U, V) counter-clockwise about the centre of the square.

        Parameters
        ----------
        angle : {0, 90, 180, 270}
            The angle in degrees. See :class:`Rotated` for the convention.

        Returns
        -------
        Copula
            The rotated copula. Successive angles add up, and a full turn gives the
            original back.
        """
        rotated = Rotated(self, angle)
        if isinstance(self, Rotated):
            return self.base.rotate((self.angle + rotated.angle) % 360)
        return rotated if rotated.angle else self

    def _given(self, given: str) -> Copula:
        """The copula whose second variable is `given`."""
        check_choice("given", given, ("y", "x", "X"))
        return self if given == "y" else self._transposed()

    def _tcte_and_variance(self, v: Array) -> tuple[Array, Array]:
        return _theory.tcte_and_variance(self, v)

    @abstractmethod
    def _transposed(self) -> Copula:
        """The copula of (V, U)."""


@dataclass(frozen=True)
class Rotated(Copula):
    """A copula that is rotated counter-clockwise, as in pyvinecopulib.

    If (U, V) follows `base`, then 90 degrees gives (1 - V, U), 180 degrees gives
    (1 - U, 1 - V) and 270 degrees gives (V, 1 - U). So the lower-left corner moves
    to the lower right, the upper right and the upper left.

    Read more in the :doc:`user guide </reference/copulas>`.

    Parameters
    ----------
    base : Copula
        The copula to rotate.
    angle : {0, 90, 180, 270}
        The angle in degrees.

    References
    ----------
    Nelsen, R. B. (2006). *An Introduction to Copulas*, 2nd edition. Springer.

    Examples
    --------
    >>> from skdtd.copulas import Clayton, Rotated
    >>> copula = Rotated(Clayton(2), 90)
    >>> copula == Clayton(2).rotate(90)
    True
    >>> copula.tcte(0), round(copula.tcte(0, given="x"), 4)
    (1.0, 0.75)
    """

    base: Copula
    angle: int

    def __post_init__(self) -> None:
        _check_base(self.base)
        check_choice("angle", self.angle, tuple(_SIGNS))
        object.__setattr__(self, "angle", int(self.angle))

    @property
    def _reflection(self) -> tuple[Copula, int, int]:
        """A copula, and the signs that turn its two logits into those of this one."""
        source = self.base._transposed() if self.angle % 180 else self.base
        return source, *_SIGNS[self.angle]

    def _transposed(self) -> Copula:
        return Rotated(self.base._transposed(), -self.angle % 360)

    def _conditional(self, x: Array, y: Array) -> Array:
        source, flip_x, flip_y = self._reflection
        return flip_x * source._conditional(flip_x * x, flip_y * y)

    def _log_cdf(self, x: Array, y: Array, sign_x: int, sign_y: int) -> Array:
        source, flip_x, flip_y = self._reflection
        return source._log_cdf(x, y, sign_x * flip_x, sign_y * flip_y)

    def _log_pdf(self, x: Array, y: Array) -> Array:
        source, flip_x, flip_y = self._reflection
        return source._log_pdf(flip_x * x, flip_y * y)

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        u, v = self.base._sample(n, rng)
        for _ in range(self.angle // 90):
            u, v = 1 - v, u
        return u, v


class _Exchangeable(Copula):
    """A copula with C(u, v) = C(v, u)."""

    def _transposed(self) -> Copula:
        return self


def _ignore_float_errors() -> np.errstate:
    """The formulas use log(0) = -inf and overflow to inf to reach their limits."""
    return np.errstate(all="ignore")


def _float_if_scalar(values: Array) -> float | Array:
    return float(values) if np.ndim(values) == 0 else values


def _check_base(base: object) -> None:
    if not isinstance(base, Copula):
        raise TypeError(f"base must be a copula, such as Clayton(2); got {base!r}.")
