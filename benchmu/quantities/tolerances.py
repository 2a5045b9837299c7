"""Tolerances and uncertainties, kept as specifications because they may follow the value."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from benchmu.errors import InputError
from benchmu.quantities.numbers import exact, nearest_float
from benchmu.quantities.qualifiers import Qualifier
from benchmu.quantities.quantities import Quantity
from benchmu.quantities.units import HUMIDITY, ONE, PERCENT, Unit
from benchmu.text import quoted

RANGE_SOLUTION = 'Write the range itself, as in "0.1 % of 300 V".'
_COMBINE: dict[str, Callable[..., Any]] = {"max": max, "min": min, "+": sum}


@dataclass(frozen=True)
class Width:
    """absolute + relative × |value|; or, with `parts`, their largest, smallest or sum."""

    absolute: float = 0.0
    relative: float = 0.0
    operator: str = "+"
    parts: tuple["Width", ...] = ()

    def at(self, value: float) -> float:
        if self.parts:
            return float(_COMBINE[self.operator](part.at(value) for part in self.parts))
        return self.absolute + self.relative * abs(value)

    def exactly_at(self, value: float) -> Fraction:
        """As `at`, without rounding, for working out a limit."""
        if self.parts:
            parts = (part.exactly_at(value) for part in self.parts)
            return Fraction(_COMBINE[self.operator](parts))
        return exact(self.absolute) + exact(self.relative) * abs(exact(value))

    @property
    def follows_value(self) -> bool:
        return bool(self.relative) or any(part.follows_value for part in self.parts)

    @property
    def has_negative_term(self) -> bool:
        own = min(self.absolute, self.relative) < 0
        return own or any(part.has_negative_term for part in self.parts)

    def plus(self, other: "Width") -> "Width":
        if self.parts or other.parts:
            return Width(parts=(self, other))
        return Width(
            nearest_float(exact(self.absolute) + exact(other.absolute)),
            nearest_float(exact(self.relative) + exact(other.relative)),
        )

    def times(self, factor: Fraction) -> "Width":
        mirrored = {"max": "min", "min": "max"} if factor < 0 else {}
        return Width(
            nearest_float(exact(self.absolute) * factor),
            nearest_float(exact(self.relative) * factor),
            mirrored.get(self.operator, self.operator),
            tuple(part.times(factor) for part in self.parts),
        )


def is_relative(figure: Unit, unit: Unit) -> bool:
    """A per cent is a share of the value, unless the quantity is itself in % or %RH."""
    if figure == PERCENT:
        return unit not in (PERCENT, HUMIDITY)
    return figure.is_proportion and not unit.is_proportion


def width_of(figure: Quantity, unit: Unit) -> Width:
    """A figure as a tolerance on a quantity in `unit`. °C is a difference."""
    qualifier = figure.unit.qualifier
    if qualifier == Qualifier.OF_RANGE != unit.qualifier:
        raise InputError(
            f"{quoted(figure)} needs the range, which is not known here. {RANGE_SOLUTION}"
        )
    if qualifier == Qualifier.PEAK_TO_PEAK != unit.qualifier:
        whole, half = (Quantity(figure.value / n, figure.unit.qualified()) for n in (1, 2))
        raise InputError(f"{quoted(figure)} could mean ±{half} or ±{whole}. Write one of them.")
    if is_relative(figure.unit, unit):
        return Width(relative=figure.to(ONE))
    size = figure.as_difference().to(unit.difference)
    if figure.unit.is_proportion and "/" in unit.symbol and "/" not in figure.unit.symbol:
        raise InputError(
            f"for a quantity in {unit}, {quoted(figure)} could be a share of the value or an "
            f'amount. Write "{figure} of reading" or "{Quantity(size, unit)}".'
        )
    return Width(absolute=size)
