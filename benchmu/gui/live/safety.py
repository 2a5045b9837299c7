"""The state of the supply, Stop, and the alarm. They are in view on every page."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QGuiApplication, QKeyEvent, QWindow
from PySide6.QtWidgets import QApplication, QFrame

from benchmu.config.plan import SUPPLY
from benchmu.evaluation import Evaluation
from benchmu.gui.widgets import Label, button, column, row, set_look
from benchmu.gui.widgets.theme import Tone, scaled_font

STOP_KEY = Qt.Key.Key_F9
_BEEP_MS = 1500
_NOT_CONTROLLED = "⚠ Supply not controlled: treat as live"


class SupplyLamp(Label):
    """It says "off" only where the record does."""

    def __init__(self) -> None:
        super().__init__(role="chip")
        self.setFont(scaled_font(self, 1.15, bold=True))
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.hide()

    @property
    def lit(self) -> bool:
        return not self.isHidden() and self.property("role") == "lamp"

    def show_supply(self, evaluation: Evaluation | None, *, running: bool, alarmed: bool) -> None:
        text, tone = "", Tone.MUTED
        if alarmed:
            text, tone = "⚠ NOT CONFIRMED OFF", Tone.BAD
        elif evaluation and running:
            text, tone = _during(evaluation)
        elif evaluation and evaluation.supply_on is False:
            text = "○ The test left the supply off"
        elif evaluation and evaluation.supply_uncontrolled and not evaluation.alarms:
            text, tone = _NOT_CONTROLLED, Tone.CAUTION
        if text and tone == Tone.MUTED and evaluation and evaluation.simulated:
            text += " (simulated)"  # a real bench beside the PC may well be on
        self.show_state(text, tone)

    def show_state(self, text: str, tone: Tone) -> None:
        set_look(self, "role", "lamp" if tone == Tone.BAD else "chip")
        self.say(text, None if tone == Tone.BAD else tone)
        self.setVisible(bool(text))


def _during(evaluation: Evaluation) -> tuple[str, Tone]:
    settings = evaluation.running_step.settings if evaluation.running_step else {}
    wanted = {target for target, asked in settings.items() if asked.get("output") is True}
    if evaluation.supply_on:
        return "⚠ SUPPLY ON", Tone.BAD
    if wanted - {SUPPLY}:
        return "⚠ TEST VOLTAGE IN THIS STEP", Tone.BAD
    if wanted:
        return "⚠ The supply goes on in this step", Tone.CAUTION
    if evaluation.supply_on is False:
        return "○ Supply off", Tone.MUTED
    if any(SUPPLY in step.settings for step in evaluation.setup.plan.steps):
        return "⚠ Supply not set yet: treat as live", Tone.CAUTION
    return _NOT_CONTROLLED if evaluation.supply_uncontrolled else "", Tone.CAUTION


class Alarm(QFrame):
    """It stays, and sounds, until somebody has dealt with it."""

    def __init__(self, acknowledged: Callable[[], None]) -> None:
        super().__init__()
        self.setProperty("role", "alarm")
        self.sentences: list[str] = []
        self._acknowledged = acknowledged
        heading, self._text = Label("⚠ DANGER: the sample may be live"), Label(wrap=True)
        heading.setFont(scaled_font(heading, 2.1, bold=True))
        self._text.setFont(scaled_font(heading, 1.25))
        self.acknowledge = button("I have switched it off", self._clear)
        self.setLayout(row((column(heading, self._text, gap=2), 1), self.acknowledge, margin=14))
        self._beeper = QTimer(self, interval=_BEEP_MS)
        self._beeper.timeout.connect(QApplication.beep)
        self.hide()

    def sound(self, sentences: Sequence[str]) -> None:
        self.sentences += sentences
        self._text.say("\n".join(self.sentences))
        self.show()
        self._beeper.start()
        QApplication.beep()
        QApplication.alert(self.window())

    def _clear(self) -> None:
        self.sentences = []
        self._beeper.stop()
        self.hide()
        self._acknowledged()


class StopKey(QObject):
    """Makes the key work in dialogs and menus too, which block ordinary shortcuts."""

    def __init__(self, parent: QObject, app: QGuiApplication, stop: Callable[[], None]) -> None:
        super().__init__(parent)
        self._stop = stop
        app.focusWindowChanged.connect(self._watch)

    def _watch(self, window: QWindow | None) -> None:
        if window:
            window.installEventFilter(self)

    def eventFilter(self, _watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() == STOP_KEY:
            self._stop()
        return False
