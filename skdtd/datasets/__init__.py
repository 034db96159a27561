"""Buoy records and simulated networks."""

from skdtd._utils import publish as _publish
from skdtd.datasets._fetch import fetch_ndbc
from skdtd.datasets._network import make_tail_network
from skdtd.datasets._read import read_ndbc

__all__ = ["fetch_ndbc", "make_tail_network", "read_ndbc"]

_publish(globals())
