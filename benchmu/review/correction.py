"""Results that an earlier revision of the evaluation issued, beside those of the present one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from benchmu.conformity import Verdict
from benchmu.errors import InputError
from benchmu.evaluation import (
    REVISION,
    Evaluation,
    check_revision,
    corrections_since,
    evaluation_of,
)
from benchmu.review.differences import Change, Document, changes_between
from benchmu.review.stored_results import check_readable, verdict_word
from benchmu.session import (
    AmendmentEntry,
    Qualification,
    Session,
    entries_of,
    qualifications,
    unfinished_document,
)

_NO_RESULT = "There is no corrected result, and the issued result cannot be confirmed."


@dataclass(frozen=True)
class Correction:
    """With a `refusal` the session's files can no longer be evaluated, and `new` is all invalid."""

    revision: int
    issued: Document
    new: Document
    refusal: str = ""

    @cached_property
    def changes(self) -> tuple[Change, ...]:
        return changes_between(self.issued, self.new)

    @property
    def verdict_changed(self) -> bool:
        overall = self.issued["verdict"] != self.new["verdict"]
        return overall or any(change.verdict_changed for change in self.changes)

    @property
    def word(self) -> str:
        return "NOT CONFIRMED" if self.refusal else "CORRECTED"

    @property
    def summary(self) -> str:
        if self.issued["status"] == "unfinished":
            return (
                f"An earlier benchmu began this run. This version refuses its plan or bench, so "
                f"the run has no results and cannot be resumed. The reason: {self.refusal}"
            )
        issued = f"An earlier benchmu issued the verdict {verdict_word(self.issued['verdict'])}."
        if self.refusal:
            return (
                f"{issued} This version refuses the plan or bench in the session, so there is no "
                "corrected result, and the issued results cannot be confirmed. The reason: "
                f"{self.refusal}"
            )
        now = verdict_word(self.new["verdict"])
        if self.issued["verdict"] == self.new["verdict"]:
            outcome = f"the verdict is still {now}, but results differ"
        else:
            outcome = f"the same readings give {now}"
        return (
            f"{issued} The evaluation has been corrected since then, and {outcome}. The "
            "corrected results have not been issued or signed off."
        )

    @property
    def reasons(self) -> tuple[str, ...]:
        """All that was corrected since. Which of it affects this session is not known."""
        return corrections_since(self.revision)

    @property
    def reasons_heading(self) -> str:
        return f"Corrections from revision {self.revision} to revision {REVISION} of the evaluation"

    def to_json(self) -> dict[str, Any]:
        return {
            "issued_revision": self.revision,
            "revision": REVISION,
            "issued_verdict": self.issued["verdict"],
            "verdict": self.new["verdict"],
            "verdict_changed": self.verdict_changed,
            "changes": [change.to_json() for change in self.changes if change.verdict_changed],
            "summary": self.summary,
            "reasons": list(self.reasons),
            "refusal": self.refusal or None,
        }


@dataclass(frozen=True)
class ReviewedSession:
    """A session as this benchmu sees it. Only a refused session has no `evaluation`."""

    session: Session
    evaluation: Evaluation | None
    correction: Correction | None

    @cached_property
    def document(self) -> Document:
        """The present results."""
        if self.correction:
            return self.correction.new
        assert self.evaluation
        return self.evaluation.to_json()

    @cached_property
    def amendments(self) -> tuple[AmendmentEntry, ...]:
        return entries_of(self.session.outline())

    @cached_property
    def qualifications(self) -> list[Qualification]:
        return qualifications(self.document, self.amendments)

    def evaluated(self, purpose: str) -> Evaluation:
        """For work that needs the plan. `purpose` completes the sentence of the error."""
        if self.evaluation is None:
            assert self.correction
            raise InputError(
                f"{self.session.path} contains a plan or bench that this benchmu refuses, so "
                f"{purpose}. Repeat the test with corrected files. The reason: "
                f"{self.correction.refusal}"
            )
        return self.evaluation

    def to_json(self) -> dict[str, Any]:
        """As in a what-if, `verdict` and `results` are always those of the present revision."""
        document = dict(self.document)
        if retyped := [each.sentence for each in self.amendments if each.kind == "corrected-entry"]:
            document["corrected_entries"] = retyped
        if self.correction is None:
            return document
        issued, correction = dict(self.correction.issued), self.correction.to_json()
        return {**document, "issued": issued, "correction": correction}


def review(session: Session, *, plots: bool = False) -> ReviewedSession:
    """Raises DamagedSession for an altered file, whichever revision issued it."""
    check_revision(session)
    if session.revision == REVISION:
        return ReviewedSession(session, evaluation_of(session, plots=plots), None)
    issued = session.issued()
    with session.understanding():
        if issued is not None:
            check_readable(issued)
        try:
            evaluation = evaluation_of(session, plots=plots)
        except InputError as error:
            session.check_chain()  # which also raises again what was wrong with the file itself
            issued = issued or unfinished_document(session.started, session.outline())
            refusal = str(error.__cause__ or error)
            return ReviewedSession(
                session, None, Correction(session.revision, issued, _voided(issued), refusal)
            )
        if issued is None:
            return ReviewedSession(session, evaluation, None)
        correction = Correction(session.revision, issued, evaluation.to_json())
        differs = correction.verdict_changed or any(each.restated for each in correction.changes)
        return ReviewedSession(session, evaluation, correction if differs else None)


def _voided(issued: Document) -> Document:
    void = {"verdict": Verdict.INVALID.value, "reasons": [_NO_RESULT]}
    undecided = {"probability_of_conformity": None, "specific_risk": None}
    results = [{**each, **void, **undecided} for each in issued["results"]]
    return {**issued, **void, "results": results}
