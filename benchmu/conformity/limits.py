"""Tolerance and acceptance limits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from benchmu.conformity.errors import ConformityError

Formatter = Callable[[float], str]

# Far above what arithmetic and changes of unit lose, far below what an instrument resolves.
ROUNDING = 1e-12


def plain_number(number: float) -> str:
    return f"{number:.6g}"


@dataclass(frozen=True, slots=True)
class Limits:
    """An interval that includes its end points. One end may be missing."""

    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        if not self.ends:
            raise ConformityError("Give a lower limit, an upper limit or both.")
        if not all(map(math.isfinite, self.ends)):
            raise ConformityError("A limit must be a finite number.")
        if self.width < -self.slack():
            raise ConformityError("The lower limit is above the upper limit.")

    @classmethod
    def around(cls, nominal: float, minus: float, plus: float, *, relative: bool = False) -> Self:
        """`minus` below and `plus` above; if `relative`, as fractions of the nominal's size."""
        if minus < 0 or plus < 0:
            raise ConformityError("Write a tolerance without a sign.")
        scale = abs(nominal) if relative else 1.0
        return cls(nominal - minus * scale, nominal + plus * scale)

    @property
    def ends(self) -> tuple[float, ...]:
        if self.lower is None:
            return () if self.upper is None else (self.upper,)
        return (self.lower,) if self.upper is None else (self.lower, self.upper)

    @property
    def width(self) -> float:
        """Infinite for a single limit."""
        return math.inf if self.lower is None or self.upper is None else self.upper - self.lower

    def slack(self) -> float:
        """The distance within which a value differs from a limit only by floating point."""
        return ROUNDING * max(map(abs, self.ends))

    def margin(self, value: float) -> float:
        """The distance to the nearer limit: positive inside, negative outside, zero on it."""
        if not math.isfinite(value):
            return -math.inf
        margin = min(
            math.inf if self.lower is None else value - self.lower,
            math.inf if self.upper is None else self.upper - value,
        )
        nearer = self.nearer_end(value)
        size = max(abs(nearer), 0.0 if nearer or self.width == math.inf else self.width)
        return 0.0 if abs(margin) <= ROUNDING * size else margin

    def contains(self, value: float) -> bool:
        """False for NaN and infinity."""
        lower = -math.inf if self.lower is None else self.lower
        if lower < value < (math.inf if self.upper is None else self.upper):
            return True
        return self.margin(value) >= 0

    @property
    def sides(self) -> tuple[int, ...]:
        """-1 for a lower limit and 1 for an upper one."""
        return (1,) if self.lower is None else (-1,) if self.upper is None else (-1, 1)

    def nearer_side(self, value: float) -> int:
        if self.lower is None or self.upper is None:
            return self.sides[0]
        return 1 if abs(self.upper - value) < abs(self.lower - value) else -1

    def nearer_end(self, value: float) -> float:
        return self.ends[0 if self.nearer_side(value) < 0 else -1]

    def narrowed(self, at_lower: float, at_upper: float | None = None) -> "Limits | None":
        """Each limit moved inwards, by default equally; None if nothing is left between them."""
        at_upper = at_lower if at_upper is None else at_upper
        both = at_lower + at_upper
        if not math.isfinite(both) or self.width - both < -self.slack():
            return None
        lower = None if self.lower is None else self.lower + at_lower
        upper = None if self.upper is None else self.upper - at_upper
        if lower is not None and upper is not None:
            upper = max(lower, upper)
        return Limits(lower, upper)

    def describe(self, show: Formatter = plain_number) -> str:
        if self.lower is None:
            return f"at most {show(self.ends[0])}"
        if self.upper is None:
            return f"at least {show(self.lower)}"
        return f"{show(self.lower)} to {show(self.upper)}"
