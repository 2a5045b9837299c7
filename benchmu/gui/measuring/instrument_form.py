"""One instrument by its address: what answers there, and what its driver needs to know."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from benchmu.acquisition import Identified, identify, resource_of
from benchmu.errors import InputError
from benchmu.gui.editors.bench_fields import installed_drivers
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.entry_list import EditRefused, EntryList, required
from benchmu.gui.editors.fields import Action, Field, with_unit
from benchmu.gui.widgets import column
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.dates import day_example, parse_day
from benchmu.gui.widgets.theme import Tone
from benchmu_drivers import Driver, Option

_ADDRESSES = "192.0.2.7, 192.0.2.7:5025, COM3 or GPIB 22"


def option_entries(options: Mapping[str, Option]) -> dict[str, FieldInput]:
    """For those that have no default."""
    return {
        name: FieldInput(Field((name,), _label(name), example=option.help, hint=option.help))
        for name, option in options.items()
        if option.required
    }


def option_values(
    entries: Mapping[str, FieldInput], options: Mapping[str, Option]
) -> dict[str, str]:
    return {
        name: with_unit(required(entry), options[name].unit or "")
        for name, entry in entries.items()
    }


def calibration_of(certificate: FieldInput, due: FieldInput) -> dict[str, object]:
    """As an instrument's table has it. Empty if nothing was entered."""
    if not (due.value or certificate.value):
        return {}
    if (day := parse_day(str(due.value or ""))) is None:
        raise EditRefused(due, f"Enter the day, {day_example()}.")
    return {"calibration": {"certificate": certificate.value or "", "due": day}}


def _label(name: str) -> str:
    return name.replace("max_", "highest ").replace("_", " ").capitalize()


class InstrumentForm(QWidget):
    model_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._drivers = installed_drivers()
        self._asker = Background(self)
        self._link: Mapping[str, object] = {}
        self._in_use = False
        asking = Action("Identify", self.identify)
        self.address = FieldInput(Field((), "Address", example=_ADDRESSES, action=asking))
        models = tuple(
            (f"{name}: {kind.description}", name) for name, kind in self._drivers.items()
        )
        self.model = FieldInput(Field((), "Model", "choice", choices=models))
        self.serial = FieldInput(Field((), "Serial number", example="checked at each connection"))
        self.certificate = FieldInput(Field((), "Calibration certificate", example="its number"))
        self.due = FieldInput(Field((), "Calibration due on", example=day_example()))
        self.options: dict[str, FieldInput] = {}
        self._own = EntryList()
        calibration = EntryList(self.serial, self.certificate, self.due)
        self.setLayout(column(EntryList(self.address, self.model), self._own, calibration, gap=5))
        self.model.edited.connect(self._model_chosen)
        self.address.edited.connect(self._address_edited)
        if isinstance(self.address.input, QLineEdit):
            self.address.input.returnPressed.connect(self.identify)

    @property
    def driver(self) -> type[Driver] | None:
        return self._drivers.get(str(self.model.value))

    def set_bench_in_use(self, in_use: bool) -> None:
        self._in_use = in_use

    def clear(self) -> None:
        for each in (self.address, self.model, self.serial, self.certificate, self.due):
            each.show_value(None)
            each.show_message("")
        self._address_edited()
        self._model_chosen()

    def identify(self) -> None:
        try:
            if self._in_use:
                raise InputError("A run is using the bench. Wait until the run has ended.")
            work = partial(identify, self._resource(), self._drivers)
        except InputError as error:
            self.address.show_message(str(error))
            return
        self.address.show_message("Identifying the instrument…", Tone.MUTED)
        self._asker.run(work, self._identified, self.address.show_message)

    def table(self) -> dict[str, object]:
        """As a bench file has it. Raises EditRefused."""
        try:
            resource = self._resource()
        except InputError as error:
            raise EditRefused(self.address, str(error)) from None
        if (driver := self.driver) is None:
            raise EditRefused(self.model, "Press Identify, or choose the model.")
        table: dict[str, object] = {"driver": self.model.value, "resource": resource}
        table |= {**self._link, **option_values(self.options, driver.option_kinds)}
        if self.serial.value:
            table["serial"] = self.serial.value
        return table | calibration_of(self.certificate, self.due)

    def _resource(self) -> str:
        return resource_of(str(self.address.value or ""), self.driver.links if self.driver else ())

    def _address_edited(self) -> None:
        self._asker.cancel()
        self._link = {}

    def _identified(self, found: Identified) -> None:
        who = f"{found.identity.maker} {found.identity.model}".strip()
        # The model's usual link may be another than the one that answered.
        self.address.show_value(self._resource())
        self._link = found.options
        self.model.show_value(found.driver or "scpi")
        self.model.show_message("")
        self.serial.show_value(found.identity.serial if found.identity.serial.strip("0") else None)
        if found.driver:
            self.address.show_message(f"✓ {who} answers.", Tone.GOOD)
            self.certificate.setFocus()
        else:
            advice = "benchmu has no driver for this model, so enter the query that reads it."
            self.address.show_message(f"{who} answers. {advice}", Tone.CAUTION)
        self._model_chosen()

    def _model_chosen(self) -> None:
        self.options = option_entries(self.driver.option_kinds if self.driver else {})
        self._own.show_entries(*self.options.values())
        self.model_changed.emit()
