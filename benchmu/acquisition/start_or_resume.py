"""Beginning a session file, or taking an unfinished one up again."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from benchmu.config import STORED, Setup, Sources
from benchmu.config.files import Place
from benchmu.config.plan import TREATMENT_RECORD
from benchmu.errors import InputError
from benchmu.evaluation import REVISION, Evaluator, evaluator_after, sources_of
from benchmu.session import Connected, Event, Resumed, Session, SessionWriter, Started
from benchmu.text import quoted

_CLOCK_SLACK_S = 2.0


@dataclass(frozen=True)
class OpenSession:
    """`first` is this program's first event, which is on disk and has been evaluated."""

    writer: SessionWriter
    evaluator: Evaluator
    first: Event
    began_with: Mapping[str, Connected] = field(default_factory=dict)  # by instrument


def started_event(
    sources: Sources,
    operator: str,
    sample: str,
    *,
    at: datetime | None = None,
    simulated: bool = False,
    imported_from: str = "",
) -> Started:
    local = at if at and at.tzinfo else (at or datetime.now(UTC)).astimezone()
    offset = local.utcoffset()
    return Started(
        0.0,
        local.astimezone(UTC).isoformat(),
        offset.total_seconds() if offset else 0.0,
        version("benchmu"),
        operator=operator.strip(),
        sample=sample.strip(),
        simulated=simulated,
        imported_from=imported_from,
        revision=REVISION,
        **{name: getattr(sources, name) for name in STORED},
    )


def begin(
    path: Path, setup: Setup, operator: str, sample: str, simulated: bool, plots: bool
) -> OpenSession:
    started = started_event(setup.sources, operator, sample, simulated=simulated)
    return OpenSession(
        SessionWriter.create(path, started), Evaluator(started, setup, plots=plots), started
    )


def as_begun(path: Path, setup: Setup) -> Setup:
    """A run that cited a shared treatment goes on citing it."""
    shared = Session(path).started.records.get(TREATMENT_RECORD)
    if shared is None:
        return setup
    records = {**setup.sources.records, TREATMENT_RECORD: shared}
    return Setup.of(replace(setup.sources, records=records), setup.folder)


def resume(path: Path, setup: Setup, operator: str, sample: str, plots: bool) -> OpenSession:
    session = Session(path)
    outline = session.outline()
    try:
        evaluator = evaluator_after(session, plots=plots)
    except InputError as error:
        if session.revision >= REVISION:
            raise
        raise InputError(
            f"{path} cannot be resumed: an earlier benchmu began it, and this one refuses its plan "
            f"or bench. Start a new session with corrected files. {error.__cause__ or error}"
        ) from error
    _check_same(path, sources_of(session.started), setup.sources)
    evaluator.setup = replace(evaluator.setup, folder=setup.folder)  # for the plan's waveform files
    if evaluator.finished:
        raise InputError(f"{path} is finished and sealed. Only an interrupted run can resume.")
    if sample.strip() not in ("", session.started.sample):
        raise InputError(
            f"{path} is the session of the sample {quoted(session.started.sample)}, not of "
            f"{quoted(sample.strip())}. Start a new session for another sample."
        )
    age = (datetime.now(UTC) - datetime.fromisoformat(session.started.utc)).total_seconds()
    t = round(max(age, evaluator.now), 6)
    if age < evaluator.now - _CLOCK_SLACK_S and not session.started.simulated:
        raise InputError(
            f"{path} cannot be resumed: this PC's clock is {evaluator.now - age:.0f} s before the "
            "last reading, so the length of the break is not known. Set the clock first."
        )
    resumed = Resumed(t, version("benchmu"), operator.strip(), REVISION)
    writer = SessionWriter(path, session.length, session.digest)
    try:
        writer.append([resumed])
        writer.commit()
    except BaseException:
        writer.close()
        raise
    evaluator.feed(resumed)
    # The first connection counts: a later one may be of a unit that a resume refused.
    began_with = {e.instrument: e for e in reversed(outline) if isinstance(e, Connected)}
    return OpenSession(writer, evaluator, resumed, began_with)


def _check_same(path: Path, stored: Sources, given: Sources) -> None:
    """Only the instruments' addresses may have changed, as they do when an adapter is replugged."""

    def without_addresses(text: str) -> object:
        bench = tomllib.loads(text)
        for instrument in bench["instruments"].values():
            instrument.pop("resource", None)
        return bench

    differing = {
        given.plan_name: tomllib.loads(stored.plan_text) != tomllib.loads(given.plan_text),
        given.bench_name: without_addresses(stored.bench_text)
        != without_addresses(given.bench_text),
        "a parameter": dict(stored.parameters) != dict(given.parameters),
    }
    for name, differs in differing.items():
        if differs:
            raise Place(str(path)).error(
                f"{name} is not as it was when the run began. Resume with the same plan, bench "
                "and parameters, or start a new session."
            )
