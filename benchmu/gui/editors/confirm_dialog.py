"""Confirming limits and accuracies against the laboratory's own copy of their source."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QListWidget, QWidget

from benchmu.config.laboratory import Figure, today
from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.record_form import WHO, RecordDialog, Work, field, not_in_the_future
from benchmu.gui.widgets import Cell, dotted, tell
from benchmu.laboratory import Laboratory, figure_in_words
from benchmu.text import capitalised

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


def _whole_text(figure: Figure) -> str:
    source = f"Source: {figure.source}" if figure.source else ""
    lines = capitalised(figure.subject), figure_in_words(figure.figure), source
    return "\n".join(filter(None, lines))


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
        # A table would shorten the texts, and nobody can confirm what is cut off.
        self.listing = QListWidget()
        self.listing.setWordWrap(True)
        self.listing.setSpacing(4)
        self.listing.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.listing.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.listing.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.listing.setSelectionMode(QAbstractItemView.SelectionMode.MultiSelection)
        self.listing.addItems([_whole_text(each) for each in figures])
        line = self.fontMetrics().height()
        self.listing.setMinimumSize(52 * line, 19 * line)
        self.body.insertWidget(1, self.listing, 1)

    def work(self, values: dict[str, Any]) -> Work:
        chosen = [self.figures[each.row()] for each in self.listing.selectedIndexes()]
        if not chosen:
            raise InputError("Select one or more figures in the list.")
        laboratory = self._laboratory

        def confirm() -> None:
            for each in chosen:
                laboratory.confirm(
                    each, who=values["who"], edition=values["edition"], day=values["date"]
                )

        return confirm
