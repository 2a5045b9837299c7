from dataclasses import replace

import pytest

from benchmu.acquisition.run_state import Activity
from benchmu.config.plan.steps import SUPPLY
from benchmu.evaluation.evaluator import Evaluator
from benchmu.evaluation.result import build_result
from benchmu.evaluation.result_wording import Style, reading_in_words
from benchmu.gui.common.page import RunRequest
from benchmu.gui.replay.stored_session import StoredSession
from benchmu.gui.replay.what_if_view import WhatIfView
from benchmu.gui.views.displayed_quantities import _name_of
from benchmu.gui.views.evaluation_view import EvaluationView
from benchmu.gui.widgets.theme import Tone
from benchmu.quantities.units import parse_unit
from benchmu.review.correction import review
from benchmu.session import events as ev
from benchmu.session.reader import Session
from benchmu.uncertainty import Component, Estimate, EvaluationType
from support.runs import CALIBRATED, GUIDE_BENCH, GUIDE_SCENARIO, finish, prepared, setup_of

PLAN = """
parameters.highest_output = "6 V"
[[steps]]
name = "Before"
readings = 3
conditions.supply_voltage = { nominal = "240 V", tolerance = "2 %" }
results = [
  { name = "Whole", measure = "output_voltage", limits = { upper = "highest_output" } },
  { name = "Half", measure = "output_voltage / 2", limits = { upper = "4 V" } },
]
[[steps]]
name = "Rest"
wait = "90 s"
"""


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    with prepared(tmp_path_factory.mktemp("run"), PLAN, GUIDE_BENCH, GUIDE_SCENARIO) as (runner, _):
        finish(runner)
    return Session(runner.out)


def moment(session, is_last):
    evaluator = Evaluator(session.started, plots=True)
    for event in session.events():
        evaluator.feed(event)
        if is_last(event):
            break
    return evaluator.evaluation(live=True)


@pytest.fixture
def view(qtbot, preferences):
    qtbot.addWidget(view := EvaluationView(preferences))
    return view


def test_a_long_wait_shows_its_time_left_and_no_old_value_stays_green(session, view):
    view.show_evaluation(moment(session, lambda e: getattr(e, "step", "") == "Rest"), ())
    view.show_activity(Activity("Waiting", 0.1, 75))
    assert view.headline.figure.text() == "1:15 left"
    [(text, tone)] = (each.state for each in view.strips.strips)
    assert text.startswith("last 24") and tone == Tone.MUTED


def test_a_supply_that_is_confirmed_off_is_not_out_of_limits_until_readings_count(session, view):
    now = moment(session, lambda event: isinstance(event, ev.MeasuringEnded))
    for readings, supply_on, tone in (
        (0, False, Tone.MUTED),
        (0, True, Tone.BAD),
        (3, False, Tone.BAD),
    ):
        dead = replace(now.conditions[0], latest=0.0, in_limits=False, readings=readings)
        view.show_evaluation(replace(now, conditions=(dead,), supply_on=supply_on), ())
        assert view.strips.strips[0].state[1] == tone


def test_a_supply_that_this_step_has_yet_to_set_is_not_out_of_limits(session, view):
    now = moment(session, lambda event: isinstance(event, ev.MeasuringEnded))
    dead = replace(now.conditions[0], latest=0.0, in_limits=False, readings=0)
    for settings, tone in (({SUPPLY: {"output": True}}, Tone.MUTED), ({}, Tone.BAD)):
        record = replace(now.steps[0], step=replace(now.steps[0].step, settings=settings))
        view.strips.show_evaluation(
            replace(now, conditions=(dead,), steps=(record,), supply_on=None)
        )
        assert view.strips.strips[0].state[1] == tone


def test_a_limit_across_several_curves_says_whose_it_is(session, view):
    view.show_evaluation(moment(session, lambda event: isinstance(event, ev.Finished)), ())
    view.pin("Half")
    assert view.plot.limit_labels[0].toPlainText() == "Limit 4 V, for Half"


def test_what_if_completes_a_number_with_its_unit_and_names_it_in_words(session, qtbot):
    qtbot.addWidget(view := WhatIfView(StoredSession.of(review(session))))
    view.form.parameters["highest_output"].input.setText("5")
    qtbot.waitUntil(lambda: view.what_if is not None, timeout=90_000)
    assert view.what_if.parameters == {"highest_output": "5 V"}
    assert "highest output" in view.message.text().lower()


@pytest.mark.parametrize("u", [3.0, 60.0])
def test_the_prefix_of_a_live_value_does_not_follow_its_uncertainty(u):
    watt = parse_unit("W")
    estimate = Estimate.of(2030.0, [Component("a", "a", u, EvaluationType.B)])
    result = replace(build_result("Power", estimate, watt), style=Style(steady=True))
    assert result.rounded.endswith(") W")
    assert reading_in_words(2030.4, watt) == "2030 W"


@pytest.mark.parametrize(
    ("runs", "verdict"), [("repeats = 3", "pass"), ('matrix.run = ["1", "2", "3"]', "fail")]
)
def test_a_pass_on_the_mean_says_that_a_run_was_outside(operator, window, runs, verdict):
    bench = f"""
    instruments.meter = {{ driver = "manual", {CALIBRATED} }}
    channels.u = {{ instrument = "meter", quantity = "dc_voltage", accuracy.offset = "0.01 V" }}
    """
    plan = f"""
    rule = "simple"
    [[steps]]
    name = "Output"
    measure = "u"
    readings = 1
    limits.upper = "12.6 V"
    {runs}
    """
    window.start_run(RunRequest(setup_of(plan, bench), operator.folder / "s.benchmu"))
    runner, answered = operator.until(lambda: window.run_page.run.runner), None
    for typed in ("12.50", "12.50", "12.70"):
        operator.until(lambda last=answered: runner.progress.prompt not in (None, last))
        runner.answer(answered := runner.progress.prompt, typed)
    assert operator.finish().verdict == verdict
    assert ("12.7 V" in window.run_page.view.headline.beyond.text()) == (verdict == "pass")


def test_a_long_settling_formula_is_named_after_its_channel():
    settle = 'settle = { measure = ["output_voltage * (2 / 3)^2"], band = "1 %", window = "9 s", '
    setup = setup_of(f'{PLAN}{settle}timeout = "1 h" }}', GUIDE_BENCH)
    [criterion] = setup.plan.steps[-1].settling.criteria
    assert _name_of(criterion) == "output_voltage, as calculated for settling"
