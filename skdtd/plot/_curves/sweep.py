"""The test of one pair, run at many levels or at many lags."""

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
from skdtd._inputs.lags import OneLag
from skdtd._inputs.ranking import RankedData
from skdtd._pairwise.lags import at_best_lag, at_each_lag
from skdtd._pairwise.schedule import against_target
from skdtd._reports import wording
from skdtd._reports.fields import dtd_fields
from skdtd._utils import warn
from skdtd._utils.checks import is_fraction
from skdtd.exceptions import SmallTailWarning, TiedTailWarning
from skdtd.plot._common.caption import setting_text
from skdtd.threshold._resolve import (
    Given,
    check_tail_has_a_row,
    is_pair,
    resolve_threshold,
    tail_fractions,
)

_N_LEVELS = 25
_SMALLEST_TAIL = 10  # rows; under it, the tests warn
_HIGHEST_LEVEL = 0.5


def over_levels(
    data: RankedData,
    threshold: Any,
    thresholds: ArrayLike | None,
    confidence_level: float | None,
    lag: int | None = None,
    level: Any = None,
) -> dict[str, Any]:
    """Return the parameters of `TailCurveDisplay`.

    `lag`, an index among the lags, and `level` overrule what the test would choose.
    """
    settings, _ = resolve_threshold(threshold, data, pair_allowed=True)
    levels = None if thresholds is None else _checked(thresholds)
    chosen = against_target(data, settings)
    lag = int(chosen["lag"][0]) if lag is None else lag
    level = level or _level(data, settings, threshold, chosen)
    single = replace(data.at_lag(settings, lag), pooled=(False, False))
    if levels is None:
        n = _tests(data, [single])["n"][0]
        lowest = min(_SMALLEST_TAIL / max(n, 1), _HIGHEST_LEVEL)
        grid = np.geomspace(lowest, _HIGHEST_LEVEL, _N_LEVELS)
        levels = np.union1d(grid.clip(lowest, _HIGHEST_LEVEL), level)
    sweep = [replace(single, levels=tail_fractions(v, v)) for v in levels]
    check_tail_has_a_row(sweep[0].levels, data.n_paired[lag])
    # Each coefficient is tested on its own rows, as `tcte` tests it.
    pairs, x_to_y, y_to_x = (_tests(data, sweep, given) for given in ("both", "X", "y"))
    fields = [(x_to_y, "x_to_y"), (y_to_x, "x_to_y"), (pairs, "dtd")]
    curves = _curves(data, fields, confidence_level)
    with _blaming_the_levels():
        _diagnose(data, settings, threshold, chosen, pairs)
    pooled = any(settings.pooled)
    setting = setting_text(data.options, data.tails, data.names, level, pooled, lag)
    return curves | {"thresholds": levels, "threshold": level, "setting": setting}


def over_lags(
    data: RankedData,
    threshold: Any,
    confidence_level: float | None,
    lag: OneLag | None = None,
) -> dict[str, Any]:
    """Return the parameters of `LagCurveDisplay`.

    With the `lag` of a fit, the verdict is left to that fit, which may have corrected
    for many pairs.
    """
    options = data.options
    settings, _ = resolve_threshold(threshold, data, pair_allowed=True)
    x, y = data.features_and_target()
    pairs = np.ravel([*at_each_lag(x, y, settings, data.timeline, options.lags)])
    chosen = at_best_lag(pairs[:, None], data.lags_in_steps())
    fields = [(pairs, key) for key in ("x_to_y", "y_to_x", "dtd")]
    curves = _curves(data, fields, confidence_level)
    test, notes = _diagnose(data, settings, threshold, chosen, pairs)
    shown = options if lag is None else replace(options, lag=lag)
    level = _level(data, settings, threshold, chosen)
    setting = setting_text(shown, data.tails, data.names, level, any(settings.pooled))
    if lag is None:
        searched = f", allowing for {wording.count(len(options.lags), 'lag')}"
        found = test["direction"], test["dtd"], test["pvalue"], searched
        finding = wording.direction_sentence(data.names[0], data.names[1], *found)
        setting = " ".join([setting, finding, *notes])
        lag = None if np.isnan(test["dtd"]) else options.lag_label(chosen["lag"][0])
    lags = options.lag_labels(np.arange(len(options.lags)))
    return curves | {"lags": lags, "lag": lag, "setting": setting}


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


def _level(
    data: RankedData, settings: PairSettings, threshold: Any, chosen: np.ndarray
) -> Any:
    levels = data.fractions_used(settings, chosen["n"])
    return levels if is_pair(threshold) else levels[0]


def _checked(thresholds: ArrayLike) -> np.ndarray:
    """Return the levels, sorted and each once."""
    levels = np.asarray(thresholds, dtype=object)
    if levels.ndim != 1 or not levels.size or not all(map(is_fraction, levels)):
        raise ValueError(
            f"thresholds must be a sequence of numbers in (0, 1]; got {thresholds!r}. "
            "To mark one level on the curves, pass it as threshold."
        )
    return np.unique(levels.astype(float))


@contextmanager
def _blaming_the_levels() -> Iterator[None]:
    """Say, of the warnings that depend on the level, that it may be any level."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    for warning in caught:
        varies = warning.category in (SmallTailWarning, TiedTailWarning)
        where = "At one or more levels of the curve: " * varies
        warn(f"{where}{warning.message}", warning.category)
