"""No change to later rows, or to other sites, alters an earlier row of the output."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skdtd import LeadFeatures
from tests.marks import ignoring

HOUR = pd.Timedelta("1h")
COLUMNS = ["a", "b"]


def record(rng, drift):
    """Return shuffled rows of up to three sites, with absent rows and empty cells."""
    parts = []
    for site in range(rng.integers(1, 4)):
        hours = np.flatnonzero(rng.random(150) < rng.uniform(0.6, 1.1))
        seconds = 3600 * (hours + rng.integers(30)) + rng.integers(
            -drift, drift + 1, len(hours)
        )
        values = rng.standard_t(3, (len(hours), 2))
        values[rng.random(values.shape) < 0.05] = np.nan
        part = pd.DataFrame(values, pd.to_datetime(seconds, unit="s"), COLUMNS)
        parts.append(part.assign(site=site))
    return pd.concat(parts).sample(frac=1, random_state=rng)


def transform(fitted, rows):
    return fitted.transform(rows[COLUMNS], groups=rows["site"].to_numpy())


def cases(seed):
    """Return a fit on a random stretch, which keeps every feature, and all the rows."""
    rng = np.random.default_rng(seed)
    rows = record(rng, drift=rng.choice([0, 0, 400]))
    horizon, by_clock = int(rng.integers(4)), seed % 3 > 0
    lags = horizon + int(rng.integers(1, 6)), horizon
    max_lag, first = (f"{k}h" if by_clock else k for k in lags)
    start = pd.Timestamp(0) + rng.integers(60) * HOUR
    train = rows[(rows.index > start) & (rows.index < start + 80 * HOUR)]
    fitted = LeadFeatures(max_lag, horizon=first, target="a", min_features=99)
    fitted.fit(train[COLUMNS], groups=train["site"].to_numpy())
    return rng, fitted, rows, train, horizon, by_clock


@ignoring("Skdtd")
@pytest.mark.parametrize("seed", range(18))
def test_later_rows_and_other_sites_do_not_alter_a_row(seed):
    rng, fitted, rows, train, horizon, by_clock = cases(seed)
    if seed % 2:  # only new rows, so that those kept from the fit are used
        rows = rows[rows.index > train.index.max()]
    expected = transform(fitted, rows)
    assert np.isfinite(expected).mean() > 0.2
    order = rng.permutation(len(rows))
    assert_array_equal(transform(fitted, rows.iloc[order]), expected[order])

    for row in rng.choice(len(rows), 4):
        time, site = rows.index[row], rows["site"].iloc[row]
        own = (rows["site"] == site).to_numpy()
        # Values after the horizon, and all values of other sites, change.
        past = np.sort(rows.index[own & (rows.index <= time)])[::-1]
        known = past[horizon] if horizon < len(past) else pd.Timestamp.min
        known = time - horizon * HOUR if by_clock else known
        changed = rows.copy()
        changed.loc[~own | (rows.index > known), COLUMNS] = 1e9
        if not horizon:
            changed.iloc[row, 0] = 1e9  # the target's present
        assert_array_equal(transform(fitted, changed)[row], expected[row])

        # Later rows vanish, or move to other times.
        earlier = rows.index <= time
        assert_array_equal(transform(fitted, rows[earlier]), expected[earlier])
        moved = rows.set_axis(rows.index.where(earlier, rows.index + 1.4 * HOUR))
        assert_array_equal(transform(fitted, moved)[earlier], expected[earlier])


@ignoring("Skdtd")
@pytest.mark.parametrize("seed", range(18))
def test_each_value_comes_from_its_own_site_between_max_lag_and_the_horizon(seed):
    _, fitted, rows, _, horizon, by_clock = cases(seed)
    # Each cell states its own site and time, and so shows where an output came from.
    hours = ((rows.index - pd.Timestamp(0)) / HOUR).to_numpy()
    stamp = hours + 1000 * rows["site"].to_numpy()
    age = stamp[:, None] - transform(fitted, rows.assign(a=stamp, b=stamp))
    age = age[np.isfinite(age)]
    assert age.min() >= (horizon if by_clock else 0.7 * horizon) - 1e-9
    assert age.max() < (int(fitted.max_lag[:-1]) + 1 if by_clock else 200)
