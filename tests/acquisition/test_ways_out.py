"""The operator's controls, and that every way out of a run leaves the source off."""

import pytest

from benchmu.errors import BenchmuError, InputError
from benchmu.evaluation.replaying import replay
from benchmu.session.events import Scan
from benchmu.session.reader import Session
from support.powered import BENCH, BY_HAND, SCENARIO, SCENARIO_BY_HAND, until
from support.reasons import codes, names
from support.runs import edited, finish, prepared, with_events

PLAN = """
[[steps]]
name = "First"
supply = { voltage = "230 V", frequency = "50 Hz" }
measure = "input_power"
duration = "10 min"
limits = { upper = "2100 W" }

[[steps]]
name = "Second"
measure = "input_power"
readings = 3
limits = { upper = "2100 W" }
"""
BRIEF = edited(PLAN, "10 min", "20 s")


def measuring(runner):
    return until(lambda: [f for f in runner.progress.evaluation.findings if f.result.readings])


def test_stop_switches_off_and_is_no_pass(tmp_path):
    with prepared(tmp_path, PLAN, BENCH, SCENARIO, speed=20) as (runner, bench):
        runner.start()
        assert measuring(runner)[0].provisional
        assert bench.output_on
        runner.stop()
        evaluation = runner.result()
        assert not bench.output_on
    assert (evaluation.status, evaluation.verdict, evaluation.alarms) == ("aborted", "invalid", ())
    assert [result.verdict for result in evaluation.results] == ["invalid", "invalid"]
    assert replay(runner.out).to_json() == evaluation.to_json()


def test_stop_does_not_wait_for_a_hung_meter(tmp_path):
    patient = edited(
        BENCH, 'voltage_range = "300 V"', 'voltage_range = "300 V"\ntimeout = "10 min"'
    )
    with prepared(tmp_path, PLAN, patient, SCENARIO, speed=20) as (runner, bench):
        runner.start()
        measuring(runner)
        bench.inject({"kind": "silent", "instrument": "analyser"})
        shown = runner.progress.evaluation.elapsed
        until(lambda: runner.progress.evaluation.elapsed >= shown)
        runner.stop()
        assert runner.wait(60)
        assert not bench.output_on


def test_a_skipped_step_is_never_a_pass_and_the_next_finds_the_supply_set(tmp_path):
    plan = edited(PLAN, 'name = "First"', 'name = "First"\nprompt = "Connect it."')
    with prepared(tmp_path, plan, BENCH, SCENARIO) as (runner, _):
        runner.start()
        until(lambda: runner.progress.prompt)
        runner.skip("Not needed.")
        evaluation = runner.result()
    assert [result.verdict for result in evaluation.results] == ["invalid", "pass"]
    assert evaluation.results[1].value == pytest.approx(2000, rel=0.01)
    assert evaluation.verdict == "invalid"


def test_a_skipped_preparation_voids_what_follows(tmp_path):
    plan = '[[steps]]\nname = "Soak"\nprompt = "Soak it."\n' + BRIEF
    with prepared(tmp_path, plan, BENCH, SCENARIO) as (runner, _):
        runner.start()
        until(lambda: runner.progress.prompt)
        runner.skip("")
        evaluation = runner.result()
    assert [result.verdict for result in evaluation.results] == ["invalid", "invalid"]
    assert (evaluation.verdict, evaluation.steps[0].status) == ("invalid", "skipped")
    assert codes(evaluation.findings[1], "Soak") == ["preparation-not-done"]
    assert "Soak" in evaluation.reasons[0]


def test_pause_holds_the_readings_and_a_retake_keeps_its_reason(tmp_path):
    plan = edited(PLAN, 'duration = "10 min"', "readings = 200")
    with prepared(tmp_path, plan, BENCH, SCENARIO, speed=20) as (runner, _):
        runner.start()
        measuring(runner)
        runner.pause()
        until(lambda: runner.progress.paused)
        with pytest.raises(InputError, match="reason"):
            runner.retake(" ")
        runner.retake("A lead was loose.")
        assert not runner.wait(0.5)
        runner.pause(False)
        evaluation = runner.result()
    (first, _) = evaluation.findings
    assert (first.result.readings, first.observations.retakes) == (200, ("A lead was loose.",))
    taken = [e for e in Session(runner.out).events() if isinstance(e, Scan) and e.round]
    assert len(taken) > 203  # those of the first attempt are still there


TRIPPING = 'trips.handle = { upper = "50 °C" }\n' + PLAN


def test_a_trip_switches_off_at_once(tmp_path):
    with prepared(tmp_path, TRIPPING, BENCH, SCENARIO) as (runner, bench):
        evaluation = finish(runner)
        assert not bench.output_on
    assert (evaluation.status, evaluation.verdict) == ("aborted", "invalid")
    assert "handle" in evaluation.stop_reason
    hot = [
        event.values[0]
        for event in Session(runner.out).events()
        if isinstance(event, Scan) and event.channels == ("handle",) and event.values[0] > 50
    ]
    assert len(hot) == 1


def test_a_trip_that_cannot_see_stops_the_run(tmp_path):
    scenario = with_events(SCENARIO, {"kind": "open", "instrument": "recorder", "at": 10})
    with prepared(tmp_path, TRIPPING, BENCH, scenario) as (runner, bench):
        assert names(finish(runner).stop_reason, "handle", "no value")
        assert not bench.output_on


def test_a_supply_that_was_switched_on_by_hand_raises_the_alarm(tmp_path):
    with prepared(tmp_path, TRIPPING, BY_HAND, SCENARIO_BY_HAND) as (runner, _):
        (alarm,) = finish(runner).alarms
    assert "NOT be confirmed off" in alarm


def test_a_source_that_will_not_switch_off_raises_the_alarm(tmp_path):
    source = {"model": "gwinstek-asr3000", "stuck_on": True}
    scenario = {**SCENARIO, "instruments": {**SCENARIO["instruments"], "source": source}}
    with prepared(tmp_path, BRIEF, BENCH, scenario) as (runner, bench):
        evaluation = finish(runner)
        assert bench.output_on
    assert names(evaluation.alarms[0], "source", "NOT")
    assert evaluation.supply_on is None


@pytest.mark.parametrize(
    "fault", [{"kind": "panel", "state": "output-off"}, {"kind": "restart"}, {"kind": "unplug"}]
)
def test_a_dead_sample_does_not_pass_its_upper_limit(tmp_path, fault):
    scenario = with_events(SCENARIO, {**fault, "instrument": "source", "at": 15})
    with prepared(tmp_path, BRIEF, BENCH, scenario) as (runner, _):
        evaluation = finish(runner)
    assert [result.verdict for result in evaluation.results] == ["invalid", "invalid"]
    assert "source" in evaluation.stop_reason
    assert bool(evaluation.alarms) == (fault["kind"] == "unplug")


def test_a_source_that_is_away_for_a_moment_stays_on(tmp_path):
    scenario = with_events(SCENARIO, {"kind": "close", "instrument": "source", "at": 15})
    with prepared(tmp_path, BRIEF, BENCH, scenario) as (runner, bench):
        assert finish(runner).verdict == "pass"
        assert not bench.output_on


def test_a_fault_in_the_program_still_switches_off(tmp_path):
    def listener(events):
        if any(isinstance(event, Scan) for event in events):
            raise ZeroDivisionError

    with prepared(tmp_path, PLAN, BENCH, SCENARIO, listener=listener) as (runner, bench):
        runner.start()
        with pytest.raises(ZeroDivisionError):
            runner.result()
        assert not bench.output_on


def test_every_instrument_that_does_not_answer_is_named_and_no_session_is_left(tmp_path):
    plan = 'conditions.room = { upper = "30 °C" }\n' + PLAN
    dead = [{"kind": "unplug", "instrument": name} for name in ("analyser", "recorder")]
    with prepared(tmp_path, plan, BENCH, with_events(SCENARIO, *dead)) as (runner, bench):
        runner.start()
        with pytest.raises(BenchmuError) as caught:
            runner.result()
        for name in ("analyser", "recorder"):
            assert f"{name} (" in str(caught.value)
            assert bench.resources[name] in str(caught.value)
    assert not list(tmp_path.iterdir())


def test_a_resumed_run_warms_the_sample_up_again(tmp_path):
    plan = """
        monitor_interval = "10 s"
        steps = [
          { name = "Warm-up", supply = { voltage = "230 V" }, wait = "10 min" },
          { name = "Rise", prompt = "Go on?", measure = "handle - room", readings = 3 },
        ]
    """
    crashed = tmp_path / "crashed.benchmu"
    with prepared(tmp_path, plan, BENCH, SCENARIO, speed=2000) as (runner, _):
        runner.start()
        until(lambda: runner.progress.prompt)
        crashed.write_bytes(runner.out.read_bytes())
        runner.stop()
        runner.result()
    cold = {**SCENARIO, "answers": [{"prompt": "Go on?"}]}
    with prepared(tmp_path, plan, BENCH, cold, out=crashed, resume=True) as (runner, _):
        assert finish(runner).results[0].value == pytest.approx(40, abs=1.5)
