"""A choice among the plans, benches or budgets that the user has, or has used."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Qt, Signal

from benchmu.config import shipped_configs
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.entry import Chooser
from benchmu.gui.widgets import file_to_open, tooltip

FOLDERS = {"plan": "plans", "bench": "benches", "budget": "budgets"}
_BROWSE = object()


class FileChooser(Chooser):
    chosen = Signal(object)  # a Path, or one of the `others`

    def __init__(self, preferences: Preferences, kind: str) -> None:
        super().__init__()
        self._preferences, self._kind = preferences, kind
        self._choices: list[object] = []
        self._others: Mapping[str, object] = {}
        self._current: object = None
        self.setPlaceholderText(f"Choose a {kind}…")
        self.setAccessibleName(kind.capitalize())
        self.activated.connect(self._activated)

    def show_choice(self, current: object, others: Mapping[str, object] | None = None) -> None:
        """`others` are further choices, by label."""
        self._current, self._others = current, self._others if others is None else others
        shipped = sorted((shipped_configs() / FOLDERS[self._kind]).glob("*.toml"))
        own = [current] if isinstance(current, Path) else []
        if laboratory := self._preferences.laboratory:
            own += laboratory.files(FOLDERS[self._kind])
        own += filter(Path.exists, self._preferences.recent(self._kind))
        paths = [path for path in dict.fromkeys(own) if path not in shipped]
        listed: list[tuple[str, object]] = [(f"{p.stem}, in {p.parent.name}", p) for p in paths]
        listed += self._others.items()
        # A shipped bench has the simulator's addresses and no real calibration.
        examples = [p for p in shipped if self._kind != "bench" or p == current]
        listed += [(f"{path.stem} (shipped)", path) for path in examples]
        listed.append(("Browse…", _BROWSE))
        self.clear()
        self._choices = [choice for _, choice in listed]
        for number, (label, choice) in enumerate(listed):
            self.addItem(label)
            if isinstance(choice, Path):
                self.setItemData(number, tooltip(str(choice)), Qt.ItemDataRole.ToolTipRole)
        self.setCurrentIndex(self._choices.index(current) if current in self._choices else -1)
        self.setToolTip(tooltip(str(current)) if isinstance(current, Path) else "")

    def _activated(self, number: int) -> None:
        choice = self._choices[number]
        if choice is _BROWSE:
            kinds = f"{self._kind.capitalize()} files (*.toml)"
            choice = file_to_open(
                self, f"Choose a {self._kind}", self._preferences.documents, kinds
            )
        if choice is None:
            self.show_choice(self._current)
        else:
            self.chosen.emit(choice)
