"""Columns that say, beside a plausible number, that it is no reading."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from benchmu.logfiles.columns import Column, folded
from benchmu_drivers.readings import Status

_OVER = (
    r"(?:over|under) ?(?:load(?:ed)?|range|flow)|out of range|range over|peak over|ol|ovl|ovld|ovf"
    r"|ovr|saturat\w+|clipp\w+|überlast|überlauf"
)
_OPEN = (
    r"burn ?out|open (?:tc|t c|circuit|sensor|thermocouple|input)|(?:tc|sensor|wire) (?:open|break"
    r"|broken|fault|error)|fühlerbruch"
)
_OF_A_STATUS = r"status|state|alarms?|flags?|errors?|quality|warnings?|validity|zustand|fehler"
_OF_A_NOTE = r"notes?|comments?|remarks?|events?|messages?|info|range|result|bemerkung"
_HEADING = re.compile(rf"\b(?:({_OF_A_STATUS})|({_OVER})|({_OPEN})|{_OF_A_NOTE})(?![^\W\d])")
_DENIED = re.compile(r"\b(?:no|not|kein\w?)\b")
_SET = ("1", "true", "t", "yes", "y", "x", "on", "ja", "wahr")

Flag = tuple[int, Callable[[str], Status | None]]


def is_flag(column: Column) -> bool:
    """Whatever numbers it holds are codes."""
    found = _HEADING.search(folded(column.heading))
    return bool(found and found.lastindex) and not (column.unit and column.sure)


def flags_of(column: Column, columns: Sequence[Column], readings: Sequence[Column]) -> list[Flag]:
    """Those that are the column's own, or nobody's in particular."""
    flags = [each for each in columns if _HEADING.search(folded(each.heading))]
    return [
        (flag.index, _reader(folded(flag.heading)))
        for flag in flags
        if flag.index != column.index
        and (is_flag(flag) or flag not in readings)
        and column.index in (_owners(flag, flags, readings) or [column.index])
    ]


def _owners(flag: Column, flags: Sequence[Column], readings: Sequence[Column]) -> list[int]:
    rest = folded(_HEADING.sub(" ", folded(flag.heading)))
    number = re.fullmatch(r"(?:ch ?)?0*([0-9]+)", rest)
    named = [
        each.index
        for each in readings
        if rest in map(folded, (each.stem, *each.labels)) or (number and number[1] == each.channel)
    ]
    if rest and named:
        return named
    if sum(each.heading == flag.heading for each in flags) > 1:
        return [each.index for each in readings if each.index < flag.index][-1:]
    return []


def _reader(heading: str) -> Callable[[str], Status | None]:
    found = _HEADING.search(heading)
    assert found is not None
    return lambda text: _status(text, found.lastindex) if text else None


@lru_cache(maxsize=1024)
def _status(text: str, heading: int | None) -> Status | None:
    """`heading` is the group of _HEADING. A note may speak of an overload test, or an open door."""
    words = folded(text.replace(".", "")).strip("+ ")
    if heading in (2, 3) and words in _SET:
        return Status.OVERLOAD if heading == 2 else Status.OPEN
    if _DENIED.search(words):
        return None
    matches = re.search if heading else re.fullmatch
    if matches(rf"\b(?:{_OVER})\b", words) or words in ("over", "under"):
        return Status.OVERLOAD
    faulty = heading and words in ("open", "error", "err", "invalid", "bad", "fault")
    return Status.OPEN if faulty or matches(rf"\b(?:{_OPEN})\b", words) else None
