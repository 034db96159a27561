"""One HTTP request that ends by a deadline, however slowly the server answers."""

import io
import socket
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from http.client import HTTPException, HTTPResponse
from time import monotonic
from typing import Any
from urllib.error import HTTPError
from urllib.request import HTTPHandler, HTTPSHandler, Request, build_opener

from skdtd.datasets._text import MAX_BYTES, CutOffError, check_size


class Deadline:
    """The time left for one file, from now."""

    def __init__(self, seconds: float, timeout: float) -> None:
        self.seconds = seconds
        self.timeout = timeout
        self.end = monotonic() + seconds

    def left(self) -> float:
        return self.end - monotonic()

    def next_timeout(self) -> float:
        """Return how long the next wait on the server may last."""
        if (left := self.left()) <= 0:
            raise TimeoutError("timed out")
        return min(left, self.timeout)


def get(url: str, deadline: Deadline) -> bytes:
    """Return the body at `url`, reading no more than shows that it is too large."""
    request = Request(url, headers={"User-Agent": "skdtd"})
    # urlopen would keep the proxy settings of its first call for ever.
    with build_opener(_TimedHandler(deadline)).open(request) as response:
        promised = response.length or 0
        check_size(promised, url)
        try:
            content = response.read(MAX_BYTES + 1)
        except (HTTPException, ConnectionError) as error:
            raise CutOffError(f"{url} was cut off. Try again.") from error
    if len(content) < promised:
        raise CutOffError(
            f"{url} was cut off at {len(content):,} of {promised:,} bytes. Try again."
        )
    return content


def retry_after(error: Exception) -> float:
    """Return the seconds that an answer asks us to wait, or 0 if it does not say."""
    if not isinstance(error, HTTPError):
        return 0.0
    value = error.headers.get("Retry-After", "").strip()
    if value.replace(".", "", 1).isdecimal():
        return float(value)
    if (then := _http_date(value)) is None:
        return 0.0
    # The server's own clock, as ours may be set differently.
    now = _http_date(error.headers.get("Date", "")) or datetime.now(UTC)
    return max((then - now).total_seconds(), 0.0)


def _http_date(value: str) -> datetime | None:
    try:
        date = parsedate_to_datetime(value)
    except ValueError, OverflowError:
        return None
    return date if date.tzinfo else date.replace(tzinfo=UTC)


class _TimedHandler(HTTPHandler, HTTPSHandler):
    """Opens connections that consult the deadline before each read.

    A socket's own time-out starts afresh with every byte, so it never ends a very
    slow answer, whether in its body, its headers or a chain of redirects.
    """

    def __init__(self, deadline: Deadline) -> None:
        super().__init__()
        self.deadline = deadline

    def do_open(self, http_class: Callable, req: Request, **options: Any) -> Any:
        def connect(host: str, **arguments: Any) -> Any:
            connection = http_class(host, **arguments)
            connection.response_class = self._respond
            return connection

        req.timeout = self.deadline.next_timeout()
        return super().do_open(connect, req, **options)

    def _respond(self, sock: socket.socket, **arguments: Any) -> HTTPResponse:
        response = HTTPResponse(sock, **arguments)
        response.fp = io.BufferedReader(_TimedReader(response.fp, sock, self.deadline))
        return response


class _TimedReader(io.RawIOBase):
    def __init__(
        self, stream: io.BufferedReader, sock: socket.socket, deadline: Deadline
    ) -> None:
        self.stream = stream.detach()
        self.sock = sock
        self.deadline = deadline

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        self.sock.settimeout(self.deadline.next_timeout())
        return self.stream.readinto(buffer)

    def close(self) -> None:
        self.stream.close()
        super().close()
