"""Figures that were unconfirmed on the day of a test, and that the laboratory has checked since."""

from dataclasses import replace

from benchmu.config.bench import Bench
from benchmu.config.laboratory import Confirmations
from benchmu.config.plan import Requirement
from benchmu.evaluation import Finding
from benchmu.report.content.matched_wording import (
    UNCONFIRMED_MARK,
    accuracy_subject,
    is_accuracy_note,
)
from benchmu.uncertainty import Row


def as_confirmed(finding: Finding, bench: Bench, confirmations: Confirmations) -> Finding:
    """Only marks and sources change: no figure, and no verdict."""
    if not any(map(confirmations.of, finding.figures)):
        return finding

    def checked(limit: Requirement) -> Requirement:
        source = limit.figure and confirmations.source_of(limit.figure)
        return replace(limit, source=source, confirmed=True, figure=None) if source else limit

    measurand, seen, result = finding.measurand, finding.observations, finding.result
    if measurand and measurand.requirement:
        measurand = replace(measurand, requirement=checked(measurand.requirement))
    channels = _channels(finding, bench, confirmations)
    seen = replace(
        seen,
        checks=tuple(
            replace(each, confirmed=True) if each.figure and confirmations.of(each.figure) else each
            for each in seen.checks
        ),
        conditions=tuple(
            replace(each, condition=replace(each.condition, requirement=limit))
            for each in seen.conditions
            for limit in [checked(each.condition.requirement)]
        ),
        unconfirmed=tuple(
            note
            for note in seen.unconfirmed
            if not any(is_accuracy_note(note, name) for name in channels)
        ),
    )
    if result.budget:
        rows = tuple(_row(each, channels) for each in result.rows)
        result = replace(result, budget=replace(result.budget, rows=rows))
    return replace(finding, measurand=measurand, observations=seen, result=result)


def _channels(finding: Finding, bench: Bench, confirmations: Confirmations) -> dict[str, str]:
    """Those whose every accuracy figure is confirmed, with who did that."""
    found = {}
    for name, channel in bench.channels.items():
        own = (
            f for f in finding.observations.figures if f.subject == accuracy_subject(channel.label)
        )
        checks = [confirmations.of(each) for each in own]
        if checks and all(checks):
            found[name] = "; ".join(dict.fromkeys(each.words for each in checks if each))
    return found


def _row(row: Row, channels: dict[str, str]) -> Row:
    component = row.component
    for name, words in channels.items():
        if component.name.endswith(f"({name})") and (
            mark := UNCONFIRMED_MARK.search(component.origin)
        ):
            origin = component.origin.replace(mark[0], f"[since {words}]")
            return row._replace(component=replace(component, origin=origin))
    return row
