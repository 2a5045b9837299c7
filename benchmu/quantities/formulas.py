"""Formulas over a plan's parameters: values, tolerances and conditions."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from types import MappingProxyType

from benchmu.errors import InputError
from benchmu.quantities.formula_evaluation import (
    NAMES_OF_THE_RANGE,
    NAMES_OF_THE_VALUE,
    FormulaEvaluator,
    ValueOrWidth,
    as_condition,
    as_plain_value,
    as_width,
    range_parameter,
)
from benchmu.quantities.numbers import one_plus_minus, plain_typography
from benchmu.quantities.parameter_values import (
    Parameters,
    Value,
    one_quantity,
)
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
from benchmu.quantities.tolerances import RANGE_SOLUTION, Width
from benchmu.quantities.two_sided_tolerances import readings_as_sides
from benchmu.quantities.units import ONE, Unit
from benchmu.text import nearest, quoted

NO_PARAMETERS: Parameters = MappingProxyType({})

_LARGEST_VALUE = 1e100  # its square is still a float
_LONGEST_SIDES = 200  # characters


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
        value = as_plain_value(self._evaluate(parameters, None))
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
                f"{quoted(self)} could be positive or negative. Write it with one sign, and "
                "give its uncertainty separately."
            )
        return self._as_width(unit, parameters)

    def holds(self, parameters: Parameters = NO_PARAMETERS) -> bool:
        return as_condition(self._evaluate(parameters, None))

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
            return as_width(self._evaluate(parameters, unit), unit, parameters)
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

    def _evaluate(self, parameters: Parameters, width_unit: Unit | None) -> ValueOrWidth:
        if isinstance(self.tree, OperationNode) and self.tree.operator == "±":
            self.refuse_sides()
        refuse_names_read_as_units(self.tree, parameters)
        for name in self.names:
            if name not in parameters and (width_unit is None or name not in NAMES_OF_THE_VALUE):
                if name in NAMES_OF_THE_RANGE and range_parameter(parameters):
                    continue
                hint = nearest(name, parameters) if parameters else 'Write a quantity: "230 V".'
                hint = RANGE_SOLUTION if name in NAMES_OF_THE_RANGE else hint
                raise InputError(f"{quoted(name)} is not a known parameter. {hint}")
        value = FormulaEvaluator(parameters, width_unit).of(self.tree)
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


def _is_bare(node: Node) -> bool:
    return isinstance(node, Literal) and getattr(node.value, "unit", ONE) == ONE
