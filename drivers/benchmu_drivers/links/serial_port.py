"""RS-232 and USB virtual ports through pyserial."""

import sys
import time
from contextlib import suppress
from typing import Any

import serial

from benchmu_drivers.errors import LinkLost
from benchmu_drivers.links.link import LONGEST_WAIT, LinkSettings

_PARITIES = {"none": serial.PARITY_NONE, "even": serial.PARITY_EVEN, "odd": serial.PARITY_ODD}
# Changing pyserial's timeout sets the whole port up again, so it is fixed and short.
_TICK = 0.02


class SerialLink:
    """pyserial raises OSError, ValueError and termios.error besides its own, so all are caught."""

    def __init__(self, name: str, settings: LinkSettings, timeout: float) -> None:
        try:
            self._port = _opened(name, settings, timeout)
        except Exception as error:
            solution = (
                "Check the server's address and port, and that it is set to RFC 2217."
                if "://" in name
                else "Check that its adapter is plugged in and that no other program has it open; "
                "`benchmu ports` lists the ports."
            )
            raise LinkLost(f"Cannot open the serial port {name} ({error}). {solution}") from error

    def send(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except Exception as error:
            raise _lost(error) from error

    def receive(self, wait: float) -> bytes:
        deadline = time.monotonic() + min(wait, LONGEST_WAIT)
        try:
            data = b""
            while not data and time.monotonic() < deadline:
                data = self._port.read(1)
            return data + bytes(self._port.read(self._port.in_waiting))
        except Exception as error:
            raise _lost(error) from error

    unasked = receive

    def clear(self) -> None:
        """A serial line has no device clear but what a model makes of some character."""

    def close(self) -> None:
        with suppress(Exception):
            self._port.close()


def _opened(name: str, settings: LinkSettings, timeout: float) -> Any:
    is_remote = name.lower().startswith("rfc2217://")
    port = serial.serial_for_url(
        name,
        do_not_open=True,
        baudrate=settings.baud_rate,
        stopbits=settings.stop_bits,
        xonxoff=settings.flow_control == "xon-xoff",
        rtscts=settings.flow_control == "rts-cts",
        # Where there is no such handshake, asking for it would only leave DTR unset.
        dsrdtr=settings.flow_control == "dtr-dsr" and sys.platform == "win32" and not is_remote,
        timeout=_TICK,
        write_timeout=None if is_remote else timeout,
        exclusive=True,
    )
    framing = {"bytesize": settings.data_bits, "parity": _PARITIES[settings.parity]}
    if is_remote:  # where each change to an open port is negotiated again
        port.apply_settings(framing)
    port.open()
    try:
        port.apply_settings(framing)
    except Exception:
        # A pseudo-terminal has no framing and may refuse any but 8N1.
        if _has_modem_lines(port):
            port.close()
            raise
    return port


def _has_modem_lines(port: Any) -> bool:
    try:
        return port.cts is not None
    except OSError:
        return False


def _lost(error: Exception) -> LinkLost:
    return LinkLost(
        f"The serial port stopped working ({error}). "
        "Check that its adapter is plugged in and that no other program uses it."
    )
