"""Bivariate copulas, to simulate data and to compute the true TCTE and DTD.

Read more in the :doc:`user guide </reference/copulas>`.
"""

from skdtd._utils import publish as _publish
from skdtd.copulas._archimedean import Clayton, Frank, Gumbel
from skdtd.copulas._base import Copula, Rotated
from skdtd.copulas._elliptical import Gaussian, Student
from skdtd.copulas._khoudraji import Khoudraji
from skdtd.copulas._polynomial import FGM, Independence
from skdtd.copulas._skew_t import SkewT

__all__ = [
    "FGM",
    "Clayton",
    "Copula",
    "Frank",
    "Gaussian",
    "Gumbel",
    "Independence",
    "Khoudraji",
    "Rotated",
    "SkewT",
    "Student",
]

_publish(globals())
