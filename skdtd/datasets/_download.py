"""Download one yearly file, and store it only once it has been read in full."""

import gzip
import time
import uuid
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException
from numbers import Real
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import Request, build_opener

from skdtd._utils.checks import check_count
from skdtd.datasets._parse import Table, parse
from skdtd.datasets._text import (
    MAX_BYTES,
    CutOffError,
    NoSuchFileError,
    check_size,
    is_gzip,
)

_ABSENT = {HTTPStatus.NOT_FOUND, HTTPStatus.GONE}
_BUSY = {
    HTTPStatus.REQUEST_TIMEOUT,
    HTTPStatus.TOO_MANY_REQUESTS,
    HTTPStatus.INTERNAL_SERVER_ERROR,
    HTTPStatus.BAD_GATEWAY,
    HTTPStatus.SERVICE_UNAVAILABLE,
    HTTPStatus.GATEWAY_TIMEOUT,
}


class UnreachableError(ConnectionError):
    """The server gives no answer, so asking it for other files is pointless."""


@dataclass(frozen=True)
class Server:
    """Where the files are, and how patiently to ask for them."""

    base_url: str
    timeout: float
    n_retries: int
    delay: float

    def __post_init__(self) -> None:
        url = urlsplit(self.base_url if isinstance(self.base_url, str) else "")
        if url.scheme not in ("http", "https") or not url.hostname:
            raise ValueError(
                f"base_url must be an http or https address; got {self.base_url!r}. "
                "For a local folder, use data_home."
            )
        if not (isinstance(self.timeout, Real) and 0 < self.timeout < float("inf")):
            raise ValueError(f"timeout must be positive; got {self.timeout!r}.")
        check_count("n_retries", self.n_retries, 0)
        if not (isinstance(self.delay, Real) and 0 <= self.delay < float("inf")):
            raise ValueError(f"delay must be 0 or more; got {self.delay!r}.")

    def download(self, path: Path) -> list[Table] | None:
        """Save and return the file named as `path`, or None if the server has none."""
        url = f"{self.base_url.rstrip('/')}/{path.name}"
        try:
            content, tables = self._get_with_retries(url)
        except NoSuchFileError:
            return None
        except HTTPError as error:
            error.close()
            if error.code in _ABSENT:
                return None
            raise OSError(
                f"{url} answered {error.code} {error.reason}. Try again later, or pass "
                "download_if_missing=False to read only the cached years."
            ) from error
        except (OSError, HTTPException) as error:
            reason = getattr(error, "reason", error)
            raise UnreachableError(f"{url} could not be reached ({reason})") from error
        _save(content if is_gzip(content) else gzip.compress(content), path)
        return tables

    def _get_with_retries(self, url: str) -> tuple[bytes, list[Table]]:
        for attempt in range(self.n_retries):
            try:
                return self._get(url)
            except (OSError, HTTPException, CutOffError) as error:
                if not _may_pass(error):
                    raise
            time.sleep(self.delay * 2**attempt)
        return self._get(url)

    def _get(self, url: str) -> tuple[bytes, list[Table]]:
        request = Request(url, headers={"User-Agent": "skdtd"})
        # urlopen would keep the proxy settings of its first call for ever.
        with build_opener().open(request, timeout=self.timeout) as response:
            promised = response.length or 0
            check_size(promised, url)
            try:
                content = response.read(MAX_BYTES + 1)
            except (HTTPException, ConnectionError) as error:
                raise CutOffError(f"{url} was cut off. Try again.") from error
        if len(content) < promised:
            raise CutOffError(
                f"{url} was cut off at {len(content):,} of {promised:,} bytes. "
                "Try again."
            )
        return content, parse(content, url)


def _may_pass(error: Exception) -> bool:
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
