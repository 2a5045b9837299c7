import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel

from benchmu.conformity import Verdict
from benchmu.evaluation.replaying import replay
from benchmu.gui.application import stopping_on_faults
from benchmu.gui.common.page import RunRequest
from benchmu.gui.main_window import MainWindow
from benchmu.gui.widgets.theme import DARK, LIGHT, Theme, colours
from support import powered
from support.runs import CALIBRATED, GUIDE_BENCH, GUIDE_PLAN, GUIDE_SCENARIO, edited, setup_of
from support.served import served

ENDLESS = edited(GUIDE_PLAN, "readings = 10", 'duration = "1000 h"')
BY_HAND = f"""
instruments.calliper = {{ driver = "manual", {CALIBRATED} }}
[channels.gap]
instrument = "calliper"
quantity = "other"
unit = "mm"
accuracy = {{ offset = "0.02 mm" }}
"""
GAP = """
rule = "simple"
[[steps]]
name = "Gap"
prompt = "Open the <b>cover</b>."
measure = "gap"
readings = 2
limits = { lower = "4 mm" }
[[steps]]
name = "Look"
observe = "Is it whole?"
expect = "yes"
"""


def measuring(operator, page):
    operator.until(lambda: page.view.headline.badge.verdict)


def heating(operator, **source):
    instruments = {**powered.METERS, "source": {"model": "gwinstek-asr3000", **source}}
    scenario = {**powered.SCENARIO, "instruments": instruments}
    page = operator.start(powered.HEATING, powered.BENCH, scenario, speed=10)
    operator.until(lambda: "SUPPLY ON" in operator.window.lamp.text())
    assert page.run.bench.output_on
    return page


def test_a_finished_run_shows_what_replay_gives(operator):
    page = operator.start()
    operator.finish()
    view, [result] = page.view, replay(page.run.request.out).results
    assert view.headline.figure.text() == result.rounded
    assert view.headline.badge.text() == "PASS"
    assert view.headline.reason.text() == " ".join(result.reasons)
    assert page.bar.simulated.isVisible()
    shares = [float(row[-1].removesuffix(" %")) for row in view.budget.table.texts() if row[-1]]
    assert shares == sorted(shares, reverse=True)
    assert sum(shares) == pytest.approx(100, abs=0.3)
    assert "✓  The operator is recorded" in view.details.checklist.toPlainText()
    assert len(view.plot.line.getData()[0]) == 10
    assert not operator.window.stop_button.isEnabled()
    assert "treat as live" in operator.window.lamp.text()
    assert not operator.window.alarm.isVisible()
    operator.press("Monte Carlo check")
    operator.until(lambda: "linear method: it gives" in view.budget.outcome.text())


def test_a_pass_is_provisional_and_never_survives_a_stop(operator):
    page = operator.start(ENDLESS, speed=5)
    measuring(operator, page)
    assert page.view.headline.badge.text() == "PASS, provisional"
    operator.qtbot.keyClick(operator.window, Qt.Key.Key_F9)
    assert operator.finish().status == "aborted"
    assert operator.window.alarm.isVisible()  # the plan does not control the supply
    assert page.view.headline.badge.verdict == Verdict.INVALID


def test_one_passing_result_is_not_taken_for_the_whole_test(operator):
    failing = '[[steps]]\nname = "Low"\nmeasure = "output_voltage"\nlimits = { upper = "1 V" }\n'
    page = operator.start(f'{GUIDE_PLAN}\n{failing}rule = "simple"\n')
    operator.finish()
    headline = page.view.headline
    assert (headline.name.text(), headline.badge.text()) == ("Low", "FAIL, whole test")
    page.view.details.results.selectRow(0)
    assert (headline.name.text(), headline.own_verdict.text()) == ("Output voltage", "✓ PASS")
    assert headline.badge.text() == "FAIL, whole test"


@pytest.mark.parametrize(
    ("disturbance", "channel", "lapse"),
    [
        ("Raise the mains", "supply_voltage", "excursion"),
        ("Warm the room", "ambient_temperature", "excursion"),
        ("Pull the cable of room", "ambient_temperature", "unobserved"),
    ],
)
def test_a_disturbance_shows_in_its_strip_and_in_the_verdict(operator, disturbance, channel, lapse):
    page = operator.start(ENDLESS, speed=10)
    measuring(operator, page)
    operator.choose(page.disturb, disturbance)

    def lapses():
        strips = page.view.strips.strips
        return {(s.record.channel.name, each.kind) for s in strips for each in s.lapses}

    operator.until(lambda: (channel, lapse) in lapses())
    assert page.view.headline.badge.verdict == Verdict.INVALID
    assert channel.replace("_", " ") in page.view.headline.reason.text().lower()


def test_pause_retake_and_skip(operator):
    page = operator.start(ENDLESS, speed=5)
    measuring(operator, page)
    operator.press("Pause")
    operator.until(lambda: page.progress.paused)
    operator.press("Continue")
    operator.press("Retake")
    dialog = operator.fill_in(" ")
    assert "needs a reason" in operator.until(dialog.problem.text)
    operator.fill_in("A lead was loose.")
    operator.until(lambda: page.progress.evaluation.steps[0].retakes and not dialog_open(page))
    operator.press("Skip")
    operator.fill_in("No time.")
    [step] = operator.finish().steps
    assert (step.status, step.retakes) == ("skipped", ("A lead was loose.",))
    page.view.details.tabs.setCurrentWidget(page.view.details.log)
    assert "Step skipped. No time." in [text for _, text in page.view.details.log.texts()]


def dialog_open(page):
    return any(each.isVisible() for each in QApplication.topLevelWidgets() if each.parent() is page)


def test_prompts_and_readings_typed_with_either_decimal_mark(operator):
    page = operator.start(GAP, BY_HAND, {}, speed=1)
    prompts, typed = page.prompts, []
    operator.press("Done")
    for text in ("4,2", "4.3 mm"):
        prompt = operator.until(
            lambda: (p := prompts.prompt) and p.kind == "reading" and p not in typed and p
        )
        typed.append(prompt)
        operator.qtbot.keyClicks(prompts.entry, "four\r")
        assert "four" in prompts.hint.text()
        operator.qtbot.keyClicks(prompts.entry, f"{text}\r")
    operator.press("No")
    gap, look = operator.finish().results
    assert (gap.value, look.verdict) == (pytest.approx(4.25), Verdict.FAIL)


def test_stop_works_while_an_instrument_hangs_and_from_a_dialog(operator):
    page = heating(operator)
    page.run.bench.inject({"kind": "silent", "instrument": "analyser"})
    operator.press("Retake")
    dialog = operator.dialog()
    operator.until(lambda: QApplication.focusWindow() is dialog.windowHandle())
    operator.qtbot.keyClick(dialog.windowHandle(), Qt.Key.Key_F9)
    assert operator.finish().status == "aborted"
    assert not page.run.bench.output_on
    assert "left the supply off" in operator.window.lamp.text()


def test_closing_asks_and_then_makes_the_bench_safe(operator, window):
    page = heating(operator)
    assert not window.close()
    assert (len(operator.told), page.run.stop_reason) == (1, "")
    operator.answer = "Stop and close"
    window.close()
    operator.until(window.isHidden)
    assert not page.run.bench.output_on
    assert "window" in replay(page.run.request.out).stop_reason


def test_a_source_that_stays_on_holds_the_window_until_somebody_deals_with_it(operator, window):
    heating(operator, stuck_on=True)
    operator.answer = "Stop and close"
    window.close()
    operator.finish()
    assert window.alarm.isVisible()
    assert "NOT CONFIRMED OFF" in window.lamp.text()
    assert "NOT be confirmed off" in window.make_safe("")[0]
    window.start_run(window.run_page.run.request)
    assert "off by hand" in operator.told[-1]
    operator.press("I have switched it off")
    operator.until(window.isHidden)


@pytest.mark.qt_no_exception_capture
@pytest.mark.parametrize("stuck_on", [False, True])
def test_a_fault_in_a_panel_stops_the_run_and_hides_no_alarm(operator, window, stuck_on):
    page = heating(operator, stuck_on=stuck_on)
    with stopping_on_faults(window):
        page.view.steps.show_activity = lambda _: 1 / 0
        operator.finish()
    assert page.run.bench.output_on == window.alarm.isVisible() == stuck_on
    assert "ZeroDivisionError" in window.fault.text()
    assert replay(page.run.request.out).status == "unfinished"


def test_a_second_run_is_refused(operator, window):
    page = operator.start(ENDLESS, speed=1)
    assert operator.start() is page
    assert "A test is running" in operator.told[0]


def test_an_instrument_that_does_not_answer_is_named(operator, window, tmp_path):
    with served(tmp_path, GUIDE_PLAN, GUIDE_BENCH, GUIDE_SCENARIO) as bench:
        bench.inject({"kind": "unplug", "instrument": "mains"})
        setup = setup_of(GUIDE_PLAN, (tmp_path / "bench.toml").read_text(encoding="utf-8"))
        window.start_run(RunRequest(setup, tmp_path / "s.benchmu"))
        page = window.run_page
        operator.until(lambda: not window.running)
        assert bench.resources["mains"] in page.problem.text()
    assert not (page.view.isVisible() or page.report.isVisible())


def test_users_text_is_never_markup(operator, window):
    text = "<h1>R&D</h1>"
    operator.start(GUIDE_PLAN.replace("Power supply output", text).replace("Output", text))
    operator.finish()
    labels = [each for each in window.findChildren(QLabel) if text in each.text()]
    assert {each.textFormat() for each in labels} == {Qt.TextFormat.PlainText}
    assert "R&&D" in window.tabs.bar.tabText(1)
    tips = [window.tabs.bar.tabToolTip(1), *(each.toolTip() for each in labels)]
    assert all("&lt;h1&gt;" in tip for tip in tips)


@pytest.mark.slow
def test_it_fits_a_small_screen_and_remembers_theme_and_layout(operator, window, qapp, preferences):
    page = operator.start()
    operator.finish()
    window.alarm.sound(["A source is on."])
    least = window.minimumSizeHint()
    assert (least.width() <= 1366, least.height() <= 700) == (True, True)
    operator.press("I have switched it off")
    page.view.steps.parent().parent().moveSplitter(420, 1)
    window.choose_theme(Theme.DARK)
    assert colours() is DARK
    again = MainWindow(qapp, preferences)
    operator.qtbot.addWidget(again)
    again.setWindowState(Qt.WindowState.WindowNoState)
    again.resize(window.size())
    again.show()
    again.open_file(page.run.request.out)
    view = again.tabs.page.view
    operator.until(lambda: view.isVisible() and view.steps.width() == page.view.steps.width())
    assert (again.theme, view.steps.width()) == (Theme.DARK, 420)


def test_the_theme_follows_the_system(window, qapp, monkeypatch):
    hints = qapp.styleHints()
    for scheme, expected in ((Qt.ColorScheme.Dark, DARK), (Qt.ColorScheme.Light, LIGHT)):
        monkeypatch.setattr(type(hints), "colorScheme", lambda _, scheme=scheme: scheme)
        hints.colorSchemeChanged.emit(scheme)
        assert colours() is expected
