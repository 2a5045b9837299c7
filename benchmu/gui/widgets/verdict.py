"""A verdict in a word, a shape and a colour, so that any one of them is enough."""

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from benchmu.conformity import Verdict
from benchmu.gui.widgets.table import Cell
from benchmu.gui.widgets.theme import VERDICT_TONES, colours, scaled_font

_SIGNS = {
    Verdict.PASS: "✓",
    Verdict.CONDITIONAL_PASS: "△",
    Verdict.CONDITIONAL_FAIL: "▽",
    Verdict.FAIL: "✕",
    Verdict.INVALID: "⊘",
}
# Strokes in a square of side 1. `invalid` is a ring besides.
_STROKES: dict[Verdict | None, list[list[tuple[float, float]]]] = {
    Verdict.PASS: [[(0.05, 0.55), (0.37, 0.86), (0.95, 0.16)]],
    Verdict.CONDITIONAL_PASS: [[(0.5, 0.1), (0.95, 0.88), (0.05, 0.88), (0.5, 0.1)]],
    Verdict.CONDITIONAL_FAIL: [[(0.5, 0.9), (0.95, 0.12), (0.05, 0.12), (0.5, 0.9)]],
    Verdict.FAIL: [[(0.12, 0.12), (0.88, 0.88)], [(0.88, 0.12), (0.12, 0.88)]],
    Verdict.INVALID: [[(0.17, 0.83), (0.83, 0.17)]],
    None: [],
}


def verdict_word(verdict: Verdict | None) -> str:
    return verdict.words.upper() if verdict else "NO VERDICT"


def verdict_cell(verdict: Verdict | None, *, provisional: bool = False) -> Cell:
    if verdict is None:
        return Cell("–", VERDICT_TONES[None])
    word = verdict.words
    text = f"{word} so far" if provisional else word.upper()
    return Cell(f"{_SIGNS[verdict]} {text}", VERDICT_TONES[verdict], bold=not provisional)


class VerdictBadge(QWidget):
    """Solid when final; a dashed outline while provisional. The word fits the size it is given."""

    def __init__(self, scale: float = 1.0) -> None:
        super().__init__()
        self.verdict: Verdict | None = None
        self.provisional = False
        self._scale = scale
        self._word = verdict_word(None)
        self._note = ""
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)

    def show_verdict(
        self, verdict: Verdict | None, *, provisional: bool = False, note: str = "", word: str = ""
    ) -> None:
        """`word` says what there is instead, where there is no verdict."""
        state = (
            verdict,
            provisional,
            word if word and not verdict else verdict_word(verdict),
            note or ("provisional" if provisional and verdict else ""),
        )
        if state != (self.verdict, self.provisional, self._word, self._note):
            self.verdict, self.provisional, self._word, self._note = state
            self.setAccessibleName(self.text())
            self.update()

    def text(self) -> str:
        return f"{self._word}, {self._note}" if self._note else self._word

    def sizeHint(self) -> QSize:
        line = self.fontMetrics().height() * self._scale
        return QSize(round(12 * line), round(3.6 * line))

    def paintEvent(self, _event: QPaintEvent) -> None:
        shades, tone = colours(), VERDICT_TONES[self.verdict]
        solid = self.verdict is not None and not self.provisional
        area = QRectF(self.rect()).adjusted(1, 1, -1, -1)
        style = Qt.PenStyle.DashLine if self.provisional else Qt.PenStyle.SolidLine
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(shades.of(tone, 1 if self.verdict else 0.4), 2, style))
            painter.setBrush(shades.of(tone, 1 if solid else 0.09))
            painter.drawRoundedRect(area, 8, 8)
            ink = QColor(shades.card) if solid else shades.of(tone)
            if self._note:
                painter.setFont(scaled_font(self, 1.1, bold=True))
                painter.setPen(ink)
                foot = QRectF(area).adjusted(0, 0, 0, -0.06 * area.height())
                foot.setTop(foot.bottom() - painter.fontMetrics().height())
                painter.drawText(foot, Qt.AlignmentFlag.AlignCenter, self._note)
                area.setBottom(foot.top() + 0.04 * area.height())
            self._paint_word(painter, area, ink)

    def _paint_word(self, painter: QPainter, area: QRectF, ink: QColor) -> None:
        text = self._word.replace(" ", "\n") if self.verdict else self._word
        side = min(0.5 * area.height(), 0.15 * area.width())
        indent = 1.4 * side if self.verdict else 0.0
        font = scaled_font(self, 4, bold=True)
        size = QFontMetricsF(font).size(0, text)
        room = area.width() - 2.4 * side
        fit = min(
            room / size.width(), (0.85 if "\n" in text else 0.7) * area.height() / size.height()
        )
        font.setPointSizeF(max(font.pointSizeF() * fit, 1))
        left = area.center().x() - (size.width() * fit + indent) / 2
        top = area.center().y() - side / 2
        pen = QPen(ink, 0.15 * side, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
        painter.setPen(pen)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for stroke in _STROKES[self.verdict]:
            painter.drawPolyline([QPointF(left + x * side, top + y * side) for x, y in stroke])
        if self.verdict == Verdict.INVALID:
            painter.drawEllipse(QRectF(left, top, side, side))
        painter.setFont(font)
        area.setLeft(left + indent)
        painter.drawText(area, Qt.AlignmentFlag.AlignVCenter, text)
