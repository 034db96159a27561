"""Rotations of a copula by quarter turns."""

from dataclasses import dataclass

import numpy as np

from skdtd._utils.checks import check_choice
from skdtd.copulas._base import Copula, _check_base
from skdtd.copulas._logit import Array

# A quarter turn exchanges the variables if it is odd, then reflects those marked -1.
_SIGNS = {0: (1, 1), 90: (-1, 1), 180: (-1, -1), 270: (1, -1)}


@dataclass(frozen=True)
class Rotated(Copula):
    """A copula whose scatter is turned counter-clockwise, as in pyvinecopulib.

    If (U, V) follows `base`, then 90 degrees gives (1 - V, U), 180 degrees gives
    (1 - U, 1 - V) and 270 degrees gives (V, 1 - U). So the lower-left corner moves
    to the lower right, the upper right and the upper left.

    Parameters
    ----------
    base : Copula
        The copula to turn.
    angle : {0, 90, 180, 270}
        The angle in degrees.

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


def rotate(copula: Copula, angle: int) -> Copula:
    """Rotate a copula, with as few layers of `Rotated` as will do."""
    angle = Rotated(copula, angle).angle
    if isinstance(copula, Rotated):
        return rotate(copula.base, (copula.angle + angle) % 360)
    return Rotated(copula, angle) if angle else copula
