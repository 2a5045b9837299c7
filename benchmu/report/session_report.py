"""The test report of one session, after ISO/IEC 17025 7.8."""

from dataclasses import replace
from pathlib import Path

from benchmu.config.laboratory import Confirmations, JobSpec, LaboratoryRecords, today
from benchmu.errors import InputError
from benchmu.laboratory import Laboratory
from benchmu.report.content.blocks import (
    RESULTS,
    Block,
    annex,
    end,
    numbered_headings,
    referring_to,
)
from benchmu.report.content.customer_words import Labels
from benchmu.report.content.evaluated_session import EvaluatedSession, ReportedSession
from benchmu.report.content.letterhead import Letterhead, ReportOptions, letterhead_for
from benchmu.report.content.wording import Mark, marks_of, verdict_in_words
from benchmu.report.document import Document, document_of, rendered, report_ending
from benchmu.report.output_files import SavedFiles, check_target, save_bytes
from benchmu.report.pdf import check_logo
from benchmu.report.sections import (
    authorisation,
    budgets,
    conditions_section,
    corrected,
    equipment_section,
    evidence_section,
    item,
    refused_session,
    run_history,
    summary_section,
)
from benchmu.review import ReviewedSession, require_verified, review
from benchmu.review.what_if import WhatIf, compare
from benchmu.session import laboratory_of

_WHAT_IF = Mark("WHAT-IF", "These are not the issued results. They use other assumptions.")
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
        job, stated = LaboratoryRecords(stored.started.records).job, laboratory_of(stored.started)
    letterhead = letterhead_for(options, stated, session)
    logo = letterhead.logo
    check_target(
        out, stored, filter(None, [logo.path if logo else None, options.template]), force=force
    )
    check_logo(logo)
    require_verified(reviewed, "nothing was written")
    comparison = compare(stored, what_if, plots=True) if what_if else None
    evaluated, (confirmations, unread) = None, _confirmations(session)
    if evaluation := comparison.evaluation if comparison else reviewed.evaluation:
        evaluated = EvaluatedSession.of(
            stored, evaluation, confirmations, reviewed.correction, comparison
        )
    document = _document(reviewed, evaluated, letterhead, job, options.annex)
    content, notes = rendered(document, ending, logo, template=options.template)
    save_bytes(out, content)
    if reviewed.correction:
        notes.append(reviewed.correction.summary)
    if not letterhead.laboratory:
        notes.append(
            "No laboratory is named. Give its name when you save the report, or keep the bench in "
            "a laboratory folder."
        )
    return SavedFiles((out,), (*notes, *unread))


def _confirmations(session: Path) -> tuple[Confirmations, list[str]]:
    """A session is reported alone, so a problem in its laboratory's file only gives a note."""
    try:
        laboratory = Laboratory.around(session)
        return laboratory.confirmations if laboratory else Confirmations(), []
    except InputError as error:
        return Confirmations(), [f"Figures confirmed since the test are not shown. {error}"]


def _document(
    reviewed: ReviewedSession,
    evaluated: EvaluatedSession | None,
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
    if evaluated is None:
        kind, test = "Record of a test", reviewed.document["title"]
        blocks = numbered_headings(refused_session.record(reviewed, letterhead))
    else:
        kind = "Corrected evaluation" if evaluated.correction else "Test report"
        test, blocks = (
            evaluated.evaluation.setup.plan.title,
            _blocks(evaluated, letterhead, job, with_annex),
        )
        fields["verdict"] = verdict_in_words(evaluated.evaluation.verdict)
        if evaluated.comparison:
            kind, marks = "What-if evaluation", [*marks, _WHAT_IF]
        elif evaluated.sign_offs:
            fields["date"] = str(today())
        else:
            marks = [_DRAFT, *marks]
        if (amendment := summary_section.amendment_of(evaluated)) and not evaluated.comparison:
            number += f", amendment {amendment}"
    digest = "Session", session.digest.hex()
    letterhead = replace(letterhead, number=number)
    return document_of(letterhead, kind, test, blocks, marks=marks, digest=digest, fields=fields)


def _blocks(
    evaluated: EvaluatedSession, letterhead: Letterhead, job: JobSpec | None, with_annex: bool
) -> list[Block]:
    labels = Labels([evaluated.evaluation.setup], evaluated.typed)
    found = [
        summary_section.overall_verdict(evaluated),
        *run_history.what_if(evaluated),
        *corrected.beside_issued(evaluated.correction),
        *summary_section.summary(evaluated),
        *run_history.interventions(evaluated),
        *equipment_section.equipment(evaluated),
        *equipment_section.unconfirmed(evaluated),
    ]
    main = [
        summary_section.identification(evaluated, letterhead, job, labels),
        *labels.applied_to(found),
        *authorisation.record_and_authorisation(evaluated),
    ]
    details = labels.applied_to(_details(evaluated)) if with_annex else []
    blocks = [*numbered_headings(main), *annex(details), end()]
    return referring_to(blocks, RESULTS[0] if len(evaluated.results) > 1 else "")


def _details(evaluated: EvaluatedSession) -> list[Block]:
    return [
        *budgets.details(evaluated),
        *evidence_section.evidence(evaluated),
        *conditions_section.conditions(evaluated),
        *conditions_section.checklist(evaluated),
        *run_history.steps_and_answers(evaluated),
    ]
