"""What an operator types in answer to a prompt."""

import re
from collections.abc import Sequence

from benchmu.errors import InputError
from benchmu.quantities.qualifiers import Qualifier, stated_coupling
from benchmu.quantities.quantities import Quantity, parse_quantity
from benchmu.quantities.units import parse_unit
from benchmu.text import quoted
from benchmu_drivers.readings import LAST_DIGIT, Reading, Status

_CONFIRMATIONS = ("", "y", "yes", "ok", "okay", "done", "ready")
_OVERLOAD = re.compile(r"[-+]?(?:[o0]\.?l\.?|over(?: ?(?:load|range))?)", re.IGNORECASE)
_BELOW = re.compile(r"\s*(?:<=?|≤|below|less than)\s*", re.IGNORECASE)
_ABOVE = re.compile(r"\s*(?:>|≥|above|over|more than|greater than)", re.IGNORECASE)
# A share of the larger of two values. A misplaced decimal mark or a wrong first digit exceeds it.
_FAR = 0.3
_DECIMALS = re.compile(r"[.,](\d+)(?![.,]?\d)")
_EXPONENT = re.compile(r"\d[eE][-+]?\d|10(?:[\^*⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹])")


def check_confirmation(text: str) -> None:
    """A source may go on after it, so anything that could mean "wait" is refused."""
    if text.strip().casefold() not in _CONFIRMATIONS:
        raise InputError(
            f"{quoted(text)} is not a confirmation. Press Enter when ready, or type stop."
        )


def typed_yes_no(text: str) -> bool:
    word = text.strip().casefold()
    if word not in ("y", "yes", "n", "no"):
        raise InputError(f"{quoted(text)} is not an answer here. Type yes or no.")
    return word.startswith("y")


def is_far_from_others(value: float, others: Sequence[float], limit: float = 0.0) -> bool:
    """`others` were typed for the same result. Values far below `limit` are never far apart."""
    return bool(others) and all(
        abs(value - other) > _FAR * max(abs(value), abs(other), limit / 2) for other in others
    )


def typed_reading(
    text: str, unit: str, qualifier: Qualifier = Qualifier.NONE, quantity: str = ""
) -> Reading:
    """A number in `unit`, a quantity that converts to it, a bound such as "<40 µA", or OL."""
    if _OVERLOAD.fullmatch(text.strip()):
        return Reading(None, Status.OVERLOAD)
    if _ABOVE.match(text):
        raise InputError(
            f"{quoted(text)} says only that the value is above the range, so it cannot be judged. "
            "Choose a higher range and type the number, or type OL to record an overload."
        )
    stated, asked = stated_coupling(text), quantity.partition("_")[0]
    if {stated, asked} == {"ac", "dc"}:
        raise InputError(
            f"{quoted(text)} is {stated.upper()}, but the test needs {asked.upper()}. Set the "
            f"instrument to {asked.upper()}, and repeat the measurement."
        )
    below = _BELOW.match(text)
    typed, wanted = parse_quantity(text[below.end() :] if below else text), parse_unit(unit)
    typed = typed if typed.unit.symbol else Quantity(typed.value, wanted)
    if typed.unit.is_another_power(wanted):
        raise InputError(f"{quoted(text)} is another kind of power. Read the value in {wanted}.")
    value = typed.as_value(wanted.qualified(qualifier))
    decimals = _DECIMALS.search(text)
    digit = Quantity(10.0 ** -len(decimals[1] if decimals else ""), typed.unit).as_difference()
    context = None if _EXPONENT.search(text) else {LAST_DIGIT: digit.to(wanted.difference)}
    if below:
        if value <= 0:
            raise InputError(
                f"{quoted(text)} is not a bound. Give the figure that the display shows."
            )
        return Reading(None, Status.BELOW, context={**(context or {}), "bound": value})
    return Reading(value, context=context)
