"""The page on which a job is entered or changed."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from benchmu.config.files import Key
from benchmu.config.laboratory import JOB_FILE
from benchmu.config.plan import ParameterSpec, label_of
from benchmu.errors import InputError
from benchmu.gui.common.page import Page
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.form_words import without_place
from benchmu.gui.editors.pane import labelled
from benchmu.gui.editors.parameter_entry import parameter_entry, placeholder_of, text_in
from benchmu.gui.editors.record_form import CONFLICT, RecordForm, field
from benchmu.gui.laboratory.home_panel import stored_values
from benchmu.gui.laboratory.job_plans import JobPlans, PlateField
from benchmu.gui.laboratory.job_test_dialog import JobTestDialog
from benchmu.gui.laboratory.photographs import Photographs
from benchmu.gui.laboratory.sample_rows import SampleRows
from benchmu.gui.widgets import (
    Banner,
    Card,
    Cell,
    ElidedLabel,
    Label,
    Table,
    ask,
    button,
    column,
    discard,
    dotted,
    holding,
    row,
    scrolling,
)
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import Conflict, Job, Laboratory, differing, file_name, grid_of

_CARDS = {
    "Job": (
        field("number", "Job number"),
        field("place", "Place of the tests", example="if it is not the laboratory"),
        field("remarks", "Remarks for the report", "paragraph"),
    ),
    "Customer": (
        field("customer.name", "Name"),
        field("customer.address", "Address", "paragraph"),
        field("customer.contact", "Contact"),
        field("customer.order", "Order number"),
    ),
    "Product": (
        field("product.name", "Name", example="such as Fan heater"),
        field("product.model", "Model"),
        field("product.manufacturer", "Manufacturer"),
        field("product.description", "Description", "paragraph"),
    ),
}
_PLATE_IN_USE = (
    "Sessions of this job were judged with the old rating plate. With the new plate they can no "
    "longer pass, and you must repeat those tests."
)

Test = Mapping[str, Any]


def next_number(laboratory: Laboratory) -> str:
    """One more than the highest job that ends in a figure, in that job's style."""
    found = (re.fullmatch(r"(.*?)(\d{1,9})", each.name) for each in laboratory.job_folders())
    last = max(filter(None, found), key=lambda each: int(each[2]), default=None)
    return f"{last[1]}{int(last[2]) + 1:0{len(last[2])}}" if last else "J-0001"


class JobForm(Page):
    """Without a `folder` it makes a new job. Raises InputError if the job cannot be read."""

    def __init__(
        self, preferences: Preferences, laboratory: Laboratory, folder: Path | None = None
    ) -> None:
        super().__init__(preferences, folder and folder / JOB_FILE)
        self._laboratory, self._plans = laboratory, JobPlans(laboratory, folder)
        self._data: Mapping[str, Any] = {}
        self.tests: list[Test] = []
        self.form = RecordForm(
            self, [each for card in _CARDS.values() for each in card], ["number"]
        )
        self.form.checks["number",] = self._check_number
        self.plate = RecordForm(self, ())
        self._plate_specs: dict[Key, ParameterSpec] = {}
        self.samples = SampleRows(self._use_of)
        self.photographs = Photographs(preferences, lambda: self.samples.names)
        self.message = Banner()
        self._heading = ElidedLabel(role="heading")
        self._build()
        for each in (self.form, self.plate, self.samples, self.photographs):
            each.edited.connect(self.changed)
        self.samples.edited.connect(self._order_tabs)
        self._reload()
        if folder is None:
            self.form["number"].show_value(next_number(laboratory))
            self.samples.add()
            QTimer.singleShot(0, self, self.form["customer.name"].setFocus)
        self._untouched = self._changes() if folder is None else {}

    def _build(self) -> None:
        self.table = Table([""], lines=2, selectable=True)
        self.table.doubleClicked.connect(self._change_test)
        self._no_tests = Label(
            "Add the tests first. The fields of the rating plate then appear.", "muted"
        )
        tests = Card("Tests", self._no_tests, self.table)
        self._test_buttons = (
            button("Add a test…", self._ask_for_test, "link"),
            button("Change…", self._change_test, "link"),
            button("Remove", self._remove_test, "link"),
        )
        for each in self._test_buttons:
            tests.header.addWidget(each)
        self._plate_fields = QWidget()
        self._plate_card = Card("Rating plate, for all samples and tests", self._plate_fields)
        cards = [
            Card(title, labelled([self.form.entries[each.key] for each in fields], 22))
            for title, fields in _CARDS.items()
        ]
        right = column(tests, self._plate_card, self.samples, self.photographs, None)
        self._save = button(
            "Save the job", self._finish, "primary", "Ctrl+S saves and keeps this page open"
        )
        top = row((self._heading, 1), button("Cancel", self.close_requested.emit), self._save)
        halves = scrolling(row((column(*cards, None), 4), (right, 5)))
        self.setLayout(column(top, self.message, (halves, 1), margin=10))

    # The page

    def title(self) -> str:
        return f"Job {self._data['number']}" if "number" in self._data else "New job"

    @property
    def subject(self) -> object:
        return self.path

    def is_modified(self) -> bool:
        return self._changes() not in ({}, self._untouched) or self.photographs.is_modified

    def showEvent(self, _event: QShowEvent) -> None:
        with suppress(InputError):  # saving says what is wrong with the file
            self._reload()

    def save(self) -> bool:
        self.message.say("")
        for key, entry in self.plate.entries.items():
            _spell_out(entry, self._plate_specs[key])
        if not all([self.samples.check(), self.plate.check(), self.form.check()]):
            self.message.say("Correct the marked fields.")
            return False
        try:
            self.photographs.check()
            if (job := self._write()) is None:
                return False
            self.path, self._untouched = job.path, {}
            self.samples.note_saved()
            self._data = {**self._data, "tests": list(self.tests)}
            try:
                self.photographs.attach_to(job)
            finally:
                self._reload()
        except Conflict:
            with suppress(InputError):
                self._reload()
            self.message.say(CONFLICT, Tone.CAUTION)
            return False
        except InputError as error:
            self.message.say(without_place(str(error)))
            return False
        self.saved.emit(job.path)
        return True

    def _finish(self) -> None:
        if self.save() and self.path:
            self.open_requested.emit(self.path)
            self.close_requested.emit()

    def _write(self) -> Job | None:
        if unknown := {n for t in self.tests for n in t.get("samples", ())} - {*self.samples.names}:
            raise InputError(f"A test is for “{min(unknown)}”, which is no longer a sample.")
        plate = {name: str(text) for name, text in self.plate.values().get("plate", {}).items()}
        for test in self.tests:
            own = {name: str(text) for name, text in test.get("parameters", {}).items()}
            if clash := differing(own, plate, own.keys() & plate.keys()):
                raise InputError(
                    f"“{self._cell(test).text}” states {own[clash[0]]}, but the plate says "
                    f"{plate[clash[0]]}. Change one of them."
                )
        if self.path is None:
            samples = {each.name: each.details() for each in self.samples.rows}
            values = {**self.form.values(), "tests": self.tests, **self.plate.values()}
            return Job.create(self._laboratory, {**values, "samples": samples})
        job = Job.read(self.path)
        changed = {key[-1] for key, (_, new) in self.plate.changes().items() if new}
        counted = (e.listed for e in (grid_of(job).sessions if changed else ()) if not e.set_aside)
        in_use = any(changed & each.parameters.keys() for each in counted)
        if in_use and not ask(self, _PLATE_IN_USE, "Change the plate"):
            return None
        self._take_tests(stored_values(job.path))
        job.change(self._changes())
        return job

    def _changes(self) -> dict[Key, tuple[object, object]]:
        changes = {**self.form.changes(), **self.plate.changes(), **dict(self.samples.changes())}
        if self.tests != self._data.get("tests", []):
            changes["tests",] = self._data.get("tests") or None, self.tests or None
        return changes | dict(self.photographs.changes())

    def _reload(self) -> None:
        """Takes in what is stored now, and keeps what was typed."""
        data = stored_values(Job.read(self.path).path) if self.path else {}
        self._take_tests(data)
        self._data = data
        self._show_tests()
        self.form.fill(data)
        if data:
            self.form["number"].lock()  # its folder and its sessions have that name
        self.samples.fill(data.get("samples", {}))
        self.photographs.fill(data)
        self._heading.say(self.title())
        self._order_tabs()
        self.changed.emit()

    def _check_number(self, number: str) -> None:
        if self.path is None:
            name = file_name(number.replace("/", "-")).casefold()
            if any(each.name.casefold() == name for each in self._laboratory.job_folders()):
                raise InputError("A job with this number already exists.")

    def _use_of(self, sample: str) -> str:
        if any(sample in each.get("samples", ()) for each in self.tests):
            return f"Sample {sample} is selected in a test. Change that test first."
        if self.photographs.is_of(sample):
            return f"There is a photograph of {sample}. Remove it first."
        with suppress(InputError):
            if self.path and any(
                sample in e.samples for e in grid_of(Job.read(self.path)).sessions
            ):
                return f"{sample} has been tested, so it stays in the job and in its report."
        return ""

    def _order_tabs(self) -> None:
        rows = (entry for each in self.samples.rows for entry in each.form.entries.values())
        widgets: list[QWidget] = [each.input for each in self.form.entries.values()]
        widgets += [*self._test_buttons, *(each.input for each in self.plate.entries.values())]
        widgets += [*(each.input for each in rows), self.samples.adding]
        for first, second in pairwise(widgets):
            if self.isAncestorOf(first) and self.isAncestorOf(second):
                self.setTabOrder(first, second)

    # Tests and plate

    def _take_tests(self, data: Mapping[str, Any]) -> None:
        """Tests that another PC has added or removed join this one's changes."""
        seen, theirs = self._data.get("tests", []), data.get("tests", [])
        if theirs != seen:
            kept = [each for each in theirs if each in self.tests or each not in seen]
            self.tests = kept + [each for each in self.tests if each not in (*seen, *theirs)]
            self._data = {**self._data, "tests": theirs}

    def _ask_for_test(self, was: Test | None = None) -> None:
        plate = self.plate.values().get("plate", {})
        about = self._laboratory, self._plans, was or {}, self.samples.names, plate
        JobTestDialog(self, self.preferences, *about, partial(self._take_test, was)).show()

    def _take_test(self, was: Test | None, test: Test) -> None:
        if was and was in self.tests:
            self.tests[self.tests.index(was)] = test
        elif test not in self.tests:
            self.tests.append(test)
        self._show_tests()

    def _change_test(self) -> None:
        if (number := self.table.selected) is not None:
            self._ask_for_test(self.tests[number])

    def _remove_test(self) -> None:
        if (number := self.table.selected) is not None:
            test = self.tests[number]
            question = (
                f"Remove the test “{self._cell(test).text}” from the job? Sessions that were run "
                "for it still count."
            )
            if ask(self, question, "Remove the test") and test in self.tests:
                self.tests.remove(test)
                self._show_tests()

    def _show_tests(self) -> None:
        self.table.show_rows([[self._cell(each)] for each in self.tests])
        self.table.setFixedHeight(len(self.tests) * (2 * self.fontMetrics().height() + 7) + 4)
        if self.tests and self.table.selected is None:
            self.table.select(0)
        self.table.setVisible(bool(self.tests))
        for each in self._test_buttons[1:]:  # they keep their place, so no button moves
            each.setEnabled(bool(self.tests))
        self._no_tests.setVisible(not self.tests)
        self._show_plate([each["plan"] for each in self.tests])
        self.changed.emit()

    def _cell(self, test: Test) -> Cell:
        plan = self._plans.get(test["plan"])
        specs = plan.parameters if plan else {}
        stated = (
            f"{label_of(name, specs.get(name, ParameterSpec()))}: {text}"
            for name, text in test.get("parameters", {}).items()
        )
        samples = ", ".join(map(str, test.get("samples", ()))) or "All samples"
        note = dotted(samples, test.get("bench"), *stated) if plan else "Its plan cannot be read."
        title = test.get("name") or self._plans.title(test["plan"])
        return Cell(title, Tone.TEXT if plan else Tone.BAD, True, note)

    def _show_plate(self, names: Sequence[str]) -> None:
        """A value stays in view even if no test reads it any more."""
        plans = [plan for name in names if (plan := self._plans.get(name))]
        stated = (*self._data.get("plate", ()), *self.plate.values().get("plate", ()))
        fields = self._plans.plate(names)
        fields |= {name: PlateField.of(name, plans) for name in stated if name not in fields}
        entries, self.plate.entries = self.plate.entries, {}
        for name, each in fields.items():
            key, spec = ("plate", name), each.spec
            spec = spec if each.plans else self._plate_specs.get(key, spec)
            hint = spec.default or placeholder_of(spec)
            entry = parameter_entry(name, spec, None, hint, "Choose when a test is started")
            entry.show_value(entries[key].value if key in entries else None)
            if isinstance(entry.input, QLineEdit):
                entry.input.editingFinished.connect(partial(_spell_out, entry, spec))
            self.plate.add(entry, key)
            self._plate_specs[key] = spec
            self.plate.checks[key] = partial(_check_plate, each, entry, spec)
        discard(self._plate_fields, self._plate_card.body)
        self._plate_fields = holding(labelled(list(self.plate.entries.values()), 40))
        self._plate_fields.layout().setContentsMargins(0, 0, 0, 0)  # type: ignore[union-attr]
        self._plate_card.body.addWidget(self._plate_fields)
        self._plate_card.setVisible(bool(fields))
        self.plate.fill(self._data)
        self._order_tabs()


def _check_plate(each: PlateField, entry: FieldInput, spec: ParameterSpec, _value: object) -> None:
    each.check(text_in(entry, spec))


def _spell_out(entry: FieldInput, spec: ParameterSpec) -> None:
    if isinstance(entry.value, str):
        entry.show_value(text_in(entry, spec))
