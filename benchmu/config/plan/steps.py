"""A plan as it is run: parameters filled in, matrices and repeats written out, units settled.

Times are in seconds. Values are in the unit of the channel or result that they belong to.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import assert_never

from benchmu.config.files.influences import Influences
from benchmu.config.files.places import Place
from benchmu.config.laboratory.laboratory_file import Figure
from benchmu.config.plan.deviations import ParameterUse
from benchmu.config.plan.plan_file import OnExcursion, Statistic
from benchmu.conformity import Limits, Population, Rule
from benchmu.quantities import CheckedModel, Formula, Parameters, Unit, Width
from benchmu.uncertainty import Coverage, Estimate
from benchmu_drivers.readings import Setting

Settings = Mapping[str, Setting]
# The target of the supply's settings, whoever makes them. No instrument's name is empty.
SUPPLY = ""
# The target of what the operator arranges on the sample. Each setting is the text of its prompt.
SAMPLE = "the sample"


@dataclass(frozen=True)
class Requirement:
    limits: Limits
    source: str = ""
    confirmed: bool = True
    nominal: float | None = None
    parameter: str = ""  # by which the user can move the limits
    figure: Figure | None = None  # while it is unconfirmed

    @property
    def hint(self) -> str:
        return f" The parameter {self.parameter} sets this limit." if self.parameter else ""


@dataclass(frozen=True)
class Cycling:
    """Below its lower limit the load is off, as a thermostat leaves it."""

    longest_off: float
    least_on: float  # a share of the time
    cycles: int


@dataclass(frozen=True)
class Condition:
    channel: str
    requirement: Requirement
    max_gap: float | None
    allowed_outside: float = 0.0
    cycling: Cycling | None = None
    changes_within: float | None = None
    sudden_fall: float | None = None  # the largest share from one steady level to the next
    any_gap_by_hand: bool = False
    zero_below_floor: bool = False


@dataclass(frozen=True)
class Expression:
    """A model, and which of its inputs are channels, earlier results and stated constants."""

    text: str
    model: CheckedModel
    channels: tuple[str, ...]
    earlier: Mapping[str, str]  # name in the model -> name of the result
    constants: Mapping[str, Estimate]


@dataclass(frozen=True)
class Effect:
    """The result follows a condition's channel with at most this exponent, and is not corrected."""

    name: str
    channel: str
    nominal: float
    exponent: float


@dataclass(frozen=True)
class ResultCheck:
    """A formula of the result's `value` and of earlier results, which must be true."""

    holds: Formula
    results: Mapping[str, str]  # name in the formula -> name of the result
    parameters: Parameters
    otherwise: str
    repeat_check: bool = False  # it only asks for a new probe check


@dataclass(frozen=True)
class Proof:
    """The check on a known value that a result relies on."""

    result: str
    step: str
    valid_for: float


@dataclass(frozen=True)
class Measurand:
    name: str  # unique in the plan; the repeats of a step share it
    family: str  # the name without the values of the step's matrix
    expression: Expression
    statistic: Statistic
    unit: Unit
    scale: float  # from the statistic of the model's values to `unit`
    requirement: Requirement | None
    precondition: bool  # the limits are on the test, not on the sample
    rule: Rule
    population: Population | None
    coverage: Coverage | None
    influences: Influences
    dynamic_deviation: Width
    target_uncertainty: Width | None
    max_uncertainty: Formula | None
    max_uncertainty_results: Mapping[str, str]
    effects: tuple[Effect, ...] = ()
    plausible: Requirement | None = None
    signed: bool = False
    proves_for: float | None = None  # it is a check on a known value, valid for this time
    proofs: tuple[Proof, ...] = ()
    comparisons: tuple[ResultCheck, ...] = ()
    zero_below_floor: bool = False

    @property
    def of_the_test(self) -> bool:
        """Its limits are on the test, so missing them does not fail the sample."""
        return self.precondition or self.proves_for is not None

    @property
    def needs_every_moment(self) -> bool:
        """A gap in the readings could hide the value that the statistic needs."""
        return self.statistic in ("maximum", "minimum", "time-weighted", "representative")


@dataclass(frozen=True)
class Sampling:
    readings: int
    max_readings: int | None
    duration: float
    interval: float
    stop_when_decided: bool
    within: float | None = None  # from switching on to the first reading
    gate: str = ""  # the cycling condition that must be on for a reading to count


@dataclass(frozen=True)
class Criterion:
    """What one expression must meet during the settling window. `slope` is per second."""

    name: str
    expression: Expression
    band: Width | None
    rise: Width | None
    slope: Width | None
    largest_fall: Width | None


@dataclass(frozen=True)
class Settling:
    criteria: tuple[Criterion, ...]
    window: float
    timeout: float
    interval: float


@dataclass(frozen=True)
class Regulation:
    """The channel follows the supply voltage to the power of `exponent`."""

    channel: str
    target: float
    tolerance: float
    max_voltage: float
    exponent: float
    min_voltage: float = 0.0
    origins: tuple[str, ...] = ()  # the parameters that the target comes from


@dataclass(frozen=True)
class After:
    """The state that an earlier step left lasts `within`, and `longest_off` without the supply."""

    step: str
    within: float | None
    longest_off: float | None


@dataclass(frozen=True)
class UntilSteady:
    """The steps are repeated until two values differ by no more than `slope`, per second."""

    repeat_from: str
    slope: Width
    timeout: float


@dataclass(frozen=True)
class Preparation:
    """The step has no result."""


@dataclass(frozen=True)
class Treatment:
    """It passes if its conditions were met. They are watched until `end_prompt` is answered."""

    end_prompt: str


@dataclass(frozen=True)
class CitedTreatment:
    """A treatment that several samples shared. Its own session contains the record."""

    session: str
    digest: str
    ended: datetime
    simulated: bool
    records: tuple[str, ...]

    @property
    def sentence(self) -> str:
        return (
            f"The treatment is recorded in {self.session} (digest {self.digest[:32]}). "
            f"It ended at {self.ended:%Y-%m-%d %H:%M} ({self.ended.tzname()})."
        )


@dataclass(frozen=True)
class MeasureAction:
    pass


@dataclass(frozen=True)
class Calculation:
    """Its results come from earlier results alone."""


@dataclass(frozen=True)
class WaveformFile:
    channel: str
    file: str
    column: str
    frequency: float
    time_column: str = ""
    time_unit: str = ""
    encoding: str = ""
    sheet: str = ""
    decimal: str | None = None


@dataclass(frozen=True)
class Observation:
    name: str
    question: str
    expected: bool
    precondition: bool


# Match on this with `assert_never`, so that a new kind cannot be forgotten.
Action = (
    Preparation
    | Treatment
    | CitedTreatment
    | Observation
    | MeasureAction
    | Calculation
    | WaveformFile
)


@dataclass(frozen=True)
class Step:
    """`settings` are all that must be in force, earlier steps' included, by target.

    So a step after a skipped one, or the first after a crash, finds the bench as the plan means
    it. `own_settings` are those that this step states, and are made again even if in force.
    """

    key: str
    name: str  # the key without the number of the run
    repeat: int  # from 1
    repeats: int
    parameters: Parameters
    conditions: Mapping[str, Condition]
    prompts: tuple[str, ...]
    settings: Mapping[str, Settings]
    own_settings: Mapping[str, Settings]
    wait: float
    action: Action
    cooling: bool  # it switches a live supply off, and measures what follows
    regulation: Regulation | None
    settling: Settling | None
    measurands: tuple[Measurand, ...]
    sampling: Sampling
    place: Place
    voltage_trimmed: bool = False  # the voltage is the one that a regulation found
    watch_wait: bool = False
    after: After | None = None
    until_steady: UntilSteady | None = None

    @property
    def treatment(self) -> bool:
        return isinstance(self.action, Treatment)

    @property
    def citation(self) -> CitedTreatment | None:
        return self.action if isinstance(self.action, CitedTreatment) else None

    @property
    def end_prompt(self) -> str:
        return self.action.end_prompt if isinstance(self.action, Treatment) else ""

    @property
    def observation(self) -> Observation | None:
        return self.action if isinstance(self.action, Observation) else None

    @property
    def extrapolates(self) -> bool:
        return any(each.statistic == "extrapolated" for each in self.measurands)

    @property
    def reads_early(self) -> bool:
        """A reading before the conditions are seen can only make an extreme worse, so it counts."""
        extremes = all(each.statistic in ("maximum", "minimum") for each in self.measurands)
        return self.sampling.within is not None and extremes and not self.wait

    @property
    def waveform(self) -> WaveformFile | None:
        return self.action if isinstance(self.action, WaveformFile) else None

    @property
    def results(self) -> Mapping[str, Measurand | None]:
        """By name. A result that is no quantity has no measurand."""
        match self.action:
            case Preparation():
                return {}
            case Treatment() | CitedTreatment() | Observation():
                return {self.name: None}
            case MeasureAction() | Calculation() | WaveformFile():
                return {measurand.name: measurand for measurand in self.measurands}
            case _:
                assert_never(self.action)

    @property
    def powered(self) -> bool:
        return self.settings.get(SUPPLY, {}).get("output") is True

    @property
    def proves(self) -> bool:
        return any(measurand.proves_for is not None for measurand in self.measurands)

    @property
    def measured_channels(self) -> tuple[str, ...]:
        names = [name for each in self.measurands for name in each.expression.channels]
        return tuple(dict.fromkeys([*names, self.sampling.gate] if self.sampling.gate else names))

    @property
    def settling_channels(self) -> tuple[str, ...]:
        criteria = self.settling.criteria if self.settling else ()
        return tuple(dict.fromkeys(c for each in criteria for c in each.expression.channels))


@dataclass(frozen=True)
class Retake:
    attempts: int
    steady_for: float
    timeout: float


@dataclass(frozen=True)
class Plan:
    source: str
    title: str
    method: str
    description: str
    parameters: Parameters
    on_excursion: OnExcursion
    retake: Retake
    monitor_interval: float | None
    patience: float
    trips: Mapping[str, Limits]
    steps: tuple[Step, ...]
    use: ParameterUse
    test_points: tuple[str, ...]
    stop_when_invalid: bool
    states_limits: bool  # for the sample, in any step of the file, whether or not that applies

    @property
    def leaves_sample_out(self) -> bool:
        """The parameters leave only preconditions and checks of all that the file judges."""
        stated = [m for step in self.steps for m in step.measurands if m.requirement]
        of_the_test = [m.of_the_test for m in stated]
        of_the_test += [s.observation.precondition for s in self.steps if s.observation]
        treated = any(step.treatment for step in self.steps)
        return self.states_limits and all(of_the_test) and (bool(of_the_test) or treated)

    @property
    def used_later(self) -> set[str]:
        """The results that other results are computed from."""
        expressions = (m.expression for step in self.steps for m in step.measurands)
        return {name for expression in expressions for name in expression.earlier.values()}

    @property
    def channels(self) -> tuple[str, ...]:
        """Every channel that the plan reads."""
        names = list(self.trips)
        for step in self.steps:
            names += [*step.measured_channels, *step.settling_channels, *step.conditions]
            names += [step.regulation.channel] if step.regulation else []
        return tuple(dict.fromkeys(names))
