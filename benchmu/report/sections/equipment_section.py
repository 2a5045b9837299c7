"""The instruments that were used, and the figures that no source confirms."""

from collections.abc import Iterator
from typing import NamedTuple

from benchmu.evaluation.validity import Equipment
from benchmu.quantities import format_quantity
from benchmu.report.content.blocks import (
    RESULTS,
    Block,
    Cell,
    Column,
    cell,
    outcome,
    paragraph,
    referring_to,
    section,
    table,
)
from benchmu.report.content.customer_words import caveat_in_words
from benchmu.report.content.evaluated_session import EvaluatedSession, Results
from benchmu.report.content.wording import ranges
from benchmu.text import capitalised, counted, in_words

_MOST_CHANNELS = 8


class _Use(NamedTuple):
    number: int
    evaluated: EvaluatedSession
    equipment: Equipment

    @property
    def calibration(self) -> tuple[str, str]:
        return self.equipment.calibration(
            self.evaluated.time(self.evaluated.evaluation.elapsed).date()
        )


def equipment(results: Results) -> list[Block]:
    """An instrument has a row for each certificate that it was used with."""
    sessions = {1: results} if isinstance(results, EvaluatedSession) else results.sessions
    uses: dict[object, list[_Use]] = {}
    for number, evaluated in sessions.items():
        for each in evaluated.evaluation.equipment:
            use, own = _Use(number, evaluated, each), each.instrument
            identity = own.equipment or own.name, each.model, each.serial, _firmware(each)
            key = *identity, own.certificate, own.calibrated, own.due, use.calibration[0]
            uses.setdefault(key, []).append(use)
    columns: list[Column] = [
        *(("Instrument", 0, "left"), ("Model and serial number", 0, "left")),
        *(("Range used", 18, "left"), ("Certificate", 22, "left")),
        *(("Calibrated on", 23, "left"), ("Calibration", 19, "center"), RESULTS),
    ]
    listed = table(columns, map(_row, uses.values()), dense=True)
    if isinstance(results, EvaluatedSession):
        referring_to([listed], "")
    notes = (note for found in uses.values() for each in found for note in _notes(each))
    return section("Equipment", [listed, *map(paragraph, dict.fromkeys(notes))], level=1)


def _notes(use: _Use) -> Iterator[str]:
    state, sentence = use.calibration
    if state == "void":
        yield sentence
    if cited := use.equipment.commissioning:
        by = f" by {cited['operator']}" if cited["operator"] else ""
        lacking = ", ".join(cited["not_shown"])
        yield (
            f"The commands of {use.equipment.instrument.name} were checked on this unit on "
            f"{cited['made'][:10]}{by}: commissioning record {cited['file']}, digest "
            f"{cited['digest'][:12]}." + (f" It does not cover {lacking}." if lacking else "")
        )


def _firmware(equipment: Equipment) -> str:
    return equipment.connection.identity.get("firmware", "") if equipment.connection else ""


def _row(uses: list[_Use]) -> list[Cell]:
    first = uses[0].equipment
    own, state = first.instrument, uses[0].calibration[0]
    read = [
        (channel, use.evaluated.session.ranges.get(name) or filter(None, [channel.range]))
        for use in uses
        for name in use.evaluated.evaluation.setup.plan.channels
        if (channel := use.equipment.instrument.channels.get(name))
    ]
    labels = list(dict.fromkeys(channel.label for channel, _ in read))
    spans = dict.fromkeys(format_quantity(x, c.unit) for c, used in read for x in sorted(used))
    names = _listed(capitalised(in_words(use.equipment.instrument.name)) for use in uses)
    firmware = _firmware(first)
    return [
        cell(
            f"{names} ({own.equipment})" if own.equipment else names,
            ", ".join(labels) if len(labels) <= _MOST_CHANNELS else counted(len(labels), "channel"),
        ),
        cell(
            f"{first.model}, {first.serial or 'serial number not recorded'}",
            firmware and f"firmware {firmware}",
        ),
        ", ".join(spans) or "--",
        own.certificate or "--",
        cell(str(own.calibrated or "not recorded"), f"due {own.due}") if own.due else "--",
        outcome(state != "void", state, "NOT VALID"),
        ranges(use.number for use in uses),
    ]


def _listed(names: Iterator[str]) -> str:
    return ", ".join(dict.fromkeys(names))


def unconfirmed(results: Results) -> list[Block]:
    sessions = {id(each): each for each in results.sessions.values()}.values()
    notes = {
        id(finding): [caveat_in_words(note, models) for note in finding.unconfirmed]
        for evaluated in sessions
        for models in [{e.instrument.name: e.model for e in evaluated.evaluation.equipment}]
        for finding in evaluated.evaluation.findings
    }
    rows = sorted(results.gathered(lambda finding: notes[id(finding)]))
    lead = paragraph(
        "The laboratory has not yet compared these with the documents that they are taken from.",
        leads_in=True,
    )
    listed = table([("Not confirmed", 0, "left"), RESULTS], rows, dense=True)
    # A figure's own text has the plan's formulas. The report gives its value in other tables.
    sources: dict[tuple[str, str], list[str]] = {}
    for evaluated in sessions:
        for figure, words in evaluated.checked.items():
            sources.setdefault((capitalised(figure.subject), words), []).append(figure.source)
    since = table(
        [("Figure", 0, "left"), ("Confirmation", 70, "left")],
        (
            (cell(subject, "; ".join(dict.fromkeys(cited))), words)
            for (subject, words), cited in sources.items()
        ),
        dense=True,
    )
    return [
        *section("Unconfirmed figures", [lead, listed] if rows else [paragraph("None.")], level=1),
        *section("Figures confirmed since the test", [since]),
    ]
