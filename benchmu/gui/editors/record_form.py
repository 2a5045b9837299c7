"""Forms for the laboratory's records, which another PC may be changing at the same time."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtWidgets import QGridLayout, QLayout, QWidget

from benchmu.config.editing import value_at
from benchmu.config.files import Key, Place, validate
from benchmu.config.laboratory import today
from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.fields import Action, Field, text_of
from benchmu.gui.editors.form_words import without_place
from benchmu.gui.editors.pane import labelled
from benchmu.gui.editors.toml_document import SOURCE, problems_in
from benchmu.gui.widgets import file_to_open
from benchmu.gui.widgets.background import explain
from benchmu.gui.widgets.dates import day_example
from benchmu.gui.widgets.form_dialog import FormDialog, Values
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import Conflict

NEEDED = "This is needed."
CONFLICT = (
    "Somebody else has changed this record, so nothing was saved. What you typed is still here. "
    "Look at the marked fields. If you save again, your values replace the other values."
)
WHO = Field(("who",), "Your name")

# It raises InputError or ValueError for a value that cannot be used.
Check = Callable[[Any], object]
Work = Callable[[], object]


def field(key: str, label: str, *more: Any, **options: Any) -> Field:
    return Field(tuple(key.split(".")), label, *more, **options)


def not_in_the_future(day: date) -> None:
    if day > today():
        raise InputError("This day is in the future. Check the order of day and month.")


class RecordForm(QObject):
    """A field shows its problem once it has been edited and left, or saving has been tried."""

    edited = Signal()

    def __init__(self, parent: QObject, fields: Sequence[Field], needed: Collection[str] = ()):
        super().__init__(parent)
        self.entries: dict[Key, FieldInput] = {}
        self.checks: dict[Key, Check] = {}
        self._needed = {tuple(key.split(".")) for key in needed}
        self._stored: dict[Key, object] = {}
        self._shown: dict[Key, object] = {}
        self._touched: set[Key] = set()
        self._theirs: dict[Key, str] = {}
        for each in fields:
            self.add(FieldInput(each))

    def __getitem__(self, key: str) -> FieldInput:
        return self.entries[tuple(key.split("."))]

    def add(self, entry: FieldInput, key: Key | None = None) -> None:
        key = key or entry.field.key
        self.entries[key] = entry
        entry.edited.connect(partial(self._edited, key))
        entry.input.installEventFilter(self)
        entry.show_message(self._theirs.get(key, ""), Tone.CAUTION)

    def grid(self, *keys: str, characters: int = 22) -> QGridLayout:
        return labelled([self[key] for key in keys] or list(self.entries.values()), characters)

    def fill(self, data: Mapping[str, Any]) -> None:
        """What the user has typed stays, and is marked if the stored value has changed too."""
        for key, entry in self.entries.items():
            stored, typed = value_at(data, key), entry.value
            mine = typed != self._shown.get(key)
            if mine and stored != self._stored.get(key) and stored != typed:
                text = text_of(stored, entry.field.kind)
                self._theirs[key] = (
                    f"Somebody else has {f'entered “{text}”' if text else 'emptied it'}."
                )
                self._mark(key)
            self._stored[key] = stored
            if not mine:
                entry.show_value(None if stored == "" else stored)
            if not mine or stored == typed:
                self._shown[key] = entry.value

    def changes(self, under: Key = ()) -> dict[Key, tuple[object, object]]:
        return {
            (*under, *key): (self._stored.get(key), entry.value)
            for key, entry in self.entries.items()
            if entry.value != self._shown.get(key)
        }

    def values(self) -> dict[str, Any]:
        """As the file has them, without the empty fields."""
        data: dict[Any, Any] = {}
        for key, entry in self.entries.items():
            if entry.value is not None:
                table = data
                for part in key[:-1]:
                    table = table.setdefault(part, {})
                table[key[-1]] = entry.value
        return data

    def check(self) -> bool:
        self._touched.update(self.entries)
        self._theirs.clear()
        wrong = [entry for key, entry in self.entries.items() if self._mark(key)]
        if wrong:
            wrong[0].setFocus()
        return not wrong

    def fits(self, keys: type[BaseModel], otherwise: Key, **more: object) -> bool:
        """Marks what the file would refuse. A problem of no one field goes to `otherwise`."""
        try:
            validate({**self.values(), **more}, Place(SOURCE), keys)
        except InputError as error:
            for problem in problems_in(str(error)):
                key = next((key for key in self.entries if problem.is_within(key)), otherwise)
                self.entries[key].show_message(problem.sentence)
            return False
        return True

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            for key in self._touched:
                if key in self.entries and self.entries[key].input is watched:
                    self._mark(key)
        return False

    def _edited(self, key: Key, _value: object) -> None:
        self._touched.add(key)
        if self.entries[key].error.text() or self.entries[key].field.kind == "choice":
            self._mark(key)
        self.edited.emit()

    def _mark(self, key: Key) -> bool:
        problem = self._problem(key)
        tone = Tone.BAD if problem else Tone.CAUTION
        self.entries[key].show_message(problem or self._theirs.get(key, ""), tone)
        return bool(problem)

    def _problem(self, key: Key) -> str:
        entry = self.entries[key]
        if (value := entry.value) is None:
            return NEEDED if key in self._needed else ""
        if entry.field.kind == "date" and not isinstance(value, date):
            return f"Write a date, {day_example()}."
        try:
            if check := self.checks.get(key):
                check(value)
        except (InputError, ValueError) as error:
            return problems_in(str(error))[0].sentence
        except OSError as error:
            return explain(error)
        return ""


class RecordDialog(FormDialog):
    """A subclass or `work` turns the checked values into work for a thread, or None."""

    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        action: str,
        explanation: str,
        fields: Sequence[Field],
        needed: Collection[str] = (),
        work: Callable[[dict[str, Any]], Work | None] | None = None,
        done: Callable[[Any], object] = lambda _: None,
    ) -> None:
        super().__init__(parent, action, explanation, {}, self._checked, done)
        self.preferences = preferences
        self.form = RecordForm(self, fields, needed)
        self.reread: Callable[[], Mapping[str, Any]] | None = None  # after a conflict
        self._work = work
        self._in_conflict = False
        self.body.insertLayout(1, self.lay_out())
        if WHO.key in self.form.entries:
            self.form["who"].show_value(preferences.text("reviewer") or None)

    def lay_out(self) -> QLayout:
        return self.form.grid()

    def show(self) -> None:
        super().show()
        if empty := [each for each in self.form.entries.values() if each.value is None]:
            empty[0].setFocus()

    def add(self, *widgets: QWidget) -> None:
        """Beneath the fields."""
        for each in widgets:
            self.body.insertWidget(self.body.indexOf(self.problem), each)

    def browsing(self, key: str, kinds: str) -> None:
        """Gives a field a button that chooses a file."""

        def browse() -> None:
            start = Path(self.preferences.text("folder") or self.preferences.documents)
            if path := file_to_open(self, self.form[key].field.label, start, kinds):
                self.preferences.keep("folder", str(path.parent))
                self.form[key].show_value(str(path))

        self.form[key].offer(Action("Browse…", browse))

    def work(self, values: dict[str, Any]) -> Work | None:
        assert self._work
        return self._work(values)

    def refuse(self, reason: str) -> None:
        if self._in_conflict and self.reread:
            self._in_conflict = False
            self.form.fill(self.reread())
            super().refuse(CONFLICT)
            self.problem.say(CONFLICT, Tone.CAUTION)
        else:
            super().refuse(without_place(reason))

    def _checked(self, _typed: Values) -> Work | None:
        self.problem.say("")
        try:
            work = self.work(self.form.values()) if self.form.check() else None
        except InputError as error:
            self.refuse(str(error))
            return None
        if work is None:
            self.fit_height()
            return None
        if WHO.key in self.form.entries:
            self.preferences.keep("reviewer", str(self.form["who"].value or ""))

        def noting_conflict() -> object:
            try:
                return work()
            except Conflict:
                self._in_conflict = True
                raise

        return noting_conflict
