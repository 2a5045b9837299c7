"""What a step measures: its expressions, limits and components, checked against the bench."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import product

from benchmu.config.files.influences import Influences, resolve_components
from benchmu.config.files.limit_keys import LimitsSpec
from benchmu.config.files.places import Place
from benchmu.config.files.rule_keys import RuleSpec
from benchmu.config.laboratory.laboratory_file import Figure
from benchmu.config.plan.limit_figures import limit_as_text
from benchmu.config.plan.matrix import rows_of
from benchmu.config.plan.named_values import NamedValues
from benchmu.config.plan.parameters import seconds
from benchmu.config.plan.plan_file import (
    ResultSpec,
    SourcedLimits,
    Statistic,
    StepSpec,
)
from benchmu.config.plan.scope import ROW_OF, Scope
from benchmu.config.plan.steps import Effect, Expression, Measurand, Requirement, ResultCheck
from benchmu.conformity import Population, Rule, RuleName
from benchmu.errors import InputError
from benchmu.quantities import Formula, Quantity, Unit, Width, filled_in, parse_unit
from benchmu.text import nearest, quoted


def requirement(
    spec: SourcedLimits,
    unit: Unit,
    place: Place,
    scope: Scope,
    check_unit: Callable[[Unit], None] | None = None,
) -> Requirement:
    known = scope.parameters
    source = spec.source + (f" (checked: {spec.checked})" if spec.checked else "")
    limits = spec.resolve(unit, place, known, check_unit)
    nominal = spec.nominal.value_in(unit, known) if spec.nominal else None
    if spec.confirmed or spec.checked.strip():
        return Requirement(limits, source.strip(), True, nominal)
    figure = Figure(limit_as_text(spec, scope.plan, known), source.strip())
    if checked := scope.bench.confirmations.source_of(figure):
        return Requirement(limits, checked, True, nominal)
    return Requirement(limits, figure.source, False, nominal, figure=figure)


def resolve_measurands(
    step: StepSpec, suffix: str, scope: Scope, place: Place
) -> list[tuple[ResultSpec, Measurand, Scope]]:
    """`suffix` tells the results of one cell of the step's matrix from the others."""
    stated: list[tuple[ResultSpec, Place]] = [(step, place)] if step.measure is not None else []
    stated += [(spec, place.at("results", i)) for i, spec in enumerate(step.results)]
    found: list[tuple[ResultSpec, Measurand, Scope]] = []
    for spec, where in stated:
        with where.at("for_each"):
            rows = list(rows_of(spec.for_each, scope.parameters))
        for number, row in enumerate(rows):
            # A row is like a cell of a matrix: an `id` refers to the result of the same row.
            cell = {f"{ROW_OF}{spec.for_each}": str(number)} if spec.for_each else {}
            inner = replace(scope, parameters=row, cell={**scope.cell, **cell})
            inner.beside = {s.id: m for s, m, _ in found if s.id and not s.for_each}
            if inner.applies(spec.when, where):
                found.append((spec, _measurand(spec, step, suffix, inner, where, place), inner))
    return found


def names_for(spec: ResultSpec) -> set[str]:
    """How later steps may call a result: by its id, or else by its name with _ for spaces."""
    plain = re.sub(r"\W+", "_", spec.name).strip("_")
    return {spec.id} if spec.id else {plain, plain.lower()}


def _measurand(
    spec: ResultSpec, step: StepSpec, suffix: str, scope: Scope, place: Place, step_place: Place
) -> Measurand:
    """A step's own keys are the defaults of its `results`, and its components are added to them."""
    if spec.measure is None:
        raise place.error("'measure' is missing. Name a channel, or give an expression.")
    statistic = spec.statistic or step.statistic or "mean"
    unit = spec.unit or step.unit
    with place.at("measure"):
        expression = scope.expression(
            filled_in(spec.measure, scope.parameters), None if statistic == "slope" else unit
        )
    if statistic != "mean" and not expression.channels:
        raise place.at("statistic").error("needs readings, but the expression names no channel.")
    if statistic == "representative" and len(expression.channels) > 1:
        raise place.at("statistic").error("applies to one channel, but the expression has more.")
    with place.at("unit"):
        unit, scale = _unit_and_scale(unit, statistic, expression)
    with place.at("name"):
        own_name = filled_in(spec.name, scope.parameters)
    name = own_name + suffix
    stating, where = (spec, place) if spec.limits or spec.limit_set else (step, step_place)
    limits = _limits(
        stating, _as_read(unit, statistic, expression, scope), expression, scope, where
    )
    for key in ("precondition", "proves_for"):
        if getattr(spec, key) and not limits:
            raise place.at(key).error("needs limits. Add them.")
    rule, population = _rule(spec.rule or step.rule or scope.plan.rule, limits, unit, scope, place)
    coverage = spec.coverage or step.coverage or scope.plan.coverage
    target = spec.target_uncertainty or step.target_uncertainty
    with place.at("target_uncertainty"):
        target_width = target.width(unit, scope.parameters) if target else None
    dynamic = spec.dynamic_deviation or step.dynamic_deviation
    with place.at("dynamic_deviation"):
        deviation = dynamic.width(unit, scope.parameters) if dynamic else Width()
        if deviation.has_negative_term:
            raise InputError("cannot be negative.")
    permitted = spec.max_uncertainty or step.max_uncertainty
    owners: list[tuple[ResultSpec, Place]] = [(step, step_place)]
    owners += [] if spec is step else [(spec, place)]
    plausible, at = (spec.plausible, place) if spec.plausible else (step.plausible, step_place)
    proves_for = seconds(
        spec.proves_for or step.proves_for, scope.parameters, place.at("proves_for")
    )
    return Measurand(
        name,
        own_name if spec.for_each else spec.name,
        expression,
        statistic,
        unit,
        scale,
        limits,
        spec.precondition or step.precondition,
        rule,
        population,
        coverage.resolve() if coverage else None,
        _influences(owners, name, unit, scope),
        deviation,
        target_width,
        permitted,
        _results_named(permitted, unit, scope, place.at("max_uncertainty")),
        tuple(effect for owner in owners for effect in _effects(*owner, scope)),
        _plausible(plausible, unit, scope, at.at("plausible")) if plausible else None,
        spec.signed or step.signed,
        proves_for,
        () if proves_for else scope.proofs_of(expression.channels),
        tuple(each for owner in owners for each in _comparisons(*owner, unit, scope)),
        spec.zero_below_floor or step.zero_below_floor,
    )


def _plausible(spec: LimitsSpec, unit: Unit, scope: Scope, place: Place) -> Requirement:
    limits = spec.resolve(unit, place, scope.parameters)
    return Requirement(limits, parameter=adjusting_parameter(spec, scope))


def adjusting_parameter(spec: LimitsSpec, scope: Scope) -> str:
    """One in the formula of a lower limit that is neither on the plate nor fixed by the method."""
    named = spec.lower.names if spec.lower else ()
    free = (
        name
        for name, each in scope.plan.parameters.items()
        if name in named
        and not (each.plate or each.fixed or each.example or name.startswith("rated_"))
    )
    return next(free, "")


def _unit_and_scale(
    stated: Unit | None, statistic: Statistic, expression: Expression
) -> tuple[Unit, float]:
    """A slope is worked out per second, and is given per hour unless a unit is stated."""
    if statistic != "slope":
        return stated or expression.model.unit, 1.0
    base = expression.model.unit.difference.symbol or "1"
    unit = stated or parse_unit(f"{base}/h")
    return unit, Quantity(1.0, parse_unit(f"{base}/s")).to(unit)


def _rule(
    spec: RuleSpec | None, limits: Requirement | None, unit: Unit, scope: Scope, place: Place
) -> tuple[Rule, Population | None]:
    rule = spec.resolve() if spec else Rule(RuleName.ACCURACY_METHOD)
    if limits:
        with place.at("rule"):
            rule.check(limits.limits)
    population = None
    if spec:
        population = spec.resolve_population(unit, place.at("rule"), scope.parameters)
    return rule, population


def _influences(
    owners: list[tuple[ResultSpec, Place]], name: str, unit: Unit, scope: Scope
) -> Influences:
    parts = [
        resolve_components(
            spec.components,
            unit,
            place.at("components"),
            scope.parameters,
            scope.plan.groups,
            owner=f"result/{name}/{index}",
        )
        for index, (spec, place) in enumerate(owners)
    ]
    return Influences(tuple(item for part in parts for item in part.items))


def _results_named(
    formula: Formula | None, unit: Unit, scope: Scope, place: Place
) -> Mapping[str, str]:
    """The earlier results in a formula, which is tried here so that it cannot fail in mid-run."""
    if formula is None:
        return {}
    named = {name: each for name, each in scope.results().items() if name in formula.names}
    with place:
        formula.width(unit, _with_trial_values(scope, {n: m.unit for n, m in named.items()}))
    return {name: measurand.name for name, measurand in named.items()}


def _with_trial_values(scope: Scope, units: Mapping[str, Unit]) -> NamedValues:
    known = scope.parameters.copy()
    for name, unit in units.items():
        if name not in known:
            known.define(name, Quantity(1.0, unit))
    return known


def _effects(spec: ResultSpec, place: Place, scope: Scope) -> Iterator[Effect]:
    for index, effect in enumerate(spec.effects):
        with place.at("effects", index) as where:
            if not scope.applies(effect.when, where):
                continue
            condition = scope.conditions.get(effect.condition)
            if condition is None or not condition.requirement.nominal:
                raise InputError(f"{quoted(effect.condition)} must be a condition with a nominal.")
            exponent = abs(effect.exponent.value_in("", scope.parameters))
        yield Effect(effect.name, effect.condition, condition.requirement.nominal, exponent)


def _comparisons(spec: ResultSpec, place: Place, unit: Unit, scope: Scope) -> Iterator[ResultCheck]:
    """One for each earlier cell that fits."""
    for index, check in enumerate(spec.checks):
        with place.at("checks", index) as where:
            if not scope.applies(check.when, where):
                continue
            names = [n for n in check.holds.names if n != "value" and n not in scope.parameters]
            beside = {} if check.cell else scope.beside
            cells = [
                [beside[n]] if n in beside else scope.cells_named(n, check.cell) for n in names
            ]
            if not all(cells):
                lacking = names[[bool(each) for each in cells].index(False)]
                raise InputError(f"no earlier step gives {quoted(lacking)} here. Add a `when`.")
            for others in product(*cells):
                named = dict(zip(names, others, strict=True))
                units = {"value": unit, **{name: each.unit for name, each in named.items()}}
                check.holds.holds(_with_trial_values(scope, units))
                yield ResultCheck(
                    check.holds,
                    {name: each.name for name, each in named.items()},
                    {n: scope.parameters[n] for n in check.holds.names if n in scope.parameters},
                    filled_in(check.otherwise, scope.parameters),
                    check.repeat_check,
                )


def _as_read(unit: Unit, statistic: Statistic, expression: Expression, scope: Scope) -> Unit:
    """A result that is one channel's reading is a peak or an r.m.s. value as that is."""
    name = expression.text.strip()
    if unit.qualifier or name not in expression.channels or statistic == "peak":
        return unit
    return unit.qualified(scope.bench.channels[name].unit_as_read.qualifier)


def _limits(
    spec: ResultSpec, unit: Unit, expression: Expression, scope: Scope, place: Place
) -> Requirement | None:
    if spec.limits and spec.limit_set:
        raise place.error("give limits or limit_set, not both.")
    cases, where = spec.limits, place.at("limits")
    if spec.limit_set:
        if spec.limit_set not in scope.plan.limit_sets:
            hint = nearest(spec.limit_set, scope.plan.limit_sets)
            raise place.at("limit_set").error(f"there is no {quoted(spec.limit_set)}. {hint}")
        cases = scope.plan.limit_sets[spec.limit_set]
        where = scope.root.at("limit_sets", spec.limit_set)
    if not cases:
        return None
    if (chosen := scope.first_case(cases, where)) is None:
        given = ", ".join(f"{name} = {value}" for name, value in scope.stated_values().items())
        raise where.error(f"no case applies to {given}. Add one, or correct the parameters.")
    return requirement(chosen[0], unit, chosen[1], scope, expression.model.refuse_conversion_to)
