"""An instrument's terms follow the reading, the range, the room and its certificate."""

import math

import pytest

from support.reasons import codes
from support.runs import CALIBRATED, GUIDE_BENCH, GUIDE_SCENARIO, edited, run_plan

ROOT_3 = math.sqrt(3)
PLAN = """
conditions.ambient_temperature = { upper = "40 °C" }
steps = [{ name = "V", measure = "output_voltage", limits = { upper = "200 V" }, rule = "simple" }]
"""
MULTIMETER = f"""
[instruments.meter]
driver = "keysight-34401a"
resource = "ASRL1::INSTR"
{CALIBRATED}

[instruments.room]
driver = "fluke-1620a"
resource = "ASRL2::INSTR"
{CALIBRATED}

[channels]
output_voltage = {{ instrument = "meter", quantity = "dc_voltage" }}
ambient_temperature = {{ instrument = "room", quantity = "temperature" }}
"""


def row(result, name):
    (found,) = [row for row in result.rows if row.component.name.startswith(name)]
    return found.contribution


# The data sheet's one-year figures, in % of reading and of range, and its coefficient per °C.
@pytest.mark.parametrize(
    ("volts", "room", "limit"),
    [
        (5.0, 23, 5 * 0.0035e-2 + 10 * 0.0005e-2),
        (50.0, 23, 50 * 0.0045e-2 + 100 * 0.0006e-2),
        (5.0, 33, 5 * 0.0035e-2 + 10 * 0.0005e-2 + 5 * (5 * 0.0005e-2 + 10 * 0.0001e-2)),
    ],
)
def test_the_specification_on_the_range_in_use_in_the_room_as_it_was(tmp_path, volts, room, limit):
    scenario = {
        "room": {"temperature": room},
        "product": {"kind": "power-supply", "output_voltage": volts},
        "instruments": {
            "meter": {"model": "keysight-34401a"},
            "room": {"model": "fluke-1620a", "gain_error": 0, "noise": 0},
        },
    }
    (result,) = run_plan(tmp_path, PLAN, MULTIMETER, scenario).results
    assert row(result, "Accuracy") == pytest.approx(limit / ROOT_3, rel=1e-3)


def certified(approach, low="4 V", error="0.01 V"):
    return edited(
        GUIDE_BENCH,
        'resolution = "1 mV"',
        f"""resolution = "1 mV"
        certificate.approach = "{approach}"
        certificate.k = 2
        certificate.dof = 13
        certificate.points = [
          {{ reading = "{low}", error = "{error}", expanded = "2 mV" }},
          {{ reading = "6 V", correction = "-0.03 V", expanded = "4 mV" }},
        ]""",
    )


def test_specification_plus_certificate_leaves_the_value(tmp_path):
    (result,) = run_plan(tmp_path, PLAN, certified("specification")).results
    assert result.value == pytest.approx(5.1)
    assert row(result, "Accuracy") == pytest.approx(0.0255 / ROOT_3)
    assert row(result, "Calibration") == pytest.approx(0.0031 / 2)


def test_corrections_are_interpolated_and_replace_the_specification(tmp_path):
    (result,) = run_plan(tmp_path, PLAN, certified("corrections")).results
    assert result.value == pytest.approx(5.1 - 0.021)
    assert result.standard_uncertainty == pytest.approx(math.hypot(0.00155, 0.0005 / ROOT_3))


def test_corrections_reach_a_model(tmp_path):
    plan = edited(
        PLAN, '"output_voltage", limits = { upper = "200 V" }', '"output_voltage * load_current"'
    )
    (result,) = run_plan(tmp_path, plan, certified("corrections")).results
    assert result.value == pytest.approx((5.1 - 0.021) * 2.01)


def test_corrections_are_never_extrapolated(tmp_path):
    (result,) = run_plan(tmp_path, PLAN, certified("corrections", low="5.5 V")).results
    assert result.value == pytest.approx(5.1)
    assert row(result, "Accuracy") == pytest.approx(0.0255 / ROOT_3)
    assert any("never extrapolated" in warning for warning in result.warnings)


def test_a_certificate_that_shows_the_meter_out_of_specification(tmp_path):
    (finding,) = run_plan(tmp_path, PLAN, certified("specification", error="0.1 V")).findings
    assert (finding.result.verdict, codes(finding, "certificate")) == ("invalid", ["no-accuracy"])


def test_a_stated_accuracy_adds_its_terms_linearly(tmp_path):
    terms = 'reading = "0.1 %", range = "0.05 %", offset = "2 mV", digits = 3 }\nrange = "20 V"'
    bench = edited(GUIDE_BENCH, 'reading = "0.5 %" }', terms)
    (result,) = run_plan(tmp_path, PLAN, bench, GUIDE_SCENARIO).results
    assert row(result, "Accuracy") == pytest.approx((0.0051 + 0.01 + 0.002 + 0.003) / ROOT_3)


LEAKAGE = f"""
instruments.tester = {{ driver = "hioki-st5540", resource = "ASRL1::INSTR", {CALIBRATED} }}
channels.touch = {{ instrument = "tester", quantity = "leakage_current" }}
"""


@pytest.mark.parametrize(("upper", "verdict"), [("0.25 mA", "pass"), ("10 µA", "invalid")])
def test_a_bound_is_not_a_reading(tmp_path, upper, verdict):
    plan = f"""
        [[steps]]
        name = "Touch"
        set.touch = {{ network = "iec60990-figure-4", mode = "touch" }}
        measure = "touch"
        readings = 3
        limits = {{ upper = "{upper}" }}
        rule = "simple"
    """
    scenario = {
        "product": {"leakage": {"current": 5e-6}},
        "instruments": {"tester": {"model": "hioki-st5540"}},
    }
    (result,) = run_plan(tmp_path, plan, LEAKAGE, scenario).to_json()["results"]
    assert (result["verdict"], result["value"]) == (verdict, None)
    assert result["upper_bound"] == pytest.approx(40e-6, rel=1e-3)
