"""What the operator asks of a commissioning, checked before anything is touched."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from benchmu.config.bench import MANUAL, Abilities, Bench, Instrument
from benchmu.errors import InputError
from benchmu.text import nearest, quoted
from benchmu_drivers import Driver, Setting

# By setting: the values to try, as typed.
Asked = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Request:
    bench: Path
    out: Path | None = None  # left out, where runs look for each instrument's records
    operator: str = ""
    instruments: Sequence[str] = ()  # none means all
    compare: bool = False  # with the panel, and with a known value
    switch_on: Mapping[str, Asked] = field(default_factory=dict)


def must_be_started(driver: Driver) -> bool:
    """Whether it has an output or a test that only the operator's request may start."""
    return bool(driver.settings.keys() & {"output", "mode"} or driver.options.get("start"))


def runs_a_program(driver: Driver) -> bool:
    """Such a tester applies its test voltage again for every reading."""
    return "output" in driver.settings and not driver.is_source


def chosen(bench: Bench, request: Request) -> list[Instrument]:
    linked = {name: each for name, each in bench.instruments.items() if each.driver != MANUAL}
    if not linked:
        raise InputError(
            f"{bench.source}: every instrument is read by hand, so there is no link to try."
        )
    for name in (*request.instruments, *request.switch_on):
        if name not in linked:
            raise InputError(
                f"{bench.source} has no instrument {quoted(name)} with a link. "
                + nearest(name, linked)
            )
    wanted = {*(request.instruments or linked), *request.switch_on}
    return [each for name, each in linked.items() if name in wanted]


def live_settings(name: str, asked: Asked, abilities: Abilities) -> list[dict[str, Setting]]:
    """The first value of every setting together, and then each further value in turn."""
    driver = abilities.drivers[name]
    if not must_be_started(driver):
        raise InputError(f"{name} has nothing to switch on.")
    if not driver.needs_making_safe:
        raise InputError(f"{name} could not be switched off again. Give it `shutdown` commands.")
    if asked and not driver.settings:
        raise InputError(f"{name} has no settings. It is switched on by its `start` commands.")
    needed = "voltage" if driver.is_source else "mode"
    if needed in driver.settings and not asked.get(needed):
        raise InputError(f"State the {needed} with which {name} is to be switched on.")
    if "off" in (each.casefold() for each in asked.get("mode", ())):
        raise InputError(f"The mode off switches nothing on. Choose another mode for {name}.")
    asked = {key: [_with_unit(each, key, driver) for each in asked[key]] for key in asked}
    first: dict[str, Setting] = {key: values[0] for key, values in asked.items() if values}
    setting_sets = [
        first,
        *(first | {key: each} for key, values in asked.items() for each in values[1:]),
    ]
    on: dict[str, Setting] = {"output": True} if "output" in driver.settings else {}
    return [abilities.split(name, turn | on)[0] for turn in setting_sets]


def _with_unit(text: str, key: str, driver: Driver) -> str:
    """A bare number is in the setting's own unit, which the warning then shows."""
    unit = driver.settings[key].unit if key in driver.settings else None
    return f"{text} {unit}" if unit and text[-1:].isdecimal() else text
