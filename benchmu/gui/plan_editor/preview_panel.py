"""Beside the forms: the steps as they will run, their time, and the uncertainty to expect."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter

from benchmu.gui.plan_editor.plan_labels import plain
from benchmu.gui.plan_editor.plan_preview import Preview, actions_of, duration
from benchmu.gui.widgets import Card, Cell, Label, Table
from benchmu.gui.widgets.theme import Tone
from benchmu.readiness import Prediction
from benchmu.rehearsal import least_seconds
from benchmu.text import counted

_MOST_PROBLEMS = 2


class PreviewPanel(QSplitter):
    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=8)
        self.summary = Label(wrap=True)
        self.steps = Table(("", ""), right=(1,), long_notes=True)
        self.results = Table(("", ""), right=(1,), long_notes=True)
        self.problems = Label(wrap=True, tone=Tone.CAUTION)
        self.addWidget(Card("Steps as they will run", self.summary, (self.steps, 1)))
        self.addWidget(
            Card("Uncertainty to expect, without scatter", (self.results, 1), self.problems)
        )
        self.setSizes([5000, 5000])

    def say(self, text: str) -> None:
        """Nothing of an earlier text stays in view."""
        self.summary.say(text, Tone.MUTED)
        self.steps.show_rows([])
        self.results.show_rows([])
        self.problems.hide()

    def show_preview(self, preview: Preview) -> None:
        plan = preview.setup.plan
        time = f"at least {duration(preview.seconds)}" if preview.seconds >= 1 else "with no waits"
        words = f"{counted(len(plan.steps), 'step')}, {time}. "
        words += "The instruments and the operator add their own time."
        if plan.use.examples:
            words += " The parameters have their example values."
        self.summary.say(words, Tone.TEXT)
        self.steps.show_rows(
            [
                [
                    Cell(step.key, note=actions_of(step)),
                    Cell(duration(least_seconds(step)), Tone.MUTED),
                ]
                for step in plan.steps
            ]
        )
        self.results.show_rows([_cells(each) for each in preview.readiness.predictions])
        # The sample's own values are asked for before the run.
        problems = preview.readiness.problems
        found = [each for each in problems if each.severity != "note" and each.kind != "parameter"]
        lines = [plain(f"{each.sentence} {each.solution}") for each in found]
        more = [f"The page before the run shows {len(lines) - _MOST_PROBLEMS} more."]
        shown = lines if len(lines) <= _MOST_PROBLEMS else [*lines[:_MOST_PROBLEMS], *more]
        self.problems.say("\n".join(shown))
        self.problems.setVisible(bool(lines))


def _cells(prediction: Prediction) -> list[Cell]:
    result = prediction.result
    limits = result.limits.describe(result.show) if result.limits else "no limits: only reported"
    if result.value is None or result.expanded_uncertainty is None:
        reason = plain(prediction.lacking)
        return [Cell(result.name, note=f"{limits}. {reason}"), Cell("not known", Tone.MUTED)]
    amount, _, share = prediction.uncertainty.removesuffix(")").partition(" (")
    note = f"{limits}; U is {f'{share} of' if share else 'for'} {result.show(result.value, 4)}"
    return [Cell(result.name, note=note), Cell(amount, bold=True)]
