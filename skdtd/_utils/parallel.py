"""Running tasks through joblib, with a progress report."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from numbers import Integral
from typing import Literal

from joblib import Parallel, delayed
from joblib.parallel import get_active_backend

from skdtd._utils.checks import check_count


@dataclass(frozen=True)
class Workers:
    """An estimator's ``n_jobs`` and ``verbose``."""

    n_jobs: int | None = None
    verbose: int = 0
    #: Processes suit tasks that spend their time in Python, and not in large arrays.
    prefer: Literal["threads", "processes"] = "threads"

    def __post_init__(self) -> None:
        n_jobs = self.n_jobs
        if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
            raise ValueError(
                f"n_jobs must be None or an integer other than 0; got {n_jobs!r}."
            )
        if not isinstance(self.verbose, bool):
            check_count("verbose", self.verbose, 0)

    def run[T](self, tasks: Sequence[Callable[[], T]], label: str) -> Iterator[T]:
        """Yield the tasks' results, in order, as they come.

        A task holds its data itself. Given arrays as arguments, joblib would scatter
        them over Dask's workers, and they would be lost with any worker that stops.
        """
        backend, configured = get_active_backend(prefer=self.prefer)
        n_jobs = configured if self.n_jobs is None else self.n_jobs
        # Under an outer parallel loop, "all cores" are already taken.
        crowded = backend.nesting_level and n_jobs is not None and n_jobs < 0
        threaded = getattr(backend, "uses_threads", False)
        if self.n_jobs == 1 or (threaded and (len(tasks) < 2 or crowded)):
            results = (task() for task in tasks)
        else:
            streams = backend.supports_return_generator
            results = Parallel(
                self.n_jobs,
                prefer=self.prefer,
                batch_size=1,
                max_nbytes=None,
                return_as="generator" if streams else "list",
            )(delayed(task)() for task in tasks)
        return _progress(results, len(tasks), label) if self.verbose else iter(results)


#: For the functions, which take no ``n_jobs``.
SERIAL = Workers(n_jobs=1)


def _progress[T](results: Iterator[T], total: int, label: str) -> Iterator[T]:
    """Pass results through, and show the time remaining on standard error."""
    try:
        from tqdm import tqdm
    except ImportError:
        start = shown = time.monotonic()
        for done, result in enumerate(results, start=1):
            now = time.monotonic()
            if done in (1, total) or now - shown >= 2:
                left = timedelta(seconds=round((now - start) * (total / done - 1)))
                print(f"{label}: {done}/{total}, {left} remaining", file=sys.stderr)
                shown = now
            yield result
    else:
        yield from tqdm(results, desc=label, total=total, unit="task")
