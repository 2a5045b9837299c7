"""`benchmu init`: the shipped files, copied to edit."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from benchmu.cli.output import JsonFlag, print_json, say
from benchmu.config import shipped_configs
from benchmu.errors import InputError


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder. It is created if necessary.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Copy the shipped files, so that you can edit them. No file is overwritten."""
    shipped = shipped_configs()
    copied, kept = [], []
    try:
        for source in sorted(path for path in shipped.rglob("*") if path.is_file()):
            target = folder / source.relative_to(shipped)
            if target.exists():
                kept.append(str(target))
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, target)
            copied.append(str(target))
    except OSError as error:
        raise InputError(
            f"{error.filename or folder} cannot be written: {error.strerror}. Use another folder."
        ) from error
    if as_json:
        print_json({"copied": copied, "kept": kept})
    say(f"Copied {len(copied)} files to {folder}.")
    if kept:
        say(f"Kept {len(kept)} of your files, which have the same names as shipped files.")
