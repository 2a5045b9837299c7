"""Limits as files state them."""

import re
from collections.abc import Callable
from fractions import Fraction
from typing import Self

from pydantic import ValidationInfo, field_validator, model_validator

from benchmu.config.files.files import FormulaField, StrictModel
from benchmu.config.files.places import Place
from benchmu.conformity import Limits
from benchmu.errors import InputError
from benchmu.quantities import (
    NO_PARAMETERS,
    Formula,
    OperationNode,
    Parameters,
    Unit,
    exact,
    nearest_float,
    plain_typography,
)
from benchmu.text import quoted

LIMIT_KEYS = ("lower", "upper", "nominal", "tolerance", "minus", "plus")
_FORMS = (
    *({"lower"}, {"upper"}, {"lower", "upper"}),
    {"nominal", "tolerance"},
    *({"nominal", "minus"}, {"nominal", "plus"}, {"nominal", "minus", "plus"}),
)
# Words that say again what the key says. A bare "5 min" is a time.
_REPEATED = {
    "lower": re.compile(
        r"^(?:≥|>=|(?i:min\.?|minimum|at least)(?= *[-+]?[0-9]))"
        r"|(?<=[^0-9 *·/+-]) +min(?:\.|imum)?$"
    ),
    "upper": re.compile(r"^(?:≤|<=|(?i:max\.?|maximum|at most)(?= *[-+]?[0-9]))| max(?:\.|imum)?$"),
}
_ON_ONE_SIDE = re.compile(r"([-+])[^-+/]+/ ?\1[^-+/]+")


class LimitsSpec(StrictModel):
    """`minus` or `plus` alone leaves the other side without a limit."""

    lower: FormulaField | None = None
    upper: FormulaField | None = None
    nominal: FormulaField | None = None
    tolerance: FormulaField | None = None
    minus: FormulaField | None = None
    plus: FormulaField | None = None

    @field_validator("lower", "upper", mode="before")
    @classmethod
    def _figure_alone(cls, given: object, field: ValidationInfo) -> object:
        if not isinstance(given, str):
            return given
        text, found = _REPEATED[field.field_name or ""].subn("", plain_typography(given))
        if text.startswith(("<", ">", "≤", "≥")):
            raise ValueError(
                f"write {quoted(given)} without its sign of comparison: upper is the highest "
                "value that passes, and lower the lowest."
            )
        return text if found else given

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        if {key for key in LIMIT_KEYS if getattr(self, key) is not None} not in _FORMS:
            raise ValueError(
                "give lower and/or upper; or nominal and tolerance; or nominal with minus and/or "
                "plus. Do not mix these forms."
            )
        return self

    def resolve(
        self,
        unit: Unit,
        place: Place,
        parameters: Parameters = NO_PARAMETERS,
        check_unit: Callable[[Unit], None] | None = None,
        *,
        either_sign: bool = False,
    ) -> Limits:
        """`check_unit` is given the unit that each value is written in, and may refuse it.

        `either_sign` says that the caller mirrors an upper limit, which may then have a ±.
        """
        values: dict[str, float] = {}
        for key in LIMIT_KEYS[:3]:
            if formula := getattr(self, key):
                with place.at(key):
                    values[key] = self._value(key, formula, unit, parameters, either_sign)
                    if check_unit:
                        check_unit(formula.quantity(parameters).unit)
        if "nominal" in values:
            nominal = values["nominal"]
            for end, key, sign in (("lower", "minus", -1), ("upper", "plus", 1)):
                with place.at("tolerance" if self.tolerance else key):
                    if formula := self._side(key):
                        size = self._size(key, formula, nominal, unit, parameters)
                        values[end] = nearest_float(exact(nominal) + sign * size)
        with place:
            return Limits(values.get("lower"), values.get("upper"))

    def _value(
        self, key: str, formula: Formula, unit: Unit, known: Parameters, either_sign: bool
    ) -> float:
        quantity = formula.quantity(known)
        if not (quantity.plus_minus and quantity.value) or key == "nominal":
            return formula.value_in(unit, known)
        if key == "upper" and (self.lower or either_sign):
            return quantity.as_difference().as_value(unit)
        raise InputError(
            f"'±{quantity}' could be this one limit, or both. For both, write "
            f'{{ lower = "-{quantity}", upper = "{quantity}" }}, or a nominal and a tolerance. '
            "For one, leave out the ±."
        )

    def _side(self, key: str) -> Formula | None:
        if (both := self.tolerance) is None:
            return self.minus if key == "minus" else self.plus
        # With parameters, "-a + b" is as likely to be a sum.
        if both.sides and not (both.sign == "-" and both.names and both.is_sum):
            return both.sides[key == "plus"]
        if _ON_ONE_SIDE.fullmatch(plain_typography(both.text)):
            raise InputError(
                f"{quoted(both)} puts both limits on one side of the nominal. Calculate them, and "
                "give them as lower and upper."
            )
        if both.sign in ("+", "-") and not both.sides:
            raise InputError(
                f"{quoted(both)} could be one side of the tolerance, or both. For both, leave out "
                'the sign. For unequal sides, write as in "+5 % -0 %". To leave one side open, '
                "give minus or plus alone."
            )
        return both

    def _size(
        self, key: str, formula: Formula, nominal: float, unit: Unit, known: Parameters
    ) -> Fraction:
        if formula.sign == "±" and not (self.tolerance or (self.minus and self.plus)):
            raise InputError(
                f"{quoted(formula)} could be this one side, or both. For both, give it as "
                "tolerance. For one, leave out the ±."
            )
        width = formula.width(unit, known)
        size = width.exactly_at(nominal)
        calculated = isinstance(formula.tree, OperationNode) and formula.sign != "-"
        if size < 0 and key == "minus" and not (self.tolerance or calculated):
            size = -size
        if size < 0:
            raise InputError(
                "write a tolerance without a minus sign. If both limits lie on one side of the "
                "nominal, give them as lower and upper."
            )
        if not size and width.follows_value and not nominal:
            raise InputError(f"a share of a nominal of zero is zero. Write it {unit.described}.")
        return size
