"""A fall-back reaches the session and the result, from which the report is made."""

import json

from benchmu_drivers import Fallback, driver_class
from support.runs import CALIBRATED, GUIDE_BENCH, GUIDE_SCENARIO, run_plan

PLAN = """
title = "Mains"

[[steps]]
name = "Voltage"
measure = "volts"
readings = 3
limits = { nominal = "230 V", tolerance = "5 %" }
rule = "accuracy-method"
"""
BENCH = f"""
[instruments.meter]
driver = "keysight-34461a"
resource = "PRLGX-ASRL::3::INTFC"
gpib_address = 22
accept_model = "34499Z"
{CALIBRATED}

[channels.volts]
instrument = "meter"
quantity = "ac_voltage"
"""


def test_a_near_relative_that_cannot_join_queries_behind_an_adapter(tmp_path):
    meter = {"model": "keysight-34461a", "link": "prologix", "gpib_address": 22}
    meter |= {"identity": "Keysight,34499Z,7,A", "joined_queries": "first-only"}
    evaluation = run_plan(tmp_path, PLAN, BENCH, {"instruments": {"meter": meter}})
    assert evaluation.verdict == "pass"
    told = json.dumps(evaluation.to_json())
    about = [each for each in evaluation.findings[0].unconfirmed if "34499Z" in each]
    assert about and any("accuracy" in each for each in about)
    assert "sent alone" in told


def test_a_fall_back_during_the_readings_is_recorded(tmp_path, monkeypatch):
    measure = driver_class("scpi").measure

    def falling_back(driver, channels):
        driver.fall_back(Fallback("other", "X?", "It came late."))
        return measure(driver, channels)

    monkeypatch.setattr(driver_class("scpi"), "measure", falling_back)
    evaluation = run_plan(tmp_path, bench=GUIDE_BENCH, scenario=GUIDE_SCENARIO)
    assert evaluation.verdict == "pass"
    assert "meter: It came late." in json.dumps(evaluation.to_json())
