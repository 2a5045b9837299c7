"""Readings over time, with the result, its uncertainty band and the limits."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QCheckBox, QFrame, QGraphicsRectItem

from benchmu.evaluation import Evaluation, beside, unit_for
from benchmu.evaluation.statistics import Curve
from benchmu.gui.views.clock_time import clock_time
from benchmu.gui.views.displayed_quantities import DisplayedQuantity
from benchmu.gui.views.thinned_curve import envelope
from benchmu.gui.widgets import Card, button
from benchmu.gui.widgets.theme import LIGHT, Tone, colours, scaled_font
from benchmu.quantities import Unit

_TICK_STEPS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 43200, 86400)
_PIXELS_A_TICK = 80
_MOST_DOTS = 120
_MOST_SMOOTHED = 400  # antialiasing a long, jagged line costs tens of milliseconds
_COMPANION_POINTS = 12_000
_NOTHING = Curve(np.empty(0), np.empty(0))


class TimeAxis(pg.AxisItem):  # type: ignore[misc]
    def tickSpacing(self, low: float, high: float, size: float) -> Any:
        wanted = (high - low) * _PIXELS_A_TICK / max(size, 1)
        if wanted < 0.5 or wanted > _TICK_STEPS[-1]:
            return super().tickSpacing(low, high, size)[:1]
        return [(next(step for step in _TICK_STEPS if step >= wanted), 0)]

    def tickStrings(self, values: Sequence[float], _scale: float, spacing: float) -> list[str]:
        if spacing >= 1:
            return [clock_time(value) for value in values]
        return [f"{value:.{math.ceil(-math.log10(spacing))}f} s" for value in values]


class TimePlot(Card):
    """Every item is made once and given new data, since items made per redraw leak."""

    def __init__(self) -> None:
        super().__init__("Readings")
        self._shown: (
            tuple[Evaluation, DisplayedQuantity | None, Sequence[DisplayedQuantity]] | None
        ) = None
        self._zoomed = False
        self.words: Callable[[str], str] = str
        self._colours = LIGHT
        self._view = pg.PlotWidget(axisItems={"bottom": TimeAxis("bottom")}, enableMenu=False)
        self._view.setFrameShape(QFrame.Shape.NoFrame)
        self._view.setMinimumHeight(110)
        self._box = box = self._view.getViewBox()
        self._view.hideButtons()
        box.disableAutoRange()
        box.setMouseEnabled(x=True, y=False)
        box.sigRangeChangedManually.connect(lambda _: self._set_zoomed(True))
        # One item draws all the companions of one colour.
        self._companions = [pg.PlotCurveItem(connect="finite") for _ in LIGHT.series]
        self._band = QGraphicsRectItem()
        self._band.setPen(Qt.PenStyle.NoPen)
        self._mean, self.line = pg.PlotCurveItem(), pg.PlotCurveItem()
        self._dots = pg.ScatterPlotItem(size=5, pen=None)
        self._limits = [pg.InfiniteLine(angle=0), pg.InfiniteLine(angle=0)]
        self.limit_labels = [pg.TextItem(anchor=(0, 0)), pg.TextItem(anchor=(0, 0))]
        self.dropped = pg.ScatterPlotItem(size=4, pen=None)
        lower = (*self._companions, self._band, self._mean, self.dropped)
        for item in (*lower, self.line, self._dots):
            box.addItem(item, ignoreBounds=True)
        for item in (*self._limits, *self.limit_labels):
            box.addItem(item, ignoreBounds=True)
        self._with_limit = QCheckBox("Limit in view")
        self._with_limit.setChecked(True)
        self._with_limit.toggled.connect(self._draw)
        self._whole = button("Show all", lambda: self._set_zoomed(False), "link")
        self._whole.hide()
        self.header.addWidget(self._whole)
        self.header.addWidget(self._with_limit)
        self.body.addWidget(self._view, 1)
        self._apply_colours()
        self._clear()

    def show_quantity(
        self,
        evaluation: Evaluation,
        quantity: DisplayedQuantity | None,
        quantities: Sequence[DisplayedQuantity],
    ) -> None:
        before = self._shown[1] if self._shown else None
        if self._zoomed and not (before and quantity and before.step.key == quantity.step.key):
            self._set_zoomed(False)
        self._shown = evaluation, quantity, quantities
        self._draw()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and self._colours is not colours():
            self._apply_colours()
            self._draw()

    def _set_zoomed(self, zoomed: bool) -> None:
        self._zoomed = zoomed
        self._whole.setVisible(zoomed)
        self._draw()

    def _apply_colours(self) -> None:
        self._colours = shades = colours()
        self._view.setBackground(shades.card)
        for side in ("left", "bottom"):
            axis = self._view.getAxis(side)
            axis.setPen(shades.muted)
            axis.setTextPen(shades.muted)
            axis.setStyle(tickFont=scaled_font(self, 0.9), maxTickLevel=1, tickAlpha=40)
            axis.setGrid(40)
        self._view.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance("0000.000"))
        for item, name in zip(self._companions, shades.series, strict=True):
            item.setPen(pg.mkPen(name))
        self._band.setBrush(shades.of(Tone.ACCENT, 0.16))
        self._mean.setPen(self._pen(shades.text, 1, Qt.PenStyle.DashLine))
        self._dots.setBrush(shades.accent)
        self.dropped.setBrush(shades.of(Tone.MUTED, 0.6))
        for item in self._limits:
            item.setPen(self._pen(shades.bad, 2))
        for label in self.limit_labels:
            label.setColor(shades.bad)
            label.setFont(scaled_font(self, 0.9))

    def _pen(self, colour: str, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> Any:
        """pyqtgraph counts in the screen's own pixels, however small they are."""
        return pg.mkPen(colour, width=width * self.devicePixelRatioF(), style=style)

    def _clear(self) -> None:
        self.heading.say("Readings")
        self.line.setData(*_NOTHING)
        self._view.getPlotItem().hide()

    def _draw(self) -> None:
        if self._shown is None:
            return
        evaluation, quantity, quantities = self._shown
        self._with_limit.setEnabled(bool(quantity and quantity.limits))
        group = [
            (index, each, _curve_of(evaluation, each))
            for index, each in enumerate(quantities)
            if quantity and each.is_drawn_with(quantity)
        ]
        times = [curve.times for _, _, curve in group if len(curve.times)]
        if quantity is None or not times:
            self._clear()
            return
        self._view.getPlotItem().show()
        start, end = min(each[0] for each in times), max(each[-1] for each in times)
        start, end = (start, end) if end > start else (max(start - 5, 0.0), end + 5)
        start, end = self._box.viewRange()[0] if self._zoomed else (start, end)
        columns = max(int(self._box.width()), 200)
        fewer = min(columns, _COMPANION_POINTS // (2 * len(group)))
        drawn = {
            index: envelope(curve, start, end, columns if each is quantity else fewer)
            for index, each, curve in group
        }
        low, high = self._extent(quantity, [curve.values for curve in drawn.values()])
        size = max(abs(low), abs(high))
        unit = unit_for(size, quantity.unit)
        factor = float(quantity.unit.scale / unit.scale)
        own = next(index for index, each, _ in group if each is quantity)
        earlier, present = _split_at(drawn.pop(own), _retaken_at(evaluation, quantity))
        self.dropped.setData(earlier.times, earlier.values * factor)
        self._draw_own(present, factor, own, len(drawn))
        self._draw_companions(drawn, factor)
        banded = self._draw_result(quantity, factor, start, end)
        self._label_limits(quantity, [each for _, each, _ in group], unit, start)
        parts = (
            f"Readings in {unit}" if unit.symbol else "Readings",
            "result ± U" if banded else "",
            "dropped in grey" if len(earlier.times) else "",
        )
        self.heading.say(", ".join(filter(None, parts)))
        self._box.setYRange(low * factor, high * factor, padding=0.1)
        if not self._zoomed:
            self._box.setXRange(start, end, padding=0.02)
        self._view.scene().prepareForPaint()  # left to the paint itself, it asks for a second one

    def _label_limits(
        self,
        quantity: DisplayedQuantity,
        drawn: Sequence[DisplayedQuantity],
        unit: Unit,
        start: float,
    ) -> None:
        """The line crosses every curve, so it says whose it is unless all have the same."""
        ends = quantity.limits.ends if quantity.limits else ()
        shared = all(each.limits == quantity.limits for each in drawn)
        owner = "" if shared else f", for {self.words(quantity.name)}"
        for index, label in enumerate(self.limit_labels):
            label.setVisible(index < len(ends))
            if index < len(ends):
                label.setText(f"Limit {beside(ends[index], quantity.unit, unit, 9)}{owner}")
                label.setPos(start, ends[index] * float(quantity.unit.scale / unit.scale))

    def _extent(self, quantity: DisplayedQuantity, curves: Sequence[Any]) -> tuple[float, float]:
        ends = [float(end) for each in curves if len(each) for end in (each.min(), each.max())]
        ends += _band_of(quantity)[::2]
        if quantity.limits and self._with_limit.isChecked():
            middle = (min(ends) + max(ends)) / 2 if ends else 0.0
            ends.append(min(quantity.limits.ends, key=lambda limit: abs(limit - middle)))
        low, high = min(ends, default=0.0), max(ends, default=0.0)
        spare = 0.0 if high > low else abs(high) / 1000 or 1.0
        return low - spare, high + spare

    def _draw_own(self, curve: Curve, factor: float, index: int, companions: int) -> None:
        times, values, shades = curve.times, curve.values * factor, self._colours
        # Among many, colours repeat and identify no curve.
        few = companions < len(shades.series)
        colour = shades.series[index % len(shades.series)] if few else shades.text
        pen = self._pen(colour, 2) if companions else self._pen(shades.accent, 1)
        smooth = len(times) <= _MOST_SMOOTHED
        self.line.setData(times, values, pen=pen, antialias=smooth)
        self._dots.setVisible(not companions and len(times) <= _MOST_DOTS)
        if self._dots.isVisible():
            self._dots.setData(times, values)

    def _draw_companions(self, curves: dict[int, Curve], factor: float) -> None:
        gap = np.array([np.nan])
        for colour, item in enumerate(self._companions):
            own = [curve for i, curve in curves.items() if i % len(self._companions) == colour]
            item.setVisible(bool(own))
            if own:
                times = np.concatenate([part for each in own for part in (each.times, gap)])
                values = np.concatenate([part for each in own for part in (each.values, gap)])
                item.setData(times, values * factor, antialias=len(times) <= _MOST_SMOOTHED)

    def _draw_result(
        self, quantity: DisplayedQuantity, factor: float, start: float, end: float
    ) -> bool:
        """Returns whether there is a band. It covers the readings that the result is made of."""
        ends = quantity.limits.ends if quantity.limits else ()
        for index, item in enumerate(self._limits):
            item.setVisible(index < len(ends))
            if index < len(ends):
                item.setPos(ends[index] * factor)
        band = [each * factor for each in _band_of(quantity)]
        self._band.setVisible(bool(band))
        self._mean.setVisible(bool(band))
        if band and quantity.finding:
            spans = quantity.finding.observations.spans
            if spans and quantity.finding.observations.readings > 1 and not quantity.step.waveform:
                start, end = spans[0].start, spans[-1].end
            self._band.setRect(start, band[0], end - start, band[2] - band[0])
            self._mean.setData([start, end], [band[1], band[1]])
        return bool(band)


def _band_of(quantity: DisplayedQuantity) -> list[float]:
    budget = quantity.result.budget if quantity.result and quantity.on_scale else None
    if budget is None or quantity.trend:
        return []
    return [budget.value + side * budget.expanded_uncertainty for side in (-1, 0, 1)]


def _retaken_at(evaluation: Evaluation, quantity: DisplayedQuantity) -> float:
    """When the attempt that counts began. Of repeats, earlier readings count too."""
    record = next((each for each in evaluation.steps if each.step.key == quantity.step.key), None)
    if record and record.retakes and record.step.repeats == 1 and record.start is not None:
        return record.start
    return -math.inf


def _split_at(curve: Curve, t: float) -> tuple[Curve, Curve]:
    cut = np.searchsorted(curve.times, t)
    return Curve(*(each[:cut] for each in curve)), Curve(*(each[cut:] for each in curve))


def _curve_of(evaluation: Evaluation, quantity: DisplayedQuantity) -> Curve:
    known = evaluation.curves.results
    parts = [known[name] for name in quantity.curves if name in known]
    if len(parts) < 2:
        return parts[0] if parts else _NOTHING
    # The settling curve may go on into later steps.
    earlier, later = parts
    cut = np.searchsorted(earlier.times, later.times[0]) if len(later.times) else None
    return Curve(*(np.append(a[:cut], b) for a, b in zip(earlier, later, strict=True)))
