import json
import math

import pytest

from benchmu_drivers import (
    NoAccuracy,
    Reading,
    accuracy_at,
    driver_class,
    driver_names,
)
from benchmu_drivers.accuracy_tables import load_table

ROOM = (23, 23)


def at(table, model, quantity, value, span=None, ambient=ROOM, **context):
    stored = json.loads(json.dumps(load_table(table, model)))
    reading = Reading(value, range=span, resolution=1e-4, context=context)
    return accuracy_at(stored, quantity, reading, ambient)


@pytest.mark.parametrize(
    ("quantity", "value", "span", "limit"),
    [("ac_voltage", 700, 750, 0.645), ("ac_current", 2.2, 3, 5.1e-3)],
)
def test_the_verification_limits_in_the_keithley_2000_manual(quantity, value, span, limit):
    accuracy = at("multimeters", "2000", quantity, value, span, frequency=1000)
    assert (accuracy.half_width, accuracy.confirmed) == (pytest.approx(limit), True)


def test_yokogawas_formula_for_a_low_power_factor():
    """230 V, 1 A, power factor 0.5 on 300 V and 1 A: 0.3384 % of 115 W before self-heating."""
    context = {
        "frequency": 50,
        "power_weight": 0.5,
        "reactive_power": 230 * math.sin(math.acos(0.5)),
    }
    cold = at("yokogawa-wt310", "WT310E", "power", 115, 300, voltage=0, current=0, **context)
    warm = at("yokogawa-wt310", "WT310E", "power", 115, 300, voltage=230, current=1, **context)
    assert cold.half_width == pytest.approx(0.003384 * 115, abs=1e-4)
    assert warm.half_width - cold.half_width == pytest.approx(1.15 * (1e-7 * 230**2 + 0.00013))
    assert cold.formula.startswith("0.1 % of reading + 0.025 % of the 300 W range + 0.2 W for")
    assert (cold.range_part, cold.confirmed, cold.warnings) == (pytest.approx(0.075), True, ())


def test_yokogawas_formula_for_the_power_factor_itself():
    phase = math.acos(0.5)
    limit = 0.5 - 0.5 / 1.0002 + abs(0.5 - math.cos(phase + math.asin(0.001))) + 1e-4
    accuracy = at("yokogawa-wt310", "WT310E", "power_factor", 0.5, sine=math.sin(phase))
    assert accuracy.half_width == pytest.approx(limit, rel=1e-3)


def test_hiokis_limit_depends_on_how_full_the_range_is():
    limits = [at("hioki-pw3336", "PW3336", "ac_voltage", v, 300).half_width for v in (100, 230)]
    assert limits == pytest.approx([0.1 + 0.15, 0.345])


def test_the_temperature_coefficient_counts_for_the_degrees_outside_the_band():
    accuracy = at("multimeters", "34401A", "dc_voltage", -5, 10, ambient=(17, 31))
    assert accuracy.temperature_part == pytest.approx(3 * (5e-6 * 5 + 1e-6 * 10))
    assert accuracy.half_width == pytest.approx(35e-6 * 5 + 5e-6 * 10 + accuracy.temperature_part)


def test_a_term_above_a_threshold_and_a_stated_coverage_factor():
    accuracy = at("multimeters", "34465A", "dc_voltage", 800, 1000)
    assert accuracy.half_width == pytest.approx(0.032 + 0.006 + 300 * 0.02e-3)
    assert accuracy.coverage_factor == 2


def test_two_wires_add_their_term():
    two, four = (at("multimeters", "34461A", "resistance", 50, 100, wires=n) for n in (2, 4))
    assert two.half_width - four.half_width == pytest.approx(0.2)


def test_one_unconfirmed_term_marks_the_whole():
    assert at("multimeters", "34461A", "dc_voltage", 5, 10, nplc=10).confirmed
    assert not at("multimeters", "34461A", "dc_voltage", 5, 10, nplc=0.2).confirmed
    assert not at("yokogawa-wt310", "WT310", "ac_voltage", 230, 300).confirmed


def test_what_is_assumed_is_said():
    accuracy = at("yokogawa-wt310", "WT310", "power", 2000, 3000, ambient=None)
    for assumption in ("45 to 66 Hz", "power factor of 1", "not observed"):
        assert assumption in " ".join(accuracy.warnings)


@pytest.mark.parametrize(
    ("arguments", "context", "reason"),
    [
        (("multimeters", "DMM6500", "resistance", 50, 100), {}, "Give the channel an `accuracy`"),
        (("multimeters", "34461A", "ac_voltage", 5, 10), {"ac_filter": 200}, "ac filter 200"),
        (("multimeters", "34401A", "dc_voltage", 5), {}, "range, which is not known"),
        (("multimeters", "34401A", "dc_voltage", 5, 20), {}, "20 V range"),
        (("multimeters", "34401A", "dc_voltage", None, 10), {}, "without a value"),
        (("multimeters", "2000", "dc_voltage", 5, 10, (23, 30)), {}, "known from 18 to 28"),
        (("yokogawa-wt310", "WT310", "power", 5, 300), {"frequency": 5000}, "frequency 5000"),
        (("yokogawa-wt310", "WT310", "ac_current", 0.001, 20), {}, "No accuracy"),
    ],
)
def test_a_missing_accuracy_is_never_zero(arguments, context, reason):
    with pytest.raises(NoAccuracy, match=reason):
        at(*arguments, **context)


@pytest.mark.parametrize("name", [n for n in driver_names() if driver_class(n).table_name])
def test_every_shipped_table_is_plain_data(name):
    driver = driver_class(name)
    for model in driver.models:
        table = load_table(driver.table_name, model)
        assert json.loads(json.dumps(table, allow_nan=False)) == table
