"""Displays that draw results. They need matplotlib, and import it only to draw."""

from skdtd._utils import publish as _publish
from skdtd.plot._curves.events import EventDisplay
from skdtd.plot._curves.lag_curve import LagCurveDisplay
from skdtd.plot._curves.risk_curve import RiskCurveDisplay
from skdtd.plot._curves.tail_curve import TailCurveDisplay
from skdtd.plot._networks.display import DTDGraphDisplay
from skdtd.plot._scatter.display import CopulaScatterDisplay
from skdtd.plot._subsets import SubsetDisplay

__all__ = [
    "CopulaScatterDisplay",
    "DTDGraphDisplay",
    "EventDisplay",
    "LagCurveDisplay",
    "RiskCurveDisplay",
    "SubsetDisplay",
    "TailCurveDisplay",
]

_publish(globals())
