"""Confirming limits and accuracies against the laboratory's own copy of their source."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from PySide6.QtWidgets import QAbstractItemView, QWidget

from benchmu.config.laboratory import Figure, today
from benchmu.errors import InputError
from benchmu.gui.editors.record_form import WHO, RecordDialog, Work, field, not_in_the_future
from benchmu.gui.preferences import Preferences
from benchmu.gui.widgets import Cell, Label, Table, dotted, tell
from benchmu.gui.widgets.figure_words import figure_in_words
from benchmu.laboratory import Laboratory

_EXPLANATION = (
    "Select the figures that you have compared with their source. A confirmation applies to every "
    "later test with the same figure and source, and ends if the figure changes. Sessions that "
    "were run before are still marked as unconfirmed."
)


def ask_to_confirm(
    parent: QWidget,
    preferences: Preferences,
    laboratory: Laboratory | None,
    figures: Iterable[Figure],
    done: Callable[[object], object] = lambda _: None,
) -> None:
    if laboratory is None:
        tell(
            parent,
            "Confirmations are kept in a laboratory folder. Create or open one on the home page, "
            "and keep the bench in it.",
        )
        return
    try:
        known = laboratory.confirmations
    except InputError as error:
        tell(parent, str(error))
        return
    if left := list({each.key: each for each in figures if not known.of(each)}.values()):
        ConfirmDialog(parent, preferences, laboratory, left, done).show()
    else:
        tell(parent, "These figures have already been confirmed. Later tests will show that.")


def figure_cell(figure: Figure) -> Cell:
    return Cell(figure_in_words(figure.figure), note=dotted(figure.subject, figure.source))


class ConfirmDialog(RecordDialog):
    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        laboratory: Laboratory,
        figures: Sequence[Figure],
        done: Callable[[object], object],
    ) -> None:
        fields = (
            field("edition", "Document and edition", example="such as IEC 60335-1:2020"),
            WHO,
            field("date", "Compared on", "date"),
        )
        needed = "edition", "who", "date"
        super().__init__(parent, preferences, "Confirm", _EXPLANATION, fields, needed, done=done)
        self._laboratory, self.figures = laboratory, figures
        self.form["date"].show_value(today())
        self.form.checks["date",] = not_in_the_future
        self.table = Table([""], lines=2, selectable=True)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.table.show_rows([[figure_cell(each)] for each in figures])
        line = self.fontMetrics().height()
        self.table.setMinimumSize(46 * line, 13 * line)
        self._whole = Label(wrap=True)
        self._whole.setMinimumHeight(3 * line)
        self.table.chosen.connect(self._show_whole)
        self.body.insertWidget(1, self.table, 1)
        self.body.insertWidget(2, self._whole)

    def _show_whole(self) -> None:
        figure = self.figures[self.table.currentIndex().row()]
        self._whole.say(f"{figure_cell(figure).text}\n{figure.source}")

    def work(self, values: dict[str, Any]) -> Work:
        chosen = [self.figures[each.row()] for each in self.table.selectionModel().selectedRows()]
        if not chosen:
            raise InputError("Select one or more figures in the list.")
        laboratory = self._laboratory

        def confirm() -> None:
            for each in chosen:
                laboratory.confirm(
                    each, who=values["who"], edition=values["edition"], day=values["date"]
                )

        return confirm
