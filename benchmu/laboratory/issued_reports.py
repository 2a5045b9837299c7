"""The reports that a job has issued. Each has a record beside it, in the job's `reports` folder."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pydantic import Field

from benchmu.config.files import StrictModel, parse_toml
from benchmu.config.laboratory import Day
from benchmu.laboratory.folder import FilesFound, read_each
from benchmu.text import read_text

REPORTS_FOLDER = "reports"


class CitedSessionSpec(StrictModel):
    session: str  # its path within the job's folder
    digest: str


class KeptFileSpec(StrictModel):
    name: str = Field(pattern=r"^[^/\\]+$")
    digest: str


class IssuedSpec(StrictModel):
    number: str
    date: Day
    authorised_by: str
    function: str = ""
    replaces: str = ""
    changed: str = ""
    verdict: str = ""
    job_digest: str = ""  # of the job's values and photographs, and the laboratory's name
    annex: bool = True
    template: str = ""
    no_logo: bool = False
    files: list[KeptFileSpec] = Field([], max_length=10)
    sessions: list[CitedSessionSpec] = Field([], max_length=10_000)


class IssuedReport(NamedTuple):
    path: Path
    spec: IssuedSpec

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(self.path.with_name(each.name) for each in self.spec.files)


def reports_issued_by(job: Path) -> FilesFound[IssuedReport]:
    """`job` is the job's folder."""

    def read(path: Path) -> IssuedReport:
        return IssuedReport(path, parse_toml(read_text(path), str(path), IssuedSpec))

    return read_each(sorted((job / REPORTS_FOLDER).glob("*.toml")), read)


def latest_of(reports: Iterable[IssuedReport]) -> IssuedReport | None:
    """The one that no other replaces."""
    reports = list(reports)
    replaced = {each.spec.replaces for each in reports}
    current = [each for each in reports if each.spec.number not in replaced]
    return max(current or reports, key=lambda e: (e.spec.date, e.spec.number), default=None)
