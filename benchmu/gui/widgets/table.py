"""A read-only table that is cheap to refresh many times a second."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QRectF,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from benchmu.gui.widgets.text import tooltip
from benchmu.gui.widgets.theme import Tone, colours, scaled_font

_Index = QModelIndex | QPersistentModelIndex
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_PADDING = 6
_BAR_WIDTH = 64
_SWATCH_WIDTH = 16
_MEASURED_ROWS = 200


class Cell(NamedTuple):
    """`note` is a smaller second line; `bar` a share from 0 to 1; `series` a plot's colour."""

    text: str
    tone: Tone = Tone.TEXT
    bold: bool = False
    note: str = ""
    bar: float | None = None
    series: int | None = None


class _Cells(QAbstractTableModel):
    def __init__(self, table: "Table") -> None:
        super().__init__(table)
        self.headings: tuple[str, ...] = ()
        self.right: frozenset[int] = frozenset()
        self.rows: list[tuple[Cell, ...]] = []

    def rowCount(self, _parent: _Index | None = None) -> int:
        return len(self.rows)

    def columnCount(self, _parent: _Index | None = None) -> int:
        return len(self.headings)

    def data(self, index: _Index, role: int = 0) -> Any:
        cell = self.rows[index.row()][index.column()]
        if role == Qt.ItemDataRole.ToolTipRole:
            return tooltip(f"{cell.text}\n{cell.note}".strip())
        return cell.text if role == Qt.ItemDataRole.DisplayRole else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Qt.ItemDataRole.TextAlignmentRole:
            return _RIGHT if section in self.right else _LEFT
        return self.headings[section] if role == Qt.ItemDataRole.DisplayRole else None


class _Painter(QStyledItemDelegate):
    def __init__(self, table: "Table", cells: _Cells) -> None:
        super().__init__(table)
        self._cells = cells
        self.fonts = {bold: scaled_font(table, 1, bold=bold) for bold in (False, True)}
        self.small = scaled_font(table, 0.9)
        self.long_notes = False
        self.shades = colours()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        cells, column, shades = self._cells.rows[index.row()], index.column(), self.shades
        cell, area = cells[column], option.rect.adjusted(_PADDING, 2, -_PADDING, -2)
        if self.long_notes and cells[0].note:
            area.setHeight(area.height() // 2 + 1)
        middle = area.top() + area.height() / 2
        if cell.bar is not None:
            track = QRectF(area.left(), middle - 4, _BAR_WIDTH, 8)
            painter.fillRect(track, shades.of(Tone.MUTED, 0.18))
            track.setWidth(_BAR_WIDTH * min(max(cell.bar, 0), 1))
            painter.fillRect(track, shades.of(Tone.ACCENT))
        if cell.series is not None:
            colour = QColor(shades.series[cell.series % len(shades.series)])
            painter.fillRect(QRectF(area.left(), middle - 2, 10, 4), colour)
            area.setLeft(area.left() + _SWATCH_WIDTH)
        side = _RIGHT if column in self._cells.right else _LEFT
        if cell.note and not self.long_notes:
            lower = QRect(area)
            lower.setTop(round(middle) + 1)
            area.setBottom(round(middle))
            _write(painter, lower, side, cell.note, self.small, shades.of(Tone.MUTED))
        _write(painter, area, side, cell.text, self.fonts[cell.bold], shades.of(cell.tone))


def _write(
    painter: QPainter, area: QRect, side: Qt.AlignmentFlag, text: str, font: QFont, colour: QColor
) -> None:
    painter.setFont(font)
    painter.setPen(colour)
    line = text.replace("\n", " ")
    if line:
        shown = painter.fontMetrics().elidedText(line, Qt.TextElideMode.ElideRight, area.width())
        painter.drawText(area.adjusted(0, -2, 0, 2), side, shown)


class Table(QTableView):
    """The `wide` column takes the spare room; the others grow to fit and never shrink back.

    Where room is short, the `optional` columns are hidden, the first of them first. With
    `long_notes`, the first column's notes run under the whole row.
    """

    chosen = Signal(int)  # the user has selected this row

    def __init__(
        self,
        headings: Sequence[str],
        *,
        right: Sequence[int] = (),
        wide: int | None = 0,
        optional: Sequence[int] = (),
        lines: int = 1,
        selectable: bool = False,
        long_notes: bool = False,
    ) -> None:
        super().__init__()
        self._cells, self._wide, self._optional = _Cells(self), wide, optional
        self._cells.headings, self._cells.right = tuple(headings), frozenset(right)
        self._painter = _Painter(self, self._cells)
        self._painter.long_notes = long_notes
        self._widths = [0] * len(headings)
        self._selecting = False
        self.setModel(self._cells)
        self.setItemDelegate(self._painter)
        self.setShowGrid(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        modes = QAbstractItemView.SelectionMode
        self.setSelectionMode(modes.SingleSelection if selectable else modes.NoSelection)
        self.setTabKeyNavigation(False)
        self.setVerticalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(lines * self.fontMetrics().height() + 7)
        header = self.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        if wide is not None:
            header.setSectionResizeMode(wide, QHeaderView.ResizeMode.Stretch)
        header.setSectionsClickable(False)
        header.setVisible(any(headings))
        self.selectionModel().selectionChanged.connect(self._selection_changed)
        self._fit([])

    def texts(self) -> list[list[str]]:
        return [[cell.text for cell in cells] for cells in self._cells.rows]

    def set_heading(self, column: int, text: str) -> None:
        cells = self._cells
        if cells.headings[column] != text:
            cells.headings = (*cells.headings[:column], text, *cells.headings[column + 1 :])
            cells.headerDataChanged.emit(Qt.Orientation.Horizontal, column, column)
            self._fit([])

    def set_optional(self, columns: Sequence[int]) -> None:
        if columns != self._optional:
            for column in self._optional:
                self.setColumnHidden(column, False)
            self._optional, self._widths = columns, [0] * len(self._widths)
            self._fit(self._cells.rows[-_MEASURED_ROWS:])

    def show_rows(self, rows: Sequence[Sequence[Cell | str]]) -> None:
        """Keeps the selection and the scroll position."""
        cells = self._cells
        old = cells.rows
        new = [tuple(Cell(c) if isinstance(c, str) else c for c in each) for each in rows]
        if new == old:
            return
        self._selecting = True
        if len(new) > len(old):
            cells.beginInsertRows(QModelIndex(), len(old), len(new) - 1)
            cells.rows = new
            cells.endInsertRows()
        elif len(new) < len(old):
            cells.beginRemoveRows(QModelIndex(), len(new), len(old) - 1)
            cells.rows = new
            cells.endRemoveRows()
        cells.rows, self._selecting = new, False
        if self._painter.long_notes:
            self._fit_heights(old, new)
        self._fit(new[-_MEASURED_ROWS:])
        self.viewport().update()

    @property
    def selected(self) -> int | None:
        rows = self.selectionModel().selectedRows()
        return rows[0].row() if rows else None

    def select(self, row: int) -> None:
        """Without emitting `chosen`."""
        if [index.row() for index in self.selectionModel().selectedRows()] != [row]:
            self._selecting = True
            self.setAutoScroll(not self.underMouse())  # the user may be reading further down
            self.selectRow(row)
            self.setAutoScroll(True)
            self._selecting = False

    def paintEvent(self, event: QPaintEvent) -> None:
        self._painter.shades = colours()
        super().paintEvent(event)
        if not self._painter.long_notes:
            return
        view, muted = self.viewport(), colours().of(Tone.MUTED)
        with QPainter(view) as painter:
            for row in range(max(self.rowAt(0), 0), len(self._cells.rows)):
                top, half = self.rowViewportPosition(row), self.rowHeight(row) // 2
                if top > view.height():
                    break
                area = QRect(_PADDING, top + half, view.width() - 2 * _PADDING, half - 2)
                if note := self._cells.rows[row][0].note:
                    _write(painter, area, _LEFT, note, self._painter.small, muted)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._share_width()

    def _selection_changed(self) -> None:
        if not self._selecting and (rows := self.selectionModel().selectedRows()):
            self.chosen.emit(rows[0].row())

    def _fit_heights(self, old: Sequence[Sequence[Cell]], new: Sequence[Sequence[Cell]]) -> None:
        line = self.fontMetrics().height()
        for row, cells in enumerate(new):
            noted = bool(cells[0].note)
            if noted != (row < len(old) and bool(old[row][0].note)):
                self.setRowHeight(row, (2 * line if noted else line) + 7)

    def _fit(self, rows: Sequence[tuple[Cell, ...]]) -> None:
        def length(cell: Cell) -> int:
            return max(len(cell.text), 0 if self._painter.long_notes else len(cell.note))

        for column, heading in enumerate(self._cells.headings):
            longest = sorted([Cell(heading), *(each[column] for each in rows)], key=length)[-3:]
            self._widths[column] = max(self._widths[column], *map(self._width_of, longest))
        self._share_width()

    def _width_of(self, cell: Cell) -> int:
        width = QFontMetrics(self._painter.fonts[cell.bold]).horizontalAdvance(cell.text)
        if cell.note and not self._painter.long_notes:
            width = max(width, QFontMetrics(self._painter.small).horizontalAdvance(cell.note))
        width += 0 if cell.bar is None else _BAR_WIDTH + _PADDING
        return width + (0 if cell.series is None else _SWATCH_WIDTH) + 2 * _PADDING + 4

    def _share_width(self) -> None:
        room = self.viewport().width()
        widths = [min(width, max(room * 2 // 5, 120)) for width in self._widths]
        for column in self._optional:
            crowded = sum(widths) > room
            self.setColumnHidden(column, crowded)
            if crowded:
                widths[column] = 0
        for column, width in enumerate(widths):
            if width and column != self._wide:
                self.setColumnWidth(column, width)
