"""The result of `direct_link_test`, and the body of its summary."""

from dataclasses import dataclass
from typing import ClassVar

from skdtd._base.rank_tests import (
    SETTING,
    UNCERTAINTY,
    EstimateResult,
    found_at,
    when_at,
)
from skdtd._inputs.ranking import RankedData
from skdtd._reports import wording


@dataclass(frozen=True, repr=False)
class DirectLinkResult(EstimateResult):
    """The result of :func:`skdtd.direct_link_test`.

    Attributes
    ----------
    estimate, stderr : float
        The part of ``tcte_x_to_y - 1/2`` that the controls leave, and its standard
        error. Below 0, y lies nearer to its tail when x is extreme.
    statistic, pvalue : float
        The two-sided test against 0.
    threshold : float
        The tail fraction used.
    n_samples : int
        The rows used.
    lag : int or duration
        The lag, or the best of those searched, as it was given.
    """

    _lowest = -1
    _title = "Direct link test"
    _meanings: ClassVar = {
        "estimate": "shift in the mean rank of y that the controls do not explain",
        **UNCERTAINTY,
        "pvalue": "two-sided test against 0",
        **SETTING,
    }


def explain(result: DirectLinkResult, data: RankedData, lag: int) -> list[str]:
    """Explain what the controls leave of a link."""
    x, y, *controls = data.names
    found = result.estimate, result.pvalue
    finding = wording.link_sentence(x, y, controls, found, found_at(data, lag))
    if result.pvalue != result.pvalue:
        return [finding]
    return [
        finding,
        "\nThe null hypothesis is that the controls explain the whole link (estimate = "
        "0).",
        f"The estimate ({wording.interval_text(result.confidence_interval())}) is the "
        f"shift that they leave in the mean rank of {y} {when_at(data, lag)} {x} is "
        f"extreme. Below 0, {y} lies nearer to its own extremes.",
    ]
