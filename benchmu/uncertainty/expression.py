"""Reads the text of a model into a tree. Nothing here executes that text."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from types import MappingProxyType

from benchmu.uncertainty.errors import UncertaintyError
from benchmu.uncertainty.grammar import Unreadable, read
from benchmu.uncertainty.operations import FUNCTIONS, OPERATIONS

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_DECIMAL_COMMA = re.compile(r"[0-9]+,[0-9]+")


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Name:
    name: str


@dataclass(frozen=True, slots=True)
class Call:
    """`operation` is one of + - * / **, "unary -", or the name of a function."""

    operation: str
    arguments: tuple["Node", ...]


Node = Number | Name | Call


def parse(text: str) -> Node:
    """The tree of an expression. Parts without names are worked out, so they are one `Number`."""
    try:
        return read(text, _Floats())
    except Unreadable as error:
        raise UncertaintyError(f"The expression cannot be read: {error}.") from None


class _Floats:
    keywords = ()
    spellings: Mapping[str, str] = MappingProxyType({})

    def literal(self, text: str, start: int, after: str, in_list: bool) -> tuple[Node, int] | None:
        if comma := _DECIMAL_COMMA.match(text, start):
            raise Unreadable(
                f"'{comma[0]}' is ambiguous. Write decimals with a point, "
                "and put a space after a comma between arguments"
            )
        found = _NUMBER.match(text, start)
        return (_finite(float(found[0])), found.end()) if found else None

    def number(self, value: float) -> Node:
        return Number(value)

    def name(self, name: str) -> Node:
        return Number(math.pi) if name in ("pi", "π") else Name(name)

    def negative(self, operand: Node) -> Node:
        return _call("unary -", operand)

    def operation(self, operator: str, operands: tuple[Node, ...]) -> Node:
        if operator not in OPERATIONS:
            raise Unreadable(
                f"'{operator}' is not a function. Write * to multiply, or use one of: "
                f"{', '.join(sorted(FUNCTIONS))}"
            )
        if operator in ("max", "min") and len(operands) > 2:
            return reduce(lambda left, right: _call(operator, left, right), operands)
        wanted = len(OPERATIONS[operator].partials)
        if len(operands) != wanted:
            amount = "one argument" if wanted == 1 else "two arguments"
            raise Unreadable(f"{operator}() takes {amount}, not {len(operands)}")
        return _call(operator, *operands)


def _call(operation: str, *arguments: Node) -> Node:
    numbers = [argument.value for argument in arguments if isinstance(argument, Number)]
    if len(numbers) < len(arguments):
        return Call(operation, arguments)
    try:
        return _finite(OPERATIONS[operation].on_floats(*numbers))
    except (ArithmeticError, ValueError) as error:
        raise UncertaintyError(f"The expression {failure(error)}.") from None


def failure(error: Exception) -> str:
    """Why arithmetic failed, worded to follow "The expression"."""
    if isinstance(error, ZeroDivisionError):
        return "divides by zero"
    if isinstance(error, OverflowError | UncertaintyError):
        return "gives a number too large to work with"
    return "takes a root, power, logarithm or angle that does not exist"


def _finite(value: float) -> Number:
    if not math.isfinite(value):
        raise UncertaintyError("The expression contains a number too large to work with.")
    return Number(value)
