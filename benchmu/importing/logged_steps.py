"""A log as the sequencer's source of readings. `StepSource` describes the methods."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from benchmu.acquisition import StepCut, beyond_trip, run_steps
from benchmu.config.plan import Settling, Step, Treatment
from benchmu.conformity import PASSES
from benchmu.evaluation import REVISION, Evaluator
from benchmu.evaluation.statistics import SettlingWatch
from benchmu.importing.levels import LevelHistory, SettlingCheck, fall_before, level_history
from benchmu.importing.row_cursor import RowCursor, StepChannel, is_blank, scan_of
from benchmu.importing.stretches import Stretch
from benchmu.logfiles import LogRow
from benchmu.session import SessionWriter
from benchmu.session import events as ev
from benchmu_drivers.readings import Status

_EVENTS_PER_COMMIT = 10_000
# From one look ahead to the next: a share of the window, or in a long log of the time so far.
_AHEAD, _AHEAD_OF_ALL = 0.1, 0.002
_NEW_TEST = 0.1  # of the window; a shorter excursion does not end a test


@dataclass(frozen=True)
class StepRows:
    """What the log and the user supply for one step. The stretch must contain a row."""

    stretch: Stretch
    channels: Sequence[StepChannel]
    connections: Sequence[ev.Connected]
    answer: bool = False  # to the step's question, if it has one


class LoggedSteps:
    """Its time is that of the row that it has reached."""

    def __init__(
        self,
        writer: SessionWriter,
        evaluator: Evaluator,
        cursor: RowCursor,
        rows_for: Callable[[Step], StepRows | None],
        contradiction_in: Callable[[Stretch], str],
        report: Callable[[int], None],
    ) -> None:
        """`report` is told from time to time how many rows have been used."""
        self.evaluator = evaluator
        self.account: list[str] = []  # which lines each step used
        self.latest = 0.0  # when the steps so far ended
        self._writer = writer
        self._cursor = cursor
        self._rows_for = rows_for
        self._contradiction_in = contradiction_in
        self._report = report
        self._trips = evaluator.setup.plan.trips
        self._t = 0.0
        self._round = 0
        self._unsaved: list[ev.Event] = []
        self._settled: dict[Stretch, tuple[float, LevelHistory]] = {}
        # The rest describes the present step.
        self._rows = StepRows(Stretch(), (), ())
        self._scans: Mapping[str, Sequence[StepChannel]] = {}  # by instrument
        self._slow_conditions: list[StepChannel] = []
        self._earlier_values: list[tuple[LogRow, StepChannel]] = []
        self._levels = LevelHistory()
        self._used: list[LogRow] = []  # the first row, and the last row so far
        self._sentences: list[str] = []

    def run(self) -> None:
        """Takes every step, and seals the session."""
        tripped = run_steps(self)
        t = self.latest
        self.evaluator.feed(end := ev.Finished(t, "aborted" if tripped else "completed", tripped))
        issued = ev.Issued(t, self.evaluator.evaluation().to_json(), REVISION)
        self._unsaved += [end, issued, ev.Sealed(t)]
        self._save()

    def add(self, event: ev.Event) -> None:
        self.evaluator.feed(event)
        self._unsaved.append(event)
        if len(self._unsaved) >= _EVENTS_PER_COMMIT:
            self._save()
            self._report(self._round)

    def now(self) -> float:
        return self._t

    def record(self, kind: Callable[..., ev.Event], *fields: Any) -> None:
        self.add(kind(self._t, *fields))

    def show(self, activity: str) -> None:
        """An import shows only its progress."""

    def begin(self, step: Step) -> None:
        self._t, self._sentences = self.evaluator.now, []
        if (rows := self._rows_for(step)) is None:
            return
        self._rows, stretch = rows, rows.stretch
        if stretch.text:
            self._sentences.append(f"The stretch {stretch.text} was chosen.")
        # A step that shares its rows with a step that settled is judged from there on.
        start, self._levels = self._settled.get(stretch, (stretch.start, LevelHistory()))
        self._slow_conditions = [c for c in rows.channels if c.sparse and c.name in step.conditions]
        self._earlier_values = self._cursor.seek(
            stretch.start if step.settling else start, self._slow_conditions
        )
        if first := self._cursor.next:
            self._t = first.t
        for connection in rows.connections:
            known = self.evaluator.equipment(connection.instrument).connection
            if known is None or replace(known, t=connection.t) != connection:
                self.add(replace(connection, t=self._t))
        self._scans = {
            name: [each for each in rows.channels if each.instrument == name]
            for name in dict.fromkeys(each.instrument for each in rows.channels)
        }

    def prepare(self, step: Step) -> None:
        """A log cannot show settings, prompts or waits. The connection's notes say so."""

    def read_conditions(self, step: Step) -> None:
        if self.evaluator.sample.first_ambient is None:
            self._read_first_ambient(step)
        for row, channel in self._earlier_values:
            if self._cursor.next and is_blank(self._cursor.next, channel):
                self._scan(row, [channel], 0)

    def settling_start(self, settling: Settling, watch: SettlingWatch) -> float:
        self._levels = level_history(self._looks_ahead(watch.empty_copy(), settling), settling)
        if self._rows.stretch.start > -math.inf and any(x.largest_fall for x in settling.criteria):
            self._levels = replace(
                self._levels, highest_before=self._highest_before(watch, settling)
            )
        return self._t if self._levels.switched_on is None else self._levels.switched_on

    def ready_to_measure(self, step: Step) -> bool:
        return True

    def settle(self, settling: Settling, watch: SettlingWatch, settled: Callable[[], bool]) -> None:
        for row in self._read_rows():
            if row.t >= self._levels.warming_until and settled():
                self._settled[self._rows.stretch] = math.nextafter(row.t, math.inf), self._levels
                self._sentences.append(f"{self._lines_used()} were settling.")
                return
        raise StepCut("failed", f"The log ends before it has settled: {watch.state().sentence}")

    def first_round(self) -> int:
        first = self._cursor.next
        if first is None or first.t > self._rows.stretch.end:
            raise StepCut("failed", "The log has no readings after it has settled.")
        self._t = first.t
        return self._round + 1

    def answer(self, question: str) -> bool:
        self._read_all_rows()
        return self._rows.answer

    def treat(self, step: Step, treatment: Treatment) -> None:
        self._read_all_rows()

    def measure(self, step: Step) -> None:
        self._read_all_rows()

    def confirm_conditions(self, step: Step) -> None:
        first, last = self._used
        waiting = [each for each in self._slow_conditions if is_blank(last, each)]
        for row in self._cursor.until(math.inf) if waiting else ():
            for channel in [each for each in waiting if not is_blank(row, each)]:
                self._scan(row, [channel], 0)
                waiting.remove(channel)
            if not waiting:
                break
        if step.observation:
            self._sentences.append("The question was answered at the import.")
        else:
            self._sentences.append(f"{self._lines_used()} were judged.")
        if reason := self._level_was_left() or self._contradiction_in(Stretch(first.t, last.t)):
            raise StepCut("failed", reason)

    def end(self, step: Step, cut: StepCut | None) -> str:
        self._t = self.evaluator.now
        if reason := " ".join([*self._sentences, cut.reason] if cut else self._sentences):
            self.account.append(f"{step.key}: {reason}")
            self.latest = max(self.latest, self._t)
        return reason

    def _looks_ahead(self, watch: SettlingWatch, settling: Settling) -> Iterator[SettlingCheck]:
        """Covers the whole stretch, and records nothing."""
        wanted = watch.rows.channels
        channels = [each for own in self._scans.values() for each in own if each.name in wanted]
        began, next_look, row = None, -math.inf, None
        for number, row in enumerate(self._cursor.read_ahead(self._rows.stretch), start=1):
            watch.rows.add(scan_of(row, channels, number))
            began = row.t if began is None else began
            if row.t >= next_look:
                next_look = row.t + max(settling.window * _AHEAD, (row.t - began) * _AHEAD_OF_ALL)
                yield SettlingCheck(row.t, row.line, watch.state())
        if row:
            yield SettlingCheck(row.t, row.line, watch.state())

    def _read_first_ambient(self, step: Step) -> None:
        """The sample may have warmed the sensor of the room before the stretch began."""
        name = self.evaluator.setup.bench.ambient
        ambient = next((each for each in self._rows.channels if each.name == name), None)
        if ambient is None or not (step.settling or ambient.name in step.measured_channels):
            return
        condition = step.conditions.get(ambient.name)
        for row in self._cursor.read_ahead(Stretch(end=math.nextafter(self._t, -math.inf))):
            value = row.values[ambient.position]
            if isinstance(value, float) and (
                condition is None or condition.requirement.limits.contains(value)
            ):
                self._scan(row, [ambient], 0)
                return

    def _highest_before(self, watch: SettlingWatch, settling: Settling) -> tuple[float, ...]:
        """Of each settling expression, since a logged condition was last outside its limits."""
        assert self.evaluator.attempt is not None
        conditions, before = self.evaluator.attempt.step.conditions, watch.empty_copy()
        channels = [each for each in self._rows.channels if each.name in watch.rows.channels]
        logged = [each for each in self._rows.channels if each.name in conditions]
        rows = self._cursor.read_ahead(Stretch(end=self._rows.stretch.start))
        met_at = -math.inf
        for number, row in enumerate(rows, start=1):
            values = ((conditions[each.name], row.values[each.position]) for each in logged)
            if all(c.requirement.limits.contains(x) for c, x in values if isinstance(x, float)):
                before.rows.add(scan_of(row, channels, number))
                met_at = row.t
            elif row.t - met_at > _NEW_TEST * settling.window:
                before = watch.empty_copy()
        return tuple(trend.highest for trend in before.state().trends)

    def _level_was_left(self) -> str:
        attempt, reason = self.evaluator.attempt, ""
        if look := self._levels.left_after:
            reason = (
                f"The readings had settled, but left that level after line {look.line}. "
                "Choose the part of the log that is the test with --stretch."
            )
        elif self._levels.highest_before and attempt and attempt.settling and attempt.step.settling:
            trends = attempt.settling.state().trends
            reason = fall_before(self._levels.highest_before, trends, attempt.step.settling)
        findings = self.evaluator.present_findings() if reason else ()
        return reason if any(each.result.verdict in PASSES for each in findings) else ""

    def _lines_used(self) -> str:
        return f"Lines {self._used[0].line} to {self._used[1].line} of the log"

    def _read_all_rows(self) -> None:
        for _ in self._read_rows():
            pass

    def _read_rows(self) -> Iterator[LogRow]:
        """Records each row that is left in the stretch, and then yields it."""
        first = None
        for row in self._cursor.until(self._rows.stretch.end):
            first = first or row
            self._t, self._used = row.t, [first, row]
            self._round += 1
            for own in self._scans.values():
                if present := [each for each in own if not (each.sparse and is_blank(row, each))]:
                    self._scan(row, present, self._round)
            yield row

    def _scan(self, row: LogRow, channels: Sequence[StepChannel], number: int) -> None:
        self.add(scan := scan_of(row, channels, number))
        if self._trips:
            self._check_trips(scan, row.line)

    def _check_trips(self, scan: ev.Scan, line: int) -> None:
        channels = self.evaluator.setup.bench.channels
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
