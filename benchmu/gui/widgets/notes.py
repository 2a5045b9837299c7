"""Sentences that must be read whole, each behind a coloured mark."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent
from PySide6.QtGui import QFont, QTextBlockFormat, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QFrame, QTextEdit

from benchmu.gui.widgets.theme import Tone, colours


class Note(NamedTuple):
    mark: str
    text: str
    tone: Tone


class Notes(QTextEdit):
    def __init__(self) -> None:
        super().__init__(readOnly=True, undoRedoEnabled=False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self._notes: Sequence[Note] = ()

    def show_notes(self, notes: Sequence[Note]) -> None:
        if notes != self._notes:
            self._notes = notes
            self._write()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange:
            self._write()

    def _write(self) -> None:
        scrolled, indent = self.verticalScrollBar().value(), self.fontMetrics().height() + 2
        block, marked, plain = QTextBlockFormat(), QTextCharFormat(), QTextCharFormat()
        block.setTopMargin(3)
        block.setLeftMargin(indent)
        block.setTextIndent(-indent)
        marked.setFontWeight(QFont.Weight.DemiBold)
        cursor = QTextCursor(self.document())
        cursor.beginEditBlock()
        cursor.select(QTextCursor.SelectionType.Document)
        cursor.removeSelectedText()
        cursor.setBlockFormat(block)
        for index, note in enumerate(self._notes):
            if index:
                cursor.insertBlock(block)
            marked.setForeground(colours().of(note.tone))
            cursor.insertText(f"{note.mark}  " if note.mark else "", marked)
            cursor.insertText(note.text, plain)
        cursor.endEditBlock()
        self.verticalScrollBar().setValue(scrolled)
