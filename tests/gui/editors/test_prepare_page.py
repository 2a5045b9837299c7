import math

import pytest
from PySide6.QtWidgets import QLabel

from benchmu.acquisition.demos import Demo, simulated_run
from benchmu.conformity import Rule, RuleName
from benchmu.gui.editors import PreparePage
from benchmu.gui.editors.selection import Selection
from benchmu_sim import SimulatedBench, parse_scenario
from support.runs import GUIDE_BENCH, GUIDE_PLAN, GUIDE_SCENARIO, edited, finish

PARAMETERS = """[parameters]
load = { label = "Load <b>current</b>", unit = "A" }
kind = { default = "I", choices = ["I", "II"] }"""


@pytest.fixture
def page(user, preferences, tmp_path):
    plan, bench = tmp_path / "plan.toml", tmp_path / "bench.toml"
    plan.write_text(edited(GUIDE_PLAN, "[parameters]", PARAMETERS), encoding="utf-8")
    with SimulatedBench(parse_scenario(GUIDE_SCENARIO)) as sim:
        text = GUIDE_BENCH
        for port, name in enumerate(("meter", "mains", "room"), 1):
            text = edited(text, f"TCPIP::127.0.0.1::{port}::SOCKET", sim.resources[name])
        bench.write_text(text, encoding="utf-8")
        page = user.open(PreparePage(preferences, plan))
        page.choose_bench(bench)
        page.requests = []
        page.run_requested.connect(page.requests.append)
        user.type(page.parameters.entries["load"], "2 A")
        user.type(page.operator, "Demo")
        user.wait()
        yield page


def words(page):
    return " ".join(each.text() for each in page.panel.findChildren(QLabel) if each.isVisible())


@pytest.mark.parametrize(
    ("typed", "complaint"), [("", "Enter a value"), ("2 V", "in A"), ("1,500", "ambiguous")]
)
def test_a_mistyped_parameter_is_marked_and_bars_the_start(user, page, typed, complaint):
    user.type(page.parameters.entries["load"], typed)
    page.start()
    assert complaint in page.parameters.entries["load"].error.text()
    assert (page.start_button.isEnabled(), page.requests) == (False, [])


def test_the_form_becomes_the_request(user, page, preferences):
    user.type(page.parameters.entries["load"], "2,5")
    assert page.parameters.entries["load"].value == "2,5 A"
    user.choose(page.parameters.entries["kind"], "II")
    user.type(page.sample, "PSU 7/b")
    user.press("Start the test")
    [request] = page.requests
    assert request.setup.sources.parameters == {"load": "2,5 A", "kind": "II"}
    assert request.setup.plan.parameters["load"].value == 2.5
    assert (request.operator, request.sample, request.scenario) == ("Demo", "PSU 7/b", None)
    assert request.out.parent == preferences.documents / "sessions"
    assert request.out.name.startswith("plan-PSU-7-b-")


def test_the_check_shows_problem_and_cure_and_start_asks(user, page):
    user.type(page.parameters.entries["rated_voltage"], "120")
    user.press("Check the bench")
    assert not page.start_button.isEnabled()
    user.wait()
    assert "Supply voltage is 24" in words(page)
    assert "Bring it within" in words(page)
    user.type(page.sample, "PSU 7")
    user.press("Start the test")
    assert (page.requests, "supply voltage" in user.told[0]) == ([], True)
    user.type(page.parameters.entries["rated_voltage"], "240")
    user.wait()
    assert page.panel.summary.text().startswith("Ready: 1 warning. Procedure 2 can apply.")
    assert "stated as 2 A" in words(page)
    assert page.panel.results.texts()[0][2] == "±0.029 V (0.58 %)"  # 2 × 0.5 % / √3


def test_a_saved_bench_is_read_again(user, page):
    text = page.bench.read_text(encoding="utf-8")
    page.bench.write_text(edited(text, "2099", "2019"), encoding="utf-8")
    page.file_saved(page.bench)
    user.wait()
    assert "overdue" in words(page)


def test_a_bench_made_on_request_is_then_the_chosen_one(user, page, preferences, tmp_path):
    with user.qtbot.waitSignal(page.new_requested):
        user.press("New")
    made = tmp_path / "made.toml"
    made.write_text(GUIDE_BENCH, encoding="utf-8")
    preferences.note_recent("bench", made)
    page.file_saved(made)
    assert page.bench == made


def test_nothing_can_be_tried_during_a_run(user, page):
    page.set_bench_in_use(True)
    user.wait()
    assert not (page.check_button.isEnabled() or page.start_button.isEnabled())


def open_demo(user, preferences, name):
    demo = Demo.named(name)
    page = PreparePage(preferences, demo.plan.resolve())
    page.choose_bench(demo)
    return user.open(page)


def test_a_demo_with_another_rule_replays_as_it_ran(user, preferences):
    page = open_demo(user, preferences, "supply-output")
    user.press("Check the bench")
    user.wait()
    assert "simulated" in page.panel.summary.text()
    user.choose(page.rule.name, "Guard band")
    user.type(page.rule.option, "x")
    user.wait()
    assert not page.start_button.isEnabled()
    user.type(page.rule.option, "0,83")
    user.wait()
    with user.qtbot.waitSignal(page.run_requested) as emitted:
        user.press("Start the test")
    request = emitted.args[0]
    with simulated_run(request.setup, request.scenario, request.out, speed=math.inf) as (runner, _):
        evaluation = finish(runner)
    assert evaluation.findings[0].result.rule == Rule(RuleName.GUARD_BAND, r=0.83)
    assert preferences.text("operator") == ""


def test_what_a_demo_fills_in_does_not_stay_for_a_real_bench(user, preferences):
    page = open_demo(user, preferences, "input-power")
    assert page.parameters.typed()
    page.choose_bench(page.bench.bench)
    assert (page.parameters.typed(), page.operator.value, page.sample.value) == ({}, None, None)


def test_a_value_that_no_instrument_has_shown_is_not_called_a_reading():
    demo = Demo.named("input-power")
    readiness = Selection(demo.plan, demo, demo.parameters, None, "Bob").assess(None).readiness
    bases = {each.basis for each in readiness.predictions if each.expected}
    assert "assumed" in bases
    assert "present reading" not in bases
