import math
import socket
from datetime import date

import pytest

from benchmu.acquisition.demos import Demo, demo_names
from benchmu.readiness import check_readiness, problems_in_files, reassess
from benchmu_sim import SimulatedBench, parse_scenario
from support.reasons import names
from support.runs import (
    CALIBRATED,
    GUIDE_BENCH,
    GUIDE_PLAN,
    GUIDE_SCENARIO,
    edited,
    run_plan,
    setup_of,
)


def checked(plan, bench, scenario, operator="Demo", resources=None, **options):
    with SimulatedBench(parse_scenario(scenario)) as sim:
        resources = {**sim.resources, **(resources or {})}
        return check_readiness(setup_of(plan, bench), operator, resources=resources, **options)


def listed(problems):
    return {(p.severity, p.kind, p.subject) for p in problems if p.severity != "note"}


def instrument(name, driver, more=""):
    resource = "TCPIP::127.0.0.1::1::SOCKET"
    head = f'[instruments.{name}]\ndriver = "{driver}"\nresource = "{resource}"'
    return f"{head}\n{CALIBRATED}\n{more}\n"


def channel(name, of, quantity, more=""):
    return f'[channels.{name}]\ninstrument = "{of}"\nquantity = "{quantity}"\n{more}\n'


def step(measure, limits, more=""):
    return f'[[steps]]\nname = "R"\nmeasure = "{measure}"\nlimits = {{ {limits} }}\n{more}\n'


def test_the_guides_bench_is_ready():
    found = checked(GUIDE_PLAN, GUIDE_BENCH, GUIDE_SCENARIO)
    assert (found.ready, found.procedure_2, listed(found.problems)) == (True, True, set())
    # 0.5 % of 5 V and half a millivolt, both rectangular.
    expected = 2 * math.hypot(0.025, 0.0005) / math.sqrt(3)
    assert found.predictions[0].result.expanded_uncertainty == pytest.approx(expected)


def test_every_problem_is_listed_at_once():
    bench = edited(GUIDE_BENCH, "2099-12-31", "2030-01-09")
    bench = edited(bench, "2099-12-31 }", '2030-01-20 }\nidentity = "Another maker"')
    bench = edited(bench, CALIBRATED, "")
    bench = edited(bench, '"0.5 %"', '"2 %"')
    bench = edited(bench, 'accuracy = { reading = "0.2 %" }', "")
    bench += instrument("spare", "keysight-34461a") + channel("mains_2", "spare", "ac_voltage")
    plan = edited(GUIDE_PLAN, "[conditions]", '[conditions]\nmains_2 = { lower = "200 V" }')
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"TCPIP::127.0.0.1::{closed.getsockname()[1]}::SOCKET"
        scenario = {**GUIDE_SCENARIO, "room": {"temperature": 29}}
        found = checked(plan, bench, scenario, "", {"spare": address}, today=date(2030, 1, 10))
    assert listed(found.problems) == {
        ("error", "link", "spare"),
        ("error", "identity", "mains"),
        ("error", "calibration", "meter"),
        ("warning", "calibration", "mains"),
        ("error", "calibration", "room"),
        ("error", "accuracy", "output_voltage"),
        ("error", "accuracy", "supply_frequency"),
        ("error", "operator", "operator"),
        ("error", "condition", "ambient_temperature"),
    }
    assert (found.ready, found.procedure_2) == (False, False)
    assert address in found.problems[0].sentence
    assert "network cable" in found.problems[0].solution


def test_another_serial_number():
    bench = edited(GUIDE_BENCH, CALIBRATED, f'{CALIBRATED}\nserial = "A-77"')
    found = checked(GUIDE_PLAN, bench, GUIDE_SCENARIO)
    assert listed(found.problems) == {("error", "identity", "meter")}


POOR = edited(GUIDE_BENCH, '"0.5 %"', '"2 %"')
OVERDUE = edited(GUIDE_BENCH, "2099-12-31", "2020-01-01")
UNRECORDED = edited(GUIDE_BENCH, CALIBRATED, "")
UNRATED = edited(GUIDE_BENCH, 'accuracy = { reading = "0.5 %" }', "")
PLANS = {
    "procedure 2": GUIDE_PLAN,
    "calculate": edited(GUIDE_PLAN, '"invalid"', '"calculate"'),
    "procedure 1": edited(GUIDE_PLAN, "accuracy-method", "probability"),
    "capped": edited(GUIDE_PLAN, "accuracy-method", "simple") + 'max_uncertainty = "1 %"',
}


@pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)
@pytest.mark.parametrize("bench", [POOR, OVERDUE, UNRECORDED, UNRATED], ids=range(4))
def test_it_is_an_error_exactly_when_a_run_would_be_invalid(tmp_path, plan, bench):
    invalid = run_plan(tmp_path, plan, bench).findings[0].result.verdict == "invalid"
    assert checked(plan, bench, GUIDE_SCENARIO).ready != invalid
    in_files = problems_in_files(setup_of(plan, bench), "Demo")
    assert any(problem.severity == "error" for problem in in_files) == invalid


SOURCE = instrument("source", "gwinstek-asr3000", 'max_voltage = "250 V"\nmax_current = "16 A"')
SUPPLIED = 'supply = { voltage = "230 V", frequency = "50 Hz" }\nwait = "5 s"\nreadings = 40'


@pytest.mark.parametrize(
    ("model", "quantity", "nominal", "more"),
    [
        ("yokogawa-wt310", "power", "2000 W", ""),
        ("yokogawa-wt310", "power", "2000 W", 'current_range = "20 A"'),
        ("hioki-pw3336", "ac_current", "8.7 A", ""),
        ("keysight-34461a", "ac_voltage", "230 V", ""),
    ],
)
@pytest.mark.slow
def test_the_prediction_for_an_unpowered_sample_is_what_a_run_gives(
    tmp_path, model, quantity, nominal, more
):
    bench = SOURCE + instrument("meter", model, more) + channel("x", "meter", quantity)
    plan = step("x", f'nominal = "{nominal}", tolerance = "5 %"', SUPPLIED)
    scenario = {"instruments": {"source": {"model": "gwinstek-asr3000"}, "meter": {"model": model}}}
    found = checked(plan, bench, scenario)
    real = run_plan(tmp_path, plan, bench, scenario).findings[0].result
    meter = next(each for each in found.instruments if each.name == "meter")
    assert abs(meter.readings["x"].value or 0.0) < 0.01 * real.value  # or under its floor
    of_instruments = math.hypot(*(r.contribution for r in real.rows if r.component.type == "B"))
    predicted = found.predictions[0].result
    assert predicted.standard_uncertainty == pytest.approx(of_instruments, rel=0.03)
    assert predicted.expanded_uncertainty == pytest.approx(real.expanded_uncertainty, rel=0.15)


def test_a_fixed_range_can_be_too_coarse_for_the_expected_value():
    plan = step("x", 'upper = "20 W"')
    for more, problems in (("", set()), ('current_range = "20 A"', {("error", "accuracy", "x")})):
        bench = instrument("meter", "yokogawa-wt310", more) + channel("x", "meter", "power")
        found = checked(plan, bench, {"instruments": {"meter": {"model": "yokogawa-wt310"}}})
        assert listed(found.problems) == problems


def test_an_expression_is_solved_for_the_channel_that_no_condition_holds():
    plan = edited(GUIDE_PLAN, '"output_voltage"', '"output_voltage * load_current"')
    setup = setup_of(edited(plan, '"5 V"', '"10 W"'), GUIDE_BENCH)
    result = reassess(setup, "Demo").predictions[0].result
    assert result.value == pytest.approx(10)
    assert result.standard_uncertainty == pytest.approx(math.hypot(0.05, 0.05, 0.001) / 3**0.5)


def test_an_unknown_accuracy_shows_even_where_no_value_can_be_foreseen():
    bench = f'[instruments.rule]\ndriver = "manual"\n{CALIBRATED}\n' + channel(
        "x", "rule", "length"
    )
    setup = setup_of('[[steps]]\nname = "Gap"\nmeasure = "x"', bench)
    assert listed(problems_in_files(setup, "Demo")) == {("error", "accuracy", "x")}


def test_under_another_rule_it_still_says_why_procedure_2_is_ruled_out():
    found = checked(PLANS["procedure 1"], POOR, GUIDE_SCENARIO)
    assert (found.ready, found.procedure_2) == (True, False)
    assert names(found.procedure_2_note, "±2 %", "±1.5 %")


def test_nothing_is_switched_on_or_started(tmp_path):
    load = 'start = "OUTP 1"\nshutdown = "OUTP 0"'
    bench = SOURCE + instrument("analyser", "chroma-19032") + instrument("load", "scpi", load)
    bench += instrument("tester", "hioki-st5540") + channel("a", "analyser", "leakage_current")
    bench += channel("b", "tester", "leakage_current")
    bench += channel("c", "load", "ac_current", 'query = "MEAS:CURR:AC?"')
    settings = 'set = { a = { output = true }, b = { mode = "earth" } }\n'
    plan = step("a + b + c", 'upper = "1 mA"', settings + SUPPLIED)
    models = {"source": "gwinstek-asr3000", "analyser": "chroma-19032", "tester": "hioki-st5540"}
    served = {name: {"model": model} for name, model in models.items()}
    served["load"] = {"model": "scpi", "commands": ["OUTP"]}
    found = checked(plan, bench, {"instruments": served}, trace=tmp_path / "trace")
    assert [(p.answered, p.error, p.unsafe) for p in found.instruments] == [(True, None, "")] * 4
    sent = (tmp_path / "trace").read_text(encoding="utf-8").upper()
    assert all(command in sent for command in ("SAFE:STOP", ":MODE OFF", "OUTP 0"))
    assert not any(word in sent for word in ("SAFE:STAR", "MODE EARTH", "OUTP 1", "OUTP ON"))


def test_a_source_that_stays_on_is_the_first_problem():
    bench = SOURCE + instrument("meter", "scpi")
    bench += channel("x", "meter", "power", 'query = "MEAS:POW?"')
    source = {"model": "gwinstek-asr3000", "left": ["output-on"], "stuck_on": True}
    scenario = {"instruments": {"source": source, "meter": {"model": "scpi"}}}
    found = checked(step("x", 'upper = "1 W"', SUPPLIED), bench, scenario)
    assert (found.problems[0].kind, found.ready) == ("safety", False)


def test_an_earlier_check_counts_only_for_the_same_wiring():
    earlier = checked(GUIDE_PLAN, GUIDE_BENCH, GUIDE_SCENARIO)
    lower = reassess(setup_of(GUIDE_PLAN, GUIDE_BENCH, {"rated_voltage": "120 V"}), "Demo", earlier)
    assert listed(lower.problems) == {("error", "condition", "supply_voltage")}
    assert not reassess(setup_of(GUIDE_PLAN, POOR), "Demo", earlier).tried


@pytest.mark.parametrize("name", demo_names())
@pytest.mark.slow
def test_no_demo_is_wrongly_warned_off(name):
    problems = problems_in_files(Demo.named(name).setup(), "Demo")
    assert [str(problem) for problem in problems if problem.severity == "error"] == []
