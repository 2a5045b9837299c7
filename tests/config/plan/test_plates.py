"""Rating plates as they are printed, lists, and how a run's parameters stand to its plan."""

import re

import pytest
from pytest import approx

from benchmu.errors import InputError
from support.powered import BENCH
from support.runs import setup_of

PLAN = """
[parameters]
rated_voltage = { example = "230 V", plate = true }
rated_power = { example = "2000 W", plate = true }
rated_frequency = { default = "50 Hz", plate = true }
rated_current = { default = "0 A", plate = true }
soak = { default = "48 h", fixed = true }
kind = "mains"

[derived]
top = "highest(rated_voltage)"
spare = "highest(rated_frequency)"

[[steps]]
name = "Input"
when = "kind == 'mains' or kind == 'battery'"
matrix.voltage = "rated_points(rated_voltage, rated_power)"
supply = { voltage = "voltage" }
measure = "input_power"
limits = { upper = "rated_at(rated_power, rated_voltage, voltage)" }

[[steps]]
name = "Heating"
wait = "soak"
measure = "input_power"
limits = { upper = "1.15 * rated_at(rated_power, rated_voltage, top, 2)" }
"""


def plan_with(**parameters):
    return setup_of(PLAN, BENCH, parameters).plan


@pytest.mark.parametrize(
    ("name", "typed", "read"),
    [
        ("rated_voltage", "220–240 V~", "220–240 V"),
        ("rated_voltage", "220V-240V", "220–240 V"),
        ("rated_voltage", "220 V - 240 V", "220–240 V"),
        ("rated_voltage", "220~240V", "220–240 V"),
        ("rated_voltage", "220V~240V", "220–240 V"),
        ("rated_voltage", "220 ~ 240 V ~", "220–240 V"),
        ("rated_voltage", "220V~ - 240V~", "220–240 V"),
        ("rated_voltage", "100-240 Vac", "100–240 V"),
        ("rated_voltage", "AC 100-240V", "100–240 V"),
        ("rated_voltage", "AC220-240V", "220–240 V"),
        ("rated_voltage", "100...240 V a.c.", "100–240 V"),
        ("rated_voltage", "110/230 V", "110/230 V"),
        ("rated_voltage", "110-120/220-240 VAC", "110–120/220–240 V"),
        ("rated_voltage", "~230V", "230 V"),
        ("rated_voltage", "230 V~", "230 V"),
        ("rated_frequency", "50/60 Hz", "50/60 Hz"),
        ("rated_frequency", "50Hz/60Hz", "50/60 Hz"),
        ("rated_frequency", "50-60HZ", "50–60 Hz"),
        ("rated_current", "1,5-0,7 A", "1.5–0.7 A"),
        ("rated_current", "1.5 A max.", "1.5 A"),
        ("rated_power", "2 kW", "2 kW"),
        ("rated_power", "2,2KW", "2.2 kW"),
    ],
)
def test_a_plate_is_read_as_it_is_printed(name, typed, read):
    assert str(plan_with(**{name: typed}).parameters[name]) == read


@pytest.mark.parametrize(
    ("plate", "said"),
    [
        ({"rated_power": "-350 W"}, "cannot be negative"),
        ({"rated_voltage": "0 V"}, "more than zero"),
        ({"rated_voltage": "12 V DC"}, "d.c. rating"),
        ({"rated_voltage": "230V~50Hz"}, "Write one rating"),
        ({"rated_power": "2.200 W"}, "thousands mark"),
        ({"rated_voltage": "240V-220V"}, "lower value first"),
        ({"rated_voltage": "230 V + 10 V"}, "is a calculation"),
        ({"rated_voltage": "220-240"}, "with its unit|no unit"),
        ({"rated_voltage": "220-240 Hz"}, "does not fit"),
        ({"rated_voltage": "220-240 V 50 Hz"}, "Write one rating"),
        ({"rated_power": "1,850-2,200 W"}, "ambiguous"),
        ({"rated_power": "1850W-2200W"}, "does not match 230 V"),
        ({"rated_power": "1000/1500/2000 W", "rated_voltage": "110/230 V"}, "does not match"),
    ],
)
def test_a_plate_that_cannot_be_meant_is_refused(plate, said):
    with pytest.raises(InputError, match=said):
        plan_with(**plate)


@pytest.mark.parametrize(
    ("voltage", "power", "points", "heating"),
    [
        ("230 V", "2000 W", {"230 V": 2000}, 2300),
        ("220-240 V", "2000 W", {"230 V": 2000}, 1.15 * 2000 * (240 / 230) ** 2),
        ("220-240 V", "1850W-2200W", {"220 V": 1850, "240 V": 2200}, 1.15 * 2200),
        ("100-240 V", "60 W", {"100 V": 60, "240 V": 60}, 69),
        ("110/230 V", "1000/2000 W", {"110 V": 1000, "230 V": 2000}, 2300),
        ("230/110 V", "2000/1000 W", {"110 V": 1000, "230 V": 2000}, 2300),
    ],
)
def test_the_test_points_follow_from_the_plate(voltage, power, points, heating):
    *inputs, last = plan_with(rated_voltage=voltage, rated_power=power).steps
    found = {s.settings[""]["voltage"]: s.measurands[0].requirement.limits.upper for s in inputs}
    assert found == points and last.measurands[0].requirement.limits.upper == approx(heating)


@pytest.mark.parametrize("typed", ["220V-240V", "110/230 V"])
def test_a_plan_that_needs_one_value_refuses_a_range(typed):
    plan = '[parameters]\nv = "230 V"\n[[steps]]\nname = "On"\nsupply = { voltage = "abs(v)" }'
    with pytest.raises(InputError, match="range or several values"):
        setup_of(plan, BENCH, {"v": typed})


def test_an_example_is_named_only_where_it_is_left_standing():
    assert [each.parameter for each in plan_with(rated_power="1 kW").use.examples] == [
        "rated_voltage"
    ]
    assert not plan_with(rated_power="2000 W", rated_voltage="230 V").use.examples


def test_a_fixed_figure_that_is_changed_is_a_deviation():
    (deviation,) = plan_with(soak="10 s").use.deviations
    assert (deviation.parameter, deviation.value, deviation.required) == ("soak", "10 s", "48 h")
    assert not plan_with(soak="2880 min").use.deviations


def test_a_value_that_has_no_effect_is_pointed_out():
    assert list(plan_with(rated_frequency="60 Hz", rated_power="1 kW").use.unused) == [
        "rated_frequency"
    ]
    assert "Did you mean 'mains'?" in plan_with(kind="mians").use.unused["kind"]
    assert not plan_with(kind="battery").use.unused


POINTS = """
[parameters]
points = { columns = { point = "text", channel = "channel", limit = "K" } }

[[steps]]
name = "Rises"
[[steps.results]]
name = "{point}"
for_each = "points"
measure = "{channel} - room"
limits = { upper = "limit" }
"""


@pytest.mark.parametrize(
    ("points", "said"),
    [
        ("A, 101, 60 K; B, handle, 50 K", "'handle' is listed twice"),
        ("A, 107, 60 K", "no channel or input '107'"),
        ("A, 101, 60 °C", "K for differences"),
        ("A, 101", "write point, channel, limit"),
        ("A, 101, 60 K, B, 102, 50 K", "A, 101, 60 K, B"),
    ],
)
def test_a_wrong_list_of_points_is_refused(points, said):
    with pytest.raises(InputError, match=said):
        setup_of(POINTS, BENCH, {"points": points})


@pytest.mark.parametrize(("typed", "meant"), [("1,500", [1500, 1.5]), ("1,234", [1234, 1.234])])
def test_the_advice_on_an_ambiguous_comma_is_accepted(typed, meant):
    with pytest.raises(InputError) as refusal:
        plan_with(rated_power=f"{typed} W")
    advised = re.search(r"Write (\S+) or (\S+)\.", str(refusal.value)).groups()
    plans = [plan_with(rated_power=f"{each} W") for each in advised]
    assert [str(each.parameters["rated_power"]) for each in plans] == [f"{x} W" for x in meant]
