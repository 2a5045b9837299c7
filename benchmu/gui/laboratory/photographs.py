"""The photographs of a job's product and samples, in the job's form."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtGui import QImageReader

from benchmu.config.editing import value_at
from benchmu.config.files import Key
from benchmu.config.laboratory import PhotographSpec
from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.fields import named
from benchmu.gui.editors.record_form import RecordDialog, Work, field
from benchmu.gui.widgets import Card, Cell, Table, button
from benchmu.laboratory import Job


class _Photograph(NamedTuple):
    file: str
    caption: str
    sample: str | None
    stored: object = None  # its entry in the file


def _key(sample: str | None) -> Key:
    return ("samples", sample, "photographs") if sample else ("photographs",)


class Photographs(Card):
    edited = Signal()

    def __init__(self, preferences: Preferences, samples: Callable[[], Sequence[str]]) -> None:
        self.table = Table(["", "", ""], selectable=True)
        super().__init__("Photographs, for the report", self.table)
        self.table.setFixedHeight(5 * self.fontMetrics().height())
        self.header.addWidget(button("Add a photograph…", self._ask, "link"))
        self._removing = button("Remove", self._remove, "link")
        self.header.addWidget(self._removing)
        self._preferences, self._samples = preferences, samples
        self._data: Mapping[str, Any] = {}
        self._new: list[_Photograph] = []
        self._removed: list[_Photograph] = []

    @property
    def is_modified(self) -> bool:
        return bool(self._new or self._removed)

    def fill(self, data: Mapping[str, Any]) -> None:
        self._data = data
        self._removed = [each for each in self._removed if each in self._stored()]
        self._show()

    def is_of(self, sample: str) -> bool:
        return any(each.sample == sample for each in self._listed())

    def changes(self) -> Iterator[tuple[Key, tuple[object, object]]]:
        for sample in {each.sample for each in self._removed} & {None, *self._samples()}:
            left = [e.stored for e in self._listed() if e.sample == sample and e.stored]
            yield _key(sample), (value_at(self._data, _key(sample)), left or None)

    def check(self) -> None:
        for each in self._new:
            if each.sample and each.sample not in self._samples():
                raise InputError(
                    f"A photograph is of “{each.sample}”, which is no longer a sample."
                )

    def attach_to(self, job: Job) -> None:
        """Raises InputError, and then keeps those that are not copied yet."""
        while self._new:
            file, caption, sample, _ = self._new[0]
            job.add_photograph(Path(file), caption, sample)
            del self._new[0]

    def _stored(self) -> Iterator[_Photograph]:
        for sample in (None, *self._data.get("samples", ())):
            for entry in value_at(self._data, _key(sample)) or ():
                spec = PhotographSpec.model_validate(entry)
                yield _Photograph(spec.file, spec.caption, sample, entry)

    def _listed(self) -> list[_Photograph]:
        return [*(each for each in self._stored() if each not in self._removed), *self._new]

    def _show(self) -> None:
        self.table.show_rows(
            [
                [
                    Cell(e.caption),
                    f"Sample {e.sample}" if e.sample else "Product",
                    Path(e.file).name,
                ]
                for e in self._listed()
            ]
        )
        for each in (self.table, self._removing):
            each.setVisible(bool(self._listed()))

    def _ask(self) -> None:
        subjects = (("The product", None), *named(self._samples()))
        fields = (
            field("file", "Photograph", example="a PNG or JPEG file"),
            field("caption", "Caption", example="such as Rating plate"),
            field("sample", "It shows", "choice", choices=subjects),
        )

        def work(values: dict[str, Any]) -> Work:
            given = values["file"], values.get("caption", ""), values.get("sample")
            return partial(_Photograph, *given)

        explanation = "The picture is copied into the job's folder when you save the job."
        dialog = RecordDialog(
            self, self._preferences, "Add it", explanation, fields, ["file"], work, self._add
        )
        dialog.setWindowTitle("Add a photograph")
        dialog.browsing("file", "Pictures (*.png *.jpg *.jpeg)")
        dialog.form.checks["file",] = _check_picture
        dialog.form.fill({})
        dialog.show()

    def _add(self, photograph: _Photograph) -> None:
        self._new.append(photograph)
        self._show()
        self.edited.emit()

    def _remove(self) -> None:
        if (number := self.table.selected) is None:
            return
        if (chosen := self._listed()[number]).stored:
            self._removed.append(chosen)
        else:
            self._new.remove(chosen)
        self._show()
        self.edited.emit()


def _check_picture(name: str) -> None:
    is_named = Path(name).suffix.casefold() in (".png", ".jpg", ".jpeg")
    if not (is_named and QImageReader(name).canRead()):
        raise InputError("Choose a PNG or JPEG picture.")
