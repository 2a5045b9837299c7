"""One job: its grid, its sessions and its reports."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QSplitter, QTabWidget

from benchmu.acquisition import is_being_written
from benchmu.errors import InputError
from benchmu.gui.common.page import Page
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.laboratory.job_form import JobForm
from benchmu.gui.laboratory.job_grid import JobGrid
from benchmu.gui.laboratory.job_prepare import JobPreparePage
from benchmu.gui.laboratory.job_reports import JobReports
from benchmu.gui.laboratory.job_sessions import JobSessions
from benchmu.gui.laboratory.session_cells import about_job
from benchmu.gui.widgets import (
    Banner,
    Card,
    ElidedLabel,
    Label,
    button,
    column,
    dotted,
    literal,
    row,
    set_look,
    tell,
)
from benchmu.gui.widgets.theme import Tone
from benchmu.gui.widgets.verdict import verdict_cell
from benchmu.laboratory import (
    FilesFound,
    Grid,
    GridCell,
    IssuedReport,
    Job,
    JobSession,
    Laboratory,
    grid_of,
    reports_issued_by,
)

_LONGEST_BUTTON = 44
_MOST_DIFFERENCES = 3


@dataclass(frozen=True)
class JobState:
    grid: Grid
    reports: FilesFound[IssuedReport]
    running: frozenset[Path]

    @classmethod
    def read(cls, folder: Path) -> "JobState":
        grid = grid_of(Job.read(folder))
        unfinished = (e.listed.path for e in grid.sessions if e.listed.status == "unfinished")
        return cls(grid, reports_issued_by(folder), frozenset(filter(is_being_written, unfinished)))


class JobView(Page):
    def __init__(self, preferences: Preferences, laboratory: Laboratory) -> None:
        super().__init__(preferences)
        self._laboratory = laboratory
        self.state: JobState | None = None
        self._last: GridCell | None = None  # the one that was started last
        self._name, self._about = ElidedLabel(role="heading"), ElidedLabel(role="muted")
        self.verdict, self._simulated = (
            Label(role="chip"),
            Label("SIMULATED", "chip", tone=Tone.CAUTION),
        )
        self.grid, self.sessions = JobGrid(), JobSessions(preferences)
        self.reports = JobReports(preferences, laboratory)
        self.grid.chosen.connect(self._cell_chosen)
        self.grid.activated.connect(self._activate)
        self.sessions.chosen.connect(self._session_chosen)
        self.sessions.open_requested.connect(self.open_requested)
        self.sessions.amended.connect(self.saved)
        self.reports.issued.connect(self.changed)
        self.next = button("", self._start_next, "primary", "F5")
        self.start = button("", lambda: self._start(self.grid.cell))
        self._advice = Label(role="muted", wrap=True)
        self.differences = Banner()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.sessions, "Sessions")
        self.tabs.addTab(self.reports, "Reports")
        self._report = button("Report", lambda: self.tabs.setCurrentWidget(self.reports))
        names = column(self._name, self._about, gap=0)
        top = row((names, 1), self._simulated, self.verdict, button("Edit the job", self._edit))
        actions = row(self.next, self.start, (self._advice, 1), self._report)
        halves = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=8)
        halves.addWidget(Card("", top, self.differences, (self.grid, 1), actions))
        halves.addWidget(Card("", self.tabs))
        halves.setSizes([5000, 5000])
        self.setLayout(column(halves))

    def commands(self) -> dict[str, QPushButton]:
        return {"start": self.next, "report": self._report}

    def show_state(self, state: JobState) -> None:
        grid, spec = state.grid, state.grid.job.spec
        same = self.state is not None and self.state.grid.job.folder == grid.job.folder
        was = self.grid.cell if same else None
        self.state, self._last = state, self._last if same else None
        self._name.say(dotted(spec.number, spec.product.name, spec.product.model))
        self._about.say(dotted(spec.customer.name, *spec.plate.values()))
        shown = verdict_cell(grid.verdict)
        self.verdict.say(shown.text if grid.verdict else "No verdict yet", shown.tone)
        self._simulated.setVisible(
            any(e.listed.simulated and not e.set_aside for e in grid.sessions)
        )
        unlike = [about_job(each, grid.job) for each in grid.differences]
        more = ["The report lists more differences."] if unlike[_MOST_DIFFERENCES:] else []
        self.differences.say("\n".join([*unlike[:_MOST_DIFFERENCES], *more]), Tone.CAUTION)
        self.grid.show_grid(grid)
        self.sessions.show_sessions(grid, state.running)
        self.reports.show_reports(grid.job, state.reports.items)
        if not same:
            self.tabs.setCurrentIndex(0)
        kept = (c for c in grid.cells if was and _same(c, was))
        if cell := next(kept, None) or grid.next_to_do() or next(iter(grid.cells), None):
            self.grid.select(cell)
        if not (same and self.sessions.session):
            self._cell_chosen()
        self._offer()

    def show_session(self, path: Path, *, go_on: bool) -> None:
        """With `go_on`, the test after it is prepared."""
        sessions = self.state.grid.sessions if self.state else ()
        if own := next((e for e in sessions if e.listed.path.resolve() == path.resolve()), None):
            self.tabs.setCurrentIndex(0)
            self._session_chosen(own)
            self._last = self.grid.cell
        self._offer()
        if go_on:
            self._start_next()

    def _cell_chosen(self) -> None:
        cell = self.grid.cell
        self.sessions.select(cell.deciding if cell else None)
        self._offer()

    def _session_chosen(self, session: JobSession | None) -> None:
        cells = self.state.grid.cells if self.state else ()
        if cell := next((each for each in cells if session in each.sessions), None):
            self.grid.select(cell)
        self.sessions.select(session)

    def _offer(self) -> None:
        if self.state is None:
            return
        grid, cell = self.state.grid, self.grid.cell
        following = grid.next_to_do(self._last)
        self.next.setVisible(following is not None)
        set_look(self._report, "role", "primary" if grid.cells and not following else "")
        if following:
            words = f"Next: sample {following.sample}, {following.column.name}"
            cut = words if len(words) <= _LONGEST_BUTTON else f"{words[:_LONGEST_BUTTON]}…"
            self.next.setText(literal(cut))
        self.start.setText("Repeat this test" if cell and cell.counted else "Start this test")
        self.start.setEnabled(cell is not None)
        self._advice.say(_advice(grid, issued=bool(self.state.reports.items)))

    def _activate(self) -> None:
        if (cell := self.grid.cell) and cell.counted and cell.deciding:
            self.open_requested.emit(cell.deciding.listed.path)
        else:
            self._start(cell)

    def _start_next(self) -> None:
        self._start(self.state.grid.next_to_do(self._last) if self.state else None)

    def _start(self, cell: GridCell | None) -> None:
        if cell is None or self.state is None:
            return
        try:
            page = JobPreparePage(self.preferences, self.state.grid, cell)
        except InputError as error:
            tell(self, str(error))
            return
        self._last = cell
        self.page_requested.emit(page)

    def _edit(self) -> None:
        if self.state:
            try:
                folder = self.state.grid.job.folder
                self.page_requested.emit(JobForm(self.preferences, self._laboratory, folder))
            except InputError as error:
                tell(self, str(error))


def _same(one: GridCell, other: GridCell) -> bool:
    return (one.sample, one.column.test) == (other.sample, other.column.test)


def _advice(grid: Grid, *, issued: bool) -> str:
    if not grid.cells:
        return "Choose “Edit the job”, and add its samples and tests."
    if doubted := sum(bool(e.doubts and not e.set_aside) for e in grid.sessions):
        return f"Sessions in doubt: {doubted}. Select a session to see the reason."
    if cell := next((each for each in grid.cells if each.needs_reason), None):
        return (
            f"Sample {cell.sample} failed “{cell.column.name}” before the test was repeated. That "
            "failure still counts, unless you set it aside with a reason."
        )
    if to_do := sum(each.to_do for each in grid.cells):
        return f"Tests still to do: {to_do}."
    if unsigned := sum(not (e.set_aside or e.listed.signed_off_by) for e in grid.sessions):
        return f"Sessions to sign off before the report: {unsigned}."
    return "" if issued else "All tests are done and signed off."
