"""The direction of prewhitened series whose two coefficients lie either side of 1/2."""

import numpy as np
import pytest
from scipy import stats

from skdtd._core.inference import Verdict, provisional_direction
from skdtd._core.pairs import PAIR


@pytest.mark.parametrize("n_lags", [1, 10])
@pytest.mark.parametrize("correlation", [-0.6, 0, 0.6])
@pytest.mark.parametrize(
    ("margin", "expected"), [(1.02, Verdict.X_TO_Y), (0.98, Verdict.NON_RECIPROCAL)]
)
def test_the_sum_of_the_coefficients_decides_if_it_is_significant(
    margin, expected, correlation, n_lags
):
    covariance = 1e-4 * np.array([[1, correlation], [correlation, 1]])
    critical = stats.norm.isf(0.025 / n_lags) * np.sqrt(covariance.sum())
    pair = np.zeros(1, dtype=PAIR)
    pair["x_to_y"], pair["y_to_x"] = 0.4 - margin * critical, 0.6
    pair["dtd"] = pair["y_to_x"] - pair["x_to_y"]
    pair["var_x_to_y"], pair["var_y_to_x"] = covariance.diagonal()
    pair["var_dtd"] = [1, -1] @ covariance @ [1, -1]
    pair["dof_x_to_y"] = pair["dof_y_to_x"] = pair["dof_dtd"] = np.inf
    pair["n_lags"] = n_lags
    assert provisional_direction(pair, 0.05, prewhitened=True) == expected
