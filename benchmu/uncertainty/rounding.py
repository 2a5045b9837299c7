"""Rounding for reports (GUM 7.2, JAB RL504). Decisions never use these figures."""

import math
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context, Decimal
from functools import lru_cache

from benchmu.uncertainty.errors import UncertaintyError

_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
_ALL_DIGITS = 700  # from the largest float down to the smallest


def round_uncertainty(uncertainty: float, digits: int = 2) -> Decimal:
    """To `digits` significant digits, but up where rounding down would lose 5 % or more."""
    if not 0 <= uncertainty < math.inf:
        raise UncertaintyError("An uncertainty must be a finite number, zero or more.")
    if not 1 <= digits <= 6:
        raise UncertaintyError("An uncertainty is stated to between 1 and 6 significant digits.")
    if not uncertainty:
        return Decimal(0)
    exact = Decimal(f"{uncertainty:.12g}")
    place = Decimal(1).scaleb(exact.adjusted() - digits + 1)
    rounded = exact.quantize(place, ROUND_DOWN)
    if exact - rounded >= min(place / 2, rounded / 20):
        rounded += place
    return rounded.quantize(Decimal(1).scaleb(rounded.adjusted() - digits + 1))


# One result is rounded several times: for its prefix, its reasons and its statement.
@lru_cache(maxsize=64)
def round_result(value: float, uncertainty: float, digits: int = 2) -> tuple[Decimal, Decimal]:
    """The value and its uncertainty, both to the last place of the rounded uncertainty."""
    if not math.isfinite(value):
        raise UncertaintyError("The result is not a finite number.")
    rounded = round_uncertainty(uncertainty, digits)
    exact = Decimal(f"{value:.15g}")
    if rounded:
        exact = exact.quantize(rounded, ROUND_HALF_UP, Context(prec=_ALL_DIGITS))
    return exact if exact else abs(exact), rounded


def statement(
    value: float,
    uncertainty: float,
    unit: str = "",
    *,
    digits: int = 2,
    relative: bool = False,
    prefix: bool = False,
) -> str:
    """For example "(230.1 ± 1.2) V", or if `relative` "230.1 (1 ± 0.0052) V".

    `prefix` puts the SI prefix that suits the value before `unit`, which must have none itself.
    A value of zero has no relative form and is given in the absolute one.
    """
    y, expanded = round_result(value, uncertainty, digits)
    if prefix and (largest := max(abs(y), expanded)):
        power = min(max(largest.adjusted() // 3 * 3, min(_PREFIXES)), max(_PREFIXES))
        y, expanded, unit = y.scaleb(-power), expanded.scaleb(-power), _PREFIXES[power] + unit
    if relative and y:
        ratio = round_uncertainty(uncertainty / abs(value), digits)
        return f"{y:f} (1 ± {ratio:f}) {unit}".rstrip()
    numbers = f"{y:f} ± {expanded:f}" if expanded else f"{y:f} ± 0"
    return f"({numbers}) {unit}" if unit else numbers
