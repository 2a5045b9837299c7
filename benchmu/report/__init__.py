"""Reports on a job, a session or a budget, and the exports of a session."""

from benchmu.report.budget_report import write_budget
from benchmu.report.job.issuing import ReportIssue, issue_report, write_job_report
from benchmu.report.job.report_choices import JobReportOptions, word_templates
from benchmu.report.job.state import ReportState, report_state
from benchmu.report.letterhead import ReportOptions
from benchmu.report.output_files import SavedFiles
from benchmu.report.session_export import EXPORT_ENDINGS, export_session
from benchmu.report.session_report import write_report

__all__ = [
    "EXPORT_ENDINGS",
    "JobReportOptions",
    "ReportIssue",
    "ReportOptions",
    "ReportState",
    "SavedFiles",
    "export_session",
    "issue_report",
    "report_state",
    "word_templates",
    "write_budget",
    "write_job_report",
    "write_report",
]
