"""Numbers as people type them, and arithmetic that keeps typed decimals exact."""

import math
import re
from fractions import Fraction

from benchmu.errors import InputError
from benchmu.text import quoted

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\uff0d", "-")
    | dict.fromkeys("\t\n\r\u00a0\u2002\u2003\u2007\u2008\u2009\u200a\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
    | dict.fromkeys("‘’", "'")
    | dict.fromkeys("“”", '"')
    | dict.fromkeys("º˚", "°")
    | {"＋": "+", "∓": "±", "≦": "≤", "≧": "≥", "∙": "·"}
    | {"\u03bc": "µ", "\u2126": "Ω", "\u212a": "K", "℃": "°C", "℉": "°F", "％": "%", "⋅": "·"}
)
# Anything that could be meant as one number; `parse_number` decides whether it is one.
# The 1 of a unit such as 1/K is not a group of digits.
DIGITS = r"(?:[0-9]|[.,][0-9])(?:[0-9]|[.,'][0-9]| (?=[0-9])(?!1/[^0-9 ]))*\.?"
# What a Japanese or Chinese keyboard gives.
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5E)}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_EXPONENT = r"(?:\^|\*\*)(?:{sign}[0-9]+|\({sign}[0-9]+\))|{raised}[" + _RAISED + "]+"
_UP_OR_DOWN = _EXPONENT.format(sign="[-+]?", raised="[⁻⁺]?")
_DOWN = _EXPONENT.format(sign="-", raised="⁻")
# 1.5×10⁻³, or 10⁻³ alone.
POWER_OF_TEN = rf"(?:{DIGITS} *[×x·*] *10(?:{_UP_OR_DOWN})|10(?:{_DOWN}))(?![0-9.,][0-9]|[0-9])"
DECIMAL = rf"{DIGITS}(?:[eE][-+]?[0-9]+)?"
NUMBER = rf"(?:{POWER_OF_TEN}|{DECIMAL})"
_AS_EXPONENT = str.maketrans(f"{_RAISED}⁻⁺", "0123456789-+", "^*()")
_TEN = re.compile(rf"(?:(.*?) *[×x·*] *)?10({_UP_OR_DOWN})")
_PLAIN = re.compile(r"[0-9]*[.,]?[0-9]*")
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = re.compile(
    r"(?P<whole>[0-9]+|[1-9][0-9]{0,2}(?P<mark>[ ',.])[0-9]{3}(?:(?P=mark)[0-9]{3})*)"
    r"(?:(?P<point>[.,])(?P<decimals>[0-9]+|(?:[0-9]{3} )+[0-9]{1,4}))?"
)
_PLUS_MINUS = re.compile(r"^(?:\+ ?/? ?-|- ?/ ?\+|-\+)|\+/-|-/\+")
_LONGEST = 100


def plain_typography(text: str) -> str:
    """Text with one minus sign, one space, one µ and one Ω, whatever the word processor did."""
    return text.translate(_TYPOGRAPHY).strip()


def plain_figure(text: str) -> str:
    """As `plain_typography`, for a text that contains no names and no quoted words."""
    return plain_typography(text).translate(_FULL_WIDTH)


def one_plus_minus(text: str) -> str:
    """Plain text, with ± for each way to type it."""
    return _PLUS_MINUS.sub("±", plain_typography(text))


def parse_number(given: object) -> float:
    """A finite number with either decimal mark. "1,500" could be two numbers and is refused."""
    if isinstance(given, bool) or not isinstance(given, str | int | float):
        raise InputError(f"{quoted(given)} is not a number.")
    try:
        value = float(_with_point(given) if isinstance(given, str) else given)
    except OverflowError:
        value = math.inf
    if not math.isfinite(value):
        raise InputError(f"{quoted(given)} is not a finite number.")
    return value


def _with_point(text: str) -> str:
    plain = plain_figure(text)
    found = len(plain) <= _LONGEST and re.fullmatch(rf"([-+]?) ?({NUMBER})", plain)
    if not found:
        raise InputError(f"{quoted(text)} is not a number.")
    digits, e, exponent = found[2].lower().partition("e")
    if ten := _TEN.fullmatch(digits):
        digits, e, exponent = ten[1] or "1", "e", ten[2].translate(_AS_EXPONENT)
    if _AMBIGUOUS.fullmatch(digits) and not exponent:
        # Never three decimals, because a rating plate's "1.500 W" is ambiguous too.
        point = digits.replace(",", ".")
        decimal = point.rstrip("0").rstrip(".") if point.endswith("0") else f"{point}0"
        raise InputError(
            f"{quoted(text)} is ambiguous: the comma could be a decimal or a thousands mark. "
            f"Write {found[1]}{digits.replace(',', '')} or {found[1]}{decimal}."
        )
    if _PLAIN.fullmatch(digits):
        return found[1] + digits.replace(",", ".") + e + exponent
    grouped = _GROUPED.fullmatch(digits)
    if not grouped or grouped["mark"] == grouped["point"]:
        raise InputError(f"{quoted(text)} is not a number. Write it without thousands marks.")
    whole, decimals = (re.sub(r"\D", "", grouped[part] or "") for part in ("whole", "decimals"))
    return f"{found[1]}{whole}.{decimals}{e}{exponent}"


def exact(value: float) -> Fraction:
    """The decimal that was typed, so that 1.06 × 240 is exactly 254.4."""
    return Fraction(repr(float(value)))


def nearest_float(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        raise InputError("the value is too large to calculate with.") from None
