"""Files of format 1 keep opening, and the manual is enough to read them without benchmu."""

import math
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import fields
from pathlib import Path
from statistics import fmean, stdev

import pytest

from benchmu import evaluate_budget
from benchmu.config.bench.drivers import check_drivers
from benchmu.config.setup import load_setup
from benchmu.evaluation.replaying import replay
from benchmu.review.amending import add_note
from benchmu.review.verification import verify
from benchmu.review.what_if import WhatIf, compare
from benchmu.session.events import KINDS
from benchmu.session.listing import summarise
from benchmu.session.reader import Session
from support.records import sql

FROZEN = Path(__file__).parents[1] / "fixtures" / "format-1"
MANUAL = (Path(__file__).parents[2] / "docs" / "sessions.md").read_text(encoding="utf-8")
ROOT_3 = math.sqrt(3)


def block(language):
    return re.search(f"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


def read_as_documented(path):
    names = {}
    exec(block("python"), names)
    return names["read_session"](path)


@pytest.fixture
def frozen(tmp_path):
    return shutil.copy(FROZEN / "session.benchmu", tmp_path / "frozen.benchmu")


def test_the_frozen_session_verifies_and_can_be_amended(frozen):
    found = verify(frozen, read_as_documented(frozen)[1])
    assert (found.state, found.problems) == ("verified", ())
    assert [(each.kind, each.superseded) for each in found.amendments] == [
        ("sign-off", True),
        ("exclusion", False),
        ("note", False),
        ("sign-off", False),
    ]
    assert add_note(frozen, who="Demo", why="Later.").digest == read_as_documented(frozen)[1]
    assert verify(frozen, found.digest).state == "verified"


def test_the_frozen_session_gives_the_known_values(frozen):
    evaluation = replay(frozen)
    volts, power, inrush, enclosure = evaluation.results
    # The 34401A's data sheet: 0.0035 % of reading + 0.0005 % of the 10 V range.
    meter = math.hypot((35e-6 * 5.1 + 5e-5) / ROOT_3, 0.5e-5 / ROOT_3)
    scatter = stdev([5.101, 5.099, 5.1, 5.102, 5.098]) / math.sqrt(5)
    assert (volts.value, volts.readings) == (pytest.approx(5.1), 5)
    assert volts.standard_uncertainty == pytest.approx(math.hypot(meter, scatter))
    assert power.value == pytest.approx(10.404)
    assert power.standard_uncertainty == pytest.approx(10.404 * math.hypot(0.005, 2 * meter / 5.1))
    assert inrush.value == pytest.approx(20, rel=0.002)
    verdicts = [each.verdict for each in (volts, power, inrush, enclosure, evaluation)]
    assert verdicts == ["pass", "conditional-pass", "pass", "pass", "conditional-pass"]
    assert evaluation.started.sample == "Netzteil Ω-7"


def test_the_frozen_bench_plan_and_certificate(frozen):
    bench, plan = FROZEN / "bench.toml", FROZEN / "plan.toml"
    setup = load_setup(plan, bench)
    check_drivers(setup.bench)
    step = setup.plan.steps[0]
    assert step.conditions["supply_voltage"].requirement.limits.ends == (225.4, 234.6)
    assert step.measurands[0].requirement.limits.ends == (4.75, 5.25)
    assert not compare(Session(frozen), WhatIf(plan=plan, bench=bench)).verdict_changed
    later = compare(Session(frozen), WhatIf(certificates=(FROZEN / "certificate.toml",)))
    volts, power, *_ = later.evaluation.results
    assert (volts.value, power.value) == pytest.approx((5.304, 5.304**2 / 2.5))


def test_the_frozen_budget():
    result = evaluate_budget(FROZEN / "budget.toml")
    u_volts, u_amperes = math.hypot(1.1 / ROOT_3, 0.1, 0.05), stdev([40.8, 40.9, 41.0, 40.9]) / 2
    assert (result.value, result.verdict) == (pytest.approx(8998), "pass")
    assert result.expanded_uncertainty == pytest.approx(
        2 * math.hypot(40.9 * u_volts, 220 * u_amperes)
    )


def test_a_mean_from_the_manual_alone(frozen):
    events, _ = read_as_documented(frozen)
    excluded = {n for kind, body in events if kind == "Excluded" for n in body["rounds"]}
    channels, first, values = {}, math.inf, []
    for kind, body in events:
        if kind == "StepEnded" and body["outcome"] == "done":
            break
        if kind == "StepStarted":
            first, values = math.inf, []
        elif kind == "MeasuringStarted":
            first = body["first_round"]
        elif kind == "Scan":
            names = channels[body["instrument"]] = (
                body.get("channels") or channels[body["instrument"]]
            )
            if (
                "output_voltage" in names
                and body["round"] >= first
                and body["round"] not in excluded
            ):
                values.append(body["values"][names.index("output_voltage")])
    assert fmean(values) == pytest.approx(events[-2][1]["document"]["results"][0]["value"])


def test_the_manuals_checker_agrees_on_a_new_session(session):
    assert read_as_documented(session)[1] == verify(session).digest
    with closing(sqlite3.connect(session)) as db:
        schema = [f"{text};" for (text,) in db.execute("SELECT sql FROM sqlite_master")]
    assert schema == block("sql").splitlines()
    sql(session, "UPDATE records SET body = replace(body, '5.1', '5.2') WHERE kind = 'Scan'")
    with pytest.raises(ValueError, match="not as written"):
        read_as_documented(session)


@pytest.mark.parametrize("kind", KINDS)
def test_the_manual_names_every_field(kind):
    stated = re.search(rf"^\| `{kind}` \|(.*?)\|", MANUAL, re.MULTILINE)[1]
    assert ["t", *re.findall(r"`(\w+)`", stated)] == [each.name for each in fields(KINDS[kind])]


def test_a_session_of_the_second_revision_with_its_laboratory_records_verifies(tmp_path):
    path = Path(shutil.copy(FROZEN / "in-a-job.benchmu", tmp_path))
    listed = summarise(path)
    assert (verify(path).state, listed.verdict, listed.job) == ("verified", "pass", "J-1")
    assert listed.cites and "EQ-1" in [each["equipment"] for each in listed.equipment]
