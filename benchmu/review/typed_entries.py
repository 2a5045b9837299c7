"""Finding the typed entry that a correction replaces, and checking the new value."""

from collections.abc import Callable
from functools import partial

from benchmu.config.bench import MANUAL
from benchmu.errors import InputError
from benchmu.evaluation import Evaluation
from benchmu.quantities import is_far_from_others, typed_reading, typed_yes_no
from benchmu.review.operator_answers import answers_of
from benchmu.review.used_readings import readings_of
from benchmu.session import Retyped, Session
from benchmu.text import nearest, quoted, yes_or_no


def typed_channels(evaluation: Evaluation) -> list[str]:
    """Those that are read by hand for a result."""
    bench, steps = evaluation.setup.bench, evaluation.setup.plan.steps
    names = dict.fromkeys(name for step in steps for name in step.measured_channels)
    return [n for n in names if bench.instruments[bench.channels[n].instrument].driver == MANUAL]


def retyped(
    session: Session, evaluation: Evaluation, channel: str, number: int, text: str
) -> Callable[..., Retyped]:
    """The event, still without its time, author and reason. Raises InputError."""
    steps, typed = evaluation.setup.plan.steps, typed_channels(evaluation)
    questions = [step.name for step in steps if step.observation]
    made = partial(Retyped, channel=channel, number=number, text=text)
    if channel in typed:
        readings = [each for each in readings_of(session, evaluation) if each.channel == channel]
        old = next((each for each in readings if each.number == number), None)
        if old is None:
            raise _unused(channel, number)
        if old.excluded:
            raise InputError(f"Reading {number} of {channel} is excluded, so no result uses it.")
        as_read = evaluation.setup.bench.channels[channel].unit_as_read
        typed_now = typed_reading(text, old.unit, as_read.qualifier)
        new = old._replace(value=typed_now.value, status=str(typed_now.status.value))
        others = [
            each.value
            for each in readings
            if each.step == old.step and each is not old and each.value is not None
        ]
        if new.value is not None and _is_new_outlier(new.value, old.value, others):
            raise InputError(
                f"{new.shown} is far from the other readings of {quoted(old.step)}. Check it for a "
                "typing error. If it is correct, repeat the test."
            )
        was, now = old.shown, text if new.status == "below" else new.shown
        made = partial(made, value=new.value, status=new.status, context=typed_now.context)
    elif channel in questions:
        answers = (each for each in answers_of(session, evaluation) if each.step == channel)
        given = next((each for each in answers if each.number == number), None)
        if given is None:
            raise _unused(channel, number)
        answer = typed_yes_no(text)
        was, now, made = given.answer, yes_or_no(answer), partial(made, answer=answer)
    elif any(channel in step.measured_channels for step in steps):
        raise InputError(
            f"{channel} was read by an instrument, and only a typed entry can be corrected. "
            "`benchmu exclude` leaves a reading out."
        )
    elif any(channel in step.conditions for step in steps):
        raise InputError(f"{channel} is a condition, whose readings cannot be corrected.")
    else:
        known = [*typed, *questions]
        hint = nearest(channel, known) if known else "This session has no typed entry."
        raise InputError(f"Nothing was typed for {quoted(channel)}. {hint}")
    if was == now:
        raise InputError(f"Entry {number} of {channel} is {now} already.")
    return partial(made, was=was, now=now)


def _is_new_outlier(new: float, old: float | None, others: list[float]) -> bool:
    """If the old entry was like the others, all may need the same correction, one by one."""
    return (
        is_far_from_others(new, others)
        and old is not None
        and old != new
        and is_far_from_others(old, others)
        and not is_far_from_others(others[0], others[1:])
    )


def _unused(channel: str, number: int) -> InputError:
    return InputError(
        f"No result uses entry {number} of {channel}. `benchmu readings` shows the numbers."
    )
