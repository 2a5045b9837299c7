"""The seam to the hardware, and the settings that say how to open it."""

import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from benchmu_drivers.driver_keys import Option
from benchmu_drivers.errors import SetupError

# Seconds. A link that can do so returns this often from a long wait, so that Stop is noticed.
LONGEST_WAIT = 0.2


class Link(Protocol):
    """Carries bytes. Every method but `close` raises only `LinkError`; `close` never raises."""

    def send(self, data: bytes) -> None: ...

    def receive(self, wait: float) -> bytes:
        """Some bytes, or none if none came within `wait` seconds or `LONGEST_WAIT`."""

    def unasked(self, wait: float) -> bytes:
        """As `receive`, but without prompting: nothing on a bus where only the PC starts a read."""

    def clear(self) -> None:
        """Device clear, where the link has one."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class LinkSettings:
    """A model's factory settings, which the bench file's keys of the same names override.

    With no `read_termination`, a reply ends at CR or LF and empty lines are passed over.
    """

    write_termination: str = "\n"
    read_termination: str | None = None
    baud_rate: int = 9600
    data_bits: int = 8
    parity: str = "none"
    stop_bits: float = 1
    flow_control: str = "none"
    command_gap: float = 0.0
    visa_backend: str | None = None
    gpib_address: int | None = None


LINK_OPTIONS: Mapping[str, Option] = {
    "visa_backend": Option("text", 'Use VISA for any resource: "@py", "@ivi" or a library path.'),
    "gpib_address": Option(
        "integer", "Its address behind a Prologix or AR488 adapter.", lowest=0, highest=30
    ),
    "baud_rate": Option("integer", "Serial speed.", lowest=50, highest=4_000_000),
    "data_bits": Option("integer", "Serial data bits.", choices=(7, 8)),
    "parity": Option("text", "Serial parity.", choices=("none", "even", "odd")),
    "stop_bits": Option("number", "Serial stop bits.", choices=(1, 1.5, 2)),
    "flow_control": Option(
        "text", "Serial handshake.", choices=("none", "xon-xoff", "rts-cts", "dtr-dsr")
    ),
    "write_termination": Option("text", 'What ends a command: "LF", "CR", "CRLF" or characters.'),
    "read_termination": Option("text", 'What ends a reply; as above, or "END" for EOI alone.'),
    "command_gap": Option("number", "Shortest time between commands.", "s", lowest=0, highest=10),
}

ADAPTER_LINE: Mapping[str, Any] = {
    "baud_rate": 115200,
    "data_bits": 8,
    "parity": "none",
    "stop_bits": 1,
    "flow_control": "none",
}

END_OF_MESSAGE = ""
_TERMINATIONS = {"LF": "\n", "CR": "\r", "CRLF": "\r\n", "LFCR": "\n\r", "END": END_OF_MESSAGE}


def termination(text: str, key: str) -> str:
    """The characters meant by a name such as `CR+LF`, by `\\r\\n` spelt out, or by themselves."""
    named = _TERMINATIONS.get(re.sub(r"[ +<>/_-]", "", text).upper())
    characters = text.replace("\\r", "\r").replace("\\n", "\n") if named is None else named
    if len(characters) > 4 or not characters.isascii() or re.search(r"[\w.+-]", characters):
        raise SetupError(f'{key!r} must be "LF", "CR", "CRLF" or "END", not {text!r}.', key=key)
    return characters


@dataclass(frozen=True)
class Address:
    """`target` is the host of a socket or the port name of a serial line.

    Behind a GPIB adapter the kind is "visa", as on any bus, and `adapter` says where that is.
    """

    kind: Literal["socket", "serial", "visa"]
    resource: str
    target: str = ""
    port: int = 0
    adapter: "Address | None" = None


_SOCKET = re.compile(r"TCPIP\d*::(\[[^\]]+\]|[^:\s]+)::(\d{1,5})::SOCKET", re.I | re.A)
_SERIAL = re.compile(r"ASRL(?:::)?(?!INSTR$)([^:\s].*?)(?:::INSTR)?", re.I)
_VISA = re.compile(r"(TCPIP|USB|GPIB|VXI|PXI|VICP)\d*::\S+", re.I)
_LAN_ADAPTER = re.compile(r"PRLGX-TCPIP\d*::(\[[^\]]+\]|[^:\s]+)(?:::(\d+))?(?:::INTFC)?", re.I)
_SERIAL_ADAPTER = re.compile(r"PRLGX-ASRL\d*::(?!INTFC$)((?:(?!::).)+)(?:::INTFC)?", re.I)
_ADAPTER_PORT = 1234
_EXAMPLES = (
    '"TCPIP::192.168.1.20::INSTR" (VXI-11), "TCPIP::192.168.1.20::5025::SOCKET" (raw TCP), '
    '"ASRL3::INSTR" (COM3), "ASRL/dev/ttyUSB0::INSTR" or "GPIB0::22::INSTR"'
)


def parse_resource(resource: str, visa_backend: str | None = None) -> Address:
    """With a `visa_backend`, any name is left to VISA, which has aliases of its own."""
    text = resource.strip()
    if text.upper().startswith("PRLGX"):
        return Address("visa", text, adapter=_adapter(text))
    if found := _SOCKET.fullmatch(text):
        if 0 < int(found[2]) < 65536:
            return Address("socket", text, found[1].strip("[]"), int(found[2]))
    elif found := _SERIAL.fullmatch(text):
        return Address("serial", text, _port_name(found[1]))
    elif not text.upper().endswith("SOCKET") and (_VISA.fullmatch(text) or (visa_backend and text)):
        return Address("visa", text)
    if re.fullmatch(r"COM\d+|/dev/\S+", text, re.I):
        solution = f'Write "ASRL{text}::INSTR".'
    else:
        solution = f"Write it like {_EXAMPLES}."
    raise SetupError(f"{resource!r} is not a VISA resource string. {solution}", key="resource")


def lacks_handshake(address: Address, settings: LinkSettings) -> bool:
    """Linux has no DTR/DSR flow control, and pyserial's RFC 2217 does not ask for it."""
    line = address.adapter or address
    if settings.flow_control != "dtr-dsr" or line.kind != "serial":
        return False
    scheme = line.target.lower().rpartition("://")[0]
    return scheme == "rfc2217" or (not scheme and sys.platform != "win32")


def _adapter(text: str) -> Address:
    if found := _SERIAL_ADAPTER.fullmatch(text):
        return Address("serial", text, _port_name(found[1]))
    found = _LAN_ADAPTER.fullmatch(text)
    if found and 0 < (port := int((found[2] or str(_ADAPTER_PORT))[:6])) < 65536:
        return Address("socket", text, found[1].strip("[]"), port)
    raise SetupError(
        f'{text!r} is not the address of a GPIB adapter. Write it like "PRLGX-ASRL::COM3::INTFC" '
        'or "PRLGX-TCPIP::192.168.1.20::1234::INTFC", and give the instrument a `gpib_address`.',
        key="resource",
    )


def _port_name(text: str) -> str:
    return f"COM{text}" if text.isdecimal() else text
