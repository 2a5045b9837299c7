"""The items of the Procedure 2 checklist."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from benchmu.config.bench import AccuracyLimits
from benchmu.config.laboratory import Figure
from benchmu.conformity import Limits
from benchmu.evaluation.validity.conditions import ConditionRecord
from benchmu.evaluation.validity.evidence import Evidence, EvidenceKind
from benchmu.evaluation.validity.instrument_terms import ChannelAccuracy
from benchmu.evaluation.validity.instruments_used import Equipment
from benchmu.quantities import format_quantity

_KINDS = {
    "condition": EvidenceKind.CONDITIONS,
    "accuracy": EvidenceKind.INSTRUMENT,
    "calibration": EvidenceKind.INSTRUMENT,
    "operator": EvidenceKind.METHOD,
}


@dataclass(frozen=True)
class ChecklistItem:
    """`every_rule` marks an item that the other decision rules need as well."""

    kind: Literal["condition", "accuracy", "calibration", "operator"]
    subject: str
    met: bool
    sentence: str
    every_rule: bool = False
    confirmed: bool = True  # the limit that it was checked against
    figure: Figure | None = None  # that limit, while it is unconfirmed

    def to_json(self) -> dict[str, Any]:
        keys = ("kind", "subject", "met", "sentence", "confirmed")
        return {key: getattr(self, key) for key in keys}


def evidence_of(
    checks: Iterable[ChecklistItem], fatal: Collection[ChecklistItem]
) -> Iterator[Evidence]:
    """A check that is not met, and that the rule or the plan can do without, shows nothing."""
    for check in checks:
        kind = _KINDS[check.kind]
        if check in fatal:
            yield kind.contradicted(f"{check.kind}-not-met", check.sentence)
        elif check.met and check.kind in ("condition", "calibration"):
            yield kind.shown(f"{check.kind}-met", check.sentence)
        elif check.every_rule:
            yield kind.not_asked(f"{check.kind}-not-met", check.sentence)


def condition_check(record: ConditionRecord) -> ChecklistItem:
    limit, channel = record.condition.requirement, record.channel
    figure = limit.figure and limit.figure._replace(subject=channel.label)
    met = not record.lapses
    return ChecklistItem(
        "condition", channel.name, met, record.sentence, True, limit.confirmed, figure
    )


def calibration_check(equipment: Equipment, day: date) -> ChecklistItem:
    state, sentence = equipment.calibration(day)
    name = equipment.instrument.name
    return ChecklistItem("calibration", name, state == "valid", sentence, state == "void")


def operator_check(operator: str) -> ChecklistItem:
    if operator.strip():
        return ChecklistItem("operator", "operator", True, f"The operator is recorded: {operator}.")
    return ChecklistItem("operator", "operator", False, "No operator is recorded.")


def accuracy_check(rating: ChannelAccuracy, table: AccuracyLimits) -> ChecklistItem:
    channel, value, actual = rating.channel, rating.reading.value or 0.0, rating.limit
    row = table.find(channel.quantity, channel.unit, value, rating.frequency)
    subject = f"{channel.name} ({channel.instrument})"
    at = format_quantity(value, channel.unit, 4)

    def check(met: bool, sentence: str) -> ChecklistItem:
        figure = row.unconfirmed if row else None
        return ChecklistItem("accuracy", channel.name, met, sentence, False, figure is None, figure)

    if row is None:
        return check(False, f"The accuracy limits have no row for {subject} at {at}.")
    if row.limit is None:
        return check(True, f"No accuracy is required of {subject}.")
    if actual is None:
        return check(False, f"The accuracy of {subject} is not known. {rating.lacking}")
    allowed = row.limit.at(value)
    if value and row.limit.follows_value and not channel.unit.is_temperature:
        shown, most = (f"{100 * x / abs(value):.3g} %" for x in (actual, allowed))
    else:
        shown, most = (format_quantity(x, channel.unit.difference, 3) for x in (actual, allowed))
    met = Limits(upper=allowed).contains(actual)
    return check(
        met,
        f"The accuracy of {subject} at {at} is ±{shown}, "
        f"{'within' if met else 'worse than'} the ±{most} allowed.",
    )
