"""The budget of the result in view, its distribution, advice and Monte Carlo check."""

from collections.abc import Callable

from PySide6.QtWidgets import QFrame

from benchmu.evaluation import Result, with_monte_carlo
from benchmu.gui.widgets import BudgetTable, Card, DistributionPlot, button, column
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.text import BriefLabel
from benchmu.gui.widgets.theme import Tone


class DistributionCard(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.plot = DistributionPlot()
        self.advice = BriefLabel(3)
        self.advice.hide()
        self.words: Callable[[str], str] = str
        layout = column((self.plot, 1), self.advice, gap=2)
        layout.setContentsMargins(12, 8, 12, 4)
        self.setLayout(layout)

    def show_result(self, result: Result | None) -> None:
        self.plot.show_result(result)
        advice = result.advice if result else ()
        shown = f"{advice[0]} More is under Notes." if len(advice) > 1 else "".join(advice)
        self.advice.say(self.words(shown), Tone.CAUTION)
        self.advice.setVisible(bool(self.advice.text()))


class BudgetCard(Card):
    def __init__(self, distribution: DistributionCard) -> None:
        super().__init__("Uncertainty budget")
        self.table = BudgetTable()
        self.outcome = BriefLabel(3)
        self.outcome.hide()
        tip = "Propagate the budget's distributions by random trials. The verdict is not changed."
        self.check = button("Monte Carlo check", self._check, "link", tip)
        self.check.setEnabled(False)
        self.header.addWidget(self.check)
        self.body.addWidget(self.table, 1)
        self.body.addWidget(self.outcome)
        self._distribution = distribution
        self._background = Background(self, read_only=True)
        self._result: Result | None = None
        self._checked: Result | None = None

    def show_result(self, result: Result | None) -> None:
        if not (result and self._result and result.name == self._result.name):
            self._background.cancel()
            self._checked = None
            self.outcome.hide()
        self._result, checked = result, self._checked
        self.check.setEnabled(bool(result and result.budget))
        u = result.standard_uncertainty if result else None
        combined = f", u = {result.show_difference(u)}" if result and u else ""
        self.heading.say(f"Uncertainty budget{combined}")
        self.table.show_result(result)
        same = (
            result
            and checked
            and (result.statement, result.verdict, result.readings)
            == (checked.statement, checked.verdict, checked.readings)
        )
        self._distribution.show_result(checked if same else result)

    def _check(self) -> None:
        if result := self._result:
            self._say("Running the trials…", Tone.MUTED)
            self._background.run(
                lambda: with_monte_carlo(result), self._show_check, lambda e: self._say(e, Tone.BAD)
            )

    def _show_check(self, checked: Result) -> None:
        if (found := checked.monte_carlo) is None:
            return
        low, high = map(checked.show, found.interval)
        readings = f" at {checked.readings} readings" if checked.readings > 1 else ""
        trials = f"{found.trials:,}".replace(",", "\N{NARROW NO-BREAK SPACE}")
        outcome = "confirms" if found.validates else "does NOT confirm"
        self._say(
            f"Monte Carlo{readings} {outcome} the {100 * found.probability:g} % interval of the "
            f"linear method: it gives {low} to {high} from {trials} trials.",
            Tone.TEXT if found.validates else Tone.CAUTION,
        )
        self._checked = checked
        self.show_result(self._result)

    def _say(self, text: str, tone: Tone) -> None:
        self.outcome.say(text, tone)
        self.outcome.show()
