"""Whether a session is complete and unaltered, and its issued results follow from its readings.

Results of an earlier revision may differ. They are then shown beside the corrected results.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from benchmu.errors import BenchmuError, InputError
from benchmu.evaluation import REVISION, evaluation_of
from benchmu.review.correction import Correction, ReviewedSession, review
from benchmu.review.differences import TOLERANCE, Difference, Document, find_differences
from benchmu.session import (
    Amendment,
    AmendmentEntry,
    DamagedSession,
    Event,
    Excluded,
    Issued,
    Retyped,
    Session,
    changes_results,
)
from benchmu.text import quoted

_MOST_TOLD = 5
_RECORDS_OF_AN_AMENDMENT = 3
_DIGEST = re.compile(r"(?:[0-9a-f]{2}){16,32}")


@dataclass(frozen=True)
class Verification:
    """`exact` says that every figure came out as issued to the last bit."""

    path: Path
    state: Literal["verified", "unfinished", "failed"]
    digest: str = ""  # empty where the chain is broken
    records: int = 0
    exact: bool = False
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    amendments: tuple[AmendmentEntry, ...] = ()
    revision: int | None = None
    correction: Correction | None = None

    @property
    def sentences(self) -> tuple[str, ...]:
        return (*self.problems, *self.notes, *(each.sentence for each in self.amendments))

    def to_json(self) -> dict[str, Any]:
        return {
            "path": str(self.path),
            "verified": self.state == "verified",
            "state": self.state,
            "digest": self.digest or None,
            "records": self.records,
            "exact": self.exact,
            "problems": list(self.problems),
            "notes": list(self.notes),
            "amendments": [each.to_json() for each in self.amendments],
            "revision": self.revision,
            "correction": self.correction.to_json() if self.correction else None,
        }


def verify(path: Path, digest: str = "") -> Verification:
    """`digest` is one that was printed earlier. Raises InputError if `path` is not a session."""
    printed = _parse_digest(digest) if digest else b""
    try:
        return verify_reviewed(review(Session(path)), printed)
    except DamagedSession as error:
        return Verification(path, "failed", problems=(str(error),))


def verify_reviewed(reviewed: ReviewedSession, printed: bytes = b"") -> Verification:
    """Raises DamagedSession where the records themselves are wrong."""
    session, correction = reviewed.session, reviewed.correction
    outline, issued = session.outline(), session.issued()
    sealed, earlier = issued is not None, session.revision < REVISION
    with session.understanding():
        if sealed:
            session.check_container()
        found = list(_differences(reviewed, outline))
        today = find_differences(issued, reviewed.document) if issued and earlier else []
        entries = reviewed.amendments
    wrong = [each for each in found if each.kind == "substance"]
    problems = [f"The results do not reproduce: {each}." for each in wrong[:_MOST_TOLD]]
    notes = [f"Its {session.length} records are complete, and their hash chain is intact."]
    if not sealed:
        notes.append(
            "The run is unfinished: it is still running, or was interrupted. It has no seal."
        )
        notes += [f"DANGER: {alarm}" for alarm in reviewed.document["alarms"]]
    elif not (wrong or correction):
        notes += _how_reproduced(found + today, session.revision)
    if correction:
        notes.append(correction.summary)
    if printed and (number := session.record_with(printed)):
        notes.append(_since(number, session, len(entries)))
    elif printed:
        problems.append(
            "The given digest is not this file's, now or earlier. Check it for typing errors. If "
            "there are none, the file is another session or an older copy, or it was rewritten."
        )
    return Verification(
        session.path,
        "failed" if problems else "verified" if sealed else "unfinished",
        session.digest.hex(),
        session.length,
        sealed and not correction and all(each.kind == "wording" for each in found + today),
        tuple(problems),
        tuple(notes),
        entries,
        session.revision,
        correction,
    )


def require_verified(reviewed: ReviewedSession, otherwise: str) -> None:
    """`otherwise` says what is then not done."""
    if problems := verify_reviewed(reviewed).problems:
        raise BenchmuError(
            f"{reviewed.session.path} fails verification, so {otherwise}. {problems[0]} "
            "`benchmu verify` gives the details."
        )


def _differences(reviewed: ReviewedSession, outline: list[Event]) -> Iterator[Difference]:
    """Each issue is checked with the amendments that had been made by then.

    An issue of an earlier revision cannot be calculated again. It can only be compared with the
    issue before it, where nothing in between could change the results.
    """
    before: Issued | None = None
    recomputed: Document | None = None
    for index, event in enumerate(outline):
        if isinstance(event, Amendment) and changes_results(event):
            before = recomputed = None
        elif isinstance(event, Issued):
            if event.revision == REVISION:
                recomputed = recomputed or _as_of(reviewed, outline, index)
                yield from find_differences(event.document, recomputed)
            if before and before.revision < REVISION:
                yield from find_differences(before.document, event.document)
            before = event


def _as_of(reviewed: ReviewedSession, outline: list[Event], index: int) -> Document:
    if any(isinstance(event, Excluded | Retyped) for event in outline[index:]):
        return evaluation_of(reviewed.session, amendments=outline[:index]).to_json()
    return reviewed.document


def _how_reproduced(found: list[Difference], revision: int) -> Iterator[str]:
    if details := [each for each in found if each.kind == "substance"]:
        yield (
            f"Revision {revision} of the evaluation issued it. Revision {REVISION} gives the same "
            f"verdicts, values, uncertainties and limits. Some details differ: {details[0]}."
        )
        return
    if any(each.kind == "rounding" for each in found):
        yield (
            f"The issued verdicts reproduce, and the figures agree to within {TOLERANCE:g} of "
            "their size. Their last bits differ, which can happen between processors or library "
            "versions."
        )
    else:
        yield "The issued verdicts and figures reproduce exactly."
    if worded := [each for each in found if each.kind == "wording"]:
        yield f"Some wording differs, which can happen between releases: {worded[0]}."


def _since(number: int, session: Session, amendments: int) -> str:
    later = session.length - number
    if not later:
        return "The given digest is this file's."
    count, rest = divmod(later, _RECORDS_OF_AN_AMENDMENT)
    if rest or count > amendments:
        return (
            f"The given digest is an earlier digest, of record {number}, which is not a seal. "
            f"It does not cover the {later} later records."
        )
    last = "the last amendment" if count == 1 else f"the last {count} amendments"
    return f"The given digest is from before {last}. All the records that it covers are intact."


def _parse_digest(text: str) -> bytes:
    digits = re.sub(r"[\s:-]", "", text).lower()
    if not _DIGEST.fullmatch(digits):
        raise InputError(
            f"{quoted(text)} is not a digest. Give its 64 digits (0-9, a-f), or the first 32."
        )
    return bytes.fromhex(digits)
