"""The page of the plan editor."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QPushButton

from benchmu.acquisition import SAMPLE, new_session_path
from benchmu.config import is_shipped, load_bench, shipped_configs
from benchmu.config.editing import channel_missed, quantity_needed, with_value
from benchmu.config.files import Key
from benchmu.errors import InputError
from benchmu.gui.common.page import RunRequest
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.fields import Section
from benchmu.gui.editors.file_chooser import FileChooser
from benchmu.gui.editors.file_editor import NO_PROBLEM, FileEditor, Part
from benchmu.gui.editors.rows_entry import RowsEntry
from benchmu.gui.editors.toml_document import SOURCE, FormProblem, problems_in
from benchmu.gui.plan_editor import starting_plan
from benchmu.gui.plan_editor.budget_dialog import BudgetDialog
from benchmu.gui.plan_editor.citation_bar import CitationBar
from benchmu.gui.plan_editor.new_steps import BLANK, UNTITLED, rises
from benchmu.gui.plan_editor.parameter_fields import PARAMETERS
from benchmu.gui.plan_editor.plan_fields import parts_of, sections_of
from benchmu.gui.plan_editor.plan_form import PlanForm
from benchmu.gui.plan_editor.plan_labels import NEEDS_AN_EXAMPLE, label_of, plain
from benchmu.gui.plan_editor.plan_pane import PlanPane
from benchmu.gui.plan_editor.plan_preview import OPERATOR, Draft, Preview, preview_of
from benchmu.gui.plan_editor.preview_panel import PreviewPanel
from benchmu.gui.plan_editor.step_buttons import StepButtons
from benchmu.gui.widgets import Label, ask, button, column, row, tell
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.theme import Tone
from benchmu.rehearsal import Rehearsal, rehearsal_of
from benchmu.text import read_text

_PAUSE_MS = 350  # time to finish a word before its field shows a problem
_REHEARSAL = (
    "The plan runs on a simulated copy of the bench, and no real instrument is contacted. The "
    "sample's values are invented to be inside the limits. A pass therefore says nothing about a "
    "real sample."
)


class PlanEditor(FileEditor):
    """With `copy`, it begins as a new plan with the text of `path`."""

    kind = "plan"

    def __init__(
        self, preferences: Preferences, path: Path | None = None, *, copy: bool = False
    ) -> None:
        text = starting_plan.copied(read_text(path)) if path and copy else BLANK
        super().__init__(preferences, None if copy else path, text)
        self.bench: Path | None = None
        self.preview: Preview | None = None
        self._folder = path.parent if path else None
        self._error, self._lacking, self._in_use = "", "", False
        self._found: list[FormProblem] = []
        self._worker = Background(self, read_only=True)
        self._pause.setInterval(_PAUSE_MS)
        self.form = PlanForm(self.document, self.open_part, self._choose_budget)
        self.pane: PlanPane = PlanPane(self.form)
        self.citations = CitationBar(self.document, self._name_of_part)
        self._build()
        self.choose_bench(starting_plan.bench_for(preferences, path, self.document.text))
        if path is None:
            self.select(("steps", 0))
        self.setFocusProxy(self.outline)

    def _build(self) -> None:
        self._add_channel = button("Add it to the bench", self._ask_for_channel)
        self._edit_bench = button("Edit the bench", lambda: self.open_requested.emit(self.bench))
        self._rise = button("Measure the rise", self._measure_the_rise)
        for each in (self._add_channel, self._edit_bench, self._rise):
            self.banner.add(each)
            each.hide()
        self.buttons, self.panel = StepButtons(self.form, self.change), PreviewPanel()
        self.benches = FileChooser(self.preferences, "bench")
        self.benches.chosen.connect(self.choose_bench)
        self.rehearse_button = button("Rehearse", self.rehearse, tip="On a simulated bench (F5)")
        self.run_button = button("Run…", self.run, tip="Save the plan, and set the test up")
        bench = row(Label("Bench"), (self.benches, 1))
        actions = row(None, self.rehearse_button, self.run_button)
        beside = column(bench, (self.panel, 1), self.citations, actions)
        self.lay_out(column(self.buttons), beside, (240, 715, 380))

    # What an editor supplies

    def parts(self) -> Sequence[Part]:
        self.form.read_names({name: each.label for name, each in self.form.channels.items()})
        return list(parts_of(self.form))

    def sections(self) -> Sequence[Section]:
        self.buttons.follow(self.selected)
        return sections_of(self.form, self.selected)

    def examination(self) -> Callable[[], Preview | None]:
        return partial(preview_of, self.document.text, self.bench, self._folder)

    def text_for(self, path: Path) -> str:
        """A plan that has no title of its own is named after its file."""
        if self.document.readable and self.document.get(("title",)) == UNTITLED:
            return with_value(self.document.text, ("title",), path.stem)
        return self.document.text

    def usual_path(self) -> Path:
        """A copy never takes a shipped plan's name, because jobs would then use the copy."""
        usual = super().usual_path()
        if self.path is None:
            is_taken = (shipped_configs() / "plans" / f"{self._stem}.toml").exists()
            return usual.with_stem(f"{self._stem}-own" if is_taken else self._stem)
        return usual.with_stem(f"{usual.stem}-own") if is_shipped(self.path) else usual

    # The page

    def title(self) -> str:
        return f"Plan: {self.document.get(('title',)) or super().title()}"

    @property
    def subject(self) -> object:
        return self.path and self.path.resolve()

    def shows_file(self, path: Path) -> bool:
        """Opening a plan sets a test up with it."""
        return False

    def topic(self) -> str:
        return "plan-editor.md"

    def commands(self) -> dict[str, QPushButton]:
        return {"start": self.rehearse_button}

    def set_bench_in_use(self, in_use: bool) -> None:
        self._in_use = in_use
        self._offer_buttons()

    def file_saved(self, path: Path) -> None:
        is_bench = path.absolute() in self.preferences.recent("bench")
        was_copied = self._lacking and self.bench and is_shipped(self.bench)
        self.choose_bench(path if is_bench and (was_copied or not self.bench) else self.bench)

    def select(self, key: Key) -> None:
        self.pane.finish()
        self.pane.turn_page()
        self.form.turn_page()
        super().select(key)
        self._show_problems()

    def change(self, edit: Callable[[], str], select: Key | None = None) -> None:
        """Forgets the edited fields, because they are known by the positions of their steps."""
        self.pane.touched.clear()
        self._found = []
        super().change(edit, select)

    def choose_bench(self, bench: Path | None) -> None:
        self.bench, self.form.bench = bench, None
        with suppress(InputError):  # the check says why
            self.form.bench = load_bench(bench) if bench else None
        self.benches.show_choice(bench, starting_plan.example_benches())
        for entry in self.pane.entries.values():
            if isinstance(entry, RowsEntry):
                entry.offer_channels(self.form.bench)
        self._changed()

    def rehearse(self) -> None:
        self.pane.finish()
        if self.bench:
            draft, name = Draft(self.document.text, self.bench, self._folder), f"{self._stem}.toml"
            self._worker.run(lambda: rehearsal_of(draft.setup(name)), self._begin, self._refuse)

    def run(self) -> None:
        if (self.path is None or self.is_modified()) and not self.save():
            return
        if self.bench and not is_shipped(self.bench):
            self.preferences.note_recent("bench", self.bench)
        self.open_requested.emit(self.path)

    @property
    def _stem(self) -> str:
        title = str(self.document.get(("title",)) or "")
        return re.sub(r"[\W_]+", "-", title.casefold())[:50].strip("-") or "plan"

    def _begin(self, rehearsal: Rehearsal) -> None:
        notes = "\n".join(f"• {each}" for each in rehearsal.notes)
        if ask(self, f"{_REHEARSAL}\n\n{notes}".strip(), "Rehearse"):
            folder = self.preferences.documents / "sessions"
            out = new_session_path(folder, f"rehearsal-{self._stem}")
            scenario, speed = rehearsal.scenario, rehearsal.speed
            self.run_requested.emit(
                RunRequest(rehearsal.setup, out, OPERATOR, SAMPLE, scenario, speed)
            )

    def _refuse(self, error: str) -> None:
        tell(self, plain(error, self.form.vocabulary.words))

    def _write(self, path: Path) -> bool:
        self.pane.finish()
        if not (self.citations.settle() and super()._write(path)):
            return False
        self._folder = path.parent
        self.citations.accept()
        return True

    def _offer_buttons(self) -> None:
        self.rehearse_button.setEnabled(self.preview is not None and not self._in_use)
        self.run_button.setEnabled(all(each.message == NEEDS_AN_EXAMPLE for each in self._found))

    # Components from a budget

    def _choose_budget(self, key: Key) -> None:
        BudgetDialog(self, self.preferences, partial(self._take, key)).open()

    def _take(self, key: Key, tables: list[dict[str, Any]]) -> None:
        def edit() -> str:
            text = self.document.text
            for number, table in enumerate(tables, len(self.document.get(key) or ())):
                text = with_value(text, (*key, number), table)
            return text

        self.change(edit)

    # Problems

    def _checked(self, outcome: Preview | None, error: str) -> None:
        self.preview, self._error, bench = outcome, error, self.form.bench
        found, words = problems_in(error), self.form.vocabulary.words
        self._lacking = channel_missed(error, self.document.text, bench) if bench else ""
        self._found = [replace(each, message=plain(each.message, words)) for each in found]
        if self._lacking:
            lacks = f"The bench has no channel “{words(self._lacking)}”."
            self._found[0] = replace(
                found[0], message=f"{lacks} Choose another channel, or add it."
            )
        if outcome:
            self.panel.show_preview(outcome)
        else:
            self.panel.say(
                "The steps are shown when the plan has no problems." if error else "Choose a bench."
            )
        self._offer_buttons()
        self._show_problems()
        self.refresh()

    def _show_problems(self) -> None:
        """Only a field that the user has edited turns red."""
        results = (*self.selected, "results")  # they have rows on their step's page
        here = [
            each
            for each in self._found
            if self._part_of(each) == self.selected or each.is_within(results)
        ]
        self.problems = [each for each in here if self.pane.is_touched(each)]
        self.pane.show_problems(self.problems)
        of_the_bench = bool(self._found) and SOURCE not in self._error
        self._add_channel.setVisible(bool(self._found and self._lacking))
        self._rise.setVisible(self._rise_meant() is not None)
        self._edit_bench.setVisible(of_the_bench)
        if not self._found:
            words = NO_PROBLEM if self.bench else "Choose a bench, so that the plan can be checked."
            self._say(words, Tone.ACCENT, can_go=False)
            return
        first = self._found[0]
        if self.tabs.currentIndex():
            text = self._error.replace(f"{SOURCE}, ", "").replace(f"{SOURCE}: ", "")
        else:
            text = f"{'The bench' if of_the_bench else self._where(first)}: {first.sentence}"
        tone = Tone.BAD if first in self.problems else Tone.CAUTION
        self._say(text, tone, can_go=not of_the_bench)

    def _where(self, problem: FormProblem) -> str:
        part = self._part_of(problem)
        names = re.findall(r"(?:^|\.)([^.\[]+)", problem.path)
        inner = names[sum(isinstance(each, str) for each in part) :]
        return ", ".join([self._name_of_part(part), *map(label_of, inner)])

    def _name_of_part(self, key: Key) -> str:
        around = [each for each in self._parts if key[: len(each.key)] == each.key]
        part = max(around, key=lambda each: len(each.key))
        words = " ".join(part.name.split())
        return f"Step {words}" if part.key[-2:-1] == ("steps",) else words

    def _part_of(self, problem: FormProblem) -> Key:
        if problem.is_within(("derived",)) or problem.is_within(("requires",)):
            return PARAMETERS
        keys = (each.key for each in self._parts if each.key and problem.is_within(each.key))
        return max(keys, key=len, default=())

    def _go_to_problem(self) -> None:
        if not self._found:
            return
        problem = self._found[0]
        if self.tabs.currentIndex() == 0 and self.document.readable:
            self.select(self._part_of(problem))
            if self.pane.reveal(problem) or problem.path.endswith("]") or not problem.line:
                return
        self.show_line(problem.line)

    def _ask_for_channel(self) -> None:
        quantity = quantity_needed(self._lacking, self.document.text, self.form.bench)
        self.channel_requested.emit(self.bench, self._lacking, quantity)

    def _rise_meant(self) -> tuple[Key, str] | None:
        """The key and the formula of a rise, if the first problem is a limit in K on a channel."""
        if not self._found or "To limit a rise" not in self._found[0].message:
            return None
        problem, bench = self._found[0], self.form.bench
        owner = self._part_of(problem)
        rise = f"{self.document.get((*owner, 'measure'))} - {bench and bench.ambient}"
        is_meant = problem.is_within((*owner, "limits")) and rise in rises(bench)
        return ((*owner, "measure"), rise) if is_meant else None

    def _measure_the_rise(self) -> None:
        if meant := self._rise_meant():
            self.change(lambda: with_value(self.document.text, *meant))
