"""The XLSX export. No sheet is named by a user, and no text of theirs becomes a formula."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from benchmu.report.budget_sheet import WIDTHS, BudgetBlock
from benchmu.report.content.wording import marks_of, verdict_in_words
from benchmu.report.reading_list import ExportedReading
from benchmu.report.result_rows import RESULT_COLUMNS, result_rows
from benchmu.report.sheet_cells import CellFormula, Heading, Plain, SheetRow, printable
from benchmu.review import ReviewedSession, parameters_of
from benchmu.session import in_brackets, method_of

SHEET_ROWS = 1_048_576

_CELL_CHARACTERS = 32_767
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")  # Excel reads _x0041_ as A
_READING_WIDTHS = (24, 12, 14, 24, 14, 8, 10, 10, 10, 10, 28, 8, 12, 14)


def write_workbook(
    path: Path, reviewed: ReviewedSession, readings: Iterable[ExportedReading]
) -> tuple[str, ...]:
    """Returns notes for the user."""
    book = Workbook(write_only=True)
    book.properties.creator = "benchmu"
    try:
        about = _sheet(book, "Session", (22, 110))
        _fill(about, _about(reviewed))
        results = _sheet(book, "Results", (40, 30, *[20] * len(RESULT_COLUMNS)), RESULT_COLUMNS)
        _fill(results, result_rows(reviewed))
        _fill(_sheet(book, "Budgets", WIDTHS), _budgets(reviewed))
        notes = _readings(book, iter(readings))
        _fill(about, ([Heading("Note"), note] for note in notes))
        book.save(path)
    finally:
        for sheet in book.worksheets:
            _close(sheet)
    return notes


def write_budget_sheet(path: Path, rows: Iterable[SheetRow]) -> None:
    book = Workbook(write_only=True)
    book.properties.creator = "benchmu"
    sheet = _sheet(book, "Budgets", WIDTHS)
    try:
        _fill(sheet, rows)
        book.save(path)
    finally:
        _close(sheet)


def _close(sheet: Any) -> None:
    """A sheet left open by an error would complain when it is collected."""
    with suppress(OSError):
        if not sheet.closed:
            sheet.close()


def _readings(book: Workbook, readings: Iterator[ExportedReading]) -> tuple[str, ...]:
    sheets = 0
    for first in readings:
        sheets += 1
        name = "Readings" if sheets == 1 else f"Readings {sheets}"
        sheet = _sheet(book, name, _READING_WIDTHS, ExportedReading._fields)
        _fill(sheet, chain([first], islice(readings, SHEET_ROWS - 2)))
    if sheets < 2:
        return ()
    return (
        f"A sheet has at most {SHEET_ROWS} rows, so the readings are on {sheets} sheets, "
        f"'Readings' to 'Readings {sheets}'. No reading is left out. A CSV export has one table.",
    )


def _about(reviewed: ReviewedSession) -> Iterator[SheetRow]:
    document, started, correction = reviewed.document, reviewed.session.started, reviewed.correction
    method, parameters = method_of(started), document["parameters"]
    if evaluation := reviewed.evaluation:
        method = evaluation.setup.plan.method
        parameters = {each.name: each.value for each in parameters_of(evaluation.setup)}
    marks = reviewed.qualifications
    facts = [
        *marks_of(reviewed),
        *(("Test", document["title"]), ("Method", method), ("Sample", started.sample)),
        ("Operator", document["operator"]),
        ("Started", started.vague_start or started.local_start.isoformat(timespec="seconds")),
        *parameters.items(),
        *(("Test point", sentence) for sentence in document.get("test_points", ())),
        ("Verdict", verdict_in_words(document["verdict"]) + in_brackets(marks)),
        *((mark.heading, sentence) for mark in marks for sentence in mark.sentences),
        *(("", sentence) for sentence in (*document["reasons"], *document["alarms"])),
        *(("Correction", sentence) for sentence in (correction.reasons if correction else ())),
        *(
            ("Dropped attempt", each.sentence)
            for each in (evaluation.dropped if evaluation else ())
        ),
        *(("Amendment", each.sentence) for each in reviewed.amendments),
        ("Digest", reviewed.session.digest.hex()),
        ("Budgets", "The budgets are formulas. In Excel, choose Enable Editing to calculate them."),
    ]
    return ([Heading(label), text] for label, text in facts)


def _budgets(reviewed: ReviewedSession) -> list[SheetRow]:
    rows: list[SheetRow] = [[Heading(mark.word), mark.sentence] for mark in marks_of(reviewed)]
    for finding in reviewed.evaluation.findings if reviewed.evaluation else ():
        result, measurand = finding.result, finding.measurand
        if result.budget and result.budget.rows and measurand:
            verdict = Heading(verdict_in_words(result.verdict))
            if rows:
                rows.append([])
            rows.append([Heading(result.name), result.value, result.unit.symbol, verdict])
            rows += BudgetBlock(result.budget, measurand.coverage, len(rows) + 1).rows()
    return rows


def _sheet(book: Workbook, name: str, widths: Sequence[int], columns: Sequence[str] = ()) -> Any:
    sheet = book.create_sheet(name)
    for number, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    if columns:
        sheet.freeze_panes = "A2"
        _fill(sheet, [[*map(Heading, columns)]])
    return sheet


def _fill(sheet: Any, rows: Iterable[SheetRow]) -> None:
    for row in rows:
        sheet.append([_cell(sheet, item) for item in row])


def _cell(sheet: Any, item: Plain | CellFormula | Heading) -> object:
    match item:
        case CellFormula():
            return f"={item.text}"
        case Heading():
            cell = _text_cell(sheet, item.text)
            cell.font = Font(name="Calibri", size=11, bold=True)
            return cell
        case str():
            return _text_cell(sheet, item) if item else None
        case datetime():
            cell = WriteOnlyCell(sheet, item.replace(tzinfo=None))
            cell.number_format = "yyyy-mm-dd hh:mm:ss.000"
            return cell
    return item


def _text_cell(sheet: Any, text: str) -> Any:
    text = _ESCAPE.sub("_x005F_", printable(text))
    if len(text) > _CELL_CHARACTERS:
        text = text[: _CELL_CHARACTERS - 1] + "…"
    cell = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # it stays text when someone edits the cell
    return cell
