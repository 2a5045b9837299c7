"""Which plan, bench and sample a seed gives."""

import tomllib
from collections.abc import Callable
from random import Random
from typing import NamedTuple

from benchmu.config.shipped import shipped_configs
from mishap_campaign.case import DEMO_OF_BENCH, Case
from mishap_campaign.leakage_samples import leakage_60335, leakage_60601, leakage_62368
from mishap_campaign.samples import (
    ball_pressure,
    calliper,
    ct_accuracy,
    earth_continuity,
    electric_strength,
    input_power,
    input_power_cycling,
    input_rating,
    short_circuit,
    standby_power,
    supply_output,
    temperature_rise,
    torque,
)


class Plan(NamedTuple):
    fill: Callable[[Case], None]
    benches: tuple[str, ...]
    weight: int  # percent of the runs


# The plan `humidity` has no sample to pass. Its one step is tried within the leakage plans.
_LEAKAGE_BENCHES = ("leakage-tester", "leakage-network")
PLANS = {
    "ball-pressure": Plan(ball_pressure, ("by-hand",), 5),
    "calliper": Plan(calliper, ("by-hand",), 5),
    "ct-accuracy": Plan(ct_accuracy, ("ct-bridge",), 7),
    "earth-continuity": Plan(earth_continuity, ("safety-tester",), 3),
    "electric-strength": Plan(electric_strength, ("safety-tester",), 3),
    "input-power": Plan(input_power, ("simulated", "ac-source"), 11),
    "input-power-cycling": Plan(input_power_cycling, ("fixed-range",), 8),
    "input-rating": Plan(input_rating, ("ac-source",), 7),
    "leakage": Plan(leakage_60335, _LEAKAGE_BENCHES, 12),
    "leakage-60601": Plan(leakage_60601, _LEAKAGE_BENCHES, 5),
    "leakage-62368": Plan(leakage_62368, _LEAKAGE_BENCHES, 6),
    "short-circuit": Plan(short_circuit, ("high-current",), 7),
    "standby-power": Plan(standby_power, ("ac-source",), 5),
    "supply-output": Plan(supply_output, ("supply-output",), 7),
    "temperature-rise": Plan(temperature_rise, ("heating",), 6),
    "torque": Plan(torque, ("by-hand",), 3),
}


def plan_of(seed: int) -> str:
    weights = [plan.weight for plan in PLANS.values()]
    return Random(f"{seed}/plan").choices(list(PLANS), weights)[0]


def case_of(seed: int, *, bad: bool) -> Case:
    """The instruments and the operator's habits are those of the bench's demo."""
    name, draw = plan_of(seed), Random(f"{seed}/sample")
    bench = draw.choice(PLANS[name].benches)
    demo = shipped_configs() / "scenarios" / f"{DEMO_OF_BENCH.get(bench, name)}.toml"
    scenario = tomllib.loads(demo.read_text(encoding="utf-8")) | {"seed": seed}
    parameters = scenario.pop("demo")["parameters"]
    case = Case(name, bench, bad, draw, scenario, parameters)
    PLANS[name].fill(case)
    return case
