"""What steps can do, against the simulated bench's truth."""

import math

import pytest

from benchmu.errors import InputError
from benchmu.session.events import Answered, Applied
from benchmu.session.reader import Session
from support.powered import BENCH, BY_HAND, HEATER, SCENARIO, SCENARIO_BY_HAND
from support.reasons import codes, names
from support.runs import CALIBRATED, edited, finish, prepared, run_plan, with_events

ON = 'supply = { voltage = "230 V", frequency = "50 Hz" }'


def holds(result, truth):
    assert abs(result.value - truth) <= result.expanded_uncertainty, (result.rounded, truth)


def by_name(evaluation):
    return {result.name: result for result in evaluation.results}


def events_of(runner, kind):
    return [event for event in Session(runner.out).events() if isinstance(event, kind)]


MATRIX = """
[conditions]
supply_voltage = { nominal = "volts", tolerance = "1 %" }

[[steps]]
name = "Power"
matrix = { volts = ["207 V", "253 V", "230 V"], hertz = ["50 Hz", "60 Hz"] }
supply = { voltage = "volts", frequency = "hertz" }
measure = "input_power"
readings = 3
limits = { upper = "2300 W" }
"""


def test_a_matrix_runs_every_cell_and_names_the_worst(tmp_path):
    with prepared(tmp_path, MATRIX, BENCH, SCENARIO) as (runner, bench):
        evaluation = finish(runner)
        assert not bench.output_on
    for result, volts in zip(evaluation.results, [207, 207, 253, 253, 230, 230], strict=True):
        holds(result, 2000 * (volts / 230) ** 2)
        assert result.verdict == ("fail" if volts == 253 else "pass")
    assert evaluation.verdict == "fail"
    assert evaluation.worst_cases["Power"].result.name.startswith("Power (volts 253 V, hertz")
    assert evaluation.supply_on is False


def test_with_no_source_the_operator_sets_the_supply_and_switches_it_off(tmp_path):
    with prepared(tmp_path, MATRIX, BY_HAND, SCENARIO_BY_HAND) as (runner, _):
        evaluation = finish(runner)
    holds(evaluation.results[0], 2000 * 0.81)
    prompts = [event.prompt for event in events_of(runner, Answered)]
    assert names(prompts[0], "207 V", "50 Hz")
    assert names(prompts[-1], "supply", "off")
    assert not evaluation.alarms


def test_the_monitors_catch_an_operator_who_does_not_set_the_supply(tmp_path):
    scenario = {**SCENARIO_BY_HAND, "answers": [{"prompt": ""}]}
    with prepared(tmp_path, MATRIX, BY_HAND, scenario) as (runner, _):
        evaluation = finish(runner)
    assert {result.verdict for result in evaluation.results} == {"invalid"}
    assert "supply_voltage reads" in events_of(runner, Answered)[1].prompt


def test_a_voltage_above_the_benchs_ceiling_is_refused_before_anything_is_touched(tmp_path):
    with pytest.raises(InputError, match=r"plan.toml, line \d+, steps\[1\].supply.*max_voltage"):
        run_plan(tmp_path, edited(MATRIX, "253 V", "271 V"), BENCH, SCENARIO)
    assert not list(tmp_path.iterdir())


REGULATED = f"""
[[steps]]
name = "Power"
{ON}
regulate.channel = "input_power"
regulate.target = "1.15 * 2000 W"
regulate.tolerance = "0.3 %"
regulate.max_voltage = "260 V"
measure = "input_power"
"""


@pytest.mark.parametrize(("bench", "scenario"), [(BENCH, SCENARIO), (BY_HAND, SCENARIO_BY_HAND)])
def test_the_supply_is_regulated_to_a_power(tmp_path, bench, scenario):
    with prepared(tmp_path, REGULATED, bench, scenario) as (runner, _):
        (result,) = finish(runner).results
    assert result.value == pytest.approx(2300, rel=0.004)
    last = [e.settings["voltage"] for e in events_of(runner, Applied) if "voltage" in e.settings][
        -1
    ]
    assert float(last.split()[0]) == pytest.approx(230 * math.sqrt(1.15), rel=0.004)


@pytest.mark.parametrize(("power", "highest"), [(1500, 260), (10, 230)])
def test_regulation_that_cannot_succeed_stays_under_its_ceiling(tmp_path, power, highest):
    scenario = {**SCENARIO, "product": {**HEATER, "power": power}}
    with prepared(tmp_path, REGULATED, BENCH, scenario) as (runner, _):
        assert finish(runner).verdict == "invalid"
    set_points = [e.settings.get("voltage", "0 V") for e in events_of(runner, Applied)]
    assert max(float(text.split()[0]) for text in set_points) == highest


RISE = f"""
monitor_interval = "5 s"

[[steps]]
name = "Heating"
{ON}
settle = {{ CRITERION, window = "2 min", timeout = "20 min", interval = "10 s" }}
readings = 4
rule = "simple"
results = [
  {{ name = "Handle", measure = "handle - room", limits = {{ upper = "45 K" }} }},
  {{ name = "Knob", measure = "knob - room", limits = {{ upper = "45 K" }} }},
]
"""


@pytest.mark.parametrize("criterion", ['slope = "5 K/h"', 'rise = "0.3 K"', 'band = "0.5 %"'])
def test_a_rise_is_measured_once_it_has_settled(tmp_path, criterion):
    evaluation = run_plan(tmp_path, RISE.replace("CRITERION", criterion), BENCH, SCENARIO)
    assert evaluation.verdict == "pass"
    holds(by_name(evaluation)["Handle"], 40)
    # 40 K × e^(−t / 60 s) is under 0.4 K only from 276 s on.
    assert evaluation.findings[0].observations.spans[0].start > 276
    # Each channel has its own wire and its own error, which must not cancel in the difference.
    assert by_name(evaluation)["Handle"].standard_uncertainty > math.sqrt(2 * 0.5**2 / 3)


def test_a_rise_that_does_not_settle_in_time_is_invalid(tmp_path):
    plan = edited(RISE.replace("CRITERION", 'slope = "5 K/h"'), "20 min", "3 min")
    evaluation = run_plan(tmp_path, plan, BENCH, SCENARIO)
    assert [result.verdict for result in evaluation.results] == ["invalid", "invalid"]
    assert codes(evaluation.findings[0], "settled", "180 s", "Handle") == ["step-not-done"]


def test_an_open_thermocouple_spoils_only_itself(tmp_path):
    scenario = with_events(
        SCENARIO, {"kind": "open", "instrument": "recorder", "input": "102", "at": 100}
    )
    evaluation = run_plan(tmp_path, RISE.replace("CRITERION", 'rise = "0.3 K"'), BENCH, scenario)
    assert [result.verdict for result in evaluation.results] == ["pass", "invalid"]
    assert evaluation.verdict == "invalid"


def test_an_excursion_in_the_settling_window_counts(tmp_path):
    plan = 'conditions.supply_voltage = { nominal = "230 V", tolerance = "2 %" }\n'
    plan += RISE.replace("CRITERION", 'rise = "60 K"')
    dip = {"kind": "dip", "at": 60, "duration": 12}
    assert run_plan(tmp_path, plan, BENCH, with_events(SCENARIO, dip)).verdict == "invalid"
    retaking = 'on_excursion = "retake"\n' + plan
    evaluation = run_plan(tmp_path, retaking, BENCH, with_events(SCENARIO, dip))
    assert evaluation.verdict == "pass"
    assert evaluation.findings[0].observations.spans[0].start > 72 + 120


WINDING = f"""
monitor_interval = "30 s"

[[steps]]
name = "Cold"
results = [{{ name = "R1", measure = "winding" }}, {{ name = "t1", measure = "room" }}]

[[steps]]
name = "Heating"
{ON}
wait = "50 min"

[[steps]]
name = "R2"
supply = "off"
wait = "4 s"
measure = "winding"
statistic = "extrapolated"
interval = "1 s"

[[steps]]
name = "Ratio"
measure = "R2 / R1"

[[steps]]
name = "Rise"
measure = "(Ratio - 1) * (t1 - -234.5 °C)"
limits = {{ upper = "75 K" }}
rule = "guard-band"
"""


def test_a_winding_is_extrapolated_to_switch_off_and_the_meters_error_cancels(tmp_path):
    evaluation = run_plan(tmp_path, WINDING, BENCH, SCENARIO)
    results = by_name(evaluation)
    assert results["Rise"].value == pytest.approx(70, abs=0.4)
    assert evaluation.verdict == "pass"

    def meter(name):
        (row,) = [r for r in results[name].rows if r.component.name.startswith("Accuracy")]
        return row.contribution / results[name].value

    assert meter("Ratio") == pytest.approx(abs(meter("R1") - meter("R2")))


def test_a_result_computed_from_a_spoiled_one_is_invalid(tmp_path):
    overload = {"kind": "overload", "instrument": "ohmmeter", "reading": 3, "duration": 2}
    results = by_name(run_plan(tmp_path, WINDING, BENCH, with_events(SCENARIO, overload)))
    assert [results[name].verdict for name in ("R1", "Ratio", "Rise")] == ["invalid"] * 3


def test_results_of_the_same_readings_stay_correlated(tmp_path):
    plan = f"""
        [[steps]]
        name = "Both"
        {ON}
        readings = 40
        results = [
          {{ name = "once", measure = "input_power" }},
          {{ name = "twice", measure = "2 * input_power" }},
        ]

        [[steps]]
        name = "Nothing"
        measure = "twice - 2 * once"
    """
    noisy = {**SCENARIO["instruments"], "analyser": {"model": "yokogawa-wt310", "noise": 1.0}}
    results = by_name(run_plan(tmp_path, plan, BENCH, {**SCENARIO, "instruments": noisy}))
    assert results["once"].standard_uncertainty > 1
    assert results["Nothing"].standard_uncertainty == pytest.approx(0, abs=1e-6)


CYCLING = f"""
[[steps]]
name = "Cycle"
{ON}
duration = "50 s"
results = [
  {{ name = "Average", measure = "input_power", statistic = "time-weighted" }},
  {{ name = "Highest", measure = "input_power", statistic = "maximum" }},
  {{ name = "Lowest", measure = "input_power", statistic = "minimum" }},
]
"""
THERMOSTAT = {
    **SCENARIO,
    "product": {**HEATER, "kind": "cycling", "period": 10, "duty": 0.6, "idle_power": 50},
}


def test_average_and_extremes_of_a_cycling_load(tmp_path):
    average, highest, lowest = run_plan(tmp_path, CYCLING, BENCH, THERMOSTAT).results
    holds(average, 0.6 * 2000 + 0.4 * 50)
    assert average.expanded_uncertainty < 60
    holds(highest, 2000)
    holds(lowest, 50)


def test_a_maximum_needs_unbroken_readings(tmp_path):
    scenario = with_events(THERMOSTAT, {"kind": "close", "instrument": "analyser", "reading": 60})
    highest = run_plan(tmp_path, CYCLING, BENCH, scenario).findings[1]
    assert (highest.result.verdict, codes(highest)) == ("invalid", ["gap"])
    retaken = run_plan(tmp_path, 'on_excursion = "retake"\n' + CYCLING, BENCH, scenario)
    assert retaken.results[1].verdict is None
    assert len(retaken.steps[0].retakes) == 1


def test_a_slope_is_free_of_the_instruments_offset(tmp_path):
    plan = """
        [[steps]]
        name = "Drift"
        measure = "room"
        statistic = "slope"
        unit = "K/h"
        readings = 61
        interval = "1 min"
    """
    warming = {"kind": "room", "temperature": 29, "over": 7200}
    (result,) = run_plan(tmp_path, plan, BENCH, with_events(SCENARIO, warming)).results
    holds(result, 3.0)
    assert result.expanded_uncertainty < 0.1


BY_EYE = f"""
[instruments.calliper]
driver = "manual"
serial = "K-7"
{CALIBRATED}

[channels.gap]
instrument = "calliper"
quantity = "length"
accuracy = {{ offset = "0.03 mm" }}
resolution = "0.01 mm"
"""
GAP = """
[[steps]]
name = "Gap"
measure = "gap"
readings = 2
repeats = 3
between_repeats = "Close and open the calliper."
limits = { lower = "4 mm" }
"""


def typing(*replies, **more):
    answers = [{"prompt": "Read gap", "reply": list(replies)}, {"prompt": "Close and open"}]
    return {"product": {"kind": "passive"}, "answers": answers, **more}


def test_typed_readings_in_whole_repeats_give_a_between_run_term(tmp_path):
    scenario = typing("4.1", "4,1", "4.2 mm", "0.42 cm", "4300 µm", "4.3")
    (result,) = run_plan(tmp_path, GAP, BY_EYE, scenario).results
    assert (result.value, result.readings, result.verdict) == (pytest.approx(4.2), 6, "pass")
    rows = {row.component.name: row for row in result.rows}
    assert rows["Between runs"].contribution == pytest.approx(0.1 / math.sqrt(3))
    assert rows["Between runs"].component.dof == 2
    # Repeating averages neither the calliper's error nor its last digit away.
    assert rows["Accuracy of calliper (gap)"].contribution == pytest.approx(0.03 / math.sqrt(3))
    assert rows["Resolution (gap)"].contribution == pytest.approx(0.005 / math.sqrt(3))


def test_one_overloaded_repeat_spoils_the_result(tmp_path):
    scenario = typing("4.1", "4.1", "OL", "4.2", "4.3", "4.3")
    assert run_plan(tmp_path, GAP, BY_EYE, scenario).verdict == "invalid"


@pytest.mark.parametrize(("reply", "verdict"), [("no", "pass"), ("YES", "fail")])
def test_a_go_no_go_observation_has_no_uncertainty(tmp_path, reply, verdict):
    plan = 'steps = [{ name = "Strength", observe = "Did it break down?", expect = "no" }]'
    scenario = {"answers": [{"prompt": "break down", "reply": reply}]}
    evaluation = run_plan(tmp_path, plan, BY_EYE, scenario)
    (result,) = evaluation.to_json()["results"]
    assert (evaluation.verdict, result["value"], result["expanded_uncertainty"]) == (
        verdict,
        None,
        None,
    )


@pytest.mark.parametrize(("temperature", "verdict"), [(23, "pass"), (30, "invalid")])
def test_the_conditions_of_a_treatment_must_hold_throughout(tmp_path, temperature, verdict):
    plan = """
        monitor_interval = "5 min"
        [[steps]]
        name = "Treatment"
        wait = "48 h"
        conditions.room = { nominal = "23 °C", tolerance = "2 K" }
    """
    warm = {"kind": "room", "temperature": temperature, "at": 90_000, "duration": 900}
    assert run_plan(tmp_path, plan, BENCH, with_events(SCENARIO, warm)).verdict == verdict


@pytest.mark.parametrize(
    ("duty", "expected"), [(0.6, 0.6 * 2000 + 0.4 * 50), (0.3, 2000), (0.05, 100 + 0.95 * 50)]
)
def test_the_representative_value_of_a_cycling_load(tmp_path, duty, expected):
    plan = edited(CYCLING, "time-weighted", "representative")
    scenario = {**THERMOSTAT, "product": {**THERMOSTAT["product"], "duty": duty}}
    result = run_plan(tmp_path, plan, BENCH, scenario).results[0]
    holds(result, expected)
    assert result.expanded_uncertainty < 60


@pytest.mark.parametrize("limit", ["2100 W", "1900 W"])
def test_an_unmet_precondition_voids_a_pass_and_a_fail_alike(tmp_path, limit):
    plan = f"""
        [[steps]]
        name = "Power"
        {ON}
        measure = "input_power"
        limits = {{ upper = "{limit}" }}

        [[steps]]
        name = "Room"
        measure = "room"
        limits = {{ upper = "20 °C" }}
        precondition = true
    """
    evaluation = run_plan(tmp_path, plan, BENCH, SCENARIO)
    assert [evaluation.verdict, *(r.verdict for r in evaluation.results)] == ["invalid"] * 3


def test_one_reading_a_run_leaves_the_scatter_to_the_runs(tmp_path):
    plan = edited(GAP, "readings = 2", "readings = 1")
    (result,) = run_plan(tmp_path, plan, BY_EYE, typing("4.1", "4.2", "4.3")).results
    assert [row.component.name for row in result.rows if row.component.type == "A"] == [
        "Between runs"
    ]
    assert not any("scatter" in warning for warning in result.warnings)


def test_settling_does_not_heat_on_for_conditions_that_never_return(tmp_path):
    plan = 'on_excursion = "retake"\nconditions.input_power = { lower = "3 kW" }\n'
    plan += edited(RISE.replace("CRITERION", 'rise = "60 K"'), "20 min", "8 h")
    evaluation = run_plan(tmp_path, plan, BENCH, SCENARIO)
    assert (evaluation.verdict, evaluation.elapsed < 600) == ("invalid", True)
