"""Small helpers that every layer may use."""

from skdtd._utils.messages import listing, warn
from skdtd._utils.optional import import_optional
from skdtd._utils.random import RandomState, as_generator

__all__ = ["RandomState", "as_generator", "import_optional", "listing", "warn"]
