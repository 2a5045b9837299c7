"""The keys of one step of a plan, checked against each other and worked out."""

from collections.abc import Mapping
from dataclasses import replace

from benchmu.config.files.places import Place
from benchmu.config.plan.measurands import adjusting_parameter, requirement
from benchmu.config.plan.parameters import derived, positive, seconds
from benchmu.config.plan.plan_file import OF_A_WAVEFORM, ConditionSpec, ResultSpec, StepSpec
from benchmu.config.plan.scope import Scope
from benchmu.config.plan.steps import (
    SAMPLE,
    SUPPLY,
    Action,
    Calculation,
    Condition,
    Cycling,
    Measurand,
    MeasureAction,
    Observation,
    Preparation,
    Regulation,
    Sampling,
    Settings,
    Treatment,
    WaveformFile,
)
from benchmu.errors import InputError
from benchmu.quantities import Parameters, Quantity, Unit, filled_in, parse_unit
from benchmu.text import quoted
from benchmu_drivers.readings import Setting

StatedConditions = Mapping[str, tuple[list[ConditionSpec], Place]]

OF_READINGS = {"readings", "max_readings", "duration", "interval", "stop_when_decided"}
OF_READINGS |= {"read_within", "read_while"}
_OF_A_GROUP = {"name", "when", "matrix", "parameters", "conditions", "test_point", "steps"}
_USUAL_READINGS = 10
_SUPPLY_UNITS = {"voltage": "V rms", "frequency": "Hz", "current_limit": "A"}
_OF_A_RESULT = set(ResultSpec.model_fields) - {"name", "when", "measure"} | {
    "inputs",
    "until_steady",
}
_ACTIONS = {
    "prompt",
    "arrange",
    "supply",
    "set",
    "wait",
    "regulate",
    "settle",
    "observe",
    "measure",
    "results",
}


def check_keys(spec: StepSpec, place: Place) -> None:
    """A key that would have no effect is a problem: it may be a limit that is never applied."""
    given = spec.model_fields_set - ({"precondition"} if spec.observe else set())
    if spec.steps:
        if stray := spec.model_fields_set - _OF_A_GROUP:
            raise place.at(min(stray)).error("belongs to one of the group's steps. Move it there.")
        return
    if not given & _ACTIONS:
        raise place.error(f"does nothing. Give one of: {', '.join(sorted(_ACTIONS))}.")
    measures = spec.measure is not None or spec.results
    if not measures and (stray := given & (_OF_A_RESULT | OF_READINGS | {"repeats"})):
        raise place.at(min(stray)).error("has nothing to apply to. Add 'measure'.")
    if spec.between_repeats and spec.repeats == 1:
        raise place.at("between_repeats").error("has nothing to apply to. Add 'repeats'.")
    if spec.measure is None and (stray := given & {"id", "for_each"}):
        raise place.at(min(stray)).error("belongs to one of the step's results. Move it there.")
    if spec.watch_wait and not (spec.wait and (measures or spec.observe)):
        raise place.at("watch_wait").error("has nothing to apply to. Add 'wait' and 'measure'.")
    if spec.observe and measures:
        raise place.error("a step either observes or measures. Make it two steps.")
    if bool(spec.observe) != (spec.expect is not None):
        raise place.error('observe and expect go together; expect is "yes" or "no".')


def resolve_action(
    spec: StepSpec, name: str, measurands: tuple[Measurand, ...], scope: Scope, place: Place
) -> Action:
    own_conditions = not scope.conditions.keys().isdisjoint(spec.conditions)
    reads = any(each.expression.channels for each in measurands)
    stray = spec.model_fields_set & OF_READINGS | ({"conditions"} if own_conditions else set())
    if measurands and not reads and stray:
        raise place.at(min(stray)).error("has nothing to apply to: the step reads no channel.")
    treats = own_conditions and spec.measure is None and not (spec.results or spec.observe)
    if spec.end_prompt and not treats:
        raise place.at("end_prompt").error(
            "belongs to a treatment: a step with its own conditions."
        )
    if waveform := _waveform_file(spec, measurands, scope, place):
        return waveform
    if spec.observe:
        with place.at("observe"):
            question = filled_in(spec.observe, scope.parameters)
        return Observation(name, question, spec.expect == "yes", spec.precondition)
    if treats:
        with place.at("end_prompt"):
            return Treatment(filled_in(spec.end_prompt, scope.parameters))
    if not measurands:
        if spec.after:
            raise place.at("after").error("has nothing to apply to: the step has no result.")
        return Preparation()
    return MeasureAction() if reads else Calculation()


def resolve_settings(
    spec: StepSpec,
    measurands: tuple[Measurand, ...],
    scope: Scope,
    place: Place,
) -> dict[str, Settings]:
    own: dict[str, Settings] = {}
    if spec.arrange:
        with place.at("arrange"):
            own[SAMPLE] = {k: filled_in(text, scope.parameters) for k, text in spec.arrange.items()}
    for name, stated in spec.set.items():
        with place.at("set", name):
            target = scope.bench.channel(name).instrument
            own[target] = {
                **own.get(target, {}),
                **{
                    key: value if isinstance(value, bool) else _setting(value, scope.parameters)
                    for key, value in stated.items()
                },
            }
    with place.at("measure"):
        _add_detectors(own, measurands, scope)
    if spec.supply:
        supply: dict[str, Setting] = {}
        for key, unit in _SUPPLY_UNITS.items():
            if formula := getattr(spec.supply, key):
                value = positive(formula, unit, scope.parameters, place.at("supply", key))
                supply[key] = str(Quantity(value, parse_unit(unit)))
        own[SUPPLY] = {**supply, "output": spec.supply.output}
    return own


def _add_detectors(
    own: dict[str, Settings],
    measurands: tuple[Measurand, ...],
    scope: Scope,
) -> None:
    """A channel's detector belongs to it, whatever was read before."""
    for name in dict.fromkeys(name for each in measurands for name in each.expression.channels):
        channel = scope.bench.channels[name]
        settings = own.get(channel.instrument, {})
        if not channel.detector:
            continue
        if settings.get("detector", channel.detector) != channel.detector:
            raise InputError(
                f"{name} is read with the detector {quoted(channel.detector)}, and this step needs "
                f"{quoted(settings['detector'])}. Use another channel, or another step."
            )
        own[channel.instrument] = {**settings, "detector": channel.detector}


def _setting(text: str, parameters: Parameters) -> str:
    return str(derived(text, parameters))


def stated_conditions(specs: Mapping[str, list[ConditionSpec]], place: Place) -> StatedConditions:
    return {name: (cases, place.at("conditions", name)) for name, cases in specs.items()}


def resolve_conditions(own: StatedConditions, scope: Scope) -> dict[str, Condition]:
    """`own` are the step's and its groups', which replace the plan's."""
    conditions = {}
    stated = {**stated_conditions(scope.plan.conditions, scope.root), **own}
    for name, (cases, place) in stated.items():
        optional = cases or scope.plan.conditions.get(name)
        if (
            optional
            and all(each.optional for each in optional)
            and name not in scope.bench.channels
        ):
            continue
        with place:
            unit = scope.bench.channel(name).unit_as_read
        if chosen := scope.first_case(cases, place):
            conditions[name] = _condition(name, unit, *chosen, scope)
    return conditions


def _condition(name: str, unit: Unit, spec: ConditionSpec, place: Place, scope: Scope) -> Condition:
    known, every = scope.parameters, scope.plan.monitor_interval
    gap = seconds(spec.max_gap, known, place.at("max_gap"))
    if gap and every and gap <= every.value_in("s", known):
        raise place.at("max_gap").error("must be longer than the monitor_interval.")
    limits, cycling = requirement(spec, unit, place, scope), None
    if stated := spec.cycling:
        with place.at("cycling") as where:
            if limits.limits.lower is None:
                raise InputError("needs a lower limit, below which the load is off.")
            cycling = Cycling(
                positive(stated.longest_off, "s", known, where.at("longest_off")),
                stated.least_on.value_in("", known) if stated.least_on else 0.0,
                round(stated.cycles.value_in("", known)) if stated.cycles else 1,
            )
    return Condition(
        name,
        replace(limits, parameter=adjusting_parameter(spec, scope)),
        gap,
        seconds(spec.allowed_outside, known, place.at("allowed_outside"), zero=True) or 0.0,
        cycling,
        seconds(spec.changes_within, known, place.at("changes_within")),
        positive(spec.sudden_fall, "", known, place.at("sudden_fall"))
        if spec.sudden_fall
        else None,
        spec.any_gap_by_hand,
        spec.zero_below_floor,
    )


def resolve_regulation(spec: StepSpec, scope: Scope, place: Place) -> Regulation | None:
    if (stated := spec.regulate) is None or not scope.applies(stated.when, place):
        return None
    known = scope.parameters
    with place.at("channel"):
        unit = scope.bench.channel(stated.channel).unit_as_read
    target = positive(stated.target, unit, known, place.at("target"))
    with place.at("tolerance"):
        tolerance = stated.tolerance.width(unit, known).at(target)
    if tolerance <= 0 or not 0.5 <= stated.exponent <= 4:
        raise place.error("the tolerance must be above zero, and the exponent 0.5 to 4.")
    ceiling, floor = positive(stated.max_voltage, "V", known, place.at("max_voltage")), 0.0
    if stated.min_voltage:
        floor = positive(stated.min_voltage, "V", known, place.at("min_voltage"))
    _, origins = known.traced(stated.target.quantity)
    named = tuple(name for name in scope.plan.parameters if name in origins)
    return Regulation(stated.channel, target, tolerance, ceiling, stated.exponent, floor, named)


def _waveform_file(
    spec: StepSpec, measurands: tuple[Measurand, ...], scope: Scope, place: Place
) -> WaveformFile | None:
    if any((m.statistic in OF_A_WAVEFORM) != bool(spec.waveform) for m in measurands):
        raise place.error("'waveform' and the statistics three-crest and peak need each other.")
    if (stated := spec.waveform) is None:
        return None
    if scope.conditions:
        raise place.error(
            "conditions cannot be watched for a waveform file. Set each to false in this step."
        )
    channels = {name for m in measurands for name in m.expression.channels}
    if len(channels) != 1:
        raise place.at("waveform").error("needs a step that measures exactly one channel.")
    if stray := spec.model_fields_set & (OF_READINGS | {"repeats", "settle"}):
        raise place.at(min(stray)).error("cannot be used with 'waveform'.")
    with place.at("waveform") as where:
        texts = (stated.time_column, stated.time_unit, stated.encoding, stated.sheet)
        file, column, time_column, time_unit, encoding, sheet = (
            filled_in(text, scope.parameters) for text in (stated.file, stated.column, *texts)
        )
    frequency = positive(stated.frequency, "Hz", scope.parameters, where.at("frequency"))
    return WaveformFile(
        channels.pop(),
        file,
        column,
        frequency,
        time_column,
        time_unit,
        encoding,
        sheet,
        stated.decimal,
    )


def resolve_sampling(
    spec: StepSpec, measurands: tuple[Measurand, ...], scope: Scope, place: Place
) -> Sampling:
    known = scope.parameters
    duration = positive(spec.duration, "s", known, place.at("duration")) if spec.duration else 0.0
    interval = 0.0
    if spec.interval:
        interval = positive(spec.interval, "s", known, place.at("interval"), zero=True)
    fewest = 3 if any(m.statistic != "mean" for m in measurands) else 1
    readings = spec.readings or (3 if duration else min(_USUAL_READINGS, spec.max_readings or 10))
    if readings < fewest:
        raise place.at("readings").error(f"this statistic needs at least {fewest} readings.")
    if spec.max_readings is not None and spec.max_readings < readings:
        raise place.at("max_readings").error("must be at least 'readings'.")
    early = spec.stop_when_decided or any(m.target_uncertainty for m in measurands)
    if early and (spec.max_readings is None or readings < 2):
        raise place.error("stopping early needs 'max_readings', and at least 2 'readings'.")
    if early and (fewest > 1 or spec.repeats > 1):
        raise place.error("only the mean of a step without repeats can stop early.")
    if spec.stop_when_decided and not any(m.requirement for m in measurands):
        raise place.at("stop_when_decided").error("there is nothing to decide. Add limits.")
    gate = spec.read_while
    watched = scope.conditions.get(gate)
    named = {*scope.plan.conditions, *(name for s in scope.plan.all_steps for name in s.conditions)}
    if gate and (duration or gate not in named):
        raise place.at("read_while").error("must name a condition, in a step without 'duration'.")
    if gate and any(m.statistic not in ("mean", "maximum", "minimum") for m in measurands):
        raise place.at("read_while").error("is for a mean, a maximum or a minimum.")
    return Sampling(
        readings,
        spec.max_readings,
        duration,
        interval,
        spec.stop_when_decided,
        seconds(spec.read_within, known, place.at("read_within")),
        gate if watched and watched.cycling else "",
    )
