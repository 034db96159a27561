"""Which near copies among the columns hide a lead from the tests."""

from dataclasses import replace

import numpy as np

from skdtd._diagnostics.copies import Copy, find_copies
from skdtd._inputs.ranking import RankedData
from skdtd._lead.design import LeadDesign, LeadTests
from skdtd._lead.response import with_changes
from skdtd._lead.search import search_lags

# A lead counts as hidden if, without the copies, it has a p-value below this, corrected
# for the tests that are tried. The limit is our own, and keeps the warning rare.
_CLEAR = 1e-3


def hiding_copies(
    design: LeadDesign, tests: LeadTests, found: np.ndarray
) -> list[Copy]:
    """Return the copies that leave nothing to test, or that are shown to hide a lead.

    Entry [i, j] of `found` says whether the tests found that i leads j.
    """
    nodes, n_series = list(tests.models), len(design.series)
    given = {k for j, model in tests.models.items() for k in model.given if k != j}
    controls = [k for k in range(n_series) if k not in tests.models]
    if not given:
        return []
    copies = [
        copy
        for copy in _copies_as_tested(design)
        # With named controls, only a control can hide a node.
        if not controls or (copy.first in controls) != (copy.second in controls)
    ]
    similar = [copy for copy in copies if not copy.is_same]
    hiding = set()
    for j in nodes:
        pairs = [c for c in similar if j not in c[:2] and not found[c[:2], j].any()]
        if pairs:
            leaders = np.flatnonzero(found[:, j]).tolist()
            hidden = _hidden_leaders(design, j, pairs, leaders, controls, len(nodes))
            hiding |= {copy for copy in pairs if hidden.intersection(copy[:2])}
    return [copy for copy in copies if copy.is_same or copy in hiding]


def _copies_as_tested(design: LeadDesign) -> list[Copy]:
    """Find the copies, comparing series that wander like prices by their changes."""
    data, reach = design.data, (design.lags.step, design.lags.count + 1)
    copies = find_copies(data, *reach)
    slow = {k for k, terms in enumerate(design.series) if terms.integrated}
    if not slow:
        return copies
    copies = [copy for copy in copies if copy.is_same or not slow.issuperset(copy[:2])]
    pairs = {frozenset(copy[:2]) for copy in copies}
    changes = replace(with_changes(design), names=data.names)
    by_changes = find_copies(RankedData.of(changes, data.options), *reach)
    return copies + [copy for copy in by_changes if frozenset(copy[:2]) not in pairs]


def _hidden_leaders(
    design: LeadDesign,
    follower: int,
    copies: list[Copy],
    leaders: list[int],
    controls: list[int],
    n_followers: int,
) -> set[int]:
    """Return the copies that lead a follower, given only what is known to lead it."""
    columns = sorted({k for copy in copies for k in copy[:2]})
    if controls:
        # A control that leads the follower, given its copy, explains that copy's lead.
        together = design.test_causes(columns, follower, sorted({*controls, *columns}))
        explains = _among(columns, search_lags(together)["pvalue"] < _CLEAR)
        leaders = [k for k in controls if k in explains or k not in columns]
    columns = [k for k in columns if k not in leaders]
    pvalues = search_lags(design.test_causes(columns, follower, leaders))["pvalue"]
    return _among(columns, pvalues * len(columns) * n_followers < _CLEAR)


def _among(columns: list[int], mask: np.ndarray) -> set[int]:
    return set(np.compress(mask, columns).tolist())
