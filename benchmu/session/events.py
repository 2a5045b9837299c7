"""Everything that can happen in a run. `t` is seconds from the session's start.

The class and field names are the session format: add to them, with defaults, and never rename.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from typing import Any, Literal, NamedTuple

from benchmu_drivers.readings import Setting

StepOutcome = Literal["done", "skipped", "retaken", "failed", "aborted"]
RunOutcome = Literal["completed", "aborted"]


@dataclass(frozen=True, slots=True)
class Event:
    t: float


@dataclass(frozen=True, slots=True)
class Started(Event):
    """All that evaluation needs besides the readings, as it was on the day."""

    utc: str
    utc_offset: float  # seconds; calibration runs out by the laboratory's own calendar
    version: str
    plan_name: str
    plan_text: str
    bench_name: str
    bench_text: str
    accuracy_limits_name: str
    accuracy_limits_text: str
    parameters: Mapping[str, str]
    operator: str
    sample: str
    simulated: bool = False
    imported_from: str = ""
    # A log may lack either. The day of the import, or midnight, is then used in `utc`.
    date_known: bool = True
    time_known: bool = True
    revision: int = 1  # of the evaluation; the first recorded none
    records: Mapping[str, str] = field(default_factory=dict)  # the laboratory's files, by name
    day: str = ""  # by which the calibrations in them were chosen

    @property
    def local_start(self) -> datetime:
        zone = timezone(timedelta(seconds=self.utc_offset))
        return datetime.fromisoformat(self.utc).astimezone(zone)

    @property
    def vague_start(self) -> str:
        """What is known of the start of a log that lacks a date or a clock; otherwise empty."""
        day = self.local_start.date()
        if not self.date_known:
            return f"date not recorded (imported {day})"
        return "" if self.time_known else f"{day}, time of day not recorded"


@dataclass(frozen=True, slots=True)
class Connected(Event):
    instrument: str
    identity: Mapping[str, str]  # maker, model, serial, firmware, raw
    resource: str
    set_up: Mapping[str, Setting]
    caveats: Sequence[str]
    accuracy_table: Mapping[str, Any] | None
    monitor_period: float | None  # None: read by hand, before and after each measurement
    # The unit's record, whole: `file`, `record`, the caveats `lifted`, and what was `not_shown`.
    commissioning: Mapping[str, Any] | None = None
    unchecked: Sequence[str] = ()  # settings that affect the reading, and were not reported
    mismatches: Mapping[str, str] | None = None  # by channel: a comparison that it has failed


@dataclass(frozen=True, slots=True)
class LinkLost(Event):
    instrument: str
    reason: str


class Detail(NamedTuple):
    """All of a reading but its value. It seldom changes, and is stored only when it does."""

    status: str = "ok"
    range: float | None = None
    resolution: float | None = None
    context: Mapping[str, float] | None = None

    @property
    def bound(self) -> float | None:
        """What a reading under the instrument's floor is known to be below."""
        return (self.context or {}).get("bound") if self.status == "below" else None


@dataclass(frozen=True, slots=True)
class Scan(Event):
    """One exchange with one instrument, asked for at `began`.

    Scans with the same `round` were taken together for a step. Round 0 is monitoring alone.
    """

    instrument: str
    began: float
    round: int
    channels: tuple[str, ...]
    values: tuple[float | None, ...]
    details: tuple[Detail, ...]
    raw: str = ""

    def tells_of(self, channel: str) -> bool:
        """Whether it has a value of the channel, or a bound."""
        index = self.channels.index(channel)
        return self.values[index] is not None or self.details[index].bound is not None


@dataclass(frozen=True, slots=True)
class StepStarted(Event):
    step: str


@dataclass(frozen=True, slots=True)
class SwitchingOn(Event):
    """Saved before the command is sent, so the output may be on from here."""

    target: str


@dataclass(frozen=True, slots=True)
class Applied(Event):
    """Settings now in force on `target`: an instrument by name, or "" for the supply."""

    target: str
    settings: Mapping[str, Setting]
    by_operator: bool = False


@dataclass(frozen=True, slots=True)
class Settled(Event):
    round: int  # the last round that the settling criterion was judged on


@dataclass(frozen=True, slots=True)
class MeasuringStarted(Event):
    first_round: int


@dataclass(frozen=True, slots=True)
class MeasuringEnded(Event):
    pass


@dataclass(frozen=True, slots=True)
class Waveform(Event):
    """A recorded file's samples, in the channel's unit, at `times` of the recorder's own."""

    channel: str
    file: str
    sha256: str
    times: Sequence[float]
    samples: Sequence[float]
    assumptions: Sequence[str] = ()  # made in reading the file


@dataclass(frozen=True, slots=True)
class Observed(Event):
    """The operator's answer to a step's go/no-go question."""

    answer: bool


@dataclass(frozen=True, slots=True)
class StepEnded(Event):
    outcome: StepOutcome
    reason: str = ""


@dataclass(frozen=True, slots=True)
class Reopened(Event):
    """These steps had ended, and are to be done again. What they gave becomes a dropped attempt."""

    steps: Sequence[str]
    reason: str


@dataclass(frozen=True, slots=True)
class StateRead(Event):
    """The instrument's settings were read back. `changes` are those not as benchmu left them."""

    instrument: str
    changes: Mapping[str, str]


@dataclass(frozen=True, slots=True)
class ClockJumped(Event):
    """The program was suspended, or the PC's clock moved. Session time missed `unseen` of it."""

    seconds: float
    unseen: float
    at_prompt: bool


@dataclass(frozen=True, slots=True)
class Answered(Event):
    prompt: str
    answer: str


@dataclass(frozen=True, slots=True)
class Paused(Event):
    pass


@dataclass(frozen=True, slots=True)
class Continued(Event):
    pass


@dataclass(frozen=True, slots=True)
class Interrupted(Event):
    """The run ended without a trip or the operator's decision. It is left open for a resume."""

    reason: str


@dataclass(frozen=True, slots=True)
class Resumed(Event):
    """The run was continued after a crash or an interruption."""

    version: str
    operator: str
    revision: int = 1


@dataclass(frozen=True, slots=True)
class MadeSafe(Event):
    target: str
    confirmed: bool
    reason: str = ""


@dataclass(frozen=True, slots=True)
class Finished(Event):
    outcome: RunOutcome
    reason: str = ""


@dataclass(frozen=True, slots=True)
class Issued(Event):
    """The results as they were given out: the JSON document of `benchmu run`."""

    document: Mapping[str, Any]
    revision: int = 1  # of the evaluation that worked them out


@dataclass(frozen=True, slots=True)
class Sealed(Event):
    """Closes a finished run, and each amendment after it."""


@dataclass(frozen=True, slots=True)
class Amendment(Event):
    utc: str
    who: str
    why: str


@dataclass(frozen=True, slots=True)
class Excluded(Amendment):
    """Leaves readings of one channel out of the statistics. They stay in the record."""

    channel: str = ""
    rounds: Sequence[int] = field(default_factory=tuple)
    corrects: bool = False  # the issue that follows replaces an earlier revision's results


@dataclass(frozen=True, slots=True)
class Retyped(Amendment):
    """Corrects a typed entry, which stays in the record. `was` and `now` are as people read them.

    With an `answer`, `channel` is the step's name and `number` counts the `Observed` events.
    Otherwise `number` is the round, and `value`, `status` and `context` are as in its scan.
    """

    channel: str = ""
    number: int = 0
    text: str = ""
    was: str = ""
    now: str = ""
    value: float | None = None
    status: str = "ok"
    context: Mapping[str, float] | None = None
    answer: bool | None = None
    corrects: bool = False  # as for an exclusion


@dataclass(frozen=True, slots=True)
class Noted(Amendment):
    pass


@dataclass(frozen=True, slots=True)
class SignedOff(Amendment):
    corrects: bool = False  # as for an exclusion


KINDS: Mapping[str, type[Event]] = {
    kind.__name__: kind
    for kind in (
        Started,
        Connected,
        LinkLost,
        Scan,
        StepStarted,
        SwitchingOn,
        Applied,
        Settled,
        MeasuringStarted,
        MeasuringEnded,
        Waveform,
        Observed,
        StepEnded,
        Reopened,
        StateRead,
        ClockJumped,
        Answered,
        Paused,
        Continued,
        Interrupted,
        Resumed,
        MadeSafe,
        Finished,
        Issued,
        Sealed,
        Excluded,
        Retyped,
        Noted,
        SignedOff,
    )
}
