"""What the tests return."""

from dataclasses import dataclass, field
from typing import ClassVar

from skdtd._core.inference import interval
from skdtd._inputs.lags import OneLag
from skdtd._reports.result import Result

_SETTING = {
    "threshold": "tail fraction: the share of the rows that count as extreme",
    "lag": "the lag, or the best of those searched",
    "n_samples": "rows used",
}
_UNCERTAINTY = {
    "ci_low": "lower end of its 95% interval",
    "ci_high": "upper end of its 95% interval",
}


class _Result(Result):
    """The result of a test, whose interval allows for a search over `_n_lags` lags."""

    _n_lags = 1


@dataclass(frozen=True, repr=False)
class _EstimateResult(_Result):
    estimate: float
    stderr: float
    statistic: float
    pvalue: float
    threshold: float
    n_samples: int
    _dof: float = field(repr=False)
    lag: OneLag = field(default=0, compare=False)
    _lowest: ClassVar[int]
    _headline = ("estimate", "pvalue", "lag")

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Return an interval for the estimate.

        Parameters
        ----------
        confidence_level : float, default=0.95
            Its coverage, which allows for any lag search.

        Returns
        -------
        low, high : float
            The limits.
        """
        low, high = interval(
            self.estimate,
            self.stderr,
            self._dof,
            confidence_level,
            self._lowest,
            self._n_lags,
        )
        return float(low), float(high)


@dataclass(frozen=True, repr=False)
class TCTEResult(_EstimateResult):
    """The result of :func:`skdtd.tcte`.

    Attributes
    ----------
    estimate, stderr : float
        The coefficient, and its standard error.
    statistic, pvalue : float
        The two-sided test against 1/2.
    threshold : float
        The tail fraction used.
    n_samples : int
        The rows used.
    lag : int or duration
        The lag, or the best of those searched, as it was given.
    """

    _lowest = 0
    _title = "Transformed conditional tail expectation (TCTE)"
    _meanings: ClassVar = {
        "estimate": "mean rank of x when the given variable is extreme",
        **_UNCERTAINTY,
        "pvalue": "two-sided test against 0.5",
        **_SETTING,
    }


@dataclass(frozen=True, repr=False)
class DirectLinkResult(_EstimateResult):
    """The result of :func:`skdtd.direct_link_test`.

    Attributes
    ----------
    estimate, stderr : float
        The part of ``tcte_x_to_y - 1/2`` that the controls leave, and its standard
        error. Below 0, the extremes of x move y toward its tail.
    statistic, pvalue : float
        The two-sided test against 0.
    threshold : float
        The tail fraction used.
    n_samples : int
        The rows used.
    lag : int or duration
        The lag, or the best of those searched, as it was given.
    """

    _lowest = -1
    _title = "Direct link test"
    _meanings: ClassVar = {
        "estimate": "shift in the mean rank of y that the controls do not explain",
        **_UNCERTAINTY,
        "pvalue": "two-sided test against 0",
        **_SETTING,
    }


@dataclass(frozen=True, repr=False)
class DTDResult(_Result):
    """The result of :func:`skdtd.dtd_test`.

    Attributes
    ----------
    dtd, stderr : float
        ``tcte_y_to_x - tcte_x_to_y``, and its standard error.
    tcte_x_to_y, tcte_y_to_x : float
        The mean rank of y when x is extreme, and the other way round.
    statistic, pvalue : float
        The two-sided test against 0.
    direction : str
        "x->y", "y->x", "none" or "non-reciprocal".
    threshold : float or tuple of float
        The tail fraction used.
    variance_y_to_x, variance_x_to_y, cross_term : float
        The paper's terms. The two variances and twice the cross term add up to
        ``n_samples * stderr**2``.
    n_samples : int
        The rows used.
    lag : int or duration
        The lag, or the best of those searched, as it was given.
    """

    dtd: float
    tcte_x_to_y: float
    tcte_y_to_x: float
    stderr: float
    statistic: float
    pvalue: float
    direction: str
    threshold: float | tuple[float, float]
    variance_y_to_x: float
    variance_x_to_y: float
    cross_term: float
    n_samples: int
    _dof: float = field(repr=False)
    lag: OneLag = field(default=0, compare=False)

    _title = "Test of directional tail dependence (DTD)"
    _headline = ("direction", "dtd", "pvalue", "lag")
    _meanings: ClassVar = {
        "direction": "whose extremes move the other's more",
        "tcte_x_to_y": "mean rank of y when x is extreme",
        "tcte_y_to_x": "mean rank of x when y is extreme",
        "dtd": "tcte_y_to_x - tcte_x_to_y",
        **_UNCERTAINTY,
        "pvalue": "two-sided test against dtd = 0",
        **_SETTING,
    }

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Return an interval for the DTD.

        Parameters
        ----------
        confidence_level : float, default=0.95
            Its coverage, which allows for any lag search.

        Returns
        -------
        low, high : float
            The limits.
        """
        low, high = interval(
            self.dtd, self.stderr, self._dof, confidence_level, -1, self._n_lags
        )
        return float(low), float(high)
