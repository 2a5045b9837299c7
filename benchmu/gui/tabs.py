"""The open pages, their tabs, and what passes between them."""

import gc
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QStackedWidget, QTabBar

from benchmu.gui.common.page import Page
from benchmu.gui.widgets import ask, button, literal, tooltip

_LONGEST_TITLE = 40


class Tabs(QStackedWidget):
    """`bar` is laid out by the window. The first page cannot be closed."""

    close_requested = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.pages: list[Page] = []
        self.bar = QTabBar(expanding=False, elideMode=Qt.TextElideMode.ElideNone)
        self.bar.setUsesScrollButtons(True)
        self.bar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.bar.currentChanged.connect(self.setCurrentIndex)

    @property
    def page(self) -> Page:
        return self.pages[self.bar.currentIndex()]

    def add(self, page: Page) -> None:
        self.pages.append(page)
        self.addWidget(page)
        index = self.bar.addTab("")
        if index:
            closer = button("✕", lambda: self.close_requested.emit(page), "close", "Close (Ctrl+W)")
            self.bar.setTabButton(index, QTabBar.ButtonPosition.RightSide, closer)
        page.changed.connect(self._retitle)
        page.saved.connect(self._announce_saved)
        self._retitle()
        self.show_page(page)

    def show_page(self, page: Page) -> None:
        self.bar.setCurrentIndex(self.pages.index(page))

    def turn(self, by: int) -> None:
        self.bar.setCurrentIndex((self.bar.currentIndex() + by) % len(self.pages))

    def page_of(self, path: Path) -> Page | None:
        return next((p for p in self.pages if p.shows_file(path)), None)

    def may_discard(self, page: Page) -> bool:
        if page.has_unused_input():
            self.show_page(page)
            return bool(ask(self, f"What you entered in “{page.title()}” will be lost.", "Discard"))
        if not page.is_modified():
            return True
        self.show_page(page)
        answer = ask(self, f"{page.title()} has changes that are not saved.", "Save", "Discard")
        return page.save() if answer == "Save" else answer == "Discard"

    def remove(self, page: Page) -> None:
        index = self.pages.index(page)
        page.release()
        self.pages.remove(page)
        self.removeWidget(page)
        self.bar.removeTab(index)
        self.setCurrentIndex(self.bar.currentIndex())
        page.destroyed.connect(self._collect_garbage)
        page.deleteLater()

    def _collect_garbage(self) -> None:
        """A plot leaves Qt objects in cycles, which a run's thread must not be the one to free."""
        QTimer.singleShot(0, gc.collect)

    def _retitle(self) -> None:
        for index, page in enumerate(self.pages):
            title = " ".join(page.title().split())
            title = title if len(title) <= _LONGEST_TITLE else f"{title[:_LONGEST_TITLE]}…"
            self.bar.setTabText(index, literal(f"{title} •" if page.is_modified() else title))
            self.bar.setTabToolTip(index, tooltip(str(page.path or page.title())))

    def _announce_saved(self, path: Path) -> None:
        for page in self.pages:
            if page is not self.sender():
                page.file_saved(path)
