"""A bench from the addresses of its instruments. The bench editor can do all the rest."""

from functools import partial
from itertools import count
from pathlib import Path

import tomlkit
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QWidget

from benchmu.config import load_bench, shipped_configs
from benchmu.config.bench import check_drivers, usual_channels_of
from benchmu.config.editing import channels_named, save_text
from benchmu.config.plan import parse_plan_file
from benchmu.errors import InputError
from benchmu.gui.common.page import Page
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.entry_list import EditRefused, EntryList, required
from benchmu.gui.editors.fields import Field, free_name
from benchmu.gui.editors.form_words import without_place
from benchmu.gui.measuring.instrument_form import InstrumentForm
from benchmu.gui.room_question import (
    ROOM,
    RoomAnswers,
    RoomQuestion,
    Tables,
    ThermocoupleForm,
    without_the_room,
)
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
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import file_name
from benchmu.text import capitalised, in_words, read_text
from benchmu_drivers.dialects.thermocouples import Recorder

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
        self._tables: Tables = {"instruments": {}, "channels": {}}
        self._saved: Path | None = None  # while the file is as the page shows it
        self._own: Path | None = None  # the one file that it may replace
        self._usual: dict[str, str] = {}
        self._recorders: dict[str, type[Recorder]] = {}
        self.room: ThermocoupleForm | None = None  # while a recorder is in the form
        self.boxes: dict[str, QCheckBox] = {}
        self.form, self._ticks, self.problem = InstrumentForm(), QWidget(), Banner()
        self.form.model_changed.connect(self._offer_channels)
        self.name = FieldInput(Field((), "Name of the bench"))
        self.name.show_value(self._free_name())
        self.instruments, self.plans = Table([""], lines=2), Choices()
        self.plans.picked.connect(self._choose_test)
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
            name = free_name(self._role(), self._tables["instruments"])
            own = {n: {"instrument": name, "quantity": self._usual.get(n)} for n in self._ticked()}
            if self.room and ROOM in own:
                own[ROOM] = self.room.channel(name)
            self._extend({"instruments": {name: instrument}, "channels": own})
        except InputError as error:
            return self._refuse(error)
        if (driver := self.form.driver) and issubclass(driver, Recorder):
            self._recorders[name] = driver
        self.form.clear()
        self.form.address.setFocus()
        return True

    def save(self) -> bool:
        """With the instrument that is in the form."""
        if not self._take_the_form():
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

    def _take_the_form(self) -> bool:
        return self.add() if self.form.address.value or not self._tables["instruments"] else True

    def _extend(self, more: Tables) -> None:
        """Raises InputError, and then changes nothing."""
        tables = {key: {**table, **more.get(key, {})} for key, table in self._tables.items()}
        check_drivers(load_bench(self._folder / "bench.toml", tomlkit.dumps(tables)))
        self._tables, self._saved = tables, None
        self.problem.say("")
        self.instruments.show_rows([[self._cell(each)] for each in tables["instruments"]])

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

    def _choose_test(self, plan: Path) -> None:
        if not self._take_the_form():
            return
        if self._missing_channels(plan) != [ROOM]:
            self._save_and_open(plan, ready=not self._missing_channels(plan))
            return

        def go_on(tables: Tables, text: str = "") -> None:
            name = f"{plan.stem} without a thermometer"
            chosen = self._copy_of_plan(name, text) if text else plan
            self._extend(tables)
            self._offer_channels()
            self._save_and_open(chosen, ready=True)

        unchecked = without_the_room(read_text(plan))
        answers = RoomAnswers(
            go_on,
            self.form.address.setFocus,
            partial(go_on, {}, unchecked) if unchecked else None,
        )
        for earlier in self.findChildren(RoomQuestion):
            earlier.close()
        question = RoomQuestion(self, self._recorders, answers)
        question.show()
        question.activateWindow()

    def _copy_of_plan(self, name: str, text: str) -> Path:
        """An earlier copy may have been edited, so it is not replaced."""
        folder = self._folder.with_name("plans") if self.preferences.laboratory else self._folder
        names = (f"{name} {number}" if number > 1 else name for number in count(1))
        paths = (folder / f"{each}.toml" for each in names)
        copy = next(path for path in paths if not path.exists() or read_text(path) == text)
        folder.mkdir(parents=True, exist_ok=True)
        save_text(copy, text)
        return copy

    def _save_and_open(self, plan: Path | None, *, ready: bool = False) -> None:
        if not self.save():
            return
        if ready:
            self.test_requested.emit(plan, self._saved)
        else:
            if plan:  # the bench editor lists the channels that the most recent plan needs
                self.preferences.note_recent("plan", plan)
            self.open_requested.emit(self._saved)
        self.close_requested.emit()

    def _cell(self, name: str) -> Cell:
        own = [n for n, each in self._tables["channels"].items() if each["instrument"] == name]
        text = f"{capitalised(in_words(name))}: {self._tables['instruments'][name]['driver']}"
        return Cell(text, bold=True, note=", ".join(map(in_words, own)) or "no channel yet")

    def _ticked(self) -> list[str]:
        names = [name for name, box in self.boxes.items() if box.isChecked()]
        return [*names, ROOM] if self.room and self.room.terminal.value else names

    def _offer_channels(self) -> None:
        driver = self.form.driver
        self._usual = usual_channels_of(driver, self._tables["channels"]) if driver else {}
        self.boxes = {name: QCheckBox(capitalised(in_words(name))) for name in self._usual}
        for box in self.boxes.values():
            box.setChecked(True)
            box.toggled.connect(self._show_tests)
        text = "Its channels" if self.boxes else "Add its channels in the bench editor."
        self.room = None
        if driver and issubclass(driver, Recorder) and ROOM not in self._tables["channels"]:
            text = "If one of its inputs measures the room temperature"
            self.room = ThermocoupleForm(driver)
            self.room.terminal.edited.connect(self._show_tests)
        fields = [self.room] if self.room else self.boxes.values()
        place = self._left.body.indexOf(self._ticks)
        discard(self._ticks, self._left.body)
        self._ticks = holding(column(Label(text if driver else "", "caption"), *fields))
        self._left.body.insertWidget(place, self._ticks)
        if self.room:  # fields that are made later would come after the buttons
            self.setTabOrder(self.form.due.input, self.room.terminal.input)
            self.setTabOrder(self.room.terminal.input, self.room.wire.input)
        self._show_tests()
        self.changed.emit()

    def _missing_channels(self, plan: Path) -> list[str]:
        have = {*self._tables["channels"], *self._ticked()}
        return [name for name in channels_named(self._plans[plan]) if name not in have]

    def _show_tests(self) -> None:
        lacking = {path: self._missing_channels(path) for path in self._plans}

        def distance(path: Path) -> tuple[bool, bool, int]:
            """The tests that these instruments are for come first."""
            unrelated = set(channels_named(self._plans[path])) <= {*lacking[path], ROOM}
            return unrelated, bool(set(lacking[path]) - {ROOM}), len(lacking[path])

        self.plans.paths = sorted(lacking, key=distance)
        rows = []
        for path in self.plans.paths:
            needs = ", ".join(map(in_words, lacking[path]))
            note = (
                f"Still needs: {needs}" if needs else "The bench has all the channels for this test"
            )
            tone = Tone.MUTED if needs else Tone.GOOD
            if lacking[path] == [ROOM]:
                tone, note = Tone.TEXT, "benchmu will ask how you measure the room temperature"
            rows.append([Cell(self._plans[path].title, tone, not needs, note)])
        self.plans.show_rows(rows)
