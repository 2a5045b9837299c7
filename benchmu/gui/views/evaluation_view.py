"""All the panels of one evaluation. A run and its replay show the same one."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

from benchmu.acquisition import Activity
from benchmu.evaluation import Evaluation
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.editors.confirm_dialog import ask_to_confirm
from benchmu.gui.views.budget_card import BudgetCard, DistributionCard
from benchmu.gui.views.condition_strips import ConditionStrips
from benchmu.gui.views.detail_tabs import DetailTabs
from benchmu.gui.views.displayed_quantities import (
    FEW,
    DisplayedQuantity,
    candidates,
    most_critical,
    quantities_of,
    severity,
)
from benchmu.gui.views.headline import Headline
from benchmu.gui.views.journal import JournalLine
from benchmu.gui.views.steps_card import StepsCard
from benchmu.gui.views.time_plot import TimePlot
from benchmu.gui.widgets import Card, button, column, scrolling
from benchmu.gui.widgets.frames import GAP
from benchmu.report import Labels

TURN_MS = 30  # between calls of `advance`
_DWELL_S = 4.0  # so that the headline does not jump between channels that are almost equal
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class EvaluationView(QWidget):
    """It follows the most critical result until the user picks one."""

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.evaluation: Evaluation | None = None
        self.quantity: DisplayedQuantity | None = None
        self.words: Callable[[str], str] = str  # puts labels in the place of names
        self.headline, self.steps, self.strips = Headline(), StepsCard(), ConditionStrips()
        self.plot, self.details, self.distribution = TimePlot(), DetailTabs(), DistributionCard()
        self.budget = BudgetCard(self.distribution)
        self._preferences = preferences
        self.details.confirm_requested.connect(self._confirm_figures)
        self._entries: Sequence[JournalLine] = ()
        self._pinned = ""
        self._wide = False
        self._followed_at = 0.0
        self._due: deque[Callable[[], None]] = deque()
        self._follow = button("Show the worst result", lambda: self.pin(""), "link")
        self._follow.hide()
        self.details.tabs.setCornerWidget(self._follow)
        self.details.chosen.connect(self.pin)
        self._splitters: dict[str, tuple[QSplitter, list[int]]] = {}
        self._conditions = conditions = Card("Supply and ambient", (scrolling(self.strips), 1))
        left = self._split("left", _DOWN, (self.steps, 37), (conditions, 63))
        middle = self._split("middle", _DOWN, (self.plot, 50), (self.details, 50))
        right = self._split("right", _DOWN, (self.distribution, 41), (self.budget, 59))
        lower = self._split("lower", _ACROSS, (middle, 57), (right, 43))
        main = self._split("main", _DOWN, (self.headline, 23), (lower, 77))
        self.setLayout(column(self._split("whole", _ACROSS, (left, 22), (main, 78))))
        self.restore_layout()

    def _confirm_figures(self) -> None:
        findings = self.evaluation.findings if self.evaluation else ()
        figures = [figure for each in findings for figure in each.figures]
        ask_to_confirm(self, self._preferences, self._preferences.laboratory, figures)

    def restore_layout(self) -> None:
        for key in self._splitters:
            self._restore(key)

    def show_activity(self, activity: Activity) -> None:
        activity = replace(activity, text=self.words(activity.text))
        self.steps.show_activity(activity)
        self.headline.show_activity(activity)

    def show_evaluation(self, evaluation: Evaluation, entries: Sequence[JournalLine]) -> None:
        self._take(evaluation, entries)
        while self._due:
            self._due.popleft()()

    def advance(self, evaluation: Evaluation, entries: Sequence[JournalLine]) -> None:
        """Refreshes one panel a call, so that no turn of the event loop paints them all."""
        if not self._due and evaluation is not self.evaluation:
            self._take(evaluation, entries)
        if self._due:
            self._due.popleft()()

    def pin(self, name: str) -> None:
        self._pinned, self._followed_at = name, 0.0
        self._follow.setVisible(bool(name))
        if self.evaluation:
            self.show_evaluation(self.evaluation, self._entries)

    def _take(self, evaluation: Evaluation, entries: Sequence[JournalLine]) -> None:
        if self.evaluation is None and not self._preferences.state("layout/left").size():
            share = min(22 + 3 * len(evaluation.steps), 42)
            self._splitters["left"][0].setSizes([100 * share, 100 * (100 - share)])
        if self.evaluation is None or self.evaluation.setup is not evaluation.setup:
            self._conditions.setVisible(any(s.conditions for s in evaluation.setup.plan.steps))
            self.words = words = Labels([evaluation.setup])
            self.headline.words = self.details.words = self.strips.words = self.plot.words = words
            self.steps.words = self.budget.table.words = self.distribution.words = words
        self.evaluation, self._entries = evaluation, entries
        quantities = quantities_of(evaluation)
        self.quantity = quantity = self._choose(quantities, evaluation)

        def surroundings() -> None:
            self.steps.show_evaluation(evaluation)
            self.strips.show_evaluation(evaluation)

        def result() -> None:
            self._widen(sum(each.trend is not None for each in quantities) > FEW)
            self.headline.show_quantity(evaluation, quantity)
            self.budget.show_result(quantity.result if quantity else None)

        self._due = deque(
            [
                result,
                lambda: self.plot.show_quantity(evaluation, quantity, quantities),
                lambda: self.details.show_quantity(evaluation, quantity, quantities, entries),
                surroundings,
            ]
        )

    def _choose(
        self, quantities: Sequence[DisplayedQuantity], evaluation: Evaluation
    ) -> DisplayedQuantity | None:
        if pinned := next((each for each in quantities if each.name == self._pinned), None):
            return pinned
        among, running = candidates(quantities, evaluation), evaluation.status == "running"
        worst, now = most_critical(among), time.monotonic()
        held = next((s for s in among if self.quantity and s.name == self.quantity.name), None)
        dwelling = running and now - self._followed_at < _DWELL_S
        if dwelling and held and worst and severity(held) <= severity(worst):
            return held
        self._followed_at = now
        return worst

    def _widen(self, wide: bool) -> None:
        """While many channels settle there is no budget yet, so they get its room."""
        if wide != self._wide:
            self._wide = wide
            self._splitters["right"][0].setVisible(not wide)
            self._restore("middle")

    def _restore(self, key: str) -> None:
        splitter, shares = self._splitters[key]
        wide = self._wide and key == "middle"
        if wide or not splitter.restoreState(self._preferences.state(f"layout/{key}")):
            splitter.setSizes([100 * share for share in shares])
        if key == "middle":
            splitter.setOrientation(_ACROSS if wide else _DOWN)

    def _remember(self, key: str) -> None:
        if not (self._wide and key == "middle"):
            self._preferences.keep(f"layout/{key}", self._splitters[key][0].saveState())

    def _split(self, key: str, way: Qt.Orientation, *parts: tuple[QWidget, int]) -> QSplitter:
        splitter = QSplitter(way, handleWidth=GAP, childrenCollapsible=False)
        for widget, _ in parts:
            splitter.addWidget(widget)
        splitter.splitterMoved.connect(lambda *_: self._remember(key))
        self._splitters[key] = splitter, [share for _, share in parts]
        return splitter
