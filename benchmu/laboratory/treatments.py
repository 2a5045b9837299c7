"""Finding the treatment that a sample shared with others, for a test that begins with one."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

from benchmu.config import Setup
from benchmu.config.plan import TREATMENT_RECORD, SharedTreatmentSpec, TreatmentConditionSpec
from benchmu.conformity import Verdict
from benchmu.errors import BenchmuError, InputError
from benchmu.evaluation.validity import in_words
from benchmu.laboratory.grid import JobSession, grid_of
from benchmu.laboratory.jobs import Job
from benchmu.review import require_verified, review
from benchmu.session import Session

_CLOCK_SLACK_S = 120.0  # between two PCs


def with_shared_treatment(job: Job, setup: Setup, sample: str) -> tuple[Setup, str]:
    """The test, citing the sample's latest treatment if it can, and what to tell the operator."""
    steps = setup.plan.steps
    wanted = {step.key for step in steps if step.treatment and not step.powered}
    if not wanted or not any(step.measurands for step in steps):
        return setup, ""
    own = [each for each in grid_of(job).sessions if sample in each.samples]
    treatments = [each for each in own if each.listed.treatment in wanted and not each.set_aside]
    if not treatments:
        return setup, ""
    latest = max(treatments, key=lambda each: each.listed.timestamp())
    try:
        shared = _recorded(latest)
        for other in own:
            if (
                other.listed.timestamp() > latest.listed.timestamp()
                and other.listed.cites != latest.name
            ):
                raise InputError(f"the sample was tested after it began, in {other.name}.")
        records = {**setup.sources.records, TREATMENT_RECORD: shared.model_dump_json()}
        citing = Setup.of(replace(setup.sources, records=records), setup.folder)
        since = _time_since(shared, citing)
    except BenchmuError as error:
        return setup, (
            f"The treatment in {latest.name} is not used: {error} This test has its own treatment."
        )
    return citing, f"The treatment in {latest.name} is used. It ended {in_words(since)} ago."


def _recorded(treatment: JobSession) -> SharedTreatmentSpec:
    if treatment.listed.status == "unfinished":
        raise InputError("it has not ended yet.")
    reviewed = review(session := Session(treatment.listed.path))
    require_verified(reviewed, "it cannot be cited")
    evaluation = reviewed.evaluated("it cannot be cited")
    if evaluation.verdict != Verdict.PASS or treatment.doubts:
        raise InputError("it is not valid.")
    finding, channels = evaluation.findings[0], evaluation.setup.bench.channels
    step, (span,) = finding.step, finding.observations.spans
    return SharedTreatmentSpec(
        step=step.key,
        session=treatment.name,
        digest=session.digest.hex(),
        ended=session.local_start + timedelta(seconds=span.end),
        seconds=span.end - span.start,
        simulated=evaluation.simulated,
        conditions={
            name: TreatmentConditionSpec.of(each, channels[name].unit.symbol)
            for name, each in step.conditions.items()
        },
        records=[each.sentence for each in finding.observations.conditions],
    )


def _time_since(shared: SharedTreatmentSpec, citing: Setup) -> float:
    since = (datetime.now(UTC) - shared.ended).total_seconds()
    if since < -_CLOCK_SLACK_S and not shared.simulated:
        raise InputError("this PC's clock is earlier than its end. Check the clock.")
    afters = (step.after for step in citing.plan.steps if step.after)
    allowed = [each.within for each in afters if each.step == shared.step and each.within]
    if allowed and since > min(allowed):
        raise InputError(
            f"it ended {in_words(since)} ago, and the test allows {in_words(min(allowed))}."
        )
    return max(since, 0.0)
