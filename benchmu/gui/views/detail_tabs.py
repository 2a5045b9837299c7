"""The tabs under the plot: all results, the checklist, notes, instruments and the log."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget

from benchmu.evaluation import Evaluation
from benchmu.gui.views.clock_time import clock_time
from benchmu.gui.views.displayed_quantities import DisplayedQuantity, split_name
from benchmu.gui.views.journal import JournalLine
from benchmu.gui.views.result_notes import checklist_of, notes_of
from benchmu.gui.views.steps_card import equipment_cells
from benchmu.gui.widgets import Card, Cell, Table, button, dotted, row, verdict_cell
from benchmu.gui.widgets.notes import Note, Notes
from benchmu.gui.widgets.theme import Tone
from benchmu.quantities import format_quantity

LONGEST_LOG = 500
_RESULTS, _CHECKLIST, _NOTES, _INSTRUMENTS, _LOG = range(5)
_LIMITS_OR_SLOPE, _VERDICT = 2, 4


class DetailTabs(Card):
    """Only the tab in front is kept up to date."""

    chosen = Signal(str)  # the name of a quantity
    confirm_requested = Signal()

    def __init__(self) -> None:
        super().__init__()
        headings = ("Result", "Value", "Limits", "Margin", "Verdict")
        self.results = Table(
            headings, right=(1, 2, 3), optional=(2, 3), selectable=True, long_notes=True
        )
        self.checklist, self.notes = Notes(), Notes()
        self.instruments = Table(("Instrument", "Calibration due", "Link"), lines=2)
        self.log = Table(("", ""), right=(0,), wide=1)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.results, "Results")
        self.tabs.addTab(self.checklist, "Checklist")
        self.confirm = button(
            "Confirm the unconfirmed figures…", self.confirm_requested.emit, "link"
        )
        self.tabs.addTab(self.notes, "Notes")
        self.tabs.addTab(self.instruments, "Instruments")
        self.tabs.addTab(self.log, "Log")
        self.body.addWidget(self.tabs)
        self.body.addLayout(row(self.confirm, None))
        self.confirm.hide()
        self.body.setContentsMargins(8, 0, 8, 6)
        self._shown: (
            tuple[Evaluation, DisplayedQuantity | None, Sequence[DisplayedQuantity]] | None
        ) = None
        self._entries: Sequence[JournalLine] = ()
        self.words: Callable[[str], str] = str
        self.tabs.currentChanged.connect(self._fill)
        self.results.chosen.connect(self._choose)

    def show_quantity(
        self,
        evaluation: Evaluation,
        quantity: DisplayedQuantity | None,
        quantities: Sequence[DisplayedQuantity],
        entries: Sequence[JournalLine],
    ) -> None:
        if self._shown is None:
            results = sum(len(step.measurands) or 1 for step in evaluation.setup.plan.steps)
            self.tabs.setCurrentIndex(_RESULTS if results > 1 else _CHECKLIST)
        self._shown, self._entries = (evaluation, quantity, quantities), entries
        finding = quantity.finding if quantity else None
        unmet = sum(note.tone == Tone.BAD for note in checklist_of(finding))
        cautions = sum(n.tone in (Tone.CAUTION, Tone.BAD) for n in notes_of(evaluation, finding))
        for index, title in (
            (_CHECKLIST, f"Checklist ✕{unmet}" if unmet else "Checklist"),
            (_NOTES, f"Notes ({cautions})" if cautions else "Notes"),
        ):
            if self.tabs.tabText(index) != title:
                self.tabs.setTabText(index, title)
        self._fill()

    def _choose(self, number: int) -> None:
        if self._shown:
            self.chosen.emit(self._shown[2][number].name)

    def _fill(self) -> None:
        if self._shown is None:
            return
        (evaluation, quantity, quantities), index = self._shown, self.tabs.currentIndex()
        finding = quantity.finding if quantity else None
        self.confirm.setVisible(index == _NOTES and bool(finding and finding.figures))
        if index == _RESULTS:
            self._fill_results(evaluation, quantity, quantities)
        elif index == _CHECKLIST:
            self.checklist.show_notes(self._worded(checklist_of(finding)))
        elif index == _NOTES:
            self.notes.show_notes(self._worded(notes_of(evaluation, finding)))
        elif index == _INSTRUMENTS:
            running = evaluation.status == "running"
            self.instruments.show_rows([equipment_cells(e, running) for e in evaluation.equipment])
        elif index == _LOG:
            newest_first = self._entries[: -LONGEST_LOG - 1 : -1]
            self.log.show_rows(
                [
                    [Cell(clock_time(e.t), Tone.MUTED), Cell(self.words(e.text), e.tone)]
                    for e in newest_first
                ]
            )

    def _worded(self, notes: Sequence[Note]) -> list[Note]:
        return [each._replace(text=self.words(each.text)) for each in notes]

    def _fill_results(
        self,
        evaluation: Evaluation,
        quantity: DisplayedQuantity | None,
        quantities: Sequence[DisplayedQuantity],
    ) -> None:
        settling = any(each.trend for each in quantities)
        self.results.set_heading(_LIMITS_OR_SLOPE, "Slope" if settling else "Limits")
        self.results.set_heading(_VERDICT, "State" if settling else "Verdict")
        self.results.set_optional((_VERDICT,) if settling else (2, 3))
        worst = {each.result.name for each in evaluation.worst_cases.values()}
        together = {each.name for each in quantities if quantity and each.is_drawn_with(quantity)}
        rows = []
        for index, each in enumerate(quantities):
            drawn = len(together) > 1 and each.name in together
            head, values = split_name(self.words(each.name))
            is_worst = each.name in worst and bool(each.value_in_words)
            note = dotted(is_worst and "the worst case", each.dropped_in_words, values)
            name = Cell(head, bold=is_worst, note=note, series=index if drawn else None)
            rows.append([name, *_figures(each, settling)])
        self.results.show_rows(rows)
        if quantity:
            self.results.select(next(i for i, each in enumerate(quantities) if each is quantity))


def _figures(quantity: DisplayedQuantity, settling: bool) -> list[Cell]:
    result, trend, margin = quantity.result, quantity.trend, quantity.margin
    third = result.limits.describe(result.show) if result and result.limits else ""
    third = "" if settling else third.replace("at most", "≤").replace("at least", "≥")
    state = verdict_cell(quantity.verdict, provisional=quantity.in_progress)
    if trend:
        if trend.slope is not None:
            third = f"{format_quantity(trend.slope, quantity.unit.difference, 3)}/h"
        state = Cell("settled") if trend.settled else Cell("settling", Tone.MUTED)
        state = Cell("✕ no reading", Tone.BAD) if trend.unread else state
    shown = result.show_difference(margin) if result and margin is not None else ""
    outside = margin is not None and margin < 0
    return [
        Cell(quantity.value_in_words),
        Cell(third, Tone.MUTED),
        Cell(shown, Tone.BAD if outside else Tone.TEXT),
        state,
    ]
