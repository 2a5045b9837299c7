"""Measurement models with checked dimensions.

The check happens once. It writes the conversions between units into the model as plain factors,
so that evaluating it takes floats, each in its input's own unit.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from itertools import permutations

from benchmu.errors import InputError
from benchmu.quantities import syntax
from benchmu.quantities.conversions import WrittenProduct
from benchmu.quantities.formulas import NO_PARAMETERS
from benchmu.quantities.numbers import exact, nearest_float
from benchmu.quantities.parameter_values import Parameters, Value, one_quantity
from benchmu.quantities.quantities import Quantity
from benchmu.quantities.units import (
    CELSIUS,
    ONE,
    RADIAN,
    Dimension,
    Unit,
    coherent_unit,
    parse_unit,
)
from benchmu.text import nearest, quoted
from benchmu.uncertainty import (
    COMPARISONS,
    FUNCTIONS,
    OPERATIONS,
    Call,
    Model,
    Name,
    Node,
    Number,
    UncertaintyError,
)

_ANGLE = RADIAN.dimension.index(Fraction(1))
_LARGEST_EXPONENT = 12
_OF_LIKE_PARTS = ("+", "-", "max", "min", "hypot", "atan2")
# A factor that converts to one of these shows that the result is meant to be in it.
_CUSTOMARY = tuple(map(parse_unit, ("Wh", "kWh", "Ah", "°")))
_TEMPERATURE_SOLUTION = (
    "Subtract a temperature from it first, as in (t - 20 °C) or (t - -234.5 °C), "
    "and give differences in K."
)


class CheckedModel(Model):
    """Takes each of `names` in its own unit, and gives the result in `unit`."""

    def __init__(self, tree: Node, unit: Unit, written: WrittenProduct | None = None) -> None:
        """`written` is given where the file states no unit for the result."""
        super().__init__(tree)
        self.unit = unit
        self._written = written

    def refuse_conversion_to(self, unit: Unit) -> None:
        """With no unit stated for the result, that of a limit shows which one was meant."""
        if self._written and unit.converts_to(self.unit):
            self._written.refuse_conversion(_log_scale(unit), unit.symbol or "a ratio")

    @property
    def bare_name(self) -> str | None:
        """The one input, if the model hands it on untouched and so need not be called."""
        return self.tree.name if isinstance(self.tree, Name) else None


def check_model(
    expression: str,
    units: Mapping[str, Unit],
    unit: Unit | None = None,
    parameters: Parameters = NO_PARAMETERS,
) -> CheckedModel:
    """`units` has every name that may be an input; `parameters` are exact constants.

    Without `unit`, the result is in its inputs' unit where that fits, and else in the SI unit.
    """
    name = expression.strip()
    tree = syntax.NameNode(name) if name in units else syntax.parse_tree(expression)
    syntax.refuse_names_read_as_units(tree, {*units, *parameters})
    return _checked(tree, units, unit, parameters)


def check_sum(units: Mapping[str, Unit], unit: Unit | None = None) -> CheckedModel:
    """The sum of all the inputs."""
    first, *others = units
    tree: syntax.Node = syntax.NameNode(first)
    for name in others:
        tree = syntax.OperationNode("+", (tree, syntax.NameNode(name)))
    if unit and unit.symbol and all(each == ONE for each in units.values()):
        raise InputError(f"the inputs have no unit, so their sum is not in {unit}. Give them one.")
    return _checked(tree, units, unit, NO_PARAMETERS)


@dataclass(frozen=True)
class _Part:
    """A subexpression whose value is in `unit`, a unit without an offset.

    `temperatures` counts the Celsius temperatures in a sum: t1 - t2 has none and is a difference,
    (t1 + t2) / 2 has one and is a temperature.
    """

    tree: Node
    unit: Unit
    temperatures: Fraction = Fraction(0)
    written: WrittenProduct = field(default_factory=WrittenProduct)

    @property
    def dimension(self) -> Dimension:
        return _without_angle(self.unit.dimension)

    @property
    def described(self) -> str:
        unit = self.unit if self.unit.symbol else coherent_unit(self.unit.dimension)
        return "a temperature in °C" if self.temperatures == 1 else unit.described

    def fits(self, unit: Unit) -> bool:
        """A ratio may be read as an angle in radians, but a per cent may not."""
        if self.unit.symbol and unit.symbol and not any(self.dimension):
            return self.unit.dimension == unit.dimension
        return self.dimension == _without_angle(unit.dimension)

    def in_scale(self, scale: Fraction) -> Node:
        factor = self.unit.scale / scale
        if factor == 1:
            return self.tree
        # 1000 is exact in binary and 0.001 is not.
        sign, factor = ("/", 1 / factor) if factor.numerator == 1 else ("*", factor)
        return _call(sign, self.tree, Number(nearest_float(factor)))


def _log_scale(unit: Unit) -> float:
    return math.log(unit.scale.numerator) - math.log(unit.scale.denominator)


def _without_angle(dimension: Dimension) -> Dimension:
    return (*dimension[:_ANGLE], Fraction(0), *dimension[_ANGLE + 1 :])


def _call(operation: str, *arguments: Node) -> Node:
    tree = Call(operation, arguments)
    if all(isinstance(argument, Number) for argument in arguments):
        try:
            return Number(Model(tree).evaluate({}))
        except UncertaintyError as error:
            raise InputError(str(error).replace(" at these values", "")) from None
    return tree


def _checked(
    tree: syntax.Node, units: Mapping[str, Unit], unit: Unit | None, parameters: Parameters
) -> CheckedModel:
    if (
        isinstance(tree, syntax.NameNode)
        and tree.name in units
        and unit in (None, units[tree.name])
    ):
        own = units[tree.name]
        return CheckedModel(Name(tree.name), unit if unit and unit.qualifier else own)
    part = _part(tree, units, parameters)
    if part.temperatures not in (0, 1):
        raise InputError(
            "the model adds or scales temperatures in °C, which has no meaning. "
            "Keep one temperature in °C, and give corrections and differences in K."
        )
    stated = unit is not None
    if unit is None:
        natural = part.unit.qualified() if part.unit.symbol else coherent_unit(part.dimension)
        unit = CELSIUS if part.temperatures else natural
    if not part.fits(unit) or unit.is_temperature != bool(part.temperatures):
        kind = " (°C is for temperatures, K for differences)" if part.fits(unit) else ""
        raise InputError(
            f"the result is {part.described}, not {unit.described}{kind}. "
            "Check the model and the unit."
        )
    if isinstance(tree, syntax.NameNode) and tree.name in units:
        unit = unit.qualified(unit.qualifier or units[tree.name].qualifier)
    result = part.in_scale(unit.scale)
    if unit.is_temperature and unit != CELSIUS:
        result = _call("+", result, Number(Quantity(0.0, CELSIUS).to(unit)))
    part.written.refuse_conversion(_log_scale(unit), unit.symbol or "a ratio")
    model = CheckedModel(result, unit, None if stated else part.written)
    for each in _CUSTOMARY:
        model.refuse_conversion_to(each)
    return model


def _part(node: syntax.Node, units: Mapping[str, Unit], parameters: Parameters) -> _Part:
    if isinstance(node, syntax.OperationNode):
        sign = "*" if node.operator == "of" else node.operator
        parts = [_part(each, units, parameters) for each in node.operands]
        return replace(_operation(sign, parts), written=_written(sign, parts))
    constant: Value
    if isinstance(node, syntax.Literal):
        constant = node.value
    elif node.name in units:
        return _leaf(Name(node.name), units[node.name])
    elif node.name in parameters:
        constant = parameters[node.name]
    elif node.name in ("pi", "π"):
        constant = Quantity(math.pi)
    else:
        raise InputError(
            f"{quoted(node.name)} is not known. {nearest(node.name, [*units, *parameters])}"
        )
    if isinstance(constant, str):
        raise InputError(f"a model cannot calculate with the text {quoted(constant)}.")
    quantity = one_quantity(constant)
    part = _leaf(Number(quantity.value), quantity.unit)
    named = isinstance(node, syntax.NameNode) and node.name in parameters
    if quantity.unit == ONE and not named:
        return replace(part, written=WrittenProduct.number(quantity.value))
    return part


def _written(sign: str, parts: list[_Part]) -> WrittenProduct:
    """Refuses a factor that does again what this operation does to the units of its parts."""
    first, last = parts[0].written, parts[-1].written
    if sign in ("*", "/"):
        return first.times(last.raised(1 if sign == "*" else -1))
    if sign in ("abs", "sqrt"):
        return first.raised(1 if sign == "abs" else 0.5)
    if sign == "**" and isinstance(parts[1].tree, Number):
        return first.raised(parts[1].tree.value)
    if sign not in _OF_LIKE_PARTS:
        wanted = "radians" if sign in ("sin", "cos", "tan") else "a ratio"
        last.refuse_conversion(0.0, wanted)
        return WrittenProduct()
    for one, other in permutations(parts, 2):
        wanted = other.unit.symbol or "the unit of the other term"
        one.written.refuse_conversion(other.written.scale, wanted)
    return (
        WrittenProduct()
        if sign == "atan2"
        else reduce(WrittenProduct.common, (p.written for p in parts))
    )


def _leaf(tree: Node, unit: Unit) -> _Part:
    if not unit.is_temperature:
        return _Part(tree, unit, written=WrittenProduct.quantity(_log_scale(unit)))
    if unit != CELSIUS:
        above_freezing = _call("-", tree, Number(Quantity(0.0, CELSIUS).to(unit)))
        tree = _Part(above_freezing, unit.difference).in_scale(CELSIUS.scale)
    return _Part(tree, CELSIUS.difference, Fraction(1))


def _operation(sign: str, parts: list[_Part]) -> _Part:
    if not parts:
        raise InputError(f"{sign} needs a value in its brackets.")
    if sign in _OF_LIKE_PARTS:
        if len(parts) < 2 or (sign == "atan2" and len(parts) > 2):
            raise InputError(f"{sign} takes two values.")
        result = parts[0]
        for part in parts[1:]:
            result = _of_like_parts(sign, result, part)
        return result
    if sign in ("*", "/"):
        return _product(sign, *parts)
    if sign not in OPERATIONS:
        if sign in (*COMPARISONS, "and", "or", "not", "in"):
            raise InputError(f"'{sign}' makes a condition; a model must give a value.")
        raise InputError(f"{quoted(sign)} is not a known function. {nearest(sign, FUNCTIONS)}")
    _refuse_temperatures(parts)
    if sign == "**":
        return _power(*parts)
    if len(parts) != 1:
        raise InputError(f"{sign} takes one value.")
    (part,) = parts
    if sign == "abs":
        return replace(part, tree=_call(sign, part.tree))
    if sign == "sqrt":
        root = coherent_unit(tuple(power / 2 for power in part.dimension))
        return _Part(_call(sign, part.in_scale(root.scale)), replace(root, symbol=""))
    unit = RADIAN if sign in ("asin", "acos", "atan") else ONE
    return _Part(_call(sign, _pure_number(part, sign)), unit)


def _refuse_temperatures(parts: list[_Part]) -> None:
    if any(part.temperatures for part in parts):
        raise InputError(
            f"a temperature in °C cannot be multiplied, divided or used in a function. "
            f"{_TEMPERATURE_SOLUTION}"
        )


def _pure_number(part: _Part, user: str) -> Node:
    if any(part.dimension):
        raise InputError(f"{user} needs a ratio or an angle, not a quantity {part.described}.")
    return part.in_scale(ONE.scale)


def _of_like_parts(sign: str, left: _Part, right: _Part) -> _Part:
    if sign in ("hypot", "atan2"):
        _refuse_temperatures([left, right])
    adds = sign in ("+", "-")
    if not left.fits(right.unit) or not (adds or left.temperatures == right.temperatures):
        solution = (
            _TEMPERATURE_SOLUTION if left.temperatures or right.temperatures else "Check the units."
        )
        raise InputError(
            f"one side of '{sign}' is {left.described} and the other {right.described}. {solution}"
        )
    unit = right.unit if right.temperatures or not left.unit.symbol else left.unit
    if not any(left.dimension) and ONE in (left.unit, right.unit) and unit.is_proportion:
        unit = ONE
    tree = _call(sign, left.in_scale(unit.scale), right.in_scale(unit.scale))
    added = {"+": right.temperatures, "-": -right.temperatures}.get(sign, 0)
    return _Part(tree, RADIAN if sign == "atan2" else unit, left.temperatures + added)


def _product(sign: str, left: _Part, right: _Part) -> _Part:
    tree = _call(sign, left.tree, right.tree)
    power = 1 if sign == "*" else -1
    for scaled, factor in ((left, right), (right, left))[: 2 if sign == "*" else 1]:
        if factor.unit != ONE:
            continue
        if not scaled.temperatures:
            return replace(scaled, tree=tree)
        if isinstance(factor.tree, Number) and factor.tree.value:
            weight = exact(factor.tree.value).limit_denominator(10**9) ** power
            return _Part(tree, scaled.unit, scaled.temperatures * weight)
    _refuse_temperatures([left, right])
    dimension = tuple(a + power * b for a, b in zip(left.dimension, right.dimension, strict=True))
    return _Part(tree, Unit("", dimension, left.unit.scale * right.unit.scale**power))


def _power(base: _Part, exponent: _Part) -> _Part:
    raised = _pure_number(exponent, "an exponent")
    tree = _call("**", base.in_scale(ONE.scale), raised)
    if not any(base.dimension):
        return _Part(tree, ONE)
    if not isinstance(raised, Number) or abs(raised.value) > _LARGEST_EXPONENT:
        raise InputError(
            f"a quantity {base.described} needs a fixed exponent of at most {_LARGEST_EXPONENT}."
        )
    power = exact(raised.value).limit_denominator(_LARGEST_EXPONENT)
    return _Part(tree, Unit("", tuple(each * power for each in base.dimension)))
