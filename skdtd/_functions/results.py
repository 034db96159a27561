"""What the tests return. The functions' docstrings describe the fields."""

from dataclasses import dataclass, field

from skdtd._core.inference import interval


@dataclass(frozen=True)
class TCTEResult:
    """The result of :func:`skdtd.tcte`."""

    estimate: float
    stderr: float
    statistic: float
    pvalue: float
    threshold: float
    n_samples: int
    _dof: float = field(repr=False)

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Return (low, high) for the coefficient."""
        low, high = interval(self.estimate, self.stderr, self._dof, confidence_level, 0)
        return float(low), float(high)


@dataclass(frozen=True)
class DTDResult:
    """The result of :func:`skdtd.dtd_test`."""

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

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Return (low, high) for the DTD."""
        low, high = interval(self.dtd, self.stderr, self._dof, confidence_level, -1)
        return float(low), float(high)


@dataclass(frozen=True)
class DirectLinkResult:
    """The result of :func:`skdtd.direct_link_test`."""

    estimate: float
    stderr: float
    statistic: float
    pvalue: float
    threshold: float
    n_samples: int
    _dof: float = field(repr=False)

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Return (low, high) for the estimate."""
        low, high = interval(
            self.estimate, self.stderr, self._dof, confidence_level, -1
        )
        return float(low), float(high)
