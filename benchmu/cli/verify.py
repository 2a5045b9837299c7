"""`benchmu verify`: is a session whole and unaltered, and do its results reproduce?"""

from typing import TYPE_CHECKING, Annotated

import typer

from benchmu.cli.output import (
    Exit,
    JsonFlag,
    console,
    print_json,
    say,
)
from benchmu.cli.replay import SessionsArgument
from benchmu.errors import InputError

if TYPE_CHECKING:
    from benchmu.review import Verification

_HEADLINES = {
    "verified": ("VERIFIED", "bold green"),
    "unfinished": ("UNALTERED BUT UNFINISHED", "bold yellow"),
    "failed": ("FAILED VERIFICATION", "bold red"),
}


def verify(
    sessions: SessionsArgument,
    digest: Annotated[
        str | None, typer.Option(help="A digest from a report, to check the file against.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Check that sessions are unaltered and their results reproduce."""
    from benchmu.review import verification
    from benchmu.session import existing_paths, names_one_file

    alone = names_one_file(sessions)
    if digest is not None and not (alone and digest.strip()):
        raise InputError("--digest needs a digest and exactly one session.")
    found, status = [], Exit.PASS
    for path in existing_paths(sessions):
        try:
            found.append(verification.verify(path, digest or ""))
        except InputError as error:
            if alone:
                raise
            found.append(verification.Verification(path, "failed", problems=(str(error),)))
        if found[-1].state != "verified":
            status = Exit.NO_VERDICT
        if not as_json:
            _print(found[-1])
    documents = [each.to_json() for each in found]
    if as_json:
        print_json(documents[0] if alone else {"verified": not status, "sessions": documents})
    elif not alone:
        say(f"{sum(each.state == 'verified' for each in found)} of {len(found)} are verified.")
        if corrected := sum(bool(e.correction) and e.state == "verified" for e in found):
            say(f"In {corrected} of them the results are corrected or cannot be confirmed.")
    raise typer.Exit(status)


def _print(verification: "Verification") -> None:
    from benchmu.cli.side_by_side import print_beside_issued
    from benchmu.cli.tables import plain

    out, (headline, style) = console(), _HEADLINES[verification.state]
    correction = verification.correction if verification.state == "verified" else None
    if correction:
        headline, style = f"{headline} AS UNALTERED; RESULTS {correction.word}", "bold yellow"
    out.print(plain(f"{verification.path}: {headline}", style), soft_wrap=True)
    digest = [f"Digest (SHA-256): {verification.digest}"] if verification.digest else []
    for sentence in (*verification.sentences, *digest):
        out.print(plain(f"  {sentence}"), soft_wrap=True)
    if correction:
        print_beside_issued(correction)
