"""Rated values as a plate prints them: "220–240 V~", "110/230 V", "1850W-2200W"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from benchmu.errors import InputError
from benchmu.quantities import arithmetic
from benchmu.quantities.numbers import NUMBER, exact, parse_number, plain_figure
from benchmu.quantities.quantities import Quantity
from benchmu.quantities.units import Unit, named_unit, parse_unit
from benchmu.text import quoted

_KIND_OF_CURRENT = re.compile(
    r"(?:(?<=[VAv])|\b)(?:a\.?c\.?|d\.?c\.?|r\.?m\.?s\.?)(?![a-z])"
    r"|(?<=[VAWv ])max\.?$|^max\.?|[∿⎓]"
    r"|(?<![\d ]) *[~～](?! *\d)|^[~～]|[~～] *$|[~～](?= *[A-Za-z/-])",
    re.IGNORECASE,
)
_FIGURE = re.compile(rf" *({NUMBER}) *([^\W\d]*) *")
_TO = re.compile(r"-|[~～]|\.{2,3}|…|\bto\b")
_MOST_RATINGS = 8
# A range that is no wider than this share of its mean may be rated at the mean.
_NARROW = exact(0.1)

Span = tuple[float, float]


@dataclass(frozen=True)
class Marking:
    """Several ratings, or a range. Each span is as printed, so a current may fall along it."""

    spans: tuple[Span, ...]
    unit: Unit

    def __str__(self) -> str:
        spans = ("–".join(f"{end:.12g}" for end in dict.fromkeys(span)) for span in self.spans)
        return f"{'/'.join(spans)} {self.unit}"


Rated = Quantity | Marking


def rated(spans: Sequence[Span], unit: Unit) -> Rated:
    """A single value is a plain quantity."""
    if len({end for span in spans for end in span}) == 1:
        return Quantity(spans[0][0], unit)
    return Marking(tuple(spans), unit)


def parse_marking(text: str, unit: Unit) -> Rated | None:
    """None if the text does not have that form. Raises InputError for another quantity's unit."""
    plain = _KIND_OF_CURRENT.sub("", plain_figure(text)).strip()
    ranges = [[_FIGURE.fullmatch(end) for end in _TO.split(part)] for part in plain.split("/")]
    if any(len(ends) > 2 or None in ends for ends in ranges):
        return None
    figures = [end for ends in ranges for end in ends if end]
    units = [_unit(end[2], unit) for end in figures if end[2]]
    if not figures[-1][2] or None in units:
        return None
    if len({each.dimension for each in units if each}) > 1:
        return None
    if len(ranges) > _MOST_RATINGS:
        raise InputError(f"{quoted(text)} has more than the limit of {_MOST_RATINGS} ratings.")
    last = _unit(figures[-1][2], unit) or unit

    def value(end: re.Match[str] | None) -> float:
        assert end is not None
        quantity = Quantity(parse_number(end[1]), _unit(end[2], unit) or last)
        quantity.to(unit)
        return quantity.to(last)

    return rated([(value(ends[0]), value(ends[-1])) for ends in ranges], last)


def _unit(symbol: str, wanted: Unit) -> Unit | None:
    """Plates print HZ and KW. The case of m or M is never guessed."""
    for known in (wanted.symbol, f"k{wanted.symbol}"):
        if symbol and symbol.casefold() == known.casefold():
            return parse_unit(known)
    return parse_unit(symbol) if symbol and named_unit(symbol) else None


def spans_of(value: Rated) -> list[Span]:
    return list(value.spans) if isinstance(value, Marking) else [(value.value, value.value)]


def ends_of(value: Rated) -> list[Quantity]:
    ends = sorted({end for span in spans_of(value) for end in span})
    return [Quantity(end, value.unit) for end in ends]


def ratings_of(value: Rated) -> list[Rated]:
    return [rated([span], value.unit) for span in spans_of(value)]


def rated_points(voltage: Rated, marked: Rated) -> list[list[tuple[float, float]]]:
    """For each rated voltage, the (voltage, marked value) pairs that the plate gives."""
    volts, values = spans_of(voltage), spans_of(marked)
    singles = all(first == last for first, last in values)
    if len(volts) == 1 and len(values) == 2 and singles and volts[0][0] != volts[0][1]:
        values = [(values[0][0], values[1][0])]  # "100-240 V, 1.5/0.7 A"
    elif len(values) == 1 and len(volts) == 2 and not singles and all(a == b for a, b in volts):
        values = [(end, end) for end in values[0]]  # "110/230 V, 2-1 A"
    elif len(values) == 1 and singles:
        values *= len(volts)
    ranged = any(a == b and p != q for (a, b), (p, q) in zip(volts, values, strict=False))
    if len(values) != len(volts) or ranged:
        raise InputError(
            f"{marked} does not match {voltage}. Give one value, or one for each rated "
            "voltage. If the sample has several settings, give the setting that is tested."
        )
    points = []
    for (low, high), (first, last) in zip(volts, values, strict=True):
        mean = (exact(low) + exact(high)) / 2
        at_mean = first == last and abs(exact(high) - exact(low)) <= _NARROW * mean
        points.append([(float(mean), first)] if at_mean else [(low, first), (high, last)])
    return points


def rated_at(marked: Rated, voltage: Rated, at: Quantity, exponent: Quantity) -> Quantity:
    """The marked value at the nearest rated point, scaled to `at` by the voltage's `exponent`."""
    wanted = at.to(voltage.unit)
    inside = [
        point
        for span, points in zip(spans_of(voltage), rated_points(voltage, marked), strict=True)
        if min(span) <= wanted <= max(span)
        for point in points
    ]
    if not inside:
        raise InputError(f"{at} is not within the rated voltage, {voltage}.")
    volts, value = min(inside, key=lambda point: abs(point[0] - wanted))
    factor = arithmetic.raise_to(Quantity(wanted / volts), exponent)
    return arithmetic.multiply(Quantity(value, marked.unit), factor)
