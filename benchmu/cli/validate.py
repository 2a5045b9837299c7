"""`benchmu validate`: recompute the published examples and write the record."""

import json
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from benchmu.cli.output import Exit, JsonFlag, print_json, say
from benchmu.errors import InputError


def validate(
    out: Annotated[
        Path | None,
        typer.Option(
            help="The file for the record. A name that ends in .json gives JSON, others give text. "
            "Without this option or --json, a dated text file is written in the current folder."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Recompute the published examples, and write a record."""
    from benchmu.review.validation import describe, published_examples, validate_installation

    now = datetime.now(UTC).astimezone()
    validation = validate_installation(published_examples(), now)
    if (out is None and not as_json) or (out and out.is_dir()):
        out = (out or Path()) / f"benchmu-validation-{now:%Y-%m-%d-%H%M%S}.txt"
    if as_json:
        print_json(validation.to_json())
    else:
        for check in validation.failures:
            typer.echo(f"{check.example}\n{describe(check)}")
        typer.echo(validation.summary)
    if out:
        in_json = out.suffix.lower() == ".json"
        _write(out, json.dumps(validation.to_json(), indent=2) if in_json else validation.to_text())
        say(f"The record is in {out}.")
    raise typer.Exit(Exit.PASS if validation.passed else Exit.NO_VERDICT)


def _write(path: Path, record: str) -> None:
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(record)
    except FileExistsError:
        raise InputError(
            f"{path} already exists, and a record is never overwritten. Use a new name."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror}. Choose another --out."
        ) from None
