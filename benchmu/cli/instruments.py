"""`benchmu drivers` and `benchmu ports`: what to write in a bench file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.output import (
    JsonFlag,
    console,
    print_json,
    say,
)
from benchmu.errors import BenchmuError, InputError

if TYPE_CHECKING:
    from benchmu_drivers import Driver, Option


_BY_HAND = "Any instrument that the operator reads"


def drivers(
    name: Annotated[str | None, typer.Argument(help="Show the keys of this driver.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List the instrument drivers, or the keys of one driver."""
    from benchmu.config.bench import MANUAL
    from benchmu_drivers import SetupError, driver_class, driver_names

    found: dict[str, type[Driver] | None] = {}  # None for an instrument that is read by hand
    for each in [name] if name else [*driver_names(), MANUAL]:
        try:
            found[each] = None if each == MANUAL else driver_class(each)
        except SetupError as error:
            if name:
                raise InputError(str(error)) from error
            say(str(error))  # one broken plug-in must not hide the rest
    if as_json:
        print_json({"drivers": [_described(each, driver) for each, driver in found.items()]})
    elif name:
        _print_keys(name, found[name])
        _print_general_keys()
    else:
        rows = [
            (each, ", ".join(d.models) or d.description, ", ".join(d.links), d.confirmation)
            if d
            else (each, _BY_HAND, "", "")
            for each, d in found.items()
        ]
        _print_table(("Driver", "Models", "Links", "Commands"), rows)
        say("No driver has been run on real hardware. `benchmu drivers NAME` shows its keys.")


def ports(
    visa: Annotated[
        bool, typer.Option("--visa", help="Also ask VISA, which broadcasts on the network.")
    ] = False,
    backend: Annotated[
        str, typer.Option("--visa-backend", help='For --visa: "@py", "@ivi" or a library path.')
    ] = "",
    as_json: JsonFlag = False,
) -> None:
    """List this computer's serial ports as resource strings."""
    from benchmu_drivers import LinkError, discovery

    try:
        serial = discovery.serial_ports()
        resources = discovery.visa_resources(backend) if visa else None
    except LinkError as error:
        raise BenchmuError(str(error)) from error
    if as_json:
        print_json({"serial": [asdict(port) for port in serial], "visa": resources})
        return
    rows = [(port.resource, port.description, port.serial_number or "") for port in serial]
    rows += [(resource, "found by VISA", "") for resource in resources or ()]
    if rows:
        _print_table(("Resource", "Description", "Serial number"), rows)
    else:
        say("Nothing was found." if visa else "No serial port was found.")
    if visa:
        say("An instrument on a raw TCP port cannot be found. Read its address on its panel.")


def _described(name: str, driver: "type[Driver] | None") -> dict[str, object]:
    def keys(kinds: Mapping[str, "Option"]) -> dict[str, object]:
        return {key: asdict(kind) for key, kind in kinds.items()}

    if driver is None:
        return {
            "name": name,
            "description": _BY_HAND,
            "models": [],
            "links": [],
            "quantities": [],
            "confirmation": None,
            "options": {},
            "channel_options": {},
            "settings": {},
        }
    return {
        "name": name,
        "description": driver.description,
        "models": driver.models,
        "links": driver.links,
        "quantities": driver.quantities,
        "confirmation": driver.confirmation,
        "options": keys(driver.option_kinds),
        "channel_options": keys(driver.channel_option_kinds),
        "settings": keys(driver.settings),
    }


def _print_general_keys() -> None:
    from benchmu.config.bench import ChannelSpec, InstrumentSpec

    typer.echo()
    rows = [
        ("An instrument", ", ".join(InstrumentSpec.model_fields)),
        ("A channel", ", ".join(ChannelSpec.model_fields)),
    ]
    _print_table(("Table", "General keys"), rows)
    say("The page 'Bench file' of the manual explains the general keys.")


def _print_keys(name: str, driver: "type[Driver] | None") -> None:
    if driver is None:
        typer.echo(f"{name}: {_BY_HAND}. It has no `resource`, and no keys of its own.")
        return
    typer.echo(f"{name}: {driver.description}")
    typer.echo(f"Quantities: {', '.join(driver.quantities) or 'any'}")
    for title, kinds in (
        ("Instrument key", driver.option_kinds),
        ("Channel key", driver.channel_option_kinds),
        ("Setting", driver.settings),
    ):
        if kinds:
            typer.echo()
            rows = [(key, kind.help, _values(kind)) for key, kind in kinds.items()]
            _print_table((title, "Meaning", "Values"), rows)


def _values(kind: "Option") -> str:
    def written(value: object) -> str:
        return f"{value:g}" if isinstance(value, float) else str(value)

    text = ", ".join(map(written, kind.choices)) or kind.kind
    if kind.unit:
        text += f" ({kind.unit})"
    if kind.required:
        return f"{text}; required"
    return text if kind.default in (None, "", ()) else f"{text}; default {written(kind.default)}"


def _print_table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    from rich.table import Table

    table = Table(box=None, pad_edge=False)
    for position, title in enumerate(titles):
        table.add_column(title, no_wrap=position == 0, overflow="fold")
    for row in rows:
        table.add_row(*row)
    console().print(table)
