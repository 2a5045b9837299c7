import csv

import pytest
from pypdf import PdfReader

from benchmu.review.verification import verify
from support.by_hand import DISTANCE, QUESTION, typed_session
from support.records import document, forge, records

WHO = ("--who", "Demo", "--why", "The decimal point was left out.")
MISTYPED = ("3.6", "36", "36", "3.6")  # a doubtful value is asked for twice


def correction(path, number, value, channel="distance"):
    return "correct", path, "--channel", channel, "--reading", number, "--value", value, *WHO


@pytest.fixture
def slipped(tmp_path):
    return typed_session(tmp_path, DISTANCE, MISTYPED)


def test_a_slip_is_invalid_until_it_is_corrected_and_then_fails(command, slipped):
    assert document(command("replay", slipped, "--json"))[1]["verdict"] == "invalid"
    command("sign-off", slipped, "--who", "Demo")
    before = records(slipped)
    status, amended = document(command(*correction(slipped, 2, "3,6"), "--json"))
    assert (status, amended["verdict"]) == (0, "fail")
    assert amended["results"][0]["value"] == pytest.approx(3.6)
    assert records(slipped)[: len(before)] == before
    signed, corrected = verify(slipped).amendments
    assert (verify(slipped).state, signed.superseded) == ("verified", True)
    assert (corrected.was, corrected.now) == ("36 mm", "3.6 mm")
    assert "3.6 mm  CORRECTED, first typed as 36 mm" in command("readings", slipped)[1]
    what_if = document(command("replay", slipped, "--rule", "simple", "--json"))[1]
    assert what_if["results"][0]["value"] == pytest.approx(3.6)


def test_the_last_correction_counts_and_the_first_entry_is_kept(command, slipped):
    command(*correction(slipped, 2, "3.9"))
    command(*correction(slipped, 2, "0.37 cm"))
    entry = document(command("readings", slipped, "--json"))[1]["readings"][1]
    assert (entry["value"], entry["first_entry"]) == (pytest.approx(3.7), "36 mm")
    assert verify(slipped).state == "verified"
    forge(slipped, "Retyped", lambda body: body.update(value=4.5))
    assert verify(slipped).state == "failed"


def test_every_view_marks_a_corrected_entry(command, slipped):
    command(*correction(slipped, 2, "3.6"))
    change = "corrected from 36 mm to 3.6 mm"
    assert "FAIL (typed entry corrected)" in command("replay", slipped)[1]
    assert change in document(command("replay", slipped, "--json"))[1]["corrected_entries"][0]
    assert "fail, typed entry corrected" in command("sessions")[1]
    command("report", slipped, "--out", "r.pdf")
    assert change in " ".join(PdfReader("r.pdf").pages[0].extract_text().split())
    command("export", slipped, "--out", "e.csv")
    with open("e.csv", encoding="utf-8-sig") as file:  # noqa: PTH123
        rows = [(row["value"], row["first_entry"]) for row in csv.DictReader(file)]
    assert rows == [("3.6", ""), ("3.6", "36 mm"), ("3.6", "")]
    with open("e-results.csv", encoding="utf-8-sig") as file:  # noqa: PTH123
        assert change in next(csv.DictReader(file))["corrected_entries"]


def test_an_answer_is_a_typed_entry(command, tmp_path):
    path = typed_session(tmp_path, QUESTION, ("no", "yes"))
    status, amended = document(command(*correction(path, 2, "n", "Marking"), "--json"))
    assert (status, [each["verdict"] for each in amended["results"]]) == (0, ["pass", "fail"])
    answers = document(command("readings", path, "--json"))[1]["answers"]
    assert [(e["answer"], e["first_entry"]) for e in answers] == [("no", ""), ("no", "yes")]
    assert command(*correction(path, 1, "yes", "Marking"))[0] == 2
    assert verify(path).state == "verified"


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ((9, "3.6"), "No result uses entry 9"),
        ((2, "36"), "is 36 mm already"),
        ((2, "3.6 V"), "V"),
        ((2, " "), "Give the correct value"),
        ((2, "3.6", "distanse"), "distance"),
    ],
)
def test_a_wrong_correction_changes_nothing(command, slipped, arguments, complaint):
    before = slipped.read_bytes()
    status, _, messages = command(*correction(slipped, *arguments))
    assert (status, slipped.read_bytes()) == (2, before)
    assert complaint in messages


def test_what_an_instrument_read_cannot_be_corrected(command, session):
    status, _, messages = command(*correction(session, 1, "5", "output_voltage"))
    assert (status, "read by an instrument" in messages) == (2, True)
