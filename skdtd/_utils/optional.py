"""Optional dependencies, imported where they are used."""

import importlib
from types import ModuleType


def import_optional(module: str, needed_by: str) -> ModuleType:
    """Import `module`, or say what to install for `needed_by` to work."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"{needed_by} needs {package}. Install it with `pip install {package}`."
        ) from error
