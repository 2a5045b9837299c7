"""Which test this is, and whether its data are simulated."""

from PySide6.QtWidgets import QWidget

from benchmu.config.plan import Plan
from benchmu.gui.widgets import ElidedLabel, Label, dotted, row
from benchmu.gui.widgets.theme import Tone


class TitleBar(QWidget):
    def __init__(self, *actions: QWidget) -> None:
        super().__init__()
        self._title, self._about = ElidedLabel(role="heading"), ElidedLabel(role="muted")
        self.simulated = Label(role="chip")
        self.simulated.hide()
        self._layout = layout = row(self.simulated, self._title, (self._about, 1), *actions)
        layout.insertSpacing(2, 4)
        self.setLayout(layout)

    def add_action(self, action: QWidget) -> None:
        self._layout.addWidget(action)

    def show_test(self, plan: Plan, *particulars: str) -> None:
        self._title.say(plan.title or plan.source)
        self._about.say(dotted(*particulars, plan.method))

    def show_simulated(self, simulated: bool, speed: float = 1.0) -> None:
        self.simulated.say(f"SIMULATED ×{speed:g}" if speed > 1 else "SIMULATED", Tone.CAUTION)
        self.simulated.setVisible(simulated)
