"""Before the run: plan, bench, sample and decision rule, the readiness check, and Start."""

from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QPushButton, QSplitter

from benchmu.acquisition import OPERATOR, SAMPLE, Demo
from benchmu.config.editing import channel_missed, quantity_needed
from benchmu.errors import InputError
from benchmu.gui.common.page import Page, RunRequest
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.confirm_dialog import ask_to_confirm
from benchmu.gui.editors.entry import FieldInput
from benchmu.gui.editors.fields import Field
from benchmu.gui.editors.form_words import with_spaced_names, without_place
from benchmu.gui.editors.pane import labelled
from benchmu.gui.editors.parameter_form import ParameterForm
from benchmu.gui.editors.plan_and_bench_card import PlanAndBenchCard
from benchmu.gui.editors.plate_question import PlateQuestion
from benchmu.gui.editors.readiness_panel import ReadinessPanel
from benchmu.gui.editors.rule_form import RuleForm
from benchmu.gui.editors.selection import Assessed, Selection, bench_of
from benchmu.gui.editors.session_folder import SessionFolder
from benchmu.gui.widgets import (
    Card,
    ask,
    button,
    column,
    holding,
    row,
    scrolling,
    tell,
)
from benchmu.gui.widgets.background import Background, explain
from benchmu.gui.widgets.theme import Tone
from benchmu.laboratory import Laboratory
from benchmu.readiness import Readiness
from benchmu.report import Labels
from benchmu.text import in_words, read_text

_LABEL_CHARACTERS = 40
_PAUSE_MS = 200
_MOST_ERRORS_ASKED = 4
_OF_THE_BENCH = ("link", "identity", "calibration", "accuracy")
_REFUSED = "The test cannot be set up."


class PreparePage(Page):
    def __init__(self, preferences: Preferences, path: Path | None = None) -> None:
        super().__init__(preferences)
        if path:
            read_text(path)  # a file that cannot be read gets no page
        self.bench: Path | Demo | None = next(
            filter(Path.exists, preferences.recent("bench")), None
        )
        self.readiness: Readiness | None = None
        self._tried: tuple[Readiness, str] | None = None  # with the time of day
        self._in_use = self._awaits_bench = False
        self._assessor, self._checker = Background(self), Background(self)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._assess)
        self._build()
        self.choose_plan(path)
        QTimer.singleShot(0, self, self._begin_at_the_sample)

    def _begin_at_the_sample(self) -> None:
        if self.isVisible() and self.sample.isEnabled():
            self.sample.setFocus()

    def _build(self) -> None:
        preferences = self.preferences
        self.files = PlanAndBenchCard(
            preferences, lambda copy: self.edit_requested.emit(self.path, copy), self._ask_for_bench
        )
        self.files.plans.chosen.connect(self.choose_plan)
        self.files.benches.chosen.connect(self.choose_bench)
        self.parameters = ParameterForm(_LABEL_CHARACTERS, self)
        self.rule = RuleForm(_LABEL_CHARACTERS)
        self.sample = FieldInput(Field((), "Sample", example="model and serial number"))
        self.operator = FieldInput(Field((), "Operator", example="your name"))
        self.operator.show_value(preferences.text("operator") or None)
        self.folder = SessionFolder(preferences)
        self.whose_plate = PlateQuestion(self.parameters, lambda: self._sample_name)
        self.parameters.one_line_messages = True
        self.sample.keep_one_line()
        if isinstance(self.sample.input, QLineEdit):
            self.sample.input.editingFinished.connect(self.whose_plate.claim)
        for each in (self.parameters, self.rule, self.operator, self.sample):
            each.edited.connect(self._edited)
        self.sample.edited.connect(lambda: self.sample.show_message(""))
        self.panel = ReadinessPanel()
        self.check_button = button("Check the bench", self.check, tip="Nothing is switched on.")
        self.start_button = button("Start the test", self.start, "primary")
        self._confirm = button("Confirm figures…", self._confirm_figures)
        self._confirm.hide()
        self.repair = button("Correct it in the bench…", partial(self._ask_for_bench, new=False))
        self.repair.hide()
        self._parameter_card = Card("Other parameters", self.parameters.others)
        who = labelled([self.operator, self.folder], _LABEL_CHARACTERS)
        name, plate = labelled([self.sample], _LABEL_CHARACTERS), self.parameters.of_the_sample
        self.sample_card = Card("Sample and rating plate", name, self.whose_plate, plate)
        cards = self.files, self.sample_card, Card("This run", who, self.rule)
        actions = row(self.check_button, self.repair, self._confirm, None, self.start_button)
        halves = QSplitter(childrenCollapsible=False, handleWidth=8)
        self._form = scrolling(column(*cards, self._parameter_card, None))
        halves.addWidget(self._form)
        halves.addWidget(holding(column((self.panel, 1), actions)))
        halves.setSizes([4500, 5500])
        self.setLayout(column(halves, margin=10))

    # The page

    @property
    def settled(self) -> bool:
        """Whether what is shown is of the present choices."""
        return not (self._pause.isActive() or self._assessor.busy or self._checker.busy)

    def title(self) -> str:
        return self.files.plan_title or "New test"

    def commands(self) -> dict[str, QPushButton]:
        return {"start": self.start_button}

    def topic(self) -> str:
        return "editors.md#before-the-run"

    def file_saved(self, path: Path) -> None:
        """A bench that has just been made is the one that was wanted."""
        is_bench = path.absolute() in self.preferences.recent("bench")
        wanted = is_bench and (self._awaits_bench or self.bench is None)
        self.choose_bench(path if wanted else self.bench)

    def set_bench_in_use(self, in_use: bool) -> None:
        self._in_use = in_use
        self._tried = None  # a run changes what the check saw
        self._edited()

    def choose_plan(self, path: Path | None) -> None:
        self.path = path
        self.files.show_plan(path)
        self.parameters.show_parameters({}, {})
        self.rule.clear()
        self._read_plan()
        if path:
            self.preferences.note_recent("plan", path)
        self.choose_bench(self.bench if isinstance(self.bench, Path) else None)
        self.changed.emit()

    def choose_bench(self, bench: Path | Demo | None) -> None:
        """What a demo fills in never stays for a real bench."""
        was, self.bench = self.bench, bench
        if bench != was:
            self._tried, self._awaits_bench = None, False
        self.parameters.offer_channels(bench_of(bench))
        if bench != was and (isinstance(was, Demo) or isinstance(bench, Demo)):
            self._fill_in()
        self.files.show_bench(bench)
        self.folder.follow(Laboratory.around(bench) if isinstance(bench, Path) else None)
        self._edited()

    def _fill_in(self) -> None:
        demo = self.bench if isinstance(self.bench, Demo) else None
        self.parameters.plate.clear()
        self.parameters.show_parameters(self.parameters.specs, demo.parameters if demo else {})
        self.sample.show_value(SAMPLE if demo else None)
        self.whose_plate.claim()
        self.operator.show_value(OPERATOR if demo else self.preferences.text("operator") or None)

    def check(self) -> None:
        if selection := self._selection():
            self._assessor.cancel()
            self._checker.run(selection.check, partial(self._checked, selection), self._refused)
            self.readiness = None
            self.panel.say("Trying the instruments…", Tone.ACCENT)
        self._offer_buttons(selection is not None)

    def start(self) -> None:
        if (selection := self._selection()) is None:
            return
        if not self._sample_name:
            self.sample.show_message("Name the sample. The name is permanent.")
            self.sample.setFocus()
            self._form.ensureWidgetVisible(self.sample)
            return
        try:
            setup, readiness, _ = found = selection.assess(self._tried and self._tried[0])
            self._assessed(found)
            if readiness is None or not self._accepts(readiness):
                return
            out = self._session_path(selection)
        except (InputError, OSError) as error:
            tell(self, explain(error))
            return
        request = RunRequest(setup, out, selection.operator, self._sample_name)
        request = replace(request, files=selection.files, read_again=lambda: selection.setup()[0])
        self.parameters.plate.owner = self._sample_name
        if isinstance(bench := selection.bench, Demo):
            request = replace(request, scenario=bench.scenario, speed=bench.speed)
        else:
            self.preferences.keep("operator", selection.operator)
            self.preferences.note_recent("bench", bench)
        self.run_requested.emit(request)

    @property
    def _sample_name(self) -> str:
        return str(self.sample.value or "")

    @property
    def _laboratory(self) -> Laboratory | None:
        """The one whose confirmations this test reads."""
        return Laboratory.around(self.bench) if isinstance(self.bench, Path) else None

    def _confirm_figures(self) -> None:
        if self.readiness:
            figures, done = self.readiness.figures, lambda _: self._edited()
            ask_to_confirm(self, self.preferences, self._laboratory, figures, done)

    def _ask_whose_plate(self) -> bool:
        return self.whose_plate.ask()

    def _ask_for_bench(self, new: bool) -> None:
        self._awaits_bench = True
        if new:
            self.new_requested.emit("bench")
        else:
            self.open_requested.emit(self.bench)

    def _ask_for_channel(self, name: str) -> None:
        self._awaits_bench = True
        quantity = quantity_needed(name, self.files.plan_text, bench_of(self.bench))
        self.channel_requested.emit(self.bench, name, quantity)

    def _accepts(self, readiness: Readiness) -> bool:
        errors = [each.sentence for each in readiness.problems if each.severity == "error"]
        question = "\n\n".join(["The test would not be valid.", *errors[:_MOST_ERRORS_ASKED]])
        return not errors or ask(self, with_spaced_names(question), "Start anyway") is not None

    def _session_path(self, selection: Selection) -> Path:
        return self.folder.new_path(selection.plan, self._sample_name)

    def _read_plan(self) -> None:
        form = self.parameters
        self.files.read_plan(
            self.path, lambda plan: form.show_parameters(plan.parameters, form.typed())
        )
        self._parameter_card.setVisible(bool(form.others.entries))

    def _selection(self) -> Selection | None:
        """None, with the reason shown, if something is missing or wrong."""
        self._read_plan()
        self._order_tabs()
        well_typed = all([self.parameters.check(), self.rule.check()])
        doubtful = self._ask_whose_plate()
        if self.files.plan_error:
            self.panel.say(_REFUSED, Tone.BAD, self.files.plan_error)
        elif self.path is None:
            self.panel.say("Choose a plan.", Tone.ACCENT)
        elif self.bench is None:
            self.panel.say("Choose a bench, or make a new one.", Tone.ACCENT)
        elif doubtful:
            self.panel.say("Keep or clear the plate of the last sample.", Tone.CAUTION)
        elif not well_typed:
            self.panel.say(
                "Correct the marked fields.", Tone.BAD, "\n\n".join(self.parameters.problems)
            )
        else:
            operator = str(self.operator.value or "")
            return Selection(
                self.path, self.bench, self.parameters.typed(), self.rule.rule, operator
            )
        self.readiness = None
        self._offer_buttons(False)
        return None

    def _order_tabs(self) -> None:
        """Fields that are made later would otherwise come after the buttons."""
        of_the_run = (self.operator, self.folder, self.rule.name, self.rule.option)
        widgets = [
            self.sample.input,
            *self.parameters.of_the_sample.inputs,
            *(each.input for each in of_the_run if each),
            *self.parameters.others.inputs,
            self.check_button,
            self.start_button,
        ]
        for first, second in pairwise(widgets):
            self.setTabOrder(first, second)

    def _edited(self) -> None:
        self._assessor.cancel()
        self._pause.start()
        self._offer_buttons(not self._ask_whose_plate() and self.readiness is not None)

    def _assess(self) -> None:
        if not self._checker.busy and (selection := self._selection()):
            earlier = self._tried and self._tried[0]
            work = partial(selection.assess, earlier, self.parameters.empty())
            self._assessor.run(work, self._assessed, self._refused)

    def _assessed(self, found: Assessed) -> None:
        """Nothing that was worked out from an example is shown."""
        plan, readiness = found.setup.plan, found.readiness
        self.parameters.mark_needed([each.parameter for each in plan.use.examples])
        if readiness is None:
            needed = "\n".join(f"• {each.label}" for each in plan.use.examples)
            self.readiness = None
            self.panel.say("Fill in the marked fields.", Tone.CAUTION, f"Still empty:\n{needed}")
            self._offer_buttons(False)
            return
        self.readiness = readiness
        self.files.describe(plan.method, plan.description)
        self.rule.show_in_force([each.rule for each in readiness.predictions if each.rule])
        words = Labels([found.setup])
        problems = tuple(
            replace(each, sentence=words(each.sentence), solution=words(each.solution))
            for each in readiness.problems
        )
        self.panel.show_readiness(
            replace(readiness, problems=problems), self._tried[1] if self._tried else ""
        )
        self._offer_buttons(True)

    def _checked(self, selection: Selection, readiness: Readiness) -> None:
        if selection.bench == self.bench:
            self._tried = readiness, f"{datetime.now().astimezone():%H:%M}"
        self._assess()
        if unsafe := [str(each) for each in readiness.problems if each.kind == "safety"]:
            tell(self, "\n".join(unsafe))

    def _refused(self, error: str) -> None:
        self.readiness = None
        self.parameters.mark_named_in(error)
        bench = bench_of(self.bench) if isinstance(self.bench, Path) else None
        if bench and (name := channel_missed(error, self.files.plan_text, bench)):
            lacks = (
                f"This plan reads the channel “{in_words(name)}”, which the bench does not have."
            )
            solutions = (
                button("Add it to the bench", partial(self._ask_for_channel, name)),
                button("Choose another channel in the plan", self.files.edit_plan.click),
            )
            self.panel.say(_REFUSED, Tone.BAD, lacks, solutions)
        else:
            self.panel.say(_REFUSED, Tone.BAD, without_place(error))
        self._offer_buttons(False)
        self.repair.setVisible(isinstance(self.bench, Path) and error.startswith(self.bench.name))

    def _offer_buttons(self, possible: bool) -> None:
        possible = possible and not (self._in_use or self._checker.busy)
        self._confirm.setVisible(bool(self.readiness and self.readiness.figures))
        problems = self.readiness.problems if self.readiness else ()
        of_the_bench = any(p.severity == "error" and p.kind in _OF_THE_BENCH for p in problems)
        self.repair.setVisible(of_the_bench and isinstance(self.bench, Path))
        self.check_button.setEnabled(possible)
        self.start_button.setEnabled(possible)
        self.start_button.setText("A test is running" if self._in_use else "Start the test")

    def showEvent(self, _event: QShowEvent) -> None:
        self._edited()
