"""The samples of a job, one in each row of the job's form."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import chain, count
from string import ascii_uppercase
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QBoxLayout, QWidget

from benchmu.config.files import Key
from benchmu.config.laboratory import today
from benchmu.errors import InputError
from benchmu.gui.editors.record_form import RecordForm, field, not_in_the_future
from benchmu.gui.widgets import Card, ElidedLabel, button, column, discard, row, tell
from benchmu.laboratory import file_name

_FIELDS = (
    field("name", "Name", share=2),
    field("serial", "Serial number", share=3),
    field("received", "Received on", "date", share=5),
    field("condition", "Condition as received", example="such as Undamaged", share=5),
)
_REMOVE_WIDTH = 26


def _spread(widgets: list[QWidget]) -> QBoxLayout:
    layout = row(gap=4)
    for widget, each in zip(widgets, _FIELDS, strict=True):
        policy = widget.sizePolicy()
        policy.setHorizontalPolicy(policy.Policy.Ignored)
        widget.setSizePolicy(policy)
        layout.addWidget(widget, each.share, Qt.AlignmentFlag.AlignTop)
    return layout


class SampleRow(QWidget):
    """`stored` is its name in the file. Sessions cite that, so it cannot be changed."""

    def __init__(self, remove: Callable[["SampleRow"], object]) -> None:
        super().__init__()
        self.stored = ""
        self.form = RecordForm(self, _FIELDS, ["name"])
        self.form.checks["received",] = not_in_the_future
        self.remove = button("✕", partial(remove, self), "link", "Remove this sample")
        self.remove.setFixedWidth(_REMOVE_WIDTH)
        layout = _spread(list(self.form.entries.values()))
        layout.addWidget(self.remove, 0, Qt.AlignmentFlag.AlignTop)
        self.setLayout(layout)

    @property
    def name(self) -> str:
        return str(self.form["name"].value or "")

    def details(self) -> dict[str, Any]:
        return {key: value for key, value in self.form.values().items() if key != "name"}


class SampleRows(Card):
    """`in_use` says why a sample cannot be removed, or nothing."""

    edited = Signal()

    def __init__(self, in_use: Callable[[str], str]) -> None:
        self._rows = column(gap=3)
        headings = _spread([ElidedLabel(each.label, "muted") for each in _FIELDS])
        headings.addSpacing(_REMOVE_WIDTH + 4)
        super().__init__("Samples", headings, self._rows)
        self.adding = button("Add a sample", self.add, "link")
        self.header.addWidget(self.adding)
        self.rows: list[SampleRow] = []
        self._in_use = in_use
        self._stored: Mapping[str, Any] = {}
        self._removed: set[str] = set()

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.rows if each.name]

    def fill(self, samples: Mapping[str, Any]) -> None:
        self._stored = samples
        self._removed &= samples.keys()
        for each in [e for e in self.rows if e.stored and e.stored not in samples]:
            if each.form.changes():
                each.stored = ""
            else:
                self._discard(each)
        for name in (name for name in samples if name not in self._removed):
            own = next((each for each in self.rows if each.stored == name), None) or self._new()
            own.stored = name
            own.form.fill({**samples[name], "name": name})
            own.form["name"].lock()

    def note_saved(self) -> None:
        self._removed.clear()
        for each in self.rows:
            each.stored = each.name

    def add(self) -> None:
        taken = {name.casefold() for name in (*self.names, *self._stored)}
        free = (n for n in chain(ascii_uppercase, map(str, count(27))) if n.casefold() not in taken)
        last = self.rows[-1].details() if self.rows else {"received": today()}
        form = self._new().form
        form["name"].show_value(next(free))
        form["received"].show_value(last.get("received"))
        form["serial"].setFocus()
        self.edited.emit()

    def check(self) -> bool:
        wrong = [each for each in self.rows if not each.form.check()]
        return not wrong

    def changes(self) -> Iterator[tuple[Key, tuple[object, object]]]:
        for name in self._removed:
            yield ("samples", name), (self._stored[name], None)
        for each in self.rows:
            if each.stored:
                yield from each.form.changes(("samples", each.stored)).items()
            else:
                seen = self._stored[each.name] if each.name in self._removed else None
                yield ("samples", each.name), (seen, each.details())

    def _new(self) -> SampleRow:
        made = SampleRow(self._remove)
        made.form.checks["name",] = partial(self._check_name, made)
        made.form.edited.connect(self.edited)
        self.rows.append(made)
        self._rows.addWidget(made)
        made.show()
        return made

    def _check_name(self, own: SampleRow, name: str) -> None:
        if own.stored:
            return
        try:
            file_name(name)
        except InputError:
            raise InputError("Use letters, digits, spaces and hyphens.") from None
        if any(e is not own and e.name.casefold() == name.casefold() for e in self.rows):
            raise InputError("Another sample has this name.")

    def _remove(self, each: SampleRow) -> None:
        if reason := self._in_use(each.name):
            tell(self, reason)
            return
        self._removed |= {each.stored} - {""}
        self._discard(each)
        self.edited.emit()

    def _discard(self, each: SampleRow) -> None:
        self.rows.remove(each)
        discard(each, self._rows)
