"""Slips in a run: a panel key, a PC that stands still, a typed value, and going back."""

import math
import time

import pytest

from benchmu.acquisition import clock_watch
from benchmu.acquisition.clock import RunClock
from benchmu.acquisition.runner import Runner
from benchmu.errors import InputError
from benchmu.session import events as ev
from benchmu.session.reader import Session
from support.powered import BENCH, SCENARIO
from support.reasons import codes
from support.runs import CALIBRATED, edited, finish, prepared, run_plan, setup_of, with_events

ON = 'supply = { voltage = "230 V", frequency = "50 Hz" }'


WINDING = """
rule = "simple"
[[steps]]
name = "First"
measure = "winding"
readings = 3
[[steps]]
name = "Pause"
wait = "20 s"
[[steps]]
name = "Second"
measure = "winding"
readings = 3
limits = { upper = "12 Ω" }
"""
NULL = with_events(SCENARIO, {"kind": "panel", "instrument": "ohmmeter", "state": "null", "at": 15})


def test_a_key_pressed_at_the_panel_between_steps_is_found(tmp_path):
    first, second = run_plan(tmp_path, WINDING, BENCH, NULL).findings
    assert (codes(first), codes(second)) == ([], ["state-changed"])


def test_after_a_retake_the_instrument_is_as_it_should_be(tmp_path):
    second = run_plan(tmp_path, f'on_excursion = "retake"\n{WINDING}', BENCH, NULL).findings[1]
    assert second.result.verdict == "fail"
    assert second.result.value == pytest.approx(12 * (234.5 + 23) / 254.5, abs=0.2)


def test_a_pc_that_sleeps_in_a_wait_gives_no_pass(tmp_path, monkeypatch):
    plan = f'rule = "simple"\n[[steps]]\nname = "P"\n{ON}\nprompt = "Go."\nwait = "30 s"\n'
    plan += 'measure = "input_power"\nlimits = { upper = "2100 W" }'
    read, asleep = clock_watch.read_times, [0.0]

    def times():
        counted, *others = read()
        return clock_watch.Times(counted, *(each + asleep[0] for each in others))

    def listener(events):
        asleep[0] += (
            600 if any(isinstance(e, ev.Applied) and e.settings["output"] for e in events) else 0
        )

    monkeypatch.setattr(clock_watch, "read_times", times)
    scenario = {**SCENARIO, "answers": [{"prompt": "Go"}]}
    with prepared(tmp_path, plan, BENCH, scenario, listener=listener, speed=50) as (runner, _):
        (finding,) = finish(runner).findings
    (jump,) = [each for each in Session(runner.out).events() if isinstance(each, ev.ClockJumped)]
    assert codes(finding) == ["clock-jumped"] and jump.unseen == pytest.approx(600, abs=1)


def test_a_run_that_is_only_busy_is_not_taken_for_frozen():
    jumps = []
    with clock_watch.ClockWatch(1.5, lambda *jump: jumps.append(jump)):
        time.sleep(2.0)
    assert jumps == []


BY_HAND = f"""
[instruments.calliper]
driver = "manual"
{CALIBRATED}
[channels.gap]
instrument = "calliper"
quantity = "length"
unit = "mm"
accuracy = {{ offset = "0.02 mm" }}
"""
GAP = """
rule = "simple"
[[steps]]
name = "Gap"
measure = "gap"
readings = 3
limits = { lower = "4 mm" }
plausible = { upper = "100 mm" }
"""


def typed(folder, plan, replies, at_prompt=None):
    prompts, replies = [], iter(replies)

    def answerer(prompt):
        prompts.append(prompt)
        if at_prompt and at_prompt(prompt, runner):
            return None
        return next(replies) if "Read" in prompt else ""

    scenario = {"product": {"kind": "passive"}}
    with prepared(folder, plan, BY_HAND, scenario, answerer=answerer) as (runner, _):
        return finish(runner), prompts


@pytest.mark.parametrize(
    ("replies", "doubts", "verdict"),
    [
        (["3.6", "36", "3.6", "3.6"], 1, "fail"),
        (["3.6", "36", "36", "3.6"], 1, "invalid"),
        (["360", "3.6", "3.6", "3.6"], 1, "fail"),
        (["4.4", "4.9", "4.6"], 0, "pass"),
    ],
)
def test_a_doubtful_typed_value_is_asked_for_again(tmp_path, replies, doubts, verdict):
    evaluation, prompts = typed(tmp_path, GAP, replies)
    assert (sum("You typed" in each for each in prompts), evaluation.verdict) == (doubts, verdict)
    retyped = any("asked again" in each for each in evaluation.results[0].warnings)
    assert retyped == (verdict == "fail")


def test_going_back_begins_at_the_prompt_that_prepared_the_step(tmp_path):
    plan = edited(GAP, "[[steps]]", '[[steps]]\nname = "Set"\nprompt = "Set it on."\n[[steps]]')
    plan += '[[steps]]\nname = "End"\nprompt = "Take it off."'
    gone = []

    def go_back(prompt, runner):
        if prompt == "Take it off." and not gone:
            with pytest.raises(InputError, match="no step"):
                runner.retake("Wrong path.", "Gapp")
            gone.append(runner.retake("Wrong path.", "Gap"))
            return True

    evaluation, prompts = typed(tmp_path, plan, ["6.0"] * 3 + ["4.5"] * 3, go_back)
    (finding,) = evaluation.findings
    assert prompts.count("Set it on.") == 2 and evaluation.verdict == "pass"
    assert (finding.result.value, finding.observations.dropped[0].value) == (4.5, 6.0)


def test_a_leakage_that_climbs_is_not_stopped_early(tmp_path):
    plan = edited(
        GAP, 'lower = "4 mm" }', 'upper = "7.5 mm" }\nmax_readings = 40\nstop_when_decided = true'
    )
    plan = edited(plan, "readings = 3", "readings = 10")
    evaluation, _ = typed(tmp_path, plan, [f"{4.6 + 0.1 * n:.2f}" for n in range(40)])
    assert evaluation.results[0].readings == 40 and evaluation.verdict != "pass"


TESTER = f"""
[instruments.tester]
driver = "hioki-st5540"
resource = "ASRLsocket://127.0.0.1:1::INSTR"
{CALIBRATED}
[channels.leakage_peak]
instrument = "tester"
quantity = "leakage_current"
"""


@pytest.mark.parametrize(
    ("network", "found"), [('network = "iec60990-figure-4", ', []), ("", ["network-not-stated"])]
)
def test_a_peak_channel_reads_the_peak_and_a_network_must_be_stated(tmp_path, network, found):
    plan = f'[[steps]]\nname = "L"\nset.leakage_peak = {{ {network}mode = "touch" }}\n'
    plan += 'rule = "simple"\nmeasure = "leakage_peak"\nreadings = 3\nlimits = { upper = "5 mA" }'
    product = {"leakage": {"current": 3e-4, "crest_factor": 3}}
    scenario = {"product": product, "instruments": {"tester": {"model": "hioki-st5540"}}}
    (finding,) = run_plan(tmp_path, plan, TESTER, scenario).findings
    assert codes(finding) == found and finding.result.value == pytest.approx(9e-4, rel=0.03)


@pytest.mark.parametrize(("watch", "verdict"), [("true", "invalid"), ("false", "pass")])
def test_conditions_can_be_watched_during_a_wait(tmp_path, watch, verdict):
    plan = f'rule = "simple"\n[[steps]]\nname = "P"\n{ON}\nwait = "60 s"\n'
    plan += "watch_wait = true\n" if watch == "true" else ""
    plan += 'conditions.input_power = { lower = "500 W" }\n'
    plan += 'measure = "input_power"\nlimits = { upper = "2100 W" }'
    scenario = with_events(SCENARIO, {"kind": "product", "on": False, "at": 20, "duration": 20})
    assert run_plan(tmp_path, plan, BENCH, scenario).verdict == verdict
    assert run_plan(tmp_path, plan, BENCH, SCENARIO).verdict == "pass"


def test_a_run_is_not_resumed_on_a_clock_that_was_set_back(tmp_path):
    crashed, plan = tmp_path / "crashed.benchmu", edited(GAP, "measure", 'wait = "1 h"\nmeasure')

    def copy(prompt):
        runner._run.recorder.save()
        crashed.write_bytes(runner.out.read_bytes())
        runner.stop()

    setup, clock = setup_of(plan, BY_HAND), RunClock(math.inf)
    finish(runner := Runner(setup, tmp_path / "s.benchmu", clock=clock, answerer=copy))
    with pytest.raises(InputError, match=r"clock is 3[56]\d\d s before"):
        Runner(setup, crashed, resume=True)


def test_a_retake_does_not_hide_a_value_that_was_not_confirmed(tmp_path):
    replies = iter(["4.4", "1.3", None, "4.4", "4.4", "4.5"])

    def answerer(prompt):
        if (reply := next(replies)) is None:
            runner.retake("A slip.")
        return reply

    scenario = {"product": {"kind": "passive"}}
    with prepared(tmp_path, GAP, BY_HAND, scenario, answerer=answerer) as (runner, _):
        [result] = finish(runner).to_json()["results"]
    assert "1.3" in result["dropped_attempts"][0]["sentence"]
