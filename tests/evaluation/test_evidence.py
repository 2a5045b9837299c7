"""Each kind of evidence: a record that contradicts a pass, and a healthy one that does not."""

import random

import pytest

from benchmu.acquisition.start_or_resume import started_event
from benchmu.config.shipped import shipped_configs
from benchmu.evaluation.evaluator import Evaluator
from benchmu.evaluation.stopping import enough
from benchmu.quantities.typed import typed_reading
from benchmu.session import events as ev
from support import reasons
from support.runs import GUIDE_BENCH, edited, setup_of

BELOW = (None, ev.Detail("below", context={"bound": 0.04}))


def plan_of(limits, extra="", measure="output_voltage"):
    step = f'[[steps]]\nname = "V"\nmeasure = "{measure}"'
    return f'rule = "simple"\n{step}\nlimits = {{ {limits} }}\n{extra}\n'


def scan(t, number, reading, channel="output_voltage", instrument="meter"):
    value, detail = reading if isinstance(reading, tuple) else (reading, ev.Detail())
    return ev.Scan(t, instrument, t, number, (channel,), (value,), (detail,))


def attempt(readings, *, t=0.0, step="V", outcome="done", among=()):
    first = int(t) + 1
    scans = [scan(t + n, int(t) + n, each) for n, each in enumerate(readings, 1)]
    end = t + len(readings) + 0.5
    inner = sorted([*scans, *among], key=lambda event: event.t)
    before = [each for each in inner if each.t <= t]
    start = [ev.StepStarted(t, step), *before, ev.MeasuringStarted(t, first)]
    ending = [ev.MeasuringEnded(end)] if outcome == "done" else []
    return [*start, *inner[len(before) :], *ending, ev.StepEnded(end, outcome, "Why.")]


def judged(plan, *events, bench=GUIDE_BENCH):
    setup = setup_of(plan, bench)
    evaluator = Evaluator(started_event(setup.sources, "Demo", ""), setup)
    for event in (*events, ev.Finished(events[-1].t, "completed")):
        evaluator.feed(event)
    finding = evaluator.evaluation().findings[-1]
    return finding, reasons.codes(finding)


def of_readings(limits, readings, extra=""):
    plan = plan_of(limits, f"readings = {len(readings)}\n{extra}")
    finding, codes = judged(plan, *attempt(readings))
    return finding.result.verdict, codes


def noisy(level, deviation, count):
    draw = random.Random(1)
    return [draw.gauss(level, deviation) for _ in range(count)]


@pytest.mark.parametrize(
    ("limits", "readings"),
    [
        ('upper = "0.707 V"', [1.57] * 4 + [BELOW] * 6),
        ('upper = "0.707 V"', noisy(1.27, 0.003, 4) + noisy(0.2, 0.01, 6)),
        ('upper = "0.707 V"', [*noisy(0.33, 0.003, 9), 3.4]),
        ('upper = "0.707 V"', [1.2, 0.02, 1.1, 0.03, 1.3, 0.01, 1.2, 0.02]),
        ('lower = "4 V"', [3.6, 36, 3.6]),
        ('lower = "4 V"', [3.9, 3.7, 38]),
        ('lower = "4 V"', [3.87, 3.86, 4.38]),
        ('upper = "2 V"', [2.3, 2.3, 0.23]),
        ('upper = "23 V"', noisy(26, 0.02, 30) + noisy(0.4, 0.01, 10)),
        ('upper = "23 V"', noisy(24, 0.02, 15) + noisy(21, 0.02, 25)),
        ('lower = "4.75 V", upper = "5.25 V"', noisy(4.83, 0.001, 21) + noisy(4.61, 0.001, 9)),
    ],
)
def test_a_mean_of_readings_that_do_not_belong_together_does_not_pass(limits, readings):
    assert of_readings(limits, readings) == ("invalid", ["readings-apart"])


@pytest.mark.parametrize(
    ("limits", "readings"),
    [
        ('lower = "11.4 V"', [11.30, 11.55, 11.60]),
        ('upper = "5 V"', noisy(4.7, 0.4, 200)),
        ('nominal = "0 V", tolerance = "1 V"', noisy(0.1, 0.8, 30)),
        ('upper = "5 V"', [4.94 + 0.003 * n for n in range(25)]),
        ('upper = "5 V"', [1.0] * 5 + [3.0] * 5),
    ],
)
def test_scatter_across_a_limit_and_levels_within_it_pass(limits, readings):
    assert of_readings(limits, readings) == ("pass", [])


def repeated(values):
    plan = plan_of('lower = "11.4 V"', "readings = 1\nrepeats = 3")
    runs = [attempt([x], t=10.0 * n, step=f"V, run {n} of 3") for n, x in enumerate(values, 1)]
    return judged(plan, *(event for run in runs for event in run))


def test_repeats_are_held_to_the_same_as_readings():
    finding, codes = repeated([11.30, 11.55, 11.60])
    assert not codes and any("beyond the limits" in each for each in finding.result.warnings)
    assert repeated([11.0, 110.0, 11.1])[1] == ["readings-apart"]


@pytest.mark.parametrize(("rate", "found"), [(0.01, ["drift-to-limit"]), (0.002, []), (-0.005, [])])
def test_a_drift_counts_only_if_it_would_soon_cross_the_limit(rate, found):
    readings = [x + rate * n for n, x in enumerate(noisy(0.4, 0.0005, 25))]
    assert of_readings('upper = "0.75 V"', readings)[1] == found


@pytest.mark.parametrize(
    ("limits", "value", "extra", "found"),
    [
        ('upper = "60 V"', -85, "", ["wrong-sign"]),
        ('lower = "-60 V"', 85, "", ["wrong-sign"]),
        ('upper = "60 V"', -85, "signed = true", []),
        ('upper = "60 V"', -0.002, "", []),
        ('upper = "60 V"', 0.0, 'plausible = { lower = "1 V" }', ["implausible"]),
        ('upper = "60 V"', 12, 'plausible = { lower = "1 V" }', []),
    ],
)
def test_a_value_must_have_its_sign_and_be_plausible(limits, value, extra, found):
    assert of_readings(limits, noisy(value, 0.001, 3), extra)[1] == found


def test_a_deviation_below_zero_is_not_taken_for_swapped_leads():
    plan = plan_of('upper = "0.5 V"', "readings = 3", "output_voltage - 5 V")
    assert judged(plan, *attempt([4.0, 4.001, 4.0]))[1] == []


@pytest.mark.parametrize(
    ("measure", "verdict"),
    [("3 * output_voltage", "pass"), ("0.2 V - output_voltage", "invalid")],
)
def test_a_bound_is_carried_only_through_a_positive_factor(measure, verdict):
    plan = plan_of('upper = "200 mV"', 'readings = 3\nunit = "mV"', measure)
    assert judged(plan, *attempt([BELOW] * 3))[0].result.verdict == verdict


WATCHED = plan_of(
    'upper = "0.707 V"', 'readings = 5\nconditions.supply_voltage = { lower = "200 V" }'
)


def supply(*looks):
    return [scan(t, 0, volts, "supply_voltage", "mains") for t, volts in looks]


@pytest.mark.parametrize(
    ("first", "looks", "found"),
    [
        (11.5, [(0, 230), (2, 230), (3.2, 230), (4.2, 0)], ["dropped-attempt-failed"]),
        (11.5, [(0, 0), (2, 0), (4.2, 0)], []),
        (0.33, [(0, 230), (2, 230), (3.2, 230), (4.2, 0)], []),
    ],
)
def test_an_attempt_that_failed_while_its_conditions_held_cannot_be_retaken_away(
    first, looks, found
):
    dropped = attempt(noisy(first, 0.001, 4), outcome="retaken", among=supply(*looks))
    steady = supply((10, 230), (12, 230), (14, 230), (15.2, 230))
    finding, codes = judged(
        WATCHED, *dropped, *attempt(noisy(0.32, 0.001, 5), t=10.0, among=steady)
    )
    (shown,) = finding.observations.dropped
    assert codes == found and (shown.value, shown.extreme) == pytest.approx(
        (first, first), abs=0.01
    )


def test_going_back_cannot_replace_a_fail_with_a_pass():
    plan = plan_of('upper = "0.75 V"', "readings = 3")
    events = [*attempt([0.796] * 3), ev.Reopened(5.0, ["V"], "Again."), *attempt([0.7] * 3, t=6.0)]
    assert judged(plan, *events)[1] == ["dropped-attempt-failed"]


@pytest.mark.parametrize(("error", "verdict"), [("-5 %", "invalid"), ("-0.1 %", "pass")])
def test_one_point_of_a_certificate_refutes_the_specification_everywhere(error, verdict):
    point = f'{{ reading = "2 V", error = "{error}", expanded = "0.01 %" }}'
    bench = edited(
        GUIDE_BENCH, 'unit = "V"', f'unit = "V"\ncertificate = {{ k = 2, points = [{point}] }}'
    )
    plan = plan_of('upper = "5.25 V"', "readings = 3")
    assert judged(plan, *attempt([5.1] * 3), bench=bench)[0].result.verdict == verdict


@pytest.mark.parametrize(("at_prompt", "found"), [(False, ["clock-jumped"]), (True, [])])
def test_a_jump_of_the_clock_in_a_wait_spoils_the_reading_after_it(at_prompt, found):
    plan = edited(
        plan_of('upper = "60 V"', "readings = 3"),
        "[[steps]]",
        '[[steps]]\nname = "W"\nwait = "2 s"\n[[steps]]',
    )
    wait = [
        ev.StepStarted(0.0, "W"),
        ev.ClockJumped(1.0, 12, 12, at_prompt),
        ev.StepEnded(2.0, "done"),
    ]
    assert judged(plan, *wait, *attempt([20.9, 20.8, 20.7], t=2.0))[1] == found


@pytest.mark.parametrize(("slept", "found"), [(3600, ["too-late"]), (10, [])])
def test_time_asleep_counts_as_time_since_an_earlier_step(slept, found):
    plan = plan_of('upper = "60 V"', 'readings = 3\nafter = { step = "W", within = "1 min" }')
    plan = edited(plan, "[[steps]]", '[[steps]]\nname = "W"\nwait = "2 s"\n[[steps]]')
    wait = [
        ev.StepStarted(0.0, "W"),
        ev.StepEnded(2.0, "done"),
        ev.ClockJumped(2.0, slept, slept, True),
    ]
    assert judged(plan, *wait, *attempt([20.9, 20.8, 20.7], t=3.0))[1] == found


def test_every_kind_is_listed_and_what_is_not_asked_changes_no_verdict():
    finding, _ = judged(plan_of('upper = "6 V"', "readings = 3"), *attempt([5.1, 5.11, 5.1]))
    states = {each["kind"]: each["state"] for each in finding.to_json()["evidence"]}
    assert finding.result.verdict == "pass"
    assert states == {
        **dict.fromkeys(("method", "in-circuit", "state", "agreement", "conditions"), "not-asked"),
        **dict.fromkeys(("one-quantity", "live", "instrument"), "shown"),
    }


@pytest.mark.parametrize(("level", "found"), [(4.0, ["left-settled-level"]), (5.45, [])])
def test_a_mean_must_stay_where_it_settled(level, found):
    settle = "readings = 3\n"
    settle += 'settle = { band = "1 %", window = "4 s", timeout = "1 min", interval = "1 s" }'
    start, *rest = attempt(noisy(level, 0.001, 3), t=7.0)
    settling = [scan(float(n), n, 5.5) for n in range(1, 7)]
    events = [ev.StepStarted(0.0, start.step), *settling, ev.Settled(6.0, 6), *rest]
    assert judged(plan_of('upper = "5.48 V"', settle), *events)[1] == found


def test_a_typed_bound_is_a_bound():
    reading = typed_reading("< 40 µA", "mA")
    assert (reading.value, reading.status, reading.context["bound"]) == (None, "below", 0.04)


@pytest.mark.parametrize("statistic", ["maximum", "representative"])
def test_swapped_leads_do_not_hide_behind_a_reading_of_zero(statistic):
    extra = f'statistic = "{statistic}"'
    assert of_readings('upper = "60 V"', [0.0, *noisy(-85, 0.01, 9)], extra)[1] == ["wrong-sign"]
    assert of_readings('upper = "60 V"', [-0.1, *noisy(50, 0.01, 9)], extra)[1] == []


def test_every_reading_behind_a_mean_must_be_plausible():
    readings = noisy(0.5, 0.001, 20) + noisy(0.001, 0.0001, 30)
    assert of_readings('upper = "0.75 V"', readings, 'plausible = { lower = "0.05 V" }')[1] == [
        "implausible"
    ]


@pytest.mark.parametrize("statistic", ["mean", "time-weighted"])
def test_a_noisy_load_that_runs_on_into_standby_does_not_pass(statistic):
    readings = noisy(26, 1.5, 60) + noisy(8, 0.1, 40)
    assert of_readings('upper = "23 V"', readings, f'statistic = "{statistic}"')[1] == [
        "readings-apart"
    ]


def test_a_load_that_cycles_passes_on_its_time_weighted_average():
    readings = (noisy(26, 0.02, 12) + noisy(0.4, 0.01, 8)) * 5
    assert of_readings('upper = "17 V"', readings, 'statistic = "time-weighted"') == ("pass", [])


@pytest.mark.parametrize(("taken", "found"), [(10, []), (80, ["dropped-attempt-failed"])])
def test_a_dropped_average_over_cycles_counts_once_half_of_it_is_taken(taken, found):
    plan = plan_of('upper = "17 V"', 'duration = "99 s"\nstatistic = "time-weighted"')
    bad, good = ((noisy(on, 0.02, 12) + noisy(0.4, 0.01, 8)) * 5 for on in (32, 26))
    events = *attempt(bad[:taken], outcome="retaken"), *attempt(good, t=90.0)
    assert judged(plan, *events)[1] == found


def judged_later(limits, *events):
    plan = 'rule = "simple"\n[[steps]]\nname = "V"\nmeasure = "output_voltage"\nreadings = 3\n'
    plan += f'[[steps]]\nname = "W"\nmeasure = "V + 0.1 V"\nlimits = {{ {limits} }}'
    t = events[-1].t
    return judged(plan, *events, ev.StepStarted(t, "W"), ev.StepEnded(t, "done"))[1]


@pytest.mark.parametrize(
    ("limits", "readings", "found"),
    [
        ('lower = "4 V"', [3.6, 36, 3.6], ["readings-apart"]),
        ('upper = "60 V"', [-85, -85.1, -85], ["wrong-sign"]),
        ('lower = "4 V"', [4.1, 4.2, 3.85], []),
    ],
)
def test_a_result_that_is_judged_in_a_later_step_is_held_to_its_readings(limits, readings, found):
    assert judged_later(limits, *attempt(readings)) == found


@pytest.mark.parametrize(("first", "found"), [(3.6, ["dropped-attempt-failed"]), (4.4, [])])
def test_a_dropped_attempt_counts_in_what_is_calculated_from_it(first, found):
    events = [*attempt([first] * 3, outcome="retaken"), *attempt([4.1] * 3, t=6.0)]
    assert judged_later('lower = "4 V"', *events) == found


def test_an_implausible_attempt_may_be_retaken():
    plan = plan_of('lower = "4 V"', 'readings = 3\nplausible = { lower = "1 V" }')
    assert (
        judged(plan, *attempt([0.41] * 3, outcome="retaken"), *attempt([4.1] * 3, t=6.0))[1] == []
    )


def test_a_duration_that_is_mostly_without_values_does_not_count():
    readings = noisy(5, 0.01, 11) + [(None, ev.Detail("no-value"))] * 60
    assert judged(plan_of('upper = "6 V"', 'duration = "60 s"'), *attempt(readings))[1] == [
        "too-few-readings"
    ]


@pytest.mark.parametrize(
    ("readings", "found"),
    [
        ([5.107, 5.131, 5.112, 5.125, 5.118, 5.096] + [5.096] * 24, ["frozen"]),
        ([5.107, 5.108, 5.107, 5.108, 5.107, 5.108] + [5.108] * 24, []),
        ([5.0 + 0.01 * min(n, 8) for n in range(40)], []),
        ([round(5.1 - 0.1 * 0.8**n, 3) for n in range(60)], []),
        ([x for x in (5.107, 5.131, 5.112, 5.125, 5.118, 5.096) for _ in range(20)], []),
    ],
    ids=["noise stops", "last digit", "ramp", "settling", "slow updates"],
)
def test_a_noisy_channel_must_not_freeze(readings, found):
    assert of_readings('upper = "5.25 V"', readings)[1] == found


@pytest.mark.parametrize(
    ("limits", "readings", "found"),
    [
        ('lower = "73 V", upper = "77 V"', [70, 75, 80], ["readings-apart"]),
        ('lower = "73 V", upper = "77 V"', [74, 76, 77.2], []),
        ('lower = "4 V"', [3.8, 3.8, 4.7], ["readings-apart"]),
    ],
)
def test_a_few_readings_far_apart_do_not_pass_on_their_mean(limits, readings, found):
    assert of_readings(limits, readings)[1] == found


@pytest.mark.parametrize(("judged_too", "verdict"), [(True, "pass"), (False, "invalid")])
def test_a_precondition_alone_does_not_pass_the_sample(judged_too, verdict):
    plan = plan_of('upper = "6 V"', "readings = 3\nprecondition = true")
    plan += '[[steps]]\nname = "W"\nmeasure = "2 * V"\nlimits = { upper = "20 V" }\n'
    plan += f'when = "{"1 < 2" if judged_too else "2 < 1"}"\n'
    events = attempt([5.0, 5.01, 5.0])
    if judged_too:
        events += [ev.StepStarted(5.0, "W"), ev.StepEnded(5.0, "done")]
    setup = setup_of(plan, GUIDE_BENCH)
    evaluator = Evaluator(started_event(setup.sources, "Demo", ""), setup)
    for event in (*events, ev.Finished(5.0, "completed")):
        evaluator.feed(event)
    assert evaluator.evaluation().verdict == verdict


@pytest.mark.parametrize(("last", "found"), [(10, ["too-few-readings"]), (55, [])])
def test_a_hole_does_not_count_towards_a_duration(last, found):
    events = attempt(noisy(5, 0.01, 62))
    kept = [x for x in events if not (isinstance(x, ev.Scan) and last < x.t < 62)]
    assert judged(plan_of('upper = "6 V"', 'duration = "60 s"'), *kept)[1] == found


@pytest.mark.parametrize(
    ("readings", "extra", "found"),
    [
        ([0.50, 0.55, 0.60, 0.65, 0.70], "", ["drift-to-limit"]),
        ([0.10, 0.15, 0.20, 0.25, 0.30], "", []),
        ([0.70, 0.65, 0.60, 0.55, 0.50], "", []),
        ([0.50, 0.65, 0.70, 0.70, 0.69], "", []),
        ([0.50, 0.55, 0.60, 0.65, 0.70], 'duration = "4 s"', []),
    ],
)
def test_a_highest_reading_that_still_climbs_to_the_limit_does_not_pass(readings, extra, found):
    assert of_readings('upper = "0.75 V"', readings, f'statistic = "maximum"\n{extra}')[1] == found


@pytest.mark.parametrize(("level", "found"), [(4.0, ["left-settled-level"]), (5.45, [])])
def test_what_had_to_settle_must_stay_there_while_something_else_is_judged(level, found):
    settle = 'readings = 3\nunit = "V"\nsettle = { measure = ["output_voltage"], band = "1 %", '
    settle += 'window = "4 s", timeout = "1 min", interval = "1 s" }'
    start, *rest = attempt(noisy(level, 0.001, 3), t=7.0)
    settling = [scan(float(n), n, 5.5) for n in range(1, 7)]
    events = [ev.StepStarted(0.0, start.step), *settling, ev.Settled(6.0, 6), *rest]
    assert judged(plan_of('upper = "11 V"', settle, "2 * output_voltage"), *events)[1] == found


@pytest.mark.parametrize("spoilt", [(None, ev.Detail("overload")), 360.0])
@pytest.mark.parametrize(("first", "found"), [(3.6, ["dropped-attempt-failed"]), (4.2, [])])
def test_a_spoilt_reading_does_not_hide_the_failure_beside_it(spoilt, first, found):
    extra = 'readings = 3\nstatistic = "minimum"\nplausible = { upper = "50 V" }'
    events = *attempt([first, spoilt], outcome="retaken"), *attempt([4.1] * 3, t=10.0)
    assert judged(plan_of('lower = "4 V"', extra), *events)[1] == found


@pytest.mark.parametrize(("later", "stops"), [("", True), ('measure = "2 * V"', False)])
def test_a_step_does_not_stop_early_on_a_result_that_a_later_verdict_needs(later, stops):
    extra = "readings = 3\nmax_readings = 60\nstop_when_decided = true\n"
    extra += f'[[steps]]\nname = "Later"\n{later}' if later else ""
    plan = plan_of('upper = "50 V"', extra)
    setup = setup_of(plan, GUIDE_BENCH)
    evaluator = Evaluator(started_event(setup.sources, "Demo", ""), setup)
    for event in attempt(noisy(5, 0.001, 5))[:-2]:
        evaluator.feed(event)
    assert enough(evaluator.present_findings(), setup.plan.steps[0].sampling, setup.plan) == stops


@pytest.mark.parametrize(("first", "found"), [(4.4, ["dropped-attempt-failed"]), (4.05, [])])
def test_a_sample_that_changed_after_a_dropped_attempt_changed_in_what_was_read_later(first, found):
    """4.4 V + 5.5 V is within 10 V, but the second part would then have been 6.05 V."""
    step = '[[steps]]\nname = "{}"\nmeasure = "output_voltage"\nreadings = 3\n'
    plan = 'rule = "simple"\n' + step.format("V") + step.format("D")
    plan += '[[steps]]\nname = "W"\nmeasure = "V + D"\nlimits = { upper = "10 V" }'
    events = [*attempt([first] * 3, outcome="retaken"), *attempt([4.0] * 3, t=6.0)]
    events += attempt([5.5] * 3, t=12.0, step="D")
    assert judged(plan, *events, ev.StepStarted(16, "W"), ev.StepEnded(16, "done"))[1] == found


@pytest.mark.parametrize(
    ("load", "allowed", "found"),
    [
        ([120] * 5 + [86] * 4, "5 %", ["load-fell"]),
        ([120] * 5 + [101] + [86] * 3, "5 %", ["load-fell"]),
        ([120] * 4 + [50, 0, 30] + [86] * 3, "5 %", ["load-fell"]),
        ([120] * 5 + [117, 101] + [86] * 2, "5 %", ["load-fell"]),
        ([120] * 4 + [6, 6] + [86] * 3, "5 %", ["load-fell"]),
        ([120] * 5 + [6] * 4, "5 %", ["load-fell"]),
        ([120] * 3 + [6] + [120] * 3 + [6] * 2, "5 %", []),  # a thermostat, and a fan that runs on
        ([120] * 5 + [86] * 4, "100 %", []),
        ([120] * 4 + [50, 0, 50] + [120] * 3, "5 %", []),  # a thermostat
        ([120 * 0.993**n for n in range(12)], "5 %", []),  # warming up
        ([120] * 4 + [86] * 2 + [120] * 3, "5 %", []),
        ([86] * 4 + [120] * 4, "5 %", []),
        ([120] * 4 + [86] * 3 + [88] * 3, "5 %", ["load-fell"]),  # and then a step of the mains
        ([120, 97, 131, 110, 125, 92, 92.3], "5 %", []),  # it varies all the time
    ],
)
def test_a_steady_load_must_not_fall_suddenly_and_stay_there(load, allowed, found):
    # Stored plans have the key in this table. The shipped plans have it in the condition.
    cycling = f'cycling = {{ longest_off = "1 min", sudden_fall = "{allowed}" }}'
    condition = f'conditions.supply_voltage = {{ lower = "2 V", {cycling} }}'
    plan = plan_of('upper = "5 V"', f'readings = 3\nstatistic = "maximum"\n{condition}')
    times = [3.4 * n / (len(load) - 1) for n in range(len(load))]
    loads = [scan(t, 0, x, "supply_voltage", "mains") for t, x in zip(times, load, strict=True)]
    assert judged(plan, *attempt([4.0, 4.1, 4.0], among=loads))[1] == found


@pytest.mark.parametrize("applied", [0.5, 1.3, 2.5])
def test_a_load_may_follow_a_new_voltage_before_or_after_it_is_recorded(applied):
    condition = 'conditions.supply_voltage = { lower = "2 V", sudden_fall = "5 %" }'
    plan = plan_of('upper = "5 V"', f'readings = 3\nstatistic = "maximum"\n{condition}')
    load = [120] * 4 + [50] * 14
    events = [scan(n / 3 - 0.3, 0, x, "supply_voltage", "mains") for n, x in enumerate(load, 1)]
    events.append(ev.Applied(applied, "", {"voltage": "240 V"}, True))
    events = sorted([*events, *attempt([4.0, 4.1, 4.0], t=2.6)[1:]], key=lambda each: each.t)
    assert judged(plan, ev.StepStarted(0.0, "V"), *events)[1] == []


@pytest.mark.parametrize(
    ("early", "begin", "verdict", "found"),
    [
        ((1.0, 4.0), 6.0, "pass", []),
        ((1.0, 5.6), 6.0, "fail", []),
        ((1.0, (None, ev.Detail("no-value"))), 6.0, "invalid", ["read-too-late"]),
        ((1.0, 4.0), 12.0, "invalid", ["read-too-late"]),
    ],
)
def test_a_timed_reading_need_not_wait_for_its_conditions(early, begin, verdict, found):
    timed = 'supply = { voltage = "230 V" }\nread_within = "5 s"'
    plan = plan_of('upper = "5 V"', f'readings = 3\nstatistic = "maximum"\n{timed}')
    on = ev.Applied(0.0, "", {"voltage": "230 V", "output": True}, True)
    events = ev.StepStarted(0.0, "V"), on, scan(early[0], 0, early[1])
    finding, codes = judged(plan, *events, *attempt([4.0, 4.1, 4.0], t=begin)[1:])
    assert (finding.result.verdict, codes) == (verdict, found)


@pytest.mark.parametrize(("step", "found"), [(0.0, ["same-digits"]), (0.0011, [])])
def test_the_error_of_a_transformer_must_follow_its_current(step, found):
    bench = (shipped_configs() / "benches" / "ct-bridge.toml").read_text(encoding="utf-8")
    plan = plan_of('lower = "-0.2 %", upper = "0.2 %"', "readings = 3", "ratio_error")
    plan += 'matrix.current = ["5 A", "20 A", "100 A", "120 A"]\n'
    plan += 'conditions.primary_current = { nominal = "current", tolerance = "2 %" }'
    events = []
    for n, (each, amperes) in enumerate(
        zip(setup_of(plan, bench).plan.steps, (5, 20, 100, 120), strict=True)
    ):
        t, names = 10.0 * n, ("ratio_error", "primary_current")
        read = names, (0.0712 + n * step, amperes), (ev.Detail(), ev.Detail())
        scans = [ev.Scan(t + r, "bridge", t + r, r and 10 * n + r, *read) for r in range(4)]
        events += [ev.StepStarted(t, each.key), scans[0], ev.MeasuringStarted(t, 10 * n + 1)]
        events += [*scans[1:], ev.MeasuringEnded(t + 3), ev.StepEnded(t + 3, "done")]
    assert judged(plan, *events, bench=bench)[1] == found


@pytest.mark.parametrize(("swing", "found"), [(0.45, ["readings-apart"]), (0.2, [])])
def test_a_mean_does_not_hide_an_output_that_hunts(swing, found):
    readings = [5.1 + swing * (-1) ** n for n in range(10)]
    assert of_readings('lower = "4.75 V", upper = "5.25 V"', readings)[1] == found


@pytest.mark.parametrize(("step", "found"), [(0.0, ["same-digits"]), (-0.01, [])])
def test_a_cooling_curve_must_change(step, found):
    plan = plan_of('upper = "6 V"', 'readings = 6\nstatistic = "extrapolated"\nsupply = "off"')
    on, off = (ev.Applied(0.0, "", {"output": each}, True) for each in (True, False))
    readings = attempt([4.0 + step * n for n in range(6)])
    assert judged(plan, readings[0], on, off, *readings[1:])[1] == found
