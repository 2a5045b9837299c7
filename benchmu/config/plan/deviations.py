"""How a run uses the parameters of its plan: examples, deviations and values without effect."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from benchmu.config.files.places import Place
from benchmu.config.plan.named_values import NamedValues
from benchmu.config.plan.parameters import resolve_parameters
from benchmu.config.plan.plan_file import ParameterSpec, PlanSpec
from benchmu.quantities import Quantity, Value, items_of, one_quantity
from benchmu.text import nearest, quoted


@dataclass(frozen=True)
class Deviation:
    """A figure that the method fixes was changed."""

    parameter: str
    label: str
    value: str
    required: str
    source: str

    @property
    def sentence(self) -> str:
        source = f" ({self.source})" if self.source else ""
        return (
            f"{self.label}: {self.value} was used, and the method asks for {self.required}{source}."
        )

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "sentence": self.sentence}


@dataclass(frozen=True)
class ExampleValue:
    """The plan's example is used for a value that nobody stated."""

    parameter: str
    label: str
    value: str

    @property
    def sentence(self) -> str:
        return f"{self.label} was not stated. The plan's example, {self.value}, is used."

    def to_json(self) -> dict[str, Any]:
        return {**asdict(self), "sentence": self.sentence}


@dataclass(frozen=True)
class ParameterUse:
    """`unused` says, for each parameter, why a stated value has no effect."""

    used: frozenset[str]
    deviations: tuple[Deviation, ...]
    examples: tuple[ExampleValue, ...]
    unused: Mapping[str, str]
    asks_for_plate: bool  # whether the plan has examples or fixed figures at all


def label_of(name: str, spec: ParameterSpec) -> str:
    """Without the help in brackets that a form shows."""
    return spec.label.partition(" (")[0] or name.replace("_", " ").capitalize()


def parameter_use(
    plan: PlanSpec, given: Mapping[str, str], known: NamedValues, place: Place
) -> ParameterUse:
    """To be called once the steps have been written out."""
    specs, used = plan.parameters, frozenset(known.used)
    examples = tuple(
        ExampleValue(name, label_of(name, spec), str(known.peek(name)))
        for name, spec in specs.items()
        if spec.example is not None and name in used and name not in given
    )
    deviations = tuple(
        deviation
        for name in specs
        if name in used and (deviation := _deviation(name, specs, given, known, place))
    )
    marked = any(spec.example is not None or spec.fixed for spec in specs.values())
    return ParameterUse(used, deviations, examples, dict(_unused(plan, given, known, used)), marked)


def _deviation(
    name: str,
    specs: Mapping[str, ParameterSpec],
    given: Mapping[str, str],
    known: NamedValues,
    at: Place,
) -> Deviation | None:
    spec, value = specs[name], known.peek(name)
    if (fixed := spec.fixed) is None:
        return None
    if fixed.lower or fixed.upper:
        with at.at(name, "fixed"):
            low, high = (end and end.quantity(known) for end in (fixed.lower, fixed.upper))
            size = one_quantity(value)
            kept = (not low or size.to(low.unit) >= low.value) and (
                not high or size.to(high.unit) <= high.value
            )
        ends = [f"{words} {end}" for words, end in (("at least", low), ("at most", high)) if end]
        required = str(low) if low == high else " and ".join(ends)
    else:
        others = {key: text for key, text in given.items() if key != name}
        default = resolve_parameters(specs, others, at).peek(name)
        kept, required = _sizes(value) == _sizes(default), str(default)
    if kept:
        return None
    return Deviation(name, label_of(name, spec), str(value), required, fixed.source)


def _sizes(value: Value) -> set[object]:
    """The same for 48 h and 2880 min, and for a list in any order."""
    return {
        f"{each.value * each.unit.scale + each.unit.offset:.12g}"
        if isinstance(each, Quantity)
        else each
        for each in items_of(value)
    }


def _unused(
    plan: PlanSpec, given: Mapping[str, str], known: NamedValues, used: frozenset[str]
) -> Iterator[tuple[str, str]]:
    for name in given:
        spec, value = plan.parameters[name], known.peek(name)
        if given[name] == spec.default:
            continue
        if name not in used:
            yield (
                name,
                f"{label_of(name, spec)} is stated as {value}, but nothing in this test uses it.",
            )
        elif isinstance(value, str) and not spec.choices:
            texts = _compared_with(name, plan)
            if texts and value not in texts:
                hint = nearest(value, texts)
                yield name, f"{name} is {quoted(value)}, which no `when` of the plan names. {hint}"


def _compared_with(name: str, plan: PlanSpec) -> list[str]:
    steps = plan.all_steps
    results = [result for step in steps for result in (step, *step.results)]
    tables = [plan.conditions, plan.limit_sets, *(step.conditions for step in steps)]
    whens = [result.when for result in results]
    whens += [case.when for result in results for case in result.limits or ()]
    for table in tables:
        whens += [case.when for cases in table.values() for case in cases]  # type: ignore[attr-defined]
    return [text for when in whens if when for key, text in when.compared_texts() if key == name]
