"""Cards, banners and short ways to lay them out."""

from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLayout,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from benchmu.gui.widgets.text import BriefLabel, ElidedLabel, Label, set_look
from benchmu.gui.widgets.theme import Tone

GAP = 8

# None is space that stretches; a pair gives an item's share of the room.
Item = QWidget | QLayout | tuple[QWidget | QLayout, int] | None


def row(*items: Item, gap: int = GAP, margin: int = 0) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, gap, margin)


def column(*items: Item, gap: int = GAP, margin: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, gap, margin)


def _filled(layout: QBoxLayout, items: tuple[Item, ...], gap: int, margin: int) -> QBoxLayout:
    layout.setSpacing(gap)
    layout.setContentsMargins(margin, margin, margin, margin)
    for item in items:
        part, stretch = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, stretch)
        else:
            layout.addWidget(part, stretch)
    return layout


def holding(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def discard(widget: QWidget, layout: QLayout) -> None:
    """`layout` contains it. Without this, PySide keeps a stale wrapper of the layout's item."""
    layout.removeWidget(widget)
    widget.hide()
    widget.deleteLater()


def scrolling(content: QWidget | QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(holding(content) if isinstance(content, QLayout) else content)
    return area


class Card(QFrame):
    """A panel. Add to `body`, or to `header` beside the title."""

    def __init__(self, title: str = "", *items: Item) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.heading = ElidedLabel(title, "caption")
        self.header = row((self.heading, 1))
        self.body = column(self.header, *items, gap=6)
        self.body.setContentsMargins(12, 8, 12, 8)
        self.setLayout(self.body)
        self.heading.setVisible(bool(title))


class Banner(QFrame):
    """A message across a page, hidden while there is none. `lines` fixes its height."""

    def __init__(self, *beside: Item, lines: int = 0) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.label = BriefLabel(lines) if lines else Label(wrap=True)
        self.label.setMinimumWidth(1)  # a long path must not widen the window
        self._line = row((self.label, 1), *beside, margin=8)
        self.setLayout(self._line)
        self.hide()

    def add(self, widget: QWidget) -> None:
        self._line.insertWidget(1, widget)

    def say(self, text: str, tone: Tone = Tone.BAD) -> None:
        self.label.say(text)
        set_look(self, "tone", tone.value)
        self.setVisible(bool(text))

    def text(self) -> str:
        return self.label.text()
