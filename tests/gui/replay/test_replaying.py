import json
import shutil
import sqlite3
import threading
from contextlib import closing

import pytest
from pypdf import PdfReader
from PySide6.QtWidgets import QLabel

from benchmu.acquisition.demos import Demo, simulated_run
from benchmu.conformity import Verdict
from benchmu.evaluation.replaying import replay
from benchmu.gui.replay import replay_page
from benchmu.gui.replay.replay_timeline import ReplayTimeline
from benchmu.review.correction import review
from benchmu.session.events import Scan
from support.runs import GUIDE_BENCH, GUIDE_PLAN, GUIDE_SCENARIO, finish, prepared


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recorded")
    with prepared(folder, GUIDE_PLAN, GUIDE_BENCH, GUIDE_SCENARIO) as (runner, _):
        finish(runner)
    return runner.out


@pytest.fixture
def session(recorded, tmp_path):
    return shutil.copy(recorded, tmp_path / "test.benchmu")


@pytest.fixture
def page(operator, session):
    operator.window.open_file(session)
    page = operator.window.tabs.page
    operator.until(lambda: "verified" in page.seal.text())
    return page


def test_scrubbing_shows_the_run_as_it_stood_and_play_leads_to_its_end(operator, page):
    view, final = page.view, page.stored.evaluation
    assert (view.headline.badge.text(), page.seal.text()) == ("PASS", "✓ Record verified")
    [span] = final.findings[0].observations.spans
    page.playback.go_to((span.start + span.end) / 2)
    operator.until(
        lambda: view.headline.badge.provisional and len(view.plot.line.getData()[0]) < 10
    )
    assert len(view.plot.line.getData()[0]) == view.quantity.result.readings
    page.playback.speed.setCurrentText("×10")
    operator.press("Play")
    operator.until(lambda: not view.headline.badge.provisional)
    assert view.headline.figure.text() == final.results[0].rounded


def test_a_moment_has_the_readings_up_to_then_in_whichever_order_it_is_asked_for(page):
    session, final = page.stored.session, page.stored.evaluation
    [span] = final.findings[0].observations.spans
    [channel] = final.findings[0].measurand.expression.channels
    scans = [e.t for e in session.events() if isinstance(e, Scan) and channel in e.channels]
    timeline = ReplayTimeline(session, final)
    for count in (7, 3, 4, 9):
        before, after = [t for t in scans if t >= span.start][count - 1 : count + 1]
        seconds = before + 0.9 * (after - before)
        assert timeline.known(seconds) is None
        assert timeline.evaluate(seconds).results[0].readings == count
        assert timeline.known(seconds).results[0].readings == count


def test_what_if_stands_beside_the_issued_result_and_changes_no_file(operator, page, session):
    before = session.read_bytes()
    operator.press("What if")
    what_if = page.what_if
    what_if.form.rule.setCurrentText("Guard band")
    what_if.form.figure.clear()
    operator.qtbot.keyClicks(what_if.form.figure, "six")
    operator.until(lambda: "six" in what_if.message.text())
    what_if.form.figure.clear()
    operator.qtbot.keyClicks(what_if.form.figure, "6,5")  # 0.15 V inside, and U is 0.029 V
    assert operator.until(lambda: what_if.what_if).rule.r == 6.5
    assert (what_if.issued.badge.verdict, what_if.supposed.badge.verdict) == ("pass", "fail")
    assert what_if.table.texts()[0][2::2] == ["✓ PASS", "✕ FAIL"]
    assert session.read_bytes() == before
    operator.will_save_as(session.with_suffix(".pdf"))
    operator.press("Report")
    operator.fill_in("", "", "")
    operator.until(page.outputs.text)
    assert "6.5" in "".join(
        each.extract_text() for each in PdfReader(session.with_suffix(".pdf")).pages
    )


def test_an_exclusion_needs_a_reason_and_is_recorded(operator, page, session):
    operator.choose(page.amend, "Exclude")
    dialog = operator.dialog()
    assert len(operator.until(dialog.table.texts)) == 10
    dialog.table.selectRow(2)
    number = int(dialog.table.texts()[2][0])
    operator.fill_in("Demo", "")
    assert "needs a reason" in operator.until(dialog.problem.text)
    operator.fill_in("Demo", "The lead was touched.")
    operator.until(lambda: page.view.quantity.result.readings == 9)
    assert any("1 excluded" in label.text() for label in page.view.findChildren(QLabel))
    [made] = replay(session).amendments
    assert (made.why, list(made.rounds)) == ("The lead was touched.", [number])


def test_export_asks_before_it_overwrites_a_name_that_was_not_typed(operator, page, tmp_path):
    out = tmp_path / "results.json"
    out.write_text("mine", encoding="utf-8")
    operator.will_save_as(tmp_path / "results", "JSON (*.json)")
    operator.press("Export")
    assert (out.read_text(encoding="utf-8"), len(operator.told)) == ("mine", 1)
    operator.answer = "Overwrite"
    operator.press("Export")
    operator.until(lambda: "Saved" in page.outputs.text())
    assert json.loads(out.read_text(encoding="utf-8"))["verdict"] == "pass"


def test_a_damaged_session_shows_no_result(operator, window, session):
    with closing(sqlite3.connect(session)) as db, db:
        for (trigger,) in db.execute(
            "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        ).fetchall():
            db.execute(f"DROP TRIGGER {trigger}")
        db.execute("DELETE FROM records WHERE number = 12")
    window.open_file(session)
    page = window.tabs.page
    operator.until(lambda: "damaged" in page.message.text())
    assert not (page.view.isVisible() or page.report.isEnabled())


def test_a_run_that_was_cut_off_is_offered_and_continued(operator, window, preferences, tmp_path):
    demo, cut = Demo.named("calliper"), tmp_path / "cut.benchmu"

    def copy_in_mid_run(events):
        if not cut.exists() and any(type(each).__name__ == "StepStarted" for each in events):
            shutil.copy(runner.out, cut)

    whole = tmp_path / "whole.benchmu"
    options = {"speed": 20, "listener": copy_in_mid_run}
    with simulated_run(demo.setup(), demo.scenario, whole, **options) as (runner, _):
        runner.start()
        operator.until(cut.exists)
        runner.stop()
        runner.wait()
    preferences.note_recent("session", cut)
    window.home.refresh()
    operator.press("Recover")
    badge = window.tabs.page.view.headline.badge
    assert operator.until(lambda: badge.verdict) == Verdict.INVALID
    operator.answer = "Continue the run"
    operator.press("Continue the run")
    operator.until(lambda: window.run_page)
    assert operator.finish().verdict == replay(cut).verdict == Verdict.PASS


def test_the_issued_results_show_first_and_are_marked_as_not_checked(
    operator, session, monkeypatch
):
    held = threading.Event()
    monkeypatch.setattr(
        replay_page, "review", lambda *given, **more: held.wait(30) and review(*given, **more)
    )
    with closing(sqlite3.connect(session)) as db, db:
        query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
        triggers = dict(db.execute(query))
        for name in triggers:
            db.execute(f"DROP TRIGGER {name}")
        db.execute("UPDATE records SET body = body || ' ' WHERE kind = 'Scan'")
        for sql in triggers.values():
            db.execute(sql)
    operator.window.open_file(session)
    page = operator.window.tabs.page
    operator.until(page.issued.isVisible)
    assert page.issued.badge.text() == "PASS, not checked yet"
    assert page.issued.table.texts()[0][0] == "Output voltage"
    held.set()
    operator.until(lambda: "altered" in page.message.text())
    assert not (page.issued.isVisible() or page.view.isVisible())
