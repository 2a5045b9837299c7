"""A job's samples by its tests."""

from PySide6.QtCore import QModelIndex, Signal
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QWidget

from benchmu.gui.widgets import Cell, Table, column, discard, verdict_cell
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import grid


class JobGrid(QWidget):
    chosen = Signal()
    activated = Signal()  # by a double click or Enter

    def __init__(self) -> None:
        super().__init__()
        self.table = Table([""])
        self._grid: grid.Grid | None = None
        self._headings: list[str] = []
        self._layout = column(self.table)
        self.setLayout(self._layout)

    @property
    def cell(self) -> grid.GridCell | None:
        index, shown = self.table.currentIndex(), self._grid
        if shown is None or index.column() < 1:
            return None
        return shown.cells[index.row() * len(shown.columns) + index.column() - 1]

    def show_grid(self, shown: grid.Grid) -> None:
        self._grid = None
        headings = ["Sample", *(each.name for each in shown.columns)]
        if headings != self._headings:
            self._headings = headings
            self._make_table()
        self.table.show_rows(
            [
                [
                    Cell(name, bold=True, note=sample.serial),
                    *(_cell(shown.cell(name, each)) for each in shown.columns),
                ]
                for name, sample in shown.job.spec.samples.items()
            ]
        )
        self._grid = shown

    def select(self, cell: grid.GridCell) -> None:
        if shown := self._grid:
            line = list(shown.job.spec.samples).index(cell.sample)
            index = self.table.model().index(line, shown.columns.index(cell.column) + 1)
            self.table.setCurrentIndex(index)

    def _make_table(self) -> None:
        discard(self.table, self._layout)
        self.table = table = Table(self._headings, lines=2, selectable=True, wide=None)
        table.setShowGrid(True)
        table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectItems)
        table.verticalHeader().setDefaultSectionSize(round(2.8 * self.fontMetrics().height()))
        header = table.horizontalHeader()
        header.setMinimumSectionSize(8 * self.fontMetrics().height())
        for number in range(1, len(self._headings)):
            header.setSectionResizeMode(number, QHeaderView.ResizeMode.Stretch)
        table.selectionModel().currentChanged.connect(self._moved)
        table.activated.connect(self.activated)
        self._layout.addWidget(table)

    def _moved(self, _index: QModelIndex) -> None:
        if self._grid:
            self.chosen.emit()


def _cell(cell: grid.GridCell) -> Cell:
    if not cell.counted:
        return Cell("to do", Tone.ACCENT) if cell.to_do else Cell("–", Tone.MUTED)
    marks = cell.words.split(", ")[:0:-1]  # the review first, since a narrow cell cuts the end off
    note = ", ".join(marks).replace("reviewed", "signed off").replace("simulated", "SIMULATED")
    if "unfinished" in marks:
        return Cell("unfinished", Tone.CAUTION)
    return (verdict_cell(cell.verdict) if cell.verdict else Cell("done"))._replace(note=note)
