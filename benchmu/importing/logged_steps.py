"""A plan's steps played through on the rows of a log, as the events that a run would have had."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from benchmu.acquisition.run_state import StepCut
from benchmu.acquisition.settling_rule import SettlingRule
from benchmu.acquisition.trips import beyond_trip
from benchmu.config.plan.steps import Settling, Step
from benchmu.conformity.decision import PASSES
from benchmu.evaluation.evaluator import Evaluator
from benchmu.evaluation.revisions import REVISION
from benchmu.evaluation.statistics.settling import SettlingWatch
from benchmu.importing.levels import LevelHistory, Look, course_of
from benchmu.importing.stretches import Stretch
from benchmu.logfiles.cells import Below
from benchmu.logfiles.log import LogRow
from benchmu.session import events as ev
from benchmu.session.writer import SessionWriter
from benchmu_drivers.readings import Status

_EVENTS_PER_COMMIT = 10_000
# From one look ahead to the next: a share of the window, or in a long log of the time so far.
_AHEAD, _AHEAD_OF_ALL = 0.1, 0.002
_ANSWERED = "The question was answered at the import."


@dataclass(frozen=True)
class Feed:
    """One channel in one step. `sparse`: it is logged only in some rows, and blank between."""

    name: str
    instrument: str
    position: int  # among a row's values
    column: int
    detail: ev.Detail
    sparse: bool
    floor: float = 0.0  # under which the instrument shows zero


class Cursor:
    """A log's rows. It starts again from the top only where a step goes back in time."""

    def __init__(self, rows: Callable[[], Iterator[LogRow]]) -> None:
        self._restart = rows
        self._rows: Iterator[LogRow] = iter(())
        self._passed = math.inf
        self.next: LogRow | None = None

    def seek(self, t: float, sparse: Sequence[Feed]) -> list[tuple[LogRow, Feed]]:
        """Goes to the first row from `t` on. Returns where each of `sparse` was last logged."""
        if sparse or self._passed >= t:
            self._rows, self._passed = self._restart(), -math.inf
            self.next = next(self._rows, None)
        latest: dict[str, tuple[LogRow, Feed]] = {}
        for row in self.until(math.nextafter(t, -math.inf)):
            latest |= {feed.name: (row, feed) for feed in sparse if not _is_blank(row, feed)}
        return list(latest.values())

    def apart(self, stretch: Stretch) -> Iterator[LogRow]:
        """A pass of its own, which leaves the cursor where it is."""
        rows = takewhile(lambda row: row.t <= stretch.end, self._restart())
        return (row for row in rows if row.t >= stretch.start)

    def until(self, t: float) -> Iterator[LogRow]:
        while (row := self.next) is not None and row.t <= t:
            self.next, self._passed = next(self._rows, None), row.t
            yield row


class Player:
    def __init__(
        self,
        writer: SessionWriter,
        evaluator: Evaluator,
        cursor: Cursor,
        report: Callable[[int], None],
    ) -> None:
        """`report` is told now and then how many rows have been played."""
        self._report = report
        self._played = 0
        self._writer = writer
        self._evaluator = evaluator
        self._cursor = cursor
        self._unsaved: list[ev.Event] = []
        self._trips = evaluator.setup.plan.trips
        self._scans: Mapping[str, Sequence[Feed]] = {}
        self._settled: dict[Stretch, tuple[float, LevelHistory]] = {}

    def record(self, event: ev.Event) -> None:
        self._evaluator.feed(event)
        self._unsaved.append(event)
        if len(self._unsaved) >= _EVENTS_PER_COMMIT:
            self._save()
            self._report(self._played)

    def finish(self, outcome: ev.RunOutcome, reason: str, t: float) -> None:
        self._evaluator.feed(finished := ev.Finished(t, outcome, reason))
        issued = ev.Issued(t, self._evaluator.evaluation().to_json(), REVISION)
        self._unsaved += [finished, issued, ev.Sealed(t)]
        self._save()

    def pass_over(self, step: Step) -> None:
        """A step that takes no readings: it sets something, or calculates."""
        self.record(ev.StepStarted(self._evaluator.now, step.key))
        self.record(ev.StepEnded(self._evaluator.now, "done"))

    def play(
        self,
        step: Step,
        stretch: Stretch,
        feeds: Sequence[Feed],
        connections: Sequence[ev.Connected],
        objection: Callable[[Stretch], str],
        answer: bool | None = None,
    ) -> ev.StepEnded:
        """The stretch must have a row. `objection` is asked about the part that was judged."""
        # A step that shares its rows with one that settled is judged from there on.
        start, course = self._settled.get(stretch, (stretch.start, LevelHistory()))
        start = stretch.start if step.settling else start
        sparse = [feed for feed in feeds if feed.sparse and feed.name in step.conditions]
        earlier = self._cursor.seek(start, sparse)
        first = self._cursor.next
        t = first.t if first else self._evaluator.now
        for connection in connections:
            known = self._evaluator.equipment(connection.instrument).connection
            if known is None or replace(known, t=connection.t) != connection:
                self.record(replace(connection, t=t))
        self._scans = {
            name: [feed for feed in feeds if feed.instrument == name]
            for name in dict.fromkeys(feed.instrument for feed in feeds)
        }
        self.record(ev.StepStarted(t, step.key))
        for row, feed in earlier:
            if first and _is_blank(first, feed):
                self._scan(row, [feed], 0)
        outcome: ev.StepOutcome = "done"
        account = [f"The stretch {stretch.text} was chosen."] if stretch.text else []
        try:
            if step.settling and first:
                last, course = self._settle(step.settling, stretch, first)
                self._settled[stretch] = math.nextafter(last.t, math.inf), course
                account.append(f"Lines {first.line} to {last.line} of the log were settling.")
            if step.measured_channels or step.treatment or answer is not None:
                first, last = self._measure(stretch, sparse, answer)
                account.append(_ANSWERED if step.observation else _judged(first, last))
                if reason := self._left(course) or objection(Stretch(first.t, last.t)):
                    raise StepCut("failed", reason)
        except StepCut as cut:
            outcome = cut.outcome
            account.append(cut.reason)
        ended = ev.StepEnded(self._evaluator.now, outcome, " ".join(account))
        self.record(ended)
        return ended

    def _settle(
        self, settling: Settling, stretch: Stretch, first: LogRow
    ) -> tuple[LogRow, LevelHistory]:
        attempt, patience = self._evaluator.attempt, self._evaluator.setup.plan.patience
        assert attempt
        rule = SettlingRule(attempt, settling, patience, first.t)
        course = course_of(self._looks(rule.watch.afresh(), settling, stretch), settling)
        if course.switched_on is not None:
            rule = SettlingRule(attempt, settling, patience, course.switched_on)
        for row in self._cursor.until(stretch.end):
            self._play(row)
            if row.t < course.warming_until or not rule.look_is_due(row.t):
                continue
            if rule.may_begin(state := rule.watch.state(), row.t):
                self.record(ev.Settled(row.t, state.round))
                return row, course
        sentence = rule.watch.state().sentence
        raise StepCut("failed", f"The log ends before it has settled: {sentence}")

    def _looks(self, watch: SettlingWatch, settling: Settling, stretch: Stretch) -> Iterator[Look]:
        """Ahead over the whole stretch. Nothing of it is recorded."""
        channels = watch.rows.channels
        feeds = [feed for own in self._scans.values() for feed in own if feed.name in channels]
        began, next_look, row = None, -math.inf, None
        for number, row in enumerate(self._cursor.apart(stretch), start=1):
            watch.rows.add(_scan_of(row, feeds, number))
            began = row.t if began is None else began
            if row.t >= next_look:
                next_look = row.t + max(settling.window * _AHEAD, (row.t - began) * _AHEAD_OF_ALL)
                yield Look(row.t, row.line, watch.state())
        if row:
            yield Look(row.t, row.line, watch.state())

    def _left(self, course: LevelHistory) -> str:
        findings = self._evaluator.present_findings() if course.left_after else []
        if course.left_after is None or not any(f.result.verdict in PASSES for f in findings):
            return ""
        return (
            f"The readings had settled, but left that level after line {course.left_after.line}. "
            "Choose the part of the log that is the test with --stretch."
        )

    def _measure(
        self, stretch: Stretch, sparse: Sequence[Feed], answer: bool | None
    ) -> tuple[LogRow, LogRow]:
        first = last = self._cursor.next
        if first is None or last is None or first.t > stretch.end:
            raise StepCut("failed", "The log ends just as it has settled, with no readings left.")
        self.record(ev.MeasuringStarted(first.t, self._played + 1))
        for last in self._cursor.until(stretch.end):
            self._play(last)
        if answer is not None:
            self.record(ev.Observed(last.t, answer))
        self.record(ev.MeasuringEnded(last.t))
        waiting = [feed for feed in sparse if _is_blank(last, feed)]
        for row in self._cursor.until(math.inf) if waiting else ():
            for feed in [feed for feed in waiting if not _is_blank(row, feed)]:
                self._scan(row, [feed], 0)
                waiting.remove(feed)
            if not waiting:
                break
        return first, last

    def _play(self, row: LogRow) -> None:
        self._played += 1
        for feeds in self._scans.values():
            present = [feed for feed in feeds if not (feed.sparse and _is_blank(row, feed))]
            if present:
                self._scan(row, present, self._played)

    def _scan(self, row: LogRow, feeds: Sequence[Feed], number: int) -> None:
        self.record(scan := _scan_of(row, feeds, number))
        if self._trips:
            self._check_trips(scan, row.line)

    def _check_trips(self, scan: ev.Scan, line: int) -> None:
        channels = self._evaluator.setup.bench.channels
        for name, value, detail in zip(scan.channels, scan.values, scan.details, strict=True):
            if (limits := self._trips.get(name)) is None:
                continue
            reason = beyond_trip(channels[name], limits, value, detail.range)
            if detail.status == Status.OVERLOAD:
                reason = f"{name} tripped: it is overloaded."
            if reason:
                raise StepCut("aborted", f"{reason} That is on line {line} of the log.")

    def _save(self) -> None:
        self._writer.append(self._unsaved)
        self._writer.commit()
        self._unsaved = []


def _scan_of(row: LogRow, feeds: Sequence[Feed], number: int) -> ev.Scan:
    names, texts = [], []
    values: list[float | None] = []
    details = []
    for feed in feeds:
        cell = row.values[feed.position]
        if feed.floor and cell == 0:
            cell = Below(feed.floor)
        names.append(feed.name)
        texts.append(row.cells[feed.column].strip())
        if isinstance(cell, float):
            values.append(cell)
            details.append(feed.detail)
        else:
            values.append(None)
            details.append(_without_value(cell, feed.detail))
    raw = f"line {row.line}: {'; '.join(texts)}"
    instrument, t = feeds[0].instrument, row.t
    return ev.Scan(t, instrument, t, number, tuple(names), tuple(values), tuple(details), raw)


def _judged(first: LogRow, last: LogRow) -> str:
    return f"Lines {first.line} to {last.line} of the log were judged."


def _is_blank(row: LogRow, feed: Feed) -> bool:
    return not row.cells[feed.column].strip()


def _without_value(cell: Status | Below, usual: ev.Detail) -> ev.Detail:
    if isinstance(cell, Below):
        context = {**(usual.context or {}), "bound": cell.bound}
        return usual._replace(status=Status.BELOW.value, context=context)
    return ev.Detail(cell.value, usual.range)
