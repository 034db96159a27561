"""How often the 5% tests reject a true null, and how often 95% intervals cover."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from _common import Rows, main, repeat

from skdtd import DTDGraph, DTDSelector, dtd_test, tcte
from skdtd.copulas import (
    FGM,
    Clayton,
    Copula,
    Frank,
    Gaussian,
    Gumbel,
    Independence,
    Khoudraji,
    Student,
)

# Each turns uniform columns into columns with ties of one kind.
KINDS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "continuous": lambda u: u,
    "30 values": lambda u: np.floor(30 * u),
    "5 values": lambda u: np.floor(5 * u),
    "70% zeros": lambda u: np.minimum(u - 0.3, 0),
    "binary": lambda u: u > 0.5,
    "binary, 2% rare": lambda u: u > 0.02,
}
EXCHANGEABLE = [
    *[(copula, "continuous") for copula in (Independence(), FGM(1), Gaussian(0.5))],
    *[(copula, "continuous") for copula in (Gaussian(-0.5), Frank(4), Gumbel(2))],
    *[(copula, "continuous") for copula in (Student(0.5, 3), Clayton(1), Clayton(3))],
    *[(Gaussian(0.5), kind) for kind in KINDS if kind != "continuous"],
    (Clayton(1), "30 values"),
]
SETTINGS = {f"n = {n:,}": (n, {}) for n in (200, 1000, 5000)} | {
    '`"sqrt"`': (1000, {"threshold": "sqrt"}),
    '`"both"`': (1000, {"tail": "both"}),
    '`"empirical"`': (1000, {"method": "empirical"}),
}
POOLED = "n = 200", "n = 1,000", "n = 5,000", '`"both"`'


def dtd_size(runs: int, labels: Iterable[str] = SETTINGS, **extra: str) -> Rows:
    """Rejections by `dtd_test` on exchangeable pairs."""

    def trial(copula: Copula, kind: str, n: int, options: dict, rng: object) -> bool:
        x, y = KINDS[kind](copula.sample(n, random_state=rng)).T
        return dtd_test(x, y, **options, **extra).pvalue < 0.05

    return {
        (name := f"{copula}, {kind}"): {
            label: repeat(
                partial(trial, copula, kind, *SETTINGS[label]), name + label, runs
            ).mean()
            for label in labels
        }
        for copula, kind in EXCHANGEABLE
    }


def unrelated_size(runs: int, **extra: str) -> Rows:
    """False findings between unrelated columns, n = 1,000."""

    def pair(kind: str, rng: np.random.Generator) -> list[bool]:
        x, y = rng.random((2, 1000))
        y = KINDS[kind](y)
        tests = dtd_test(x, y, **extra), tcte(y, x, **extra), tcte(x, y, **extra)
        return [test.pvalue < 0.05 for test in tests]

    def table(kind: str, rng: np.random.Generator) -> list[bool]:
        X = rng.random((1000, 20))
        X[:, 10:] = KINDS[kind](X[:, 10:])
        selector = DTDSelector(**extra).fit(X[:, :-1], X[:, -1])
        return [bool(DTDGraph(**extra).fit(X).edges_), selector.get_support().any()]

    labels = "`dtd_test`", "`tcte(y, given=x)`", "`tcte(x, given=y)`"
    labels += "any edge among 20", "any of 19 selected"
    rows = {}
    for kind in KINDS:
        rates = [
            repeat(partial(f, kind), kind, runs).mean(axis=0) for f in (pair, table)
        ]
        rows[kind] = dict(zip(labels, np.concatenate(rates), strict=True))
    return rows


def coverage(runs: int) -> Rows:
    """Coverage of the true values by 95% intervals on Khoudraji data, n = 1,000."""
    v = np.sqrt(np.log(1000) / 1000)
    rows = {}
    for base in Gaussian(0.5), Clayton(3), Frank(10):
        for delta in 0.25, 0.5:
            copula = Khoudraji(base, delta)
            truths = copula.dtd(v), copula.tcte(v, "y"), copula.tcte(v, "X")

            def trial(
                rng: object, copula: Copula = copula, truths: tuple = truths
            ) -> list:
                x, y = copula.sample(1000, random_state=rng).T
                results = dtd_test(x, y), tcte(x, given=y), tcte(y, given=x)
                limits = (result.confidence_interval() for result in results)
                return [a <= t <= b for (a, b), t in zip(limits, truths, strict=True)]

            rates = repeat(trial, str(copula), runs).mean(axis=0)
            labels = "DTD", "y -> x", "x -> y"
            rows[f"{base}, delta = {delta}"] = dict(zip(labels, rates, strict=True))
    return rows


if __name__ == "__main__":
    tables = {"exchangeable pair": dtd_size, "y": unrelated_size, "Khoudraji": coverage}
    tables["exchangeable pair, pooled"] = partial(
        dtd_size, labels=POOLED, threshold="pooled"
    )
    tables["y, pooled"] = partial(unrelated_size, threshold="pooled")
    main(tables, 2000, __doc__)
