"""What a correction of the evaluation did to results that had been issued."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from benchmu.evaluation import REVISION
from benchmu.report.content.blocks import Block, paragraph, section, table
from benchmu.report.content.comparison_table import side_by_side
from benchmu.review import Change, Correction, verdict_word
from benchmu.session import Session
from benchmu.session import events as ev


def beside_issued(correction: Correction | None) -> list[Block]:
    if correction is None:
        return []
    blocks = [side_by_side(_restated(correction), "As issued", "Corrected", outdated=True)]
    if len(_restated(correction)) < len(correction.changes):
        blocks.append(paragraph("The other results are as issued."))
    return section("Corrected beside the issued results", [*blocks, reasons(correction)], level=1)


def reasons(correction: Correction) -> Block:
    return table([(correction.reasons_heading, 0, "left")], ([each] for each in correction.reasons))


def replaced_issues(outline: Sequence[ev.Event]) -> Iterator[Block]:
    """A report of the earlier issue may still be in use, so the new one says what it replaces."""
    issues = [(e, made) for made, e in pairwise(outline) if isinstance(e, ev.Issued)]
    for (old, _), (new, made) in pairwise(issues):
        if isinstance(made, ev.Excluded | ev.Retyped | ev.SignedOff) and made.corrects:
            correction = Correction(old.revision, old.document, new.document)
            yield paragraph(
                f"On {made.utc[:10]} {made.who} issued corrected results. The overall verdict had "
                f"been issued as {verdict_word(old.document['verdict'])}.",
                leads_in=True,
            )
            yield side_by_side(_restated(correction), "Replaced", "Issued instead", outdated=True)
            yield reasons(correction)


def revisions_in_words(session: Session) -> str:
    if session.revision == REVISION:
        return f"revision {REVISION}"
    return f"revision {session.revision} (session), revision {REVISION} (report)"


def _restated(correction: Correction) -> list[Change]:
    """Changed verdicts come first, to be on the first page."""
    restated = (each for each in correction.changes if each.restated)
    return sorted(restated, key=lambda each: not each.verdict_changed)
