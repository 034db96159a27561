"""Naming what `lead_test` found, and putting it in words."""

from dataclasses import replace

import numpy as np

from skdtd._conditional.calendar import LeastSquares
from skdtd._conditional.lead_checks import NOT_DELAYED, conditioning_text, model_notes
from skdtd._conditional.lead_design import LeadDesign
from skdtd._conditional.lead_result import LagCurves, LeadResult
from skdtd._core.settings import Tail
from skdtd._inputs.limits import Limit
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table
from skdtd._reports import wording
from skdtd._reports.effects import effect_sentence
from skdtd._timeseries.timeline import Lag
from skdtd._utils import listing


def lead_result(
    data: RankedData,
    design: LeadDesign,
    tail_fraction: tuple[float, bool],
    estimates: np.ndarray,
    leads: np.ndarray,
    decision: tuple[str, int],
) -> LeadResult:
    """Name what was found. `estimates` and `leads` hold x -> y, and then y -> x."""
    (direction, stronger), lags = decision, design.lags
    lead, steps = leads[stronger], range(lags.count + 1)
    axis = data.timeline.lag_axis([lags.lag(k) for k in steps])
    pvalue = min(2 * float(leads["pvalue"].min()), 1.0)
    result = LeadResult(
        direction=direction,
        pvalue=pvalue,
        lag=lags.label(lead["lag"]),
        delayed=bool(direction != "none" and lead["delayed"]),
        tcte_x_to_y=0.5 - float(leads["effect"][0]),
        tcte_y_to_x=0.5 - float(leads["effect"][1]),
        pvalue_x_to_y=float(leads["pvalue"][0]),
        pvalue_y_to_x=float(leads["pvalue"][1]),
        stderr=float(lead["stderr"]),
        threshold=tail_fraction[0],
        n_samples=int(lead["n"]),
        _stronger=(stronger, int(lead["lag"])),
        _tails=(data.tails[0], data.tails[1]),
        _pooled=tail_fraction[1],
        _controls=tuple(data.names[2:]),
        _curves=LagCurves.of(estimates, [lags.label(k) for k in steps], axis),
        _verdict=_verdict(data, design, leads, decision, pvalue),
    )
    names = dict(zip("xy", data.names[:2], strict=True))
    return result._described(names, _summary(result, data, design, leads))


def _verdict(
    data: RankedData,
    design: LeadDesign,
    leads: np.ndarray,
    decision: tuple[str, int],
    pvalue: float,
) -> str:
    direction, i = decision
    x, y, p = data.names[0], data.names[1], wording.pvalue_text(pvalue)
    lag = data.timeline.name_lag(design.lags.lag(leads["lag"][i]))
    if direction == "none":
        return f"No lead was found between {x} and {y} ({p})."
    if direction == "both":
        return f"{x} and {y} lead each other, and neither clearly more ({p})."
    lead = f"Extremes of {data.names[i]} lead {data.names[1 - i]} by {lag} ({p})"
    if leads["delayed"][i]:
        return f"{lead}."
    return f"{lead}, but the link within one row is about as strong, or stronger."


def _summary(
    result: LeadResult, data: RankedData, design: LeadDesign, leads: np.ndarray
) -> list[str]:
    names, timeline, lags = data.names, data.timeline, design.lags
    stronger = result._stronger[0]
    found = {"none": [], "both": [0, 1]}.get(result.direction, [stronger])
    lines = [result._verdict]
    lines += filter(None, (_in_units(data, design, leads, i) for i in found))
    if found:
        lines.append(_delay_text(result, leads[stronger]))
    if len(found) == 1 and leads["pvalue"][1 - stronger] < data.options.alpha / 2:
        lines.append(
            f"Extremes of {names[1 - stronger]} also lead {names[stronger]}, but that "
            "effect is significantly smaller."
        )
    lines.append(
        f"The null hypothesis is that, up to {timeline.name_lag(lags.lag(lags.count))} "
        "after an extreme of either series, the other is no nearer its own tail than "
        f"is predicted by {conditioning_text(design, listing(names[2:]))}."
    )
    lines.append(
        "Each conditional TCTE is the mean rank of the follower, among the values that "
        "were predicted for it: 0.5 is no effect, and 0 is the far end of its tail."
    )
    low, high = result.confidence_interval()
    for i in stronger, 1 - stronger:
        limits = f", 95% interval {low:.3f} to {high:.3f}" * (i == stronger)
        lines.append(
            f"  {names[i]} -> {names[1 - i]}: {0.5 - leads['effect'][i]:.3f} after "
            f"{timeline.name_lag(lags.lag(leads['lag'][i]))}{limits} "
            f"({wording.pvalue_text(leads['pvalue'][i])})"
        )
    if lags.count > 1:
        lines.append("The interval and the p-values allow for the choice of the lag.")
    fraction = result.threshold, result._pooled
    extremes = wording.extremes_text(result._tails, names[:2], *fraction)
    rows = wording.rows_text(leads["n"], data.table.n_given, timeline.describe())
    return [*lines, f"{extremes}, in {rows}.", *model_notes(data, design, [0, 1])]


def _delay_text(result: LeadResult, lead: np.void) -> str:
    same_row = result._curves.tcte[result._stronger[0], 0]
    figures = f"conditional TCTE {0.5 - lead['effect']:.3f}, against {same_row:.3f}"
    unclear_at_best_lag = result.confidence_interval()[1] >= 0.5
    spread = " It is significant only over all lags together." * bool(
        lead["distributed"] and unclear_at_best_lag
    )
    if result.delayed:
        return (
            f"The lead is delayed: it is stronger than the link within one row "
            f"({figures}).{spread} A third series that reaches the leader first could "
            "still explain it, unless it is given as control."
        )
    return f"The lead is not delayed ({figures} within the row).{spread} {NOT_DELAYED}"


def _in_units(data: RankedData, design: LeadDesign, leads: np.ndarray, i: int) -> str:
    """Describe the lead of column i in the data's units, if both have extremes."""
    table, lag = data.table, design.lags.lag(leads["lag"][i])
    for k in 0, 1:
        if design.series[k].integrated:
            table = _with_changes(table, k, design.earlier[1])
    tails = data.tails[i], data.tails[1 - i]
    sentence = effect_sentence(table, i, 1 - i, tails, lag)
    if not sentence:
        return ""
    observed, usual = _shares_after_extremes(table, design, i, tails, lag)
    sentences = [sentence]
    if design.calendar.cycles:
        sentences.append(
            f"At those times, the calendar alone predicts {wording.percent(usual)}."
        )
    sentences.append("Unlike the test, these shares ignore past values and controls.")
    if observed <= usual:
        sentences.append(
            "The test also counts any move toward the tail, and so it finds a lead "
            "that these shares do not show."
        )
    return " ".join(sentences)


def _shares_after_extremes(
    table: Table, design: LeadDesign, i: int, tails: tuple[Tail, Tail], lag: Lag
) -> tuple[float, float]:
    """Return how often the follower is extreme after column i, and how often expected.

    The share among all rows is a poor baseline if the leader's extremes come in one
    season. Deaths are low in summer, so heat would seem to protect. The expected share
    is therefore fitted to the calendar, by a linear probability model.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        x = Limit(tails[0]).mark(table, i, 1 - i)
        y = Limit(tails[1]).mark(table, 1 - i, i)
    shift = table.timeline.shift(lag)
    assert shift is not None  # the lag of a lead is positive
    early, late = (rows[x.known[shift.early] & y.known[shift.late]] for rows in shift)
    after, hits = x.extreme[early], y.extreme[late].astype(float)
    expected = LeastSquares(design.calendar.terms[late]).fitted(hits)[after].mean()
    return float(hits[after].mean()), float(np.clip(expected.round(4), 0, 1))


def _with_changes(table: Table, column: int, previous: np.ndarray) -> Table:
    """Replace a column by its changes from row to row, since its levels say little."""
    columns, names = list(table.columns), list(table.names)
    values = np.append(columns[column].astype(float), np.nan)
    with np.errstate(over="ignore"):
        columns[column] = values[:-1] - values[previous]
    names[column] = f"the change in {names[column]}"
    return replace(table, columns=columns, names=names)
