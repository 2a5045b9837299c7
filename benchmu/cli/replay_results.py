"""What `benchmu replay` prints. Import it inside a command: it loads Rich."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NoReturn

import typer
from rich.text import Text

from benchmu.cli.outcome import conclude, exit_after, print_evaluation, qualified
from benchmu.cli.output import (
    Exit,
    console,
    exit_for,
    print_json,
    say,
    say_line,
)
from benchmu.cli.side_by_side import (
    changes_table,
    print_correction,
    print_verdict_changes,
    verdict_or_none,
)
from benchmu.cli.tables import plain
from benchmu.conformity import Verdict
from benchmu.errors import BenchmuError, InputError
from benchmu.evaluation import REVISION, with_monte_carlo, worst_verdict
from benchmu.evaluation.budget import Trials
from benchmu.review import (
    ReviewedSession,
    find_differences,
    qualifications_of,
    review,
    verdict_word,
)
from benchmu.review.what_if import Comparison, WhatIf, compare
from benchmu.session import Session, existing_paths, in_brackets, qualifications
from benchmu.uncertainty import UncertaintyError

_UNUSED = "The certificate applies to no channel. Check its instrument, serial, dates and tables."


def replay_one(path: Path, what_if: WhatIf, *, as_json: bool) -> NoReturn:
    session = Session(path)
    if not what_if:
        reviewed = _replayed(session)
        for entry in reviewed.amendments:
            say_line(entry.sentence)
        _conclude(reviewed, as_json=as_json)
    comparison = compare(session, what_if)
    if what_if.certificates and not comparison.recalibrated:
        raise InputError(" ".join([*comparison.notes, _UNUSED]))
    if as_json:
        print_json(comparison.to_json())
    else:
        _print_comparison(path, comparison)
    raise exit_after(comparison.evaluation)


def _conclude(reviewed: ReviewedSession, *, as_json: bool) -> NoReturn:
    """The exit status is never that of a verdict which was corrected away."""
    evaluation, correction = reviewed.evaluation, reviewed.correction
    if as_json:
        print_json(reviewed.to_json())
    else:
        if evaluation:
            print_evaluation(evaluation)
        if correction:
            print_correction(correction)
    raise exit_after(evaluation) if evaluation else typer.Exit(Exit.NO_VERDICT)


def replay_by_monte_carlo(path: Path, trials: Trials, seed: int, *, as_json: bool) -> NoReturn:
    reviewed, count = _replayed(Session(path)), trials if isinstance(trials, int) else None
    evaluation = reviewed.evaluated("it cannot be checked by Monte Carlo")
    if reviewed.correction:
        say_line(reviewed.correction.summary)
    try:
        findings = tuple(
            replace(each, result=with_monte_carlo(each.result, trials=count, seed=seed))
            for each in evaluation.findings
        )
    except UncertaintyError as error:
        raise InputError(str(error)) from error
    conclude(replace(evaluation, findings=findings), as_json=as_json, in_full=True)


@dataclass
class _Batch:
    """What is kept of the sessions, which may be thousands."""

    documents: list[dict[str, Any]]
    verdicts: set[Verdict | None]
    changed: list[Path]
    error_statuses: list[Exit]
    recalibrated: bool = False


def replay_many(given: Sequence[str], what_if: WhatIf, *, as_json: bool) -> NoReturn:
    paths, batch = existing_paths(given), _Batch([], set(), [], [])
    for path in paths:
        try:
            document = _add(batch, Session(path), what_if, printing=not as_json)
        except BenchmuError as error:
            say(f"Error: {error}" if str(path) in str(error) else f"Error: {path}: {error}")
            wrong = isinstance(error, InputError)
            batch.error_statuses.append(Exit.WRONG_INPUT if wrong else Exit.NO_VERDICT)
            batch.verdicts.add(Verdict.INVALID)
            document = {"verdict": Verdict.INVALID.value, "results": [], "error": str(error)}
        if as_json:
            batch.documents.append({"path": str(path), **document})
    verdict = worst_verdict(batch.verdicts)
    if as_json:
        changed = {"changed": list(map(str, batch.changed))} if what_if else {}
        print_json({"verdict": verdict, **changed, "sessions": batch.documents})
    else:
        _print_totals(batch, len(paths), bool(what_if))
    if what_if.certificates and not batch.recalibrated:
        raise InputError(_UNUSED)
    raise typer.Exit(min(batch.error_statuses)) if batch.error_statuses else exit_for(verdict)


def _add(batch: _Batch, session: Session, what_if: WhatIf, *, printing: bool) -> dict[str, Any]:
    if what_if:
        comparison = compare(session, what_if)
        document = comparison.to_json()
        if comparison.verdict_changed:
            batch.changed.append(session.path)
        batch.recalibrated |= bool(comparison.recalibrated)
        if printing:
            _print_comparison(session.path, comparison)
    else:
        reviewed = _replayed(session)
        document = reviewed.to_json()
        if printing:
            line = Text.assemble(plain(f"{session.path}: "), verdict_or_none(document["verdict"]))
            line.append(in_brackets(reviewed.qualifications))
            if correction := reviewed.correction:
                issued = verdict_word(correction.issued["verdict"]).lower()
                line.append(f" ({correction.word}; the issued verdict was {issued})")
            console().print(line, soft_wrap=True)
    batch.verdicts.add(document["verdict"] and Verdict(document["verdict"]))
    if document["alarms"]:
        batch.error_statuses.append(Exit.NO_VERDICT)
    return document


def _replayed(session: Session) -> ReviewedSession:
    reviewed, issued = review(session), session.issued()
    if issued is not None and session.revision == REVISION:
        found = find_differences(issued, reviewed.document)
        if wrong := [each for each in found if each.kind == "substance"]:
            say(f"Warning: {session.path} does not replay as issued: {wrong[0]}.")
    return reviewed


def _print_totals(batch: _Batch, count: int, what_if: bool) -> None:
    lines = []
    if what_if:
        lines.append(f"Verdicts change in {len(batch.changed)} of {count} sessions.")
        lines += [f"  {path}" for path in batch.changed]
    if batch.error_statuses:
        lines.append(f"{len(batch.error_statuses)} of {count} sessions had an error or an alarm.")
    for line in lines:
        console().print(plain(line, "bold"), soft_wrap=True)


def _print_comparison(path: Path, comparison: Comparison) -> None:
    out, evaluation = console(), comparison.evaluation
    simulated = "SIMULATED" if evaluation.simulated else ""
    facts = (evaluation.setup.plan.title, evaluation.started.sample, simulated)
    out.print(plain(f"WHAT-IF on {path}", "bold underline"), soft_wrap=True)
    out.print(plain(", ".join(filter(None, facts))))
    for sentence in comparison.assumptions:
        out.print(plain(sentence))
    table = changes_table(comparison.changes, outdated=comparison.correction is not None)
    out.print("", table, "", sep="\n")
    print_verdict_changes(comparison.changes)
    before, after = (
        verdict_or_none(comparison.issued["verdict"]),
        verdict_or_none(evaluation.verdict),
    )
    marks = qualifications_of(evaluation)
    was = in_brackets(qualifications(comparison.issued, ()))
    out.print(
        Text.assemble("Overall verdict: issued ", before, was, ", new ", after, in_brackets(marks))
    )
    for line in qualified(marks):
        out.print(line)
    for sentence in (*evaluation.reasons, *evaluation.alarms, *comparison.notes):
        out.print(plain(sentence))
    out.print()
