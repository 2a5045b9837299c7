"""One sample on one bench, a few U inside or outside one limit.

The true values come from the simulator's physics, so that nothing rests on benchmu. `edits` change
only the times of a plan, to make a run cheap.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from random import Random
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from benchmu.config.setup import Setup, Sources, read_sources
from benchmu.config.shipped import shipped_configs
from benchmu_sim import SimulatedBench, parse_scenario
from benchmu_sim.physics import Physics
from campaign import Tables

UPPER, LOWER = 1, -1
WANDER = 0.005
STUCK_FOR = 30  # seconds that stand for the hour in which a hygrometer must move
DEMO_OF_BENCH = {
    "simulated": "input-power",
    "ac-source": "input-rating",
    "fixed-range": "input-power-cycling",
    "leakage-tester": "leakage",
    "leakage-network": "leakage-by-hand",
}


class Limit(NamedTuple):
    name: str
    value: float
    side: int
    expanded: float  # about the U of this bench, as a share of the limit
    room: float = 0.5  # the most by which a sample can be inside, before the other limit is near


@dataclass
class Shot:
    """A short-circuit current in kA, fully offset, and what its recorder makes of it."""

    rms: float
    gain: float = 1.0
    clipped_at: float = math.inf
    lasts: float = 0.1
    begins: float = -0.005

    def current(self, times: np.ndarray) -> np.ndarray:
        flowing = np.exp(-times / 0.1) - np.cos(100 * np.pi * times)
        return np.where(times > 0, math.sqrt(2) * self.rms * flowing, 0.0)

    @property
    def peak(self) -> float:
        return float(self.current(np.linspace(0, 0.02, 2001)).max())

    def write(self, path: Path, seed: int) -> None:
        times = np.arange(round(self.begins * 1e4), round(self.lasts * 1e4)) / 1e4
        noise = np.random.default_rng(seed).normal(0, 0.03, len(times))
        seen = np.minimum(self.current(times) + noise, self.clipped_at) * self.gain
        table = np.column_stack([times, seen])
        np.savetxt(path, table, "%.4f", ",", header="Time (s),Current (kA)", comments="")


@dataclass
class Case:
    """One sample on one bench. A plan's function in `PLANS` fills it in."""

    plan: str
    bench: str
    bad: bool
    draw: Random
    scenario: Tables
    parameters: dict[str, str] = field(default_factory=dict)
    edits: dict[str, str] = field(default_factory=dict)
    bench_edits: dict[str, str] = field(default_factory=dict)
    replies: dict[str, Callable[[SimulatedBench], str]] = field(default_factory=dict)
    shot: Shot | None = None
    fault: str = ""
    shown_in: tuple[str, ...] = ()  # words in the key of the step that measures the fault
    healed: Tables = field(default_factory=dict)  # the same product, just inside the limit
    hours: float = 450.0  # seconds that stand for hours, where waiting costs readings
    story: list[str] = field(default_factory=list)

    @property
    def product(self) -> Tables:
        return self.scenario["product"]

    def setup(self) -> Setup:
        sources = _sources(self.plan, self.bench)
        return Setup.of(
            replace(
                sources,
                plan_text=_edited(sources.plan_text, self.edits),
                bench_text=_edited(sources.bench_text, self.bench_edits),
                parameters=dict(self.parameters),
            )
        )

    def answer(self, prompt: str, *events: Tables) -> None:
        self.scenario.setdefault("answers", []).append({"prompt": prompt, "events": list(events)})

    def room(self, lowest: float) -> None:
        degrees = round(self.draw.uniform(lowest, 24), 1)
        self.scenario["room"] = {"temperature": degrees, "wander": 0.2}
        self.story.append(f"room {degrees} °C")

    def mains(self, nominal: float = 230.0) -> float:
        """Returns the largest share by which the supply is off."""
        if "source" in self.scenario["instruments"]:
            self.scenario["mains"] = {}
            return 0.0
        off = self.draw.uniform(-0.015, 0.015)
        self.scenario["mains"] = {"voltage": nominal * (1 + off), "wander": WANDER}
        self.story.append(f"mains {off:+.2%}")
        return abs(off) + WANDER

    def meters(self, *updates: float) -> None:
        """One of `updates` is the analyser's. Half of the benches answer slowly."""
        if updates:
            update, line = self.draw.choice(updates), 'driver = "yokogawa-wt310"'
            self.bench_edits[line] = f'{line}\nupdate_interval = "{update} s"'
            self.story.append(f"analyser every {update} s")
        if self.draw.random() < 0.5:
            delay = round(self.draw.uniform(0.05, 0.4), 2)
            for name, instrument in self.scenario["instruments"].items():
                instrument["reply_delay"] = 0.0 if name == "source" else delay
            self.story.append(f"replies take {delay} s")

    def fit(
        self, limit: Limit, build: Callable[[float], Tables], truth: Callable[[Tables], float]
    ) -> None:
        """Scale the product that `build` makes, until its `truth` is 2 to 4 U from the limit."""
        margin = self.draw.uniform(2, 4) * limit.expanded
        unit = limit.value / truth(build(1.0))
        self.healed = build(unit * (1 - limit.side * min(margin, limit.room)))
        outside = build(unit * (1 + limit.side * margin))
        self.scenario["product"] = dict(outside if self.bad else self.healed)
        true = truth(self.product)
        assert ((true - limit.value) * limit.side > 0) == self.bad
        word = "at most" if limit.side == UPPER else "at least"
        self.fault = f"{limit.name} is truly {true:.4g}, against {word} {limit.value:.4g}"


@cache
def _sources(plan: str, bench: str) -> Sources:
    configs = shipped_configs()
    return read_sources(configs / "plans" / f"{plan}.toml", configs / "benches" / f"{bench}.toml")


def _edited(text: str, edits: dict[str, str]) -> str:
    for old, new in edits.items():
        if old not in text:
            raise LookupError(f"A shipped file no longer holds {old!r}.")
        text = text.replace(old, new)
    return text


def physics_of(product: Tables, volts: float = 230.0) -> Physics:
    scenario = parse_scenario({"product": product, "mains": {"voltage": volts}})
    clock: Any = SimpleNamespace(now=lambda: 0.0)
    return Physics(scenario.mains, scenario.room, scenario.product, clock, 0)


def steady_value(
    quantity: str, input: str | None = None, volts: float = 230.0
) -> Callable[[Tables], float]:
    return lambda product: physics_of(product, volts).value(quantity, input, at=1e6)


def powered(**keys: object) -> Callable[[float], Tables]:
    return lambda scale: {**keys, "power": scale}


def passive(name: str, **others: float) -> Callable[[float], Tables]:
    return lambda scale: {"kind": "passive", "values": {name: scale, **others}}


def plate_of(appliance: str, power: str, voltage: str = "230 V") -> dict[str, str]:
    plate = {"rated_voltage": voltage, "rated_frequency": "50 Hz", "rated_power": power}
    return {"appliance": appliance, **plate}
