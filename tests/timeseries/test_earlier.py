"""The row some steps earlier, against a look-up by site and time."""

import numpy as np
import pytest

from skdtd._inputs.lags import Span, read_lag
from skdtd._timeseries.timeline import Timeline

HOUR = np.timedelta64(1, "h")


def record(n_sites, absent, seed):
    hours, sites = np.divmod(np.arange(200 * n_sites), n_sites)
    kept = np.random.default_rng(seed).random(len(hours)) >= absent
    hours, sites = hours[kept], sites[kept]
    times = np.datetime64("2020-01-01", "us") + hours * HOUR
    return Timeline(len(times), times, sites if n_sites > 1 else None), hours, sites


@pytest.mark.parametrize("absent", [0, 0.2])
@pytest.mark.parametrize("n_sites", [1, 3])
@pytest.mark.parametrize("steps", [0, 1, 7, -2, 199, 200, -450, 10**6])
def test_earlier_equals_a_look_up(n_sites, absent, steps):
    timeline, hours, sites = record(n_sites, absent, seed=n_sites)
    counts = np.array([np.sum(sites[:i] == site) for i, site in enumerate(sites)])
    some = np.array([150, 3, 77])
    for lag, places in (steps * HOUR, hours), (steps, counts):
        keys = list(zip(sites, places, strict=True))
        row_of = {key: row for row, key in enumerate(keys)}
        expected = np.array([row_of.get((site, at - steps), -1) for site, at in keys])
        np.testing.assert_array_equal(timeline.earlier(lag), expected)
        np.testing.assert_array_equal(timeline.earlier(lag, some), expected[some])


def test_a_span_counts_the_steps_of_its_table():
    timeline, _, _ = record(1, 0, seed=0)
    assert Span.of(np.int8(5), timeline, "window") == Span(1, 5)
    span = Span.of("1D", timeline, "window")
    assert (span.count, span.lag(2), span.label(6)) == (24, 2 * HOUR, "6h")
    assert Span.of("150min", timeline, "max_lag", round_down=True).count == 2
    assert Span.of("0h", timeline, "horizon", minimum=0).count == 0


def test_errors_name_the_argument():
    timeline, _, _ = record(1, 0, seed=0)
    with pytest.raises(ValueError, match='Use window="2h" or "3h"'):
        Span.of("150min", timeline, "window")
    with pytest.raises(ValueError, match="max_lag='5min' is shorter"):
        Span.of("5min", timeline, "max_lag", round_down=True)
    with pytest.raises(ValueError, match="after='1h' needs the time of each row"):
        Span.of("1h", Timeline(10), "after")
    for bad in 0, "0h", True, 1.5, "1M":
        with pytest.raises(ValueError, match="horizon must be an integer >= 1"):
            read_lag(bad, "horizon", minimum=1)
