"""One result with its budget and verdict, as the terminal, the window and reports show it."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

from benchmu.conformity import (
    PASSES,
    Decision,
    GlobalRisk,
    Limits,
    Measurement,
    Population,
    Rule,
    Verdict,
    advise,
    decide,
    global_risk,
)
from benchmu.evaluation.limit_magnitude import far_limits
from benchmu.evaluation.result_json import limits_json, monte_carlo_json, plain_data, row_json
from benchmu.evaluation.result_wording import Style, beside, coverage_in_words, rounded, stated_unit
from benchmu.quantities import ONE, Unit, format_quantity
from benchmu.uncertainty import (
    MOST_SIMULATED,
    NON_LINEAR,
    Budget,
    Coverage,
    Estimate,
    Method,
    MonteCarlo,
    Row,
    evaluate_budget,
    monte_carlo,
)


@dataclass(frozen=True)
class Result:
    """Unrounded figures: the value in `unit`, uncertainties in `unit.difference`.

    Without a `budget` there is no value, as for an invalid step or a go/no-go observation.
    `verdict` and `reasons` are final; `decision` is what the rule alone made of the figures.
    `verdict` is None where none was asked for. `details` are further keys for the JSON.
    """

    name: str
    unit: Unit = ONE
    budget: Budget | None = None
    limits: Limits | None = None
    rule: Rule | None = None
    decision: Decision | None = None
    verdict: Verdict | None = None
    reasons: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    readings: int = 0
    style: Style = field(default_factory=Style)
    details: Mapping[str, Any] = field(default_factory=dict)
    population: Population | None = None
    monte_carlo: MonteCarlo | None = None

    @property
    def estimate(self) -> Estimate | None:
        return self.budget.estimate if self.budget else None

    @property
    def value(self) -> float | None:
        return self.budget.value if self.budget else None

    @property
    def standard_uncertainty(self) -> float | None:
        return self.budget.standard_uncertainty if self.budget else None

    @property
    def expanded_uncertainty(self) -> float | None:
        return self.budget.expanded_uncertainty if self.budget else None

    @property
    def probability_of_conformity(self) -> float | None:
        """None for an invalid result, whose figures give no basis for a probability."""
        if self.decision is None or self.verdict == Verdict.INVALID:
            return None
        return self.decision.probability_of_conformity

    @property
    def rows(self) -> tuple[Row, ...]:
        return self.budget.rows if self.budget else ()

    @cached_property
    def rounded(self) -> str:
        """The value and U alone, as in "(320 ± 11) µA"; empty without a value."""
        return rounded(self.budget, self.unit, self.style) if self.budget else ""

    @property
    def rounded_or_bound(self) -> str:
        bound = self.details.get("upper_bound")
        return self.rounded if bound is None else f"below {self.show(bound, 4)}"

    @cached_property
    def statement(self) -> str:
        """The rounded result with its coverage, as a report words it; empty without a value."""
        return f"{self.rounded}, {coverage_in_words(self.budget)}" if self.budget else ""

    @cached_property
    def advice(self) -> tuple[str, ...]:
        """What would decide a result that is too close to a limit."""
        if not (self.budget and self.decision) or self.verdict == Verdict.INVALID:
            return ()
        advice = advise(
            measurement_of(self.budget),
            self.decision.limits,
            self.decision.rule,
            self.rows,
            readings=self.readings,
            show_difference=self.show_difference,
        )
        return advice.sentences if advice else ()

    @cached_property
    def global_risk(self) -> GlobalRisk | None:
        """The rule's risks over the whole `population`, if there is one."""
        u, decision = self.standard_uncertainty, self.decision
        if not (self.population and decision and u) or self.verdict == Verdict.INVALID:
            return None
        return global_risk(self.population, decision.limits, decision.acceptance_limits, u)

    def show(self, value: float, digits: int | None = None) -> str:
        """A value or limit in this result's unit, with the prefix of its statement."""
        digits = digits or _digits(self.budget)
        if self.budget is None:
            return format_quantity(value, self.unit, digits)
        return beside(value, self.unit, stated_unit(self.budget, self.unit, self.style), digits)

    def show_difference(self, difference: float, digits: int = 3) -> str:
        """An uncertainty or margin, with the prefix of the statement."""
        if self.budget is None:
            return format_quantity(difference, self.unit.difference, digits)
        stated = stated_unit(self.budget, self.unit, self.style)
        return beside(difference, self.unit.difference, stated.difference, digits)

    def to_json(self) -> dict[str, Any]:
        """Plain data for `json.dumps`. Every number is finite or None.

        Scripts rely on these keys: add to them, and never change them.
        """
        budget, decision = self.budget, self.decision
        errors = budget.estimate.uncorrected.values() if budget else ()
        document: dict[str, Any] = {
            "name": self.name,
            "value": self.value,
            "unit": self.unit.symbol,
            "standard_uncertainty": self.standard_uncertainty,
            "expanded_uncertainty": self.expanded_uncertainty,
            "coverage_factor": budget and budget.coverage_factor,
            "coverage_probability": budget and budget.coverage_probability,
            "coverage_interval": budget and budget.interval,
            "coverage_method": budget and budget.method,
            "degrees_of_freedom": budget and budget.dof,
            "statement": self.statement or None,
            "components": [row_json(row) for row in self.rows],
            "uncorrected_errors": [{"name": error.name, "size": error.size} for error in errors],
            "readings": self.readings,
            "limits": limits_json(self.limits),
            "verdict": self.verdict,
            "rule": self.rule and self.rule.name,
            "rule_description": decision and decision.rule_description,
            "acceptance_limits": decision and limits_json(decision.acceptance_limits),
            "guard_band": decision and decision.guard_band,
            "probability_of_conformity": self.probability_of_conformity,
            "specific_risk": (
                decision.specific_risk if decision and decision.verdict == self.verdict else None
            ),
            "tur": decision and decision.tur,
            "reasons": self.reasons,
            "warnings": self.warnings,
            "advice": self.advice,
        }
        if self.global_risk:
            document["global_risk"] = asdict(self.global_risk)
        if self.monte_carlo:
            document["monte_carlo"] = monte_carlo_json(self.monte_carlo)
        return {key: plain_data(item) for key, item in {**document, **self.details}.items()}


def _digits(budget: Budget | None) -> int:
    """Six, or more where the uncertainty is too fine for six to show."""
    if budget is None or not budget.standard_uncertainty:
        return 6
    ratio = min(abs(budget.value) / budget.standard_uncertainty, 1e12)
    return max(6, math.ceil(math.log10(ratio + 1)) + 2)


def measurement_of(budget: Budget) -> Measurement:
    return Measurement(
        budget.value,
        budget.standard_uncertainty,
        budget.expanded_uncertainty,
        budget.dof,
        budget.uncorrected,
        budget.distribution,
        budget.sides,
    )


def build_result(
    name: str,
    estimate: Estimate,
    unit: Unit,
    coverage: Coverage | None = None,
    limits: Limits | None = None,
    rule: Rule | None = None,
    *,
    readings: int = 0,
    dynamic_deviation: float = 0.0,
    population: Population | None = None,
) -> Result:
    """Expands the uncertainty and, given limits and a rule, decides.

    Raises UncertaintyError if the estimate is not finite.
    """
    budget = evaluate_budget(estimate, coverage, dynamic_deviation=dynamic_deviation)
    if limits is None or rule is None:
        return Result(name, unit, budget, limits, warnings=budget.warnings, readings=readings)
    stated, digits = stated_unit(budget, unit, Style()), _digits(budget)
    decision = decide(
        measurement_of(budget),
        limits,
        rule,
        lambda value: beside(value, unit, stated, digits),
        lambda difference: beside(difference, unit.difference, stated.difference, 3),
    )
    reason = _why_no_pass(budget, rule) if decision.verdict in PASSES else ""
    return Result(
        name,
        unit,
        budget,
        limits,
        rule,
        decision,
        Verdict.INVALID if reason else decision.verdict,
        (reason,) if reason else decision.reasons,
        (*budget.warnings, *far_limits(budget.value, budget.expanded_uncertainty, limits, unit)),
        readings,
        population=population,
    )


def _why_no_pass(budget: Budget, rule: Rule) -> str:
    """Why a pass by this rule cannot be based on this budget; empty if it can."""
    if rule.uses_uncertainty and NON_LINEAR in budget.warnings:
        solution = (
            'Remove method = "linear" from the coverage.'
            if budget.distribution
            else "Monte Carlo cannot replace it, for the reason in the warning."
        )
        return (
            "The rule relies on the uncertainty, and the model is too non-linear for the linear "
            f"uncertainty to be trusted. {solution}"
        )
    if budget.method == Method.MONTE_CARLO and rule.probability > MOST_SIMULATED:
        return "Monte Carlo cannot show a probability over 99.99 %. Use a lower probability."
    return ""


def with_monte_carlo(
    result: Result, *, trials: int | None = None, seed: int = 0, probability: float = 0.95
) -> Result:
    """The result with a Monte Carlo check of the linear method, which never changes the verdict.

    Without `trials` the run is adaptive. Raises UncertaintyError if it cannot be done.
    """
    if result.budget is None:
        return result
    inputs = {result.name: result.budget.estimate}
    found = monte_carlo(None, inputs, trials=trials, seed=seed, probability=probability)
    warnings = [*result.warnings, *found.warnings]
    if not found.validates:
        warnings.append(
            "Monte Carlo does not confirm the linear method. The stated coverage probability "
            "already allows for the distribution of the result."
            if result.budget.distribution
            else "Monte Carlo does not confirm the linear result. To state its interval instead, "
            'write coverage = { method = "monte-carlo" }.'
        )
    return replace(result, monte_carlo=found, warnings=tuple(dict.fromkeys(warnings)))
