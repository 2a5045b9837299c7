"""Decision rules and coverage as files state them."""

from typing import Literal, Self

from pydantic import model_validator

from benchmu.config.files.files import FormulaField, NumberField, ShareField, StrictModel
from benchmu.config.files.places import Place
from benchmu.conformity import Population, Rule, RuleName
from benchmu.quantities import NO_PARAMETERS, Parameters, Unit
from benchmu.uncertainty import Coverage, Method

_LARGEST_FACTOR = 100


class PopulationSpec(StrictModel):
    """The true values of the items that come for test, from which global risks follow."""

    mean: FormulaField
    standard_deviation: FormulaField
    distribution: Literal["normal", "gamma"] = "normal"


class RuleSpec(StrictModel):
    """A rule's name, or a table of its name and options."""

    name: RuleName
    r: NumberField = 1.0
    probability: ShareField = 0.5
    population: PopulationSpec | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, given: object) -> object:
        return {"name": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _options_fit(self) -> Self:
        if abs(self.r) > _LARGEST_FACTOR:
            raise ValueError(f"r must be at most {_LARGEST_FACTOR}; it is the guard band / U.")
        self.resolve()
        return self

    def resolve(self) -> Rule:
        return Rule(self.name, self.r, self.probability)

    def resolve_population(
        self, unit: Unit, place: Place, parameters: Parameters = NO_PARAMETERS
    ) -> Population | None:
        """`place` is that of the rule."""
        if (stated := self.population) is None:
            return None
        with place.at("population"):
            mean = stated.mean.value_in(unit, parameters)
            deviation = stated.standard_deviation.width(unit, parameters).at(mean)
            return Population(mean, deviation, stated.distribution)


class CoverageSpec(StrictModel):
    k: NumberField | None = None
    probability: ShareField | None = None
    method: Literal["linear", "monte-carlo"] | None = None

    @model_validator(mode="after")
    def _one_of_them(self) -> Self:
        if self.k is not None and self.k > _LARGEST_FACTOR:
            raise ValueError(f"k must be at most {_LARGEST_FACTOR}; 2 is usual.")
        self.resolve()
        return self

    def resolve(self) -> Coverage:
        return Coverage(self.k, self.probability, Method(self.method) if self.method else None)
