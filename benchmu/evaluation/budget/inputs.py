"""The inputs of a budget file as estimates: their readings, components and correlations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from benchmu.config import BudgetSpec, InputSpec
from benchmu.config.files import MOST_COMPONENTS, Influences, Place, resolve_components
from benchmu.errors import InputError
from benchmu.quantities import ONE, Quantity, Unit
from benchmu.text import nearest, quoted
from benchmu.uncertainty import Estimate, Series, correlate, joint_estimates

_OVERLOAD = 1e30


@dataclass(frozen=True)
class BudgetInput:
    """`observed` is the value, or the mean with its Type A term, before the `influences`."""

    unit: Unit
    observed: Estimate
    influences: Influences
    readings: tuple[float, ...] = ()

    @property
    def estimate(self) -> Estimate:
        return self.influences.apply(self.observed)


def value_and_unit(stated: Quantity, unit: Unit | None) -> tuple[float, Unit]:
    """Beside a `unit` key, a bare number is in that unit."""
    unit = unit or stated.unit
    value = stated.as_value(ONE if stated.unit == ONE else unit)
    return value, unit.qualified(unit.qualifier or stated.unit.qualifier)


def read_inputs(spec: BudgetSpec, place: Place) -> dict[str, BudgetInput]:
    inputs: dict[str, BudgetInput] = {}
    for name, stated in spec.inputs.items():
        inputs[name] = _input(name, stated, spec, place.at("inputs", name))
        if sum(len(each.influences.items) for each in inputs.values()) > MOST_COMPONENTS:
            raise place.error(f"more than the limit of {MOST_COMPONENTS} components.")
    if spec.joint_readings:
        with place.at("joint_readings"):
            inputs.update(_read_together(spec, inputs))
    return inputs


def correlated_estimates(
    spec: BudgetSpec, inputs: Mapping[str, BudgetInput], place: Place
) -> dict[str, Estimate]:
    for index, stated in enumerate(spec.correlations):
        with place.at("correlations", index, "between"):
            for name in stated.between:
                _refuse_unknown(name, inputs)
    with place.at("inputs"):
        estimates = {name: each.estimate for name, each in inputs.items()}
    with place.at("correlations"):
        return correlate(estimates, [(c.between[0], c.between[1], c.r) for c in spec.correlations])


def _refuse_unknown(name: str, inputs: Mapping[str, BudgetInput]) -> None:
    if name not in inputs:
        raise InputError(f"{quoted(name)} is not an input. {nearest(name, inputs)}")


def _input(name: str, stated: InputSpec, spec: BudgetSpec, place: Place) -> BudgetInput:
    readings: tuple[float, ...] = ()
    if stated.value is not None:
        with place.at("value"):
            value, unit = value_and_unit(stated.value.quantity(spec.parameters), stated.unit)
        observed = Estimate(value)
    else:
        with place.at("readings"):
            readings, unit = _readings(stated)
            observed = _type_a(name, readings, unit, stated, spec, place)
    influences = resolve_components(
        stated.components,
        unit,
        place.at("components"),
        spec.parameters,
        spec.groups,
        owner=f"inputs/{name}",
        label=name if len(spec.inputs) > 1 else "",
    )
    notes = (*observed.warnings, *influences.warnings_at(observed.value))
    observed = replace(observed, warnings=tuple(f"{name}: {note}" for note in notes))
    return BudgetInput(unit, observed, influences, readings)


def _readings(stated: InputSpec) -> tuple[tuple[float, ...], Unit]:
    readings = stated.readings or []
    for number, reading in enumerate(readings, 1):
        if abs(reading.value) >= _OVERLOAD:
            raise InputError(
                f"reading {number}, {reading}, is a meter's code for an overload, and not a value. "
                "Measure again on a higher range."
            )
    if stated.unit is not None:
        return tuple(value_and_unit(each, stated.unit)[0] for each in readings), stated.unit
    unit = next((each.unit for each in readings if each.unit != ONE), ONE)
    return tuple(each.as_value(unit) for each in readings), unit


def _type_a(
    name: str,
    readings: tuple[float, ...],
    unit: Unit,
    stated: InputSpec,
    spec: BudgetSpec,
    place: Place,
) -> Estimate:
    found = Series(readings, independent=stated.independent).statistics()
    component = found.component(f"readings/{name}", f"Readings of {name}")
    # A typed list is as long as it will ever be, so "take more readings" is left out.
    warnings = found.warnings(beside=math.inf)
    if stated.pooled is None:
        return Estimate.of(found.mean, [component], warnings=warnings)
    dof = math.inf if stated.pooled.dof is None else stated.pooled.dof
    with place.at("pooled"):
        pooled = stated.pooled.standard_deviation
        s = pooled.width(unit, spec.parameters).at(found.mean)
        component = replace(
            component,
            standard_uncertainty=s / math.sqrt(found.effective_count),
            dof=dof,
            origin=f"{component.origin}, pooled s = {pooled}",
        )
    warnings = warnings if found.standard_deviation else ()
    if _scatters_more(found.standard_deviation, found.count - 1, s, dof):
        warnings += ("The readings scatter more than the pooled standard deviation explains.",)
    return Estimate.of(found.mean, [component], warnings=warnings)


def _scatters_more(s: float, dof: int, pooled: float, pooled_dof: float) -> bool:
    """An F test at the 1 % level."""
    if s <= pooled:
        return False
    from scipy.special import chdtri, fdtri

    ratio = fdtri(dof, pooled_dof, 0.99) if pooled_dof < math.inf else chdtri(dof, 0.01) / dof
    return bool(s > pooled * math.sqrt(ratio))


def _read_together(spec: BudgetSpec, inputs: Mapping[str, BudgetInput]) -> dict[str, BudgetInput]:
    names = spec.joint_readings
    for name in names:
        _refuse_unknown(name, inputs)
        if not inputs[name].readings or spec.inputs[name].pooled:
            raise InputError(f"{name} needs readings of its own, and no pooled deviation.")
    if len(set(names)) < max(len(names), 1 if spec.set_by_set else 2):
        raise InputError("name at least two inputs, each of them once.")
    means = joint_estimates(
        {name: inputs[name].readings for name in names},
        "joint readings",
        independent=all(spec.inputs[name].independent for name in names),
    )
    together = {}
    for name, mean in means.items():
        # Set by set, the scatter is taken from the results instead.
        observed = Estimate(mean.value)
        if not spec.set_by_set:
            observed = replace(mean, warnings=inputs[name].observed.warnings)
        together[name] = replace(inputs[name], observed=observed)
    return together
