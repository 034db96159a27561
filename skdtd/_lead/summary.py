"""Putting what `lead_test` found in words."""

from dataclasses import replace

from skdtd._diagnostics.faults import RELIABLE_TAIL
from skdtd._effects.effect import Effect
from skdtd._effects.estimate import Window
from skdtd._effects.kernel import ExceedanceSettings, measure_exceedance
from skdtd._lead.kernel import LeadFit
from skdtd._lead.notes import NOT_DELAYED, conditioning_text, model_notes
from skdtd._lead.response import Response
from skdtd._lead.result import LeadResult
from skdtd._reports import wording
from skdtd._utils import listing


def described(result: LeadResult, fit: LeadFit) -> LeadResult:
    """Return the result of a fit with its names, its verdict and its summary."""
    leaders = {"none": [], "both": [0, 1]}.get(fit.direction, [fit.stronger])
    in_units, clear_peaks = [], {}
    for i in leaders:
        response = Response.of(fit, i)
        peak = _peak_steps(result) if i == fit.stronger else response.peak()
        text, is_clear = _in_units(response, peak)
        in_units.append(text)
        if is_clear:
            clear_peaks[i] = peak
    result = replace(result, _verdict=_verdict(result, fit, clear_peaks))
    lines = [result._verdict, *in_units]
    if leaders:
        lines += [_end_of_search(fit, leaders, clear_peaks), _delay_text(result, fit)]
    if len(leaders) == 1:
        lines.append(_weaker_lead(fit))
    lines += _tests(result, fit)
    lines.append(_setting(result, fit, any(in_units)))
    lines += model_notes(fit.design, fit.tests)
    return result._described(dict(zip("xy", fit.data.names[:2], strict=True)), lines)


def _peak_steps(result: LeadResult) -> int:
    assert result.peak_lag is not None
    return result._curves.labels.index(result.peak_lag)


def _lag_name(fit: LeadFit, steps: int) -> str:
    return fit.data.timeline.name_lag(fit.design.lags.lag(steps))


def _verdict(result: LeadResult, fit: LeadFit, peaks: dict[int, int]) -> str:
    (x, y, *_), p = fit.data.names, wording.pvalue_text(fit.pvalue)
    if fit.direction == "none":
        return f"No lead was found between {x} and {y} ({p})."
    if fit.direction == "both":
        return f"{x} and {y} lead each other, and neither clearly more ({p})."
    leader, follower = (y, x) if fit.stronger else (x, y)
    onset = fit.leads["lag"][fit.stronger]
    peak = peaks.get(fit.stronger, onset)
    lead = f"Extremes of {leader} lead {follower}"
    if peak == onset:
        lead += f" by {_lag_name(fit, onset)} ({p})"
    else:
        when = f"after {_lag_name(fit, peak)}" if peak else "within the same row"
        lead += (
            f", with the clearest onset after {_lag_name(fit, onset)} and the peak "
            f"{when} ({p})"
        )
    if result.delayed:
        return f"{lead}."
    return f"{lead}, but the link within one row is about as strong, or stronger."


def _in_units(response: Response, peak: int) -> tuple[str, bool]:
    """Describe a response at its peak, and say whether that stands out from chance."""
    fit, table, columns = response.fit, response.table, response.columns
    lag = fit.design.lags.lag(peak)
    settings = ExceedanceSettings(response.limits, Window(lag), True)
    found = measure_exceedance(table, settings, columns)
    if not found.estimate.baseline > 0:
        return "", False
    effect = Effect.of(found, table, settings, columns)
    sentences = [effect.sentence(), "No other lag up to max_lag has a higher share."]
    if found.estimate.n_events < RELIABLE_TAIL:
        sentences.append("So few events give only a rough figure.")
    usual = response.expected_share(lag)
    if any(cycle.adjustment or cycle.detail for cycle in fit.design.calendar.cycles):
        sentences.append(
            f"At those times, the calendar alone predicts {wording.percent(usual)}."
        )
    sentences.append("Unlike the test, these shares ignore past values and controls.")
    confidence = 1 - wording.DEFAULT_ALPHA / (fit.design.lags.count + 1)
    is_clear = found.estimate.interval(confidence)[0] > usual
    if not is_clear:
        sentences.append(
            "The test also counts any move toward the tail, and so it finds a lead "
            "that these shares do not show clearly."
        )
    return " ".join(sentences), is_clear


def _end_of_search(fit: LeadFit, leaders: list[int], peaks: dict[int, int]) -> str:
    last = fit.design.lags.count
    if any(fit.leads["lag"][i] == last for i in leaders):
        what = "the true delay may be longer"
    elif last in peaks.values():
        what = "the true peak may come later"
    else:
        return ""
    return (
        f"The search ended at max_lag, {_lag_name(fit, last)}, so {what}. Try a longer "
        "max_lag."
    )


def _delay_text(result: LeadResult, fit: LeadFit) -> str:
    lead, same_row = fit.leads[fit.stronger], result._curves.tcte[fit.stronger, 0]
    figures = f"conditional TCTE {0.5 - lead['effect']:.3f}, against {same_row:.3f}"
    subject = "The stronger lead" if fit.direction == "both" else "The lead"
    if result.delayed:
        text = (
            f"{subject} is delayed: it is stronger than the link within one row "
            f"({figures}), though a common cause that is not given as control could "
            "still explain it."
        )
    else:
        text = f"{subject} is not delayed ({figures} within the row), so {NOT_DELAYED}"
    if lead["distributed"] and result.confidence_interval()[1] >= 0.5:
        return f"{text} It is significant only over all lags together."
    return text


def _weaker_lead(fit: LeadFit) -> str:
    weaker, names = 1 - fit.stronger, fit.data.names
    if not fit.leads["pvalue"][weaker] < fit.data.options.alpha / 2:
        return ""
    return (
        f"Extremes of {names[weaker]} also lead {names[fit.stronger]}, but that effect "
        "is significantly smaller."
    )


def _tests(result: LeadResult, fit: LeadFit) -> list[str]:
    """Return the hypothesis, and the test of each direction."""
    names, leads, last = fit.data.names, fit.leads, fit.design.lags.count
    given = conditioning_text(fit.design, fit.tests, listing(names[2:]))
    lines = [
        f"The null hypothesis is that, up to {_lag_name(fit, last)} after an extreme "
        "of either series, the other is no nearer its own tail than is predicted by "
        f"{given}.",
        "Each conditional TCTE is the mean rank of the follower, among the values that "
        "were predicted for it: 0.5 is no effect, and 0 is the far end of its tail. It "
        "is given at the clearest onset, the lag at which the evidence is strongest.",
    ]
    for i in fit.stronger, 1 - fit.stronger:
        line = (
            f"  {names[i]} -> {names[1 - i]}: {0.5 - leads['effect'][i]:.3f} after "
            f"{_lag_name(fit, leads['lag'][i])}"
        )
        if i == fit.stronger:
            line += f", {wording.interval_text(result.confidence_interval())}"
        lines.append(f"{line} ({wording.pvalue_text(leads['pvalue'][i])})")
    if last > 1:
        lines.append("This interval and the p-values allow for the choice of the lag.")
    return lines


def _setting(result: LeadResult, fit: LeadFit, has_shares: bool) -> str:
    """Name the rows, and the tail fraction unless the shares have named another."""
    data = fit.data
    words = data.timeline.describe()
    rows = wording.rows_text(fit.leads["n"], data.table.n_given, words)
    if has_shares and result._pooled:
        return f"The test is pooled over tail fractions, in {rows}."
    fraction = result.threshold, result._pooled
    extremes = wording.extremes_text(result._tails, data.names[:2], *fraction)
    return f"{extremes}, in {rows}."
