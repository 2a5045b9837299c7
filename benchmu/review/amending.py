"""Exclusions, corrected entries, notes and sign-offs: appended to a session and sealed."""

from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from benchmu.config.plan import Plan
from benchmu.errors import InputError
from benchmu.evaluation import REVISION, Evaluation, evaluation_of
from benchmu.review.correction import ReviewedSession, review
from benchmu.review.differences import Change, changes_between
from benchmu.review.typed_entries import retyped
from benchmu.review.used_readings import readings_of
from benchmu.review.verification import require_verified
from benchmu.session import (
    Amendment,
    Excluded,
    Issued,
    Noted,
    Sealed,
    Session,
    SessionWriter,
    SignedOff,
    changes_results,
    numbers_in_words,
)
from benchmu.text import nearest, quoted

_LONGEST_TEXT = 4000


@dataclass(frozen=True)
class AmendedSession:
    """`changes` are from the issue before to the new one."""

    reviewed: ReviewedSession
    changes: tuple[Change, ...]

    @property
    def digest(self) -> str:
        return self.reviewed.session.digest.hex()


def exclude(
    path: Path, channel: str, numbers: Iterable[int], *, who: str, why: str
) -> AmendedSession:
    """Leaves readings out of the statistics. Conditions are still judged on every reading.

    Only the present revision can work the results out again, so this issues any correction too.
    """
    who, why = _who(who), _text(why, "An exclusion needs a reason, for the report.")
    reviewed, rounds = _amendable(path), sorted(set(numbers))
    evaluation = reviewed.evaluated("no readings can be excluded")
    _check_exclusion(reviewed.session, evaluation, channel, set(rounds))
    exclusion = partial(Excluded, who=who, why=why, channel=channel, rounds=rounds)
    return _append(reviewed, partial(exclusion, corrects=reviewed.correction is not None))


def correct(
    path: Path, channel: str, number: int, text: str, *, who: str, why: str
) -> AmendedSession:
    """Puts `text`, as typed at a prompt, in place of a typed entry. The first stays in the record.

    For a yes or no, `channel` and `number` are the `step` and `number` that `answers_of` gives.
    """
    who, why = _who(who), _text(why, "A correction needs a reason, for the report.")
    text, reviewed = _text(text, "Give the correct value of the entry."), _amendable(path)
    evaluation = reviewed.evaluated("no entry can be corrected")
    made = retyped(reviewed.session, evaluation, channel, number, text)
    corrects = reviewed.correction is not None
    return _append(reviewed, partial(made, who=who, why=why, corrects=corrects))


def add_note(path: Path, *, who: str, why: str) -> AmendedSession:
    """`why` is the note."""
    note = partial(Noted, who=_who(who), why=_text(why, "The note is empty. Give its text."))
    return _append(_amendable(path), note)


def sign_off(path: Path, *, who: str, why: str = "", corrected: bool = False) -> AmendedSession:
    """It is for the results as issued. With `corrected`, those are issued and signed instead."""
    signature = partial(SignedOff, who=_who(who), why=_text(why), corrects=corrected)
    reviewed = _amendable(path)
    if corrected:
        reviewed.evaluated("there are no corrected results to sign off")
        if reviewed.correction is None:
            raise InputError(f"{path} has no corrected results. Sign off without --corrected.")
    return _append(reviewed, signature)


def _who(name: str) -> str:
    return _text(name, "An amendment needs the name of the person who makes it.")


def _text(text: str, if_empty: str = "") -> str:
    if if_empty and not text.strip():
        raise InputError(if_empty)
    if len(text) > _LONGEST_TEXT:
        raise InputError(f"{quoted(text)} is longer than the limit of {_LONGEST_TEXT} characters.")
    return text.strip()


def _amendable(path: Path) -> ReviewedSession:
    session = Session(path)
    if session.issued() is None:
        raise InputError(
            f"{path} is unfinished, so it cannot be amended. Wait until its run ends. If the run "
            "was interrupted, continue it with `benchmu run --resume`."
        )
    reviewed = review(session)
    # A new seal must not hide what was wrong under the old seal.
    require_verified(reviewed, "it cannot be amended")
    return reviewed


def _check_exclusion(
    session: Session, evaluation: Evaluation, channel: str, numbers: set[int]
) -> None:
    steps = evaluation.setup.plan.steps
    measured = [name for step in steps for name in step.measured_channels]
    if channel not in measured:
        if any(channel in step.conditions for step in steps):
            raise InputError(f"{channel} is a condition, whose readings cannot be excluded.")
        raise InputError(f"No result is read from {quoted(channel)}. {nearest(channel, measured)}")
    if not numbers:
        raise InputError("Give the numbers of the readings to exclude.")
    unseen, touched = set(numbers), set()
    for reading in readings_of(session, evaluation):
        if reading.channel != channel:
            continue
        if reading.number in numbers:
            _check_excludable(reading.number, channel, reading.status, reading.excluded)
            unseen.discard(reading.number)
            touched.add(reading.step)
    if unseen:
        raise InputError(
            f"No result uses reading {quoted(numbers_in_words(unseen))} of {channel}. "
            "`benchmu readings` shows the numbers."
        )
    guarded = _protected_results(evaluation.setup.plan)
    for step in (each for each in steps if each.name in touched):
        if any(m.name in guarded and channel in m.expression.channels for m in step.measurands):
            raise InputError(
                f"{quoted(step.name)} checks a precondition of the test on {channel}, and such "
                "readings cannot be excluded."
            )


def _protected_results(plan: Plan) -> set[str]:
    """Preconditions and checks on a known value, and all that they are calculated from."""
    names: set[str] = set()
    for measurand in reversed([each for step in plan.steps for each in step.measurands]):
        if measurand.of_the_test or measurand.name in names:
            names |= {measurand.name, *measurand.expression.earlier.values()}
    return names


def _check_enough_remain(before: Evaluation, after: Evaluation) -> None:
    """By result, as one that is read from two channels loses a reading with either."""
    for old, new in zip(before.findings, after.findings, strict=True):
        seen = new.observations
        codes = [{each.code for each in finding.found} for finding in (old, new)]
        emptied = "too-few-readings" in codes[1] - codes[0]
        if seen.excluded > old.observations.excluded and (
            seen.excluded >= seen.readings or emptied
        ):
            raise InputError(
                f"That would exclude half or more of the readings of {quoted(new.result.name)}, "
                "or of one of its repeats. "
                "Repeat the test instead."
            )


def _check_excludable(number: int, channel: str, status: str, excluded: bool) -> None:
    if excluded:
        raise InputError(f"Reading {number} of {channel} is excluded already.")
    if status != "ok":
        raise InputError(
            f"Reading {number} of {channel} has the status {quoted(status)}. Only values can be "
            "excluded. Excluding an overload or an open sensor could give a false pass."
        )


def _append(reviewed: ReviewedSession, make: Callable[..., Amendment]) -> AmendedSession:
    session = reviewed.session
    outline, now = session.outline(), datetime.now(UTC)
    t = round(max((now - session.local_start).total_seconds(), outline[-1].t), 6)
    amendment = make(t, now.isoformat())
    last = next(event for event in reversed(outline) if isinstance(event, Issued))
    issue = replace(last, t=t)
    if changes_results(amendment):
        evaluation = evaluation_of(session, amendments=[*outline, amendment])
        if isinstance(amendment, Excluded):
            _check_enough_remain(reviewed.evaluated("no readings can be excluded"), evaluation)
        issue = Issued(t, evaluation.to_json(), REVISION)
    with closing(SessionWriter(session.path, session.length, session.digest)) as writer:
        writer.append([amendment, issue, Sealed(t)])
        writer.commit()
    return AmendedSession(
        review(Session(session.path)), changes_between(last.document, issue.document)
    )
