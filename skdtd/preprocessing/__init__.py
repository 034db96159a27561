"""Prepare time series: thin them, and take out the seasons."""

from skdtd._utils import publish as _publish
from skdtd.preprocessing._seasonal import SeasonalStandardizer
from skdtd.preprocessing._thin import thin

__all__ = ["SeasonalStandardizer", "thin"]

_publish(globals())
