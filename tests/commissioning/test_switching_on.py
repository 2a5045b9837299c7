import signal
import subprocess
import sys

import pytest

from benchmu.errors import InputError
from benchmu_drivers.calls import replay
from support.commissioned import ANALYSER, METER, SOURCE, finding, laboratory, outcomes
from support.powered import until
from support.reasons import names
from support.served import launched, read_until, served

ON = {"switch_on": {"source": {"voltage": ["120 V"]}}}
TESTER = """
[instruments.tester]
driver = "{}"

[channels.leak]
instrument = "tester"
quantity = "leakage_current"
"""


def sent(saved):
    return {each.command.upper().lstrip(":"): each.count for each in saved.record.commands}


def yes_and_then_nothing(text):
    return "yes" if "Switch on?" in text else None


def test_the_operator_sees_the_voltage_first_and_moves_no_lead_while_it_is_on(tmp_path):
    seen = []

    def answer(text):
        seen.append(lab.simulated.output_on)
        return "yes" if "Switch on?" in text else "120" if "panel" in text else ""

    with laboratory(tmp_path, SOURCE + ANALYSER) as lab:
        saved = lab.commission(answer, compare=True, **ON)
        assert not lab.simulated.output_on
    assert "voltage 120 V, frequency 50 Hz, current limit 16 A" in lab.asked[0]
    assert seen == [False, True, False]
    assert outcomes(saved["analyser"])["Panel, volts"] == "held"
    assert saved["source"].record.shown.settings["output"] == [False, True]
    assert all(each.held and replay(each.files["trace"]) for each in saved.values())


@pytest.mark.parametrize("answer", ["no", ""])
def test_nothing_goes_on_without_a_yes(tmp_path, answer):
    with laboratory(tmp_path, SOURCE) as lab:
        saved = lab.commission(lambda _: answer, **ON)["source"]
    assert outcomes(saved)["Switching on"] == "not shown"
    assert "OUTP:STAT ON" not in sent(saved)


def test_a_source_that_failed_a_check_stays_off(tmp_path):
    with laboratory(tmp_path, SOURCE + 'serial = "other"') as lab:
        saved = lab.commission(lambda _: "yes", **ON)["source"]
    assert lab.asked == []
    assert "OUTP:STAT ON" not in sent(saved)


def test_it_goes_off_when_nobody_answers(tmp_path):
    with laboratory(tmp_path, SOURCE + METER) as lab:
        saved = lab.commission(yes_and_then_nothing, compare=True, **ON)["source"]
        assert not lab.simulated.output_on
    assert "OUTP:STAT ON" in sent(saved)
    assert (saved.record.outcome, saved.record.lifts) == ("stopped", [])
    assert "Nobody answered" in finding(saved, "End")
    assert replay(saved.files["trace"])


def test_stop_does_not_wait_for_a_meter_that_hangs(tmp_path):
    def answer(_):
        lab.simulated.inject({"kind": "silent", "instrument": "meter"})
        return "yes"

    with laboratory(tmp_path, SOURCE + METER.replace('"scpi"', '"scpi"\ntimeout = "1 h"')) as lab:
        work = lab.begin(answer, **ON)
        until(lambda: lab.simulated.output_on)
        work.stop()
        assert [each.record.outcome for each in work.result()] == ["stopped", "stopped"]
        assert not (lab.simulated.output_on or work.alarms)


def test_a_source_that_is_lost_while_on_raises_the_alarm_and_sends_nobody_to_the_bench(tmp_path):
    def answer(text):
        if "panel" in text:
            lab.simulated.inject({"kind": "unplug", "instrument": "source"})
        return yes_and_then_nothing(text)

    with laboratory(tmp_path, SOURCE + METER) as lab:
        saved = lab.commission(answer, compare=True, **ON)["source"]
    assert names(saved.record.alarm, "source", "NOT")
    assert lab.work.alarms == (saved.record.alarm,)
    assert saved.record.outcome == "failed"
    assert not any("known value" in text for text in lab.asked)


def test_a_stored_program_runs_once_after_its_warning(tmp_path):
    with laboratory(tmp_path, TESTER.format("chroma-19032")) as lab:
        saved = lab.commission(
            lambda text: yes_and_then_nothing(text) or "", compare=True, switch_on={"tester": {}}
        )["tester"]
    assert "HIGH VOLTAGES" in lab.asked[0]
    assert sent(saved)["SAFE:STAR"] == 1
    assert outcomes(saved)["Reading of leak"] == "held"
    assert replay(saved.files["trace"])


def test_a_tester_is_taken_through_each_value_that_was_asked_for(tmp_path):
    asked = {"network": ["iec60990-figure-4"], "mode": ["touch"], "polarity": ["normal", "reverse"]}
    with laboratory(tmp_path, TESTER.format("hioki-st5540")) as lab:
        saved = lab.commission(lambda _: "yes", switch_on={"tester": asked})["tester"]
    assert saved.held, saved.record.checks
    assert saved.record.shown.settings == {**asked, "mode": ["off", "touch"]}
    assert replay(saved.files["trace"])


def test_start_commands_are_sent_only_on_request(tmp_path):
    keys = '"scpi"\nstart = ["*RST"]\nshutdown = ["*CLS"]'
    with laboratory(tmp_path, METER.replace('"scpi"', keys)) as lab:
        unasked = lab.commission()["meter"]
        asked = lab.commission(lambda _: "yes", switch_on={"meter": {}})["meter"]
    assert ("*RST" in sent(unasked), sent(asked)["*RST"]) == (False, 1)
    assert [outcomes(each)["Reading of mains"] for each in (unasked, asked)] == [
        "not shown",
        "held",
    ]
    assert replay(asked.files["trace"])


@pytest.mark.parametrize(
    ("switch_on", "message"),
    [
        ({"source": {}}, "State the voltage"),
        ({"source": {"voltage": ["120 V", "300 V"]}}, "max_voltage"),
        ({"source": {"voltage": ["120 V"], "frequncy": ["50 Hz"]}}, "Did you mean"),
        ({"source": {"voltage": ["120 A"]}}, "120 A"),
        ({"meter": {}}, "nothing to switch on"),
    ],
)
def test_a_wrong_request_touches_nothing(tmp_path, switch_on, message):
    with laboratory(tmp_path, SOURCE + METER) as lab, pytest.raises(InputError, match=message):
        lab.begin(switch_on=switch_on)
    assert not (tmp_path / "records").exists()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signal")
def test_a_signal_switches_off(tmp_path):
    call = (
        "commission",
        "--bench",
        "bench.toml",
        "--out",
        "r",
        "--compare",
        "--switch-on",
        "source",
    )
    models = {"source": {"model": "gwinstek-asr3000"}, "meter": {"model": "scpi"}}
    with (
        served(tmp_path, "", SOURCE + METER, {"instruments": models}) as bench,
        launched(
            tmp_path, *call, "--set", "source.voltage=120 V", stdin=subprocess.PIPE
        ) as process,
    ):
        process.stdin.write("yes\n")
        process.stdin.flush()
        read_until(process, "What does the panel")
        assert bench.output_on
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 3
        assert not bench.output_on
