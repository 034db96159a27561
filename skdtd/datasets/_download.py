"""Download one yearly file, and store it only once it has been read in full."""

import gzip
import math
import time
import uuid
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException
from numbers import Real
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit

from skdtd._utils.checks import check_count
from skdtd.datasets._parse import Readings, parse
from skdtd.datasets._text import CutOffError, NoSuchFileError, is_gzip
from skdtd.datasets._transfer import Deadline, get, retry_after

_ABSENT = {HTTPStatus.NOT_FOUND, HTTPStatus.GONE}
_BUSY = {
    HTTPStatus.REQUEST_TIMEOUT,
    HTTPStatus.TOO_MANY_REQUESTS,
    HTTPStatus.INTERNAL_SERVER_ERROR,
    HTTPStatus.BAD_GATEWAY,
    HTTPStatus.SERVICE_UNAVAILABLE,
    HTTPStatus.GATEWAY_TIMEOUT,
}
_MOST_DOUBLINGS = 30  # Decades already, and more would overflow.


class UnreachableError(ConnectionError):
    """The server gives no answer, so asking it for other files is pointless."""


@dataclass(frozen=True)
class Server:
    """Where the files are, and how patiently to ask for them."""

    base_url: str
    timeout: float
    n_retries: int
    delay: float
    deadline: float | None

    def __post_init__(self) -> None:
        url = urlsplit(self.base_url if isinstance(self.base_url, str) else "")
        if url.scheme not in ("http", "https") or not url.hostname:
            raise ValueError(
                f"base_url must be an http or https address; got {self.base_url!r}. "
                "For a local folder, use data_home."
            )
        if not _is_duration(self.timeout) or self.timeout == 0:
            raise ValueError(f"timeout must be positive; got {self.timeout!r}.")
        check_count("n_retries", self.n_retries, 0)
        if not _is_duration(self.delay):
            raise ValueError(f"delay must be 0 or more; got {self.delay!r}.")
        if self.deadline is not None and not (
            isinstance(self.deadline, Real) and self.deadline > 0
        ):
            raise ValueError(
                f"deadline must be positive or None; got {self.deadline!r}."
            )

    def download(self, path: Path) -> list[Readings] | None:
        """Save and return the file named as `path`, or None if the server has none."""
        url = f"{self.base_url.rstrip('/')}/{path.name}"
        deadline = Deadline(
            float(self.deadline or self._default_deadline()), self.timeout
        )
        try:
            content, tables = self._get_with_retries(url, deadline)
        except NoSuchFileError:
            return None
        except HTTPError as error:
            error.close()
            if error.code in _ABSENT:
                return None
            raise OSError(_refusal(url, error, deadline)) from error
        except (OSError, HTTPException) as error:
            raise UnreachableError(_failure(url, error, deadline)) from error
        _save(content if is_gzip(content) else gzip.compress(content), path)
        return tables

    def _default_deadline(self) -> float:
        """Twice what a silent server costs, so that it cuts no retry short."""
        waits = sum(map(self._wait, range(self.n_retries)))
        return 2 * ((self.n_retries + 1) * self.timeout + waits)

    def _wait(self, attempt: int) -> float:
        return self.delay * 2 ** min(attempt, _MOST_DOUBLINGS)

    def _get_with_retries(
        self, url: str, deadline: Deadline
    ) -> tuple[bytes, list[Readings]]:
        for attempt in range(self.n_retries):
            try:
                return _get_and_parse(url, deadline)
            except (OSError, HTTPException, CutOffError) as error:
                wait = max(self._wait(attempt), retry_after(error))
                if not _is_temporary(error) or wait >= deadline.left():
                    raise
            time.sleep(wait)
        return _get_and_parse(url, deadline)


def _is_duration(seconds: object) -> bool:
    return isinstance(seconds, Real) and 0 <= float(seconds) < math.inf


def _get_and_parse(url: str, deadline: Deadline) -> tuple[bytes, list[Readings]]:
    content = get(url, deadline)
    return content, parse(content, url)


def _refusal(url: str, error: HTTPError, deadline: Deadline) -> str:
    request = ""
    if wait := retry_after(error):
        request = f", and asks for a wait of {wait:g} s (Retry-After)"
        if wait >= deadline.left():
            request += f", which would pass the deadline of {deadline.seconds:g} s"
    return (
        f"{url} answered {error.code} {error.reason}{request}. Try again later, or "
        "pass download_if_missing=False to read only the cached years."
    )


def _failure(url: str, error: Exception, deadline: Deadline) -> str:
    if deadline.left() <= 0:
        return (
            f"{url} timed out at the deadline of {deadline.seconds:g} s a file (on a "
            "slow line, raise `deadline`)"
        )
    return f"{url} could not be reached ({getattr(error, 'reason', error)})"


def _is_temporary(error: Exception) -> bool:
    """Whether waiting may help. It does not for a refusal or an unknown host."""
    if isinstance(error, HTTPError):
        error.close()
        return error.code in _BUSY
    cause = error.reason if isinstance(error, URLError) else error
    dropped = ConnectionResetError | ConnectionAbortedError | BrokenPipeError
    return isinstance(cause, TimeoutError | CutOffError | dropped)


def _save(content: bytes, path: Path) -> None:
    """Write beside `path` and rename, so that no reader ever sees half a file."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(
            f"Cannot save {path.name} in {path.parent} ({error.strerror}). Choose "
            "another data_home, or pass download_if_missing=False."
        ) from error
