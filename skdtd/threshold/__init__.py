"""Choosing the tail fraction v, the share of rows that count as extreme."""

from skdtd.threshold._risk import RiskMinimizingThreshold

__all__ = ["RiskMinimizingThreshold"]
