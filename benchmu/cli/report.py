"""`benchmu report`: the test report on a job or on one session, as PDF or Word."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.export import ForceFlag, tell_written
from benchmu.cli.options import SetOption
from benchmu.cli.output import JsonFlag
from benchmu.cli.replay import (
    CertificateOption,
    FactorOption,
    OtherBenchOption,
    OtherPlanOption,
    ProbabilityOption,
    RuleOption,
    what_if_of,
)
from benchmu.errors import InputError

if TYPE_CHECKING:
    from benchmu.report import JobReportOptions, SavedFiles


def report(
    session: Annotated[
        Path, typer.Argument(metavar="SESSION", help="A .benchmu file, or a job's folder.")
    ],
    out: Annotated[Path, typer.Option(help="The file to write: .pdf, or .docx for Word.")],
    authorise: Annotated[
        str | None, typer.Option(metavar="NAME", help="Issue a job's report under this name.")
    ] = None,
    function: Annotated[str, typer.Option(help="The authorising person's function.")] = "",
    reissue: Annotated[
        str, typer.Option(metavar="TEXT", help="What changed since the report that it replaces.")
    ] = "",
    no_annex: Annotated[bool, typer.Option("--no-annex", help="Leave the annex out.")] = False,
    template: Annotated[Path | None, typer.Option(help="The laboratory's own Word file.")] = None,
    number: Annotated[str, typer.Option(help="The report's number.")] = "",
    customer: Annotated[str, typer.Option(help="The customer's name and address.")] = "",
    laboratory: Annotated[str | None, typer.Option(help="The laboratory's name.")] = None,
    address: Annotated[str | None, typer.Option(help="The laboratory's address.")] = None,
    logo: Annotated[Path | None, typer.Option(help="The logo: a PNG, JPEG or SVG file.")] = None,
    no_logo: Annotated[bool, typer.Option("--no-logo", help="Leave the logo out.")] = False,
    rule: RuleOption = None,
    r: FactorOption = None,
    probability: ProbabilityOption = None,
    plan: OtherPlanOption = None,
    given: SetOption = None,
    bench: OtherBenchOption = None,
    certificate: CertificateOption = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write the report on a job or a session, as PDF or Word."""
    from benchmu.config.laboratory import JOB_FILE
    from benchmu.report import JobReportOptions, ReportOptions, write_report

    what_if = what_if_of(rule, r, probability, plan, given, bench, certificate)
    if authorise is None and (function or reissue):
        raise InputError("--function and --reissue need --authorise NAME.")
    if os.path.isdir(session) or session.name == JOB_FILE:  # noqa: PTH112 (it never raises)
        if what_if or number or customer or laboratory or address or logo:
            raise InputError(
                "A job's report takes its number, customer and letterhead from the laboratory "
                "folder, and has no what-if. Those options are for one session."
            )
        chosen = JobReportOptions(not no_annex, template, no_logo)
        signer = None if authorise is None else (authorise, function, reissue)
        written = _on_a_job(session, out, chosen, signer, force)
    elif authorise is not None:
        raise InputError("--authorise is for a job. For one session, use `benchmu sign-off`.")
    else:
        letterhead = laboratory, address, logo, no_logo, customer, number
        options = ReportOptions(*letterhead, not no_annex, template)
        written = write_report(session, out, options, what_if=what_if, force=force)
    tell_written(written, as_json=as_json)


def _on_a_job(
    job: Path,
    out: Path,
    options: "JobReportOptions",
    signer: tuple[str, str, str] | None,
    force: bool,
) -> "SavedFiles":
    from benchmu.report import SavedFiles, issue_report, report_ending, save_bytes, write_job_report
    from benchmu.report.job import check_job_target

    if signer is None:
        return write_job_report(job, out, options, force=force)
    ending, (who, function, changed) = report_ending(out, None), signer
    check_job_target(out, options, force=force)
    kept = issue_report(job, who=who, function=function, changed=changed, options=options).written
    save_bytes(out, next(each for each in kept.paths if each.suffix == ending).read_bytes())
    return SavedFiles((out, *kept.paths), kept.notes)
