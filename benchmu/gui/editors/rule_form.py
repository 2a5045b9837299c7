"""The choice of a decision rule for one run."""

from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from benchmu.config.files import Place, RuleSpec, validate
from benchmu.conformity import Rule, RuleName
from benchmu.errors import InputError
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.fields import Field
from benchmu.gui.editors.pane import labelled
from benchmu.gui.editors.rule_fields import RULE_NAMES, rule_fields
from benchmu.gui.editors.toml_document import SOURCE, problems_in
from benchmu.gui.widgets import Label, column, discard, holding


class RuleForm(QWidget):
    """`rule` is None for the plan's own, and is brought up to date by `check`."""

    edited = Signal()

    def __init__(self, label_characters: int) -> None:
        super().__init__()
        self.rule: Rule | None = None
        self.option: FieldInput | None = None
        self._stated: object = None
        self._characters = label_characters
        self.name = FieldInput(self._fields()[0])
        self.name.edited.connect(self._named)
        self._about = Label(role="muted", wrap=True)
        self._option_line = QWidget()
        chooser = labelled([self.name], label_characters)
        self._layout = column(chooser, self._option_line, self._about, gap=5)
        self.setLayout(self._layout)

    def clear(self) -> None:
        self.name.show_value(None)
        self._named(None)

    def show_rule(self, stated: object) -> None:
        """`stated` is the rule as a plan writes it."""
        self._named(stated)
        for entry, field in zip((self.name, self.option), self._fields(), strict=False):
            if entry and field.read:
                entry.show_value(field.read())

    def show_in_force(self, rules: Sequence[RuleName]) -> None:
        """Those of the results with limits."""
        if self._stated is None:
            names = "; ".join(dict.fromkeys(RULE_NAMES[rule] for rule in rules))
            self._about.setText(f"The plan says: {names}." if names else "The plan has no limits.")

    def check(self) -> bool:
        self.rule, error = None, ""
        try:
            if self._stated is not None:
                self.rule = validate(self._stated, Place(SOURCE), RuleSpec).resolve()
        except InputError as refusal:
            error = problems_in(str(refusal))[0].sentence
        (self.option or self.name).show_message(error)
        if self._stated is not None:
            self._about.setText(self.rule.describe() if self.rule else "")
        return not error

    def _fields(self) -> tuple[Field, ...]:
        return rule_fields(self._stated, self._state, "As the plan says")

    def _state(self, stated: object) -> None:
        self._stated = stated
        self.edited.emit()

    def _named(self, name: object) -> None:
        self._state(name)
        self._about.clear()
        options = [FieldInput(field) for field in self._fields()[1:]]
        self.option = options[0] if options else None
        for entry in options:
            entry.edited.connect(entry.field.write)
        line = holding(column(labelled(options, self._characters)))
        self._layout.insertWidget(self._layout.indexOf(self._option_line), line)
        discard(self._option_line, self._layout)
        self._option_line = line
        line.setVisible(bool(options))
