"""Which steps must be done again, so that an earlier one finds the bench as it did at first."""

from collections.abc import Sequence

from benchmu.config.plan import SUPPLY, Step
from benchmu.evaluation import Evaluator


def position_of(steps: Sequence[Step], key: str) -> int:
    return next(index for index, step in enumerate(steps) if step.key == key)


def steps_to_redo(
    steps: Sequence[Step], wanted: int, present: int, *, moved: bool = False
) -> range:
    """From where the run must go on for `wanted` to be taken again.

    If the operator has been at the bench since, or it may have been `moved`, that is from the
    prompt that prepared the step and from the check of its probe.
    """
    start = wanted
    if steps[start].cooling or not steps[start].measured_channels:
        start = _heated_from(steps, start)
    if moved or any(step.prompts for step in steps[start + 1 : present + 1]):
        start = next((index for index in range(start, -1, -1) if steps[index].prompts), start)
        proofs = (p.step for each in steps[wanted].measurands for p in each.proofs)
        start = min([start, *(position_of(steps, key) for key in proofs)])
    return range(start, present)


def _heated_from(steps: Sequence[Step], index: int) -> int:
    """A cooling curve, or what is calculated from one, needs the heating before it."""
    sources = {name for m in steps[index].measurands for name in m.expression.earlier.values()}
    cooled = [
        number
        for number, step in enumerate(steps[: index + 1])
        if step.cooling and (number == index or not sources.isdisjoint(step.results))
    ]
    if not cooled:
        return index
    heating = (n for n in range(cooled[0] - 1, -1, -1) if steps[n].settling or steps[n].wait)
    return next(heating, cooled[0])


def warm_ups(evaluator: Evaluator, present: Step) -> list[tuple[Step, float]]:
    """After a break: the steps that had warmed the sample, and for how long each did.

    One that a later step names in `after` is left out, as it is done again in full.
    """
    steps = evaluator.setup.plan.steps
    named = {step.after.step for step in steps if step.after and step.after.longest_off}
    found: list[tuple[Step, float]] = []
    for step in steps[: position_of(steps, present.key) + 1]:
        record = evaluator.steps[step.key]
        if not step.settings.get(SUPPLY, {}).get("output", True):
            found.clear()
        elif step.powered and record.status != "pending":
            settling = (record.end or 0.0) - (record.start or 0.0) if step.settling else 0.0
            found += [(step, settling or step.wait)] if settling or step.wait else []
    return [] if any(step.key in named for step, _ in found) else found
