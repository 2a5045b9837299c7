"""Things to do to the simulated bench, to see how the run reacts."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from benchmu.gui.live.live_run import LiveRun
from benchmu.gui.widgets import literal
from benchmu.text import in_words
from benchmu_sim import Scenario

Disturbance = Mapping[str, object]


class DisturbanceMenu(QMenu):
    def __init__(
        self, parent: QWidget, run: LiveRun, scenario: Scenario, note: Callable[[str], None]
    ) -> None:
        super().__init__(parent)
        self._run, self._note = run, note
        # A second of the user's time, so that a monitor sees it however fast the demo goes.
        second = min(run.request.speed, 60.0)
        warm = {"kind": "room", "temperature": scenario.room.temperature + 8, "over": 2 * second}
        usual = {**warm, "temperature": scenario.room.temperature}
        dip = {"kind": "dip", "depth": 0.15, "duration": second}
        self.addAction("Dip the mains by 15 %", partial(self._inject, "Dipped the mains", dip))
        self._add_switch(
            "Raise the mains by 3 %", *({"kind": "mains", "level": x} for x in (1.03, 1))
        )
        self._add_switch("Warm the room by 8 K", warm, usual)
        self.addSeparator()
        for name in scenario.instruments:
            pull, plug = ({"kind": kind, "instrument": name} for kind in ("unplug", "plug"))
            self._add_switch(f"Pull the cable of {in_words(name)}", pull, plug)
        self.addSeparator()
        by_hand = self.addAction("Answer the prompts myself")
        by_hand.setCheckable(True)
        by_hand.setChecked(run.answer_by_hand)
        by_hand.toggled.connect(partial(setattr, run, "answer_by_hand"))

    def _add_switch(self, text: str, do: Disturbance, undo: Disturbance) -> None:
        action = self.addAction(literal(text))
        action.setCheckable(True)
        action.toggled.connect(
            lambda on: self._inject(text, do) if on else self._inject(f"Undone: {text}", undo)
        )

    def _inject(self, text: str, event: Disturbance) -> None:
        if self._run.bench and not self._run.done:
            self._run.bench.inject(event)
            self._note(text)
