"""The last step of each function: from a test's numbers to its result and summary.

`result_of` builds the result. Each ``of_...`` function then gives the body of its
summary, from the result, the data, and the index of the lag that was selected.
"""

from typing import Any, TypeVar

from skdtd._core.settings import PairSettings, Tail
from skdtd._functions.results import DirectLinkResult, DTDResult, TCTEResult
from skdtd._inputs.estimator import describe_rows
from skdtd._inputs.ranking import RankedData
from skdtd._reports import wording
from skdtd._reports.effects import effect_sentence
from skdtd.threshold._resolve import is_pair

_OPPOSITE: dict[Tail, Tail] = {"lower": "upper", "upper": "lower", "both": "both"}

Result = TypeVar("Result")


def result_of(
    kind: type[Result],
    test: dict[str, Any],
    data: RankedData,
    settings: PairSettings,
    threshold: object,
    record: Any,
) -> tuple[Result, str]:
    """Return a `test`'s result, and the paragraph that opens its summary.

    The `record` has the "n", "lag" and "n_lags" of a `PAIR` record.
    """
    n = int(record["n"])
    fractions = data.fractions_used(settings, n)
    fraction = fractions if is_pair(threshold) else fractions[0]
    lag = data.options.lag_label(record["lag"])
    result = kind(**test | {"threshold": fraction, "n_samples": n, "lag": lag})
    vars(result).update(_n_lags=int(record["n_lags"]))

    options, timeline = data.options, data.timeline
    extremes = wording.extremes_text(
        data.tails, data.names, fraction, any(settings.pooled)
    )
    words = describe_rows(timeline, options.time_series)
    rows = wording.rows_text(n, data.table.n_given, words)
    lags = timeline.name_lags(options.lags)
    return result, wording.setting(extremes, rows, options, lags)


def of_tcte(result: TCTEResult, data: RankedData, lag: int) -> list[str]:
    """Explain one coefficient."""
    x, given = data.names
    found = result.estimate, result.pvalue, wording.DEFAULT_ALPHA
    finding = wording.coefficient_sentence(given, x, *found, _found_at(data, lag))
    if result.pvalue != result.pvalue:
        return [finding]
    return [
        finding,
        "\nThe null hypothesis is that the TCTE is 0.5.",
        wording.RANK_SCALE,
        f"  estimate = {result.estimate:.3f} "
        f"({wording.interval_text(result.confidence_interval())}), the mean rank of "
        f"{x} {_when(data, lag)} {given} is extreme",
    ]


def of_dtd_test(result: DTDResult, data: RankedData, lag: int) -> list[str]:
    """Explain the direction, and say in the data's units what an arrow means."""
    (x, y), when = data.names, _when(data, lag)
    found = result.direction, result.dtd, result.pvalue
    finding = wording.direction_sentence(x, y, *found, _found_at(data, lag))
    if result.pvalue != result.pvalue:
        return [finding]
    return [
        finding,
        _effect(result, data, lag),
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


def of_direct_link_test(
    result: DirectLinkResult, data: RankedData, lag: int
) -> list[str]:
    """Explain what the controls leave of a link."""
    x, y, *controls = data.names
    found = result.estimate, result.pvalue
    finding = wording.link_sentence(x, y, controls, found, _found_at(data, lag))
    if result.pvalue != result.pvalue:
        return [finding]
    return [
        finding,
        "\nThe null hypothesis is that the controls explain the whole link (estimate = "
        "0).",
        f"The estimate ({wording.interval_text(result.confidence_interval())}) is the "
        f"shift that they leave in the mean rank of {y} {_when(data, lag)} {x} is "
        f"extreme. Below 0, {y} moves toward its own extremes.",
    ]


def _effect(result: DTDResult, data: RankedData, lag: int) -> str:
    """Return the sentence in the data's units for the arrow, if there is one."""
    if result.direction not in ("x->y", "y->x"):
        return ""
    source, target = (0, 1) if result.direction == "x->y" else (1, 0)
    # A negative link sends the target to the other end, so that end is the one to tell.
    negative = (result.tcte_x_to_y, result.tcte_y_to_x)[source] > 0.5
    tail = _OPPOSITE[data.tails[target]] if negative else data.tails[target]
    options = data.options
    sentence = effect_sentence(
        data.table,
        source,
        target,
        (data.tails[source], tail),
        options.lags[lag],
        time_series=options.time_series,
    )
    raw = " These figures are not prewhitened." * bool(options.prewhiten)
    return sentence and sentence + raw


def _found_at(data: RankedData, lag: int) -> str:
    name = data.timeline.name_lag(data.options.lags[lag])
    return wording.found_at(data.options, name)


def _when(data: RankedData, lag: int) -> str:
    """Return "when", or words such as "2 days after"."""
    length = data.options.lags[lag]
    return f"{data.timeline.name_lag(length)} after" if length else "when"
