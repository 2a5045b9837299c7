"""A trip acts while an analyser's ranges move, and spares a healthy heater."""

import pytest

from benchmu_drivers.dialects.power_analyser import PowerAnalyser
from support.powered import SOURCE
from support.reasons import names
from support.runs import CALIBRATED, run_plan

SWITCHES_AT = 40.0


def run(folder, trip, watts, *, driver="yokogawa-wt310", later=False, interval=""):
    """The ranges fall while the supply is off. With `later`, the load comes while it is on."""
    paced = f'update_interval = "{interval}"' if interval else ""
    bench = f"""{SOURCE}
[instruments.analyser]
driver = "{driver}"
resource = "TCPIP::127.0.0.1::2::SOCKET"
{paced}
{CALIBRATED}
[channels]
power = {{ instrument = "analyser", quantity = "power" }}
current = {{ instrument = "analyser", quantity = "ac_current" }}
"""
    plan = f"""trips.{trip}
rule = "probability"
[[steps]]
name = "Off"
supply = "off"
wait = "{1 if later else SWITCHES_AT} s"
[[steps]]
name = "On"
supply = {{ voltage = "230 V", frequency = "50 Hz" }}
wait = "{"50 s" if later else "0 s"}"
measure = "power"
readings = 3
limits = {{ upper = "5000 W" }}
"""
    analyser = {"model": driver, "updates_per_range": 3, "finds_first_range": False}
    scenario = {
        "seed": 1,
        "product": {"power": 1 if later else watts},
        "instruments": {
            "source": {"model": "gwinstek-asr3000"},
            "analyser": {**analyser, "link": "tcp"},
        },
        "events": [{"kind": "product", "set": {"power": watts}, "at": SWITCHES_AT}],
    }
    return run_plan(folder, plan, bench, scenario)


def seconds_on(evaluation):
    return evaluation.steps[1].end - evaluation.steps[1].start


@pytest.mark.parametrize(
    "driver", ["yokogawa-wt310", "gwinstek-gpm8310", "gwinstek-gpm8213", "hioki-pw3336"]
)
def test_13_a_trips_5_a_at_once_and_a_heater_passes_under_16_a(tmp_path_factory, driver):
    found = run(tmp_path_factory.mktemp("a"), 'current.upper = "5 A"', 3000, driver=driver)
    assert found.status == "aborted" and names(found.stop_reason, "current", " 13")
    assert seconds_on(found) < 3
    found = run(tmp_path_factory.mktemp("b"), 'current.upper = "16 A"', 2000, driver=driver)
    assert found.verdict == "pass"


@pytest.mark.parametrize(("watts", "status"), [(3000, "aborted"), (1000, "completed")])
def test_a_load_that_comes_later_is_seen_as_soon(tmp_path, watts, status):
    found = run(tmp_path, 'current.upper = "5 A"', watts, later=True)
    assert found.status == status
    assert status == "completed" or found.steps[1].end < SWITCHES_AT + 1.5


def test_an_overloaded_voltage_does_not_trip_a_small_power(tmp_path):
    assert run(tmp_path, 'power.upper = "100 W"', 60).verdict == "pass"


def test_the_time_is_capped_if_the_analyser_ignores_the_jump(tmp_path, monkeypatch):
    monkeypatch.setattr(PowerAnalyser, "_jump", lambda *_: None)
    found = run(tmp_path, 'current.upper = "5 A"', 3000)
    assert names(found.stop_reason, "current", "3 s") and seconds_on(found) < 4.5


def test_an_overload_of_unknown_side_makes_both_ranges_jump(tmp_path):
    """The supply comes while the ranges are still falling, and the analyser shows nothing."""
    found = run(tmp_path, 'current.upper = "16 A"', 2000, later=True, interval="1 s")
    assert found.verdict == "pass"
