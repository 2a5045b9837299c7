"""A table of the same results from two documents."""

from collections.abc import Sequence

from benchmu.report.content.blocks import Block, Cell, badge, cell, table
from benchmu.report.content.customer_words import without_advice
from benchmu.review import Change, Document, limits_in_words, value_in_words, verdict_word


def side_by_side(
    changes: Sequence[Change], before: str, after: str, *, outdated: bool = False
) -> Block:
    """With `outdated`, the first side has been corrected, and a new verdict gets its reasons."""
    return table(
        [
            *(("Result", 0, "left"), (before, 35, "left"), ("", 24, "center")),
            *((after, 35, "left"), ("", 24, "center")),
        ],
        ([_name(each), *side(each.issued, outdated=outdated), *side(each.new)] for each in changes),
        notes=[_why(each) for each in changes] if outdated else (),
    )


def side(result: Document | None, *, outdated: bool = False) -> list[Cell]:
    """An `outdated` verdict gets no stamp, so that it is not taken for valid."""
    if result is None:
        return [cell("absent", faint=True), ""]
    verdict = result["verdict"]
    faint = outdated or verdict == "invalid"
    figures = cell(value_in_words(result), limits_in_words(result), faint=faint)
    if outdated and verdict:
        return [figures, cell(f"was {verdict_word(verdict).lower()}", faint=True)]
    return [figures, badge(verdict)]


def _name(change: Change) -> Cell:
    changed = change.verdict_changed
    return cell(change.name, "verdict changed" if changed else "", strong=changed)


def _why(change: Change) -> str:
    reasons = change.new["reasons"] if change.new and change.verdict_changed else ()
    return (
        f"Reason for the new verdict: {' '.join(map(without_advice, reasons))}" if reasons else ""
    )
