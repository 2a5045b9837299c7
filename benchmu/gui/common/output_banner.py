"""The report and the exports of a session, written off the window's thread."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QFileDialog

from benchmu.config.laboratory import laboratory_above
from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.widgets import Banner, ask, button, file_to_save
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.form_dialog import FormDialog, Values
from benchmu.gui.widgets.theme import Tone
from benchmu.report import ReportOptions, SavedFiles, export_session, write_budget, write_report
from benchmu.review import Correction
from benchmu.review.what_if import WhatIf
from benchmu.session import Started, laboratory_of

_PROGRESS_MS = 500
_EXPORTS = {"Workbook (*.xlsx)": ".xlsx", "CSV files (*.csv)": ".csv", "JSON (*.json)": ".json"}


class OutputBanner(Banner):
    """It shows the outcome of the last report or export."""

    def __init__(self, preferences: Preferences) -> None:
        opener = button("Open", self._open)
        super().__init__(opener, button("Dismiss", lambda: self.say(""), "link"))
        self._opener = opener
        self._preferences = preferences
        self._background = Background(self)
        self._written: Path | None = None
        self._doing = ""
        self._ticker = QTimer(self, interval=_PROGRESS_MS)
        self._ticker.timeout.connect(self._show_progress)

    def report(
        self,
        session: Path,
        started: Started,
        what_if: WhatIf | None = None,
        correction: Correction | None = None,
    ) -> None:
        stated = laboratory_of(started)
        logo = self._logo(started.bench_name, stated.logo)
        suggestion = session.with_name(session.stem + ("-what-if.pdf" if what_if else ".pdf"))

        def prepare(typed: Values) -> Callable[[], SavedFiles] | None:
            out = file_to_save(dialog, "Save the report", suggestion, "PDF (*.pdf);;Word (*.docx)")
            if out is None:
                return None
            self._preferences.keep("report/laboratory", typed["Laboratory"])
            options = ReportOptions(
                laboratory=typed["Laboratory"],
                logo=logo,
                customer=typed["Customer"],
                number=typed["Report number"],
                annex=annex.isChecked(),
            )
            return lambda: write_report(session, out, options, what_if=what_if, force=True)

        laboratory = stated.name or self._usual_laboratory()
        fields = {"Laboratory": laboratory, "Customer": "", "Report number": ""}
        subject = "the results as issued"
        if what_if:
            subject = "the what-if, beside what was issued"
        elif correction and not correction.refusal:
            subject = "the corrected results, beside what was issued"
        explanation = (
            f"The report shows {subject}. These fields are printed at its top, and may be empty."
        )
        dialog = FormDialog(self, "Save the report", explanation, fields, prepare, self.announce)
        annex = QCheckBox("With the annex: budgets, conditions and checklists")
        annex.setChecked(True)
        dialog.body.insertWidget(2, annex)
        dialog.show()

    def budget(self, name: str, text: str, folder: Path) -> None:
        """Of the text in the editor, whether or not that is saved."""
        kinds = "PDF (*.pdf);;Workbook (*.xlsx)"
        out = file_to_save(self, "Print the budget", folder / Path(name).with_suffix(".pdf"), kinds)
        if out is None:
            return

        def write() -> SavedFiles:
            with TemporaryDirectory() as scratch:
                (file := Path(scratch, name)).write_text(text, encoding="utf-8")
                return write_budget(file, out, force=True)

        self.tell(f"Writing {out.name}…", Tone.MUTED)
        self._background.run(write, self.announce, lambda reason: self.tell(reason, Tone.BAD))

    def export(self, session: Path) -> None:
        name, kind = QFileDialog.getSaveFileName(
            self, "Export", str(session.with_suffix("")), ";;".join(_EXPORTS)
        )
        if not name:
            return
        out = Path(name)
        if out.suffix.lower() not in _EXPORTS.values():
            out = out.with_name(out.name + _EXPORTS.get(kind, ".xlsx"))
        # The file dialog has asked about the name that was typed, and about no other.
        others = [out] if out != Path(name) else []
        if out.suffix.lower() == ".csv":
            others.append(out.with_stem(f"{out.stem}-results"))
        taken = " and ".join(path.name for path in others if path.exists())
        if taken and not ask(self, f"{taken} would be overwritten.", "Overwrite"):
            return
        self._write_export(session, out)

    def _write_export(self, session: Path, out: Path) -> None:
        def progress(fraction: float) -> None:  # on the export's thread, so it touches no widget
            self._doing = f"Writing {out.name}: {100 * fraction:.0f} %"

        self._doing = f"Writing {out.name}…"
        self.tell(self._doing, Tone.MUTED)
        self._ticker.start()
        self._background.run(
            lambda: export_session(session, out, force=True, progress=progress),
            self.announce,
            lambda reason: self.tell(reason, Tone.BAD),
        )

    def _show_progress(self) -> None:
        if self._background.busy:
            self.tell(self._doing, Tone.MUTED)
        else:
            self._ticker.stop()

    def _usual_laboratory(self) -> str:
        """For a session that names none."""
        with suppress(InputError):
            if (laboratory := self._preferences.laboratory) and (name := laboratory.spec.name):
                return name
        return self._preferences.text("report/laboratory")

    def _logo(self, bench: str, name: str) -> Path | None:
        """A session keeps its bench's text, but not the folder that the logo is named from."""
        known = [path for path in self._preferences.recent("bench") if path.name == bench]
        folders = [path.parent for path in known] + list(filter(None, map(laboratory_above, known)))
        logos = [folder / name for folder in folders if name]
        return next((logo for logo in logos if logo.is_file()), None)

    def tell(self, text: str, tone: Tone, written: Path | None = None) -> None:
        self._written = written
        self._opener.setVisible(written is not None)
        self.say(text, tone)

    def announce(self, written: SavedFiles) -> None:
        text = " ".join([f"Saved {' and '.join(map(str, written.paths))}.", *written.notes])
        self.tell(text, Tone.CAUTION if written.notes else Tone.GOOD, written.paths[0])

    def _open(self) -> None:
        if self._written:
            QDesktopServices.openUrl(QUrl.fromLocalFile(self._written.absolute()))
