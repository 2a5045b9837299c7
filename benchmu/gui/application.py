"""The window as a program. However it ends, the bench is made safe first."""

import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import TracebackType

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QApplication

from benchmu.acquisition.system import stopping_on_signals
from benchmu.diagnostics import log
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.main_window import MainWindow
from benchmu.gui.widgets.background import explain, let_work_end
from benchmu.gui.widgets.theme import LIGHT

_SIGNAL_POLL_MS = 100
# Painting hands the interpreter to other threads many times, and each time waits this long for it.
# Windows waits in whole milliseconds: less is rounded to none, and waiting threads then spin.
_SWITCH_INTERVAL_S = 0.001 if sys.platform == "win32" else 0.0002


def application() -> QApplication:
    """The one of this process, set up so that a busy run does not make the window stutter."""
    existing = QApplication.instance()
    if isinstance(existing, QApplication):
        return existing
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    gc.freeze()  # a full collection need not visit all that was imported
    app = QApplication(["benchmu"])
    app.setApplicationName("benchmu")
    app.setWindowIcon(_icon())
    return app


def _icon() -> QIcon:
    picture = QPixmap(128, 128)
    picture.fill(LIGHT.accent)
    with QPainter(picture) as painter:
        font = painter.font()
        font.setPixelSize(104)
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(QColor(LIGHT.card))
        painter.drawText(picture.rect(), Qt.AlignmentFlag.AlignCenter, "±")
    return QIcon(picture)


def run_window(begin: Callable[[MainWindow], object], preferences: Preferences) -> list[str]:
    """`begin` is called once the window is up. Returns what could not be confirmed off."""
    app = application()
    window = MainWindow(app, preferences)
    window.show()
    QTimer.singleShot(0, window, lambda: begin(window))

    def before_the_system_ends_it() -> None:
        window.make_safe("The program was ended.")

    app.aboutToQuit.connect(before_the_system_ends_it)
    with _leaving_on_signals(app, window), stopping_on_faults(window):
        try:
            app.exec()
        finally:
            alarms = window.make_safe("The program was ended.")
    let_work_end()
    return alarms


@contextmanager
def _leaving_on_signals(app: QApplication, window: MainWindow) -> Iterator[None]:
    received: list[str] = []
    refusals: list[str] = []

    def note(reason: str, *, resumable: bool) -> None:
        received.append(reason)
        window.stop(reason, resumable=resumable)

    def look() -> None:
        if refusals:
            window.fault.say(refusals.pop())
        if received:
            window.leave(received[0])
            app.exit()

    # Python handles a signal only while its own code runs, and this timer makes it run.
    timer = QTimer(window, interval=_SIGNAL_POLL_MS)
    timer.timeout.connect(look)
    timer.start()
    with stopping_on_signals(note, refusals.append):
        yield


@contextmanager
def stopping_on_faults(window: MainWindow) -> Iterator[None]:
    """After a fault the window may show old figures, so any run is stopped."""
    seen: set[str] = set()

    def handle(_kind: type[BaseException], error: BaseException, _: TracebackType | None) -> None:
        stopped = " The test was stopped, and can be continued." if window.running else ""
        window.stop(f"The window had a fault: {error!r}.", resumable=True)
        if repr(error) not in seen or window.fault.isHidden():  # a timer may repeat it
            seen.add(repr(error))
            window.fault.say(explain(error) + stopped)
        recovery.start()

    def recover() -> None:
        for page in window.tabs.pages:
            try:
                page.show_again()
            except Exception:  # raising it would start another recovery, without end
                log.exception("A page could not be shown again.")

    recovery = QTimer(window, singleShot=True, interval=0)
    recovery.timeout.connect(recover)

    before, sys.excepthook = sys.excepthook, handle
    try:
        yield
    finally:
        sys.excepthook = before
