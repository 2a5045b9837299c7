"""A bench from the addresses of its instruments. The bench editor can do all the rest."""

from pathlib import Path
from typing import Any

import tomlkit
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QWidget

from benchmu.config import load_bench, shipped_configs
from benchmu.config.bench import check_drivers, usual_channels_of
from benchmu.config.editing import channels_named, save_text
from benchmu.config.plan import parse_plan_file
from benchmu.errors import InputError
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.entry_list import EditRefused, EntryList, required
from benchmu.gui.editors.fields import Field, free_name
from benchmu.gui.editors.form_words import without_place
from benchmu.gui.measuring.instrument_form import InstrumentForm
from benchmu.gui.page import Page
from benchmu.gui.preferences import Preferences
from benchmu.gui.theme import Tone
from benchmu.gui.widgets import (
    Banner,
    Card,
    Cell,
    Label,
    Table,
    button,
    column,
    discard,
    holding,
    row,
)
from benchmu.gui.widgets.choices import Choices
from benchmu.laboratory import file_name
from benchmu.text import capitalised, in_words, read_text

_ABOUT = (
    "Enter an instrument's address and press Enter. benchmu identifies the instrument and offers "
    "its usual channels. Nothing is switched on, and the network is not searched."
)
_ROLES = {"input_power": "power_analyser", "ambient_temperature": "room_monitor"}
_ROLES_BY_QUANTITY: dict[tuple[str, ...], str] = {
    ("temperature",): "recorder",
    ("leakage_current",): "tester",
}


class FirstBenchPage(Page):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__(preferences)
        self._tables: dict[str, dict[str, Any]] = {"instruments": {}, "channels": {}}
        self._saved: Path | None = None  # while the file is as the page shows it
        self._own: Path | None = None  # the one file that it may replace
        self._usual: dict[str, str] = {}
        self.boxes: dict[str, QCheckBox] = {}
        self.form, self._ticks, self.problem = InstrumentForm(), QWidget(), Banner()
        self.form.model_changed.connect(self._offer_channels)
        self.name = FieldInput(Field((), "Name of the bench"))
        self.name.show_value(self._free_name())
        self.instruments, self.plans = Table([""], lines=2), Choices()
        self.plans.picked.connect(self._save_and_open)
        self._finish = button("Open it in the bench editor", lambda: self._save_and_open(None))
        adding = button("Add it, and enter another", self.add)
        self._left = Card(
            "Instrument", self.form, self._ticks, None, self.problem, row(None, adding)
        )
        bench = Card("Bench", EntryList(self.name), (self.instruments, 1))
        hint = Label(
            "Choosing a test saves the bench and opens the form for the sample.", "muted", wrap=True
        )
        saving = row(self._finish, None, button("Save the bench", self.save, "primary"))
        tests = Card("Tests", hint, (self.plans, 1), saving)
        head = Label("Set up a bench", "title"), Label(_ABOUT, "muted", wrap=True)
        cards = row((self._left, 1), (column((bench, 2), (tests, 3)), 1))
        self.setLayout(column(*head, (cards, 1), margin=12))
        paths = sorted((shipped_configs() / "plans").glob("*.toml"))
        self._plans = {path: parse_plan_file(read_text(path), path.name) for path in paths}
        self._show_tests()
        QTimer.singleShot(0, self, self.form.address.setFocus)

    def title(self) -> str:
        return "Set up a bench"

    def topic(self) -> str:
        return "editors.md#the-first-bench"

    def set_bench_in_use(self, in_use: bool) -> None:
        self.form.set_bench_in_use(in_use)

    def is_modified(self) -> bool:
        return self._saved is None and bool(self._tables["instruments"] or self.form.driver)

    def add(self) -> bool:
        try:
            instrument = self.form.table()
            resources = [each["resource"] for each in self._tables["instruments"].values()]
            if instrument["resource"] in resources:
                raise EditRefused(self.form.address, "This instrument is already in the bench.")
            channels = self._ticked()
            name = free_name(self._role(), self._tables["instruments"])
            own = {n: {"instrument": name, "quantity": self._usual[n]} for n in channels}
            tables = {
                "instruments": {**self._tables["instruments"], name: instrument},
                "channels": {**self._tables["channels"], **own},
            }
            check_drivers(load_bench(self._folder / "bench.toml", tomlkit.dumps(tables)))
        except InputError as error:
            return self._refuse(error)
        self._tables, self._saved = tables, None
        self.problem.say("")
        self.instruments.show_rows([[self._cell(each)] for each in tables["instruments"]])
        self.form.clear()
        self.form.address.setFocus()
        return True

    def save(self) -> bool:
        """With the instrument that is in the form."""
        if (self.form.address.value or not self._tables["instruments"]) and not self.add():
            return False
        try:
            path = self._path_for(required(self.name))
            self._folder.mkdir(parents=True, exist_ok=True)
            save_text(path, tomlkit.dumps({"name": self.name.value, **self._tables}))
        except (InputError, OSError) as error:
            return self._refuse(error)
        self._saved = self._own = path
        self.preferences.note_recent("bench", path)
        self.problem.say(f"The bench is saved as {path}.", Tone.GOOD)
        self.changed.emit()
        self.saved.emit(path)
        return True

    @property
    def _folder(self) -> Path:
        laboratory = self.preferences.laboratory
        return laboratory.folder / "benches" if laboratory else self.preferences.documents

    def _role(self) -> str:
        """A name for the instrument in the form."""
        driver = self.form.driver
        assert driver
        if role := next((_ROLES[each] for each in self._usual if each in _ROLES), ""):
            return role
        return "source" if driver.is_source else _ROLES_BY_QUANTITY.get(driver.quantities, "meter")

    def _free_name(self) -> str:
        names = (f"Bench {number}" for number in range(1, 1000))
        return next((n for n in names if not (self._folder / f"{file_name(n)}.toml").exists()), "")

    def _path_for(self, name: str) -> Path:
        try:
            path = self._folder / f"{file_name(name)}.toml"
        except InputError as error:
            raise EditRefused(self.name, str(error)) from None
        if path.exists() and path != self._own:
            raise EditRefused(
                self.name, "A bench with this name already exists. Choose another name."
            )
        return path

    def _refuse(self, error: Exception) -> bool:
        if isinstance(error, EditRefused):
            error.show()
        else:
            self.problem.say(without_place(str(error)))
        return False

    def _save_and_open(self, plan: Path | None) -> None:
        if self.save():
            ready = plan is not None and not self._missing_channels(plan)
            self.open_requested.emit(plan if ready else self._saved)
            self.close_requested.emit()

    def _cell(self, name: str) -> Cell:
        own = [n for n, each in self._tables["channels"].items() if each["instrument"] == name]
        text = f"{capitalised(in_words(name))}: {self._tables['instruments'][name]['driver']}"
        return Cell(text, bold=True, note=", ".join(map(in_words, own)) or "no channel yet")

    def _ticked(self) -> list[str]:
        return [name for name, box in self.boxes.items() if box.isChecked()]

    def _offer_channels(self) -> None:
        driver = self.form.driver
        self._usual = usual_channels_of(driver, self._tables["channels"]) if driver else {}
        self.boxes = {name: QCheckBox(capitalised(in_words(name))) for name in self._usual}
        for box in self.boxes.values():
            box.setChecked(True)
            box.toggled.connect(self._show_tests)
        text = "Its channels" if self.boxes else "Add its channels in the bench editor."
        place = self._left.body.indexOf(self._ticks)
        discard(self._ticks, self._left.body)
        self._ticks = holding(
            column(Label(text if driver else "", "caption"), *self.boxes.values())
        )
        self._left.body.insertWidget(place, self._ticks)
        self._show_tests()
        self.changed.emit()

    def _missing_channels(self, plan: Path) -> list[str]:
        have = {*self._tables["channels"], *self._ticked()}
        return [name for name in channels_named(self._plans[plan]) if name not in have]

    def _show_tests(self) -> None:
        lacking = {path: self._missing_channels(path) for path in self._plans}
        self.plans.paths = sorted(lacking, key=lambda path: len(lacking[path]))
        rows = []
        for path in self.plans.paths:
            needs = ", ".join(map(in_words, lacking[path]))
            note = (
                f"Still needs: {needs}" if needs else "The bench has all the channels for this test"
            )
            tone = Tone.MUTED if needs else Tone.GOOD
            rows.append([Cell(self._plans[path].title, tone, not needs, note)])
        self.plans.show_rows(rows)
