"""Which sessions and issued reports a calibration's as-found errors affect."""

from functools import partial

from PySide6.QtWidgets import QWidget

from benchmu.config.laboratory import CalibrationRecordSpec
from benchmu.conformity import Verdict
from benchmu.gui.editors.form_words import with_spaced_names
from benchmu.gui.widgets import Banner, Cell, column, dotted, verdict_cell
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.choices import Choices
from benchmu.gui.widgets.dates import day_text, moment_text
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import EquipmentRecord, Laboratory, Recall, Rejudged, recall_for
from benchmu.session import ListedSession

_HINT = "Select a calibration with as-found points, and choose “Judge earlier sessions again”."
_MOST_NAMED = 3


class RecallView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.summary = Banner()
        self.reports = Choices(("Report to recall", "Job", "Issued on", "Authorised by"))
        self.sessions = Choices(("Session", "Started", "As issued", "With these errors"))
        self._worker = Background(self, read_only=True)
        self.setLayout(column(self.summary, (self.reports, 1), (self.sessions, 2), margin=4))
        self.clear()

    def clear(self, text: str = _HINT) -> None:
        self._worker.cancel()
        self.summary.say(text, Tone.MUTED)
        self.reports.hide()
        self.sessions.show_rows([])

    def judge(
        self, laboratory: Laboratory, record: EquipmentRecord, calibration: CalibrationRecordSpec
    ) -> None:
        self.clear(f"Judging the sessions before {calibration.certificate} again…")
        work = partial(recall_for, laboratory, record, calibration)
        self._worker.run(work, partial(self._show, calibration.certificate), self.summary.say)

    def _show(self, certificate: str, found: Recall) -> None:
        sessions = sorted(found.sessions, key=lambda each: not each.affected)
        affected = sum(each.affected for each in sessions)
        since = f"from {day_text(found.since)} " if found.since else ""
        lines = [
            f"Certificate {certificate}, for the sessions {since}up to {day_text(found.until)}. "
            f"Judged again: {len(sessions)}. Affected: {affected}. "
            f"Reports to recall: {len(found.reports)}. No file was changed.",
            *found.coverage,
        ]
        if found.unread:
            lines.append(f"Files that cannot be read, and may be affected: {len(found.unread)}.")
            lines += [each.problem for each in found.unread[:_MOST_NAMED]]
        in_doubt = found.unread or found.unlinked or not sessions
        tone = Tone.BAD if affected else Tone.CAUTION if in_doubt else Tone.GOOD
        self.summary.say("\n".join(lines), tone)
        rows = [(each.listed.path, _cells(each)) for each in sessions]
        rows[affected:affected] = [(each.path, _unlinked_cells(each)) for each in found.unlinked]
        self.sessions.paths = [path for path, _ in rows]
        self.sessions.show_rows([cells for _, cells in rows])
        self.reports.paths = [each.path.parents[1] for each in found.reports]
        self.reports.show_rows(
            [
                [
                    Cell(s.number, Tone.BAD, True),
                    p.parents[1].name,
                    day_text(s.date),
                    s.authorised_by,
                ]
                for p, s in ((each.path, each.spec) for each in found.reports)
            ]
        )
        self.reports.setVisible(bool(found.reports))


def _unlinked_cells(listed: ListedSession) -> list[Cell | str]:
    name = dotted(listed.job, listed.sample, listed.title)
    return [
        Cell(name, Tone.CAUTION, True, "It may have used this instrument."),
        moment_text(listed.started),
        verdict_cell(Verdict(listed.verdict) if listed.verdict else None),
        Cell("not linked", Tone.CAUTION),
    ]


def _cells(each: Rejudged) -> list[Cell | str]:
    listed = each.listed
    name = dotted(listed.job, listed.sample, listed.title)
    said = with_spaced_names(" ".join(each.sentences))
    issued, now = (verdict_cell(Verdict(v) if v else None) for v in (listed.verdict, each.verdict))
    return [
        Cell(name, Tone.BAD if each.affected else Tone.TEXT, True, said),
        moment_text(listed.started),
        issued,
        now._replace(note="affected" if each.affected else "same verdicts"),
    ]
