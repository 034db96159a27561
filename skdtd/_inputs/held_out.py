"""The rows on which an estimator is scored."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skdtd._core.score import held_out_tcte, reference_fractions
from skdtd._core.settings import PairSettings
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table, read_series


@dataclass(frozen=True)
class HeldOut:
    """Ranked rows, with the settings at the reference tail fraction."""

    data: RankedData
    settings: PairSettings
    row_weight: np.ndarray | None

    @classmethod
    def of(
        cls, table: Table, options: Options, n_train: int, sample_weight: Any
    ) -> Self:
        """Rank a table, in which a row of no weight is a gap."""
        weight = None
        if sample_weight is not None:
            weight = _row_weights(sample_weight, table)
            table = table.without(weight == 0)
        data = RankedData.of(table, options)
        return cls(data, data.settings(reference_fractions(n_train)), weight)

    def tcte(
        self, x: Any, y: Any, lag: np.ndarray | int = 0, one_way: bool = False
    ) -> np.ndarray:
        """Return the TCTEs of the columns `x` on the columns `y`, each at its `lag`."""
        given, other = self.data.block[x], self.data.block[y]
        tcte = np.full((len(given), len(other)), np.nan)
        for index in np.unique(lag):
            settings = self.data.at_lag(self.settings, index)
            found = held_out_tcte(
                given, other, settings, self.row_weight, one_way=one_way
            )
            np.copyto(tcte, found, where=lag == index)
        return tcte


def _row_weights(sample_weight: Any, table: Table) -> np.ndarray:
    """Return checked weights, in the order of the table's rows."""
    (weight,) = read_series({"sample_weight": sample_weight}, "omit").columns
    n_rows = table.n_rows + table.n_dropped  # the weights follow the rows of X
    if len(weight) != n_rows or not (weight >= 0).all() or not weight.any():
        raise ValueError(
            f"sample_weight must hold {n_rows} non-negative numbers, one a row, "
            "not all zero."
        )
    # Whole weights count repeats; small ones are scaled up to count at least one row.
    weight = weight / min(1.0, float(weight[weight > 0].min()))
    return weight if table.order is None else weight[table.order]
