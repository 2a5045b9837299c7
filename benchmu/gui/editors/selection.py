"""What the user has chosen for a test. Working with it touches no widget."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from benchmu.acquisition import Demo, check_served, demo_names
from benchmu.config import Setup, Sources, load_bench, read_sources
from benchmu.config.bench import Bench
from benchmu.config.editing import with_rule
from benchmu.conformity import Rule
from benchmu.errors import InputError
from benchmu.readiness import Readiness, check_readiness, reassess
from benchmu_sim import ScenarioError, SimulatedBench


class Assessed(NamedTuple):
    """There is no readiness while an example is used in place of a value."""

    setup: Setup
    readiness: Readiness | None
    remark: str


@dataclass(frozen=True)
class Selection:
    """A demo means its simulated bench. Without a `rule`, the plan's rules apply."""

    plan: Path
    bench: Path | Demo
    parameters: Mapping[str, str]
    rule: Rule | None
    operator: str

    @property
    def files(self) -> tuple[Path, Path]:
        return self.plan, _file_of(self.bench)

    def sources(self, bench: Path) -> Sources:
        return read_sources(self.plan, bench, self.parameters)

    def completed(self, setup: Setup) -> tuple[Setup, str]:
        """With what other sessions add to it, and a sentence on that."""
        return setup, ""

    def setup(self) -> tuple[Setup, str]:
        """From the files as they are now."""
        sources = self.sources(_file_of(self.bench))
        if self.rule:
            text = with_rule(sources.plan_text, self.rule, sources.plan_name)
            sources = replace(sources, plan_text=text)
        return self.completed(Setup.of(sources, self.plan.parent))

    def assess(self, earlier: Readiness | None, empty: Sequence[str] = ()) -> Assessed:
        """From the files and an `earlier` check. `empty` are the labels of the empty fields."""
        try:
            setup, remark = self.setup()
        except InputError as error:
            if not empty:
                raise
            # The plan was tried with its examples for them, and those need not fit the bench.
            hint = f"The cause may be a field that is still empty: {'; '.join(empty)}."
            raise InputError(f"{error}\n\n{hint}") from error
        readiness = None if setup.plan.use.examples else reassess(setup, self.operator, earlier)
        return Assessed(setup, readiness, remark)

    def check(self) -> Readiness:
        setup, _ = self.setup()
        if not isinstance(self.bench, Demo):
            return check_readiness(setup, self.operator)
        try:
            with SimulatedBench(self.bench.scenario) as simulated:
                check_served(setup, simulated)
                return check_readiness(setup, self.operator, resources=simulated.resources)
        except ScenarioError as error:
            raise InputError(str(error)) from error


def _file_of(bench: Path | Demo) -> Path:
    return bench.bench if isinstance(bench, Demo) else bench


def bench_of(choice: Path | Demo | None) -> Bench | None:
    """None also for one that cannot be read: setting the test up says why."""
    with suppress(InputError):
        return load_bench(_file_of(choice)) if choice else None
    return None


def demos_for(plan: Path) -> list[Demo]:
    """Those of this plan, or of the shipped plan that it is a copy of."""
    demos = []
    for name in demo_names():
        with suppress(InputError):
            demos.append(Demo.named(name))
    return [demo for demo in demos if demo.plan.name == plan.name]
