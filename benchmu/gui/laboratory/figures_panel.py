"""The limits and accuracies that the laboratory has confirmed, and those that it has not."""

from collections.abc import Callable, Sequence
from typing import Any

from benchmu.config.laboratory import ConfirmationSpec, Figure
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.confirm_dialog import ask_to_confirm, figure_cell
from benchmu.gui.laboratory.home_panel import HomePanel
from benchmu.gui.widgets import Card, Label, Table, button, column, row
from benchmu.gui.widgets.dates import day_text
from benchmu.laboratory import Laboratory, figures_to_confirm


class FiguresPanel(HomePanel):
    def __init__(self, preferences: Preferences, laboratory: Laboratory) -> None:
        super().__init__(preferences, laboratory)
        self._figures: Sequence[Figure] = ()
        self.waiting = Table([""], lines=2)
        self.confirmed = Table(["Figure", "Compared with", "By", "On"], lines=2)
        self._confirm = button("Confirm…", self._ask, "primary")
        about = Label(
            "Your sessions have used these limits and accuracies. Reports mark a figure as "
            "unconfirmed "
            "until somebody has compared it with your own copy of its source.",
            "muted",
            wrap=True,
        )
        waiting = Card("Not confirmed yet", row((about, 1), self._confirm), (self.waiting, 1))
        cards = row((waiting, 1), (Card("Confirmed", (self.confirmed, 1)), 1), gap=12)
        self.setLayout(column(self.problem, (cards, 1)))

    def reading(self) -> Callable[[], Any]:
        laboratory = self.laboratory
        return lambda: (figures_to_confirm(laboratory), laboratory.spec.confirmed)

    def show_found(self, found: tuple[list[Figure], list[ConfirmationSpec]]) -> None:
        self._figures = found[0]
        self.problem.say("")
        self._confirm.setEnabled(bool(self._figures))
        self.waiting.show_rows([[figure_cell(each)] for each in self._figures])
        self.confirmed.show_rows(
            [
                [figure_cell(Figure(e.figure, e.source)), e.edition, e.who, day_text(e.date)]
                for e in reversed(found[1])
            ]
        )

    def _ask(self) -> None:
        ask_to_confirm(self, self.preferences, self.laboratory, self._figures, self.refresh)
