"""The manual's own window. It is not modal, so that Stop stays in reach."""

from pathlib import Path

from PySide6.QtCore import QEvent, Qt, QUrl
from PySide6.QtGui import (
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QLineEdit, QTextBrowser, QWidget

from benchmu.gui.help.pages import CONTENTS, anchor_of, manual_folder
from benchmu.gui.widgets import Label, button, column, row
from benchmu.gui.widgets.theme import Tone, colours

_WIDEST_PICTURE = 760


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("benchmu manual")
        self._visited: list[tuple[Path, str]] = []
        self.text = QTextBrowser(openLinks=False)
        self.text.anchorClicked.connect(self._follow)
        self.search = QLineEdit(placeholderText="Find on this page", clearButtonEnabled=True)
        self.search.returnPressed.connect(self._find)
        self.back, self.note = button("Back", self._go_back), Label()
        contents = button("Contents", lambda: self.show_topic(CONTENTS))
        top = row(self.back, contents, None, self.note, self.search)
        self.setLayout(column(top, (self.text, 1), margin=8))
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        self.resize(860, min(760, self.screen().availableSize().height() - 80))

    @classmethod
    def of(cls, window: QWidget) -> "Manual":
        return window.findChild(cls) or cls(window)

    def show_topic(self, topic: str) -> None:
        self.show()
        self.raise_()
        self.activateWindow()
        name, _, anchor = topic.partition("#")
        self._visit(manual_folder() / name, anchor)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and self._visited:
            self._visit(*self._visited.pop())

    def _follow(self, link: QUrl) -> None:
        page = self._visited[-1][0]
        if link.scheme() or not (link.path().endswith(".md") or not link.path()):
            self.note.say(f"Outside the manual: {link.toString()}", Tone.MUTED)
        else:
            self._visit(page.parent / link.path() if link.path() else page, link.fragment())

    def _go_back(self) -> None:
        self._visited.pop()
        self._visit(*self._visited.pop())

    def _visit(self, page: Path, anchor: str) -> None:
        try:
            markdown = page.read_text(encoding="utf-8")
        except OSError:
            self.note.say("This page of the manual is missing. Install benchmu again.", Tone.BAD)
            return
        self._visited.append((page, anchor))
        self.back.setEnabled(len(self._visited) > 1)
        self.note.say("")
        self.text.setSearchPaths([str(page.parent)])
        document, features = self.text.document(), QTextDocument.MarkdownFeature
        document.setMarkdown(markdown, features.MarkdownDialectGitHub | features.MarkdownNoHTML)
        _lay_out(document)
        headings = (b for b in _blocks(document) if b.blockFormat().headingLevel())
        block = next((b for b in headings if anchor_of(b.text()) == anchor), document.begin())
        self.text.setTextCursor(QTextCursor(block))
        layout = document.documentLayout()
        layout.documentSize()  # finishes the layout, which sets the range of the scroll bar
        self.text.verticalScrollBar().setValue(round(layout.blockBoundingRect(block).top()) - 12)
        self.text.setFocus()

    def _find(self) -> None:
        found = self.text.find(self.search.text())
        if not found:
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            found = self.text.find(self.search.text())
        self.note.say("" if found else "This text is not on this page.", Tone.CAUTION)


def _blocks(document: QTextDocument) -> list[QTextBlock]:
    return [document.findBlockByNumber(number) for number in range(document.blockCount())]


def _lay_out(document: QTextDocument) -> None:
    """Qt sets Markdown with no room around headings or in tables, and pictures at full size."""
    whole = QTextCursor(document)
    whole.beginEditBlock()
    document.setDocumentMargin(18)
    for block in _blocks(document):
        cursor, form = QTextCursor(block), block.blockFormat()
        if form.headingLevel():
            form.setTopMargin(18)
            form.setBottomMargin(6)
        elif form.hasProperty(QTextCharFormat.Property.BlockCodeFence):
            form.setBackground(colours().of(Tone.MUTED, 0.12))
            form.setNonBreakableLines(False)
        cursor.setBlockFormat(form)
        cursor.movePosition(QTextCursor.MoveOperation.Right, QTextCursor.MoveMode.KeepAnchor)
        if cursor.charFormat().isImageFormat():
            picture = cursor.charFormat().toImageFormat()
            picture.setWidth(_WIDEST_PICTURE)
            cursor.setCharFormat(picture)
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QTextTable):
            table = frame.format()
            table.setCellPadding(5)
            table.setBorder(1)
            table.setBorderCollapse(True)
            table.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            table.setBorderBrush(colours().of(Tone.MUTED, 0.4))
            table.setAlignment(Qt.AlignmentFlag.AlignLeft)
            frame.setFormat(table)
    whole.endEditBlock()
