"""The equipment register, and the record of the selected instrument."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QTabWidget, QWidget

from benchmu.config.laboratory import today
from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.toml_document import problems_in
from benchmu.gui.laboratory.equipment_dialogs import (
    CalibrationDialog,
    EquipmentDialog,
    ask_for_check,
    ask_for_history,
)
from benchmu.gui.laboratory.equipment_files import files_of
from benchmu.gui.laboratory.home_panel import HomePanel, open_outside
from benchmu.gui.laboratory.points_dialog import POINT_HEADINGS, point_rows
from benchmu.gui.laboratory.recall_view import RecallView
from benchmu.gui.widgets import (
    Card,
    Cell,
    ElidedLabel,
    Label,
    Table,
    button,
    column,
    dotted,
    holding,
    row,
)
from benchmu.gui.widgets.choices import Choices
from benchmu.gui.widgets.dates import day_text
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import Due, EquipmentRecord, FilesFound, Laboratory, register_of

_Register = tuple[FilesFound[EquipmentRecord], dict[str, dict[Path, Cell]]]


def due_words(due: Due) -> str:
    if due.day is None:
        return "no calibration with a due date"
    return f"{due.what} {'was' if due.overdue else 'is'} due on {day_text(due.day)}"


def _state(record: EquipmentRecord, day: date) -> Cell:
    if record.spec.state == "withdrawn":
        return Cell("withdrawn", Tone.BAD)
    if record.spec.unfit(day):
        return Cell("failed its check", Tone.BAD)
    if due := min(record.due(day), key=lambda each: not each.overdue, default=None):
        what = "check" if due.what != "calibration" else due.what
        text = f"{what} {'overdue' if due.overdue else 'due'}" if due.day else "not calibrated"
        return Cell(text, Tone.BAD if due.overdue else Tone.CAUTION, note=day_text(due.day))
    until = calibration.due if (calibration := record.spec.calibration_on(day)) else None
    return Cell("in service", Tone.GOOD, note=f"due {day_text(until)}")


def _read(laboratory: Laboratory) -> _Register:
    register = register_of(laboratory)
    return register, files_of(laboratory, register.items)


class EquipmentPanel(HomePanel):
    def __init__(self, preferences: Preferences, laboratory: Laboratory) -> None:
        super().__init__(preferences, laboratory)
        self.record: EquipmentRecord | None = None
        self._records: Sequence[EquipmentRecord] = ()
        self._files: dict[str, dict[Path, Cell]] = {}
        self._wanted = ""
        self._to_judge: int | None = None  # a calibration that has just been entered
        self.list = Table(["", ""], right=(1,), lines=2, selectable=True)
        self.list.chosen.connect(lambda number: self.select(self._records[number].name))
        self._empty = Label(
            "Each instrument has one record, which all benches share. Add an instrument here, or "
            "use the bench editor to move an instrument from a bench into the register.",
            "muted",
            wrap=True,
        )
        adding = button("Add an instrument…", partial(self._edit, new=True))
        listing = Card("", self._empty, (self.list, 1), row(adding, None))
        self._details = self._make_details()
        right = holding(column(self._details))
        self.setLayout(column(self.problem, (row((listing, 3), (right, 7), gap=12), 1)))
        self._details.hide()

    def _make_details(self) -> Card:
        self._name, self._about = ElidedLabel(role="heading"), ElidedLabel(role="muted")
        self._withdraw = button("", self._change_state)
        headings = "Certificate", "Calibrated on", "Due on", "Calibrated by", "Points are used"
        self.calibrations = Table(headings, selectable=True)
        self.calibrations.chosen.connect(self._show_points)
        self.points = Table(POINT_HEADINGS, right=(1, 2, 3, 4))
        of_checks = "Checked against", "Date", "By", "Value", "Reading", "Allowed", "Outcome"
        self.checks = Table(of_checks, right=(3, 4, 5), long_notes=True)
        self.history = Table(("Date", "By", "What happened"), wide=2)
        self.files, self.recall = Choices(), RecallView()
        self.files.picked.connect(partial(open_outside, self))
        for each in (self.recall.sessions, self.recall.reports):
            each.picked.connect(self.open_requested)
        self._correct = button("Correct…", lambda: self._calibrate(self._calibration))
        self._certificate = button("Open the certificate", self._open_certificate)
        self._judge = button("Judge earlier sessions again", self._judge_again)
        new = button("Add a calibration…", partial(self._calibrate, None), "primary")
        actions = row(new, self._correct, self._certificate, self._judge, None)
        check = row(button("Add a check…", self._check), None)
        note = row(button("Add to the history…", partial(self._note, None)), None)
        about = Label(
            "These are the instrument's commissioning records, certificates and other files.",
            "muted",
        )
        self.tabs = QTabWidget()
        for title, parts in {
            "Calibrations": (actions, (self.calibrations, 1), (self.points, 2)),
            "Intermediate checks": (check, (self.checks, 1)),
            "History": (note, (self.history, 1)),
            "Commissioning and files": (about, (self.files, 1)),
        }.items():
            self.tabs.addTab(holding(column(*parts, margin=4)), title)
        self.tabs.addTab(self.recall, "Sessions to recall")
        names = column(self._name, self._about, gap=0)
        top = row((names, 1), button("Edit…", partial(self._edit, new=False)), self._withdraw)
        return Card("", top, (self.tabs, 1))

    def reading(self) -> Callable[[], _Register]:
        return partial(_read, self.laboratory)

    def show_found(self, found: _Register) -> None:
        (register, self._files), day = found, today()
        self._records = register.items
        self.name_unread(register.unread)
        self._empty.setVisible(not self._records)
        self.list.show_rows(
            [
                [Cell(e.name, bold=True, note=e.spec.description or e.spec.driver), _state(e, day)]
                for e in self._records
            ]
        )
        self.select(self._wanted)
        if (index := self._to_judge) is not None and self.record:
            self._to_judge = None
            self.calibrations.select(len(self.record.spec.calibrations) - 1 - index)
            self._show_points()
            if self._judge.isEnabled():
                self._judge_again()

    def select(self, name: str) -> None:
        self._wanted, was = name, self.record
        records = self._records
        self.record = next((e for e in records if e.name == name), records[0] if records else None)
        self._details.setVisible(self.record is not None)
        if record := self.record:
            self.list.select(records.index(record))
            self._show_record(record)
            if not was or was.name != record.name or self._calibration is None:
                self.calibrations.select(0)
            if not was or was.name != record.name:
                self.recall.clear()
            self._show_points()

    def _show_record(self, record: EquipmentRecord) -> None:
        spec, day = record.spec, today()
        self._name.say(dotted(record.name, spec.description))
        serial = spec.serial and f"serial number {spec.serial}"
        check = (due := spec.check_due(day)) and f"next check on {day_text(due)}"
        self._about.say(dotted(spec.driver, serial, spec.location, check))
        self._withdraw.setText("Return to service…" if spec.state == "withdrawn" else "Withdraw…")
        current = spec.calibration_on(day)
        uses = {"specification": "to confirm", "corrections": "to correct"}
        self.calibrations.show_rows(
            [
                [
                    Cell(dotted(e.certificate, e is current and "in force"), bold=e is current),
                    day_text(e.date),
                    day_text(e.due),
                    e.laboratory,
                    uses[e.approach] if e.tables else "no points",
                ]
                for e in reversed(spec.calibrations)
            ]
        )
        self.checks.show_rows(
            [
                [
                    Cell(e.artefact, note=e.note),
                    day_text(e.date),
                    e.who,
                    *map(str, (e.reference, e.reading, e.limit)),
                    Cell("✓ passed", Tone.GOOD) if e.met else Cell("✕ failed", Tone.BAD),
                ]
                for e in reversed(spec.checks)
            ]
        )
        self.history.show_rows([[day_text(e.date), e.who, e.what] for e in reversed(spec.history)])
        self.files.paths = list(self._files[record.name])
        self.files.show_rows([[each] for each in self._files[record.name].values()])

    @property
    def _calibration(self) -> int | None:
        """The selected one's position in the record."""
        number = self.calibrations.selected
        if number is None or self.record is None:
            return None
        return len(self.record.spec.calibrations) - 1 - number

    def _show_points(self) -> None:
        index, record = self._calibration, self.record
        chosen = record.spec.calibrations[index] if record and index is not None else None
        self._correct.setEnabled(chosen is not None)
        self._certificate.setEnabled(bool(chosen and chosen.file))
        self._judge.setEnabled(bool(chosen and chosen.date and chosen.as_found))
        try:
            self.points.show_rows(point_rows(chosen.tables if chosen else ()))
        except InputError as error:
            sentence = problems_in(str(error))[0].sentence
            self.points.show_rows([[Cell(sentence, Tone.BAD), "", "", "", ""]])

    def _judge_again(self) -> None:
        if self.record and (index := self._calibration) is not None:
            self.recall.judge(self.laboratory, self.record, self.record.spec.calibrations[index])
            self.tabs.setCurrentWidget(self.recall)

    def _open_certificate(self) -> None:
        if self.record and (index := self._calibration) is not None:
            open_outside(self, self.record.path.parent / self.record.spec.calibrations[index].file)

    def _ask(self, dialog: Callable[..., QWidget | None], *arguments: object) -> None:
        try:
            if made := dialog(self, self.preferences, *arguments):
                made.show()
        except InputError as error:
            self.problem.say(str(error))

    def _edit(self, *, new: bool) -> None:
        def done(name: str) -> None:
            self._wanted = name
            self._changed()

        self._ask(EquipmentDialog, self.laboratory, None if new else self.record, done)

    def _calibrate(self, index: int | None) -> None:
        assert self.record
        name = self.record.name

        def done(position: int) -> None:
            self._wanted, self._to_judge = name, position
            self._changed()

        self._ask(CalibrationDialog, self.record, index, done)

    def _check(self) -> None:
        self._ask(ask_for_check, self.record, self._changed)

    def _note(self, state: str | None) -> None:
        self._ask(ask_for_history, self.record, state, self._changed)

    def _change_state(self) -> None:
        assert self.record
        self._note("in-service" if self.record.spec.state == "withdrawn" else "withdrawn")

    def _changed(self, _outcome: object = None) -> None:
        self.refresh()
        self.changed.emit()
