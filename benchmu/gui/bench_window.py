"""The part of the window that keeps the bench safe: one run at a time, Stop, and the alarm."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QCloseEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QFrame, QMainWindow

from benchmu.commissioning import Commissioning
from benchmu.diagnostics import log
from benchmu.gui.commissioning.commissioning_page import CommissioningPage
from benchmu.gui.common.page import Page, RunRequest
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.live.live_run import LiveRun
from benchmu.gui.live.present_files import with_present_files
from benchmu.gui.live.run_page import RunPage
from benchmu.gui.live.safety import STOP_KEY, Alarm, StopKey, SupplyLamp
from benchmu.gui.measuring.measuring_page import MeasuringPage
from benchmu.gui.tabs import Tabs
from benchmu.gui.widgets import (
    Banner,
    ask,
    button,
    column,
    holding,
    row,
    set_look,
    tell,
)
from benchmu.gui.widgets.theme import Tone, scaled_font


class BenchWindow(QMainWindow):
    run_ended = Signal()

    def __init__(self, app: QApplication, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences
        self.run_page: RunPage | None = None  # that of the latest run
        self.commissioning: CommissioningPage | None = None  # while it uses the bench
        self._alarms_raised: set[str] = set()
        self._when_safe: Callable[[], object] | None = None
        self._leaving = False
        self.tabs, self.lamp, self.alarm = Tabs(), SupplyLamp(), Alarm(self._continue_if_safe)
        self.fault = Banner(button("Dismiss", lambda: self.fault.say(""), "link"))
        self.setCentralWidget(
            holding(column(self._make_top(), self.alarm, self.fault, (self.tabs, 1), gap=0))
        )
        self.tabs.close_requested.connect(self.close_page)
        StopKey(self, app, self.stop)

    @property
    def running(self) -> bool:
        return any(page.running for page in (self.run_page, self.commissioning) if page)

    def add_page(self, page: Page) -> None:
        page.run_requested.connect(self.start_run)
        page.close_requested.connect(lambda: self.close_page(page))
        page.set_bench_in_use(self.running)
        self.tabs.add(page)

    def close_page(self, page: Page) -> None:
        if page not in self.tabs.pages[1:]:
            return
        if any(
            page is each and each.running for each in (self.run_page, self.commissioning) if each
        ):
            self._ask_to_stop(lambda: self.close_page(page))
        elif self.tabs.may_discard(page):
            if page is self.run_page:
                self.run_page = None
            self.tabs.remove(page)
            self._show_safety()

    # The run

    def start_run(self, request: RunRequest) -> None:
        if self._bench_is_free() and (ready := with_present_files(self, request, self.tabs.pages)):
            self.follow(LiveRun(ready))

    def _bench_is_free(self) -> bool:
        if self.running:
            tell(self, "A test is running. Stop it, or let it end, before you start another.")
        elif self.alarm.sentences:
            tell(self, "First switch the supply off by hand, and confirm this in the red bar.")
        else:
            return True
        return False

    def follow(self, run: LiveRun) -> None:
        """Starts the run, on a page that takes the place of the last run's."""
        request = run.request
        log.info("Run begun: %s", request.out)
        for stale in (self.run_page, self.tabs.page_of(request.out)):
            if stale:
                self.tabs.remove(stale)
        self._alarms_raised = set()
        kind = MeasuringPage if request.measure_for else RunPage
        self.run_page = page = kind(self.preferences, run)
        page.progressed.connect(self._show_safety)
        page.ended.connect(self._after_run)
        self._announce_bench_use()
        self.add_page(page)
        self.preferences.note_recent("session", request.out)
        run.start()
        self._show_safety()

    def stop(self, reason: str = "The operator stopped it.", *, resumable: bool = False) -> None:
        if work := self._work:
            work.stop(reason, resumable=resumable)

    def make_safe(self, reason: str) -> list[str]:
        """Stops any run and waits for its end. Returns what nobody has confirmed to be off."""
        if (work := self._work) is None:
            return self.alarm.sentences
        self.stop(reason, resumable=True)
        work.wait()
        unseen = [each for each in work.alarms if each not in self._alarms_raised]
        return [*self.alarm.sentences, *unseen]

    @property
    def _work(self) -> LiveRun | Commissioning | None:
        """What has the bench, or else the latest run."""
        if self.commissioning:
            return self.commissioning.work
        return self.run_page.run if self.run_page else None

    def _show_safety(self) -> None:
        page, work, running = self.run_page, self._work, self.running
        alarms = work.alarms if work else ()
        if new := [each for each in alarms if each not in self._alarms_raised]:
            self._alarms_raised.update(new)
            self.alarm.sound(new)
            log.warning("DANGER: %s", " ".join(new))
            self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
            self.raise_()
        progress = page.progress if page and work is page.run and not page.run.error else None
        evaluation = progress.evaluation if progress else None
        if isinstance(work, Commissioning) and work.live and not self.alarm.sentences:
            self.lamp.show_state("⚠ SWITCHED ON", Tone.BAD)
        else:
            self.lamp.show_supply(evaluation, running=running, alarmed=bool(self.alarm.sentences))
        set_look(self._top, "live", "true" if self.lamp.lit else "")
        stopping = running and work is not None and bool(work.stop_reason)
        self.stop_button.setEnabled(running)
        key = QKeySequence(STOP_KEY).toString()
        self.stop_button.setText("Making safe…" if stopping else f"■ STOP ({key})")

    def _after_run(self) -> None:
        if page := self.run_page:
            log.info("Run ended. %s", page.run.error or page.run.stop_reason)
        self._announce_bench_use()
        self.run_ended.emit()
        QApplication.alert(self)
        self._continue_if_safe()

    def _announce_bench_use(self) -> None:
        for page in self.tabs.pages:
            page.set_bench_in_use(self.running)

    def _ask_to_stop(self, then: Callable[[], object]) -> None:
        if (
            isinstance(page := self.run_page, MeasuringPage)
            and page.running
            and not self._when_safe
        ):
            if ask(
                self, "Closing ends the measurement. The supply stays as it is.", "End and close"
            ):
                self._when_safe = then
                page.finish()
                self._continue_if_safe()
            return
        question = (
            "A test is running. Closing stops the test and makes the bench safe. The test will "
            "not pass."
        )
        if self._when_safe or ask(self, question, "Stop and close"):
            self._when_safe = then
            self.stop("The window was closed.")
            self._continue_if_safe()

    def _continue_if_safe(self) -> None:
        self._show_safety()
        if self._when_safe and not self.running and not self.alarm.sentences:
            then, self._when_safe = self._when_safe, None
            then()

    # Commissioning

    def add_commissioning(self, page: CommissioningPage) -> None:
        page.start_requested.connect(lambda: self._commission(page))
        page.progressed.connect(self._show_safety)
        page.ended.connect(self._commissioning_ended)
        self.add_page(page)

    def _commission(self, page: CommissioningPage) -> None:
        if self._bench_is_free():
            page.begin()
        if page.running:
            log.info("Commissioning begun: %s", page.bench)
            self.commissioning = page
            self._alarms_raised = set()
            self._announce_bench_use()
            self._show_safety()

    def _commissioning_ended(self) -> None:
        self._show_safety()  # its last alarms
        self.commissioning = None
        self._alarms_raised = set(self.run_page.run.alarms if self.run_page else ())
        self._announce_bench_use()
        self._continue_if_safe()

    # Closing

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        if self._leaving:
            pass
        elif self.running:
            self._ask_to_stop(self.close)
            return
        elif self.alarm.sentences:
            self._when_safe = self.close
            return
        elif not all(self.tabs.may_discard(page) for page in self.tabs.pages):
            return
        for page in self.tabs.pages:
            page.release()
        self.preferences.keep("geometry", self.saveGeometry())
        event.accept()

    def leave(self, reason: str) -> None:
        """Closes without a question. `make_safe` must follow."""
        self.stop(reason, resumable=True)
        self._leaving = True
        self.close()

    def _make_top(self) -> QFrame:
        tip = "End the run and switch the supply off"
        self.stop_button = button("", self.stop, "danger", tip)
        self.stop_button.setFont(scaled_font(self, 1.2, bold=True))
        self.stop_button.setMinimumWidth(10 * self.fontMetrics().height())
        self._top = top = QFrame()
        top.setProperty("role", "top")
        safety = row(self.lamp, self.stop_button)
        safety.setContentsMargins(0, 0, 8, 4)
        top.setLayout(row((self.tabs.bar, 1), safety))
        self._show_safety()
        return top
