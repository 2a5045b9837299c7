"""Formulas and models as trees of quantities, names and operations."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType

from benchmu.errors import InputError
from benchmu.quantities.numbers import DECIMAL, DIGITS, POWER_OF_TEN, parse_number, plain_typography
from benchmu.quantities.quantities import Quantity
from benchmu.quantities.units import FACTOR, named_unit, parse_unit
from benchmu.text import quoted
from benchmu.uncertainty import Unreadable, read

_KEYWORDS = ("and", "or", "not", "in", "of")
_OF_READING = re.compile(
    r"(%|ppm) *(?:of +(?:the +)?)?(?:(?:reading|measured value)\b|rdg\b\.?|o\. ?r\b\.?)",
    re.IGNORECASE,
)
_DECIMAL = re.compile(rf"(?!,){DECIMAL}")
_POWER_OF_TEN = re.compile(rf"(?!,){POWER_OF_TEN}(?! *(?:\^|\*\*))")
_EXPONENT_NOT_RAISED = re.compile(rf"({DIGITS}) *[×x] *10(-[0-9]+)")
_PER = re.compile(" 1?/")
_TEXT = re.compile(r"'[^']*'|\"[^\"]*\"")


@dataclass(frozen=True)
class Literal:
    value: Quantity | str
    # Factors of the unit that could also be meant as names: the m of "2 W/m", the V of "2V".
    unit_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class NameNode:
    name: str


@dataclass(frozen=True)
class OperationNode:
    """An operator or a function, and what it is applied to."""

    operator: str
    operands: tuple["Node", ...]


Node = Literal | NameNode | OperationNode


def parse_tree(text: str) -> Node:
    try:
        return read(_OF_READING.sub(r"\1 of reading", plain_typography(text)), _Quantities())
    except Unreadable as error:
        raise InputError(f"cannot read {quoted(text)}: {error}.") from None


def walk(node: Node) -> Iterator[Node]:
    yield node
    if isinstance(node, OperationNode):
        for operand in node.operands:
            yield from walk(operand)


def names_in(tree: Node) -> tuple[str, ...]:
    return tuple(dict.fromkeys(node.name for node in walk(tree) if isinstance(node, NameNode)))


def refuse_names_read_as_units(tree: Node, names: Collection[str]) -> None:
    for node in walk(tree):
        if isinstance(node, Literal) and (both := [n for n in node.unit_names if n in names]):
            raise InputError(
                f"in {quoted(node.value)}, {both[0]} could be a unit or the quantity of that name. "
                "Rename the quantity, or add brackets or a *."
            )


class _Quantities:
    keywords = _KEYWORDS
    spellings: Mapping[str, str] = MappingProxyType({"[": "(", "]": ")"})

    def literal(self, text: str, start: int, after: str, in_list: bool) -> tuple[Node, int] | None:
        if found := _TEXT.match(text, start):
            return Literal(found[0][1:-1]), found.end()
        if found := _EXPONENT_NOT_RAISED.match(text, start):
            raise InputError(
                f"{quoted(found[0])} could be a power of ten or a subtraction. "
                f"Write {found[1]}e{found[2]}, or {found[1]} * 10 - {found[2][1:]}."
            )
        if found := _POWER_OF_TEN.match(text, start):
            literal, end = _quantity(text, found[0], found.end(), in_list)
            if end > found.end() or after not in ("/", "**"):
                return literal, end
            if re.search("[×x·]", found[0]):
                raise InputError(
                    f"after {after}, {quoted(found[0])} could be one number or two factors. "
                    "Add brackets."
                )
        found = _DECIMAL.match(text, start)
        return _quantity(text, found[0], found.end(), in_list) if found else None

    def number(self, value: float) -> Node:
        return Literal(Quantity(value))

    def name(self, name: str) -> Node:
        return NameNode(name)

    def negative(self, operand: Node) -> Node:
        if isinstance(operand, Literal) and isinstance(operand.value, Quantity):
            return Literal(Quantity(-operand.value.value, operand.value.unit), operand.unit_names)
        return OperationNode("*", (self.number(-1.0), operand))

    def operation(self, operator: str, operands: tuple[Node, ...]) -> Node:
        return OperationNode(operator, operands)


def _quantity(text: str, number: str, start: int, in_list: bool) -> tuple[Literal, int]:
    """A number and its unit, which runs on for as long as no space or other name breaks it."""
    end, names = start, list[str]()
    joint = re.compile(" *").match(text, start)
    if (per := _PER.match(text, start)) and FACTOR.match(text, per.end()):
        joint = per
    while joint and (factor := FACTOR.match(text, joint.end())):
        name, first = factor["name"], end == start and "/" not in joint[0]
        whole_word = not re.match(r"[\w(]", text[factor.end() : factor.end() + 1])
        if name in _KEYWORDS or not whole_word or named_unit(name) is None:
            if first and whole_word and name not in _KEYWORDS and "_" not in name:
                parse_unit(name)
            break
        names += [] if first and joint[0] else [name]
        end = factor.end()
        joint = re.compile("[/*·]").match(text, end)
    if in_list and "," in number and end == start:
        raise InputError(
            f"{quoted(number)} could be one number or two. Write a decimal point, or a space "
            "after the comma."
        )
    return Literal(Quantity(parse_number(number), parse_unit(text[start:end])), tuple(names)), end
