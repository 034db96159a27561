"""The interval of an exceedance probability."""

import numpy as np
import pytest

from skdtd import exceedance_probability
from skdtd._effects.intervals import Trials
from tests.formulas import N_ROWS
from tests.marks import ignoring


@ignoring("Skdtd")
def test_a_quantile_on_a_heavily_tied_value_counts_as_a_given_limit():
    # In almost every sample the 90% quantile of both columns is 1.
    shared, *own = np.random.default_rng(0).normal(size=(3, 4000))
    x, y = np.round(shared + 0.3 * np.array(own))
    estimated = exceedance_probability(x, y, tail="upper", threshold=0.1)
    given = exceedance_probability(x, y, tail="upper", cutoff=(1, 1))
    assert estimated.probability == given.probability
    assert estimated.confidence_interval() == pytest.approx(given.confidence_interval())


@pytest.mark.parametrize("rarer", ["hits", "misses"])
def test_the_observed_design_effect_is_weighted_by_the_rarer_outcome(rarer):
    # The 200 trials are evenly spread, so the prior design effect is 1, with weight
    # 1.5. The observed one is 0, and rests on the single batch with the rarer outcome.
    rows = np.arange(N_ROWS)
    used, hit = np.ones(N_ROWS, dtype=bool), (rows == 0) == (rarer == "hits")
    size, _ = Trials(used, rows % 5 == 0, hit).serial_size(0.0 * rows, used, 1.0)
    assert size == pytest.approx(200 / np.average([1, 0], weights=[1.5, 1]))
