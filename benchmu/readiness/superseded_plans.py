"""Copies of plans that benchmu once shipped, and that have known problems."""

from collections.abc import Iterator
from dataclasses import dataclass

from benchmu.config.plan import PlanSpec
from benchmu.readiness.problems import Problem

# A renamed or lightly edited copy keeps this share of the names, and an unrelated plan does not.
_ALIKE = 0.65


@dataclass(frozen=True)
class _Released:
    """The names are separated by semicolons. `steps` has the names of results too."""

    file: str
    parameters: str
    steps: str
    tables: str
    problems: str

    @property
    def names(self) -> set[tuple[str, str]]:
        kinds = {"parameter": self.parameters, "step": self.steps, "table": self.tables}
        return {(kind, name) for kind, names in kinds.items() for name in names.split("; ")}


_PLATE = "It does not accept a rated range, and uses its own rating where none is stated."
_PROBE = (
    "It does not prove that the probe is connected, judges the mean instead of the highest "
    "reading, and can give no verdict for a very small current."
)
_HUMIDITY = "It does not limit the time from the humidity chamber to the readings."
_MAINS = "It gives no verdict on an ordinary mains supply or in a room at 20 °C."
_APPLIANCE = "appliance; rated_voltage; rated_frequency; rated_power; trip_current"

_RELEASED = (
    _Released(
        "leakage.toml",
        f"{_APPLIANCE}; protection_class; warm_up; humidity_time",
        "Switch on; Supply at 1.15 × rated power; Warm-up; Leakage when hot; "
        "Peak leakage when hot; Leakage with one pole open; Humidity treatment; "
        "End of the treatment; Leakage after humidity",
        "rms; leakage",
        "It does not measure the current in the earth conductor, so a class I sample that leaks "
        f"too much can pass. For 16.2 it runs the sample, so that the sample dries. {_PROBE} "
        f"{_HUMIDITY} {_PLATE}",
    ),
    _Released(
        "leakage-60601.toml",
        "protection_class; rated_voltage; rated_frequency; warm_up; humidity_time; least_power; "
        "trip_current",
        "Switch on; Leakage when hot; Humidity treatment; End of the treatment; "
        "Leakage after humidity",
        "leakage",
        f"{_PROBE} {_HUMIDITY} {_PLATE}",
    ),
    _Released(
        "leakage-62368.toml",
        "protection_class; rated_voltage; rated_frequency; test_voltage; least_power; trip_current",
        "Switch on; Peak touch current; Peak touch current with the earth open",
        "leakage",
        f"It does not measure the d.c. part of the current. {_PROBE} {_PLATE}",
    ),
    _Released(
        "input-power.toml",
        f"{_APPLIANCE}; rated_current; supply_tolerance; steady_for",
        "Input at rated voltage; Input power; Input current",
        "power; current",
        "It does not refer the power to the rated voltage, so a heater that draws too much can "
        f"pass on a low supply. {_MAINS} {_PLATE}",
    ),
    _Released(
        "input-power-cycling.toml",
        f"{_APPLIANCE}; rated_current; supply_tolerance; warm_up; period",
        "Input over the period; Input power; Input current; Highest power",
        "power; current",
        "It does not count the cycles, so a sample whose cut-out stays open can pass. "
        f"{_MAINS} {_PLATE}",
    ),
    _Released(
        "input-rating.toml",
        "standard; marked; rated_current; rated_power; lowest_voltage; highest_voltage; "
        "rated_frequency; least_power; trip_current",
        "Preparation; Input; Input current; Input power; Apparent power",
        "power; current",
        "It ignores a stated power unless 'marked' is changed too, and it passes a sample that "
        f"only idles. {_PLATE}",
    ),
    _Released(
        "temperature-rise.toml",
        f"{_APPLIANCE}; voltage_factor; winding; zero_resistance; longest_time",
        "Cold winding; Cold resistance; Room at the start; Room at the end; Steady state; "
        "Supply at 1.15 × rated power; Winding; Thermocouples in place",
        "thermocouple",
        "It does not show that the winding is cold at the start and steady at the end, so a "
        "winding that gets too hot can pass. A thermocouple that comes off can pass too. For a "
        f"rated range it heats with too little power. {_PLATE}",
    ),
)


def superseded(plan: PlanSpec, source: str) -> Iterator[Problem]:
    """Only the later plans mark a plate and derive test points, so those show a repaired copy."""
    if plan.revision > 1 or (plan.derived and any(p.plate for p in plan.parameters.values())):
        return
    names = {("parameter", name) for name in plan.parameters}
    names |= {("step", each.name) for step in plan.all_steps for each in (step, *step.results)}
    names |= {("table", name) for name in (*plan.limit_sets, *plan.groups)}
    nearest = max(_RELEASED, key=lambda each: len(names & each.names) / len(names | each.names))
    if len(names & nearest.names) >= _ALIKE * len(nearest.names):
        yield Problem(
            "warning",
            "plan",
            source,
            f"{source} looks like a copy of the earlier {nearest.file}, which has known problems. "
            f"{nearest.problems}",
            f"Take the new plans/{nearest.file}: `benchmu init` copies it to an empty folder.",
        )
