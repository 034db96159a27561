"""How often the warning about near copies is given, and how often a lead is lost.

x leads y by one row. Each table has 2,000 rows and a third column, which is a copy of
x or, in the sound tables, a series of its own. Cells are shares of ``--runs`` samples.
"""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from _common import Rows, autoregress, main, repeat

from skdtd import LeadGraph, lead_test
from skdtd.exceptions import UntestedPairWarning

N_ROWS = 2000
Third = Callable[[np.ndarray, np.ndarray], np.ndarray]

#: The third column, from x and from independent noise of the same kind.
COPIES: dict[str, Third] = {
    "negated, in other units": lambda x, _: 32 - 1.8 * x.round(2),
    "with gaps": lambda x, noise: np.where(noise > 3, np.nan, x),
    "a row later": lambda x, _: np.roll(x, 1),
    "rounded to whole numbers": lambda x, _: x.round(),
    "with 5% of noise": lambda x, noise: x + 0.05 * noise,
    "with 20% of noise": lambda x, noise: x + 0.2 * noise,
}
SOUND: dict[str, Third] = {
    "unrelated": lambda _, noise: noise,
    "linked within the row": lambda x, noise: x + 0.5 * noise,
    "a close follower of x": lambda x, noise: np.roll(x, 2) + 0.3 * noise,
    "an unrelated random walk": lambda _, noise: noise.cumsum(),
}


def trial(rng: np.random.Generator, third: Third) -> list[bool]:
    x, noise, own = autoregress(rng.standard_t(4, (3, N_ROWS + 500)), 0.3)
    z, y = third(x, noise), own + 0.3 * np.roll(x, 1)
    calls = [
        lambda: LeadGraph(3, tail="upper").fit(np.c_[x, z], y).adjacency_[:2, 2].any(),
        lambda: lead_test(x, y, control=z, tail="upper", max_lag=3).direction == "x->y",
    ]
    cells = []
    for call in calls:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UntestedPairWarning)
            found = call()
        cells += [bool(caught), not found and not caught]
    return cells


def rates(kinds: dict[str, Third], runs: int) -> Rows:
    labels = [
        f"{call}: {outcome}"
        for call in ("graph", "control")
        for outcome in ("a warning", "lost without one")
    ]
    rows = {}
    for name, third in kinds.items():
        shares = repeat(partial(trial, third=third), name, runs).mean(axis=0)
        rows[name] = dict(zip(labels, shares, strict=True))
    return rows


TABLES = {"A copy of x": partial(rates, COPIES), "Sound": partial(rates, SOUND)}

if __name__ == "__main__":
    main(TABLES, 100, __doc__)
