import os
from pathlib import Path

import pytest

from tests.offline import stay_on_loopback

_refused = []
stay_on_loopback(_refused.append)


@pytest.fixture(autouse=True)
def no_other_host():
    yield
    refused, _refused[:] = list(_refused), []
    assert not refused


@pytest.fixture(scope="session")
def real_data():
    """The folder of real records, with ndbc/, ndbc-samples/ and elbe-flood/."""
    folder = os.environ.get("SKDTD_TEST_DATA")
    if not folder:
        pytest.skip("SKDTD_TEST_DATA is not set")
    return Path(folder)
