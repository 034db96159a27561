"""The test of one pair, run at many tail fractions or at many lags."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skdtd._core.inference import directions, interval
from skdtd._core.pairs import measure_pairs
from skdtd._core.settings import PairSettings
from skdtd._diagnostics import arrows_against_target, diagnose, faults_of
from skdtd._dtd.pairwise import against_target, at_best_lag, at_each_lag
from skdtd._inputs.lags import OneLag
from skdtd._inputs.ranking import RankedData
from skdtd._reports import wording
from skdtd._reports.fields import dtd_fields
from skdtd._utils import warn
from skdtd._utils.checks import is_fraction
from skdtd.exceptions import SmallTailWarning, TiedTailWarning
from skdtd.plot._common.setting import setting_of_data
from skdtd.threshold._resolve import (
    Given,
    check_tail_has_a_row,
    is_pair,
    resolve_threshold,
    tail_fractions,
)

_N_FRACTIONS = 25
_SMALLEST_TAIL = 10  # rows; under it, the tests warn
_LARGEST_FRACTION = 0.5
#: By whether the two coefficients are drawn as the test of the DTD sees them.
_MATCHED = {
    True: "Ties were matched, as in dtd_test, so the coefficients can differ from "
    "those that tcte gives.",
    False: "Ties were matched for the difference alone, which is therefore not that of "
    "the two curves.",
}


def over_fractions(
    data: RankedData,
    threshold: Any,
    thresholds: ArrayLike | None,
    confidence_level: float | None,
    lag: int | None = None,
    fraction: Any = None,
    *,
    as_in_dtd: bool = True,
) -> dict[str, Any]:
    """Return the parameters of `TailCurveDisplay`.

    `lag`, an index among the lags, and `fraction` overrule what the test would choose.
    Without `as_in_dtd`, ties are matched for the difference and not the coefficients.
    """
    settings, _ = resolve_threshold(threshold, data, pair_allowed=True)
    fractions = None if thresholds is None else _checked(thresholds)
    chosen = against_target(data, settings)
    lag = int(chosen["lag"][0]) if lag is None else lag
    fraction = fraction or _fraction_used(data, settings, threshold, chosen)
    single = replace(data.at_lag(settings, lag), pooled=(False, False))
    if fractions is None:
        n = _tests(data, [single])["n"][0]
        lowest = min(_SMALLEST_TAIL / max(n, 1), _LARGEST_FRACTION)
        grid = np.geomspace(lowest, _LARGEST_FRACTION, _N_FRACTIONS)
        fractions = np.union1d(grid.clip(lowest, _LARGEST_FRACTION), fraction)
    sweep = [replace(single, fractions=tail_fractions(v, v)) for v in fractions]
    check_tail_has_a_row(sweep[0].fractions, data.n_paired[lag])
    # Each coefficient is tested on its own rows, as `tcte` tests it, unless its ties
    # were matched.
    pairs, x_to_y, y_to_x = (_tests(data, sweep, given) for given in ("both", "X", "y"))
    fields = [(x_to_y, "x_to_y"), (y_to_x, "x_to_y"), (pairs, "dtd")]
    if (matched := pairs["matched"].any()) and as_in_dtd:
        fields = [(pairs, key) for key in ("x_to_y", "y_to_x", "dtd")]
    curves = _curves(data, fields, confidence_level)
    with _warning_for_the_curve():
        _diagnose(data, settings, threshold, chosen, pairs)
    setting = setting_of_data(data, fraction, any(settings.pooled), lag)
    if matched:
        setting += f" {_MATCHED[as_in_dtd]}"
    return curves | {"thresholds": fractions, "threshold": fraction, "setting": setting}


def over_lags(
    data: RankedData,
    threshold: Any,
    confidence_level: float | None,
    lag: OneLag | None = None,
    *,
    as_in_dtd: bool = True,
) -> dict[str, Any]:
    """Return the parameters of `LagCurveDisplay`.

    With the `lag` of a fit, the verdict is left to that fit, which may have corrected
    for many pairs. `as_in_dtd` is as in `over_fractions`.
    """
    options = data.options
    settings, _ = resolve_threshold(threshold, data, pair_allowed=True)
    pairs = each_way = _at_each_lag(data, settings)
    chosen = at_best_lag(pairs[:, None], data.lags_in_steps())
    if (matched := pairs["matched"].any()) and not as_in_dtd:
        each_way = _at_each_lag(data, replace(settings, match_ties=False))
    fields = [(each_way, "x_to_y"), (each_way, "y_to_x"), (pairs, "dtd")]
    curves = _curves(data, fields, confidence_level)
    test, notes = _diagnose(data, settings, threshold, chosen, pairs)
    shown = data if lag is None else replace(data, options=replace(options, lag=lag))
    fraction = _fraction_used(data, settings, threshold, chosen)
    setting = setting_of_data(shown, fraction, any(settings.pooled))
    if matched:
        setting += f" {_MATCHED[as_in_dtd]}"
    if lag is None:
        searched = f", allowing for {wording.count(len(options.lags), 'lag')}"
        found = test["direction"], test["dtd"], test["pvalue"], searched
        finding = wording.direction_sentence(data.names[0], data.names[1], *found)
        if test["direction"] in ("x->y", "y->x"):
            finding += " That is an asymmetry, not a cause."
        elif not np.isnan(test["dtd"]):
            finding += f" {wording.NO_DIRECTION}"
        setting = " ".join([setting, finding, *notes])
        lag = None if np.isnan(test["dtd"]) else options.lag_label(chosen["lag"][0])
    lags = options.lag_labels(np.arange(len(options.lags)))
    # The unit must hold for the longest lag in rows, which gaps stretch the most.
    in_rows = [each for each in options.lags if isinstance(each, int)]
    (length, *_), unit = data.timeline.lag_axis([1, *in_rows])
    axis = {"lags": lags, "lag": lag, "time_step": (float(length), unit)}
    return curves | axis | {"setting": setting}


def _at_each_lag(data: RankedData, settings: PairSettings) -> np.ndarray:
    x, y = data.features_and_target()
    return np.ravel([*at_each_lag(x, y, settings, data.timeline, data.options.lags)])


def _curves(
    data: RankedData,
    fields: list[tuple[np.ndarray, str]],
    confidence_level: float | None,
) -> dict[str, Any]:
    """Return the three curves and their bands, given each one's records and field."""
    values = [records[key] for records, key in fields]
    curves = dict(zip(("tcte_x_to_y", "tcte_y_to_x", "dtd"), values, strict=True))
    if confidence_level is not None:
        curves["intervals"] = np.array([_band(*f, confidence_level) for f in fields])
    return curves | {"confidence_level": confidence_level, "names": data.names}


def _tests(
    data: RankedData, sweep: list[PairSettings], given: Given = "both"
) -> np.ndarray:
    """Return the pair's record under each of the settings."""
    x, y = data.features_and_target()
    x, y = (y, x) if given == "y" else (x, y)
    one_way = given != "both"
    return np.ravel([measure_pairs(x, y, each, one_way=one_way) for each in sweep])


def _band(pairs: np.ndarray, key: str, confidence_level: float) -> np.ndarray:
    spread = np.sqrt(pairs[f"var_{key}"]), pairs[f"dof_{key}"], confidence_level
    return np.transpose(interval(pairs[key], *spread, -1 if key == "dtd" else 0))


def _diagnose(
    data: RankedData,
    settings: PairSettings,
    threshold: Any,
    chosen: np.ndarray,
    curve: np.ndarray,
) -> tuple[dict[str, Any], list[str]]:
    """Warn for the `chosen` test and the whole curve; return the test and its notes."""
    # An untested point of the curve leaves a gap in it, and needs no warning.
    pairs = np.concatenate([chosen, curve[~np.isnan(curve["dtd"])]])
    x = np.zeros(len(pairs), dtype=int)
    verdicts = directions(chosen, data.options.alpha, data.options.prewhiten)
    arrows = arrows_against_target(chosen, verdicts)
    notes = diagnose(data, settings, threshold, faults_of(2, x, x + 1, pairs), arrows)
    return {k: v.item() for k, v in dtd_fields(chosen, verdicts).items()}, notes


def _fraction_used(
    data: RankedData, settings: PairSettings, threshold: Any, chosen: np.ndarray
) -> Any:
    fractions = data.fractions_used(settings, chosen["n"])
    return fractions if is_pair(threshold) else fractions[0]


def _checked(thresholds: ArrayLike) -> np.ndarray:
    """Return the tail fractions, sorted and each once."""
    fractions = np.asarray(thresholds, dtype=object)
    if (
        fractions.ndim != 1
        or not fractions.size
        or not all(map(is_fraction, fractions))
    ):
        raise ValueError(
            f"thresholds must be a sequence of numbers in (0, 1]; got {thresholds!r}. "
            "To mark one tail fraction on the curves, pass it as threshold."
        )
    return np.unique(fractions.astype(float))


@contextmanager
def _warning_for_the_curve() -> Iterator[None]:
    """Add to a warning about the tail fraction that it may concern any of them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for warning in caught:
        varies = warning.category in (SmallTailWarning, TiedTailWarning)
        where = "At one or more tail fractions of the curve: " if varies else ""
        warn(f"{where}{warning.message}", warning.category)
