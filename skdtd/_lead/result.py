"""The result of `lead_test`."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from skdtd._base.fitted import Fitted
from skdtd._base.result import Result
from skdtd._core.inference import interval
from skdtd._core.settings import Tail
from skdtd._inputs.options import Options
from skdtd._lead.kernel import LeadFit
from skdtd._lead.response import Response
from skdtd._lead.search import one_sided_pvalue
from skdtd._utils import import_optional, stored

_WAYS = "x_to_y", "y_to_x"


@stored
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
        The clearest onset of the response in the stronger direction: the lag at which
        the follower departs most clearly from what its own past predicts. It is a
        number of rows or, if `max_lag` was a duration, text such as "6h". If it equals
        `max_lag`, the true delay may be longer. It means little if the direction is
        "none".
    peak_lag : int or str
        The lag, from 0 to `max_lag`, at which the follower is most often extreme after
        an extreme of the leader, as `exceedance_probability` counts it. The tail
        fraction is the test's own, or 5% if that was pooled. A series that is as slow
        as a random walk is taken by its changes. It is None in a result that was
        pickled before version 0.4.0.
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
    _verdict: str = field(default="", compare=False)
    peak_lag: int | str | None = None

    _title = "Lead test"
    _headline = "direction", "lag", "peak_lag", "delayed", "pvalue"
    _meanings: ClassVar = {
        "direction": "which series leads",
        "pvalue": "for no lead either way",
        "lag": "the clearest onset in the stronger direction",
        "peak_lag": "the lag at which the follower is most often extreme",
        "delayed": "whether the lead is stronger than the link within one row",
        "tcte_x_to_y": "y's conditional mean rank after x is extreme; 1/2 is no effect",
        "tcte_y_to_x": "x's conditional mean rank after y is extreme",
        "ci_low": "the 95% interval of the stronger direction's TCTE, from",
        "ci_high": "to",
        "n_samples": "rows used",
    }

    @classmethod
    def _of(cls, fit: LeadFit) -> Self:
        """Return the figures of a fit, as yet without names or a summary."""
        data, lags, leads = fit.data, fit.design.lags, fit.leads
        lead, steps = leads[fit.stronger], range(lags.count + 1)
        axis = data.timeline.lag_axis([lags.lag(k) for k in steps])
        return cls(
            direction=fit.direction,
            pvalue=fit.pvalue,
            lag=lags.label(lead["lag"]),
            peak_lag=lags.label(Response.of(fit, fit.stronger).peak()),
            delayed=bool(fit.direction != "none" and lead["delayed"]),
            tcte_x_to_y=0.5 - float(leads["effect"][0]),
            tcte_y_to_x=0.5 - float(leads["effect"][1]),
            pvalue_x_to_y=float(leads["pvalue"][0]),
            pvalue_y_to_x=float(leads["pvalue"][1]),
            stderr=float(lead["stderr"]),
            threshold=fit.fraction,
            n_samples=int(lead["n"]),
            _stronger=(fit.stronger, int(lead["lag"])),
            _tails=(data.tails[0], data.tails[1]),
            _pooled=fit.settings.pooled[0],
            _controls=tuple(data.names[2:]),
            _curves=LagCurves.of(fit.estimates, [lags.label(k) for k in steps], axis),
        )

    def _fitted(self) -> Fitted:
        return Fitted(
            names=[self._names[role] for role in "xy"],
            tails=self._tails,
            options=Options(self._tails, time_series=True),
            fraction=self.threshold,
            pooled=self._pooled,
            controls=self._controls,
            curves=lambda i, j: self._curves,
            verdict=self._verdict,
        )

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
