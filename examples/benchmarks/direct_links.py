"""Size and power of the 5% direct-link test, and recovery of a chain by pruning."""

from collections.abc import Callable
from functools import partial

import numpy as np
from _common import Rows, autoregress, main, repeat
from scipy.signal import lfilter

from skdtd import DTDGraph, direct_link_test


def mediated(noise: np.ndarray, seen: Callable = np.asarray) -> tuple:
    x, z = noise[0], noise[0] + noise[1]
    return x, z + noise[2], seen(z)


def tied_mediator(noise: np.ndarray) -> tuple:
    z = np.round(noise[0] + noise[1])
    return noise[0], z + noise[2], z


def parallel(noise: np.ndarray) -> tuple:
    z = noise[0] + noise[1:3]
    return noise[0], z.sum(axis=0) + noise[3], z.T


def in_a_row(noise: np.ndarray) -> tuple:
    x, first, second, y = noise[:4].cumsum(axis=0)
    return x, y, np.column_stack([first, second])


def common_drivers(count: int, noise: np.ndarray) -> tuple:
    z = noise[2 : 2 + count]
    return *(z.sum(axis=0) + noise[:2]), z.T


def delayed(noise: np.ndarray) -> tuple:
    z = np.roll(noise[0], 1) + noise[1]
    return noise[0], np.roll(z, 1) + noise[2], z


def with_memory(noise: np.ndarray) -> tuple:
    x, z = noise[0], noise[0] + noise[1]
    return x, autoregress(np.r_[np.zeros(500), z + noise[2]], 0.9), z


def slower(noise: np.ndarray) -> tuple:
    """Turn AR(1) series with coefficient 0.9 into ones with 0.98."""
    return mediated(lfilter([1, -0.9], [1, -0.98], noise))


SERIES = {"time_series": True}
# Each model gives x, y and the controls with no direct link, then the test's options.
MODELS: dict[str, tuple[Callable[[np.ndarray], tuple], dict]] = {
    "chain x -> z -> y": (mediated, {}),
    'chain, `tail="both"`': (mediated, {"tail": "both"}),
    "one common driver": (partial(common_drivers, 1), {}),
    "chain through a whole-number z": (tied_mediator, {}),
    "two mediators in a row": (in_a_row, {}),
    "two mediators in parallel": (parallel, {}),
    "two common drivers": (partial(common_drivers, 2), {}),
    "three common drivers": (partial(common_drivers, 3), {}),
    "chain of AR(1) 0.9 series": (mediated, SERIES),
    "the same, a row's delay a link, lag 2": (delayed, SERIES | {"lag": 2}),
    "chain of AR(1) 0.98 series": (slower, SERIES),
    "z seen rounded to 0.1": (partial(mediated, seen=lambda z: z.round(1)), {}),
    "fails: z seen rounded to 1": (partial(mediated, seen=np.round), {}),
    "fails: z seen rounded to 5": (
        partial(mediated, seen=lambda z: np.round(z / 5)),
        {},
    ),
    "fails: z seen with noise": (lambda e: mediated(e, lambda z: z + e[3]), {}),
    "fails: y remembers z's past": (with_memory, SERIES),
}


def rejections(name: str, df: float, runs: int) -> np.ndarray:
    """Rates at direct weights 0 and 0.5; n = 2,000, or 10,000 for time series."""
    model, options = MODELS[name]

    def trial(rng: np.random.Generator) -> list[bool]:
        if options.get("time_series"):
            noise = autoregress(rng.standard_t(df, (5, 10_500)), 0.9)
        else:
            noise = rng.standard_t(df, (5, 2000))
        x, y, control = model(noise)
        direct = np.roll(x, options.get("lag", 0))
        return [
            direct_link_test(x, y + weight * direct, control, **options).pvalue < 0.05
            for weight in (0, 0.5)
        ]

    return repeat(trial, f"{name} {df}", runs).mean(axis=0)


def size_and_power(runs: int) -> Rows:
    labels = [f"{what}, Student({df})" for df in (2, 4) for what in ("size", "power")]
    rates = {n: np.ravel([rejections(n, df, runs) for df in (2, 4)]) for n in MODELS}
    return {name: dict(zip(labels, rates[name], strict=True)) for name in MODELS}


def pruning(runs: int) -> Rows:
    """A five-node chain with weights 1 and Student(2) noise."""
    chain = np.eye(5, k=1, dtype=bool)

    def trial(n: int, rng: np.random.Generator) -> list[float]:
        X = rng.standard_t(2, (n, 5)).cumsum(axis=1)
        graph = DTDGraph(prune=True).fit(X)
        found = graph.adjacency_
        before = len(graph.edges_) + len(graph.pruned_edges_)
        return [
            before,
            (found == chain).all(),
            found[chain].mean(),
            found[~chain].sum(),
        ]

    labels = "edges before", "exact chain", "true edges kept", "other edges left"
    rates = {n: repeat(partial(trial, n), "chain", runs) for n in (2000, 5000, 10_000)}
    return {
        f"{n:,}": dict(zip(labels, r.mean(0), strict=True)) for n, r in rates.items()
    }


if __name__ == "__main__":
    main({"model": size_and_power, "rows": pruning}, 2000, __doc__)
