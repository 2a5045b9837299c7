"""A session read for the window: its evaluation and its log."""

from dataclasses import dataclass

from benchmu.evaluation import Evaluation
from benchmu.gui.views.journal import JournalLine, journal_lines
from benchmu.review import Correction, ReviewedSession
from benchmu.session import Session


@dataclass(frozen=True)
class StoredSession:
    session: Session
    evaluation: Evaluation
    entries: tuple[JournalLine, ...]
    correction: Correction | None

    @classmethod
    def of(cls, reviewed: ReviewedSession) -> "StoredSession | None":
        """None for a session whose plan or bench is refused."""
        if reviewed.evaluation is None:
            return None
        entries = tuple(journal_lines(reviewed.session.outline()))
        return cls(reviewed.session, reviewed.evaluation, entries, reviewed.correction)
