"""The problems that prevent a valid result on a bench, each with its solution."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

from benchmu.config import Setup
from benchmu.config.plan import SUPPLY, Step
from benchmu.evaluation.validity import EXAMPLE_CERTIFICATE
from benchmu.quantities import Unit, format_quantity
from benchmu.readiness.probe import InstrumentProbe
from benchmu.text import quoted
from benchmu_drivers import Driver, InstrumentError, LinkError, LinkLost, Status, WrongInstrument

Kind = Literal[
    "safety",
    "plan",
    "parameter",
    "deviation",
    "link",
    "identity",
    "reading",
    "calibration",
    "accuracy",
    "uncertainty",
    "operator",
    "condition",
    "evidence",
    "unconfirmed",
]
# An error stops the run or makes a result invalid; a warning may; a note does not.
Severity = Literal["error", "warning", "note"]

_SOON_DAYS = 30
_LINK_SOLUTIONS = {
    "serial": "Check its power and cable, the port, and that baud rate and parity match its panel.",
    "socket": "Check its power and network cable, and the address and port set on its panel.",
    "visa": "Check its power and cable, and the address set on its panel.",
}
_STATUSES = {
    Status.OVERLOAD: ("is overloaded", "Check the wiring, or choose a higher range."),
    Status.PEAK_OVER: ("has clipped peaks", "Choose a higher range or crest factor."),
    Status.OPEN: ("has an open or missing sensor", "Check the sensor and the channel's input."),
}


@dataclass(frozen=True)
class Problem:
    """`subject` names the instrument, channel, parameter or result."""

    severity: Severity
    kind: Kind
    subject: str
    sentence: str
    solution: str

    def __str__(self) -> str:
        return f"{self.sentence} {self.solution}"

    def to_json(self) -> dict[str, str]:
        return {
            "severity": self.severity,
            "kind": self.kind,
            "subject": self.subject,
            "sentence": self.sentence,
            "cure": self.solution,
        }


def link_problems(probe: InstrumentProbe) -> Iterator[Problem]:
    instrument = probe.equipment.instrument
    name = instrument.name
    if probe.unsafe:
        sentence = f"{name} could NOT be confirmed off. {probe.unsafe}"
        solution = "Switch it off by hand before touching the sample."
        yield Problem("error", "safety", name, sentence, solution)
    if probe.error and probe.driver:
        kind, verb, solution = _diagnosis(probe.error, probe.driver)
        sentence = f"{name} ({instrument.driver}) at {instrument.resource} {verb}. {probe.error}"
        yield Problem("error", kind, name, sentence, solution)
    for channel, reading in probe.readings.items():
        if reading.status in _STATUSES:
            words, solution = _STATUSES[reading.status]
            yield Problem("warning", "reading", channel, f"{channel} {words} at present.", solution)


def _diagnosis(error: InstrumentError, driver: Driver) -> tuple[Kind, str, str]:
    if isinstance(error, WrongInstrument):
        solution = "Connect the right instrument, or choose the connected model in the bench."
        return "identity", "is a different instrument", solution
    if isinstance(error, LinkError):
        solution = _LINK_SOLUTIONS[driver.address.kind]
        if driver.identity and not isinstance(error, LinkLost):
            solution = "It gave its identity, so its address is correct. A trace shows the fault."
        return "link", "does not answer properly", solution
    return "link", "cannot be used", "Look at its panel, and check its settings in the bench."


def calibration_problems(probe: InstrumentProbe, today: date, *, fatal: bool) -> Iterator[Problem]:
    """`fatal` is whether a calibration that is not valid would make a result invalid."""
    equipment = probe.equipment
    name, due = equipment.instrument.name, equipment.instrument.due
    state, sentence = equipment.calibration(today)
    severity: Severity = "error" if fatal else "warning"
    where = "the equipment register" if equipment.instrument.equipment else "the bench"
    if state == "not recorded":
        solution = f"Enter its certificate and due date in {where}."
        yield Problem(severity, "calibration", name, sentence, solution)
    elif state == "void" and equipment.calibration(date.min)[0] == "void":
        solution = (
            "Connect that instrument, or enter this instrument's serial number and calibration."
        )
        yield Problem(severity, "identity", name, sentence, solution)
    elif state == "void":
        solution = f"Use another instrument, or enter the new certificate and due date in {where}."
        yield Problem(severity, "calibration", name, sentence, solution)
    elif due and (days := (due - today).days) <= _SOON_DAYS:
        when = {0: "today", 1: "tomorrow"}.get(days, f"in {days} days")
        sentence = f"The calibration of {name} is due {when}, on {due}."
        solution = "Arrange the calibration now. A step that ends after that day is invalid."
        yield Problem("warning", "calibration", name, sentence, solution)
    real = probe.answered and not equipment.simulated
    if real and equipment.instrument.certificate == EXAMPLE_CERTIFICATE:
        sentence = f"The calibration of {name} is only the placeholder from the example."
        solution = f"Enter the real certificate and due date in {where}."
        yield Problem("warning", "calibration", name, sentence, solution)


def condition_problems(setup: Setup, probes: Mapping[str, InstrumentProbe]) -> Iterator[Problem]:
    """Each condition against the first limits that the plan has for it."""
    seen: set[str] = set()
    may_change = supplied = False
    for step in setup.plan.steps:
        may_change |= _prepares(step)
        supplied |= bool(step.settings.get(SUPPLY) or step.own_settings)
        judged = step.measurands or step.treatment or step.observation
        for name, condition in step.conditions.items() if judged else ():
            channel, limits = setup.bench.channels[name], condition.requirement.limits
            reading = probes[channel.instrument].readings.get(name)
            first, of_the_room = name not in seen, channel.is_of_the_room
            seen.add(name)
            if not first or reading is None or (supplied and not of_the_room):
                continue
            if reading.value is not None and limits.contains(reading.value):
                continue

            def show(value: float, unit: Unit = channel.unit) -> str:
                return format_quantity(value, unit, 5)

            now = "has no value" if reading.value is None else f"is {show(reading.value)}"
            fatal = setup.plan.on_excursion != "calculate" and not may_change
            yield Problem(
                "error" if fatal else "warning",
                "condition",
                name,
                f"{name} {now} at present; its limits are {limits.describe(show)}.",
                f"Bring it within the limits before the step {quoted(step.name)} takes its readings"
                + ("." if of_the_room else ", and check the parameters."),
            )


def _prepares(step: Step) -> bool:
    return bool(step.prompts or step.wait or step.settling)
