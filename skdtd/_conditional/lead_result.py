"""The result of `lead_test`, and its summary."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from skdtd._conditional.lead_checks import NOT_DELAYED, conditioning_text, model_notes
from skdtd._conditional.lead_design import LeadDesign
from skdtd._conditional.lead_search import one_sided_pvalue
from skdtd._core.inference import interval
from skdtd._core.settings import Tail
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table
from skdtd._reports import wording
from skdtd._reports.effects import effect_sentence
from skdtd._reports.result import Result
from skdtd._utils import import_optional, listing

_WAYS = "x_to_y", "y_to_x"


class LagCurves(NamedTuple):
    """The conditional TCTE at each lag from 0. Line 0 is x -> y, and line 1 y -> x."""

    tcte: np.ndarray
    stderr: np.ndarray
    dof: np.ndarray
    #: One-sided, and not corrected for the search.
    pvalue: np.ndarray
    #: The lags as they are reported, and as numbers in `unit`, such as "days".
    labels: list[int | str]
    axis: np.ndarray
    unit: str

    @classmethod
    def of(
        cls, estimates: np.ndarray, labels: list[Any], axis: tuple[np.ndarray, str]
    ) -> Self:
        """Take the `ESTIMATE` records of the two directions."""
        by_lag = estimates[:, :-1]
        spread = by_lag["stderr"].copy(), by_lag["dof"].copy()
        return cls(
            0.5 - by_lag["effect"], *spread, one_sided_pvalue(by_lag), labels, *axis
        )


@dataclass(frozen=True, repr=False)
class LeadResult(Result):
    """The result of `skdtd.lead_test`.

    Attributes
    ----------
    direction : {"x->y", "y->x", "both", "none"}
        Which series leads, at the significance level `alpha`.
    pvalue : float
        The p-value for no lead either way, corrected for the two directions and for
        the search over lags.
    lag : int or str
        The best lag of the stronger direction: a number of rows or, if `max_lag` was a
        duration, text such as "6h". It means little if the direction is "none".
    delayed : bool
        Whether there is a lead, and it is stronger at `lag` than the link within one
        row. If not, a shared cause or a noisy measurement could explain the lead.
    tcte_x_to_y, tcte_y_to_x : float
        The conditional TCTE of each direction, at its own best lag. The first is the
        mean rank of y's innovation after an extreme of x: 1/2 is no effect, and near 0
        is a strong push toward y's tail.
    pvalue_x_to_y, pvalue_y_to_x : float
        The one-sided p-value of each direction, corrected for the search over lags.
    stderr : float
        The standard error of the stronger direction's TCTE.
    threshold : float
        The tail fraction, or the one about which fractions were pooled.
    n_samples : int
        The number of rows that the test of the stronger direction used.
    """

    direction: str
    pvalue: float
    lag: int | str
    delayed: bool
    tcte_x_to_y: float
    tcte_y_to_x: float
    pvalue_x_to_y: float
    pvalue_y_to_x: float
    stderr: float
    threshold: float
    n_samples: int
    #: The stronger direction, as a line of `_curves`, and its lag in steps.
    _stronger: tuple[int, int]
    _tails: tuple[Tail, Tail]
    _pooled: bool
    _controls: tuple[Any, ...]
    _curves: LagCurves = field(compare=False)
    #: The finding, as one sentence.
    _verdict: str = field(compare=False)

    _title = "Lead test"
    _headline = "direction", "lag", "delayed", "pvalue"
    _meanings: ClassVar = {
        "direction": "which series leads",
        "pvalue": "for no lead either way",
        "lag": "the best lag of the stronger direction",
        "delayed": "whether the lead is stronger than the link within one row",
        "tcte_x_to_y": "y's conditional mean rank after x is extreme; 1/2 is no effect",
        "tcte_y_to_x": "x's conditional mean rank after y is extreme",
        "ci_low": "the 95% interval of the stronger direction's TCTE, from",
        "ci_high": "to",
        "n_samples": "rows used",
    }

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Return the interval of the conditional TCTE in the stronger direction.

        It is widened, by Bonferroni's correction, for the choice of the lag.

        Parameters
        ----------
        confidence_level : float, default=0.95
            The chance that such an interval holds the true value.

        Returns
        -------
        tuple of float
            The lower and the upper limit.
        """
        curves, at = self._curves, self._stronger
        spread = curves.stderr[at], curves.dof[at]
        n_lags = len(curves.labels) - 1
        low, high = interval(curves.tcte[at], *spread, confidence_level, 0, n_lags)
        return float(low), float(high)

    def to_frame(self) -> Any:
        """Return the tests at each lag.

        Returns
        -------
        pandas.DataFrame
            A row for each `lag` from 0, with the `tcte`, `stderr` and `pvalue` of
            each direction, as in `tcte_x_to_y`. These p-values are one-sided, and not
            corrected for the search. Lag 0 is not searched: it is the link within one
            row, with which `delayed` compares the lead.
        """
        table: dict[str, Any] = {"lag": self._curves.labels}
        for line, way in enumerate(_WAYS):
            for name in "tcte", "stderr", "pvalue":
                table[f"{name}_{way}"] = getattr(self._curves, name)[line]
        return import_optional("pandas", "to_frame()").DataFrame(table)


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
    return f"Extremes of {data.names[i]} lead {data.names[1 - i]} by {lag} ({p})."


def _summary(
    result: LeadResult, data: RankedData, design: LeadDesign, leads: np.ndarray
) -> list[str]:
    names, timeline, lags = data.names, data.timeline, design.lags
    stronger = result._stronger[0]
    found = {"none": [], "both": [0, 1]}.get(result.direction, [stronger])
    lines = [result._verdict]
    if described := " ".join(
        filter(None, (_in_units(data, design, leads, i) for i in found))
    ):
        lines.append(
            f"{described} These shares are not adjusted for seasons or controls."
        )
    if found:
        lines.append(_delay_text(result, leads[stronger]))
    lines.append(
        f"The null hypothesis is that, up to {timeline.name_lag(lags.lag(lags.count))} "
        "after an extreme of either series, the other is no nearer its own tail than "
        f"is predicted by {conditioning_text(design, listing(names[2:]))}."
    )
    lines.append(
        "Each conditional TCTE is the mean rank of the follower, among the values that "
        "were predicted for it: 0.5 is no effect, and 0 is the far end of its tail."
    )
    for i in stronger, 1 - stronger:
        low, high = result.confidence_interval()
        limits = f", 95% interval {low:.3f} to {high:.3f}" * (i == stronger)
        lines.append(
            f"  {names[i]} -> {names[1 - i]}: {0.5 - leads['effect'][i]:.3f} after "
            f"{timeline.name_lag(lags.lag(leads['lag'][i]))}{limits} "
            f"({wording.pvalue_text(leads['pvalue'][i])})"
        )
    fraction = result.threshold, result._pooled
    extremes = wording.extremes_text(result._tails, names[:2], *fraction)
    rows = wording.rows_text(leads["n"], data.table.n_given, timeline.describe())
    return [*lines, f"{extremes}, in {rows}.", *model_notes(data, design, [0, 1])]


def _delay_text(result: LeadResult, lead: np.void) -> str:
    same_row = result._curves.tcte[result._stronger[0], 0]
    figures = f"conditional TCTE {0.5 - lead['effect']:.3f}, against {same_row:.3f}"
    spread = " The response is spread over several lags." * bool(lead["distributed"])
    if result.delayed:
        return (
            f"The lead is delayed: it is stronger than the link within one row "
            f"({figures}).{spread} A third series that reaches the leader first could "
            "still explain it, unless it is given as control."
        )
    return f"The lead is not delayed ({figures} within the row).{spread} {NOT_DELAYED}"


def _in_units(data: RankedData, design: LeadDesign, leads: np.ndarray, i: int) -> str:
    """Return the sentence in the data's units, for the lead of column i."""
    table = data.table
    for k in 0, 1:
        if design.series[k].integrated:
            table = with_changes(table, k, design.earlier[1])
    tails = data.tails[i], data.tails[1 - i]
    return effect_sentence(table, i, 1 - i, tails, design.lags.lag(leads["lag"][i]))


def with_changes(table: Table, column: int, previous: np.ndarray) -> Table:
    """Replace a column by its changes from row to row, since its levels say little."""
    columns, names = list(table.columns), list(table.names)
    values = np.append(columns[column].astype(float), np.nan)
    with np.errstate(over="ignore"):
        columns[column] = values[:-1] - values[previous]
    names[column] = f"the change in {names[column]}"
    return replace(
        table, columns=columns, names=names, ordered=table.ordered - {column}
    )
