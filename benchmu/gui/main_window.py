"""The window: which page opens for which file, and the menus."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from benchmu.acquisition import Demo
from benchmu.diagnostics import log
from benchmu.errors import BenchmuError
from benchmu.gui.bench_window import BenchWindow
from benchmu.gui.commissioning.commissioning_page import CommissioningPage
from benchmu.gui.common.file_kinds import kind_of
from benchmu.gui.common.page import Page
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.demo_run import demo_request
from benchmu.gui.editors import BenchEditor, BudgetEditor, PreparePage
from benchmu.gui.first_bench import FirstBenchPage
from benchmu.gui.home_page import HomePage
from benchmu.gui.importing.import_page import ImportPage
from benchmu.gui.measuring.choice_page import MeasureChoicePage
from benchmu.gui.menus import add_help_menu, add_items, add_test_menu, add_view_menu
from benchmu.gui.plan_editor import PlanEditor
from benchmu.gui.replay.replay_page import ReplayPage
from benchmu.gui.views.evaluation_view import EvaluationView
from benchmu.gui.widgets import (
    file_to_open,
    tell,
)
from benchmu.gui.widgets.theme import Theme, apply_theme

_PAGES: dict[str, Callable[[Preferences, Path], Page]] = {
    "session": ReplayPage,
    "plan": PreparePage,
    "bench": BenchEditor,
    "budget": BudgetEditor,
}
_EDITORS: dict[str, Callable[[Preferences], Page]] = {
    "first bench": FirstBenchPage,
    "plan": PlanEditor,
    "bench": BenchEditor,
    "budget": BudgetEditor,
}
_USUAL_SIZE = (1500, 900)


class MainWindow(BenchWindow):
    def __init__(self, app: QApplication, preferences: Preferences) -> None:
        theme = next((t for t in Theme if t == preferences.text("theme")), Theme.SYSTEM)
        apply_theme(app, theme)
        super().__init__(app, preferences)
        self._app, self.theme = app, theme
        app.styleHints().colorSchemeChanged.connect(self._follow_theme)
        self.setWindowTitle("benchmu")
        self.home = HomePage(preferences)
        self.home.browse_requested.connect(self.browse)
        self.add_page(self.home)
        self.run_ended.connect(self._refresh_home)
        self._add_menus()
        if not self.restoreGeometry(preferences.state("geometry")):
            self.resize(*_USUAL_SIZE)
            if not self.screen().availableGeometry().contains(self.rect()):
                self.resize(self.screen().availableSize())
                self.setWindowState(Qt.WindowState.WindowMaximized)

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
            if page := self.tabs.page_of(path):
                self.tabs.show_page(page)
                return
            if kind == "demo":
                demo = Demo.named(str(path))
                self.start_run(demo_request(demo, demo.setup(), self.preferences))
                return
            self.add_page(_PAGES[kind](self.preferences, path))
        except BenchmuError as error:
            tell(self, str(error))
            return
        log.info("Opened %s", path)
        self.preferences.note_recent(kind, path)

    def show_at_home(self, path: Path, go_on: bool = False) -> None:
        self.tabs.show_page(self.home)
        try:
            self.home.show_place(path, go_on=go_on)
        except BenchmuError as error:
            tell(self, str(error))

    def show_new_page(self, page: Page) -> None:
        for each in self.tabs.pages:
            if type(each) is type(page) and page.subject and each.subject == page.subject:
                self.tabs.show_page(each)
                page.deleteLater()
                return
        self.add_page(page)

    def create_file(self, kind: str) -> None:
        if tool := {"measurement": self.just_measure, "import": self.import_log}.get(kind):
            tool()
        else:
            self.add_page(_EDITORS[kind](self.preferences))

    def edit_plan(self, path: Path, copy: bool = False) -> None:
        try:
            self.show_new_page(PlanEditor(self.preferences, path, copy=copy))
        except BenchmuError as error:
            tell(self, str(error))

    def add_channel(self, bench: Path, name: str, quantity: str) -> None:
        self.open_file(bench)
        if isinstance(editor := self.tabs.page, BenchEditor):
            editor.add_channel(name, quantity)

    def prepare_test(self, plan: Path, bench: Path) -> None:
        """On the page that the user came from, if there is one: it may be that of a job."""
        if waiting := [p for p in self.tabs.pages if isinstance(p, PreparePage) and p.path == plan]:
            self.tabs.show_page(waiting[-1])
        else:
            self.open_file(plan)
        if isinstance(page := self.tabs.page, PreparePage):
            page.choose_bench(bench)

    def add_page(self, page: Page) -> None:
        page.test_requested.connect(self.prepare_test)
        page.open_requested.connect(self.open_file)
        page.new_requested.connect(self.create_file)
        page.edit_requested.connect(self.edit_plan)
        page.channel_requested.connect(self.add_channel)
        page.commission_requested.connect(self.open_commissioning)
        page.page_requested.connect(self.show_new_page)
        page.job_requested.connect(self.show_at_home)
        page.saved.connect(self._note_saved)
        super().add_page(page)

    def _refresh_home(self) -> None:
        if self.home.isVisible():
            self.home.refresh()

    def _note_saved(self, path: Path) -> None:
        kind = "bench" if isinstance(self.sender(), BenchEditor) else kind_of(path)
        self.preferences.note_recent(kind, path)

    # Without a plan, or without a run

    def just_measure(self) -> None:
        if page := next((p for p in self.tabs.pages if isinstance(p, MeasureChoicePage)), None):
            self.tabs.show_page(page)
        else:
            self.add_page(MeasureChoicePage(self.preferences))

    def import_log(self) -> None:
        self.add_page(page := ImportPage(self.preferences))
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
        self.add_commissioning(new)

    # The window itself

    def choose_theme(self, theme: Theme) -> None:
        self.theme = theme
        self.preferences.keep("theme", theme.value)
        self._follow_theme()

    def reset_layout(self) -> None:
        self.preferences.forget("layout")
        for view in self.findChildren(EvaluationView):
            view.restore_layout()

    def _follow_theme(self) -> None:
        apply_theme(self._app, self.theme)

    def _add_menus(self) -> None:
        bar, tabs = self.menuBar(), self.tabs
        add_items(
            bar.addMenu("&File"),
            ("New &laboratory…", "", self.home.create_laboratory),
            ("Open a laborator&y…", "", self.home.browse_for_laboratory),
            None,
            ("New &plan", "", lambda: self.create_file("plan")),
            ("New &bench", "Ctrl+N", lambda: self.create_file("bench")),
            ("New b&udget", "Ctrl+Shift+N", lambda: self.create_file("budget")),
            ("&Open…", "Ctrl+O", self.browse),
            None,
            ("&Save", "Ctrl+S", lambda: tabs.page.save()),
            ("Save &as…", "Ctrl+Shift+S", lambda: tabs.page.save_as()),
            None,
            ("&Close the page", "Ctrl+W", lambda: self.close_page(tabs.page)),
            ("&Quit", "Ctrl+Q", self.close),
        )
        add_items(
            add_test_menu(self, tabs, self.stop),
            None,
            ("Just &measure…", "Ctrl+M", self.just_measure),
            ("&Import a log…", "Ctrl+I", self.import_log),
            ("&Commission a bench…", "", self.choose_bench_to_commission),
        )
        view = add_view_menu(self, tabs, self.theme, self.choose_theme)
        add_items(view, ("&Reset the layout", "", self.reset_layout))
        add_help_menu(self, tabs, self.preferences.documents)
