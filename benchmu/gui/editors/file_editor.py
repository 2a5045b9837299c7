"""What the editors of files share: outline, form, text, undo and saving."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QFontDatabase, QKeySequence, QShortcut, QTextCursor
from PySide6.QtWidgets import QLayout, QPlainTextEdit, QSplitter, QTabWidget

from benchmu.config import is_shipped
from benchmu.config.editing import save_text
from benchmu.config.files import Key
from benchmu.diagnostics import log
from benchmu.errors import InputError
from benchmu.gui.common.page import Page
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.fields import Section
from benchmu.gui.editors.file_chooser import FOLDERS
from benchmu.gui.editors.pane import Pane
from benchmu.gui.editors.toml_document import Document, FormProblem, problems_in
from benchmu.gui.widgets import (
    Banner,
    Card,
    Cell,
    ElidedLabel,
    Table,
    ask,
    button,
    column,
    file_to_save,
    holding,
    row,
    tell,
)
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.theme import Tone
from benchmu.text import read_text

_PAUSE_MS = 150
NO_PROBLEM = "No problem was found."


@dataclass(frozen=True)
class Part:
    """A line of the outline. The file's own keys are the part with the empty key."""

    key: Key
    name: str
    note: str = ""
    inner: bool = False


class FileEditor(Page):
    """A subclass writes the methods under "What an editor supplies", and calls `lay_out`."""

    kind = ""

    def __init__(self, preferences: Preferences, path: Path | None, blank: str) -> None:
        super().__init__(preferences, path)
        self._stored = read_text(path) if path else blank
        self.document = Document(self._stored, self)
        self.selected: Key = ()
        self.problems: list[FormProblem] = []
        self.pane = Pane(self.document)
        self.outline = Table([""], selectable=True)
        self.text = QPlainTextEdit(lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.tabs = QTabWidget()
        self._go = button("Go to it", self._go_to_problem, "link")
        self.banner = Banner(self._go, lines=2)  # always shown, so that nothing moves
        self._parts: Sequence[Part] = ()
        self._place = ElidedLabel(role="muted")
        self._undo = button("Undo", self.document.undo, tip="Ctrl+Z")
        self._checker = Background(self)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._check)
        self.outline.chosen.connect(lambda number: self.select(self._parts[number].key))
        self.text.textChanged.connect(self._typed)
        self.document.changed.connect(self._changed)
        context = Qt.ShortcutContext.WidgetWithChildrenShortcut
        keys = QKeySequence.StandardKey
        for key, act in ((keys.Undo, self.document.undo), (keys.Redo, self.document.redo)):
            QShortcut(key, self, act, context=context)

    # What an editor supplies

    def parts(self) -> Sequence[Part]:
        raise NotImplementedError

    def sections(self) -> Sequence[Section]:
        """Of the selected part."""
        raise NotImplementedError

    def examination(self) -> Callable[[], Any]:
        """Work for another thread, which raises InputError with what is wrong in the text."""
        raise NotImplementedError

    def examined(self, outcome: Any) -> None:
        """With the outcome of that work, or None if it raised."""

    def text_for(self, path: Path) -> str:
        return self.document.text

    # The page

    def lay_out(self, actions: QLayout, beside: QLayout, widths: Sequence[int]) -> None:
        forms = QSplitter(childrenCollapsible=False)
        forms.addWidget(Card("", (self.outline, 1), actions))
        forms.addWidget(self.pane)
        self.tabs.addTab(holding(column(forms)), "Form")
        self.tabs.addTab(self.text, "Text")
        whole = QSplitter(childrenCollapsible=False)
        whole.addWidget(self.tabs)
        whole.addWidget(holding(beside))
        for splitter, sizes in ((forms, widths[:2]), (whole, (sum(widths[:2]), widths[2]))):
            splitter.setHandleWidth(8)
            splitter.setSizes([10 * size for size in sizes])
        saving = (button("Save as…", self.save_as), button("Save", self.save, "primary"))
        top = row((self._place, 1), self._undo, *saving)
        self.setLayout(column(top, (whole, 1), self.banner, margin=10))
        self._say("Checking…", Tone.MUTED, can_go=False)
        self._changed()
        self.tabs.setCurrentIndex(0 if self.document.readable else 1)
        self.tabs.currentChanged.connect(self._show_problems)

    @property
    def settled(self) -> bool:
        """Whether what is shown is of the present text."""
        return not (self._pause.isActive() or self._checker.busy)

    def title(self) -> str:
        return self.path.name if self.path else f"New {self.kind}"

    def is_modified(self) -> bool:
        pending = any(entry.pending for entry in self.pane.entries.values())
        return pending or self.document.text != self._stored

    def save(self) -> bool:
        """A file with problems is saved too, so that unfinished work is not lost."""
        if self.path is None or is_shipped(self.path):
            return self.save_as()
        if self._changed_outside(self.path):
            question = (
                f"{self.path.name} was changed by another program or user after you opened it."
            )
            answer = ask(self, question, "Save under another name", "Replace it")
            if answer != "Replace it":
                return bool(answer) and self.save_as()
        return self._write(self.path)

    def usual_path(self) -> Path:
        """The file's own path, or a path in the laboratory's folder for this kind of file."""
        if self.path and not is_shipped(self.path):
            return self.path
        folder = self.preferences.documents
        if laboratory := self.preferences.laboratory:
            folder = laboratory.folder / FOLDERS[self.kind]
        return folder / (self.path.name if self.path else f"{self.kind}.toml")

    def save_as(self) -> bool:
        suggestion = self.usual_path()
        with suppress(OSError):
            suggestion.parent.mkdir(parents=True, exist_ok=True)
        kinds = f"{self.kind.capitalize()} files (*.toml)"
        path = file_to_save(self, f"Save the {self.kind}", suggestion, kinds)
        return path is not None and self._write(path)

    def select(self, key: Key) -> None:
        self.pane.finish()
        self.selected = key
        self.refresh()
        self.pane.verticalScrollBar().setValue(0)

    def open_part(self, key: Key) -> None:
        """Selects a part that the next change of the document will make."""
        self.selected = key

    def change(self, edit: Callable[[], str], select: Key | None = None) -> None:
        """One step that can be undone. `edit` gives the new text."""
        self.pane.finish()
        try:
            self.document.replace(edit())
        except InputError as error:
            tell(self, str(error))
        else:
            self.select(self.selected if select is None else select)

    def refresh(self) -> None:
        self._parts = self.parts()
        keys = [part.key for part in self._parts]
        self.selected = self.selected if self.selected in keys else ()
        self.outline.show_rows([[self._cell(part)] for part in self._parts])
        self.outline.select(keys.index(self.selected))
        self.pane.show_sections(self.sections())
        self.tabs.widget(0).setEnabled(self.document.readable)  # type: ignore[union-attr]
        self._undo.setEnabled(self.document.can_undo)
        if self.path and is_shipped(self.path):
            self._place.say(
                f"This {self.kind} is shipped with benchmu. Saving makes your own copy."
            )
        else:
            self._place.say(str(self.path) if self.path else "Not saved yet")

    def show_again(self) -> None:
        """Forms that cannot be built again are taken away, and the text is shown."""
        self.pane.forget()
        try:
            self.refresh()
        except Exception:
            log.exception("The forms could not be built again.")
            self.pane.forget()
            self.tabs.setCurrentWidget(self.text)

    def _cell(self, part: Part) -> Cell:
        wrong = any(self._part_of(problem) == part.key for problem in self.problems)
        text = f"{part.name} · {part.note}" if part.note else part.name
        text = f"     {text}" if part.inner else text
        if wrong:
            return Cell(f"{text}  ✕", Tone.BAD, bold=not part.inner)
        return Cell(text, bold=not part.inner)

    def _part_of(self, problem: FormProblem) -> Key:
        return next((p.key for p in self._parts if p.key and problem.is_within(p.key)), ())

    def _go_to_problem(self) -> None:
        if not self.problems:
            return
        problem = self.problems[0]
        self.select(self._part_of(problem))
        marked = self.pane.marked()
        if marked and self.document.readable and self.tabs.currentIndex() == 0:
            self.pane.ensureWidgetVisible(marked)
        elif problem.line:
            self.show_line(problem.line)

    def show_line(self, line: str) -> None:
        self.tabs.setCurrentIndex(1)
        block = self.text.document().findBlockByNumber(int(line or 1) - 1)
        self.text.setTextCursor(QTextCursor(block))
        self.text.setFocus()

    def _typed(self) -> None:
        self.document.replace(self._plain_text(), self.text)

    def _plain_text(self) -> str:
        """`toPlainText` would turn the non-breaking spaces of comments into ordinary ones."""
        return self.text.document().toRawText().replace("\u2029", "\n").replace("\u2028", "\n")

    def _changed(self) -> None:
        if self._plain_text() != self.document.text:
            with QSignalBlocker(self.text):
                self.text.setPlainText(self.document.text)
        self._checker.cancel()
        self._pause.start()  # first, so that a fault in a form does not end the checking
        self.refresh()
        self.changed.emit()

    def _check(self) -> None:
        self._checker.run(
            self.examination(),
            lambda outcome: self._checked(outcome, ""),
            lambda error: self._checked(None, error),
        )

    def _checked(self, outcome: Any, error: str) -> None:
        self.problems = problems_in(error)
        self._show_problems()
        self.examined(outcome)
        self.refresh()

    def _show_problems(self) -> None:
        if self.problems:
            first, *others = self.problems
            more = f"  (and {len(others)} more)" if others else ""
            tone = Tone.CAUTION if "is missing" in first.message else Tone.BAD
            self._say(self._worded(first) + more, tone)
        else:
            self._say(NO_PROBLEM, Tone.ACCENT, can_go=False)
        self.pane.show_problems(self.problems)

    def _say(self, text: str, tone: Tone, *, can_go: bool = True) -> None:
        self.banner.say(text, tone)
        self._go.setVisible(can_go)

    def _worded(self, problem: FormProblem) -> str:
        """The key and the line are shown only beside the text."""
        if self.tabs.currentWidget() is self.text or not self.document.readable:
            return str(problem)
        part = next((p for p in self._parts if p.key and problem.is_within(p.key)), None)
        return f"{part.name}: {problem.in_a_form}" if part else problem.in_a_form

    def _changed_outside(self, path: Path) -> bool:
        try:
            return path.exists() and read_text(path) != self._stored
        except InputError:
            return True

    def _write(self, path: Path) -> bool:
        self.pane.finish()
        try:
            if is_shipped(path):
                raise InputError("That folder contains the shipped files. Choose another folder.")
            text = self.text_for(path)
            save_text(path, text)
        except InputError as error:
            tell(self, str(error))
            return False
        self.path, self._stored = path, text
        self.document.replace(text)
        self.preferences.note_recent(self.kind, path)
        self._changed()
        self.saved.emit(path)
        return True
