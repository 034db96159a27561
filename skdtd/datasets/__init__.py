"""Buoy records and simulated networks."""

from skdtd.datasets._network import make_tail_network

__all__ = ["make_tail_network"]
