"""Issued results beside new ones, in the terminal. Import it inside a command: it loads Rich."""

from collections.abc import Iterable

from rich.table import Table
from rich.text import Text

from benchmu.cli.output import console
from benchmu.cli.tables import headed_table, plain, verdict_text
from benchmu.conformity import Verdict
from benchmu.evaluation import SEVERITY
from benchmu.review import (
    Change,
    Correction,
    Document,
    limits_in_words,
    value_in_words,
    verdict_word,
)


def changes_table(changes: Iterable[Change], *, outdated: bool = False) -> Table:
    table = headed_table("Result", "Issued", "New", "")
    for change in changes:
        mark = Text("changes" if change.verdict_changed else "", "bold")
        issued = _side(change.issued, outdated=outdated)
        table.add_row(plain(change.name), issued, _side(change.new), mark)
    return table


def print_verdict_changes(changes: Iterable[Change]) -> None:
    out, changed = console(), [change for change in changes if change.verdict_changed]
    if not changed:
        out.print("No result's verdict changes.")
    for change in changed:
        before, after = map(verdict_or_none, (change.issued_verdict, change.new_verdict))
        why = plain(" ".join(change.new["reasons"]) if change.new else "It is not in the plan.")
        out.print(Text.assemble(plain(f"{change.name} changes from "), before, " to ", after, "."))
        out.print(Text.assemble("  ", why))


def print_correction(correction: Correction) -> None:
    out, issued = console(), correction.issued
    about = ", ".join(filter(None, (issued["title"], issued["sample"])))
    simulated = " (SIMULATED)" if issued["simulated"] else ""
    out.print("", plain(f"{correction.word}: {about}{simulated}", "bold yellow"), sep="\n")
    out.print(plain(correction.summary))
    print_beside_issued(correction)


def print_beside_issued(correction: Correction) -> None:
    out, table = console(), headed_table("Result", "Issued", "Corrected")
    for change in correction.changes:
        new = Text("no corrected result") if correction.refusal else _side(change.new)
        table.add_row(plain(change.name), _side(change.issued, outdated=True), new)
    if correction.changes:
        out.print("", table, "", sep="\n")
    if correction.refusal:
        for alarm in correction.issued["alarms"]:
            out.print(plain(f"DANGER: {alarm}", "bold red"))
    else:
        print_verdict_changes(correction.changes)
    out.print(plain(f"{correction.reasons_heading}:"))
    for reason in correction.reasons:
        out.print(plain(f"- {reason}"))


def verdict_or_none(verdict: str | None) -> Text:
    return verdict_text(Verdict(verdict)) if verdict in SEVERITY else Text("no verdict")


def _side(result: Document | None, *, outdated: bool = False) -> Text:
    """An `outdated` verdict gets neither capitals nor colour, so that it is not taken for valid."""
    if result is None:
        return Text("absent")
    verdict = verdict_or_none(result["verdict"])
    if outdated and result["verdict"]:
        verdict = Text(f"was {verdict_word(result['verdict']).lower()}")
    if result.get("rule"):
        verdict = Text.assemble(verdict, plain(f" ({result['rule']})"))
    figures = filter(None, (value_in_words(result), limits_in_words(result)))
    return Text("\n").join([*map(plain, figures), verdict])
