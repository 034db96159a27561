"""Results in plain words."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from skdtd._inputs.options import Options
from skdtd._utils import listing

MOST_LINES = 20
#: For the tests that take no `alpha`.
DEFAULT_ALPHA = 0.05

RANK_SCALE = (
    "A TCTE is a mean rank from the extreme end. Near 0 is a strong link, and 0.5 is "
    "none."
)
NOT_STRENGTH = (
    "dtd measures how asymmetric a link is, not how strong. For its strength, in the "
    "data's units, use {}."
)
ARROW_MEANING = (
    "An arrow shows an asymmetry, not a cause. It tends to point from cause to effect "
    "if an extreme cause is enough to make the effect extreme. It can point from "
    "effect to cause if the cause is needed but is not enough, as rain is for a flood."
)
NO_DIRECTION = "No direction does not mean no link: a strong link can be symmetric."
ARROWS_HEADING = (
    "Each variable on the left is tail-directed toward the one on the right: its "
    "extremes say more about the other than the reverse."
)
FOR_PREDICTION = (
    "To select the features that predict a target's extremes, use TailSelector, or "
    "LeadFeatures for time series."
)

_VALUES = {"lower": "lowest", "upper": "highest", "both": "lowest and highest"}
#: The name of the share of the rows that lies in each tail.
SIDES = {"lower": "bottom", "upper": "top", "both": "outer"}
_CORRECTIONS = {
    "fdr_bh": "Benjamini-Hochberg",
    "fdr_by": "Benjamini-Yekutieli",
    "holm": "Holm",
    "bonferroni": "Bonferroni",
    None: "no",
}
# Counts of rows that differ by less than this share, as a lag makes them, are not told
# apart in a summary.
_SAME_COUNT = 0.01


def count(number: int, noun: str) -> str:
    """Return "1 pair" or "3 pairs"."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def pvalue_text(pvalue: float) -> str:
    """Return "p = 0.012", or a bound where the digits would mean nothing."""
    return "p < 1e-6" if pvalue < 1e-6 else f"p = {pvalue:.2g}"


def percent(share: float) -> str:
    """Write a share as "38%" or "4.6%". Only 0 and 1 are written as 0% and 100%."""
    value = 100 * share
    margin = min(value, 100 - value)
    if not margin > 0:
        return f"{value:.0f}%"
    decimals = int(value < 10) if margin >= 1 else int(np.ceil(-np.log10(margin)))
    text = f"{value:.{decimals}f}"
    return (text.rstrip("0").rstrip(".") if decimals else text) + "%"


def extremes_text(
    tails: Sequence[str],
    names: Sequence[Hashable],
    fraction: float | tuple[float, float],
    pooled: bool,
) -> str:
    """Return words such as "Extremes are the highest values (the top 5%)"."""
    shares = [percent(each) for each in np.atleast_1d(fraction)]
    share = shares[0] if len(shares) == 1 else "{} of x and {} of y".format(*shares)
    usual, n_usual = Counter(tails).most_common(1)[0]
    if n_usual == len(tails):
        values, share = f"the {_VALUES[usual]} values", f"the {SIDES[usual]} {share}"
    else:
        whose = {
            tail: listing(
                [n for n, t in zip(names, tails, strict=True) if t == tail], 4
            )
            for tail in tails
        }
        if n_usual > 2:
            del whose[usual]
            whose[usual] = "the rest"
        values = " and ".join(f"the {_VALUES[t]} values of {whose[t]}" for t in whose)
        if len(shares) == 1:
            share += " of each"
    share = f"about {share}, pooled over tail fractions" if pooled else share
    return f"Extremes are {values} ({share})"


def rows_text(n_used: ArrayLike, n_given: int, words: str) -> str:
    """Return "4,997 daily rows ...", from the rows that each pair used.

    The words add the range over the pairs, and the rows given, if those differ much.
    """
    counts = np.asarray(n_used)
    fewest, most = int(counts.min()), int(counts.max())
    used = f"{most:,}"
    if fewest < (1 - _SAME_COUNT) * most:
        used = f"{fewest:,} to {most:,}" if fewest else f"up to {most:,}"
    if most < (1 - _SAME_COUNT) * n_given:
        used += f" of {n_given:,}"
    return f"{used} {words}"


def setting(extremes: str, rows: str, options: Options, lags: Sequence[str]) -> str:
    """Return a summary's first paragraph, given the name of each of the `lags`."""
    sentences = [f"{extremes}, in {rows}."]
    if len(lags) > 1:
        sentences += [
            f"The best of {len(lags):,} lags from {lags[0]} to {lags[-1]} is taken, "
            "and p-values allow for that search."
        ]
    elif any(options.lags):
        sentences += [f"The lag is {lags[0]}."]
    if options.prewhiten:
        sentences += [
            "The series are prewhitened: what their own past predicts is removed."
        ]
    return " ".join(sentences)


def found_at(options: Options, lag_name: str) -> str:
    """Return ", lag 3 days" after a search, and nothing otherwise."""
    return f", lag {lag_name}" if options.searches else ""


def significance(options: Options) -> str:
    """Describe alpha and the correction."""
    return f"alpha = {options.alpha:g}, {_CORRECTIONS[options.correction]} correction"


def interval_text(limits: tuple[float, float]) -> str:
    """Return "95% interval 0.090 to 0.150"."""
    return "95% interval {:.3f} to {:.3f}".format(*limits)


def shortened(lines: Sequence[str], total: int) -> list[str]:
    """Indent the first lines of a list of `total`, and count those left out."""
    if total > len(lines):
        lines = [*lines, f"... and {total - len(lines):,} more: see to_frame()."]
    return [f"  {line}" for line in lines]


def coefficient_sentence(
    given: Hashable,
    other: Hashable,
    estimate: float,
    pvalue: float,
    alpha: float,
    at: str,
) -> str:
    """Say what one TCTE shows."""
    if pvalue != pvalue:
        return f"{given} and {other} share too few rows to be tested."
    finding = "shows no clear shift"
    if pvalue < alpha:
        finding = "moves toward that tail" if estimate < 0.5 else "moves the other way"
    return (
        f"When {given} is extreme, {other} {finding} "
        f"(TCTE = {estimate:.3f}, {pvalue_text(pvalue)}{at})."
    )


def direction_sentence(
    x: Hashable, y: Hashable, direction: str, dtd: float, pvalue: float, at: str
) -> str:
    """Say what one DTD test shows."""
    if pvalue != pvalue:
        return f"{x} and {y} share too few rows to be tested."
    finding = {
        "x->y": _arrow(x, y, negative=dtd < 0),
        "y->x": _arrow(y, x, negative=dtd > 0),
        "none": f"No direction was found between {x} and {y}",
        "non-reciprocal": f"The link between {x} and {y} is positive one way and "
        "negative the other, so it has no direction",
    }[direction]
    return f"{finding} (dtd = {dtd:.3f}, {pvalue_text(pvalue)}{at})."


def _arrow(source: Hashable, target: Hashable, negative: bool) -> str:
    term = f"{source} is tail-directed toward {target}"
    if negative:
        return (
            f"{term}, in a negative link: extremes of {source} say more about {target} "
            "than the reverse"
        )
    return (
        f"{term}: extremes of {source} come with extremes of {target} more reliably "
        "than the reverse"
    )


def direction_key(directions: Iterable[str]) -> list[str]:
    """Say once what the arrows among these directions mean, and what "none" does."""
    keys = {"x->y": ARROW_MEANING, "y->x": ARROW_MEANING, "none": NO_DIRECTION}
    return sorted({keys[each] for each in directions if each in keys})


def link_sentence(
    x: Hashable,
    y: Hashable,
    controls: Sequence[Hashable],
    found: tuple[float, float],
    at: str,
) -> str:
    """Say what one direct-link test shows, given its (estimate, p-value)."""
    estimate, pvalue = found
    if pvalue != pvalue:
        return f"{x}, {y} and the controls share too few rows to be tested."
    finding = "are still" if pvalue < DEFAULT_ALPHA else "are not shown to be"
    return (
        f"Conditioned on {listing(controls)}, extremes of {x} {finding} linked to {y} "
        f"(estimate = {estimate:.3f}, {pvalue_text(pvalue)}{at})."
    )
