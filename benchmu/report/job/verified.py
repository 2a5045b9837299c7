"""A job with each of its sessions verified once, and judged as it would be today."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import orjson

from benchmu.config.laboratory import Confirmations, LaboratoryFileSpec
from benchmu.conformity import Verdict
from benchmu.errors import BenchmuError, InputError
from benchmu.evaluation import Finding
from benchmu.laboratory import LARGEST_ATTACHMENT, Grid, Job, JobSession, grid_of, of_samples
from benchmu.report.content.evaluated_session import EvaluatedSession, JobResults, ReportedSession
from benchmu.report.job.layouts import LayoutSpec, layout_for
from benchmu.report.pdf import picture_problem
from benchmu.review import ReviewedSession, review, verify_reviewed
from benchmu.session import ListedSession, Session, session_paths, summary_of

Progress = Callable[[float], object]


@dataclass(frozen=True)
class VerifiedSession:
    """A session of the job. One that fails verification has no `reviewed` and no `evaluated`."""

    number: int
    entry: JobSession
    reviewed: ReviewedSession | None
    evaluated: EvaluatedSession | None

    @property
    def listed(self) -> ListedSession:
        return self.entry.listed

    @property
    def counted(self) -> bool:
        """Whether its results go into the tables."""
        return bool(self.evaluated and self.entry.samples and not self.entry.set_aside)


class Photograph(NamedTuple):
    file: str
    caption: str
    content: bytes
    problem: str = ""


@dataclass(frozen=True)
class VerifiedJob:
    job: Job
    laboratory: LaboratoryFileSpec
    grid: Grid
    records: Mapping[str, VerifiedSession]  # by the session's name, the oldest first
    photographs: tuple[Photograph, ...]

    @cached_property
    def counted(self) -> list[VerifiedSession]:
        return [each for each in self.records.values() if each.counted]

    @cached_property
    def layouts(self) -> Mapping[str, LayoutSpec | InputError]:
        """By the plan's file name."""
        found: dict[str, LayoutSpec | InputError] = {}
        for each in self.counted:
            if each.evaluated and (name := each.listed.plan) not in found:
                text = each.evaluated.evaluation.setup.sources.plan_text
                try:
                    found[name] = layout_for(name, text, self.job.laboratory)
                except InputError as error:
                    found[name] = error
        return found

    @property
    def simulated(self) -> bool:
        return any(each.listed.simulated for each in self.records.values())

    @property
    def to_do(self) -> list[str]:
        """A sentence for each test that some sample still needs."""
        waiting: dict[str, list[str]] = {}
        for cell in self.grid.cells:
            if cell.to_do:
                waiting.setdefault(cell.column.name, []).append(cell.sample)
        return [f"{test} is still to do on {of_samples(each)}." for test, each in waiting.items()]

    @cached_property
    def values_digest(self) -> str:
        """Of all that the report takes from the job, other than its sessions."""
        stated = self.job.spec.model_dump(mode="json", exclude_defaults=True)
        pictures = [sha256(each.content).hexdigest() for each in self.photographs]
        whole = [stated, pictures, self.laboratory.name, self.laboratory.address]
        return sha256(orjson.dumps(whole, option=orjson.OPT_SORT_KEYS)).hexdigest()

    @cached_property
    def digest(self) -> str:
        sessions = sorted((name, each.listed.digest) for name, each in self.records.items())
        return sha256(orjson.dumps([self.values_digest, sessions])).hexdigest()


def results_of(records: list[VerifiedSession]) -> JobResults:
    return JobResults({each.number: each.evaluated for each in records if each.evaluated})


def verified_job(folder: Path, progress: Progress) -> VerifiedJob:
    job = Job.read(folder)
    laboratory = own.spec if (own := job.laboratory) else LaboratoryFileSpec()
    confirmations, found = Confirmations(laboratory.confirmed), {}
    sessions = sessions_of(job)
    for index, each in enumerate(sessions):
        progress(0.8 * index / len(sessions))
        found[each] = _verified(each, confirmations)
    grid = grid_of(job, [listed for listed, _, _ in found.values()])
    records = {}
    for number, entry in enumerate(sorted(grid.sessions, key=_began), start=1):
        _, reviewed, evaluated = found[entry.listed.path]
        if evaluated and entry.doubts and not entry.set_aside:
            findings = tuple(_doubted(each, entry) for each in evaluated.evaluation.findings)
            evaluated = replace(
                evaluated, evaluation=replace(evaluated.evaluation, findings=findings)
            )
        records[entry.name] = VerifiedSession(number, entry, reviewed, evaluated)
    return VerifiedJob(job, laboratory, grid, records, tuple(_photographs(job)))


def _began(entry: JobSession) -> tuple[float, str]:
    return entry.listed.timestamp(float("inf")), entry.name


def sessions_of(job: Job) -> list[Path]:
    return session_paths([job.folder])


def digest_of(session: Path) -> str:
    """Empty if the file cannot be opened."""
    try:
        return Session(session).digest.hex()
    except BenchmuError:
        return ""


def _verified(
    path: Path, confirmations: Confirmations
) -> tuple[ListedSession, ReviewedSession | None, EvaluatedSession | None]:
    try:
        reviewed = review(session := ReportedSession(path))
        if problems := verify_reviewed(reviewed).problems:
            raise BenchmuError(problems[0])
        with session.understanding():
            listed = summary_of(session)
    except BenchmuError as error:
        return replace(ListedSession.unread(path, error), digest=digest_of(path)), None, None
    if reviewed.correction:
        listed = listed.corrected_to(reviewed.document)
    if reviewed.evaluation is None:
        return listed, reviewed, None
    evaluated = EvaluatedSession.of(
        session, reviewed.evaluation, confirmations, reviewed.correction
    )
    return listed, reviewed, evaluated


def _doubted(finding: Finding, entry: JobSession) -> Finding:
    """As in the grid: a doubt makes a pass invalid, but does not change a failure."""
    if finding.result.verdict in (None, Verdict.FAIL, Verdict.INVALID):
        return finding
    void = replace(finding.result, verdict=Verdict.INVALID, reasons=entry.doubts)
    return replace(finding, result=void)


def _photographs(job: Job) -> Iterator[Photograph]:
    stated = [("", each) for each in job.spec.photographs]
    stated += [(f"Sample {n}", p) for n, each in job.spec.samples.items() for p in each.photographs]
    for whose, each in stated:
        caption, path = ": ".join(filter(None, (whose, each.caption))), job.folder / each.file
        try:
            if path.is_file() and path.stat().st_size <= LARGEST_ATTACHMENT:
                content = path.read_bytes()
                yield Photograph(each.file, caption, content, picture_problem(content))
            else:
                problem = "it is too large" if path.is_file() else "there is no such file"
                yield Photograph(each.file, caption, b"", problem)
        except (OSError, ValueError):
            yield Photograph(each.file, caption, b"", "it cannot be read")
