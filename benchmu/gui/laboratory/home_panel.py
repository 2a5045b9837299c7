"""A part of the home page. It reads the folder again whenever it comes into view."""

import tomllib
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QWidget

from benchmu.errors import InputError
from benchmu.gui.common.page import Page
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.widgets import Banner, tell
from benchmu.gui.widgets.background import Background
from benchmu.laboratory import Laboratory, UnreadableFile
from benchmu.text import read_text

_MOST_NAMED = 3


class HomePanel(Page):
    def __init__(self, preferences: Preferences, laboratory: Laboratory) -> None:
        super().__init__(preferences)
        self.laboratory = laboratory
        self.problem = Banner()
        self._reader = Background(self, read_only=True)

    def reading(self) -> Callable[[], Any]:
        """Work for another thread."""
        raise NotImplementedError

    def show_found(self, found: Any) -> None:
        raise NotImplementedError

    @property
    def settled(self) -> bool:
        return not self._reader.busy

    def refresh(self, *_outcome: object) -> None:
        self._reader.run(self.reading(), self.show_found, self.problem.say)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.WindowActivate) and self.isVisible():
            self.refresh()
        return super().event(event)

    def name_unread(self, unread: Iterable[UnreadableFile]) -> None:
        lines = list(dict.fromkeys(each.problem.splitlines()[0] for each in unread))
        if len(lines) > _MOST_NAMED:
            lines[_MOST_NAMED:] = [f"{len(lines) - _MOST_NAMED} more files cannot be read."]
        self.problem.say("\n".join(lines))


def open_outside(parent: QWidget, path: Path) -> None:
    """In the PC's own program for it. Any other kind of file is only shown in its folder."""
    if not path.exists():
        tell(parent, f"{path} is missing.")
        return
    is_document = path.suffix.casefold() in (".pdf", ".docx", ".png", ".jpg", ".jpeg")
    shown = path if is_document or path.is_dir() else path.parent
    QDesktopServices.openUrl(QUrl.fromLocalFile(shown.absolute()))


def stored_values(path: Path) -> dict[str, Any]:
    """As they are written, for `editing.Changes`."""
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError:
        raise InputError(f"The file {path} is damaged.") from None
