"""The choice of a plan and a bench for a run, with what the plan's file says of itself."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QGridLayout

from benchmu.acquisition import Demo
from benchmu.config import is_shipped
from benchmu.config.plan import PlanSpec, parse_plan_file
from benchmu.errors import InputError
from benchmu.gui.common.catalogue import general_method
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.file_chooser import FileChooser
from benchmu.gui.editors.selection import demos_for
from benchmu.gui.widgets import Card, Label, button, row, tooltip
from benchmu.text import read_text


class PlanAndBenchCard(Card):
    """`open_plan` is told whether to open a copy, and `open_bench` whether to begin a new bench."""

    def __init__(
        self,
        preferences: Preferences,
        open_plan: Callable[[bool], None],
        open_bench: Callable[[bool], None],
    ) -> None:
        super().__init__("Test")
        self.plan_text = self.plan_error = self.plan_title = ""
        self.plans, self.benches = (FileChooser(preferences, kind) for kind in ("plan", "bench"))
        self.edit_plan = button("Edit", lambda: open_plan(False))
        self._copy_plan = button("Copy", lambda: open_plan(True))
        self._edit_bench = button("Edit", lambda: open_bench(False))
        new_bench = button("New", lambda: open_bench(True))
        self._about = Label(role="muted", wrap=True)
        grid = QGridLayout()
        grid.addWidget(Label("Plan"), 0, 0)
        grid.addLayout(row((self.plans, 1), self.edit_plan, self._copy_plan, gap=4), 0, 1)
        grid.addWidget(Label("Bench"), 1, 0)
        grid.addLayout(row((self.benches, 1), self._edit_bench, new_bench, gap=4), 1, 1)
        self.body.addLayout(grid)
        self.body.addWidget(self._about)

    def show_plan(self, path: Path | None) -> None:
        self.plan_text = ""
        self.plans.show_choice(path)
        self.edit_plan.setText("View" if path and is_shipped(path) else "Edit")
        for each in (self.edit_plan, self._copy_plan):
            each.setEnabled(path is not None)
        demos = demos_for(path) if path else []
        labels = {f"Simulated bench of the demo {demo.name}": demo for demo in demos}
        self.benches.show_choice(None, labels)

    def show_bench(self, bench: Path | Demo | None) -> None:
        self.benches.show_choice(bench)
        if isinstance(bench, Demo):
            self.benches.setToolTip(tooltip(bench.scenario.demo.description))
        self._edit_bench.setEnabled(isinstance(bench, Path))

    def read_plan(self, path: Path | None, if_changed: Callable[[PlanSpec], None]) -> None:
        """The file may be edited elsewhere while the page is open."""
        self.plan_error = ""
        try:
            text = read_text(path) if path else ""
            if path and text != self.plan_text:
                if_changed(plan := parse_plan_file(text, path.name))
                self.plan_text, self.plan_title = text, plan.title or path.stem
                self.describe(general_method(plan.method), plan.description)
        except InputError as error:
            self.plan_error, self.plan_title = str(error), path.stem if path else ""
            self._about.setText("")
        self._about.setVisible(bool(self._about.text()))

    def describe(self, method: str, description: str) -> None:
        self._about.setText(f"{method}. {description}".strip() if method else description)
