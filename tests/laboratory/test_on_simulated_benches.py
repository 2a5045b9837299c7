import math
import shutil
from datetime import UTC, datetime, timedelta

import pytest

from benchmu.acquisition.demos import Demo, simulated_run
from benchmu.acquisition.start_or_resume import started_event
from benchmu.config.laboratory.value_types import today
from benchmu.config.setup import Setup
from benchmu.evaluation.evaluator import Evaluator
from benchmu.laboratory import treatments
from benchmu.laboratory.confirming import figures_to_confirm
from benchmu.laboratory.folder import Laboratory
from benchmu.laboratory.grid import grid_of
from benchmu.laboratory.job_tests import job_sources, new_session_in
from benchmu.laboratory.jobs import Job
from benchmu.session.events import StepEnded, StepStarted
from support.reasons import codes
from support.runs import finish

HUMID = {"clauses": "16.2", "insulating_parts": "none", "humidity_time": "1 min"}


def new_job(folder):
    values = {"number": "J-1", "samples": {"A": {}, "B": {}, "C": {}}}
    return Job.create(Laboratory.create(folder, "Laboratory"), values)


def set_up(job, name, **given):
    demo = Demo.named(name)
    return Setup.of(job_sources(job, demo.plan, demo.bench, demo.parameters | given))


def run(job, name, setup, sample):
    demo = Demo.named(name)
    out = new_session_in(job, demo.plan, sample)
    with simulated_run(setup, demo.scenario, out, speed=math.inf, sample=sample) as (runner, _):
        return finish(runner)


@pytest.fixture(scope="module")
def treated_once(tmp_path_factory):
    job = new_job(tmp_path_factory.mktemp("laboratory"))
    treatment = run(job, "humidity", set_up(job, "humidity", humidity_time="1 min"), "A, B")
    assert treatment.verdict == "pass"
    return job.laboratory.folder


@pytest.fixture
def treated(treated_once, tmp_path):
    return Job.read(shutil.copytree(treated_once, tmp_path / "copy") / "jobs" / "J-1")


def cited(job, sample, name="leakage", **given):
    setup, said = treatments.with_shared_treatment(job, set_up(job, name, **given), sample)
    return setup if setup.plan.steps[0].citation else said


def test_each_sample_cites_the_one_treatment_and_its_time_since(treated):
    evaluation = run(treated, "leakage", cited(treated, "A", **HUMID), "A")
    shown = {each.code for finding in evaluation.findings for each in finding.evidence}
    assert evaluation.verdict == "pass" and {"treatment-cited", "in-time"} <= shown
    assert "chamber" not in [each.instrument.name for each in evaluation.equipment]
    assert isinstance(cited(treated, "B", **HUMID), Setup)
    medical = {"states": "after humidity", "humidity_time": "1 min"}
    assert isinstance(cited(treated, "B", "leakage-60601", **medical), Setup)
    assert grid_of(treated).verdict == "pass"
    (treated.folder / "A+B-humidity-1.benchmu").unlink()
    assert grid_of(treated).verdict == "invalid"


@pytest.mark.parametrize(
    ("sample", "given", "said"),
    [
        ("A", {"humidity_time": "48 h"}, "shorter"),
        ("A", {"time_outside": "1 s"}, "did not keep"),
        ("A", {"clauses": "13.2 and 16.2"}, "does not begin with"),
    ],
)
def test_a_treatment_that_the_test_does_not_ask_for_is_not_cited(treated, sample, given, said):
    assert said in cited(treated, sample, **HUMID | given)


def test_a_real_test_cannot_cite_a_simulated_treatment(treated):
    setup = cited(treated, "A", **HUMID)
    evaluator = Evaluator(started_event(setup.sources, "Demo", ""), setup)
    for event in StepStarted(0.0, setup.plan.steps[0].key), StepEnded(0.0, "done"):
        evaluator.feed(event)
    (finding,) = evaluator.findings_of(setup.plan.steps[0])
    assert codes(finding) == ["treatment-simulated"]


def test_a_sample_that_was_not_in_the_chamber_cites_nothing(treated):
    assert cited(treated, "C", **HUMID) == ""


def test_a_treatment_is_not_cited_after_its_time(treated, monkeypatch):
    class Later(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(UTC) + timedelta(minutes=35)

    monkeypatch.setattr(treatments, "datetime", Later)
    assert "30 min" in cited(treated, "A", **HUMID)


def test_a_test_that_was_set_up_in_time_and_begun_late_is_invalid(treated, monkeypatch):
    class Later(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(UTC) + timedelta(minutes=35)

    setup = cited(treated, "A", **HUMID)
    monkeypatch.setattr("benchmu.acquisition.start_or_resume.datetime", Later)
    evaluation = run(treated, "leakage", setup, "A")
    assert "too-late" in codes(evaluation.findings[-1])
    assert evaluation.verdict == "invalid"


def test_a_sample_that_was_run_since_has_lost_its_treatment(treated):
    run(treated, "input-rating", set_up(treated, "input-rating", rated_voltage="230 V"), "A")
    assert "A-input-rating-1.benchmu" in cited(treated, "A", **HUMID)


def test_confirming_every_figure_lifts_every_mark_for_another_plate(tmp_path):
    job = new_job(tmp_path)
    before = run(job, "input-power", set_up(job, "input-power"), "A")
    figures = figures_to_confirm(job.laboratory)
    assert {each.subject.startswith("Accuracy of") for each in figures} == {True, False}
    for figure in figures:
        job.laboratory.confirm(figure, who="R", edition="2020", day=today())
    after = run(job, "input-power", set_up(job, "input-power", rated_power="1990 W"), "B")
    marks = [[x for f in each.findings for x in f.unconfirmed] for each in (before, after)]
    assert marks[0] and not [each for each in marks[1] if each.endswith(" unconfirmed.")]
