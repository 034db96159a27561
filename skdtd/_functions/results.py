"""What the tests return. The functions' docstrings describe the fields."""

from dataclasses import dataclass, field
from typing import ClassVar

from skdtd._core.inference import interval


@dataclass(frozen=True)
class _EstimateResult:
    estimate: float
    stderr: float
    statistic: float
    pvalue: float
    threshold: float
    n_samples: int
    _dof: float = field(repr=False)
    _lowest: ClassVar[int]

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Return (low, high) for the estimate."""
        spread = self.stderr, self._dof, confidence_level
        low, high = interval(self.estimate, *spread, self._lowest)
        return float(low), float(high)


@dataclass(frozen=True)
class TCTEResult(_EstimateResult):
    """The result of :func:`skdtd.tcte`."""

    _lowest = 0


@dataclass(frozen=True)
class DirectLinkResult(_EstimateResult):
    """The result of :func:`skdtd.direct_link_test`."""

    _lowest = -1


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
