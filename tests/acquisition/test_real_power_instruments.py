"""Verdicts with analysers that hide small signals and range slowly, and with a weak source."""

import pytest

from benchmu.acquisition.needed_instruments import instruments_needed
from benchmu.errors import InputError
from support.powered import SOURCE
from support.reasons import codes, names
from support.runs import CALIBRATED, run_plan, setup_of

SUPPLY = 'supply = { voltage = "230 V", frequency = "50 Hz" }'


def bench_of(driver="yokogawa-wt310", current_range=None):
    fixed = f'current_range = "{current_range}"' if current_range else ""
    return f"""{SOURCE}
[instruments.analyser]
driver = "{driver}"
resource = "TCPIP::127.0.0.1::2::SOCKET"
{fixed}
{CALIBRATED}

[channels]
voltage = {{ instrument = "analyser", quantity = "ac_voltage" }}
power = {{ instrument = "analyser", quantity = "power" }}
current = {{ instrument = "analyser", quantity = "ac_current" }}
"""


def plan_of(*lines):
    return "\n".join(
        ['title = "Input"', 'rule = "probability"', "[[steps]]", 'name = "Input"', SUPPLY, *lines]
    )


@pytest.fixture
def run(tmp_path):
    def run(product, *lines, driver="yokogawa-wt310", fixed=None, source=None, **analyser):
        instruments = {
            "source": {"model": "gwinstek-asr3000", **(source or {})},
            "analyser": {"model": driver, "link": "tcp", "zeroes_power": True, **analyser},
        }
        scenario = {"seed": 1, "product": product, "instruments": instruments}
        return run_plan(tmp_path, plan_of(*lines), bench_of(driver, fixed), scenario).to_json()

    return run


@pytest.mark.parametrize(
    ("driver", "measure", "upper", "verdict"),
    [
        ("gwinstek-gpm8310", "current", "50 mA", "invalid"),
        ("yokogawa-wt310", "current", "50 mA", "invalid"),
        ("yokogawa-wt310", "power", "10 W", "invalid"),
        ("yokogawa-wt310", "current", "0.5 A", "pass"),
    ],
)
def test_90_ma_on_the_20_a_range_is_only_a_bound(run, driver, measure, upper, verdict):
    lines = f'measure = "{measure}"', f'limits = {{ upper = "{upper}" }}'
    (result,) = run({"power": 20.7}, *lines, driver=driver, fixed="20 A")["results"]
    assert (result["verdict"], result["value"]) == (verdict, None)
    assert codes(result, "range") == (["below-floor"] if verdict == "invalid" else [])


def test_a_sample_that_is_off_meets_an_upper_limit_and_an_upper_condition(run):
    lines = 'measure = "current"', 'limits = { upper = "1 mA" }', 'conditions.power.upper = "2 W"'
    assert run({"on": False}, *lines)["verdict"] == "pass"


@pytest.mark.parametrize("side", ["lower", "upper"])
def test_a_condition_that_a_bound_cannot_show_advises_a_lower_range(run, side):
    lines = 'measure = "current"', 'limits = { upper = "1 A" }', f'conditions.power.{side} = "5 W"'
    (result,) = run({"power": 20.7}, *lines, fixed="20 A")["results"]
    assert result["verdict"] == "invalid"
    assert codes(result, "lower range") == ["condition-not-met"]


def test_a_thermostat_whose_idle_current_is_hidden_still_has_a_mean(run):
    product = {"kind": "cycling", "period": 5.0, "idle_power": 20.0}
    lines = 'measure = "current"', 'statistic = "time-weighted"', 'duration = "20 s"'
    limits = 'limits = { lower = "4 A", upper = "6 A" }'
    (result,) = run(product, *lines, limits, fixed="20 A")["results"]
    assert result["verdict"] == "pass"
    assert any("floor" in each["name"] for each in result["components"])


@pytest.mark.parametrize("updates", [1, 3])
def test_a_heater_passes_while_auto_range_takes_its_time(run, updates):
    lines = 'measure = "power"', 'statistic = "maximum"', 'limits = { upper = "2100 W" }'
    found = run({}, *lines, 'conditions.current.lower = "1 A"', updates_per_range=updates)
    assert found["verdict"] == "pass"
    assert found["results"][0]["value"] == pytest.approx(2000, rel=0.005)


@pytest.mark.parametrize("condition", ["", 'conditions.voltage.lower = "100 V"'])
def test_a_source_that_sags_gives_no_pass(run, condition):
    lines = 'measure = "power"', 'limits = { upper = "2100 W" }', condition
    found = run({"power": 2400}, *lines, source={"output_resistance": 2.7})
    assert found["verdict"] == "invalid" and names(str(found["reasons"]), "voltmeter", "204")


def test_a_bench_that_names_the_asr_s_frequency_opens_but_no_plan_may_use_it():
    bench = bench_of() + 'hertz = { instrument = "source", quantity = "frequency" }'
    source = instruments_needed(setup_of(plan_of('measure = "power"'), bench)).abilities.drivers[
        "source"
    ]
    assert "frequency" not in source.quantities
    assert any("hertz" in caveat for caveat in source.caveats)
    with pytest.raises(InputError, match=r"bench\.toml.*SYNC input"):
        instruments_needed(setup_of(plan_of('measure = "hertz"'), bench))


def test_a_thermostat_on_auto_range_is_told_the_key_that_fixes_the_range(run):
    product = {"kind": "cycling", "period": 5.0, "idle_power": 20.0}
    lines = 'measure = "current"', 'statistic = "time-weighted"', 'duration = "20 s"'
    (result,) = run(product, *lines, 'limits = { upper = "6 A" }')["results"]
    assert result["verdict"] == "invalid" and "overload" in codes(result, "`current_range`")
