"""The grounds for each verdict, and what the plan did not ask for."""

from benchmu.report.content.blocks import (
    RESULTS,
    Block,
    Cell,
    cell,
    outcome,
    paragraph,
    section,
    table,
)
from benchmu.report.content.customer_words import without_advice
from benchmu.report.content.evaluated_session import EvaluatedSession
from benchmu.report.content.wording import ranges
from benchmu.review import GatheredEvidence, gather_evidence


def evidence(evaluated: EvaluatedSession) -> list[Block]:
    rows = [_row(each) for each in gather_evidence(evaluated.evaluation.findings)]
    lead = paragraph(
        "A result is invalid if any of this evidence is contradicted. The states “not asked” "
        "and “noted” do not change a verdict.",
        leads_in=True,
    )
    columns = table(
        [("Kind", 31, "left"), ("Finding", 0, "left"), RESULTS, ("State", 30, "center")], rows
    )
    return section("Evidence", [lead, columns] if rows else [], level=1)


def _row(each: GatheredEvidence) -> list[Cell]:
    note = f"This is from result {each.numbers[0]}. The others are similar." if each.alike else ""
    return [
        each.evidence.kind.heading,
        cell(without_advice(each.sentence), note),
        ranges(each.numbers),
        outcome(not each.evidence.contradicts, each.state, each.state.upper()),
    ]
