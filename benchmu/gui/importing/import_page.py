"""Importing a log: what the file contains, which test it is of, and the session that it gives."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QPushButton, QScrollArea, QSizePolicy

from benchmu.config import Setup
from benchmu.errors import InputError
from benchmu.gui.common.page import Page
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.entry import Chooser, FieldInput
from benchmu.gui.editors.entry_list import EditRefused
from benchmu.gui.importing.chosen_test_form import ChosenTestForm
from benchmu.gui.importing.column_form import ColumnForm
from benchmu.gui.importing.import_messages import problem_of
from benchmu.gui.importing.reading_form import ReadingForm
from benchmu.gui.importing.stretch_form import StretchForm
from benchmu.gui.widgets import (
    Banner,
    Card,
    ElidedLabel,
    Label,
    Table,
    button,
    column,
    discard,
    file_to_open,
    holding,
    row,
    scrolling,
)
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.dates import moment_text
from benchmu.gui.widgets.theme import Tone
from benchmu.importing import ColumnCurve, ImportRequest, LogTimes, column_curve, import_session
from benchmu.logfiles import Log, LogError
from benchmu.report import Labels
from benchmu.text import counted

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".lvm")
_ROWS_SHOWN, _COLUMNS_SHOWN = 50, 80


class ImportPage(Page):
    def __init__(self, preferences: Preferences, path: Path | None = None) -> None:
        super().__init__(preferences)
        self.file: Path | None = None
        self.log: Log | None = None
        self.curve: ColumnCurve | None = None
        self._setup: Setup | None = None
        self._share = 0.0
        self._opener, self._plotter = (Background(self, read_only=True) for _ in range(2))
        self._importer = Background(self)
        self._name, self._size = ElidedLabel("No file is chosen", "muted"), Label(role="muted")
        self.reading, self.test = ReadingForm(), ChosenTestForm(preferences)
        self.columns, self.stretch, self.plotted = ColumnForm(), StretchForm(), Chooser()
        self.plotted.setAccessibleName("The column in the plot")
        self.table = Table([""])
        self._preview = Card("The first rows", (self.table, 1))
        self.problem, self._bar = Banner(), QProgressBar(textVisible=False)
        self.start = button("Import", self._import, "primary", "Make a session, and open it")
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(lambda: self._bar.setValue(round(100 * self._share)))
        self._form = self._lay_out()
        self.reading.edited.connect(self._read)
        self.test.changed.connect(self._check)
        self.columns.picked.connect(self._plot_column)
        self.plotted.activated.connect(self._plot)
        self._used = self._input()
        if path:
            self.choose_file(path)

    def title(self) -> str:
        return f"Import: {self.file.name}" if self.file else "Import a log"

    def topic(self) -> str:
        return "importing.md#in-the-window"

    def commands(self) -> dict[str, QPushButton]:
        return {"start": self.start}

    def has_unused_input(self) -> bool:
        return self._input() != self._used

    def _input(self) -> list[object]:
        typed = [each.value for each in self.findChildren(FieldInput) if each.touched]
        given = [self.test.plan, self.test.bench, *self.stretch.typed(), *typed]
        return [each for each in given if each is not None]

    def file_saved(self, path: Path) -> None:
        if path == self.test.bench:
            self.test.choose_bench(path)
        elif path == self.test.plan:
            self.test.choose_plan(path)

    def browse(self) -> None:
        folder = Path(self.preferences.text("log folder") or self.preferences.documents)
        kinds = f"Logs ({' '.join(f'*{each}' for each in _SUFFIXES)});;All files (*)"
        if path := file_to_open(self, "Choose the log", folder, kinds):
            self.preferences.keep("log folder", str(path.parent))
            self.choose_file(path)

    def choose_file(self, path: Path) -> None:
        self.file = path
        self._name.say(path.name)
        self.reading.clear()
        self.stretch.clear()
        self.changed.emit()
        self._read()

    def _lay_out(self) -> QScrollArea:
        self._columns_heading = Label("Columns and answers", "heading")
        form = scrolling(
            column(
                Label("Log", "heading"),
                row(button("Choose the file…", self.browse), (self._name, 1)),
                self.reading,
                Label("Test", "heading"),
                self.test,
                self.test.parameters.of_the_sample,
                self._columns_heading,
                self.columns,
                self.test.parameters.others,
                None,
                gap=6,
            )
        )
        self._left = holding(column((form, 1)))
        left = Card("", (self._left, 1), self.problem, row((self._bar, 1), self.start))
        plot = Card("", row((self.plotted, 1), None, self._size), (self.stretch, 1))
        self.setLayout(row((left, 2), (column((plot, 3), (self._preview, 2)), 3), margin=8))
        for each in (plot, self._preview):
            each.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._preview.setMinimumHeight(14 * self.fontMetrics().height())
        self._columns_heading.hide()
        return form

    # The file

    def _read(self) -> None:
        self.log = self.curve = None
        self._plotter.cancel()
        self.stretch.show_curve(None, None)
        self.table.show_rows([])
        self.plotted.clear()
        self._size.say("")
        self._clear_problems()
        if self.file:
            opening = partial(Log, self.file, self.reading.options())
            self._work_on(self._opener, opening, self._show_log)

    def _show_log(self, log: Log) -> None:
        self.log, shown = log, log.columns[:_COLUMNS_SHOWN]
        discard(self.table, self._preview.body)
        self.table = Table([each.heading for each in shown], right=range(1, len(shown)))
        self.table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        self._preview.body.addWidget(self.table, 1)
        rows = [[*cells, *[""] * len(shown)] for cells in log.layout.sample[:_ROWS_SHOWN]]
        self.table.show_rows([[cells[each.index] for each in shown] for cells in rows])
        self.plotted.clear()
        for each in log.numeric_columns:
            self.plotted.addItem(each.heading, each.index)
        self._plot()
        self._check()

    def _plot_column(self, index: int) -> None:
        if (position := self.plotted.findData(index)) not in (-1, self.plotted.currentIndex()):
            self.plotted.setCurrentIndex(position)
            self._plot()

    def _plot(self) -> None:
        if not (self.log and self.plotted.count()):
            return
        log, plotted = self.log, self.log.columns[self.plotted.currentData()]
        try:
            day, interval = self.reading.day(), self.reading.time("interval")
        except EditRefused as problem:
            self._refuse(problem)
            return

        def work() -> tuple[LogTimes, ColumnCurve]:
            times = LogTimes(log, day, interval)
            return times, column_curve(log, times, plotted)

        self._size.say("Reading…")
        self._work_on(self._plotter, work, lambda found: self._show_curve(*found))

    def _show_curve(self, times: LogTimes, curve: ColumnCurve) -> None:
        self.curve = curve
        self.stretch.show_curve(times, curve)
        began = f", from {moment_text(times.start)}" if times.date_known else ""
        self._size.say(f"{counted(curve.rows, 'row')}{began}")
        if not times.date_known:
            self.reading.reveal(["date"])
            note = (
                "The log has no date. If this is empty, today is used, also to check calibration."
            )
            self.reading.entries["date"].show_message(note, Tone.CAUTION)
        if not times.timed:
            self.reading.reveal(["interval"])

    # The test

    def _check(self) -> None:
        self._setup = None
        self.problem.say("")
        if not (self.test.plan and self.test.bench):
            return
        try:
            self._setup = setup = self.test.setup()
        except InputError as error:
            self.problem.say(problem_of(error).sentence)
            return
        self.stretch.show_plan(setup.plan)
        if self.log:
            self.columns.show_test(self.log, setup)
            self._columns_heading.show()

    def _import(self) -> None:
        self._clear_problems()
        try:
            if self.file is None:
                raise InputError("Choose the file first.")
            if self.log is None:
                self._read()  # which says again why it cannot be read
                return
            self._setup = setup = self.test.setup()
            self.stretch.show_plan(setup.plan)
            self.columns.show_test(self.log, setup)
            sample, out = self.test.destination(setup)
            request = replace(self._request(self.file), sample=sample)
        except InputError as error:
            self._refuse(error)
            return

        def work() -> Path:
            out.parent.mkdir(parents=True, exist_ok=True)
            import_session(request, setup, out, partial(setattr, self, "_share"))
            return out

        self._set_working(True)
        self._work_on(self._importer, work, self._imported)

    def _request(self, file: Path) -> ImportRequest:
        return ImportRequest(
            file,
            self.reading.options(),
            operator=str(self.test.operator.value or ""),
            columns=self.columns.chosen_columns(),
            units=self.columns.stated_units(),
            stretches=self.stretch.stretches(),
            day=self.reading.day(),
            interval=self.reading.time("interval"),
            switched_off=self.reading.time("switched-off"),
            answers=self.columns.given_answers(),
        )

    def _set_working(self, working: bool) -> None:
        self._share = 0.0
        self._bar.setValue(0)
        for each in (self.start, self._left, self.stretch):
            each.setEnabled(not working)
        if working:
            self._timer.start()
        else:
            self._timer.stop()

    def _imported(self, out: Path) -> None:
        self._set_working(False)
        self._used = self._input()
        self.problem.say(f"Imported as {out.name}.", Tone.GOOD)
        self.saved.emit(out)
        self.open_requested.emit(out)

    # Problems

    def _clear_problems(self) -> None:
        self.problem.say("")
        for entry in self.reading.entries.values():
            entry.show_message("")

    def _refuse(self, error: InputError) -> None:
        if isinstance(error, EditRefused):
            error.show()
            if self._form.isAncestorOf(error.entry):
                QTimer.singleShot(
                    0, error.entry, partial(self._form.ensureWidgetVisible, error.entry)
                )
        else:
            self._complain(error)

    def _work_on(
        self, background: Background, work: Callable[[], object], done: Callable[[Any], object]
    ) -> None:
        """`Background` passes on only the text of an error, and a LogError has fields too."""

        def attempt() -> Callable[[], object]:
            try:
                return partial(done, work())
            except LogError as error:
                return partial(self._complain, error)

        background.run(attempt, lambda outcome: outcome(), self._complain)

    def _complain(self, error: InputError | str) -> None:
        self._set_working(self._importer.busy)
        self._size.say("")
        problem = problem_of(error, self.file)
        sentence = Labels([self._setup] if self._setup else [])(problem.sentence)
        self.reading.reveal(problem.options)
        fields: dict[str, FieldInput] = {**self.reading.entries}
        if problem.channel in self.columns.columns:
            fields["column"] = self.columns.columns[problem.channel]
            fields["unit"] = self.columns.units[problem.channel]
        if entry := next((fields[each] for each in problem.options if each in fields), None):
            self._refuse(EditRefused(entry, sentence))
        else:
            self.problem.say(sentence)
