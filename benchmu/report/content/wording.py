"""Words and figures that the report and the exports share."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from benchmu.conformity import Verdict
from benchmu.review import ReviewedSession
from benchmu.session import numbers_in_words


class Mark(NamedTuple):
    """A warning that is printed on every page."""

    word: str
    sentence: str


SIMULATED = Mark("SIMULATED", "The readings come from a simulator, not from a real test.")
NOT_STATED = "not stated"
WORST_CASE = (
    "The worst case has the worst verdict, and then the smallest margin as a share of its limit. "
    "Without limits, it has the largest value."
)


def marks_of(reviewed: ReviewedSession) -> list[Mark]:
    marks, status = [], reviewed.document["status"]
    if correction := reviewed.correction:
        marks.append(Mark(correction.word, correction.summary))
    if reviewed.document["simulated"]:
        marks.append(SIMULATED)
    if status == "aborted":
        marks.append(Mark("ABORTED", "The run was stopped before its end, and has no verdict."))
    elif status != "completed":
        marks.append(Mark("UNFINISHED", "The run has not been finished, and has no verdict."))
    return marks


def verdict_in_words(verdict: str | None) -> str:
    return Verdict(verdict).words.upper() if verdict else "none asked for"


def moment(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S} {time.tzname()}"


def ranges(numbers: Iterable[int]) -> str:
    return numbers_in_words(set(numbers)).replace("-", "–")


def numbered(noun: str, numbers: Iterable[int]) -> str:
    distinct = set(numbers)
    return f"{noun}{'s' if len(distinct) > 1 else ''} {ranges(distinct)}"


def seconds(t: float) -> str:
    return f"{t:.1f} s"
