"""Evaluating a stored session."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from benchmu.config import Setup
from benchmu.errors import InputError
from benchmu.evaluation.corrected_entries import CorrectedEntries
from benchmu.evaluation.evaluation import Evaluation
from benchmu.evaluation.evaluator import Evaluator, sources_of
from benchmu.evaluation.revisions import REVISION
from benchmu.evaluation.statistics.rows import Exclusions
from benchmu.session import Event, Excluded, Session, Started


def exclusions_in(events: Iterable[Event]) -> Exclusions:
    excluded: dict[str, set[int]] = {}
    for event in events:
        if isinstance(event, Excluded):
            excluded.setdefault(event.channel, set()).update(map(int, event.rounds))
    return excluded


def check_revision(session: Session) -> None:
    """This evaluation may have errors that a later one corrected, so it must not judge."""
    if session.revision > REVISION:
        session.check_chain()
        raise InputError(
            f"{session.path} was evaluated by a newer benchmu (revision {session.revision} of the "
            f"evaluation; this one has revision {REVISION}). Its records are whole and chained, "
            "but its results cannot be checked here. Update benchmu."
        )


def recorded_setup(session: Session) -> Setup:
    """The plan and the bench as they were on the day."""
    check_revision(session)
    try:
        with session.understanding():
            return Setup.of(sources_of(session.started))
    except InputError as error:
        raise InputError(
            f"{session.path} contains a plan or bench that this benchmu cannot read. If a newer "
            "one "
            f"wrote it, update benchmu. {error}"
        ) from error


def amended_evaluator(
    started: Started, setup: Setup, amendments: Sequence[Event], *, plots: bool = False
) -> Evaluator:
    """One that has seen nothing yet, and will apply these exclusions and corrected entries."""
    exclusions, corrected_entries = exclusions_in(amendments), CorrectedEntries(amendments)
    return Evaluator(started, setup, exclusions, plots=plots, corrected_entries=corrected_entries)


def evaluator_after(
    session: Session, *, plots: bool = False, amendments: Sequence[Event] | None = None
) -> Evaluator:
    """An evaluator that has seen the whole session. `amendments` stand in for the session's own."""
    with session.understanding():
        made = session.outline() if amendments is None else amendments
        evaluator = amended_evaluator(session.started, recorded_setup(session), made, plots=plots)
        for event in session.events():
            evaluator.feed(event)
    return evaluator


def evaluation_of(
    session: Session, *, plots: bool = False, amendments: Sequence[Event] | None = None
) -> Evaluation:
    with session.understanding():
        return evaluator_after(session, plots=plots, amendments=amendments).evaluation()


def replay(path: str | Path) -> Evaluation:
    """The results of a session file, worked out again from its readings."""
    return evaluation_of(Session(Path(path)))
