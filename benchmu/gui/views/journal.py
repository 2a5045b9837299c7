"""A session's events as the lines of a log."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from benchmu.gui.widgets.theme import Tone
from benchmu.session import events as ev


class JournalLine(NamedTuple):
    t: float
    text: str
    tone: Tone = Tone.TEXT


def journal_lines(events: Iterable[ev.Event]) -> Iterator[JournalLine]:
    for event in events:
        if type(event) is not ev.Scan and (said := _of_the_bench(event) or _of_the_test(event)):
            yield JournalLine(event.t, said[0].strip(), said[1])


def _of_the_bench(event: ev.Event) -> tuple[str, Tone] | None:
    match event:
        case ev.Connected():
            who = " ".join(event.identity.get(key, "") for key in ("maker", "model", "serial"))
            return f"Connected {event.instrument}  {who}", Tone.MUTED
        case ev.LinkLost():
            return f"Link lost to {event.instrument}. {event.reason}", Tone.BAD
        case ev.Applied():
            settings = ", ".join(
                f"{key} {('off', 'on')[value] if isinstance(value, bool) else value}"
                for key, value in event.settings.items()
            )
            by_hand = ", by hand" if event.by_operator else ""
            return f"Set {event.target or 'the supply'}: {settings}{by_hand}", Tone.TEXT
        case ev.StateRead() if event.changes:
            changes = ", ".join(f"{key} is {value}" for key, value in event.changes.items())
            return f"The settings of {event.instrument} were changed: {changes}", Tone.BAD
        case ev.ClockJumped():
            return (
                f"The PC was suspended, or its clock was changed: {event.seconds:.0f} s",
                Tone.CAUTION,
            )
        case ev.MadeSafe(confirmed=True):
            return f"Made {event.target or 'the supply'} safe", Tone.TEXT
        case ev.MadeSafe():
            return f"{event.target or 'The supply'} NOT confirmed off. {event.reason}", Tone.BAD
    return None


def _of_the_test(event: ev.Event) -> tuple[str, Tone] | None:
    match event:
        case ev.StepStarted():
            return f"Step started: {event.step}", Tone.TEXT
        case ev.StepEnded():
            tone = Tone.TEXT if event.outcome == "done" else Tone.CAUTION
            return f"Step {event.outcome}. {event.reason}", tone
        case ev.Reopened():
            return f"To be done again: {'; '.join(event.steps)}. {event.reason}", Tone.CAUTION
        case ev.Answered():
            return f"{event.prompt} → {event.answer or 'done'}", Tone.TEXT
        case ev.Waveform():
            return f"Read {event.file}", Tone.TEXT
        case ev.Interrupted():
            return f"Run interrupted. {event.reason}", Tone.CAUTION
        case ev.Resumed():
            return "Continued after the program had ended", Tone.CAUTION
        case ev.Finished():
            tone = Tone.TEXT if event.outcome == "completed" else Tone.CAUTION
            return f"Run {event.outcome}. {event.reason}", tone
        case ev.Excluded():
            rounds = ", ".join(map(str, event.rounds))
            return f"{event.who} excluded {event.channel} {rounds}: {event.why}", Tone.CAUTION
        case ev.Retyped():
            change = f"{event.channel} {event.number} from {event.was} to {event.now}"
            return f"{event.who} corrected {change}: {event.why}", Tone.CAUTION
        case ev.Noted():
            return f"{event.who} noted: {event.why}", Tone.TEXT
        case ev.SignedOff():
            return f"{event.who} signed off. {event.why}", Tone.TEXT
        case ev.MeasuringStarted():
            return "Measuring", Tone.MUTED
        case ev.Started() | ev.Settled() | ev.Paused() | ev.Continued():
            return type(event).__name__, Tone.TEXT
    return None
