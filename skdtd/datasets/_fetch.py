"""The yearly files of a station, from a cache or from NDBC's server."""

import os
import re
from collections.abc import Iterable
from datetime import UTC, datetime
from itertools import groupby
from numbers import Integral
from pathlib import Path

from sklearn.utils import Bunch

from skdtd._utils import import_optional, listing, warn
from skdtd.datasets._download import Server, UnreachableError
from skdtd.datasets._parse import FIRST_YEAR, LAST_YEAR, Readings
from skdtd.datasets._read import merge, read_file
from skdtd.datasets._text import FormatError, NoRowsError
from skdtd.exceptions import MissingYearsWarning


def fetch_ndbc(
    station: str | int,
    years: int | Iterable[int],
    *,
    data_home: str | os.PathLike | None = None,
    base_url: str = "https://www.ndbc.noaa.gov/data/historical/stdmet/",
    download_if_missing: bool = True,
    as_frame: bool = False,
    timeout: float = 20.0,
    n_retries: int = 2,
    delay: float = 1.0,
    deadline: float | None = None,
) -> Bunch:
    """Load years of a National Data Buoy Center station, downloading them once.

    A download enters the cache only after it has been read in full. Years for which
    the server has no rows, or that cannot be had because it is out of reach, are left
    out with one :class:`~skdtd.exceptions.MissingYearsWarning`. NDBC archives a year
    only after its end.

    Read more in the :doc:`user guide </reference/buoy-data>`.

    Parameters
    ----------
    station : str or int
        The station's identifier, such as ``46001`` or ``"BURL1"``.
    years : int or iterable of int
        Each year to load, such as ``range(1976, 2026)``.
    data_home : path-like, default=None
        The cache, a folder of files named ``{station}h{year}.txt.gz``. None means
        the environment variable ``SKDTD_DATA`` or else ``~/skdtd_data``.
    base_url : str, default="https://www.ndbc.noaa.gov/data/historical/stdmet/"
        The http or https folder that serves the files.
    download_if_missing : bool, default=True
        If False, only the cache is read.
    as_frame : bool, default=False
        If True, `frame` holds the record as a pandas DataFrame.
    timeout : float, default=20.0
        Seconds to wait on a silent server.
    n_retries : int, default=2
        Further tries after a time-out, a broken transfer or a busy server.
    delay : float, default=1.0
        Seconds before the first retry, doubled for each one after it. A server that
        asks for longer, with ``Retry-After``, gets it if the deadline allows.
    deadline : float, default=None
        Seconds for each file, retries and waits included. None allows twice what a
        silent server would cost, which is 126 s with the other defaults. A server
        that misses it counts as out of reach.

    Returns
    -------
    record : :class:`~sklearn.utils.Bunch`
        `data`, `feature_names`, `time` and `frame` as from :func:`read_ndbc`, and
        `missing_years`, the sorted list of years that were left out.

    Raises
    ------
    OSError
        If no year is available, the server answers with an error, or the cache
        cannot be written.
    ValueError
        If a download is cut off, malformed or over 64 MiB, or a cached file is
        damaged and cannot be replaced.

    See Also
    --------
    read_ndbc : Read files that you already have.

    References
    ----------
    National Data Buoy Center, historical standard meteorological data,
    https://www.ndbc.noaa.gov/data/historical/stdmet/.

    Examples
    --------
    >>> from skdtd.datasets import fetch_ndbc
    >>> record = fetch_ndbc(46001, range(2017, 2020))  # doctest: +SKIP

    A folder of such files serves as a cache, with no network:

    >>> import gzip, pathlib, tempfile
    >>> content = gzip.compress(b"YY MM DD hh WSPD WVHT\\n94 03 01 00 7.0 2.10\\n")
    >>> with tempfile.TemporaryDirectory() as home:
    ...     _ = pathlib.Path(home, "12345h1994.txt.gz").write_bytes(content)
    ...     record = fetch_ndbc(12345, 1994, data_home=home, download_if_missing=False)
    >>> record.feature_names, record.data.tolist()
    (['WSPD', 'WVHT'], [[7.0, 2.1]])
    """
    station, years = _check_station(station), _check_years(years)
    server = Server(base_url, timeout, n_retries, delay, deadline)
    if as_frame:
        import_optional("pandas", "as_frame=True")  # Before any slow download.
    source = _Source(station, _cache_folder(data_home), server, download_if_missing)

    tables = {year: source.load(year) for year in years}
    missing = [year for year in years if not tables[year]]
    if missing == years:
        raise OSError(f"No data for station {station}. {source.explain(missing)}")
    if missing:
        warn(
            f"Left out {len(missing)} of {len(years)} years of station {station}. "
            f"{source.explain(missing)}",
            MissingYearsWarning,
        )
    record = merge([table for year in years for table in tables[year]], as_frame)
    return Bunch(**record, missing_years=missing)


class _Source:
    """The cache of one station, backed by the server for as long as that answers."""

    def __init__(
        self, station: str, folder: Path, server: Server, online: bool
    ) -> None:
        self.station = station
        self.folder = folder
        self.server = server
        self.why_offline = None if online else "download_if_missing is False"
        self.not_on_server: list[int] = []
        self.without_rows: list[int] = []

    def load(self, year: int) -> list[Readings]:
        """Return the tables of a year, or none if it cannot be had."""
        path = self.folder / self._file_name(year)
        # Some browsers unpack what they download.
        cached = next((p for p in (path, path.with_suffix("")) if p.is_file()), None)
        if cached is None:
            return self._download(year)
        try:
            return read_file(cached)
        except NoRowsError:
            self.without_rows.append(year)
            return self._download(year)
        except FormatError as error:
            if tables := self._download(year):
                return tables
            raise FormatError(f"{error} Delete or replace this cached file.") from None

    def explain(self, missing: list[int]) -> str:
        """Say why these years are missing, and what to do."""
        sentences = []
        this_year = datetime.now(UTC).year
        if unfinished := [year for year in missing if year >= this_year]:
            sentences.append(
                f"{_spans(unfinished)} is not yet archived: NDBC publishes a year some "
                "weeks after its end. Until then, download the station's monthly and "
                "realtime files, and pass them to read_ndbc."
            )
        missing = [year for year in missing if year < this_year]
        if empty := [year for year in missing if year in self.without_rows]:
            sentences.append(
                f"The file for {_spans(empty)} has a header and no rows: leave it out "
                "of `years`."
            )
        missing = [year for year in missing if year not in empty]
        if absent := [year for year in missing if year in self.not_on_server]:
            sentences.append(
                f"{self.server.base_url} has no file for {_spans(absent)}: check the "
                "station, or leave them out of `years`."
            )
        if uncached := [year for year in missing if year not in absent]:
            sentences.append(
                f"The cache lacks {_spans(uncached)}, and {self.why_offline}. Allow "
                f"downloads and connect, or copy "
                f"{listing(map(self._file_name, uncached), limit=3)} from "
                f"{self.server.base_url} into {self.folder}. To work offline from a "
                "folder of such files, pass it as data_home with "
                "download_if_missing=False."
            )
        return " ".join(sentences)

    def _download(self, year: int) -> list[Readings]:
        if self.why_offline:
            return []
        try:
            tables = self.server.download(self.folder / self._file_name(year))
        except UnreachableError as error:
            self.why_offline = str(error)
            return []
        except NoRowsError:
            self.without_rows.append(year)
            return []
        if tables is None:
            self.not_on_server.append(year)
        return tables or []

    def _file_name(self, year: int) -> str:
        return f"{self.station}h{year}.txt.gz"


def _check_station(station: object) -> str:
    # The name goes into a path and an address, so nothing else may pass.
    valid = isinstance(station, str | Integral) and not isinstance(station, bool)
    if not (valid and re.fullmatch(r"[A-Za-z0-9]{3,10}", str(station))):
        raise ValueError(
            "station must be 3 to 10 letters or digits, such as 46001 or 'BURL1'; "
            f"got {station!r}."
        )
    return str(station).lower()


def _check_years(years: int | Iterable[int]) -> list[int]:
    checked = set()
    several = isinstance(years, Iterable) and not isinstance(years, str)
    for year in years if several else [years]:  # type: ignore[union-attr]
        if not (isinstance(year, Integral) and FIRST_YEAR <= int(year) <= LAST_YEAR):
            raise ValueError(
                f"years must be integers from {FIRST_YEAR} to {LAST_YEAR}, such as "
                f"2017 or range(1976, 2026); got {year!r}."
            )
        checked.add(int(year))
    if not checked:
        raise ValueError("years is empty.")
    return sorted(checked)


def _cache_folder(data_home: str | os.PathLike | None) -> Path:
    if data_home is None:
        data_home = os.environ.get("SKDTD_DATA") or "~/skdtd_data"
    return Path(data_home).expanduser()


def _spans(years: list[int]) -> str:
    """Write sorted years as "1976-1984, 2013", so that a message can name them all."""
    groups = groupby(enumerate(years), key=lambda pair: pair[1] - pair[0])
    runs = [[year for _, year in group] for _, group in groups]
    return ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
