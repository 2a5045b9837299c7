"""A few fields and one action. It is not modal, so that Stop stays in reach."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.frames import Banner, column, row
from benchmu.gui.widgets.text import Label, button

Values = Mapping[str, str]


class FormDialog(QDialog):
    """`fields` are labels with their first values.

    `prepare` is given what was typed and returns the work for a thread, or None for no work. If the
    work fails, the dialog stays open with the reason and with all that was typed.
    """

    def __init__(
        self,
        parent: QWidget,
        action: str,
        explanation: str,
        fields: Values,
        prepare: Callable[[Values], Callable[[], Any] | None],
        done: Callable[[Any], object] = lambda _: None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(action)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(38 * self.fontMetrics().height())
        self._prepare, self._done = prepare, done
        self._background = Background(self)
        self.fields = {label: QLineEdit(value) for label, value in fields.items()}
        form = QFormLayout()
        for label, field in self.fields.items():
            form.addRow(Label(label), field)
        self.problem = Banner()
        self._working = Label(role="muted")
        self.action = button(action, self.submit, "primary")
        self.action.setDefault(True)
        self._cancel = button("Cancel", self.reject)
        buttons = row(self._working, None, self._cancel, self.action)
        self.body = column(Label(explanation, wrap=True), form, self.problem, buttons, margin=16)
        self.body.setSpacing(12)
        self.setLayout(self.body)
        if empty := [field for field in self.fields.values() if not field.text()]:
            empty[0].setFocus()

    def submit(self) -> None:
        if self._background.busy:
            return
        if work := self._prepare({label: field.text() for label, field in self.fields.items()}):
            self._set_working(True)
            self._background.run(work, self._succeeded, self.refuse)

    def reject(self) -> None:
        """Work that has begun cannot be called back."""
        if not self._background.busy:
            super().reject()

    def _set_working(self, working: bool) -> None:
        self.action.setEnabled(not working)
        self._cancel.setEnabled(not working)
        self._working.say("Working…" if working else "")

    def _succeeded(self, outcome: object) -> None:
        self.accept()
        self._done(outcome)

    def refuse(self, reason: str) -> None:
        self._set_working(False)
        self.problem.say(reason)
        self.fit_height()

    def fit_height(self) -> None:
        self.body.activate()
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
