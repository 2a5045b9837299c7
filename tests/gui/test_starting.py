import ctypes
import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt

from benchmu.acquisition.demos import demo_names
from benchmu.config.shipped import shipped_configs
from benchmu.evaluation.replaying import replay
from benchmu.evaluation.statistics.history import Curve
from benchmu.gui.common.file_kinds import kind_of
from benchmu.gui.display import NoWindow, check_display
from benchmu.gui.views.thinned_curve import envelope
from benchmu_sim import SimulatedBench, parse_scenario
from support import powered
from support.reasons import names
from support.served import read_until, served

PLAN = """
title = "Output"
parameters.rated = { default = "12 V", label = "Rated output" }
[[steps]]
name = "Output voltage"
measure = "output_voltage"
readings = 3
limits = { nominal = "rated", tolerance = "5 %" }
rule = "guard-band"
"""
RUN_IN_A_WINDOW = """
import sys
from pathlib import Path
from benchmu.config.setup import load_setup
from benchmu.gui.application import run_window
from benchmu.gui.common.page import RunRequest
from benchmu.gui.common.preferences import Preferences

def begin(window):
    setup = load_setup(Path("plan.toml"), Path("bench.toml"))
    window.start_run(RunRequest(setup, Path("s.benchmu")))
    print("begun", file=sys.stderr, flush=True)

sys.exit(len(run_window(begin, Preferences(Path("window.ini"), Path()))))
"""
linux_only = pytest.mark.skipif(
    sys.platform != "linux", reason="elsewhere there is always a screen"
)


def click_row(operator, table, row):
    middle = table.visualRect(table.model().index(row, 0)).center()
    operator.qtbot.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=middle)


def type_in(entry, text):
    box = entry.input.lineEdit() if hasattr(entry.input, "lineEdit") else entry.input
    box.selectAll()
    box.insert(text)
    box.editingFinished.emit()


def test_from_an_empty_start_to_the_pdf(operator, window, tmp_path, monkeypatch):
    plan, pdf = tmp_path / "plan.toml", tmp_path / "report.pdf"
    plan.write_text(PLAN, encoding="utf-8")
    monkeypatch.setattr("PySide6.QtWidgets.QFileDialog.getOpenFileName", lambda *_: (str(plan), ""))
    operator.press("Open a file")
    prepare = window.tabs.page
    operator.press("New")
    editor = window.tabs.page

    def entry(label):
        return next(e for e in editor.pane.entries.values() if e.field.label == label)

    product, meter = {"kind": "power-supply"}, {"model": "keysight-34461a"}
    with SimulatedBench(parse_scenario({"product": product, "instruments": {"m": meter}})) as bench:
        operator.press("Add an instrument")
        models = entry("Model").input
        models.setCurrentIndex(models.findText("keysight-34461a", Qt.MatchFlag.MatchStartsWith))
        type_in(entry("Host name or IP address"), "127.0.0.1")
        type_in(entry("Port"), bench.resources["m"].split("::")[2])
        type_in(entry("Certificate number"), "C-114")
        type_in(entry("Due on"), "2099-01-31")
        operator.press("Add the channel")
        operator.will_save_as(tmp_path / "bench.toml")
        operator.until(lambda: editor.settled)
        operator.qtbot.keyClick(window, Qt.Key.Key_S, Qt.KeyboardModifier.ControlModifier)
        operator.qtbot.keyClick(window, Qt.Key.Key_W, Qt.KeyboardModifier.ControlModifier)
        assert window.tabs.page is prepare
        type_in(prepare.parameters.entries["rated"], "5,0 V")
        type_in(prepare.sample, "PSU 7")
        type_in(prepare.operator, "Demo")
        operator.until(lambda: prepare.settled)
        operator.press("Start the test")
        [result] = operator.finish().results
        assert result.value == pytest.approx(bench.truth("dc_voltage"), abs=0.01)
    assert window.run_page.bar.simulated.isVisible()
    operator.will_save_as(pdf)
    operator.press("Report")
    operator.fill_in("A laboratory", "A customer", "R-1")
    operator.until(window.run_page.outputs.text)
    text = " ".join(" ".join(each.extract_text() for each in PdfReader(pdf).pages).split())
    for expected in ("PSU 7", "A customer", "C-114", "PASS", result.rounded):
        assert expected in text
    assert operator.told == []


def test_a_click_on_a_demo_runs_it_and_the_session_is_listed(operator, window, preferences):
    start = window.home.single
    names = [name for (name,) in operator.until(start.demos.texts)]
    assert names == demo_names()
    click_row(operator, start.demos, names.index("calliper"))
    verdict = operator.finish().verdict
    assert window.run_page.run.request.out.is_relative_to(preferences.documents)
    window.tabs.show_page(window.home)
    [(_, listed)] = operator.until(start.sessions.texts)
    assert verdict.value.upper() in listed


def test_every_shipped_file_is_known_for_what_it_is():
    kinds = {"plans": "plan", "benches": "bench", "budgets": "budget", "scenarios": "demo"}
    for folder, kind in kinds.items():
        assert {kind_of(path) for path in (shipped_configs() / folder).glob("*.toml")} == {kind}


@pytest.mark.parametrize("name", ["missing.toml", "missing.benchmu", "picture.png"])
def test_a_file_that_cannot_be_opened_is_named(operator, window, command, tmp_path, name):
    window.open_file(tmp_path / name)
    assert (name in operator.told[0], len(window.tabs.pages)) == (True, 1)
    status, _, said = command("gui", name)
    assert (status, name in said) == (2, True)


def test_a_plot_keeps_single_peaks():
    values = np.zeros(100_000)
    values[[31_337, 31_338]] = 9, -7
    drawn = envelope(Curve(np.arange(100_000.0), values), 0, 100_000, 300)
    assert (len(drawn.times) <= 602, drawn.values.max(), drawn.values.min()) == (True, 9, -7)


@linux_only
def test_a_missing_library_is_named_with_its_package(monkeypatch):
    def load(name):
        if name in ("libxcb-cursor.so.0", "libEGL.so.1"):
            raise OSError(name)

    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(ctypes, "CDLL", load)
    with pytest.raises(NoWindow, match="apt install libegl1 libxcb-cursor0`"):
        check_display()


@linux_only
def test_without_a_display_the_demo_says_so_and_loads_no_qt(tmp_path):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    ended = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "benchmu", "demo", "calliper"],
        cwd=tmp_path,
        env={name: value for name, value in os.environ.items() if name not in hidden},
        capture_output=True,
        encoding="utf-8",
    )
    assert names(ended.stderr, "no display", "terminal")
    assert ("PySide6" in ended.stderr, "Distance" in ended.stdout) == (False, True)


@pytest.mark.skipif(sys.platform == "win32", reason="there SIGTERM cannot be caught")
def test_a_signal_switches_the_source_off_and_leaves_the_run_resumable(tmp_path):
    with (
        served(tmp_path, powered.HEATING, powered.BENCH, powered.SCENARIO) as bench,
        subprocess.Popen(
            [sys.executable, "-c", RUN_IN_A_WINDOW],
            cwd=tmp_path,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        ) as process,
    ):
        try:
            read_until(process, "begun")
            powered.until(lambda: bench.output_on)
            process.send_signal(signal.SIGTERM)
            assert (process.wait(60), bench.output_on) == (0, False)
        finally:
            process.kill()
    left = replay(tmp_path / "s.benchmu")
    assert left.status == "unfinished" and "SIGTERM" in left.stop_reason
