"""The equipment register: one record for each instrument, and what is due."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from benchmu.config.bench import certificate_of
from benchmu.config.editing import with_value
from benchmu.config.files import Place, parse_toml, validate
from benchmu.config.laboratory import EQUIPMENT_FOLDER, CalibrationRecordSpec, EquipmentSpec
from benchmu.errors import InputError
from benchmu.laboratory import editing
from benchmu.laboratory.folder import FilesFound, Laboratory, file_name, read_each
from benchmu.quantities import parse_unit
from benchmu.text import read_text
from benchmu_drivers.readings import UNITS

SOON = timedelta(days=30)


class Due(NamedTuple):
    """With no `day`, none is recorded."""

    equipment: str
    what: Literal["calibration", "intermediate check"]
    day: date | None
    overdue: bool

    @property
    def sentence(self) -> str:
        if self.day is None:
            return f"{self.equipment} has no calibration with a due date."
        when = "was due" if self.overdue else "is due"
        return f"The {self.what} of {self.equipment} {when} on {self.day}."

    def to_json(self) -> dict[str, Any]:
        day = self.day.isoformat() if self.day else None
        return {**self._asdict(), "day": day, "sentence": self.sentence}


@dataclass(frozen=True)
class EquipmentRecord:
    path: Path
    spec: EquipmentSpec

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(path, parse_toml(read_text(path), str(path), EquipmentSpec))

    @classmethod
    def create(cls, laboratory: Laboratory, name: str, values: Mapping[str, object]) -> Self:
        path = laboratory.folder / EQUIPMENT_FOLDER / f"{file_name(name)}.toml"
        if any(each.stem.casefold() == path.stem.casefold() for each in path.parent.glob("*.toml")):
            raise InputError(f"The register already has {path.stem}. Choose another name.")
        editing.create(path, EquipmentSpec, values)
        return cls.read(path)

    @property
    def name(self) -> str:
        return self.path.stem

    @property
    def attachments(self) -> Path:
        """The folder of its certificates and commissioning records."""
        return self.path.with_suffix("")

    def due(self, today: date) -> Iterator[Due]:
        """What is overdue, or is due soon. Nothing, for a withdrawn instrument."""
        if self.spec.state == "withdrawn":
            return
        calibration = self.spec.calibration_on(today)
        if (day := calibration.due if calibration else None) is None or day <= today + SOON:
            yield Due(self.name, "calibration", day, day is None or day < today)
        if (day := self.spec.check_due(today)) and day <= today + SOON:
            yield Due(self.name, "intermediate check", day, day < today)

    def to_json(self, today: date) -> dict[str, Any]:
        spec = self.spec
        calibration = spec.calibration_on(today) or CalibrationRecordSpec()
        days = {"calibrated": calibration.date, "due": calibration.due}
        days["check_due"] = spec.check_due(today)
        return {
            "equipment": self.name,
            **spec.model_dump(include={"driver", "serial", "state", "description", "location"}),
            "certificate": calibration.certificate or None,
            **{key: day.isoformat() if day else None for key, day in days.items()},
            "usable": not spec.unfit(today),
        }

    def change(self, changes: editing.Changes) -> None:
        editing.change_values(self.path, EquipmentSpec, changes)

    def add_calibration(
        self, values: Mapping[str, object], certificate: Path | None = None
    ) -> None:
        """`certificate` is copied to the instrument's folder."""
        place = Place("The calibration")
        spec = validate(editing.stated(values), place, CalibrationRecordSpec)
        if any(
            (e.certificate, e.date) == (spec.certificate, spec.date) for e in self.spec.calibrations
        ):
            raise InputError(f"{self.name} already has this calibration.")
        for index, table in enumerate(spec.tables):
            known = table.quantity in UNITS
            unit = parse_unit(UNITS[table.quantity]) if known else table.points[0].reading.unit
            certificate_of(table, False, unit, place.at("tables", index))
        if certificate:
            copy = editing.attach(certificate, self.attachments)
            values = {**values, "file": copy.relative_to(self.path.parent).as_posix()}
        editing.append(self.path, EquipmentSpec, ("calibrations",), values)

    def add_check(self, values: Mapping[str, object]) -> None:
        editing.append(self.path, EquipmentSpec, ("checks",), values)

    def add_history(self, what: str, *, who: str, day: date, state: str | None = None) -> None:
        """With `state`, the instrument is withdrawn or returned to service for that reason."""
        if not (what.strip() and who.strip()):
            raise InputError("Give your name, and say what happened.")
        lead = {"withdrawn": "Withdrawn: ", "in-service": "Returned to service: "}
        entry = {"date": day, "who": who.strip(), "what": lead.get(state or "", "") + what.strip()}

        def change(text: str) -> str:
            text = with_value(text, ("state",), state) if state else text
            return editing.appended(text, ("history",), entry)

        editing.edit(self.path, EquipmentSpec, change)


def register_of(laboratory: Laboratory) -> FilesFound[EquipmentRecord]:
    return read_each(laboratory.files(EQUIPMENT_FOLDER), EquipmentRecord.read)


def falling_due(register: FilesFound[EquipmentRecord], today: date) -> list[Due]:
    found = (due for record in register.items for due in record.due(today))
    return sorted(found, key=lambda due: due.day or date.min)
