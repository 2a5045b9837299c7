"""Finding a conversion of units that a model's author has written out, as in P * t / 3600.

benchmu converts units itself, so such a factor would be applied twice.
"""

import math
from dataclasses import dataclass
from itertools import combinations

from benchmu.errors import InputError

# Close enough for 3.14 / 180 and 1 / 57.3.
_SAME = 1e-3
_MOST_FACTORS = 8


@dataclass(frozen=True)
class WrittenProduct:
    """A product as a person would calculate it, from the typed numbers without their units.

    `factors` are its bare numbers, `scales` those of its inputs' units, and `scale` what turns
    that person's result into coherent SI units. All three are logarithms, so that none overflows.
    """

    factors: tuple[float, ...] = ()
    scales: tuple[float, ...] = ()
    scale: float = 0.0

    @classmethod
    def number(cls, value: float) -> "WrittenProduct":
        return cls((math.log(abs(value)),) if value else ())

    @classmethod
    def quantity(cls, scale: float) -> "WrittenProduct":
        return cls((), (scale,), scale)

    def times(self, other: "WrittenProduct") -> "WrittenProduct":
        factors, scales = self.factors + other.factors, self.scales + other.scales
        return WrittenProduct(factors, scales, self.scale + other.scale)

    def raised(self, power: float) -> "WrittenProduct":
        factors, scales = (tuple(power * x for x in each) for each in (self.factors, self.scales))
        return WrittenProduct(factors, scales, power * self.scale)

    def common(self, other: "WrittenProduct") -> "WrittenProduct":
        """For a sum: the factors that both terms have."""
        return WrittenProduct(
            tuple(each for each in self.factors if each in other.factors), self.scales, self.scale
        )

    def refuse_conversion(self, scale: float, wanted: str) -> None:
        """`scale` is the logarithm of that of the unit `wanted`, which is named in the error."""
        whole = self.scale - scale
        if abs(whole) < _SAME:
            return
        conversions = [each for each in (whole, -scale, *self.scales) if abs(each) > _SAME]
        factors = [each for each in self.factors if each][:_MOST_FACTORS]
        for count in range(1, len(factors) + 1):
            for factor in map(sum, combinations(factors, count)):
                if any(abs(factor - each) < _SAME for each in conversions):
                    raise InputError(
                        f"the factor {_shown(factor)} could be a conversion to {wanted} or a part "
                        "of the measurement. benchmu converts units itself, so leave a conversion "
                        "out. Give any other factor a name, as a parameter or an input."
                    )


def _shown(logarithm: float) -> str:
    size = math.exp(min(abs(logarithm), 700))
    figure = "180/pi" if math.isclose(size, 180 / math.pi, rel_tol=_SAME) else f"{size:.10g}"
    return figure if logarithm > 0 else "pi/180" if "pi" in figure else f"1/{figure}"
