"""The test report of one session, after ISO/IEC 17025 7.8."""

from dataclasses import replace
from pathlib import Path

from benchmu.config.bench.bench_file import LaboratorySpec
from benchmu.config.laboratory.job_file import JobSpec
from benchmu.config.laboratory.laboratory_file import Confirmations
from benchmu.config.laboratory.laboratory_records import LaboratoryRecords
from benchmu.config.laboratory.value_types import today
from benchmu.errors import InputError
from benchmu.laboratory.folder import Laboratory
from benchmu.report.blocks import RESULTS, Block, annex, end, numbered_headings, referring_to
from benchmu.report.customer_words import Labels
from benchmu.report.document import Document, document_of, rendered, report_ending
from benchmu.report.evaluated_session import EvaluatedSession, ReportedSession
from benchmu.report.letterhead import Letterhead, ReportOptions, letterhead_for
from benchmu.report.output_files import SavedFiles, check_target, replacing
from benchmu.report.pdf import check_logo
from benchmu.report.sections import (
    budgets,
    conditions_section,
    corrected,
    equipment_section,
    evidence_section,
    item,
    not_confirmed,
    run_history,
    summary_section,
)
from benchmu.report.wording import Mark, marks_of, verdict_in_words
from benchmu.review.correction import Reviewed, review
from benchmu.review.verification import require_verified
from benchmu.review.what_if import WhatIf, compare
from benchmu.session.as_written import laboratory_of

_WHAT_IF = Mark("WHAT-IF", "The readings are judged under other assumptions than those issued.")
_DRAFT = Mark("DRAFT", "These results have not been signed off, so this report is not issued.")


def write_report(
    session: Path,
    out: Path,
    options: ReportOptions | None = None,
    *,
    what_if: WhatIf | None = None,
    force: bool = False,
) -> SavedFiles:
    """Nothing is written for a session that is damaged or whose results do not reproduce."""
    options = options or ReportOptions()
    ending = report_ending(out, options.template)
    stored = ReportedSession(session)
    reviewed = review(stored, plots=options.annex and not what_if)
    with stored.understanding():
        records, stated = LaboratoryRecords(stored.started.records), laboratory_of(stored.started)
        if not stated.name and (own := records.laboratory):
            stated = LaboratorySpec(name=own.name, address=own.address, logo=own.logo)
        job = records.job
    letterhead = letterhead_for(options, stated, session)
    logo = letterhead.logo
    check_target(
        out, stored, filter(None, [logo.path if logo else None, options.template]), force=force
    )
    check_logo(logo)
    require_verified(reviewed, "nothing was written")
    comparison = compare(stored, what_if, plots=True) if what_if else None
    subject, (confirmations, unread) = None, _confirmations(session)
    if evaluation := comparison.evaluation if comparison else reviewed.evaluation:
        subject = EvaluatedSession.of(
            stored, evaluation, confirmations, reviewed.correction, comparison
        )
    document = _document(reviewed, subject, letterhead, job, options.annex)
    content, notes = rendered(document, ending, logo, template=options.template)
    with replacing(out) as draft:
        draft.write_bytes(content)
    if reviewed.correction:
        notes.append(reviewed.correction.summary)
    if not letterhead.laboratory:
        notes.append(
            "No laboratory is named. Give --laboratory, or [laboratory] in the bench file."
        )
    return SavedFiles((out,), (*notes, *unread))


def _confirmations(session: Path) -> tuple[Confirmations, list[str]]:
    """A session is reported alone, so a fault in its laboratory's file only gives a note."""
    try:
        laboratory = Laboratory.around(session)
        return laboratory.confirmations if laboratory else Confirmations(), []
    except InputError as error:
        return Confirmations(), [f"Figures confirmed since the test are not shown. {error}"]


def _document(
    reviewed: Reviewed,
    subject: EvaluatedSession | None,
    letterhead: Letterhead,
    job: JobSpec | None,
    with_annex: bool,
) -> Document:
    session, marks = reviewed.session, marks_of(reviewed)
    number = letterhead.number or f"{session.local_start:%Y%m%d-%H%M%S}-{session.path.stem}"
    fields = item.fields(job) if job else {}
    fields |= {"samples": session.started.sample, "tested": str(session.local_start.date())}
    if letterhead.customer:
        fields |= {"customer": letterhead.customer, "customer_address": "", "contact": ""}
    if subject is None:
        kind, test = "Record of a test", reviewed.document["title"]
        blocks = numbered_headings(not_confirmed.record(reviewed, letterhead))
    else:
        kind = "Corrected evaluation" if subject.correction else "Test report"
        test, blocks = (
            subject.evaluation.setup.plan.title,
            _blocks(subject, letterhead, job, with_annex),
        )
        fields["verdict"] = verdict_in_words(subject.evaluation.verdict)
        if subject.comparison:
            kind, marks = "What-if evaluation", [*marks, _WHAT_IF]
        elif subject.sign_offs:
            fields["date"] = str(today())
        else:
            marks = [_DRAFT, *marks]
        if (amendment := summary_section.amendment_of(subject)) and not subject.comparison:
            number += f", amendment {amendment}"
    digest = "Session", session.digest.hex()
    letterhead = replace(letterhead, number=number)
    return document_of(letterhead, kind, test, blocks, marks=marks, digest=digest, fields=fields)


def _blocks(
    subject: EvaluatedSession, letterhead: Letterhead, job: JobSpec | None, with_annex: bool
) -> list[Block]:
    labels = Labels([subject.evaluation.setup], subject.typed)
    found = [
        summary_section.overall_verdict(subject),
        *run_history.what_if(subject),
        *corrected.beside_issued(subject.correction),
        *summary_section.summary(subject),
        *run_history.interventions(subject),
        *equipment_section.equipment(subject),
        *equipment_section.unconfirmed(subject),
    ]
    main = [
        summary_section.identification(subject, letterhead, job, labels),
        *labels.applied_to(found),
        *run_history.authorisation(subject),
    ]
    details = labels.applied_to(_details(subject)) if with_annex else []
    blocks = [*numbered_headings(main), *annex(details), end()]
    return referring_to(blocks, RESULTS[0] if len(subject.results) > 1 else "")


def _details(subject: EvaluatedSession) -> list[Block]:
    return [
        *budgets.details(subject),
        *evidence_section.evidence(subject),
        *conditions_section.conditions(subject),
        *conditions_section.checklist(subject),
        *run_history.course(subject),
    ]
