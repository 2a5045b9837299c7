"""Working out the tree of a formula: to a value, or to a tolerance that follows the value."""

import operator
from dataclasses import dataclass, replace
from fractions import Fraction

from benchmu.errors import InputError
from benchmu.quantities import arithmetic
from benchmu.quantities.numbers import exact, parse_number
from benchmu.quantities.parameter_values import (
    FUNCTIONS,
    Parameters,
    Value,
    filled_in,
    items_of,
    one_quantity,
    with_four_digits,
)
from benchmu.quantities.qualifiers import Qualifier
from benchmu.quantities.quantities import Quantity
from benchmu.quantities.syntax import (
    Literal,
    NameNode,
    Node,
    OperationNode,
)
from benchmu.quantities.tolerances import Width, is_relative, width_of
from benchmu.quantities.units import ONE, Unit
from benchmu.text import counted, nearest, quoted

ValueOrWidth = Value | Width
# What a tolerance may be a share of, as in "5 % of reading".
NAMES_OF_THE_VALUE = ("reading", "value", "nominal")
# What "0.1 % FS" is a share of, if a parameter has one of these names.
NAMES_OF_THE_RANGE = ("range", "full_scale", "FS", "fs")
_FUNCTIONS = ("abs", "max", "min", "sqrt", "if", "stated", *FUNCTIONS)
_SHARE_MISUSED = "a share of the reading can only be scaled, added, or used in max and min."
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def range_parameter(parameters: Parameters) -> str:
    return next((name for name in NAMES_OF_THE_RANGE if name in parameters), "")


def stated_key(name: str) -> str:
    """Under which the parameters say that the user gave this one. No formula can name it."""
    return f"stated({name})"


@dataclass(frozen=True)
class FormulaEvaluator:
    """Within a `share`, as in (2 % + 5 ppm) of reading, figures are plain fractions."""

    parameters: Parameters
    width_unit: Unit | None
    share: bool = False

    def _leaf(self, node: Literal | NameNode) -> ValueOrWidth:
        if isinstance(node, Literal):
            value: Value = node.value
            if isinstance(value, str):
                return filled_in(value, self.parameters, with_four_digits)
        elif node.name in self.parameters:
            value = self.parameters[node.name]
        elif node.name in NAMES_OF_THE_RANGE:
            value = self.parameters[range_parameter(self.parameters)]
        else:
            return Width(relative=1.0)
        as_difference = self.width_unit is not None
        return value.as_difference() if as_difference and isinstance(value, Quantity) else value

    def _operands(self, node: OperationNode) -> list[ValueOrWidth]:
        named = any(
            isinstance(each, NameNode) and each.name in NAMES_OF_THE_VALUE for each in node.operands
        )
        as_share = replace(self, share=True)
        if node.operator == "of":
            return [as_share.of(node.operands[0]), self.of(node.operands[1])]
        inner = as_share if node.operator == "*" and named else self
        return [inner.of(operand) for operand in node.operands]

    def of(self, node: Node) -> ValueOrWidth:
        if not isinstance(node, OperationNode):
            return self._leaf(node)
        if node.operator in ("and", "or"):
            combine = all if node.operator == "and" else any
            return combine(as_condition(self.of(operand)) for operand in node.operands)
        if node.operator == "if":
            if len(node.operands) != 3:
                raise InputError("if takes a condition and two values.")
            return self.of(node.operands[1 if as_condition(self.of(node.operands[0])) else 2])
        if node.operator == "stated":
            if len(node.operands) != 1 or not isinstance(node.operands[0], NameNode):
                raise InputError("stated takes the name of one parameter.")
            return self.parameters.get(stated_key(node.operands[0].name)) is True
        values = self._operands(node)
        if node.operator in FUNCTIONS:
            function, fewest, most = FUNCTIONS[node.operator]
            if not fewest <= len(values) <= most:
                raise InputError(f"{node.operator} cannot take {counted(len(values), 'value')}.")
            return function(*map(as_plain_value, values))
        if not values:
            raise InputError(f"{node.operator} needs a value in its brackets.")
        if node.operator in ("max", "min") and len(values) < 2:
            raise InputError(f"{node.operator} needs two values, with a comma and a space between.")
        if self.width_unit is not None and self._needs_value(node.operator, values):
            return self._on_widths(node.operator, values, self.width_unit)
        return _apply(node.operator, values)

    def _needs_value(self, sign: str, values: list[ValueOrWidth]) -> bool:
        """Whether "5 %" meets "20 W" here, so that the per cent must be of the value."""
        if any(isinstance(value, Width) for value in values):
            return True
        if sign not in ("+", "-", "max", "min") or self.width_unit is None:
            return False
        units = [one_quantity(value).unit for value in values]
        kinds = {
            (
                unit.is_proportion,
                not self.share and is_relative(unit, self.width_unit),
                not self.share and self.width_unit.is_proportion and "/" in unit.symbol,
                unit.qualifier in (Qualifier.OF_RANGE, Qualifier.PEAK_TO_PEAK),
            )
            for unit in units
        }
        return len(kinds) > 1

    def _on_widths(self, sign: str, values: list[ValueOrWidth], unit: Unit) -> Width:
        if sign in ("+", "-", "max", "min"):
            widths = tuple(as_width(value, unit, self.parameters) for value in values)
            if sign in ("max", "min"):
                return Width(operator=sign, parts=widths)
            return widths[0].plus(widths[1].times(Fraction(f"{sign}1")))
        first, last = values[0], values[-1]
        if sign in ("*", "of") and isinstance(last, Width):
            first, last = last, first
        if sign in ("*", "of", "/") and isinstance(first, Width) and isinstance(last, Quantity):
            if last.unit.qualifier == Qualifier.OF_RANGE:
                raise InputError(f"{quoted(last)} is a share of the range, not of the reading.")
            factor = arithmetic.multiply(Quantity(1.0), last, -1 if sign == "/" else 1)
            return first.times(exact(factor.to(ONE)))
        raise InputError(_SHARE_MISUSED)


def _apply(sign: str, values: list[ValueOrWidth]) -> ValueOrWidth:
    if sign == "not":
        return not as_condition(values[0])
    if sign == "in":
        return any(
            _equal(values[0], item)
            for each in values[1:]
            for item in items_of(as_plain_value(each))
        )
    if sign in ("==", "!="):
        return _equal(*values) == (sign == "==")
    quantities = [one_quantity(value) for value in values]
    first, last = quantities[0], quantities[-1]
    match sign, len(quantities):
        case "+", _:
            return arithmetic.add(first, last)
        case "-", _:
            return arithmetic.subtract(first, last)
        case "*" | "/", _:
            return arithmetic.multiply(first, last, 1 if sign == "*" else -1)
        case "of", _:
            return arithmetic.share_of(first, last)
        case "**", _:
            return arithmetic.raise_to(first, last)
        case "<" | "<=" | ">" | ">=", _:
            return bool(_ORDERINGS[sign](*_comparable(quantities)))
        case "max" | "min", _:
            sizes = _comparable(quantities)
            return quantities[sizes.index(max(sizes) if sign == "max" else min(sizes))]
        case "sqrt", 1:
            return arithmetic.raise_to(first, Quantity(0.5))
        case "abs", 1:
            return Quantity(abs(first.value), first.unit)
        case "sqrt" | "abs", _:
            raise InputError(f"{sign} takes one value.")
    raise InputError(f"{quoted(sign)} is not a known function. {nearest(sign, _FUNCTIONS)}")


def _comparable(quantities: list[Quantity]) -> list[float]:
    unit = next((q.unit for q in quantities if q.unit.symbol), ONE)
    return [quantity.to(unit) for quantity in quantities]


def _equal(left: ValueOrWidth, right: ValueOrWidth) -> bool:
    if isinstance(left, str) and isinstance(right, str):
        return left == right
    text, other = (left, right) if isinstance(left, str) else (right, left)
    if isinstance(text, str) and isinstance(other, Quantity) and other.unit == ONE:
        # Protection class 0 is the same class with or without quotes.
        try:
            return parse_number(text) == other.value
        except InputError:
            return False
    first, second = _comparable([one_quantity(left), one_quantity(right)])
    return first == second


def as_plain_value(value: ValueOrWidth) -> Value:
    if isinstance(value, Width):
        raise InputError(_SHARE_MISUSED)
    return value


def as_width(value: ValueOrWidth, unit: Unit, parameters: Parameters) -> Width:
    if isinstance(value, Width):
        return value
    figure = one_quantity(value)
    if unit.symbol and not (figure.unit.symbol or unit.is_temperature or unit.is_proportion):
        raise InputError(
            f'{quoted(figure)} has no unit. Write "{figure} %" for a share of the value, or '
            f'"{figure} {unit}".'
        )
    of_range = figure.unit.qualifier == Qualifier.OF_RANGE != unit.qualifier
    if of_range and (name := range_parameter(parameters)):
        figure = arithmetic.share_of(figure, one_quantity(parameters[name]).as_difference())
    return width_of(figure, unit)


def as_condition(value: ValueOrWidth) -> bool:
    if isinstance(value, bool):
        return value
    raise InputError(f"{quoted(value)} is not a condition. Compare, as in rated_power > 200 W.")
