"""The faults that are waiting for one instrument, and those that are in force."""

import bisect
import math
import threading
from dataclasses import dataclass

from benchmu_sim.bench_events import BenchEvent, Drift, Fault, ReadingFault, ReplyFault


@dataclass
class ActiveFault:
    fault: Fault
    start: float
    end: float
    replies_left: int = 0


class Faults:
    """`schedule` may be called from any thread; the rest needs the instrument's lock."""

    def __init__(self) -> None:
        self.readings = 0
        self._timed: list[tuple[float, BenchEvent]] = []
        self._counted: dict[int, list[BenchEvent]] = {}
        self._active: list[ActiveFault] = []
        self._lock = threading.Lock()

    def schedule(self, event: BenchEvent, now: float) -> None:
        with self._lock:
            if event.reading is None:
                bisect.insort(self._timed, (now + event.at, event), key=lambda due: due[0])
            else:
                self._counted.setdefault(self.readings + event.reading, []).append(event)

    def due(self, now: float) -> list[tuple[float, BenchEvent]]:
        if not self._timed:
            return []
        with self._lock:
            count = bisect.bisect_right(self._timed, now, key=lambda due: due[0])
            due, self._timed = self._timed[:count], self._timed[count:]
        return due

    def next_reading(self) -> list[BenchEvent]:
        with self._lock:
            self.readings += 1
            return self._counted.pop(self.readings, [])

    def begin(self, fault: Fault, start: float) -> None:
        end = math.inf if fault.duration is None else start + fault.duration
        replies = fault.count if isinstance(fault, ReplyFault) else 0
        self._active.append(ActiveFault(fault, start, end, replies))

    def end(self, *kinds: str) -> None:
        self._active = [each for each in self._active if each.fault.kind not in kinds]

    def expire(self, now: float) -> None:
        if self._active:
            self._active = [each for each in self._active if each.end > now]

    def in_force(
        self, kind: str, quantity: str | None = None, input: str | None = None
    ) -> list[ActiveFault]:
        return [
            each
            for each in self._active
            if each.fault.kind == kind and _concerns(each.fault, quantity, input)
        ]

    def active(self, kind: str, quantity: str | None = None, input: str | None = None) -> bool:
        """Is such a fault in force? One that names no quantity or input concerns them all."""
        return bool(self._active and self.in_force(kind, quantity, input))

    def frozen_since(self) -> float:
        """When the whole instrument stopped measuring; infinity if it has not."""
        whole = [x for x in self.in_force("frozen") if getattr(x.fault, "input", None) is None]
        return whole[0].start if whole else math.inf

    def drift(self, quantity: str, input: str | None, true: float, now: float) -> float:
        return sum(
            (each.fault.rate * true + each.fault.offset_rate) * (now - each.start)
            for each in self.in_force("drift", quantity, input)
            if isinstance(each.fault, Drift)
        )

    def sign(self, quantity: str, input: str | None = None) -> float:
        """−1 while the leads are swapped."""
        return -1.0 if self.active("reversed", quantity, input) else 1.0

    def contact(self, input: str) -> float:
        """The share of its point's rise that a thermocouple sees."""
        faults = (each.fault for each in self.in_force("detached", "temperature", input))
        return min((x.share for x in faults if isinstance(x, ReadingFault)), default=1.0)

    def for_reply(self, is_reading: bool) -> ReplyFault | None:
        for each in self._active:
            fault = each.fault
            if isinstance(fault, ReplyFault) and (is_reading or fault.target == "any"):
                each.replies_left -= 1
                if not each.replies_left:
                    self._active.remove(each)
                return fault
        return None


def _concerns(fault: Fault, quantity: str | None, input: str | None) -> bool:
    if not isinstance(fault, ReadingFault | Drift):
        return True
    return fault.quantity in (None, quantity) and (input is None or fault.input in (None, input))
