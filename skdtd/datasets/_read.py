"""Find NDBC files, read them, and merge them into one record."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import Bunch

from skdtd._utils import import_optional, listing, warn
from skdtd.datasets._header import MISSING_CODES
from skdtd.datasets._parse import Readings, parse
from skdtd.datasets._stations import check_names, check_readings
from skdtd.datasets._text import MAX_BYTES, NoRowsError
from skdtd.exceptions import MissingYearsWarning

Paths = str | os.PathLike | Iterable[str | os.PathLike]

_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".gz")
# Hidden files, a spreadsheet's locks, and what describes a folder.
_NOT_DATA = (".", "~$", "readme", "license", "licence")


def read_ndbc(path_or_paths: Paths, as_frame: bool = False) -> Bunch:
    """Read standard meteorological files of the National Data Buoy Center.

    Reads the yearly files of every era and the realtime files, plain or gzipped,
    also after a text editor or a spreadsheet has saved them again.

    Read more in the :doc:`user guide </reference/buoy-data>`.

    Parameters
    ----------
    path_or_paths : path-like or iterable of path-like
        Files of one station, in any order, or a folder of them, or a pattern such as
        ``"ndbc/46001h*.txt.gz"``. Each file may hold up to 64 MiB, unpacked.
    as_frame : bool, default=False
        If True, `frame` holds the record as a pandas DataFrame.

    Returns
    -------
    record : :class:`~sklearn.utils.Bunch`
        With these attributes.

        data : ndarray of shape (n_times, n_features)
            The measurements, NaN where missing.
        feature_names : list of str
            Every column that any file has, under its modern name.
        time : datetime64 ndarray of shape (n_times,)
            The time of each row in UTC, strictly increasing.
        frame : DataFrame or None
            `data` indexed by `time`, if ``as_frame=True``.

    Raises
    ------
    ValueError
        If a file is empty, cut off or malformed, with its name and the line. Also
        if a file is too large or of another kind, or if the names of the files, or
        their readings for the same hours, show several stations.

    See Also
    --------
    fetch_ndbc : Download the yearly files of a station and read them.

    Notes
    -----
    A run of nines that cannot be a reading, such as 99.0 m/s or 999.9 degrees, becomes
    NaN. So does a zero or negative WVHT, DPD, APD or PRES, which failed sensors write
    without a flag, and a cell that is empty or holds MM, NaN or NA. Among other files,
    one with only a header is left out with a
    :class:`~skdtd.exceptions.MissingYearsWarning`.

    Of rows with the same time, the one with the most measurements is kept whole.
    A tie goes to the lowest values, read from the left, so that the order of the
    files and of their rows does not matter.

    References
    ----------
    National Data Buoy Center, historical standard meteorological data,
    https://www.ndbc.noaa.gov/data/historical/stdmet/.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from skdtd.datasets import read_ndbc
    >>> text = '''YY MM DD hh  WD WSPD  WVHT    BAR
    ... 94 03 01 01  99  8.5 99.00  999.0
    ... 94 03 01 00 999  7.0  2.10 1001.5
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "buoy.txt")
    ...     _ = path.write_text(text)
    ...     record = read_ndbc(path)
    >>> record.feature_names
    ['WDIR', 'WSPD', 'WVHT', 'PRES']
    >>> record.data.tolist()
    [[nan, 7.0, 2.1, 1001.5], [99.0, 8.5, nan, 999.0]]
    """
    paths = _find_files(path_or_paths)
    check_names(paths)
    tables = _read_all(paths)
    check_readings(tables)
    return merge([table for _, table in tables], as_frame)


def read_file(path: Path) -> list[Readings]:
    """Parse one file, loading no more of it than shows that it is too large."""
    with path.open("rb") as file:
        return parse(file.read(MAX_BYTES + 1), str(path))


def merge(tables: list[Readings], as_frame: bool) -> Bunch:
    """Stack tables under the union of their columns, sorted, with each time once."""
    names = [name for name in MISSING_CODES if any(name in t.columns for t in tables)]
    time = np.concatenate([table.time for table in tables])
    data = np.vstack([_as_matrix(table, names) for table in tables])
    rows = _one_row_per_time(time, data)
    time, data = time[rows], data[rows]
    frame = None
    if as_frame:
        pandas = import_optional("pandas", "as_frame=True")
        index = pandas.DatetimeIndex(time, name="time", copy=True)
        frame = pandas.DataFrame(data, index=index, columns=names, copy=True)
    return Bunch(data=data, feature_names=names, time=time, frame=frame)


def _read_all(paths: list[Path]) -> list[tuple[Path, Readings]]:
    """Read the files that have rows, of which there must be one."""
    tables: list[tuple[Path, Readings]] = []
    without_rows = []
    for path in paths:
        try:
            tables += [(path, table) for table in read_file(path)]
        except NoRowsError:
            without_rows.append(path)
            if without_rows == paths:
                raise
    if without_rows:
        warn(
            f"Left out {listing(without_rows)}: no rows follow the header. Download "
            "it again or, if the station was down, leave it out of the paths.",
            MissingYearsWarning,
        )
    return tables


def _as_matrix(table: Readings, names: list[str]) -> NDArray[np.float64]:
    absent = np.full(len(table.time), np.nan)
    return np.column_stack([table.columns.get(name, absent) for name in names])


def _one_row_per_time(time: NDArray, data: NDArray) -> NDArray[np.intp]:
    """Return the position of the fullest row of each time, in time order."""
    _, rows, group, counts = np.unique(
        time, return_index=True, return_inverse=True, return_counts=True
    )
    # Rows that share a time are often different observations. Filling one from
    # another would pair values that were never measured together.
    repeats = np.flatnonzero(counts[group] > 1)
    n_missing = np.isnan(data[repeats]).sum(axis=1)
    repeats = repeats[np.lexsort((*data[repeats].T[::-1], n_missing))]
    repeated_times, best = np.unique(group[repeats], return_index=True)
    rows[repeated_times] = repeats[best]
    return rows


def _find_files(paths: Paths) -> list[Path]:
    """List the files that paths, folders or patterns stand for, each once."""
    if isinstance(paths, str | os.PathLike):
        paths = [paths]
    if hasattr(paths, "read") or not isinstance(paths, Iterable):
        raise TypeError(f"Expected a path or paths; got {type(paths).__name__}.")
    files = [file for path in paths for file in _expand(Path(path).expanduser())]
    if not files:
        raise ValueError("There is no file to read: path_or_paths is empty.")
    return list(dict.fromkeys(files))


def _expand(path: Path) -> list[Path]:
    if os.path.isdir(path):
        files = _data_files(p for p in path.iterdir() if p.suffix.lower() in _SUFFIXES)
        problem = f"The folder {path} holds no file ending in {', '.join(_SUFFIXES)}."
    elif os.path.exists(path) or not _is_pattern(path):
        return [path]
    else:
        # A folder that exists is meant as it is spelt, brackets and all.
        root = next(folder for folder in path.parents if os.path.isdir(folder))
        names = glob.glob(str(path.relative_to(root)), root_dir=root, recursive=True)
        files = _data_files(root / name for name in names)
        problem = f"No file matches {path}."
    if not files:
        raise FileNotFoundError(problem)
    return files


def _is_pattern(path: Path) -> bool:
    return any(mark in str(path) for mark in "*?[")


def _data_files(paths: Iterable[Path]) -> list[Path]:
    return sorted(
        path
        for path in paths
        if not (path.is_dir() or path.name.lower().startswith(_NOT_DATA))
    )
