import numpy as np
import pytest

from tests.marks import ignoring


@ignoring("Skdtd")
@pytest.mark.slow
def test_the_speed_benchmark_runs(load):
    for table in load("benchmarks/speed")["TABLES"].values():
        cells = [cell for row in table(50).values() for cell in row.values()]
        assert np.isfinite([cell for cell in cells if isinstance(cell, float)]).all()
