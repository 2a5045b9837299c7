"""A limit so far from the value that its prefix or decimal mark may be a slip."""

import math

from benchmu.conformity import Limits
from benchmu.quantities import Unit, format_quantity, parse_unit

# A wrong prefix or thousands mark is a factor of 1000, and a value may be twice its limit.
_FAR = 500
# Sound insulation, and a value that is lost in its uncertainty, are often that far from a limit.
_VERY_FAR = 1e6
_OHM = parse_unit("Ω")


def far_limits(value: float, expanded: float, limits: Limits, unit: Unit) -> tuple[str, ...]:
    """A warning for each such limit."""
    size = max(abs(value), expanded)
    if not size or unit.is_temperature:
        return ()
    warnings = []
    for side, limit in (("lower", limits.lower), ("upper", limits.upper)):
        if not limit or not math.isfinite(limit):
            continue
        usual = abs(value) <= expanded or (side == "lower" and unit.converts_to(_OHM))
        decades = abs(math.log10(abs(limit)) - math.log10(size))
        if decades >= math.log10(_VERY_FAR if usual else _FAR):
            warnings.append(
                f"The {side} limit, {format_quantity(limit, unit)}, and the value are about "
                f"{decades:.0f} powers of ten apart. Check the unit, the prefix and the decimal "
                "mark "
                "of both."
            )
    return tuple(warnings)
