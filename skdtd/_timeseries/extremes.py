"""Limits in the data's units, the rows that pass them, and their separate events."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from skdtd._core.settings import Tail
from skdtd._timeseries.timeline import Timeline

#: A row lies in one of these zones, from the centre of its column outward. The two
#: zones next to the limit serve to estimate a density there. `MISSING` is the largest,
#: so that the maximum over a window is missing if any of its rows is.
ORDINARY, JUST_SHORT, JUST_BEYOND, FAR_BEYOND, MISSING = range(5)

# Each zone next to the limit holds this share of the tail. The choice is our own: the
# coverage in examples/benchmarks/exceedances.py was measured with it, not tuned by it.
_BANDWIDTH = 0.5


@dataclass(frozen=True)
class Extremes:
    """The rows of one column that lie strictly beyond its limits."""

    tail: Tail
    #: The limits of each site. A side that is not studied has an infinite one.
    low: np.ndarray
    high: np.ndarray
    #: The zone of each row.
    zone: np.ndarray
    #: The tail fraction that set the limits, or None if the user gave them.
    fraction: float | None = None
    #: The rows whose quantiles are the limits, or None if the user gave them.
    rows: np.ndarray | None = None
    #: Whether the limits vary from sample to sample. They do not if the user gave them,
    #: or if they rest on a heavily tied value.
    varies: bool = False

    @classmethod
    def beyond(cls, values: np.ndarray, tail: Tail, low: float, high: float) -> Self:
        """Mark the values that pass limits which the user gave."""
        values = np.asarray(values, dtype=float)
        zone = ((values < low) | (values > high)) * np.int8(FAR_BEYOND)
        zone[np.isnan(values)] = MISSING
        return cls(tail, np.array([low]), np.array([high]), zone)

    @classmethod
    def of_fraction(
        cls,
        values: np.ndarray,
        tail: Tail,
        fraction: float,
        rows: np.ndarray,
        sites: np.ndarray | None,
    ) -> Self:
        """Mark the values that pass a quantile of their site, taken over `rows`.

        With ``tail="both"``, each side gets half of the fraction.
        """
        values = np.asarray(values, dtype=float)
        sample = _SortedSites.of(values, rows, sites)
        share = fraction / 2 if tail == "both" else fraction
        width = _BANDWIDTH * min(fraction, 1 - fraction) / fraction
        shares = share * np.array([[1 + width], [1], [1 - width]])
        high = np.full((3, len(sample.sizes)), np.inf)
        low = -high
        if tail != "lower":
            high = sample.upper_limits(shares)
        if tail != "upper":
            low = -sample.negated().upper_limits(shares)

        site = 0 if sites is None else sites
        zone = np.zeros(len(values), dtype=np.int8)
        for below, above in zip(low, high, strict=True):
            zone += (values < below[site]) | (values > above[site])
        zone[np.isnan(values) | (sample.sizes == 0)[site]] = MISSING

        # The number of rows in a tail varies by about its square root. A quantile
        # among more tied rows than that is the same value in most samples.
        at_limit = rows & ((values == low[1][site]) | (values == high[1][site]))
        n_tied = np.count_nonzero(at_limit) - len(sample.sizes)
        varies = bool(n_tied <= np.sqrt(fraction * len(sample.values)))
        return cls(tail, low[1], high[1], zone, fraction, rows, varies)

    @property
    def known(self) -> np.ndarray:
        """The mask of the rows that have a value."""
        return self.zone != MISSING

    @property
    def extreme(self) -> np.ndarray:
        """The mask of the rows beyond the limits."""
        return is_beyond(self.zone)


def is_beyond(zone: np.ndarray) -> np.ndarray:
    """Whether each zone lies beyond the limit."""
    return (zone == JUST_BEYOND) | (zone == FAR_BEYOND)


def is_near_limit(zone: np.ndarray) -> np.ndarray:
    """Whether each zone lies next to the limit, on either side."""
    return (zone == JUST_SHORT) | (zone == JUST_BEYOND)


def separate_events(
    extreme: np.ndarray, known: np.ndarray, timeline: Timeline, separation: int = 1
) -> tuple[np.ndarray, np.ndarray]:
    """Return the extreme rows, event by event, and the number of each one's event.

    This is runs declustering (Smith and Weissman, 1994): an event ends once
    `separation` consecutive rows of its series are known not to be extreme. A gap in
    the record ends no event, since gauges often fail at the height of one.
    """
    rows = np.flatnonzero(known)
    series = timeline.groups if timeline.runs is None else timeline.runs
    if series is not None:
        rows = rows[series[rows].argsort(kind="stable")]
    places = np.flatnonzero(extreme[rows])
    rows = rows[places]
    starts = np.ones(len(rows), dtype=bool)
    starts[1:] = np.diff(places) > separation
    if series is not None:
        starts[1:] |= np.diff(series[rows]) != 0
    return rows, starts.cumsum() - 1


@dataclass(frozen=True)
class _SortedSites:
    """The values of one site after those of another, each in ascending order."""

    values: np.ndarray
    sizes: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, rows: np.ndarray, sites: np.ndarray | None) -> Self:
        values = values[rows]
        if sites is None:
            values.sort()
            return cls(values, np.array([len(values)]))
        sizes = np.bincount(sites[rows], minlength=sites.max() + 1)
        order = values.argsort()
        return cls(values[order[sites[rows][order].argsort(kind="stable")]], sizes)

    def negated(self) -> "_SortedSites":
        """Return the same for minus the values."""
        if len(self.sizes) == 1:
            return _SortedSites(-self.values[::-1], self.sizes)
        mirror = np.repeat(2 * self.sizes.cumsum() - self.sizes - 1, self.sizes)
        return _SortedSites(-self.values[mirror - np.arange(len(mirror))], self.sizes)

    def upper_limits(self, shares: np.ndarray) -> np.ndarray:
        """Return each site's quantile at one minus each share, as NumPy defines it.

        Nothing would exceed a quantile that equals the largest value, so the next
        distinct value stands in for it. A site with no rows gets NaN.
        """
        limits = np.full((len(shares), len(self.sizes)), np.nan)
        filled = self.sizes > 0
        if not filled.any():
            return limits
        values, sizes = self.values, self.sizes[filled]
        last = sizes.cumsum() - 1
        first = last - sizes + 1
        # Rounding keeps 0.95 * 1000 from falling just short of the 950th value.
        position = np.round((sizes - 1) * (1 - shares), 9)
        before = first + position.astype(int)
        below, above = values[before], values[np.minimum(before + 1, last)]
        found = below + (above - below) * (position % 1)
        if (at_top := found >= values[last]).any():
            n_top = np.add.reduceat(values == np.repeat(values[last], sizes), first)
            found = np.where(at_top, values[np.maximum(last - n_top, first)], found)
        limits[:, filled] = found
        return limits
