"""Writing a job's report as a draft, and issuing it under the laboratory's next number."""

from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import tomlkit

from benchmu.config.editing import save_text
from benchmu.config.laboratory import today
from benchmu.errors import InputError
from benchmu.laboratory import (
    REPORTS_FOLDER,
    CitedSessionSpec,
    IssuedReport,
    IssuedSpec,
    Job,
    KeptFileSpec,
    Laboratory,
    file_stem,
    latest_of,
    locked,
    next_number,
    note_given,
    numbers_file,
    reports_issued_by,
)
from benchmu.report.content.letterhead import Letterhead, ReportOptions, letterhead_for
from benchmu.report.document import REPORT_ENDINGS, rendered, report_ending
from benchmu.report.job.contents import job_document, pictures_of
from benchmu.report.job.report_choices import JobReportOptions
from benchmu.report.job.state import state_of
from benchmu.report.job.verified import Progress, VerifiedJob, digest_of, sessions_of, verified_job
from benchmu.report.output_files import SavedFiles, check_target, save_bytes
from benchmu.report.pdf import check_logo
from benchmu.text import quoted


@dataclass(frozen=True)
class ReportIssue:
    report: IssuedReport
    written: SavedFiles


def write_job_report(
    job: Path,
    out: Path,
    options: JobReportOptions | None = None,
    *,
    force: bool = False,
    progress: Progress = lambda share: None,
) -> SavedFiles:
    """A copy of the issued report, if the job has not changed since. Otherwise a draft."""
    options = options or JobReportOptions()
    ending = report_ending(out, options.template)
    check_job_target(out, options, force=force)
    verified = verified_job(job, progress)
    state = state_of(verified)
    latest = state.latest
    if latest and state.current and _as_issued(options, latest.spec):
        for kept in latest.files:
            if kept.suffix == ending:
                save_bytes(out, kept.read_bytes())
                return SavedFiles(
                    (out,), (f"It is a copy of the issued report {latest.spec.number}.",)
                )
    letterhead = _letterhead(verified, options)
    document = job_document(verified, letterhead, options.annex, None, latest)
    content, notes = rendered(
        document, ending, letterhead.logo, pictures_of(verified), options.template
    )
    save_bytes(out, content)
    if latest:
        since = " ".join(state.changes) or "This draft was made with other options."
        notes.append(f"It is not the issued report {latest.spec.number}. {since}")
    notes += [f"Before it can be authorised: {each}" for each in state.obstacles]
    return SavedFiles((out,), tuple(notes))


def check_job_target(out: Path, options: JobReportOptions, *, force: bool) -> None:
    check_target(out, None, filter(None, [options.template]), force=force)


def issue_report(
    job: Path,
    *,
    who: str,
    function: str = "",
    changed: str = "",
    options: JobReportOptions | None = None,
    progress: Progress = lambda share: None,
) -> ReportIssue:
    """If the job has a report already, this one replaces it, and `changed` must say why."""
    options = options or JobReportOptions()
    if not who.strip():
        raise InputError("Give the name of the person who authorises the report.")
    verified = verified_job(job, progress)
    state, laboratory = state_of(verified), verified.job.laboratory
    if state.obstacles or laboratory is None:
        raise InputError("\n".join(["The report cannot be authorised yet.", *state.obstacles]))
    if (latest := state.latest) and not changed.strip():
        raise InputError(
            f"The job already has the report {latest.spec.number}. To replace it, say what changed."
        )
    if changed.strip() and not latest:
        raise InputError(f"No report was issued on the job {quoted(verified.job.spec.number)} yet.")
    letterhead, pictures = _letterhead(verified, options), pictures_of(verified)
    while True:
        # The files are made first, so that a fault uses no number and the lock is short.
        spec = _record(verified, options, latest, laboratory).model_copy(
            update={
                "authorised_by": who.strip(),
                "function": function.strip(),
                "changed": changed.strip(),
            }
        )
        document = job_document(verified, letterhead, options.annex, spec, latest)
        contents, notes = {}, []
        for ending in REPORT_ENDINGS:
            content, said = rendered(document, ending, letterhead.logo, pictures, options.template)
            contents[file_stem(spec.number) + ending] = content
            notes += said
        progress(0.99)
        if report := _save_issued(verified, laboratory, spec, contents):
            notes.insert(0, f"Report {spec.number} is issued.")
            return ReportIssue(report, SavedFiles(report.files, tuple(dict.fromkeys(notes))))


def _record(
    verified: VerifiedJob,
    options: JobReportOptions,
    latest: IssuedReport | None,
    laboratory: Laboratory,
) -> IssuedSpec:
    day = today()
    return IssuedSpec(
        number=next_number(laboratory, verified.job.spec.number, day),
        date=day,
        authorised_by="",
        replaces=latest.spec.number if latest else "",
        verdict=verified.grid.verdict.value if verified.grid.verdict else "",
        job_digest=verified.values_digest,
        annex=options.annex,
        template=options.template.name if options.template else "",
        no_logo=options.no_logo,
        sessions=[
            CitedSessionSpec(session=name, digest=each.listed.digest)
            for name, each in verified.records.items()
        ],
    )


def _save_issued(
    verified: VerifiedJob, laboratory: Laboratory, spec: IssuedSpec, contents: dict[str, bytes]
) -> IssuedReport | None:
    """None if another PC has taken the number meanwhile."""
    job, folder = verified.job, verified.job.folder / REPORTS_FOLDER
    files = [KeptFileSpec(name=n, digest=sha256(each).hexdigest()) for n, each in contents.items()]
    spec = spec.model_copy(update={"files": files})
    record = tomlkit.dumps(spec.model_dump(exclude_defaults=True))
    with locked(numbers_file(laboratory)):
        _check_unchanged(verified, spec)
        if next_number(laboratory, job.spec.number, spec.date) != spec.number:
            return None
        # After a crash from here on, the number stays used. The record is saved last.
        with locked(path := folder / f"{file_stem(spec.number)}.toml"):
            note_given(laboratory, spec.number, job.spec.number, spec.date)
            for name, content in contents.items():
                save_bytes(folder / name, content)
            save_text(path, record)
    return IssuedReport(path, spec)


def _check_unchanged(verified: VerifiedJob, spec: IssuedSpec) -> None:
    job = verified.job
    latest = latest_of(reports_issued_by(job.folder).items)
    if latest and latest.spec.number != spec.replaces:
        raise InputError(
            f"{latest.spec.authorised_by} has just issued the report {latest.spec.number} on this "
            "job, so yours was not issued."
        )
    now = {job.name_of(each): digest_of(each) for each in sessions_of(job)}
    if now != {e.session: e.digest for e in spec.sessions} or Job.read(job.folder).spec != job.spec:
        raise InputError(
            "The job changed while its report was being made, so nothing was issued. Look at a "
            "new draft, and then authorise it."
        )


def _as_issued(options: JobReportOptions, spec: IssuedSpec) -> bool:
    """Whether the options ask for nothing that the issued report does not have."""
    return (
        (options.annex or not spec.annex)
        and (spec.no_logo or not options.no_logo)
        and (options.template is None or options.template.name == spec.template)
    )


def _letterhead(verified: VerifiedJob, options: JobReportOptions) -> Letterhead:
    stated = verified.laboratory.letterhead
    letterhead = letterhead_for(ReportOptions(no_logo=options.no_logo), stated, verified.job.path)
    check_logo(letterhead.logo)
    return letterhead
