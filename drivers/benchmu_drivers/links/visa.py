"""VXI-11, HiSLIP, USB and GPIB through pyvisa: a vendor's library if present, else pyvisa-py."""

import logging
import math
import re
import socket
import time
from contextlib import suppress
from functools import cache
from typing import Any

import pyvisa
from pyvisa.constants import ControlFlow, Parity, ResourceAttribute, StatusCode, StopBits

from benchmu_drivers.errors import LinkError, LinkLost, Timeout
from benchmu_drivers.links.link import END_OF_MESSAGE, LONGEST_WAIT, Address, LinkSettings
from benchmu_drivers.links.tcp import tune

_CHUNK = 1 << 16
_STOP_BITS = {1: StopBits.one, 1.5: StopBits.one_and_a_half, 2: StopBits.two}
_FLOW = {
    "none": ControlFlow.none,
    "xon-xoff": ControlFlow.xon_xoff,
    "rts-cts": ControlFlow.rts_cts,
    "dtr-dsr": ControlFlow.dtr_dsr,
}


@cache  # looking for a vendor's library is slow, and pyvisa keeps one manager for each anyway
def resource_manager(backend: str) -> pyvisa.ResourceManager:
    if not backend.isprintable():  # in TOML, "C:\tools" holds a tab
        raise ValueError("visa_backend has lost a backslash: put its path in single quotes")
    return pyvisa.ResourceManager(backend)


class VisaLink:
    """Back ends raise OSError, RuntimeError, RPC errors and plain Exception, so all are caught."""

    def __init__(self, address: Address, settings: LinkSettings, timeout: float) -> None:
        self._timeout = timeout
        self._is_stream = address.kind != "visa"
        self._ends_bare = settings.read_termination == END_OF_MESSAGE
        self._socket: socket.socket | None = None
        self._has_failed = False
        # Only pyvisa-py knows the form that gives a port after the host.
        has_port = re.match(r"TCPIP\d*::[^:]+,\d+::", address.resource, re.I)
        backend = settings.visa_backend or ("@py" if has_port else "")
        try:
            if "hislip" in address.resource.lower():
                _silence_hislip()
            self._resource: Any = resource_manager(backend).open_resource(
                address.resource, open_timeout=_milliseconds(timeout)
            )
        except Exception as error:
            solution = _solution(address.resource, error)
            raise LinkLost(f"VISA cannot open it ({_told(error)}). {solution}") from error
        try:
            self._set_up(address, settings)
        except Exception as error:
            self.close()
            raise LinkLost(f"VISA cannot set the link up ({_told(error)}).") from error

    def send(self, data: bytes) -> None:
        try:
            self._resource.timeout = _milliseconds(self._timeout)
            self._resource.write_raw(data)
        except Exception as error:
            raise self._failure(error) from error

    def receive(self, wait: float) -> bytes:
        # VISA throws away what it has read when it times out. So a stream is read byte by byte,
        # and a message in one wait that is never taken up again.
        if self._is_stream:
            return self._read(1, min(wait, LONGEST_WAIT))
        deadline = time.monotonic() + wait
        data = self._read(_CHUNK, wait)
        if not data:
            time.sleep(max(0.0, deadline - time.monotonic()))
        return data + b"\n" if self._ends_bare and 0 < len(data) < _CHUNK else data

    def unasked(self, wait: float) -> bytes:
        data = b""
        while self._is_stream and len(data) < 256 and (byte := self._read(1, 0 if data else wait)):
            data += byte
        return data

    def clear(self) -> None:
        if self._is_stream:  # pyvisa-py's never returns once the peer has closed
            return
        try:
            self._resource.timeout = _milliseconds(self._timeout)
            self._resource.clear()
        except Exception as error:
            unsupported = StatusCode.error_nonsupported_operation
            if getattr(error, "error_code", None) != unsupported:
                raise self._failure(error) from error

    def close(self) -> None:
        if self._has_failed and self._socket is not None:
            with suppress(OSError):  # or closing would wait 5 s for a dead instrument
                self._socket.shutdown(socket.SHUT_RDWR)
        with suppress(Exception):
            self._resource.close()
        if self._socket is not None:
            self._socket.close()

    def _set_up(self, address: Address, settings: LinkSettings) -> None:
        resource = self._resource
        if address.kind == "serial":
            resource.baud_rate = settings.baud_rate
            resource.data_bits = settings.data_bits
            resource.parity = Parity[settings.parity]
            resource.stop_bits = _STOP_BITS[settings.stop_bits]
            resource.flow_control = _FLOW[settings.flow_control]
        elif settings.read_termination and not self._is_stream:
            resource.read_termination = settings.read_termination[-1]
        session = getattr(resource.visalib, "sessions", {}).get(resource.session)
        interface = getattr(session, "interface", None)
        for owner, name in ((session, "interface"), (interface, "sock")):
            if isinstance(plain := getattr(owner, name, None), socket.socket):
                self._socket = _WatchedSocket(fileno=plain.detach())
                self._socket.setblocking(True)
                tune(self._socket)
                setattr(owner, name, self._socket)
                return
        with suppress(Exception):  # only LAN resources have it
            resource.set_visa_attribute(ResourceAttribute.tcpip_keepalive, True)

    def _read(self, count: int, wait: float) -> bytes:
        try:
            self._resource.timeout = _milliseconds(wait)
            return bytes(self._resource.read_bytes(count, count, break_on_termchar=True))
        except Exception as error:
            failure = self._failure(error)
            if isinstance(failure, Timeout):
                return b""
            raise failure from error

    def _failure(self, error: Exception) -> LinkError:
        self._has_failed = True
        if getattr(error, "error_code", None) == StatusCode.error_timeout:
            return Timeout(
                "The instrument accepts no commands. Check that it is on, and check the cable."
            )
        return LinkLost(f"The connection was lost ({_told(error)}).")


class _WatchedSocket(socket.socket):
    """pyvisa-py takes an empty `recv` for "nothing yet" and spins until its timeout."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        data = super().recv(size, flags)
        if size and not data:
            raise ConnectionResetError("the instrument closed it")
        return data


def _silence_hislip() -> None:
    """pyvisa-py prints a note on overlap mode, which would spoil a JSON document.

    Standard output cannot be redirected instead: other threads write to it meanwhile.
    """
    from pyvisa_py.protocols import hislip

    vars(hislip)["print"] = logging.getLogger(__name__).debug


def _solution(resource: str, error: Exception) -> str:
    # pyvisa-py raises ValueError for a kind of link whose package or library is missing.
    is_missing = isinstance(error, ValueError) and "install" in str(error).lower()
    if is_missing and resource.upper().startswith("USB"):
        return (
            "USB needs a vendor's VISA library, or the extra `benchmu[usb]`: in benchmu's folder, "
            'run `pip install ".[usb]"`.'
        )
    if is_missing and resource.upper().startswith("GPIB"):
        return (
            "A GPIB card needs its vendor's VISA library. For a Prologix or AR488 adapter, write "
            'a resource such as "PRLGX-ASRL::COM3::INTFC" and a `gpib_address`.'
        )
    return "Check that the instrument is on. Check the cable and the address."


def _milliseconds(seconds: float) -> int:
    return math.ceil(seconds * 1000)


def _told(error: Exception) -> str:
    return " ".join(str(error).split()) or type(error).__name__
