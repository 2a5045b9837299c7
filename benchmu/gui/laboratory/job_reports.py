"""A job's report: drafts, authorising, reissuing, and the reports that were issued."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from benchmu.errors import InputError
from benchmu.gui.common.output_banner import OutputBanner
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.fields import Field
from benchmu.gui.editors.record_form import WHO, RecordDialog, Work, field
from benchmu.gui.laboratory.home_panel import open_outside
from benchmu.gui.laboratory.session_cells import about_job
from benchmu.gui.widgets import Cell, Table, button, column, file_to_save, row
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.dates import day_text
from benchmu.gui.widgets.notes import Note, Notes
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import IssuedReport, Job, Laboratory
from benchmu.report import (
    JobReportOptions,
    ReportIssue,
    ReportState,
    issue_report,
    report_state,
    word_templates,
    write_job_report,
)

_KINDS = {".pdf": "PDF", ".docx": "Word"}


class JobReports(QWidget):
    issued = Signal()

    def __init__(self, preferences: Preferences, laboratory: Laboratory) -> None:
        super().__init__()
        self._preferences, self._laboratory = preferences, laboratory
        self._job: Job | None = None
        self._reports: Sequence[IssuedReport] = ()
        self._checker = Background(self, read_only=True)
        self.outputs = OutputBanner(preferences)
        headings = "Issued report", "Date", "Authorised by", "Replaces"
        self.table = Table(headings, selectable=True)
        self.table.activated.connect(lambda: self._open(".pdf"))
        self.authorise = button("", self._check, "primary")
        self._openers = [
            button(f"Open the {k} file", partial(self._open, e)) for e, k in _KINDS.items()
        ]
        actions = row(button("Save a draft…", self._draft), self.authorise, None, *self._openers)
        self.setLayout(column(actions, self.outputs, (self.table, 1), margin=4))

    def show_reports(self, job: Job, reports: Sequence[IssuedReport]) -> None:
        if self._job and self._job.folder != job.folder:
            self._checker.cancel()
            self.outputs.say("")
        replaced = {each.spec.replaces for each in reports}
        self._job = job
        was = self._reports
        self._reports = sorted(reports, key=lambda e: (e.spec.number not in replaced, e.spec.date))
        self._reports.reverse()
        self.table.show_rows(
            [
                [
                    Cell(f"{s.number}, replaced", Tone.MUTED)
                    if s.number in replaced
                    else Cell(s.number, bold=True),
                    day_text(s.date),
                    s.authorised_by,
                    s.replaces,
                ]
                for s in (each.spec for each in self._reports)
            ]
        )
        if reports and was != self._reports:
            self.table.select(0)
        self.authorise.setText("Reissue…" if reports else "Authorise…")
        for each in self._openers:
            each.setVisible(bool(reports))

    def _open(self, ending: str) -> None:
        if (number := self.table.selected) is not None:
            report = self._reports[number]
            files = (each for each in report.files if each.suffix == ending)
            open_outside(self, next(files, report.path.with_suffix(ending)))

    def _option_fields(self) -> list[Field]:
        annexes = (("With budgets, conditions and checklists", None), ("Left out", "none"))
        own = tuple((each.stem, each.name) for each in word_templates(self._laboratory))
        templates = (("The built-in layout", None), *own)
        hint = "Put your own templates into the laboratory's templates folder."
        return [
            field("annex", "Annex", "choice", choices=annexes),
            field("template", "Word template", "choice", hint=hint, choices=templates),
        ]

    def _options(self, values: dict[str, Any]) -> JobReportOptions:
        for key in ("annex", "template"):
            self._preferences.keep(f"report/{key}", values.get(key, ""))
        templates = {each.name: each for each in word_templates(self._laboratory)}
        return JobReportOptions("annex" not in values, templates.get(values.get("template", "")))

    def _show(self, dialog: RecordDialog) -> None:
        """With the choices of last time."""
        for key, entry in dialog.form.entries.items():
            last = self._preferences.text(f"report/{key[0]}") or None
            offered = [value for _, value in entry.field.choices]
            if key != WHO.key:
                entry.show_value(last if not offered or last in offered else next(iter(offered)))
        dialog.show()

    def _draft(self) -> None:
        if (job := self._job) is None:
            return

        def work(values: dict[str, Any]) -> Work | None:
            ending = values["kind"]
            self._preferences.keep("report/kind", ending)
            suggestion = job.folder / f"{job.folder.name} draft{ending}"
            out = file_to_save(
                dialog, "Save the draft", suggestion, f"{_KINDS[ending]} (*{ending})"
            )
            if out is None:
                return None
            return partial(write_job_report, job.folder, out, self._options(values), force=True)

        explanation = (
            "The report is marked DRAFT and has no number. If nothing has changed since the last "
            "issued "
            "report, you get that report again."
        )
        kinds = tuple((name, ending) for ending, name in _KINDS.items())
        fields = [field("kind", "Kind of file", "choice", choices=kinds), *self._option_fields()]
        done = self.outputs.announce
        dialog = RecordDialog(
            self, self._preferences, "Save the draft", explanation, fields, ["kind"], work, done
        )
        self._show(dialog)
        dialog.form["kind"].show_value(dialog.form["kind"].value or ".pdf")

    def _check(self) -> None:
        if job := self._job:
            self.outputs.tell("Verifying the job's sessions…", Tone.MUTED)
            failed = partial(self.outputs.tell, tone=Tone.BAD)
            self._checker.run(partial(report_state, job.folder), partial(self._ask, job), failed)

    def _ask(self, job: Job, state: ReportState) -> None:
        self.outputs.say("")
        fields = [WHO, field("function", "Your function", example="such as Technical manager")]
        action = "Authorise the report"
        explanation = "The report gets the next number, and is kept as PDF and as Word."
        if state.latest:
            fields.append(field("changed", "What has changed", "paragraph"))
            action = "Reissue the report"
            explanation = f"The new report replaces {state.latest.spec.number}, and says so."
        if state.obstacles:
            fields, explanation = [], "The report cannot be authorised yet. You can save a draft."

        def work(values: dict[str, Any]) -> Work:
            if state.obstacles:
                raise InputError(state.obstacles[0])
            self._preferences.keep("report/function", values.get("function", ""))
            stated = {key: values.get(key, "") for key in ("who", "function", "changed")}
            return partial(issue_report, job.folder, **stated, options=self._options(values))

        fields += self._option_fields() if fields else []
        dialog = RecordDialog(
            self,
            self._preferences,
            action,
            explanation,
            fields,
            ("who", "changed"),
            work,
            self._done,
        )
        unchanged = ["Nothing has changed since the last report."] if state.current else []
        notes = [
            *(Note("✕", text, Tone.BAD) for text in state.obstacles),
            *(Note("△", text, Tone.CAUTION) for text in (*state.cautions, *unchanged)),
            *(Note("Changed", text, Tone.ACCENT) for text in state.changes),
        ]
        if notes:
            listing = Notes()
            listing.show_notes([each._replace(text=about_job(each.text, job)) for each in notes])
            listing.setMinimumHeight(11 * self.fontMetrics().height())
            dialog.body.insertWidget(1, listing, 1)
        dialog.action.setEnabled(not state.obstacles)
        self._show(dialog)

    def _done(self, issue: ReportIssue) -> None:
        said = " ".join(issue.written.notes) or f"Report {issue.report.spec.number} is issued."
        self.outputs.tell(said, Tone.ACCENT, issue.written.paths[0])
        self.issued.emit()
