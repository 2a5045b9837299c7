"""The scenario of a rehearsal: instruments, a sample that changes with each step, an operator."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from benchmu.acquisition import NeededInstruments, instruments_needed
from benchmu.config import Setup
from benchmu.config.bench import MANUAL, Instrument, class_of
from benchmu.config.plan import SAMPLE, SUPPLY, Step
from benchmu.errors import InputError
from benchmu.rehearsal import simulated_copy
from benchmu.rehearsal.planned_values import ROOM, PlannedValues, supply_setting
from benchmu.rehearsal.step_times import least_seconds
from benchmu.text import as_name, in_words, yes_or_no
from benchmu_sim import Scenario, ScenarioError, parse_scenario

_WATCHED_FOR_S = 15
_SPEEDS = (3, 2000)
_MOST_NAMED = 3
_FACTORS = ("reverse", "supply_open", "earth_open", "humid")
_LEAST_POWER_FACTOR = 0.05


@dataclass(frozen=True)
class Rehearsal:
    """`notes` say what the simulation leaves out."""

    setup: Setup
    scenario: Scenario
    speed: float
    notes: tuple[str, ...]


def rehearsal_of(setup: Setup) -> Rehearsal:
    """Contacts no instrument. Raises InputError for anything that a run would refuse."""
    needed, copy, values = (
        instruments_needed(setup),
        simulated_copy.simulated_copy(setup),
        PlannedValues(setup),
    )
    read = [setup.bench.channels[name] for name in setup.plan.channels]
    cues = {step.name: _cue(setup, values, step) for step in values.steps}
    mains, product = next(iter(cues.values()))
    tables = {
        "mains": {key: value for key, value in mains.items() if key != "kind"},
        "room": {"temperature": ROOM},
        "product": {"kind": "motor", **product["set"]},
        "instruments": {
            name: simulated_copy.simulator_of(each, [c for c in read if c.instrument == name])
            for name, each in setup.bench.instruments.items()
            if each.driver != MANUAL
        },
        "cues": cues,
        "answers": sorted(_answers(setup), key=lambda each: -len(each["prompt"])),
    }
    if needed.abilities.source:  # it makes the voltage and the frequency itself
        for events in cues.values():
            events[0] = {"kind": "mains", "thd": events[0]["thd"]}
    try:
        scenario = parse_scenario(tables)
    except ScenarioError as error:
        raise InputError(f"This bench cannot be simulated: {error}.") from error
    speed = sum(map(least_seconds, setup.plan.steps)) / _WATCHED_FOR_S
    notes = list(_notes(needed, values))
    if needed.idle_source:
        notes.append("No step switches the bench's source on, so the sample has no supply.")
    return Rehearsal(copy, scenario, min(max(round(speed), _SPEEDS[0]), _SPEEDS[1]), tuple(notes))


def _cue(setup: Setup, values: PlannedValues, step: Step) -> list[dict[str, Any]]:
    """The mains and the sample in that step. The simulator calls the sample its product."""
    points: dict[str, dict[str, float]] = {}
    seen: dict[str, float] = {}  # by an analyser or a tester, which look at the whole sample
    asked: dict[str, float] = {}
    # Where two channels share an input, the one that the step measures comes last.
    for name in sorted(setup.plan.channels, key=lambda name: name in step.measured_channels):
        channel = setup.bench.channels[name]
        instrument = setup.bench.instruments[channel.instrument]
        value = values.at[step.name, name]
        value -= channel.corrected(value, None) - value  # the run will add its corrections
        quantity, value = simulated_copy.at_the_terminals(instrument, channel, value)
        points.setdefault(quantity, {})[simulated_copy.place_of(instrument, channel)] = value
        if quantity == "leakage_current":
            detector = step.settings.get(instrument.name, {}).get("detector")
            seen[quantity] = abs(value) / (math.sqrt(2) if detector == "peak" else 1)
        elif simulated_copy.is_analyser(instrument):
            (asked if (step.name, name) in values.chosen else seen)[quantity] = abs(value)
    seen |= asked
    volts = supply_setting(step, "voltage") or seen.get("ac_voltage") or 230.0
    hertz = supply_setting(step, "frequency") or seen.get("frequency") or 50.0
    product = {
        "rated_voltage": volts,
        "rated_frequency": hertz,
        "voltage_exponent": step.regulation.exponent if step.regulation else 2,
        "crest_factor": max(seen.get("current_crest_factor", math.sqrt(2)), 1),
        "current_thd": seen.get("current_thd", 0),
        "leakage": {
            "current": seen.get("leakage_current", 0),
            **{f"{name}_factor": 1 for name in _FACTORS},
        },
        "values": points,
        **_load(volts, asked, seen),
    }
    thd = seen.get("voltage_thd", 1)
    mains = {"kind": "mains", "voltage": volts, "frequency": hertz, "thd": thd}
    return [mains, {"kind": "product", "set": product}]


def _load(volts: float, asked: dict[str, float], seen: dict[str, float]) -> dict[str, float]:
    """Power, current and power factor depend on each other, so those asked for come first."""
    apparent = asked.get("apparent_power") or volts * asked.get("ac_current", 0)
    factor = asked.get("power_factor", 1.0)
    if "power" in asked:
        power = asked["power"]
        factor = power / apparent if apparent else factor
    else:
        power = apparent * factor or seen.get("power") or volts * seen.get("ac_current", 0.5)
    return {"power": power, "power_factor": min(max(factor, _LEAST_POWER_FACTOR), 1.0)}


def _answers(setup: Setup) -> Iterator[dict[str, Any]]:
    """Each prompt is named, so that the simulated operator does not change the sample."""
    prompts = {""}
    for step in setup.plan.steps:
        prompts |= {*step.prompts, *map(str, step.own_settings.get(SAMPLE, {}).values())}
        if asked := step.observation:
            yield {"prompt": asked.question, "reply": yes_or_no(asked.expected)}
    yield from ({"prompt": text, "reply": "ok" if text else ""} for text in prompts)
    for channel in (setup.bench.channels[name] for name in setup.plan.channels):
        instrument, unit = setup.bench.instruments[channel.instrument], str(channel.unit)
        if instrument.driver == MANUAL:
            prompt = f"Read {channel.label}" + (f", in {unit}" if unit else "")
            yield {"prompt": prompt, **simulated_copy.plain_sensor(instrument, channel)}


def _name_in_notes(instrument: Instrument) -> str:
    """An instrument that is named after its driver is called by its model."""
    driver = instrument.driver
    if driver not in (MANUAL, simulated_copy.GENERIC) and instrument.name == as_name(driver):
        return class_of(instrument).description
    return in_words(instrument.name)


def _notes(needed: NeededInstruments, values: PlannedValues) -> Iterator[str]:
    steps = values.steps
    if results_not_met := values.results_not_met():
        more = " and others" if len(results_not_met) > _MOST_NAMED else ""
        names = "; ".join(results_not_met[:_MOST_NAMED])
        yield f"No invented value meets the limits and comparisons of: {names}{more}."
    for each in needed.instruments.values():
        name = _name_in_notes(each)
        if each.driver == simulated_copy.GENERIC:
            yield f"“{name}” is simulated as a simple meter, so its own commands are not tried."
        elif each.driver != MANUAL and "program_time" in class_of(each).option_kinds:
            yield f"The program stored in “{name}” is not known, so the simulator's own is used."
        elif each.driver != MANUAL and (variant := simulated_copy.variant_of(each)):
            yield f"“{name}” is simulated as the model {variant}."
    if any(step.settling or step.until_steady for step in steps):
        yield "The invented values are steady immediately. A real sample takes longer to settle."
    if any(c.cycling for step in steps for c in step.conditions.values()):
        yield "No thermostat is simulated: the load stays on."
    if any(step.waveform for step in steps):
        yield "A waveform is not simulated. It is read from the file that the plan names."
    if any(SUPPLY in step.settings for step in steps) and not needed.source:
        yield "The bench has no source, so the simulated operator sets the supply."
