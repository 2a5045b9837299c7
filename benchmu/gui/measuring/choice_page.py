"""Choosing what is to be measured without a plan."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QWidget

from benchmu.acquisition import instruments_needed, new_session_path
from benchmu.config import Setup, just_measure, load_bench
from benchmu.config.bench import Bench
from benchmu.errors import InputError
from benchmu.gui.common.page import Page, RunRequest
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.entry_list import EditRefused, EntryList, required
from benchmu.gui.editors.fields import Field, with_unit
from benchmu.gui.editors.file_chooser import FileChooser
from benchmu.gui.editors.form_words import without_place
from benchmu.gui.measuring.instrument_form import InstrumentForm, option_entries, option_values
from benchmu.gui.widgets import (
    Banner,
    Card,
    Label,
    button,
    column,
    discard,
    holding,
    literal,
    row,
    scrolling,
)
from benchmu.laboratory import Laboratory
from benchmu.quantities import parse_quantity
from benchmu.report import label_of
from benchmu.text import capitalised, in_words
from benchmu_drivers import UNITS

BY_ADDRESS = "by address"
_ABOUT = (
    "See an instrument's readings with their statistics and uncertainty. They are logged to a "
    "session, with no verdict. Nothing is switched on. A source or a tester is switched off."
)
_COLUMNS = 3


class MeasureChoicePage(Page):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__(preferences)
        self._source: object = BY_ADDRESS
        self._bench: Bench | None = None
        self.bench = FileChooser(preferences, "bench")
        self.bench.chosen.connect(self.choose)
        self.instrument = FieldInput(Field((), "Instrument", "choice"))
        self.boxes: dict[str, QCheckBox] = {}
        self.channel: dict[str, FieldInput] = {}
        self.form, self._of_the_bench, self._of_the_model = (
            InstrumentForm(),
            EntryList(),
            EntryList(),
        )
        self.form.model_changed.connect(self._offer_quantities)
        self._ticks = QWidget()
        self.interval = FieldInput(
            Field((), "Time between readings", example="as fast as it reads")
        )
        self.duration = FieldInput(
            Field((), "End after", example="such as 10 min; empty for no limit")
        )
        self.sample = FieldInput(Field((), "What is measured", example="a name for the session"))
        self.operator = FieldInput(Field((), "Operator"))
        self.operator.show_value(preferences.text("operator") or None)
        self.problem = Banner()
        self.start = button("Start measuring", self._start, "primary")
        parts = self.bench, self._of_the_bench, self.form, self._of_the_model, self._ticks
        self._left = column(*parts, None, gap=5)
        logging = EntryList(self.interval, self.duration, self.sample, self.operator)
        cards = row(
            (Card("Instrument", (scrolling(self._left), 1)), 3),
            (Card("Log", logging, None, self.problem, row(None, self.start)), 2),
        )
        head = Label("Just measure", "title"), Label(_ABOUT, "muted", wrap=True)
        self.setLayout(column(*head, (cards, 1), margin=12))
        self.choose(next(filter(Path.exists, preferences.recent("bench")), BY_ADDRESS))

    def title(self) -> str:
        return "Just measure"

    def topic(self) -> str:
        return "just-measure.md"

    def commands(self) -> dict[str, QPushButton]:
        return {"start": self.start}

    def set_bench_in_use(self, in_use: bool) -> None:
        self.start.setEnabled(not in_use)
        self.form.set_bench_in_use(in_use)

    def file_saved(self, path: Path) -> None:
        if path == self._source:
            self.choose(path)

    def choose(self, source: object) -> None:
        self._source, self._bench = source, None
        self.bench.show_choice(source, {"An instrument by its address": BY_ADDRESS})
        self.problem.say("")
        for each in (self.form, self._of_the_model):
            each.setVisible(source == BY_ADDRESS)
        if isinstance(source, Path):
            try:
                self._bench = load_bench(source)
            except InputError as error:
                self.problem.say(f"Repair this bench first. {without_place(str(error))}")
        instruments = self._bench.instruments.values() if self._bench else ()
        choices = tuple(
            (f"{in_words(each.name)} ({each.driver})", each.name)
            for each in instruments
            if each.resource and each.channels
        )
        self.instrument = FieldInput(Field((), "Instrument", "choice", choices=choices))
        self.instrument.show_value(choices[0][1] if choices else None)
        self.instrument.edited.connect(self._offer_channels)
        self._of_the_bench.show_entries(self.instrument)
        self._of_the_bench.setVisible(self._bench is not None)
        if self._bench and not choices:
            self.instrument.show_message(
                "This bench has no instrument that has both an address and a channel."
            )
        self._offer_channels()

    def _offer_channels(self) -> None:
        instrument = self._bench and self._bench.instruments.get(str(self.instrument.value))
        channels = instrument.channels if instrument else {}
        self.boxes = {n: QCheckBox(literal(capitalised(label_of(c)))) for n, c in channels.items()}
        grid, first = QGridLayout(), next(iter(channels.values()), None)
        for number, (name, box) in enumerate(self.boxes.items()):
            box.setChecked(first is not None and channels[name].quantity == first.quantity)
            grid.addWidget(box, *divmod(number, _COLUMNS))
        place = self._left.indexOf(self._ticks)
        discard(self._ticks, self._left)
        self._ticks = holding(grid)
        self._left.insertWidget(place, self._ticks)

    def _offer_quantities(self) -> None:
        driver, self.channel = self.form.driver, {}
        if driver:
            choices = tuple((capitalised(in_words(q)), q) for q in driver.quantities or UNITS)
            quantity = FieldInput(Field((), "Quantity", "choice", choices=choices))
            quantity.show_value(driver.quantities[0] if driver.quantities else None)
            self.channel = {"quantity": quantity, **option_entries(driver.channel_option_kinds)}
            if driver.quantities:
                example = "a recorder's channel or an analyser's element"
                self.channel["input"] = FieldInput(Field((), "Input", example=example))
            if not driver.has_accuracy_table():
                example = "from its data sheet, such as 0.5 % of the reading"
                self.channel["accuracy"] = FieldInput(Field((), "Accuracy", example=example))
        self._of_the_model.show_entries(*self.channel.values())

    def _start(self) -> None:
        self.problem.say("")
        try:
            interval, duration = _seconds(self.interval), _seconds(self.duration)
            read = self._reader(interval)
            setup = read()
            instruments_needed(setup)
        except EditRefused as problem:
            problem.show()
            return
        except InputError as error:
            self.problem.say(without_place(str(error)))
            return
        operator, sample = (str(each.value or "") for each in (self.operator, self.sample))
        self.preferences.keep("operator", operator)
        laboratory = self.preferences.laboratory
        if isinstance(self._source, Path):
            laboratory = Laboratory.around(self._source)
        out = new_session_path(self.preferences.sessions(laboratory), "measurement")
        request = RunRequest(setup, out, operator, sample, measure_for=duration or math.inf)
        files = (self._source,) if isinstance(self._source, Path) else ()
        self.run_requested.emit(replace(request, files=files, read_again=read))

    def _reader(self, interval: float | None) -> Callable[[], Setup]:
        if isinstance(self._source, Path):
            required(self.instrument)
            if not (channels := [name for name, box in self.boxes.items() if box.isChecked()]):
                raise EditRefused(self.instrument, "Select at least one of its channels.")
            return partial(just_measure.on_bench, self._source, channels, interval)
        instrument, driver, entries = self.form.table(), self.form.driver, dict(self.channel)
        assert driver
        quantity = required(entries.pop("quantity"))
        channel: dict[str, object] = {"instrument": "meter", "quantity": quantity}
        channel["label"] = in_words(quantity)
        if (entry := entries.pop("input", None)) and entry.value:
            channel["input"] = entry.value
        if entry := entries.pop("accuracy", None):
            stated = required(entry)
            share = ("%" in stated and UNITS[quantity] not in ("%", "%RH")) or "ppm" in stated
            channel["accuracy"] = {"reading" if share else "offset": stated}
        channel |= option_values(entries, driver.channel_option_kinds)
        bench = {
            "instruments": {"meter": instrument},
            "channels": {f"measured_{quantity}": channel},
        }
        return partial(just_measure.by_address, bench, interval)


def _seconds(entry: FieldInput) -> float | None:
    if entry.value is None:
        return None
    try:
        seconds = parse_quantity(with_unit(str(entry.value), "s")).to("s")
    except InputError:
        seconds = 0.0
    if seconds <= 0:
        raise EditRefused(entry, "Enter a time of more than zero, such as 2 s or 10 min.")
    entry.show_value(with_unit(str(entry.value), "s"))
    return seconds
