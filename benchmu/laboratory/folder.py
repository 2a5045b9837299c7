"""The laboratory folder, and the files in it."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Generic, NamedTuple, Self, TypeVar

from benchmu.config.files import parse_toml
from benchmu.config.laboratory import (
    EQUIPMENT_FOLDER,
    JOB_FILE,
    LABORATORY_FILE,
    Confirmations,
    Figure,
    LaboratoryFileSpec,
    checked_id,
    laboratory_above,
)
from benchmu.errors import InputError
from benchmu.laboratory import editing
from benchmu.text import read_text

T = TypeVar("T")
_FOLDERS = (EQUIPMENT_FOLDER, "benches", "plans", "budgets", "templates", "jobs")


class UnreadableFile(NamedTuple):
    path: Path
    problem: str


@dataclass(frozen=True)
class FilesFound(Generic[T]):
    """A file that cannot be read is named, and does not hide the others."""

    items: tuple[T, ...]
    unread: tuple[UnreadableFile, ...]


def read_each(paths: Iterable[Path], read: Callable[[Path], T]) -> FilesFound[T]:
    items, unread = [], []
    for path in paths:
        try:
            items.append(read(path))
        except InputError as error:
            unread.append(UnreadableFile(path, str(error)))
    return FilesFound(tuple(items), tuple(unread))


def file_name(identifier: str) -> str:
    try:
        return checked_id(identifier.strip())
    except ValueError as error:
        raise InputError(str(error)) from None


@dataclass(frozen=True)
class Laboratory:
    """It keeps nothing in memory, so it shows what other PCs have changed."""

    folder: Path

    @classmethod
    def around(cls, path: Path) -> Self | None:
        return cls(folder) if (folder := laboratory_above(path)) else None

    @classmethod
    def at(cls, path: Path) -> Self:
        if not path.exists():
            raise InputError(f"{path}: there is no such folder.")
        if (found := cls.around(path)) is None:
            raise InputError(
                f"{path} is not in a laboratory folder: no folder above it has {LABORATORY_FILE}."
            )
        return found

    @classmethod
    def create(cls, folder: Path, name: str, address: str = "") -> Self:
        values = {"name": name, "address": address}
        editing.create(folder / LABORATORY_FILE, LaboratoryFileSpec, values)
        for each in _FOLDERS:
            (folder / each).mkdir(exist_ok=True)
        return cls(folder.resolve())

    @property
    def path(self) -> Path:
        return self.folder / LABORATORY_FILE

    @property
    def single_tests(self) -> Path:
        """The folder for the sessions that belong to no job."""
        return self.folder / "sessions"

    @property
    def spec(self) -> LaboratoryFileSpec:
        return parse_toml(read_text(self.path), str(self.path), LaboratoryFileSpec)

    @property
    def confirmations(self) -> Confirmations:
        return Confirmations(self.spec.confirmed)

    def contains(self, path: Path) -> bool:
        return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self.folder))

    def files(self, kind: str) -> list[Path]:
        """Of "equipment", "benches", "plans" or "budgets"."""
        found = (self.folder / kind).glob("*.[tT][oO][mM][lL]")
        return sorted(each for each in found if not each.name.startswith((".", "~")))

    def job_folders(self) -> list[Path]:
        """Also one whose `job.toml` is lost, so that its sessions are not forgotten."""
        folders = (each for each in (self.folder / "jobs").glob("*") if each.is_dir())
        return sorted(f for f in folders if (f / JOB_FILE).exists() or any(f.glob("*.benchmu")))

    def change(self, changes: editing.Changes) -> None:
        editing.change_values(self.path, LaboratoryFileSpec, changes)

    def confirm(self, figure: Figure, *, who: str, edition: str, day: date) -> None:
        if not (who.strip() and edition.strip()):
            raise InputError("Give your name, and the edition that you compared the figure with.")
        entry = {"figure": figure.figure, "source": figure.source, "who": who.strip()}
        stated = {**entry, "date": day, "edition": edition.strip()}
        editing.append(self.path, LaboratoryFileSpec, ("confirmed",), stated)
