"""Simulated pairs of series, for the benchmarks of `lead_test`.

Each model takes a generator and a number of rows, and returns x, y and perhaps a third
series. Unless a model is given a `link`, x has no direct effect on y.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from _common import autoregress

Sample = list[pd.Series]
Model = Callable[[np.random.Generator, int], Sample]
WARM_UP = 500


def dated(*columns: np.ndarray, step: str = "D") -> Sample:
    """Give two or three series an index of times."""
    times = pd.date_range("2000-01-01", periods=len(columns[0]), freq=step)
    return [pd.Series(column, times) for column in columns]


def shocks(rng: np.random.Generator, n: int, law: str = "Student") -> np.ndarray:
    """Return three independent lines of shocks, with rows for warming up."""
    size = 3, n + WARM_UP
    if law == "log-normal":
        return rng.lognormal(size=size)
    if law == "intermittent":
        return rng.exponential(3, size) * (rng.random(size) < 0.3)
    return rng.standard_t(3, size)


def shared(rng, n, law="Student", persistence=(0.2, 0.8), measure=None, link=0.0):
    """Two series share half of their shocks. y may be measured badly, or follow x."""
    a, b, common = shocks(rng, n, law)
    x = autoregress(a + common, persistence[0])
    y = autoregress(b + common + link * np.roll(a + common, 2), persistence[1])
    return dated(x, y if measure is None else measure(y, rng))


def cycles(rng, n, period, step):
    """Independent noise about one cycle, in mean and spread, which y follows late."""
    phase = 2 * np.pi * np.arange(n) / period - np.array([[0.0], [1.0]])
    cycle = np.sin(phase + rng.uniform(0, 2 * np.pi))
    noise = autoregress(shocks(rng, n)[:2], 0.5)
    return dated(*(3 * cycle + noise * np.exp(0.3 * cycle)), step=step)


def garch(rng, n):
    """Two GARCH(1, 1) series whose shocks are correlated."""
    a, b, common = rng.standard_t(6, (3, n + WARM_UP)) / np.sqrt(3)
    series, variance = np.array([a + common, b + common]).T, np.ones(2)
    for row in series:
        row *= np.sqrt(variance)
        variance = 0.05 + 0.1 * row**2 + 0.85 * variance
    return dated(*series[WARM_UP:].T)


def stochastic_volatility(rng, n):
    """Correlated shocks under one persistent volatility."""
    a, b, common = rng.normal(size=(3, n))
    volatility = np.exp(autoregress(0.2 * rng.normal(size=n + WARM_UP), 0.95))
    return dated(volatility * (a + common), volatility * (b + common))


def third_series(rng, n, law="Student", response=None, link=0.0):
    """A third series reaches x after one row, and y after three."""
    a, b, c = shocks(rng, n, law)
    z = np.r_[np.zeros(WARM_UP), autoregress(c, 0.3)]
    push = z if response is None else response(z)
    x = a + np.roll(push, 1)
    y = b + np.roll(push, 3) + link * np.roll(x, 1)
    return dated(autoregress(x, 0.3), autoregress(y, 0.6), z[WARM_UP:])


def mediator(rng, n):
    """The effect of x on y passes through a third series."""
    a, b, c = shocks(rng, n)
    z = c + np.roll(a, 1)
    return dated(a[WARM_UP:], autoregress(b + np.roll(z, 1), 0.6), z[WARM_UP:])


def pareto_chain(rng, n):
    """x acts on y through a third series, and all noise is Pareto(2)."""
    x, a, b = rng.pareto(2, (3, n))
    z = np.roll(x, 1) + a
    return dated(x, np.roll(z, 1) + b, z)


def pareto_fork(rng, n):
    """A third series reaches x and then y, and all noise is Pareto(2)."""
    z, a, b = rng.pareto(2, (3, n))
    return dated(np.roll(z, 1) + a, np.roll(z, 3) + b, z)


def own_trend(rng, n):
    """Independent noise about one straight line, whose slope is random."""
    return dated(*(rng.normal(size=(2, n)) + np.linspace(0, 2 * rng.normal(), n)))


def own_season(rng, n):
    """Independent noise about one annual cycle, whose phase is random."""
    season = 2 * np.cos(2 * np.pi * (np.arange(n) / 365 + rng.random()))
    return dated(*(rng.normal(size=(2, n)) + season))


def hourly_shocks(rng, n):
    """The series of `shared`, in hourly rows."""
    return dated(*(series.to_numpy() for series in shared(rng, n)), step="h")


def commuters(rng, n):
    """Independent hourly counts with a rush hour on weekdays, an hour later in y."""
    times = pd.date_range("2000-01-01", periods=n, freq="h")
    hour, works = times.hour.to_numpy() - np.array([[0], [1]]), times.day_of_week < 5
    rush, leisure = np.exp(-((hour - 8) ** 2) / 2), np.exp(-((hour - 14) ** 2) / 12)
    return dated(*rng.poisson(3 + np.where(works, 30 * rush, 10 * leisure)), step="h")


def mondays(rng, n):
    """Independent hourly noise, with a peak on Mondays at 7 in x and at 9 in y."""
    times = pd.date_range("2000-01-01", periods=n, freq="h")
    peak = (times.day_of_week == 0) & (times.hour.to_numpy() == [[7], [9]])
    return dated(*(rng.normal(size=(2, n)) + 4 * peak), step="h")


def paydays(rng, n):
    """x is high on the 1st of a month, which the control marks, and y on the 3rd."""
    day = pd.date_range("2000-01-01", periods=n).day.to_numpy()
    return dated(*(rng.normal(size=(2, n)) + 2 * (day == [[1], [3]])), 1.0 * (day == 1))


def summer_weekends(rng, n):
    """x is high on summer Saturdays, and y on Sundays. The control is x's pattern."""
    days = pd.date_range("2000-01-01", periods=n)
    summer = (1 - np.cos(2 * np.pi * days.day_of_year.to_numpy() / 365.25)) / 2
    pattern = summer * (days.day_of_week.to_numpy() == [[5], [6]])
    return dated(*rng.poisson(20 + 10 * pattern), pattern[0])


def level_shift(rng, n):
    """Both series are higher for a tenth of the record, which the control marks."""
    during = 1.0 * (np.abs(np.arange(n) / n - 0.65) < 0.05)
    return dated(*(rng.normal(size=(2, n)) + 2 * during), during)


def growth(rng, n, adjusted=False):
    """Independent counts that grow twentyfold, or their ratios to a running mean."""
    series = dated(*rng.poisson(20 * np.exp(3 * np.arange(n) / n), (2, n)))
    return [s / s.rolling(100).mean() for s in series] if adjusted else series


def noisy_cause(rng, n):
    """Rain raises a river within the row, and is measured with much noise."""
    rain = np.maximum(autoregress(rng.normal(size=n + 2 * WARM_UP), 0.5), 0) ** 2
    flow = autoregress(rain, 0.7) + rng.exponential(0.1, n)
    return dated(rain[WARM_UP:] * rng.lognormal(0, 0.7, n), flow)


def spikes(rng, n):
    """Both series spike every 60 rows, y two rows after x."""
    x, y = autoregress(shocks(rng, n)[:2], 0.5)
    x[::60] += 10
    y[2::60] += 10
    return dated(x, y)


def trend(rng, n):
    """Independent noise about one straight line, which rises by two of its sd."""
    return dated(*(rng.normal(size=(2, n)) + np.linspace(0, 2, n)))


def peaks(rng, n, step, phase, zone=None):
    """Independent noise, with a peak in x at phase 7 and one in y at phase 9."""
    times = pd.date_range("2000-01-01", periods=n, freq=step, tz=zone)
    noise = rng.normal(size=(2, n))
    return [
        pd.Series(own + 3 * (getattr(times, phase) == at), times)
        for own, at in zip(noise, (7, 9), strict=True)
    ]


def monsoon(rng, n):
    """Two independent rain gauges, both wet from June to September alone."""
    months = pd.date_range("2000-01-01", periods=n).month
    wet = rng.random((2, n)) < 0.02 + 0.7 * months.isin([6, 7, 8, 9])
    return dated(*(rng.exponential(size=(2, n)) * wet))


def _interpolated(y, rng):
    return np.interp(np.arange(len(y)), np.arange(len(y))[::3], y[::3])


def _measured(
    measure: Callable[[np.ndarray, np.random.Generator], np.ndarray],
) -> Model:
    return partial(shared, measure=measure)


SHARED_SHOCKS: dict[str, Model] = {
    "Student shocks": shared,
    "log-normal shocks": partial(shared, law="log-normal"),
    "intermittent shocks": partial(shared, law="intermittent"),
    "random walks": partial(shared, persistence=(1.0, 1.0)),
    "correlated GARCH": garch,
    "shared stochastic volatility": stochastic_volatility,
    "y censored below": _measured(lambda y, _: np.maximum(y, np.quantile(y, 0.3))),
    "y interpolated": _measured(_interpolated),
    "y a rolling sum": _measured(lambda y, _: np.convolve(y, np.ones(3))[: len(y)]),
    "y with a level shift": _measured(
        lambda y, _: y + 2 * y.std() * (np.arange(len(y)) > len(y) / 2)
    ),
    "y noisy": _measured(lambda y, rng: y + rng.normal(0, y.std() / 2, len(y))),
    "y forward-filled": _measured(lambda y, _: y[np.arange(len(y)) // 3 * 3]),
    "y coarsely rounded": _measured(lambda y, _: np.round(y / (1.5 * y.std()))),
}
CYCLES: dict[str, Model] = {
    "annual cycle": partial(cycles, period=365.25, step="D"),
    "weekly cycle": partial(cycles, period=7, step="D"),
    "daily cycle": partial(cycles, period=24, step="h"),
    "shared trend": trend,
    "peaks in two months": lambda rng, n: peaks(rng, n // 8, "MS", "month"),
    "peaks at two hours, with summer time": partial(
        peaks, step="h", phase="hour", zone="Europe/Berlin"
    ),
    "a wet season that starts at once": monsoon,
}
THIRD_SERIES: dict[str, Model] = {
    "linear common cause": third_series,
    "intermittent common cause": partial(third_series, law="intermittent"),
    "common cause past a threshold": partial(
        third_series, response=lambda z: 2 * np.maximum(z - 2, 0)
    ),
    "mediator": mediator,
}
