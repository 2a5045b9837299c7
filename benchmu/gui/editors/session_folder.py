"""The field for the folder in which a session is stored."""

import os
import re
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from benchmu.acquisition import new_session_path
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.fields import Action, Field
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import Laboratory

_OUTSIDE = "This folder is outside the laboratory, so a search or a recall will miss the session."


class SessionFolder(FieldInput):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__(Field((), "Folder for the session"))
        self._preferences = preferences
        self.offer(Action("Browse…", self._browse))
        self._laboratory: Laboratory | None = None
        self._offered = preferences.sessions(None)
        self.show_value(str(self._offered))
        self.edited.connect(self._warn)

    def follow(self, laboratory: Laboratory | None) -> None:
        """Offers the folder of the bench's laboratory, unless the user has entered another."""
        untouched = self._folder == self._offered
        self._laboratory, self._offered = laboratory, self._preferences.sessions(laboratory)
        if untouched:
            self.show_value(str(self._offered))
        self._warn()

    def new_path(self, plan: Path, sample: str) -> Path:
        """Makes the folder, and remembers it for the next test."""
        folder = self._folder
        folder.mkdir(parents=True, exist_ok=True)
        if folder != self._offered:
            self._preferences.keep("session folder", str(folder))
        sample = re.sub(r"[^\w-]+", "-", sample)[:40].strip("-")
        return new_session_path(folder, f"{plan.stem}-{sample}".rstrip("-"))

    @property
    def _folder(self) -> Path:
        typed = os.path.expanduser(str(self.value or self._offered))  # noqa: PTH111 (it never raises)
        return self._preferences.documents / typed

    def _warn(self) -> None:
        outside = self._laboratory and not self._laboratory.contains(self._folder)
        self.show_message(_OUTSIDE if outside else "", Tone.CAUTION)

    def _browse(self) -> None:
        start = str(self.value or self._preferences.documents)
        if name := QFileDialog.getExistingDirectory(self, self.field.label, start):
            self.show_value(name)
            self._warn()
