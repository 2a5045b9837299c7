"""No test starts with an outdated file unnoticed."""

import math
from dataclasses import replace

import pytest

from benchmu.conformity import Verdict
from benchmu.gui.common.page import RunRequest
from benchmu.gui.editors.selection import Selection
from benchmu_sim import parse_scenario
from support.runs import GUIDE_BENCH, GUIDE_SCENARIO

PLAN = """
rule = "simple"
[[steps]]
name = "Output"
measure = "output_voltage"
readings = 2
limits = { upper = "85 V" }
"""
STRICTER = PLAN.replace("85 V", "2 V")  # the simulated output is about 5 V


@pytest.fixture
def start(operator, window, tmp_path):
    """Opens a plan, and gives the function that presses Start. The run is then simulated."""
    (plan := tmp_path / "plan.toml").write_text(PLAN, encoding="utf-8")
    (bench := tmp_path / "bench.toml").write_text(GUIDE_BENCH, encoding="utf-8")
    window.open_file(plan)
    page, scenario = window.tabs.page, parse_scenario(GUIDE_SCENARIO)
    page.choose_bench(bench)
    page.sample.show_value("A")
    page.operator.show_value("Bob")
    page.run_requested.disconnect()
    page.run_requested.connect(
        lambda request: window.start_run(replace(request, scenario=scenario, speed=math.inf))
    )
    return page.start


def test_run_again_uses_the_plan_as_it_is_now(operator, window, start, tmp_path):
    start()
    assert operator.finish().verdict == Verdict.PASS
    operator.press("Run again")
    assert operator.finish().verdict == Verdict.PASS
    assert not operator.told
    (tmp_path / "plan.toml").write_text(STRICTER, encoding="utf-8")
    operator.press("Run again")
    assert "plan.toml" in operator.told[-1]
    assert not window.running
    operator.answer = "Start with the changes"
    operator.press("Run again")
    assert operator.finish().verdict == Verdict.FAIL


def test_start_asks_about_changes_that_are_not_saved(operator, window, start, tmp_path):
    window.edit_plan(tmp_path / "plan.toml")
    window.tabs.page.document.replace(STRICTER)
    start()
    assert window.run_page is None
    operator.answer = "Save and start"
    start()
    assert operator.finish().verdict == Verdict.FAIL
    assert len(operator.told) == 2


def test_a_changed_register_is_named(operator, window, small, tmp_path):
    laboratory = small.laboratory
    plan, bench = laboratory.files("plans")[0], laboratory.files("benches")[0]
    selection = Selection(plan, bench, {}, None, "Bob")
    setup, out = selection.setup()[0], tmp_path / "s.benchmu"
    name = next(each for each in setup.sources.records if each.startswith("equipment"))
    with (laboratory.folder / name).open("a", encoding="utf-8") as record:
        record.write("\n# changed\n")
    scenario = parse_scenario(GUIDE_SCENARIO)
    request = RunRequest(setup, out, scenario=scenario, read_again=lambda: selection.setup()[0])
    window.start_run(request)
    assert name in operator.told[-1]
    assert window.run_page is None


def test_a_rehearsal_is_not_repeated_from_its_old_text(operator):
    page = operator.start(PLAN)
    operator.finish()
    assert page.again.isHidden()
