"""Writing a plan's steps out in order, with groups, matrices and repeats."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from benchmu.config.files.places import Place
from benchmu.config.plan import step_keys
from benchmu.config.plan.matrix import add_step_parameters, cells_of
from benchmu.config.plan.measurands import names_for, resolve_measurands
from benchmu.config.plan.parameters import positive, seconds
from benchmu.config.plan.plan_file import ResultSpec, StepSpec
from benchmu.config.plan.scope import Scope
from benchmu.config.plan.settling_keys import resolve_settling, slope_of
from benchmu.config.plan.steps import (
    SUPPLY,
    After,
    Measurand,
    Proof,
    Regulation,
    Settings,
    Step,
    UntilSteady,
)
from benchmu.errors import InputError
from benchmu.quantities import filled_in, with_four_digits
from benchmu.text import nearest, quoted

MOST_STEPS = 2000
_MOST_CELLS = 10 * MOST_STEPS  # `when` may leave most of a matrix out


@dataclass(frozen=True)
class _Group:
    """What the groups around a step pass on to it."""

    labels: tuple[str, ...] = ()
    conditions: step_keys.StatedConditions = field(default_factory=dict)


class StepWriter:
    """Carries settings, regulation and results from one step to the next."""

    def __init__(self, scope: Scope) -> None:
        self.steps: list[Step] = []
        self.test_points: list[str] = []
        self._scope = scope
        self._settings: dict[str, Settings] = {}
        self._regulation: Regulation | None = None
        self._held = False
        self._keys: set[str] = set()
        self._result_names: set[str] = set()
        self._latest: dict[str, str] = {}  # a step's name in the file -> the key of its last run
        self._cells = 0

    def add(self, spec: StepSpec, place: Place) -> None:
        self._add(spec, self._scope, _Group(), place)

    def _add(self, spec: StepSpec, outer: Scope, group: _Group, place: Place) -> None:
        step_keys.check_keys(spec, place)
        # A `when` that does not depend on the matrix comes first, so no parameter counts as used.
        own_names = {*spec.matrix, *spec.parameters}
        if (
            spec.when
            and own_names.isdisjoint(spec.when.names)
            and not outer.applies(spec.when, place)
        ):
            return
        for cell in cells_of(spec, outer.parameters, place):
            self._cells += 1
            if self._cells > _MOST_CELLS or len(self.steps) + spec.repeats > MOST_STEPS:
                raise place.error(f"with matrices and repeats, a plan may have {MOST_STEPS} steps.")
            add_step_parameters(spec, cell.known, place)
            values = {**outer.cell, **cell.values}
            scope = replace(outer, parameters=cell.known, cell=values, constants={})
            if not scope.applies(spec.when, place):
                continue
            if spec.test_point:
                with place.at("test_point"):
                    self.test_points.append(
                        filled_in(spec.test_point, cell.known, with_four_digits)
                    )
            conditions = {**group.conditions, **step_keys.stated_conditions(spec.conditions, place)}
            if spec.steps:
                with place.at("name"):
                    label = (filled_in(spec.name, cell.known),) if cell.named else ()
                for index, member in enumerate(spec.steps):
                    inner = _Group(group.labels + label, conditions)
                    self._add(member, scope, inner, place.at("steps", index))
                continue
            told = [
                f"{name.replace('_', ' ')} {cell.values[name]}"
                for name in cell.named
                if f"{{{name}}}" not in spec.name
            ]
            words = ", ".join([*group.labels, *told])
            scope.conditions = step_keys.resolve_conditions(conditions, scope)
            self._add_step(spec, f" ({words})" if words else "", scope, place)

    def _add_step(self, spec: StepSpec, suffix: str, scope: Scope, place: Place) -> None:
        scope.add_constants(spec, place)
        stated = resolve_measurands(spec, suffix, scope, place)
        step = self._step(spec, suffix, tuple(m for _, m, _ in stated), scope, place)
        self._claim(self._keys, step.key, place)
        for name in [m.name for m in step.measurands] or step.results:
            self._claim(self._result_names, name, place)
        runs = _repeated(step, spec.between_repeats)
        for result, measurand, own_scope in stated:
            self._offer(result, measurand, bool(spec.matrix), own_scope, place)
            if measurand.proves_for is not None:
                proof = Proof(measurand.name, runs[-1].key, measurand.proves_for)
                inputs = map(scope.input_of, measurand.expression.channels)
                scope.proofs.update(dict.fromkeys(inputs, proof))
        self.steps += runs
        self._latest[spec.name] = runs[-1].key

    @staticmethod
    def _claim(taken: set[str], name: str, place: Place) -> None:
        if name in taken:
            raise place.at("name").error(f"{quoted(name)} is used twice. Use different names.")
        taken.add(name)

    @staticmethod
    def _offer(
        spec: ResultSpec, measurand: Measurand, in_matrix: bool, scope: Scope, place: Place
    ) -> None:
        if spec.id:
            with place.at("id"):
                scope.refuse_taken(spec.id)
                if scope.cells_named(spec.id, {}):
                    raise InputError(f"{quoted(spec.id)} would refer to more than one result.")
        if spec.id or not (in_matrix or spec.for_each):
            for name in names_for(spec):
                if not scope.cells_named(name, {}):
                    scope.earlier.setdefault(name, []).append((scope.cell, measurand))

    def _step(
        self,
        spec: StepSpec,
        suffix: str,
        measurands: tuple[Measurand, ...],
        scope: Scope,
        place: Place,
    ) -> Step:
        known = scope.parameters
        with place.at("name"):
            name = filled_in(spec.name, known) + suffix
        with place.at("prompt"):
            prompts = (filled_in(spec.prompt, known),) if spec.prompt else ()
        own = step_keys.resolve_settings(spec, measurands, scope, place)
        was_on = self._settings.get(SUPPLY, {}).get("output", False)
        supply = self._carry_on(own, spec, scope, place)
        if any(m.statistic == "extrapolated" for m in measurands) and supply.get("output", True):
            raise place.error('extrapolating to switch-off needs supply = "off", here or before.')
        if spec.read_within and not supply.get("output"):
            raise place.at("read_within").error("counts from switching on, but the supply is off.")
        reads = any(each.expression.channels for each in measurands)
        return Step(
            name,
            name,
            1,
            spec.repeats,
            known,
            scope.conditions,
            prompts,
            dict(self._settings),
            own,
            seconds(spec.wait, known, place.at("wait"), zero=True) or 0.0,
            step_keys.resolve_action(spec, name, measurands, scope, place),
            bool(was_on and not supply["output"] and reads),
            self._regulation,
            resolve_settling(spec.settle, measurands, scope, place.at("settle")),
            measurands,
            step_keys.resolve_sampling(spec, measurands, scope, place),
            place,
            self._held or self._regulation is not None,
            spec.watch_wait,
            self._after(spec, scope, place.at("after")),
            self._until_steady(spec, measurands, scope, place.at("until_steady")),
        )

    def _carry_on(
        self, own: Mapping[str, Settings], spec: StepSpec, scope: Scope, place: Place
    ) -> Settings:
        """Adds the step's settings and regulation to those in force, and returns the supply's."""
        for target, settings in own.items():
            self._settings[target] = {**self._settings.get(target, {}), **settings}
        supply = self._settings.get(SUPPLY, {})
        if (supply.get("output") or spec.regulate) and "voltage" not in supply:
            raise place.at("supply").error("give the supply's voltage, here or in an earlier step.")
        if spec.supply or spec.regulate or self._held:
            self._regulation = step_keys.resolve_regulation(spec, scope, place.at("regulate"))
        if spec.regulate and self._regulation:
            self._held = spec.regulate.hold
        elif "voltage" in own.get(SUPPLY, {}):
            self._held = False
        if self._regulation and not supply.get("output"):
            raise place.at("regulate").error("the supply is off. Switch it on in this step.")
        return supply

    def _earlier_step(self, name: str, place: Place) -> str:
        if name not in self._latest:
            raise place.error(f"no earlier step is {quoted(name)}. {nearest(name, self._latest)}")
        return self._latest[name]

    def _after(self, spec: StepSpec, scope: Scope, place: Place) -> After | None:
        if (after := spec.after) is None:
            return None
        return After(
            self._earlier_step(after.step, place.at("step")),
            seconds(after.within, scope.parameters, place.at("within")),
            seconds(after.longest_off, scope.parameters, place.at("longest_off")),
        )

    def _until_steady(
        self, spec: StepSpec, measurands: tuple[Measurand, ...], scope: Scope, place: Place
    ) -> UntilSteady | None:
        if (stated := spec.until_steady) is None:
            return None
        if len(measurands) != 1 or spec.repeats > 1:
            raise place.error("needs a step with one result and no repeats.")
        with place.at("slope"):
            slope = slope_of(stated.slope, measurands[0].unit, scope.parameters)
        return UntilSteady(
            self._earlier_step(stated.repeat_from, place.at("repeat_from")),
            slope,
            positive(stated.timeout, "s", scope.parameters, place.at("timeout")),
        )


def _repeated(step: Step, between: str) -> list[Step]:
    if step.repeats == 1:
        return [step]
    again = (between,) if between else ()
    return [
        replace(
            step,
            key=f"{step.key}, run {repeat} of {step.repeats}",
            repeat=repeat,
            prompts=step.prompts if repeat == 1 else again,
            cooling=step.cooling and repeat == 1,
        )
        for repeat in range(1, step.repeats + 1)
    ]
