"""The files that are kept with an instrument: commissioning records, certificates and others."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from benchmu.config.commissioning import FOLDER, CommissioningRecord
from benchmu.errors import InputError
from benchmu.gui.widgets import Cell, dotted
from benchmu.gui.widgets.dates import day_text
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import EquipmentRecord, Laboratory
from benchmu.text import read_text

_OUTCOMES = {"held": "no check failed", "failed": "a check failed", "stopped": "not finished"}


def files_of(
    laboratory: Laboratory, register: Sequence[EquipmentRecord]
) -> dict[str, dict[Path, Cell]]:
    """By instrument. Records beside the benches count too, if they are of the same unit."""
    beside = list(_records((laboratory.folder / "benches" / FOLDER).glob("*.json")))
    found = {}
    for equipment in register:
        spec = equipment.spec
        files = [p for p in equipment.attachments.rglob("[!.]*") if p.is_file()]
        records = list(_records(each for each in files if each.suffix == ".json"))
        unit = spec.driver, spec.serial
        records += [(p, r) for p, r in beside if r.serial and (r.driver, r.serial) == unit]
        records.sort(key=lambda each: each[1].made, reverse=True)
        cells = {_readable(path): _record_cell(record) for path, record in records}
        stems = {path.with_suffix("") for path, _ in records}
        numbers = {equipment.path.parent / e.file: e.certificate for e in spec.calibrations}
        for path in sorted(each for each in files if each.with_suffix("") not in stems):
            title = f"Certificate {numbers[path]}" if path in numbers else path.name
            cells[path] = Cell(title, bold=True, note=path.name if path in numbers else "")
        found[equipment.name] = cells
    return found


def _records(paths: Iterable[Path]) -> Iterator[tuple[Path, CommissioningRecord]]:
    for path in paths:
        with suppress(InputError, ValueError):
            yield path, CommissioningRecord.model_validate_json(read_text(path))


def _readable(record: Path) -> Path:
    return sheet if (sheet := record.with_suffix(".pdf")).exists() else record


def _record_cell(record: CommissioningRecord) -> Cell:
    note = dotted(record.simulated and "SIMULATED", record.unit, record.firmware, record.operator)
    title = f"Commissioning of {day_text(record.made)}: {_OUTCOMES[record.outcome]}"
    return Cell(title, Tone.BAD if record.outcome == "failed" else Tone.TEXT, True, note)
