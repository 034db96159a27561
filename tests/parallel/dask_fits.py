"""Fit on a Dask cluster, with and without losing a worker; run by test_dask.py."""

import os
import pickle
import signal
import sys
from pathlib import Path

import joblib
from distributed import Client, LocalCluster, SchedulerPlugin

from skdtd import DTDGraph, DTDSelector


class StopAWorker(SchedulerPlugin):
    """Kill a worker that has just been given a pair task, once others have ended."""

    name = "stop-a-worker"

    def __init__(self, pids, after):
        self.pids, self.left, self.stopped = pids, after, False

    def start(self, scheduler):
        self.scheduler = scheduler

    def transition(self, key, start, finish, *args, **kwargs):
        self.left -= finish == "memory"
        if finish == "processing" and self.left <= 0 and not self.stopped:
            self.stopped = True
            worker = self.scheduler.tasks[key].processing_on.address
            os.kill(self.pids[worker], signal.SIGTERM)


def main(folder):
    X = pickle.loads((folder / "data.pickle").read_bytes())
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )
    with cluster, Client(cluster) as client, joblib.parallel_config(backend="dask"):
        fits = {
            "graph": DTDGraph().fit(X),
            "selector": DTDSelector(k=3).fit(X[:, 1:], X[:, 0]),
        }
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
        before = client.run(os.getpid)
        client.register_plugin(StopAWorker(before, after=6))
        fits["graph, one worker stopped"] = DTDGraph().fit(X)
        lost = set(before) - set(client.nthreads())
    report = {"fits": fits, "tasks": list(done.values()), "workers lost": len(lost)}
    (folder / "report.pickle").write_bytes(pickle.dumps(report))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
