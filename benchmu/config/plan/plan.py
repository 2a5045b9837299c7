"""A plan file, a bench and the typed parameters to the steps that will be run."""

from collections.abc import Iterator, Mapping

from benchmu.config.bench.bench import Bench
from benchmu.config.files.files import parse_toml
from benchmu.config.files.places import Place
from benchmu.config.plan.deviations import parameter_use
from benchmu.config.plan.matrix import rows_of
from benchmu.config.plan.parameters import add_derived, resolve_parameters, seconds
from benchmu.config.plan.plan_file import PlanSpec
from benchmu.config.plan.scope import Scope
from benchmu.config.plan.sequence import StepWriter
from benchmu.config.plan.steps import Plan, Retake
from benchmu.conformity import Limits
from benchmu.errors import InputError
from benchmu.quantities import SLOT, filled_in


def parse_plan_file(text: str, source: str) -> PlanSpec:
    """The file alone, as a form needs it before there is a bench or a sample."""
    return parse_toml(text, source, PlanSpec)


def parse_plan(text: str, source: str, bench: Bench, given: Mapping[str, str]) -> Plan:
    spec, root = parse_plan_file(text, source), Place(source, text)
    known = resolve_parameters(spec.parameters, given, root.at("parameters"), bench)
    add_derived(known, spec.derived, bench, root.at("derived"))
    scope = Scope(spec, bench, root, known)
    for index, required in enumerate(spec.requires):
        with root.at("requires", index) as place:
            rows = rows_of(required.for_each, known) if scope.applies(required.when, place) else ()
            unmet = next((row for row in rows if not required.holds.holds(row)), None)
            complaint = "" if unmet is None else filled_in(required.otherwise, unmet)
        if complaint:
            raise InputError(f"{source}: {complaint}")
    writer = StepWriter(scope)
    for index, step in enumerate(spec.steps):
        writer.add(step, root.at("steps", index))
    if not writer.steps:
        raise root.at("steps").error("no step applies with these parameters.")
    trips = dict(_trips(scope))
    retake = Retake(
        spec.retake.attempts,
        seconds(spec.retake.steady_for, known, root.at("retake", "steady_for")) or 2.0,
        seconds(spec.retake.timeout, known, root.at("retake", "timeout")) or 30.0,
    )
    monitor_interval = seconds(spec.monitor_interval, known, root.at("monitor_interval"))
    patience = seconds(spec.patience, known, root.at("patience")) or 15.0
    method = SLOT.sub(lambda slot: str(known.get(slot[1], slot[0])), spec.method)
    return Plan(
        source,
        spec.title or source,
        method,
        spec.description,
        {name: known.peek(name) for name in spec.parameters},
        spec.on_excursion,
        retake,
        monitor_interval,
        patience,
        trips,
        tuple(writer.steps),
        parameter_use(spec, given, known, root.at("parameters")),
        tuple(dict.fromkeys(writer.test_points)),
        spec.stop_when_invalid,
        any(each.judges_sample for step in spec.steps for each in step.with_members()),
    )


def _trips(scope: Scope) -> Iterator[tuple[str, Limits]]:
    for key, limits in scope.plan.trips.items():
        with scope.root.at("trips", key) as place:
            for known in rows_of(limits.for_each, scope.parameters):
                channel = scope.bench.channel(filled_in(key, known))
                electrical = channel.quantity.endswith(("current", "voltage", "power"))
                stated = limits.resolve(channel.unit_as_read, place, known, either_sign=electrical)
                yield channel.name, _for_either_sign(stated) if electrical else stated


def _for_either_sign(limits: Limits) -> Limits:
    """Leads that are the other way round make a current no less dangerous."""
    if limits.lower is None and limits.upper is not None and limits.upper > 0:
        return Limits(-limits.upper, limits.upper)
    if limits.upper is None and limits.lower is not None and limits.lower < 0:
        return Limits(limits.lower, -limits.lower)
    return limits
