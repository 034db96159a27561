"""Which rows a tail holds, and which tail fractions are pooled."""

import numpy as np
import pytest

from skdtd import tcte
from skdtd._core.tails import fraction_grid
from tests.marks import ignoring


@ignoring("Skdtd")
def test_rounding_error_does_not_cost_the_papers_tail_a_row():
    assert 100 * 0.29 < 29
    x = np.arange(100.0)
    result = tcte(x, given=x, threshold=0.29, method="empirical")
    assert result.estimate == pytest.approx(np.arange(1, 30).mean() / 100)


@pytest.mark.parametrize(
    ("v", "n", "powers"),
    [
        (0.1, 1000, range(-4, 4)),
        (0.3, 1000, range(-4, 2)),  # twice 0.3 is more than half of the rows
        (0.01, 900, range(-1, 4)),  # half of 0.01 is fewer than five rows
        (0.6, 4, [0]),  # v itself always stays
    ],
)
def test_pooled_tails_hold_from_five_rows_to_half_of_the_rows(v, n, powers):
    fractions, _ = zip(*fraction_grid(v, n, True), strict=True)
    assert fractions == pytest.approx([v * np.sqrt(2) ** k for k in powers])
