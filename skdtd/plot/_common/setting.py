"""The sentences of a caption that say what was tested: tails, tail fraction and lag."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.tails import tail_of_each
from skdtd._utils import listing

_EXTREMES = {
    "lower": "the lowest values",
    "upper": "the highest values",
    "both": "the lowest and highest values",
}
_CORRECTIONS = {
    None: "no correction for testing many pairs",
    "fdr_bh": "the Benjamini-Hochberg correction",
    "fdr_by": "the Benjamini-Yekutieli correction",
    "holm": "Holm's correction",
    "bonferroni": "Bonferroni's correction",
}


def setting_of_data(
    data: RankedData, fraction: Any, pooled: bool, at_lag: int | None = None
) -> str:
    """Describe a test of these data. `at_lag` is the index of the one lag shown."""
    lags = [data.timeline.name_lag(lag) for lag in data.options.lags]
    extremes = extremes_text(data.tails, data.names, fraction, pooled)
    return f"{extremes}, {_lag_text(data.options, lags, at_lag)}."


def setting_of_fit(
    estimator: Any, names: Sequence[Hashable], pooled: bool, at_lag: int | None = None
) -> str:
    """Describe an estimator's test, with its columns shown as `names`."""
    tails = fitted_tails(estimator)
    extremes = extremes_text(tails, names, estimator.threshold_, pooled)
    return f"{extremes}, {_lag_text(estimator._options, estimator._lag_names, at_lag)}."


def fitted_tails(estimator: Any) -> Sequence[str]:
    """Return the tail of each of an estimator's columns."""
    columns = estimator._names
    target = len(columns) - 1 if estimator._has_target or len(columns) == 2 else None
    return tail_of_each(estimator._options.tail, columns, target)


def extremes_text(
    tails: Sequence[str], names: Sequence[Hashable], fraction: Any, pooled: bool
) -> str:
    """Open a sentence with the tail of each column, and the tail fraction or two."""
    usual, count = Counter(tails).most_common(1)[0]
    which = _EXTREMES[usual]
    if count < len(tails):
        columns: dict[str, list[Hashable]] = {}
        for name, tail in zip(names, tails, strict=True):
            columns.setdefault(tail, []).append(name)
        whose = {tail: listing(each, limit=3) for tail, each in columns.items()}
        if count > 1:
            del whose[usual]
            whose[usual] = "the rest"
        which = " and ".join(f"{_EXTREMES[t]} of {each}" for t, each in whose.items())
    shares = " and ".join(map(fraction_text, np.atleast_1d(fraction)))
    kind = "tail fractions pooled around" if pooled else "tail fraction"
    return f"Tested on {which} ({kind} {shares})"


def fraction_text(fraction: float) -> str:
    """Write a tail fraction as "4.13%"."""
    return f"{100 * fraction:.3g}%"


def _lag_text(options: Options, lags: Sequence[str], at_lag: int | None) -> str:
    searched = f"{len(lags)} lags from {lags[0]} to {lags[-1]}"
    if len(lags) == 1:
        text = f"at a lag of {lags[0]}" if options.lags[0] else "with no lag"
    elif at_lag is None:
        text = f"at the best of {searched}"
    else:
        text = f"at a lag of {lags[at_lag]} (of {searched})"
    return text + ", after prewhitening" * bool(options.prewhiten)


def gaps_text(fractions: ArrayLike) -> str:
    """Say, after a space, if the tail fractions of the pairs differ by over 5%."""
    used = np.asarray(fractions, dtype=float)
    used = used[used > 0]  # an untested pair has NaN
    varies = len(used) > 0 and used.max() > 1.05 * used.min()
    return " Pairs with gaps have their own tail fraction." * bool(varies)


def significance_text(options: Options) -> str:
    """Say what counts as significant."""
    correction = _CORRECTIONS[options.correction]
    return f"The significance level is {100 * options.alpha:g}%, with {correction}."
