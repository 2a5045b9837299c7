"""Search over all of the laboratory's sessions."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtWidgets import QLineEdit

from benchmu.gui.common.preferences import Preferences
from benchmu.gui.laboratory.home_panel import HomePanel
from benchmu.gui.laboratory.session_cells import review_cell, state_cell
from benchmu.gui.widgets import Card, Cell, Label, column, row
from benchmu.gui.widgets.background import Background
from benchmu.gui.widgets.choices import Choices
from benchmu.gui.widgets.dates import moment_text, parse_day
from benchmu.laboratory import Laboratory
from benchmu.session import ListedSession, SessionFilter, indexed_sessions

_MOST_SHOWN = 500


class SearchPanel(HomePanel):
    def __init__(self, preferences: Preferences, laboratory: Laboratory) -> None:
        super().__init__(preferences, laboratory)
        self._sessions: Sequence[ListedSession] = ()
        self._searcher = Background(self, read_only=True)
        hint = "Job, sample, test, operator, date, verdict, instrument or certificate"
        self.words = QLineEdit(placeholderText=hint, clearButtonEnabled=True)
        self.words.setAccessibleName("Search")
        self.words.textChanged.connect(self._search)
        self.count = Label("Reading the sessions…", "muted")
        headings = "Test", "Job", "Sample", "Started", "Operator", "Verdict", "Review"
        self.table = Choices(headings)
        self.table.picked.connect(self.open_requested)
        top = row(Label("Search"), (self.words, 1), self.count)
        self.setLayout(column(self.problem, (Card("", top, (self.table, 1)), 1)))
        self.setFocusProxy(self.words)

    def reading(self) -> Callable[[], list[ListedSession]]:
        return partial(_newest_first, self.laboratory)

    def show_found(self, found: list[ListedSession]) -> None:
        self._sessions = found
        self.problem.say("")
        self._search()

    def _search(self) -> None:
        words = " ".join(str(parse_day(each) or each) for each in self.words.text().split())
        admits, sessions = SessionFilter(words=words).admits, self._sessions
        self._searcher.run(lambda: list(filter(admits, sessions)), self._list, self.problem.say)

    def _list(self, found: list[ListedSession]) -> None:
        shown = found[:_MOST_SHOWN]
        self.table.paths = [each.path for each in shown]
        self.table.show_rows([_cells(each) for each in shown])
        more = f", of which the newest {_MOST_SHOWN} are shown" if len(found) > len(shown) else ""
        self.count.say(f"{len(found)} of {len(self._sessions)} sessions{more}")


def _newest_first(laboratory: Laboratory) -> list[ListedSession]:
    """Those that cannot be read come before all others."""
    found = indexed_sessions(laboratory.folder)
    return sorted(found, key=lambda e: -e.timestamp(float("inf")))


def _cells(each: ListedSession) -> list[Cell | str]:
    name = Cell(each.title or each.path.name, bold=True, note=each.problem or each.path.name)
    started = moment_text(each.started)
    return [
        name,
        each.job,
        each.sample,
        started,
        each.operator,
        state_cell(each),
        review_cell(each),
    ]
