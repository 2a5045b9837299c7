"""What a spreadsheet's cell may contain. Only a `CellFormula` is ever calculated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

# Control characters, and what XML or a font has no place for. Line breaks stay.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class CellFormula:
    text: str  # without the equals sign


@dataclass(frozen=True, slots=True)
class Heading:
    text: str


Plain = str | float | bool | datetime | None
SheetRow = Sequence[Plain | CellFormula | Heading]


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text.replace("\r\n", "\n"))
