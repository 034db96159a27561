"""The bodies of the summaries of `tcte` and `dtd_test`.

Each ``of_...`` function takes the result, the data, and the index of the lag that was
selected.
"""

import numpy as np

from skdtd._base.rank_tests import found_at, when_at
from skdtd._core.settings import Tail
from skdtd._dtd.results import DTDResult, TCTEResult
from skdtd._effects.effect import effect_sentence
from skdtd._effects.limits import Limit
from skdtd._inputs.ranking import RankedData
from skdtd._reports import wording

_OPPOSITE: dict[Tail, Tail] = {"lower": "upper", "upper": "lower", "both": "both"}


def of_tcte(result: TCTEResult, data: RankedData, lag: int) -> list[str]:
    """Explain one coefficient."""
    x, given = data.names
    found = result.estimate, result.pvalue, wording.DEFAULT_ALPHA
    finding = wording.coefficient_sentence(given, x, *found, found_at(data, lag))
    if result.pvalue != result.pvalue:
        return [finding]
    return [
        finding,
        "\nThe null hypothesis is that the TCTE is 0.5.",
        wording.RANK_SCALE,
        f"  estimate = {result.estimate:.3f} "
        f"({wording.interval_text(result.confidence_interval())}), the mean rank of "
        f"{x} {when_at(data, lag)} {given} is extreme",
    ]


def of_dtd_test(result: DTDResult, data: RankedData, lag: int) -> list[str]:
    """Explain the direction, and say in the data's units what an arrow means."""
    (x, y), when = data.names, when_at(data, lag)
    found = result.direction, result.dtd, result.pvalue
    finding = wording.direction_sentence(x, y, *found, found_at(data, lag))
    if result.pvalue != result.pvalue:
        return [finding]
    return [
        finding,
        _effect(result, data, lag),
        *wording.direction_key([result.direction]),
        "\nThe null hypothesis is that the link is symmetric (dtd = 0), not that it is "
        "absent.",
        wording.RANK_SCALE,
        f"  tcte_x_to_y = {result.tcte_x_to_y:.3f}, the mean rank of {y} {when} {x} is "
        "extreme",
        f"  tcte_y_to_x = {result.tcte_y_to_x:.3f}, the mean rank of {x} {when} {y} is "
        "extreme",
        f"  dtd = {result.dtd:.3f} "
        f"({wording.interval_text(result.confidence_interval())}), the second minus "
        "the first",
        wording.NOT_STRENGTH.format("exceedance_probability"),
    ]


def _effect(result: DTDResult, data: RankedData, lag: int) -> str:
    """Return the sentence in the data's units for the arrow, if there is one."""
    if result.direction not in ("x->y", "y->x"):
        return ""
    source, target = (0, 1) if result.direction == "x->y" else (1, 0)
    # A negative link sends the target to the other end, so that end is the one to tell.
    negative = (result.tcte_x_to_y, result.tcte_y_to_x)[source] > 0.5
    tail = _OPPOSITE[data.tails[target]] if negative else data.tails[target]
    # The sentence uses the test's own tail fractions, up to half of the rows.
    fractions = np.broadcast_to(np.minimum(result.threshold, 0.5), 2).tolist()
    options = data.options
    sentence = effect_sentence(
        data.table,
        source,
        target,
        (Limit(data.tails[source], fractions[source]), Limit(tail, fractions[target])),
        options.lags[lag],
        time_series=options.time_series,
    )
    if sentence and options.prewhiten:
        return f"{sentence} These figures are not prewhitened."
    return sentence
