"""Deviations, examples, test points and evidence, in every view of one session."""

import csv

import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from support.reasons import names
from support.records import document, recorded
from support.reported import DIP
from support.runs import GUIDE_PLAN, GUIDE_SCENARIO, edited, with_events

PARAMETERS = """
rated_voltage = { example = "240 V", plate = true }
rated_power = { example = "77 W", plate = true }
soak = { default = "1 h", label = "Soaking time", fixed = { lower = "1 h", source = "clause 9" } }
"""
PLAN = edited(GUIDE_PLAN, 'rated_voltage = "240 V"', PARAMETERS)
PLAN = edited(PLAN, 'tolerance = "2 %" }', 'tolerance = "2 %", allowed_outside = "5 s" }')
PLAN += 'wait = "soak"\ntest_point = "At {rated_voltage}, as on the plate."\n'
DEVIATION = "Soaking time: 1 s was used, and the method asks for at least 1 h (clause 9)."
EXAMPLE = "Rated voltage was not stated. The plan's example, 240 V, is used."
MARKS = "(deviation from the method; example values used)"


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    dip = {**DIP, "reading": 4, "depth": 0.03, "duration": 0.6}
    out, scenario = tmp_path_factory.mktemp("shown") / "s.benchmu", with_events(GUIDE_SCENARIO, dip)
    return recorded(out, PLAN, scenario=scenario, parameters={"soak": "1 s"})


def flat(text):
    return " ".join(text.split())


def test_the_terminal_marks_the_verdict(command, path):
    out = flat(command("replay", path)[1])
    assert f"Overall verdict: PASS {MARKS} Deviation from the method: {DEVIATION}" in out
    assert "At 240 V, as on the plate." in out
    assert "Evidence, not asked - In circuit:" in out
    assert f"PASS {MARKS}" in command("replay", path.parent)[1]
    assert f"new PASS {MARKS}" in flat(command("replay", path, "--rule", "simple")[1])
    assert "pass, deviation from the method" in command("sessions", path.parent)[1]
    (listed,) = document(command("sessions", path.parent, "--json"))[1]["sessions"]
    assert listed["deviations"] == [DEVIATION]


def test_the_report_has_them_on_its_first_page(command, path):
    command("report", path, "--out", "r.pdf")
    first, *rest = (flat(each.extract_text()) for each in PdfReader("r.pdf").pages)
    assert DEVIATION in first and EXAMPLE in first
    assert "240 V (example, not stated)" in first and "77 W" not in first
    whole = " ".join([first, *rest])
    assert "At 240 V, as on the plate." in whole
    assert names(whole.partition("Evidence")[2], "Agreement", "not asked")
    assert "and 5 s is allowed" in whole


def test_the_exports_have_them(command, path, tmp_path):
    command("export", path, "--out", "e.csv")
    with (tmp_path / "e-results.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["deviations"], row["example_values"]) == (DEVIATION, EXAMPLE)
    command("export", path, "--out", "e.xlsx")
    about = {row[0]: row[1] for row in load_workbook("e.xlsx")["Session"].values}
    assert (about["Verdict"], about["Deviation from the method"]) == (f"PASS {MARKS}", DEVIATION)
    assert "rated_power" not in about


def test_many_parameters_do_not_push_the_verdict_off_the_first_page(command, tmp_path):
    plan = edited(PLAN, "[parameters]", '[parameters]\nparts = { default = "", text = true }')
    path = recorded(
        tmp_path / "s.benchmu", plan, parameters={"soak": "1 s", "parts": "lid " * 2000}
    )
    command("report", path, "--out", "r.pdf")
    first, *rest = (flat(each.extract_text()) for each in PdfReader("r.pdf").pages)
    assert DEVIATION in first
    assert "lid (stated, not used)" in " ".join(rest)
