"""Which of the listed sessions would now get another verdict."""

from collections.abc import Iterable, Iterator

from benchmu.errors import BenchmuError
from benchmu.evaluation import REVISION
from benchmu.review.correction import Correction, review
from benchmu.session import ListedSession, Session


def with_changed_verdicts(
    found: Iterable[ListedSession],
) -> Iterator[tuple[ListedSession, Correction | None]]:
    """A file that cannot be checked stays in, with its problem: its verdict may be wrong too."""
    for listed in found:
        if listed.problem:
            yield listed, None
        elif listed.revision != REVISION and listed.status != "unfinished":
            try:
                correction = review(Session(listed.path)).correction
            except BenchmuError as error:
                yield ListedSession.unread(listed.path, error), None
                continue
            if correction and (correction.verdict_changed or correction.refusal):
                yield listed, correction
