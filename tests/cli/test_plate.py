import os
import select
import subprocess
import sys

import pytest
from pypdf import PdfReader

from benchmu.acquisition.demos import Demo
from benchmu.cli.plate import PlateQuestions
from benchmu.config.setup import read_sources
from benchmu.errors import InputError
from benchmu.session.reader import Session
from support import by_hand
from support.reasons import names
from support.runs import edited
from support.served import RUN

PLAN = edited(
    by_hand.DISTANCE,
    '{ lower = "4 mm" }',
    '{ lower = "least" }\n\n[parameters]\nleast = { example = "4 mm", label = "Least distance" }',
)


def entered(demo, answers, **given):
    """The stated values. Each of `answers` has the start of its question, and what is typed."""
    files, left, questions = Demo.named(demo), list(answers), []

    def ask(question):
        questions.append(question)
        word, text = left.pop(0)
        assert question.startswith(word), questions
        return text

    setup = PlateQuestions(read_sources(files.plan, files.bench, given), None, ask).setup()
    assert (left, setup.plan.use.examples) == ([], ())
    return dict(setup.sources.parameters)


def test_a_bad_answer_is_explained_and_a_bare_number_takes_the_unit(capsys):
    answers = [
        *(("Type", "heeting"), ("Type", "heating"), ("Rated voltage", "")),
        *(("Rated voltage", "240-220"), ("Rated voltage", "220-240"), ("Rated power", "2 kW")),
        *(("Heating load", "resistive"), ("Rated current", "")),
    ]
    stated = entered("input-power", answers, rated_frequency="50 Hz")
    assert (stated["rated_voltage"], "rated_current" in stated) == ("220-240 V", False)
    said = capsys.readouterr().err
    assert "not a choice" in said and "needs a value" in said and "lower value first" in said
    assert "line" not in said


@pytest.mark.parametrize(
    ("current", "power", "stated"),
    [
        ("", "60", {"rated_power"}),
        ("1", "", {"rated_current"}),
        ("1", "60", {"rated_current", "rated_power"}),
    ],
)
def test_current_or_power_is_enough(current, power, stated):
    given = {"rated_voltage": "230 V", "rated_frequency": "50 Hz"}
    answers = [("Rated current", current), ("Rated power", power)]
    assert set(entered("input-rating", answers, **given)) - set(given) == stated


def test_both_cannot_be_left_out():
    answers = [("Rated current", ""), ("Rated power", ""), ("Rated current", "2")]
    stated = entered("input-rating", answers, rated_voltage="230 V", rated_frequency="50 Hz")
    assert stated["rated_current"] == "2 A"


def test_a_value_that_does_not_fit_an_example_leads_to_the_question():
    given = {"appliance": "heating", "load": "resistive", "rated_frequency": "50 Hz"}
    answers = [("Rated voltage", "110/230"), ("Rated current", "")]
    stated = entered("input-power", answers, rated_power="500/2000 W", **given)
    assert stated["rated_voltage"] == "110/230 V"


def test_a_whole_plate_or_a_wrong_call_asks_nothing():
    entered("input-power", [], **Demo.named("input-power").parameters)
    with pytest.raises(InputError, match="no parameter"):
        entered("input-power", [], rated_powr="1 W")


@pytest.fixture
def files(tmp_path):
    (tmp_path / "plan.toml").write_text(PLAN, encoding="utf-8")
    (tmp_path / "bench.toml").write_text(by_hand.BENCH, encoding="utf-8")
    return tmp_path


@pytest.fixture
def terminal(files):
    """The program on a pseudo-terminal. Each pair is what to wait for, and what to type then."""
    import pty

    def run(*dialogue):
        ours, theirs = pty.openpty()
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
        call = [sys.executable, "-m", "benchmu", *RUN]
        with subprocess.Popen(call, cwd=files, **streams) as process:
            try:
                for words, text in dialogue:
                    seen = b""
                    while words.encode() not in seen:
                        assert select.select([ours], [], [], 60)[0], seen
                        seen += os.read(ours, 1)
                    os.write(ours, text.encode())
                while process.poll() is None:
                    if select.select([ours], [], [], 0.1)[0]:
                        os.read(ours, 4096)
                return process.returncode
            finally:
                process.kill()
                os.close(ours)
                os.close(theirs)

    return run


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_is_asked_and_can_go_back(files, terminal, command):
    second = '\n[[steps]]\nname = "Cracks"\nobserve = "Is it cracked?"\nexpect = "no"\n'
    (files / "plan.toml").write_text(PLAN + second, encoding="utf-8")
    reading = "> Read"
    assert terminal(("Least distance", "\x04")) == 2
    status = terminal(
        ("Least distance", "3\n"),
        *[(reading, "3.5\n")] * 3,
        ("cracked?", "back 7 No such step.\n"),
        ("one of these steps", "back 1 The wrong path.\n"),
        *[(reading, "3.7\n")] * 3,
        ("cracked?", "no\n"),
    )
    assert (status, Session(files / "s.benchmu").started.parameters) == (0, {"least": "3 mm"})
    out = " ".join(command("replay", "s.benchmu")[1].split())
    assert names(out, "3.5 mm", "3 readings", "dropped")
    command("export", "s.benchmu", "--out", "e.csv")
    rows = (files / "e.csv").read_text(encoding="utf-8").splitlines()[1:]
    assert [("3.5" in row.split(",")[4], ",retaken," in row) for row in rows] == [
        *[(True, True)] * 3,
        *[(False, False)] * 3,
    ]
    command("report", "s.benchmu", "--out", "r.pdf")
    text = " ".join(" ".join(each.extract_text().split()) for each in PdfReader("r.pdf").pages)
    assert names(text.partition("Retakes")[2], "3.5 mm", "Incidents", "'Distance'")


def test_without_a_terminal_the_run_is_warned_first(files):
    call = [sys.executable, "-m", "benchmu", *RUN]
    done = subprocess.run(
        call, cwd=files, input="5\n5\n5\n", capture_output=True, encoding="utf-8", check=False
    )
    assert names(done.stderr.splitlines()[0], "Warning", "Least distance", "example", "4 mm")
    assert (done.returncode, "PASS (example values used)" in done.stdout) == (0, True)
