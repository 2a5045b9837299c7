"""The readings that a session's results were calculated from, with their numbers."""

from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from benchmu.evaluation import CorrectedEntries, Evaluation, exclusions_in
from benchmu.session import Session, first_entries, stored_channels
from benchmu.session import events as ev


class UsedReading(NamedTuple):
    """Readings that were taken together share their `number`, which is their round."""

    step: str
    channel: str
    number: int
    t: float
    value: float | None
    unit: str
    status: str
    excluded: bool
    first_entry: str = ""  # what was typed during the run, if that was corrected

    @property
    def shown(self) -> str:
        return self.status if self.value is None else f"{self.value:.12g} {self.unit}"


def retaken_attempts(outline: list[ev.Event]) -> set[int]:
    """The attempts, counted from 1, that were given up for another, at once or later."""
    retaken: set[int] = set()
    latest: dict[str, int] = {}
    attempt, under_way = 0, False
    for event in outline:
        if isinstance(event, ev.StepStarted):
            attempt, under_way = attempt + 1, True
            latest[event.step] = attempt
        elif isinstance(event, ev.Reopened):
            retaken.update(latest[key] for key in event.steps if key in latest)
        elif under_way and isinstance(event, ev.StepEnded | ev.Resumed):
            under_way = False
            if isinstance(event, ev.Resumed) or event.outcome == "retaken":
                retaken.add(attempt)
    return retaken


def recorded_readings(session: Session) -> Iterator[UsedReading]:
    """For a session whose plan is refused: all that was read in the rounds of a measurement."""
    outline = session.outline()
    retaken, excluded = retaken_attempts(outline), exclusions_in(outline)
    with session.understanding():
        units = {name: unit for name, (_, unit) in stored_channels(session.started).items()}
    step, attempt, first, typed = "", 0, 0, first_entries(outline)
    for e in map(CorrectedEntries(outline).corrected, session.events()):
        if isinstance(e, ev.StepStarted):
            step, attempt = e.step, attempt + 1
        elif isinstance(e, ev.MeasuringStarted) and attempt not in retaken:
            first = e.first_round
        elif isinstance(e, ev.MeasuringEnded | ev.StepEnded | ev.Resumed):
            first = 0
        elif isinstance(e, ev.Scan) and 0 < first <= e.round:
            for name, value, detail in zip(e.channels, e.values, e.details, strict=True):
                unit, out = units.get(name, ""), e.round in excluded.get(name, ())
                was = typed.get((name, e.round), "")
                yield UsedReading(step, name, e.round, e.t, value, unit, detail.status, out, was)


def readings_of(session: Session, evaluation: Evaluation) -> Iterator[UsedReading]:
    """In the order taken. Monitoring, settling and attempts that were retaken are left out."""
    spans = {
        span.first_round: (span.last_round, finding.step.name, finding.step.measured_channels)
        for finding in evaluation.findings
        for span in finding.observations.spans
        if span.first_round
    }
    firsts, channels = sorted(spans), evaluation.setup.bench.channels
    excluded, typed = exclusions_in(evaluation.amendments), first_entries(evaluation.amendments)
    for scan in map(CorrectedEntries(evaluation.amendments).corrected, session.events()):
        if type(scan) is not ev.Scan or not (index := bisect_right(firsts, scan.round)):
            continue
        last, step, measured = spans[firsts[index - 1]]
        for name, value, detail in zip(scan.channels, scan.values, scan.details, strict=True):
            if scan.round <= last and name in measured:
                unit, out = channels[name].unit.symbol, scan.round in excluded.get(name, ())
                state = detail.status, out, typed.get((name, scan.round), "")
                yield UsedReading(step, name, scan.round, scan.t, value, unit, *state)
