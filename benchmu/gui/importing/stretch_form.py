"""Which part of the log each step is judged on: dragged on the plot, or typed."""

import math
from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from benchmu.config.plan import Plan
from benchmu.errors import InputError
from benchmu.gui.editors.entry import Chooser, FieldInput
from benchmu.gui.editors.entry_list import EditRefused
from benchmu.gui.editors.fields import Field, with_unit
from benchmu.gui.importing.stretch_plot import StretchPlot
from benchmu.gui.widgets import ElidedLabel, Label, button, column, row
from benchmu.importing import ColumnCurve, LogTimes, groups_sharing_rows


class StretchForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plot, self.step, self.note = StretchPlot(), Chooser(), Label(role="muted", wrap=True)
        self.step.setAccessibleName("Step")
        self.start = FieldInput(Field((), "From", example="the first row"))
        self.end = FieldInput(Field((), "To", example="the last row"))
        self._steps: list[tuple[int, str]] = []  # the number and key of each that needs its own
        self._typed: list[tuple[str, str]] = [("", "")]
        self._times: LogTimes | None = None
        self._curve: ColumnCurve | None = None
        self._clear = button("", lambda: self._set(("", "")), "link")
        self._rest = button("Rest of the log", self._take_the_rest, "link")
        # One reserved line under the whole row, so that a message moves nothing.
        self.start.error = self.end.error = message = ElidedLabel()
        ends = Label("From"), (self.start, 1), Label("to"), (self.end, 1)
        fields = row((self.step, 3), *ends, self._rest, self._clear)
        self.setLayout(column((self.plot, 1), self.note, fields, message, gap=4))
        self.plot.chosen.connect(self.choose)
        self.step.activated.connect(self._show)
        for each in (self.start, self.end):
            each.edited.connect(self._edited)
        self.show_plan(None)

    def show_plan(self, plan: Plan | None) -> None:
        firsts = [steps[0].key for steps in groups_sharing_rows(plan) if steps] if plan else []
        keys = [step.key for step in plan.steps] if plan else []
        steps = [(keys.index(key) + 1, key) for key in firsts] if len(firsts) > 1 else []
        if steps != self._steps:
            self._steps = steps
            self.clear()
        self._show()

    def clear(self) -> None:
        self._typed = [("", "")] * (len(self._steps) or 1)
        self.step.clear()
        self.step.addItems([key for _, key in self._steps])

    def show_curve(self, times: LogTimes | None, curve: ColumnCurve | None) -> None:
        self._times, self._curve = times, curve
        self.plot.show_curve(curve)
        self._show()

    def choose(self, start: float, end: float) -> None:
        if not (self._curve and self._times and self._times.timed):
            return
        first, last = self._curve.start, self._curve.end
        # Finer than a pixel, and no finer.
        places = max(3 - math.floor(math.log10(max(end - start, 1e-9))), 0)
        begin, finish = (f"{each:.{places}f} s" for each in (max(start, first), min(end, last)))
        self._set(("" if start <= first < end else begin, "" if end >= last > start else finish))
        if self._steps and self._typed[self._active] == ("", ""):
            self._set((begin, finish))
        if open_ := [n for n, ends in enumerate(self._typed) if not any(ends)][: len(self._steps)]:
            self.step.setCurrentIndex(open_[0])
            self._show()

    def typed(self) -> list[str]:
        return [end for ends in self._typed for end in ends if end]

    def stretches(self) -> list[str]:
        """As `benchmu import` takes them. Raises EditRefused."""
        spans = ["..".join(e and with_unit(e, "s") for e in ends) for ends in self._typed]
        if not self._steps:
            return [span for span in spans if span != ".."]
        if ".." in spans:
            self.step.setCurrentIndex(spans.index(".."))
            self._show()
            raise EditRefused(self.start, "Drag across the part of the plot that shows this step.")
        return [f"{number}={span}" for (number, _), span in zip(self._steps, spans, strict=True)]

    @property
    def _active(self) -> int:
        return max(self.step.currentIndex(), 0)

    def _set(self, ends: tuple[str, str]) -> None:
        self._typed[self._active] = ends
        self._show()

    def _take_the_rest(self) -> None:
        if self._curve and (before := self._end_of_the_step_before()) is not None:
            self.choose(before, self._curve.end)

    def _end_of_the_step_before(self) -> float | None:
        before = self._seconds(self._typed[self._active - 1]) if self._active else None
        return before[1] if before and self._curve and before[1] < self._curve.end else None

    def _edited(self) -> None:
        self._set((str(self.start.value or ""), str(self.end.value or "")))

    def _show(self) -> None:
        self.step.setVisible(bool(self._steps))
        self._rest.setVisible(bool(self._steps))
        self._rest.setEnabled(self._end_of_the_step_before() is not None)
        self._clear.setText("Clear" if self._steps else "Whole log")
        for entry, text in zip((self.start, self.end), self._typed[self._active], strict=True):
            entry.show_value(text or None)
            entry.show_message("")
        for number, (_, key) in enumerate(self._steps):
            self.step.setItemText(number, f"{'✓' if any(self._typed[number]) else '○'}  {key}")
        self.plot.show_stretches([self._seconds(each) for each in self._typed], self._active)
        note = "The whole log is used, unless you drag across a part of the plot. The wheel zooms."
        if self._times and not self._times.timed:
            note = "The log has no times. To use a part of it, give the time between rows."
        elif self._steps:
            note = (
                f"This plan has {len(self._steps)} steps with different settings or repeats, so "
                "they cannot share the whole log. Drag across the part for each step in turn."
            )
        self.note.say(note if self._curve else "")

    def _seconds(self, ends: Sequence[str]) -> tuple[float, float] | None:
        times, curve = self._times, self._curve
        if not (times and curve and any(ends)):
            return None
        try:
            start, end = (e and times.moment(with_unit(e, "s")) + curve.start for e in ends)
        except InputError:
            return None  # it is still being typed
        return float(start) if ends[0] else curve.start, float(end) if ends[1] else curve.end
