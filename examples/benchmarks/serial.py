"""How often the 5% tests reject a true null on time series."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from _common import Rows, autoregress, main, repeat

from skdtd import dtd_test, tcte


def correlated(rng: np.random.Generator, n: int, rho: float) -> np.ndarray:
    """Two series of Gaussian noise, with warm-up rows."""
    return rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n + 500).T


def ar(phi: float, n: int, rng: np.random.Generator, rho: float) -> np.ndarray:
    return autoregress(correlated(rng, n, rho), phi)


def heavy_ar(rng: np.random.Generator, rho: float) -> np.ndarray:
    *own, shared = rng.standard_t(3, (3, 10_500))
    return autoregress(own + 2 * rho * shared, 0.9)


def volatile(rng: np.random.Generator, rho: float) -> np.ndarray:
    log_scale = 0.2 * ar(0.98, 10_000, rng, rho)
    return np.exp(log_scale) * correlated(rng, 9500, rho)


def gappy(rng: np.random.Generator, rho: float) -> np.ndarray:
    series = ar(0.9, 10_000, rng, rho)
    return np.where(rng.random(series.shape) < 0.1, np.nan, series)


def spells(rng: np.random.Generator, rho: float) -> np.ndarray:
    series = ar(0.9, 10_000, rng, rho)
    return np.minimum(series - np.quantile(series, 0.02), 0)


MODELS: dict[str, Callable[..., np.ndarray]] = {
    "AR(1) 0.9, n = 10,000": partial(ar, 0.9, 10_000),
    "AR(1) 0.98, n = 20,000": partial(ar, 0.98, 20_000),
    "AR(1) 0.98, n = 5,000": partial(ar, 0.98, 5000),
    "AR(1) 0.9, Student(3) noise": heavy_ar,
    "stochastic volatility": volatile,
    "AR(1) 0.9, 10% gaps": gappy,
    "AR(1) 0.9, 98% zeros": spells,
    "independent rows, n = 1,000": partial(ar, 0.0, 1000),
}


def serial_size(runs: int) -> Rows:
    """Rejections on exchangeable pairs, then on unrelated ones."""

    def trial(model: Callable[..., np.ndarray], rng: np.random.Generator) -> list[bool]:
        test = partial(dtd_test, *model(rng, 0.5), nan_policy="omit")
        results = [test(), *(test(time_series=True, lag=lag) for lag in (0, 1, 10))]
        results.append(test(time_series=True, tail="both"))
        x, y = model(rng, 0)
        for function, rule in product((dtd_test, tcte), ("sqrt_log", "sqrt")):
            results.append(
                function(x, y, threshold=rule, time_series=True, nan_policy="omit")
            )
        return [result.pvalue < 0.05 for result in results]

    labels = "rows taken as independent", "`time_series=True`", "lag 1", "lag 10"
    labels += '`"both"`', "unrelated", '+ `"sqrt"`', "`tcte`", '`tcte` + `"sqrt"`'
    return {
        name: dict(
            zip(labels, repeat(partial(trial, model), name, runs).mean(0), strict=True)
        )
        for name, model in MODELS.items()
    }


if __name__ == "__main__":
    main({"model": serial_size}, 2000, __doc__)
