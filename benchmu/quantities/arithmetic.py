"""Arithmetic on quantities, exact for typed decimals and strict about units."""

import math
from fractions import Fraction

from benchmu.errors import InputError
from benchmu.quantities.numbers import exact, nearest_float
from benchmu.quantities.quantities import Quantity
from benchmu.quantities.units import ONE, PERCENT, Unit, coherent_unit, parse_unit
from benchmu.text import quoted

_LARGEST_EXPONENT = 100


def add(left: Quantity, right: Quantity) -> Quantity:
    if left.unit.is_temperature and right.unit.is_temperature:
        raise InputError(f"cannot add the temperatures {left} and {right}. Write a step in K.")
    if right.unit.is_temperature:
        left, right = right, left
    step = _in_unit_of(right, Quantity(left.value, left.unit.difference))
    return Quantity(nearest_float(exact(left.value) + exact(step)), left.unit)


def subtract(left: Quantity, right: Quantity) -> Quantity:
    if not right.unit.is_temperature:
        return add(left, Quantity(-right.value, right.unit))
    difference = exact(left.value) - exact(right.to(left.unit))
    return Quantity(nearest_float(difference), left.unit.difference)


def _in_unit_of(quantity: Quantity, other: Quantity) -> float:
    if not quantity.unit.converts_to(other.unit):
        share = quantity.unit.is_proportion or other.unit.is_proportion
        solution = " For ten per cent more, write 1.1 * the value." if share else ""
        raise InputError(
            f"cannot add or subtract {quoted(other)} and {quoted(quantity)}: "
            f"their units do not match.{solution}"
        )
    return quantity.to(other.unit)


def multiply(left: Quantity, right: Quantity, power: int = 1) -> Quantity:
    """The product, or with `power` = -1 the quotient."""
    value = _coherent(left)
    if power < 0 and not right.value:
        raise InputError(f"cannot divide {left} by zero.")
    value *= _coherent(right) ** power
    unit = _product_unit(left.unit, right.unit, power)
    return Quantity(nearest_float(value / unit.scale), unit)


def _product_unit(left: Unit, right: Unit, power: int) -> Unit:
    dimension = tuple(a + power * b for a, b in zip(left.dimension, right.dimension, strict=True))
    if any(dimension):
        same = [unit for unit in (left, right) if unit.dimension == dimension]
        return same[0].qualified() if same else coherent_unit(dimension)
    if power < 0 and left.is_proportion and right.is_proportion:
        return ONE
    if left.is_proportion and right.is_proportion:
        # 0.1 % × 1000 ppm is in ppm, whichever comes first.
        return min(left, right, key=lambda unit: (unit == PERCENT, unit.scale, unit.symbol))
    # 20 K at 0.0025 %/K is still a per cent, which matters to a tolerance.
    for unit in (left, right) if power > 0 else (left,):
        numerator = unit.symbol.partition("/")[0]
        if unit.is_proportion:
            return unit
        if numerator in (PERCENT.symbol, "‰", "ppm", "ppb"):
            return parse_unit(numerator).qualified(unit.qualifier)
    return ONE


def share_of(share: Quantity, whole: Quantity) -> Quantity:
    """In the unit of the whole, even if it has none: 10 % of 0.5 is 0.05, and not 5 %."""
    product = multiply(share, whole)
    if not share.unit.dimensionless:
        return product
    return Quantity(nearest_float(_coherent(product) / whole.unit.scale), whole.unit)


def raise_to(base: Quantity, exponent: Quantity) -> Quantity:
    power = exact(exponent.to(ONE))
    if abs(power) > _LARGEST_EXPONENT:
        raise InputError(f"the exponent {exponent} is beyond the limit of {_LARGEST_EXPONENT}.")
    value = _coherent(base)
    unit = coherent_unit(tuple(part * power.limit_denominator(12) for part in base.unit.dimension))
    try:
        if power.denominator == 1:
            return Quantity(nearest_float(value**power.numerator), unit)
        return Quantity(math.pow(value, power), unit)
    except (ValueError, ArithmeticError):
        raise InputError(f"{base} to the power {exponent} has no finite value.") from None


def _coherent(quantity: Quantity) -> Fraction:
    if quantity.unit.is_temperature:
        raise InputError(
            f"cannot multiply or divide the temperature {quantity}. "
            "Subtract another temperature first, or write a difference in K."
        )
    return exact(quantity.value) * quantity.unit.scale
