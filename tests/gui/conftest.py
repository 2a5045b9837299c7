import pytest
from PySide6.QtCore import QLocale, Qt

from benchmu.gui.common.preferences import Preferences
from benchmu.gui.main_window import MainWindow
from benchmu.gui.widgets.theme import Theme, apply_theme
from support.editor_user import User
from support.laboratory import Small
from support.window_operator import Operator


@pytest.fixture
def preferences(qapp, tmp_path):
    """Settings and documents of this test alone."""
    apply_theme(qapp, Theme.LIGHT)
    return Preferences(tmp_path / "window.ini", tmp_path / "documents")


@pytest.fixture
def user(qtbot, monkeypatch):
    def no_broadcast(*_):
        raise AssertionError("VISA was searched")

    monkeypatch.setattr("benchmu_drivers.discovery.visa_resources", no_broadcast)
    return User(qtbot, monkeypatch)


@pytest.fixture
def window(qapp, qtbot, preferences):
    window = MainWindow(qapp, preferences)
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1366, 700)
    window.show()
    window.activateWindow()
    yield window
    window.leave("The test is over.")
    window.make_safe("The test is over.")
    window.deleteLater()
    qtbot.wait(1)


@pytest.fixture
def operator(window, qtbot, monkeypatch, tmp_path):
    return Operator(window, qtbot, monkeypatch, tmp_path)


@pytest.fixture
def small(operator, window, tmp_path, command, monkeypatch):
    """A small laboratory, open in the window, on a PC that writes the day first."""
    QLocale.setDefault(QLocale("en_GB"))
    made = Small(tmp_path / "laboratory", command, monkeypatch)
    window.open_file(made.laboratory.folder)
    operator.until(lambda: window.home.jobs.view.state)
    yield made
    QLocale.setDefault(QLocale.system())
