"""Sections of fields, kept in step with a document."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QLayout, QScrollArea, QWidget

from benchmu.config.files import Key
from benchmu.errors import InputError
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.fields import Action, Field, FormRow, Section
from benchmu.gui.editors.rows_entry import RowsEntry
from benchmu.gui.editors.toml_document import NAMED_TABLES, Document, FormProblem, path_of
from benchmu.gui.widgets import (
    Card,
    ElidedLabel,
    Label,
    button,
    column,
    holding,
    row,
    set_look,
    tell,
    tooltip,
)
from benchmu.gui.widgets.theme import Tone

_TOP = Qt.AlignmentFlag.AlignTop
_LABEL_CHARACTERS = 27


def labelled(entries: Sequence[FieldInput], characters: int = _LABEL_CHARACTERS) -> QGridLayout:
    grid = QGridLayout()
    grid.setColumnStretch(1, 1)
    grid.setVerticalSpacing(5)
    for number, entry in enumerate(entries):
        if isinstance(entry, RowsEntry) and not entry.field.label:
            grid.addWidget(entry, number, 0, 1, 2)
            continue
        label = Label(entry.field.label, wrap=True)
        label.setFixedWidth(characters * label.fontMetrics().averageCharWidth())
        label.setToolTip(tooltip(entry.field.hint))
        label.setAlignment(_TOP)
        label.setContentsMargins(0, 5, 0, 0)
        grid.addWidget(label, number, 0)
        grid.addWidget(entry, number, 1, _TOP)
    return grid


def _nameless(field: Field) -> Field:
    """Leaving a name's field renames its table. The field that was clicked must survive that."""
    in_table = field.key[0] in NAMED_TABLES
    return replace(field, key=(field.key[0], *field.key[2:])) if in_table else field


class Pane(QScrollArea):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)  # a constant width
        self.entries: dict[Field, FieldInput] = {}
        self._document = document
        self._sections: Sequence[Section] = ()
        self._problems: Sequence[FormProblem] = ()
        self._opened: dict[object, bool] = {}
        self._row_errors: dict[Key, Label] = {}
        self._spare: dict[Field, FieldInput] = {}
        self._building = False

    def show_sections(self, sections: Sequence[Section]) -> None:
        same, self._sections = sections == self._sections, sections
        if not same:
            self._build()
        for section in sections:
            in_rows = (field for each in section.rows for field in (*each.fields, *each.more))
            for field in (*section.fields, *in_rows):
                if entry := self.entries.get(field):
                    entry.field = field  # an equal field may read and write a newer state
                    entry.show_value(self._value(field))

    def forget(self) -> None:
        """Nothing of the present form is used again."""
        self.entries, self._row_errors, self._spare, self._sections = {}, {}, {}, ()
        self._build()

    def show_problems(self, problems: Sequence[FormProblem]) -> None:
        """Shows each problem at its field, or under its row."""
        self._problems = problems
        found: dict[object, list[str]] = {}
        for problem in problems:
            place, sentence = self._place_of(problem), problem.sentence
            # A form shows labels, not the file's keys.
            if isinstance(place, Field) and sentence.startswith(
                f"'{place.key[-1]}' is missing. Add it"
            ):
                sentence = "This is needed."
            else:
                sentence = problem.in_a_form
            found.setdefault(place, []).append(sentence)
        for field, entry in self.entries.items():
            # An empty field is not red until the user has edited it.
            said = " ".join(found.get(field, ()))
            waiting = (entry.value is None or " is missing" in said) and not entry.touched
            entry.show_message(said, Tone.MUTED if waiting else Tone.BAD)
        for key, label in self._row_errors.items():
            label.say(" ".join(found.get(key, ())), Tone.BAD)
        for each in (each for section in self._sections for each in section.rows):
            self._mark_cells(each)

    def _mark_cells(self, each: FormRow) -> None:
        for field in (*each.fields, *each.more):
            inner = field.key[len(each.key) :]
            is_wrong = any(problem.is_within((*each.key, *inner)) for problem in self._problems)
            if inner and is_wrong and (entry := self.entries.get(field)):
                set_look(entry.input, "tone", Tone.BAD.value)

    def marked(self) -> QWidget | None:
        """The first place at which a problem is shown."""
        labels = (*(entry.error for entry in self.entries.values()), *self._row_errors.values())
        return next((label for label in labels if label.text()), None)

    def finish(self) -> None:
        for entry in list(self.entries.values()):
            entry.finish()

    def _place_of(self, problem: FormProblem) -> object:
        if key := next((key for key in self._row_errors if problem.is_within(key)), None):
            return key
        fields = [field for field in self.entries if not field.late]
        own = [field for field in fields if problem.is_within(field.key)]
        inside = [f for f in fields if problem.path and path_of(f.key).startswith(problem.path)]
        meant = [field for field in inside if f"'{field.key[-1]}'" in problem.message]
        whole_entry = problem.path.count(".") == 1 and len(inside) > 6
        return next(iter(own[::-1] or meant or ([] if whole_entry else inside)), None)

    def _value(self, field: Field) -> object:
        return field.read() if field.read else self._document.get(field.key)

    def _write(self, entry: FieldInput, value: object) -> None:
        # Moving or dropping an entry takes the focus from it, which is not an edit by the user.
        if self._building or self.entries.get(entry.field) is not entry:
            return
        try:
            if entry.field.write:
                entry.field.write(value)
            else:
                self._document.set(entry.field.key, value)
        except InputError as error:
            entry.show_value(self._value(entry.field), even_if_typing=True)
            if key := self._row_of(entry.field):
                self._row_errors[key].say(str(error), Tone.BAD)
            else:
                entry.show_message(str(error))

    def _row_of(self, field: Field) -> Key | None:
        rows = (each for section in self._sections for each in section.rows)
        return next((each.key for each in rows if field in (*each.fields, *each.more)), None)

    def _build(self) -> None:
        """Entries are used again, so that the one being typed in keeps its text and cursor."""
        self._building, focused = True, self.window().focusWidget()
        position = self.verticalScrollBar().value()
        self._spare = {_nameless(field): entry for field, entry in self.entries.items()}
        self.entries, self._row_errors = {}, {}
        content = holding(column(*map(self._card, self._sections), None))
        if old := self.takeWidget():
            old.deleteLater()
        self.setWidget(content)
        content.show()
        self.verticalScrollBar().setValue(position)
        if any(focused is entry.input for entry in self.entries.values()):
            focused.setFocus()
        self._spare, self._building = {}, False
        self.show_problems(self._problems)

    def _entry(self, field: Field) -> FieldInput:
        entry = self._spare.pop(_nameless(field), None)
        if entry is None:
            entry = FieldInput(field)
            entry.edited.connect(partial(self._write, entry))
        entry.field, self.entries[field] = field, entry
        return entry

    def _card(self, section: Section) -> Card:
        card = Card(section.title)
        if section.folded:
            used = bool(section.rows) or any(self._value(f) is not None for f in section.fields)
            is_open = self._opened.get(section.title, used)
            self._opened |= {section.title: True} if is_open else {}
            toggle = partial(self._toggle, section.title, not is_open)
            card.header.addWidget(button("Hide" if is_open else "Show", toggle, "link"))
            if not is_open:
                return card
        if section.note:
            card.body.addWidget(Label(section.note, "muted", wrap=True))
        card.body.addLayout(self._labelled(section.fields))
        if section.rows:
            card.body.addLayout(self._rows(section.rows))
        if section.actions:
            buttons = (button(a.label, partial(self._perform, a)) for a in section.actions)
            card.body.addLayout(row(*buttons, None))
        return card

    def _labelled(self, fields: Sequence[Field]) -> QLayout:
        entries = [self._entry(field) for field in fields]
        for entry in entries:
            entry.keep_one_line()
        grid = labelled(entries)
        grid.setVerticalSpacing(0)
        return grid

    def _rows(self, rows: Sequence[FormRow]) -> QLayout:
        grid, heads = QGridLayout(), max((each.fields for each in rows), key=len)
        grid.setHorizontalSpacing(4)
        grid.setVerticalSpacing(0)
        for number, field in enumerate(heads):
            grid.addWidget(Label(field.label, "muted"), 0, number)
            grid.setColumnStretch(number, field.share)
        for each in rows:
            line = grid.rowCount()
            for number, field in enumerate(each.fields):
                grid.addWidget(self._entry(field), line, number, _TOP)
            grid.addLayout(row(*self._row_buttons(each), gap=0), line, len(heads))
            self._row_errors[each.key] = error = ElidedLabel(tone=Tone.BAD)
            grid.addWidget(error, line + 1, 0, 1, -1)
            if self._opened.get(each.key) and each.more:
                more = labelled([self._entry(field) for field in each.more])
                more.setContentsMargins(16, 0, 0, 8)
                grid.addLayout(more, line + 2, 0, 1, len(heads))
        return grid

    def _row_buttons(self, each: FormRow) -> Iterator[QWidget | None]:
        yield None
        if each.more:
            is_open = self._opened.get(each.key, False)
            count = sum(self._value(field) is not None for field in each.more)
            label = "Less" if is_open else f"More ({count})" if count else "More"
            more = button(label, partial(self._toggle, each.key, not is_open), "link")
            more.setFixedWidth(more.fontMetrics().horizontalAdvance("More (0)") + 14)
            yield more
        for action in each.moves:
            yield button(action.label, partial(self._perform, action), "link", "Move this row")
        removal = Action("✕", partial(self._remove, each.key))
        yield button(removal.label, partial(self._perform, removal), "link", "Remove this row")

    def _perform(self, action: Action) -> None:
        try:
            action.perform()
        except InputError as error:
            tell(self, str(error))

    def _remove(self, key: Key) -> None:
        is_last = len(self._document.get(key[:-1])) == 1 and key[0] != "groups"
        self._document.remove(key[:-1] if is_last else key)

    def _toggle(self, what: object, is_open: bool) -> None:
        self._opened[what] = is_open
        self._build()
        self.show_sections(self._sections)
