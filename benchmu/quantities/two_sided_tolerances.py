"""Tolerances with a figure for each side: "-5 % +15 %", "+5/-10 %", "0 … +5 %"."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from benchmu.quantities.numbers import NUMBER

_JOINT = re.compile(
    r"(?:[/;…~]|,(?![0-9])|\.{2,3}|\b(?:to|and)\b)(?= *[-+0])|(?<![0-9.][eE])(?<!\^)(?=[-+])"
)
_FIGURE = re.compile(rf"({NUMBER}) *(.*)")
_ZERO = re.compile(r"0(?:[.,]0+)?(?![0-9.,])[^-+*/]*")


@dataclass(frozen=True)
class Sides:
    """The text of each, without its sign. `joined` says that they have a separator."""

    minus: str
    plus: str
    joined: bool


def readings_as_sides(text: str) -> Iterator[Sides]:
    """Each way to cut the text into a part with a minus and a part with a plus.

    Beside a / or the like, a zero needs no sign. The caller finds out if the parts can be read.
    """
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1].strip()
    for joint in _JOINT.finditer(text):
        first, second = text[: joint.start()].strip(), text[joint.end() :].strip()
        signs = _sign(first), _sign(second)
        if None in signs or signs[0] == signs[1] or ("" in signs and not joint[0]):
            continue
        first, second = first.lstrip("+- "), second.lstrip("+- ")
        first, second = _with_unit(first, second), _with_unit(second, first)
        falls_first = signs[0] == "-" or signs[1] == "+"
        yield Sides(*((first, second) if falls_first else (second, first)), joined=bool(joint[0]))


def _sign(part: str) -> str | None:
    if part.startswith(("+", "-")):
        return part[0]
    return "" if _ZERO.fullmatch(part) else None


def _with_unit(part: str, other: str) -> str:
    """The unit may be written once for both."""
    own, others = _FIGURE.fullmatch(part), _FIGURE.fullmatch(other)
    return f"{part} {others[2]}".strip() if own and others and not own[2] else part
