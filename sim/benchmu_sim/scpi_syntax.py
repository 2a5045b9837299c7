"""SCPI syntax: headers with short, long and optional nodes, message units and parameters."""

import functools
import math
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

_TOKEN = re.compile(r"\[|\]|:|\?|#|[*A-Za-z0-9_]+")
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)")
_MULTIPLIERS = {"": 1.0, "K": 1e3, "M": 1e-3, "U": 1e-6, "N": 1e-9}
_ERROR_TEXTS = {
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -114: "Header suffix out of range",
    -131: "Invalid suffix",
    -213: "Init ignored",
    -214: "Trigger deadlock",
    -221: "Settings conflict",
    -222: "Data out of range",
    -224: "Illegal parameter value",
    -230: "Data stale",
    -241: "Hardware missing",
    -410: "Query INTERRUPTED",
}


class ScpiError(Exception):
    """Raised by a handler to refuse its command. Standard codes need no text."""

    def __init__(self, code: int, text: str | None = None) -> None:
        self.code = code
        self.text = text or _ERROR_TEXTS.get(code, "Execution error")
        super().__init__(code, self.text)


class Word(str):
    """A keyword as the manual spells it, such as `NORMal`."""

    @property
    def short(self) -> str:
        return re.sub("[a-z]", "", self)

    @property
    def long(self) -> str:
        return self.upper()


@functools.cache
def header_pattern(spelling: str) -> re.Pattern[str]:
    """Compile `[SENSe:]VOLTage[:DC]:RANGe?`, in which `#` stands for a numeric suffix."""
    parts = {"[": "(?:", "]": ")?", ":": ":", "?": r"\?", "#": r"(\d{0,4})"}

    def translate(token: str) -> str:
        word = Word(token)
        return parts.get(token) or f"(?:{re.escape(word.long)}|{re.escape(word.short)})"

    return re.compile("".join(map(translate, _TOKEN.findall(spelling.lstrip(":")))))


def split_outside_quotes(text: str, separator: str) -> list[str]:
    """Split, leaving quoted strings and channel lists whole."""
    if separator not in text:
        return [text.strip()]
    pieces = [""]
    for token in re.findall(r"""\"[^"]*"|'[^']*'|\([^)]*\)|.""", text, re.DOTALL):
        if token == separator:
            pieces.append("")
        else:
            pieces[-1] += token
    return [piece.strip() for piece in pieces]


def parse_number(text: str, unit: str = "") -> float:
    found = _NUMBER.fullmatch(text.upper())
    if not found:
        raise ScpiError(-104)
    prefix = found[2].removesuffix(unit)
    if prefix not in _MULTIPLIERS:
        raise ScpiError(-131)
    value = float(found[1]) * _MULTIPLIERS[prefix]
    if not math.isfinite(value):
        raise ScpiError(-222)
    return value


def parse_word(text: str, *spellings: str) -> Word:
    for spelling in spellings:
        if header_pattern(spelling).fullmatch(text.upper()):
            return Word(spelling)
    raise ScpiError(-224)


def parse_switch(text: str) -> bool:
    return parse_word(text, "ON", "OFF", "1", "0") in ("ON", "1")


def one_of(*spellings: str) -> Callable[[str], Word]:
    return lambda text: parse_word(text, *spellings)


def within(low: float, high: float, unit: str = "") -> Callable[[str], float]:
    def parse(text: str) -> float:
        named = {"MIN": low, "MINIMUM": low, "MAX": high, "MAXIMUM": high}
        value = named[text.upper()] if text.upper() in named else parse_number(text, unit)
        if not low <= value <= high:
            raise ScpiError(-222)
        return value

    return parse


class Command(NamedTuple):
    """One command as received. `which` is the key of the `each` entry that matched."""

    spelling: str
    arguments: tuple[str, ...]
    suffixes: tuple[int | None, ...] = ()
    which: str = ""

    def text(self, index: int = 0) -> str:
        if index >= len(self.arguments) or not self.arguments[index]:
            raise ScpiError(-109)
        return self.arguments[index]

    def only(self) -> str:
        if len(self.arguments) > 1:
            raise ScpiError(-108)
        return self.text()

    def header(self, *, long: bool = True) -> str:
        """The header that some instruments put before a reply. Short ones omit optional nodes."""
        suffixes = iter(self.suffixes)
        text = re.sub("#", lambda _: str(next(suffixes) or 1), self.spelling.rstrip("?"))
        word = Word(re.sub(r"[\[\]]" if long else r"\[[^\]]*\]", "", text).lstrip(":"))
        return ("" if word.startswith("*") else ":") + (word.long if long else word.short)


def expand(spelling: str, each: Mapping[str, str] | None) -> list[tuple[str, str]]:
    return [(spelling.format(part), which) for which, part in (each or {"": ""}).items()]
