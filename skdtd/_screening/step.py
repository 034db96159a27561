"""One step of the search: does a term improve the model of the terms kept so far?

Let r be the response, p its fitted value, e = r - p and w = p (1 - p). A term x is
first regressed on the kept terms, with weights w, which leaves the residual u. The
score statistic (Rao, 1948) is then

    (sum u e)^2 / (dispersion * sum w u^2),    dispersion = sum e^2 / sum w.

With nothing kept, and the rank in place of the normal score, ``sum u e`` is
proportional to the paper's TCTE of x given y's extremes, less 1/2. Later steps are its
conditional form.

That statistic is too large for a term that is nonzero in few rows, such as a rare
dummy. So it is capped by the larger of two that are not: the score statistic with the
sandwich variance (White, 1982), and the likelihood ratio. The first is the more
powerful for a pooled response, and the second where events are few. For a time series
the result is divided by Bartlett's (1935) factor. That misses clustered volatility: a
term's large values may fall in a spell of events by chance, with no autocorrelation in
either. The sandwich allows for this, but the likelihood ratio does not, so it is
divided by the local dispersion if that is larger. This combination is our own, and
``examples/benchmarks/forward_selection.py`` measures its size.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, special

from skdtd._screening.logistic import Fit, fit_logistic
from skdtd._screening.terms import Block

# A term repeats the kept ones if they leave less than this share of its sum of squares.
# Products are taken in single precision, which cannot resolve much less.
_COLLINEAR = 1e-4


class Ordering(NamedTuple):
    """An order of the rows in which neighbours may be correlated."""

    rows: np.ndarray
    #: The longest lag at which they may be.
    bandwidth: int


class Evidence(NamedTuple):
    """The test of one term."""

    #: It has the chi-squared law with one degree of freedom, or is smaller.
    statistic: float
    #: Twice the gain in log-likelihood, or 0 if it was not worth computing.
    gain: float


class Step:
    """Tests of further terms, given a fit of `response` on the `kept` terms."""

    def __init__(
        self,
        kept: np.ndarray,
        fit: Fit,
        response: np.ndarray,
        orderings: Sequence[Ordering],
    ) -> None:
        self._fit, self._response, self._orderings = fit, response, orderings
        chance = special.expit(fit.log_odds)
        self._weight = weight = np.maximum(chance * (1 - chance), 1e-12)
        # This basis of the kept terms is orthonormal under the weights.
        size, directions = np.linalg.eigh((kept * weight) @ kept.T)
        real = size > 1e-9 * size[-1]
        self._basis = (directions[:, real] / np.sqrt(size[real])).T @ kept
        # The fit's penalty leaves the residual not quite orthogonal to them.
        residual = response - chance
        self._residual = residual - self._basis @ residual @ self._basis * weight
        self._dispersion = max(self._residual @ self._residual / weight.sum(), 1e-12)

    def score_statistics(self, block: Block) -> np.ndarray:
        """Return the score statistic of each term, or NaN if it repeats kept ones."""
        products, squares = block.moments(*self._single_precision)
        variance = squares - np.square(products[:, 1:]).sum(axis=1)
        variance[variance <= _COLLINEAR * squares] = np.nan
        return products[:, 0] ** 2 / (self._dispersion * variance)

    def test(self, term: np.ndarray, score_statistic: float, least: float) -> Evidence:
        """Test one term in full, unless its statistic is sure to be under `least`."""
        u = term - self._basis @ (term * self._weight) @ self._basis
        factor = self._bartlett_factor(u)
        if score_statistic / factor < least:
            return Evidence(score_statistic / factor, 0.0)
        products = u * self._residual
        sandwich = products.sum() ** 2 / max(products @ products, 1e-300)
        gain = 2 * max(self._refit(u) - self._refit_without, 0)
        cap = max(sandwich / factor, gain / max(factor, self._volatility_factor(u)))
        return Evidence(min(score_statistic / factor, cap), gain)

    def _refit(self, *more: np.ndarray) -> float:
        """Return the log-likelihood with more terms.

        The kept terms are rescaled as one, so the cost does not grow with their number.
        """
        log_odds = self._fit.log_odds
        centred = log_odds - np.average(log_odds, weights=self._weight)
        terms = np.array([np.ones(len(log_odds)), centred, *more])
        return fit_logistic(terms, self._response, log_odds).objective

    @cached_property
    def _refit_without(self) -> float:
        return self._refit()

    @cached_property
    def _single_precision(self) -> tuple[np.ndarray, np.ndarray]:
        vectors = np.vstack([self._residual, self._basis * self._weight]).T
        return vectors.astype(np.float32, order="C"), self._weight.astype(np.float32)

    def _bartlett_factor(self, u: np.ndarray) -> float:
        """Return the sum over lags of the autocorrelation of u times that of e.

        By Parseval's theorem it is a weighted mean over u's periodogram. It is the
        largest over the orderings, and at least 1.
        """
        factor, centred = 1.0, (u - u.mean()).astype(np.float32)
        for rows, length, spectrum in self._residual_spectra:
            periodogram = np.abs(fft.rfft(centred[rows], length)) ** 2
            factor = max(factor, periodogram @ spectrum / max(periodogram.sum(), 1e-30))
        return factor

    def _volatility_factor(self, u: np.ndarray) -> float:
        """Return the dispersion near the rows where u is large, over that of all rows.

        It is the largest over the orderings, and at least 1.
        """
        squares = self._weight * u**2
        means = (squares @ each / squares.sum() for each in self._local_dispersions)
        return max([1.0, *means])

    @cached_property
    def _local_dispersions(self) -> list[np.ndarray]:
        """For each ordering: the relative dispersion of each row's neighbours."""
        found = []
        for rows, bandwidth in self._orderings:
            own = np.array([self._residual[rows] ** 2, self._weight[rows]])
            width = 2 * bandwidth + 1
            near = width * ndimage.uniform_filter1d(own, width, mode="constant") - own
            local = np.empty(len(rows))
            local[rows] = near[0] / np.maximum(near[1], 1e-12) / self._dispersion
            found.append(local)
        return found

    @cached_property
    def _residual_spectra(self) -> list[tuple[np.ndarray, int, np.ndarray]]:
        """For each ordering: its rows, their padded length, and the spectrum of e."""
        spectra = []
        for rows, bandwidth in self._orderings:
            length = fft.next_fast_len(len(rows) + bandwidth + 1, real=True)
            power = np.abs(fft.rfft(self._residual[rows], length)) ** 2
            covariance = fft.irfft(power, length)
            covariance[bandwidth + 1 : length - bandwidth] = 0
            spectrum = fft.rfft(covariance).real / max(covariance[0], 1e-300)
            spectra.append((rows, length, spectrum))
        return spectra
