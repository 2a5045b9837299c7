"""Which kind of file this is, and so which page opens it."""

import os
import re
from pathlib import Path

from benchmu.config.laboratory import EQUIPMENT_FOLDER, JOB_FILE, LABORATORY_FILE
from benchmu.errors import InputError
from benchmu.laboratory import REPORTS_FOLDER, Laboratory
from benchmu.session import SUFFIX
from benchmu.text import read_text

# The file is not parsed, so that a file with a problem still opens where it can be repaired.
_MARKS = (
    ("plan", re.compile(r"^\s*(\[\[\s*steps\b|steps\s*=)", re.MULTILINE)),
    ("demo", re.compile(r"^\s*\[\s*demo\s*\]", re.MULTILINE)),
    ("bench", re.compile(r"^\s*\[?\s*(instruments|channels|laboratory)\s*[.=\]]", re.MULTILINE)),
)


def kind_of(path: Path) -> str:
    """session, plan, demo, bench, budget, or laboratory for its records. Raises InputError."""
    if os.path.isdir(path):  # noqa: PTH112 (it never raises)
        Laboratory.at(path)
        return "laboratory"
    if path.suffix.casefold() == SUFFIX:
        if not path.is_file():
            raise InputError(f"{path}: there is no such session file.")
        return "session"
    if path.suffix.casefold() != ".toml":
        raise InputError(
            f"{path} cannot be opened in the window. Plans, benches and budgets end in .toml, "
            f"and sessions in {SUFFIX}."
        )
    text = read_text(path)
    if path.parent.name in (EQUIPMENT_FOLDER, REPORTS_FOLDER) and Laboratory.around(path):
        return "laboratory"
    otherwise = "laboratory" if path.name in (JOB_FILE, LABORATORY_FILE) else "budget"
    return next((kind for kind, mark in _MARKS if mark.search(text)), otherwise)
