"""The choice of the best lag."""

import numpy as np
import pytest

from skdtd._timeseries.lag_selection import lag_evidence, select_lag


def best_lag(tests, lags):
    """`tests` maps some lags to (p-value, effect, whether x leads)."""
    rows = (tests.get(lag, (1.0, 0.0, True)) for lag in lags)
    evidence = [lag_evidence(np.array([-row[0]]), *row) for row in rows]
    return lags[select_lag(evidence, np.copy, lags)[1].item()]


@pytest.mark.parametrize(
    ("tests", "among_few", "among_many"),
    [
        # The larger effect wins only if both lags are significant at 0.001.
        ({1: (1e-9, 0.1, True), 2: (2e-4, 0.2, True)}, 2, 1),
        ({1: (2e-4, 0.2, True), 2: (1e-9, 0.1, True)}, 1, 2),
        # Lag 0 may not point against a lead that is significant at 0.001.
        ({0: (1e-9, 0.3, False), 1: (2e-4, 0.1, True)}, 1, 0),
        # A rise that is significant at 0.05 is preferred to the fall after it.
        ({1: (0.01, 0.1, True), 2: (1e-9, -0.3, True)}, 1, 2),
    ],
    ids=["effect-later", "effect-earlier", "lag-zero", "rebound"],
)
def test_significance_is_corrected_for_the_number_of_lags(tests, among_few, among_many):
    assert best_lag(tests, range(3)) == among_few
    assert best_lag(tests, range(10)) == among_many


@pytest.mark.parametrize(("x_leads", "expected"), [(True, 1), (False, 2)])
def test_a_fall_in_the_other_direction_is_not_a_rebound(x_leads, expected):
    tests = {1: (1e-3, 0.1, True), 2: (1e-9, -0.3, x_leads)}
    assert best_lag(tests, [1, 2]) == expected
