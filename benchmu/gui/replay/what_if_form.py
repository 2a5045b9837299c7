"""What is to be different: the rule, the plan's parameters, or whole files."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QLineEdit, QPushButton, QWidget

from benchmu.config.plan import parse_plan_file
from benchmu.conformity import Rule, RuleName
from benchmu.evaluation import Evaluation
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.parameter_entry import parameter_entry, text_in
from benchmu.gui.editors.rows_entry import RowsEntry
from benchmu.gui.widgets import Label, button, column, file_to_open, literal, tooltip
from benchmu.quantities import parse_number
from benchmu.review.what_if import WhatIf

_RULES = {
    None: "As issued",
    RuleName.ACCURACY_METHOD: "Accuracy method (Procedure 2)",
    RuleName.PROBABILITY: "Probability (Procedure 1)",
    RuleName.SIMPLE: "Simple acceptance",
    RuleName.GUARD_BAND: "Guard band",
    RuleName.NON_BINARY: "Non-binary, with conditional verdicts",
    RuleName.METHOD_6: "Method 6 (Z540.3)",
}
_FIGURES = {
    RuleName.PROBABILITY: ("Least probability of conformity, %", "50"),
    RuleName.GUARD_BAND: ("Guard band as a multiple of U", "1"),
    RuleName.NON_BINARY: ("Guard band as a multiple of U", "1"),
}


class _FileChoice(QPushButton):
    """A second click takes the file away again."""

    changed = Signal()

    def __init__(self, what: str, folder: Path) -> None:
        super().__init__()
        self._what, self._folder = what, folder
        self.choose(None)
        self.clicked.connect(self._click)

    def choose(self, path: Path | None) -> None:
        self.path = path
        self.setText(literal(f"✕  {path.name[-30:]}" if path else f"{self._what}…"))
        self.setToolTip(tooltip(f"{self._what}: {path}. Click to remove it." if path else ""))
        self.changed.emit()

    def _click(self) -> None:
        kinds = "TOML files (*.toml)"
        self.choose(None if self.path else file_to_open(self, self._what, self._folder, kinds))


class WhatIfForm(QWidget):
    changed = Signal()

    def __init__(self, evaluation: Evaluation, folder: Path) -> None:
        super().__init__()
        self.rule, self.figure, self._figure_label = QComboBox(), QLineEdit(), Label()
        self.rule.addItems(list(_RULES.values()))
        self.rule.setMinimumWidth(100)
        self.rule.currentIndexChanged.connect(self._rule_chosen)
        self.figure.textEdited.connect(self.changed)
        names = ("Another plan", "Another bench", "A later certificate")
        self.files = [_FileChoice(name, folder) for name in names]
        layout = column(Label("Decision rule"), self.rule, self._figure_label, self.figure, gap=4)
        setup = evaluation.setup
        specs = parse_plan_file(setup.sources.plan_text, setup.sources.plan_name).parameters
        self._specs, self.parameters = specs, dict[str, FieldInput]()
        self._tables: dict[str, object] = {}  # as issued: a table is edited, not typed again
        for name, spec in specs.items():
            stated = spec.example is None or name in setup.sources.parameters
            issued = str(setup.plan.parameters[name])
            shown = issued if stated else "not stated"
            entry = parameter_entry(name, spec, setup.bench, shown, f"As issued: {shown}")
            entry.show_value(issued if spec.columns else None)
            if spec.columns:
                self._tables[name] = entry.value
            entry.edited.connect(self.changed)
            self.parameters[name] = entry
            layout.addSpacing(4)
            layout.addWidget(Label(entry.field.label, wrap=True))
            layout.addWidget(entry)
        layout.addSpacing(10)
        for each in self.files:
            each.changed.connect(self.changed)
            layout.addWidget(each)
        layout.addWidget(button("Undo all changes", self._reset, "link"))
        layout.addStretch(1)
        layout.setContentsMargins(0, 0, 4, 0)
        self.setLayout(layout)
        self._rule_chosen()

    def what_if(self) -> WhatIf:
        """Raises InputError or ConformityError."""
        plan, bench, certificate = (each.path for each in self.files)
        given = {}
        for name, entry in self.parameters.items():
            if isinstance(entry, RowsEntry):
                entry.check()
            if entry.value not in (None, self._tables.get(name)):
                given[name] = text_in(entry, self._specs[name])
        return WhatIf(
            self._chosen_rule(), plan, bench, given, (certificate,) if certificate else ()
        )

    def _rule_name(self) -> RuleName | None:
        return list(_RULES)[self.rule.currentIndex()]

    def _chosen_rule(self) -> Rule | None:
        name = self._rule_name()
        if name is None or name not in _FIGURES:
            return Rule(name) if name else None
        figure = parse_number(self.figure.text())
        if name == RuleName.PROBABILITY:
            return Rule(name, probability=figure / 100)
        return Rule(name, r=figure)

    def _rule_chosen(self) -> None:
        name = self._rule_name()
        label, usual = _FIGURES.get(name, ("", "")) if name else ("", "")
        self._figure_label.say(label)
        self.figure.setText(usual)
        for each in (self._figure_label, self.figure):
            each.setVisible(bool(label))
        self.changed.emit()

    def _reset(self) -> None:
        for name, entry in self.parameters.items():
            entry.show_value(self._tables.get(name))
        for each in self.files:
            each.choose(None)
        self.rule.setCurrentIndex(0)
