"""The guide's Procedure 2 example, and each thing that must deny it a pass."""

import math
from datetime import date

import pytest

from benchmu.config.shipped import shipped_configs
from support.reasons import codes, lapse_kinds, unmet
from support.runs import (
    CALIBRATED,
    GUIDE_BENCH,
    GUIDE_PLAN,
    GUIDE_SCENARIO,
    edited,
    run_plan,
    with_events,
)

HIGH_SUPPLY = {**GUIDE_SCENARIO, "mains": {"voltage": 240 * 1.03}}
POOR_VOLTMETER = edited(GUIDE_BENCH, 'reading = "0.5 %"', 'reading = "2 %"')
OVERDUE = 'calibration = { certificate = "C-1", due = 2020-01-31 }'


def plan_that(on_excursion, more=""):
    return edited(GUIDE_PLAN, '"invalid"', f'"{on_excursion}"\n{more}')


def refused(evaluation, code, *naming):
    (finding,) = evaluation.findings
    result = finding.result
    assert evaluation.verdict == result.verdict == "invalid"
    assert code in codes(finding, *naming), result.reasons
    assert result.probability_of_conformity is None
    return finding


def test_the_guides_example_conforms(tmp_path):
    evaluation = run_plan(tmp_path)
    (finding,) = evaluation.findings
    result = finding.result
    assert (evaluation.verdict, result.rule.name, result.readings) == (
        "pass",
        "accuracy-method",
        10,
    )
    assert result.value == pytest.approx(5.1)
    assert result.standard_uncertainty == pytest.approx(math.hypot(0.0255, 0.0005) / math.sqrt(3))
    # The frequency meter's 0.2 % equals the most that is allowed.
    assert {check.subject for check in finding.checks if check.kind == "accuracy"} == {
        "output_voltage",
        "supply_voltage",
        "supply_frequency",
        "load_current",
        "ambient_temperature",
    }
    assert all(check.met for check in finding.checks)


@pytest.mark.parametrize(("volts", "verdict"), [(5.25, "pass"), (5.251, "fail"), (4.749, "fail")])
def test_the_value_is_compared_directly_and_a_limit_is_inside(tmp_path, volts, verdict):
    product = {"kind": "power-supply", "output_voltage": volts}
    assert run_plan(tmp_path, scenario={**GUIDE_SCENARIO, "product": product}).verdict == verdict


def test_a_supply_3_per_cent_high(tmp_path):
    refused(
        run_plan(tmp_path, scenario=HIGH_SUPPLY), "condition-not-met", "supply_voltage", "247.2 V"
    )


def test_a_dip_in_one_sample_of_the_analyser(tmp_path):
    configs = shipped_configs()
    bench = (configs / "benches/simulated.toml").read_text(encoding="utf-8")
    plan = """
        conditions.supply_voltage = { nominal = "230 V", tolerance = "2 %" }
        steps = [{ name = "Power", measure = "input_power", readings = 12, interval = "1 s" }]
    """
    models = {"analyser": "yokogawa-wt310", "multimeter": "keysight-34401a", "room": "fluke-1620a"}
    dip = {"kind": "dip", "instrument": "analyser", "reading": 19, "depth": 0.3, "duration": 0.05}
    scenario = {"instruments": {k: {"model": v} for k, v in models.items()}, "events": [dip]}
    evaluation = run_plan(tmp_path, plan, bench, scenario)
    finding = refused(evaluation, "condition-not-met", "supply_voltage")
    ((lapse,),) = [record.lapses for record in finding.observations.conditions]
    assert (lapse.kind, lapse.start) == ("excursion", lapse.end)


@pytest.mark.parametrize("reading", [1, 5])
def test_a_silent_monitor(tmp_path, reading):
    silent = {"kind": "silent", "instrument": "room", "reading": reading}
    bench = GUIDE_BENCH.replace('"2 s"', '"0.5 s"')
    evaluation = run_plan(tmp_path, bench=bench, scenario=with_events(GUIDE_SCENARIO, silent))
    finding = refused(evaluation, "condition-not-met", "ambient_temperature")
    assert lapse_kinds(finding, "ambient_temperature") == {"unobserved"}


def test_a_monitor_that_is_away_for_a_moment(tmp_path):
    closed = {"kind": "close", "instrument": "mains", "reading": 9}
    scenario = with_events(GUIDE_SCENARIO, closed)
    finding = refused(run_plan(tmp_path, scenario=scenario), "condition-not-met", "supply_voltage")
    assert lapse_kinds(finding, "supply_voltage") == {"unobserved"}
    lenient = GUIDE_PLAN.replace('%" }\n', '%", max_gap = "30 s" }\n', 2)
    assert run_plan(tmp_path, lenient, scenario=scenario).verdict == "pass"


@pytest.mark.parametrize("name", ["meter", "mains", "room"])
def test_an_overdue_instrument(tmp_path, name):
    head, table, rest = GUIDE_BENCH.partition(f"[instruments.{name}]")
    bench = head + table + edited(rest, CALIBRATED, OVERDUE)
    finding = refused(run_plan(tmp_path, bench=bench), "calibration-not-met", name, "2020-01-31")
    assert unmet(finding) == {("calibration", name)}


def test_a_calibration_that_is_not_recorded(tmp_path):
    bench = edited(GUIDE_BENCH, CALIBRATED, "")
    evaluation = run_plan(tmp_path, bench=bench)
    finding = refused(evaluation, "calibration-not-met", "meter")
    assert evaluation.equipment[0].calibration(date.max)[0] == "not recorded"
    (item,) = (check for check in finding.checks if not check.met)
    (result,) = run_plan(tmp_path, edited(GUIDE_PLAN, "accuracy-method", "simple"), bench).results
    assert result.verdict == "pass"
    assert item.sentence in result.warnings


def test_the_calibration_of_another_unit(tmp_path):
    bench = edited(GUIDE_BENCH, CALIBRATED, f'{CALIBRATED}\nserial = "MY-OTHER"')
    refused(run_plan(tmp_path, bench=bench), "calibration-not-met", "meter", "MY-OTHER")


def test_a_2_per_cent_voltmeter(tmp_path):
    refused(
        run_plan(tmp_path, bench=POOR_VOLTMETER),
        "accuracy-not-met",
        "output_voltage",
        "±2 %",
        "±1.5 %",
    )


def test_a_monitor_that_is_too_poor(tmp_path):
    bench = edited(GUIDE_BENCH, 'reading = "0.2 %"', 'reading = "0.21 %"')
    refused(run_plan(tmp_path, bench=bench), "accuracy-not-met", "supply_frequency", "±0.21 %")


def test_no_operator(tmp_path):
    refused(run_plan(tmp_path, operator="  "), "operator-not-met")


def test_a_missing_accuracy_is_not_zero(tmp_path):
    bench = edited(GUIDE_BENCH, 'accuracy = { reading = "0.5 %" }', "")
    evaluation = run_plan(tmp_path, edited(GUIDE_PLAN, "accuracy-method", "simple"), bench)
    refused(evaluation, "no-accuracy", "output_voltage")
    assert evaluation.results[0].expanded_uncertainty is None


@pytest.mark.parametrize("on_excursion", ["invalid", "retake", "calculate"])
def test_an_overload_is_never_dropped(tmp_path, on_excursion):
    plan = edited(plan_that(on_excursion), "load_current =", "# ")
    overload = {"kind": "overload", "instrument": "meter", "reading": 4, "duration": 0.1}
    evaluation = run_plan(tmp_path, plan, scenario=with_events(GUIDE_SCENARIO, overload))
    refused(evaluation, "overload", "output_voltage")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"scenario": HIGH_SUPPLY}, "supply_voltage"), ({"bench": POOR_VOLTMETER}, "±2 %")],
)
def test_calculate_falls_back_to_procedure_1_and_says_so(tmp_path, changes, cause):
    (result,) = run_plan(tmp_path, plan_that("calculate"), **changes).results
    assert (result.verdict, result.rule.name) == ("pass", "probability")
    assert "Procedure 1" in result.reasons[0]
    assert cause in result.reasons[1]


def test_nothing_can_be_calculated_from_an_overdue_meter(tmp_path):
    bench = edited(GUIDE_BENCH, CALIBRATED, OVERDUE)
    refused(
        run_plan(tmp_path, plan_that("calculate"), bench),
        "calibration-not-met",
        "meter",
        "2020-01-31",
    )


def test_the_conditions_bind_the_other_rules_too(tmp_path):
    plan = edited(GUIDE_PLAN, "accuracy-method", "guard-band")
    refused(run_plan(tmp_path, plan, scenario=HIGH_SUPPLY), "condition-not-met", "supply_voltage")


def test_retake_waits_for_the_supply_and_uses_only_the_new_readings(tmp_path):
    product = {"kind": "power-supply", "line_regulation": 1.0}
    dip = {"kind": "dip", "instrument": "mains", "reading": 9, "depth": 0.1, "duration": 5}
    scenario = with_events({**GUIDE_SCENARIO, "mains": {"voltage": 240}, "product": product}, dip)
    evaluation = run_plan(tmp_path, plan_that("retake"), scenario=scenario)
    (finding,) = evaluation.findings
    assert (evaluation.verdict, finding.result.readings) == ("pass", 10)
    assert finding.result.value == pytest.approx(5.1)
    assert "outside its limits" in finding.observations.retakes[0]
    assert finding.observations.spans[0].start > 5 + 2


def test_retake_gives_up_when_the_supply_stays_out(tmp_path):
    refused(
        run_plan(tmp_path, plan_that("retake"), scenario=HIGH_SUPPLY),
        "condition-not-met",
        "supply_voltage",
    )
