"""A result in the words of a report (GUM 7.2)."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, Decimal

from benchmu.quantities import Quantity, Unit, format_quantity
from benchmu.uncertainty import Budget, Method, round_result, round_uncertainty, statement

# With more degrees of freedom than this, Student's t is within 5 % of the normal factor.
_FEW_DOF = 30
_METHODS = {
    Method.LINEAR: "",
    Method.CONVOLUTION: " (by convolution)",
    Method.MONTE_CARLO: " (by Monte Carlo)",
}


@dataclass(frozen=True)
class Style:
    """`digits` of U; `relative` writes y (1 ± U/y); without `value`, U stands alone.

    With `steady` the prefix follows the value alone, and not a U that is still shrinking.
    """

    digits: int = 2
    relative: bool = False
    value: bool = True
    steady: bool = False


def stated_unit(budget: Budget, unit: Unit, style: Style) -> Unit:
    """`unit` with the prefix that the rounded result has."""
    value = budget.value if style.value else 0.0
    y, expanded = round_result(value, budget.expanded_uncertainty, style.digits)
    size = float(max(abs(y), expanded))
    # A prefix is changed to avoid leading zeros, and trailing ones that are not significant.
    significant = style.steady or expanded < 10**style.digits
    return unit_for(size, unit) if significant else unit.prefixed_for(size)


def unit_for(size: float, unit: Unit) -> Unit:
    return unit if 0.1 <= size < 10_000 else unit.prefixed_for(size)


def reading_in_words(value: float, unit: Unit, digits: int = 4) -> str:
    """With the prefix that a result of this size will have."""
    return beside(value, unit, unit_for(abs(value), unit), digits)


def beside(value: float, unit: Unit, stated: Unit, digits: int) -> str:
    """With the prefix of the result, so that the two compare at a glance, unless far from it."""
    scaled = float(f"{value:.{digits}g}")
    if stated is not unit:
        scaled = Quantity(scaled, unit).to(stated)
    if scaled and not 0.001 <= abs(scaled) < 100_000:
        return format_quantity(value, unit, digits)
    return f"{scaled + 0.0:.15g} {stated}".strip()


def rounded(budget: Budget, unit: Unit, style: Style) -> str:
    value = budget.value if style.value else 0.0
    shown = stated_unit(budget, unit, style)
    factor = 1.0 if shown is unit else float(unit.scale / shown.scale)
    if budget.sides:
        return _with_two_sides(
            value * factor, [side * factor for side in budget.sides], shown, style
        )
    if not style.value:
        alone = round_uncertainty(budget.expanded_uncertainty * factor, style.digits)
        return f"U = {alone:f} {shown.difference}".rstrip()
    return statement(
        value * factor,
        budget.expanded_uncertainty * factor,
        shown.symbol,
        digits=style.digits,
        relative=style.relative and not unit.is_temperature,
    )


def _with_two_sides(value: float, sides: list[float], unit: Unit, style: Style) -> str:
    """As in "(10.0 +3.1/−0.1) W". The shorter side is rounded up, so that it never vanishes."""
    y, longer = round_result(value, max(sides), style.digits)
    shorter = Decimal(f"{min(sides):.12g}").quantize(longer, ROUND_CEILING)
    below, above = (longer, shorter) if sides[0] > sides[1] else (shorter, longer)
    extent = f"+{above:f}/−{below:f}"
    if not style.value:
        return f"U = {extent} {unit.difference}".rstrip()
    return f"({y:f} {extent}) {unit}" if unit.symbol else f"{y:f} {extent}"


def coverage_figure(budget: Budget) -> str:
    """The coverage probability, with no more digits than it deserves."""
    percent = 100 * budget.coverage_probability
    if abs(percent - round(percent, 2)) < 1e-9 and percent < 100 - 1e-6:
        return f"{percent:.4g} %"
    if percent > 99.9:
        return "over 99.9 %"
    return f"about {percent:.{1 if percent > 99 else 0}f} %"


def expanded_label(budget: Budget) -> str:
    """What follows "Expanded" in the last line of a budget."""
    side = ", longer side" if budget.sides else ""
    return f"k = {budget.coverage_factor:.3g}{side}"


def coverage_in_words(budget: Budget) -> str:
    words = f"coverage probability {coverage_figure(budget)}{_METHODS[budget.method]}"
    if not budget.sides:
        words = f"k = {budget.coverage_factor:.3g}, {words}"
    if budget.dof < _FEW_DOF:
        words += f", ν_eff = {budget.dof:.3g}"
    if budget.uncorrected:
        words += ", uncorrected errors included"
    return words


def contribution_unit(budget: Budget, unit: Unit) -> Unit:
    """One prefix for the whole column, so that its figures can be compared at a glance."""
    size = budget.standard_uncertainty
    return unit.difference if 0.01 <= size < 10_000 else unit.difference.prefixed_for(size)


def budget_figure(number: float) -> str:
    return f"{number:.0f}" if 1000 <= number < 1e7 or not number else f"{number:#.3g}".rstrip(".")


def dof_figure(dof: float) -> str:
    return "∞" if dof > 99_999 else f"{dof:.0f}" if dof >= 100 else f"{dof:.3g}"
