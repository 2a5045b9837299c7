"""The page on which a bench is commissioned: the request, the questions and the findings."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import QTimer, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QFileDialog, QLineEdit, QPushButton

from benchmu.acquisition import Prompt
from benchmu.commissioning import Commissioning, Request, SavedRecord, must_be_started, summary_of
from benchmu.config import is_shipped, load_bench
from benchmu.config.bench import check_drivers
from benchmu.config.commissioning import FOLDER, CommissioningCheck
from benchmu.errors import BenchmuError
from benchmu.gui.commissioning.switch_form import SwitchForm
from benchmu.gui.common.page import Page
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.form_words import with_spaced_names
from benchmu.gui.live.prompt_bar import PromptBar
from benchmu.gui.widgets import (
    Banner,
    Card,
    Cell,
    Label,
    Table,
    button,
    column,
    holding,
    literal,
    row,
    scrolling,
)
from benchmu.gui.widgets.background import explain
from benchmu.gui.widgets.theme import Tone
from benchmu.text import capitalised, in_words

_POLL_MS = 100
_TONES = {"held": Tone.GOOD, "failed": Tone.BAD, "not shown": Tone.CAUTION, "stopped": Tone.CAUTION}
_PURPOSE = (
    "benchmu checks every function that it needs on each instrument, and writes a record. "
    "The instruments are reset. Sources and testers are switched off."
)


class CommissioningPage(Page):
    """Raises InputError for a bench that is wrong. The main window calls `begin`."""

    start_requested = Signal()
    progressed = Signal()
    ended = Signal()

    def __init__(self, preferences: Preferences, bench: Path) -> None:
        super().__init__(preferences)
        self.bench = bench
        self.work: Commissioning | None = None
        self.filed: Sequence[SavedRecord] = ()
        self.running = False
        self.operator = QLineEdit(preferences.text("operator"))
        self.folder = QLineEdit(placeholderText="the usual folder")
        if is_shipped(bench):
            self.folder.setText(str(preferences.documents / FOLDER))
        self.compare = QCheckBox("Compare with panels and known values")
        self.start = button("Start", self.start_requested.emit, "primary", "F5")
        self.skip = button("Skip this check", self._leave_out)
        self.prompt_bar = PromptBar(self._answer, self._words)
        self.banner = Banner(folder := button("Open the folder", self._open_folder))
        self._folder_button = folder
        self.table = Table(["Check", "Outcome", "Finding"], wide=2, selectable=True)
        self.detail = Label(wrap=True)
        self.detail.setMinimumWidth(1)  # a long path must not widen the window
        self.table.chosen.connect(self._show_detail)
        self._options = scrolling(column())
        self._fill_options()
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)
        self._request = holding(
            column(
                Label(_PURPOSE, "muted", wrap=True),
                Label("Operator"),
                self.operator,
                Label("Folder for the records"),
                row((self.folder, 1), button("Choose…", self._choose_folder)),
                self.compare,
                (self._options, 1),
                self.start,
                gap=6,
            )
        )
        request = Card("Commissioning", (self._request, 1))
        request.setFixedWidth(22 * self.fontMetrics().height())
        findings = Card("Findings", (self.table, 1), self.detail)
        asking = row((self.prompt_bar, 1), self.skip)
        self.setLayout(column(asking, self.banner, (row(request, (findings, 1)), 1), margin=10))
        self.skip.hide()

    def topic(self) -> str:
        return "commissioning.md"

    def title(self) -> str:
        return f"Commissioning: {self.bench.stem}"

    def commands(self) -> dict[str, QPushButton]:
        return {"start": self.start}

    def set_bench_in_use(self, in_use: bool) -> None:
        self._request.setEnabled(not in_use)

    def file_saved(self, path: Path) -> None:
        if path.resolve() == self.bench.resolve() and not self.running:
            try:
                self._fill_options()
            except BenchmuError as error:
                self._say(str(error), Tone.BAD)

    def begin(self) -> None:
        names = [name for name, box in self.instruments.items() if box.isChecked()]
        switched = {n: form.asked() for n, form in self.switches.items() if form.wanted.isChecked()}
        if not names:
            self._say("Choose at least one instrument.", Tone.BAD)
            return
        folder, operator = self.folder.text().strip(), self.operator.text()
        out = self.bench.parent / folder if folder else None
        try:
            self.work = work = Commissioning(
                Request(self.bench, out, operator, names, self.compare.isChecked(), switched)
            )
        except BenchmuError as error:
            self._say(str(error), Tone.BAD)
            return
        self.preferences.keep("operator", operator)
        self.filed, self.running = (), True
        self.detail.say("")
        self._say(
            " ".join([*work.warnings, "Checking the instruments…"]),
            Tone.CAUTION if work.warnings else Tone.MUTED,
        )
        work.start()
        self._timer.start()

    def _fill_options(self) -> None:
        bench = load_bench(self.bench)
        drivers, self._names = check_drivers(bench).drivers, {*bench.instruments, *bench.channels}
        self.instruments = {
            name: QCheckBox(literal(capitalised(in_words(name)))) for name in drivers
        }
        for box in self.instruments.values():
            box.setChecked(True)
        self.switches = {n: SwitchForm(n, d) for n, d in drivers.items() if must_be_started(d)}
        on = [Label("Switch on, after a warning", "caption")] if self.switches else []
        parts = (Label("Instruments", "caption"), *self.instruments.values(), *on)
        self._options.setWidget(holding(column(*parts, *self.switches.values(), None, gap=6)))

    def _poll(self) -> None:
        if (work := self.work) is None:
            return
        done = work.wait(0)
        if (prompt := work.prompt) is not self.prompt_bar.prompt:
            self.prompt_bar.show_prompt(prompt, overloads=False)
            self.skip.setVisible(prompt is not None and prompt.kind == "reading")
        if done:
            self._timer.stop()
            self.running = False
            self._conclude(work)
        self._show_checks(work.checks)
        (self.ended if done else self.progressed).emit()

    def _conclude(self, work: Commissioning) -> None:
        for form in self.switches.values():
            form.wanted.setChecked(False)  # each switching on is asked for again
        try:
            self.filed = filed = work.result()
        except Exception as error:
            self._say(explain(error), Tone.BAD)
            return
        failed = [each.record.instrument for each in filed if each.record.outcome == "failed"]
        problems = [problem for each in filed for problem in each.problems]
        lead, tone = "No check failed.", Tone.GOOD
        if failed or problems:
            lead = " ".join(
                [f"A check failed for {', '.join(failed)}." if failed else "", *problems]
            )
            tone = Tone.BAD
        elif not all(each.held for each in filed):
            lead, tone = f"The commissioning was not finished. {work.stop_reason}", Tone.CAUTION
        notes = dict.fromkeys(note for each in filed for note in each.notes)
        self._say(
            " ".join([lead.strip(), f"The records are in {self._folder_of_records()}.", *notes]),
            tone,
        )
        self.detail.say("Select a line to see its whole text.", Tone.MUTED)

    def _show_checks(self, checks: Mapping[str, Sequence[CommissioningCheck]]) -> None:
        records = {each.record.instrument: each.record for each in self.filed}
        rows: list[list[Cell | str]] = []
        for name, found in checks.items():
            head: list[Cell | str] = [Cell(capitalised(in_words(name)), bold=True), "", ""]
            if record := records.get(name):
                unit = f"{record.unit} (simulated)" if record.simulated else record.unit
                head[1] = Cell(record.outcome, _TONES[record.outcome], bold=True)
                head[2] = Cell(f"{unit}. {summary_of(record)}", bold=True)
            rows.append(head)
            rows += [
                [
                    f"    {self._words(c.name)}",
                    Cell(c.outcome, _TONES[c.outcome]),
                    self._words(c.sentence),
                ]
                for c in found
            ]
            rows += [[f"    {what}", "", text] for what, text in (record.remarks if record else ())]
        self.table.show_rows(rows)

    def _show_detail(self, line: int) -> None:
        check, _, finding = self.table.texts()[line]
        self.detail.say(f"{check.strip()}: {finding}", Tone.TEXT)

    def _words(self, text: str) -> str:
        """A key of the bench file keeps its spelling, because the user may have to type it."""
        return with_spaced_names(text, lambda name: in_words(name) if name in self._names else name)

    def _say(self, text: str, tone: Tone) -> None:
        self._folder_button.setVisible(bool(self.filed))
        self.banner.say(self._words(text), tone)

    def _answer(self, prompt: Prompt, text: str) -> None:
        if self.work:
            self.work.answer(prompt, text)

    def _leave_out(self) -> None:
        if prompt := self.prompt_bar.prompt:
            self._answer(prompt, "")

    def _choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Choose a folder", self.folder.text()):
            self.folder.setText(str(Path(name)))

    def _folder_of_records(self) -> Path:
        """In the register each instrument has its own, and this is the one above them."""
        folders = [each.files["trace"].resolve().parent for each in self.filed]
        return next(
            (
                f
                for f in (folders[0], *folders[0].parents)
                if all(e.is_relative_to(f) for e in folders)
            ),
            folders[0],
        )

    def _open_folder(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(self._folder_of_records()))
