"""A measurement without a plan as it goes: a run's page, with the latest readings on top."""

import math

from PySide6.QtWidgets import QPushButton

from benchmu.acquisition import Progress
from benchmu.evaluation import Finding, reading_in_words, unit_for
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.live.live_run import LiveRun
from benchmu.gui.live.run_page import RunPage
from benchmu.gui.widgets import Card, Cell, Table, button
from benchmu.gui.widgets.theme import Tone
from benchmu.quantities import Unit
from benchmu.session import Detail

_HEADINGS = (
    *("Channel", "Latest reading", "Mean ± U"),
    *("Lowest", "Highest", "Standard deviation", "Readings"),
)
_MOST_ROWS_IN_VIEW = 4


class MeasuringPage(RunPage):
    def __init__(self, preferences: Preferences, run: LiveRun) -> None:
        super().__init__(preferences, run)
        self.end = button("End and save", self.finish, "primary", "The supply stays as it is.")
        self.bar.add_action(self.end)
        for each in (self.retake, self.skip):
            each.hide()
        self.table = Table(_HEADINGS, right=range(1, len(_HEADINGS)), selectable=True)
        rows = min(len(run.request.setup.plan.channels), _MOST_ROWS_IN_VIEW)
        self.table.setFixedHeight((rows + 1) * self.table.verticalHeader().defaultSectionSize() + 4)
        self.table.chosen.connect(self._choose)
        self._findings: tuple[Finding, ...] = ()
        self._layout.insertWidget(self._layout.indexOf(self.view), Card("", self.table))

    def title(self) -> str:
        return "Measuring" if self.running else "Measurement"

    def topic(self) -> str:
        return "just-measure.md#while-it-measures"

    def commands(self) -> dict[str, QPushButton]:
        return {**super().commands(), "start": self.end if self.running else self.again}

    def finish(self) -> None:
        self.end.setEnabled(False)
        self.run.end_measuring()

    def _choose(self, row: int) -> None:
        self.view.pin(self._findings[row].result.name)

    def _show(self, progress: Progress) -> None:
        super()._show(progress)
        evaluation = progress.evaluation
        if evaluation.findings is not self._findings or progress.paused:
            self._findings = evaluation.findings
            linked = all(each.link_up for each in evaluation.equipment)
            fresh = linked and evaluation.status == "running" and not progress.paused
            self.table.show_rows([self._cells(each, fresh) for each in self._findings])

    def _end(self, progress: Progress | None) -> None:
        self.end.hide()
        super()._end(progress)

    def _cells(self, finding: Finding, fresh: bool) -> list[Cell | str]:
        result, statistics = finding.result, finding.observations.statistics
        assert finding.measurand
        channel = self.run.request.setup.bench.channels[finding.measurand.expression.text]
        latest = Cell("–", Tone.MUTED)
        if seen := self.run.latest.get(channel.name):
            value, detail = seen
            if value is not None:
                text = _with_its_digits(
                    channel.corrected(value, detail.range), detail, channel.unit
                )
                latest = Cell(text, Tone.TEXT if fresh else Tone.MUTED, bold=fresh)
            elif detail.bound:
                latest = Cell(f"below {reading_in_words(detail.bound, channel.unit)}", Tone.MUTED)
            else:
                latest = Cell(detail.status.replace("-", " "), Tone.BAD)
        figures = ["", "", ""]
        if statistics and statistics.count > 1:
            ends = statistics.minimum, statistics.maximum
            deviation = result.show_difference(statistics.standard_deviation)
            figures = [*map(result.show, ends), deviation]
        mean = Cell(result.rounded, Tone.MUTED if result.verdict else Tone.TEXT)
        return [self._words(result.name), latest, mean, *figures, str(result.readings)]


def _with_its_digits(value: float, detail: Detail, unit: Unit) -> str:
    """With trailing zeros, so that the figure keeps still."""
    if not (value and detail.resolution):
        return reading_in_words(value, unit, 7)
    shown = unit_for(abs(value), unit)
    factor = float(unit.scale / shown.scale)
    places = max(math.ceil(-math.log10(detail.resolution * factor) - 1e-9), 0)
    return f"{value * factor:.{places}f} {shown}".strip()
