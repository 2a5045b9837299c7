"""A session's readings and results as CSV, JSON or XLSX."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import orjson

from benchmu.errors import InputError
from benchmu.report.content.wording import marks_of
from benchmu.report.output_files import SavedFiles, check_target, replacing
from benchmu.report.reading_list import ExportedReading, every_reading
from benchmu.report.result_rows import RESULT_COLUMNS, result_rows
from benchmu.report.sheet_cells import Plain, printable
from benchmu.review import ReviewedSession, require_verified, review
from benchmu.session import Session

EXPORT_ENDINGS = (".xlsx", ".csv", ".json")
_READINGS_PER_REPORT = 10_000
# Later columns follow `simulated`, which keeps its place for scripts that count columns.
_FIRST = ExportedReading._fields.index("use") + 1

# Where the decimal mark is a comma, Excel starts a new cell at a semicolon or a line break.
_FORMULA_START = re.compile(r'(^|[;\n])(?=[\s"]*[=+\-@])')


def export_session(
    session: Path,
    out: Path,
    *,
    force: bool = False,
    progress: Callable[[float], None] | None = None,
) -> SavedFiles:
    """The ending of `out` chooses the format. CSV puts the results in a second file.

    `progress` is told now and then what fraction of a long session has been written.
    """
    ending = out.suffix.lower()
    if ending not in EXPORT_ENDINGS:
        raise InputError(f"{out}: the name must end in .xlsx, .csv or .json.")
    stored = Session(session)
    results = out.with_stem(f"{out.stem}-results")
    paths = (out, results) if ending == ".csv" else (out,)
    for path in paths:
        check_target(path, stored, force=force)
    reviewed = review(stored)
    require_verified(reviewed, "nothing was written")
    evaluation = reviewed.evaluation
    readings = every_reading(stored, evaluation.setup if evaluation else None)
    if progress and evaluation and evaluation.elapsed:
        readings = _reporting(readings, evaluation.elapsed, progress)
    notes = tuple(f"{mark.word}: {mark.sentence}" for mark in marks_of(reviewed))
    with replacing(out) as draft:
        if ending == ".json":
            _write_json(draft, reviewed, readings)
        elif ending == ".xlsx":
            from benchmu.report.workbook import write_workbook

            notes += write_workbook(draft, reviewed, readings)
        else:
            simulated = reviewed.document["simulated"]
            rows = ((*each[:_FIRST], simulated, *each[_FIRST:]) for each in readings)
            names = ExportedReading._fields
            _write_csv(draft, (*names[:_FIRST], "simulated", *names[_FIRST:]), rows)
            with replacing(results) as second:
                _write_csv(second, RESULT_COLUMNS, result_rows(reviewed))
    return SavedFiles(paths, notes)


def _reporting(
    readings: Iterable[ExportedReading], length: float, progress: Callable[[float], None]
) -> Iterator[ExportedReading]:
    for number, reading in enumerate(readings, start=1):
        if number % _READINGS_PER_REPORT == 0:
            progress(min(reading.elapsed / length, 1.0))
        yield reading


def _write_json(path: Path, reviewed: ReviewedSession, readings: Iterable[ExportedReading]) -> None:
    amendments, digest = [each.to_json() for each in reviewed.amendments], reviewed.session.digest
    document = {**reviewed.to_json(), "amendments": amendments, "digest": digest.hex()}
    head = orjson.dumps(document, option=orjson.OPT_INDENT_2 | orjson.OPT_SERIALIZE_NUMPY)
    with path.open("wb") as file:
        file.write(head.removesuffix(b"\n}") + b',\n  "readings": [')
        for number, reading in enumerate(readings):
            file.write((b",\n    " if number else b"\n    ") + orjson.dumps(reading._asdict()))
        file.write(b"\n  ]\n}\n")


def _write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Plain]]) -> None:
    text = lru_cache(4096)(_as_text)

    def field(item: Plain) -> Plain:
        if isinstance(item, str):
            return text(item)
        if isinstance(item, datetime):
            return item.isoformat(timespec="microseconds")
        return str(item).lower() if isinstance(item, bool) else item

    # Without the byte-order mark Excel reads µ and ° in the PC's own code page.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        writer.writerows(map(field, row) for row in rows)


def _as_text(text: str) -> str:
    return _FORMULA_START.sub(r"\1'", printable(text))
