"""`benchmu read`: readings from one instrument, with no files."""

from collections.abc import Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.options import TraceOption, assignments
from benchmu.cli.output import Exit, JsonFlag, print_json, say
from benchmu.errors import BenchmuError, InputError

if TYPE_CHECKING:
    from benchmu.config.bench import Instrument


def read(
    driver: Annotated[str, typer.Argument(help="A name from `benchmu drivers`.")],
    resource: Annotated[
        str, typer.Argument(help="The address, as in TCPIP::192.0.2.7::5025::SOCKET.")
    ],
    quantity: Annotated[str, typer.Argument(help="For example dc_voltage, power or temperature.")],
    count: Annotated[int, typer.Option(min=1, max=1_000_000, help="The number of readings.")] = 1,
    channel: Annotated[
        str | None, typer.Option(help="A recorder's channel, or an analyser's element.")
    ] = None,
    query: Annotated[str | None, typer.Option(help="The query, for the scpi driver.")] = None,
    timeout: Annotated[str | None, typer.Option(help='The longest wait, as in "5 s".')] = None,
    given: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Any other key of a bench file."),
    ] = None,
    trace: TraceOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Take readings from one instrument."""
    from benchmu.acquisition import open_trace, single_readings
    from benchmu.quantities import format_quantity

    if timeout and timeout.replace(".", "", 1).isdigit():
        timeout += " s"
    stated = {"input": channel, "query": query, "timeout": timeout}
    keys = {key: value for key, value in stated.items() if value} | assignments(given)
    instrument = _instrument(driver, resource, quantity, keys)
    unit, readings, identity, fault = instrument.channels[quantity].unit, [], "", None
    with ExitStack() as stack:
        tracer = stack.enter_context(open_trace(trace)) if trace else None
        try:
            for who, (reading,) in single_readings(instrument, count, trace=tracer, tell=say):
                if not identity:
                    say(identity := who.raw)
                readings.append({"value": reading.value, "status": reading.status.value})
                if bound := (reading.context or {}).get("bound"):
                    readings[-1]["bound"] = bound
                if not as_json:
                    value = reading.value
                    word = f"below {format_quantity(bound, unit)}" if bound else reading.status
                    typer.echo(word if value is None else f"{value!r} {unit}".strip())
        except BenchmuError as error:
            if not readings:
                raise
            fault = error
    if as_json:
        print_json({"identity": identity, "unit": unit.symbol, "readings": readings})
    if fault:
        say(f"Error: {fault}")
        raise typer.Exit(Exit.NO_VERDICT)


def _value(key: str, text: str) -> object:
    """A switch or a list is written as in a bench file. Anything else is text."""
    if not (text.startswith("[") and text.endswith("]")):
        return {"true": True, "false": False}.get(text, text)
    import tomllib

    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        raise InputError(
            f'--set {key}: write a list as in a bench file, such as ["a", "b"]. '
            "One item needs neither brackets nor quotation marks."
        ) from None


def _instrument(driver: str, resource: str, quantity: str, keys: Mapping[str, str]) -> "Instrument":
    """The arguments as a bench of one channel, so that they are checked as a bench file is."""
    from benchmu.config.bench import MANUAL, BenchSpec, InstrumentSpec, bench_of
    from benchmu.config.files import Place, validate
    from benchmu_drivers import SetupError, driver_class

    if driver == MANUAL:
        raise InputError("A manual instrument has no link to read. Use it in a plan.")
    try:
        own = {*InstrumentSpec.model_fields, *driver_class(driver).option_kinds}
    except SetupError as error:
        raise InputError(error.message) from error
    values = {key: _value(key, text) for key, text in keys.items()}
    instrument = {"driver": driver, "resource": resource}
    channel = {"instrument": driver, "quantity": quantity}
    data = {
        "instruments": {driver: instrument | {k: v for k, v in values.items() if k in own}},
        "channels": {quantity: channel | {k: v for k, v in values.items() if k not in own}},
    }
    place = Place("The command line")
    return bench_of(validate(data, place, BenchSpec), place).instruments[driver]
