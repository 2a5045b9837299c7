"""A plan's parameters as a form in two parts: those of the sample, and the rest."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from benchmu.config.bench import Bench
from benchmu.config.files import Place
from benchmu.config.plan import ParameterSpec, label_of, resolve_parameters
from benchmu.errors import InputError
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.pane import labelled
from benchmu.gui.editors.parameter_entry import parameter_entry, placeholder_of, text_in
from benchmu.gui.editors.rows_entry import RowsEntry
from benchmu.gui.editors.stated_plate import Plate, is_of_the_sample
from benchmu.gui.editors.toml_document import SOURCE, problems_in
from benchmu.gui.widgets import Label, column, discard, holding
from benchmu.gui.widgets.theme import Tone
from benchmu.quantities import Items, Value
from benchmu.text import quoted

NEEDED = "This test needs it."
_NEEDED_LIST = "This test needs it. You may write “none”."
_NEEDED_ROWS = "This test needs it. For an empty list, remove the row."


class _Part(QWidget):
    def __init__(self, label_characters: int) -> None:
        super().__init__()
        self.entries: Sequence[FieldInput] = ()
        self._characters = label_characters
        self._content = QWidget()
        self._layout = column(self._content)
        self.setLayout(self._layout)

    def show_entries(self, entries: Sequence[FieldInput]) -> None:
        self.entries = entries
        discard(self._content, self._layout)
        lines = [each for each in entries if not isinstance(each, RowsEntry)]
        layout = column(labelled(lines, self._characters), gap=5)
        for table in (each for each in entries if each not in lines):
            layout.addWidget(Label(table.field.label, wrap=True))
            layout.addWidget(table)
        self._content = holding(layout)
        self._layout.addWidget(self._content)

    @property
    def inputs(self) -> list[QWidget]:
        ordered = sorted(self.entries, key=lambda each: isinstance(each, RowsEntry))
        return [widget for each in ordered for widget in each.inputs]


class ParameterForm(QObject):
    edited = Signal()

    def __init__(self, label_characters: int, parent: QObject) -> None:
        super().__init__(parent)
        self.entries: dict[str, FieldInput] = {}
        self.specs: Mapping[str, ParameterSpec] = {}
        self.plate = Plate()
        self.fixed: Mapping[str, str] = {}  # by a job; shown, but not to be changed here
        self.hidden: Collection[str] = ()
        self.one_line_messages = False  # for a page that shows `problems` in full
        self.problems: list[str] = []
        self.of_the_sample, self.others = _Part(label_characters), _Part(label_characters)
        self._bench: Bench | None = None
        self._values: dict[str, Value] = {}
        self._needed: Collection[str] = ()

    def show_parameters(self, specs: Mapping[str, ParameterSpec], given: Mapping[str, str]) -> None:
        """The sample's fields keep what was stated for it."""
        self.specs, self.entries, self._needed = specs, {}, ()
        own = [name for name, spec in specs.items() if is_of_the_sample(name, spec)]
        for name, spec in specs.items():
            entry = parameter_entry(name, spec, self._bench, placeholder_of(spec))
            stated = self.plate.text_for(name, spec) if name in own else None
            entry.show_value({**given, **self.fixed}.get(name, stated or spec.default))
            if name in self.fixed:
                entry.lock()
            elif self.one_line_messages:
                entry.keep_one_line()
            entry.edited.connect(partial(self._edited, name))
            if isinstance(entry.input, QLineEdit):
                entry.input.editingFinished.connect(partial(self._spell_out, entry, spec))
            self.entries[name] = entry
            if name in own and name in given:
                self.plate.state(name, spec, text_in(entry, spec))
        shown = {name: each for name, each in self.entries.items() if name not in self.hidden}
        self.of_the_sample.show_entries([each for name, each in shown.items() if name in own])
        self.others.show_entries([each for name, each in shown.items() if name not in own])

    def clear_plate(self) -> None:
        typed, specs = self.typed(), self.specs
        self.plate.clear()
        self.show_parameters(
            specs, {n: text for n, text in typed.items() if not is_of_the_sample(n, specs[n])}
        )

    def offer_channels(self, bench: Bench | None) -> None:
        self._bench = bench
        for entry in self.entries.values():
            if isinstance(entry, RowsEntry):
                entry.offer_channels(bench)

    def typed(self) -> dict[str, str]:
        """Without the plan's defaults, and without the empty fields that have an example."""
        return {
            name: text
            for name, spec in self.specs.items()
            if (text := text_in(self.entries[name], spec)) != spec.default
            and (text or spec.example is None)
        } | {name: text for name, text in self.fixed.items() if name in self.specs}

    def empty(self) -> list[str]:
        """The labels of the fields for which the plan's example would be used."""
        typed = self.typed()
        return [
            label_of(name, spec)
            for name, spec in self.specs.items()
            if spec.example is not None and name not in typed
        ]

    def check(self, *, all_needed: bool = True) -> bool:
        """Puts each problem beside its field. An emptied field never means the default."""
        typed, good, self.problems = self.typed(), dict[str, str](), []
        specs, self._values = dict[str, ParameterSpec](), {}
        for name, spec in self.specs.items():
            entry, given = self.entries[name], {n: typed[n] for n in (*good, name) if n in typed}
            if not (all_needed or typed.get(name) or spec.fallback is not None):
                continue
            try:
                if isinstance(entry, RowsEntry):
                    entry.check()
                if typed.get(name) == "" and (spec.several or not spec.text):
                    raise InputError("Choose one." if spec.choices else "Enter a value.")
                known = resolve_parameters({**specs, name: spec}, given, Place(SOURCE), self._bench)
            except InputError as refusal:
                entry.show_message(sentence := problems_in(str(refusal))[0].in_a_form)
                self.problems.append(f"{label_of(name, spec)}: {sentence}")
                continue
            specs[name], good = spec, given
            if name in typed:
                self._values[name] = known.peek(name)
            self._remark(name)
        return not self.problems

    def mark_needed(self, names: Collection[str]) -> None:
        self._needed = names
        self.check()

    def mark_named_in(self, error: str) -> None:
        """For a value that is well written, but that a step of the plan cannot use."""
        sentence = problems_in(error)[0].sentence
        for name, value in self._values.items():
            if not isinstance(value, str) and quoted(value) in sentence:
                self.entries[name].show_message(sentence)

    def _remark(self, name: str) -> None:
        entry, spec, value = self.entries[name], self.specs[name], self._values.get(name)
        if name in self._needed and value is None:
            needed = _NEEDED_ROWS if spec.columns else _NEEDED_LIST if spec.several else NEEDED
            entry.show_message(needed, Tone.CAUTION)
        elif spec.several and isinstance(value, Items) and len(value.items) > 1:
            # A comma splits a name in two, which the user must be able to see.
            listed = "  ·  ".join(map(str, value.items))
            entry.show_message(f"{len(value.items)} entries: {listed}", Tone.MUTED)
        else:
            entry.show_message("")

    def _edited(self, name: str, _value: object) -> None:
        spec = self.specs[name]
        if is_of_the_sample(name, spec):
            self.plate.state(name, spec, text_in(self.entries[name], spec))
        self.edited.emit()

    def _spell_out(self, entry: FieldInput, spec: ParameterSpec) -> None:
        entry.show_value(text_in(entry, spec) or None)
