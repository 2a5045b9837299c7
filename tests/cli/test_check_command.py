import json
from functools import partial

import pytest

from benchmu_sim import SimulatedBench, parse_scenario
from support.runs import GUIDE_BENCH, GUIDE_PLAN, GUIDE_SCENARIO


@pytest.fixture
def check(tmp_path, command):
    with SimulatedBench(parse_scenario(GUIDE_SCENARIO)) as sim:
        bench = GUIDE_BENCH
        for port, name in enumerate(("meter", "mains", "room"), 1):
            bench = bench.replace(f"TCPIP::127.0.0.1::{port}::SOCKET", sim.resources[name])
        (tmp_path / "bench.toml").write_text(bench, encoding="utf-8")
        plan = GUIDE_PLAN.replace("Output voltage", "[red]Out")
        (tmp_path / "plan.toml").write_text(plan, encoding="utf-8")
        yield partial(command, "check", "plan.toml", "--bench", "bench.toml")


def test_a_ready_bench(check):
    status, out, _ = check()
    assert status == 0
    assert "[red]Out" in out
    assert "±0.029 V" in out
    assert "Ready: 1 warning. Procedure 2 can apply only if you name the operator" in out
    assert "needs the operator" in out


def test_with_an_operator_procedure_2_can_apply(check):
    status, out, _ = check("--operator", "Demo")
    assert (status, "Ready. Procedure 2 can apply." in out, "operator" in out) == (0, True, False)


def test_json_and_a_condition_out_of_limits(check, tmp_path):
    options = ("--set", "rated_voltage=120 V", "--operator", "Demo", "--trace", "t.trace", "--json")
    status, out, _ = check(*options)
    found = json.loads(out)
    assert (status, found["ready"], found["simulated"]) == (3, False, True)
    assert [p["subject"] for p in found["problems"] if p["severity"] != "note"] == [
        "supply_voltage"
    ]
    mains = found["instruments"][1]["readings"]["supply_voltage"]
    assert mains == {"value": pytest.approx(242, abs=1), "unit": "V", "status": "ok"}
    assert "MEAS:VOLT:AC?" in (tmp_path / "t.trace").read_text(encoding="utf-8")


def test_a_wrong_parameter(check):
    status, out, err = check("--set", "rated_voltage=5 A")
    assert (status, out) == (2, "")
    assert "rated_voltage" in err
