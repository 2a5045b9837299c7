"""Short forms from drawings and data sheets: converted to a formula, or refused with a hint."""

import re

from benchmu.errors import InputError
from benchmu.text import quoted

_EITHER = re.compile(
    r"(?i)(.+?),? or (.+?),? \(?whichever is (?:the )?"
    r"(?:(greater|larger|higher|more)|smaller|lower|less|lesser)\)?\.?"
)
_INCHES = re.compile(r'(?:([0-9]{1,3})[ -])?([0-9]{1,2})/(2|4|8|16|32|64) ?(?:in\.?|inch(?:es)?|")')
_PREFIX_AS_POINT = re.compile(r"(?<![\w.,])([0-9]+)([pnuµmkMR])([0-9]+)(?![0-9.,]) ?([^\W\d]*)")
# Not the x of a power of ten, nor a quantity called x.
_TIMES = re.compile(
    r"(?<![\w.,])([0-9][0-9.,]*)(?: ?x ?(?=[0-9(])| x (?!(?:and|or|in|of)\b)(?=[^\W\d]))"
    r"(?!10(?:[-^⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹]|\*\*))"
)
_PHASES = re.compile(r"([123]) ?x ?([0-9][0-9./ -]*V[^-+*/]*)")
_COVERAGE = re.compile(r"([^=]+?)[ ,;(]+(?:at |with )?k ?= ?([0-9]+(?:[.,][0-9]+)?)\)?")
_LONGEST = 200


def spelt_out(text: str) -> str:
    """`text` has plain typography. One that is a formula already comes back as it is."""
    if len(text) > _LONGEST or "'" in text or text.count('"') > 1:
        return text
    if found := _COVERAGE.fullmatch(text):
        raise InputError(
            f"{quoted(text)} contains a coverage factor. Put it in its own key, as in "
            f'expanded = "{found[1]}", k = {found[2].replace(",", ".")}.'
        )
    if found := _PHASES.fullmatch(text):
        raise InputError(
            f"{quoted(text)} could be a product, or a number of phases and their voltage. "
            f'Write "{found[1]} * {found[2]}" or "{found[2]}".'
        )
    if found := _INCHES.fullmatch(text):
        return f"{int(found[1] or 0) + int(found[2]) / int(found[3])} inch"
    if found := _EITHER.fullmatch(text):
        text = f"{'max' if found[3] else 'min'}({found[1]}, {found[2]})"
    return _TIMES.sub(r"\1 * ", text)


def with_decimal_points(text: str) -> str:
    """2k2 W is 2.2 kW. Only for a text that cannot be read as it is, since 2m2 is an area."""
    return _PREFIX_AS_POINT.sub(_with_point, text)


def _with_point(found: re.Match[str]) -> str:
    whole, prefix, decimals, unit = found.groups()
    if prefix == "R":
        return f"{whole}.{decimals} {unit or 'Ω'}"
    if not unit:
        raise InputError(
            f'{quoted(found[0].strip())} has no unit. Write as in "{whole}.{decimals} {prefix}Ω".'
        )
    return f"{whole}.{decimals} {prefix}{unit}"
