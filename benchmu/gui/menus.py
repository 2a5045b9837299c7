"""The menu bar, with every keyboard shortcut."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QPushButton

from benchmu.gui.background import Background
from benchmu.gui.help.pages import CONTENTS
from benchmu.gui.help.viewer import Manual
from benchmu.gui.live.safety import STOP_KEY
from benchmu.gui.problem_report_dialog import save_problem_report
from benchmu.gui.theme import Theme
from benchmu.gui.widgets import tell

if TYPE_CHECKING:
    from benchmu.gui.main_window import MainWindow

_THEMES = {Theme.SYSTEM: "As the &system", Theme.LIGHT: "&Light", Theme.DARK: "&Dark"}
# Text, keys, and the command of the page in front.
_OF_THE_PAGE = (
    ("&Pause or continue", "F6", "pause"),
    ("Re&take the step…", "F7", "retake"),
    ("S&kip the step…", "", "skip"),
    ("&Report…", "Ctrl+P", "report"),
    ("&Export…", "Ctrl+E", "export"),
)
_OF_THE_MANUAL = (
    ("&Help on this page", "F1", ""),
    ("&Contents of the manual", "", CONTENTS),
    ("&Tutorial", "", "tutorial.md"),
    ("&Keys", "", "window.md#keys-and-settings"),
    ("T&roubleshooting", "", "troubleshooting.md"),
)


def add_menus(window: "MainWindow") -> None:
    bar, tabs = window.menuBar(), window.tabs
    files = bar.addMenu("&File")
    _add(files, "New &laboratory…", "", window.start.create_laboratory)
    _add(files, "Open a laborator&y…", "", window.start.browse_for_laboratory)
    files.addSeparator()
    _add(files, "New &plan", "", lambda: window.create_file("plan"))
    _add(files, "New &bench", "Ctrl+N", lambda: window.create_file("bench"))
    _add(files, "New b&udget", "Ctrl+Shift+N", lambda: window.create_file("budget"))
    _add(files, "&Open…", "Ctrl+O", window.browse)
    files.addSeparator()
    _add(files, "&Save", "Ctrl+S", lambda: tabs.page.save())
    _add(files, "Save &as…", "Ctrl+Shift+S", lambda: tabs.page.save_as())
    files.addSeparator()
    _add(files, "&Close the page", "Ctrl+W", lambda: window.close_page(tabs.page))
    _add(files, "&Quit", "Ctrl+Q", window.close)
    _add_test_menu(window, bar.addMenu("&Test"))
    _add_view_menu(window, bar.addMenu("&View"))
    _add_help_menu(window, bar.addMenu("&Help"))


def _add_help_menu(window: "MainWindow", menu: QMenu) -> None:
    def show(topic: str) -> None:
        Manual.of(window).show_topic(topic or window.tabs.page.topic())

    for text, keys, topic in _OF_THE_MANUAL:
        action = _add(menu, text, keys, partial(show, topic))
        action.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
    menu.addSeparator()
    save = partial(save_problem_report, window, Background(window), window.preferences.documents)
    _add(menu, "Save a &problem report…", "", save)
    about = (
        f"benchmu {version('benchmu')}\n\nIts drivers have not been tried on real instruments. "
        "Software is no substitute for a hardware interlock."
    )
    _add(menu, "&About benchmu", "", lambda: tell(window, about))


def _add(menu: QMenu, text: str, keys: str, do: Callable[[], object]) -> QAction:
    action = menu.addAction(text)
    action.setShortcut(QKeySequence(keys))
    action.triggered.connect(lambda: do())
    return action


def _add_test_menu(window: "MainWindow", menu: QMenu) -> None:
    def usable(name: str) -> QPushButton | None:
        found = window.tabs.page.commands().get(name)
        return found if found and found.isVisible() and found.isEnabled() else None

    def press(name: str) -> None:
        if found := usable(name):
            found.click()

    def offer(everything: bool) -> None:
        for name, action in actions.items():
            action.setEnabled(everything or usable(name) is not None)

    actions = {"start": _add(menu, "&Start", "F5", partial(press, "start"))}
    _add(menu, "St&op", QKeySequence(STOP_KEY).toString(), window.stop)
    for text, keys, name in _OF_THE_PAGE:
        actions[name] = _add(menu, text, keys, partial(press, name))
    menu.addSeparator()
    _add(menu, "Just &measure…", "Ctrl+M", window.just_measure)
    _add(menu, "&Import a log…", "Ctrl+I", window.import_log)
    _add(menu, "&Commission a bench…", "", window.choose_bench_to_commission)
    menu.aboutToShow.connect(lambda: offer(False))
    menu.aboutToHide.connect(lambda: offer(True))  # or their keys would stay dead


def _add_view_menu(window: "MainWindow", menu: QMenu) -> None:
    _add(menu, "&Home", "Ctrl+Home", lambda: window.tabs.show_page(window.start))
    _add(menu, "&Next page", "Ctrl+Tab", lambda: window.tabs.turn(1))
    _add(menu, "&Previous page", "Ctrl+Shift+Tab", lambda: window.tabs.turn(-1))
    menu.addSeparator()
    group = QActionGroup(menu)
    for theme, text in _THEMES.items():
        action = group.addAction(_add(menu, text, "", partial(window.choose_theme, theme)))
        action.setCheckable(True)
        action.setChecked(theme == window.theme)
    menu.addSeparator()
    _add(menu, "&Full screen", "F11", window.toggle_full_screen)
    _add(menu, "&Reset the layout", "", window.reset_layout)
