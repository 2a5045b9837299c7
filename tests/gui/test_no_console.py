import json
import os
import subprocess
import sys
from zipfile import ZipFile

import pytest
from PySide6.QtGui import QAction

from benchmu.cli import no_console
from benchmu.diagnostics.log_file import keeping_a_log, log_folder
from benchmu_drivers.recent_traffic import RECENT_TRAFFIC
from support.manual import ROOT

# As pythonw.exe starts it: with no standard streams.
WITHOUT_STREAMS = """
import sys
from pathlib import Path
from PySide6.QtCore import QTimer
from benchmu.cli.no_console import main
from benchmu.gui.main_window import MainWindow
from benchmu.gui.common.preferences import Preferences

def show(window):
    def look():
        print("In front:", window.tabs.page.path.name, sys.getswitchinterval() >= 0.001)
        window.close()

    MainWindow.setVisible(window, True)
    QTimer.singleShot(200, look)

MainWindow.show = show
Preferences.of_user = lambda: Preferences(Path("window.ini"), Path())
sys.stdin = sys.stdout = sys.stderr = None
main()
"""


def test_it_opens_a_file_with_no_streams_and_spins_no_thread_on_windows(tmp_path):
    bench = ROOT / "configs" / "benches" / "simulated.toml"
    environment = {**os.environ, "BENCHMU_LOG_FOLDER": str(tmp_path)}
    call = [sys.executable, "-c", WITHOUT_STREAMS, bench]
    subprocess.run(call, cwd=tmp_path, env=environment, check=True, timeout=150)
    logged = (tmp_path / "benchmu.log").read_text(encoding="utf-8")
    assert f"In front: simulated.toml {sys.platform == 'win32'}" in logged
    assert logged.endswith("Ended.\n")


@pytest.mark.parametrize(
    ("run_window", "expected"),
    [
        (lambda *_: ["The source may be on."], "DANGER: The source may be on."),
        (lambda *_: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_what_a_terminal_would_say_at_the_end_is_shown(monkeypatch, tmp_path, run_window, expected):
    shown = []
    monkeypatch.setenv("BENCHMU_LOG_FOLDER", str(tmp_path))
    monkeypatch.setattr("benchmu.gui.run_window", run_window)
    monkeypatch.setattr(no_console, "show", shown.append)
    with pytest.raises(SystemExit) as ended:
        no_console.main()
    assert (ended.value.code, expected in shown[0]) == (3, True)
    assert expected in (log_folder() / "benchmu.log").read_text(encoding="utf-8")


def save_the_report(operator, path):
    operator.will_save_as(path)
    actions = operator.window.findChildren(QAction)
    next(each for each in actions if "problem report" in each.text()).trigger()
    return operator.until(lambda: operator.told)[0]


def test_a_problem_report_holds_the_log_the_versions_and_the_trace(operator, tmp_path):
    with keeping_a_log(), RECENT_TRAFFIC.kept():
        operator.start()
        operator.finish()
        assert "Nothing has been sent" in save_the_report(operator, tmp_path / "problem.zip")
    with ZipFile(tmp_path / "problem.zip") as archive:
        assert "test.benchmu" in archive.read("benchmu.log").decode()
        assert "\nnumpy " in archive.read("versions.txt").decode()
        _, *events = map(json.loads, archive.read("instruments.trace").splitlines())
    assert any("*IDN?" in event["data"] for event in events)


def test_a_problem_report_replaces_no_session(operator, tmp_path):
    (session := tmp_path / "s.benchmu").write_bytes(b"readings")
    assert ".zip" in save_the_report(operator, session)
    assert session.read_bytes() == b"readings"
