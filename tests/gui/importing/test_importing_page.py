from datetime import date

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt

from benchmu.evaluation.replaying import replay
from benchmu.gui.importing.import_messages import problem_of
from benchmu.gui.importing.import_page import ImportPage
from benchmu.laboratory.folder import Laboratory
from benchmu.laboratory.jobs import Job
from benchmu.logfiles.log_errors import LogError
from support.runs import CALIBRATED

BENCH = f"""
instruments.logger = {{ driver = "manual", {CALIBRATED} }}
[channels.touch_current]
instrument = "logger"
quantity = "leakage_current"
accuracy = {{ reading = "2 %" }}
"""
PLAN = """
parameters.limit = "0.75 mA"
[[steps]]
name = "Touch current"
measure = "touch_current"
readings = 3
limits = { upper = "limit" }
rule = "simple"
[[steps]]
name = "Look"
observe = "Is the cord undamaged?"
expect = "yes"
"""
# 0.3 mA for the first 100 s, and 0.6 mA for the next. Its dates can be read in two ways.
LOG = "Time;Other (V);Reading\n" + "".join(
    f"02/03/2025 09:{t // 60:02}:{t % 60:02};5;0,{3 if t < 100 else 6}0{t % 2}\n"
    for t in range(200)
)


@pytest.fixture
def opened(operator, tmp_path):
    def open_page(plan=PLAN):
        for name, text in (("log.csv", LOG), ("plan.toml", plan), ("bench.toml", BENCH)):
            (tmp_path / name).write_text(text, encoding="utf-8")
        page = ImportPage(operator.window.preferences, tmp_path / "log.csv")
        operator.window.add_page(page)
        page.test.choose_plan(tmp_path / "plan.toml")
        page.test.choose_bench(tmp_path / "bench.toml")
        page.test.operator.input.setText("Ada")
        order = page.reading.entries["date-order"]
        assert "ambiguous" in operator.until(order.error.text) and order.isVisible()
        order.input.setCurrentText("Day, month, year")
        operator.until(lambda: page.curve)
        page.columns.columns["touch_current"].input.setCurrentText("Reading")
        assert page.columns.units["touch_current"].isVisible()
        page.columns.units["touch_current"].input.setText("mA")
        operator.until(lambda: page.curve.column.heading == "Reading")
        return page

    return open_page


def drag(operator, page, start, end):
    view, qtbot = page.stretch.plot.view, operator.qtbot
    qtbot.wait(20)
    xs = (
        view.mapFromScene(view.getViewBox().mapViewToScene(QPointF(t, 0))).x() for t in (start, end)
    )
    first, last = (QPoint(x, view.height() // 2) for x in xs)
    qtbot.mousePress(view.viewport(), Qt.MouseButton.LeftButton, pos=first)
    for point in ((first + last) / 2, last):
        qtbot.wait(20)
        qtbot.mouseMove(view.viewport(), point)
    qtbot.mouseRelease(view.viewport(), Qt.MouseButton.LeftButton, pos=last)


def imported(operator, page):
    operator.press("Import")
    operator.until(lambda: operator.window.tabs.page is not page or page.problem.text())
    assert page.problem.text().startswith("Imported")
    assert not page.has_unused_input()
    return operator.window.tabs.page.path


def test_the_dragged_stretch_of_the_chosen_column_is_what_is_judged(operator, opened):
    page = opened(PLAN.replace('"0.75 mA"', '{ example = "1 mA" }'))
    assert page.table.texts()[0] == ["02/03/2025 09:00:00", "5", "0,300"]
    drag(operator, page, 180, 120)
    page.test.sample.input.setText("Kettle 1")
    operator.press("Import")
    limit = page.test.parameters.entries["limit"]
    assert limit.error.text() == "This test needs it."
    limit.input.setText("0,75")
    operator.press("Import")
    assert page.columns.answers[2].error.text() == "Choose one."
    page.columns.answers[2].input.setCurrentText("no")
    evaluation = replay(imported(operator, page))
    assert evaluation.results[0].value == pytest.approx(0.6005e-3, abs=1e-7)
    assert evaluation.results[0].readings == pytest.approx(60, abs=2)
    assert [each.verdict for each in evaluation.results] == ["pass", "fail"]
    assert evaluation.started.local_start.date() == date(2025, 3, 2)


def test_each_repeat_gets_its_own_stretch_and_the_session_goes_into_its_job(
    operator, opened, tmp_path
):
    laboratory = Laboratory.create(tmp_path / "lab", "Lab")
    job = Job.create(
        laboratory, {"number": "J-1", "samples": {"A": {}}, "plate": {"limit": "0.4 mA"}}
    )
    operator.window.preferences.keep("laboratory", str(laboratory.folder))
    page = opened(PLAN.partition('[[steps]]\nname = "Look"')[0] + "repeats = 2\n")
    page.test.job.input.setCurrentIndex(1)
    page.test.sample.input.setCurrentText("A")
    page.stretch.choose(-5, 49.5)
    page.stretch.layout().activate()
    before = page.stretch.start.pos()
    operator.press("Import")
    page.stretch.layout().activate()
    assert page.stretch.start.error.text() and page.stretch.start.pos() == before
    operator.press("Rest of the log")
    assert page.stretch.typed() == ["49.50 s", "49.5 s"]
    page.stretch.choose(149.5, 300)
    path = imported(operator, page)
    [result] = replay(path).results
    assert (path.parent, result.readings, result.limits.upper) == (job.folder, 100, 0.0004)
    assert result.value == pytest.approx(0.4505e-3)


def test_a_refusal_names_no_option_and_no_file(tmp_path):
    log = tmp_path / "log.csv"
    inner = LogError("'x' is wrong.", "unit", hint="Give --unit.", channel="leakage")
    error = LogError(inner, "stretch", place=f"{log}, line 4", origin="--stretch '1 s..'")
    assert str(error) == f"--stretch '1 s..': {log}, line 4: 'x' is wrong. Give --unit."
    assert problem_of(error, log) == ("Line 4: 'x' is wrong.", ("unit", "stretch"), "leakage")


def test_closing_asks_only_if_something_was_entered(operator, opened):
    page, tabs = opened(), operator.window.tabs
    assert not tabs.may_discard(page)
    assert "will be lost" in operator.told[-1]
    assert tabs.may_discard(ImportPage(page.preferences, page.file))
