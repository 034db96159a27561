"""Prepare time series: thin them, and take out the seasons."""

from skdtd.preprocessing._seasonal import SeasonalStandardizer
from skdtd.preprocessing._thin import thin

__all__ = ["SeasonalStandardizer", "thin"]
