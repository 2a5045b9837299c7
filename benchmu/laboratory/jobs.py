"""A job: a customer's product, its samples, and the tests to do."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Self

from benchmu.config import shipped_configs
from benchmu.config.editing import with_value
from benchmu.config.files import parse_toml
from benchmu.config.laboratory import JOB_FILE, JobSpec, JobTestSpec
from benchmu.errors import InputError
from benchmu.laboratory import editing
from benchmu.laboratory.folder import FilesFound, Laboratory, file_name, read_each
from benchmu.text import nearest, quoted, read_text

_PICTURES = (".png", ".jpg", ".jpeg")


def toml_name(name: str) -> str:
    """A job may name a plan or a bench with or without its ending."""
    return name if name.casefold().endswith(".toml") else f"{name}.toml"


@dataclass(frozen=True)
class Job:
    folder: Path
    spec: JobSpec

    @classmethod
    def read(cls, path: Path) -> Self:
        """`path` is the job's folder, or its `job.toml`."""
        folder = path.parent if path.name == JOB_FILE else path
        if not (file := folder / JOB_FILE).is_file():
            raise InputError(f"{folder} is not a job: it has no {JOB_FILE}.")
        return cls(folder, parse_toml(read_text(file), str(file), JobSpec))

    @classmethod
    def create(cls, laboratory: Laboratory, values: Mapping[str, object]) -> Self:
        """`values` are the keys of `job.toml`."""
        number = str(values.get("number", "")).strip()
        folder = laboratory.folder / "jobs" / file_name(number.replace("/", "-"))
        if any(each.name.casefold() == folder.name.casefold() for each in laboratory.job_folders()):
            raise InputError(f"The job {quoted(number)} already exists. Choose another number.")
        editing.create(folder / JOB_FILE, JobSpec, {**values, "number": number})
        return cls.read(folder)

    @property
    def path(self) -> Path:
        return self.folder / JOB_FILE

    @property
    def laboratory(self) -> Laboratory | None:
        return Laboratory.around(self.folder)

    def samples_named(self, typed: str) -> list[str]:
        """As the job spells them. Several have commas between them."""
        known = {name.casefold(): name for name in self.spec.samples}
        names = [part.strip() for part in typed.split(",") if part.strip()]
        if not known:
            raise InputError(
                f"{self.path} has no sample yet. Add a sample, for example [samples.A]."
            )
        if not names:
            raise InputError(f"Name the sample: {', '.join(known.values())}. Use --sample.")
        for name in names:
            if name.casefold() not in known:
                hint = nearest(name, self.spec.samples)
                raise InputError(f"The job {self.spec.number} has no sample {quoted(name)}. {hint}")
        return list(dict.fromkeys(known[name.casefold()] for name in names))

    def plan_of(self, test: JobTestSpec) -> Path:
        """The job's own plan of that name, or else the laboratory's, or else the shipped one."""
        return self._find(test.plan, "plans", shipped_configs() / "plans")

    def bench_of(self, test: JobTestSpec) -> Path | None:
        return self._find(test.bench, "benches") if test.bench else None

    def _find(self, name: str, kind: str, *others: Path) -> Path:
        own = [laboratory.folder / kind] if (laboratory := self.laboratory) else []
        for folder in (self.folder, *own, *others):
            if (path := folder / toml_name(name)).is_file():
                return path
        raise InputError(f"{self.path}: there is no {quoted(name)} among the laboratory's {kind}.")

    def change(self, changes: editing.Changes) -> None:
        editing.change_values(self.path, JobSpec, changes)

    def add_photograph(self, file: Path, caption: str = "", sample: str | None = None) -> None:
        if file.suffix.casefold() not in _PICTURES:
            raise InputError(f"{file} is not a PNG or JPEG picture.")
        copy = editing.attach(file, self.folder / "photographs").relative_to(self.folder)
        key = ("samples", sample, "photographs") if sample else ("photographs",)
        editing.append(self.path, JobSpec, key, {"file": copy.as_posix(), "caption": caption})

    def set_aside(self, session: Path, *, why: str, who: str, day: date) -> None:
        if not (why.strip() and who.strip()):
            raise InputError("Give your name and the reason. The report shows both.")
        entry = {"session": self.name_of(session), "why": why.strip(), "who": who.strip()}
        editing.append(self.path, JobSpec, ("set_aside",), {**entry, "date": day})

    def count_again(self, session: Path) -> None:
        """Undoes `set_aside`."""
        name = self.name_of(session)

        def change(text: str) -> str:
            entries = tomllib.loads(text).get("set_aside", [])
            kept = [each for each in entries if each["session"] != name]
            return text if kept == entries else with_value(text, ("set_aside",), kept or None)

        editing.edit(self.path, JobSpec, change)

    def name_of(self, session: Path) -> str:
        """Its path within the job's folder."""
        for path, folder in (session, self.folder), (session.resolve(), self.folder.resolve()):
            if path.is_relative_to(folder):
                return path.relative_to(folder).as_posix()
        raise InputError(f"{session} is not in the folder of the job {self.spec.number}.")


def jobs_of(laboratory: Laboratory) -> FilesFound[Job]:
    return read_each(laboratory.job_folders(), Job.read)
