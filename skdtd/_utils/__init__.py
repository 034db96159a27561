"""Small helpers that every layer may use."""

from skdtd._utils.checks import RandomState, as_generator, import_optional
from skdtd._utils.messages import listing, warn
from skdtd._utils.state import publish, stored

__all__ = [
    "RandomState",
    "as_generator",
    "import_optional",
    "listing",
    "publish",
    "stored",
    "warn",
]
