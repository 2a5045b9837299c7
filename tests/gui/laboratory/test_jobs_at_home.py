import math
import shutil
from datetime import date

import pytest
from PySide6.QtCore import QLocale
from PySide6.QtGui import QImage

from benchmu.acquisition.demos import Demo
from benchmu.config.laboratory.job_file import JobSpec
from benchmu.gui.editors.rule_fields import RULE_NAMES
from benchmu.gui.laboratory.job_prepare import JobPreparePage
from benchmu.gui.main_window import MainWindow
from benchmu.gui.widgets import Table
from benchmu.gui.widgets.dates import day_text, parse_day
from benchmu.laboratory import editing
from benchmu.laboratory.issued_reports import reports_issued_by
from benchmu.laboratory.jobs import Job


def at_home(operator):
    home = operator.window.home
    operator.window.tabs.show_page(home)
    home.refresh()
    operator.until(lambda: home.jobs.settled)
    return home.jobs.view


def prepared(operator):
    tabs = operator.window.tabs
    return operator.until(lambda: isinstance(p := tabs.page, JobPreparePage) and p.settled and p)


@pytest.mark.parametrize(
    ("locale", "typed", "meant"),
    [
        ("en_GB", "03/04/2027", date(2027, 4, 3)),
        ("en_US", "03/04/2027", date(2027, 3, 4)),
        ("de_DE", "3.4.27", date(2027, 4, 3)),
        ("ja_JP", "2027/04/03", date(2027, 4, 3)),
        ("en_US", "2027-04-03", date(2027, 4, 3)),
        ("en_US", "15/03/2027", None),
        ("en_GB", "27-04-03", None),
        ("en_GB", "03/04/202", None),
    ],
)
def test_dates_are_typed_as_the_locale_has_them(locale, typed, meant):
    QLocale.setDefault(QLocale(locale))
    try:
        assert parse_day(typed) == parse_day(day_text(meant)) == meant
    finally:
        QLocale.setDefault(QLocale.system())


def test_a_test_takes_its_plate_from_the_job_and_keeps_its_parameters(operator, window, small):
    operator.press("Next: sample A")
    page = prepared(operator)
    plate = page.parameters.entries["rated_voltage"]
    assert (page.bench, plate.value, plate.isEnabled()) == (small.bench, "10 V", False)
    page.parameters.entries["load"].input.setCurrentText("half")
    page.rule.name.input.setCurrentIndex(page.rule.name.input.findText(RULE_NAMES["guard-band"]))
    page.rule.option.input.setText("0,83")
    page.operator.input.setText("T. Ester")
    operator.press("Start the test")
    prompt = operator.until(lambda: window.run_page and window.run_page.prompts.prompt)
    window.run_page.run.runner.answer(prompt, "10.2")
    assert operator.finish().verdict == "pass"
    operator.press("Next sample: B")
    page = prepared(operator)
    assert (page.sample.value, page.parameters.entries["load"].value) == ("B", "half")
    assert (page.rule.rule.name, page.rule.option.value) == ("guard-band", 0.83)
    assert page.unlike.text() == ""
    page.parameters.entries["load"].input.setCurrentText("full")
    operator.until(lambda: page.unlike.text() == "Load is full here, but was half for sample A.")
    assert at_home(operator).grid.table.texts() == [["A", "✓ PASS"], ["B", "to do"]]


def test_a_failure_counts_until_it_is_set_aside(operator, window, small):
    for sample, typed in ("A", "12"), ("A", "10"), ("B", "10"):
        small.run(sample, typed)
    view = at_home(operator)
    assert (view.verdict.text(), view.grid.table.texts()[0]) == ("✕ FAIL", ["A", "✕ FAIL"])
    assert view.sessions.session.name == "A-output-1.benchmu"
    operator.press("Set aside")
    values = operator.until(operator.dialog(-1).findChild(Table).texts)
    assert (values[0][1][:3], values[0][2]) == ("(12", "✕ FAIL")
    refused = operator.submit(who="R. Viewer")
    assert (refused.form["why"].error.text(), small.job.spec.set_aside) == ("This is needed.", [])
    operator.submit(why="Wrong load")
    assert at_home(operator).verdict.text() == "✓ PASS"
    search = window.home.search
    window.home.tabs.setCurrentWidget(search)
    search.words.setText(f"fail {day_text(small.job.spec.set_aside[0].date)}")
    operator.until(lambda: search.count.text() == "1 of 3 sessions")
    assert [path.name for path in search.table.paths] == ["A-output-1.benchmu"]
    window.home.tabs.setCurrentWidget(window.home.jobs)
    at_home(operator).sessions.table.selectRow(0)
    operator.press("Count it again")
    operator.until(lambda: view.verdict.text() == "✕ FAIL")


def test_a_new_job_is_checked_at_its_fields(operator, window, small, tmp_path):
    operator.press("New job")
    form = window.tabs.page
    assert (form.form["number"].value, form.is_modified()) == ("J-2", False)
    operator.press("Add a test")
    operator.submit(plan="Output", bench="bench")
    operator.enter(form.plate, **{"plate.rated_voltage": "12 kg"})
    operator.press("Add a sample")
    second = form.samples.rows[1].form
    operator.enter(second, name="a", received="31/02/2020")
    operator.enter(form.form, number="j-1")
    wrong = (
        form.plate["plate.rated_voltage"],
        second["name"],
        second["received"],
        form.form["number"],
    )
    assert not any(each.error.text() for each in wrong)
    operator.press("Save the job")
    assert all(each.error.text() for each in wrong)
    assert not any(mark in each.error.text() for each in wrong for mark in ("_", "toml", "<form>"))
    operator.enter(form.plate, **{"plate.rated_voltage": "12"})
    operator.enter(second, name="B 2", received="03/02/2020")
    operator.enter(form.form, number="26/2")
    picture = QImage(4, 4, QImage.Format.Format_RGB32)
    picture.fill(0)
    picture.save(str(tmp_path / "plate.png"))
    operator.press("Add a photograph")
    operator.submit(file=str(tmp_path / "plate.png"), caption="Plate", sample="B 2")
    operator.press("Save the job")
    job = Job.read(small.laboratory.folder / "jobs" / "26-2")
    sample = job.spec.samples["B 2"]
    assert (job.spec.plate, sample.received) == ({"rated_voltage": "12 V"}, date(2020, 2, 3))
    assert (job.folder / sample.photographs[0].file).is_file()
    assert at_home(operator).state.grid.job.spec.number == "26/2"
    assert (window.tabs.pages, operator.told) == ([window.home], [])


def test_two_pcs_keep_each_others_changes(operator, window, small):
    operator.press("Edit the job")
    form = window.tabs.page
    operator.enter(form.form, **{"customer.name": "Mine", "product.name": "Heater"})
    operator.enter(form.samples.rows[1].form, serial="002")
    operator.press("Add a test")
    operator.submit(plan="Input power")
    theirs = {("customer", "name"): (None, "Theirs"), ("place",): (None, "Hall 2")}
    small.job.change({**theirs, ("samples", "C"): (None, {"serial": "3"})})
    editing.append(small.job.path, JobSpec, ("tests",), {"plan": "torque"})
    operator.press("Save the job")
    name = form.form["customer.name"]
    assert (name.value, "“Theirs”" in name.error.text()) == ("Mine", True)
    assert (small.job.spec.customer.name, form.form["place"].value) == ("Theirs", "Hall 2")
    operator.press("Save the job")
    spec = small.job.spec
    assert (spec.customer.name, spec.product.name, spec.place) == ("Mine", "Heater", "Hall 2")
    assert {name: each.serial for name, each in spec.samples.items()} == {
        "A": "1",
        "B": "002",
        "C": "3",
    }
    assert [each.plan for each in spec.tests] == ["output", "torque", "input-power"]
    assert spec.plate == {"rated_voltage": "10 V", "rated_power": "5 W"}


def test_what_was_tested_is_not_changed_unasked(operator, window, small):
    small.run("A", "10")
    operator.press("Edit the job")
    form = window.tabs.page
    for each in list(form.samples.rows):
        each.remove.click()
    operator.enter(form.plate, **{"plate.rated_voltage": "9 V"})
    assert (form.save(), len(operator.told), form.samples.names) == (False, 2, ["A"])
    operator.answer = "Change the plate"
    assert (form.save(), form.is_modified(), list(small.job.spec.samples)) == (True, False, ["A"])
    assert at_home(operator).grid.table.texts() == [["A", "⊘ INVALID"]]


def test_damaged_files_are_named_and_hide_nothing(operator, window, small):
    folder = small.laboratory.folder
    (folder / "jobs" / "J-9").mkdir()
    (folder / "jobs" / "J-9" / "job.toml").write_text('number = "J-9', encoding="utf-8")
    (folder / "equipment" / "EQ-9.toml").write_text("driver = ", encoding="utf-8")
    (small.folder / "torn.benchmu").write_bytes(b"torn")
    home, view = window.home, at_home(operator)
    assert home.jobs.list.texts() == [["J-9", "damaged"], ["J-1", "open"]]
    assert ("J-9" in home.jobs.problem.text(), view.sessions.table.texts()[0][0]) == (
        True,
        "torn.benchmu",
    )
    operator.until(lambda: "EQ-9" in home.due.text())
    operator.press("Show")
    assert operator.until(home.equipment.list.texts) == [["EQ-7", "in service"]]
    assert "EQ-9" in home.equipment.problem.text()


def test_the_laboratory_is_remembered_with_its_details(operator, window, small, qapp, tmp_path):
    (logo := tmp_path / "logo.svg").write_text("<svg/>", encoding="utf-8")
    operator.choose(window.home.menu, "Name, logo")
    refused = operator.submit(report_number="R-{year}", logo=str(logo), name="Mine")
    assert "{number}" in refused.form["report_number"].error.text()
    small.laboratory.change({("name",): ("Laboratory", "Theirs")})
    assert "Theirs" in operator.submit(report_number="R-{number}").form["name"].error.text()
    operator.submit()
    spec = small.laboratory.spec
    assert (spec.name, spec.report_number, spec.logo) == (
        "Mine",
        "R-{number}",
        "templates/logo.svg",
    )
    second = MainWindow(qapp, window.preferences)
    assert second.home.laboratory == small.laboratory
    second.deleteLater()


def test_a_folder_that_is_gone_is_not_made_anew(operator, window, small):
    home, folder = window.home, small.laboratory.folder
    operator.until(lambda: home.jobs.settled)
    away = folder.rename(folder.with_name("away"))
    home.refresh()
    operator.until(lambda: "cannot be reached" in home.problem.text() and home.jobs.settled)
    assert not home.jobs.isEnabled()
    away.rename(folder)
    operator.press("Try again")
    operator.until(lambda: home.jobs.isEnabled() and home.jobs.view.isVisible())


@pytest.mark.slow
def test_a_run_goes_on_only_with_an_instrument_in_service(operator, window, small):
    def go_on():
        at_home(operator)
        operator.press("Open and continue")
        cut = window.run_page
        operator.press("Continue the run")
        return operator.until(lambda: window.run_page is not cut and window.run_page)

    operator.press("Next: sample A")
    prepared(operator).operator.input.setText("T. Ester")
    operator.press("Start the test")
    operator.until(lambda: window.run_page and window.run_page.prompts.prompt)
    window.stop("It was interrupted.", resumable=True)
    operator.press("Back to the job")
    operator.answer = "Continue the run"
    small.meter.add_history("Dropped", who="T", day=date(2020, 1, 2), state="withdrawn")
    assert "withdrawn" in operator.until(go_on().problem.text)
    small.meter.add_history("Repaired", who="T", day=date(2020, 1, 3), state="in-service")
    page = go_on()
    prompt = operator.until(lambda: page.prompts.prompt)
    page.run.runner.answer(prompt, "10.2")
    assert operator.finish().verdict == "pass"
    assert at_home(operator).grid.table.texts()[0] == ["A", "✓ PASS"]


def test_the_trial_job_never_starts_on_a_real_bench(operator, window, small):
    shutil.rmtree(small.folder)
    at_home(operator)
    operator.press("Try a job on the simulated bench")
    operator.press("Next: sample A, Input power")
    page = prepared(operator)
    assert (page.bench.name, page.simulated.isVisible()) == ("input-power", True)
    assert page.readiness.ready


def test_a_limit_is_confirmed_before_the_first_run(operator, window, small):
    operator.press("Next: sample A")
    page = prepared(operator)
    operator.press("Confirm figures")
    assert "Select" in operator.submit(edition="Standard:2020", who="R. Viewer").problem.text()
    operator.dialog().listing.item(0).setSelected(True)
    operator.submit()
    operator.until(lambda: page.settled and not page.readiness.figures)
    [entry] = small.laboratory.spec.confirmed
    assert (entry.source, entry.edition, entry.who) == (
        "Standard, 1.2",
        "Standard:2020",
        "R. Viewer",
    )


@pytest.mark.slow
def test_a_report_is_drafted_issued_and_reissued(operator, window, small, command, tmp_path):
    people = {
        ("customer",): (None, {"name": "C", "address": "D"}),
        ("product",): (None, {"name": "P"}),
    }
    small.job.change(people)
    for sample in "AB":
        small.run(sample, "10")
        command("sign-off", small.folder / f"{sample}-output-1.benchmu", "--who", "R. Viewer")
    reports = at_home(operator).reports
    operator.press("Report")
    operator.press("Save a draft")
    operator.will_save_as(tmp_path / "draft", "Word (*.docx)")
    operator.submit(kind="Word", annex="Left out")
    assert (tmp_path / "draft.docx").is_file()
    operator.press("Authorise")
    operator.submit(who="A. Manager")
    small.job.change({("customer", "name"): ("C", "E")})
    operator.press("Reissue")
    assert operator.submit().form["changed"].error.text()
    operator.submit(changed="The customer's name")
    operator.until(lambda: len(reports.table.texts()) == 2)
    first, second = (each.spec for each in reports_issued_by(small.folder).items)
    assert [line[0] for line in reports.table.texts()] == [
        second.number,
        f"{first.number}, replaced",
    ]
    assert (second.replaces, second.annex) == (first.number, False)


@pytest.mark.slow
def test_samples_share_a_treatment_that_their_tests_cite(operator, window, small, monkeypatch):
    monkeypatch.setattr(Demo, "speed", math.inf)
    tests = [{"plan": "humidity"}, {"plan": "leakage", "parameters": {"clauses": "16.2"}}]
    values = {"number": "J-2", "tests": tests, "samples": {"A": {}, "B": {}, "C": {}}}
    small.bench.unlink()
    window.open_file(Job.create(small.laboratory, values).path)
    operator.press("Next: sample A, Humidity")
    prepared(operator).others.boxes["B"].click()
    operator.press("Start the test")
    assert operator.finish().started.sample == "A, B"
    operator.press("Back to the job")
    view = at_home(operator)
    assert [line[1] for line in view.grid.table.texts()] == ["✓ PASS", "✓ PASS", "to do"]
    view.grid.select(view.state.grid.cells[3])
    operator.press("Start this test")
    page = prepared(operator)
    assert ("A+B-humidity-1.benchmu is used" in page.treatment.text(), page.others.isVisible()) == (
        True,
        False,
    )
    operator.press("Start the test")
    evaluation = operator.finish()
    assert (evaluation.verdict, bool(evaluation.setup.plan.steps[0].citation)) == ("pass", True)
