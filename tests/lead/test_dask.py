import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.parallel.test_dask import SITECUSTOMIZE

SCRIPT = """
import joblib
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose

from skdtd import LeadGraph
from tests.lead.samples import chain

if __name__ == "__main__":
    graph = LeadGraph(3, control=None, tail="upper", verbose=1)
    serial = graph.fit(chain()).pvalue_
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client, joblib.parallel_config(backend="dask"):
        assert_allclose(graph.fit(chain()).pvalue_, serial, rtol=1e-6)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) >= 4
"""


@pytest.mark.slow
def test_a_cluster_gives_the_serial_result(tmp_path):
    pytest.importorskip("distributed")
    (tmp_path / "sitecustomize.py").write_text(SITECUSTOMIZE)
    (tmp_path / "fit.py").write_text(SCRIPT)
    path = os.pathsep.join(map(str, (tmp_path, Path(__file__).parents[2])))
    run = subprocess.run(
        [sys.executable, tmp_path / "fit.py"],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert run.returncode == 0, run.stderr
    assert "Testing" in run.stderr
    assert not (tmp_path / "refused").exists()
