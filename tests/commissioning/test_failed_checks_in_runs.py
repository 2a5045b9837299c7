"""What was not shown, or was shown to be wrong, is never passed over."""

import shutil

import pytest

from benchmu.config.setup import load_setup
from benchmu.errors import BenchmuError
from benchmu.evaluation.replaying import replay
from benchmu.readiness import check_readiness
from support import reasons
from support.commissioned import ANALYSER, SOURCE, finding, laboratory, outcomes

PLAN = '[[steps]]\nname = "Volts"\nmeasure = "volts"\nreadings = 3\nlimits.upper = "250 V"\n'
METER = ANALYSER.replace("hioki-pw3336", "keysight-34461a").replace(
    "\n\n", '\ntimeout = "0.2 s"\n\n'
)


def codes(evaluation):
    return {each.code for each in evaluation.findings[0].evidence}


@pytest.mark.parametrize("unknown", [[], ["CALC:SCAL:STAT?"]])
def test_a_setting_that_is_not_reported_is_named_and_locks_nothing_out(tmp_path, unknown):
    with laboratory(tmp_path, METER, {"analyser": {"unknown_headers": unknown}}) as lab:
        saved = lab.commission()["analyser"]
        found = lab.run('rule = "probability"\n' + PLAN)
    assert outcomes(saved)["State read-back"] == ("not shown" if unknown else "held")
    assert found.verdict == "pass"
    assert ("state-read-back" in codes(found)) != bool(unknown)
    warnings = " ".join(found.findings[0].result.warnings)
    assert ("scaling" in warnings) == bool(unknown)


def test_a_failed_comparison_voids_its_channel_until_a_comparison_holds(tmp_path):
    bench = ANALYSER + '[channels.watts]\ninstrument = "analyser"\nquantity = "power"\n'
    with laboratory(tmp_path, bench) as lab:
        lab.commission(lambda text: "23 V" if "volts" in text.lower() else "", compare=True)
        assert "comparison-failed" not in codes(
            lab.run(PLAN.replace("volts", "watts").replace("250 V", "9 kW"))
        )
        lab.write_bench(bench.replace("volts", "mains"))
        plan = PLAN.replace("volts", "mains")
        (found,) = lab.run(plan).findings
        assert found.result.verdict == "invalid"
        assert reasons.codes(found, "23 V") == ["comparison-failed"]
        ready = check_readiness(load_setup(tmp_path / "plan.toml", lab.bench))
        problems = {(p.severity, p.kind, p.subject) for p in ready.problems if "23 V" in p.sentence}
        assert problems == {("error", "accuracy", "mains")}
        session = lab.session
        lab.commission()
        assert "comparison-failed" in codes(lab.run(plan))
        lab.commission(lambda text: "230 V" if "mains" in text.lower() else "", compare=True)
        assert "comparison-failed" not in codes(lab.run(plan))
    shutil.rmtree(tmp_path / "commissioning")
    assert "comparison-failed" in codes(replay(session))


def test_a_source_out_of_reach_is_not_confirmed_off(tmp_path):
    events = [{"kind": "unplug", "instrument": "source"}]
    with laboratory(tmp_path, SOURCE + ANALYSER, events=events) as lab:
        saved = lab.commission()
        with pytest.raises(BenchmuError, match="not confirmed off"):
            lab.run(PLAN + 'supply = { voltage = "230 V", frequency = "50 Hz" }')
    assert "not confirmed off" in saved["source"].record.alarm
    assert not saved["analyser"].record.alarm


def test_a_purge_is_named(tmp_path):
    bench = ANALYSER.replace("hioki-pw3336", "vaisala-hmt330").replace("ac_voltage", "humidity")
    with laboratory(tmp_path, bench, {"analyser": {"left": ["purge"]}}) as lab:
        assert "purging" in finding(lab.commission()["analyser"], "Reading of volts")
