"""Which instruments a plan needs of a bench, checked before any is touched."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from benchmu.acquisition.waveforms import read_waveform_file
from benchmu.config import Setup
from benchmu.config.bench import MANUAL, Abilities, Instrument, check_drivers
from benchmu.config.files import Place
from benchmu.config.plan import SAMPLE, SUPPLY
from benchmu.errors import InputError
from benchmu.session import is_finite
from benchmu_drivers import Trace


@dataclass(frozen=True)
class NeededInstruments:
    setup: Setup
    abilities: Abilities
    instruments: Mapping[str, Instrument]
    idle_source: Instrument | None  # one that the plan does not need

    @property
    def source(self) -> str | None:
        """The programmable source, if the plan sets the supply and the bench has one."""
        return self.abilities.source if self.abilities.source in self.instruments else None

    def instrument_for(self, target: str) -> str | None:
        return self.source if target == SUPPLY else target


def instruments_needed(
    setup: Setup, resources: Mapping[str, str] | None = None
) -> NeededInstruments:
    """`resources` replace the bench file's, by instrument. Raises InputError."""
    instruments = {
        name: replace(each, resource=(resources or {}).get(name, each.resource))
        for name, each in setup.bench.instruments.items()
    }
    abilities = check_drivers(replace(setup.bench, instruments=instruments))
    needed: set[str | None] = {setup.bench.channels[c].instrument for c in setup.plan.channels}
    _refuse_shared_thermocouples(setup)
    for channel in (setup.bench.channels[name] for name in setup.plan.channels):
        driver = abilities.drivers.get(channel.instrument)
        if reason := driver and driver.withdrawn.get(channel.quantity):
            raise channel.place.at("quantity").error(f"the plan needs this channel. {reason}")
    _refuse_trips_by_hand(setup)
    for step in setup.plan.steps:
        for target, settings in step.own_settings.items():
            if target == SAMPLE:
                continue
            instrument = abilities.source if target == SUPPLY else target
            needed.add(instrument)
            with step.place.at("supply" if target == SUPPLY else "set"):
                abilities.split(instrument, settings)
        if step.waveform and not step.prompts:  # after a prompt, the file may be yet to come
            with step.place.at("waveform", "file"):
                read_waveform_file(step.waveform, setup)
        if step.regulation:
            with step.place.at("regulate", "max_voltage"):
                abilities.split(abilities.source, {"voltage": f"{step.regulation.max_voltage} V"})
    used = {name: each for name, each in instruments.items() if name in needed}
    refuse_unfit(used.values())
    for name in used.keys() & abilities.drivers.keys():
        if not is_finite(abilities.drivers[name].accuracy_table()):
            raise used[name].place.error(
                "its driver's accuracy table contains inf or nan, which a session cannot store. "
                "Write a finite number there, or leave the key out."
            )
    idle = None if abilities.source in used else instruments.get(abilities.source or "")
    return NeededInstruments(setup, abilities, used, idle)


def refuse_unfit(instruments: Iterable[Instrument]) -> None:
    for each in instruments:
        if each.unfit:
            raise InputError(
                f"{each.name} ({each.equipment}) {each.unfit}, so it cannot be used. Choose "
                "another instrument for the bench, or return this one to service in the register."
            )


def _refuse_trips_by_hand(setup: Setup) -> None:
    """Only in a run. The rows of a log can be held to a trip limit, whatever wrote them."""
    for name in setup.plan.trips:
        if setup.bench.instruments[setup.bench.channels[name].instrument].driver == MANUAL:
            raise (
                Place(setup.plan.source, setup.sources.plan_text)
                .at("trips")
                .error(
                    f"{name} is read by hand, so it cannot trip the supply. Give it an instrument "
                    "with a driver, or record a log and use benchmu import."
                )
            )


def _refuse_shared_thermocouples(setup: Setup) -> None:
    """One sensor cannot be at two points, so one of the two would be judged on the other."""
    owners: dict[tuple[str, str], str] = {}
    for name in setup.plan.channels:
        channel = setup.bench.channels[name]
        if channel.quantity != "temperature" or channel.input is None:
            continue
        terminal = channel.input.strip("(@) ").lstrip("0").casefold()
        if (other := owners.setdefault((channel.instrument, terminal), name)) != name:
            raise channel.place.at("input").error(
                f"{other} is on this input of {channel.instrument} already. Give each its own "
                "input."
            )


def no_answer(instrument: Instrument, fault: str) -> str:
    driver = "" if instrument.name == instrument.driver else f" ({instrument.driver})"
    return f"{instrument.name}{driver} at {instrument.resource} cannot be used. {fault}"


def open_trace(path: Path) -> Trace:
    try:
        return Trace(path)
    except OSError as error:
        raise InputError(f"{path}: the trace cannot be written: {error.strerror}.") from error
