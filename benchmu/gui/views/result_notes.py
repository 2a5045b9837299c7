"""The sentences about one result: its checklist of evidence, and its notes."""

from benchmu.evaluation import DroppedAttempt, Evaluation, Finding
from benchmu.evaluation.validity import EvidenceState
from benchmu.gui.widgets.notes import Note
from benchmu.gui.widgets.theme import Tone

_LOOKS = {
    EvidenceState.CONTRADICTED: ("✕", "contradicted", Tone.BAD),
    EvidenceState.SHOWN: ("✓", "shown", Tone.GOOD),
    EvidenceState.NOT_ASKED: ("–", "not asked for", Tone.MUTED),
}
# The evidence lists these as "not asked for", which would hide how much they matter.
_CAUTIONS = {"deviation": "deviation", "example-value": "example value"}
_WORST_FIRST = (Tone.BAD, Tone.CAUTION, Tone.GOOD, Tone.MUTED)


def checklist_of(finding: Finding | None) -> list[Note]:
    if finding is None:
        return [Note("", "Nothing has been checked for this result.", Tone.MUTED)]
    notes = []
    for each in finding.evidence:
        sign, state, tone = _LOOKS[each.state]
        if each.code in _CAUTIONS:
            sign, state, tone = "△", _CAUTIONS[each.code], Tone.CAUTION
        notes.append(Note(f"{sign} {each.kind.heading}: {state}.", each.sentence, tone))
    said = {each.sentence for each in finding.evidence}
    notes += [
        Note("✓", check.sentence, Tone.GOOD) if check.met else Note("✕", check.sentence, Tone.BAD)
        for check in finding.checks
        if check.sentence not in said
    ]
    return sorted(notes, key=lambda note: _WORST_FIRST.index(note.tone))


def notes_of(evaluation: Evaluation, finding: Finding | None) -> list[Note]:
    """A dropped attempt whose result has no new one yet is listed with every result."""
    present = {each.result.name for each in evaluation.findings}
    without_result = [each for each in evaluation.dropped if each.result not in present]
    if finding is None:
        return [_dropped(each) for each in without_result]
    result, seen = finding.result, finding.observations
    explained = {each.reason for each in seen.dropped}
    rule = [result.decision.rule_description] if result.decision else []
    sentences = {each.sentence for each in seen.dropped}
    notes = [
        Note(mark, text, tone)
        for mark, texts, tone in (
            ("Rule", rule, Tone.MUTED),
            ("Reason", result.reasons, Tone.MUTED),
            ("Advice", result.advice, Tone.ACCENT),
            ("Warning", [each for each in result.warnings if each not in sentences], Tone.CAUTION),
            ("Retaken", [each for each in seen.retakes if each not in explained], Tone.CAUTION),
            ("Unconfirmed", finding.unconfirmed, Tone.CAUTION),
        )
        for text in texts
    ]
    return [*map(_dropped, seen.dropped), *notes, *map(_dropped, without_result)]


def _dropped(attempt: DroppedAttempt) -> Note:
    return Note("Dropped", attempt.sentence, Tone.BAD if attempt.broke_limit else Tone.CAUTION)
