"""Results in plain words."""

from collections.abc import Hashable, Sequence

from skdtd._core.options import Options

_TAILS = {"lower": "Lower tail", "upper": "Upper tail", "both": "Both tails"}
MOST_LINES = 20


def count(number: int, noun: str) -> str:
    """Return "1 pair" or "3 pairs"."""
    return f"{number:,} {noun}" + "s" * (number != 1)


def pvalue_text(pvalue: float) -> str:
    """Return "p = 0.012", or a bound where the digits would mean nothing."""
    return "p < 1e-6" if pvalue < 1e-6 else f"p = {pvalue:.2g}"


def setting(options: Options, level: float | tuple[float, float], n: int) -> str:
    """Describe the tail, level and rows of an analysis in one line."""
    levels = level if isinstance(level, tuple) else (level,)
    rows = "rows in time order" if options.time_series else "independent rows"
    lag = f", lag {options.lag}" if options.lag else ""
    at = " and ".join(f"{v:.3g}" for v in levels)
    return f"{_TAILS[options.tail]} at level {at}, {n:,} {rows}{lag}."


def significance(options: Options) -> str:
    """Describe alpha and the correction."""
    return f"alpha = {options.alpha:g}, {options.correction or 'no'} correction"


def shortened(lines: Sequence[str], total: int) -> list[str]:
    """Indent the first lines of a list of `total`, and count those left out."""
    more = [f"... and {total - len(lines):,} more: see to_frame()."]
    return [f"  {line}" for line in [*lines, *more * (total > len(lines))]]


def coefficient_sentence(
    given: Hashable, other: Hashable, estimate: float, pvalue: float, alpha: float
) -> str:
    """Say what one TCTE shows."""
    if pvalue != pvalue:
        return f"{given} and {other} share too few rows to be tested."
    finding = "shows no clear shift"
    if pvalue < alpha:
        finding = "moves toward that tail" if estimate < 0.5 else "moves the other way"
    return (
        f"When {given} is extreme, {other} {finding} "
        f"(TCTE = {estimate:.3f}, {pvalue_text(pvalue)})."
    )


def direction_sentence(
    x: Hashable, y: Hashable, direction: str, dtd: float, pvalue: float
) -> str:
    """Say what one DTD test shows."""
    if pvalue != pvalue:
        return f"{x} and {y} share too few rows to be tested."
    finding = {
        "x->y": f"Extremes of {x} drive those of {y}",
        "y->x": f"Extremes of {y} drive those of {x}",
        "none": f"No direction was found between {x} and {y}",
        "non-reciprocal": f"{x} and {y} pull each other opposite ways, so neither "
        "is the driver",
    }[direction]
    return f"{finding} (dtd = {dtd:.3f}, {pvalue_text(pvalue)})."
