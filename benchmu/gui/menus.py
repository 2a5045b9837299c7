"""The menus and their keyboard shortcuts."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QPushButton

from benchmu.gui.help.pages import CONTENTS
from benchmu.gui.help.viewer import Manual
from benchmu.gui.live.safety import STOP_KEY
from benchmu.gui.problem_report_dialog import save_problem_report
from benchmu.gui.tabs import Tabs
from benchmu.gui.widgets import tell
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.theme import Theme

MenuItem = tuple[str, str, Callable[[], object]]  # its text, its keys and what it does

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


def add_items(menu: QMenu, *items: MenuItem | None) -> None:
    """None is a separator."""
    for item in items:
        if item:
            _add(menu, *item)
        else:
            menu.addSeparator()


def add_help_menu(window: QMainWindow, tabs: Tabs, documents: Path) -> None:
    menu = window.menuBar().addMenu("&Help")

    def show(topic: str) -> None:
        Manual.of(window).show_topic(topic or tabs.page.topic())

    for text, keys, topic in _OF_THE_MANUAL:
        action = _add(menu, text, keys, partial(show, topic))
        action.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
    menu.addSeparator()
    save = partial(save_problem_report, window, Background(window), documents)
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


def add_test_menu(window: QMainWindow, tabs: Tabs, stop: Callable[[], object]) -> QMenu:
    menu = window.menuBar().addMenu("&Test")

    def usable(name: str) -> QPushButton | None:
        found = tabs.page.commands().get(name)
        return found if found and found.isVisible() and found.isEnabled() else None

    def press(name: str) -> None:
        if found := usable(name):
            found.click()

    def offer(everything: bool) -> None:
        for name, action in actions.items():
            action.setEnabled(everything or usable(name) is not None)

    actions = {"start": _add(menu, "&Start", "F5", partial(press, "start"))}
    _add(menu, "St&op", QKeySequence(STOP_KEY).toString(), stop)
    for text, keys, name in _OF_THE_PAGE:
        actions[name] = _add(menu, text, keys, partial(press, name))
    menu.aboutToShow.connect(lambda: offer(False))
    menu.aboutToHide.connect(lambda: offer(True))  # a disabled action ignores its keys
    return menu


def add_view_menu(
    window: QMainWindow, tabs: Tabs, chosen: Theme, choose: Callable[[Theme], object]
) -> QMenu:
    menu = window.menuBar().addMenu("&View")
    _add(menu, "&Home", "Ctrl+Home", lambda: tabs.show_page(tabs.pages[0]))
    _add(menu, "&Next page", "Ctrl+Tab", lambda: tabs.turn(1))
    _add(menu, "&Previous page", "Ctrl+Shift+Tab", lambda: tabs.turn(-1))
    menu.addSeparator()
    group = QActionGroup(menu)
    for theme, text in _THEMES.items():
        action = group.addAction(_add(menu, text, "", partial(choose, theme)))
        action.setCheckable(True)
        action.setChecked(theme == chosen)
    menu.addSeparator()
    full = Qt.WindowState.WindowFullScreen
    _add(menu, "&Full screen", "F11", lambda: window.setWindowState(window.windowState() ^ full))
    return menu
