"""How a bench without a room monitor gets the room temperature that a test needs."""

import tomllib
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QRadioButton, QStackedWidget, QWidget

from benchmu.config.bench import MANUAL
from benchmu.config.editing import channels_named, with_value
from benchmu.config.plan import parse_plan_file
from benchmu.errors import InputError
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.entry_list import EditRefused, EntryList, required
from benchmu.gui.editors.fields import Field
from benchmu.gui.editors.form_words import without_place
from benchmu.gui.measuring.instrument_form import calibration_of
from benchmu.gui.widgets import Banner, Label, button, column, holding, row
from benchmu.gui.widgets.dates import day_example
from benchmu.quantities import parse_number
from benchmu_drivers.dialects.thermocouples import TYPE_CODES, Recorder

ROOM = "ambient_temperature"
Tables = dict[str, dict[str, Any]]


class ThermocoupleForm(EntryList):
    """The input of a recorder that measures the room."""

    def __init__(self, recorder: type[Recorder]) -> None:
        self.terminal = FieldInput(Field((), "Input", example=f"such as {recorder.input_example}"))
        types = tuple((f"Type {kind}", kind) for kind in TYPE_CODES)
        self.wire = FieldInput(Field((), "Thermocouple", "choice", choices=types))
        self.wire.show_value("K")
        super().__init__(self.terminal, self.wire)
        self.setFocusProxy(self.terminal)

    def channel(self, instrument: str) -> dict[str, Any]:
        own = {"input": required(self.terminal), "thermocouple": self.wire.value}
        return {"instrument": instrument, "quantity": "temperature", **own}


class ThermometerForm(EntryList):
    def __init__(self) -> None:
        self.accuracy = FieldInput(Field((), "Accuracy, ± °C", example="such as 0.5"))
        self.serial = FieldInput(Field((), "Serial number"))
        self.certificate = FieldInput(Field((), "Calibration certificate", example="its number"))
        self.due = FieldInput(Field((), "Calibration due on", example=day_example()))
        super().__init__(self.accuracy, self.serial, self.certificate, self.due)
        self.setFocusProxy(self.accuracy)

    def tables(self) -> Tables:
        typed = required(self.accuracy).removeprefix("±").removesuffix("°C").removesuffix("K")
        kelvins = 0.0
        with suppress(InputError):
            kelvins = parse_number(typed.strip())
        if kelvins <= 0:
            raise EditRefused(self.accuracy, "Enter a number above 0, such as 0.5.")
        instrument: dict[str, Any] = {"driver": MANUAL, "description": "Room thermometer"}
        if self.serial.value:
            instrument["serial"] = self.serial.value
        if not (calibration := calibration_of(self.certificate, self.due)):
            raise EditRefused(self.certificate, "The test is not valid without a calibration.")
        instrument |= calibration
        channel = {"instrument": "room_thermometer", "quantity": "temperature"}
        return {
            "instruments": {"room_thermometer": instrument},
            "channels": {ROOM: {**channel, "accuracy": {"offset": f"{kelvins:g} K"}}},
        }


def without_the_room(plan: str) -> str | None:
    """A plan's text that states the missing thermometer as a deviation from the method.

    None if the plan uses the room temperature for more than a condition.
    """
    key = ("conditions", ROOM)
    plan = with_value(plan, (*key, "optional"), True)
    if ROOM in channels_named(parse_plan_file(plan, "the plan")):
        return None
    count = {"default": 0, "label": "Thermometers that watch the room", "fixed": {"lower": 1}}
    plan = with_value(plan, ("parameters", "room_thermometers"), count)
    # Another number would remove the deviation, with the room still not checked.
    guard = {
        "holds": "room_thermometers == 0",
        "otherwise": "this copy needs no thermometer. With a thermometer, use the original plan.",
    }
    return with_value(plan, ("requires",), [*tomllib.loads(plan).get("requires", ()), guard])


class RoomAnswers(NamedTuple):
    """What the page does for each answer. Each may raise InputError."""

    add: Callable[[Tables], object]
    enter_an_address: Callable[[], object]
    do_without: Callable[[], object] | None


class RoomQuestion(QDialog):
    """It is not modal, so that Stop stays in reach."""

    def __init__(
        self, parent: QWidget, recorders: Mapping[str, type[Recorder]], answers: RoomAnswers
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Room temperature")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(38 * self.fontMetrics().height())
        self.choices: list[QRadioButton] = []
        self._actions: list[Callable[[], object]] = []
        self._pages, self.problem = QStackedWidget(), Banner()
        if name := next(iter(recorders), ""):
            self.thermocouple = form = ThermocoupleForm(recorders[name])
            self._offer(
                "With a thermocouple on the recorder",
                "Place it in the air of the room, away from the sample.",
                lambda: answers.add({"channels": {ROOM: form.channel(name)}}),
                form,
            )
        self.thermometer = ThermometerForm()
        self._offer(
            "With a thermometer that I read myself",
            "benchmu asks you to type the temperature before and after each measurement.",
            lambda: answers.add(self.thermometer.tables()),
            self.thermometer,
        )
        self._offer(
            "With a room monitor or a recorder that is connected to this PC",
            "Enter its address next, and then choose the test again.",
            answers.enter_an_address,
        )
        if answers.do_without:
            self._offer(
                "I have no calibrated thermometer",
                "benchmu saves a copy of the plan that does not check the room. The result and "
                "the report state this as a deviation from the method.",
                answers.do_without,
            )
        question = Label("This test needs the room temperature. How do you measure it?", "heading")
        self.action = button("Continue", self._continue, "primary")
        self.action.setDefault(True)
        buttons = row(None, button("Cancel", self.reject), self.action)
        self.setLayout(
            column(question, *self.choices, self._pages, self.problem, buttons, margin=16, gap=10)
        )
        self.choices[0].click()

    def _offer(
        self, label: str, note: str, action: Callable[[], object], form: QWidget | None = None
    ) -> None:
        page = holding(column(Label(note, "muted", wrap=True), *filter(None, [form]), None))
        choice = QRadioButton(label)
        choice.clicked.connect(lambda: self._pages.setCurrentWidget(page))
        if form:
            choice.clicked.connect(lambda: form.setFocus())
        self._pages.addWidget(page)
        self.choices.append(choice)
        self._actions.append(action)

    def _continue(self) -> None:
        try:
            self._actions[self._pages.currentIndex()]()
        except EditRefused as problem:
            problem.show()
        except (InputError, OSError) as error:
            self.problem.say(without_place(str(error)))
        else:
            self.accept()
