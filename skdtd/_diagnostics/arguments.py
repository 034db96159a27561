"""Arguments that are valid, but rarely mean what the caller meant."""

import numpy as np

from skdtd._diagnostics import subsample
from skdtd._inputs.table import Table
from skdtd._utils import listing, warn
from skdtd.exceptions import ClassLabelWarning, QuantileLevelWarning

_LOWEST_QUANTILE = 0.8  # a smaller tail fraction is taken as meant
_MOST_CLASSES = 10
_MOST_FLOAT_CLASSES = 5  # floats with more whole values are a rounded measurement
_RAREST_OF_THREE = 0.02  # of the rows
_FEWEST_IN_CLASS = 8
_ROWS = 5000
_COLUMNS = 20


def check_fraction(threshold: object, fractions: tuple[float, float]) -> None:
    """Warn of a tail fraction so high that the caller must have meant a quantile."""
    rules = threshold if isinstance(threshold, tuple | list) else (threshold,) * 2
    quantiles = [
        fraction
        for rule, fraction in zip(rules, fractions, strict=True)
        if _LOWEST_QUANTILE <= fraction < 1
        and not (isinstance(rule, str) or hasattr(rule, "fit"))
    ]
    if quantiles:
        meant = [f"{1 - v if v in quantiles else v:.6g}" for v in fractions]
        offer = f"({', '.join(meant)})" if rules is threshold else meant[0]
        warn(
            f"This threshold counts {100 * quantiles[0]:.6g}% of the rows as extreme: "
            "it is the share of the rows in the tail, not a quantile. For those beyond "
            f"that quantile, pass threshold={offer}, and choose the side with tail.",
            QuantileLevelWarning,
        )


def check_labels(table: Table) -> list[int]:
    """Warn if y looks like the numbers of three or more classes, and return it.

    In a table of two columns, either may be y.
    """
    rows = subsample.spread(table.n_rows, _ROWS)
    for y in (1, 0) if len(table.columns) == 2 else (table.target,):
        if y is None or y in table.ordered:
            continue
        labels = _labels(table.columns[y][rows])
        if labels and not _is_coarse_throughout(table, rows):
            warn(
                f"Column {table.names[y]!r} holds only the values "
                f"{listing(labels, _MOST_CLASSES)}, which are read as ordered. If they "
                "are class labels, the result depends on how the classes are numbered: "
                f"test one against the rest, as in y == {labels[-1]}. If the order is "
                "real, declare it with an ordered category.",
                ClassLabelWarning,
            )
            return [y]
    return []


def _labels(values: np.ndarray) -> list[int]:
    """Return the distinct values if they could be class labels, or else none."""
    labels, counts = _distinct(values)
    most = _MOST_FLOAT_CLASSES if values.dtype.kind == "f" else _MOST_CLASSES
    if not 3 <= len(labels) <= most or (labels % 1).any():
        return []
    # Counts and rounded measurements are rare at one end of their range.
    fewest = _RAREST_OF_THREE * counts.sum() if len(labels) == 3 else counts.max() / 3
    if min(counts[0], counts[-1]) < max(fewest, _FEWEST_IN_CLASS):
        return []
    return [int(label) for label in labels]


def _distinct(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.unique(values[values == values], return_counts=True)


def _is_coarse_throughout(table: Table, rows: np.ndarray) -> bool:
    """Return whether all columns take a few values, as the ratings of a survey do."""
    return all(
        3 <= len(_distinct(table.columns[i][rows])[0]) <= _MOST_CLASSES
        for i in subsample.spread(len(table.columns), _COLUMNS)
    )
