"""Questions, messages and the choice of files."""

import re
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox, QWidget

from benchmu.diagnostics import log
from benchmu.gui.widgets.text import literal


def _box(parent: QWidget, text: str, icon: QMessageBox.Icon) -> QMessageBox:
    log.info("Shown: %s", text)
    box = QMessageBox(icon, "benchmu", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def ask(parent: QWidget, question: str, *answers: str) -> str | None:
    """The answer chosen, or None for Cancel, which is the default."""
    box = _box(parent, question, QMessageBox.Icon.Question)
    role = QMessageBox.ButtonRole.AcceptRole
    buttons = {box.addButton(literal(answer), role): answer for answer in answers}
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    box.deleteLater()
    return next((text for each, text in buttons.items() if each is box.clickedButton()), None)


def tell(parent: QWidget, message: str) -> None:
    box = _box(parent, message, QMessageBox.Icon.Warning)
    box.exec()
    box.deleteLater()


def file_to_open(parent: QWidget, title: str, start: Path, kinds: str) -> Path | None:
    """`kinds` is Qt's filter, as in "Plans (*.toml)"."""
    name, _ = QFileDialog.getOpenFileName(parent, title, str(start), kinds)
    return Path(name) if name else None


def file_to_save(parent: QWidget, title: str, suggestion: Path, kinds: str) -> Path | None:
    """A name without an ending of `kinds`, such as "v1.2", gets that of the chosen kind."""
    name, kind = QFileDialog.getSaveFileName(parent, title, str(suggestion), kinds)
    if not name:
        return None
    path = Path(name)
    if path.suffix.casefold() in re.findall(r"\*(\.\w+)", kinds):
        return path
    ending = re.search(r"\*(\.\w+)", kind)
    path = path.with_name(path.name.rstrip(".") + (ending[1] if ending else suggestion.suffix))
    if path.exists() and not ask(parent, f"{path.name} already exists.", "Replace it"):
        return None
    return path
