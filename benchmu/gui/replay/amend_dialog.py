"""Amending a sealed session: an exclusion, a note or a sign-off, each with a name."""

from collections.abc import Callable
from itertools import islice

from PySide6.QtWidgets import QAbstractItemView, QComboBox, QSpinBox, QWidget

from benchmu.gui.replay.stored_session import StoredSession
from benchmu.gui.views.clock_time import clock_time
from benchmu.gui.widgets import Cell, Label, Table, row
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.form_dialog import FormDialog, Values
from benchmu.gui.widgets.theme import Tone
from benchmu.quantities import format_quantity
from benchmu.report import Labels, label_of
from benchmu.review import (
    AmendedSession,
    ReviewedSession,
    UsedReading,
    add_note,
    exclude,
    readings_of,
    sign_off,
)
from benchmu.text import capitalised

Done = Callable[[AmendedSession], None]

WHO = "Your name"
ISSUES_CORRECTED = "It also issues the corrected results in place of the earlier results."
_MOST_LISTED = 2000


def ask_for_note(parent: QWidget, reviewed: ReviewedSession, done: Done) -> None:
    def prepare(typed: Values) -> Callable[[], AmendedSession]:
        return lambda: add_note(reviewed.session.path, who=typed[WHO], why=typed["Note"])

    explanation = "The note is added to the session and its report. This cannot be undone."
    FormDialog(parent, "Add the note", explanation, {WHO: "", "Note": ""}, prepare, done).show()


def ask_for_sign_off(parent: QWidget, reviewed: ReviewedSession, done: Done) -> None:
    """It is for the results that the window shows, so for the corrected ones if there are any."""
    path, correction = reviewed.session.path, reviewed.correction
    corrected = correction is not None and not correction.refusal

    def prepare(typed: Values) -> Callable[[], AmendedSession]:
        return lambda: sign_off(path, who=typed[WHO], why=typed["Remark"], corrected=corrected)

    action, explanation = "Sign off", "Record that you have reviewed the present results."
    if corrected:
        action = "Issue and sign off"
        explanation = (
            "Issue the corrected results, and record that you have reviewed them. They replace "
            "the results of the earlier benchmu, which stay in the session. This cannot be undone."
        )
    elif correction:
        explanation = "Record that you have reviewed the results as issued. They are not confirmed."
    FormDialog(parent, action, explanation, {WHO: "", "Remark": ""}, prepare, done).show()


class ExclusionDialog(FormDialog):
    def __init__(self, parent: QWidget, stored: StoredSession, channel: str, done: Done) -> None:
        explanation = (
            "Select the readings to leave out of the statistics. They stay in the session, and the "
            "report shows them with your name and reason. This cannot be undone."
        )
        if stored.correction:
            explanation += f" {ISSUES_CORRECTED}"
        super().__init__(parent, "Exclude", explanation, {WHO: "", "Reason": ""}, self._work, done)
        self._stored = stored
        self._listed: list[UsedReading] = []
        self._reader = Background(self, read_only=True)
        setup = stored.evaluation.setup
        self._words = Labels([setup])
        self.channel = QComboBox()
        for name in dict.fromkeys(c for step in setup.plan.steps for c in step.measured_channels):
            self.channel.addItem(capitalised(label_of(setup.bench.channels[name])), name)
        self.channel.setCurrentIndex(max(self.channel.findData(channel), 0))
        self._first = QSpinBox(minimum=1, maximum=2**31 - 1)
        self._first.setKeyboardTracking(False)
        self._extent = Label(role="muted")
        headings = ("Number", "Step", "Time", "Value", "State")
        self.table = Table(headings, right=(0, 2, 3), wide=1, selectable=True)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.setMinimumHeight(15 * self.fontMetrics().height())
        choice = row(Label("Channel"), (self.channel, 1), Label("From number"), self._first)
        self.body.insertLayout(1, choice)
        self.body.insertWidget(2, self.table, 1)
        self.body.insertWidget(3, self._extent)
        self.channel.currentIndexChanged.connect(self._read)
        self._first.valueChanged.connect(self._read)
        self._read()

    def _read(self) -> None:
        stored, channel, first = self._stored, self.channel.currentData(), self._first.value()

        def work() -> list[UsedReading]:
            every = readings_of(stored.session, stored.evaluation)
            wanted = (each for each in every if each.channel == channel and each.number >= first)
            return list(islice(wanted, _MOST_LISTED))

        self._show([])
        self._extent.say("Reading the session…")
        self._reader.run(work, self._show, self.refuse)

    def _show(self, readings: list[UsedReading]) -> None:
        self._listed = readings
        self.table.show_rows([self._cells(each) for each in readings])
        more = ". Enter a higher first number to see more" if len(readings) == _MOST_LISTED else ""
        self._extent.say(f"{len(readings)} readings{more}.")

    def _cells(self, reading: UsedReading) -> list[Cell | str]:
        unit = self._stored.evaluation.setup.bench.channels[reading.channel].unit
        value = "" if reading.value is None else format_quantity(reading.value, unit, 9)
        state = "excluded" if reading.excluded else reading.status.replace("ok", "used")
        tone = Tone.MUTED if state == "used" else Tone.CAUTION
        step = self._words(reading.step)
        return [str(reading.number), step, clock_time(reading.t), value, Cell(state, tone)]

    def _work(self, typed: Values) -> Callable[[], AmendedSession] | None:
        numbers = [self._listed[i.row()].number for i in self.table.selectionModel().selectedRows()]
        if not numbers:
            self.refuse("Select one or more readings in the list.")
            return None
        path, channel = self._stored.session.path, self.channel.currentData()
        return lambda: exclude(path, channel, numbers, who=typed[WHO], why=typed["Reason"])
