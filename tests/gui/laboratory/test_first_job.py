"""From an empty laboratory to one authorised report, in the window alone.

The steps are those of the tutorial, with one more sample and one more test.
"""

import math
import re

import pytest
from pypdf import PdfReader

from benchmu.acquisition.demos import Demo
from benchmu.gui.laboratory.job_prepare import JobPreparePage
from benchmu.laboratory.issued_reports import reports_issued_by
from support.manual import page as page_of_manual

TUTORIAL = page_of_manual("tutorial.md")


@pytest.mark.slow
def test_three_samples_and_two_tests_give_one_report(operator, window, monkeypatch):
    monkeypatch.setattr(Demo, "speed", math.inf)
    home, press = window.home, operator.press

    def press_as_the_tutorial_says(label):
        assert f"**{label}" in TUTORIAL
        press(label)

    monkeypatch.setattr(operator, "press", press_as_the_tutorial_says)
    operator.press("Create a laboratory")
    operator.submit(name="Volt & <b>Ohm</b> Testing", address="1 Test Road\nTown")
    operator.press("New job")
    form = window.tabs.page
    people = {"customer.name": "Heaters Ltd", "customer.address": "2 Works Lane"}
    operator.enter(form.form, **people, **{"product.name": "Fan heater", "product.model": "FH-2"})
    for plan in ("Input power", "Leakage current"):
        operator.press("Add a test")
        operator.submit(plan=plan)
    labels = {".".join(key): each.field.label for key, each in form.plate.entries.items()}
    plate = {"plate.protection_class": "I portable"}
    for label, value in re.findall(r"^\| (.+) \| (.+) \|$", TUTORIAL, re.M)[2:]:
        [key] = [key for key, whole in labels.items() if whole.startswith(label)]
        plate[key] = value
    operator.enter(form.plate, **plate)
    operator.press("Add a sample")
    operator.press("Add a sample")
    for number, each in enumerate(form.samples.rows):
        operator.enter(each.form, serial=f"00{number + 1}", condition="Undamaged")
    operator.press("Save the job")

    operator.press("Next: sample A, Input power")
    for number in range(6):
        page = operator.until(lambda: isinstance(p := window.tabs.page, JobPreparePage) and p)
        assert page.sample.value == "ABC"[number % 3]
        assert page.parameters.entries["rated_power"].value == "2000 W"
        if number == 3:
            page.parameters.entries["insulating_parts"].input.setText("grip")
        operator.press("Start the test")
        evaluation = operator.finish()
        assert evaluation.verdict == "pass"
        if number >= 3:
            assert evaluation.started.parameters["insulating_parts"] == "grip"
        operator.press("Next" if number < 5 else "Back to the job")

    view = home.jobs.view
    operator.until(lambda: len(view.sessions.table.texts()) == 6)
    assert view.grid.table.texts() == [[name, "✓ PASS", "✓ PASS"] for name in "ABC"]
    operator.press("Report")
    operator.press("Authorise")
    refusal = operator.dialog()
    assert not refusal.action.isEnabled()
    refusal.reject()
    view.tabs.setCurrentWidget(view.sessions)
    for number in range(6):
        view.sessions.table.selectRow(number)
        operator.press("Sign off")
        operator.submit(who="R. Viewer")
        operator.until(lambda: home.jobs.settled)
    operator.press("Report")
    operator.press("Authorise")
    operator.submit(who="A. Manager", function="Technical manager")
    operator.until(view.reports.table.texts)

    [report] = reports_issued_by(home.laboratory.folder / "jobs" / "J-0001").items
    pdf = next(each for each in report.files if each.suffix == ".pdf")
    text = " ".join(" ".join(each.extract_text() for each in PdfReader(pdf).pages).split())
    for expected in ("Volt & <b>Ohm</b>", "Heaters Ltd", "003", "A. Manager", "SIMULATED"):
        assert expected in text
    assert ("DRAFT" in text, len(report.spec.sessions), operator.told) == (False, 6, [])
