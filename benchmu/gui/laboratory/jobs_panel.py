"""The laboratory's jobs, with the selected one beside them."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QLineEdit, QPushButton

from benchmu.acquisition import Demo
from benchmu.config.laboratory import today
from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.laboratory.home_panel import HomePanel
from benchmu.gui.laboratory.job_form import JobForm
from benchmu.gui.laboratory.job_plans import JobPlans
from benchmu.gui.laboratory.job_prepare import TRIAL_JOB
from benchmu.gui.laboratory.job_view import JobState, JobView
from benchmu.gui.widgets import (
    Card,
    Cell,
    Label,
    Table,
    button,
    column,
    dotted,
    holding,
    row,
    verdict_cell,
)
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import (
    Job,
    Laboratory,
    UnreadableFile,
    grid_of,
    jobs_of,
    latest_of,
    reports_issued_by,
)

_TRIAL_PLANS = "input-power", "leakage"


class _Line(NamedTuple):
    folder: Path
    name: Cell
    state: Cell


def _read(laboratory: Laboratory) -> tuple[list[_Line], list[UnreadableFile]]:
    """Only the jobs without a report have their sessions looked at."""
    jobs = jobs_of(laboratory)
    unread = list(jobs.unread)
    lines = [_Line(e.path, Cell(e.path.name, bold=True), Cell("damaged", Tone.BAD)) for e in unread]
    for job in jobs.items:
        spec, reports = job.spec, reports_issued_by(job.folder)
        unread += reports.unread
        name = Cell(spec.number, bold=True, note=dotted(spec.product.name, spec.customer.name))
        if latest := latest_of(reports.items):
            lines.append(_Line(job.folder, name, Cell("reported", note=latest.spec.number)))
            continue
        grid = grid_of(job)
        done, left = sum(bool(c.counted) for c in grid.cells), sum(c.to_do for c in grid.cells)
        state = verdict_cell(grid.verdict) if grid.verdict else Cell("open", Tone.ACCENT)
        simulated = any(e.listed.simulated and not e.set_aside for e in grid.sessions)
        note = "SIMULATED" if simulated and grid.verdict else f"{done} of {done + left} done"
        lines.append(_Line(job.folder, name, state._replace(note=note)))
    lines.sort(key=lambda e: re.sub(r"\d+", lambda n: n[0].zfill(12), e.folder.name), reverse=True)
    return lines, unread


def _trial_job(laboratory: Laboratory) -> Job:
    """With the plate of the simulated heater."""
    with suppress(InputError):
        return Job.read(laboratory.folder / "jobs" / TRIAL_JOB)
    given = {n: text for plan in _TRIAL_PLANS for n, text in Demo.named(plan).parameters.items()}
    asked = JobPlans(laboratory, None).plate(_TRIAL_PLANS)
    sample = {"received": today(), "condition": "Simulated"}
    values = {
        "number": TRIAL_JOB,
        "customer": {"name": "Example customer", "address": "Example address"},
        "product": {"name": "Simulated heater"},
        "tests": [{"plan": plan} for plan in _TRIAL_PLANS],
        "plate": {name: text for name, text in given.items() if name in asked},
        "samples": dict.fromkeys("ABC", sample),
    }
    return Job.create(laboratory, values)


class JobsPanel(HomePanel):
    def __init__(self, preferences: Preferences, laboratory: Laboratory) -> None:
        super().__init__(preferences, laboratory)
        self._lines: Sequence[_Line] = ()
        self._shown: Sequence[_Line] = ()
        self._folder = Path(last) if (last := preferences.text("job")) else None
        self._then: Callable[[], object] | None = None
        self._job_reader = Background(self, read_only=True)
        self.words = QLineEdit(placeholderText="Find a job")
        self.words.textChanged.connect(self._list)
        self.list = Table(["", ""], right=(1,), lines=2, selectable=True)
        self.list.verticalHeader().setDefaultSectionSize(round(2.8 * self.fontMetrics().height()))
        self.list.chosen.connect(lambda number: self.select(self._shown[number].folder))
        self.view = JobView(preferences, laboratory)
        self.view.pass_on_to(self)
        self.view.changed.connect(self.refresh)
        self.view.saved.connect(self.refresh)
        self._words = Label(wrap=True)
        self._words.setMinimumWidth(1)
        trial = button("Try a job on the simulated bench", self._try)
        self._notice = Card("", self._words, row(trial, None), None)
        new = button("New job", self.new_job, "primary")
        listing = Card("", row((self.words, 1), new), (self.list, 1))
        listing.setFixedWidth(20 * self.fontMetrics().height())
        right = holding(column(self._notice, self.view))
        self.setLayout(column(self.problem, (row(listing, (right, 1), gap=8), 1)))
        self._say("Reading the jobs…")

    @property
    def settled(self) -> bool:
        return super().settled and not self._job_reader.busy

    def commands(self) -> dict[str, QPushButton]:
        return self.view.commands()

    def new_job(self) -> None:
        self.page_requested.emit(JobForm(self.preferences, self.laboratory))

    def reading(self) -> Callable[[], tuple[list[_Line], list[UnreadableFile]]]:
        self._read_job()
        return partial(_read, self.laboratory)

    def show_found(self, found: tuple[list[_Line], list[UnreadableFile]]) -> None:
        self._lines, unread = found
        self.name_unread(unread)
        if not self._lines:
            self._folder = None
            self._job_reader.cancel()
            self._say(
                "There is no job yet. A job contains a customer's product, its samples and the "
                "tests to do. It ends with one report. Choose “New job”.\n\nIf you have no "
                "instrument, try a job on the simulated bench. Its results are marked SIMULATED."
            )
        elif self._folder not in [each.folder for each in self._lines]:
            self.select(self._lines[0].folder)
        self._list()

    def select(self, folder: Path, then: Callable[[], object] | None = None) -> None:
        """`then` is called once the job is shown as it is now."""
        self.view.setEnabled(False)  # until its buttons are those of the job as it is now
        self._folder, self._then = folder, then
        self.preferences.keep("job", str(folder))
        self._read_job()
        self._list()

    def _read_job(self) -> None:
        if self._folder and self._folder.parent == self.laboratory.folder / "jobs":
            self._job_reader.run(partial(JobState.read, self._folder), self._show_job, self._say)

    def _show_job(self, state: JobState) -> None:
        self._notice.hide()
        self.view.show()
        self.view.setEnabled(True)
        self.view.show_state(state)
        then, self._then = self._then, None
        if then:
            then()

    def _say(self, text: str) -> None:
        self._words.say(text)
        self.view.hide()
        self._notice.show()

    def _list(self) -> None:
        words = self.words.text().casefold().split()
        self._shown = [
            each
            for each in self._lines
            if all(
                w in f"{each.name.text} {each.name.note} {each.state.note}".casefold()
                for w in words
            )
        ]
        self.list.show_rows([[each.name, each.state] for each in self._shown])
        folders = [each.folder for each in self._shown]
        if self._folder in folders:
            self.list.select(folders.index(self._folder))
        else:
            self.list.clearSelection()

    def _try(self) -> None:
        try:
            self.select(_trial_job(self.laboratory).folder)
        except InputError as error:
            self.problem.say(str(error))
        else:
            self.refresh()
