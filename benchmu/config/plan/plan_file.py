"""The keys of a plan file."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from benchmu.config.files.components import ComponentSpec
from benchmu.config.files.files import FormulaField, NumberField, StrictModel, UnitField
from benchmu.config.files.limit_keys import LimitsSpec
from benchmu.config.files.rule_keys import CoverageSpec, RuleSpec
from benchmu.config.laboratory.value_types import Text

Statistic = Literal[
    "mean",
    "maximum",
    "minimum",
    "time-weighted",
    "representative",
    "slope",
    "extrapolated",
    "three-crest",
    "peak",
]
# These are in the unit of the readings, so their limits apply to the readings too.
OF_LEVELS = ("mean", "maximum", "minimum", "time-weighted", "representative", "extrapolated")
OF_A_WAVEFORM = ("three-crest", "peak")
OnExcursion = Literal["invalid", "retake", "calculate"]
MOST_READINGS = 100_000_000


Count = Annotated[int, Field(ge=1, le=MOST_READINGS, strict=True)]


class FixedSpec(StrictModel):
    """What the method allows a parameter to be. With no limit, that is its default."""

    source: str = ""
    lower: FormulaField | None = None
    upper: FormulaField | None = None

    @model_validator(mode="before")
    @classmethod
    def _flag_alone(cls, given: object) -> object:
        return {} if given is True else given


class ParameterSpec(StrictModel):
    """A value alone, or a table that describes the field of a form."""

    default: Text | None = None
    example: Text | None = None
    label: str = ""
    choices: list[Text] = []
    unit: UnitField | None = None
    text: bool = False
    plate: bool = False
    several: bool = False
    columns: dict[str, str] = {}
    fixed: FixedSpec | None = None

    @model_validator(mode="before")
    @classmethod
    def _value_alone(cls, given: object) -> object:
        return given if isinstance(given, dict) else {"default": given}

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        if self.default is not None and self.example is not None:
            raise ValueError("give default or example, not both.")
        if self.fixed and self.default is None:
            raise ValueError("a fixed parameter needs a default: the figure of the method.")
        return self

    @property
    def fallback(self) -> str | None:
        """What is used when no value is given."""
        return self.example if self.default is None else self.default


class DerivedSpec(StrictModel):
    """A formula alone, or a question about the bench."""

    formula: FormulaField | None = None
    has_channel: str = ""

    @model_validator(mode="before")
    @classmethod
    def _formula_alone(cls, given: object) -> object:
        return given if isinstance(given, dict) else {"formula": given}

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if (self.formula is None) != bool(self.has_channel):
            raise ValueError('give a formula, or { has_channel = "name" }.')
        return self


class RequireSpec(StrictModel):
    holds: FormulaField
    otherwise: str = Field(min_length=1)
    when: FormulaField | None = None


class PlanRequireSpec(RequireSpec):
    for_each: str = ""


class CheckSpec(RequireSpec):
    cell: dict[str, Text] = {}
    repeat_check: bool = False


class SourcedLimits(LimitsSpec):
    """Limits with where they come from. `checked` records who compared them with the standard."""

    source: str = ""
    confirmed: bool = True
    checked: str = ""


class LimitCase(SourcedLimits):
    when: FormulaField | None = None


class CyclingSpec(StrictModel):
    longest_off: FormulaField
    least_on: FormulaField | None = None
    cycles: FormulaField | None = None


class ConditionSpec(LimitCase):
    max_gap: FormulaField | None = None
    any_gap_by_hand: bool = False
    zero_below_floor: bool = False
    optional: bool = False
    allowed_outside: FormulaField | None = None
    cycling: CyclingSpec | None = None
    changes_within: FormulaField | None = None
    sudden_fall: FormulaField | None = None

    @model_validator(mode="before")
    @classmethod
    def _sudden_fall_in_cycling(cls, given: object) -> object:
        """Stored plans may have this key in the table `cycling`."""
        if not (isinstance(given, dict) and isinstance(given.get("cycling"), dict)):
            return given
        cycling = dict(given["cycling"])
        return {"sudden_fall": cycling.pop("sudden_fall", None), **given, "cycling": cycling}


class TripSpec(LimitsSpec):
    for_each: str = ""


def _listed(given: object) -> object:
    return [given] if isinstance(given, dict) else given


def _listed_or_off(given: object) -> object:
    return [] if given is False else _listed(given)


LimitCases = Annotated[list[LimitCase], BeforeValidator(_listed), Field(min_length=1)]
ConditionCases = Annotated[list[ConditionSpec], BeforeValidator(_listed_or_off)]


class SupplySpec(StrictModel):
    """A table sets the supply and switches it on; "on" and "off" only switch."""

    voltage: FormulaField | None = None
    frequency: FormulaField | None = None
    current_limit: FormulaField | None = None
    output: bool = True

    @model_validator(mode="before")
    @classmethod
    def _switch_alone(cls, given: object) -> object:
        if isinstance(given, str) and given not in ("on", "off"):
            raise ValueError('must be "on", "off", or a table such as { voltage = "230 V" }.')
        return {"output": given == "on"} if isinstance(given, str) else given


class RegulateSpec(StrictModel):
    channel: str
    target: FormulaField
    tolerance: FormulaField
    max_voltage: FormulaField
    min_voltage: FormulaField | None = None
    exponent: NumberField = 2.0
    hold: bool = False
    when: FormulaField | None = None


class AfterSpec(StrictModel):
    step: str
    within: FormulaField | None = None
    longest_off: FormulaField | None = None

    @model_validator(mode="after")
    def _has_a_time(self) -> Self:
        if not (self.within or self.longest_off):
            raise ValueError("give within or longest_off.")
        return self


class UntilSteadySpec(StrictModel):
    repeat_from: str
    slope: FormulaField
    timeout: FormulaField


class EffectSpec(StrictModel):
    name: str
    condition: str
    exponent: FormulaField
    when: FormulaField | None = None


class SettleSpec(StrictModel):
    window: FormulaField
    timeout: FormulaField
    measure: list[str] = []
    band: FormulaField | None = None
    slope: FormulaField | None = None
    rise: FormulaField | None = None
    largest_fall: FormulaField | None = None
    interval: FormulaField | None = None

    @model_validator(mode="after")
    def _has_a_criterion(self) -> Self:
        if not (self.band or self.slope or self.rise):
            raise ValueError("give band, slope or rise.")
        return self


class WaveformSpec(StrictModel):
    file: str = Field(min_length=1)
    frequency: FormulaField
    column: str = ""
    time_column: str = ""
    time_unit: str = ""
    encoding: str = ""
    decimal: Literal["point", "comma"] | None = None
    sheet: str = ""


class ConstantSpec(StrictModel):
    value: FormulaField
    components: list[ComponentSpec] = []


class ResultSpec(StrictModel):
    name: str = Field(min_length=1)
    id: str = ""
    when: FormulaField | None = None
    measure: str | None = None
    unit: UnitField | None = None
    statistic: Statistic | None = None
    limits: LimitCases | None = None
    limit_set: str = ""
    precondition: bool = False
    rule: RuleSpec | None = None
    coverage: CoverageSpec | None = None
    components: list[ComponentSpec] = []
    dynamic_deviation: FormulaField | None = None
    max_uncertainty: FormulaField | None = None
    target_uncertainty: FormulaField | None = None
    effects: list[EffectSpec] = []
    plausible: LimitsSpec | None = None
    signed: bool = False
    zero_below_floor: bool = False
    proves_for: FormulaField | None = None
    checks: list[CheckSpec] = []
    for_each: str = ""


class StepSpec(ResultSpec):
    parameters: dict[str, Text] = {}
    matrix: dict[str, Annotated[list[Text], Field(min_length=1)] | str] = {}
    steps: list["StepSpec"] = Field([], max_length=500)
    test_point: str = ""
    repeats: int = Field(1, ge=1, le=100, strict=True)
    between_repeats: str = ""
    conditions: dict[str, ConditionCases] = {}
    prompt: str = ""
    end_prompt: str = ""
    arrange: dict[str, str] = {}
    after: AfterSpec | None = None
    watch_wait: bool = False
    until_steady: UntilSteadySpec | None = None
    supply: SupplySpec | None = None
    set: dict[str, dict[str, bool | Text]] = {}
    wait: FormulaField | None = None
    regulate: RegulateSpec | None = None
    settle: SettleSpec | None = None
    waveform: WaveformSpec | None = None
    observe: str = ""
    expect: Literal["yes", "no"] | None = None
    inputs: dict[str, ConstantSpec] = {}
    results: list[ResultSpec] = Field([], max_length=500)
    readings: Count | None = None
    max_readings: Count | None = None
    duration: FormulaField | None = None
    interval: FormulaField | None = None
    stop_when_decided: bool = False
    read_within: FormulaField | None = None
    read_while: str = ""

    @property
    def judges_sample(self) -> bool:
        return not (self.precondition or self.proves_for) and any(
            (each.limits or each.limit_set or self.observe)
            and not (each.precondition or each.proves_for)
            for each in (self, *self.results)
        )

    def with_members(self) -> Iterator["StepSpec"]:
        yield self
        for member in self.steps:
            yield from member.with_members()


class RetakeSpec(StrictModel):
    attempts: int = Field(3, ge=1, le=100, strict=True)
    steady_for: FormulaField | None = None
    timeout: FormulaField | None = None


class PlanSpec(StrictModel):
    title: str = ""
    method: str = ""
    description: str = ""
    revision: int = Field(1, ge=1, strict=True)
    stop_when_invalid: bool = False
    on_excursion: OnExcursion = "invalid"
    retake: RetakeSpec = RetakeSpec()
    monitor_interval: FormulaField | None = None
    patience: FormulaField | None = None
    rule: RuleSpec | None = None
    coverage: CoverageSpec | None = None
    parameters: dict[str, ParameterSpec] = {}
    conditions: dict[str, ConditionCases] = {}
    derived: dict[str, DerivedSpec] = {}
    requires: list[PlanRequireSpec] = []
    trips: dict[str, TripSpec] = {}
    limit_sets: dict[str, LimitCases] = {}
    groups: dict[str, list[ComponentSpec]] = {}
    steps: list[StepSpec] = Field(min_length=1, max_length=500)

    @property
    def all_steps(self) -> list[StepSpec]:
        """Those within groups too."""
        return [each for step in self.steps for each in step.with_members()]
