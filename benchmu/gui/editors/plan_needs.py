"""The channels that a chosen plan needs, and which of them the bench has."""

from collections.abc import Callable, Collection
from pathlib import Path

from benchmu.config.editing import channels_named
from benchmu.config.plan import parse_plan_file
from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.file_chooser import FileChooser
from benchmu.gui.editors.form_words import with_spaced_names, without_place
from benchmu.gui.widgets import Card, Cell, Label, Table, button, row, set_look
from benchmu.gui.widgets.theme import Tone
from benchmu.text import in_words, read_text


class PlanNeeds(Card):
    """`add` is given the name of a missing channel, and `go_on` the plan."""

    def __init__(
        self,
        preferences: Preferences,
        add: Callable[[str], object],
        go_on: Callable[[Path], object],
    ) -> None:
        self._plan: Path | None = None
        tip = "Save the bench, and open the form before the run"
        self.onward = button("Go to the test", lambda: self._plan and go_on(self._plan), tip=tip)
        self.plans = FileChooser(preferences, "plan")
        self.table = Table(["", ""], right=(1,), selectable=True)
        self.button = button("Add the channel", lambda: add(self._next))
        self._error = Label(wrap=True, tone=Tone.BAD)
        items = (self.plans, self._error, (self.table, 1), row(self.button, None, self.onward))
        super().__init__("Channels that a plan needs", *items)
        self._needed: list[str] = []
        self._present: Collection[str] = ()
        self._next = ""
        self.plans.chosen.connect(self.choose)
        self.table.chosen.connect(self._prefer)
        self.choose(next(filter(Path.exists, preferences.recent("plan")), None))

    def choose(self, plan: Path | None) -> None:
        self._plan = plan
        self.plans.show_choice(plan)
        self.onward.setEnabled(plan is not None)
        self._needed, error = [], ""
        try:
            if plan:
                self._needed = channels_named(parse_plan_file(read_text(plan), plan.name))
        except InputError as refusal:
            error = with_spaced_names(without_place(str(refusal)))
        self._error.setText(error)
        self._error.setVisible(bool(error))
        self.compare(self._present)

    def compare(self, present: Collection[str]) -> None:
        self._present = present
        there, missing = Cell("✓", Tone.GOOD), Cell("missing", Tone.CAUTION)
        rows: list[list[Cell | str]] = [
            [in_words(n), there if n in present else missing] for n in self._needed
        ]
        self.table.show_rows(rows)
        lacking = [name for name in self._needed if name not in present]
        self._next = self._next if self._next in lacking else next(iter(lacking), "")
        if self._next:
            self.table.select(self._needed.index(self._next))
        else:
            self.table.clearSelection()
        self.button.setEnabled(bool(self._next))
        set_look(self.button, "role", "primary" if lacking else "")
        set_look(self.onward, "role", "primary" if self._needed and not lacking else "")

    def _prefer(self, number: int) -> None:
        self._next = self._needed[number]
        self.compare(self._present)
