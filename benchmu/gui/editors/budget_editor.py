"""The budget editor: the file in forms, with its result beside it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QPushButton

from benchmu.config.editing import with_value
from benchmu.evaluation import Result
from benchmu.evaluation.budget import evaluate_budget_text
from benchmu.gui.common.output_banner import OutputBanner
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.budget_fields import (
    input_sections,
    renamed_input,
    result_sections,
    shared_sections,
)
from benchmu.gui.editors.budget_result import ResultPanel
from benchmu.gui.editors.component_fields import NEW_COMPONENT
from benchmu.gui.editors.fields import Section
from benchmu.gui.editors.file_editor import FileEditor, Part
from benchmu.gui.editors.toml_document import SOURCE, problems_in
from benchmu.gui.editors.worded_form import WordedForm
from benchmu.gui.widgets import button, column, row
from benchmu.gui.widgets.background import Background
from benchmu.text import as_name, in_words

_BLANK = """\
name = "New budget"

[inputs.x]
value = "230 V"
components = [
  { name = "Meter", half_width = "0.5 %" },
]
"""


class BudgetEditor(FileEditor):
    kind = "budget"

    def __init__(self, preferences: Preferences, path: Path | None = None) -> None:
        super().__init__(preferences, path, _BLANK)
        self.form = WordedForm(self.document, self.open_part)
        self.panel = ResultPanel(self.simulate)
        self._simulator = Background(self)
        self._remove = button("Remove", self.remove)
        self.document.changed.connect(self._simulator.cancel)
        add_input = button("Add an input", partial(self._add, "inputs", "x", {"value": ""}))
        new_group = partial(self._add, "groups", "components", [NEW_COMPONENT])
        actions = column(add_input, button("New shared components", new_group), self._remove, gap=4)
        self.outputs = OutputBanner(preferences)
        self._print = button("Print as PDF or workbook…", self._print_it)
        beside = column((self.panel, 1), self.outputs, row(None, self._print))
        self.lay_out(actions, beside, (190, 650, 490))

    def commands(self) -> dict[str, QPushButton]:
        return {"report": self._print}

    def topic(self) -> str:
        return "editors.md#the-budget-editor"

    def parts(self) -> Sequence[Part]:
        self.form.read_names()
        return [
            Part((), "Result"),
            *(Part(("inputs", n), in_words(n), inner=True) for n in self.document.names("inputs")),
            *(Part(("groups", n), in_words(n), "shared") for n in self.document.names("groups")),
        ]

    def sections(self) -> Sequence[Section]:
        self._remove.setEnabled(bool(self.selected))
        if not self.selected:
            return result_sections(self.form)
        if self.selected[0] == "groups":
            return shared_sections(self.form, self.selected)
        return input_sections(self.form, self.selected, self._rename)

    def examination(self) -> Callable[[], Result]:
        return partial(evaluate_budget_text, self.document.text, source=SOURCE)

    def examined(self, outcome: Result | None) -> None:
        self.panel.show_result(outcome)
        self._print.setEnabled(outcome is not None)

    def _print_it(self) -> None:
        self.pane.finish()
        place = self.usual_path()
        self.outputs.budget(place.name, self.document.text, place.parent)

    def _add(self, table: str, stem: str, value: object) -> None:
        self.pane.finish()
        self.form.add_part(table, stem, value)

    def remove(self) -> None:
        self.change(lambda: with_value(self.document.text, self.selected, None), ())

    def simulate(self) -> None:
        self.panel.say("Running the trials…")
        self._simulator.run(
            partial(
                evaluate_budget_text, self.document.text, source=SOURCE, monte_carlo="adaptive"
            ),
            self.panel.show_result,
            lambda error: self.panel.say(problems_in(error)[0].in_a_form),
        )

    def _rename(self, words: str | None) -> None:
        name = as_name(words or "")
        text = renamed_input(self.document, str(self.selected[1]), name)
        self.selected = ("inputs", name)
        self.document.replace(text)
