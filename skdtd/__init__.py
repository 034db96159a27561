"""Directional tail dependence: when x is extreme, is y extreme too?"""

__version__ = "0.1.0"
