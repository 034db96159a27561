"""How often each warning is raised, on sound tables and on the faults it is for."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from _common import Rows, autoregress, main, repeat
from scipy.signal import lfilter

from skdtd import DTDGraph, DTDSelector, dtd_test, exceedance_probability, exceptions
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


def dated_pair(freq: str, rng: Rng, zone: str | None = None) -> list[pd.Series]:
    """Draw a linked pair that starts on a random day."""
    start = pd.Timestamp("1980") + pd.Timedelta(days=int(rng.integers(12_000)))
    times = pd.date_range(start, periods=rng.integers(200, 1500), freq=freq, tz=zone)
    return [pd.Series(values, times) for values in linked(T3, 2, len(times), rng)]


def with_absent_rows(freq: str, rng: Rng) -> list[pd.Series]:
    pair = dated_pair(freq, rng)
    return [each[rng.random(len(each)) > 0.03] for each in pair]


def with_gaps(rng: Rng) -> list[pd.Series]:
    pair = dated_pair("D", rng)
    return [each.mask(rng.random(len(each)) < rng.uniform(0, 0.7)) for each in pair]


def in_two_zones(rng: Rng) -> list[pd.Series]:
    x, y = dated_pair("h", rng, "UTC")
    y = y.tz_convert("America/New_York")[20:]
    return [x, y.set_axis(y.index.astype(str))[::-1]]


def at_local_midnights(rng: Rng) -> list[pd.Series]:
    x, y = labelled(lambda n, _: pd.date_range("2001", periods=n), rng)
    return [x.tz_localize("America/New_York"), y.tz_localize("Etc/GMT+5")]


def labelled(labels: Callable[[int, Rng], Any], rng: Rng) -> list[pd.Series]:
    n = int(rng.integers(200, 1500))
    index = labels(n, rng)
    return [pd.Series(values, index) for values in linked(T3, 2, n, rng)]


def random_ids(n: int, rng: Rng) -> list[str]:
    """Draw ids of one random pattern: words, years and numbers of several sizes."""
    parts = [
        rng.choice(list("ABCDEFGHJK")[: rng.integers(1, 11)], n),
        rng.integers(2000, 2000 + rng.integers(1, 25), n),
        rng.integers(1, rng.integers(2, 100), n),
        rng.permutation(n) + 10 ** rng.integers(6),
    ]
    chosen = [part for part in parts[:3] if rng.random() < 0.6] + parts[3:]
    return ["-".join(map(str, each)) for each in zip(*chosen, strict=True)]


def unread_dates(n: int, rng: Rng) -> Any:
    forms = ["%a %b %d %H:%M:%S %Y", "%Y-%m-%d (%a)", "%d/%m/%Y - %H:%M", "%Y day %j"]
    return pd.date_range("2001", periods=n).strftime(str(rng.choice(forms)))


def sampled_rows(n: int, rng: Rng) -> np.ndarray:
    return rng.permutation(2 * n)[:n]


LABELLED: dict[str, Callable[[Rng], list[pd.Series]]] = {
    "sound: days, 3% absent from each": partial(with_absent_rows, "D"),
    "sound: working days, 3% absent from each": partial(with_absent_rows, "B"),
    "sound: months, 3% absent from each": partial(with_absent_rows, "MS"),
    "sound: days, up to 70% missing": with_gaps,
    "sound: hours in two zones, one as text": in_two_zones,
    "sound: ids in random order": partial(labelled, random_ids),
    "sound: sampled rows, sorted": partial(
        labelled, lambda n, rng: np.sort(sampled_rows(n, rng))
    ),
    "fault: sampled rows, shuffled": partial(labelled, sampled_rows),
    "fault: dates that are not read": partial(labelled, unread_dates),
    "fault: local midnights beside a fixed offset": at_local_midnights,
}
LABEL_KINDS = {
    "missing times": exceptions.MissingTimesWarning,
    "index mismatch": exceptions.IndexMismatchWarning,
    "absent rows": exceptions.AbsentRowsWarning,
}


def label_alarms(runs: int) -> Rows:
    """Count the warnings about times, joins and labels."""

    def trial(draw: Callable[[Rng], list[pd.Series]], rng: Rng) -> list[bool]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            exceedance_probability(*draw(rng), tail="upper", lag=1, time_series=True)
        given = {warning.category for warning in caught}
        return [kind in given for kind in LABEL_KINDS.values()]

    rows = {}
    for name, draw in LABELLED.items():
        shares = repeat(partial(trial, draw), name, runs).mean(axis=0)
        rows[name] = dict(zip(LABEL_KINDS, shares, strict=True))
    return rows


if __name__ == "__main__":
    tables = {
        "sound table (rows x columns)": false_alarms,
        "fault": detections,
        "independent rows": autocorrelation_alarms,
        "times and labels": label_alarms,
    }
    main(tables, 500, __doc__)
