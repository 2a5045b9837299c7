"""One column of a log over time, on which a stretch is dragged."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import QFrame, QWidget

from benchmu.gui.views.time_plot import TimeAxis
from benchmu.gui.widgets import column
from benchmu.gui.widgets.theme import Tone, colours, scaled_font
from benchmu.importing import ColumnCurve


class _Box(pg.ViewBox):  # type: ignore[misc]
    dragged = Signal(float, float, bool)  # from, to, and whether the button is up again

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.button() != Qt.MouseButton.LeftButton or axis is not None:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        ends = sorted(self.mapToView(each).x() for each in (event.buttonDownPos(), event.pos()))
        self.dragged.emit(*ends, event.isFinish())


class StretchPlot(QWidget):
    chosen = Signal(float, float)

    def __init__(self) -> None:
        super().__init__()
        self._box = _Box(enableMenu=False)
        self.view = pg.PlotWidget(viewBox=self._box, axisItems={"bottom": TimeAxis("bottom")})
        self.view.setFrameShape(QFrame.Shape.NoFrame)
        self.view.setMinimumHeight(140)
        self.view.setAccessibleName("The log over time")
        self.view.setCursor(Qt.CursorShape.SplitHCursor)
        self.view.hideButtons()
        self._box.setMouseEnabled(x=True, y=False)
        self._box.dragged.connect(self._dragged)
        self.line = pg.PlotCurveItem()
        self._box.addItem(self.line)
        self._regions: list[Any] = []
        self._active = 0
        self._colours = colours()
        self.setLayout(column(self.view))
        self._apply_colours()
        self.show_curve(None)

    def show_curve(self, curve: ColumnCurve | None) -> None:
        self.view.getPlotItem().setVisible(curve is not None)
        if curve:
            self.line.setData(*curve.curve)
            spare = (curve.end - curve.start) / 30 or 1.0
            self._box.setLimits(xMin=curve.start - spare, xMax=curve.end + spare)
            self._box.setXRange(curve.start - spare, curve.end + spare, padding=0)
            self._box.enableAutoRange(y=True)

    def show_stretches(self, stretches: Sequence[tuple[float, float] | None], active: int) -> None:
        self._active = active
        while len(self._regions) < len(stretches):
            self._regions.append(pg.LinearRegionItem(movable=False))
            self._box.addItem(self._regions[-1], ignoreBounds=True)
        for number, region in enumerate(self._regions):
            ends = stretches[number] if number < len(stretches) else None
            tone = Tone.ACCENT if number == active else Tone.MUTED
            region.setVisible(ends is not None)
            region.setRegion(ends or (0, 0))
            region.setBrush(colours().of(tone, 0.18))
            for line in region.lines:
                line.setPen(colours().of(tone))
            region.update()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and self._colours is not colours():
            self._apply_colours()

    def _apply_colours(self) -> None:
        self._colours = shades = colours()
        self.view.setBackground(shades.card)
        self.line.setPen(pg.mkPen(shades.accent))
        for side in ("left", "bottom"):
            axis = self.view.getAxis(side)
            axis.setPen(shades.muted)
            axis.setTextPen(shades.muted)
            axis.setStyle(tickFont=scaled_font(self, 0.9), maxTickLevel=1)

    def _dragged(self, start: float, end: float, finished: bool) -> None:
        if finished:
            self.chosen.emit(start, end)
        elif self._active < len(self._regions):
            self._regions[self._active].setRegion((start, end))
            self._regions[self._active].show()
