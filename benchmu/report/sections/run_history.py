"""What happened during a run, and how its session was amended afterwards."""

from collections.abc import Iterator, Sequence

from benchmu.config.plan import SAMPLE, Step
from benchmu.evaluation import REVISION, DroppedAttempt, StepRecord, evaluation_of
from benchmu.quantities import format_quantity
from benchmu.report.content.blocks import (
    Block,
    Cell,
    cell,
    outcome,
    paragraph,
    section,
    table,
)
from benchmu.report.content.comparison_table import side_by_side
from benchmu.report.content.customer_words import without_advice
from benchmu.report.content.evaluated_session import EvaluatedSession
from benchmu.report.content.wording import seconds, verdict_in_words
from benchmu.report.sections import corrected
from benchmu.review import Change, Document, changes_between
from benchmu.session import AmendmentEntry
from benchmu.session import events as ev
from benchmu.text import counted, in_words

_MOST_VALUES = 20
_SUPPLY_UNITS = {"voltage": " V", "frequency": " Hz", "current_limit": " A"}


def what_if(evaluated: EvaluatedSession) -> list[Block]:
    if (comparison := evaluated.comparison) is None:
        return []
    changed = sum(change.verdict_changed for change in comparison.changes)
    overall = (
        f"The overall verdict was issued as {verdict_in_words(comparison.issued['verdict'])} and "
        f"would be {verdict_in_words(comparison.evaluation.verdict)}. The verdict would change for "
        f"{changed} of {counted(len(comparison.changes), 'result')}."
    )
    blocks = [
        *map(paragraph, (*comparison.assumptions, *comparison.notes, overall)),
        side_by_side(
            comparison.changes, "As issued", "What-if", outdated=bool(evaluated.correction)
        ),
    ]
    return section("What-if beside the issued results", blocks, level=1)


def steps_and_answers(evaluated: EvaluatedSession) -> list[Block]:
    evaluation = evaluated.evaluation
    steps = table(
        [
            *(("Step", 0, "left"), ("Settings in the plan", 0, "left"), ("From", 17, "right")),
            *(("To", 17, "right"), ("Outcome", 24, "center")),
        ],
        map(_step, evaluation.steps),
        dense=len(evaluation.steps) > _MOST_VALUES,
    )
    blocks = [steps, *section("Instructions to the operator", [_prompts(evaluated)])]
    return section("Steps of the test", blocks, level=1)


def interventions(evaluated: EvaluatedSession) -> list[Block]:
    """Everything that did not follow the plan. A report without an annex also has this."""
    evaluation = evaluated.evaluation
    retakes = table(
        [("Step", 50, "left"), ("Why the attempt was repeated", 0, "left")],
        ((record.step.key, reason) for record in evaluation.steps for reason in record.retakes),
    )
    retyped = any(entry.kind == "corrected-entry" for entry in evaluated.amendments)
    incidents = table([("Time", 20, "left"), ("What happened", 0, "left")], incidents_of(evaluated))
    return [
        *section("Retakes", [retakes, _dropped(evaluated)]),
        *section("Incidents", [incidents, *map(paragraph, evaluation.alarms)]),
        *section(
            "Exclusions and corrected entries" if retyped else "Exclusions", _amended(evaluated)
        ),
        *section("Corrected issues", corrected.replaced_issues(evaluated.outline)),
        *section(
            "Notes", [paragraph(e.sentence) for e in evaluated.amendments if e.kind == "note"]
        ),
    ]


def _dropped(evaluated: EvaluatedSession) -> Block:
    return table(
        [
            *(("Result of a dropped attempt", 50, "left"), ("Time", 20, "left")),
            *(("Value", 0, "left"), ("Failed in valid conditions", 28, "center")),
        ],
        (
            (each.result, seconds(each.t), each.words, outcome(not each.broke_limit, "no", "YES"))
            for each in evaluated.evaluation.dropped
        ),
    )


def dropped_in_words(evaluated: EvaluatedSession) -> Iterator[str]:
    """Results that were dropped for one reason share a remark."""
    reasons: dict[str, list[DroppedAttempt]] = {}
    for each in evaluated.evaluation.dropped:
        reasons.setdefault(each.reason, []).append(each)
    for reason, dropped in reasons.items():
        values = "; ".join(f"{each.result}: {each.words}" for each in dropped)
        shared = f"Attempts that gave these values were dropped. {values}. {reason}".strip()
        yield shared if len(dropped) > 1 else dropped[0].sentence


def _step(record: StepRecord) -> list[Cell]:
    status = "not reached" if record.status == "pending" else record.status
    return [
        cell(record.step.key, record.reason),
        cell("", "; ".join(_settings(record.step)) or "none"),
        *("" if t is None else seconds(t) for t in (record.start, record.end)),
        outcome(status == "done", status, status.upper()),
    ]


def _settings(step: Step) -> Iterator[str]:
    for target, settings in step.own_settings.items():
        said = []
        for key, value in settings.items():
            if isinstance(value, bool):
                value = "on" if value else "off"
            elif isinstance(value, float):
                value = f"{value:.9g}{'' if target else _SUPPLY_UNITS.get(key, '')}"
            said.append(str(value) if target == SAMPLE else f"{in_words(key)} {value}")
        yield (
            " ".join(said).removesuffix(".")
            if target == SAMPLE
            else f"{target or 'supply'}: {', '.join(said)}"
        )
    if step.regulation:
        yield f"supply regulated on {step.regulation.channel}"
    if step.wait:
        yield f"wait {step.wait:g} s"


def incidents_of(evaluated: EvaluatedSession) -> list[tuple[str, str]]:
    """One that recurs is given once, at its first time."""
    times: dict[str, list[float]] = {}
    for event in evaluated.outline:
        match event:
            case ev.LinkLost():
                what = without_advice(f"The link to {event.instrument} was lost. {event.reason}")
            case ev.Paused():
                what = "The run was paused."
            case ev.Interrupted():
                what = without_advice(f"The run was interrupted. {event.reason}")
            case ev.Resumed():
                what = f"The program had ended, and the run was resumed by {event.operator}."
            case ev.Reopened():
                first, *later = event.steps or ("",)
                also = f" and {counted(len(later), 'later step')}" if later else ""
                what = f"The run went back, to repeat '{first}'{also}. {event.reason}"
            case ev.StateRead() if event.changes:
                changes = ", ".join(f"{key} is {value}" for key, value in event.changes.items())
                what = f"The settings of {event.instrument} had been changed: {changes}."
            case ev.ClockJumped():
                where = ", while it waited for the operator" if event.at_prompt else ""
                what = (
                    "The program was suspended, or the PC's clock changed, by "
                    f"{seconds(event.seconds)}{where}."
                )
            case ev.Finished(outcome="aborted"):
                what = f"The run was stopped. {event.reason}"
            case _:
                continue
        times.setdefault(what, []).append(event.t)
    return [
        (seconds(t[0]), f"{what} ({len(t)} times, last at {seconds(t[-1])})" if t[1:] else what)
        for what, t in times.items()
    ]


def _prompts(evaluated: EvaluatedSession) -> Block:
    answers: dict[str, list[str]] = {}
    for event in evaluated.outline:
        if isinstance(event, ev.Answered):
            answers.setdefault(event.prompt, []).append(event.answer or "done")
    return table(
        [("Instruction or question", 0, "left"), ("Answers", 50, "left")],
        ((prompt, _in_short(given)) for prompt, given in answers.items()),
    )


def _in_short(items: Sequence[str]) -> str:
    if len(items) > 1 and len(set(items)) == 1:
        return f"{items[0]} ({len(items)} times)"
    return "; ".join(items[:_MOST_VALUES]) + ("; and more" if len(items) > _MOST_VALUES else "")


def _amended(evaluated: EvaluatedSession) -> Iterator[Block]:
    entries = [entry for entry in evaluated.amendments if entry.kind == "exclusion"]
    retyped = [entry for entry in evaluated.amendments if entry.kind == "corrected-entry"]
    if not (entries or retyped):
        return
    yield table(
        [("Corrected entry", 0, "left"), ("Before", 25, "left"), ("After", 25, "left")],
        ((entry.sentence, entry.was, entry.now) for entry in retyped),
    )
    yield table(
        [("Exclusion", 0, "left"), ("Values left out", 50, "left")],
        ((entry.sentence, _values(evaluated, entry)) for entry in entries),
    )
    moved = moved_by_amendments(evaluated)
    if retyped:
        yield side_by_side(moved, "As recorded", "As amended")
    else:
        yield side_by_side(moved, "With every reading", "After exclusions")


def moved_by_amendments(evaluated: EvaluatedSession) -> list[Change]:
    if not any(each.kind in ("exclusion", "corrected-entry") for each in evaluated.amendments):
        return []
    return [
        each
        for each in changes_between(*_without_and_with_exclusions(evaluated))
        if each.verdict_changed or (each.issued or {}).get("value") != (each.new or {}).get("value")
    ]


def _without_and_with_exclusions(evaluated: EvaluatedSession) -> tuple[Document, Document]:
    issues = [event for event in evaluated.outline if isinstance(event, ev.Issued)]
    if issues[0].revision == REVISION:
        return issues[0].document, issues[-1].document
    # The effect of the exclusions must not be mixed with that of a correction.
    without = evaluation_of(evaluated.session, amendments=())
    return without.to_json(), evaluation_of(evaluated.session).to_json()


def _values(evaluated: EvaluatedSession, entry: AmendmentEntry) -> str:
    channel, numbers = (
        evaluated.evaluation.setup.bench.channels.get(entry.channel),
        set(entry.readings),
    )
    shown = [
        format_quantity(each.value, channel.unit, 9)
        for each in evaluated.excluded_readings
        if channel and each.channel == channel.name and each.value is not None
        if each.number in numbers
    ]
    return _in_short(shown) or "see the export"
