"""Saving an edited file."""

import os
import stat
from pathlib import Path

from benchmu.config.files.atomic_files import writing_atomically
from benchmu.errors import InputError


def save_text(path: Path, text: str) -> None:
    """If saving fails, the old file remains complete."""
    target = path.resolve()
    try:
        exists = target.exists()
        if exists and not os.access(target, os.W_OK):
            raise PermissionError(0, "it is read-only")
        ending = "\r\n" if exists and b"\r\n" in target.read_bytes() else "\n"
        with writing_atomically(target) as draft:
            draft.write_text(text, encoding="utf-8", newline=ending)
            if exists:
                draft.chmod(target.stat().st_mode | stat.S_IWUSR)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be saved: {error.strerror}. Save it under another name."
        ) from error
