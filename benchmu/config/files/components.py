"""Uncertainty components as files state them."""

import math
import re
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from benchmu.config.files.files import FormulaField, NumberField, ShareField, StrictModel
from benchmu.uncertainty import (
    Distribution,
    EvaluationType,
    Remedy,
    coverage_factor,
    divisor,
    dof_from_reliability,
)

# Each way to state a size, and the keys that may go with it.
_COMPANIONS = {
    "half_width": {"distribution", "beta", "k", "probability"},
    "expanded": {"distribution", "k", "probability"},
    "standard": {"distribution", "beta"},
    "standard_deviation": {"count"},
    "resolution": {"distribution"},
    "mismatch": {"distribution"},
}
_WITH_ANY_SIZE = {"dof", "reliability", "type", "remedy"}
_WITHOUT_SIZE = {"name", "source", "sensitivity", "correction", "uncorrected", "shared"}
_SMALLEST_DIVISOR = 0.1
_FIXED_SHAPES = {
    "expanded": Distribution.NORMAL,
    "resolution": Distribution.RECTANGULAR,
    "mismatch": Distribution.U_SHAPED,
}
_OTHER_NAMES = {
    name: distribution
    for distribution, names in {
        Distribution.NORMAL: "gaussian gauss",
        Distribution.RECTANGULAR: "uniform rectangle rect",
        Distribution.TRIANGULAR: "triangle",
        Distribution.U_SHAPED: "u-shape u arcsine",
        Distribution.TRAPEZOIDAL: "trapezoid",
    }.items()
    for name in names.split()
}


def _infinite_is_unstated(given: object) -> object:
    return None if given in (math.inf, "inf", "infinite", "∞") else given


DofField = Annotated[NumberField | None, BeforeValidator(_infinite_is_unstated)]


class ComponentSpec(StrictModel):
    """One source of error, or with `group`, all those of a named group."""

    name: str = ""
    group: str | None = None
    source: str = ""
    shared: object = False

    half_width: FormulaField | None = None
    expanded: FormulaField | None = None
    standard: FormulaField | None = None
    standard_deviation: FormulaField | None = None
    resolution: FormulaField | None = None
    mismatch: Annotated[tuple[ShareField, ...], Field(min_length=2, max_length=2)] | None = None

    distribution: Distribution | None = None
    beta: ShareField | None = None
    k: NumberField | None = None
    probability: ShareField | None = None
    count: int = Field(1, ge=1, le=10**9, strict=True)
    dof: DofField = None
    reliability: ShareField | None = None
    type: EvaluationType | None = None
    remedy: Remedy | None = None

    sensitivity: FormulaField | None = None
    correction: FormulaField | None = None
    uncorrected: FormulaField | None = None

    @field_validator("distribution", mode="before")
    @classmethod
    def _by_any_name(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        name = re.sub(r"[ _]", "-", given.strip().lower())
        return _OTHER_NAMES.get(name, name if name in tuple(Distribution) else given)

    @field_validator("shared")
    @classmethod
    def _flag_or_label(cls, given: object) -> object:
        if not isinstance(given, bool | str):
            raise ValueError("must be true, or a label in quotes.")
        return given

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        given = self.model_fields_set
        if self.group is not None:
            if stray := given - {"group", "shared"}:
                raise ValueError(f"a group has its own figures. Remove {min(stray)}.")
            return self
        if not self.name.strip():
            raise ValueError("'name' is missing. Add it.")
        sizes = [key for key in _COMPANIONS if key in given]
        if len(sizes) > 1 or not (sizes or given & {"correction", "uncorrected"}):
            raise ValueError(f"give exactly one of: {', '.join(_COMPANIONS)}.")
        allowed = {*sizes, *_COMPANIONS[sizes[0]], *_WITH_ANY_SIZE} if sizes else set()
        if stray := given - allowed - _WITHOUT_SIZE:
            partner = sizes[0] if sizes else "a correction or error alone"
            raise ValueError(f"{min(stray)} cannot be used with {partner}.")
        if sizes:
            self._check_shape(sizes[0])
        return self

    def _check_shape(self, size: str) -> None:
        for one, other in (("k", "probability"), ("dof", "reliability")):
            if {one, other} <= self.model_fields_set:
                raise ValueError(f"give {one} or {other}, not both.")
        if self.distribution not in (None, _FIXED_SHAPES.get(size, self.distribution)):
            raise ValueError(f"{size} is always {_FIXED_SHAPES[size]}; for others use half_width.")
        if self._has_level and self.shape != Distribution.NORMAL:
            raise ValueError(f"a {self.shape} distribution takes no k or probability.")
        if (self.beta is None) == (self.shape == Distribution.TRAPEZOIDAL):
            raise ValueError("a trapezoidal distribution, and no other, needs beta = top / base.")
        if self.probability in (0, 1):
            raise ValueError("the probability must be between 0 % and 100 %.")
        if size == "standard_deviation" and "dof" not in self.model_fields_set:
            raise ValueError("add dof: the number of readings that it came from, minus one.")
        if self.degrees_of_freedom < 0.5:
            raise ValueError("dof must be at least 0.5.")
        if self.divisor() < _SMALLEST_DIVISOR:
            raise ValueError("k or the probability is far too small; k = 2 is usual.")

    @property
    def _has_level(self) -> bool:
        return self.k is not None or self.probability is not None

    @property
    def size_key(self) -> str | None:
        return next((key for key in _COMPANIONS if getattr(self, key) is not None), None)

    @property
    def shape(self) -> Distribution:
        """A limit with no confidence level is rectangular."""
        plain_limit = self.half_width is not None and not self._has_level
        usual = Distribution.RECTANGULAR if plain_limit else Distribution.NORMAL
        return self.distribution or _FIXED_SHAPES.get(self.size_key or "", usual)

    @property
    def degrees_of_freedom(self) -> float:
        if self.reliability is not None:
            return dof_from_reliability(self.reliability)
        return math.inf if self.dof is None else self.dof

    def divisor(self) -> float:
        """The stated size over the standard uncertainty."""
        if self.size_key in (None, "standard", "standard_deviation"):
            return math.sqrt(self.count)
        k = self.k
        if self.probability is not None:
            k = coverage_factor(self.probability, self.degrees_of_freedom)
        whole_digit = 2 if self.resolution is not None else 1
        return whole_digit * divisor(self.shape, k=k, beta=self.beta)
