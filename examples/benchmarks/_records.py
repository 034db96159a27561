"""Real records whose links are known, shared by the benchmarks.

A record is a folder with data.csv.gz, and edges.csv of (cause, effect) names. A "time"
column marks a daily series; without one, the rows are independent events.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

DAILY = {"time_series": True, "lag": 1}


class Record(NamedTuple):
    """A table, the adjacency matrix of its true links, and the options to fit it."""

    name: str
    table: pd.DataFrame
    true: np.ndarray
    options: dict[str, Any]


def read_record(folder: Path) -> Record:
    """Read one record. All get the same options, and daily ones get a lag of a day."""
    table = pd.read_csv(folder / "data.csv.gz")
    options = {"tail": "upper", "nan_policy": "omit"}
    options |= DAILY if "time" in table else {}
    table = table.drop(columns="time", errors="ignore")
    links = pd.read_csv(folder / "edges.csv", dtype=str)
    true = np.zeros((table.shape[1],) * 2, dtype=bool)
    true[tuple(table.columns.get_indexer(links[end]) for end in links)] = True
    return Record(folder.name, table, true, options)


def records(folder: Path) -> Iterator[Record]:
    """Yield the record in each subfolder, in the order of their names."""
    if not (paths := sorted(folder.glob("*/edges.csv"))):
        raise FileNotFoundError(f"No subfolder of {folder} holds an edges.csv.")
    return (read_record(path.parent) for path in paths)


def ancestors(adjacency: np.ndarray) -> np.ndarray:
    """Return whether a directed path leads from i to j: on a river, i is upstream."""
    p = len(adjacency)
    return adjacency @ np.linalg.matrix_power(np.eye(p, dtype=bool) | adjacency, p)
