"""Plans and benches: what they resolve to, and what is said of each mistake."""

import pytest

from benchmu.acquisition.needed_instruments import instruments_needed
from benchmu.config.setup import load_setup
from benchmu.errors import InputError
from support.runs import GUIDE_BENCH, GUIDE_PLAN, edited, setup_of

LIMITS = 'limits = { nominal = "5 V", tolerance = "5 %" }'


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("limits =", "limit =", r"line 19, steps\[1\].limit: unknown key. Did you mean 'limits'"),
        (
            '"output_voltage"',
            '"output_volts"',
            r"steps\[1\].measure.*Did you mean 'output_voltage'",
        ),
        ("supply_voltage =", "suply_voltage =", "bench.toml has no channel.*'supply_voltage'"),
        ('"5 V"', '"5 A"', r"limits.nominal: '5 A' does not fit"),
        ('"5 V"', "5", "has no unit"),
        ('"rated_voltage"', '"rated_volts"', "Did you mean 'rated_voltage'"),
        ('"accuracy-method"', '"accuracy"', "accuracy-method, probability"),
        ('"invalid"', '"ignore"', "on_excursion"),
        ("readings = 10", "readings = 0", "at least 1"),
        ('"0.2 s"', '"-1 s"', "cannot be negative"),
        ('measure = "output_voltage"', 'wait = "1 s"', "has nothing to apply to"),
        ('measure = "output_voltage"', 'measure = "rated_voltage"', "measures nothing"),
        ("readings = 10", "stop_when_decided = true", "needs 'max_readings'"),
        ("readings = 10", 'prompt = "Set {volts}"', "not a parameter"),
        ("readings = 10", 'supply = "on"', "give the supply's voltage"),
        ("readings = 10", 'statistic = "extrapolated"', 'supply = "off"'),
        ("readings = 10", 'statistic = "peak"', "need each other"),
        ("readings = 10", f"matrix = {{ a = {list(range(50))}, b = {list(range(50))} }}", "2000"),
        (LIMITS, 'limits = [{ when = "rated_voltage < 1 V", upper = "6 V" }]', "no case applies"),
        (LIMITS, 'limit_set = "output"', "there is no 'output'"),
        ("[[steps]]", '[[steps]]\nname = "Output voltage"\nwait = "1 s"\n[[steps]]', "used twice"),
    ],
)
def test_a_mistake_in_the_plan(old, new, said):
    with pytest.raises(InputError, match=f"(?s)^plan.toml.*{said}"):
        setup_of(edited(GUIDE_PLAN, old, new), GUIDE_BENCH)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ('"scpi"', '"skpi"', "instruments.meter.driver.*Did you mean 'scpi'"),
        ("timeout =", "timout =", "instruments.meter.timout: unknown key. Did you mean 'timeout'"),
        ("resolution =", "resolutoin =", "Did you mean 'resolution'"),
        ("query =", "querry =", "Did you mean 'query'"),
        ('instrument = "meter"', 'instrument = "metre"', "Did you mean 'meter'"),
        ('"dc_voltage"', '"dc_volts"', "Did you mean 'dc_voltage'"),
        ('unit = "V"', 'unit = "A"', "not a unit of dc_voltage"),
        ('reading = "0.5 %"', "reading = 0.5", "write it with %"),
        ('reading = "0.5 %"', 'reading = "0 %"', "no instrument is exact"),
        ('reading = "0.5 %"', 'offset = "-1 mV"', "cannot be negative"),
        ('"1 mV"', '"1 mA"', "resolution"),
        ("2099-12-31", "20991231", "must be a date"),
        ("2099-12-31", '"01-02-2099"', "must be a date"),
        ("TCPIP::127.0.0.1::1::SOCKET", "127.0.0.1", "instruments.meter.resource"),
    ],
)
def test_a_mistake_in_the_bench(old, new, said):
    with pytest.raises(InputError, match=f"(?s)^bench.toml, line .*{said}"):
        instruments_needed(setup_of(GUIDE_PLAN, edited(GUIDE_BENCH, old, new)))


BY_CLASS = """
[parameters]
class = { default = "I", choices = ["0I", "I", "II"] }
power = "2 kW"

[[steps]]
name = "Current"
measure = "load_current"
unit = "mA"
limits = [
  { when = "class == 'II'", upper = "0.25 mA" },
  { upper = "min(max(0.75 mA, 0.75 mA/kW * power), 5 mA)", confirmed = false },
]
"""


@pytest.mark.parametrize(
    ("given", "upper"),
    [({}, 1.5), ({"power": "500 W"}, 0.75), ({"power": "9 kW"}, 5), ({"class": "ii"}, 0.25)],
)
def test_limits_follow_the_parameters(given, upper):
    ((measurand,),) = [
        step.measurands for step in setup_of(BY_CLASS, GUIDE_BENCH, given).plan.steps
    ]
    assert measurand.requirement.limits.upper == upper


def test_a_misspelt_choice_cannot_drop_a_limit():
    with pytest.raises(InputError, match="'ll' is not a choice of class"):
        setup_of(edited(BY_CLASS, "'II'\"", "'ll'\""), GUIDE_BENCH)


def test_a_laboratory_records_that_it_has_checked_a_limit():
    def confirmed(plan):
        return setup_of(plan, GUIDE_BENCH).plan.steps[0].measurands[0].requirement.confirmed

    assert not confirmed(BY_CLASS)
    assert confirmed(edited(BY_CLASS, "false", 'false, checked = "2030-01-05, edition 6"'))


def test_a_laboratory_replaces_the_accuracy_limits(tmp_path):
    files = {
        "plan.toml": GUIDE_PLAN,
        "bench.toml": 'accuracy_limits = "ours.toml"\n' + GUIDE_BENCH,
        "ours.toml": 'name = "Ours"\nrows = [{ quantities = ["dc_voltage"], limit = "0.1 %" }]',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-16")
    setup = load_setup(tmp_path / "plan.toml", tmp_path / "bench.toml")
    unit = setup.bench.channels["output_voltage"].unit
    assert setup.accuracy_limits.find("dc_voltage", unit, 5, 0).limit.at(5) == pytest.approx(0.005)
    assert setup.accuracy_limits.find("ac_voltage", unit, 5, 50) is None


@pytest.mark.parametrize(("given", "upper"), [("I", [1]), ("II", [2]), ("0I", [])])
def test_conditions_follow_the_parameters(given, upper):
    cases = """conditions.load_current = [
      { when = "class == 'I'", upper = "1 A" }, { when = "class == 'II'", upper = "2 A" },
    ]"""
    (step,) = setup_of(cases + BY_CLASS, GUIDE_BENCH, {"class": given}).plan.steps
    assert [each.requirement.limits.upper for each in step.conditions.values()] == upper


def test_equal_cells_of_a_matrix_are_one():
    matrix = 'matrix.volts = ["rated_voltage", "240 V", "0.9 * rated_voltage"]\nreadings ='
    steps = setup_of(edited(GUIDE_PLAN, "readings =", matrix), GUIDE_BENCH).plan.steps
    assert [str(step.parameters["volts"]) for step in steps] == ["240 V", "216 V"]


def test_a_budget_shows_the_value_of_a_parameter():
    component = '\ncomponents = [{ name = "Mains", half_width = "0.01 * rated_voltage" }]'
    (step,) = setup_of(GUIDE_PLAN + component, GUIDE_BENCH).plan.steps
    assert step.measurands[0].influences.items[0].component.origin == "±0.01 * 240 V"
