"""The sentences of a caption that say what was tested: tails, tail fraction and lag."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skdtd._base.fitted import Fitted
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._reports.wording import extremes_text, significance
from skdtd._utils import listing


def setting_of_data(
    data: RankedData, fraction: Any, pooled: bool, at_lag: int | None = None
) -> str:
    """Describe a test of these data. `at_lag` is the index of the one lag shown."""
    lags = data.timeline.name_lags(data.options.lags)
    extremes = extremes_text(data.tails, data.names, fraction, pooled)
    return " ".join([f"{extremes}.", *_time_sentences(data.options, lags, at_lag)])


def setting_of_fit(
    fitted: Fitted, names: Sequence[Hashable], at_lag: int | None = None
) -> str:
    """Describe an estimator's test, with its columns shown as `names`."""
    extremes = extremes_text(fitted.tails, names, fitted.fraction, fitted.pooled)
    in_time = _time_sentences(fitted.options, fitted.lag_names, at_lag)
    return " ".join([f"{extremes}.", *in_time])


def fraction_text(fraction: float) -> str:
    """Write a tail fraction as "4.13%"."""
    return f"{100 * fraction:.3g}%"


def _time_sentences(
    options: Options, lags: Sequence[str], at_lag: int | None
) -> list[str]:
    searched = f"{len(lags)} lags from {lags[0]} to {lags[-1]}"
    if len(lags) == 1:
        lag = f"The lag is {lags[0]}." if options.lags[0] else "There is no lag."
    elif at_lag is None:
        lag = f"The best of {searched} is taken."
    else:
        lag = f"The lag is {lags[at_lag]}, of {searched}."
    return [lag, "The series are prewhitened."] if options.prewhiten else [lag]


def controls_text(fitted: Fitted, names: Sequence[Hashable]) -> str:
    """Say what a lead test conditions on, with its columns shown as `names`."""
    if fitted.controls is None:
        controls = "the other series" if len(names) > 2 else ""
    else:
        shown = dict(zip(fitted.names, names, strict=True))
        controls = listing(shown.get(name, name) for name in fitted.controls)
    others = f" and that of {controls}" if controls else ""
    return f"Each test allows for the follower's own past{others}."


def gaps_text(fractions: ArrayLike) -> str:
    """Say, after a space, if the tail fractions of the pairs differ by over 5%."""
    used = np.asarray(fractions, dtype=float)
    used = used[used > 0]  # an untested pair has NaN
    varies = len(used) > 0 and used.max() > 1.05 * used.min()
    return " Pairs with gaps have their own tail fraction." if varies else ""


def significance_text(options: Options) -> str:
    """Say what counts as significant."""
    return f"Significance: {significance(options)}."
