"""Where the run has got to, and whether the instruments are answering."""

import math
from collections.abc import Callable

from PySide6.QtWidgets import QProgressBar

from benchmu.acquisition import Activity
from benchmu.evaluation import Evaluation, StepRecord
from benchmu.evaluation.validity import Equipment
from benchmu.gui.views.clock_time import clock_time
from benchmu.gui.views.displayed_quantities import split_name
from benchmu.gui.widgets import Card, Cell, ElidedLabel, Label, Table, dotted, row
from benchmu.gui.widgets.dates import day_text
from benchmu.gui.widgets.theme import Tone
from benchmu.text import in_words

_STATES = {
    "pending": ("○", Tone.MUTED),
    "running": ("▶", Tone.ACCENT),
    "done": ("●", Tone.TEXT),
}
_STEPS_OF_THE_BAR = 1000


class StepsCard(Card):
    def __init__(self) -> None:
        super().__init__("Steps")
        self.activity = ElidedLabel(role="strong")
        self._elapsed, self.time_left = Label(role="muted"), Label()
        self._bar = QProgressBar(textVisible=False, maximum=_STEPS_OF_THE_BAR)
        self.table = Table(("", ""), right=(1,), long_notes=True)
        self.table.setMinimumHeight(self.table.verticalHeader().defaultSectionSize())
        self.links = ElidedLabel()
        self._current = -1
        self.words: Callable[[str], str] = str
        self.header.addWidget(self._elapsed)
        self.body.addLayout(row((self.activity, 1), self.time_left))
        self.body.addWidget(self._bar)
        self.body.addWidget(self.table, 1)
        self.body.addWidget(self.links)

    def show_activity(self, activity: Activity) -> None:
        self.activity.say(activity.text)
        self.time_left.say(time_left(activity))
        self._bar.setValue(round(_STEPS_OF_THE_BAR * (activity.fraction or 0)))

    def show_evaluation(self, evaluation: Evaluation) -> None:
        steps = evaluation.steps
        current = next((i for i, each in enumerate(steps) if each.status == "running"), -1)
        self.heading.say(f"Step {current + 1} of {len(steps)}" if current >= 0 else "Steps")
        self._elapsed.say(clock_time(evaluation.elapsed))
        running = evaluation.status == "running"
        self.table.show_rows([_cells(e, self.words(e.step.key), running) for e in steps])
        if current != self._current and current >= 0:
            self.table.scrollTo(self.table.model().index(current, 0))
        self._current = current
        self._show_links(evaluation)

    def _show_links(self, evaluation: Evaluation) -> None:
        linked = [each for each in evaluation.equipment if each.instrument.resource]
        down = [in_words(each.instrument.name) for each in linked if not each.link_up]
        losses = sum(each.losses for each in linked)
        self.links.setVisible(bool(linked) and (evaluation.status == "running" or losses > 0))
        if evaluation.status != "running" or not linked:
            self.links.say(f"Links lost during the run: {losses}" if losses else "", Tone.CAUTION)
        elif down:
            lost = any(each.last_fault for each in linked if not each.link_up)
            lead, tone = ("✕ No link to", Tone.BAD) if lost else ("Connecting to", Tone.MUTED)
            self.links.say(f"{lead} {', '.join(down)}", tone)
        else:
            self.links.say(
                f"✓ {', '.join(in_words(each.instrument.name) for each in linked)}", Tone.GOOD
            )


def time_left(activity: Activity) -> str:
    return f"{clock_time(math.ceil(activity.seconds_left))} left" if activity.seconds_left else ""


def _cells(record: StepRecord, key: str, running: bool) -> list[Cell]:
    sign, tone = _STATES.get(record.status, ("!", Tone.CAUTION))
    note: str = "" if record.status in _STATES else record.status
    if record.status == "pending" and not running:
        note = "not done"
    name, values = split_name(key)
    if record.retakes:  # not in the second column, which takes its width from every name
        again = "to do again" if record.status == "pending" else f"retaken ×{len(record.retakes)}"
        values = dotted(again, values)
    return [
        Cell(f"{sign}  {name}", tone, note=values and f"      {values}"),
        Cell(note, Tone.CAUTION),
    ]


def equipment_cells(equipment: Equipment, running: bool) -> list[Cell]:
    instrument = equipment.instrument
    link = Cell("✓ answering", Tone.GOOD) if running else Cell("closed", Tone.MUTED)
    if not instrument.resource:
        link = Cell("read by hand", Tone.MUTED)
    elif not equipment.link_up:
        link = Cell("✕ no link", Tone.BAD)
    losses = f"lost {equipment.losses}×" if equipment.losses else ""
    fault = "" if equipment.link_up else equipment.last_fault
    return [
        Cell(f"{in_words(instrument.name)}: {equipment.model}", note=fault or equipment.serial),
        Cell(day_text(instrument.due) or "not recorded", note=instrument.certificate),
        link._replace(note=losses),
    ]
