"""Finding the sites of a fit among the columns or the index levels of its table.

A pipeline passes no ``groups`` to ``predict`` unless metadata routing is set up. If the
table itself holds the sites, none of that is needed.
"""

from typing import Any, NamedTuple

import numpy as np

from skdtd._inputs.columns import as_array, is_missing
from skdtd._inputs.frames import as_container, is_pandas, shape_of, split
from skdtd._inputs.times import index_times
from skdtd._utils import listing, stored, warn
from skdtd.exceptions import RepeatedTimesWarning


@stored
class SiteSource(NamedTuple):
    """The position of the column that holds the sites, or else of the index level."""

    column: int | None = None
    level: int | None = None

    def read(self, matrix: Any) -> Any:
        """Return the sites of a table, or None if it does not hold them."""
        if self.column is not None and self.column < matrix.shape[1]:
            return split(matrix, "x")[0][self.column]
        levels = _levels(matrix)
        if self.level is not None and self.level < len(levels):
            return levels[self.level]
        return None


def in_order_of(matrix: Any, groups: Any) -> Any:
    """Return groups in the order of a table, if their index is a shuffle of its own."""
    if not (is_pandas(matrix) and is_pandas(groups)) or len(groups) != len(matrix):
        return groups
    if groups.index.equals(matrix.index) or not groups.index.isin(matrix.index).all():
        return groups
    if not (groups.index.is_unique and matrix.index.is_unique):
        raise ValueError(
            "groups has the labels of X in another order, and they repeat, so its rows "
            "cannot be matched. Give groups in the order of X."
        )
    return groups.reindex(matrix.index)


def find_sites(matrix: Any, groups: Any) -> SiteSource:
    """Return the column or level whose values are `groups`, if there is one."""
    if groups is None or isinstance(groups, str):
        return SiteSource()
    if isinstance(groups, list | tuple):
        groups = np.fromiter(groups, dtype=object)
    if shape_of(as_container(groups, "groups")) != matrix.shape[:1]:
        return SiteSource()
    wanted = _plain(as_container(groups, "groups"))

    def first_equal(candidates: list[Any]) -> int | None:
        same = (
            _plain(each, 1) == wanted[:1] and _plain(each) == wanted
            for each in candidates
        )
        return next((place for place, is_same in enumerate(same) if is_same), None)

    return SiteSource(first_equal(split(matrix, "x")[0]), first_equal(_levels(matrix)))


def check_other_levels(matrix: Any, fitted: set[Any]) -> set[Any]:
    """Warn if the index of a table without groups seems to name several sites.

    Return the labels beside its times. `fitted` holds those of the fit.
    """
    found = index_times(matrix) if _levels(matrix) else None
    labels = set(zip(*found[1], strict=True)) if found else set()
    if found and labels and len(labels | fitted) > 1:
        warn(
            f"The index level {listing(repr(each.name) for each in found[1])} was not "
            "read, so a lag may cross its values. If it names sites, pass it to fit, "
            "as in groups=X.index.get_level_values(0). Otherwise drop it.",
            RepeatedTimesWarning,
        )
    return labels


def _levels(matrix: Any) -> list[Any]:
    """Return the levels of a pandas index, if it has several."""
    if not is_pandas(matrix) or matrix.index.nlevels < 2:
        return []
    return list(map(matrix.index.get_level_values, range(matrix.index.nlevels)))


def _plain(column: Any, most: int | None = None) -> list[Any]:
    """Return the first values of a column as a list, with None for a gap."""
    values = as_array(column)[:most]
    return np.ma.array(values, mask=is_missing(values)).tolist()
