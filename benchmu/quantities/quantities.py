"""A number with its unit: reading, converting and writing it."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

from benchmu.errors import InputError
from benchmu.quantities.numbers import (
    NUMBER,
    exact,
    nearest_float,
    one_plus_minus,
    parse_number,
    plain_figure,
)
from benchmu.quantities.qualifiers import Qualifier
from benchmu.quantities.units import CELSIUS, HUMIDITY, ONE, PERCENT, Unit, parse_unit
from benchmu.text import quoted

_QUANTITY = re.compile(rf"(?:[AD]C )?([-+]? ?{NUMBER}) *(.*)")
# "1 h 30 min"
_CLOCK = re.compile(
    r"(?:(?P<h>\d+) *h *)?(?:(?P<min>\d+) *min *)?(?:(?P<s>\d+(?:[.,]\d+)?) *s)?", re.ASCII
)
# Without these, the figure would be read back as another one.
_WRITTEN = (Qualifier.PEAK, Qualifier.PEAK_TO_PEAK, Qualifier.OF_RANGE)


@dataclass(frozen=True)
class Quantity:
    """`plus_minus` remembers that it was typed with ±, which only a tolerance may be."""

    value: float
    unit: Unit = ONE
    plus_minus: bool = field(default=False, compare=False)

    def __str__(self) -> str:
        unit = self.unit.symbol
        if self.unit.qualifier in _WRITTEN:
            above, slash, below = unit.partition("/")
            unit = f"{above} {self.unit.qualifier}{slash}{below}"
        return f"{self.value:.12g} {unit}".strip()

    def as_value(self, unit: Unit | str) -> float:
        """As `to`, for a typed figure that stands for one value of a quantity in `unit`."""
        unit = parse_unit(unit) if isinstance(unit, str) else unit
        if self.plus_minus and self.value:
            raise InputError(
                f"'±{self}' is two values, -{self} and +{self}, and one is needed here. "
                "Write the one that you mean."
            )
        if self.unit.qualifier.contradicts(unit.qualifier):
            measured = Qualifier.RMS if unit.qualifier == Qualifier.AC else unit.qualifier
            raise InputError(
                f"'{self.value:.12g} {self.unit} {self.unit.qualifier}' does not fit a quantity "
                f"that is measured as {measured}. Give the {measured} figure; or, if the quantity "
                f'is {self.unit.qualifier} too, state its unit as "{unit} {self.unit.qualifier}".'
            )
        return self.to(unit)

    def to(self, unit: Unit | str) -> float:
        """The value in another unit, exact for typed decimals: 0.75 mA is 0.00075 A.

        °C and K do not convert: a limit of 90 °C must not become 363.15 K on a temperature rise.
        A bare number is not taken for a per cent either: 3 is not a limit of 300 %.
        """
        unit = parse_unit(unit) if isinstance(unit, str) else unit
        if unit == self.unit or (self.unit == PERCENT and unit == HUMIDITY):
            return self.value
        if not self.unit.symbol and unit.symbol:
            raise InputError(f'{quoted(self)} has no unit. Write it as in "{self} {unit}".')
        if not self.unit.converts_to(unit):
            raise InputError(_mismatch(self, unit))
        coherent = exact(self.value) * self.unit.scale + self.unit.offset
        return nearest_float((coherent - unit.offset) / unit.scale)

    def as_difference(self) -> "Quantity":
        """The same figure as a tolerance or uncertainty: 2 °C is then 2 K."""
        return Quantity(self.value, self.unit.difference)


def _mismatch(quantity: Quantity, unit: Unit) -> str:
    if quantity.unit.dimension == unit.dimension:
        wanted = "a temperature" if unit.is_temperature else "a difference"
        # Changing only the unit would give a very different limit.
        other = (
            "To limit a rise, measure the temperature minus the ambient temperature."
            if unit.is_temperature
            else "To limit a temperature, do not subtract the ambient temperature."
        )
        return (
            f"{quoted(quantity)} does not fit. {other} °C is for temperatures and K for "
            f"differences, and this must be {wanted}, in {unit}."
        )
    if not unit.symbol:
        return f"{quoted(quantity)} has a unit, but what it applies to has none. Is a unit missing?"
    means_celsius = quantity.unit.symbol in ("C", "°") and unit.dimension == CELSIUS.dimension
    if means_celsius and not unit.is_temperature:
        return _mismatch(Quantity(quantity.value, CELSIUS), unit)
    solution = " Write °C for degrees Celsius." if means_celsius else ""
    return f"{quoted(quantity)} does not fit: this must be {unit.described}.{solution}"


def parse_quantity(given: object) -> Quantity:
    """A quantity as people type it: "230 V", "0,75 mA", "320uA". A bare number has no unit."""
    if isinstance(given, int | float):
        return Quantity(parse_number(given))
    found = isinstance(given, str) and _QUANTITY.fullmatch(plain_figure(given))
    if isinstance(given, str) and one_plus_minus(given).startswith("±"):
        raise InputError(f"{quoted(given)} is two values, and one is needed here. Leave out the ±.")
    if not found:
        raise InputError(f'{quoted(given)} is not a quantity. Write a number and unit: "230 V".')
    if (clock := _CLOCK.fullmatch(found[0])) and sum(map(bool, clock.groups())) > 1:
        parts = [
            Quantity(parse_number(n), parse_unit(u)) for u, n in clock.groupdict().items() if n
        ]
        return Quantity(sum(part.to(parts[-1].unit) for part in parts), parts[-1].unit)
    return Quantity(parse_number(found[1]), parse_unit(found[2]))


def format_quantity(value: float, unit: Unit, digits: int = 6) -> str:
    """At most `digits` significant digits, with a sensible prefix: 0.00032 A is "320 µA"."""
    return _formatted(f"{value:.{digits}g}", unit)


# A live result words the same limits, and nearly the same figures, after every reading.
@lru_cache(maxsize=1024)
def _formatted(figure: str, unit: Unit) -> str:
    rounded = float(figure)
    # 2000 W reads better than 2 kW beside a rating plate.
    shown = unit if 1 <= abs(rounded) < 10_000 else unit.prefixed_for(rounded)
    scaled = rounded if shown == unit else Quantity(rounded, unit).to(shown)
    return f"{scaled + 0.0:.15g} {shown}".strip()
