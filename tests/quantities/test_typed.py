"""What has one meaning is read in that way. What has two is refused, and both are shown."""

import math

import pytest

from benchmu import InputError, evaluate_budget_text
from benchmu.config.bench.bench_reading import parse_bench
from benchmu.config.plan.plan import parse_plan
from benchmu.quantities.typed import typed_reading
from benchmu.uncertainty import Estimate
from benchmu_drivers.readings import LAST_DIGIT, Status


def budget(value, limits="", size='half_width = "0.1 % of reading"', more=""):
    limits = f"limits = {{ {limits} }}" if limits else ""
    return evaluate_budget_text(
        f'value = "{value}"\n{limits}\ncomponents = [{{ name = "Meter", {size} }}]\n{more}'
    )


def tolerance(text):
    return f'nominal = "2000 W", tolerance = "{text}"'


@pytest.mark.parametrize(
    ("limits", "lower", "upper"),
    [
        (tolerance("-5 % +15 %"), 1900, 2300),
        (tolerance("+5 % -0 %"), 2000, 2100),
        (tolerance("+5/-10 %"), 1800, 2100),
        (tolerance("(+5 -10 %)"), 1800, 2100),
        (tolerance("0/+5 %"), 2000, 2100),
        (tolerance("-5,0 % … 0"), 1900, 2000),
        (tolerance("+max(5 %, 20 W) -10 %"), 1800, 2100),
        (tolerance("+-5 %"), 1900, 2100),
        (tolerance("0 % + 20 W"), 1980, 2020),
        (tolerance("±5 % ±20 W"), 1880, 2120),
        (tolerance("(2 % + 3 %) of reading"), 1900, 2100),
        ('nominal = "2 kW", minus = "-10 %", plus = "+5 %"', 1800, 2100),
        ('nominal = "2 kW", minus = "−max(10 %, 20 W)"', 1800, None),
        ('lower = "-2 kW", upper = "±2 kW"', -2000, 2000),
        ('lower = "-5 W + 0.5 W", upper = "2 kW - 10 W"', -4.5, 1990),
        ('lower = "≥ 1 kW", upper = "<= 2 kW"', 1000, 2000),
        ('lower = "1 kW min", upper = "max. 2 kW"', 1000, 2000),
        ('upper = "max (1 kW, 2×10³ W)"', None, 2000),
    ],
)
def test_limits_as_meant(limits, lower, upper):
    found = budget("1850 W", limits).limits
    assert (found.lower, found.upper) == (lower, upper)


@pytest.mark.parametrize(
    ("value", "limits", "readings"),
    [
        ("-0.5 %", 'upper = "±0.2 %"', 'lower = "-0.2 %", upper = "0.2 %"'),
        ("-0.5 %", 'upper = "+-0.2 %"', "this one limit, or both"),
        ("0.5 %", 'lower = "+/-0.2 %"', "this one limit, or both"),
        ("1 %", 'upper = "-5 % +15 %"', "two sides -5 % and .15 %, or a calculation"),
        ("1 V", 'upper = "-5 V/+15 V"', "two sides"),
        ("5 V", 'nominal = "±5 V", tolerance = "1 %"', "two values, -5 V and .5 V"),
        ("±5 V", "", "two values"),
        ("5 V", 'nominal = "5 V", plus = "±1 %"', "this one side, or both"),
        ("5 V", 'nominal = "5 V", minus = "-10 % + 2 V"', "two sides"),
        ("5 V", 'nominal = "5 V", minus = "1 V - 2 * 1 V"', "without a minus sign"),
        ("2 kW", tolerance("+5 %"), "one side of the tolerance, or both"),
        ("2 kW", tolerance("-5 %"), "one side of the tolerance, or both"),
        ("2 kW", tolerance("+5 % +15 %"), "one side"),
        ("2 kW", tolerance("-5 % +15 % + 2 W"), "one side"),
        ("2 kW", tolerance("15 % -5 %"), "a subtraction, or the two sides .15 % and -5 %"),
        ("2 kW", tolerance("0 % +5 %"), "±5 %, or the two sides"),
        ("200 V", 'lower = "220 V - 240 V"', "a range or the subtraction that gives -20 V"),
        ("1 V", 'upper = "< 2 V"', "without its sign of comparison"),
        ("1 V", 'upper = "≥ 2 V"', "without its sign of comparison"),
        ("0.8 mA rms", 'upper = "1 mA pk"', "measured as rms"),
        ("35 V ac", 'upper = "42.4 Vpk"', "measured as rms"),
        ("2 A min", "", "For a minimum.*for minutes"),
        ("2 m A", "", "mA for the prefix milli, or m.A for metres"),
        ("230 V at", "", "Leave out 'at'"),
        ("1×10-3", "", "a power of ten or a subtraction"),
        ("1 V / 2×10³", "", "one number or two factors"),
    ],
)
def test_limits_and_values_with_two_meanings(value, limits, readings):
    with pytest.raises(InputError, match=readings):
        budget(value, limits)


@pytest.mark.parametrize(
    ("value", "limits", "stated"),
    [
        ("230 V ac", 'upper = "253 V rms"', "(230.00 ± 0.27) V"),
        ("230 Vpk", 'upper = "253 Vac"', "(230.00 ± 0.27) V"),
        ("1 mA pk", 'upper = "2 mA peak"', "(1.0000 ± 0.0012) mA"),
        ("23 deg C", 'upper = "25 °C"', "(23.000 ± 0.027) °C"),
        ("1×10⁻³ A", 'upper = "2000 µ A"', "(1.0000 ± 0.0012) mA"),
        ("3000 rpm", 'lower = "2900 min⁻¹"', "(3000.0 ± 3.5) rpm"),
        ("100 varh", 'upper = "0.2 kVArh"', "(100.00 ± 0.12) varh"),
        ("100 s", 'upper = "2 min"', "(100.00 ± 0.12) s"),
        ("100 s", 'lower = "1 min"', "(100.00 ± 0.12) s"),
        ("1 V / 2*10^3", 'lower = "499 V"', "(500.00 ± 0.58) V"),
    ],
)
def test_a_statement_has_the_unit_that_was_meant(value, limits, stated):
    result = budget(value, limits)
    assert (result.rounded, result.verdict, result.warnings) == (stated, "pass", ())


RANGE = '[parameters]\nrange = "300 V"'


@pytest.mark.parametrize(
    ("value", "size", "more", "half_width"),
    [
        ("100 V", "0.1 % FS", RANGE, 0.3),
        ("100 V", "±0.1% rdg. ±0.1%f.s.", RANGE, 0.4),
        ("100 V", "0.1 % + 2 * 0.05 % of full scale", RANGE, 0.4),
        ("100 V", "0.1 % of FS", RANGE, 0.3),
        ("100 V", "0.1 % FS of 300 V", "", 0.3),
        ("100 V", "0.1 % of 300 V range", "", 0.3),
        ("0.3 % FS", "0.1 % FS", "", 0.1),
        ("500 ppm", "(2 % + 100 ppm) of reading", "", 10.05),
        ("500 ppm", "(2 % + 100 ppm) * reading", "", 10.05),
        ("500 ppm", "1000 ppm * 1 %", "", 10),
        ("0.02 mA", "0.1 % * 0.5", "", 0.00001),
    ],
)
def test_shares_as_meant(value, size, more, half_width):
    result = budget(value, size=f'half_width = "{size}", distribution = "Uniform"', more=more)
    assert result.standard_uncertainty == pytest.approx(half_width / math.sqrt(3))


@pytest.mark.parametrize(
    ("value", "size", "readings"),
    [
        ("0.02 mA", 'half_width = "0.1 % of 0.5"', '"0.1 % of 0.5 mA".*"0.1 % . 0.5"'),
        ("0.02 mA", 'half_width = "1 µA + 0.1 % of 0.5"', "0.5 has no unit"),
        ("100 V", 'half_width = "0.1 % FS"', "Write the range itself"),
        ("100 V", 'half_width = "0.1 % + 2 * 0.1 % FS"', "Write the range itself"),
        ("100 V", 'half_width = "2 K", sensitivity = "0.01 % FS/K"', "the range"),
        ("100 V", 'half_width = "-5 % +15 %"', "two sides"),
        ("100 V", 'half_width = "-5 K +15 K", sensitivity = "1 V/K"', "two sides"),
        ("100 V", 'half_width = "2 mVpp"', "±1 mV or ±2 mV"),
        ("100 V", 'correction = "±1 V"', "positive or negative"),
        ("2 mV/V", 'half_width = "50 ppm"', '"50 ppm of reading" or "0.05 mV/V"'),
    ],
)
def test_components_with_two_meanings(value, size, readings):
    with pytest.raises(InputError, match=readings):
        budget(value, size=size)


INPUTS = {"U": "230 V", "I": "2 A", "i": "500 mA", "u": "20 mV", "phi": "60 °", "bare": "60"}
INPUTS |= {"P": "2000 W", "t": "1800 s", "e": "2 %", "n": "3000 rpm", "M": "2 Nm", "V": "200 V"}


def modelled(model, keys=""):
    inputs = "".join(f'{name} = {{ value = "{value}" }}\n' for name, value in INPUTS.items())
    return evaluate_budget_text(
        f'model = "{model}"\n{keys}\n[parameters]\ngain = 1000\n[inputs]\n{inputs}'
    )


@pytest.mark.parametrize(
    ("model", "keys", "factor"),
    [
        ("U * I * cos(phi * pi / 180)", "", "pi/180"),
        ("U * I * cos(2 * phi / 57.3)", "", "pi/180"),
        ("acos(V / U) * 180 / 3.14", 'unit = "°"', "180/pi"),
        ("acos(V / U) * (180 / pi)", "", "180/pi"),
        ("P * t / 3600", 'unit = "Wh"', "1/3600"),
        ("P * t / 3600", "", "1/3600"),
        ("P / 1000 * t / 60 / 60", 'unit = "kWh"', "1/3600000"),
        ("(U - V) / V * 1e6", 'unit = "ppm"', "1000000"),
        ("10^6 * U / V - 10^6", 'unit = "ppm"', "1000000"),
        ("(U - V) / V * 100", 'limits = { lower = "20 %" }', "100"),
        ("sqrt(3) * U * I / 1000", 'unit = "kW"', "1/1000"),
        ("U * I * 0.001", 'limits = { upper = "0.4 kW" }', "1/1000"),
        ("U / (i / 1000)", "", "1000"),
        ("(i / 1000)^2 * t", "", "1/1000000"),
        ("U + u / 1000", "", "1/1000"),
        ("u / 1000 + U", "", "1/1000"),
        ("U * (1 + e / 100)", "", "1/100"),
        ("2 * pi * n * M / 60", 'unit = "W"', "1/60"),
    ],
)
def test_a_unit_is_not_converted_twice(model, keys, factor):
    with pytest.raises(InputError, match=f"the factor {factor} could be a conversion"):
        modelled(model, keys)


@pytest.mark.parametrize(
    ("model", "keys", "value"),
    [
        ("U * I * cos(phi)", "", 230),
        ("U * I * cos(bare * pi / 180)", "", 230),
        ("P * t", 'unit = "Wh"', 1000),
        ("P * t / 3600 s", 'unit = "W"', 1000),
        ("(U - V) / V * 100", "limits = { lower = 10 }", 15),
        ("U * 1000", 'unit = "kV"', 230),
        ("u * 1000", "", 20_000),
        ("u * 1000", 'unit = "V"', 20),
        ("i / 1000", "", 0.5),
        ("u / gain", 'unit = "V"', 2e-5),
        ("U * i * 100", "", 11_500),
        ("2 * pi * n * M", 'unit = "W"', 200 * math.pi),
        (" + ".join(["u", "U"] * 100), 'unit = "V"', 23_002),
    ],
    ids=lambda value: str(value)[:30],
)
def test_other_factors_stand(model, keys, value):
    assert modelled(model, keys).value == pytest.approx(value)


@pytest.mark.parametrize(
    ("value", "limits", "decades"),
    [
        ("0.8 mA", 'upper = "0.75 MA"', 9),
        ("0.8 mA", 'upper = "0.75 A"', 3),
        ("1750 W", 'lower = "1.800 W"', 3),
        ("1.800 W", 'upper = "1700 W"', 3),
        ("1.5 MΩ", 'lower = "2 mΩ"', 9),
        ("10 µA", 'upper = "3.5 mA"', 0),
        ("50 GΩ", 'lower = "2 MΩ"', 0),
        ("0.01 °C", 'upper = "90 °C"', 0),
        ("0 V", 'lower = "0 V", upper = "5 V"', 0),
    ],
)
def test_a_limit_that_is_decades_from_the_value_is_pointed_out(value, limits, decades):
    found = [each for each in budget(value, limits).warnings if "powers of ten" in each]
    assert [f"about {decades} powers" in each for each in found] == ([True] if decades else [])


BENCH = """
instruments.meter = { driver = "manual" }
[channels.touch]
instrument = "meter"
quantity = "leakage_current"
range = "2 mA rms"
accuracy = { reading = "+/-0.5 % rdg", range = "0.1 % FS" }
components = [{ name = "Drift", standard = "0.1 % FS" }]
[channels.touch_peak]
instrument = "meter"
quantity = "leakage_current"
accuracy = { reading = "1 %" }
"""


def planned(keys, **given):
    text = f'title = "T"\nparameters.limit = "1 mA"\n[[steps]]\nname = "S"\nreadings = 1\n{keys}'
    return parse_plan(text, "plan", parse_bench(BENCH, "bench"), given).steps[0].measurands[0]


def test_a_bench_takes_shares_of_its_range():
    channel = parse_bench(BENCH, "bench").channels["touch"]
    assert (channel.accuracy.reading, channel.accuracy.range) == (0.005, 0.001)
    assert channel.influences.apply(Estimate(1e-4)).standard_uncertainty == pytest.approx(2e-6)
    with pytest.raises(InputError, match="its own key"):
        parse_bench(BENCH.replace("% rdg", "% FS"), "bench")


@pytest.mark.parametrize(
    ("keys", "limit", "upper"),
    [
        ('measure = "touch"', "0.5 mA r.m.s.", 0.0005),
        ('measure = "touch_peak"', "0.7 mA pk", 0.0007),
        ('measure = "touch"\nunit = "mA pk"', "0.7 mA pk", 0.7),
        ('measure = "sqrt(2) * touch"', "0.7 mA pk", 0.0007),
    ],
)
def test_a_plan_takes_a_limit_of_the_kind_that_it_measures(keys, limit, upper):
    measurand = planned(f'{keys}\nlimits = {{ upper = "limit" }}', limit=limit)
    assert measurand.requirement.limits.upper == upper


@pytest.mark.parametrize(
    ("measure", "limit", "readings"),
    [
        ("touch", "0.7 mA pk", "measured as rms"),
        ("touch", "±0.7 mA", "this one limit, or both"),
        ("touch", "-1 mA +2 mA", "two sides"),
        ("touch * 1000", "0.7 mA", "a conversion to mA"),
    ],
)
def test_a_parameter_does_not_hide_a_second_meaning(measure, limit, readings):
    with pytest.raises(InputError, match=readings):
        planned(f'measure = "{measure}"\nlimits = {{ upper = "limit" }}', limit=limit)


def test_a_peak_is_not_taken_for_the_rms_of_a_supply_a_condition_or_a_reading():
    for keys in ('supply.voltage = "325 V pk"', 'conditions.touch = { upper = "1 mA pk" }'):
        with pytest.raises(InputError, match="measured as rms"):
            planned(f'measure = "touch"\n{keys}')
    peak = parse_bench(BENCH, "bench").channels["touch_peak"].unit_as_read.qualifier
    assert typed_reading("0.5 mA pk", "A", peak).value == 0.0005
    with pytest.raises(InputError, match="measured as peak"):
        typed_reading("0.5 mA rms", "A", peak)


def test_a_trip_is_for_either_sign_and_may_say_so():
    text = 'trips.touch = { upper = "±5 mA" }\nsteps = [{ name = "S", measure = "touch" }]'
    trip = parse_plan(f'title = "T"\n{text}', "plan", parse_bench(BENCH, "bench"), {}).trips[
        "touch"
    ]
    assert (trip.lower, trip.upper) == (-0.005, 0.005)


@pytest.mark.parametrize("text", [">2", "> 2 mA", "≥2", "more than 2"])
def test_a_reading_above_the_range_is_explained(text):
    with pytest.raises(InputError, match=r"above the range.*higher range.*type OL"):
        typed_reading(text, "mA")


def test_readings_as_displays_show_them():
    assert {typed_reading(text, "V").status for text in ("O.L", "0L", "-OL")} == {Status.OVERLOAD}
    assert typed_reading("≤ 40 µA", "mA").context["bound"] == 0.04
    assert typed_reading("1,500.5 V a.c.", "V").context == {LAST_DIGIT: 0.1}
    assert typed_reading("1.5×10⁻³ A", "mA").context is None


@pytest.mark.parametrize(
    ("text", "quantity"), [("1250 V DC", "ac_voltage"), ("1.25 kV~", "dc_voltage")]
)
def test_a_typed_reading_of_the_other_kind_of_current_is_refused(text, quantity):
    other = {"ac_voltage": "dc_voltage", "dc_voltage": "ac_voltage"}[quantity]
    assert typed_reading(text, "V", quantity=other).value == 1250
    assert typed_reading("1250 V AC+DC", "V", quantity=quantity).value == 1250
    with pytest.raises(InputError, match="the test needs"):
        typed_reading(text, "V", quantity=quantity)
