"""Where the true value may lie, against the limits and their guard bands."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QSizePolicy, QWidget

from benchmu.conformity import Limits, density_curve, percent
from benchmu.evaluation import Result, measurement_of
from benchmu.gui.widgets.theme import Tone, colours, scaled_font

# A limit more than this many widths of the curve away would squeeze it to a line.
_FARTHEST = 6


@dataclass(frozen=True)
class _Axis:
    low: float
    high: float
    area: QRectF

    def x(self, value: float) -> float:
        share = min(max((value - self.low) / (self.high - self.low), 0), 1)
        return self.area.left() + share * self.area.width()

    def band(self, one: float, other: float) -> QRectF:
        left, right = sorted((self.x(one), self.x(other)))
        return QRectF(left, self.area.top(), right - left, self.area.height())

    def outline(self, xs: list[float], ys: list[float], peak: float) -> QPolygonF:
        bottom, scale = self.area.bottom(), 0.9 * self.area.height() / peak
        points = [QPointF(self.x(x), bottom - y * scale) for x, y in zip(xs, ys, strict=True)]
        return QPolygonF([QPointF(self.x(xs[0]), bottom), *points, QPointF(self.x(xs[-1]), bottom)])


class DistributionPlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._result: Result | None = None
        self._curve: tuple[list[float], list[float]] = [], []
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setFont(scaled_font(self, 0.92))

    def minimumSizeHint(self) -> QSize:
        return QSize(220, 6 * self.fontMetrics().height())

    def sizeHint(self) -> QSize:
        return QSize(360, 11 * self.fontMetrics().height())

    def show_result(self, result: Result | None) -> None:
        if result is self._result:
            return
        self._result = result
        budget = result.budget if result else None
        self._curve = density_curve(measurement_of(budget), 81) if budget else ([], [])
        self.setAccessibleName(self.caption())
        self.update()

    def caption(self) -> str:
        probability = self._result.probability_of_conformity if self._result else None
        if probability is None:
            return "Distribution of the result"
        return f"Probability of conformity {percent(probability)}"

    def paintEvent(self, _event: QPaintEvent) -> None:
        result, (xs, _), line = self._result, self._curve, self.fontMetrics().height()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if result is None or not xs or xs[0] == xs[-1]:
                painter.setPen(colours().of(Tone.MUTED))
                painter.drawText(
                    self.rect(),
                    Qt.AlignmentFlag.AlignCenter,
                    "No distribution to show",
                )
                return
            area = QRectF(self.rect()).adjusted(1, 1.6 * line, -1, -2.4 * line)
            axis = _Axis(*_span(xs, result.limits), area)
            self._paint_zones(painter, axis, result)
            self._paint_curve(painter, axis, result)
            self._paint_labels(painter, axis, result)
            painter.setFont(scaled_font(self, 1.08, bold=True))
            painter.setPen(colours().of(Tone.TEXT))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignLeft, self.caption())

    def _paint_zones(self, painter: QPainter, axis: _Axis, result: Result) -> None:
        shades, limits = colours(), result.limits
        if limits is None:
            return
        accepted = result.decision.acceptance_limits if result.decision else limits
        painter.fillRect(_inside(axis, accepted), shades.of(Tone.GOOD, 0.09))
        middle = sum(limits.ends) / len(limits.ends)
        for limit, guard, beyond in (
            (limits.lower, accepted.lower if accepted else middle, axis.low),
            (limits.upper, accepted.upper if accepted else middle, axis.high),
        ):
            if limit is None or guard is None:
                continue
            painter.fillRect(axis.band(limit, beyond), shades.of(Tone.BAD, 0.11))
            painter.fillRect(axis.band(limit, guard), shades.of(Tone.CAUTION, 0.22))
            for place, pen in (
                (guard, QPen(shades.of(Tone.CAUTION), 1, Qt.PenStyle.DashLine)),
                (limit, QPen(shades.of(Tone.BAD), 2)),
            ):
                if axis.low < place < axis.high:
                    painter.setPen(pen)
                    edge = axis.band(place, place)
                    painter.drawLine(edge.topLeft(), edge.bottomLeft())

    def _paint_curve(self, painter: QPainter, axis: _Axis, result: Result) -> None:
        shades, (xs, ys) = colours(), self._curve
        trials = result.monte_carlo.density if result.monte_carlo else ((), ())
        peak = max([*ys, *trials[1]])
        outline = axis.outline(xs, ys, peak)
        painter.setPen(QPen(shades.of(Tone.ACCENT), 1.6))
        painter.setBrush(shades.of(Tone.ACCENT, 0.16))
        painter.drawPolygon(outline)
        assert result.budget
        painter.setClipRect(axis.band(*result.budget.interval))
        painter.setBrush(shades.of(Tone.ACCENT, 0.3))
        painter.drawPolygon(outline)
        painter.setClipping(False)
        if len(trials[0]):
            painter.setPen(QPen(shades.of(Tone.TEXT), 1.2, Qt.PenStyle.DotLine))
            painter.drawPolyline(axis.outline(list(trials[0]), list(trials[1]), peak))
        painter.setPen(QPen(shades.of(Tone.MUTED, 0.6), 1))
        painter.drawLine(axis.area.bottomLeft(), axis.area.bottomRight())

    def _paint_labels(self, painter: QPainter, axis: _Axis, result: Result) -> None:
        """Limits first. A label takes the first of two lines that has room, or is left out."""
        labels = [
            (end, _limit_label(axis, end, result.show(end)), Tone.BAD)
            for end in (result.limits.ends if result.limits else ())
        ]
        labels.append((result.value or 0.0, result.rounded, Tone.ACCENT))
        if result.decision and result.decision.guard_band and result.decision.acceptance_limits:
            text = f"guard band {result.show_difference(abs(result.decision.guard_band))}"
            guards = [g for g in result.decision.acceptance_limits.ends if axis.low < g < axis.high]
            seen = axis.x(axis.low + abs(result.decision.guard_band)) - axis.area.left() >= 1
            labels += [(guard, text, Tone.CAUTION) for guard in guards if seen]
        taken: list[QRectF] = []
        metrics = self.fontMetrics()
        for place, text, tone in labels:
            width, height = metrics.horizontalAdvance(text) + 8, metrics.height()
            left = max(min(axis.x(place) - width / 2, axis.area.right() - width), axis.area.left())
            for line in (0, 1):
                box = QRectF(left, axis.area.bottom() + 3 + line * height, width, height)
                if not any(box.intersects(other) for other in taken):
                    taken.append(box)
                    painter.setPen(colours().of(tone))
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                    break


def _span(xs: list[float], limits: Limits | None) -> tuple[float, float]:
    reach = _FARTHEST * (xs[-1] - xs[0])
    near = [end for end in (limits.ends if limits else ()) if xs[0] - reach < end < xs[-1] + reach]
    low, high = min([xs[0], *near]), max([xs[-1], *near])
    return low - 0.08 * (high - low), high + 0.08 * (high - low)


def _inside(axis: _Axis, limits: Limits | None) -> QRectF:
    if limits is None:
        return QRectF()
    lower = axis.low if limits.lower is None else limits.lower
    return axis.band(lower, axis.high if limits.upper is None else limits.upper)


def _limit_label(axis: _Axis, limit: float, shown: str) -> str:
    if limit < axis.low:
        return f"← limit {shown}"
    return f"limit {shown} →" if limit > axis.high else f"limit {shown}"
