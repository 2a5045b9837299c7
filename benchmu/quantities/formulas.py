"""Formulas over a plan's parameters: values, tolerances and conditions."""

import operator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from types import MappingProxyType

from benchmu.errors import InputError
from benchmu.quantities import arithmetic
from benchmu.quantities.numbers import exact, one_plus_minus, parse_number, plain_typography
from benchmu.quantities.parameter_values import (
    FUNCTIONS,
    Parameters,
    Value,
    filled_in,
    in_brief,
    items_of,
    one_quantity,
)
from benchmu.quantities.qualifiers import Qualifier
from benchmu.quantities.quantities import Quantity, parse_quantity
from benchmu.quantities.shorthand import spelt_out, with_decimal_points
from benchmu.quantities.syntax import (
    Literal,
    NameNode,
    Node,
    OperationNode,
    names_in,
    parse_tree,
    refuse_names_read_as_units,
    walk,
)
from benchmu.quantities.tolerances import RANGE_SOLUTION, Width, is_relative, width_of
from benchmu.quantities.two_sided_tolerances import readings_as_sides
from benchmu.quantities.units import ONE, Unit
from benchmu.text.spelling import counted, nearest, quoted

NO_PARAMETERS: Parameters = MappingProxyType({})

_Value = Value | Width
# What a tolerance may be a share of, as in "5 % of reading".
_THE_VALUE = ("reading", "value", "nominal")
# What "0.1 % FS" is a share of, if a parameter has one of these names.
_THE_RANGE = ("range", "full_scale", "FS", "fs")
_LARGEST_VALUE = 1e100  # its square is still a float
_LONGEST_SIDES = 200  # characters
_FUNCTIONS = ("abs", "max", "min", "sqrt", "if", "stated", *FUNCTIONS)
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@dataclass(frozen=True)
class Formula:
    """A parsed formula. A plain quantity is the simplest one.

    `sides` are the minus and the plus of a text such as "-5 % +15 %", without their signs.
    """

    text: str
    tree: Node = field(repr=False, compare=False)
    sides: tuple["Formula", "Formula"] | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        return self.text

    @property
    def sign(self) -> str:
        """The +, - or ± that it begins with, if any."""
        first = one_plus_minus(self.text).lstrip("( ")[:1]
        return first if first in ("+", "-", "±") else ""

    @property
    def is_sum(self) -> bool:
        return isinstance(self.tree, OperationNode) and self.tree.operator in ("+", "-")

    @property
    def names(self) -> tuple[str, ...]:
        return names_in(self.tree)

    def compared_texts(self) -> list[tuple[str, str]]:
        """Each (parameter, text) that is compared, to be checked against the choices there are."""
        return [
            (name.name, text.value)
            for node in walk(self.tree)
            if isinstance(node, OperationNode) and node.operator in ("==", "!=", "in")
            for name in node.operands
            for text in node.operands
            if isinstance(name, NameNode)
            and isinstance(text, Literal)
            and isinstance(text.value, str)
        ]

    def value(self, parameters: Parameters) -> Value:
        value = _plain(self._evaluate(parameters, None))
        if not isinstance(value, Quantity):
            return value
        if value.unit.is_proportion and not self.names:
            self.refuse_sides()
        return replace(value, plus_minus=True) if self.sign == "±" else value

    def quantity(self, parameters: Parameters = NO_PARAMETERS) -> Quantity:
        return one_quantity(self.value(parameters))

    def value_in(self, unit: Unit | str, parameters: Parameters = NO_PARAMETERS) -> float:
        quantity = self.quantity(parameters)
        if (ends := _two_figures("-", self.tree)) and quantity.value < 0 < ends[0].value:
            raise InputError(
                f"{quoted(self)} could be a range or the subtraction that gives {quantity}. "
                "One value is needed here; give a range as lower and upper."
            )
        return quantity.as_value(unit)

    def width(self, unit: Unit, parameters: Parameters = NO_PARAMETERS) -> Width:
        """The formula as a tolerance or uncertainty of a quantity in `unit`."""
        self.refuse_sides()
        if (ends := _two_figures("-", self.tree)) and not self.sign:
            raise InputError(
                f"{quoted(self)} could be a subtraction, or the two sides +{ends[0]} and "
                f"-{ends[1]}. Write the result, or give each side its sign."
            )
        ends = _two_figures("+", self.tree)
        if ends and not self.sign and ends[0] == Quantity(0.0, ends[1].unit):
            raise InputError(
                f"{quoted(self)} could be ±{ends[1]}, or the two sides -{ends[0]} and "
                f"+{ends[1]}. Write one of these."
            )
        return self._as_width(unit, parameters)

    def offset(self, unit: Unit, parameters: Parameters = NO_PARAMETERS) -> Width:
        """The formula as a correction or an error, which has a sign."""
        if self.sign == "±":
            raise InputError(
                f"{quoted(self)} could be positive or negative. Write it with its one sign, and "
                "give its uncertainty separately."
            )
        return self._as_width(unit, parameters)

    def holds(self, parameters: Parameters = NO_PARAMETERS) -> bool:
        return _truth(self._evaluate(parameters, None))

    def refuse_sides(self) -> None:
        if self.sides:
            minus, plus = self.sides
            raise InputError(
                f"{quoted(self)} could be the two sides -{minus} and +{plus}, or a calculation. "
                "One figure is needed here. Only limits take two sides, as tolerance or as minus "
                "and plus."
            )

    def _as_width(self, unit: Unit, parameters: Parameters) -> Width:
        try:
            return _width(self._evaluate(parameters, unit), unit, parameters)
        except InputError:
            for node in walk(self.tree) if unit.symbol else ():
                match node:
                    case OperationNode("of", (Literal(share), Literal(whole) as of)) if _is_bare(
                        of
                    ):
                        raise InputError(
                            f"in {quoted(self)}, {whole} has no unit. For a share of a range, "
                            f'write "{share} of {whole} {unit.difference}" or another unit; '
                            f'for a factor, "{share} * {whole}".'
                        ) from None
            raise

    def _evaluate(self, parameters: Parameters, width_unit: Unit | None) -> _Value:
        if isinstance(self.tree, OperationNode) and self.tree.operator == "±":
            self.refuse_sides()
        refuse_names_read_as_units(self.tree, parameters)
        for name in self.names:
            if name not in parameters and (width_unit is None or name not in _THE_VALUE):
                if name in _THE_RANGE and _range_in(parameters):
                    continue
                hint = nearest(name, parameters) if parameters else 'Write a quantity: "230 V".'
                hint = RANGE_SOLUTION if name in _THE_RANGE else hint
                raise InputError(f"{quoted(name)} is not a known parameter. {hint}")
        value = _Evaluation(parameters, width_unit).of(self.tree)
        if isinstance(value, Quantity) and abs(value.value) > _LARGEST_VALUE:
            raise InputError(f"{quoted(value)} is too large to calculate with.")
        return value


def parse_formula(given: object) -> Formula:
    if not isinstance(given, str):
        return Formula(str(given), Literal(parse_quantity(given)))
    text = one_plus_minus(given)
    if text.startswith("±"):
        # A data sheet's "±0.1 % rdg ±2 mV" is a sum.
        return Formula(given.strip(), _tree(text[1:].replace("±", "+").strip()))
    sides, joined = _sides(text)
    if sides:
        with suppress(InputError):
            if not joined:
                return Formula(given.strip(), _tree(text), sides)
        return Formula(given.strip(), OperationNode("±", (sides[0].tree, sides[1].tree)), sides)
    return Formula(given.strip(), _tree(text if "±" in text else given.strip()))


def _tree(text: str) -> Node:
    plain = plain_typography(text)
    if (formula := spelt_out(plain)) != plain:
        text = plain = formula
    try:
        tree = parse_tree(text)
    except InputError as error:
        if (pointed := with_decimal_points(plain)) != plain:
            with suppress(InputError):
                return parse_tree(pointed)
        # A quantity on its own may be written more freely: "2 N m", "5 W/(m²·K)".
        try:
            return Literal(parse_quantity(text))
        except InputError as other:
            raise other if "ambiguous" in str(other) else error from None
    if isinstance(tree, OperationNode) and tree.operator == "/" and not _is_bare(tree.operands[0]):
        with suppress(InputError):
            return Literal(parse_quantity(text), names_in(tree))
    return tree


def _sides(text: str) -> tuple[tuple[Formula, Formula] | None, bool]:
    """Also whether the text can be nothing else. Each side is one term, and not a sum."""
    for found in readings_as_sides(text) if len(text) <= _LONGEST_SIDES else ():
        with suppress(InputError):
            minus, plus = (Formula(each, _tree(each)) for each in (found.minus, found.plus))
            if not any(each.is_sum and not each.text.startswith("(") for each in (minus, plus)):
                return (minus, plus), found.joined and not (minus.names or plus.names)
    return None, False


def _two_figures(sign: str, tree: Node) -> tuple[Quantity, Quantity] | None:
    """If the formula is two figures with this sign between them, and nothing more."""
    match tree:
        case OperationNode(found, (Literal(Quantity() as first), Literal(Quantity() as second))):
            return (first, second) if found == sign else None
    return None


def _range_in(parameters: Parameters) -> str:
    return next((name for name in _THE_RANGE if name in parameters), "")


def stated_key(name: str) -> str:
    """Under which the parameters say that the user gave this one. No formula can name it."""
    return f"stated({name})"


def _is_bare(node: Node) -> bool:
    return isinstance(node, Literal) and getattr(node.value, "unit", ONE) == ONE


@dataclass(frozen=True)
class _Evaluation:
    """Within a `share`, as in (2 % + 5 ppm) of reading, figures are plain fractions."""

    parameters: Parameters
    width_unit: Unit | None
    share: bool = False

    def _leaf(self, node: Literal | NameNode) -> _Value:
        if isinstance(node, Literal):
            value: Value = node.value
            if isinstance(value, str):
                return filled_in(value, self.parameters, in_brief)
        elif node.name in self.parameters:
            value = self.parameters[node.name]
        elif node.name in _THE_RANGE:
            value = self.parameters[_range_in(self.parameters)]
        else:
            return Width(relative=1.0)
        as_difference = self.width_unit is not None
        return value.as_difference() if as_difference and isinstance(value, Quantity) else value

    def _operands(self, node: OperationNode) -> list[_Value]:
        named = any(
            isinstance(each, NameNode) and each.name in _THE_VALUE for each in node.operands
        )
        as_share = replace(self, share=True)
        if node.operator == "of":
            return [as_share.of(node.operands[0]), self.of(node.operands[1])]
        inner = as_share if node.operator == "*" and named else self
        return [inner.of(operand) for operand in node.operands]

    def of(self, node: Node) -> _Value:
        if not isinstance(node, OperationNode):
            return self._leaf(node)
        if node.operator in ("and", "or"):
            combine = all if node.operator == "and" else any
            return combine(_truth(self.of(operand)) for operand in node.operands)
        if node.operator == "if":
            if len(node.operands) != 3:
                raise InputError("if takes a condition and two values.")
            return self.of(node.operands[1 if _truth(self.of(node.operands[0])) else 2])
        if node.operator == "stated":
            if len(node.operands) != 1 or not isinstance(node.operands[0], NameNode):
                raise InputError("stated takes the name of one parameter.")
            return self.parameters.get(stated_key(node.operands[0].name)) is True
        values = self._operands(node)
        if node.operator in FUNCTIONS:
            function, fewest, most = FUNCTIONS[node.operator]
            if not fewest <= len(values) <= most:
                raise InputError(f"{node.operator} cannot take {counted(len(values), 'value')}.")
            return function(*map(_plain, values))
        if not values:
            raise InputError(f"{node.operator} needs a value in its brackets.")
        if node.operator in ("max", "min") and len(values) < 2:
            raise InputError(f"{node.operator} needs two values, with a comma and a space between.")
        if self.width_unit is not None and self._needs_value(node.operator, values):
            return self._on_widths(node.operator, values, self.width_unit)
        return _apply(node.operator, values)

    def _needs_value(self, sign: str, values: list[_Value]) -> bool:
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

    def _on_widths(self, sign: str, values: list[_Value], unit: Unit) -> Width:
        if sign in ("+", "-", "max", "min"):
            widths = tuple(_width(value, unit, self.parameters) for value in values)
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
        raise InputError(
            "a share of the reading can be scaled, added, or used in max and min only."
        )


def _apply(sign: str, values: list[_Value]) -> _Value:
    if sign == "not":
        return not _truth(values[0])
    if sign == "in":
        return any(
            _equal(values[0], item) for each in values[1:] for item in items_of(_plain(each))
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


def _equal(left: _Value, right: _Value) -> bool:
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


def _plain(value: _Value) -> Value:
    if isinstance(value, Width):
        raise InputError(
            "a share of the reading can be scaled, added, or used in max and min only."
        )
    return value


def _width(value: _Value, unit: Unit, parameters: Parameters) -> Width:
    if isinstance(value, Width):
        return value
    figure = one_quantity(value)
    of_range = figure.unit.qualifier == Qualifier.OF_RANGE != unit.qualifier
    if of_range and (name := _range_in(parameters)):
        figure = arithmetic.share_of(figure, one_quantity(parameters[name]).as_difference())
    return width_of(figure, unit)


def _truth(value: _Value) -> bool:
    if isinstance(value, bool):
        return value
    raise InputError(f"{quoted(value)} is not a condition. Compare, as in rated_power > 200 W.")
