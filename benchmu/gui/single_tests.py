"""Work that needs no laboratory: demos, plans, recent files and recovery."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from benchmu.gui.common.catalogue import Catalogue, CatalogueItem, read_catalogue
from benchmu.gui.common.page import Page
from benchmu.gui.common.preferences import Preferences
from benchmu.gui.laboratory.session_cells import state_cell
from benchmu.gui.widgets import (
    Banner,
    Card,
    Cell,
    Label,
    button,
    column,
    dotted,
    row,
)
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.choices import Choices
from benchmu.gui.widgets.dates import moment_text
from benchmu.gui.widgets.theme import Tone
from benchmu.session import ListedSession

_DISMISSED = "start/dismissed"


class SingleTests(Page):
    """The home page lays `offer` out, and calls `refresh`."""

    def __init__(self, preferences: Preferences) -> None:
        super().__init__(preferences)
        self._background = Background(self, read_only=True)
        self._offered: Path | None = None
        self.demos, self.plans, self.files = Choices(), Choices(), Choices()
        self.sessions = Choices(("", ""), right=(1,))
        for each in (self.demos, self.plans, self.files, self.sessions):
            each.picked.connect(self.open_requested)
        self.recover = button(
            "Recover…", lambda: self.open_requested.emit(self._offered), "primary"
        )
        self.offer = Banner(self.recover, button("Do not recover", self._dismiss))
        self.problem = Banner()
        self._none_yet = Label("Every run is saved, and will be listed here.", "muted", wrap=True)
        self.new_bench = button("New bench", lambda: self.new_requested.emit("bench"))
        actions = row(
            self.new_bench, button("New budget", lambda: self.new_requested.emit("budget")), None
        )
        demos = _card(
            "Watch a demo",
            "A whole test on a simulated bench. No instrument is needed.",
            self.demos,
        )
        plans = _card(
            "Run a single test",
            "Choose one of your plans or an example, then the bench.",
            self.plans,
        )
        plans.body.addLayout(row(button("New plan", lambda: self.new_requested.emit("plan")), None))
        sessions = Card("", Label("Recent sessions", "heading"), self._none_yet, (self.sessions, 1))
        files = Card("", Label("Benches and budgets", "heading"), (self.files, 1), actions)
        lists = row((demos, 8), (plans, 6), (column((sessions, 3), (files, 2), gap=12), 6), gap=12)
        layout = column(self.problem, (lists, 1), gap=12)
        layout.setContentsMargins(0, 6, 0, 0)
        self.setLayout(layout)

    def refresh(self) -> None:
        kinds = ("plan", "bench", "budget", "session")
        recent = {kind: self.preferences.recent(kind) for kind in kinds}
        self._background.run(lambda: read_catalogue(recent), self._show, self.problem.say)

    def _show(self, found: Catalogue) -> None:
        self.problem.say("")
        _show_items(self.demos, found.demos)
        _show_items(self.plans, found.plans)
        _show_items(self.files, found.files)
        self.sessions.paths = [each.path for each in found.sessions]
        self.sessions.show_rows(
            [_cells(each, each.path in found.running) for each in found.sessions]
        )
        self._none_yet.setVisible(not found.sessions)
        dismissed = self.preferences.text(_DISMISSED).splitlines()
        offered = next(
            (each for each in found.interrupted if str(each.path) not in dismissed), None
        )
        self._offered = offered.path if offered else None
        self.offer.say(
            f"“{offered.title}” of {moment_text(offered.started)} was interrupted. Its readings "
            "are saved. Check the supply, because it may still be on."
            if offered
            else "",
            Tone.CAUTION,
        )

    def _dismiss(self) -> None:
        self.preferences.keep(_DISMISSED, f"{self.preferences.text(_DISMISSED)}\n{self._offered}")
        self.refresh()


def _card(title: str, explanation: str, choices: QWidget) -> Card:
    return Card("", Label(title, "heading"), Label(explanation, "muted", wrap=True), (choices, 1))


def _show_items(table: Choices, items: Sequence[CatalogueItem]) -> None:
    table.paths = [item.path for item in items]
    uses = Counter(item.title for item in items)
    notes = [dotted(uses[i.title] > 1 and i.path.name, i.note) for i in items]
    table.show_rows([[Cell(i.title, bold=True, note=n)] for i, n in zip(items, notes, strict=True)])


def _cells(session: ListedSession, running: bool) -> list[Cell]:
    note = session.problem or dotted(moment_text(session.started), session.sample)
    title = Cell(session.title or session.path.name, bold=True, note=note)
    return [title, state_cell(session, running=running)]
