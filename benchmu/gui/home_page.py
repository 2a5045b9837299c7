"""The home page: the laboratory's work, with single tests and demos beside it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFileDialog, QMenu, QPushButton, QTabWidget

from benchmu.config.laboratory import JOB_FILE, today
from benchmu.errors import InputError
from benchmu.gui.common.page import Page
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.laboratory.benches import BenchesPanel
from benchmu.gui.laboratory.figures_panel import FiguresPanel
from benchmu.gui.laboratory.home_panel import HomePanel, open_outside
from benchmu.gui.laboratory.jobs_panel import JobsPanel
from benchmu.gui.laboratory.laboratory_details import DetailsDialog, NewLaboratoryDialog
from benchmu.gui.laboratory.register_panel import EquipmentPanel, due_words
from benchmu.gui.laboratory.search import SearchPanel
from benchmu.gui.single_tests import SingleTests
from benchmu.gui.widgets import Banner, ElidedLabel, button, column, row, tell
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import EquipmentRecord, FilesFound, Laboratory, falling_due, register_of

_PURPOSE = "From instrument readings to measurement uncertainty and a verdict"
_WELCOME = (
    "A laboratory folder keeps your jobs, equipment and reports together, also for several PCs. "
    "Single tests and demos need no such folder."
)
_UNREACHABLE = (
    "The laboratory's folder cannot be reached. Check the network and try again, or open another "
    "laboratory."
)
_MOST_DUE = 3


class _Overview(NamedTuple):
    name: str
    problem: str
    register: FilesFound[EquipmentRecord]


class HomePage(Page):
    browse_requested = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__(preferences)
        self.laboratory: Laboratory | None = None
        self._panels: list[HomePanel] = []
        self._reader = Background(self, read_only=True)
        self._first_due = ""
        self.single = SingleTests(preferences)
        self.single.pass_on_to(self)
        self._name, self._about = ElidedLabel("benchmu", "title"), ElidedLabel(_PURPOSE, "muted")
        self.welcome = Banner(
            button("Create a laboratory…", self.create_laboratory, "primary"),
            button("Open a laboratory…", self.browse_for_laboratory),
        )
        self.problem = Banner(button("Try again", self.refresh, "link"))
        self.due = Banner(button("Show", self._show_due, "link"))
        self.tabs = QTabWidget(tabBarAutoHide=True)
        self.tabs.addTab(self.single, "Single tests and demos")
        self.menu = button("Laboratory", lambda: None)
        menu = QMenu(self)
        menu.addAction("Name, logo and report numbers…", self.edit_details)
        menu.addAction("Show its folder", self._show_folder)
        menu.addSeparator()
        menu.addAction("Open another laboratory…", self.browse_for_laboratory)
        menu.addAction("Create a laboratory…", self.create_laboratory)
        menu.addAction("Close the laboratory", partial(self.use, None))
        self.menu.setMenu(menu)
        opening = button("Open a file…", self.browse_requested.emit)
        tools = (
            button(text, partial(self.new_requested.emit, kind))
            for text, kind in (
                ("Set up a bench", "first bench"),
                ("Just measure", "measurement"),
                ("Import a log…", "import"),
            )
        )
        top = row(self._name, (self._about, 1), *tools, self.menu, opening)
        banners = self.welcome, self.single.offer, self.problem, self.due
        self.setLayout(column(top, *banners, (self.tabs, 1), gap=6, margin=10))
        self.use(preferences.laboratory)

    def title(self) -> str:
        return "Home"

    def topic(self) -> str:
        single = self.tabs.currentWidget() is self.single
        return "window.md" if single else "laboratory.md"

    def commands(self) -> dict[str, QPushButton]:
        front = self.tabs.currentWidget()
        return front.commands() if isinstance(front, Page) else {}

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._read()

    def refresh(self) -> None:
        self._read()
        if isinstance(front := self.tabs.currentWidget(), HomePanel):
            front.refresh()

    def use(self, laboratory: Laboratory | None) -> None:
        """One that cannot be reached now, as on a share, stays chosen for the next start."""
        self.laboratory = laboratory
        self.preferences.keep("laboratory", str(laboratory.folder) if laboratory else "")
        for each in self._panels:
            self.tabs.removeTab(self.tabs.indexOf(each))
            each.hide()
            each.deleteLater()
        self._panels = []
        self.menu.setVisible(laboratory is not None)
        self.welcome.say("" if laboratory else _WELCOME, Tone.ACCENT)
        self._name.say("benchmu")
        self._about.say(str(laboratory.folder) if laboratory else _PURPOSE)
        self.due.say("")
        self.problem.say("")
        self._reader.cancel()
        if laboratory:
            self._add_panels(laboratory)
            self._read()

    def _add_panels(self, laboratory: Laboratory) -> None:
        given = self.preferences, laboratory
        self.jobs, self.search = JobsPanel(*given), SearchPanel(*given)
        self.equipment, self.figures = EquipmentPanel(*given), FiguresPanel(*given)
        self.benches = BenchesPanel(*given)
        self.equipment.changed.connect(self._read)
        panels = {
            "Jobs": self.jobs,
            "Search the sessions": self.search,
            "Equipment": self.equipment,
            "Benches, plans and budgets": self.benches,
            "Limits and accuracies": self.figures,
        }
        for index, (title, panel) in enumerate(panels.items()):
            panel.pass_on_to(self)
            panel.layout().setContentsMargins(0, 6, 0, 0)  # type: ignore[union-attr]
            self._panels.append(panel)
            self.tabs.insertTab(index, panel, title)
        self.tabs.setCurrentIndex(0)

    def show_place(self, path: Path, *, go_on: bool = False) -> None:
        """A laboratory, or a job, a job's session or a record in one. Raises InputError."""
        if (laboratory := Laboratory.at(path)) != self.laboratory:
            self.use(laboratory)
        parts = path.resolve().relative_to(laboratory.folder).parts
        if len(parts) > 1 and parts[0] == "jobs":
            self.tabs.setCurrentWidget(self.jobs)
            then: Callable[[], object] | None = None
            if path.is_file() and path.name != JOB_FILE:
                then = partial(self.jobs.view.show_session, path, go_on=go_on)
            self.jobs.select(laboratory.folder.joinpath(*parts[:2]), then)
        elif len(parts) > 1 and parts[0] == "equipment":
            self.tabs.setCurrentWidget(self.equipment)
            self.equipment.select(path.stem)

    def create_laboratory(self) -> None:
        NewLaboratoryDialog(self, self.preferences, self.use).show()

    def browse_for_laboratory(self) -> None:
        start = str(self.preferences.documents)
        if not (name := QFileDialog.getExistingDirectory(self, "The laboratory's folder", start)):
            return
        try:
            found = Laboratory.around(Path(name))
        except InputError as error:
            tell(self, str(error))
            return
        if found:
            self.use(found)
        else:
            tell(self, f"{Path(name)} is not a laboratory folder. Choose another, or create one.")

    def edit_details(self) -> None:
        try:
            if self.laboratory:
                DetailsDialog(
                    self, self.preferences, self.laboratory, lambda _: self._read()
                ).show()
        except InputError as error:
            tell(self, str(error))

    def _read(self) -> None:
        self.single.refresh()
        if laboratory := self.laboratory:
            self._reader.run(partial(_overview, laboratory), self._show, self.problem.say)

    def _show(self, found: _Overview | None) -> None:
        for each in self._panels:
            each.setEnabled(found is not None)  # saving would make the folder again
        if found is None:
            self.problem.say(_UNREACHABLE)
            return
        name, problem, register = found
        self.problem.say(problem)
        self._name.say(name or "Laboratory")
        due = falling_due(register, today())
        self._first_due = due[0].equipment if due else ""
        said = [f"The record of {each.path.stem} cannot be read." for each in register.unread]
        said += [f"{each.equipment}: {due_words(each)}." for each in due]
        if len(said) > _MOST_DUE:
            said[_MOST_DUE:] = [f"And {len(said) - _MOST_DUE} more."]
        serious = bool(register.unread) or any(each.overdue and each.day for each in due)
        self.due.say("  ".join(said), Tone.BAD if serious else Tone.CAUTION)

    def _show_due(self) -> None:
        self.tabs.setCurrentWidget(self.equipment)
        self.equipment.select(self._first_due)

    def _show_folder(self) -> None:
        if self.laboratory:
            open_outside(self, self.laboratory.folder)


def _overview(laboratory: Laboratory) -> _Overview | None:
    """None if the folder cannot be reached."""
    if not laboratory.folder.is_dir():
        return None
    try:
        name, problem = laboratory.spec.name, ""
    except InputError as error:
        name, problem = "", str(error)
    return _Overview(name, problem, register_of(laboratory))
