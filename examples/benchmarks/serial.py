"""How often the 5% tests reject a true null on time series.

Every test has ``time_series=True``, except in the column that says otherwise.
"""

from collections.abc import Callable, Sequence
from functools import partial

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


def with_gaps(rng: np.random.Generator, rho: float) -> np.ndarray:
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
    "AR(1) 0.9, 10% gaps": with_gaps,
    "AR(1) 0.9, 98% zeros": spells,
    "independent rows, n = 1,000": partial(ar, 0.0, 1000),
}


SERIAL = partial(dtd_test, time_series=True, nan_policy="omit")
ONE_WAY = partial(tcte, time_series=True, nan_policy="omit")

# The tests on a dependent, exchangeable pair, and then those on an unrelated one.
DEPENDENT = {
    "without `time_series`": partial(SERIAL, time_series=False),
    "no lag": SERIAL,
    "lag 1": partial(SERIAL, lag=1),
    "lag 10": partial(SERIAL, lag=10),
    "both tails": partial(SERIAL, tail="both"),
}
UNRELATED = {
    "unrelated series": SERIAL,
    'unrelated, `threshold="sqrt"`': partial(SERIAL, threshold="sqrt"),
    "`tcte`, unrelated": ONE_WAY,
    '`tcte`, unrelated, `threshold="sqrt"`': partial(ONE_WAY, threshold="sqrt"),
}
POOLED = "no lag", "lag 1", "lag 10", "both tails"
POOLED += "unrelated series", "`tcte`, unrelated"


def serial_size(
    runs: int, labels: Sequence[str] = (*DEPENDENT, *UNRELATED), **options: str
) -> Rows:
    """Rejections by the tests with these labels."""

    def trial(model: Callable[..., np.ndarray], rng: np.random.Generator) -> list[bool]:
        dependent, unrelated = model(rng, 0.5), model(rng, 0)
        tests = {k: partial(test, *dependent) for k, test in DEPENDENT.items()}
        tests |= {k: partial(test, *unrelated) for k, test in UNRELATED.items()}
        return [tests[label](**options).pvalue < 0.05 for label in labels]

    return {
        name: dict(
            zip(labels, repeat(partial(trial, model), name, runs).mean(0), strict=True)
        )
        for name, model in MODELS.items()
    }


if __name__ == "__main__":
    pooled = partial(serial_size, labels=POOLED, threshold="pooled")
    main({"series": serial_size, "series, pooled": pooled}, 2000, __doc__)
