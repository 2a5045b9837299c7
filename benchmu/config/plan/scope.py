"""The names that a step's formulas and models may use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from benchmu.config.bench.bench import Bench
from benchmu.config.files.influences import resolve_components
from benchmu.config.files.places import Place
from benchmu.config.plan.named_values import NamedValues
from benchmu.config.plan.parameters import applies
from benchmu.config.plan.plan_file import LimitCase, PlanSpec, StepSpec
from benchmu.config.plan.steps import Condition, Expression, Measurand, Proof
from benchmu.errors import InputError
from benchmu.quantities import Formula, Unit, Value, check_model
from benchmu.text import quoted
from benchmu.uncertainty import Estimate

Case = TypeVar("Case", bound=LimitCase)
CellValues = Mapping[str, str]
ROW_OF = "row of "  # begins the key in a cell that is the row of a list, and no parameter


@dataclass
class Scope:
    """`earlier` and `proofs` are shared by all scopes of a plan, and grow as it is written out."""

    plan: PlanSpec
    bench: Bench
    root: Place
    parameters: NamedValues
    cell: CellValues = field(default_factory=dict)
    earlier: dict[str, list[tuple[CellValues, Measurand]]] = field(default_factory=dict)
    beside: Mapping[str, Measurand] = field(default_factory=dict)  # earlier in the same step
    proofs: dict[str, Proof] = field(default_factory=dict)  # by the instrument's input
    constants: dict[str, tuple[Unit, Estimate]] = field(default_factory=dict)
    conditions: Mapping[str, Condition] = field(default_factory=dict)

    def applies(self, when: Formula | None, place: Place) -> bool:
        with place.at("when"):
            return applies(when, self.parameters, self.plan)

    def first_case(self, cases: Sequence[Case], place: Place) -> tuple[Case, Place] | None:
        """Every `when` is tried, so that a problem in a later case shows with any sample."""
        chosen = None
        for index, case in enumerate(cases):
            at = place.at(index) if len(cases) > 1 else place
            if chosen is None:
                chosen = (case, at) if self.applies(case.when, at) else None
            else:
                with at.at("when"):
                    self.parameters.traced(partial(applies, case.when, plan=self.plan))
        return chosen

    def stated_values(self) -> dict[str, Value]:
        names = (*self.plan.parameters, *(key for key in self.cell if not key.startswith(ROW_OF)))
        return {name: self.parameters.peek(name) for name in names}

    def cells_named(self, name: str, other_cell: CellValues) -> list[Measurand]:
        """The earlier results of that name whose matrix values agree with this cell's."""
        wanted = {**self.cell, **other_cell}
        return [
            measurand
            for cell, measurand in self.earlier.get(name, ())
            if all(wanted.get(key, value) == value for key, value in cell.items())
        ]

    def results(self) -> dict[str, Measurand]:
        """Those whose name means one result here."""
        found = {name: self.cells_named(name, {}) for name in self.earlier}
        return {
            n: cells[0]
            for n, cells in found.items()
            if len(cells) == 1 and n not in self.parameters
        }

    def input_of(self, channel: str) -> str:
        """The same for channels that are read through one probe."""
        each = self.bench.channels[channel]
        return repr((each.instrument, each.quantity, each.input))

    def proofs_of(self, channels: Sequence[str]) -> tuple[Proof, ...]:
        inputs = dict.fromkeys(map(self.input_of, channels))
        return tuple(self.proofs[each] for each in inputs if each in self.proofs)

    def add_constants(self, step: StepSpec, place: Place) -> None:
        for name, spec in step.inputs.items():
            with place.at("inputs", name) as where:
                self.refuse_taken(name)
                stated = spec.value.quantity(self.parameters)
            influences = resolve_components(
                spec.components,
                stated.unit,
                where.at("components"),
                self.parameters,
                self.plan.groups,
                owner=f"input/{step.name}/{name}",
                label=name,
            )
            self.constants[name] = stated.unit, influences.apply(Estimate(stated.value))

    def refuse_taken(self, name: str) -> None:
        if not name.isidentifier():
            raise InputError(
                f"{quoted(name)} cannot be used in a formula. Use letters, digits and _."
            )
        if name in self.bench.channels or name in self.parameters:
            raise InputError(
                f"{quoted(name)} is a channel or parameter already. Choose another name."
            )

    def expression(self, text: str, unit: Unit | None = None) -> Expression:
        results = self.results()
        units = {name: measurand.unit for name, measurand in results.items()}
        units |= {name: channel.unit for name, channel in self.bench.channels.items()}
        units |= {name: constant[0] for name, constant in self.constants.items()}
        model = check_model(text, units, unit, self.parameters)
        if twice := [name for name in model.names if name in self.parameters]:
            raise InputError(f"{quoted(twice[0])} is both a channel and a parameter. Rename one.")
        if not model.names:
            raise InputError("measures nothing. Name a channel or an earlier result.")
        constants = {n: self.constants[n][1] for n in model.names if n in self.constants}
        channels = tuple(n for n in model.names if n in self.bench.channels)
        earlier = {n: results[n].name for n in model.names if n not in (*channels, *constants)}
        return Expression(text, model, channels, earlier, constants)
