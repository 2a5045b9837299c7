"""A parameter with columns, such as the measuring points, as a small table."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QBoxLayout, QLineEdit, QPushButton, QWidget

from benchmu.config.bench import Bench
from benchmu.config.plan import CHANNEL, TEXT, parse_items, parse_rows
from benchmu.errors import InputError
from benchmu.gui.editors.entry import Chooser, FieldInput
from benchmu.gui.editors.fields import Field, with_unit
from benchmu.gui.widgets import ElidedLabel, Label, button, column, discard, holding, row, tooltip
from benchmu.text import in_words

_REMOVE_WIDTH = 26
_SHARES = {TEXT: 4, CHANNEL: 5}
_SHARE_OF_A_FIGURE = 2


class _ChannelChooser(Chooser):
    def offer(self, bench: Bench | None, wanted: str) -> None:
        """A channel that the bench lacks stays chosen, so that the check can name it."""
        self.blockSignals(True)
        self.clear()
        self.setPlaceholderText("Choose…")
        for name, channel in bench.channels.items() if bench else ():
            label = channel.label
            self.addItem(f"{channel.input}: {label}" if channel.input else label, name)
        if wanted:
            with suppress(InputError):  # it may be given by its label or its input
                wanted = str(parse_rows(wanted, {CHANNEL: CHANNEL}, bench))
            if self.findData(wanted) < 0:
                self.addItem(in_words(wanted), wanted)
        self.setCurrentIndex(self.findData(wanted))
        self.blockSignals(False)

    def text(self) -> str:
        return str(self.currentData() or "")


class _Line(QWidget):
    def __init__(self, cells: list[QLineEdit | _ChannelChooser], remove: QPushButton) -> None:
        super().__init__()
        self.cells, self.remove = cells, remove


class RowsEntry(FieldInput):
    """Its value is None while its rows are blank, and "none" once the last row is removed."""

    def __init__(self, field: Field, columns: Mapping[str, str], bench: Bench | None) -> None:
        self.columns, self._bench = columns, bench
        self.lines: list[_Line] = []
        super().__init__(field)
        self._set_rows("")

    @property
    def inputs(self) -> list[QWidget]:
        return [*(each for line in self.lines for each in (*line.cells, line.remove)), self.add]

    def offer_channels(self, bench: Bench | None) -> None:
        self._bench = bench
        for cell in (cell for line in self.lines for cell in line.cells):
            if isinstance(cell, _ChannelChooser):
                cell.offer(bench, cell.text())

    def check(self) -> None:
        """Raises InputError for what would be read as other rows than those shown."""
        for number, texts in enumerate(self._texts(), 1):
            if any(texts) and not all(texts):
                raise InputError(f"Fill in every cell of row {number}, or remove the row.")
            if ";" in "".join(texts) or re.search("[,\t]", "".join(texts[:-1])):
                raise InputError(f"Write row {number} without commas and semicolons.")

    def _build(self) -> tuple[QWidget, Callable[[], str], Callable[[str], None]]:
        self.add = button("Add a row", self._add_blank, "link")
        self._nothing = Label("The list is empty.", "muted")
        self._rows = column(gap=3)
        headings = self._spread(
            [ElidedLabel(in_words(name).capitalize(), "muted") for name in self.columns]
        )
        headings.addSpacing(_REMOVE_WIDTH + headings.spacing())
        table = column(headings, self._rows, row(self.add, self._nothing, None), gap=3)
        return holding(table), self._written, self._set_rows

    def _spread(self, widgets: list[QWidget]) -> QBoxLayout:
        shares = (_SHARES.get(kind, _SHARE_OF_A_FIGURE) for kind in self.columns.values())
        for each in widgets:
            policy = each.sizePolicy()
            policy.setHorizontalPolicy(policy.Policy.Ignored)
            each.setSizePolicy(policy)
        return row(*zip(widgets, shares, strict=True), gap=4)

    def _texts(self) -> list[list[str]]:
        units = ["" if kind in (TEXT, CHANNEL) else kind for kind in self.columns.values()]
        return [
            [with_unit(c.text().strip(), unit) for c, unit in zip(line.cells, units, strict=True)]
            for line in self.lines
        ]

    def _written(self) -> str:
        filled = [", ".join(texts) for texts in self._texts() if any(texts)]
        return "; ".join(filled) if self.lines else "none"

    def _set_rows(self, text: str) -> None:
        for line in list(self.lines):
            self._remove(line)
        for each in _rows_in(text, len(self.columns)) if text else [[]]:
            self._add(each)

    def _add(self, texts: list[str]) -> None:
        padded = [*texts, *[""] * len(self.columns)]
        cells = [self._cell(*each, padded[i]) for i, each in enumerate(self.columns.items())]
        line = _Line(cells, button("✕", lambda: self._remove_by_hand(line), "link"))
        line.remove.setFixedWidth(_REMOVE_WIDTH)
        line.remove.setToolTip(tooltip("Remove this row"))
        line.remove.setAccessibleName("Remove this row")
        layout = self._spread([*cells])
        layout.addWidget(line.remove)
        line.setLayout(layout)
        self.lines.append(line)
        self._rows.addWidget(line)
        self._nothing.hide()

    def _cell(self, name: str, kind: str, text: str) -> QLineEdit | _ChannelChooser:
        if kind == CHANNEL:
            chooser = _ChannelChooser()
            chooser.offer(self._bench, text)
            chooser.currentIndexChanged.connect(self._changed)
            chooser.setAccessibleName(name)
            return chooser
        box = QLineEdit(text, placeholderText="" if kind == TEXT else f"in {kind}")
        box.setCursorPosition(0)
        box.setAccessibleName(name)
        box.textChanged.connect(self._changed)
        if kind != TEXT:
            box.editingFinished.connect(partial(_spell_out, box, kind))
        return box

    def _add_blank(self) -> None:
        self._add([])
        self.lines[-1].cells[0].setFocus(Qt.FocusReason.OtherFocusReason)
        self._changed()

    def _remove_by_hand(self, line: _Line) -> None:
        self._remove(line)
        self._changed()

    def _remove(self, line: _Line) -> None:
        self.lines.remove(line)
        discard(line, self._rows)
        self._nothing.setVisible(not self.lines)


def _rows_in(text: str, columns: int) -> list[list[str]]:
    """Unchecked, so that a row with a problem is shown and can be corrected."""
    lines = [line for line in re.split(r"[;\n]", text) if line.strip()]
    if len(lines) == 1 and not parse_items(lines[0], as_text=True, unit=None).items:
        return []
    return [[cell.strip() for cell in line.split(",", columns - 1)] for line in lines]


def _spell_out(box: QLineEdit, unit: str) -> None:
    if (text := with_unit(box.text().strip(), unit)) != box.text():
        box.setText(text)
