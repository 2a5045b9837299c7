"""`benchmu export`: a session's readings and results for other programs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.log_options import ProgressLine
from benchmu.cli.options import SessionArgument
from benchmu.cli.output import JsonFlag, print_json, say

if TYPE_CHECKING:
    from benchmu.report import SavedFiles

ForceFlag = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]


def export(
    session: SessionArgument,
    out: Annotated[Path, typer.Option(help="The file to write: .xlsx, .csv or .json.")],
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a session's readings and results as XLSX, CSV or JSON."""
    from benchmu.report import export_session

    with ProgressLine(f"Writing {out.name}") as progress:
        written = export_session(session, out, force=force, progress=progress)
    tell_written(written, as_json=as_json)


def tell_written(written: "SavedFiles", *, as_json: bool) -> None:
    for line in (*(f"Wrote {path}" for path in written.paths), *written.notes):
        say(line)
    if as_json:
        print_json({"files": [str(path) for path in written.paths], "notes": list(written.notes)})
