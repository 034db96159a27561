"""Does a link differ between seasons, periods or other subsets of the rows?"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skdtd._core.margins import MOST_TIED
from skdtd._diagnostics.faults import RELIABLE_TAIL
from skdtd._inputs import Table
from skdtd._inputs.estimator import describe_rows
from skdtd._reports.wording import count
from skdtd._subsets.calls import Figure, Plan, read_call
from skdtd._subsets.homogeneity import cochran_q, guarded_variances
from skdtd._subsets.labels import Subsets, find_subsets, read_labels
from skdtd._subsets.result import SubsetResult, SubsetRow, summary_lines
from skdtd._utils import listing, warn
from skdtd._utils.messages import gathered
from skdtd.exceptions import SmallTailWarning, TiedTailWarning, UntestedPairWarning

# A subset with fewer complete rows is left out. The limit is our own: it is the fewest
# rows of which 5% is a whole row.
_FEWEST_ROWS = 20


def compare_subsets(
    test: Callable[..., Any], x: ArrayLike, y: ArrayLike, *, by: Any, **options: Any
) -> SubsetResult:
    """Test whether a link differs between seasons, periods or other subsets of rows.

    To make a test on each subset and compare the verdicts is misleading: a link that is
    significant in one half and not in the other need not differ between them. This
    function estimates the test's main figure in each subset, and tests the differences.

    Read more in the :doc:`user guide </guide/comparing>`.

    Parameters
    ----------
    test : {dtd_test, lead_test, exceedance_probability}
        The function itself. It sets the figure that is compared: the DTD, the
        conditional TCTE or the probability.
    x, y : array-like of shape (n_samples,)
        The two variables, as `test` takes them.
    by : array-like of shape (n_samples,), str, duration or date
        The subsets. All forms but the first need x or y to have a time index, and
        follow its local clock.

        - A label for each row. Rows with a missing label are left out. A dated Series
          is matched to the rows as `groups` is.
        - "season" gives "winter" (December to February), "spring", "summer" and
          "autumn". "month" gives "January" to "December", and "year" each year.
        - A duration, such as "90D", "6 months" or "10 years", gives consecutive
          periods from the start of the record.
        - A date, such as "2008-09-15", gives "before" and "after". The date itself
          belongs to "after".
    **options : dict
        The options of `test`, such as `tail`, `lag`, `time_series` and `groups`.

    Returns
    -------
    SubsetResult
        A frozen dataclass with the `pvalue` for no difference, and the methods
        ``difference(a, b)``, ``sentence()``, ``summary()`` and ``to_frame()``.

    See Also
    --------
    skdtd.plot.SubsetDisplay : Draws the figures with their intervals.
    map_sites : The same test at each of many sites.

    Notes
    -----
    All subsets share one tail fraction. A rule such as "sqrt_log" is applied to the
    median number of rows in a subset, and "risk" to the whole record. They share one
    lag too. If lags are searched, it is the best for the whole record. So is the
    direction of a lead, which is x -> y if the whole record shows none.

    Ranks and limits are set within each subset, and within each site of `groups`,
    unless `cutoff` fixes them. A pair of rows belongs to the subset of the earlier one.
    So a lag or a window may reach past the end of a subset, but never across a gap or
    into another site. In a probability, the later row is then judged by the limit of
    its own subset.

    The test is Cochran's Q. Each subset's variance is its own or a pooled one,
    whichever is larger. Subsets are taken as independent of each other. Those that
    share events, such as alternate days, tend to make the test conservative. The
    subsets must be chosen without looking at the link, and not by the values of x or y.

    A subset is left out, with a note and a warning, if it has fewer than 20 complete
    rows, no extremes or a constant column. At least two must remain, and there may be
    at most 500.

    References
    ----------
    - Cochran, W. G. (1954). The combination of estimates from different experiments.
      *Biometrics*, 10(1), 101-129.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import compare_subsets, exceedance_probability
    >>> rain, other = np.random.default_rng(0).gamma(0.5, 10, size=(2, 8000))
    >>> soil = np.repeat(["dry", "wet"], 4000)
    >>> flow = np.where(soil == "wet", 2, 0.5) * rain + other
    >>> result = compare_subsets(
    ...     exceedance_probability, rain, flow, by=soil, tail="upper"
    ... )
    >>> result.to_frame()["estimate"].round(2).to_dict()
    {'dry': 0.24, 'wet': 0.74}
    >>> result.difference("wet", "dry").pvalue < 0.001
    True
    """
    call, labels = read_call(test, options), read_labels(by)
    carried = {} if labels is None else {"by": labels}
    table = call.read(x, y, options.get("control"), options.get("groups"), **carried)
    subsets = find_subsets(by, labels, {"x": x, "y": y}, table)

    sizes = _complete_rows(table, subsets)
    large = sizes[sizes >= _FEWEST_ROWS]
    notes = {
        k: f"It has {count(n, 'complete row')}, and needs {_FEWEST_ROWS}."
        for k, n in enumerate(sizes.tolist())
        if n < _FEWEST_ROWS
    }
    _check_two_remain(subsets, notes)
    with gathered() as found:
        plan = call.plan(table, _stratified(table, subsets), int(np.median(large)))
    for warning in dict.fromkeys(found):  # two checks may find the same fault
        warn(*warning)

    figures: dict[int, Figure] = {}
    for k in np.flatnonzero(sizes >= _FEWEST_ROWS).tolist():
        try:
            figures[k] = _measure(plan, subsets.codes == k)
        except ValueError as error:
            notes[k] = str(error)
    _check_two_remain(subsets, notes)
    _warn_of_small_subsets(subsets, figures, [k for k in sorted(notes) if sizes[k]])

    _warn_of_tied_tails(table, subsets, plan, list(figures))

    result = _compare(table, subsets, plan, figures, notes)
    setting = _setting(table, subsets, plan, call.options.time_series)
    lines = summary_lines(result, setting, call.options.alpha)
    return result._described(dict(zip("xy", result.names, strict=True)), lines)


def _complete_rows(table: Table, subsets: Subsets) -> np.ndarray:
    """Count the rows of each subset in which x, and also y, has a value."""
    labelled, n_subsets = subsets.codes >= 0, len(subsets.labels)
    counts = [
        np.bincount(subsets.codes[labelled & ~np.isnan(column)], minlength=n_subsets)
        for column in table.columns[:2]
    ]
    return np.minimum(*counts)


def _stratified(table: Table, subsets: Subsets) -> Table:
    """Mark each subset of each site as a site, whose lags may reach the next subset.

    A change of level or spread between subsets then looks like no trend to the checks.
    """
    timeline = table.timeline
    sites = np.zeros(table.n_rows, int) if timeline.groups is None else timeline.groups
    keys = sites * (len(subsets.labels) + 1) + subsets.codes
    labels, strata = np.unique(keys, return_inverse=True)
    runs = sites if timeline.runs is None else timeline.runs
    timeline = replace(timeline, groups=strata, runs=runs, site_labels=labels.tolist())
    return replace(table, timeline=timeline)


def _measure(plan: Plan, rows: np.ndarray) -> Figure:
    with gathered():  # the checks of the whole record, and of ties, cover these
        figure = plan.measure(rows)
    if np.isnan(figure.estimate + figure.stderr):
        raise ValueError("Too few of its rows can be paired to fill a tail.")
    return figure


def _check_two_remain(subsets: Subsets, notes: dict[int, str]) -> None:
    if len(subsets.labels) - len(notes) >= 2:
        return
    reasons = " ".join(
        f"{subsets.labels[k]!r} is left out. {notes[k]}" for k in sorted(notes)[:3]
    )
    raise ValueError(
        f"A comparison needs two subsets, and {len(subsets.labels) - len(notes)} of "
        f"the {len(subsets.labels):,} can be tested. {reasons} Use larger subsets, "
        "or a threshold or cutoff under which each has extremes."
    )


def _warn_of_small_subsets(
    subsets: Subsets, figures: dict[int, Figure], left_out: list[int]
) -> None:
    if left_out:
        warn(
            f"The comparison leaves out {count(len(left_out), 'subset')} that could "
            f"not be tested: {listing(repr(subsets.labels[k]) for k in left_out)}. The "
            "notes in to_frame() say why. Merge small subsets, or drop their rows.",
            UntestedPairWarning,
        )
    few = [k for k, each in figures.items() if each.n_events < RELIABLE_TAIL - 1e-9]
    if few:
        warn(
            f"There are fewer than {RELIABLE_TAIL} separate extremes in "
            f"{count(len(few), 'subset')}: "
            f"{listing(repr(subsets.labels[k]) for k in few)}. Their figures are "
            "rough. Use fewer and larger subsets, or count more rows as extreme.",
            SmallTailWarning,
        )


def _warn_of_tied_tails(
    table: Table, subsets: Subsets, plan: Plan, compared: list[int]
) -> None:
    """Warn where one value fills a subset's tail, as zero does in a dry season."""
    found = []
    for k in compared:
        for column, (tail, fraction) in plan.tails.items():
            values = table.columns[column][subsets.codes == k]
            values = np.sort(values[~np.isnan(values)])
            size = fraction * len(values)
            depth = max(int(size / 2 if tail == "both" else size), 1)
            edges = {"lower": [depth - 1], "upper": [-depth]}.get(
                tail, [depth - 1, -depth]
            )
            if max(np.sum(values == values[edge]) for edge in edges) > MOST_TIED * size:
                found.append(f"{table.names[column]!r} in {subsets.labels[k]!r}")
    if found:
        warn(
            f"One tied value fills the tail of column {listing(found)}. The figure of "
            "such a subset differs from the others for that reason alone. Leave the "
            "subset out, lower threshold, or give exceedance_probability a cutoff.",
            TiedTailWarning,
        )


def _compare(
    table: Table,
    subsets: Subsets,
    plan: Plan,
    figures: dict[int, Figure],
    notes: dict[int, str],
) -> SubsetResult:
    estimates, own, dofs, n_events = np.array(
        [(f.estimate, f.variance, f.dof, f.n_events) for f in figures.values()]
    ).T
    variances = guarded_variances(own, n_events)
    statistic, pvalue = cochran_q(estimates, variances, dofs)

    rows = [
        SubsetRow(label, where, {}, note=notes.get(k, ""))
        for k, (label, where) in enumerate(
            zip(subsets.labels, subsets.where, strict=True)
        )
    ]
    for (k, figure), variance in zip(figures.items(), variances.tolist(), strict=True):
        estimate, (low, high) = float(figure.estimate), figure.interval
        fields = {"estimate": estimate, "stderr": float(figure.stderr)}
        fields |= {
            "ci_low": low,
            "ci_high": high,
            plan.field: estimate,
            **figure.fields,
        }
        rows[k] = rows[k]._replace(
            fields=fields, variance=variance, dof=float(figure.dof)
        )
    return SubsetResult(
        figure=plan.field,
        names=(table.names[0], table.names[1]),
        subsets=tuple(subsets.labels),
        statistic=statistic,
        pvalue=pvalue,
        threshold=plan.threshold,
        lag=plan.lag,
        _rows=tuple(rows),
        _noun=plan.noun,
        definition=plan.meaning,
    )


def _setting(table: Table, subsets: Subsets, plan: Plan, time_series: bool) -> str:
    """Say what counts as extreme, and which rows were used."""
    complete = ~np.isnan(table.columns[0]) & ~np.isnan(table.columns[1])
    n_rows = int(np.count_nonzero(complete)) or table.n_rows
    rows = f"The record has {n_rows:,} {describe_rows(table.timeline, time_series)}."
    sentences = [plan.extremes, rows, subsets.remark]
    if n_unlabelled := int(np.count_nonzero(complete & (subsets.codes < 0))):
        sentences.append(f"Of those rows, {n_unlabelled:,} had no label.")
    return " ".join(filter(None, sentences))
