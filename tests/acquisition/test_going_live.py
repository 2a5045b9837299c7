"""When a source may go on, and when it must go off."""

import pytest

from benchmu.acquisition.worker import WorkerClock
from benchmu.errors import InputError
from benchmu.evaluation.replaying import replay
from benchmu.review.verification import verify
from benchmu.session.events import MadeSafe, Scan, SwitchingOn
from benchmu.session.left_on import OutputsLeftOn
from benchmu.session.reader import Session
from benchmu_drivers import LinkLost, driver_class
from support.powered import BENCH, BY_HAND, HEATER, SCENARIO, SCENARIO_BY_HAND, until
from support.reasons import names
from support.runs import (
    GUIDE_BENCH,
    GUIDE_PLAN,
    GUIDE_SCENARIO,
    edited,
    finish,
    prepared,
    run_plan,
    with_events,
)

POWER = """
[[steps]]
name = "Power"
supply = { voltage = "230 V", frequency = "50 Hz" }
measure = "input_power"
readings = 3
limits = { upper = "2100 W" }
"""
CONNECT = '[[steps]]\nname = "Connect"\nsupply = "off"\nprompt = "Connect it."\n'
LOOK = '[[steps]]\nname = "Look"\nprompt = "Look at it."\n'
TRIP = 'trips.input_current = { upper = "16 A" }\n'
SOAK = '[[steps]]\nname = "Soak"\nsupply = "off"\nwait = "60 s"\n'
WARNING = "the supply goes on at 230 V, 50 Hz."


def attended(folder, plan, scenario=SCENARIO, *, stop_at="", **options):
    """The evaluation, and each prompt with whether the source was on at it."""
    seen = []

    def answer(prompt):
        seen.append((prompt, bench.output_on))
        if prompt == stop_at:
            return runner.stop("The PC restarts.", resumable=True)
        return ""

    options |= {"answerer": answer, "attended": lambda: True, "out": folder / "s.benchmu"}
    with prepared(folder, plan, BENCH, scenario, **options) as (runner, bench):
        return finish(runner), seen


def test_only_assent_confirms_a_prompt(tmp_path):
    with prepared(tmp_path, CONNECT + POWER, BENCH, SCENARIO) as (runner, bench):
        runner.start()
        prompt = until(lambda: runner.progress.prompt)
        for word in ("no", "n", "quit", "stpo", "wait", "not yet", "0"):
            with pytest.raises(InputError, match="not a confirmation"):
                runner.answer(prompt, word)
        assert (runner.progress.prompt, bench.output_on) == (prompt, False)
        runner.answer(prompt, " OK ")
        assert runner.result().verdict == "pass"


@pytest.mark.parametrize(
    ("plan", "expected"),
    [
        (POWER, []),
        (CONNECT + POWER, [(f"Connect it. Then stand clear: {WARNING}", False)]),
        (POWER + LOOK, [(f"Stand clear: {WARNING}", False), ("Look at it.", True)]),
        (
            CONNECT + POWER + '[[steps]]\nname = "High"\nsupply = { voltage = "253 V" }',
            [(f"Connect it. Then stand clear: {WARNING} Later it may rise to 253 V.", False)],
        ),
    ],
    ids=["no operator", "at the prompt", "before any prompt", "higher later"],
)
def test_the_operator_sees_the_voltage_once(tmp_path, plan, expected):
    evaluation, seen = attended(tmp_path, plan)
    assert (evaluation.verdict, seen) == ("pass", expected)


def test_a_tester_warns_again_after_the_operator_was_at_the_sample(tmp_path):
    bench = """
        instruments.tester = { driver = "chroma-19032", resource = "ASRL1::INSTR" }
        channels.leak = { instrument = "tester", quantity = "leakage_current" }
    """
    plan = """
        steps = [
          { name = "A", set.leak = { output = true }, measure = "leak", readings = 1 },
          { name = "B", measure = "leak", readings = 1 },
          { name = "C", prompt = "Move the probe.", measure = "leak", readings = 1 },
        ]
    """
    scenario, seen = {"product": HEATER, "instruments": {"tester": {"model": "chroma-19032"}}}, []
    options = {"answerer": lambda prompt: seen.append(prompt) or "", "attended": lambda: True}
    assert run_plan(tmp_path, plan, bench, scenario, **options).status == "completed"
    assert [prompt[:15] for prompt in seen] == ["Stand clear: te", "Move the probe.", seen[0][:15]]


def test_a_resume_asks_again_and_only_for_its_own_sample(tmp_path):
    plan = CONNECT + POWER + LOOK
    cut_off, _ = attended(tmp_path, plan, stop_at="Look at it.", sample="A")
    assert (cut_off.status, cut_off.verdict, cut_off.alarms) == ("unfinished", "invalid", ())
    assert "The PC restarts." in cut_off.reasons[0]
    with pytest.raises(InputError, match="sample 'A', not of 'B'"):
        attended(tmp_path, plan, resume=True, sample="B")
    resumed, seen = attended(tmp_path, plan, resume=True, sample="A")
    assert seen == [(f"Look at it. Then stand clear: {WARNING}", False)]
    assert (resumed.verdict, verify(tmp_path / "s.benchmu").state) == ("pass", "verified")


@pytest.mark.parametrize(("fixed", "power", "trips"), [(1, 4140, 1), (0, 4140, 1), (0, 2000, 0)])
def test_a_trip_acts_on_the_first_overload_of_a_fixed_range(tmp_path, fixed, power, trips):
    bench = BY_HAND if fixed else edited(BY_HAND, 'current_range = "10 A"', "")
    scenario = {**SCENARIO_BY_HAND, "product": {**HEATER, "power": power}}
    plan = TRIP + edited(POWER, "readings = 3", 'wait = "5 s"\nreadings = 3')
    with prepared(tmp_path, plan, bench, scenario) as (runner, _):
        evaluation = finish(runner)
    assert evaluation.status == ("aborted" if trips else "completed")
    assert ("input_current" in evaluation.stop_reason) == trips
    scans = [event for event in Session(runner.out).events() if isinstance(event, Scan)]
    assert not fixed or sum(scan.details[0].status != "ok" for scan in scans) == 1


@pytest.mark.parametrize(("limit", "status"), [("1 A", "aborted"), ("10 A", "completed")])
def test_a_trip_acts_on_either_sign(tmp_path, limit, status):
    plan = f"""
        trips.load_current = {{ upper = "{limit}" }}
        steps = [{{ name = "Load", measure = "load_current" }}]
    """
    fault = {"kind": "reversed", "instrument": "meter", "quantity": "dc_current"}
    evaluation = run_plan(tmp_path, plan, scenario=with_events(GUIDE_SCENARIO, fault))
    assert (evaluation.status, "tripped at -" in evaluation.stop_reason) == (
        status,
        status == "aborted",
    )


@pytest.mark.parametrize("back", [True, False])
def test_a_trip_may_be_blind_only_while_the_supply_is_off(tmp_path, back):
    away = [{"kind": "unplug", "instrument": "analyser", "at": 20}]
    away += [{"kind": "plug", "instrument": "analyser", "at": 45}] if back else []
    plan = 'monitor_interval = "2 s"\npatience = "8 s"\n' + TRIP + SOAK + POWER
    evaluation, _ = attended(tmp_path, plan, with_events(SCENARIO, *away))
    assert evaluation.steps[0].status == "done"
    if back:
        assert evaluation.verdict == "pass"
    else:
        assert (evaluation.status, evaluation.alarms) == ("unfinished", ())
        assert "stays off" in evaluation.stop_reason


@pytest.mark.parametrize("stopped", [True, False])
def test_stopping_raises_the_alarm_for_a_supply_that_is_not_controlled(tmp_path, stopped):
    def answer(_):
        return runner.stop() if stopped else ""

    plan = GUIDE_PLAN + LOOK
    with prepared(tmp_path, plan, GUIDE_BENCH, GUIDE_SCENARIO, answerer=answer) as (runner, _):
        evaluation = finish(runner)
    assert (evaluation.supply_uncontrolled, bool(evaluation.alarms)) == (True, stopped)


def test_a_link_that_drops_after_each_reading_does_not_hold_a_step_for_ever(tmp_path, monkeypatch):
    kind = driver_class("scpi")
    measure, turns = kind.measure, iter(range(10**6))

    def dropping(driver, channels):
        if next(turns) % 2:
            raise LinkLost("It dropped.")
        return measure(driver, channels)

    monkeypatch.setattr(kind, "measure", dropping)
    plan = (
        'patience = "1 s"\nsteps = [{ name = "A", measure = "output_voltage", duration = "3 s" }]'
    )
    evaluation = run_plan(tmp_path, plan)
    assert evaluation.status == "unfinished"
    assert "10 s" in evaluation.stop_reason


def test_a_driver_that_never_returns_ends_the_run(tmp_path, monkeypatch):
    def hanging(driver, _):
        assert isinstance(driver.clock, WorkerClock)
        while True:
            driver.clock.sleep(100)

    monkeypatch.setattr(driver_class("scpi"), "measure", hanging)
    plan = 'steps = [{ name = "A", measure = "output_voltage" }]'
    with prepared(tmp_path, plan, GUIDE_BENCH, GUIDE_SCENARIO) as (runner, _):
        assert names(finish(runner).stop_reason, "meter", "respond")
    assert replay(runner.out).status == "unfinished"


def test_an_accuracy_table_that_cannot_be_stored_is_refused(tmp_path, monkeypatch):
    table = {"limits": [{"up_to": float("inf")}]}
    monkeypatch.setattr(driver_class("scpi"), "accuracy_table", lambda _: table)
    with pytest.raises(InputError, match="inf or nan"):
        run_plan(tmp_path)
    assert not list(tmp_path.iterdir())


HIGH = """
[[steps]]
name = "Selector"
prompt = "Move the selector."
supply = { voltage = "253 V" }
[[steps]]
name = "High"
measure = "input_power"
readings = 3
"""


@pytest.mark.parametrize(
    ("steer", "then"),
    [
        (lambda runner: runner.skip("It is stuck."), "Stand clear: the supply goes on at 253 V"),
        (
            lambda runner: runner.retake("Again.", "Plug"),
            f"Plug it in. Then stand clear: {WARNING}",
        ),
    ],
    ids=["skip", "back"],
)
def test_out_of_order_the_supply_goes_off_and_the_voltage_is_named(tmp_path, steer, then):
    plan = '[[steps]]\nname = "Plug"\nprompt = "Plug it in."\n' + POWER + HIGH
    with prepared(tmp_path, plan, BENCH, SCENARIO, attended=lambda: True) as (runner, bench):

        def next_prompt(last):
            return until(lambda: (now := runner.progress.prompt) is not last and now)

        runner.start()
        runner.answer(first := next_prompt(None))
        selector = next_prompt(first)
        assert bench.output_on
        steer(runner)
        assert next_prompt(selector).text.startswith(then) and not bench.output_on
        runner.stop("Enough.")
        runner.result()


def test_a_prompt_cannot_be_confirmed_during_a_pause(tmp_path):
    with prepared(tmp_path, CONNECT + POWER, BENCH, SCENARIO) as (runner, _):
        runner.start()
        prompt = until(lambda: runner.progress.prompt)
        runner.pause()
        with pytest.raises(InputError, match="paused"):
            runner.answer(prompt)
        runner.pause(False)
        runner.answer(prompt)
        assert runner.result().verdict == "pass"


def test_an_overload_that_auto_range_does_not_cure_trips(tmp_path):
    plan = TRIP + edited(POWER, "readings = 3", 'wait = "60 s"\nreadings = 3')
    scenario = {**SCENARIO, "product": {**HEATER, "power": 600}}
    scenario = with_events(scenario, {"kind": "overload", "instrument": "analyser", "at": 10})
    evaluation, _ = attended(tmp_path, plan, scenario)
    assert evaluation.status == "aborted" and "overloaded" in evaluation.stop_reason


def test_the_intent_to_switch_on_counts_as_left_on():
    assert OutputsLeftOn([SwitchingOn(1.0, "")]).sentences
    assert not OutputsLeftOn([SwitchingOn(1.0, ""), MadeSafe(2.0, "", True, "")]).sentences
