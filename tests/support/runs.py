"""Whole runs: real drivers and transports against the simulated bench, in accelerated time."""

import math
import tomllib
from contextlib import contextmanager
from dataclasses import replace

from benchmu.acquisition.demos import new_session_path, simulated_run
from benchmu.config.setup import Setup, Sources
from benchmu.config.shipped import shipped_configs
from benchmu.evaluation.replaying import replay
from benchmu_sim import parse_scenario

CALIBRATED = 'calibration = { certificate = "C-1", due = 2099-12-31 }'

# The guide's Procedure 2 example, with the accuracies that it states.
GUIDE_BENCH = f"""
[instruments.meter]
driver = "scpi"
resource = "TCPIP::127.0.0.1::1::SOCKET"
timeout = "2 s"
{CALIBRATED}

[instruments.mains]
driver = "scpi"
resource = "TCPIP::127.0.0.1::2::SOCKET"
timeout = "2 s"
{CALIBRATED}

[instruments.room]
driver = "scpi"
resource = "TCPIP::127.0.0.1::3::SOCKET"
timeout = "2 s"
{CALIBRATED}

[channels.output_voltage]
instrument = "meter"
quantity = "dc_voltage"
query = "MEAS:VOLT:DC?"
unit = "V"
accuracy = {{ reading = "0.5 %" }}
resolution = "1 mV"

[channels.load_current]
instrument = "meter"
quantity = "dc_current"
query = "MEAS:CURR:DC?"
accuracy = {{ reading = "0.5 %" }}

[channels.supply_voltage]
instrument = "mains"
quantity = "ac_voltage"
query = "MEAS:VOLT:AC?"
accuracy = {{ reading = "0.5 %" }}

[channels.supply_frequency]
instrument = "mains"
quantity = "frequency"
query = "MEAS:FREQ?"
accuracy = {{ reading = "0.2 %" }}

[channels.ambient_temperature]
instrument = "room"
quantity = "temperature"
query = "MEAS:TEMP?"
accuracy = {{ offset = "1.0 K" }}
"""

GUIDE_PLAN = """
title = "Power supply output voltage"
on_excursion = "invalid"

[parameters]
rated_voltage = "240 V"

[conditions]
supply_voltage = { nominal = "rated_voltage", tolerance = "2 %" }
supply_frequency = { nominal = "50 Hz", tolerance = "0.5 %" }
load_current = { nominal = "2 A", tolerance = "2 %" }
ambient_temperature = { nominal = "23 °C", tolerance = "2 K" }

[[steps]]
name = "Output voltage"
measure = "output_voltage"
readings = 10
interval = "0.2 s"
limits = { nominal = "5 V", tolerance = "5 %" }
rule = "accuracy-method"
"""

GUIDE_SCENARIO = {
    "mains": {"voltage": 242},
    "room": {"temperature": 24},
    "product": {"kind": "power-supply"},
    "instruments": {name: {"model": "scpi"} for name in ("meter", "mains", "room")},
}


def setup_of(plan, bench, parameters=None):
    limits = (shipped_configs() / "accuracy-limits.toml").read_text(encoding="utf-8")
    sources = Sources("plan.toml", plan, "bench.toml", bench, "accuracy-limits.toml", limits)
    return Setup.of(replace(sources, parameters=parameters or {}))


@contextmanager
def prepared(folder, plan, bench, scenario, *, parameters=None, out=None, **options):
    """Yields the runner, not yet started, and the simulated bench. `options` are the runner's."""
    if isinstance(scenario, str):
        scenario = tomllib.loads(scenario)
    options = {"speed": math.inf, **options}
    out = out or new_session_path(folder, "test")
    setup = setup_of(plan, bench, parameters)
    with simulated_run(setup, parse_scenario(scenario), out, **options) as (runner, sim):
        yield runner, sim


def finish(runner):
    """Runs to the end. Every run of every test also shows that replay equals the live result."""
    runner.start()
    try:
        assert runner.wait(120), f"the run hangs at {runner.progress.activity}"
    finally:
        runner.stop("The test gave up.")
    evaluation = runner.result()
    assert replay(runner.out).to_json() == evaluation.to_json()
    return evaluation


def run_plan(folder, plan=GUIDE_PLAN, bench=GUIDE_BENCH, scenario=GUIDE_SCENARIO, **options):
    with prepared(folder, plan, bench, scenario, **options) as (runner, _):
        return finish(runner)


def with_events(scenario, *events):
    return {**scenario, "events": [*scenario.get("events", []), *events]}


def edited(text, old, new):
    assert old in text
    return text.replace(old, new, 1)
