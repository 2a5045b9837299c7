"""What the window remembers between starts. Nothing here affects a result."""

import json
from pathlib import Path

import platformdirs
from PySide6.QtCore import QByteArray, QSettings

from benchmu.laboratory import Laboratory

_MOST_RECENT = 30


class Preferences:
    """Kept in `file`. `documents` is where sessions and new files go unless the user chooses."""

    def __init__(self, file: Path, documents: Path) -> None:
        self._settings = QSettings(str(file), QSettings.Format.IniFormat)
        self.documents = documents

    @classmethod
    def of_user(cls) -> "Preferences":
        folder = platformdirs.user_config_path("benchmu", appauthor=False)
        return cls(folder / "window.ini", platformdirs.user_documents_path() / "benchmu")

    @property
    def laboratory(self) -> Laboratory | None:
        return Laboratory(Path(folder)) if (folder := self.text("laboratory")) else None

    def text(self, key: str, default: str = "") -> str:
        value = self._settings.value(key)
        return value if isinstance(value, str) else default

    def sessions(self, laboratory: Laboratory | None) -> Path:
        """The folder for those of no job. Search and recall look only inside the laboratory."""
        chosen = self.documents / self.text("session folder", "sessions")
        if laboratory and not laboratory.contains(chosen):
            return laboratory.single_tests
        return chosen

    def state(self, key: str) -> QByteArray:
        value = self._settings.value(key)
        return value if isinstance(value, QByteArray) else QByteArray()

    def keep(self, key: str, value: str | QByteArray) -> None:
        self._settings.setValue(key, value)

    def forget(self, key: str) -> None:
        """With everything under it, as in "layout"."""
        self._settings.remove(key)

    def recent(self, kind: str) -> list[Path]:
        """Newest first. `kind` is plan, bench, budget or session."""
        try:
            return [Path(name) for name in json.loads(self.text(f"recent/{kind}", "[]"))]
        except (ValueError, TypeError):
            return []

    def note_recent(self, kind: str, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent(kind)])
        self.keep(f"recent/{kind}", json.dumps([str(each) for each in paths][:_MOST_RECENT]))
        self._settings.sync()  # recovery after a crash depends on it
