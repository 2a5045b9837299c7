"""Labelled fields one under another, and a problem that belongs to one of them."""

from PySide6.QtWidgets import QWidget

from benchmu.errors import InputError
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.pane import labelled
from benchmu.gui.widgets import column, discard, holding

LABEL_CHARACTERS = 20


class EditRefused(InputError):
    def __init__(self, entry: FieldInput, sentence: str) -> None:
        super().__init__(sentence)
        self.entry = entry

    def show(self) -> None:
        self.entry.show_message(str(self))
        self.entry.setFocus()


def required(entry: FieldInput) -> str:
    if entry.value is None:
        raise EditRefused(
            entry, "Choose one." if entry.field.kind == "choice" else "Enter a value."
        )
    return str(entry.value)


class EntryList(QWidget):
    """A problem goes as soon as its field is edited."""

    def __init__(self, *entries: FieldInput) -> None:
        super().__init__()
        self._content = QWidget()
        self._layout = column(self._content)
        self.setLayout(self._layout)
        self.show_entries(*entries)

    def show_entries(self, *entries: FieldInput) -> None:
        """The entries that it had are deleted."""
        discard(self._content, self._layout)
        self._content = holding(column(labelled(entries, LABEL_CHARACTERS)))
        self._layout.addWidget(self._content)
        for entry in entries:
            entry.edited.connect(lambda _, each=entry: each.show_message(""))
