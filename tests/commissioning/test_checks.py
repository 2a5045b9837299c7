import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pypdf import PdfReader

from benchmu.acquisition.locks import sole_user
from benchmu.config.bench.bench_reading import parse_bench
from benchmu.errors import BenchmuError, InputError
from benchmu_drivers import driver_class, driver_names
from benchmu_drivers.calls import replay
from benchmu_drivers.models.scpi import Scpi
from support.commissioned import ANALYSER, METER, SOURCE, finding, laboratory, outcomes
from support.served import launched, served

INPUTS = {
    "keysight-34970a": "101",
    "keithley-daq6510": "101",
    "hioki-lr8450": "CH1_1",
    "yokogawa-gm10": "0001",
}


def bench_for(name):
    kind = driver_class(name)
    quantity = "ac_voltage" if "ac_voltage" in kind.quantities else kind.quantities[0]
    ceilings = 'max_voltage = "264 V"\nmax_current = "16 A"' if kind.is_source else ""
    terminal = f'input = "{INPUTS[name]}"' if name in INPUTS else ""
    return (
        f'[instruments.it]\ndriver = "{name}"\n{ceilings}\n'
        f'[channels.one]\ninstrument = "it"\nquantity = "{quantity}"\n{terminal}'
    )


@pytest.mark.parametrize("name", sorted(set(driver_names()) - {"scpi"}))
def test_a_healthy_unit_holds_unasked_stays_off_and_its_trace_plays(tmp_path, name):
    with laboratory(tmp_path, bench_for(name)) as lab:
        saved = lab.commission()["it"]
    assert saved.held, saved.record.checks
    assert lab.asked == []
    starts = "leakage_current" in driver_class(name).quantities and driver_class(name).settings
    assert outcomes(saved)["Reading of one"] == ("not shown" if starts else "held")
    assert outcomes(saved)["Reconnection"] == "held"
    switching_on = r"(?i):?(OUTP(:STAT)? (ON|1)|SAFE:STAR|MODE (TOUC|EART|ENCL).*)"
    assert [
        each for each in saved.record.commands if re.fullmatch(switching_on, each.command)
    ] == []
    assert replay(saved.files["trace"]) > 5


def test_a_source_takes_its_ceilings_with_the_output_off_and_returns_to_zero(tmp_path):
    with laboratory(tmp_path, SOURCE) as lab:
        record = lab.commission()["source"].record
    assert record.shown.settings["voltage"] == [264, 0]
    assert record.shown.settings["output"] == [False]
    (ceiling,) = (each for each in record.commands if each.command.endswith("VOLT 264"))
    assert (ceiling.outcome, float(ceiling.reply)) == ("read back", 264)


def test_it_goes_on_after_a_dead_link_and_after_a_channel_that_fails(tmp_path):
    broken = METER + '[channels.odd]\ninstrument = "meter"\nquantity = "power"\nquery = "*IDN?"'
    with laboratory(tmp_path, SOURCE + ANALYSER + broken) as lab:
        lab.simulated.inject({"kind": "unplug", "instrument": "source"})
        saved = lab.commission()
    assert outcomes(saved["source"]) == {
        "Link": "failed",
        "Switching off": "failed",
        "Readings and read-backs": "not shown",
    }
    assert saved["analyser"].held
    meter = outcomes(saved["meter"])
    assert (meter["Reading of mains"], meter["Reading of odd"]) == ("held", "failed")
    assert (meter["Reconnection"], saved["meter"].record.outcome) == ("held", "failed")
    assert all(replay(each.files["trace"]) for each in saved.values())


def test_a_channel_that_cannot_be_set_up_does_not_hide_the_others(tmp_path):
    bench = ANALYSER.replace("hioki-pw3336", "yokogawa-wt310")
    bench += '[channels.thd]\ninstrument = "analyser"\nquantity = "voltage_thd"'
    without_the_option = {"analyser": {"unknown_headers": ["HARMONICS:THD"]}}
    with laboratory(tmp_path, bench, without_the_option) as lab:
        saved = lab.commission()["analyser"]
    assert "harmonics option" in finding(saved, "Set-up of thd")
    assert outcomes(saved)["Reading of volts"] == "held"
    assert saved.record.outcome == "failed"
    assert replay(saved.files["trace"])


def test_every_setting_that_does_not_take_is_named_and_the_checks_go_on(tmp_path):
    bench = bench_for("keysight-34461a").replace("ac_voltage", "dc_voltage") + "nplc = 1"
    bench += '\n[channels.ohms]\ninstrument = "it"\nquantity = "resistance"\nnplc = 1'
    deaf = {"it": {"ignored_headers": ["VOLT:DC:NPLC", "RES:NPLC"]}}
    with laboratory(tmp_path, bench, deaf) as lab:
        saved = lab.commission()["it"]
    failed = {
        each.command: each.reply for each in saved.record.commands if each.outcome == "failed"
    }
    assert float(failed["VOLT:DC:NPLC 1"]) == float(failed["RES:NPLC 1"]) == 10
    assert (saved.record.outcome, outcomes(saved)["Reconnection"]) == ("failed", "held")
    assert replay(saved.files["trace"])


def test_a_frozen_analyser_fails_and_its_trace_plays_to_the_same_failure(tmp_path):
    with laboratory(tmp_path, ANALYSER) as lab:
        lab.simulated.inject({"kind": "frozen", "instrument": "analyser"})
        saved = lab.commission()["analyser"]
    assert "no new measurement" in finding(saved, "Reading of volts")
    assert replay(saved.files["trace"])


@pytest.mark.slow
def test_a_reply_that_does_not_come_fails_the_timings(tmp_path):
    with laboratory(tmp_path, METER.replace('"scpi"', '"scpi"\ntimeout = "1 s"')) as lab:
        lab.simulated.inject({"kind": "lost", "instrument": "meter"})
        saved = lab.commission()["meter"]
    assert outcomes(saved)["Timings"] == "failed"
    assert "MEAS:VOLT:AC?" in finding(saved, "Timings")
    assert replay(saved.files["trace"])


def test_a_fall_back_is_listed_and_is_no_failure(tmp_path):
    apart = {"it": {"joined_queries": "separate-lines"}}
    with laboratory(tmp_path, bench_for("keysight-34461a"), apart) as lab:
        saved = lab.commission()["it"]
    assert saved.held
    assert len(saved.record.fallbacks) == 1
    assert replay(saved.files["trace"])


def test_another_serial_number_than_the_bench_files_fails(tmp_path):
    with laboratory(tmp_path, METER.replace('"scpi"', '"scpi"\nserial = "X9"')) as lab:
        saved = lab.commission()["meter"]
    assert "X9" in finding(saved, "Identity")
    assert (outcomes(saved)["Identity"], outcomes(saved)["Reading of mains"]) == ("failed", "held")


def test_a_driver_that_crashes_is_a_failed_check(tmp_path, monkeypatch):
    monkeypatch.setattr(Scpi, "measure", lambda *_: 1 / 0)
    with laboratory(tmp_path, METER) as lab:
        saved = lab.commission()["meter"]
    assert "ZeroDivisionError" in finding(saved, "Reading of mains")
    assert outcomes(saved)["Reconnection"] == "held"


def test_no_record_replaces_an_earlier_one(tmp_path):
    with laboratory(tmp_path, METER) as lab:
        files = [path for _ in range(3) for path in lab.commission()["meter"].files.values()]
    assert sorted(files) == sorted((tmp_path / "records").iterdir())
    assert len(list((tmp_path / "commissioning").iterdir())) == 3


def test_an_instrument_in_use_or_a_wrong_folder_stops_it_before_it_begins(tmp_path):
    with laboratory(tmp_path, METER) as lab:
        instruments = parse_bench(lab.bench.read_text(encoding="utf-8"), "").instruments.values()
        with sole_user(instruments, "the run"), pytest.raises(BenchmuError, match="in use by"):
            lab.begin()
        assert not (tmp_path / "records").exists()
        with pytest.raises(InputError, match="it is a file"):
            lab.begin(out="bench.toml")
        assert lab.commission()["meter"].held


@pytest.mark.parametrize(
    ("answers", "panel", "known"),
    [
        (["230", "230 V"], "held", "held"),
        (["23,0", "23", "225", "225"], "failed", "failed"),
        (["23", "230", "225 +- 2 %"], "held", "held"),
        (["225", "", ""], "failed", "not shown"),
    ],
)
def test_a_reading_is_compared_with_the_panel_and_a_known_value(tmp_path, answers, panel, known):
    left = list(answers)
    with laboratory(tmp_path, METER) as lab:
        saved = lab.commission(lambda _: left.pop(0), compare=True)["meter"]
    found = outcomes(saved)
    assert (found["Panel, mains"], found["Known value, mains"], left) == (panel, known, [])
    assert ("first try" in finding(saved, "Panel, mains")) == (answers[0] in ("23", "23,0"))
    assert saved.held == (panel == "held")


def test_a_known_value_is_judged_by_the_accuracy_table_and_zero_shows_nothing(tmp_path):
    def known(value, **scenario):
        with laboratory(tmp_path, ANALYSER, **scenario) as lab:
            saved = lab.commission(lambda text: value if "known" in text else "", compare=True)
        return outcomes(saved["analyser"])["Known value, volts"]

    assert (known("230"), known("231.5")) == ("held", "failed")
    assert [known(each, mains={"voltage": 0}) for each in ("0", "230")] == ["not shown", "failed"]


def test_the_command_needs_no_input_and_its_pdf_and_json_say_the_same(tmp_path):
    call = ("commission", "--bench", "bench.toml", "--out", "a/b", "--compare", "--json")
    scenario = {"instruments": {"meter": {"model": "scpi"}}}
    with served(tmp_path, "", METER, scenario), launched(tmp_path, *call) as process:
        out, messages = process.communicate(timeout=120)
    assert process.returncode == 0, messages
    (record,) = json.loads(out)["instruments"]
    files = {kind: tmp_path / name for kind, name in record.pop("files").items()}
    assert record == {**json.loads(files["json"].read_bytes()), "notes": record["notes"]}
    text = "".join("".join(page.extract_text() for page in PdfReader(files["pdf"]).pages).split())
    expected = (record["digest"], record["serial"], "SIMULATED", "MEAS:VOLT:AC?", "wasskipped")
    assert [each for each in expected if each not in text] == []


def test_the_exit_status_tells_a_failure_from_a_wrong_call(command, tmp_path):
    call = ("commission", "--bench", "bench.toml", "--out", "records")
    with served(tmp_path, "", METER, {"instruments": {"meter": {"model": "scpi"}}}) as bench:
        assert "Did you mean" in command(*call, "--instrument", "metre")[2]
        assert command(*call, "--set", "meter.voltage=1 V")[0] == 2
        bench.inject({"kind": "unplug", "instrument": "meter"})
        status, out, _ = command(*call)
    assert (status, "meter: failed" in out) == (3, True)


def test_a_trace_that_is_dropped_into_the_folder_becomes_a_test(tmp_path):
    with laboratory(tmp_path, METER) as lab:
        trace = lab.commission()["meter"].files["trace"].read_text(encoding="utf-8")
    folder = tmp_path / "tests" / "traces"
    folder.mkdir(parents=True)
    shutil.copy(Path(__file__).parents[1] / "drivers" / "test_recorded_units.py", folder.parent)
    changed = {
        "as-made": trace,
        "other-command": trace.replace('"MEAS:VOLT:AC?\\n"', '"READ?\\n"'),
        "other-value": trace.replace('\\"gave\\": [[2', '\\"gave\\": [[1'),
    }
    for name, text in changed.items():
        (folder / f"{name}.trace").write_text(text, encoding="utf-8")
    tests = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "--tb=no", "-rA"],
        cwd=folder.parent,
        env={**os.environ, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert "2 failed, 1 passed" in tests.stdout
    assert "PASSED" in next(line for line in tests.stdout.splitlines() if "as-made" in line)
