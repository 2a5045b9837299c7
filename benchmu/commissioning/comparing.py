"""A reading beside what the operator sees on the panel, and beside a known value."""

import re
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from benchmu.commissioning.automatic_checks import AutomaticChecks, CheckResult
from benchmu.errors import InputError
from benchmu.evaluation.statistics import Indications
from benchmu.evaluation.validity import ChannelAccuracy, Equipment, channel_accuracy
from benchmu.quantities import Unit, format_quantity, parse_formula, typed_reading
from benchmu.session import Connected, Detail
from benchmu_drivers import Reading
from benchmu_drivers.readings import LAST_DIGIT

_PLUS_OR_MINUS = re.compile(r"±|\+/?-(?=\s*\d)")


class TypedValue(NamedTuple):
    value: float
    digit: float
    tolerance: float


def typed_value(text: str, unit: Unit) -> TypedValue:
    """A value, and after ± its tolerance if it has one. Raises InputError."""
    figure, *rest = _PLUS_OR_MINUS.split(text, maxsplit=1)
    reading = typed_reading(figure, str(unit))
    if reading.value is None:
        raise InputError("Only a number can be compared. Type one, or skip this comparison.")
    tolerance = parse_formula(rest[0]).width(unit).at(reading.value) if rest else 0.0
    return TypedValue(reading.value, (reading.context or {}).get(LAST_DIGIT, 0.0), abs(tolerance))


def with_the_panel(
    checks: AutomaticChecks, name: str, readings: Sequence[Reading], typed: TypedValue
) -> CheckResult:
    """The `readings` are from before and after the look, since the input may move meanwhile."""
    values = [each.value for each in readings if each.value is not None]
    rating = _rating(checks, name, readings)
    allowed = typed.digit + max(values) - min(values)
    allowed += rating.accuracy.half_width if rating.accuracy else 0.0
    nearest = min(values, key=lambda value: abs(value - typed.value))
    return _judged(checks, name, "The panel showed", typed.value, nearest, allowed)


def with_a_known_value(
    checks: AutomaticChecks, name: str, readings: Sequence[Reading], typed: TypedValue
) -> CheckResult:
    if readings[0].value is None:
        bound = (readings[0].context or {})["bound"]
        return "failed" if abs(typed.value) - typed.tolerance > 2 * bound else "not shown", (
            f"The known value was {checks.in_words(name, typed.value)}, and benchmu read less "
            f"than {checks.in_words(name, bound)}."
        )
    rating = _rating(checks, name, readings)
    channel, accuracy, limit = rating.channel, rating.accuracy, rating.limit
    value = channel.corrected(rating.reading.value or 0.0, rating.reading.range)
    if limit is None:
        said = (checks.in_words(name, each) for each in (typed.value, value))
        return "not shown", (
            "The known value was {}, and benchmu read {}. The channel has no accuracy figure, so "
            "the values cannot be compared.".format(*said)
        )
    if accuracy and channel.quantity == "temperature":  # the scheme's limit leaves the wire out
        limit += sum(each.half_width for each in accuracy.additions)
    allowed = limit + typed.tolerance
    return _judged(checks, name, "The known value was", typed.value, value, allowed)


def _rating(checks: AutomaticChecks, name: str, readings: Sequence[Reading]) -> ChannelAccuracy:
    instrument, driver = checks.thread.instrument, checks.thread.driver
    connection = Connected(0.0, instrument.name, {}, "", {}, (), driver.stated_accuracy(), None)
    indications = Indications()
    for each in readings:
        indications.note(Detail(str(each.status), *each[2:]))
    mean = fmean(each.value for each in readings if each.value is not None)
    return channel_accuracy(
        instrument.channels[name], Equipment(instrument, connection), indications, mean, None
    )


def _judged(
    checks: AutomaticChecks, name: str, lead: str, stated: float, read: float, allowed: float
) -> CheckResult:
    unit = checks.thread.instrument.channels[name].unit
    apart, most = (
        format_quantity(each, unit.difference, 2) for each in (abs(read - stated), allowed)
    )
    sentence = (
        f"{lead} {checks.in_words(name, stated)}, and benchmu read "
        f"{checks.in_words(name, read)}. They differ by {apart}; {most} is allowed."
    )
    if abs(read - stated) > allowed:
        return "failed", sentence
    if abs(read) <= 2 * allowed and not unit.is_temperature:
        return "not shown", f"{sentence} The value is too near zero to reveal a wrong scale."
    return "held", sentence
