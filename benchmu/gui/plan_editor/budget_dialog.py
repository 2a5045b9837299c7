"""Choosing a budget file, and which of its components a result is to have."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from benchmu.errors import InputError
from benchmu.evaluation.budget import PlanComponent, components_of
from benchmu.gui.common.file_kinds import kind_of
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.file_chooser import FileChooser
from benchmu.gui.widgets import Banner, Label, button, column, discard, literal, row, scrolling
from benchmu.gui.widgets.background import Background
from benchmu.text import read_text

_ADVICE = (
    "Select the components that the method adds. Do not select the scatter of the readings, or the "
    "accuracy, resolution and calibration of the instruments, because a run adds them. "
    "The components are copied, so a later change of the budget does not change the plan."
)


def _components_in(path: Path) -> list[PlanComponent]:
    if (kind := kind_of(path)) != "budget":
        what = "record of the laboratory" if kind == "laboratory" else kind
        raise InputError(f"{path.name} is a {what}, not a budget. Choose a budget.")
    return components_of(read_text(path), path.name)


class BudgetDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        take: Callable[[list[dict[str, Any]]], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Components from a budget")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumSize(36 * self.fontMetrics().height(), 26 * self.fontMetrics().height())
        self._take, self._reader = take, Background(self, read_only=True)
        self._offered: Sequence[PlanComponent] = ()
        self.boxes: list[QCheckBox] = []
        self.budgets, self.problem = FileChooser(preferences, "budget"), Banner()
        self.budgets.show_choice(None)
        self.budgets.chosen.connect(self.choose)
        self.action = button("Copy them", self._finish, "primary")
        self._list = column()
        buttons = row(None, button("Cancel", self.reject), self.action)
        boxes, advice = scrolling(column(self._list, None)), Label(_ADVICE, wrap=True)
        self.setLayout(
            column(self.budgets, advice, self.problem, (boxes, 1), buttons, margin=16, gap=12)
        )
        self._show(())

    def choose(self, path: Path) -> None:
        self.budgets.show_choice(path)
        self._show(())
        self._reader.run(partial(_components_in, path), self._show, self.problem.say)

    def _show(self, offered: Sequence[PlanComponent]) -> None:
        for box in self.boxes:
            discard(box, self._list)
        self._offered = offered
        self.boxes = [QCheckBox(literal(f"{e.table.get('name')}: {e.note}")) for e in offered]
        for box in self.boxes:
            box.toggled.connect(self._offer)
            self._list.addWidget(box)
        self.problem.say("")
        self._offer()

    def _offer(self) -> None:
        self.action.setEnabled(any(box.isChecked() for box in self.boxes))

    def _finish(self) -> None:
        pairs = zip(self._offered, self.boxes, strict=True)
        self._take([each.table for each, box in pairs if box.isChecked()])
        self.accept()
