"""One test of a job: its plan, bench, samples and parameters."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from benchmu.errors import InputError
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.fields import named
from benchmu.gui.editors.parameter_form import ParameterForm
from benchmu.gui.editors.record_form import RecordDialog, Work, field
from benchmu.gui.editors.selection import bench_of
from benchmu.gui.laboratory.job_plans import JobPlans
from benchmu.gui.laboratory.sample_boxes import SampleBoxes
from benchmu.gui.widgets import Label, column, scrolling
from benchmu.laboratory import Laboratory

_EXPLANATION = (
    "The parameters that you enter here apply to every sample. You do not have to change them. "
    "benchmu asks for any missing value at the first sample, and keeps it for the next samples."
)


class JobTestDialog(RecordDialog):
    """`done` is given the test's keys. `plate` names the parameters that the job's plate has."""

    def __init__(
        self,
        parent: QWidget,
        preferences: Preferences,
        laboratory: Laboratory,
        plans: JobPlans,
        test: Mapping[str, Any],
        samples: Sequence[str],
        plate: Collection[str],
        done: Callable[[dict[str, Any]], object],
    ) -> None:
        self._benches = {each.stem: each for each in laboratory.files("benches")}
        benches = (("Choose it when the test is started", None), *named(self._benches))
        fields = (
            field("plan", "Test", "choice", choices=plans.choices()),
            field("bench", "Bench", "choice", choices=benches),
            field("name", "Name in this job", example="only if it differs from the plan's title"),
        )
        action = "Change the test" if test else "Add the test"
        super().__init__(parent, preferences, action, _EXPLANATION, fields, ["plan"], done=done)
        self._plans, self._plate, self._test = plans, plate, test
        self.samples = SampleBoxes(samples, test.get("samples", ()))
        self.parameters = ParameterForm(36, self)
        area = scrolling(column(self.parameters.of_the_sample, self.parameters.others, None))
        line = self.fontMetrics().height()
        area.setMinimumSize(40 * line, 15 * line)
        if samples:
            self.add(
                Label("Samples to test (all samples, if you select none)", "caption"), self.samples
            )
        self.add(Label("Parameters", "caption"), area)
        self.form.fill(test)
        self.form["plan"].edited.connect(self._show_parameters)
        self.form["bench"].edited.connect(self._offer_channels)
        self._offer_channels()
        self._show_parameters()

    def _offer_channels(self) -> None:
        self.parameters.offer_channels(bench_of(self._benches.get(str(self.form["bench"].value))))

    def _stated(self) -> dict[str, str]:
        same = self.form["plan"].value == self._test.get("plan")
        return {k: str(v) for k, v in self._test.get("parameters", {}).items()} if same else {}

    def _show_parameters(self) -> None:
        name, stated = str(self.form["plan"].value or ""), self._stated()
        plan = self._plans.get(name) if name else None
        self.parameters.hidden = {*self._plate, *self._plans.plate([name])} - stated.keys()
        self.parameters.plate.clear()
        self.parameters.show_parameters(plan.parameters if plan else {}, stated)

    def work(self, values: dict[str, Any]) -> Work:
        if not self.parameters.check(all_needed=False):
            raise InputError("Correct the marked parameters.")
        # What the form has no field for is not lost, and neither is a stated default.
        specs, typed = self.parameters.specs, self.parameters.typed()
        kept = {k: v for k, v in self._stated().items() if k not in specs or v == specs[k].default}
        given = {**kept, **{name: text for name, text in typed.items() if text}}
        more = {"parameters": given, "samples": self.samples.chosen}
        return partial(dict, values, **{key: value for key, value in more.items() if value})
