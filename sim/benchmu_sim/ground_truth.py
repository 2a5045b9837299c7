"""What the simulator really did, to hold a client's record against."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Happening:
    """`kind` is "reading" for measured values sent whole, and else the event that struck."""

    time: float
    instrument: str
    kind: str
    duration: float | None = None
    reply: str = ""  # as the instrument meant it, for a reading or a damaged reply


Witness = Callable[[Happening], None]
