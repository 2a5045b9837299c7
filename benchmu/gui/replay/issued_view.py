"""The results as the session stores them, shown while a long session is evaluated again."""

from pathlib import Path
from typing import NamedTuple

from benchmu.conformity import Verdict
from benchmu.evaluation import REVISION, check_revision
from benchmu.gui.editors.form_words import with_spaced_names
from benchmu.gui.replay.correction_view import outdated_cell
from benchmu.gui.widgets import (
    Card,
    Cell,
    Label,
    Table,
    VerdictBadge,
    column,
    dotted,
    row,
    verdict_cell,
)
from benchmu.gui.widgets.theme import Tone
from benchmu.review import Document, check_readable, limits_in_words, value_in_words
from benchmu.session import Session


class IssuedResults(NamedTuple):
    session: Session
    document: Document | None  # None while the run is unfinished


def read_issued_results(path: Path) -> IssuedResults:
    """It reads no scan, so it is quick on any size of file."""
    session = Session(path)
    check_revision(session)
    if (document := session.issued()) is not None:
        with session.understanding():
            check_readable(document)
    return IssuedResults(session, document)


class IssuedView(Card):
    """Nothing here has been checked yet, so the badge is never solid."""

    def __init__(self) -> None:
        self._title, self._about = Label(role="heading", wrap=True), Label(role="muted", wrap=True)
        self._cautions = Label(wrap=True)
        self.badge = VerdictBadge(1.15)
        self.table = Table(("Result", "As issued", "Limits", "Verdict"), right=(1, 2))
        head = column(None, self._title, self._about, self._cautions, None, gap=2)
        super().__init__("", row((head, 1), self.badge), (self.table, 1))

    def show_issue(self, session: Session, issued: Document) -> None:
        current = session.revision == REVISION  # an earlier verdict may be corrected in a moment

        def cell(verdict: str | None) -> Cell:
            if current:
                return verdict_cell(Verdict(verdict) if verdict else None)._replace(bold=False)
            return outdated_cell(verdict)

        self._title.say(issued["title"])
        self._about.say(dotted(issued["sample"], issued["operator"]))
        caveats = {"deviations": "The method was changed.", "example_values": "Example values."}
        said = [*issued["alarms"], *(text for key, text in caveats.items() if issued.get(key))]
        self._cautions.say(" ".join(map(str, said)), Tone.CAUTION)
        verdict = Verdict(issued["verdict"]) if current and issued["verdict"] else None
        self.badge.show_verdict(verdict, provisional=True, word="Checking", note="not checked yet")
        self.table.show_rows(
            [
                [
                    with_spaced_names(r["name"]),
                    value_in_words(r),
                    limits_in_words(r),
                    cell(r["verdict"]),
                ]
                for r in issued["results"]
            ]
        )
