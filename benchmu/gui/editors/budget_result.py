"""The result of the budget that is being edited."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

from benchmu.evaluation import Result
from benchmu.gui.editors.form_words import with_spaced_names
from benchmu.gui.widgets import (
    BudgetTable,
    Card,
    DistributionPlot,
    Label,
    VerdictBadge,
    button,
    column,
    row,
    scrolling,
)
from benchmu.gui.widgets.theme import Tone
from benchmu.text import in_words
from benchmu.uncertainty import round_result


class ResultPanel(QWidget):
    def __init__(self, simulate: Callable[[], object]) -> None:
        super().__init__()
        self.result: Result | None = None
        self.value = Label(role="title", wrap=True)
        self.badge = VerdictBadge(0.75)
        self.budget = BudgetTable()
        self.budget.words = in_words
        self.monte_carlo = Label(wrap=True)
        self._coverage = Label(role="muted", wrap=True)
        self._reasons = Label(wrap=True)
        self._warnings = Label(wrap=True, tone=Tone.CAUTION)
        self._plot = DistributionPlot()
        self._simulate = button("Monte Carlo check", simulate, "link")
        head = row((column(self.value, self._coverage, gap=0), 1), self.badge)
        words = scrolling(column(self.monte_carlo, self._warnings, self._reasons, None, gap=4))
        summary = Card("", head, (self._plot, 3), (words, 2))
        table = Card("Budget", (self.budget, 1))
        table.header.addWidget(self._simulate)
        halves = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=8)
        halves.addWidget(summary)
        halves.addWidget(table)
        halves.setSizes([4800, 5200])
        self.setLayout(column(halves))
        self.show_result(None)

    def show_result(self, result: Result | None) -> None:
        """Nothing of an earlier result stays: it would be taken for that of the present file."""
        self.result = result
        self.value.say(result.rounded if result else "No result", None if result else Tone.MUTED)
        coverage = result.statement.removeprefix(f"{result.rounded}, ") if result else ""
        self._coverage.setText(coverage.replace("ν_eff", "ν"))
        self.badge.show_verdict(result.verdict if result else None)
        self.badge.setVisible(bool(result and result.verdict))
        self._plot.show_result(result)
        self.budget.show_result(result)
        self._simulate.setEnabled(result is not None)
        rule = (result.decision.rule_description,) if result and result.decision else ()
        reasons = (*result.reasons, *result.advice, *rule) if result else ()
        _fill(self._reasons, "\n".join(reasons))
        _fill(self._warnings, " ".join(result.warnings) if result else "")
        self.say(_monte_carlo(result) if result else "")

    def say(self, of_monte_carlo: str) -> None:
        _fill(self.monte_carlo, of_monte_carlo)


def _fill(label: Label, text: str) -> None:
    label.setText(with_spaced_names(text))
    label.setVisible(bool(text))


def _monte_carlo(result: Result) -> str:
    if (found := result.monte_carlo) is None:
        return ""
    low, high = (f"{round_result(end, found.tolerance, 1)[0]:f}" for end in found.interval)
    return (
        f"Monte Carlo {'confirms' if found.validates else 'does NOT confirm'} the linear method: "
        f"u = {result.show_difference(found.standard_uncertainty)}, "
        f"{100 * found.probability:.4g} % interval {low} to {high} {result.unit} "
        f"({found.trials} trials)."
    )
