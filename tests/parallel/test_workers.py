import pickle
import sys
import threading
import traceback
import tracemalloc

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skdtd import DTDGraph, DTDSelector, dtd_test, tcte_matrix
from skdtd._dtd import pairwise
from skdtd._utils.parallel import Workers
from tests.marks import ignoring
from tests.reference import messy, with_gaps

pytestmark = ignoring("TiedTail")
X = messy(0, n=500, p=300)


@pytest.mark.parametrize("backend", [None, "threading", "loky", "multiprocessing"])
def test_every_backend_gives_the_serial_results(backend):
    def fit(n_jobs):
        options = {"nan_policy": "omit", "n_jobs": n_jobs}
        graph = DTDGraph(**options).fit(with_gaps(X[:, :80], 0, [3]))
        pruned = DTDGraph(prune=True, **options).fit(X[:, :12])
        selector = DTDSelector(k=5, **options).fit(X[:, 1:], X[:, 0])
        return graph.tcte_, graph.pvalue_, pruned.adjacency_, selector.scores_

    with joblib.parallel_config(**({"backend": backend} if backend else {})):
        parallel = fit(2)
    for found, expected in zip(parallel, fit(1), strict=True):
        assert_array_equal(found, expected)


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_the_compiled_loop_gives_the_serial_results(monkeypatch, backend):
    pytest.importorskip("numba")
    monkeypatch.setenv("SKDTD_ENGINE", "numba")
    data = with_gaps(X[:, :70], 0, range(70))
    serial = DTDGraph(nan_policy="omit", n_jobs=1).fit(data)
    with joblib.parallel_config(backend=backend):
        parallel = DTDGraph(nan_policy="omit", n_jobs=2).fit(data)
    assert_array_equal(parallel.pvalue_, serial.pvalue_)


def test_a_task_carries_only_its_own_columns(monkeypatch):
    sizes, run = [], Workers.run

    def weigh(self, tasks, label):
        sizes.extend(len(pickle.dumps(task)) for task in tasks if label == "Testing")
        return run(self, tasks, label)

    monkeypatch.setattr(Workers, "run", weigh)
    DTDGraph().fit(X)
    assert max(sizes) < 2 * 64 * 500 * 4 + 2000  # two blocks of int32 ranks


def test_all_cores_are_not_taken_again_inside_a_parallel_loop():
    def threads_used():
        here = threading.get_ident()
        return set(Workers(n_jobs=-1).run([threading.get_ident] * 8, "")) - {here}

    outer = joblib.Parallel(2, backend="threading")
    assert outer(joblib.delayed(threads_used)() for _ in range(2)) == [set(), set()]


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_interrupt_leaves_the_remaining_tasks_undone(monkeypatch, n_jobs):
    calls, measure = [], pairwise.measure_pairs

    def interrupted(*args, **kwargs):
        calls.append(None)
        if len(calls) == 2:
            raise KeyboardInterrupt
        return measure(*args, **kwargs)

    monkeypatch.setattr(pairwise, "measure_pairs", interrupted)
    graph = DTDGraph(n_jobs=n_jobs)
    with pytest.raises(KeyboardInterrupt):
        graph.fit(np.hstack([X, X**2, X**4]))  # 120 tasks
    assert len(calls) < 10
    assert not hasattr(graph, "edges_")


def test_progress_shows_the_time_remaining(monkeypatch, capsys):
    DTDGraph().fit(X[:, :70])
    assert capsys.readouterr().err == ""
    DTDGraph(verbose=1).fit(X[:, :70])
    assert "Testing: 100%" in capsys.readouterr().err
    monkeypatch.setitem(sys.modules, "tqdm", None)
    DTDGraph(verbose=1).fit(X[:, :70])
    assert "Testing: 3/3, 0:00:00 remaining" in capsys.readouterr().err


@pytest.mark.parametrize("options", [{"n_jobs": 0}, {"n_jobs": 1.5}, {"verbose": -1}])
def test_bad_worker_options(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        DTDGraph(**options).fit(X)


def test_no_column_is_sorted_again_for_gaps_lags_or_two_tails():
    sorts = []

    def watch(frame, event, function):
        if event == "c_call" and function.__name__ in ("argsort", "sort"):
            callers = {f.f_globals["__name__"] for f, _ in traceback.walk_stack(frame)}
            if "skdtd._timeseries.timeline" not in callers:  # which sorts the times
                sorts.append(len(function.__self__))

    graph = DTDGraph(nan_policy="omit", tail="both", time_series=True, lag=2)
    sys.setprofile(watch)
    try:
        graph.fit(with_gaps(X[:, :6], 0, range(6)))
    finally:
        sys.setprofile(None)
    assert [length for length in sorts if length > 100] == [500] * 6


@pytest.mark.parametrize(
    "job",
    [
        DTDGraph().fit,
        DTDGraph(time_series=True, lag=1, tail="both").fit,
        tcte_matrix,
        lambda X: DTDSelector(k=1).fit(X, X[:, 0]),
        lambda X: dtd_test(*X.T[:2], method="empirical"),
    ],
)
def test_a_long_table_takes_tens_of_megabytes(job):
    data = np.random.default_rng(0).normal(size=(36_000, 40))
    tracemalloc.start()
    try:
        job(data)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 3 * data.nbytes + 50e6
