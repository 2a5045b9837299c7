"""Raw TCP on a plain socket, which unlike pyvisa-py's tells a closed peer from a silent one."""

import select
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

from benchmu_drivers.errors import LinkLost
from benchmu_drivers.links.link import LONGEST_WAIT

_KEEP_ALIVE_IDLE_S = 30

_CHECK = "Check the cable, that the instrument is on, and that no other program uses it."


class SocketLink:
    def __init__(self, host: str, port: int, timeout: float) -> None:
        try:
            self._socket = socket.create_connection((host, port), timeout)
        except (OSError, UnicodeError) as error:
            raise LinkLost(
                f"Cannot connect ({error}). Check that the instrument is on, and that no other "
                "program is connected to it. Check the cable, the address and the port."
            ) from error
        tune(self._socket)
        self._socket.setblocking(False)
        self._timeout = timeout
        self._readable = _waiter(self._socket)

    def send(self, data: bytes) -> None:
        try:
            sent = self._socket.send(data)
            if sent < len(data):
                self._socket.settimeout(self._timeout)
                self._socket.sendall(data[sent:])
                self._socket.setblocking(False)
        except OSError as error:
            raise LinkLost(f"The connection was lost ({error}). {_CHECK}") from error

    def receive(self, wait: float) -> bytes:
        try:
            if not self._readable(1000 * (wait if wait < LONGEST_WAIT else LONGEST_WAIT)):
                return b""
            data = self._socket.recv(65536)
        except BlockingIOError:
            return b""
        except OSError as error:
            raise LinkLost(f"The connection was lost ({error}). {_CHECK}") from error
        if not data:
            raise LinkLost(
                "The instrument closed the connection. Another program may be connected to it. "
                "Check also that the instrument is still on."
            )
        return data

    unasked = receive

    def clear(self) -> None:
        """A raw socket has no device clear."""

    def close(self) -> None:
        with suppress(OSError):
            self._socket.close()


def _waiter(connection: socket.socket) -> Callable[[float], object]:
    """A wait of so many milliseconds for input. `selectors` would cost a tenth of a reading."""
    if sys.platform != "win32" and hasattr(select, "poll"):
        poller = select.poll()
        poller.register(connection, select.POLLIN)
        return poller.poll
    return lambda milliseconds: select.select([connection], [], [], milliseconds / 1000)[0]


def tune(connection: socket.socket) -> None:
    """Send each command at once in a segment of its own, and keep an idle connection open."""
    with suppress(OSError):  # a connection that has already failed says so at its first use
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        if hasattr(socket, "TCP_KEEPIDLE"):
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_KEEPIDLE, _KEEP_ALIVE_IDLE_S)
