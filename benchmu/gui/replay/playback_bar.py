"""Play, speed and the timeline of a replay."""

import time

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QComboBox, QSlider, QStyle, QWidget

from benchmu.gui.views.clock_time import clock_time
from benchmu.gui.widgets import Label, button, row

_NOTCHES = 10_000
_SPEEDS = (1, 2, 5, 10, 30, 100, 300, 1000, 3000)
_USUAL_PLAYING_TIME_S = 40
_TICK_MS = 40


class _Slider(QSlider):
    """A click goes straight to the place clicked."""

    def mousePressEvent(self, event: QMouseEvent) -> None:
        x = round(event.position().x())
        self.setValue(QStyle.sliderValueFromPosition(0, _NOTCHES, x, self.width()))
        super().mousePressEvent(event)


class PlaybackBar(QWidget):
    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.position = self.length = 0.0
        self.play = button("Play", self.toggle, tip="Space")
        self.play.setMinimumWidth(5 * self.fontMetrics().height())
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _NOTCHES)
        self.slider.setSingleStep(_NOTCHES // 200)
        self.slider.setPageStep(_NOTCHES // 10)
        self.slider.setAccessibleName("Timeline")
        self.slider.valueChanged.connect(lambda notch: self.go_to(self.length * (notch / _NOTCHES)))
        self.speed = QComboBox()
        self.speed.setAccessibleName("Speed")
        self.speed.addItems([f"×{each}" for each in _SPEEDS])
        self._clock = Label()
        self.setLayout(row(self.play, self.speed, (self.slider, 1), self._clock))
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        self._ticked = 0.0

    @property
    def at_end(self) -> bool:
        return self.position >= self.length

    def set_length(self, seconds: float) -> None:
        self.length = seconds
        fitting = [i for i, speed in enumerate(_SPEEDS) if seconds / speed <= _USUAL_PLAYING_TIME_S]
        self.speed.setCurrentIndex(min(fitting, default=len(_SPEEDS) - 1))
        self.go_to(seconds)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def pause(self) -> None:
        self._set_playing(False)

    def toggle(self) -> None:
        if not self.isVisible():
            return
        if self.at_end:
            self.go_to(0.0)
        self._set_playing(not self.playing)

    def go_to(self, seconds: float) -> None:
        self.position = min(seconds, self.length)
        self.slider.blockSignals(True)
        self.slider.setValue(round(_NOTCHES * self.position / (self.length or 1)))
        self.slider.blockSignals(False)
        self._clock.say(f"{clock_time(self.position)} / {clock_time(self.length)}")
        if self.at_end:
            self._set_playing(False)
        self.moved.emit()

    def _set_playing(self, playing: bool) -> None:
        self.play.setText("Pause" if playing else "Play")
        self._ticked = time.monotonic()
        if playing:
            self._timer.start()
        else:
            self._timer.stop()

    def _tick(self) -> None:
        before, self._ticked = self._ticked, time.monotonic()
        if not self.slider.isSliderDown():
            self.go_to(self.position + (self._ticked - before) * _SPEEDS[self.speed.currentIndex()])
