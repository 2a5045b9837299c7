"""One instrument's trace, and what it says of each command."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from benchmu.config.commissioning import CommandOutcome, CommandRecord
from benchmu_drivers import Trace
from benchmu_drivers.trace import NOTE

# Of the uses of one command, the first of these counts.
_ORDER: tuple[CommandOutcome, ...] = ("failed", "read back", "answered", "no reply", "sent")
_LONGEST_REPLY = 120


@dataclass
class _Exchange:
    command: str
    sent: float
    reply: str = ""
    waited: float | None = None
    failed: bool = False

    @property
    def lines(self) -> list[str]:
        return [line for line in re.split(r"[\r\n\0]+", self.reply) if line.strip()]

    def reads(self, other: "_Exchange") -> bool:
        """Whether it asks for what `other` sets."""
        header, _, value = other.command.upper().lstrip(":").partition(" ")
        asked = (unit.lstrip(" :").partition(" ")[0] for unit in self.command.upper().split(";"))
        return bool(value) and f"{header}?" in asked


class CommandTrace(Trace):
    def __init__(self, path: Path, now: Callable[[], float]) -> None:
        super().__init__(path, now)
        self.path = path
        self.has_replied = False
        self._calls: list[list[_Exchange]] = [[]]

    def record(self, instrument: str, event: str, data: str = "") -> None:
        super().record(instrument, event, data)
        call = self._calls[-1]
        if event == "send" and data.strip():
            call.append(_Exchange(data.strip(), self._now()))
        elif event == "receive":
            self.has_replied = True
            if call:
                call[-1].reply += data
                call[-1].waited = self._now() - call[-1].sent
        elif event == NOTE:
            if call and "raised" in json.loads(data):
                # After a failure, a driver still returns the panel to local.
                ([each for each in call if "?" in each.command] or call)[-1].failed = True
            _share_replies(call)
            self._calls.append([])

    def commands(self, failures: str) -> list[CommandRecord]:
        """In the order of their first use. One that `failures` quotes has failed too."""
        seen: dict[str, list[tuple[CommandOutcome, str, float | None]]] = {}
        for call in list(self._calls):
            for index, each in enumerate(call):
                back = next((later for later in call[index + 1 :] if later.reads(each)), None)
                seen.setdefault(each.command, []).append((*_outcome(each, back), each.waited))
        commands = []
        for command, uses in seen.items():
            outcome, reply, _ = min(reversed(uses), key=lambda use: _ORDER.index(use[0]))
            waits = [round(waited, 4) for _, _, waited in uses if waited is not None]
            commands.append(
                CommandRecord(
                    command=_plain(command),
                    outcome="failed" if repr(command) in failures else outcome,
                    count=len(uses),
                    reply=_plain(reply[:_LONGEST_REPLY]) + ("…" if reply[_LONGEST_REPLY:] else ""),
                    slowest_reply=max(waits, default=None),
                )
            )
        return commands


def _outcome(exchange: _Exchange, back: _Exchange | None) -> tuple[CommandOutcome, str]:
    reply = " | ".join((back or exchange).lines)
    if exchange.failed or (back and back.failed):
        return "failed", reply
    if "?" in exchange.command and not reply:
        return "no reply", ""
    return ("read back" if back else "answered") if reply else "sent", reply


def _share_replies(call: list[_Exchange]) -> None:
    """A driver may send two queries before it reads the reply to either."""
    for first, second in pairwise(call):
        if "?" in first.command and not first.reply and len(second.lines) == 2:
            (first.reply, second.reply), first.waited = second.lines, second.waited


def _plain(text: str) -> str:
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
