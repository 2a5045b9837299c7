import errno
import json
import re
import signal
import subprocess
import sys

import pytest

from benchmu.session.events import Scan
from benchmu.session.reader import Session
from support import powered
from support.reasons import names
from support.runs import GUIDE_BENCH, GUIDE_PLAN, GUIDE_SCENARIO, edited
from support.served import RUN, launched, read_until, served

QUICK = edited(GUIDE_PLAN, '"0.2 s"', '"0 s"')
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.mark.parametrize(
    ("old", "new", "status", "verdict"),
    [
        ("", "", 0, "pass"),
        ('"5 %"', '"1 %"', 1, "fail"),
        ('"240 V"', '"230 V"', 3, "invalid"),
        (
            '"5 %" }\nrule = "accuracy-method"',
            '"2.2 %" }\nrule = "non-binary"',
            4,
            "conditional-pass",
        ),
        ("limits =", "# limits =", 0, None),
    ],
)
def test_run_and_replay_give_the_same_document_and_status(
    command, tmp_path, old, new, status, verdict
):
    with served(tmp_path, edited(QUICK, old, new), GUIDE_BENCH, GUIDE_SCENARIO):
        code, live, _ = command(*RUN, "--json")
    assert (code, json.loads(live)["verdict"]) == (status, verdict)
    assert json.loads(live)["simulated"]  # told by the instruments themselves
    for name in ("plan.toml", "bench.toml"):
        (tmp_path / name).unlink()
    assert command("replay", "s.benchmu", "--json")[:2] == (status, live)
    assert [path.name for path in tmp_path.iterdir()] == ["s.benchmu"]


def test_parameters_text_and_the_trace(command, tmp_path):
    sample = "[bold]No. 7[/] Ω"
    with served(tmp_path, edited(QUICK, '"240 V"', '"110 V"'), GUIDE_BENCH, GUIDE_SCENARIO):
        more = ("--set", "rated_voltage=0,24 kV", "--sample", sample, "--trace", "t.log")
        code, out, _ = command(*RUN, *more)
    assert (code, sample in out, "PASS" in out) == (0, True, True)
    assert "MEAS:VOLT:DC?" in (tmp_path / "t.log").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (("--set", "rated_volts=230 V"), "Did you mean 'rated_voltage'"),
        (("--set", "rated_voltage=230"), "has no unit"),
        (("--set", "rated_voltage=230 A"), "does not fit"),
        (("--set", "rated_voltage=1,500 V"), "comma"),
        (("--set", "rated_voltage"), "NAME=VALUE"),
        (("--out", "s.txt"), "ends in .benchmu"),
        (("--out", "old.benchmu"), "never overwritten"),
        (("--out", "nowhere/s.benchmu"), "no folder"),
        (("--bench", "missing.toml"), "missing.toml"),
        (("--resume",), "no such session"),
    ],
)
def test_a_wrong_call_is_refused_before_an_instrument_is_touched(command, tmp_path, more, said):
    (tmp_path / "old.benchmu").write_text("kept")
    with served(tmp_path, QUICK, GUIDE_BENCH, GUIDE_SCENARIO):
        code, out, messages = command(*RUN, "--trace", "t.log", *more)
    assert (code, out, said in messages) == (2, "", True), messages
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "bench.toml",
        "old.benchmu",
        "plan.toml",
    ]
    assert (tmp_path / "old.benchmu").read_text() == "kept"


def test_an_instrument_that_does_not_answer_is_named_with_its_address(command, tmp_path):
    with served(tmp_path, QUICK, GUIDE_BENCH, GUIDE_SCENARIO) as bench:
        bench.inject({"kind": "unplug", "instrument": "room"})
        code, _, messages = command(*RUN)
    assert code == 3
    assert f"room (scpi) at {bench.resources['room']}" in messages
    assert "Check" in messages


TWO_STEPS = (
    QUICK
    + """
[[steps]]
name = "Again"
measure = "output_voltage"
readings = 150
interval = "0.02 s"
limits = { upper = "6 V" }
"""
)


def test_a_killed_run_holds_what_was_shown_and_resumes(command, tmp_path):
    with served(tmp_path, TWO_STEPS, GUIDE_BENCH, GUIDE_SCENARIO):
        with launched(tmp_path, *RUN) as process:
            shown = int(re.search(r"from (\d+)", read_until(process, "; Again"))[1])
            assert "still running" in command(*RUN, "--resume")[2]
            process.kill()
        code, out, _ = command("replay", "s.benchmu", "--json")
        cut_off = json.loads(out)
        assert (code, cut_off["verdict"], cut_off["status"]) == (3, "invalid", "unfinished")
        assert [result["verdict"] for result in cut_off["results"]] == ["invalid", "invalid"]
        assert cut_off["results"][1]["readings"] >= shown

        assert "not as it was" in command(*RUN, "--resume", "--set", "rated_voltage=241 V")[2]
        code, out, _ = command(*RUN, "--resume", "--json")
    resumed = json.loads(out)
    assert (code, [result["readings"] for result in resumed["results"]]) == (0, [10, 150])
    assert resumed["results"][0]["value"] == cut_off["results"][0]["value"]
    assert "resumed" in resumed["results"][1]["retakes"][0]
    times = [
        event.t for event in Session(tmp_path / "s.benchmu").events() if isinstance(event, Scan)
    ]
    assert times == sorted(times)
    assert "sealed" in command(*RUN, "--resume")[2]


ENERGISED = """
[[steps]]
name = "Power"
supply = { voltage = "230 V" }
measure = "input_power"
duration = "2 min"
"""


@posix_only
@pytest.mark.parametrize(
    ("name", "status"), [("SIGINT", "aborted"), ("SIGTERM", "unfinished"), ("SIGHUP", "unfinished")]
)
def test_a_signal_switches_the_source_off(tmp_path, name, status):
    with (
        served(tmp_path, ENERGISED, powered.BENCH, powered.SCENARIO) as bench,
        launched(tmp_path, *RUN, "--json") as process,
    ):
        powered.until(lambda: bench.output_on)
        process.send_signal(signal.SIGTSTP)
        read_until(process, "Ctrl-Z is refused")
        for _ in range(2):
            process.send_signal(getattr(signal, name))
        out, messages = process.communicate()
        assert not bench.output_on
    assert (json.loads(out)["status"], json.loads(out)["alarms"]) == (status, [])
    assert (process.returncode, "Traceback" in messages) == (3, False)


def test_instruments_in_use_are_refused_and_a_kill_leaves_word_of_the_source(command, tmp_path):
    with served(tmp_path, ENERGISED, powered.BENCH, powered.SCENARIO) as bench:
        (tmp_path / "brief.toml").write_text(
            edited(ENERGISED, 'duration = "2 min"', "readings = 1")
        )
        second = ("run", "brief.toml", "--bench", "bench.toml", "--out", "t.benchmu")
        read = ("read", "yokogawa-wt310", bench.resources["analyser"], "power")
        with launched(tmp_path, *RUN) as process:
            read_until(process, "Measuring")
            for call in (second, ("check", *second[1:4]), read):
                code, _, said = command(*call)
                assert code == 3 and names(said, "in use", "s.benchmu")
        assert bench.output_on
        for call in (("replay", "s.benchmu"), ("verify", "s.benchmu"), ("sessions",)):
            assert "left on" in "".join(command(*call)[1:])
        code, _, said = command(*second)
        assert (code, "It left the sample live" in said, bench.output_on) == (0, True, False)
        assert "live" not in command(*second[:-1], "u.benchmu")[2]


def test_a_script_needs_no_further_line_for_the_warning_but_a_resume_does(command, tmp_path):
    plan = edited(ENERGISED, 'duration = "2 min"', "readings = 1")
    plan += '[[steps]]\nname = "Smoke"\nobserve = "Any smoke?"\nexpect = "no"'
    with served(tmp_path, plan, powered.BENCH, powered.SCENARIO):
        assert 'to answer "Any smoke?"' in command(*RUN, "--json")[1].replace("\\", "")
        assert 'to answer "Stand clear' in command(*RUN, "--resume", "--json")[1].replace("\\", "")
        assert command(*RUN, "--resume", "--sample", "B")[0] == 2


@pytest.mark.parametrize(
    "error", [BrokenPipeError(errno.EPIPE, ""), ZeroDivisionError(), EOFError()]
)
def test_a_crash_or_a_closed_pipe_never_has_the_status_of_a_verdict(command, monkeypatch, error):
    def failing(*_):
        raise error

    monkeypatch.setattr("benchmu.session.list_sessions", failing)
    for stream in ("stdout", "stderr"):  # Typer replaces them for a closed pipe
        monkeypatch.setattr(sys, stream, getattr(sys, stream))
    assert command("sessions")[0] == 3


ASKING = edited(QUICK, "readings =", 'prompt = "Connect the load."\nreadings =')


@pytest.mark.parametrize("stdin", [subprocess.DEVNULL, subprocess.PIPE])
@pytest.mark.slow
def test_with_nobody_to_answer_a_prompt_it_says_so(tmp_path, stdin):
    with (
        served(tmp_path, ASKING, GUIDE_BENCH, GUIDE_SCENARIO),
        launched(tmp_path, *RUN, "--json", stdin=stdin) as process,
    ):
        document = json.load(process.stdout)
        assert process.wait() == 3
    assert names(document["reasons"][0], "terminal", "Connect the load.")


def test_a_script_may_pipe_its_answers_in(tmp_path):
    plan = ASKING + '[[steps]]\nname = "Smoke"\nobserve = "Any smoke?"\nexpect = "no"'
    with (
        served(tmp_path, plan, GUIDE_BENCH, GUIDE_SCENARIO),
        launched(tmp_path, *RUN, stdin=subprocess.PIPE) as process,
    ):
        process.communicate("\nno\n")
    assert process.returncode == 0


def test_replay_checks_a_result_by_monte_carlo(command, tmp_path):
    with served(tmp_path, QUICK, GUIDE_BENCH, GUIDE_SCENARIO):
        command(*RUN)
    code, out, _ = command("replay", "s.benchmu", "--monte-carlo", "200000", "--json")
    found = json.loads(out)["results"][0]["monte_carlo"]
    # 95 % of a rectangle of ±25.5 mV, where k = 2 would give ±29.4 mV.
    assert found["interval"] == pytest.approx([5.1 - 0.024225, 5.1 + 0.024225], abs=1e-4)
    assert (code, found["validates"]) == (0, False)
    assert command("replay", "s.benchmu", "--monte-carlo", "200000", "--rule", "simple")[0] == 2
