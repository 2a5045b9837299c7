"""Every reading of a session, with the part that it played."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from benchmu.config import Setup
from benchmu.evaluation import CorrectedEntries, exclusions_in
from benchmu.review import retaken_attempts
from benchmu.session import Session, first_entries, stored_channels
from benchmu.session import events as ev

Use = Literal[
    "used", "excluded", "unusable", "retaken", "settling", "monitoring", "waveform", "recorded"
]


class ExportedReading(NamedTuple):
    """The field names are the columns of every export: add to them, never change them."""

    time: datetime | None  # None for a log without a date or a clock
    elapsed: float
    instrument: str
    channel: str
    value: float | None
    unit: str
    status: str = "ok"
    bound: float | None = None
    range: float | None = None
    resolution: float | None = None
    step: str = ""
    round: int | None = None
    use: Use = "monitoring"
    first_entry: str = ""  # what was typed during the run, if `value` is a correction of it


def every_reading(session: Session, setup: Setup | None) -> Iterator[ExportedReading]:
    """In the order of the record, holding back no more than the round under way.

    Without a `setup`, which is then refused, the part that a reading played is not known.
    """
    uses = _ReadingUses(session, setup)
    for event in session.events():
        if type(event) is ev.Scan:
            yield from uses.scan(event)
        elif isinstance(event, ev.Waveform):
            yield from uses.samples(event)
        else:
            yield from uses.event(event)
    yield from uses.release()


class _ReadingUses:
    """A reading is used only with the rest of its round, so its use is known when that ends."""

    def __init__(self, session: Session, setup: Setup | None) -> None:
        outline = session.outline()
        self._start = None if session.started.vague_start else session.started.local_start
        self._planned = setup is not None
        self._steps = {step.key: step for step in setup.plan.steps} if setup else {}
        if setup:
            channels = setup.bench.channels.items()
            self._channels = {name: (each.instrument, each.unit.symbol) for name, each in channels}
        else:
            with session.understanding():
                self._channels = stored_channels(session.started)
        self._units = {name: unit for name, (_, unit) in self._channels.items()}
        self._exclusions = exclusions_in(outline)
        self._corrected_entries, self._first_entries = (
            CorrectedEntries(outline),
            first_entries(outline),
        )
        self._retaken = retaken_attempts(outline)
        self._attempt = 0
        self._first_round: int | None = None
        self._measuring = False
        self._round = 0
        self._held: list[ExportedReading] = []
        self._row: dict[str, ExportedReading] = {}
        self._enter("")

    def event(self, event: ev.Event) -> list[ExportedReading]:
        match event:
            case ev.StepStarted():
                self._attempt += 1
                self._enter(event.step)
            case ev.MeasuringStarted():
                self._first_round, self._measuring = event.first_round, True
            case ev.MeasuringEnded():
                self._measuring = False
            case ev.StepEnded() | ev.Resumed():
                released = self.release()
                self._enter("")
                return released
        return []

    def scan(self, scan: ev.Scan) -> list[ExportedReading]:
        time = self._start and self._start + timedelta(seconds=scan.t)
        step, scan = self._step, self._corrected_entries.scan(scan)
        readings = [
            ExportedReading(
                *(time, scan.t, scan.instrument, name, value, self._units.get(name, "")),
                detail.status,
                (detail.context or {}).get("bound") if detail.status == "below" else None,
                *(detail.range, detail.resolution, step, scan.round or None),
                self._use(name, scan.round),
                self._first_entries.get((name, scan.round), ""),
            )
            for name, value, detail in zip(scan.channels, scan.values, scan.details, strict=True)
        ]
        measured = {each.channel: each for each in readings if each.use == "used"}
        released = self.release() if measured and scan.round != self._round else []
        if measured:
            self._round = scan.round
            self._row |= measured
        self._held += readings
        return released + (self.release() if len(self._row) in (0, len(self._measured)) else [])

    def samples(self, waveform: ev.Waveform) -> Iterator[ExportedReading]:
        """They keep their spacing, and begin at the moment when the file was read."""
        name, step = waveform.channel, self._step
        instrument, unit = self._channels.get(name, ("", ""))
        use: Use = "retaken" if self._attempt in self._retaken else "waveform"
        for own_time, value in zip(waveform.times, waveform.samples, strict=True):
            t = waveform.t + own_time - waveform.times[0]
            time = self._start and self._start + timedelta(seconds=t)
            yield ExportedReading(time, t, instrument, name, value, unit, step=step, use=use)

    def release(self) -> list[ExportedReading]:
        held, row = self._held, self._row
        self._held, self._row = [], {}
        good = {name for name, each in row.items() if (each.value, each.bound) != (None, None)}
        kept = {name for name in good if self._round not in self._exclusions.get(name, ())}
        whole = len(row) == len(self._measured)
        used = {name for inputs in self._inputs if whole and inputs <= kept for name in inputs}
        return [
            each._replace(use="excluded" if each.channel in good - kept else "unusable")
            if each.use == "used" and each.channel not in used
            else each
            for each in held
        ]

    def _enter(self, key: str) -> None:
        step = self._steps.get(key)
        self._step, self._first_round, self._measuring = key, None, False
        self._measured = set(step.measured_channels if step else ())
        self._settling = set(step.settling_channels if step else ())
        self._inputs = [set(m.expression.channels) for m in step.measurands] if step else []

    def _use(self, channel: str, number: int) -> Use:
        """Whether a "used" reading really was is decided on release."""
        if not self._planned:
            if number in self._exclusions.get(channel, ()):
                return "excluded"
            return "retaken" if self._step and self._attempt in self._retaken else "recorded"
        if self._first_round is None or number < self._first_round:
            return "settling" if number and channel in self._settling else "monitoring"
        if not (self._measuring and channel in self._measured):
            return "monitoring"
        return "retaken" if self._attempt in self._retaken else "used"
