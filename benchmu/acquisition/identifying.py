"""Which instrument is at one address. Nothing is set, and no other address is tried."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

from benchmu.acquisition.locks import sole_user
from benchmu.config.bench import BenchSpec, InstrumentSpec, bench_of
from benchmu.config.files import Place
from benchmu.errors import BenchmuError, InputError
from benchmu.text import quoted
from benchmu_drivers import Driver, Identity, InstrumentError, LinkLost, LinkSettings, SetupError

_HOST = r"(\[[^\]]+\]|[\w.-]+)"
_OF_A_SERIAL_LINE = ("baud_rate", "data_bits", "parity", "stop_bits", "flow_control")
_TIMEOUT_S = 1.5


@dataclass(frozen=True)
class Identified:
    """`driver` is empty if the model has no driver. `options` are for the bench file."""

    identity: Identity
    driver: str
    options: Mapping[str, object]


class _OnlyAsking(Driver):
    """Leaves out every part of connecting and closing that could change a setting."""

    name = "identification"

    def greet(self) -> None:
        if self.address.kind == "visa":
            self.wire.link.clear()
        elif type(self).ask_identity is not Driver.ask_identity:
            self.wire.write("")  # ends what is left of the earlier questions

    def configure(self) -> None:
        pass

    def after_configuring(self) -> None:
        pass

    def release(self) -> None:
        pass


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
    """Asks `*IDN?` first. If that has no answer, asks the questions of the other drivers."""
    try:
        kind = _OnlyAsking(resource, ()).address.kind
    except SetupError as error:
        raise InputError(error.message) from error
    spec = BenchSpec(instruments={"it": InstrumentSpec(driver="scpi", resource=resource)})
    with sole_user(bench_of(spec, Place(resource)).instruments.values(), "an identification"):
        for options in _link_options(kind, [each.link_defaults for each in drivers.values()]):
            if answer := _ask(_OnlyAsking(resource, (), options=options, timeout=timeout)):
                name, identity = _recognised(drivers, resource, answer)
                usual = drivers[name].link_defaults if name else LinkSettings()
                keys = [key for key in options if not name or key in _OF_A_SERIAL_LINE]
                own = {key: options[key] for key in keys if options[key] != getattr(usual, key)}
                return Identified(identity, name, own)
        for name, driver in drivers.items():
            if kind != "visa" and driver.ask_identity is not Driver.ask_identity:
                asking = type(driver.__name__, (_OnlyAsking, driver), {})
                with suppress(SetupError):
                    if answer := _ask(_unconnected(asking, resource, 2 * timeout)):
                        return Identified(answer, name, {})
    raise BenchmuError(
        "No instrument at this address has identified itself. Check the cable and the address, "
        "or choose the model from the list."
    )


def _ask(asker: Driver) -> Identity | None:
    try:
        with closing(asker):
            return asker.connect()
    except LinkLost as error:
        raise BenchmuError(f"Nothing answers at this address. {error}") from error
    except InstrumentError:
        return None


def _link_options(kind: str, usual: Sequence[LinkSettings]) -> Iterator[dict[str, object]]:
    """The line endings of the drivers, and on a serial line also their factory settings."""
    keys = ("write_termination", *(_OF_A_SERIAL_LINE if kind == "serial" else ()))
    settings = [LinkSettings(), *(() if kind == "visa" else usual)]
    for values in dict.fromkeys(tuple(getattr(each, key) for key in keys) for each in settings):
        yield dict(zip(keys, values, strict=True))


def _recognised(
    drivers: Mapping[str, type[Driver]], resource: str, answer: Identity
) -> tuple[str, Identity]:
    """Each driver reads the reply itself, because some models order its fields in their own way."""
    reply = answer.raw.removeprefix("*IDN ")  # an instrument may repeat the header
    for name, kind in drivers.items():
        with suppress(SetupError, InstrumentError):
            driver = _unconnected(kind, resource)
            if driver.identity_query == "*IDN?" and driver.model_of(own := driver.identify(reply)):
                return name, own
    return "", answer


def _unconnected(kind: type[Driver], resource: str, timeout: float | None = None) -> Driver:
    # A source cannot be made without its highest values. Nothing is set, so any value will do.
    needed = {key: 1.0 for key, option in kind.option_kinds.items() if option.required}
    return kind(resource, (), options=needed, timeout=timeout)
