"""Ways to a pass that the readings do not support, and to a supply left on unawares."""

import math

import pytest

from benchmu.acquisition.start_or_resume import started_event
from benchmu.errors import BenchmuError, InputError
from benchmu.evaluation.evaluator import Evaluator
from benchmu.session import events as ev
from benchmu.session.reader import Session
from support.powered import BENCH, BY_HAND, SCENARIO, SCENARIO_BY_HAND, until
from support.reasons import codes, names, unmet
from support.runs import (
    CALIBRATED,
    GUIDE_BENCH,
    GUIDE_PLAN,
    GUIDE_SCENARIO,
    edited,
    finish,
    prepared,
    run_plan,
    setup_of,
    with_events,
)

ON = 'supply = { voltage = "230 V" }'
VOLTS = 'name = "V"\nmeasure = "output_voltage"\nrule = "simple"\nlimits = { upper = "5.25 V" }\n'


def meter(**keys):
    instruments = {**GUIDE_SCENARIO["instruments"], "meter": {"model": "scpi", **keys}}
    return {**GUIDE_SCENARIO, "instruments": instruments}


def row(result, name):
    return sum(row.contribution for row in result.rows if row.component.name.startswith(name))


@pytest.mark.parametrize(
    "text", ["0.05 % of reading + 3 % of range", "1 % of range", "1 % of reading + 2 digits"]
)
def test_no_term_of_an_accuracy_is_dropped(text):
    with pytest.raises(InputError, match="Give each its own key"):
        setup_of(GUIDE_PLAN, edited(GUIDE_BENCH, '"0.5 %"', f'"{text}"'))


@pytest.mark.parametrize(
    ("steps", "said"),
    [
        (
            'name = "V"\nwait = "1 s"\nconditions.supply_voltage = { upper = "250 V" }\n'
            '[[steps]]\nname = "W"\nresults = [{ name = "V", measure = "output_voltage" }]',
            "used twice",
        ),
        (
            VOLTS + '[[steps]]\nname = "W"\nmeasure = "2 * V"\n'
            'conditions.supply_voltage = { upper = "250 V" }',
            "reads no channel",
        ),
        (VOLTS + 'matrix.fault = ["normal"]\nwhen = "fault == \'normall\'"', "nearly"),
        (VOLTS + 'between_repeats = "Again."', "Add 'repeats'"),
    ],
)
def test_a_plan_that_would_lose_a_limit_is_refused(steps, said):
    with pytest.raises(InputError, match=said):
        setup_of(f"[[steps]]\n{steps}", GUIDE_BENCH)


CORRECTED = edited(
    GUIDE_BENCH,
    'query = "MEAS:VOLT:AC?"',
    'query = "MEAS:VOLT:AC?"\ncomponents = [{ name = "Divider", correction = "8 V" }]',
)


def test_conditions_and_trips_are_judged_on_corrected_readings(tmp_path):
    (finding,) = run_plan(tmp_path, bench=CORRECTED).findings
    assert (finding.result.verdict, codes(finding, "250 V")) == ("invalid", ["condition-not-met"])
    plan = 'trips.supply_voltage = { upper = "245 V" }\n[[steps]]\ninterval = "1 s"\n' + VOLTS
    tripped = run_plan(tmp_path, plan, CORRECTED)
    assert tripped.status == "aborted" and names(tripped.stop_reason, "250 V", "245 V")


@pytest.mark.parametrize("chain", ['components = [{ name = "Probe", half_width = "10 %" }]', ""])
def test_procedure_2_counts_the_whole_chain_and_its_resolution(tmp_path, chain):
    bench = edited(GUIDE_BENCH, 'resolution = "1 mV"', chain or 'resolution = "1 V"')
    (finding,) = run_plan(tmp_path, bench=bench).findings
    assert codes(finding) == ["accuracy-not-met"]
    assert unmet(finding) == {("accuracy", "output_voltage")}


BY_EYE = f"""
instruments.dial = {{ driver = "manual", {CALIBRATED} }}
channels.hot = {{ instrument = "dial", quantity = "temperature", accuracy.offset = "2 K" }}
channels.cold = {{ instrument = "dial", quantity = "temperature", accuracy.offset = "2 K" }}
channels.volts = {{ instrument = "dial", quantity = "ac_voltage", accuracy.reading = "1 %" }}
"""


def typed(folder, steps, *replies):
    scenario = {"answers": [{"prompt": "Read", "reply": list(replies)}]}
    return run_plan(folder, f"steps = [{steps}]", BY_EYE, scenario).results[-1]


def test_two_channels_read_by_hand_do_not_cancel_and_have_a_last_digit(tmp_path):
    result = typed(
        tmp_path, '{ name = "Rise", measure = "hot - cold", readings = 1 }', "80", "23,0"
    )
    assert result.standard_uncertainty == pytest.approx(math.hypot(2, 2, 0.5, 0.05) / math.sqrt(3))


@pytest.mark.parametrize(("second", "left"), [("90.000", 0.0), ("0.10000", 2 * 0.01)])
def test_an_unknown_range_cancels_only_within_a_decade(tmp_path, second, left):
    steps = [f'{{ name = "{name}", measure = "volts", readings = 1 }}' for name in "ab"]
    steps.append('{ name = "Ratio", measure = "b / a" }')
    result = typed(tmp_path, ", ".join(steps), "100.000", second)
    assert row(result, "Accuracy") / result.value == pytest.approx(left / math.sqrt(3), abs=1e-12)


def test_a_negative_rms_value_does_not_pass_an_upper_limit(tmp_path):
    step = '{ name = "V", measure = "volts", readings = 1, limits.upper = "1 V" }'
    result = typed(tmp_path, step, "-5")
    assert result.verdict == "invalid" and names(result.reasons[0], "volts", "negative")


def test_repeats_of_a_maximum_give_the_highest(tmp_path):
    step = '{ name = "V", measure = "volts", statistic = "maximum", readings = 3, repeats = 2 }'
    assert typed(tmp_path, step, "5", "5.6", "5", "5", "5", "5").value == 5.6


def test_the_last_digit_of_a_reply_is_a_resolution(tmp_path):
    scenario = meter(replies={"MEAS:COARSE?": "5.2"})
    bench = edited(GUIDE_BENCH, "MEAS:VOLT:DC?", "MEAS:COARSE?").replace('resolution = "1 mV"', "")
    (result,) = run_plan(tmp_path, f"[[steps]]\n{VOLTS}", bench, scenario).results
    assert row(result, "Resolution") == pytest.approx(0.05 / math.sqrt(3))


@pytest.mark.parametrize("word", ["OL", "OVLD", "-Over", "OVERLOAD"])
def test_an_overload_in_words_is_not_a_lost_link(tmp_path, word):
    overload = {"kind": "overload", "instrument": "meter", "reading": 4, "duration": 0.1}
    plan = f'[[steps]]\n{VOLTS}interval = "1 s"'
    evaluation = run_plan(tmp_path, plan, scenario=with_events(meter(overload=word), overload))
    assert codes(evaluation.findings[0]) == ["overload"]


def test_time_without_readings_does_not_count_towards_a_duration(tmp_path):
    away = {"kind": "unplug", "instrument": "meter", "reading": 3, "duration": 8}
    plan = f'[[steps]]\n{VOLTS}interval = "1 s"\nduration = "10 s"'
    (result,) = run_plan(tmp_path, plan, scenario=with_events(GUIDE_SCENARIO, away)).results
    assert result.readings >= 11
    assert any("gap" in warning for warning in result.warnings)


def test_a_maximum_sees_the_monitors_readings_between_its_own(tmp_path):
    plan = f'trips.output_voltage = {{ upper = "50 V" }}\n[[steps]]\n{VOLTS}'
    plan += 'statistic = "maximum"\nreadings = 3\ninterval = "20 s"'
    events = [
        {"kind": "product", "at": at, "set": {"output_voltage": volts}}
        for at, volts in ((28, 9.0), (32, 5.1))
    ]
    (result,) = run_plan(tmp_path, plan, scenario=with_events(GUIDE_SCENARIO, *events)).results
    assert (result.value, result.verdict, result.readings) == (pytest.approx(9), "fail", 3)


def test_a_settling_step_answers_for_its_conditions_and_voids_what_follows(tmp_path):
    plan = f"""
        [[steps]]
        name = "Warm up"
        settle = {{ measure = ["load_current"], band = "1 %", window = "3 s", timeout = "9 s" }}
        conditions.supply_voltage = {{ upper = "200 V" }}
        [[steps]]
        {VOLTS}
    """
    treatment, later = run_plan(tmp_path, plan).findings
    assert (treatment.result.verdict, later.result.verdict) == ("invalid", "invalid")
    assert "preparation-not-done" in codes(later, "Warm up")


def fed(plan, *events):
    setup = setup_of(plan, GUIDE_BENCH)
    evaluator = Evaluator(started_event(setup.sources, "Demo", ""), setup)
    for event in (*events, ev.Finished(events[-1].t, "completed")):
        evaluator.feed(event)
    return evaluator.evaluation().findings[-1]


def scan(t, number, channel, value, detail=None):
    return ev.Scan(t, "meter", t, number, (channel,), (value,), (detail or ev.Detail(),))


def measured(t, *readings):
    scans = (scan(t, n, "output_voltage", *reading) for n, reading in enumerate(readings, 1))
    start = (ev.StepStarted(t, "V"), ev.MeasuringStarted(t, 1))
    return (*start, *scans, ev.MeasuringEnded(t), ev.StepEnded(t, "done"))


@pytest.mark.parametrize(
    ("away", "verdict", "found"), [(60, "pass", []), (3600, "invalid", ["long-break"])]
)
def test_a_treatment_wears_off_while_the_program_is_dead(away, verdict, found):
    plan = 'steps = [{ name = "Soak", wait = "0 s", conditions.load_current.upper = "3 A" },'
    plan += f"{{ {VOLTS.strip().replace(chr(10), ', ')}, readings = 1 }}]"
    soaked = (
        ev.StepStarted(1.0, "Soak"),
        scan(1.0, 0, "load_current", 2.0),
        ev.MeasuringStarted(1.0, 1),
        ev.MeasuringEnded(1.0),
        ev.StepEnded(1.0, "done"),
    )
    finding = fed(plan, *soaked, ev.Resumed(away, "", ""), *measured(away, (5.0,)))
    assert (finding.result.verdict, codes(finding)) == (verdict, found)


@pytest.mark.parametrize("statistic", ["mean", "maximum"])
def test_a_reading_under_the_floor_does_not_hide_a_clear_fail(statistic):
    under = (None, ev.Detail("below", None, None, {"bound": 0.1}))
    plan = f'[[steps]]\n{VOLTS}statistic = "{statistic}"\nreadings = 3'
    assert fed(plan, *measured(1.0, *[(20.0,)] * 19, under)).result.verdict == "fail"


COOLING = f"""
on_excursion = "retake"
monitor_interval = "5 s"

[[steps]]
name = "Heating"
{ON}
wait = "10 min"

[[steps]]
name = "Hot"
supply = "off"
measure = "handle - room"
readings = 5
interval = "5 s"
conditions.room = {{ upper = "30 °C" }}
limits = {{ upper = "20 K" }}
"""


def test_a_hot_reading_is_not_retaken_on_a_cooled_sample(tmp_path):
    assert run_plan(tmp_path, COOLING, BENCH, SCENARIO).verdict == "fail"
    draught = {"kind": "room", "temperature": 35, "at": 612, "duration": 25}
    evaluation = run_plan(tmp_path, COOLING, BENCH, with_events(SCENARIO, draught))
    assert (evaluation.verdict, evaluation.steps[1].retakes) == ("invalid", ())


def cut_off(folder, plan, bench, scenario, words):
    """The session as a crash at that prompt would leave it."""
    crashed = folder / "crashed.benchmu"
    with prepared(folder, plan, bench, scenario, speed=2000) as (runner, _):
        runner.start()
        until(lambda: (prompt := runner.progress.prompt) and words in prompt.text)
        crashed.write_bytes(runner.out.read_bytes())
        runner.stop()
        runner.result()
    return {"out": crashed, "resume": True}


def test_a_hot_reading_is_not_resumed_on_a_cooled_sample(tmp_path):
    plan = edited(COOLING, "readings = 5", 'readings = 5\nprompt = "Now?"')
    resuming = cut_off(tmp_path, plan, BENCH, SCENARIO, "Now?")
    scenario = {**SCENARIO, "answers": [{"prompt": "Now?"}]}
    (finding,) = run_plan(tmp_path, plan, BENCH, scenario, **resuming).findings
    assert (finding.result.verdict, codes(finding)) == ("invalid", ["cooled"])


ASKING = f'steps = [{{ name = "On", {ON} }}, {{ name = "Ask", prompt = "Connect it." }}]'


def test_a_resumed_run_first_has_a_hand_set_supply_switched_off(tmp_path):
    resuming = cut_off(tmp_path, ASKING, BY_HAND, SCENARIO_BY_HAND, "Connect")
    with prepared(tmp_path, ASKING, BY_HAND, {**SCENARIO_BY_HAND, "answers": []}, **resuming) as (
        runner,
        _,
    ):
        runner.start()
        assert names(until(lambda: runner.progress.prompt).text, "supply", "off")
        runner.stop()
        assert runner.result().alarms


def test_a_resumed_run_that_cannot_reach_its_source_raises_the_alarm(tmp_path):
    resuming = cut_off(tmp_path, ASKING, BENCH, SCENARIO, "Connect")
    scenario = with_events(SCENARIO, {"kind": "unplug", "instrument": "source"})
    with pytest.raises(BenchmuError, match=r"source .*NOT"):
        run_plan(tmp_path, ASKING, BENCH, scenario, **resuming)


def test_the_supply_is_off_while_the_leads_are_connected_again(tmp_path):
    plan = f'[[steps]]\nname = "P"\n{ON}\nmeasure = "input_power"\nrepeats = 3\n'
    plan += 'between_repeats = "Reconnect."'
    live = []

    def answer(_):
        live.append(bench.output_on)
        return ""

    with prepared(tmp_path, plan, BENCH, SCENARIO, answerer=answer) as (runner, bench):
        assert finish(runner).results[0].value == pytest.approx(2000, rel=0.01)
    assert live == [False, False]


def test_a_trip_switches_off_a_source_that_the_plan_does_not_set(tmp_path):
    plan = 'trips.room = { upper = "10 °C" }\nsteps = [{ name = "Wait", wait = "1 min" }]'
    source = {"model": "gwinstek-asr3000", "left": ["output-on"]}
    scenario = {**SCENARIO, "instruments": {**SCENARIO["instruments"], "source": source}}
    with prepared(tmp_path, plan, BENCH, scenario) as (runner, bench):
        assert bench.output_on
        finish(runner)
        assert not bench.output_on
    assert isinstance(Session(runner.out).outline()[-1], ev.Sealed)


def test_zeros_from_an_open_lead_do_not_bring_a_mean_under_its_limit():
    finding = fed(f"[[steps]]\n{VOLTS}", *measured(1.0, *[(6.0,)] * 8, (0.0,), (1e-5,)))
    assert (finding.result.verdict, codes(finding)) == ("invalid", ["readings-apart"])


def test_a_guard_band_from_a_vanishing_sensitivity_is_not_trusted():
    plan = """
        [[steps]]
        name = "V"
        measure = "output_voltage * cos(phi)"
        inputs.phi = { value = "0 rad", components = [{ name = "Angle", standard = "0.3 rad" }] }
        limits = { lower = "4.9 V" }
        rule = "guard-band"
    """
    result = fed(plan, *measured(1.0, *[(5.0,)] * 10)).result
    # 5 V × cos φ is at least 4.9 V while |φ| < acos(0.98) = 0.668 u.
    assert result.verdict == "fail"
    assert result.probability_of_conformity == pytest.approx(0.496, abs=0.01)


def test_another_instrument_cannot_resume_a_run_by_trying_twice(tmp_path):
    plan = f'[[steps]]\n{VOLTS}prompt = "Connect it."'
    resuming = cut_off(tmp_path, plan, GUIDE_BENCH, GUIDE_SCENARIO, "Connect")
    answers = {"answers": [{"prompt": "Connect"}]}
    for _ in range(2):
        with pytest.raises(BenchmuError, match="OTHER"):
            run_plan(tmp_path, plan, scenario=meter(serial_number="OTHER") | answers, **resuming)
    assert run_plan(tmp_path, plan, scenario=GUIDE_SCENARIO | answers, **resuming).verdict == "pass"
