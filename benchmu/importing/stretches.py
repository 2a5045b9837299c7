"""Which part of a log each step is judged on, and what no log can answer."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from benchmu.config.plan import Plan, Step
from benchmu.errors import InputError
from benchmu.importing.times import LogTimes
from benchmu.logfiles import LogError
from benchmu.text import nearest, quoted

_NEED_NO_TIME = ("mean", "maximum", "minimum")
_TO = re.compile(r"\.{2,3}|…")


@dataclass(frozen=True)
class Stretch:
    """Seconds from the log's first row, both ends included. `text` is as the user wrote it."""

    start: float = -math.inf
    end: float = math.inf
    text: str = ""


def needs_rows(step: Step) -> bool:
    return bool(step.measured_channels or step.settling or step.treatment)


def check_importable(plan: Plan) -> None:
    """Raises InputError for a plan that no log can be judged by."""
    if not any(map(needs_rows, plan.steps)):
        raise InputError(f"{plan.source} reads no channel, so a log cannot be imported with it.")
    for step in plan.steps:
        name = quoted(step.key)
        if step.waveform:
            raise step.place.error(f"{name} reads its own waveform file. Use benchmu run.")
        if step.until_steady:
            hint = "To import the other results, use a plan without this step."
            if "winding" in plan.parameters:
                hint = "To import the other results, give --set winding=none."
            raise LogError(
                f"{name} is repeated until two values agree, and an import gives only one value. "
                "This step needs benchmu run.",
                "set",
                hint=hint,
                origin=str(step.place),
            )


def check_answerable(plan: Plan, times: LogTimes, switched_off: str | None) -> None:
    for step in plan.steps:
        name, statistics = quoted(step.key), {each.statistic for each in step.measurands}
        if step.extrapolates and not switched_off:
            raise LogError(
                f"{name} extrapolates to the moment of switching off, so it needs that time.",
                "switched-off",
                hint="Give it with --switched-off.",
                origin=str(step.place),
            )
        timed = step.settling or step.treatment or step.sampling.duration
        gaps = any(condition.max_gap for condition in step.conditions.values())
        if not times.timed and (timed or gaps or statistics.difference(_NEED_NO_TIME)):
            raise LogError(
                f"{name} needs the time of each reading, and the log has no times.",
                "time-column",
                "interval",
                hint="Name the column of time with --time-column, or give the time between rows "
                "with --interval.",
                origin=str(step.place),
            )


def stretches_of(plan: Plan, given: Sequence[str], times: LogTimes) -> dict[str, Stretch]:
    """By the key of each step that needs rows."""
    stated = _stated(plan, given, times)
    groups = list(groups_sharing_rows(plan))
    overall = stated.pop("", Stretch())
    if len(groups) > 1 and overall.text:
        raise _each_needs_its_own(plan, [steps[0] for steps in groups])
    lacking = [steps[0] for steps in groups if steps[0].key not in stated]
    if len(groups) > 1 and lacking:
        raise _each_needs_its_own(plan, lacking)
    chosen: dict[str, Stretch] = {}
    group_of: dict[str, int] = {}
    for number, steps in enumerate(groups):
        shared = stated[steps[0].key] if len(groups) > 1 else overall
        for step in steps:
            chosen[step.key], group_of[step.key] = stated.get(step.key, shared), number
    for one, other in permutations(chosen, 2):
        early, late = chosen[one], chosen[other]
        if group_of[one] == group_of[other] or not early.start <= late.start <= early.end:
            continue
        if late.start < early.end or late.start == early.start:
            raise LogError(
                f"The stretches of {quoted(one)} and {quoted(other)} overlap, but the plan "
                "changes something between these steps. Give each step its own part of the log.",
                "stretch",
            )
        chosen[one] = replace(early, end=math.nextafter(early.end, -math.inf))
    return chosen


def groups_sharing_rows(plan: Plan) -> Iterator[list[Step]]:
    """Runs of steps between which nothing is changed, so that the same rows can serve them."""
    steps: list[Step] = []
    changed = False
    for step in plan.steps:
        changed |= bool(step.prompts or step.wait or step.repeat > 1)
        if not needs_rows(step):
            continue
        last = steps[-1] if steps else None
        if last and (changed or last.treatment or _settings_of(last) != _settings_of(step)):
            yield steps
            steps = []
        steps.append(step)
        changed = False
    yield steps


def _settings_of(step: Step) -> object:
    return step.settings, step.regulation


def _each_needs_its_own(plan: Plan, steps: list[Step]) -> LogError:
    numbers = {step.key: number for number, step in enumerate(plan.steps, start=1)}
    listed = "".join(f"\n  {numbers[step.key]}: {step.key}" for step in steps)
    return LogError(
        f"{plan.source} has a new setting, a prompt, a wait or a repeat between its steps, and a "
        "log does not show when that happened.",
        "stretch",
        hint="Give each of these steps its part of the log, by number or name, as "
        f'in --stretch "{numbers[steps[0].key]}=0 min..10 min":{listed}',
    )


def _stated(plan: Plan, given: Sequence[str], times: LogTimes) -> dict[str, Stretch]:
    stated: dict[str, Stretch] = {}
    for text in given:
        name, _, span = (part.strip() for part in text.rpartition("="))
        try:
            step = step_named(plan, name) if name else None
            if step and not needs_rows(step):
                raise InputError(f"{quoted(step.key)} takes no readings.")
            key = step.key if step else ""
            if key in stated:
                raise InputError(
                    "that step has a stretch already. Give each step only one stretch."
                )
            stated[key] = _stretch(span, times)
        except InputError as error:
            raise LogError(error, "stretch", origin=f"--stretch {quoted(text)}") from None
    return stated


def step_named(plan: Plan, name: str) -> Step:
    steps = {str(number): step for number, step in enumerate(plan.steps, start=1)}
    steps |= {step.key.casefold(): step for step in plan.steps}
    if (step := steps.get(name.casefold())) is None:
        hint = nearest(name, [step.key for step in plan.steps])
        raise InputError(f"the plan has no such step. {hint}")
    return step


def _stretch(text: str, times: LogTimes) -> Stretch:
    ends = [part.strip() for part in _TO.split(text)]
    if len(ends) != 2:
        raise InputError('write FROM..TO, as in "10 min..1 h" or "14:30..15:00".')
    start = times.moment(ends[0]) if ends[0] else -math.inf
    end = times.moment(ends[1]) if ends[1] else math.inf
    if end < start:
        raise InputError("the stretch ends before it begins.")
    return Stretch(start, end, text)
