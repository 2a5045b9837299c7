"""A rehearsal uses the bench's real drivers, against simulators only."""

import re

import pytest

from benchmu.acquisition.demos import Demo, demo_names, simulated_run
from benchmu.config.setup import Setup, sources_with
from benchmu.config.shipped import shipped_configs
from benchmu.errors import InputError
from benchmu.rehearsal import least_seconds, rehearsal_of

BENCHES = shipped_configs() / "benches"
OUTPUT = """
[[steps]]
name = "Output"
matrix.load = ["1 A", "2 A", "3 A"]
prompt = "Set the load to {load}."
conditions.load_current = { nominal = "load", tolerance = "2 %" }
wait = "10 s"
measure = "output_voltage"
readings = 5
interval = "1 s"
repeats = 3
limits = { nominal = "12 V", tolerance = "5 %" }
"""


def setup_of(plan, bench):
    return Setup.of(sources_with("own.toml", plan, bench))


def rehearsed(setup, folder):
    staged = rehearsal_of(setup)
    with simulated_run(staged.setup, staged.scenario, folder / "a.benchmu", speed=1e5) as (run, _):
        run.start()
        return run.result()


def test_the_product_follows_each_load_and_the_session_is_marked(tmp_path):
    setup = setup_of(OUTPUT, BENCHES / "supply-output.toml")
    evaluation = rehearsed(setup, tmp_path)
    assert (evaluation.verdict, evaluation.simulated) == ("pass", True)
    assert [each.value for each in evaluation.results] == pytest.approx([12] * 3, abs=0.01)
    assert sum(map(least_seconds, setup.plan.steps)) == 9 * (10 + 4)


def test_the_copy_keeps_no_address_and_none_of_the_users_commands(tmp_path):
    text = (BENCHES / "supply-output.toml").read_text(encoding="utf-8")
    text = re.sub(r"TCPIP::.*SOCKET\"", 'ASRLCOM7::INSTR"\nbaud_rate = 300\nsetup = ["ON"]', text)
    bench = tmp_path / "bench.toml"
    bench.write_text(text.replace('VOLT:DC?"', 'VOLT:DC?"\nscale = 10'), encoding="utf-8")
    staged = rehearsal_of(setup_of(OUTPUT, bench))
    assert not re.search("COM7|baud_rate|setup|MEAS", staged.setup.sources.bench_text)
    assert any("own commands" in note for note in staged.notes)
    assert rehearsed(setup_of(OUTPUT, bench), tmp_path).verdict == "pass"


def test_an_instrument_named_after_its_driver_is_called_by_its_model(tmp_path):
    bench = tmp_path / "bench.toml"
    bench.write_text(
        'instruments.keysight_34461a = { driver = "keysight-34461a", resource = "ASRL1::INSTR" }\n'
        'channels.volts = { instrument = "keysight_34461a", quantity = "dc_voltage" }\n',
        encoding="utf-8",
    )
    notes = " ".join(
        rehearsal_of(setup_of('steps = [{ name = "A", measure = "volts" }]', bench)).notes
    )
    assert "Keysight" in notes and "34461A" in notes and "_" not in notes


def test_a_supply_that_the_plans_own_condition_forbids_is_not_hidden(tmp_path):
    plan = """
    [[steps]]
    name = "Power"
    supply = { voltage = "120 V", frequency = "50 Hz" }
    conditions.supply_voltage = { nominal = "230 V", tolerance = "2 %" }
    measure = "input_power"
    readings = 3
    limits = { upper = "500 W" }
    """
    assert rehearsed(setup_of(plan, BENCHES / "ac-source.toml"), tmp_path).verdict == "invalid"


def test_limits_that_no_value_meets_are_named():
    plan = OUTPUT + 'plausible = { upper = "5 V" }'
    notes = rehearsal_of(setup_of(plan, BENCHES / "supply-output.toml")).notes
    assert "No invented value meets" in notes[0]


def test_a_driver_without_a_simulator_is_refused(monkeypatch):
    monkeypatch.setattr("benchmu.rehearsal.simulated_copy.model_names", list)
    with pytest.raises(InputError, match="no simulator for multimeter"):
        rehearsal_of(setup_of(OUTPUT, BENCHES / "supply-output.toml"))


@pytest.mark.slow
@pytest.mark.parametrize("name", [each for each in demo_names() if not each.endswith("fails")])
def test_every_shipped_plan_passes_its_rehearsal(name, tmp_path):
    assert rehearsed(Demo.named(name).setup(), tmp_path).verdict == "pass"
