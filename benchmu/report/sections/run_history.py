"""How the run went, what was done to its record afterwards, and who vouches for it."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version

from benchmu.config.plan.steps import SAMPLE, Step
from benchmu.evaluation.replaying import evaluation_of
from benchmu.evaluation.revisions import REVISION
from benchmu.evaluation.step_record import StepRecord
from benchmu.quantities.quantities import format_quantity
from benchmu.report.blocks import (
    Block,
    Cell,
    cell,
    facts,
    outcome,
    paragraph,
    section,
    signature,
    table,
    together,
)
from benchmu.report.comparison_table import side_by_side
from benchmu.report.customer_words import spaced
from benchmu.report.evaluated_session import EvaluatedSession
from benchmu.report.sections import corrected
from benchmu.report.wording import seconds, verdict_in_words
from benchmu.review.differences import Change, Document, changes_between
from benchmu.session import events as ev
from benchmu.session.amendments import AmendmentEntry
from benchmu.text.spelling import counted

_MOST_VALUES = 20
_SUPPLY_UNITS = {"voltage": " V", "frequency": " Hz", "current_limit": " A"}


def what_if(subject: EvaluatedSession) -> list[Block]:
    if (comparison := subject.comparison) is None:
        return []
    changed = sum(change.verdict_changed for change in comparison.changes)
    overall = (
        f"The overall verdict was issued as {verdict_in_words(comparison.issued['verdict'])} and "
        f"would be {verdict_in_words(comparison.evaluation.verdict)}. The verdict would change for "
        f"{changed} of {counted(len(comparison.changes), 'result')}."
    )
    blocks = [
        *map(paragraph, (*comparison.assumptions, *comparison.notes, overall)),
        side_by_side(comparison.changes, "As issued", "What-if", outdated=bool(subject.correction)),
    ]
    return section("What-if beside the issued results", blocks, level=1)


def course(subject: EvaluatedSession) -> list[Block]:
    evaluation = subject.evaluation
    steps = table(
        [
            *(("Step", 0, "left"), ("Settings in the plan", 0, "left"), ("From", 17, "right")),
            *(("To", 17, "right"), ("Outcome", 24, "center")),
        ],
        map(_step, evaluation.steps),
        dense=len(evaluation.steps) > _MOST_VALUES,
    )
    blocks = [steps, *section("Instructions to the operator", [_prompts(subject)])]
    return section("Course of the test", blocks, level=1)


def interventions(subject: EvaluatedSession) -> list[Block]:
    """All that did not go by the plan. It stays in a report that has no annex."""
    evaluation = subject.evaluation
    retakes = table(
        [("Step", 50, "left"), ("Why the attempt was given up", 0, "left")],
        ((record.step.key, reason) for record in evaluation.steps for reason in record.retakes),
    )
    retyped = any(entry.kind == "corrected-entry" for entry in subject.amendments)
    incidents = table([("Time", 20, "right"), ("What happened", 0, "left")], incidents_of(subject))
    return [
        *section("Retakes", [retakes, _dropped(subject)]),
        *section("Incidents", [incidents, *map(paragraph, evaluation.alarms)]),
        *section(
            "Exclusions and corrected entries" if retyped else "Exclusions", _amended(subject)
        ),
        *section("Corrected issues", corrected.replaced_issues(subject.outline)),
        *section("Notes", [paragraph(e.sentence) for e in subject.amendments if e.kind == "note"]),
    ]


def _dropped(subject: EvaluatedSession) -> Block:
    return table(
        [
            *(("Dropped attempt at", 50, "left"), ("Time", 20, "right")),
            *(("What it gave", 0, "left"), ("Failed in valid conditions", 28, "center")),
        ],
        (
            (each.result, seconds(each.t), each.words, outcome(not each.broke_limit, "no", "YES"))
            for each in subject.evaluation.dropped
        ),
    )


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
            said.append(str(value) if target == SAMPLE else f"{spaced(key)} {value}")
        yield " ".join(said) if target == SAMPLE else f"{target or 'supply'}: {', '.join(said)}"
    if step.regulation:
        yield f"supply regulated on {step.regulation.channel}"
    if step.wait:
        yield f"wait {step.wait:g} s"


def incidents_of(subject: EvaluatedSession) -> list[tuple[str, str]]:
    """One that recurs is given once, at its first time."""
    times: dict[str, list[float]] = {}
    for event in subject.outline:
        match event:
            case ev.LinkLost():
                what = f"The link to {event.instrument} was lost. {event.reason}"
            case ev.Paused():
                what = "The run was paused."
            case ev.Interrupted():
                what = f"The run was interrupted. {event.reason}"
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
                    "The program stood still, or the PC's clock moved, by "
                    f"{seconds(event.seconds)}{where}."
                )
            case ev.Finished(outcome="aborted"):
                what = f"The run was stopped. {event.reason}"
            case _:
                continue
        times.setdefault(what, []).append(event.t)
    return [
        (seconds(t[0]), what + f" ({len(t)} times, last at {seconds(t[-1])})" * (len(t) > 1))
        for what, t in times.items()
    ]


def _prompts(subject: EvaluatedSession) -> Block:
    answers: dict[str, list[str]] = {}
    for event in subject.outline:
        if isinstance(event, ev.Answered):
            answers.setdefault(event.prompt, []).append(event.answer or "done")
    return table(
        [("Instruction or question", 0, "left"), ("Answers", 50, "left")],
        ((prompt, _in_short(given)) for prompt, given in answers.items()),
    )


def _in_short(items: Sequence[str]) -> str:
    if len(items) > 1 and len(set(items)) == 1:
        return f"{items[0]} ({len(items)} times)"
    return "; ".join(items[:_MOST_VALUES]) + "; and more" * (len(items) > _MOST_VALUES)


def _amended(subject: EvaluatedSession) -> Iterator[Block]:
    entries = [entry for entry in subject.amendments if entry.kind == "exclusion"]
    retyped = [entry for entry in subject.amendments if entry.kind == "corrected-entry"]
    if not (entries or retyped):
        return
    yield table(
        [("Corrected entry", 0, "left"), ("Before", 25, "left"), ("After", 25, "left")],
        ((entry.sentence, entry.was, entry.now) for entry in retyped),
    )
    yield table(
        [("Exclusion", 0, "left"), ("Values left out", 50, "left")],
        ((entry.sentence, _values(subject, entry)) for entry in entries),
    )
    moved = moved_by_amendments(subject)
    if retyped:
        yield side_by_side(moved, "As recorded", "As amended")
    else:
        yield side_by_side(moved, "With every reading", "After exclusions")


def moved_by_amendments(subject: EvaluatedSession) -> list[Change]:
    if not any(each.kind in ("exclusion", "corrected-entry") for each in subject.amendments):
        return []
    return [
        each
        for each in changes_between(*_without_and_with_exclusions(subject))
        if each.verdict_changed or (each.issued or {}).get("value") != (each.new or {}).get("value")
    ]


def _without_and_with_exclusions(subject: EvaluatedSession) -> tuple[Document, Document]:
    issues = [event for event in subject.outline if isinstance(event, ev.Issued)]
    if issues[0].revision == REVISION:
        return issues[0].document, issues[-1].document
    # The effect of the exclusions must not be mixed with that of a correction.
    without = evaluation_of(subject.session, amendments=())
    return without.to_json(), evaluation_of(subject.session).to_json()


def _values(subject: EvaluatedSession, entry: AmendmentEntry) -> str:
    channel, numbers = (
        subject.evaluation.setup.bench.channels.get(entry.channel),
        set(entry.readings),
    )
    shown = [
        format_quantity(each.value, channel.unit, 9)
        for each in subject.excluded_readings
        if channel and each.channel == channel.name and each.value is not None
        if each.number in numbers
    ]
    return _in_short(shown) or "see the export"


def own_review(subject: EvaluatedSession) -> list[str]:
    """Where no second person has looked at the work."""

    def person(name: str) -> str:
        return " ".join(name.casefold().split())

    amending = (e for e in subject.amendments if e.kind in ("exclusion", "corrected-entry"))
    amenders, operator = {person(each.who) for each in amending}, subject.evaluation.operator
    if any(person(e.who) not in {*amenders, person(operator)} for e in subject.sign_offs):
        return []
    found = []
    for who in dict.fromkeys(each.who for each in subject.sign_offs):
        did = ["did the test"] if person(who) == person(operator) else []
        did += ["excluded or corrected readings"] if person(who) in amenders else []
        found.append(
            f"The review was not independent: {who}, who signed off, also {' and '.join(did)}."
        )
    return found


def closing(items: str) -> Block:
    return paragraph(
        f"The results relate only to the {items} tested, as received. The "
        "name, description and ratings of the product were given by the customer or "
        "read from its plate, and the limits and test values depend on them. A digest identifies a "
        "record as it stood when this report was made; it is not a signature. This report may be "
        "reproduced only in full, unless the laboratory approves otherwise.",
        small=True,
    )


def authorisation(subject: EvaluatedSession) -> list[Block]:
    session, setup = subject.session, subject.evaluation.setup
    sources = setup.sources
    bench = ", ".join(filter(None, (setup.bench.name, sources.bench_name)))
    software = f"benchmu {session.started.version} (run), {version('benchmu')} (report)"
    sealed = any(isinstance(event, ev.Sealed) for event in subject.outline)
    state = "sealed; verified for this report" if sealed else "NOT SEALED"
    record = facts(
        [
            ("Session", f"{session.path.name} ({session.length} records, {state})"),
            ("Plan and bench", f"{sources.plan_name}; {bench}"),
            *(
                ("Waveform", cell(event.file, f"SHA-256 {event.sha256}"))
                for event in subject.outline
                if isinstance(event, ev.Waveform)
            ),
            ("Software", f"{software}; evaluation {corrected.revisions_in_words(session)}"),
        ]
    )
    entries = () if subject.comparison else subject.amendments
    signed = [entry.sentence for entry in entries if entry.kind == "sign-off"]
    if subject.correction:
        signed = [f"For the results as issued, not for these: {each}" for each in signed]
    if not subject.sign_offs:
        signed.append("These results have not been signed off.")
    remarks = map(paragraph, (*signed, *own_review(subject)))
    blocks = [record, closing("item"), *remarks, signature()]
    return [together(section("Record and authorisation", blocks, level=1))]
