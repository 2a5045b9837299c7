"""A bench's instruments as simulators, and the copy of the bench file that fits them."""

import tomllib
from dataclasses import replace
from typing import Any

import tomlkit

from benchmu.config import Setup
from benchmu.config.bench import (
    MANUAL,
    BenchChannel,
    Instrument,
    build_driver,
    channels_of,
    class_of,
)
from benchmu.errors import InputError
from benchmu.quantities import Quantity
from benchmu.rehearsal.planned_values import usual_unit
from benchmu_drivers.dialects import thermocouples
from benchmu_drivers.links.link import LINK_OPTIONS
from benchmu_sim import ScenarioError
from benchmu_sim.models.analyser import Analyser
from benchmu_sim.models.multimeter import Multimeter
from benchmu_sim.registry import model_class, model_names

GENERIC = "scpi"
# Not an address, so the copy in a session can never lead to a real instrument.
NO_ADDRESS = "simulated"
_OF_THE_UNIT = (*LINK_OPTIONS, "accept_model", "treat_as", "address", "terminals", "commissioning")
_NETWORK_OHMS = 500.0
_RELATIVE_NOISE = 2e-5


def simulated_copy(setup: Setup) -> Setup:
    """Keeps accuracies, ranges and calibrations. Removes addresses and a bench's own commands."""
    data = tomllib.loads(setup.sources.bench_text.lstrip("\ufeff"))
    for name, instrument in setup.bench.instruments.items():
        if instrument.driver == MANUAL:
            continue
        if instrument.driver not in model_names():
            raise InputError(
                f"There is no simulator for {name} ({instrument.driver}), so this bench cannot be "
                "simulated. Rehearse the plan on another bench."
            )
        try:
            model_class(instrument.driver)
        except ScenarioError as error:
            raise InputError(f"This bench cannot be simulated: {error}.") from error
        dropped = set(_OF_THE_UNIT)
        if instrument.driver == GENERIC:
            dropped |= instrument.options.keys() - {"update_interval"}
            for channel in instrument.channels.values():
                table = data["channels"][channel.name]
                for key in channel.options.keys() & class_of(instrument).channel_option_kinds:
                    del table[key]
                table["query"] = _query(instrument, channel)
        kept = {k: v for k, v in data["instruments"][name].items() if k not in dropped}
        data["instruments"][name] = {**kept, "resource": NO_ADDRESS}
    sources = replace(
        setup.sources,
        bench_name=f"simulated copy of {setup.sources.bench_name}",
        bench_text=tomlkit.dumps(data),
        bench_folder=None,
    )
    return Setup.of(sources, setup.folder)


def is_analyser(instrument: Instrument) -> bool:
    return _is(instrument, Analyser)


def _is(instrument: Instrument, family: type) -> bool:
    return instrument.driver != MANUAL and issubclass(model_class(instrument.driver), family)


def place_of(instrument: Instrument, channel: BenchChannel) -> str:
    """What the simulated product calls the point at which the channel is connected."""
    if instrument.driver in (GENERIC, MANUAL):
        return f"at {channel.name}"
    return f"at {instrument.name}, input {channel.input or 1}"


def at_the_terminals(
    instrument: Instrument, channel: BenchChannel, value: float
) -> tuple[str, float]:
    """The quantity that the simulator is to see, and its value, for the channel to show `value`."""
    if instrument.driver in (GENERIC, MANUAL):
        return channel.quantity, value
    value = Quantity(value, channel.unit).to(usual_unit(channel))
    if channel.quantity == "leakage_current" and _is(instrument, Multimeter):
        options: Any = channels_of(instrument)[channel.name].options
        ohms = options.get("network_resistance", _NETWORK_OHMS)
        return f"{options.get('coupling', 'ac')}_voltage", value * ohms
    return channel.quantity, value


def plain_sensor(instrument: Instrument, channel: BenchChannel) -> dict[str, Any]:
    """For a meter of no known make, and for a meter that the operator reads."""
    return {
        "quantity": channel.quantity,
        "input": place_of(instrument, channel),
        "relative_noise": _RELATIVE_NOISE,
        "resolution": channel.resolution or 0.0,
    }


def simulator_of(instrument: Instrument, read: list[BenchChannel]) -> dict[str, Any]:
    """Its table in a scenario. `read` are those of its channels that the plan reads."""
    model = model_class(instrument.driver)
    table: dict[str, Any] = {"model": instrument.driver, "variant": variant_of(instrument)}
    if model.link == "serial":
        table["link"] = "serial-socket"
    if instrument.serial:
        table["serial_number"] = instrument.serial
    if instrument.driver == GENERIC:
        table["queries"] = {_query(instrument, c): plain_sensor(instrument, c) for c in read}
    elif isinstance(driver := build_driver(instrument), thermocouples.Recorder):  # not connected
        wires = [(driver.thermocouples[c.name], place_of(instrument, c)) for c in read]
        table["inputs"] = {wire.input: place for wire, place in wires}
        table["thermocouples"] = {wire.input: wire.type for wire, _ in wires}
    elif not is_analyser(instrument):
        table["inputs"] = {
            terminal: place_of(instrument, c)
            for c in read
            for terminal in (at_the_terminals(instrument, c, 1.0)[0], c.input or "1")
        }
    return table


def variant_of(instrument: Instrument) -> str | None:
    """The model that the bench names anywhere, else the first that has the inputs."""
    variants = model_class(instrument.driver).variants
    told = f"{instrument.name} {instrument.description} {instrument.options}".casefold()
    if named := [each for each in variants if each.casefold() in told]:
        return max(named, key=len)
    if is_analyser(instrument) and {c.input for c in instrument.channels.values()} - {None, "1"}:
        return variants[-1] if variants else None
    return next(iter(variants), None)


def _query(instrument: Instrument, channel: BenchChannel) -> str:
    return f"READ? {list(instrument.channels).index(channel.name) + 1}"
