"""Finding what kind of file a log is, and finding its table."""

import re
from itertools import islice
from pathlib import Path

from benchmu.errors import InputError
from benchmu.logfiles.layout import Layout, filled_width, find_layout
from benchmu.logfiles.lines import HEAD_LINES, LineSource
from benchmu.logfiles.log_errors import LogError
from benchmu.logfiles.log_settings import DecimalMark, LogOptions
from benchmu.logfiles.text_files import (
    ONE_COLUMN,
    SEPARATORS,
    TextFile,
    detect_encoding,
    unreadable,
)
from benchmu.logfiles.unit_spellings import usual_unit
from benchmu.logfiles.workbooks import sheets_of
from benchmu.text import nearest, quoted

_ZIP = b"PK\x03\x04"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook (.xls), or a workbook with a password. "
    "Open it, and save it as XLSX or CSV without a password.",
    b"SQLite format": "a database or a session, not a log. For a session, use benchmu replay.",
    b"%PDF": "a PDF. Export the readings as CSV or XLSX.",
    b"\x1f\x8b": "a compressed file. Unpack it first.",
}
_SPACED = re.compile("[0-9] +[0-9]")  # two columns, or thousands
_DECIMAL_COMMA = re.compile(r" *[-+]?[0-9]+(?:,[0-9]+(?:[eE][-+]?[0-9]+)?)? *")


def open_table(path: Path, options: LogOptions) -> tuple[LineSource, Layout]:
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError(f"{path}: a log is read more than once, so it must be a saved file.")
        with path.open("rb") as file:
            magic = file.read(16)
        if not magic:
            raise InputError(f"{path}: the file is empty. Export the log again.")
        for mark, what in _FOREIGN.items():
            if magic.startswith(mark):
                raise InputError(f"{path}: this is {what}")
        if magic.startswith(_ZIP):
            return _sheet(path, options.sheet)
        if options.sheet:
            raise LogError(
                f"{path}: a text file has no sheets.", "sheet", hint="Leave --sheet out."
            )
        return _text(path, detect_encoding(path, options.encoding), options.decimal)
    except OSError as error:
        raise unreadable(path, error) from None


def _layout(source: LineSource) -> Layout | None:
    layout = find_layout(list(islice(source.lines(), HEAD_LINES)))
    return layout if layout and layout.sample else None


def _sheet(path: Path, title: str | None) -> tuple[LineSource, Layout]:
    sheets = sheets_of(path)
    chosen = [each for each in sheets if title is None or each.title.casefold() == title.casefold()]
    if title is not None and not chosen:
        hint = nearest(title, [each.title for each in sheets])
        raise LogError(f"{path} has no sheet {quoted(title)}. {hint}", "sheet")
    tables = [(sheet, layout) for sheet in chosen if (layout := _layout(sheet))]
    # A cover sheet has a date or a number here and there, but no table.
    tables = [each for each in tables if len(each[1].sample) > 1 and each[1].headings] or tables
    if len(tables) > 1:
        titles = ", ".join(quoted(sheet.title) for sheet, _ in tables)
        raise LogError(
            f"{path} has numbers on the sheets {titles}.",
            "sheet",
            hint="Choose a sheet with --sheet.",
        )
    if not tables:
        raise InputError(
            f"{path}: no rows of numbers were found. Each reading needs a cell of its own, and "
            "formulas must have been calculated: open the workbook and save it."
        )
    return tables[0]


def _text(path: Path, encoding: str, decimal: DecimalMark | None) -> tuple[LineSource, Layout]:
    for separator in SEPARATORS:
        source = TextFile(path, encoding, separator)
        layout = _layout(source)
        if layout is None or 2 * sum(len(row) > 1 for row in layout.sample) < len(layout.sample):
            continue
        # A tab after each comma is only there to align the columns.
        if separator == "\t" and all(row[0].endswith((",", ";")) for row in layout.sample):
            continue
        if separator != "," or not _is_one_column(path, layout, decimal):
            return source, layout
    source = TextFile(path, encoding, ONE_COLUMN)
    layout = _layout(source)
    if layout and not any(_SPACED.search(row[0]) for row in layout.sample):
        return source, layout
    raise InputError(
        f"{path}: no rows of numbers were found in its first {HEAD_LINES} lines. A log is a table "
        "of readings, with commas, semicolons or tabs between its columns, not spaces."
    )


def _is_one_column(path: Path, layout: Layout, decimal: DecimalMark | None) -> bool:
    """Whether rows such as 230,5 are one number each."""
    rows = [row for row in layout.sample if row[0].strip()[-1:].isdigit()]
    if not rows or not all(_DECIMAL_COMMA.fullmatch(",".join(row)) for row in rows):
        return False
    if not layout.headings and layout.preamble and len(layout.preamble[-1]) == 1:
        return True
    width = filled_width(layout.headings)
    unit_apart = width == 2 and layout.headings[1][:1] == " " and usual_unit(layout.headings[1])
    if width > 1 and not unit_apart:
        return False
    if decimal is None and width != 1:
        raise LogError(
            f"{path}: {quoted(','.join(rows[0]))} could be one number or two.",
            "decimal",
            hint="Give --decimal comma for one number, or --decimal point for two numbers.",
        )
    return width == 1 or decimal is DecimalMark.COMMA
