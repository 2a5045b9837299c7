"""Which step to take again, and why."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from benchmu.evaluation import StepRecord
from benchmu.gui.editors.entry import Chooser
from benchmu.gui.widgets import Label, row
from benchmu.gui.widgets.form_dialog import FormDialog, Values

_EXPLANATION = (
    "The run goes back to the step that you choose, and does every step from there again. It goes "
    "further back if that step needs its preparation or its probe check again. The supply may be "
    "switched on. The earlier readings stay in the record, and the report shows them with your "
    "reason."
)


class RetakeDialog(FormDialog):
    """`retake` is given the step's key and the reason."""

    def __init__(
        self,
        parent: QWidget,
        steps: Sequence[StepRecord],
        words: Callable[[str], str],
        retake: Callable[[str, str], None],
    ) -> None:
        super().__init__(parent, "Retake", _EXPLANATION, {"Reason": ""}, self._work)
        self._retake = retake
        self.step = Chooser()
        for number, record in enumerate(steps, 1):
            if record.status != "pending":
                self.step.addItem(f"{number}. {words(record.step.key)}", record.step.key)
            if record.status == "running":
                self.step.setCurrentIndex(self.step.count() - 1)
        self.body.insertLayout(1, row(Label("Step"), (self.step, 1)))

    def _work(self, typed: Values) -> Callable[[], None]:
        return partial(self._retake, self.step.currentData(), typed["Reason"])
