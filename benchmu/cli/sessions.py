"""`benchmu sessions`: what is in a folder."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.options import day_of
from benchmu.cli.output import (
    Exit,
    JsonFlag,
    console,
    print_json,
    say,
)
from benchmu.errors import InputError

if TYPE_CHECKING:
    from benchmu.review import Correction
    from benchmu.session import ListedSession


def sessions(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="The folder to search, with its subfolders.")
    ] = Path(),
    sample: Annotated[str, typer.Option(help="Any part of the sample's name.")] = "",
    since: Annotated[
        str, typer.Option(metavar="DATE", help="The first day, as in 2030-03-02.")
    ] = "",
    until: Annotated[str, typer.Option(metavar="DATE", help="The last day.")] = "",
    verdict: Annotated[str, typer.Option(help="The overall verdict, as last issued.")] = "",
    instrument: Annotated[
        str,
        typer.Option(help="Any part of an instrument's name, model, serial number or certificate."),
    ] = "",
    search: Annotated[
        str, typer.Option(help="Words in the job, sample, test, operator, date or instruments.")
    ] = "",
    corrected: Annotated[
        bool,
        typer.Option("--corrected", help="List only sessions whose verdicts would now change."),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Find sessions by sample, date, verdict or instrument."""
    from benchmu.session import SessionFilter, list_sessions

    first, last = day_of("--since", since), day_of("--until", until)
    if first and last and first > last:
        raise InputError("--since is later than --until. Exchange them.")
    wanted = SessionFilter(sample, first, last, _verdict(verdict), instrument, search)
    found = sorted(list_sessions(folder, wanted), key=lambda each: each.timestamp(float("inf")))
    corrections: dict[Path, Correction] = {}
    if corrected:
        from benchmu.review import with_changed_verdicts

        changed = list(with_changed_verdicts(found))
        found = [each for each, _ in changed]
        corrections = {each.path: correction for each, correction in changed if correction}
    if as_json:
        print_json({"sessions": [_json(each, corrections.get(each.path)) for each in found]})
    elif found:
        _print(found, folder, corrections)
        if not corrected and any(map(_other_revision, found)):
            say(
                '"Not rechecked" means that another release of benchmu issued the verdict. '
                "Use --corrected to find the verdicts that would change."
            )
    else:
        say("No session was found.")
    for each in found:
        for alarm in each.alarms if each.status == "unfinished" else ():
            say(f"DANGER: {each.path}: {alarm}")
    problems = [each.problem for each in found if each.problem]
    for problem in problems:
        say(problem)
    raise typer.Exit(Exit.NO_VERDICT if problems else Exit.PASS)


def _verdict(text: str) -> str:
    from benchmu.conformity import Verdict
    from benchmu.text import nearest, quoted

    typed, known = "-".join(text.casefold().split()), [each.value for each in Verdict]
    if typed and typed not in known:
        raise InputError(f"{quoted(text)} is not a verdict. {nearest(typed, known)}")
    return typed


def _json(listed: "ListedSession", correction: "Correction | None") -> dict[str, object]:
    return {**listed.to_json(), **({"correction": correction.to_json()} if correction else {})}


def _other_revision(listed: "ListedSession") -> bool:
    from benchmu.evaluation import REVISION

    return listed.revision not in (None, REVISION) and listed.status != "unfinished"


def _verdict_marks(listed: "ListedSession", correction: "Correction | None") -> list[object]:
    if correction is None:
        return [listed.verdict, _other_revision(listed) and "not rechecked"]
    now = "" if correction.refusal else f": {correction.new['verdict'] or 'no verdict'}"
    return [f"{correction.word}{now}", f"issued as {listed.verdict or 'no verdict'}"]


def _print(
    found: "list[ListedSession]", folder: Path, corrections: "dict[Path, Correction]"
) -> None:
    from rich import box
    from rich.table import Table

    from benchmu.cli.tables import plain

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("File", overflow="fold")
    table.add_column("Date", no_wrap=True)
    table.add_column("Sample and test", overflow="fold")
    table.add_column("Verdict", overflow="fold")
    for each in found:
        marks = [
            *_verdict_marks(each, corrections.get(each.path)),
            *(mark.words for mark in each.qualifications),
            each.status != "completed" and each.status,
            each.alarms and "NOT confirmed off",
            each.simulated and "simulated",
            each.signed_off_by and "signed off",
        ]
        path = each.path.relative_to(folder) if folder in each.path.parents else each.path
        started = f"{each.started:%Y-%m-%d}" if each.started else ""
        state = ", ".join(str(mark) for mark in marks if mark)
        what = ": ".join(filter(None, (each.sample, each.title)))
        table.add_row(*map(plain, (str(path), started, what, state)))
    out = console()
    if not out.is_terminal:  # in a file or a pipe, one line for each session
        out.width = 1000
    out.print(table)
