"""Whether the rating plate that was entered for one sample also belongs to the next sample."""

from collections.abc import Callable

from benchmu.gui.editors.parameter_form import ParameterForm
from benchmu.gui.widgets import Banner, button
from benchmu.gui.widgets.theme import Tone


class PlateQuestion(Banner):
    """`sample` gives the sample's present name."""

    def __init__(self, parameters: ParameterForm, sample: Callable[[], str]) -> None:
        super().__init__(button("Keep it", self._keep), button("Clear it", self._clear))
        self._parameters, self._sample = parameters, sample
        parameters.edited.connect(self.claim)

    def claim(self) -> None:
        self._parameters.plate.claim_for(self._sample())

    def ask(self) -> bool:
        """Shows the question if it applies, and returns whether it does."""
        plate = self._parameters.plate
        owner = f"“{plate.owner}”" if plate.owner else "the last sample"
        question = f"This plate was entered for {owner}. Does this sample have the same plate?"
        is_open = plate.is_of_another(self._sample())
        self.say(question if is_open else "", Tone.CAUTION)
        return is_open

    def _keep(self) -> None:
        self._parameters.plate.owner = self._sample() or None
        self._parameters.edited.emit()

    def _clear(self) -> None:
        self._parameters.clear_plate()
        self._parameters.edited.emit()
