"""Messages in and replies out, with the faults that every kind of link can suffer."""

import random
import re
from collections.abc import Iterator
from typing import NamedTuple

from benchmu_sim.bench_events import IdleDrop, ReplyFault
from benchmu_sim.ground_truth import Happening
from benchmu_sim.instrument import Instrument, NoReply

ENCODING = "latin-1"
LONGEST_MESSAGE = 65536
DEFAULT_DELAY = 3.0  # real seconds by which a reply is late, or for which a talker goes on
BABBLE = b"+1.2345E+00," * 8


class LinkBroken(Exception):
    """The instrument's end of the link has gone."""


class Output(NamedTuple):
    data: bytes
    delay: float = 0.0  # real seconds before it is sent
    complete: bool = True
    repeat_for: float = 0.0  # real seconds for which it is sent again and again
    stray: bool = False  # already on its way, so a new message cannot withdraw it


class Conversation:
    """One client's connection to an instrument."""

    def __init__(self, instrument: Instrument) -> None:
        self.instrument = instrument
        self._received = ""
        self._ends = re.compile(f"[{re.escape(instrument.command_ends.decode(ENCODING))}]")
        with instrument.lock:
            instrument.catch_up()
            self._breaks = instrument.link_breaks
            self._last_heard = instrument.now()
            self.refused = instrument.faults.active("refuse") or instrument.faults.active("unplug")
            greeting = "" if self._deaf() else instrument.greeting()
        self.greeting = greeting.encode(ENCODING)

    def messages(self, data: bytes, *, end: bool = False) -> list[str]:
        *whole, self._received = self._ends.split(self._received + data.decode(ENCODING))
        if end and self._received:
            whole.append(self._received)
        if end or len(self._received) > LONGEST_MESSAGE:
            self._received = ""
        return [message.strip("\r\n") for message in whole]

    def hears(self) -> bool:
        """Does the instrument notice what arrives now? Raises LinkBroken."""
        instrument = self.instrument
        with instrument.lock:
            instrument.catch_up()
            now = instrument.now()
            idle, self._last_heard = now - self._last_heard, now
            for each in instrument.faults.in_force("idle-drop"):
                if isinstance(each.fault, IdleDrop) and idle > each.fault.idle:
                    raise LinkBroken
            return not self._deaf()

    def stream(self, data: bytes) -> Iterator[Output]:
        """What goes back on a byte stream, where nothing pairs replies with questions."""
        if not self.hears():
            return
        instrument = self.instrument
        with instrument.lock:
            ahead = ""
            if instrument.clear_byte and instrument.clear_byte in data:
                data, self._received = data.rpartition(instrument.clear_byte)[2], ""
                instrument.unread = instrument.device_clear()
            if instrument.unread is not None:
                ahead, instrument.unread = instrument.frame(instrument.unread), None
            ahead += instrument.echo(data.decode(ENCODING))
        if ahead:
            yield Output(ahead.encode(ENCODING))
        for message in self.messages(data):
            yield from self.answer(message)

    def answer(self, message: str) -> list[Output]:
        instrument = self.instrument
        with instrument.lock:
            instrument.catch_up()
            if self._deaf():
                return []
            instrument.gave_reading = False
            try:
                reply = instrument.handle(message)
            except NoReply:
                reply = None
            self._last_heard = instrument.now()
            if self._deaf():
                return []
            settings = instrument.settings
            if reply is None:
                extra = settings.after_command.encode(ENCODING, "replace")
                return [Output(extra)] if extra and message else []
            framed = settings.before_reply + instrument.frame(reply) + settings.after_reply
            data = framed.encode(ENCODING, "replace")
            fault = instrument.faults.for_reply(instrument.gave_reading)
            if instrument.witness and (fault or instrument.gave_reading):
                kind = fault.kind if fault else "reading"
                instrument.witness(Happening(instrument.now(), instrument.name, kind, reply=reply))
            return _spoilt(data, fault, instrument.random) if fault else [Output(data)]

    def _deaf(self) -> bool:
        if self._breaks != self.instrument.link_breaks:
            raise LinkBroken
        faults = self.instrument.faults
        return faults.active("silent") or faults.active("unplug")


def _spoilt(data: bytes, fault: ReplyFault, draw: random.Random) -> list[Output]:
    length = len(data.rstrip(b"\r\n"))
    place = draw.randrange(1, max(length, 2))
    match fault.kind:
        case "late":
            return [Output(data, fault.delay or DEFAULT_DELAY)]
        case "lost":
            return []
        case "cut":
            rest = [Output(data[place:], fault.delay)] if fault.delay else []
            return [Output(data[:place], complete=False), *rest]
        case "garbage":
            noise = bytes(draw.randrange(0x80, 0x100) for _ in range(draw.randint(1, 6)))
            return [Output(data[:place] + noise + data[min(place + 1, length) :])]
        case "duplicate":
            return [Output(data), Output(data, fault.delay or 0.0, stray=True)]
        case "endless":
            return [Output(BABBLE, complete=False, repeat_for=fault.delay or DEFAULT_DELAY)]
