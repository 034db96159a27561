"""Reasons to doubt a result: the warnings, and the notes that end a summary.

`diagnose` lists the checks in order, and each check has a module named for its subject.
Their constants are our own. ``examples/benchmarks/alarms.py`` measures how often each
warning fires on sound and on faulty data.
"""

from skdtd._diagnostics.checks import diagnose
from skdtd._diagnostics.faults import (
    Faults,
    faults_against_target,
    faults_of,
    merge_faults,
)
from skdtd._diagnostics.notes import (
    Arrows,
    arrows_against_target,
    ties_against_target,
    ties_note,
)

__all__ = [
    "Arrows",
    "Faults",
    "arrows_against_target",
    "diagnose",
    "faults_against_target",
    "faults_of",
    "merge_faults",
    "ties_against_target",
    "ties_note",
]
