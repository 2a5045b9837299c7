"""Supply and ambient over the whole run, each in its band of limits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import QEvent, QRectF, Qt
from PySide6.QtGui import QBrush, QHelpEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QToolTip, QWidget

from benchmu.config.plan import SUPPLY
from benchmu.evaluation import Evaluation
from benchmu.evaluation.statistics import Curve, Floats
from benchmu.evaluation.validity import ConditionRecord, Lapse
from benchmu.gui.views.thinned_curve import envelope
from benchmu.gui.widgets import tooltip
from benchmu.gui.widgets.theme import Tone, colours, scaled_font
from benchmu.report import label_of
from benchmu.text import capitalised

_LEAST_LINES, _MOST_LINES = 3.1, 5.0  # of text, for one strip with its heading
_MOST_LAPSES = 200


@dataclass(frozen=True)
class Strip:
    record: ConditionRecord
    curve: Curve | None
    lapses: tuple[Lapse, ...]
    live: bool  # the step in progress watches it
    no_supply: str = ""  # why the supply is not expected yet, before any reading counts

    @property
    def state(self) -> tuple[str, Tone]:
        record = self.record
        value = "" if record.latest is None else record.show(record.latest)
        kinds = {each.kind for each in record.lapses}
        earlier = "! excursion" if "excursion" in kinds else "! gap"
        if not self.live:  # the value is old, and says nothing about the present
            last = f"last {value}" if value else ""
            return (earlier, Tone.CAUTION) if kinds else (last, Tone.MUTED)
        if self.no_supply and not record.in_limits and not record.channel.is_of_the_room:
            return self.no_supply, Tone.MUTED
        if record.in_limits is None:
            return "? no reading", Tone.CAUTION
        if not record.in_limits:
            return f"✕ OUT  {value}", Tone.BAD
        if kinds:
            return f"{earlier}  {value}", Tone.CAUTION
        if (
            record.latest is not None
            and record.condition.requirement.limits.margin(record.latest) < 0
        ):
            return value, Tone.MUTED  # the plan allows it, as for a load that switches off
        return f"✓ {value}", Tone.GOOD


class ConditionStrips(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.strips: list[Strip] = []
        self._elapsed = 1.0
        self.words: Callable[[str], str] = str

    def show_evaluation(self, evaluation: Evaluation) -> None:
        records = {
            id(each): each for f in evaluation.findings for each in f.observations.conditions
        }
        lapses: dict[str, dict[Lapse, None]] = {}
        for record in (*records.values(), *evaluation.conditions):
            lapses.setdefault(record.channel.name, {}).update(dict.fromkeys(record.lapses))
        step = evaluation.running_step
        watched = set(step.conditions if step else ())
        no_supply = "supply off" if evaluation.supply_on is False else ""
        if evaluation.supply_on is None and step and SUPPLY in step.settings:
            no_supply = "not set yet"
        self.strips = [
            Strip(
                record,
                evaluation.curves.channels.get(record.channel.name),
                tuple(lapses[record.channel.name])[-_MOST_LAPSES:],
                record.channel.name in watched,
                "" if record.readings or record.lapses else no_supply,
            )
            for record in evaluation.conditions
        ]
        self._elapsed = max(evaluation.elapsed, 1.0)
        self.setMinimumHeight(round(len(self.strips) * _LEAST_LINES * self.fontMetrics().height()))
        self.update()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.strips:
            index = min(int(event.pos().y() / self._pitch()), len(self.strips) - 1)
            sentence = self.words(self.strips[index].record.sentence)
            QToolTip.showText(event.globalPos(), tooltip(sentence), self)
            return True
        return super().event(event)

    def _pitch(self) -> float:
        return min(self.height() / len(self.strips), _MOST_LINES * self.fontMetrics().height())

    def paintEvent(self, _event: QPaintEvent) -> None:
        line = self.fontMetrics().height()
        with QPainter(self) as painter:
            if not self.strips:
                painter.setPen(colours().of(Tone.MUTED))
                painter.drawText(
                    self.rect(), Qt.AlignmentFlag.AlignCenter, "No condition is monitored"
                )
            for index, strip in enumerate(self.strips):
                area = QRectF(0, round(index * self._pitch()), self.width(), line)
                self._paint_heading(painter, area, strip)
                area.translate(0, line + 2)
                area.setHeight(round(self._pitch()) - 1.5 * line)
                gutter = QRectF(0, area.top(), 4.1 * line, area.height())
                self._paint_limits(painter, gutter, strip.record)
                self._paint_strip(painter, area.adjusted(4.4 * line, 0, 0, 0), strip)

    def _paint_heading(self, painter: QPainter, area: QRectF, strip: Strip) -> None:
        shades, (state, tone), channel = colours(), strip.state, strip.record.channel
        painter.setFont(scaled_font(self, 1, bold=True))
        painter.setPen(shades.of(tone))
        painter.drawText(area, Qt.AlignmentFlag.AlignRight, state)
        room = int(area.width()) - painter.fontMetrics().horizontalAdvance(state) - 8
        painter.setFont(self.font())
        painter.setPen(shades.of(Tone.TEXT))
        name = capitalised(label_of(channel))
        painter.drawText(
            area, self.fontMetrics().elidedText(name, Qt.TextElideMode.ElideRight, room)
        )

    def _paint_strip(self, painter: QPainter, area: QRectF, strip: Strip) -> None:
        shades, limits = colours(), strip.record.condition.requirement.limits
        curve = strip.curve or Curve(np.empty(0), np.empty(0))
        times, values = envelope(curve, 0, self._elapsed, max(int(area.width()), 1))
        # The band keeps its size, and a reading far outside it runs along the edge.
        ends = [*limits.ends]
        ends += [values.min(), values.max()] if len(ends) == 1 and len(values) else []
        spare = 0.25 * (max(ends) - min(ends)) or 1.0
        low, high = min(ends) - spare, max(ends) + spare
        across, up = area.width() / self._elapsed, area.height() / (high - low)
        painter.fillRect(area, shades.of(Tone.MUTED, 0.06))
        lower = low if limits.lower is None else limits.lower
        upper = high if limits.upper is None else limits.upper
        band = QRectF(
            area.left(), area.top() + (high - upper) * up, area.width(), (upper - lower) * up
        )
        painter.fillRect(band, shades.of(Tone.GOOD, 0.14))
        for lapse in strip.lapses:
            width = max((lapse.end - lapse.start) * across, 3)
            left = area.left() + min(lapse.start * across, area.width() - width)
            brush = QBrush(shades.of(Tone.BAD, 0.35))
            if lapse.kind == "unobserved":
                brush = QBrush(shades.of(Tone.CAUTION), Qt.BrushStyle.BDiagPattern)
            painter.fillRect(QRectF(left, area.top(), width, area.height()), brush)
        if len(times):
            painter.setPen(QPen(shades.of(Tone.TEXT), 1))
            xs, ys = area.left() + times * across, area.top() + (high - values.clip(low, high)) * up
            painter.drawPath(pg.arrayToQPath(xs, ys, connect=_joined(xs)))

    def _paint_limits(self, painter: QPainter, area: QRectF, record: ConditionRecord) -> None:
        limits, flags = record.condition.requirement.limits, Qt.AlignmentFlag
        painter.setFont(scaled_font(self, 0.82))
        painter.setPen(colours().of(Tone.MUTED))
        for limit, side in ((limits.upper, flags.AlignTop), (limits.lower, flags.AlignBottom)):
            if limit is not None:
                painter.drawText(
                    area.adjusted(0, -1, 0, 1), side | flags.AlignRight, record.show(limit)
                )


def _joined(xs: Floats) -> NDArray[np.bool_]:
    """For each point, whether a line leads on: not across a stretch in which nothing was read."""
    gaps = np.diff(xs, append=xs[-1])
    return np.asarray(gaps <= max(8 * float(np.median(gaps)), 4.0))
