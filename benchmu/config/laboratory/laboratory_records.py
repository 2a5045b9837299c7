"""What a test takes from the laboratory folder. A session keeps the texts, so it replays alone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

from benchmu.config.files.files import parse_toml
from benchmu.config.files.places import Place
from benchmu.config.laboratory.equipment_file import EquipmentSpec
from benchmu.config.laboratory.job_file import JOB_FILE, JobSpec
from benchmu.config.laboratory.laboratory_file import (
    LABORATORY_FILE,
    Confirmations,
    LaboratoryFileSpec,
)
from benchmu.config.laboratory.value_types import today
from benchmu.errors import InputError
from benchmu.text import quoted

EQUIPMENT_FOLDER = "equipment"


def equipment_name(identifier: str) -> str:
    return f"{EQUIPMENT_FOLDER}/{identifier}.toml"


@dataclass(frozen=True)
class LaboratoryRecords:
    """`texts` are by file name. `day` is that of the test, and chooses the calibrations."""

    texts: Mapping[str, str] = field(default_factory=dict)
    day: date = field(default_factory=today)

    @cached_property
    def laboratory(self) -> LaboratoryFileSpec | None:
        text = self.texts.get(LABORATORY_FILE)
        return None if text is None else parse_toml(text, LABORATORY_FILE, LaboratoryFileSpec)

    @cached_property
    def job(self) -> JobSpec | None:
        text = self.texts.get(JOB_FILE)
        return None if text is None else parse_toml(text, JOB_FILE, JobSpec)

    @cached_property
    def confirmations(self) -> Confirmations:
        return Confirmations(self.laboratory.confirmed if self.laboratory else ())

    def equipment(self, identifier: str) -> tuple[EquipmentSpec, Place]:
        if (text := self.texts.get(name := equipment_name(identifier))) is None:
            raise InputError(
                f"there is no record of {quoted(identifier)}. Keep the bench in the laboratory "
                f"folder, which contains {LABORATORY_FILE} and the folder {EQUIPMENT_FOLDER}."
            )
        return parse_toml(text, name, EquipmentSpec), Place(name, text)


def laboratory_above(path: Path) -> Path | None:
    """The nearest folder that contains `laboratory.toml`, from `path` upwards."""
    here = path.resolve()
    try:
        return next((f for f in (here, *here.parents) if (f / LABORATORY_FILE).is_file()), None)
    except OSError as error:
        raise InputError(f"{error.filename}: cannot be read: {error.strerror}.") from error
