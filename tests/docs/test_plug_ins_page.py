"""The manual's examples, installed as a plug-in outside the source tree."""

import shlex
import sys
import tomllib

import pytest

from benchmu.acquisition.demos import simulated_run
from benchmu.config.bench.drivers import check_drivers
from benchmu.errors import InputError
from benchmu.readiness import problems_in_files
from benchmu.rehearsal import rehearsal_of
from benchmu_drivers import (
    Channel,
    Multimeter,
    PowerAnalyser,
    Reading,
    SetupError,
    accuracy_at,
    accuracy_tables,
    driver_class,
    parse_table,
)
from benchmu_sim import ScenarioError, SimulatedBench, parse_scenario
from support.manual import blocks, named, page
from support.reasons import codes
from support.runs import edited, finish, prepared, run_plan, setup_of

PAGE = page("plug-ins.md")
PROJECT, *TRIAL, TABLE = blocks(PAGE, "toml")
BENCH = """
[instruments.source]
driver = "acme-ac30"
resource = "ASRL1::INSTR"
max_voltage = "260 V"
max_current = "2 A"

[instruments.analyser]
driver = "acme-pa20"
resource = "ASRL2::INSTR"
calibration = { certificate = "A", due = 2099-01-01 }

[instruments.meter]
driver = "acme-dm10"
resource = "ASRL3::INSTR"
calibration = { certificate = "B", due = 2099-01-01 }

[channels]
supply_voltage = { instrument = "analyser", quantity = "ac_voltage" }
input_power = { instrument = "analyser", quantity = "power" }
output_voltage = { instrument = "meter", quantity = "dc_voltage" }
"""
PLAN = """
[[steps]]
name = "Power"
supply = { voltage = "240 V", frequency = "50 Hz" }
conditions.supply_voltage = { nominal = "240 V", tolerance = "2 %" }
measure = "input_power"
readings = 3
limits = { upper = "20 W" }

[[steps]]
name = "Output"
measure = "output_voltage"
readings = 3
limits = { nominal = "5 V", tolerance = "5 %" }
"""
SCENARIO = {
    "product": {"kind": "power-supply", "output_voltage": 5, "output_current": 2},
    "instruments": {
        "source": {"model": "acme-ac30"},
        "analyser": {"model": "acme-pa20"},
        "meter": {"model": "acme-dm10"},
    },
}


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    """What pip would install, and in each group two entry points that are broken."""
    (info := tmp_path / "acme-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: acme\nVersion: 1\n", encoding="utf-8")
    project, lines = tomllib.loads(PROJECT), []
    for group, entries in project["project"]["entry-points"].items():
        entries |= {"absent": "absent:X", "no-class": "math:pi"}
        lines += [f"[{group}]", *(f"{name} = {target}" for name, target in entries.items())]
    (info / "entry_points.txt").write_text("\n".join(lines), encoding="utf-8")
    code = {text.split()[1]: text for text in blocks(PAGE, "python")}
    modules = project["tool"]["setuptools"]["py-modules"]
    for module in modules:
        (tmp_path / f"{module}.py").write_text(code[f"{module}.py"], encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    yield info
    for module in modules:
        sys.modules.pop(module, None)


def test_a_plan_runs_on_the_three_bases(plug_in, tmp_path):
    with prepared(tmp_path, PLAN, BENCH, SCENARIO) as (runner, bench):
        evaluation = finish(runner)
        assert not bench.output_on
    assert (evaluation.verdict, evaluation.simulated) == ("pass", True)
    # 10 W out at an efficiency of 0.8. The ranges are 300 V × 0.2 A, and 20 V.
    limits = {12.5: 0.001 * 12.5 + 0.0005 * 60, 5: 0.0002 * 5 + 0.00005 * 20}
    for result, (true, limit) in zip(evaluation.results, limits.items(), strict=True):
        assert result.value == pytest.approx(true, abs=1.2 * limit)
        assert result.standard_uncertainty == pytest.approx(limit / 3**0.5, rel=0.05)


@pytest.mark.parametrize(("kind", "name"), [("peak-over", "analyser"), ("overload", "meter")])
def test_a_fault_of_a_plug_in_simulator_gives_no_pass(plug_in, tmp_path, kind, name):
    scenario = {**SCENARIO, "events": [{"kind": kind, "instrument": name}]}
    with prepared(tmp_path, PLAN, BENCH, scenario) as (runner, _):
        assert finish(runner).verdict == "invalid"


def test_the_trial_passes(plug_in, command, tmp_path):
    scenario, bench, plan = TRIAL
    on_a_free_port = tomllib.loads(edited(scenario, ", port = 15025", ""))
    with SimulatedBench(parse_scenario(on_a_free_port)) as served:
        bench = edited(bench, "TCPIP::127.0.0.1::15025::SOCKET", served.resources["meter"])
        for text in (bench, plan):
            (tmp_path / text.split()[1]).write_text(text, encoding="utf-8")
        (line,) = blocks(PAGE, "")
        assert command(*shlex.split(line)[1:])[0] == 0


def test_a_table_that_needs_the_frequency_asks_for_signal_frequency(plug_in, tmp_path, monkeypatch):
    meter = driver_class("acme-dm10")
    monkeypatch.setattr(meter, "table_text", f"{meter.table_text}when.frequency = [45, 66]")
    scenario, bench, plan = TRIAL
    scenario = tomllib.loads(edited(scenario, ", port = 15025", ""))
    solutions = [
        p.solution for p in problems_in_files(setup_of(plan, bench)) if p.kind == "accuracy"
    ]
    assert solutions and all("`signal_frequency`" in each for each in solutions)
    evaluation = run_plan(tmp_path, plan, bench, scenario, out=tmp_path / "a.benchmu")
    (result,) = evaluation.to_json()["results"]
    assert "no-accuracy" in codes(result, "`signal_frequency`")
    assert not codes(result, "'accuracy'")
    stated = f'{bench}signal_frequency = "50 Hz"'
    assert run_plan(tmp_path, plan, stated, scenario, out=tmp_path / "b.benchmu").verdict == "pass"


def test_a_rehearsal_finds_the_simulators(plug_in, tmp_path):
    staged = rehearsal_of(setup_of(PLAN, BENCH))
    out = tmp_path / "a.benchmu"
    with simulated_run(staged.setup, staged.scenario, out, speed=1e5) as (runner, _):
        assert finish(runner).verdict == "pass"


def test_a_rehearsal_names_a_broken_simulator(plug_in):
    entries = plug_in / "entry_points.txt"
    text = entries.read_text(encoding="utf-8").replace("acme_dm10_sim", "missing_module")
    entries.write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match="missing_module"):
        rehearsal_of(setup_of(PLAN, BENCH))


@pytest.mark.parametrize("name", ["absent", "no-class"])
def test_a_broken_entry_point_is_named_and_hides_no_other(plug_in, command, name):
    assert "acme-pm100" in command("drivers")[1]
    with pytest.raises(SetupError, match=name):
        driver_class(name)
    with pytest.raises(ScenarioError, match=name):
        parse_scenario({"instruments": {"it": {"model": name}}})


def test_the_plain_scpi_driver_reads_and_its_table_is_known(plug_in):
    meter = {
        "model": "scpi",
        "identity": "ACME,PM100,1,1",
        "commands": ["AVER"],
        "queries": {"READ?": "power"},
        "replies": {"RANG?": "3000"},
    }
    with SimulatedBench(parse_scenario({"instruments": {"it": meter}})) as bench:
        driver = driver_class("acme-pm100")(bench.resources["it"], [Channel("p", "power")])
        driver.connect()
        assert driver.read(driver.channels).readings[0][:3] == (pytest.approx(2000), "ok", 3000)
        driver.close()
    names = ("acme-pm100", "acme-dm10", "acme-pa20", "acme-ac30")
    assert [driver_class(name).has_accuracy_table() for name in names] == [True, True, True, False]


def test_a_simulator_cannot_leave_out_its_mark(plug_in):
    with SimulatedBench(parse_scenario(SCENARIO)) as bench:
        driver = driver_class("acme-dm10")(bench.resources["meter"], [])
        assert driver.connect().firmware == "1.0-SIM"
        driver.close()


@pytest.mark.parametrize("base", [Multimeter, PowerAnalyser])
def test_a_driver_without_ranges_is_refused_and_borrows_no_table(base):
    driver = type("Bare", (base,), {"name": "bare", "models": ("X",)})
    with pytest.raises(SetupError, match="ac_voltage") as refusal:
        driver("ASRL1::INSTR", [Channel("volts", "ac_voltage")])
    assert refusal.value.key == "driver"


def test_a_wrong_table_is_reported_at_the_bench_files_driver(plug_in, monkeypatch):
    monkeypatch.setattr(driver_class("acme-ac30"), "table_text", "limit = 1")
    with pytest.raises(InputError, match=r"bench\.toml.*source\.driver.*'limit'"):
        check_drivers(setup_of(PLAN, BENCH).bench)


def test_the_table_gives_what_the_page_says():
    found = accuracy_at(parse_table(TABLE, "DM20"), "ac_voltage", Reading(150, range=200), (30, 30))
    assert found.half_width == pytest.approx(0.38)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("confirmed = true", 'confirmed = "false"'),
        ("reading = 0.1,", "reading = -0.1,"),
        ("reading = 0.1,", 'reading = "0.1 %",'),
        ('quantities = ["ac_voltage"]', 'quantities = "ac_voltage"'),
        ('quantities = ["ac_voltage"]', 'quantities = ["voltage"]'),
        ("band = [18, 28]", "band = [28, 18]"),
        ("when = { frequency = [45, 66] }", "when = { frequency = 50 }"),
        ('source = "sheet"', 'source = "other"'),
        ("offset = 0.002", "ofset = 0.002"),
    ],
)
def test_a_mistake_in_a_table_is_refused_by_its_key(right, wrong):
    with pytest.raises(ValueError, match=rf"number 1, .*{wrong.split()[0]}"):
        parse_table(TABLE.replace(right, wrong), "DM20")


@pytest.mark.parametrize("line", ['source = "sheet"', "confirmed = true"])
def test_a_row_must_say_where_its_figures_come_from(line):
    with pytest.raises(ValueError, match=rf"number 1, '{line.split()[0]}'"):
        parse_table(TABLE.replace(line, ""), "DM20")


def test_every_key_of_a_table_is_described():
    assert {*accuracy_tables._TOP_KEYS, *accuracy_tables._ROW_KEYS} <= named(PAGE)
