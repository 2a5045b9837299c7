"""Making a laboratory folder, and the laboratory's own details."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QFileDialog, QWidget

from benchmu.config.laboratory import LABORATORY_FILE, LaboratoryFileSpec, today
from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.fields import Action
from benchmu.gui.editors.record_form import RecordDialog, Work, field
from benchmu.gui.laboratory.home_panel import stored_values
from benchmu.gui.widgets import Label
from benchmu.laboratory import Laboratory, editing

_NAME = field("name", "Name of the laboratory")
_ADDRESS = field("address", "Address", "paragraph")
_LOGOS = (".png", ".jpg", ".jpeg", ".svg")


class NewLaboratoryDialog(RecordDialog):
    def __init__(
        self, parent: QWidget, preferences: Preferences, done: Callable[[Laboratory], object]
    ) -> None:
        explanation = (
            "One folder contains the laboratory's jobs, equipment and reports. Several PCs can "
            "share it on a network. The name and the address are printed on every report."
        )
        fields = _NAME, _ADDRESS, field("folder", "Folder", action=Action("Browse…", self._browse))
        needed = "name", "address", "folder"
        super().__init__(
            parent, preferences, "Create the laboratory", explanation, fields, needed, done=done
        )
        self.form["folder"].show_value(str(preferences.documents / "laboratory"))
        self.form.checks["folder",] = self._check_folder

    def work(self, values: dict[str, Any]) -> Work:
        folder = self._folder(values["folder"])
        return partial(Laboratory.create, folder, values["name"], values["address"])

    def _folder(self, typed: str) -> Path:
        return self.preferences.documents / Path(typed).expanduser()

    def _check_folder(self, typed: str) -> None:
        if (self._folder(typed) / LABORATORY_FILE).exists():
            raise InputError(
                "This folder already contains a laboratory. Open it, or choose another folder."
            )

    def _browse(self) -> None:
        start = str(self.preferences.documents)
        if name := QFileDialog.getExistingDirectory(self, "Folder for the laboratory", start):
            self.form["folder"].show_value(str(Path(name)))


class DetailsDialog(RecordDialog):
    """Raises InputError if the laboratory's file cannot be read."""

    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        laboratory: Laboratory,
        done: Callable[[object], object],
    ) -> None:
        stored, usual = stored_values(laboratory.path), LaboratoryFileSpec().report_number
        fields = (
            _NAME,
            _ADDRESS,
            field("logo", "Logo", example="a PNG, JPEG or SVG file"),
            field("report_number", "Pattern of report numbers", example=usual),
        )
        explanation = "These details are printed on every report from now on."
        super().__init__(parent, preferences, "Save", explanation, fields, ["name"], done=done)
        self.setWindowTitle("The laboratory")
        self._laboratory = laboratory
        self._sample = Label(role="muted", wrap=True)
        self.add(self._sample)
        self.reread = partial(stored_values, laboratory.path)
        self.browsing("logo", f"Pictures (*{' *'.join(_LOGOS)})")
        self.form.checks["logo",] = self._check_logo
        self.form.checks["report_number",] = _first_number
        self.form.edited.connect(self._show_sample)
        self.form.fill(stored)
        self._show_sample()

    def work(self, values: dict[str, Any]) -> Work:
        laboratory, changes = self._laboratory, self.form.changes()

        def save() -> None:
            seen, logo = changes.get(("logo",), (None, None))
            if logo:
                # Other PCs must find it too.
                path = (laboratory.folder / str(logo)).resolve()
                if not path.is_relative_to(laboratory.folder):
                    path = editing.attach(path, laboratory.folder / "templates")
                changes["logo",] = seen, path.relative_to(laboratory.folder).as_posix()
            laboratory.change(changes)

        return save

    def _check_logo(self, name: str) -> None:
        path = self._laboratory.folder / name
        if not (path.suffix.casefold() in _LOGOS and path.is_file()):
            raise InputError("Choose a PNG, JPEG or SVG file.")

    def _show_sample(self) -> None:
        words = "{number:04} counts up, with four digits. {year} and {job} are filled in."
        try:
            first = _first_number(self.form["report_number"].value)
        except InputError:
            self._sample.say(words)
        else:
            self._sample.say(f"{words} A first report would be {first}.")


def _first_number(pattern: object) -> str:
    try:
        spec = LaboratoryFileSpec.model_validate({"report_number": pattern} if pattern else {})
        return spec.report_number.format(number=1, year=today().year, job="J-0001")
    except ValueError:
        raise InputError(
            "The pattern must contain {number}. It may contain {year} and {job}."
        ) from None
