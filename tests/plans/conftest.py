"""Runs a shipped demo in accelerated time, with its product, bench or events changed."""

import math
import tomllib
from dataclasses import dataclass, replace

import pytest

from benchmu.acquisition.demos import Demo, find_scenario, new_session_path, simulated_run
from benchmu.config.setup import Setup, read_sources
from benchmu.evaluation.evaluation import Evaluation
from benchmu_sim import SimulatedBench, parse_scenario
from support.reasons import codes
from support.runs import edited, finish


@dataclass
class Outcome:
    evaluation: Evaluation
    bench: SimulatedBench
    prompts: list[str]

    def __post_init__(self):
        self.verdict = self.evaluation.verdict.value
        self.results = {each["name"]: each for each in self.evaluation.to_json()["results"]}

    def __getitem__(self, name):
        return self.results[name]

    def named(self, verdict):
        return [name for name, each in self.results.items() if each["verdict"] == verdict]

    def codes(self, name, *naming):
        return set(codes(self[name], *naming))

    def covers(self, name, truth):
        return abs(self[name]["value"] - truth) <= self[name]["expanded_uncertainty"]

    def uncertainty_without(self, name, *left_out):
        """The standard uncertainty less the terms that a published budget does not have."""
        rows = self[name]["components"]
        return math.hypot(*(row["contribution"] for row in rows if row["name"] not in left_out))


def merged(old, new):
    tables = {k for k in new if isinstance(new[k], dict) and isinstance(old.get(k), dict)}
    return {**old, **new, **{key: merged(old[key], new[key]) for key in tables}}


@pytest.fixture
def demo(tmp_path):
    def run(
        name,
        parameters=None,
        *,
        bench_edits=(),
        plan_edits=(),
        answers=(),
        at_prompt=None,
        unstated=(),
        plan=None,
        resume=None,
        **changes,
    ):
        """`changes` are tables of the scenario, and `answers` go before its own.

        `at_prompt` is called with each prompt, the runner and the bench, before the answer.
        `plan` names another demo, whose plan and plate are run on this one's bench and sample.
        """
        tables = tomllib.loads(find_scenario(name)[0].read_text(encoding="utf-8"))
        tables = merged(tables, {**changes, "answers": [*answers, *tables.get("answers", [])]})
        shipped = Demo.named(name)
        if plan:
            shipped = replace(Demo.named(plan), bench=shipped.bench)
        stated = {key: x for key, x in shipped.parameters.items() if key not in unstated}
        sources = read_sources(shipped.plan, shipped.bench, {**stated, **(parameters or {})})
        for old, new in bench_edits:
            sources = replace(sources, bench_text=edited(sources.bench_text, old, new))
        for old, new in plan_edits:
            sources = replace(sources, plan_text=edited(sources.plan_text, old, new))
        setup = Setup.of(sources, shipped.plan.parent)
        prompts = []

        def answerer(prompt):
            prompts.append(prompt)
            if at_prompt:
                at_prompt(prompt, runner, bench)
            answer = bench.answer(prompt)
            if answer is None:
                runner.stop(f"The scenario has no answer to: {prompt}")
            return answer

        out, scenario = resume or new_session_path(tmp_path, name), parse_scenario(tables)
        options = {"answerer": answerer, "resume": bool(resume)}
        started = simulated_run(setup, scenario, out, speed=math.inf, **options)
        with started as (runner, bench):
            evaluation = finish(runner)
            assert not bench.output_on, "a source or tester was left on"
            return Outcome(evaluation, bench, prompts)

    return run


@pytest.fixture
def limits_of():
    def limits(name, **parameters):
        """The lower and upper limit of each result of a demo's plan."""
        steps = Demo.named(name).setup(parameters).plan.steps
        stated = [
            (m.name, m.requirement) for step in steps for m in step.measurands if not m.of_the_test
        ]
        return {key: (each.limits.lower, each.limits.upper) for key, each in stated if each}

    return limits
