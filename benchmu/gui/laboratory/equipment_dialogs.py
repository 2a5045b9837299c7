"""What is entered for an instrument: its record, calibrations, checks and history."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from benchmu.config.bench import OTHER
from benchmu.config.laboratory import (
    CalibrationRecordSpec,
    EquipmentSpec,
    IntermediateCheckSpec,
    today,
)
from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.bench_fields import installed_drivers, model_choices
from benchmu.gui.editors.record_form import WHO, RecordDialog, Work, field, not_in_the_future
from benchmu.gui.laboratory.home_panel import stored_values
from benchmu.gui.laboratory.points_dialog import PointsDialog, Tables, specs_of, table_name
from benchmu.gui.widgets import Label, Table, button, holding, row
from benchmu.laboratory import EquipmentRecord, Laboratory, editing, file_name
from benchmu_drivers.readings import UNITS

Done = Callable[[Any], object]

NAME = field("name", "Name in the register", example="such as EQ-12")


class EquipmentDialog(RecordDialog):
    """Without a `record`, it makes a new one. `done` is given the record's name."""

    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        laboratory: Laboratory,
        record: EquipmentRecord | None,
        done: Done,
    ) -> None:
        fields = (
            *(() if record else (NAME,)),
            field("driver", "Model", "choice", choices=model_choices(installed_drivers())),
            field("serial", "Serial number", example="checked against the instrument's own"),
            field("description", "Description"),
            field("location", "Where it is kept"),
            field("check_every_days", "Days between checks", "figure", "no intermediate checks"),
        )
        action = "Save" if record else "Add the instrument"
        explanation = "Every bench that uses this instrument shares its record."
        needed = "name", "driver"
        super().__init__(parent, preferences, action, explanation, fields, needed, done=done)
        self._laboratory, self._record = laboratory, record
        self.form.checks["name",] = file_name
        self.form.checks["check_every_days",] = _check_days
        if record:
            self.setWindowTitle(record.name)
            self.reread = partial(stored_values, record.path)
            self.form.fill(self.reread())

    def work(self, values: dict[str, Any]) -> Work:
        laboratory, record, changes = self._laboratory, self._record, self.form.changes()

        def save() -> str:
            if record is None:
                return EquipmentRecord.create(laboratory, values.pop("name"), values).name
            record.change(changes)
            return record.name

        return save


def _check_days(value: object) -> None:
    try:
        EquipmentSpec.model_validate({"driver": "", "check_every_days": value})
    except ValueError:
        raise InputError("Write a whole number of days, such as 90.") from None


class CalibrationDialog(RecordDialog):
    """With an `index`, it corrects that calibration. `done` is given its position."""

    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        record: EquipmentRecord,
        index: int | None,
        done: Done,
    ) -> None:
        uses = (("To confirm the specification", None), ("To correct the readings", "corrections"))
        fields = [
            field("certificate", "Certificate number"),
            field("date", "Calibrated on", "date"),
            field("due", "Due on", "date"),
            field("laboratory", "Calibrated by"),
            field("file", "Certificate's file", example="a copy is kept with the record"),
            field("approach", "Use its points", "choice", choices=uses),
        ]
        action = "Add the calibration"
        explanation = (
            f"Tests with {record.name} use this calibration from its date on, with its own points "
            "only. With as-found points, earlier sessions are then judged again."
        )
        if index is not None:
            fields += [WHO, field("why", "What was wrong")]
            action = "Correct the calibration"
            explanation = (
                "Use this to correct a wrong entry. The correction is recorded in the history. "
                "For a new "
                "certificate, add a calibration."
            )
        needed = "certificate", "date", "due", "who", "why"
        super().__init__(parent, preferences, action, explanation, fields, needed, done=done)
        self._record, self._index = record, index
        self.form.checks["date",] = not_in_the_future
        self.browsing("file", "Certificates (*.pdf *.png *.jpg *.jpeg *.xlsx);;All files (*)")
        self.reread = self._after_conflict
        self._seen = self._stored()
        self.form.fill(self._seen)
        self.tables: Tables = list(self._seen.get("tables", ()))
        self.table = Table(["", ""], right=(1,), selectable=True)
        self.table.setFixedHeight(6 * self.fontMetrics().height())
        actions = button("Paste points…", self._paste), button("Remove", self._remove)
        self.add(holding(row(Label("Points", "caption"), None, *actions)), self.table)
        self._take([])

    def _stored(self) -> dict[str, Any]:
        if self._index is None:
            return {}
        return dict(stored_values(self._record.path)["calibrations"][self._index])

    def _after_conflict(self) -> dict[str, Any]:
        untouched = self.tables == self._seen.get("tables", [])
        self._seen = self._stored()
        if untouched:
            self.tables = list(self._seen.get("tables", ()))
            self._take([])
        return self._seen

    def _paste(self) -> None:
        driver = installed_drivers().get(self._record.spec.driver)
        quantities = list((driver and driver.quantities) or (*UNITS, OTHER))
        PointsDialog(self, self.preferences, quantities, self._take).show()

    def _take(self, tables: Tables) -> None:
        self.tables += tables
        specs = specs_of(self.tables)
        self.table.show_rows([[table_name(e), f"points: {len(e.points)}"] for e in specs])

    def _remove(self) -> None:
        if (number := self.table.selected) is not None:
            del self.tables[number]
            self._take([])

    def work(self, values: dict[str, Any]) -> Work | None:
        if values["due"] < values["date"]:
            self.form["due"].show_message("This is before the calibration. Check both dates.")
            return None
        _check_tables(CalibrationRecordSpec(tables=specs_of(self.tables)))
        values["tables"] = self.tables
        return partial(self._add, values) if self._index is None else self._correction(values)

    def _add(self, values: dict[str, Any]) -> int:
        file, record = values.pop("file", None), EquipmentRecord.read(self._record.path)
        record.add_calibration(values, Path(file) if file else None)
        added = [
            (e.certificate, e.date) for e in EquipmentRecord.read(record.path).spec.calibrations
        ]
        return added.index((values["certificate"], values["date"]))

    def _correction(self, values: dict[str, Any]) -> Work:
        assert self._index is not None
        record, index, at = self._record, self._index, ("calibrations", self._index)
        changes = {k: v for k, v in self.form.changes(at).items() if k[-1] not in ("who", "why")}
        changes[*at, "tables"] = self._seen.get("tables"), self.tables or None

        def correct() -> int:
            seen, file = changes.get((*at, "file"), (None, None))
            if file:
                copy = editing.attach(Path(str(file)), record.attachments)
                changes[*at, "file"] = seen, copy.relative_to(record.path.parent).as_posix()
            record.change(changes)
            what = (
                f"The entry of certificate {values['certificate']} was corrected: {values['why']}"
            )
            record.add_history(what, who=values["who"], day=today())
            return index

        return correct


def _check_tables(calibration: CalibrationRecordSpec) -> None:
    """A test would use only the first of two tables for the same thing."""
    left = [each for each in calibration.tables if each.state != "as-found"]
    for tables in (calibration.as_found, left):
        keys = [(each.quantity, each.input, each.range) for each in tables]
        if twice := next((e for e, k in zip(tables, keys, strict=True) if keys.count(k) > 1), None):
            raise InputError(
                f"There are two sets of points for {table_name(twice)}. Remove one set. If the "
                "instrument was adjusted, mark one set as found and the other as left."
            )


def ask_for_check(
    parent: QWidget, preferences: Preferences, record: EquipmentRecord, done: Done
) -> None:
    fields = (
        field("date", "Checked on", "date"),
        WHO,
        field("artefact", "Checked against", example="such as a reference resistor"),
        field("reference", "Its value", example="with its unit"),
        field("reading", "Reading", example="with its unit"),
        field("limit", "Difference allowed", example="such as 0.5 %"),
        field("note", "Note"),
    )

    def work(values: dict[str, Any]) -> Work | None:
        fits = dialog.form.fits(IntermediateCheckSpec, ("reading",))
        return partial(record.add_check, values) if fits else None

    explanation = (
        f"If the difference is larger than allowed, {record.name} cannot be used until it passes "
        "a check or is calibrated."
    )
    needed = "date", "who", "reference", "reading", "limit"
    dialog = RecordDialog(
        parent, preferences, "Add the check", explanation, fields, needed, work, done
    )
    dialog.form.checks["date",] = not_in_the_future
    earlier = stored_values(record.path).get("checks") or [{}]
    usual = {key: earlier[-1].get(key) for key in ("artefact", "reference", "limit")}
    dialog.form.fill({**usual, "date": today()})
    dialog.show()


def ask_for_history(
    parent: QWidget,
    preferences: Preferences,
    record: EquipmentRecord,
    state: str | None,
    done: Done,
) -> None:
    action, label, explanation = {
        None: (
            "Add to the history",
            "What happened",
            "Record damage, repair and maintenance here.",
        ),
        "withdrawn": ("Withdraw", "Reason", f"No test can use {record.name} until it is returned."),
        "in-service": (
            "Return to service",
            "Why it can be used again",
            f"Tests can use {record.name} again.",
        ),
    }[state]

    def work(values: dict[str, Any]) -> Work:
        what, who, day = values["what"], values["who"], values["date"]
        return partial(record.add_history, what, who=who, day=day, state=state)

    fields = field("what", label, "paragraph"), WHO, field("date", "Date", "date")
    needed = "what", "who", "date"
    dialog = RecordDialog(parent, preferences, action, explanation, fields, needed, work, done)
    dialog.form.checks["date",] = not_in_the_future
    dialog.form.fill({"date": today()})
    dialog.show()
