"""What `tcte` and `dtd_test` return."""

from dataclasses import dataclass, field
from typing import ClassVar

from skdtd._base.rank_tests import (
    SETTING,
    UNCERTAINTY,
    EstimateResult,
    RankTestResult,
)
from skdtd._core.inference import interval
from skdtd._inputs.lags import OneLag


@dataclass(frozen=True, repr=False)
class TCTEResult(EstimateResult):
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
        **UNCERTAINTY,
        "pvalue": "two-sided test against 0.5",
        **SETTING,
    }


@dataclass(frozen=True, repr=False)
class DTDResult(RankTestResult):
    """The result of :func:`skdtd.dtd_test`.

    Attributes
    ----------
    dtd, stderr : float
        ``tcte_y_to_x - tcte_x_to_y``, and its standard error.
    tcte_x_to_y, tcte_y_to_x : float
        The mean rank of y when x is extreme, and the other way round. If large ties
        were matched, they are those of the matched columns.
    statistic, pvalue : float
        The two-sided test against 0.
    direction : str
        "x->y", "y->x", "none" or "non-reciprocal". "x->y" says that x is tail-directed
        toward y, which does not establish a cause. "none" does not mean no link.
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
        "direction": "whose extremes say more about the other variable",
        "tcte_x_to_y": "mean rank of y when x is extreme",
        "tcte_y_to_x": "mean rank of x when y is extreme",
        "dtd": "tcte_y_to_x - tcte_x_to_y",
        **UNCERTAINTY,
        "pvalue": "two-sided test against dtd = 0",
        **SETTING,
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
