"""The test of one pair, run at many levels or at many lags."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skdtd._core.inference import directions, interval
from skdtd._core.settings import PairSettings
from skdtd._diagnostics.faults import Diagnostics
from skdtd._inputs.lags import OneLag
from skdtd._pairwise.study import Study, arrows_against_last
from skdtd._reports import wording
from skdtd._reports.fields import dtd_fields
from skdtd._utils import warn
from skdtd._utils.checks import is_fraction
from skdtd.exceptions import SmallTailWarning, TiedTailWarning
from skdtd.plot._common.caption import setting_text
from skdtd.threshold._resolve import Given, is_pair
from skdtd.threshold._rules import Rule, RulePair

_N_LEVELS = 25
_SMALLEST_TAIL = 10  # rows; under it, the tests warn
_HIGHEST_LEVEL = 0.5


def over_levels(
    study: Study,
    thresholds: ArrayLike | None,
    confidence_level: float | None,
    lag: int | None = None,
    level: Any = None,
) -> dict[str, Any]:
    """Return the parameters of `TailCurveDisplay`.

    `lag`, a place among the study's lags, and `level` overrule the study's own choice.
    """
    levels = None if thresholds is None else _checked(thresholds)
    chosen = study.against_last()
    lag = int(chosen["lag"][0]) if lag is None else lag
    level = level or _level(study, chosen)
    if levels is None:
        n = _tests(study, [study.settings_by_lag[lag]])["n"][0]
        lowest = min(_SMALLEST_TAIL / max(n, 1), _HIGHEST_LEVEL)
        grid = np.geomspace(lowest, _HIGHEST_LEVEL, _N_LEVELS)
        levels = np.union1d(grid.clip(lowest, _HIGHEST_LEVEL), level)
    rules = [RulePair(Rule(v), Rule(v)) for v in levels]
    rules[0].check_usable(study.sample.n_paired[lag])
    single = replace(study.settings_by_lag[lag], pooled=(False, False))
    settings_by_lag = [replace(single, levels=rule) for rule in rules]
    curves = _curves(study, settings_by_lag, confidence_level, one_way=True)
    with _blaming_the_levels():
        _conclude(study, chosen)
    options, tails = study.options, study.sample.tails
    setting = setting_text(options, tails, study.names, level, study.pooled, lag)
    return curves | {"thresholds": levels, "threshold": level, "setting": setting}


def over_lags(
    study: Study, confidence_level: float | None, lag: OneLag | None = None
) -> dict[str, Any]:
    """Return the parameters of `LagCurveDisplay`.

    With the `lag` of a fit, the verdict is left to that fit, which may have corrected
    for many pairs.
    """
    options, chosen = study.options, study.against_last()
    curves = _curves(study, study.settings_by_lag, confidence_level)
    test, notes = _conclude(study, chosen)
    shown = options if lag is None else replace(options, lag=lag)
    level, tails = _level(study, chosen), study.sample.tails
    setting = setting_text(shown, tails, study.names, level, study.pooled)
    if lag is None:
        x, y = study.names
        searched = f", allowing for {wording.count(len(options.lags), 'lag')}"
        finding = wording.direction_sentence(
            x, y, test["direction"], test["dtd"], test["pvalue"], searched
        )
        setting = " ".join([setting, finding, *notes])
        lag = None if np.isnan(test["dtd"]) else options.lag_label(chosen["lag"][0])
    lags = options.lag_labels(np.arange(len(options.lags)))
    return curves | {"lags": lags, "lag": lag, "setting": setting}


def _curves(
    study: Study,
    settings_by_lag: list[PairSettings],
    confidence_level: float | None,
    one_way: bool = False,
) -> dict[str, Any]:
    """Test the pair by each recipe on its own; return the curves and their bands.

    With `one_way`, each coefficient is tested on its own rows, as `tcte` tests it.
    """
    pairs = _tests(study, settings_by_lag)
    tested = pairs[~np.isnan(pairs["dtd"])]  # the others leave a gap in the curves
    x = np.zeros(len(tested), dtype=int)
    study.diagnostics.add_pairs(x, x + 1, tested)
    fields = [(pairs, "x_to_y"), (pairs, "y_to_x"), (pairs, "dtd")]
    if one_way:
        fields[:2] = [
            (_tests(study, settings_by_lag, side), "x_to_y") for side in ("X", "y")
        ]
    values = [records[key] for records, key in fields]
    curves = dict(zip(("tcte_x_to_y", "tcte_y_to_x", "dtd"), values, strict=True))
    if confidence_level is not None:
        curves["intervals"] = np.array([_band(*f, confidence_level) for f in fields])
    return curves | {"confidence_level": confidence_level, "names": study.names}


def _tests(
    study: Study, settings_by_lag: list[PairSettings], given: Given = "both"
) -> np.ndarray:
    """Return the pair's record by each recipe. The study hears of no fault."""
    apart = replace(study, diagnostics=Diagnostics(study.names))
    found = [
        replace(apart, settings_by_lag=[each]).against_last(given)
        for each in settings_by_lag
    ]
    return np.concatenate(found)


def _band(pairs: np.ndarray, key: str, confidence_level: float) -> np.ndarray:
    spread = np.sqrt(pairs[f"var_{key}"]), pairs[f"dof_{key}"], confidence_level
    return np.transpose(interval(pairs[key], *spread, -1 if key == "dtd" else 0))


def _conclude(study: Study, chosen: np.ndarray) -> tuple[dict[str, Any], list[str]]:
    """Give the warnings, one of each kind; return the chosen test, and its notes."""
    verdicts = directions(chosen, study.options.alpha, study.options.prewhiten)
    notes = study.conclude(arrows_against_last(chosen, verdicts))
    return {k: v.item() for k, v in dtd_fields(chosen, verdicts).items()}, notes


def _level(study: Study, chosen: np.ndarray) -> Any:
    levels = study.levels_used(chosen["n"])
    return levels if is_pair(study.threshold) else levels[0]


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
