"""The buttons under the outline, which add, order and remove steps."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QMenu, QWidget

from benchmu.config.editing import step_edits, with_value
from benchmu.config.files import Key
from benchmu.gui.editors.fields import free_name
from benchmu.gui.plan_editor.new_steps import kinds_of_step
from benchmu.gui.plan_editor.plan_form import PlanForm
from benchmu.gui.plan_editor.step_fields import steps_in
from benchmu.gui.widgets import button, column, row

Change = Callable[[Callable[[], str], Key | None], None]


class StepButtons(QWidget):
    """`change` is given the edit, and the part to select after it."""

    def __init__(self, form: PlanForm, change: Change) -> None:
        super().__init__()
        self._form, self._document, self._change = form, form.document, change
        self._selected: Key = ()
        self.add = button("Add a step", lambda: None)
        menu = QMenu(self.add)
        for words in kinds_of_step(None):
            menu.addAction(words, partial(self.add_step, words))
        menu.addSeparator()
        self._group = menu.addAction("A group around this step", self.group)
        self.add.setMenu(menu)
        self._up = button("Up", partial(self.move_step, down=False), tip="Alt+Up")
        self._down = button("Down", partial(self.move_step, down=True), tip="Alt+Down")
        self._up.setShortcut("Alt+Up")
        self._down.setShortcut("Alt+Down")
        self._copy, self._remove = button("Copy", self.copy), button("Remove", self.remove)
        pairs = (row(self._up, self._down, gap=4), row(self._copy, self._remove, gap=4))
        self.setLayout(column(self.add, *pairs, gap=4))

    def follow(self, selected: Key) -> None:
        self._selected = selected
        is_step, data = selected[-2:-1] == ("steps",), self._document.data
        moves = is_step or selected[-2:-1] == ("results",)
        for each, down in ((self._up, False), (self._down, True)):
            each.setEnabled(moves and step_edits.next_place(data, selected, down=down) is not None)
        self._copy.setEnabled(is_step)
        self._group.setEnabled(is_step)
        self._remove.setEnabled(len(selected) > 1 and self._removed() != ("steps",))

    def add_step(self, words: str) -> None:
        """After the selected step, or else at the end."""
        step: dict[str, Any] = kinds_of_step(self._form.bench)[words]
        step["name"] = self._free(step["name"])
        key = self._selected[:-2] if "results" in self._selected else self._selected
        if key[:1] != ("steps",):
            key = ("steps", len(self._document.get(("steps",)) or ()) - 1)
        # The step with which a new plan begins is replaced if nothing has been typed in it.
        unused = self._document.get(("steps",)) == [kinds_of_step(None)["Measure something"]]

        def edit() -> str:
            text = step_edits.with_step(self._document.text, step_edits.following(key), step)
            return step_edits.without_step(text, key) if unused else text

        self._change(edit, key if unused else step_edits.following(key))

    def group(self) -> None:
        key, name = self._selected, self._free("Group")
        self._change(lambda: step_edits.with_group_around(self._document.text, key, name), key)

    def copy(self) -> None:
        key = self._selected
        name = self._free(str(self._document.get((*key, "name"))))
        self._change(
            lambda: step_edits.with_copy(self._document.text, key, name), step_edits.following(key)
        )

    def move_step(self, *, down: bool) -> None:
        key = self._selected
        if to := step_edits.next_place(self._document.data, key, down=down):
            is_step = key[-2] == "steps"
            moved = step_edits.with_step_moved if is_step else step_edits.with_results_swapped
            self._change(lambda: moved(self._document.text, key, to), to)

    def remove(self) -> None:
        key = self._removed()
        if key[-2] == "steps":
            before = step_edits.following(key, -1) if key[-1] else key[:-2] or key
            self._change(lambda: step_edits.without_step(self._document.text, key), before)
        else:
            step = key[: key.index("results")] if "results" in key else ()
            self._change(lambda: with_value(self._document.text, key, None), step)

    def _removed(self) -> Key:
        """A group is removed with its last step, and a list of results with its last result."""
        key = self._selected
        while isinstance(key[-1], int) and len(self._document.get(key[:-1])) == 1:
            key = key[:-2] if key[-2] == "steps" and len(key) > 2 else key[:-1]
            if not isinstance(key[-1], int):
                break
        return key

    def _free(self, stem: str) -> str:
        names = (str(step.get("name")) for _, step in steps_in(self._document.data))
        return free_name(stem, names, " ")
