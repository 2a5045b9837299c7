"""The sessions of a job, and what is done with them: open, sign off, set aside."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from benchmu.config.laboratory import today
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.form_words import with_spaced_names
from benchmu.gui.editors.record_form import WHO, RecordDialog, Work, field
from benchmu.gui.laboratory.session_cells import about_job, review_cell, state_cell
from benchmu.gui.widgets import Cell, Label, Table, button, column, dotted, row, tell, verdict_cell
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.dates import moment_text
from benchmu.gui.widgets.notes import Note, Notes
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import Grid, JobSession
from benchmu.review import ReviewedSession, review, sign_off
from benchmu.session import Session


class JobSessions(QWidget):
    open_requested = Signal(object)
    amended = Signal(object)  # the Path of the session, or of the job
    chosen = Signal(object)  # a JobSession

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self._grid: Grid | None = None
        self._sessions: Sequence[JobSession] = ()
        self._running: frozenset[Path] = frozenset()
        self._reader = Background(self, read_only=True)
        headings = "Session", "Started", "Operator", "Verdict", "Review"
        self.table = Table(headings, lines=2, selectable=True)
        self.table.chosen.connect(self._chosen)
        self.table.activated.connect(self._open)
        self.open = button("Open", self._open)
        self.sign = button("Sign off…", self._sign_off)
        tip = "The session will no longer count. The report still shows it, with your reason."
        self.aside = button("Set aside…", self._set_aside, tip=tip)
        self.again = button("Count it again", self._count_again)
        self._writer = Background(self)
        self._remark = Label(wrap=True)
        self._remark.setMinimumWidth(1)
        actions = row(self.open, self.sign, self.aside, self.again, (self._remark, 1))
        self.setLayout(column((self.table, 1), actions, margin=4))

    @property
    def session(self) -> JobSession | None:
        number = self.table.selected
        return None if number is None else self._sessions[number]

    def show_sessions(self, grid: Grid, running: frozenset[Path]) -> None:
        was, self._grid, self._running = self.session, grid, running
        self._sessions = (
            *grid.other_sessions,
            *(e for e in grid.sessions if e not in grid.other_sessions),
        )
        self.table.show_rows([self._cells(each) for each in self._sessions])
        self.select(was)

    def select(self, session: JobSession | None) -> None:
        paths = [each.listed.path for each in self._sessions]
        if session and session.listed.path in paths:
            self.table.select(paths.index(session.listed.path))
        else:
            self.table.clearSelection()
        self._offer()

    def _cells(self, each: JobSession) -> list[Cell | str]:
        listed = each.listed
        state = state_cell(listed, running=listed.path in self._running)
        name = Cell(dotted(listed.sample, listed.title) or each.name, bold=True, note=each.name)
        if each.set_aside:
            name = Cell(name.text, Tone.MUTED, note=f"Does not count. {each.set_aside}")
            state = state._replace(tone=Tone.MUTED, bold=False)
        elif each.doubts:
            name = Cell(name.text, Tone.BAD, True, self._words(each.doubts[0]))
            state = verdict_cell(each.verdict) if listed.started else state
        return [name, moment_text(listed.started), listed.operator, state, review_cell(listed)]

    def _chosen(self) -> None:
        self._offer()
        self.chosen.emit(self.session)

    def _offer(self) -> None:
        each = self.session
        running = each is not None and each.listed.path in self._running
        unfinished = each is not None and each.listed.status == "unfinished"
        self.open.setText("Open and continue…" if unfinished and not running else "Open")
        self.open.setEnabled(each is not None)
        self.sign.setEnabled(bool(each and each.listed.started and not unfinished))
        self.aside.setEnabled(bool(each and not (each.set_aside or running)))
        stated = self._grid.job.spec.set_aside if self._grid else []
        self.again.setVisible(any(each and one.session == each.name for one in stated))
        said = (*each.doubts, *each.notes) if each else ()
        text = self._words(" ".join(said or (each.listed.reasons[:1] if each else ())))
        self._remark.say((each and each.set_aside) or text, Tone.MUTED)

    def _words(self, text: str) -> str:
        return about_job(text, self._grid.job) if self._grid else text

    def _open(self) -> None:
        if self.session:
            self.open_requested.emit(self.session.listed.path)

    def _sign_off(self) -> None:
        if each := self.session:
            path = each.listed.path
            self._reader.run(lambda: _reviewed(path), self._ask_to_sign, partial(tell, self))

    def _ask_to_sign(self, reviewed: ReviewedSession) -> None:
        path, document = reviewed.session.path, reviewed.document
        if reviewed.correction:  # its page shows the issued and the corrected results
            self.open_requested.emit(path)
            return

        def work(values: dict[str, Any]) -> Work:
            return partial(sign_off, path, who=values["who"], why=values.get("why", ""))

        explanation = (
            f"Record that you have reviewed “{document['title']}” of sample "
            f"{reviewed.session.started.sample}. Open the session for its readings and checklist."
        )
        fields, done = (WHO, field("why", "Remark")), lambda _: self.amended.emit(path)
        dialog = RecordDialog(
            self, self._preferences, "Sign off", explanation, fields, ["who"], work, done
        )
        line = self.fontMetrics().height()
        self._add_results(dialog).show_rows(_results(reviewed))
        if marks := [text for each in reviewed.qualifications for text in each.sentences]:
            notes = Notes()
            notes.show_notes([Note("△", self._words(text), Tone.CAUTION) for text in marks])
            notes.setFixedHeight(5 * line)
            dialog.body.insertWidget(2, notes)
        dialog.show()

    def _add_results(self, dialog: RecordDialog) -> Table:
        results = Table(("Result", "Value", "Verdict"), right=(1,))
        line = self.fontMetrics().height()
        results.setMinimumSize(48 * line, 12 * line)
        dialog.body.insertWidget(1, results, 1)
        return results

    def _count_again(self) -> None:
        if self.session and self._grid:
            job = self._grid.job
            work = partial(job.count_again, self.session.listed.path)
            self._writer.run(work, lambda _: self.amended.emit(job.path), partial(tell, self))

    def _set_aside(self) -> None:
        if not (self.session and self._grid):
            return
        job, each, path = self._grid.job, self.session, self.session.listed.path

        def work(values: dict[str, Any]) -> Work:
            return partial(job.set_aside, path, why=values["why"], who=values["who"], day=today())

        listed = each.listed
        verdict = f"Its verdict is {each.verdict.words.upper()}." if each.verdict else ""
        reasons = " ".join([verdict, *(each.doubts or listed.reasons[:1])]).strip()
        about = dotted(listed.sample, listed.title, moment_text(listed.started), each.name)
        explanation = (
            f"{about}\n{self._words(reasons)}\n"
            "The session will no longer count for the job's verdict. The report still shows it, "
            "with its "
            "value, your reason and your name."
        )
        fields, done = (
            (field("why", "Reason", "paragraph"), WHO),
            lambda _: self.amended.emit(job.path),
        )
        needed = "why", "who"
        dialog = RecordDialog(
            self, self._preferences, "Set it aside", explanation, fields, needed, work, done
        )
        # A session that cannot be read has no values, and can still be set aside.
        results = self._add_results(dialog)
        reader = Background(dialog, read_only=True)
        reader.run(lambda: _results(_reviewed(path)), results.show_rows, lambda _: results.hide())
        dialog.show()


def _reviewed(path: Path) -> ReviewedSession:
    found = review(Session(path))
    _ = found.qualifications  # reads the file
    return found


def _results(reviewed: ReviewedSession) -> list[list[Cell | str]]:
    return [
        [with_spaced_names(r.name), "" if r.value is None else r.rounded, verdict_cell(r.verdict)]
        for r in reviewed.evaluated("its values cannot be shown").results
    ]
