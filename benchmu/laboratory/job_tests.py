"""Setting a test up for a sample of a job."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path

from benchmu.config import Setup, Sources, read_sources
from benchmu.config.plan import Plan, parse_plan_file
from benchmu.errors import InputError
from benchmu.laboratory.grid import runs_plan
from benchmu.laboratory.jobs import Job
from benchmu.laboratory.parameter_differences import differing
from benchmu.session import SUFFIX
from benchmu.text import quoted, read_text


def job_sources(
    job: Job, plan: Path, bench: Path, given: Mapping[str, str], sample: str = ""
) -> Sources:
    """With the job's plate, and the parameters of its test of that plan."""
    sources = read_sources(plan, bench, {}, job.folder)
    for test in job.spec.tests:
        if runs_plan(test, plan.name) and read_text(own := job.plan_of(test)) != sources.plan_text:
            raise InputError(f"{plan} is not the job's plan of that name. Use {own}.")
    known = parse_plan_file(sources.plan_text, sources.plan_name).parameters
    plate = {name: text for name, text in job.spec.plate.items() if name in known}
    stated = {**_parameters_of_the_test(job, plan.name, given, sample), **given}
    if clash := differing(plate, stated, [name for name in plate if name in stated]):
        raise InputError(
            f"{clash[0]} is {quoted(plate[clash[0]])} on the job's plate, not "
            f"{quoted(stated[clash[0]])}. Leave it out, or correct it in {job.path}."
        )
    return replace(sources, parameters={**stated, **plate})


def _parameters_of_the_test(
    job: Job, plan: str, given: Mapping[str, str], sample: str
) -> Mapping[str, str]:
    """Those of the one test that fits. What is `given` may also change the only test."""
    stated = [
        test.parameters
        for test in job.spec.tests
        if runs_plan(test, plan) and (not (test.samples and sample) or sample in test.samples)
    ]
    fitting = [x for x in stated if not differing(x, given, x.keys() & given.keys())] or stated
    names = dict.fromkeys(name for each in fitting for name in each)
    if unsettled := [name for each in fitting[1:] for name in differing(each, fitting[0], names)]:
        exact = [each for each in fitting if each.keys() <= given.keys()]
        if not exact:
            raise InputError(
                f"The job has several tests with {plan}. Choose one with --set {unsettled[0]}=…"
            )
        return max(exact, key=len)
    return fitting[0] if fitting else {}


def is_only_a_treatment(plan: Plan) -> bool:
    return not any(step.results and not step.treatment for step in plan.steps)


def sample_for(job: Job, setup: Setup, typed: str) -> str:
    """As the session records it. Only a treatment can be for several samples at once."""
    names = job.samples_named(typed)
    if len(names) > 1 and not is_only_a_treatment(setup.plan):
        raise InputError("This test measures one sample at a time. Name one sample.")
    return ", ".join(names)


def new_session_in(job: Job, plan: Path, sample: str) -> Path:
    """A name that no session has, and that no run is about to take."""
    stem = re.sub(r"[^\w.+-]+", "-", f"{sample.replace(', ', '+')[:60]}-{plan.stem}")
    aside = {each.session.casefold() for each in job.spec.set_aside}
    for number in count(1):
        path = job.folder / f"{stem}-{number}{SUFFIX}"
        locked = path.with_name(f"{path.name}.lock").exists()
        if not (path.exists() or locked or path.name.casefold() in aside):
            return path
    raise AssertionError
