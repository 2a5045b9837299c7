"""The keys of a budget file."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from benchmu.config.files.components import ComponentSpec, DofField
from benchmu.config.files.files import (
    FormulaField,
    NumberField,
    QuantityField,
    StrictModel,
    UnitField,
)
from benchmu.config.files.limit_keys import LimitsSpec
from benchmu.config.files.rule_keys import CoverageSpec, RuleSpec

MOST_INPUTS = 100
MOST_READINGS = 100_000
MOST_CORRELATIONS = 500


class PooledSpec(StrictModel):
    """The scatter of one reading, known from earlier and longer series (GUM 4.2.4)."""

    standard_deviation: FormulaField
    dof: DofField = None


class InputSpec(StrictModel):
    description: str = ""
    value: FormulaField | None = None
    readings: list[QuantityField] | None = Field(None, min_length=1, max_length=MOST_READINGS)
    unit: UnitField | None = None
    independent: StrictBool = False
    pooled: PooledSpec | None = None
    components: tuple[ComponentSpec, ...] = ()

    @model_validator(mode="after")
    def _has_value_or_readings(self) -> Self:
        if (self.value is None) == (self.readings is None):
            raise ValueError("give either a value or readings.")
        if self.readings is None and (self.pooled or self.independent):
            raise ValueError("pooled and independent apply to readings, not to a value.")
        return self


class CorrelationSpec(StrictModel):
    between: Annotated[list[str], Field(min_length=2, max_length=2)]
    r: NumberField


class StatementSpec(StrictModel):
    digits: int = Field(2, ge=1, le=6, strict=True)
    relative: StrictBool = False


class BudgetSpec(StrictModel):
    """`components` act on the result. With no `inputs`, they and `value` are the whole budget."""

    name: str = ""
    description: str = ""
    model: str | None = None
    unit: UnitField | None = None
    value: FormulaField | None = None
    coverage: CoverageSpec | None = None
    limits: LimitsSpec | None = None
    rule: RuleSpec | None = None
    statement: StatementSpec = Field(default_factory=StatementSpec)
    dynamic_deviation: FormulaField | None = None
    correlations: list[CorrelationSpec] = Field(default_factory=list, max_length=MOST_CORRELATIONS)
    joint_readings: tuple[str, ...] = ()
    set_by_set: StrictBool = False
    parameters: dict[str, QuantityField] = Field(default_factory=dict)
    groups: dict[str, tuple[ComponentSpec, ...]] = Field(default_factory=dict)
    components: tuple[ComponentSpec, ...] = ()
    inputs: dict[str, InputSpec] = Field(default_factory=dict, max_length=MOST_INPUTS)

    @model_validator(mode="after")
    def _has_a_measurand(self) -> Self:
        if self.inputs and self.value is not None:
            raise ValueError("the value comes from the inputs: remove the value above them.")
        if not self.inputs and (self.model is not None or not self.components):
            raise ValueError(
                "there is nothing to evaluate. Add an [inputs.NAME] table with a value and its "
                "components; 'benchmu init DIR' copies examples."
            )
        if not self.inputs and self.value is None and (self.limits or self.unit is None):
            raise ValueError(
                "add the value" + (" that the limits apply to." if self.limits else " or the unit.")
            )
        if self.set_by_set and not self.joint_readings:
            raise ValueError("set_by_set needs joint_readings: the inputs that were read together.")
        if both := self.inputs.keys() & self.parameters.keys():
            raise ValueError(f"'{min(both)}' is both an input and a parameter. Rename one.")
        return self
