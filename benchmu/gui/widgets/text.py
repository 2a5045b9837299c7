"""Labels and buttons. Qt guesses whether text is HTML, so it is always told that it is not."""

import html
from collections.abc import Callable

from PySide6.QtCore import QCoreApplication, QEvent, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QPushButton, QSizePolicy, QWidget

from benchmu.gui.widgets.theme import Tone, scaled_font

_LONGEST_SHOWN = 1000
_FONTS = {
    "title": (1.6, True),
    "heading": (1.15, True),
    "strong": (1.0, True),
    "large": (1.25, False),
    "caption": (0.9, True),
    "chip": (0.95, True),
}


def tooltip(text: str) -> str:
    """For `setToolTip`, which has no plain-text mode."""
    return f"<p style='white-space: pre-wrap'>{html.escape(text)}</p>" if text else ""


def dotted(*parts: object) -> str:
    return "  ·  ".join(str(each) for each in parts if each)


def literal(text: str) -> str:
    """For buttons, tabs and menus, where & would mark a shortcut."""
    return text.replace("&", "&&")


def set_look(widget: QWidget, name: str, value: str) -> None:
    """Changes a property that the style sheet selects on."""
    if widget.property(name) == value:
        return
    widget.setProperty(name, value)
    if widget.testAttribute(Qt.WidgetAttribute.WA_WState_Polished):
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        QCoreApplication.sendEvent(widget, QEvent(QEvent.Type.StyleChange))


class Label(QLabel):
    """`role` is title, heading, strong, large, caption, chip or muted."""

    def __init__(
        self, text: str = "", role: str = "", *, wrap: bool = False, tone: Tone | None = None
    ) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.setProperty("role", role)
        if role in _FONTS:
            scale, bold = _FONTS[role]
            self.setFont(scaled_font(self, scale, bold=bold))
        self.say(text, tone)

    def say(self, text: str, tone: Tone | None = None) -> None:
        self.setText(text)
        set_look(self, "tone", tone.value if tone else "")


class ElidedLabel(Label):
    """One line that gives way to its neighbours. The tooltip has all of it."""

    def say(self, text: str, tone: Tone | None = None) -> None:
        if text != self.text():
            self.setToolTip(tooltip(text))
        super().say(text, tone)

    def minimumSizeHint(self) -> QSize:
        return QSize(20, self.fontMetrics().height())

    def sizeHint(self) -> QSize:
        return QSize(self.fontMetrics().horizontalAdvance(self._line()) + 4, self._height())

    def heightForWidth(self, _width: int) -> int:
        return self._height()

    def paintEvent(self, _event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(
            self._line(), Qt.TextElideMode.ElideRight, self.width()
        )
        with QPainter(self) as painter:
            painter.setPen(self.palette().color(self.foregroundRole()))
            painter.drawText(self.rect(), self.alignment(), shown)

    def _height(self) -> int:
        return self.fontMetrics().height()

    def _line(self) -> str:
        return " ".join(self.text().splitlines())


class BriefLabel(Label):
    """A fixed number of lines, so that live text moves nothing. The tooltip has all of it."""

    def __init__(self, lines: int, scale: float = 1.0) -> None:
        super().__init__()
        self.setFont(scaled_font(self, scale))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(lines * self.fontMetrics().lineSpacing() + 2)
        self._lines = lines

    def say(self, text: str, tone: Tone | None = None) -> None:
        if text != self.text():
            self.setToolTip(tooltip(text))
        super().say(text, tone)

    def paintEvent(self, _event: QPaintEvent) -> None:
        metrics, rest = self.fontMetrics(), " ".join(self.text().split())[:_LONGEST_SHOWN]
        with QPainter(self) as painter:
            painter.setPen(self.palette().color(self.foregroundRole()))
            for number in range(self._lines):
                line = metrics.elidedText(rest, Qt.TextElideMode.ElideRight, self.width())
                if line != rest and number < self._lines - 1:
                    line = line[:-1].rsplit(" ", 1)[0]
                painter.drawText(0, metrics.ascent() + number * metrics.lineSpacing(), line)
                rest = rest[len(line) :].lstrip()


def button(text: str, pressed: Callable[[], object], role: str = "", tip: str = "") -> QPushButton:
    """`role` is primary, danger or link."""
    made = QPushButton(literal(text))
    made.setProperty("role", role)
    made.setToolTip(tooltip(tip))
    made.setAutoDefault(False)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: pressed())
    return made
