"""The column of each channel that a plan reads, and the answers that no log contains."""

from contextlib import suppress

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from benchmu.config import Setup
from benchmu.errors import InputError
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.entry_list import EditRefused, EntryList, required
from benchmu.gui.editors.fields import Field, named
from benchmu.gui.widgets import Label, column, discard, holding
from benchmu.gui.widgets.theme import Tone
from benchmu.importing import needed_channels, usual_column
from benchmu.logfiles import Log
from benchmu.report import label_of
from benchmu.text import capitalised

_UNOBSERVED = "Without this column, the result can be invalid."


class ColumnForm(QWidget):
    picked = Signal(int)  # the index of a column

    def __init__(self) -> None:
        super().__init__()
        self.columns: dict[str, FieldInput] = {}
        self.units: dict[str, FieldInput] = {}
        self.answers: dict[int, FieldInput] = {}
        self._shown: object = None
        self._needed: set[str] = set()
        self._usual: dict[str, int | None] = {}
        self._usual_units: dict[str, str] = {}
        self._log: Log | None = None
        self._lines: dict[str, EntryList] = {}
        self._content = QWidget()
        self._layout = column(self._content)
        self.setLayout(self._layout)

    def show_test(self, log: Log, setup: Setup) -> None:
        """The choices are kept until the file, the channels or the questions change."""
        channels = [setup.bench.channels[name] for name in setup.plan.channels]
        questions = {
            n: s.observation.question for n, s in enumerate(setup.plan.steps, 1) if s.observation
        }
        self._log, self._needed = log, needed_channels(setup.plan)
        shown = (
            log.path,
            log.numeric_columns,
            setup.sources.bench_text,
            setup.plan.channels,
            questions,
        )
        if shown == self._shown:
            return
        self._shown = shown
        self.columns, self.units, self.answers, self._lines, self._usual = {}, {}, {}, {}, {}
        headings = tuple((each.heading, each.index) for each in log.numeric_columns)
        layout = column(gap=5)
        for channel in sorted(channels, key=lambda each: each.name not in self._needed):
            name, usual = channel.name, None
            with suppress(InputError):  # several fit, so the user chooses
                usual = usual_column(log, channel)
            self._usual[name] = usual.index if usual else None
            # The importer takes a column that has the channel's name, unless it is given another.
            absent = () if usual or name in self._needed else (("Not in the log", None),)
            label = capitalised(label_of(channel))
            entry = FieldInput(Field((), label, "choice", choices=(*absent, *headings)))
            entry.show_value(self._usual[name])
            self.columns[name] = entry
            self.units[name] = FieldInput(Field((), "Its unit"))
            self._usual_units[name] = str(channel.unit)
            self._lines[name] = EntryList(self.units[name])
            layout.addWidget(EntryList(entry))
            layout.addWidget(self._lines[name])
            entry.edited.connect(lambda _, name=name: self._chosen(name))
        for number, question in questions.items():
            self.answers[number] = FieldInput(
                Field((), question, "choice", choices=named(("yes", "no")))
            )
            self.answers[number].edited.connect(
                lambda _, n=number: self.answers[n].show_message("")
            )
            layout.addWidget(Label(question, wrap=True))
            layout.addWidget(self.answers[number])
        discard(self._content, self._layout)
        self._content = holding(layout)
        self._layout.addWidget(self._content)
        for name in self.columns:
            self._remark(name)
        if first := [each.value for each in self.columns.values() if each.value is not None]:
            self.picked.emit(first[0])

    def chosen_columns(self) -> dict[str, str]:
        """By position, since two columns can have one heading. Raises EditRefused."""
        for name, entry in self.columns.items():
            if name in self._needed and entry.value is None:
                raise EditRefused(entry, "Choose its column.")
        return {
            name: f"#{entry.value + 1}"
            for name, entry in self.columns.items()
            if isinstance(entry.value, int) and entry.value != self._usual[name]
        }

    def stated_units(self) -> dict[str, str]:
        return {name: str(entry.value) for name, entry in self.units.items() if entry.value}

    def given_answers(self) -> list[str]:
        return [f"{number}={required(entry)}" for number, entry in self.answers.items()]

    def _chosen(self, name: str) -> None:
        self.units[name].show_value(None)
        self._remark(name)
        if isinstance(index := self.columns[name].value, int):
            self.picked.emit(index)

    def _remark(self, name: str) -> None:
        index = self.columns[name].value
        found = self._log.columns[index] if self._log and isinstance(index, int) else None
        self._lines[name].setVisible(found is not None)
        if found and isinstance(field := self.units[name].input, QLineEdit):
            stated = f"{found.unit}, as the log says"
            usual = f"{self._usual_units[name] or 'no unit'}, if left empty"
            field.setPlaceholderText(stated if found.unit else usual)
        if found is None and name not in self._needed:
            self.columns[name].show_message(_UNOBSERVED, Tone.CAUTION)
