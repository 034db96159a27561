"""The lag search: each pair's best lag, and the number of lags that it had to beat.

The p-value of the lag that is kept is multiplied by the number of lags. That is valid
however the lag is picked, which leaves us free to pick the best guess at the delay.
"""

from collections.abc import Callable, Sequence

import numpy as np

from skdtd._core.inference import coefficient_outcome, dtd_outcome
from skdtd._core.settings import PairSettings

_SIGNIFICANT, _CERTAIN = 0.05, 1e-3  # p-values, once corrected for the search

#: How a pair fares at one lag. "statistic" is its size, or -1 where there is no test.
#: "pull" is 1/2 less the coefficient further from 1/2, which may be "forward", x -> y.
_MERIT = np.dtype(
    [("statistic", float), ("pvalue", float), ("pull", float), ("forward", bool)]
)


def best_lag(
    measure: Callable[[PairSettings], np.ndarray],
    settings_by_lag: Sequence[PairSettings],
    one_way: bool,
) -> np.ndarray:
    """Return each pair's `PAIR` record at its best lag.

    There is one recipe a lag, shortest first. The records' "lag" and "n_lags" are
    filled in, and `inference` corrects for the search. With `one_way`, x -> y is what
    is tested.
    """

    def at(index: int) -> np.ndarray:
        settings = settings_by_lag[index]
        pairs = measure(settings)
        pairs["lag"] = index
        return pairs

    if len(settings_by_lag) == 1:
        return at(0)
    # Lag 0 comes last, to be held against the best of the others.
    first, *others = sorted(
        range(len(settings_by_lag)), key=lambda i: settings_by_lag[i].shift is None
    )
    best = at(first)
    held = _merit(best, one_way, len(settings_by_lag))
    n_lags = (held["statistic"] >= 0).astype(int)
    for index in others:
        pairs = at(index)
        rival = _merit(pairs, one_way, len(settings_by_lag))
        wins = _beats(rival, held)
        if settings_by_lag[index].shift is None:
            wins &= ~_contradicts(rival, held)
        else:
            wins &= ~(_overshoots(rival, held) & (best["lag"] == index - 1))
        best[wins], held[wins] = pairs[wins], rival[wins]
        n_lags += rival["statistic"] >= 0
    best["n_lags"] = n_lags
    return best


def _merit(pairs: np.ndarray, one_way: bool, n_lags: int) -> np.ndarray:
    """Return the `_MERIT` of `PAIR` records."""
    test = coefficient_outcome(pairs, "x_to_y") if one_way else dtd_outcome(pairs)
    there, back = 0.5 - pairs["x_to_y"], 0.5 - pairs["y_to_x"]
    merit = np.empty(pairs.shape, dtype=_MERIT)
    merit["statistic"] = np.where(np.isnan(test.pvalue), -1, np.abs(test.statistic))
    merit["pvalue"] = test.pvalue * n_lags
    merit["forward"] = one_way | (np.abs(there) > np.abs(back))
    merit["pull"] = np.where(merit["forward"], there, back)
    return merit


def _beats(rival: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Whether a lag has the larger statistic or, if neither is in doubt, pull.

    A large statistic carries the noise of its standard error, enough to miss the peak
    of a strong link by a step or two.
    """
    return np.where(
        np.maximum(rival["pvalue"], held["pvalue"]) < _CERTAIN,
        np.abs(rival["pull"]) > np.abs(held["pull"]),
        rival["statistic"] > held["statistic"],
    )


def _contradicts(same_row: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Whether lag 0 points against a certain lead.

    Every flood had rain and not all rain floods, so within a row flow seems to drive.
    """
    return (held["pvalue"] < _CERTAIN) & (same_row["forward"] != held["forward"])


def _overshoots(next_lag: np.ndarray, held: np.ndarray) -> np.ndarray:
    """Whether the next lag only undoes a significant lead.

    A flood wave rises, then falls faster than forecast. Its delay is that of the rise.
    """
    same_driver = next_lag["forward"] == held["forward"]
    undoes = same_driver & (next_lag["pull"] * held["pull"] < 0)
    return (held["pvalue"] < _SIGNIFICANT) & undoes
