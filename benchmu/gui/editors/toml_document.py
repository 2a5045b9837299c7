"""A TOML file that is being edited. Forms read and change single keys of its text."""

import re
import tomllib
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Signal

from benchmu.config.editing import value_at, with_value
from benchmu.config.files import Key, Place
from benchmu.gui.editors.form_words import with_spaced_names
from benchmu.text import capitalised

# What a text is called while it is checked, so that messages can be taken apart again.
SOURCE = "<form>"
NAMED_TABLES = ("instruments", "channels", "inputs", "groups", "limit_sets")
_MESSAGE = re.compile(rf"{SOURCE}(?:, line (\d+))?(?:, (.*?))?: (.*)")
_MISSING = re.compile(r"^'(\w+)' is missing")
_MOST_UNDONE = 200


@dataclass(frozen=True)
class FormProblem:
    path: str  # as in "channels.power.range"; empty for the file as a whole
    message: str
    line: str = ""

    def __str__(self) -> str:
        place = self.path or (f"Line {self.line}" if self.line else "")
        return f"{place}: {self.message}" if place else self.sentence

    @property
    def sentence(self) -> str:
        return capitalised(self.message)

    @property
    def in_a_form(self) -> str:
        """With words in place of the file's names."""
        return with_spaced_names(_MISSING.sub(r"The \1 is missing", self.sentence))

    def is_within(self, key: Key) -> bool:
        path = path_of(key)
        return self.path == path or self.path.startswith((f"{path}.", f"{path}["))


def path_of(key: Key) -> str:
    return str(Place("", key=key))


def problems_in(error: str) -> list[FormProblem]:
    found = [FormProblem(path, text, line) for line, path, text in _MESSAGE.findall(error)]
    return found or ([FormProblem("", error)] if error else [])


def _edited(text: str, key: Key, value: object) -> str:
    """An in-line table is removed with its last key, because an empty table is refused."""
    data = tomllib.loads(text)
    while value is None and len(key) > 1 and isinstance(key[-2], str):
        parent = value_at(data, key[:-1])
        is_entry = len(key) == 3 and key[0] in NAMED_TABLES
        if is_entry or not isinstance(parent, dict) or list(parent) != [key[-1]]:
            break
        key = key[:-1]
    return with_value(text, key, value)


class Document(QObject):
    """While the text is not TOML, `data` stays as it last was and `readable` is False."""

    changed = Signal()

    def __init__(self, text: str, parent: QObject) -> None:
        super().__init__(parent)
        self.data: dict[str, Any] = {}
        self._earlier: list[str] = []
        self._later: list[str] = []
        self._typing_in: object = None
        self._take(text)

    @property
    def can_undo(self) -> bool:
        return bool(self._earlier)

    def get(self, key: Key) -> Any:
        return value_at(self.data, key)

    def names(self, section: str) -> list[str]:
        entries = self.data.get(section)
        return list(entries) if isinstance(entries, dict) else []

    def set(self, key: Key, value: object) -> None:
        """Starts from the text as it was before this field was edited. A field that is empty for a
        moment then keeps its key's place and comment.
        """
        text = self._earlier[-1] if self._typing_in == key else self.text
        self.replace(_edited(text, key, value), key)

    def remove(self, key: Key) -> None:
        self.replace(_edited(self.text, key, None))

    def append(self, key: Key, entry: object) -> None:
        self.replace(with_value(self.text, (*key, len(self.get(key) or ())), entry))

    def replace(self, text: str, typing_in: object = None) -> None:
        """Changes that follow each other with the same `typing_in` are undone together."""
        if text == self.text:
            return
        if typing_in is None or typing_in != self._typing_in:
            self._earlier = [*self._earlier[-_MOST_UNDONE:], self.text]
        self._typing_in, self._later = typing_in, []
        self._take(text)

    def undo(self) -> None:
        self._step(self._earlier, self._later)

    def redo(self) -> None:
        self._step(self._later, self._earlier)

    def _step(self, source: list[str], sink: list[str]) -> None:
        if source:
            sink.append(self.text)
            self._typing_in = None
            self._take(source.pop())

    def _take(self, text: str) -> None:
        self.text, self.readable = text, True
        try:
            self.data = tomllib.loads(text)
        except (ValueError, RecursionError):
            self.readable = False
        self.changed.emit()
