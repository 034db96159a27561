import pytest


def ignoring(*names):
    """Mark a test whose data are meant to draw these warnings."""
    filters = (f"ignore::skdtd.exceptions.{name}Warning" for name in names)
    return pytest.mark.filterwarnings(*filters)
