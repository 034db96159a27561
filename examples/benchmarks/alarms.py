"""How often each warning is raised, on sound tables and on the faults it is for."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from _common import Rows, autoregress, main, repeat
from scipy.signal import lfilter

from skdtd import DTDGraph, DTDSelector, dtd_test, exceptions
from skdtd.copulas import Clayton, Khoudraji

Rng = np.random.Generator
KINDS = {
    "short tail": exceptions.ShortTailWarning,
    "fill value": exceptions.FillValueWarning,
    "trend": exceptions.TrendWarning,
    "class labels": exceptions.ClassLabelWarning,
    "unequal persistence": exceptions.UnequalMemoryWarning,
    "autocorrelation": exceptions.AutocorrelationWarning,
}
SERIES = {"time_series": True}
LAGGED = {"time_series": True, "lag": 1, "tail": "upper"}


def alarms(table: np.ndarray, **options: Any) -> list[bool]:
    """Fit columns against the last, as a graph if they are few, and see what warns."""
    estimator = DTDGraph if len(table) <= 20 else DTDSelector
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if len(table) == 2:
            dtd_test(*table, **options)
        else:
            estimator(**options).fit(table[:-1].T, table[-1])
    given = {warning.category for warning in caught}
    return [kind in given for kind in KINDS.values()]


def student(df: float, rng: Rng, shape: tuple[int, int]) -> np.ndarray:
    return rng.standard_t(df, shape)


def normal(rng: Rng, shape: tuple[int, int]) -> np.ndarray:
    return rng.normal(size=shape)


def pareto(rng: Rng, shape: tuple[int, int]) -> np.ndarray:
    return 1 + rng.pareto(2, shape)


def exponential(rng: Rng, shape: tuple[int, int]) -> np.ndarray:
    return rng.exponential(size=shape)


def showers(rng: Rng, shape: tuple[int, int]) -> np.ndarray:
    return pareto(rng, shape) * (rng.random(shape) < 0.4)


def linked(shocks: Callable[..., np.ndarray], p: int, n: int, rng: Rng) -> np.ndarray:
    """Draw p columns, of which the first drives the last."""
    table = shocks(rng, (p, n))
    table[-1] += table[0]
    return table


def rounded(shocks: Callable[..., np.ndarray], p: int, n: int, rng: Rng) -> np.ndarray:
    return linked(shocks, p, n, rng).round()


def coarse_target(rng: Rng) -> np.ndarray:
    table = normal(rng, (5, 200))
    table[-1] = table[-1].round()
    return table


def persistent(phi: float, p: int, n: int, rng: Rng) -> np.ndarray:
    return autoregress(linked(T3, p, n + 500, rng), phi)


def shared(
    shocks: Callable[..., np.ndarray],
    ar: tuple[float, float],
    link: float,
    n: int,
    rng: Rng,
) -> np.ndarray:
    """Draw two AR(1) series with a common shock, where y takes `link` of the last x."""
    common, a, b = shocks(rng, (3, n + 500))
    x = lfilter([1], [1, -ar[0]], common + a)
    y = autoregress(common + b + link * np.roll(x, 1), ar[1])
    return np.array([x[500:], y])


def filled(value: float, share: float, p: int, rng: Rng) -> np.ndarray:
    table = linked(T2, p, 5000, rng)
    table[0, rng.random(5000) < share] = value
    return table


def walks(n: int, rng: Rng) -> np.ndarray:
    return linked(T3, 2, n, rng).cumsum(axis=1)


def sloping(rise: float, rng: Rng) -> np.ndarray:
    return linked(T3, 2, 1000, rng) + np.linspace(0, rise, 1000)


def classes(shares: list[float], rng: Rng) -> np.ndarray:
    return np.r_[T2(rng, (4, 500)), [rng.choice(len(shares), 500, p=shares)]]


def copula_sample(rng: Rng) -> np.ndarray:
    return Khoudraji(Clayton(3), 0.5).sample(2000, random_state=rng).T


T1, T2, T3 = (partial(student, df) for df in (1, 2, 3))
Model = tuple[Callable[[Rng], np.ndarray], dict[str, Any]]
SOUND: dict[str, Model] = {
    "Student(2), 2,000 x 5": (partial(linked, T2, 5, 2000), {}),
    "Student(2), 500 x 300": (partial(linked, T2, 300, 500), {}),
    "Cauchy, 200 x 10": (partial(linked, T1, 10, 200), {}),
    'Cauchy, 60 x 5, `tail="both"`': (partial(linked, T1, 5, 60), {"tail": "both"}),
    "normal, 1,000 x 5": (partial(linked, normal, 5, 1000), {}),
    "uniform copula sample, 2,000 x 2": (copula_sample, {}),
    "rounded Student(2), 500 x 300": (partial(rounded, T2, 300, 500), {}),
    "rounded normal, 200 x 5": (partial(rounded, normal, 5, 200), {}),
    "rounded normal target, 200 x 5": (coarse_target, {}),
    "60% zeros, upper tail, 500 x 300": (
        partial(linked, showers, 300, 500),
        {"tail": "upper"},
    ),
    "Pareto(2), upper tail, 2,000 x 5": (
        partial(linked, pareto, 5, 2000),
        {"tail": "upper"},
    ),
    "AR(1) 0.9, 100 x 300": (partial(persistent, 0.9, 300, 100), SERIES),
    "AR(1) 0.98, 200 x 2": (partial(persistent, 0.98, 2, 200), SERIES),
    "AR(1) 0.98, 1,000 x 2": (partial(persistent, 0.98, 2, 1000), SERIES),
    "AR(1) 0.98, 5,000 x 5": (partial(persistent, 0.98, 5, 5000), SERIES),
    "AR(1) 0.98, 300 x 300": (partial(persistent, 0.98, 300, 300), SERIES),
    "AR(1) 0.98, 1,000 x 100": (partial(persistent, 0.98, 100, 1000), SERIES),
    "shared shocks, equal persistence, lag 1": (
        partial(shared, T3, (0.7, 0.7), 0, 2000),
        LAGGED,
    ),
    "a delayed link of 0.3, unequal persistence, lag 1": (
        partial(shared, T3, (0.3, 0.9), 0.3, 2000),
        LAGGED,
    ),
}
FAULTS: dict[str, dict[str, Model]] = {
    "short tail": {
        "Pareto(2), lower tail, 5,000 rows": (partial(linked, pareto, 2, 5000), {}),
        "exponential, lower tail, 5,000 rows": (
            partial(linked, exponential, 2, 5000),
            {},
        ),
    },
    "fill value": {
        "-9999 in 5% of a column": (partial(filled, -9999, 0.05, 2), {}),
        "999 in 1% of a column": (partial(filled, 999, 0.01, 2), {"tail": "both"}),
        "9999 in 1% of one column of 100": (partial(filled, 9999, 0.01, 100), {}),
    },
    "trend": {
        **{
            f"random walks, {n:,} rows": (partial(walks, n), SERIES)
            for n in (300, 1000, 2000, 5000)
        },
        "Student(3) noise on a rise of 10": (partial(sloping, 10), SERIES),
        "Student(3) noise on a rise of 3": (partial(sloping, 3), SERIES),
    },
    "class labels": {
        "three equal classes": (partial(classes, [1 / 3] * 3), {}),
        "classes of 80%, 15% and 5%": (partial(classes, [0.8, 0.15, 0.05]), {}),
    },
    "unequal persistence": {
        f"AR(1) 0.3 and 0.9 on shared {name} shocks, 6,000 rows": (
            partial(shared, shocks, (0.3, 0.9), 0, 6000),
            LAGGED,
        )
        for name, shocks in [("Student(3)", T3), ("normal", normal), ("rain", showers)]
    },
    "autocorrelation": {
        f"AR(1) {phi}, 1,000 rows": (partial(persistent, phi, 2, 1000), {})
        for phi in (0.1, 0.2, 0.5)
    },
}


def rates(name: str, model: Model, runs: int) -> dict[str, float]:
    """Return the share of fits in which each warning is raised."""
    draw, options = model
    fired = repeat(lambda rng: alarms(draw(rng), **options), name, runs)
    return dict(zip(KINDS, fired.mean(axis=0), strict=True))


def false_alarms(runs: int) -> Rows:
    return {name: rates(name, model, runs) for name, model in SOUND.items()}


def detections(runs: int) -> Rows:
    return {
        name: {"warning": kind, "share of fits": rates(name, model, runs)[kind]}
        for kind, models in FAULTS.items()
        for name, model in models.items()
    }


def autocorrelation_alarms(runs: int) -> Rows:
    """Count a false alarm that is too rare for the first table to show."""
    fits, rows = 100 * runs, {}
    name, model = "Student(2), 500 x 2", (partial(linked, T2, 2, 500), {})
    share = rates(name, model, fits)["autocorrelation"]
    rows[name] = {"fits": fits, "autocorrelation warnings": round(share * fits)}
    return rows


if __name__ == "__main__":
    tables = {
        "sound table (rows x columns)": false_alarms,
        "fault": detections,
        "independent rows": autocorrelation_alarms,
    }
    main(tables, 500, __doc__)
