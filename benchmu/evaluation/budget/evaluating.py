"""Evaluating a budget file."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Literal

from benchmu.config import BudgetSpec
from benchmu.config.files import Place, parse_toml, resolve_components
from benchmu.conformity import Limits, Rule, RuleName
from benchmu.errors import InputError
from benchmu.evaluation.budget.inputs import (
    BudgetInput,
    correlated_estimates,
    read_inputs,
    value_and_unit,
)
from benchmu.evaluation.result import Result, build_result, with_monte_carlo
from benchmu.evaluation.result_wording import Style
from benchmu.quantities import ONE, CheckedModel, Quantity, Unit, check_model, check_sum
from benchmu.text import quoted, read_text
from benchmu.uncertainty import Estimate, Model, Number, Series, UncertaintyError, combine

Trials = int | Literal["adaptive"] | None


def evaluate_budget(
    path: str | PathLike[str], *, monte_carlo: Trials = None, seed: int = 0
) -> Result:
    """The result of a budget file. Any problem in the file raises InputError.

    `monte_carlo` is a number of trials, or "adaptive"; the same `seed` gives the same figures.
    """
    text = read_text(Path(path))
    return evaluate_budget_text(text, source=str(path), monte_carlo=monte_carlo, seed=seed)


def evaluate_budget_text(
    text: str, *, source: str = "budget", monte_carlo: Trials = None, seed: int = 0
) -> Result:
    """As `evaluate_budget`, for the text of a file. Errors call it `source`."""
    spec = parse_toml(text, source, BudgetSpec)
    return evaluate_spec(spec, Place(source, text), monte_carlo, seed)


def evaluate_spec(spec: BudgetSpec, place: Place, trials: Trials = None, seed: int = 0) -> Result:
    inputs = read_inputs(spec, place)
    measurand = _measurand(spec, inputs, place)
    unit = measurand.unit
    limits, rule = _limits_and_rule(spec, measurand.model, place)
    population, deviation = None, 0.0
    if spec.rule:
        population = spec.rule.resolve_population(unit, place.at("rule"), spec.parameters)
    if spec.dynamic_deviation:
        with place.at("dynamic_deviation"):
            width = spec.dynamic_deviation.width(unit, spec.parameters)
            deviation = width.at(measurand.estimate.value)
    with place:
        result = build_result(
            spec.name or Path(place.source).stem,
            measurand.estimate,
            unit,
            spec.coverage.resolve() if spec.coverage else None,
            limits,
            rule,
            readings=_count_readings(spec, inputs),
            dynamic_deviation=deviation,
            population=population,
        )
    has_value = bool(spec.inputs or spec.value)
    result = replace(
        result,
        warnings=(*result.warnings, *_warnings(spec, measurand.model)),
        style=Style(spec.statement.digits, spec.statement.relative, has_value),
    )
    return result if trials is None else _simulated(result, spec, trials, seed)


@dataclass(frozen=True)
class _Measurand:
    unit: Unit
    estimate: Estimate
    model: CheckedModel


def _measurand(spec: BudgetSpec, inputs: Mapping[str, BudgetInput], place: Place) -> _Measurand:
    estimates = correlated_estimates(spec, inputs, place)
    model = _model(spec, inputs, place)
    rest = Estimate(0.0)
    with place.at("model"):
        linear = model.propagate(estimates)
        if spec.set_by_set:
            rest = _scatter_of_sets(spec, model, inputs, estimates)
    own = resolve_components(
        spec.components,
        model.unit,
        place.at("components"),
        spec.parameters,
        spec.groups,
        owner="result",
    )
    value = linear.value + rest.value
    if notes := own.warnings_at(value):
        if not (spec.inputs or spec.value):
            raise place.at("components").error(
                'a figure in % needs the value. Add it, or for a budget in % write unit = "%".'
            )
        rest = replace(rest, warnings=(*rest.warnings, *notes))
    with place.at("components"):
        added = own.apply(Estimate(value))
    rest = combine(added.value - own.gain * linear.value, [(own.gain, rest), (1.0, added)])
    return _Measurand(model.unit, combine(added.value, [(own.gain, linear), (1.0, rest)]), model)


def _model(spec: BudgetSpec, inputs: Mapping[str, BudgetInput], place: Place) -> CheckedModel:
    if not inputs:
        with place.at("value"):
            stated = spec.value.quantity(spec.parameters) if spec.value else Quantity(0.0, ONE)
            value, unit = value_and_unit(stated, spec.unit)
        return CheckedModel(Number(value), unit)
    units = {name: each.unit for name, each in inputs.items()}
    if spec.model is not None:
        with place.at("model"):
            return check_model(spec.model, units, spec.unit, spec.parameters)
    try:
        return check_sum(units, spec.unit)
    except InputError as error:
        raise place.error(f"with no model, the inputs are added up, and {error}") from None


def _scatter_of_sets(
    spec: BudgetSpec,
    model: Model,
    inputs: Mapping[str, BudgetInput],
    estimates: Mapping[str, Estimate],
) -> Estimate:
    """The mean of the model over the sets, less its value at the means (GUM 4.1.4)."""
    means = {name: estimate.value for name, estimate in estimates.items()}
    columns = {
        name: [
            means[name] + each.influences.gain * (reading - each.observed.value)
            for reading in each.readings
        ]
        for name, each in inputs.items()
        if name in spec.joint_readings
    }
    results = [
        model.evaluate(means | dict(zip(columns, row, strict=True)))
        for row in zip(*columns.values(), strict=True)
    ]
    independent = all(spec.inputs[name].independent for name in columns)
    found = Series(results, independent=independent).statistics()
    return Estimate.of(
        found.mean - model.evaluate(means),
        [found.component("readings", "Results of the sets")],
        warnings=found.warnings(beside=math.inf),
    )


def _limits_and_rule(
    spec: BudgetSpec, model: CheckedModel, place: Place
) -> tuple[Limits | None, Rule | None]:
    if spec.limits is None:
        return None, None
    limits = spec.limits.resolve(
        model.unit, place.at("limits"), spec.parameters, model.refuse_conversion_to
    )
    rule = spec.rule.resolve() if spec.rule else Rule(RuleName.PROBABILITY)
    with place.at("rule"):
        rule.check(limits)
    return limits, rule


def _count_readings(spec: BudgetSpec, inputs: Mapping[str, BudgetInput]) -> int:
    """A set of readings taken together counts once."""
    return sum(
        len(each.readings) for name, each in inputs.items() if name not in spec.joint_readings[1:]
    )


def _warnings(spec: BudgetSpec, model: Model) -> Iterator[str]:
    for name in spec.inputs:
        if name not in model.names:
            yield f"The model does not use {quoted(name)}, so its uncertainty is not counted."
    if spec.rule and not spec.limits:
        yield "There is a rule but no limits, so there is no verdict."
    elif spec.rule and spec.rule.name == RuleName.ACCURACY_METHOD:
        yield (
            "The accuracy method needs the supply, ambient and instruments to be under control. "
            "A budget file cannot check that. Keep a record of it, or run a plan."
        )


def _simulated(result: Result, spec: BudgetSpec, trials: Trials, seed: int) -> Result:
    if trials != "adaptive" and type(trials) is not int:
        raise InputError(f"Monte Carlo takes a number of trials or 'adaptive', not {trials!r}.")
    try:
        return with_monte_carlo(
            result,
            trials=trials if isinstance(trials, int) else None,
            seed=seed,
            probability=(spec.coverage and spec.coverage.probability) or 0.95,
        )
    except UncertaintyError as error:
        raise InputError(str(error)) from None
