"""The window: its pages, and the one run that has the bench."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QFrame, QMainWindow

from benchmu.acquisition.demos import Demo
from benchmu.commissioning import Commissioning
from benchmu.diagnostics.log_file import log
from benchmu.errors import BenchmuError
from benchmu.gui.commissioning.commissioning_page import CommissioningPage
from benchmu.gui.demo_run import demo_request
from benchmu.gui.editors import BenchEditor, BudgetEditor, PreparePage
from benchmu.gui.file_kinds import kind_of
from benchmu.gui.first_bench import FirstBench
from benchmu.gui.importing.import_page import ImportPage
from benchmu.gui.live.live_run import LiveRun
from benchmu.gui.live.run_page import RunPage
from benchmu.gui.live.safety import STOP_KEY, Alarm, StopKey, SupplyLamp
from benchmu.gui.measuring.choice_page import MeasureChoice
from benchmu.gui.measuring.measuring_page import MeasuringPage
from benchmu.gui.menus import add_menus
from benchmu.gui.page import Page, RunRequest
from benchmu.gui.plan_editor import PlanEditor
from benchmu.gui.preferences import Preferences
from benchmu.gui.replay.replay_page import ReplayPage
from benchmu.gui.start_page import StartPage
from benchmu.gui.tabs import Tabs
from benchmu.gui.theme import Theme, Tone, apply_theme, scaled_font
from benchmu.gui.views.evaluation_view import EvaluationView
from benchmu.gui.widgets import (
    Banner,
    ask,
    button,
    column,
    file_to_open,
    holding,
    row,
    set_look,
    tell,
)

_PAGES: dict[str, Callable[[Preferences, Path], Page]] = {
    "session": ReplayPage,
    "plan": PreparePage,
    "bench": BenchEditor,
    "budget": BudgetEditor,
}
_EDITORS: dict[str, Callable[[Preferences], Page]] = {
    "first bench": FirstBench,
    "plan": PlanEditor,
    "bench": BenchEditor,
    "budget": BudgetEditor,
}
_USUAL_SIZE = (1500, 900)


class MainWindow(QMainWindow):
    def __init__(self, app: QApplication, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences
        self.run_page: RunPage | None = None  # the latest run's
        self.commissioning: CommissioningPage | None = None  # while it has the bench
        self._app = app
        self._alarms_raised: set[str] = set()
        self._when_safe: Callable[[], object] | None = None
        self._leaving = False
        self.theme = next((t for t in Theme if t == preferences.text("theme")), Theme.SYSTEM)
        self._follow_theme()
        app.styleHints().colorSchemeChanged.connect(self._follow_theme)
        self.setWindowTitle("benchmu")
        self.tabs, self.lamp, self.alarm = Tabs(), SupplyLamp(), Alarm(self._carry_on)
        self.fault = Banner(button("Dismiss", lambda: self.fault.say(""), "link"))
        self.setCentralWidget(
            holding(column(self._make_top(), self.alarm, self.fault, (self.tabs, 1), gap=0))
        )
        self.tabs.close_requested.connect(self.close_page)
        self.start = StartPage(preferences)
        self.start.browse_requested.connect(self.browse)
        self._add(self.start)
        add_menus(self)
        StopKey(self, app, self.stop)
        if not self.restoreGeometry(preferences.state("geometry")):
            self.resize(*_USUAL_SIZE)
            if not self.screen().availableGeometry().contains(self.rect()):
                self.resize(self.screen().availableSize())
                self.setWindowState(Qt.WindowState.WindowMaximized)

    @property
    def running(self) -> bool:
        return any(page.running for page in (self.run_page, self.commissioning) if page)

    # Files and pages

    def browse(self) -> None:
        folder = Path(self.preferences.text("folder") or self.preferences.documents)
        kinds = "Plans, benches, budgets and sessions (*.toml *.benchmu)"
        if path := file_to_open(self, "Open", folder, kinds):
            self.preferences.keep("folder", str(path.parent))
            self.open_file(path)

    def open_file(self, path: Path) -> None:
        if (
            self.run_page
            and self.run_page.running
            and path.resolve() == self.run_page.run.request.out.resolve()
        ):
            self.tabs.show_page(self.run_page)
            return
        try:
            if (kind := kind_of(path)) == "laboratory":
                self.show_at_home(path)
                return
            if page := self.tabs.holding(path):
                self.tabs.show_page(page)
                return
            if kind == "demo":
                demo = Demo.named(str(path))
                self.start_run(demo_request(demo, demo.setup(), self.preferences))
                return
            self._add(_PAGES[kind](self.preferences, path))
        except BenchmuError as error:
            tell(self, str(error))
            return
        log.info("Opened %s", path)
        self.preferences.note_recent(kind, path)

    def show_at_home(self, path: Path, go_on: bool = False) -> None:
        self.tabs.show_page(self.start)
        try:
            self.start.show_place(path, go_on=go_on)
        except BenchmuError as error:
            tell(self, str(error))

    def show_new_page(self, page: Page) -> None:
        for each in self.tabs.pages:
            if type(each) is type(page) and page.subject and each.subject == page.subject:
                self.tabs.show_page(each)
                page.deleteLater()
                return
        self._add(page)

    def create_file(self, kind: str) -> None:
        if tool := {"measurement": self.just_measure, "import": self.import_log}.get(kind):
            tool()
        else:
            self._add(_EDITORS[kind](self.preferences))

    def edit_plan(self, path: Path, copy: bool = False) -> None:
        try:
            self.show_new_page(PlanEditor(self.preferences, path, copy=copy))
        except BenchmuError as error:
            tell(self, str(error))

    def add_channel(self, bench: Path, name: str) -> None:
        self.open_file(bench)
        if isinstance(editor := self.tabs.page, BenchEditor):
            editor.add_channel(name)

    def close_page(self, page: Page) -> None:
        if page is self.start or page not in self.tabs.pages:
            return
        if any(
            page is each and each.running for each in (self.run_page, self.commissioning) if each
        ):
            self._ask_to_stop(lambda: self.close_page(page))
        elif self.tabs.may_discard(page):
            if page is self.run_page:
                self.run_page = None
            self.tabs.remove(page)
            self._watch()

    def _add(self, page: Page) -> None:
        page.open_requested.connect(self.open_file)
        page.new_requested.connect(self.create_file)
        page.edit_requested.connect(self.edit_plan)
        page.channel_requested.connect(self.add_channel)
        page.run_requested.connect(self.start_run)
        page.commission_requested.connect(self.open_commissioning)
        page.page_requested.connect(self.show_new_page)
        page.job_requested.connect(self.show_at_home)
        page.close_requested.connect(lambda: self.close_page(page))
        page.saved.connect(self._note_saved)
        page.set_bench_in_use(self.running)
        self.tabs.add(page)

    def _note_saved(self, path: Path) -> None:
        kind = "bench" if isinstance(self.sender(), BenchEditor) else kind_of(path)
        self.preferences.note_recent(kind, path)

    # The run

    def start_run(self, request: RunRequest) -> None:
        if self._bench_is_free():
            self.follow(LiveRun(request))

    def _bench_is_free(self) -> bool:
        if self.running:
            tell(self, "A test is running. Stop it, or let it end, before you start another.")
        elif self.alarm.sentences:
            tell(self, "Switch the supply off by hand first, and say so in the red bar.")
        else:
            return True
        return False

    def follow(self, run: LiveRun) -> None:
        """Starts the run, on a page that takes the place of the last run's."""
        request = run.request
        log.info("Run begun: %s", request.out)
        for stale in (self.run_page, self.tabs.holding(request.out)):
            if stale:
                self.tabs.remove(stale)
        self._alarms_raised = set()
        kind = MeasuringPage if request.measure_for else RunPage
        self.run_page = page = kind(self.preferences, run)
        page.progressed.connect(self._watch)
        page.ended.connect(self._run_ended)
        self._share_bench()
        self._add(page)
        self.preferences.note_recent("session", request.out)
        run.start()
        self._watch()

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

    def _watch(self) -> None:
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

    def _run_ended(self) -> None:
        if page := self.run_page:
            log.info("Run ended. %s", page.run.error or page.run.stop_reason)
        self._share_bench()
        if self.start.isVisible():
            self.start.refresh()
        QApplication.alert(self)
        self._carry_on()

    def _share_bench(self) -> None:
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
                self._carry_on()
            return
        question = "A test is running. Closing stops it, with no pass, and makes the bench safe."
        if self._when_safe or ask(self, question, "Stop and close"):
            self._when_safe = then
            self.stop("The window was closed.")
            self._carry_on()

    def _carry_on(self) -> None:
        """Whatever was waiting for the bench to be safe."""
        self._watch()
        if self._when_safe and not self.running and not self.alarm.sentences:
            then, self._when_safe = self._when_safe, None
            then()

    # Without a plan, or without a run

    def just_measure(self) -> None:
        if page := next((p for p in self.tabs.pages if isinstance(p, MeasureChoice)), None):
            self.tabs.show_page(page)
        else:
            self._add(MeasureChoice(self.preferences))

    def import_log(self) -> None:
        self._add(page := ImportPage(self.preferences))
        page.browse()

    # Commissioning

    def choose_bench_to_commission(self) -> None:
        recent = self.preferences.recent("bench")
        start = recent[0] if recent else self.preferences.documents
        if path := file_to_open(self, "Choose the bench", start, "Benches (*.toml)"):
            self.open_commissioning(path)

    def open_commissioning(self, bench: Path) -> None:
        for page in self.tabs.pages:
            if isinstance(page, CommissioningPage) and page.bench.resolve() == bench.resolve():
                self.tabs.show_page(page)
                return
        try:
            new = CommissioningPage(self.preferences, bench)
        except BenchmuError as error:
            tell(self, str(error))
            return
        new.start_requested.connect(lambda: self._commission(new))
        new.progressed.connect(self._watch)
        new.ended.connect(self._commissioning_ended)
        self._add(new)

    def _commission(self, page: CommissioningPage) -> None:
        if self._bench_is_free():
            page.begin()
        if page.running:
            log.info("Commissioning begun: %s", page.bench)
            self.commissioning = page
            self._alarms_raised = set()
            self._share_bench()
            self._watch()

    def _commissioning_ended(self) -> None:
        self._watch()  # its last alarms
        self.commissioning = None
        self._alarms_raised = set(self.run_page.run.alarms if self.run_page else ())
        self._share_bench()
        self._carry_on()

    # The window itself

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

    def choose_theme(self, theme: Theme) -> None:
        self.theme = theme
        self.preferences.keep("theme", theme.value)
        self._follow_theme()

    def toggle_full_screen(self) -> None:
        self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)

    def reset_layout(self) -> None:
        self.preferences.forget("layout")
        for view in self.findChildren(EvaluationView):
            view.restore_layout()

    def _follow_theme(self) -> None:
        apply_theme(self._app, self.theme)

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
        self._watch()
        return top
