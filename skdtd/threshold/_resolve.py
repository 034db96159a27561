"""From an estimator's ``threshold`` argument to the levels that it stands for."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np
from sklearn.base import clone

from skdtd._inputs.ranking import RankedData
from skdtd.threshold._risk import RiskMinimizingThreshold
from skdtd.threshold._rules import Rule, RulePair

Threshold: TypeAlias = float | str | Callable[[int], float] | RiskMinimizingThreshold
Given: TypeAlias = Literal["y", "X", "both"]


def resolve(
    threshold: Any,
    sample: RankedData,
    n_columns: int,
    *,
    given: Given,
    all_pairs: bool,
    pair_allowed: bool,
) -> tuple[RulePair, Any]:
    """Return the rules of x and y, and any `RiskMinimizingThreshold` fitted for them.

    The first `n_columns` have a say. Unless `all_pairs` is set, the last of them is y.
    """
    options = sample.options

    def resolve_one(spec: Any, given: Given) -> tuple[Rule, Any]:
        if isinstance(spec, str) and spec == "risk":
            spec = RiskMinimizingThreshold()
        if not isinstance(spec, RiskMinimizingThreshold):
            return Rule(spec), None
        chooser = clone(spec).set_params(
            given=given, tail=options.tail, nan_policy=options.nan_policy
        )
        chooser._fit_sample(sample, n_columns, all_pairs=all_pairs)
        return Rule(chooser.threshold_), chooser

    if pair_allowed and is_pair(threshold):
        x, x_chooser = resolve_one(threshold[0], "X")
        y, y_chooser = resolve_one(threshold[1], "y")
        fitted = (x_chooser, y_chooser) if x_chooser or y_chooser else None
    else:
        x, fitted = resolve_one(threshold, given)
        y = x
    rules = RulePair(x, y)
    rules.check_usable(min(sample.n_paired))
    return rules, fitted


def is_pair(threshold: object) -> bool:
    """Whether `threshold` gives x and y a level each."""
    if isinstance(threshold, np.ndarray):
        return threshold.shape == (2,)
    return isinstance(threshold, tuple | list) and len(threshold) == 2
