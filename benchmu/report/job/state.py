"""Whether a job's report can be authorised, and whether the last report is still valid."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmu.config.files import digest_of_file
from benchmu.config.laboratory import today
from benchmu.conformity import Verdict
from benchmu.errors import InputError
from benchmu.laboratory import (
    REPORTS_FOLDER,
    IssuedReport,
    Laboratory,
    latest_of,
    next_number,
    reports_issued_by,
)
from benchmu.report.content.wording import verdict_in_words
from benchmu.report.job.verified import Progress, VerifiedJob, VerifiedSession, verified_job
from benchmu.report.sections.authorisation import independence_remarks
from benchmu.report.sections.summary_section import method_of

_STANDARD, _YEAR = re.compile(r"\b(?:IEC|EN|ISO|UL) \d"), re.compile(r"\b(?:19|20)\d\d\b")
_SET_ASIDE = "set it aside with the reason"


@dataclass(frozen=True)
class ReportState:
    """`obstacles` prevent authorising, and `cautions` do not. `changes` are since `latest`."""

    obstacles: tuple[str, ...]
    cautions: tuple[str, ...]
    latest: IssuedReport | None
    current: bool
    changes: tuple[str, ...]


def report_state(job: Path, *, progress: Progress = lambda share: None) -> ReportState:
    return state_of(verified_job(job, progress))


def state_of(verified: VerifiedJob) -> ReportState:
    issued = reports_issued_by(verified.job.folder)
    latest = latest_of(issued.items)
    unread = [f"The record of an issued report cannot be read. {e.problem}" for e in issued.unread]
    changes = (*_changes(verified, latest), *unread) if latest else ()
    obstacles = (*_missing_details(verified), *_sessions_not_ready(verified), *unread)
    current = bool(latest and not changes)
    return ReportState(obstacles, tuple(_cautions(verified)), latest, current, changes)


def _missing_details(verified: VerifiedJob) -> Iterator[str]:
    spec, laboratory = verified.job.spec, verified.laboratory
    try:
        next_number(Laboratory.at(verified.job.folder), spec.number, today())
    except InputError as error:
        yield f"The report cannot get a number. {error}"
    if not (laboratory.name.strip() and laboratory.address.strip()):
        yield "Enter the laboratory's name and address."
    customer = spec.customer
    if not (customer.name.strip() and (customer.address.strip() or customer.contact.strip())):
        yield "Enter the customer's name and address in the job."
    if not spec.product.name.strip():
        yield "Enter the product's name in the job."
    for layout in verified.layouts.values():
        if isinstance(layout, InputError):
            yield f"A layout cannot be used, so its test has the general table. {layout}"
    for each in verified.photographs:
        if each.problem:
            yield f"The photograph {each.file} cannot be shown: {each.problem}."


def _sessions_not_ready(verified: VerifiedJob) -> Iterator[str]:
    if not verified.counted:
        yield "The job has no test that counts."
    for record in verified.records.values():
        if not record.entry.set_aside and (why := _why_not_ready(record)):
            yield f"{record.entry.name} {why}"
    for cell in verified.grid.cells:
        if cell.needs_reason:
            yield (
                f"{cell.column.name} on sample {cell.sample} failed, and was repeated. If the "
                "repeat should count, set the failed session aside with the reason. If the failure "
                "remains valid, set the repeat aside."
            )


def _why_not_ready(record: VerifiedSession) -> str:
    if record.listed.problem:
        return f"cannot be verified. {record.listed.problem} Restore it, or {_SET_ASIDE}."
    if record.entry.doubts:
        return (
            f"is in doubt. {' '.join(record.entry.doubts)} Repeat the test and {_SET_ASIDE}, "
            "unless a wrong entry in the job or the register is the cause."
        )
    if record.listed.status == "unfinished":
        return f"is not finished. Resume it, or {_SET_ASIDE}."
    if record.evaluated is None:
        return f"can no longer be evaluated. Repeat the test, and {_SET_ASIDE}."
    if record.evaluated.correction:
        return "has corrected results, which are not signed off. Review them, and sign them off."
    return "" if record.evaluated.sign_offs else "is not signed off. Review it, and sign it off."


def _cautions(verified: VerifiedJob) -> Iterator[str]:
    yield from verified.to_do
    yield from _deviations(verified)
    yield from verified.grid.differences
    yield from (f"{e.entry.name}: {note}" for e in verified.counted for note in e.entry.notes)
    if (verdict := verified.grid.verdict) not in (None, Verdict.PASS):
        yield f"The overall verdict is {verdict_in_words(verdict)}."
    if verified.simulated:
        yield "Some readings come from a simulator."
    sessions = [each.evaluated for each in verified.counted if each.evaluated]
    if any(finding.unconfirmed for each in sessions for finding in each.evaluation.findings):
        yield "Some figures are unconfirmed, and the report says so."
    yield from dict.fromkeys(
        sentence for each in sessions for sentence in independence_remarks(each)
    )
    for method in dict.fromkeys(map(method_of, sessions)):
        if _STANDARD.search(method) and not _YEAR.search(method):
            yield f"The method {method} does not name an edition."
    for name, sample in verified.job.spec.samples.items():
        if not (sample.received and sample.condition.strip()):
            yield f"The date of receipt or the condition of sample {name} is missing."
    for path in sorted((verified.job.folder / REPORTS_FOLDER).glob("*.pdf")):
        if not path.with_suffix(".toml").exists():
            yield f"{path.name} is in the reports folder with no record, so it was not issued."


def _deviations(verified: VerifiedJob) -> Iterator[str]:
    sessions: dict[str, list[str]] = {}
    for record in verified.counted:
        assert record.evaluated
        for each in record.evaluated.evaluation.setup.plan.use.deviations:
            sessions.setdefault(each.sentence, []).append(record.entry.name)
    for sentence, names in sessions.items():
        yield f"Deviation from the method in {', '.join(names)}: {sentence}"


def _changes(verified: VerifiedJob, latest: IssuedReport) -> Iterator[str]:
    spec = latest.spec
    cited = {each.session: each.digest for each in spec.sessions}
    if spec.job_digest != verified.values_digest:
        yield "The job's details or photographs, or the laboratory's address, have changed."
    for name, record in verified.records.items():
        if name not in cited:
            yield f"{name} is new."
        elif cited[name] != record.listed.digest:
            yield f"{name} has changed."
        elif not record.entry.set_aside and (why := _why_not_ready(record)):
            yield f"{name} {why}"
    yield from (f"{name} is missing." for name in cited if name not in verified.records)
    if spec.verdict != (now := verified.grid.verdict or ""):
        yield f"The overall verdict was {spec.verdict or 'none'}, and is now {now or 'none'}."
    for path, kept in zip(latest.files, spec.files, strict=True):
        if digest_of_file(path) != kept.digest:
            yield f"The issued file {path.name} is missing or has been altered."
