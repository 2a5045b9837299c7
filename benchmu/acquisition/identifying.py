"""What answers at one address. It is only asked who it is: nothing is set, nothing searched for."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

from benchmu.acquisition.locks import sole_user
from benchmu.config.bench.bench_file import BenchSpec, InstrumentSpec
from benchmu.config.bench.bench_reading import bench_of
from benchmu.config.files.places import Place
from benchmu.errors import BenchmuError, InputError
from benchmu.text.spelling import quoted
from benchmu_drivers import Driver, Identity, InstrumentError, LinkLost, LinkSettings, SetupError

_HOST = r"(\[[^\]]+\]|[\w.-]+)"
_OF_A_SERIAL_LINE = ("baud_rate", "data_bits", "parity", "stop_bits", "flow_control")
_TIMEOUT_S = 1.5


@dataclass(frozen=True)
class Identified:
    """`driver` is empty for a model that none is for. `options` are for the bench file."""

    identity: Identity
    driver: str
    options: Mapping[str, object]


class _Asker(Driver):
    name = "identification"

    def greet(self) -> None:
        if self.address.kind == "visa":
            self.wire.link.clear()


def resource_of(typed: str, links: Sequence[str] = ()) -> str:
    """A VISA address from a short one. A host alone gets the first network link of `links`."""
    text = typed.strip()
    if not text:
        raise InputError("Enter the address that is set on the instrument.")
    if found := re.fullmatch(rf"{_HOST}:(\d+)", text):
        return f"TCPIP::{found[1]}::{found[2]}::SOCKET"
    if found := re.fullmatch(r"(?i)COM ?(\d+)|(/dev/\S+)", text):
        return f"ASRL{found[1] or found[2]}::INSTR"
    if found := re.fullmatch(r"(?i)GPIB ?(\d+)", text):
        return f"GPIB0::{found[1]}::INSTR"
    if re.fullmatch(_HOST, text) and not text.isdigit():
        link = next((each for each in links if each.startswith(("TCP ", "VXI"))), "")
        port = link.removeprefix("TCP ") if link.startswith("TCP ") else ""
        return f"TCPIP::{text}::{port}::SOCKET" if port else f"TCPIP::{text}::INSTR"
    if "::" in text:
        return text
    raise InputError(
        f"{quoted(text)} is not an address. Write it as 192.0.2.7, 192.0.2.7:5025, COM3 or GPIB 22."
    )


def identify(
    resource: str, drivers: Mapping[str, type[Driver]], timeout: float = _TIMEOUT_S
) -> Identified:
    """Tries the line endings of the `drivers`, and on a serial line their factory settings."""
    try:
        kind = _Asker(resource, ()).address.kind
    except SetupError as error:
        raise InputError(error.message) from error
    spec = BenchSpec(instruments={"it": InstrumentSpec(driver="scpi", resource=resource)})
    with sole_user(bench_of(spec, Place(resource)).instruments.values(), "an identification"):
        for options in _ways(kind, [each.link_defaults for each in drivers.values()]):
            try:
                with closing(_Asker(resource, (), options=options, timeout=timeout)) as asker:
                    identity = asker.connect()
            except LinkLost as error:
                raise BenchmuError(f"Nothing answers at this address. {error}") from error
            except InstrumentError:
                continue
            name = next((n for n, d in drivers.items() if _is_for(d, resource, identity)), "")
            usual = drivers[name].link_defaults if name else LinkSettings()
            keys = [key for key in options if not name or key in _OF_A_SERIAL_LINE]
            own = {key: options[key] for key in keys if options[key] != getattr(usual, key)}
            return Identified(identity, name, own)
    raise BenchmuError(
        "Nothing at this address said what it is. Some models do not. Check the cable and the "
        "address, or choose the model from the list."
    )


def _ways(kind: str, usual: Sequence[LinkSettings]) -> Iterator[dict[str, object]]:
    keys = ("write_termination", *(_OF_A_SERIAL_LINE if kind == "serial" else ()))
    settings = [LinkSettings(), *(() if kind == "visa" else usual)]
    for values in dict.fromkeys(tuple(getattr(each, key) for key in keys) for each in settings):
        yield dict(zip(keys, values, strict=True))


def _is_for(driver: type[Driver], resource: str, identity: Identity) -> bool:
    # A source cannot be made without its ceilings. It is not connected, so any will do.
    needed = {key: 1.0 for key, option in driver.option_kinds.items() if option.required}
    with suppress(SetupError):
        return bool(driver.models and driver(resource, (), options=needed).model_of(identity))
    return False
