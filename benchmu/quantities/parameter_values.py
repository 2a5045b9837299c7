"""What a parameter can contain, and the functions of formulas that work on plates and lists."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from benchmu.errors import InputError
from benchmu.quantities import markings
from benchmu.quantities.markings import Marking, Rated
from benchmu.quantities.quantities import Quantity
from benchmu.text import nearest, quoted

SLOT = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class ListRow:
    """One line of a list that has columns."""

    cells: tuple[tuple[str, Quantity | str], ...]

    def __str__(self) -> str:
        return ", ".join(str(cell) for _, cell in self.cells)


@dataclass(frozen=True)
class Items:
    items: tuple["Value", ...]

    def __str__(self) -> str:
        return "; ".join(map(str, self.items)) or "none"


Value = Quantity | Marking | Items | ListRow | str | bool
Parameters = Mapping[str, Value]


def items_of(value: Value) -> list[Value]:
    """A list's items, or a plate's ratings."""
    if isinstance(value, Marking):
        return list(markings.ratings_of(value))
    return list(value.items) if isinstance(value, Items) else [value]


def filled_in(text: str, parameters: Parameters, show: Callable[[Value], str] = str) -> str:
    """The text with each {name} replaced by that parameter."""

    def value(slot: re.Match[str]) -> str:
        if slot[1] not in parameters:
            raise InputError(f"{slot[0]} is not a parameter. {nearest(slot[1], parameters)}")
        return show(parameters[slot[1]])

    return SLOT.sub(value, text)


def with_four_digits(value: Value) -> str:
    """For a sentence, which needs no more than four digits."""
    if isinstance(value, Quantity):
        return f"{float(f'{value.value:.4g}'):.12g} {value.unit}".strip()
    return str(value)


def one_quantity(value: object) -> Quantity:
    if isinstance(value, Quantity):
        return value
    if isinstance(value, Marking | Items):
        raise InputError(
            f"{quoted(value)} is a range or several values, and one is needed here. Give one "
            "value, or use a plan that accepts the plate as it is printed."
        )
    found = f"the text {quoted(value)}" if isinstance(value, str) else "a condition"
    raise InputError(f"a quantity is needed here, not {found}.")


def _rated(value: Value) -> Rated:
    return value if isinstance(value, Marking) else one_quantity(value)


def _ascending(quantities: Sequence[Quantity]) -> list[Quantity]:
    if not quantities:
        raise InputError("the list is empty. Give at least one value.")
    by_size = {each.to(quantities[0].unit): each for each in quantities}
    return [by_size[size] for size in sorted(by_size)]


def _ends(*values: Value) -> list[Quantity]:
    items = (item for value in values for item in items_of(value))
    return _ascending([end for item in items for end in markings.ends_of(_rated(item))])


def _span(*values: Value) -> Rated:
    ends = _ends(*values)
    return markings.rated([(ends[0].value, ends[-1].to(ends[0].unit))], ends[0].unit)


def _rated_points(voltage: Value, *marked: Value) -> Items:
    """A value of zero is not marked."""
    volts = _rated(voltage)
    points = [
        Quantity(at, volts.unit)
        for each in marked
        if _ends(each)[-1].value
        for rating in markings.rated_points(volts, _rated(each))
        for at, _ in rating
    ]
    return Items(tuple(_ascending(points)) if points else ())


def _rated_at(marked: Value, voltage: Value, at: Value, exponent: Value | None = None) -> Quantity:
    power = Quantity(0) if exponent is None else one_quantity(exponent)
    return markings.rated_at(_rated(marked), _rated(voltage), one_quantity(at), power)


def _first(value: Value) -> Value:
    if not (items := items_of(value)):
        raise InputError("the list is empty. Give at least one value.")
    return items[0]


# Each with the fewest and the most values that it takes.
FUNCTIONS: Mapping[str, tuple[Callable[..., Value], int, int]] = {
    "lowest": (lambda *values: _ends(*values)[0], 1, 9),
    "highest": (lambda *values: _ends(*values)[-1], 1, 9),
    "ends": (lambda *values: Items(tuple(_ends(*values))), 1, 9),
    "span": (_span, 1, 9),
    "none": (lambda: Items(()), 0, 0),
    "count": (lambda value: Quantity(len(items_of(value))), 1, 1),
    "first": (_first, 1, 1),
    "unit": (lambda value: _rated(value).unit.symbol, 1, 1),
    "rated_points": (_rated_points, 2, 9),
    "rated_at": (_rated_at, 3, 4),
}
