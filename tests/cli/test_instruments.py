import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from serial.tools.list_ports_common import ListPortInfo
from typer.testing import CliRunner

from benchmu.cli.app import app
from benchmu.errors import InputError
from benchmu_drivers import driver_class, driver_names

MANUAL = Path(__file__).parents[2] / "docs" / "instruments.md"


def run(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0
    return result


def test_every_driver_is_listed_and_in_the_manual():
    listed = json.loads(run("drivers", "--json").stdout)["drivers"]
    table, manual = run("drivers").stdout, MANUAL.read_text(encoding="utf-8")
    assert set(driver_names()) <= {driver["name"] for driver in listed}
    for name in driver_names():
        assert name in table
        row = next(line for line in manual.splitlines() if line.startswith(f"| `{name}` |"))
        assert f"| {driver_class(name).confirmation} |" in row
        assert "baud_rate" in run("drivers", name).stdout


@pytest.mark.parametrize("name", ["keysight-34401a", "manual"])
def test_the_general_keys_are_shown_with_every_driver(name):
    shown = run("drivers", name).stdout
    assert all(key in shown for key in ("timeout", "calibration", "range", "signal_frequency"))


def test_manual_is_listed_like_the_other_drivers():
    listed = {each["name"]: each for each in json.loads(run("drivers", "--json").stdout)["drivers"]}
    assert listed["manual"].keys() == listed["scpi"].keys()
    assert "\nmanual " in run("drivers").stdout


def test_an_unknown_driver_gets_the_nearest_name():
    with pytest.raises(InputError, match="Did you mean 'yokogawa-wt310'"):
        run("drivers", "WT310")


def test_drivers_load_without_visa():
    code = (
        "import sys, benchmu_drivers as d; [d.driver_class(n) for n in d.driver_names()];"
        "sys.exit('pyvisa' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def list_ports_with(monkeypatch, comports):
    """The real module is not imported: that already calls the system, and fails under Wine."""
    module = SimpleNamespace(comports=comports)
    monkeypatch.setattr("serial.tools.list_ports", module, raising=False)


def test_ports_asks_visa_only_on_request(monkeypatch):
    asked = []
    port = ListPortInfo("COM7", skip_link_detection=True)
    list_ports_with(monkeypatch, lambda: [port])
    monkeypatch.setattr(
        "benchmu_drivers.discovery.visa_resources",
        lambda backend: asked.append(backend) or ["GPIB0::22::INSTR"],
    )
    document = json.loads(run("ports", "--json").stdout)
    assert (document["serial"][0]["resource"], document["visa"]) == ("ASRL7::INSTR", None)
    assert not asked
    assert "GPIB0::22::INSTR" in run("ports", "--visa").stdout


def test_ports_that_cannot_be_listed_give_a_message(command, monkeypatch):
    def refuse():
        raise OSError("Invalid function")

    list_ports_with(monkeypatch, refuse)
    status, _, said = command("ports")
    assert (status, "cannot be listed (Invalid function)" in said) == (3, True)
