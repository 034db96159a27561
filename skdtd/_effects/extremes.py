"""Limits in the data's units, the rows that pass them, and their separate events."""

from dataclasses import dataclass, replace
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
_SIGNS = {"lower": [-1], "upper": [1], "both": [-1, 1]}
#: From this size on, float64 rounds neighbouring integers into ties.
_INEXACT = 2**53
# A gap of up to this many steps never ends an event. The rule is our own: it bridges a
# weekend with its holidays, but not the summer between two winters of monthly rows.
_SHORT_GAP = 6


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
        """Mark the values that pass limits which the user gave.

        They are compared in the type of the values. So the float32 for 2.2 equals a
        limit of 2.2, and integers of any size are compared exactly with an integer.
        """
        limits = np.array([[low], [high]], dtype=float)
        if values.dtype.kind not in "iu":
            values = values if values.dtype.kind == "f" else values.astype(float)
            with np.errstate(over="ignore"):
                low, high = limits[:, 0].astype(values.dtype)
        zone = ((values < low) | (values > high)) * np.int8(FAR_BEYOND)
        zone[np.isnan(values)] = MISSING
        return cls(tail, limits[0], limits[1], zone)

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
        if _has_huge_integers(values):
            distinct, ranks = np.unique(values, return_inverse=True)
            ranked = cls.of_fraction(ranks, tail, fraction, rows, sites)
            low, high = (_at_ranks(distinct, r) for r in (ranked.low, ranked.high))
            return replace(ranked, low=low, high=high)

        share = fraction / 2 if tail == "both" else fraction
        width = _BANDWIDTH * min(fraction, 1 - fraction) / fraction
        shares = share * np.array([[1 + width], [1], [1 - width]])
        site, n_sites = (0, 1) if sites is None else (sites, sites.max() + 1)
        zone, n_tied = np.zeros(len(values), dtype=np.int8), 0
        found = {-1: np.full(n_sites, np.inf), 1: np.full(n_sites, np.inf)}
        # The lower tail is the upper tail of the negated values.
        for sign in _SIGNS[tail]:
            signed = np.multiply(values, sign, dtype=float)
            limits = _upper_limits(signed, rows, sites, shares)
            for limit in limits:
                zone += signed > limit[site]
            found[sign] = _rounded_down(limits[1], values.dtype)
            n_tied += int(
                np.count_nonzero(rows & (signed == limits[1][site])) - n_sites
            )
        zone[np.isnan(signed) | np.isnan(limits[1])[site]] = MISSING

        # The number of rows in a tail varies by about its square root. A quantile
        # among more tied rows than that is the same value in most samples.
        varies = bool(n_tied <= np.sqrt(fraction * np.count_nonzero(rows)))
        return cls(tail, 0 - found[-1], found[1], zone, fraction, rows, varies)

    @property
    def known(self) -> np.ndarray:
        """The mask of the rows that have a value."""
        return self.zone != MISSING

    @property
    def extreme(self) -> np.ndarray:
        """The mask of the rows beyond the limits."""
        return is_beyond(self.zone)

    @property
    def share(self) -> float:
        """The share of extreme rows among those that set the limits, or all known."""
        rows = self.known if self.rows is None else self.rows
        n_extreme = int(np.count_nonzero(self.extreme & rows))
        return n_extreme / max(int(np.count_nonzero(rows)), 1)

    def within(self, subset: np.ndarray) -> Self:
        """Return these extremes with the rows outside a mask marked as missing."""
        return replace(self, zone=np.where(subset, self.zone, np.int8(MISSING)))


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
    `separation` consecutive rows of its series are known not to be extreme.

    Gauges often fail at the height of an event, so a short gap in the record ends none.
    A gap does end one if it is also longer than `separation` and than every unbroken
    run of extremes, as the summer is in a record of winters.
    """
    series = timeline.groups if timeline.runs is None else timeline.runs
    order = np.arange(len(known)) if series is None else series.argsort(kind="stable")
    among_all = np.flatnonzero(known[order])
    among_known = np.flatnonzero(extreme[order[among_all]])
    rows = order[among_all[among_known]]
    if not len(rows):
        return rows, rows

    # The distances from each extreme row to the next: in known rows, and in steps.
    apart, steps = np.diff(among_known), np.diff(among_all[among_known])
    if timeline.times is not None and timeline.clock is not None:
        seconds = np.diff(timeline.times[rows]) / np.timedelta64(1, "s")
        steps = np.rint(seconds / timeline.clock.step)
    new_series = series is not None and np.diff(series[rows]) != 0
    longest_run = np.bincount(np.r_[0, ((steps > 1) | new_series).cumsum()]).max()
    long_gap = steps - apart > max(_SHORT_GAP, separation, longest_run)
    return rows, np.r_[0, ((apart > separation) | long_gap | new_series).cumsum()]


def _has_huge_integers(values: np.ndarray) -> bool:
    if values.dtype.kind not in "iu":
        return False
    return max(-int(values.min()), int(values.max())) > _INEXACT


def _at_ranks(distinct: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Interpolate the sorted `distinct` values at those ranks that are finite."""
    found = np.interp(ranks, np.arange(len(distinct)), distinct.astype(float))
    return np.where(np.isfinite(ranks), found, ranks)


def _rounded_down(limits: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """Round upper limits down to a column's type of float.

    The same values exceed them as before, and now they do so in that type too.
    """
    if dtype.kind != "f":
        return limits
    nearest = limits.astype(dtype)
    too_high = nearest > limits
    nearest[too_high] = np.nextafter(nearest[too_high], dtype.type(-np.inf))
    return nearest.astype(float)


def _upper_limits(
    values: np.ndarray, rows: np.ndarray, sites: np.ndarray | None, shares: np.ndarray
) -> np.ndarray:
    """Return each site's quantile at one minus each share, as NumPy defines it.

    Nothing would exceed a quantile that equals the largest value, so the next distinct
    value stands in for it. A site with none of the `rows` gets NaN.
    """
    values = values[rows]
    if sites is None:
        sizes = np.array([len(values)])
    else:
        sizes = np.bincount(sites[rows], minlength=sites.max() + 1)
    limits = np.full((len(shares), len(sizes)), np.nan)
    if not len(values):
        return limits

    filled, sizes = sizes > 0, sizes[sizes > 0]
    last = sizes.cumsum() - 1
    first = last - sizes + 1
    # Rounding keeps 0.95 * 1000 from falling just short of the 950th value.
    position = np.round((sizes - 1) * (1 - shares), 9)
    before = first + position.astype(int)
    if sites is None:
        _sort_from(values, before.min())
    else:
        order = values.argsort()
        values = values[order[sites[rows][order].argsort(kind="stable")]]

    below, above = values[before], values[np.minimum(before + 1, last)]
    found = below + (above - below) * (position % 1)
    if (at_top := found >= values[last]).any():
        is_top = values == np.repeat(values[last], sizes)
        runner_up = np.maximum.reduceat(np.where(is_top, -np.inf, values), first)
        found = np.where(at_top & (runner_up > -np.inf), runner_up, found)
    limits[:, filled] = found
    return limits


def _sort_from(values: np.ndarray, start: int) -> None:
    """Put the largest values in their sorted places, from `start` on."""
    values.partition(start)
    values[start:].sort()
