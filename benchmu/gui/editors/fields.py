"""What a form consists of, and how typed text becomes a value of the file."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from benchmu.config.files import Key
from benchmu.errors import InputError
from benchmu.gui.widgets.dates import day_text, parse_day
from benchmu.quantities import parse_number
from benchmu.text import in_words

# `figure` is a number, a quantity or a formula; `figures` and `lines` are lists.
Kind = Literal["text", "paragraph", "figure", "date", "choice", "figures", "lines"]
Choices = tuple[tuple[str, object], ...]

_NUMBER = re.compile(r"[-+−]?\d*[.,]?\d+([eE][-+]?\d+)?")
_RANGES = re.compile(r"\d[\d.,]*(\s*[-–/]\s*\d[\d.,]*)+")

YES_NO: Choices = (("yes", True), ("no", False))


@dataclass(frozen=True)
class Action:
    label: str
    perform: Callable[[], object] = field(compare=False)


@dataclass(frozen=True)
class Field:
    """`read` and `write` replace the key where a field is not simply its value.

    A `late` field is written when it is left, and not at each keystroke.
    """

    key: Key
    label: str
    kind: Kind = "text"
    example: str = ""
    hint: str = ""
    choices: Choices = ()
    suggestions: tuple[str, ...] = ()
    action: Action | None = None
    late: bool = False
    share: int = 2  # of the width of a row
    read: Callable[[], object] | None = field(default=None, compare=False)
    write: Callable[[Any], object] | None = field(default=None, compare=False)


@dataclass(frozen=True)
class FormRow:
    """One entry of a list. `more` is shown on request."""

    key: Key
    fields: tuple[Field, ...]
    more: tuple[Field, ...] = ()
    moves: tuple[Action, ...] = ()


@dataclass(frozen=True)
class Section:
    """A `folded` section is closed at first, unless one of its fields has a value."""

    title: str
    fields: tuple[Field, ...] = ()
    rows: tuple[FormRow, ...] = ()
    actions: tuple[Action, ...] = ()
    note: str = ""
    folded: bool = False


def choices_of(values: Iterable[object], blank: str | None = None) -> Choices:
    """`blank` is the label for leaving the key out."""
    listed = tuple((in_words(str(value)), value) for value in values)
    return listed if blank is None else ((blank, None), *listed)


def named(names: Iterable[str]) -> Choices:
    return tuple((name, name) for name in names)


def entries(value: object) -> list[Mapping[str, Any]]:
    """A list of tables, whatever the file has in its place."""
    items = value if isinstance(value, list) else []
    return [each if isinstance(each, dict) else {} for each in items]


def free_name(stem: str, taken: Iterable[str], joint: str = "_") -> str:
    names = set(taken)
    candidates = (stem, *(f"{stem}{joint}{number}" for number in range(2, len(names) + 2)))
    return next(name for name in candidates if name not in names)


def value_of(text: str, kind: Kind) -> object:
    """What cannot be read stays text, so that checking the file says what is wrong with it."""
    if not text.strip():
        return None
    if kind == "lines":
        return [line.strip() for line in text.splitlines() if line.strip()]
    if kind == "figures":
        return [_figure(each) for each in _figures(text)]
    if kind == "date" and (day := parse_day(text)):
        return day
    return _figure(text.strip()) if kind == "figure" else text.strip()


def with_unit(text: str, unit: str, *, ranges: bool = False) -> str:
    """A number alone gets the unit; with `ranges`, so do 220-240 and 50/60."""
    with suppress(InputError):
        if not (ranges and _RANGES.fullmatch(text)):
            parse_number(text)
        return f"{text} {unit}".strip()
    return text


def text_of(value: object, kind: Kind) -> str:
    if isinstance(value, list):
        separator = "\n" if kind == "lines" else ";  "
        return separator.join(map(str, value))
    if type(value) is date:
        return day_text(value)
    return "" if value is None else str(value)


def _figures(text: str) -> list[str]:
    """Spaces separate numbers only if nothing else does: in a column, "1 000" is one number."""
    parts = [part.strip() for part in re.split(r"[;\t\n]|,\s|,$", text.strip())]
    parts = [part for part in parts if part]
    words = re.split(" +", text.strip())
    return words if len(parts) == 1 and all(map(_NUMBER.fullmatch, words)) else parts


def _figure(text: str) -> object:
    try:
        number = parse_number(text)
    except InputError:
        return text
    return int(number) if re.fullmatch(r"[-+]?\d{1,15}", text) else number
