"""Correcting a reading or an answer that was typed during the run."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from benchmu.gui.replay.amend_dialog import ISSUES_CORRECTED, WHO, Done
from benchmu.gui.replay.stored_session import StoredSession
from benchmu.gui.widgets import Cell, Table
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.form_dialog import FormDialog, Values
from benchmu.gui.widgets.theme import Tone
from benchmu.report import Labels
from benchmu.review import AmendedSession, answers_of, correct, readings_of, typed_channels

_VALUE = "Correct value"
_EXPLANATION = (
    "Select the entry that was typed wrongly, and give the correct value. The first value stays in "
    "the session, and the report shows both with your name and reason."
)


class _Typed(NamedTuple):
    t: float
    step: str
    channel: str
    number: int
    what: str
    value: str
    first_entry: str


def has_typed_entries(stored: StoredSession) -> bool:
    steps = stored.evaluation.setup.plan.steps
    return bool(typed_channels(stored.evaluation)) or any(step.observation for step in steps)


def _typed_in(stored: StoredSession) -> list[_Typed]:
    session, evaluation = stored.session, stored.evaluation
    channels = typed_channels(evaluation)
    readings = [
        _Typed(r.t, r.step, r.channel, r.number, r.channel, r.shown, r.first_entry)
        for r in (readings_of(session, evaluation) if channels else ())
        if r.channel in channels and not r.excluded
    ]
    answers = [
        _Typed(a.t, a.step, a.step, a.number, a.question, a.answer, a.first_entry)
        for a in answers_of(session, evaluation)
    ]
    return sorted([*readings, *answers])


class EntryDialog(FormDialog):
    def __init__(self, parent: QWidget, stored: StoredSession, done: Done) -> None:
        explanation = f"{_EXPLANATION} {ISSUES_CORRECTED}" if stored.correction else _EXPLANATION
        fields = {_VALUE: "", WHO: "", "Reason": ""}
        super().__init__(parent, "Correct", explanation, fields, self._work, done)
        self._path, self._listed = stored.session.path, list[_Typed]()
        self._words = Labels([stored.evaluation.setup])
        headings = ("Number", "Step", "Entry", "Value", "First typed")
        self.table = Table(headings, right=(0, 3, 4), wide=1, selectable=True)
        self.table.setMinimumHeight(15 * self.fontMetrics().height())
        self.body.insertWidget(1, self.table, 1)
        self._reader = Background(self, read_only=True)
        self._reader.run(lambda: _typed_in(stored), self._show, self.refuse)

    def _show(self, entries: list[_Typed]) -> None:
        self._listed, words = entries, self._words
        self.table.show_rows(
            [
                [
                    str(e.number),
                    words(e.step),
                    words(e.what),
                    e.value,
                    Cell(e.first_entry, Tone.CAUTION),
                ]
                for e in entries
            ]
        )

    def _work(self, typed: Values) -> Callable[[], AmendedSession] | None:
        if not (rows := self.table.selectionModel().selectedRows()):
            self.refuse("Select an entry in the list.")
            return None
        path, entry = self._path, self._listed[rows[0].row()]
        return lambda: correct(
            path, entry.channel, entry.number, typed[_VALUE], who=typed[WHO], why=typed["Reason"]
        )
