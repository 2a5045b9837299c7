"""A step's settling criterion, checked against what it applies to."""

from fractions import Fraction

from benchmu.config.files.places import Place
from benchmu.config.plan.parameters import positive
from benchmu.config.plan.plan_file import SettleSpec
from benchmu.config.plan.scope import Scope
from benchmu.config.plan.steps import Criterion, Expression, Measurand, Settling
from benchmu.errors import InputError
from benchmu.quantities import (
    Formula,
    OperationNode,
    Parameters,
    Quantity,
    Unit,
    Width,
    exact,
    filled_in,
    multiply,
    parse_unit,
    width_of,
)

_USUAL_POINTS = 60
_FEWEST_POINTS = 3
_MOST_POINTS = 20_000


def resolve_settling(
    spec: SettleSpec | None, measurands: tuple[Measurand, ...], scope: Scope, place: Place
) -> Settling | None:
    if spec is None:
        return None
    with place.at("measure"):
        texts = [filled_in(text, scope.parameters) for text in spec.measure]
        watched = [(text, scope.expression(text)) for text in texts]
    watched = watched or [(m.name, m.expression) for m in measurands if m.expression.channels]
    if not watched or not all(expression.channels for _, expression in watched):
        raise place.error('name the channels that must settle, as in measure = ["input_power"].')
    known = scope.parameters
    window = positive(spec.window, "s", known, place.at("window"))
    timeout = positive(spec.timeout, "s", known, place.at("timeout"))
    interval = window / _USUAL_POINTS
    if spec.interval:
        interval = positive(spec.interval, "s", known, place.at("interval"))
    if timeout <= window:
        raise place.at("timeout").error("must be longer than the window.")
    if not _FEWEST_POINTS <= window / interval <= _MOST_POINTS:
        raise place.at("interval").error(
            f"must put {_FEWEST_POINTS} to {_MOST_POINTS} readings in the window."
        )
    criteria = tuple(_criterion(*each, spec, scope, place) for each in watched)
    return Settling(criteria, window, timeout, interval)


def slope_of(formula: Formula, unit: Unit, parameters: Parameters) -> Width:
    """Per second, for a quantity in `unit`."""
    match formula.tree:
        case OperationNode(
            operator="/", operands=(OperationNode(operator="max" | "min") as change, time)
        ):
            seconds = Formula(formula.text, time).value_in("s", parameters)
            if seconds <= 0:
                raise InputError("the time must be more than zero.")
            return Formula(formula.text, change).width(unit, parameters).times(1 / exact(seconds))
    hourly = multiply(formula.quantity(parameters), Quantity(1.0, parse_unit("h")))
    return width_of(hourly, unit).times(Fraction(1, 3600))


def _criterion(
    name: str, expression: Expression, spec: SettleSpec, scope: Scope, place: Place
) -> Criterion:
    unit = expression.model.unit
    widths: dict[str, Width] = {}
    keys = ("band", "rise", "slope", "largest_fall")
    for key in keys:
        if (formula := getattr(spec, key)) is None:
            continue
        with place.at(key):
            if key == "slope":
                widths[key] = slope_of(formula, unit, scope.parameters)
            else:
                widths[key] = formula.width(unit, scope.parameters)
            if widths[key].has_negative_term:
                raise InputError("cannot be negative.")
    return Criterion(name, expression, *map(widths.get, keys))
