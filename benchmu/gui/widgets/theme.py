"""Colours and the style sheet, light and dark.

Widgets choose a look by a property (`role`, `tone`) and painters ask `colours()` as they paint,
so a change of theme needs nothing from them.
"""

import gc
from dataclasses import asdict, dataclass
from enum import StrEnum

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from benchmu.conformity import Verdict


class Theme(StrEnum):
    SYSTEM = "system"
    LIGHT = "light"
    DARK = "dark"


class Tone(StrEnum):
    """What a colour means. Each is a field of `Colours`."""

    TEXT = "text"
    MUTED = "muted"
    ACCENT = "accent"
    GOOD = "good"
    CAUTION = "caution"
    BAD = "bad"
    VOID = "void"


VERDICT_TONES: dict[Verdict | None, Tone] = {
    Verdict.PASS: Tone.GOOD,
    Verdict.CONDITIONAL_PASS: Tone.CAUTION,
    Verdict.CONDITIONAL_FAIL: Tone.CAUTION,
    Verdict.FAIL: Tone.BAD,
    Verdict.INVALID: Tone.VOID,
    None: Tone.MUTED,
}
# The same in either theme: red behind white, and the yellow of warning signs behind black.
_DANGER, _HAZARD = "#c62222", "#ffcc00"


@dataclass(frozen=True)
class Colours:
    window: str
    card: str
    raised: str
    border: str
    text: str
    muted: str
    accent: str
    good: str
    caution: str
    bad: str
    void: str
    series: tuple[str, ...]

    def of(self, tone: Tone, opacity: float = 1.0) -> QColor:
        colour = QColor(getattr(self, tone))
        if opacity < 1:
            colour.setAlphaF(opacity)
        return colour

    def tint(self, tone: Tone, strength: float = 0.13) -> str:
        """A card's colour with a little of the tone in it."""
        card, full = QColor(self.card), self.of(tone)
        pairs = (card.red(), full.red()), (card.green(), full.green()), (card.blue(), full.blue())
        return "#" + "".join(f"{round(a + strength * (b - a)):02x}" for a, b in pairs)


LIGHT = Colours(
    window="#eceff3",
    card="#ffffff",
    raised="#f4f6f9",
    border="#d3d9e1",
    text="#17202b",
    muted="#5a6675",
    accent="#1663c7",
    good="#14783c",
    caution="#9a5b00",
    bad="#c62222",
    void="#7a3fb8",
    series=(
        "#1663c7",
        "#c96a00",
        "#0b8a86",
        "#a33f97",
        "#64801a",
        "#7a5a3c",
        "#4f5fa0",
        "#e0559a",
        "#12a43a",
        "#a89400",
        "#0aa0d8",
        "#6b2fe0",
    ),
)
DARK = Colours(
    window="#13171d",
    card="#1d232b",
    raised="#272f39",
    border="#38424f",
    text="#e8edf3",
    muted="#9ba8b8",
    accent="#62a8ff",
    good="#4ccb7f",
    caution="#f0b240",
    bad="#ff7370",
    void="#c39bff",
    series=(
        "#62a8ff",
        "#ffa552",
        "#3fd0c9",
        "#ee8fe0",
        "#b5d45c",
        "#d2b08c",
        "#a6b3f5",
        "#ff5fa2",
        "#2fbf4f",
        "#ffe83d",
        "#c4f1ff",
        "#9a6bff",
    ),
)

_STYLE = """
QToolTip {{ color: {text}; background: {card}; border: 1px solid {border}; padding: 4px; }}
QFrame[role="card"] {{ background: {card}; border: 1px solid {border}; border-radius: 8px; }}
QLabel[role="muted"], QLabel[role="caption"] {{ color: {muted}; }}
QPushButton {{ background: {raised}; border: 1px solid {border}; border-radius: 6px;
    padding: 5px 13px; }}
QPushButton:hover, QPushButton:focus {{ border-color: {accent}; }}
QPushButton:pressed, QPushButton:checked {{ background: {selected}; }}
QPushButton[role="primary"] {{ background: {accent}; border-color: {accent}; color: {card};
    font-weight: 600; }}
QPushButton[role="danger"] {{ background: {danger}; border-color: {danger}; color: white;
    font-weight: 700; }}
QPushButton[role="primary"]:hover, QPushButton[role="primary"]:focus,
QPushButton[role="danger"]:hover {{ border-color: {text}; }}
QPushButton[role="link"] {{ background: none; border-color: transparent; color: {accent};
    padding: 1px 4px; }}
QPushButton[role="link"]:hover, QPushButton[role="link"]:focus {{ border-color: {accent}; }}
QPushButton[role]:disabled {{ background: {raised}; border-color: {border}; color: {faint}; }}
QPushButton[role="link"]:disabled {{ background: none; border-color: transparent; }}
QLineEdit, QPlainTextEdit {{ background: {card}; border: 1px solid {border}; border-radius: 5px;
    padding: 4px; }}
QLineEdit:focus, QPlainTextEdit:focus {{ border-color: {accent}; }}
QLineEdit[role="locked"], QComboBox[role="locked"] {{ color: {text}; background: {window};
    border: 1px solid {window}; border-radius: 5px; }}
QComboBox[role="locked"] {{ padding-left: 6px; }}
QComboBox[role="locked"]::drop-down {{ border: none; }}
QLineEdit[tone="bad"] {{ border-color: {bad}; }}
QLineEdit[tone="caution"] {{ border-color: {caution}; }}
QRadioButton::indicator {{ width: 12px; height: 12px; border: 1px solid {muted};
    border-radius: 7px; background: {card}; }}
QRadioButton::indicator:checked {{ width: 6px; height: 6px; border: 4px solid {accent}; }}
QCheckBox::indicator:unchecked {{ width: 12px; height: 12px; border: 1px solid {muted};
    border-radius: 2px; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QComboBox {{ min-height: 24px; }}
QTableView, QListView, QTreeView {{ background: {card}; border: none; outline: none;
    selection-background-color: {selected}; selection-color: {text}; }}
QTableView {{ gridline-color: {border}; }}
QComboBox QListView {{ border: 1px solid {muted}; }}
QHeaderView {{ background: {card}; }}
QHeaderView::section {{ background: {card}; color: {muted}; border: none;
    border-bottom: 1px solid {border}; padding: 3px 6px; }}
QTabWidget::pane {{ border: none; }}
QTabBar {{ qproperty-drawBase: 0; }}
QTabBar::tab {{ color: {muted}; padding: 6px 10px; border-bottom: 2px solid transparent; }}
QTabBar::tab:hover {{ color: {text}; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QScrollArea, QScrollArea > QWidget > QWidget {{ background: transparent; border: none; }}
QScrollArea > QWidget > QScrollBar, QScrollBar {{ background: transparent; }}
QScrollBar:vertical {{ width: 10px; }}
QScrollBar:horizontal {{ height: 10px; }}
QScrollBar::handle {{ background: {faint}; border-radius: 3px; margin: 2px; }}
QScrollBar::handle:vertical {{ min-height: 24px; }}
QScrollBar::handle:horizontal {{ min-width: 24px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page, QSplitter::handle {{ background: none; }}
QProgressBar {{ background: {border}; border: none; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QFrame[role="banner"] {{ border-radius: 6px; }}
QLabel[role="lamp"] {{ background: {hazard}; color: black; border: 2px solid black;
    padding: 2px 18px; }}
QPushButton::menu-indicator {{ subcontrol-position: right center; right: 3px; }}
QMenuBar {{ background: {card}; border: none; }}
QFrame[role="top"] {{ background: {card}; border-bottom: 4px solid {window}; }}
QFrame[role="top"][live="true"] {{ border-bottom: 4px solid {hazard}; }}
QFrame[role="top"] QTabBar::tab {{ padding: 9px 6px 9px 14px; }}
QPushButton[role="close"] {{ background: none; border: none; color: {muted}; padding: 2px 4px; }}
QPushButton[role="close"]:hover {{ color: {bad}; }}
QFileDialog QToolButton {{ background: {pale}; border-radius: 4px; padding: 2px; }}
QTextEdit {{ background: {card}; }}
QFrame[role="alarm"] {{ background: {danger}; }}
QFrame[role="alarm"] QLabel {{ color: white; }}
"""
_TONE_STYLE = """
QLabel[tone="{tone}"] {{ color: {colour}; }}
QLabel[role="chip"][tone="{tone}"] {{ background: {tint}; border: 1px solid {colour};
    border-radius: 5px; padding: 3px 8px; }}
QFrame[role="banner"][tone="{tone}"] {{ background: {tint}; border: 1px solid {colour}; }}
"""


def colours() -> Colours:
    return DARK if QGuiApplication.palette().window().color().lightness() < 128 else LIGHT


def scaled_font(widget: QWidget, scale: float, *, bold: bool = False) -> QFont:
    """Relative to the system's font, so that its size setting is respected."""
    font = QFont(widget.font())
    font.setPointSizeF(QGuiApplication.font().pointSizeF() * scale)
    font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    font.setFeature(QFont.Tag("tnum"), 1)  # digits of one width, so that live figures keep still
    return font


def apply_theme(app: QApplication, theme: Theme) -> None:
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    chosen = DARK if theme == Theme.DARK or (theme == Theme.SYSTEM and system_is_dark) else LIGHT
    sheet = _style_sheet(chosen)
    if sheet == app.styleSheet():
        return
    if not app.styleSheet():
        app.setStyle("Fusion")
    # Qt restyles from a list of bare pointers. A widget freed meanwhile, on any thread, is a crash.
    gc.collect()
    gc.disable()
    try:
        app.setPalette(_palette(chosen))
        app.setStyleSheet(sheet)
    finally:
        gc.enable()


def _style_sheet(chosen: Colours) -> str:
    derived = {"selected": chosen.tint(Tone.ACCENT, 0.18), "faint": chosen.tint(Tone.MUTED, 0.55)}
    derived["pale"] = LIGHT.border  # behind Qt's own icons, which are dark in either theme
    return _STYLE.format(danger=_DANGER, hazard=_HAZARD, **asdict(chosen), **derived) + "".join(
        _TONE_STYLE.format(tone=tone, colour=chosen.of(tone).name(), tint=chosen.tint(tone))
        for tone in Tone
    )


def _palette(chosen: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(chosen.raised), QColor(chosen.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for roles, colour in (
        (texts, chosen.text),
        ((role.Base, role.ToolTipBase, role.HighlightedText), chosen.card),
        ((role.AlternateBase,), chosen.raised),
        ((role.Highlight, role.Link, role.Accent), chosen.accent),
        ((role.PlaceholderText,), chosen.tint(Tone.MUTED, 0.8)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(chosen.tint(Tone.MUTED, 0.6)))
    return palette
