"""The field for the folder in which a session is stored."""

import re
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from benchmu.acquisition import new_session_path
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.fields import Action, Field
from benchmu.gui.preferences import Preferences


class SessionFolder(FieldInput):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__(Field((), "Folder for the session"))
        self._preferences = preferences
        self.offer(Action("Browse…", self._browse))
        self.show_value(str(preferences.sessions))

    def new_path(self, plan: Path, sample: str) -> Path:
        """Makes the folder, and remembers it for the next test."""
        folder = self._preferences.documents / Path(str(self.value or "")).expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        self._preferences.keep("session folder", str(folder))
        sample = re.sub(r"[^\w-]+", "-", sample)[:40].strip("-")
        return new_session_path(folder, f"{plan.stem}-{sample}".rstrip("-"))

    def _browse(self) -> None:
        start = str(self.value or self._preferences.documents)
        if name := QFileDialog.getExistingDirectory(self, self.field.label, start):
            self.show_value(name)
