"""What the results rest on: the conditions, and the checklist of Procedure 2."""

from collections.abc import Iterator

from benchmu.evaluation import Finding, is_procedure_2
from benchmu.evaluation.validity import ChecklistItem, ConditionRecord, Lapse
from benchmu.report.content.blocks import (
    RESULTS,
    Block,
    Cell,
    cell,
    figures,
    outcome,
    paragraph,
    section,
    table,
)
from benchmu.report.content.customer_words import without_advice
from benchmu.report.content.evaluated_session import EvaluatedSession, Results
from benchmu.report.content.plots import condition_plot
from benchmu.report.content.wording import ranges, seconds
from benchmu.text import capitalised, in_words

_Watched = list[tuple[int, ConditionRecord]]


def conditions(evaluated: Results, level: int = 1) -> list[Block]:
    watched: dict[tuple[str, str], _Watched] = {}
    for number, finding in evaluated.results:
        for record in finding.observations.conditions:
            key = record.channel.name, record.limits_in_words
            watched.setdefault(key, []).append((number, record))
    if not watched:
        return section("Conditions", [paragraph("No conditions were recorded.")], level=level)
    names = list(dict.fromkeys(name for name, _ in watched))
    extremes = table(
        [
            *(("Condition", 0, "left"), ("Limits", 42, "left"), ("Lowest", 22, "right")),
            *(("Highest", 22, "right"), RESULTS, ("State", 24, "center")),
        ],
        (_extremes(watched[key]) for key in sorted(watched, key=lambda key: names.index(key[0]))),
    )
    plots = _plots(evaluated, watched) if isinstance(evaluated, EvaluatedSession) else []
    return [
        *section("Conditions", [extremes, *plots], level=level),
        *section("Allowed time outside the limits", [_tolerated(evaluated)]),
        *section(
            "Excursions and gaps",
            _excursions_and_gaps([r for each in watched.values() for r in each]),
        ),
    ]


def _plots(evaluated: EvaluatedSession, watched: dict[tuple[str, str], _Watched]) -> list[Block]:
    """A condition is plotted only where its lowest and highest values are not enough."""
    retaken = any(record.retakes for record in evaluated.evaluation.steps)
    treated = {n for n, finding in evaluated.results if finding.step.treatment}
    names = dict.fromkeys(
        name
        for (name, _), records in watched.items()
        if retaken or any(r.lapses or r.tolerated or n in treated for n, r in records)
    )
    legend = "Thick lines are limits. An excursion or a gap that affects a result is hatched."
    if retaken:
        legend += " The plots also show attempts that were repeated: see “Retakes”."
    plots = figures(condition_plot(evaluated, name) for name in names)
    return [paragraph(legend, small=True, leads_in=True), *plots] if plots else []


def _extremes(watched: _Watched) -> list[Cell]:
    records = [record for _, record in watched]
    first = records[0]
    seen = [x for record in records for x in (record.lowest, record.highest) if x is not None]
    requirement = first.condition.requirement
    notes = [requirement.source, "" if requirement.confirmed else "unconfirmed"]
    return [
        capitalised(first.channel.label),
        cell(first.limits_in_words, ", ".join(filter(None, notes))),
        *(first.show(end(seen)) if seen else "not read" for end in (min, max)),
        ranges(number for number, _ in watched),
        outcome(not any(record.lapses for record in records), _state_if_met(records), "NOT MET"),
    ]


def _state_if_met(records: list[ConditionRecord]) -> str:
    if any(record.time_outside for record in records):
        return "met, with allowed time outside"
    return "met while the load was on" if any(record.cycles for record in records) else "met"


def _tolerated(evaluated: Results) -> Block:
    def sentences(finding: Finding) -> list[str]:
        records = finding.observations.conditions
        return [each.sentence for each in records if each.tolerated and each.time_outside]

    return table([("What happened", 0, "left"), RESULTS], evaluated.gathered(sentences))


def _excursions_and_gaps(watched: _Watched) -> Iterator[Block]:
    lapses: dict[tuple[str, Lapse, str], list[int]] = {}
    for number, record in watched:
        for lapse in record.lapses:
            what = f"not observed: {lapse.cause}"
            if lapse.extreme is not None:
                what = f"outside its limits, reaching {record.show(lapse.extreme)}"
            lapses.setdefault((capitalised(record.channel.label), lapse, what), []).append(number)
    yield table(
        [
            *(("Condition", 42, "left"), ("From", 20, "right"), ("To", 20, "right")),
            *(("What happened", 0, "left"), RESULTS),
        ],
        (
            (name, seconds(lapse.start), seconds(lapse.end), what, ranges(numbers))
            for (name, lapse, what), numbers in sorted(lapses.items(), key=lambda x: x[0][1].start)
        ),
    )
    unlisted = (
        f"One step had {r.lapse_count} excursions or gaps of {r.channel.name}. "
        f"Only {len(r.lapses)} of them are listed."
        for _, r in watched
        if r.lapse_count > len(r.lapses)
    )
    yield from map(paragraph, dict.fromkeys(unlisted))


def checklist(evaluated: Results, level: int = 1) -> list[Block]:
    """An item that was met for many results is given once; every one that was not is in full."""
    items: dict[tuple[str, str, str], list[tuple[int, ChecklistItem]]] = {}
    sessions = evaluated.sessions
    for number, finding in evaluated.results:
        channels = sessions[number].evaluation.setup.bench.channels
        for check in finding.checks if is_procedure_2(finding.measurand) else ():
            key = check.kind, check.subject, "" if check.met else check.sentence
            if check.met and check.kind == "accuracy":
                channel = channels[check.subject]
                key = check.kind, f"{channel.instrument}/{channel.quantity}", ""
            elif check.met and check.kind == "condition":
                key = check.kind, "", ""
            items.setdefault(key, []).append((number, check))
    order = ("accuracy", "calibration", "condition", "operator")
    rows = [_item(items[key]) for key in sorted(items, key=lambda key: order.index(key[0]))]
    lead = paragraph(
        "Simple acceptance (Procedure 2 of IEC Guide 115:2007) compares a value directly with its "
        "limits. That is allowed only if all of these are met.",
        leads_in=True,
    )
    listed = table(
        [("Item", 19, "left"), ("Finding", 0, "left"), RESULTS, ("State", 19, "center")], rows
    )
    return section("Procedure 2 checklist", [lead, listed] if rows else [], level=level)


def _item(checks: list[tuple[int, ChecklistItem]]) -> list[Cell]:
    number, check = checks[0]
    text, notes = without_advice(check.sentence), []
    if check.kind == "calibration":  # it begins with the instrument's name
        text = capitalised(text.replace(check.subject, in_words(check.subject), 1))
    others = list(dict.fromkeys(each.subject for _, each in checks))[1:]
    if check.met and check.kind == "condition":
        text = "Every condition stayed within its limits; see “Conditions”."
    elif len({each.sentence for _, each in checks}) > 1:
        also = f", and for {', '.join(others)}" if others else ""
        notes.append(f"The figures are those of no. {number}. It is also met for the others{also}.")
    if any(not each.confirmed for _, each in checks):
        notes.append("A limit is unconfirmed.")
    return [
        check.kind.capitalize(),
        cell(text, " ".join(notes)),
        ranges(number for number, _ in checks),
        outcome(check.met, "met", "NOT MET"),
    ]
