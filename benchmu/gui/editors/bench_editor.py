"""The bench editor: instruments, their channels, calibration and accuracy."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtGui import QShowEvent

from benchmu.config import load_bench
from benchmu.config.bench import MANUAL, check_drivers
from benchmu.config.editing import usual_channel, with_key_renamed, with_value
from benchmu.config.files import Key
from benchmu.config.laboratory import equipment_name
from benchmu.diagnostics import log
from benchmu.errors import BenchmuError, InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.addresses import address_fields, is_blank, link_of
from benchmu.gui.editors.bench_fields import (
    channel_sections,
    channels_on,
    general_sections,
    installed_drivers,
    instrument_sections,
    model_choices,
    with_driver,
)
from benchmu.gui.editors.bench_register import (
    Register,
    as_linked,
    driver_of,
    own_calibration,
    record_of,
    register_section,
    stale_points,
    with_equipment,
)
from benchmu.gui.editors.fields import Action, Field, Section, free_name
from benchmu.gui.editors.file_editor import FileEditor, Part
from benchmu.gui.editors.link_test import LinkTest
from benchmu.gui.editors.plan_needs import PlanNeeds
from benchmu.gui.editors.record_form import RecordDialog, Work, not_in_the_future
from benchmu.gui.editors.toml_document import SOURCE
from benchmu.gui.widgets import ask, button, column, file_to_open, row, tell
from benchmu.gui.widgets.background import Background
from benchmu.laboratory import EquipmentRecord, Laboratory, file_name, register_of
from benchmu.text import as_name, counted, in_words
from benchmu_drivers import LinkError, discovery


class BenchEditor(FileEditor):
    kind = "bench"

    def __init__(self, preferences: Preferences, path: Path | None = None) -> None:
        super().__init__(preferences, path, "")
        self.link = LinkTest(self._store_serial)
        self.needs = PlanNeeds(preferences, self.add_channel, self._go_to_the_test)
        self._drivers = installed_drivers()
        self._laboratory: Laboratory | None = None
        self._register: Register = {}
        self._read_register()
        self._ports: list[str] = []
        self._resources: list[str] = []
        self._lister, self._searcher = Background(self), Background(self)
        self._add_channel = button("Add a channel", self.add_channel)
        self._remove = button("Remove", self.remove)
        adding = button("Add an instrument", self.add_instrument)
        actions = column(adding, row(self._add_channel, self._remove, gap=4), gap=4)
        tip = "Try every instrument in full, and write a record"
        self.link.header.addWidget(button("Commission the bench…", self._commission, "link", tip))
        self.lay_out(actions, column((self.link, 1), (self.needs, 1)), (270, 720, 340))
        self._list_ports(asked=False)

    def topic(self) -> str:
        return "editors.md#the-bench-editor"

    def parts(self) -> Sequence[Part]:
        document, parts = self.document, [Part((), "Bench and laboratory")]
        strays = dict.fromkeys(document.names("channels"))
        for name in document.names("instruments"):
            what = document.get(("instruments", name, "equipment")) or self._driver_name(name)
            parts.append(Part(("instruments", name), in_words(name), str(what)))
            for channel in channels_on(document, name):
                parts.append(Part(("channels", channel), in_words(channel), inner=True))
                del strays[channel]
        return parts + [
            Part(("channels", name), in_words(name), "no instrument") for name in strays
        ]

    def sections(self) -> Sequence[Section]:
        document, key = self.document, self.selected
        if not key:
            return self._first_steps() + general_sections(document, self._browse)
        label = "Name" if key[0] == "instruments" else "Name, as plans use it"
        name = Field(key, label, late=True, read=lambda: in_words(str(key[1])), write=self._rename)
        driver = self._drivers.get(self._driver_name(self._instrument()))
        if key[0] == "channels":
            return channel_sections(document, key, driver, name)
        search = "Searching…" if self._searcher.busy else "Search"
        actions = (Action("List again", self._list_ports), Action(search, self._search))
        links = driver.links if driver else ()
        at = (*key, "resource")
        address = address_fields(document, at, links, self._ports, self._resources, actions)
        models, registered = model_choices(self._drivers), document.get((*key, "equipment"))
        model = Field((*key, "driver"), "Model", "choice", choices=models, write=self._choose_model)
        first = (name,) if registered else (name, model)
        sections = instrument_sections(document, key, driver, first, address)
        if self._laboratory or registered:
            offers = (
                Action("Move it into the register…", self._move_into_register),
                Action("Show its record", self._show_record),
            )
            own = register_section(
                document, str(key[1]), self._register, self._choose_record, offers
            )
            sections.insert(0, own)
        return sections

    def examination(self) -> Callable[[], object]:
        document, text = self.document, self.document.text
        is_empty = document.readable and not document.data.keys() & {"instruments", "channels"}
        place = self.usual_path().with_name(SOURCE)
        return lambda: is_empty or check_drivers(load_bench(place, text))

    def _checked(self, outcome: Any, error: str) -> None:
        """Choosing a model inserts an empty address, which must not be called wrong."""

        def worded(found: re.Match[str]) -> str:
            return f"{found[1]}'address' is missing. Enter it." if is_blank(found[2]) else found[0]

        super()._checked(outcome, re.sub(r"(\.resource: )'([^']*)' is not .*", worded, error))

    def usual_path(self) -> Path:
        usual = super().usual_path()
        with suppress(InputError):
            if self.path is None:
                return usual.with_name(f"{file_name(str(self.document.get(('name',)) or ''))}.toml")
        return usual

    def showEvent(self, _event: QShowEvent) -> None:
        """The register may have changed meanwhile."""
        if self._read_register():
            self._changed()

    def text_for(self, path: Path) -> str:
        """A file that is named from the bench's folder must still be found from another."""
        named = self.document.get(("accuracy_limits",)) if self.document.readable else None
        if not (named and self.path) or path.parent.resolve() == self.path.parent.resolve():
            return self.document.text
        whole = (self.path.parent / str(named)).resolve()
        return with_value(self.document.text, ("accuracy_limits",), whole.as_posix())

    def refresh(self) -> None:
        super().refresh()
        document, name = self.document, self._instrument()
        channels = {c: document.get(("channels", c)) for c in channels_on(document, name)}
        self.link.offer({name: as_linked(document, name, self._register)} if name else {}, channels)
        self.needs.compare(document.names("channels"))
        self._add_channel.setEnabled(bool(document.names("instruments")))
        self._remove.setEnabled(bool(self.selected))

    def set_bench_in_use(self, in_use: bool) -> None:
        self.link.set_bench_in_use(in_use)

    def release(self) -> None:
        self.link.stop()

    def add_instrument(self) -> None:
        key = ("instruments", free_name("instrument", self.document.names("instruments")))
        self.change(lambda: with_value(self.document.text, key, {}), key)

    def add_channel(self, name: str = "", quantity: str = "") -> None:
        """On an instrument that can measure it: the selected one, one that already does, or any.

        If a plan needs the channel and its quantity is not known, the user chooses the instrument.
        """
        document, usual = self.document, usual_channel(name) if name else {}
        usual = {"quantity": quantity} if quantity else usual
        alike = [
            document.get(("channels", each, "instrument"))
            for each in document.names("channels")
            if usual and document.get(("channels", each, "quantity")) == usual["quantity"]
        ]
        present = document.names("instruments")
        instruments = [n for n in (self._instrument(), *alike, *present) if n in present]
        able = [n for n in instruments if self._measures(n, usual.get("quantity"))]
        text = document.text
        if not able:
            what = in_words(str(usual.get("quantity", name)))
            answers = "Add an instrument", "Read it by hand"
            answer = ask(self, f"No instrument of this bench measures {what}.", *answers)
            if answer == answers[0]:
                self.add_instrument()
            if answer != answers[1]:
                return
            able = [free_name("read_by_hand", document.names("instruments"))]
            text = with_value(text, ("instruments", able[0]), {"driver": MANUAL})
        key = ("channels", name or free_name("channel", document.names("channels")))
        is_unknown = name and not usual and len(present) > 1
        channel = {} if is_unknown else {"instrument": able[0], **usual}
        self.change(lambda: with_value(text, key, channel), key)

    def remove(self) -> None:
        """An instrument's channels are removed with it."""
        document, key = self.document, self.selected
        channels = channels_on(document, str(key[1])) if key[0] == "instruments" else []

        def without() -> str:
            text = document.text
            for each in (*(("channels", name) for name in channels), key):
                text = with_value(text, each, None)
            return text

        self.change(without, ("instruments", self._instrument()))

    def _store_serial(self, instrument: str, serial: str) -> None:
        key = ("instruments", instrument)
        if self.document.get((*key, "equipment")):
            tell(self, "This instrument is in the register. Enter the serial number in its record.")
        else:
            self.change(lambda: with_value(self.document.text, (*key, "serial"), serial))

    def _commission(self) -> None:
        """It works from the file, beside which the records are kept."""
        if (self.path and not self.is_modified()) or self.save():
            self.commission_requested.emit(self.path)

    def _go_to_the_test(self, plan: Path) -> None:
        if (self.path and not self.is_modified()) or self.save():
            self.test_requested.emit(plan, self.path)

    def _write(self, path: Path) -> bool:
        """Points belong to their certificate."""
        self.pane.finish()
        if stale := stale_points(self._stored, self.document):
            old, new = next(iter(stale.values()))
            channels = ", ".join(map(in_words, stale))
            question = (
                f"The certificate has changed from {old} to {new}, but these channels still have "
                f"the points of {old}: {channels}. Keep them only if you have corrected "
                "the number of the same certificate."
            )
            if (answer := ask(self, question, "Remove the points", "Keep them")) is None:
                return False
            for channel in stale if answer == "Remove the points" else ():
                self.document.remove(("channels", channel, "certificate"))
        written = super()._write(path)
        if written and self._read_register():
            self._changed()
        return written

    def _read_register(self) -> bool:
        """Returns whether it has changed."""
        was, self._laboratory = self._register, None
        with suppress(InputError):
            self._laboratory = Laboratory.around(self.usual_path())
        records = register_of(self._laboratory).items if self._laboratory else ()
        self._register = {each.name: each.spec for each in records}
        return self._register != was

    def _driver_name(self, instrument: str) -> str:
        return driver_of(self.document, instrument, self._register)

    def _with_model(self, instrument: str, name: str) -> str:
        key, was = ("instruments", instrument), self._driver_name(instrument)
        return with_driver(self.document, key, self._drivers, was, name)

    def _choose_model(self, name: str) -> None:
        self.document.replace(self._with_model(self._instrument(), name))

    def _choose_record(self, name: str | None, instrument: str = "") -> None:
        instrument = instrument or self._instrument()
        record = self._register.get(name or "")
        text = self._with_model(
            instrument, record.driver if record else self._driver_name(instrument)
        )
        self.document.replace(
            with_equipment(self.document, text, instrument, name) if name else text
        )

    def _show_record(self) -> None:
        if self._laboratory:
            name = self.document.get((*self.selected, "equipment"))
            self.open_requested.emit(self._laboratory.folder / equipment_name(name))

    def _move_into_register(self) -> None:
        laboratory, document, instrument = self._laboratory, self.document, self._instrument()
        assert laboratory
        dated = "calibrations" in record_of(document, instrument, None)
        fields = [Field(("name",), "Name in the register", example="such as EQ-12")]
        fields += [Field(("date",), "Calibrated on", "date")] if dated else []

        def work(values: dict[str, Any]) -> Work:
            keys = record_of(document, instrument, values.get("date"))
            return partial(EquipmentRecord.create, laboratory, values["name"], keys)

        def done(record: EquipmentRecord) -> None:
            self._read_register()
            self._choose_record(record.name, instrument)

        explanation = (
            "Its model, serial number, calibration and points go into a new record, which other "
            "benches can use too. Its address and its channels stay in this bench."
        )
        needed = "name", "date"
        dialog = RecordDialog(
            self, self.preferences, "Move it", explanation, fields, needed, work, done
        )
        dialog.setWindowTitle("Move it into the register")
        dialog.form.checks |= {("name",): file_name, ("date",): not_in_the_future}
        dialog.form.fill(own_calibration(document, instrument))
        dialog.show()

    def _first_steps(self) -> list[Section]:
        note = (
            "Add an instrument, choose its model and address, and test the link. Then add its "
            "channels: choose a plan on the right to see which it needs."
        )
        start = Section(
            "An empty bench", actions=(Action("Add an instrument", self.add_instrument),), note=note
        )
        return [] if self.document.names("instruments") else [start]

    def _instrument(self) -> str:
        """The selected one, or that of the selected channel."""
        key = self.selected
        name = key and (
            key[1] if key[0] == "instruments" else self.document.get((*key, "instrument"))
        )
        return str(name) if name in self.document.names("instruments") else ""

    def _measures(self, instrument: str, quantity: str | None) -> bool:
        """A source's own read-back has no accuracy, so it is used only when selected."""
        driver = self._drivers.get(self._driver_name(instrument))
        if quantity is None or driver is None or not driver.quantities:
            return True
        chosen = not driver.is_source or instrument == self._instrument()
        return chosen and quantity in driver.quantities

    def _rename(self, name: str | None) -> None:
        document, (section, old) = self.document, map(str, self.selected)
        if name == in_words(old):
            return
        if not (name := as_name(name or "")).isidentifier():
            raise InputError("Use letters, digits and spaces, beginning with a letter.")
        text = with_key_renamed(document.text, (section, old), name)
        for channel in channels_on(document, old) if section == "instruments" else ():
            text = with_value(text, ("channels", channel, "instrument"), name)
        if section == "channels" and document.get(("ambient",)) == old:
            text = with_value(text, ("ambient",), name)
        self.selected = (section, name)
        document.replace(text)

    def _browse(self, key: Key, kinds: str) -> None:
        start = self.path.parent if self.path else self.preferences.documents
        if path := file_to_open(self, "Choose a file", start, kinds):
            self.change(lambda: with_value(self.document.text, key, path.absolute().as_posix()))

    def _list_ports(self, *, asked: bool = True) -> None:
        def listed(ports: Sequence[discovery.SerialPort]) -> None:
            parts = (link_of(port.resource)[1][0] for port in ports)
            self._ports = [f"COM{part}" if part.isdecimal() else part for part in parts]
            self.refresh()

        self._lister.run(discovery.serial_ports, listed, partial(tell, self) if asked else log.info)

    def _search(self) -> None:
        """It broadcasts on the network, so only this button starts it."""

        def found(resources: list[str], message: str = "") -> None:
            self._resources = resources
            self.refresh()
            count = (
                f"VISA found {counted(len(resources), 'resource')}. See the list of VISA addresses."
            )
            tell(self, message or (count if resources else "VISA found no instrument."))

        backend = str(self.document.get((*self.selected, "visa_backend")) or "")
        self._searcher.run(partial(_visa_resources, backend), found, partial(found, []))
        self.refresh()


def _visa_resources(backend: str) -> list[str]:
    try:
        return discovery.visa_resources(backend)
    except LinkError as error:
        raise BenchmuError(str(error)) from error
