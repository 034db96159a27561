"""From the ``threshold`` argument to the tail fraction v, as a function of n."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import ceil, floor, log, log10, sqrt
from typing import Any, Literal

import numpy as np
from sklearn.base import clone

from skdtd._core.settings import FractionRule, PairSettings
from skdtd._core.tails import ROUNDING
from skdtd._inputs.ranking import RankedData
from skdtd._utils.checks import is_fraction
from skdtd.threshold._risk import RiskMinimizingThreshold

type Rule = float | str | Callable[[int], float]
type Threshold = Rule | RiskMinimizingThreshold
type Given = Literal["y", "X", "both"]

_NAMED: dict[str, Callable[[int], float]] = {
    "sqrt_log": lambda n: sqrt(log(n) / n),
    "pooled": lambda n: sqrt(log(n) / n),  # `tails.fraction_grid` is built around it
    "sqrt": lambda n: 1 / sqrt(n),
}


def resolve_threshold(
    threshold: Any,
    data: RankedData,
    *,
    given: Given = "both",
    all_pairs: bool = False,
    pair_allowed: bool = False,
) -> tuple[PairSettings, Any]:
    """Return the settings of the tests, and any `RiskMinimizingThreshold` fitted.

    That estimator is fitted on `all_pairs` of columns, or else on the features against
    the target, with the side or sides that are `given` as the condition.
    """

    def resolve(rule: Any, given: Given) -> tuple[Rule, Any]:
        if isinstance(rule, str) and rule == "risk":
            rule = RiskMinimizingThreshold()
        if not isinstance(rule, RiskMinimizingThreshold):
            return _checked(rule), None
        estimator = clone(rule).set_params(
            given=given, tail=data.options.tail, nan_policy=data.options.nan_policy
        )
        estimator._fit_ranked(data, all_pairs)
        return estimator.threshold_, estimator

    if pair_allowed and is_pair(threshold):
        x, x_estimator = resolve(threshold[0], "X")
        y, y_estimator = resolve(threshold[1], "y")
        fitted = (x_estimator, y_estimator) if x_estimator or y_estimator else None
    else:
        x, fitted = resolve(threshold, given)
        y = x
    fractions = tail_fractions(x, y)
    check_tail_has_a_row(fractions, min(data.n_paired))
    settings = data.settings(fractions, (x == "pooled", y == "pooled"))
    return replace(settings, sites=data.timeline.groups), fitted


def is_pair(threshold: object) -> bool:
    """Return whether `threshold` gives x and y a tail fraction each."""
    if isinstance(threshold, np.ndarray):
        return threshold.shape == (2,)
    return isinstance(threshold, tuple | list) and len(threshold) == 2


def tail_fractions(x: Rule, y: Rule) -> FractionRule:
    """Return the function that maps n to the tail fractions of x and y."""
    return partial(_apply_both, x, y)


def check_tail_has_a_row(fractions: FractionRule, n: int) -> None:
    """Raise if a tail of n rows would hold less than one of them."""
    if n * (fraction := min(fractions(n))) < 1 - ROUNDING:
        digit = 10.0 ** (floor(log10(1 / n)) - 3)
        smallest = ceil(1 / n / digit - ROUNDING) * digit  # rounded up, to be usable
        raise ValueError(
            f"threshold={fraction:g} leaves less than one of {n} rows in the tail. "
            f"The smallest usable tail fraction is 1/{n} = {smallest:.4g}."
        )


def _checked(rule: Any) -> Rule:
    named = isinstance(rule, str) and rule in _NAMED
    function = callable(rule) and not isinstance(rule, type)
    if not (named or function or is_fraction(rule)):
        raise ValueError(
            'threshold must be a number in (0, 1], "sqrt_log", "sqrt", "risk", '
            '"pooled", a callable n -> v or a RiskMinimizingThreshold object; '
            f"got {rule!r}. "
            "Only dtd_test and DirectionalTailDependence take a pair of these."
        )
    return rule


def _apply_both(x: Rule, y: Rule, n: int) -> tuple[float, float]:
    fraction = _apply(x, n)
    return fraction, fraction if y is x else _apply(y, n)


def _apply(rule: Rule, n: int) -> float:
    rule = _NAMED[rule] if isinstance(rule, str) else rule
    fraction = rule(n) if callable(rule) else rule
    if not is_fraction(fraction):
        raise ValueError(
            f"The threshold callable must return a number in (0, 1]; for n={n} it "
            f"returned {fraction!r}."
        )
    return float(fraction)
