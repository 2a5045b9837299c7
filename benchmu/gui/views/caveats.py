"""What a verdict must not be read without: deviations from the method, and example values."""

from PySide6.QtWidgets import QWidget

from benchmu.config.plan import ParameterUse
from benchmu.gui.widgets import ElidedLabel, column
from benchmu.gui.widgets.theme import Tone


class Caveats(QWidget):
    """One line for each kind, so that many of one cannot push the other out of sight."""

    def __init__(self) -> None:
        super().__init__()
        self.deviations, self.examples = ElidedLabel(role="strong"), ElidedLabel(role="strong")
        self.setLayout(column(self.deviations, self.examples, gap=0))
        self.show_use(None)

    def show_use(self, use: ParameterUse | None) -> None:
        deviations = [each.sentence for each in use.deviations] if use else []
        examples = [each.sentence for each in use.examples] if use else []
        for label, sentences, one, several in (
            (
                self.deviations,
                deviations,
                "Deviation from the method",
                "deviations from the method",
            ),
            (self.examples, examples, "Example value", "example values"),
        ):
            lead = one if len(sentences) == 1 else f"{len(sentences)} {several}"
            label.say("\n".join([f"△ {lead}.", *sentences]) if sentences else "", Tone.CAUTION)
            label.setVisible(bool(sentences))
        self.setVisible(bool(deviations or examples))
