"""Shipped plans on the simulated bench. A demo is a scenario that names a plan and a bench."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from benchmu.acquisition.clock import RunClock
from benchmu.acquisition.runner import Runner
from benchmu.config import Setup, load_setup, shipped_configs
from benchmu.errors import InputError
from benchmu.session import SUFFIX
from benchmu.text import nearest, quoted, read_text
from benchmu_sim import Scenario, ScenarioError, SimulatedBench, parse_scenario

FIRST_DEMO = "input-power"
OPERATOR = "Demo"
SAMPLE = "Simulated sample"


def demo_names() -> list[str]:
    names = (path.stem for path in (shipped_configs() / "scenarios").glob("*.toml"))
    return sorted(names, key=lambda name: (name != FIRST_DEMO, name))


def find_scenario(name: str) -> tuple[Path, Scenario]:
    """`name` is that of a shipped scenario, or the path of a scenario file."""
    path = shipped_configs() / "scenarios" / f"{name}.toml" if name in demo_names() else Path(name)
    if path.suffix != ".toml":
        raise InputError(f"There is no demo {quoted(name)}. {nearest(name, demo_names())}")
    try:
        return path, parse_scenario(read_text(path))
    except ScenarioError as error:
        raise InputError(f"{path}: {error}") from error


@dataclass(frozen=True)
class Demo:
    name: str
    scenario: Scenario
    plan: Path
    bench: Path

    @classmethod
    def named(cls, name: str = FIRST_DEMO) -> "Demo":
        path, scenario = find_scenario(name)
        plan, bench = scenario.demo.plan, scenario.demo.bench
        if not (plan and bench):
            raise InputError(f"{path}: a demo needs a [demo] table with its plan and its bench.")
        return cls(path.stem, scenario, path.parent / plan, path.parent / bench)

    @property
    def speed(self) -> float:
        """How much faster than real time it is pleasant to watch."""
        return self.scenario.demo.speed or 1.0

    @property
    def parameters(self) -> dict[str, str]:
        return {name: str(value) for name, value in self.scenario.demo.parameters.items()}

    def setup(self, parameters: Mapping[str, str] | None = None) -> Setup:
        return load_setup(self.plan, self.bench, {**self.parameters, **(parameters or {})})


@contextmanager
def simulated_run(
    setup: Setup,
    scenario: Scenario,
    out: Path,
    *,
    speed: float,
    seed: int | None = None,
    **options: Any,
) -> Iterator[tuple[Runner, SimulatedBench]]:
    """A runner, not yet started, on a simulated bench. `options` are the runner's."""
    clock = RunClock(speed)
    try:
        with SimulatedBench(scenario, clock=clock, seed=seed) as bench:
            sample = "" if options.get("resume") else SAMPLE
            options = {"operator": OPERATOR, "sample": sample, "answerer": bench.answer, **options}
            options["on_step"] = bench.cue
            check_served(setup, bench)
            yield (
                Runner(
                    setup, out, resources=bench.resources, clock=clock, simulated=True, **options
                ),
                bench,
            )
    except ScenarioError as error:
        raise InputError(str(error)) from error


def check_served(setup: Setup, bench: SimulatedBench) -> None:
    """A demo must never reach a real instrument through the bench file's own address."""
    for name, instrument in setup.bench.instruments.items():
        if instrument.driver != "manual" and name not in bench.resources:
            raise instrument.place.error(f"the scenario has no instrument {quoted(name)}. Add it.")


def new_session_path(folder: Path, stem: str) -> Path:
    """A name with the time in it, that is not taken."""
    stamp = f"{stem}-{datetime.now().astimezone():%Y%m%d-%H%M%S}"
    path, number = folder / f"{stamp}{SUFFIX}", 1
    while path.exists():
        number += 1
        path = folder / f"{stamp}-{number}{SUFFIX}"
    return path
