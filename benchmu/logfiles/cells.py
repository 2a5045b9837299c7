"""One cell: a number, a marker that stands for a status, a time, or text."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from benchmu.errors import InputError
from benchmu.logfiles.lines import WorkbookNumber
from benchmu.logfiles.log_errors import LogError
from benchmu.logfiles.time_stamps import split_stamp
from benchmu.logfiles.unit_spellings import usual_unit
from benchmu.quantities import plain_typography
from benchmu.text import quoted
from benchmu_drivers.readings import Status


@dataclass(frozen=True)
class Below:
    """A reading written as "<0.04"."""

    bound: float


Cell = float | Status | Below


class CellKind(Enum):
    BLANK = auto()
    NUMBER = auto()
    MARKER = auto()
    TIME = auto()
    TEXT = auto()


_MARKERS = (
    (
        Status.OVERLOAD,
        r"[-+]? ?(?:[o0]\.?l\.?|o\.?f\.?|o\.r\.?|ovl|ovld|ovf|ovrflw|inf|infinity|∞"
        r"|1\.#inf0*|range ?over|(?:over|under)[ -]?(?:load|flow|range)?|out of range)"
        r"|\+{3,}|-{5,}|>.*\d.*",
    ),
    (Status.OPEN, r"[-+]?(?:burn[ -]?out|open(?: ?t/?c| circuit| sensor)?|otc)"),
    (
        Status.NO_VALUE,
        r"[-+]?nan|n\.?/?a\.?|null|none|no ?data|missing|-{1,4}"
        r"|#(?:n/a|nv|div/0!|value!|wert!|ref!|num!|name\?|null!)",
    ),
)
_MARKER = re.compile("|".join(f"({pattern})" for _, pattern in _MARKERS), re.IGNORECASE)
_NUMBER = re.compile(
    r"'?(?P<below><)? ?(?P<sign>[-+]?) *(?P<digits>[0-9](?:[0-9.,']| (?=[0-9]{3}))*|[.,][0-9]+)"
    r"(?P<exponent>[eE][-+]?[0-9]{1,3})? ?(?P<unit>[^-0-9(\[]{0,12})"
)
_WITH_MARK = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[ '{other}])[0-9]{{3}}"
        rf"(?:(?P=group)[0-9]{{3}})*)(?:[{mark}](?P<decimals>[0-9]*))?"
    )
    for mark, other in (".,", ",.")
}
_SCPI_NOT_A_NUMBER = 9.91e37
_SMALLEST_SENTINEL = 1e30
# Hioki's power meters: over range, scaling error, no data.
_HIOKI = {999.99e9: Status.OVERLOAD, 888.88e9: Status.OVERLOAD, 777.77e9: Status.NO_VALUE}
BELOW_EVERY_SENTINEL = 7e11


class WrittenNumber(NamedTuple):
    """A number in its parts, before it is known which mark is the decimal one."""

    below: bool
    sign: str
    digits: str
    exponent: str
    unit: str

    @property
    def marks(self) -> str:
        """Those that could be its decimal mark: both for 12 and for 1,234."""
        marks = "".join(mark for mark in ".," if _WITH_MARK[mark].fullmatch(self.digits))
        return "".join(m for m in marks if m in self.digits) or marks if self.exponent else marks

    def value(self, mark: str) -> float:
        whole, _, decimals = self.digits.partition(mark)
        return float(f"{self.sign}{re.sub('[^0-9]', '', whole)}.{decimals}{self.exponent}")

    def last_digit(self, mark: str) -> float:
        power = int(self.exponent[1:] or 0) - len(self.digits.partition(mark)[2])
        return float(f"1e{power}")


def tidy(text: str) -> str:
    text = text.strip(" \0")
    return text if text.isascii() else unicodedata.normalize("NFKC", plain_typography(text))


def written_number(text: str) -> WrittenNumber | None:
    found = _NUMBER.fullmatch(tidy(text).strip())
    if not found or (found["unit"] and usual_unit(found["unit"]) is None):
        return None
    number = WrittenNumber(
        bool(found["below"]), found["sign"], found["digits"], found["exponent"] or "", found["unit"]
    )
    return number if number.marks else None


def marker_status(text: str) -> Status | None:
    text = tidy(text).strip()
    if len(text) >= 40:
        return None
    word, _, unit = text.partition(" ")
    found = _MARKER.fullmatch(text) or (usual_unit(unit) and _MARKER.fullmatch(word))
    if found and found.lastindex:
        return _MARKERS[found.lastindex - 1][0]
    return None if text else Status.NO_VALUE


def sentinel_status(value: float) -> Status | None:
    if abs(value) == _SCPI_NOT_A_NUMBER:
        return Status.NO_VALUE
    return Status.OVERLOAD if abs(value) >= _SMALLEST_SENTINEL else _HIOKI.get(abs(value))


def kind_of(text: str) -> CellKind:
    if not text.strip(" \t\0\xa0"):
        return CellKind.BLANK
    if written_number(text):
        return CellKind.NUMBER
    if split_stamp(text):
        return CellKind.TIME
    return CellKind.MARKER if marker_status(text) else CellKind.TEXT


def proven_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell can only have as its decimal mark."""
    numbers = (written_number(cell) for cell in cells if type(cell) is not WorkbookNumber)
    return {number.marks for number in numbers if number and len(number.marks) == 1}


class DecimalMarkFinder:
    """Finds the decimal mark of one column, and requires it of every cell."""

    def __init__(self, sample: list[str], in_file: set[str], separator: str, stated: str) -> None:
        """`in_file` are the marks that the whole table proves; `stated` is from the user."""
        own = proven_marks(sample)
        self.mark = stated or (own.pop() if len(own) == 1 else "")
        self.assumed = False
        self._stated = bool(stated)
        self._in_file = in_file
        self._separator = separator
        self._digits = [number.digits for cell in sample if (number := written_number(cell))]

    def of(self, number: WrittenNumber, text: str) -> str:
        possible = number.marks
        if type(text) is WorkbookNumber or not ("." in number.digits or "," in number.digits):
            return "."
        self.mark = self.mark or (possible if len(possible) == 1 else self._likely(number, text))
        in_doubt = len(possible) == 2 and self.mark not in number.digits
        if self.mark not in possible or (in_doubt and not self._groups_thousands):
            word = "point" if self.mark == "." else "comma"
            raise InputError(
                f"{quoted(text)} does not fit a column with a decimal {word}. "
                "Write all its numbers with one decimal mark."
            )
        return self.mark

    @property
    def _groups_thousands(self) -> bool:
        """Among numbers like 4,98, a lone 5.012 is a typing error and not five thousand."""
        with_decimals = [digits for digits in self._digits if self.mark in digits]
        other = "," if self.mark == "." else "."
        return self._stated or not with_decimals or any(other in each for each in with_decimals)

    def _likely(self, number: WrittenNumber, text: str) -> str:
        """For a column whose numbers are all like 1,234 or 1.234."""
        mark, other = (",", ".") if "," in number.digits else (".", ",")
        if self._in_file == {mark}:
            return mark
        if self._in_file == {"."} and self._separator == ",":
            return "."
        # 998 beside 1.002 looks like thousands.
        hundreds = any(len(digits) == 3 and digits.isdigit() for digits in self._digits)
        hundreds &= any(digits[1:2] == mark for digits in self._digits)
        usual = mark == "." or self._separator == ";"
        if usual and other not in self._in_file and not (hundreds and self._separator != ","):
            self.assumed = self._separator == ";"
            return mark
        raise LogError(
            f"{quoted(text)} is ambiguous: the mark could be a decimal or a thousands mark.",
            "decimal",
            hint="Give the decimal mark with --decimal comma or --decimal point.",
        )


def may_be_cut(last: str, before: str) -> bool:
    """Whether the last number of a file lacks a part that changes its size."""
    number, whole = written_number(last), written_number(before)
    if not (number and whole):
        return False
    if whole.exponent:
        return len(number.exponent) < len(whole.exponent) and float(whole.exponent[1:]) != 0
    units = re.split("[.,]", whole.digits)[0]
    # After 0.321, a lone 0 has lost its decimals.
    fewest = 2 if units == "0" != whole.digits else len(units)
    return number.digits.isdigit() and len(number.digits) < fewest
