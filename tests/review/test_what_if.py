import math
from pathlib import Path

import pytest

from support import powered
from support.reasons import codes
from support.records import cut_before, document, recorded, records
from support.runs import GUIDE_BENCH, GUIDE_PLAN, GUIDE_SCENARIO, edited

CERTIFICATE = """
certificate = "C-2"
instrument = "meter"
serial = "m 4711"

[[tables]]
quantity = "dc_voltage"
k = 2
points = [
  { reading = "1 V", error = "-40 mV", expanded = "2 mV" },
  { reading = "10 V", error = "-400 mV", expanded = "2 mV" },
]
"""

OF_THE_MAINS = """
certificate = "C-3"
instrument = "scpi"
serial = "N-0815"

[[tables]]
quantity = "ac_voltage"
k = 2
points = [
  { reading = "100 V", error = "ERROR", expanded = "0.1 V" },
  { reading = "300 V", error = "ERROR", expanded = "0.1 V" },
]
"""


@pytest.fixture
def ask(command):
    """A what-if on s.benchmu. Keywords are options that take a file, and give its text."""

    def run(*options, **files):
        for option, text in files.items():
            Path(f"{option}.toml").write_text(text, encoding="utf-8")
            options += (f"--{option}", f"{option}.toml")
        before = Path("s.benchmu").read_bytes()
        outcome = command("replay", "s.benchmu", *options, "--json")
        assert Path("s.benchmu").read_bytes() == before
        return document(outcome) if outcome[1] else (outcome[0], outcome[2])

    return run


def refused(outcome, code, words=""):
    """`words` tell apart the causes that share a code."""
    status, found = outcome
    result = found["results"][0 if len(found["results"]) == 1 else -1]
    assert (status, found["verdict"], result["verdict"]) == (3, "invalid", "invalid")
    assert code in codes(result, words), result["reasons"]


def test_without_a_what_if_the_issued_document_is_printed(ask, session):
    assert ask() == (0, dict(records(session))["Issued"]["document"])


def test_the_same_plan_and_bench_change_nothing(ask, session):
    status, found = ask(plan=GUIDE_PLAN, bench=GUIDE_BENCH)
    assert (status, found["verdict_changed"], found["changes"]) == (0, False, [])
    assert found["results"] == found["issued"]["results"]


# The value is 150 mV inside the limit, which is 5.09 times U = 2 × 25.5 mV / √3.
@pytest.mark.parametrize(
    ("options", "status", "verdict"),
    [
        (["guard-band", "--r", "5"], 0, "pass"),
        (["guard-band", "--r", "5,2"], 1, "fail"),
        (['{ name = "non-binary", r = 5.2 }'], 4, "conditional-pass"),
        (["probability", "--probability", "95 %"], 0, "pass"),
    ],
)
def test_another_rule(ask, session, options, status, verdict):
    code, found = ask("--rule", *options)
    assert (code, found["verdict"], found["issued"]["verdict"]) == (status, verdict, "pass")
    assert found["results"][0]["rule"] in options[0]
    change = {"name": "Output voltage", "issued": "pass", "new": verdict}
    assert found["changes"] == ([] if verdict == "pass" else [change])


def test_the_terminal_shows_both_sides(command, session):
    _, out, _ = command("replay", session, "--rule", "guard-band", "--r", "6")
    assert any("PASS" in line and "FAIL (guard-band)" in line for line in out.splitlines())
    assert "Output voltage changes from PASS to FAIL" in out


@pytest.mark.parametrize(
    "options",
    [
        ["--rule", "lenient"],
        ["--rule", "simple", "--r", "2"],
        ["--r", "2"],
        ["--set", "rated_volts=1 V"],
        ["--plan", "absent.toml"],
    ],
)
def test_a_wrong_call(ask, session, options):
    assert ask(*options)[0] == 2


def test_another_parameter(ask, session):
    refused(ask("--set", "rated_voltage=230 V"), "condition-not-met", "supply_voltage")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("readings = 10", "readings = 11", "too-few-readings"),
        ('"0.2 s"', '"60 s"', "done-otherwise: interval"),
        ('name = "Output voltage"', 'name = "Other"', "step-not-done"),
        ("readings = 10", 'wait = "1 min"', "done-otherwise: 60 s"),
        ("readings = 10", 'prompt = "Reverse the plug."', "done-otherwise: plug"),
        ("readings = 10", 'supply = { voltage = "264 V" }', "done-otherwise: 264 V"),
        (
            "readings = 10",
            'settle = { window = "9 s", band = "1 %", timeout = "1 h" }',
            "not-settled",
        ),
        ("readings = 10", 'max_readings = 99\ntarget_uncertainty = "1 mV"', "done-otherwise: more"),
        ("[[steps]]", '[[steps]]\nname = "Soak"\nwait = "48 h"\n[[steps]]', "done-otherwise: Soak"),
        (
            "[[steps]]",
            '[trips]\nload_current = { upper = "1 A" }\n[[steps]]',
            "done-otherwise: load_current",
        ),
        ("[[steps]]", 'humidity = { upper = "75 %RH" }\n[[steps]]', "condition-not-met: humidity"),
        (
            "[[steps]]",
            '[trips]\nhumidity = { upper = "99 %RH" }\n[[steps]]',
            "done-otherwise: humidity",
        ),
        ('"output_voltage"', '"output_voltage + ripple"', "too-few-readings"),
    ],
)
def test_what_was_never_done_cannot_pass(ask, session, old, new, cause):
    bench = f"""{GUIDE_BENCH}
        [instruments.unused]
        driver = "scpi"
        [channels.humidity]
        instrument = "room"
        quantity = "humidity"
        [channels.ripple]
        instrument = "unused"
        quantity = "dc_voltage"
    """
    refused(ask(plan=edited(GUIDE_PLAN, old, new), bench=bench), *cause.split(": "))


def test_an_unfinished_run_passes_under_no_rule(ask, session):
    cut_before(session, "Finished")
    refused(ask("--rule", "simple"), "run-unfinished")


@pytest.mark.parametrize("new_sampling", [None, "readings = 5"])
def test_a_run_that_stopped_early_for_other_limits(ask, tmp_path, new_sampling):
    sampling = "readings = 5\nmax_readings = 200\nstop_when_decided = true"
    plan = edited(GUIDE_PLAN, "readings = 10", sampling)
    instruments = {**GUIDE_SCENARIO["instruments"], "meter": {"model": "scpi", "noise": 0.001}}
    recorded(tmp_path / "s.benchmu", plan, scenario={**GUIDE_SCENARIO, "instruments": instruments})
    (issued,) = ask()[1]["results"]
    assert issued["readings"] < 200 and ask("--rule", "simple")[0] == 0
    close = f'upper = "{issued["value"] + 1e-5} V"'
    plan = edited(plan, 'nominal = "5 V", tolerance = "5 %"', close)
    refused(
        ask(plan=edited(plan, sampling, new_sampling or sampling)),
        "done-otherwise",
        "stopped after",
    )


def test_a_parameter_that_the_supply_was_regulated_to(ask, tmp_path):
    plan = """
        parameters.power = "1800 W"
        [[steps]]
        name = "Heat"
        supply = { voltage = "220 V" }
        regulate = { channel = "input_power", target = "power", tolerance = "1 %", max_voltage = "260 V" }
        [[steps]]
        name = "Handle"
        measure = "handle"
        readings = 3
        limits = { upper = "90 °C" }
        rule = "simple"
    """  # noqa: E501
    recorded(tmp_path / "s.benchmu", plan, powered.BENCH, powered.SCENARIO)
    assert ask("--set", "power=1.8 kW")[0] == 0
    refused(ask("--set", "power=2200 W"), "done-otherwise", "not regulated")


def test_a_dropped_step_is_pointed_out(ask, tmp_path):
    failing = '[[steps]]\nname = "Load"\nmeasure = "load_current"\nlimits = { upper = "1 A" }'
    recorded(tmp_path / "s.benchmu", GUIDE_PLAN + failing)
    _, found = ask(plan=GUIDE_PLAN)
    assert found["changes"] == [{"name": "Load", "issued": "fail", "new": None}]
    assert "Load" in found["what_if"]["notes"][0]


def test_another_accuracy(ask, session):
    outcome = ask(bench=edited(GUIDE_BENCH, '"0.5 %"', '"2 %"'))
    refused(outcome, "accuracy-not-met")
    u = math.hypot(0.102, 0.0005) / math.sqrt(3)
    assert outcome[1]["results"][0]["standard_uncertainty"] == pytest.approx(u)


@pytest.mark.parametrize(
    ("old", "new"),
    [('unit = "V"', 'unit = "mV"'), ("VOLT:DC", "VOLT:AC"), ('= "meter"', '= "mains"')],
)
def test_a_bench_cannot_say_that_the_readings_were_something_else(ask, session, old, new):
    status, message = ask(bench=edited(GUIDE_BENCH, old, new))
    assert status == 2 and "channels.output_voltage" in message


def test_a_meter_found_to_read_4_per_cent_low(ask, session):
    status, found = ask(certificate=edited(CERTIFICATE, "[[tables]]", MORE_TABLES + "[[tables]]"))
    assert (status, found["issued"]["verdict"]) == (1, "pass")
    assert found["results"][0]["value"] == pytest.approx(5.1 * 1.04)


MORE_TABLES = """
[[tables]]
quantity = "dc_voltage"
range = "1000 V"
k = 2
points = [{ reading = "1000 V", error = "0 V", expanded = "2 mV" }]
"""


@pytest.mark.parametrize(("old", "new"), [('"1 V"', '"6 V"'), ("k = 2", 'k = 2\nrange = "999 V"')])
def test_a_certificate_that_is_silent_on_the_reading(ask, session, old, new):
    refused(ask(certificate=edited(CERTIFICATE, old, new)), "done-otherwise", "certificate")


def test_a_condition_is_judged_with_its_correction(ask, session):
    assert ask(certificate=OF_THE_MAINS.replace("ERROR", "-2 V"))[0] == 0
    refused(ask(certificate=OF_THE_MAINS.replace("ERROR", "-3 V")), "condition-not-met", "245 V")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("m 4711", "M-471", "not for any instrument"),
        ('"meter"', '"34401A"', "has the serial number M-4711"),
        ("dc_voltage", "resistance", "no table for output voltage"),
        ("dc_voltage", "dc_volts", "Did you mean"),
        ('"-40 mV"', '"-40 mA"', "certificate.toml"),
        ("k = 2", "k = 0", "at least 1"),
        ("[[tables]]", "until = 2020-01-31\n[[tables]]", "does not cover the day"),
        ("[[tables]]", "since = 20200131\n[[tables]]", "must be a date"),
    ],
)
def test_a_certificate_that_does_not_apply_is_no_all_clear(ask, session, old, new, words):
    status, message = ask(certificate=edited(CERTIFICATE, old, new))
    assert status == 2 and words in message


def test_which_sessions_a_certificate_changes(command, session, tmp_path):
    recorded(tmp_path / "other.benchmu")
    (tmp_path / "c.toml").write_text(CERTIFICATE, encoding="utf-16")
    status, found = document(command("replay", "*.benchmu", "--certificate", "c.toml", "--json"))
    assert (status, found["changed"]) == (1, ["s.benchmu"])
    assert [each["verdict"] for each in found["sessions"]] == ["pass", "fail"]
    assert "change in 1 of 2" in command("replay", ".", "--certificate", "c.toml")[1]


def test_a_fail_that_a_correction_would_turn_into_a_pass(ask, tmp_path):
    instruments = {**GUIDE_SCENARIO["instruments"]}
    instruments["meter"] = {"model": "scpi", "serial_number": "M-4711"}
    plan = edited(GUIDE_PLAN, '"5 V"', '"5.4 V"')
    recorded(tmp_path / "s.benchmu", plan, scenario={**GUIDE_SCENARIO, "instruments": instruments})
    assert "Test it again" in ask(certificate=CERTIFICATE)[1]["what_if"]["notes"][-1]


TREATED = """
[[steps]]
name = "Soak"
wait = "2 s"
conditions.ambient_temperature = { nominal = "23 °C", tolerance = "5 K" }

[[steps]]
name = "Output"
wait = "1 s"
measure = "output_voltage"
readings = 3
conditions.load_current = { lower = "1 A", cycling = { longest_off = "1 min" } }
limits = { upper = "6 V" }
"""


@pytest.mark.parametrize(
    ("after", "key", "words"),
    [
        ('wait = "2 s"', 'end_prompt = "Take it out."', "answered"),
        ('wait = "1 s"', 'arrange.switch = "Switch to high."', "Switch to high."),
        ('wait = "1 s"', "watch_wait = true", "during the wait"),
        ('wait = "1 s"', 'read_while = "load_current"', "load_current"),
        (
            'wait = "1 s"',
            'until_steady = { repeat_from = "Soak", slope = "1 V/h", timeout = "1 h" }',
            "from 'Soak'",
        ),
    ],
)
def test_the_record_cannot_show_what_the_run_was_not_asked(ask, tmp_path, after, key, words):
    recorded(tmp_path / "s.benchmu", TREATED)
    assert ask(plan=TREATED)[0] == 0
    refused(ask(plan=edited(TREATED, after, f"{after}\n{key}")), "done-otherwise", words)


def test_a_test_point_that_was_not_measured_is_named(ask, tmp_path):
    plan = """
    parameters.level = { default = "5 V" }

    [[steps]]
    name = "Output at {setting}"
    matrix = { setting = ["level"] }
    test_point = "{setting}: the rated output."
    measure = "output_voltage"
    readings = 3
    limits = { upper = "2 * setting" }
    """
    recorded(tmp_path / "s.benchmu", plan)
    assert ask("--set", "level=5 V")[1]["what_if"]["notes"] == []
    status, found = ask("--set", "level=6 V")
    step, point = found["what_if"]["notes"][:2]
    assert (status, "'Output at 6 V'" in step, "6 V: the rated output." in point) == (3, True, True)
