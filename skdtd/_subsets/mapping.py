"""One test at each of many sites, with a correction for their number."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import ArrayLike

from skdtd._core.inference import Correction, adjust_pvalues
from skdtd._core.tiles import slices
from skdtd._inputs import Table
from skdtd._inputs.columns import is_missing
from skdtd._inputs.options import Options
from skdtd._subsets.calls import Call, read_call
from skdtd._subsets.sites import Columns, read_sites, with_values
from skdtd._utils import import_optional, listing, warn
from skdtd._utils.messages import Warnings, gathered
from skdtd._utils.parallel import Workers
from skdtd.exceptions import UntestedPairWarning

# These two affect only speed. Sites share work within a task, and small tasks keep the
# workers evenly loaded and the progress report moving.
_TASKS_PER_WORKER, _MOST_SITES_PER_TASK = 8, 100
_TRIALS = 3  # sites on which the arguments must fail, to be called wrong
_MOST_MESSAGES = 3  # of one class, in a gathered warning
_EMPTY = "The site has no values."


class _Outcome(NamedTuple):
    """One site's fields or, if it could not be tested, the reason."""

    fields: dict[str, Any]
    warnings: Warnings
    note: str = ""


class _Template(NamedTuple):
    """One site's table, for those with the same rows, and the warnings about these."""

    site: int
    table: Table
    warnings: Warnings


def map_sites(
    test: Callable[..., Any],
    x: Any,
    y: Any,
    *,
    groups: ArrayLike | None = None,
    correction: Correction = "fdr_bh",
    n_jobs: int | None = None,
    verbose: int = 0,
    **options: Any,
) -> Any:
    """Make the same test at each of many sites, and control the false discoveries.

    Each site gets the result of the single call on its own series. Among hundreds of
    sites, some would be significant by chance, so the p-values are corrected too.

    Read more in the :doc:`user guide </guide/comparing>`.

    Parameters
    ----------
    test : {dtd_test, lead_test, exceedance_probability}
        The function itself.
    x, y : frames, arrays, series or xarray fields
        One of these layouts:

        - Two frames with the same columns, in any order: each column is a site. The
          times come from the index or from a date column.
        - A frame and a single series, which is set against each column.
        - Two DataArrays on one grid, or one and a single series: each cell is a site.
        - Two series of stacked rows, with `groups`.
    groups : array-like of shape (n_samples,), optional
        The site of each stacked row.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni", None}, default="fdr_bh"
        The correction over the sites that were tested. The default, of Benjamini and
        Hochberg, controls the share of false discoveries among the significant sites.
    n_jobs : int, optional
        The number of workers, as in joblib. They are processes, unless
        ``joblib.parallel_config`` chooses threads or Dask. -1 uses all cores.
    verbose : int, default=0
        If positive, show the progress and the time remaining.
    **options : dict
        The options of `test`, such as `tail` or `max_lag`. The `control` of a lead test
        serves all sites, unless it has their columns, their grid or their stacked rows.

    Returns
    -------
    pandas.DataFrame or xarray.Dataset
        A row for each site, indexed by its label or, for a field, a Dataset on the
        field's coordinates. It holds the fields of the test's result, its 95% interval
        as `ci_low` and `ci_high`, and:

        - `pvalue_adjusted`, and `significant`, which says whether that is below
          `alpha`. Both are absent for `exceedance_probability`, which has no p-value.
          `direction` is the single call's, and so is not corrected.
        - `note`: why the site could not be tested, or else "". Its figures are then
          NaN, and it is not significant.
        - `warnings`: the classes of the warnings that the single call gives, or "".

    See Also
    --------
    compare_subsets : Whether a link differs between seasons, periods or regions.
    DTDGraph, LeadGraph : The links among the columns of one table.

    Notes
    -----
    A wrong argument raises at once. So does a fault in a series that all sites share,
    or a record that is too short for the test. A fault in one site's values, such as
    infinity, or a gap under ``nan_policy="raise"``, gives that site a note.

    Warnings of one class are gathered into one, which names the sites. One more counts
    the sites that could not be tested, apart from those with no values at all, such as
    the land in a field of sea temperatures.

    A site that is significant beside one that is not need not differ from it.

    References
    ----------
    - Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a
      practical and powerful approach to multiple testing. *Journal of the Royal
      Statistical Society, Series B*, 57(1), 289-300.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> from skdtd import lead_test, map_sites
    >>> rng = np.random.default_rng(0)
    >>> rain = pd.DataFrame(rng.exponential(size=(2000, 3)), columns=["a", "b", "c"])
    >>> flow = rain.shift(2) * [1, 1, 0] + rng.exponential(size=(2000, 3))
    >>> sites = map_sites(lead_test, rain, flow, tail="upper", max_lag=5)
    >>> sites["significant"].to_dict()
    {'a': True, 'b': True, 'c': False}
    """
    call, workers = read_call(test, options), Workers(n_jobs, verbose, "processes")
    Options(correction=correction)
    sites = read_sites(call, x, y, options.get("control"), groups)

    # If the first site can be tested, the arguments are right.
    (first,) = _test_sites(call, _part(sites.inputs, slice(1)))
    names = list(first.fields) or _try_arguments(call, sites.inputs)

    rest = _part(sites.inputs, slice(1, None))
    parts = _divide(len(sites.labels) - 1, workers)
    tasks = [partial(_test_sites, call, _part(rest, part)) for part in parts]
    results = workers.run(tasks, "Testing sites")
    outcomes = [first, *(each for some in results for each in some)]

    _give_warnings(outcomes, sites.labels.tolist())
    table = _as_frame(outcomes, names, sites.labels, correction, call.options.alpha)
    return table if sites.grid is None else _as_dataset(table, sites.grid)


def _divide(n_sites: int, workers: Workers) -> list[slice]:
    """Return the sites of each task."""
    size, n_workers = _MOST_SITES_PER_TASK, max(effective_n_jobs(workers.n_jobs), 1)
    if n_workers > 1 or workers.verbose:
        size = min(size, n_sites // (_TASKS_PER_WORKER * n_workers) + 1)
    return slices(n_sites, size)


def _by_site(inputs: Mapping[str, Any]) -> dict[str, Columns]:
    """Return the inputs that differ between sites."""
    return {label: data for label, data in inputs.items() if isinstance(data, Columns)}


def _part(inputs: Mapping[str, Any], sites: slice) -> dict[str, Any]:
    """Return the inputs of some sites, so that a task carries no others."""
    return {**inputs, **{k: each.part(sites) for k, each in _by_site(inputs).items()}}


def _arguments(inputs: Mapping[str, Any], site: int) -> dict[str, Any]:
    """Return x, y and the control of one site, as the single call would get them."""
    own = {label: each.series(site) for label, each in _by_site(inputs).items()}
    return {"control": None, **inputs, **own}


def _try_arguments(call: Call, inputs: Mapping[str, Any]) -> list[str]:
    """Raise if the test fails even on sound values. Return the names of its fields.

    The values are random, and so large that they pass any cutoff. They are put on the
    rows of a few of the longest sites, since one site's times may be at fault too.
    """
    own, rng, errors = _by_site(inputs), np.random.default_rng(0), []
    lengths = np.array([list(map(len, each.values)) for each in own.values()]).min(0)
    for site in np.argsort(-lengths, kind="stable")[:_TRIALS].tolist():
        arguments = _arguments(inputs, site)
        for label in own:
            values = 1e50 * rng.normal(size=len(arguments[label]))
            arguments[label] = with_values(arguments[label], values)
        try:
            with gathered():
                return list(call.run(call.read(**arguments))[0]._values())
        except ValueError as error:
            errors.append(error)
    raise errors[0]


def _test_sites(call: Call, inputs: Mapping[str, Any]) -> list[_Outcome]:
    """Test the sites of one task. Each may reuse the work of those before it."""
    own = _by_site(inputs)
    outcomes, template, earlier = [], None, None
    for site in range(len(next(iter(own.values())).values)):
        with gathered() as found:
            try:
                if template and _fits(template, own, site):
                    table = _with_columns(template.table, own, site)
                    found += template.warnings
                else:
                    table = _read(call, _arguments(inputs, site))
                    if _can_be_shared(table, own, site):
                        template = _Template(site, table, list(found))
                result, earlier = call.run(table, earlier)
                fields = result._values()
                if np.isnan(fields.get("pvalue", 0)):
                    raise ValueError("x and y have too few rows in common.")
                outcomes.append(_Outcome(fields, found))
            except (TypeError, ValueError) as error:
                outcomes.append(_Outcome({}, [], str(error)))
    return outcomes


def _read(call: Call, arguments: dict[str, Any]) -> Table:
    try:
        table = call.read(**arguments)
    except ValueError:
        if any(is_missing(arguments[label]).all() for label in "xy"):
            raise ValueError(_EMPTY) from None
        raise
    if any(np.isnan(column).all() for column in table.columns[:2]):
        raise ValueError(_EMPTY)
    return table


def _can_be_shared(table: Table, own: Mapping[str, Columns], site: int) -> bool:
    """Return whether a site's values had no part in choosing and ordering its rows.

    They have if some are missing, or if several rows share a time.
    """
    times = table.timeline.times
    if "control" in own or (times is not None and (times[1:] == times[:-1]).any()):
        return False
    return all(each.is_complete(site) for each in own.values())


def _fits(template: _Template, own: Mapping[str, Columns], site: int) -> bool:
    return all(
        each.is_complete(site) and each.have_same_rows(site, template.site)
        for each in own.values()
    )


def _with_columns(table: Table, own: Mapping[str, Columns], site: int) -> Table:
    """Put a site's values in a table whose times are read and sorted already."""
    columns = list(table.columns)
    for label, each in own.items():
        values, rows = each.values[site], table.source_rows[label]
        absent = values.dtype.type(np.nan)
        columns["xy".index(label)] = np.where(rows < 0, absent, values[rows])
    return replace(table, columns=columns)


def _give_warnings(outcomes: list[_Outcome], labels: list[Any]) -> None:
    """Give one warning for each class, and one for the sites that were not tested."""

    def which(sites: list[int]) -> str:
        named = listing((repr(labels[site]) for site in sites), 5)
        return f"{len(sites):,} of {len(labels):,} sites ({named})"

    # Messages that differ only in their numbers tell of the same fault.
    found: dict[type[Warning], dict[str, tuple[str, dict[int, None]]]] = {}
    for site, outcome in enumerate(outcomes):
        for message, category in outcome.warnings:
            kinds = found.setdefault(category, {})
            kind = kinds.setdefault(re.sub(r"[-\d.,]+", "", message), (message, {}))
            kind[1][site] = None
    for category, kinds in found.items():
        texts = [
            f"At {which(list(at))}. At the first: {message}"
            for message, at in kinds.values()
        ]
        more = 'The entry "warnings" of the result marks these sites.'
        warn(" ".join([*texts[:_MOST_MESSAGES], more]), category)
    if failed := [
        k for k, each in enumerate(outcomes) if each.note not in ("", _EMPTY)
    ]:
        warn(
            f'There is no result at {which(failed)}, and the entry "note" says why. At '
            f"the first: {outcomes[failed[0]].note}",
            UntestedPairWarning,
        )


def _as_frame(
    outcomes: list[_Outcome],
    names: list[str],
    labels: Any,
    correction: Correction,
    alpha: float,
) -> Any:
    columns: dict[str, Any] = {
        name: [each.fields.get(name, np.nan) for each in outcomes] for name in names
    }
    if "pvalue" in columns:
        adjusted = adjust_pvalues(np.array(columns["pvalue"], dtype=float), correction)
        columns |= {"pvalue_adjusted": adjusted, "significant": adjusted < alpha}
    columns["note"] = [each.note for each in outcomes]
    columns["warnings"] = [
        ", ".join(sorted({category.__name__ for _, category in each.warnings}))
        for each in outcomes
    ]
    return import_optional("pandas", "map_sites").DataFrame(columns, index=labels)


def _as_dataset(table: Any, grid: Any) -> Any:
    """Give each column the grid's shape, and keep NaN out of text and of booleans."""
    variables = {}
    for name, column in table.items():
        values = column.to_numpy()
        if values.dtype == object and (known := column.dropna()).size:
            if isinstance(known.iloc[0], str):
                values = column.fillna("").to_numpy(dtype=object)
            elif isinstance(known.iloc[0], bool):
                values = values.astype(float)
        variables[name] = grid.dims, values.reshape(grid.shape)
    coords = grid.drop_vars(set(variables) & set(grid.coords)).coords
    return import_optional("xarray", "map_sites").Dataset(variables, coords)
