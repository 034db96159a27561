"""The numbers of `tcte` and `dtd_test`, with no warning and no wording.

Both kernels take ranked data, so a caller that repeats a test on many subsets or sites
ranks each column once.
"""

from typing import NamedTuple

import numpy as np

from skdtd._core.inference import Outcome, coefficient_outcome, directions
from skdtd._core.settings import PairSettings
from skdtd._dtd.pairwise import against_target
from skdtd._inputs.ranking import RankedData
from skdtd._reports.fields import dtd_fields


class DTDTests(NamedTuple):
    """The DTD test of each feature with the target, at its best lag."""

    #: The `PAIR` records, with the rows used, the lag and the degrees of freedom.
    pairs: np.ndarray
    #: Each pair's `Verdict`, with no correction for the number of pairs.
    verdicts: np.ndarray

    def fields(self) -> dict[str, np.ndarray]:
        """Return the estimates and the tests, named as in `DTDResult`."""
        return dtd_fields(self.pairs, self.verdicts)


def dtd_kernel(
    data: RankedData, settings: PairSettings, rows: np.ndarray | None = None
) -> DTDTests:
    """Test the DTD of each feature, as x, with the target, as y.

    `rows` is a mask that restricts the tests to a subset: see `pairwise.at_each_lag`.
    """
    pairs = against_target(data, settings, rows=rows)
    options = data.options
    return DTDTests(pairs, directions(pairs, options.alpha, options.prewhiten))


def tcte_kernel(data: RankedData, settings: PairSettings) -> tuple[np.ndarray, Outcome]:
    """Return each feature's `PAIR` record, and the test of its TCTE given y."""
    pairs = against_target(data, settings, "y")
    return pairs, coefficient_outcome(pairs, "x_to_y")
