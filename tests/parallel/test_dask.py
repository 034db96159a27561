import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skdtd import DTDGraph, DTDSelector

# Python runs this first in the script and in each of its workers. distributed finds
# its own address by aiming a socket at a public one: it is given loopback instead,
# and the guard refuses and logs any other address before the call is made.
SITECUSTOMIZE = """
from pathlib import Path
from tests.offline import stay_on_loopback

stay_on_loopback(Path(__file__).with_name("refused").write_text)

import distributed.utils

distributed.utils.get_ip.__defaults__ = ("127.0.0.1", 80)
"""


@pytest.mark.slow
def test_a_cluster_gives_the_serial_results_even_if_a_worker_stops(tmp_path):
    pytest.importorskip("distributed")
    X = np.random.default_rng(0).standard_t(2, (10_000, 150))
    X[:, 1:6] += X[:, :1]
    (tmp_path / "data.pickle").write_bytes(pickle.dumps(X))
    (tmp_path / "sitecustomize.py").write_text(SITECUSTOMIZE)
    path = os.pathsep.join(map(str, (tmp_path, Path(__file__).parents[2])))
    subprocess.run(
        [sys.executable, Path(__file__).with_name("dask_fits.py"), tmp_path],
        env=os.environ | {"PYTHONPATH": path},
        check=True,
        timeout=300,
    )
    refused = tmp_path / "refused"
    assert not refused.exists(), refused.read_text()

    report = pickle.loads((tmp_path / "report.pickle").read_bytes())
    assert len(report["tasks"]) == 2
    assert min(report["tasks"]) > 0
    assert report["workers lost"] == 1
    fits, serial = report["fits"], DTDGraph().fit(X)
    for name in "graph", "graph, one worker stopped":
        assert_array_equal(fits[name].pvalue_, serial.pvalue_)
        assert fits[name].edges_ == serial.edges_
    scores = DTDSelector(k=3).fit(X[:, 1:], X[:, 0]).scores_
    assert_array_equal(fits["selector"].scores_, scores)
