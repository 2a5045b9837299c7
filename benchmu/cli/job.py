"""`benchmu job` and `benchmu set-aside`: a job's progress, and which sessions count."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from benchmu.cli.options import SessionArgument
from benchmu.cli.output import (
    JsonFlag,
    console,
    print_json,
    say,
)
from benchmu.errors import InputError

if TYPE_CHECKING:
    from benchmu.laboratory import Grid, JobSession


def job(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="The job's folder.")] = Path(),
    as_json: JsonFlag = False,
) -> None:
    """Show a job's verdicts, and what is still to do."""
    from benchmu.cli.tables import headed_table, plain
    from benchmu.laboratory import Job, grid_of

    grid = grid_of(Job.read(folder))
    if as_json:
        print_json(_json(grid))
        return
    table = headed_table("Sample", "Test", "State")
    for cell in grid.cells:
        if cell.words:
            table.add_row(*map(plain, (cell.sample, cell.column.name, cell.words)))
    console().print(table)
    for each in grid.sessions:
        if each.set_aside:
            console().print(plain(f"{each.name} does not count. {each.set_aside}"))
        for doubt in () if each.set_aside else each.doubts:
            console().print(plain(f"{each.name}: {doubt}", "bold red"))
        for note in () if each.set_aside else each.notes:
            console().print(plain(f"{each.name}: {note}"))
    for sentence in grid.differences:
        console().print(plain(sentence, "bold yellow"))
    verdict = grid.verdict.value if grid.verdict else "no verdict yet"
    console().print(plain(f"Job {grid.job.spec.number}: {verdict}", "bold"))


def _json(grid: "Grid") -> dict[str, Any]:
    def session(each: "JobSession") -> dict[str, Any]:
        own = {"set_aside": each.set_aside or None, "doubts": list(each.doubts)}
        return {"session": each.name, "verdict": each.verdict, **own, "notes": list(each.notes)}

    return {
        "job": grid.job.spec.number,
        "verdict": grid.verdict,
        "cells": [
            {
                "sample": cell.sample,
                "test": cell.column.name,
                "verdict": cell.verdict,
                "to_do": cell.to_do,
                "reviewed": cell.reviewed,
                "sessions": [session(each) for each in cell.sessions],
            }
            for cell in grid.cells
        ],
        "different_parameters": grid.differences,
        "other_sessions": [session(each) for each in grid.other_sessions],
    }


def set_aside(
    session: SessionArgument,
    who: Annotated[str, typer.Option(help="Your name.")],
    why: Annotated[
        str, typer.Option(help="Why the session does not count. The report shows this.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Set a job's session aside, so that it no longer counts."""
    from benchmu.config.laboratory import JOB_FILE, today
    from benchmu.laboratory import Job

    if not session.is_file():
        raise InputError(f"{session}: there is no such file.")
    folders = [each for each in session.resolve().parents if (each / JOB_FILE).is_file()]
    if not folders:
        raise InputError(f"{session} is not in the folder of a job.")
    Job.read(folders[0]).set_aside(session, why=why, who=who, day=today())
    if as_json:
        print_json({"set_aside": str(session), "job": str(folders[0])})
    say(f"{session} no longer counts. The job's report shows it with your reason.")
