import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of real records, with ndbc/, ndbc-samples/ and elbe-flood/."""
    folder = os.environ.get("SKDTD_TEST_DATA")
    if not folder:
        pytest.skip("SKDTD_TEST_DATA is not set")
    return Path(folder)
