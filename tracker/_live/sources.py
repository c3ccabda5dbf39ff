"""Where a feed's bytes come from: a UDP port, a TCP server, or standard input."""

import math
import os
import socket
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from tracker._live.addresses import STANDARD_INPUT, Address

_READ_BYTES = 1 << 16
_POLL_SECONDS = 0.1
_RETRY_SECONDS = 0.25
# A stream can be made to wait, so little is read ahead. Datagrams cannot.
_STREAM_BYTES, _DATAGRAM_BYTES = 1 << 17, 1 << 25
_CHUNK_OVERHEAD = 200
_SO_RXQ_OVFL = 40  # Linux: each datagram tells how many the socket has lost


class Chunk(NamedTuple):
    data: bytes
    arrived: float
    """Since 1970."""
    whole: bool = False
    """No record runs on into the next chunk."""
    resumes: bool = False
    """The first of a new connection, so nothing runs on from the last."""


def name_of(source: str) -> str:
    return "standard input" if source == STANDARD_INPUT else source


class Source:
    """Reads in a thread of its own, so that nothing is missed while others work."""

    def __init__(self, source: str, remark: Callable[[str], None], patience: float) -> None:
        """A TCP server that has closed the connection is tried again for `patience` seconds."""
        self.name = name_of(source)
        self.hung_up = False
        """Whether the server has closed the connection, so that this may be the end."""
        self.lost = 0
        """Datagrams for which there was no room."""
        self._remark, self._patience = remark, patience
        self._chunks: deque[Chunk] = deque()
        self._bytes, self._ended, self._asked = 0, False, False
        self._changed, self._closing = threading.Condition(), threading.Event()
        self._read: Callable[[], None] = self._read_standard_input
        if source != STANDARD_INPUT:
            self._address = Address.parse(source)
            self._read = self._read_connections
            if self._address.scheme == "udp":
                self._socket, self._read = self._address.receiver(), self._read_datagrams

    def start(self) -> None:
        threading.Thread(target=self._run, name="source", daemon=True).start()

    def close(self) -> None:
        """Read no more than has already arrived."""
        self._closing.set()
        if self._read == self._read_standard_input:  # which cannot be woken
            self._end()

    @property
    def is_drained(self) -> bool:
        """Whether all that came was taken, and the taker is back for more."""
        with self._changed:
            return self._asked and not self._chunks

    def take(self, timeout: float) -> list[Chunk] | None:
        """What has come, as soon as there is anything. None after the last."""
        with self._changed:
            self._asked = True
            self._changed.wait_for(lambda: self._chunks or self._ended, timeout)
            self._asked = not self._chunks
            taken, size = [], 0
            while self._chunks and size < _STREAM_BYTES:
                taken.append(self._chunks.popleft())
                size += len(taken[-1].data) + _CHUNK_OVERHEAD
            self._bytes -= size
            self._changed.notify_all()
            return None if self._ended and not taken else taken

    def _run(self) -> None:
        try:
            self._read()
        except OSError as error:
            self._remark(f"Cannot read {self.name}: {error.strerror}")
        finally:
            self._end()

    def _end(self) -> None:
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def _put(self, chunk: Chunk) -> None:
        with self._changed:
            if not chunk.whole:
                self._changed.wait_for(
                    lambda: self._bytes < _STREAM_BYTES or self._closing.is_set()
                )
            if self._bytes > _DATAGRAM_BYTES:
                self.lost += 1
                return
            self._chunks.append(chunk)
            self._bytes += len(chunk.data) + _CHUNK_OVERHEAD
            self._changed.notify_all()

    def _read_standard_input(self) -> None:
        while not self._closing.is_set() and (data := os.read(0, _READ_BYTES)):
            self._put(Chunk(data, time.time()))

    def _read_datagrams(self) -> None:
        counted, deadline = 0, math.inf
        with self._socket as sock:
            sock.settimeout(_POLL_SECONDS)
            if sys.platform == "linux":
                with suppress(OSError):
                    sock.setsockopt(socket.SOL_SOCKET, _SO_RXQ_OVFL, 1)
            while time.monotonic() < deadline:
                if self._closing.is_set():
                    deadline = min(deadline, time.monotonic() + _POLL_SECONDS)
                with suppress(TimeoutError, ConnectionError):
                    data, lost = _datagram(sock)
                    self.lost, counted = self.lost + max(lost - counted, 0), max(lost, counted)
                    self._put(Chunk(data, time.time(), whole=True))

    def _read_connections(self) -> None:
        deadline, waiting = math.inf, False
        while not self._closing.is_set() and time.monotonic() < deadline:
            if sock := self._address.connection():
                with sock:
                    heard, failure = self._read_stream(sock, announce=waiting)
                if heard and not self._closing.is_set():
                    deadline, waiting = self._after_loss(failure), True
            elif not waiting:
                waiting = True
                self._remark(f"Nothing answers at {self.name}. Trying again until it does.")
            self._closing.wait(min(_RETRY_SECONDS, deadline - time.monotonic()))

    def _read_stream(self, sock: socket.socket, announce: bool) -> tuple[bool, OSError | None]:
        """Whether anything came, and what broke the connection, unless the server closed it."""
        heard = False
        sock.settimeout(_POLL_SECONDS)
        while not self._closing.is_set():
            try:
                data = sock.recv(_READ_BYTES)
            except OSError as error:
                if isinstance(error, TimeoutError) and error.errno is None:  # only our poll's
                    continue
                return heard, error
            if not data:
                break
            if announce and not heard:
                self._remark(f"Connected to {self.name}.")
            self._put(Chunk(data, time.time(), resumes=not heard))
            heard, self.hung_up = True, False
        return heard, None

    def _after_loss(self, failure: OSError | None) -> float:
        """Until when to try again. Only a server that says goodbye may have no more to send."""
        if failure or self._patience == math.inf:
            cause = failure.strerror if failure else "closed by the server"
            self._remark(f"Lost {self.name} ({cause}). Trying again until it answers.")
            return math.inf
        self.hung_up = True
        if self._patience:
            self._remark(f"{self.name} has closed. Trying it again for {self._patience:g} s.")
        return time.monotonic() + self._patience


def _datagram(sock: socket.socket) -> tuple[bytes, int]:
    """The next, and how many the system has lost so far, if it says."""
    if sys.platform != "linux":
        return sock.recv(_READ_BYTES), 0
    data, notes, *_ = sock.recvmsg(_READ_BYTES, socket.CMSG_SPACE(4))
    return data, int.from_bytes(notes[0][2], sys.byteorder) if notes else 0
