"""What the run asks of the operator: to do something, to say yes or no, or to type a reading."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame, QLineEdit

from benchmu.acquisition import Prompt
from benchmu.errors import InputError
from benchmu.gui.widgets import Label, button, column, row, set_look
from benchmu.gui.widgets.theme import Tone, scaled_font

_LOCKED_MS = 350  # so that a double click cannot answer the next prompt as well


class PromptBar(QFrame):
    def __init__(self, answer: Callable[[Prompt, str], None], words: Callable[[str], str]) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.setProperty("tone", Tone.ACCENT.value)
        self.prompt: Prompt | None = None
        self._answer, self._words = answer, words
        self.question, self.hint = Label(wrap=True), Label(wrap=True)
        for label in (self.question, self.hint):
            label.setMinimumWidth(1)  # a long word must not widen the window
        self.entry, self._unit = QLineEdit(), Label()
        self.entry.setAccessibleName("Reading")
        self.entry.returnPressed.connect(lambda: self._send(self.entry.text()))
        self.record = button("Record", lambda: self._send(self.entry.text()), "primary")
        self.confirm = button("Done", lambda: self._send(""), "primary")
        self.confirm.setAutoDefault(True)
        self.yes = button("Yes", lambda: self._send("yes"))
        self.no = button("No", lambda: self._send("no"))
        self._controls = {
            "reading": (self.entry, self._unit, self.record),
            "confirm": (self.confirm,),
            "yes-no": (self.yes, self.no),
        }
        controls = [each for group in self._controls.values() for each in group]
        for each in (self.question, *controls):
            each.setFont(scaled_font(each, 1.45, bold=True))
        for each in (self.record, self.confirm, self.yes, self.no):
            each.setMinimumWidth(4 * each.fontMetrics().height())
        self.entry.setFixedWidth(self.entry.fontMetrics().horizontalAdvance("0" * 13))
        layout = row((column(self.question, self.hint, gap=2), 1), *controls)
        layout.setContentsMargins(16, 8, 12, 8)
        self.setLayout(layout)
        self._unlocking = QTimer(self, singleShot=True, interval=_LOCKED_MS)
        self._unlocking.timeout.connect(self._unlock)
        self.hide()

    def show_prompt(self, prompt: Prompt | None, hint: str = "", *, overloads: bool = True) -> None:
        self.prompt = prompt
        self.setVisible(prompt is not None)
        if prompt is None:
            return
        self.question.say(self._words(prompt.text))
        self._unit.say(prompt.unit)
        self.entry.clear()
        if prompt.kind == "reading":
            overload = ", or type OL for an overload" if overloads else ""
            hint = f"{hint} Use a decimal point or comma{overload}.".strip()
        self._say(hint, Tone.MUTED)
        for kind, controls in self._controls.items():
            for each in controls:
                each.setVisible(kind == prompt.kind)
        self._enable(False)
        self._unlocking.start()
        if prompt.kind == "reading" and self.isVisible():
            self.entry.setFocus()

    def _enable(self, enabled: bool) -> None:
        for each in (self.confirm, self.yes, self.no):
            each.setEnabled(enabled)

    def _unlock(self) -> None:
        self._enable(True)
        if self.confirm.isVisible():
            self.confirm.setFocus()

    def _say(self, text: str, tone: Tone) -> None:
        self.hint.say(text, tone)
        self.hint.setVisible(bool(text))
        set_look(self.entry, "tone", tone.value)

    def _send(self, text: str) -> None:
        if self.prompt is None:
            return
        try:
            self._answer(self.prompt, text)
        except InputError as error:
            self._say(self._words(str(error)), Tone.BAD)
            self.entry.selectAll()
