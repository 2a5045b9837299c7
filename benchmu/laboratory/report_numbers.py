"""Report numbers. The laboratory lists each before its report exists, so none is given twice."""

import re
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from string import Formatter

import tomlkit
from pydantic import Field

from benchmu.config.editing import save_text
from benchmu.config.files import StrictModel, parse_toml
from benchmu.config.laboratory import Day, Text
from benchmu.laboratory.folder import Laboratory
from benchmu.laboratory.issued_reports import REPORTS_FOLDER
from benchmu.text import read_text

_OPENING = "# Every report number that has been given. Never remove one.\n"


class GivenSpec(StrictModel):
    number: Text
    job: Text = ""
    date: Day | None = None


class NumbersSpec(StrictModel):
    given: list[GivenSpec] = Field([], max_length=1_000_000)


def numbers_file(laboratory: Laboratory) -> Path:
    return laboratory.folder / "report-numbers.toml"


def file_stem(number: str) -> str:
    return re.sub(r"[^\w .+()#-]", "-", number)


def next_number(laboratory: Laboratory, job: str, day: date) -> str:
    """One above the highest so far. With {year} or {job} in the pattern, each has its own count."""
    pattern, values = laboratory.spec.report_number, {"year": day.year, "job": job}
    shape = ""
    for text, name, form, _ in Formatter().parse(pattern):
        shape += re.escape(file_stem(text))
        if name == "number":
            shape += " *([0-9]{1,18})"
        elif name:
            shape += re.escape(file_stem(format(values[name], form or "")))
    found = (re.fullmatch(shape, stem, re.IGNORECASE) for stem in _taken(laboratory))
    highest = max((int(each[1]) for each in found if each), default=0)
    return pattern.format(number=highest + 1, **values)


def note_given(laboratory: Laboratory, number: str, job: str, day: date) -> None:
    """Call it while `numbers_file` is locked."""
    path = numbers_file(laboratory)
    entry = tomlkit.dumps({"given": [{"number": number, "job": job, "date": day}]})
    text = f"{_text(path).rstrip()}\n\n{entry}"
    parse_toml(text, str(path), NumbersSpec)
    save_text(path, text)


def _text(path: Path) -> str:
    return read_text(path) if path.exists() else _OPENING


def _taken(laboratory: Laboratory) -> Iterator[str]:
    """The kept reports count too, in case the list was lost or restored from an older copy."""
    path = numbers_file(laboratory)
    yield from (file_stem(e.number) for e in parse_toml(_text(path), str(path), NumbersSpec).given)
    yield from (each.stem for each in laboratory.folder.glob(f"jobs/*/{REPORTS_FOLDER}/*"))
