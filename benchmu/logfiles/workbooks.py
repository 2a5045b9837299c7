"""The sheets of an XLSX workbook, with the values that were last calculated."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, time, timedelta
from pathlib import Path
from typing import Any

from benchmu.errors import InputError
from benchmu.logfiles.lines import LINES_PER_REPORT, Line, Progress, WorkbookNumber

_LITERAL = re.compile(r'"[^"]*"|\\.')


@dataclass(frozen=True)
class Sheet:
    path: Path
    title: str
    separator: str = ""

    @property
    def name(self) -> str:
        return f"{self.path}, sheet {self.title}"

    def place(self, line: int) -> str:
        return f"{self.name}, row {line}"

    def lines(self, progress: Progress | None = None) -> Iterator[Line]:
        with _opened(self.path) as workbook:
            sheet = workbook[self.title]
            stated_rows = sheet.max_row or 0
            sheet.reset_dimensions()  # some programs state too few, which would hide rows
            for number, row in enumerate(sheet.iter_rows(), start=1):
                if progress and not number % LINES_PER_REPORT and number <= stated_rows:
                    progress(number / stated_rows)
                yield number, [_text(cell) for cell in row] or [""]


def sheets_of(path: Path) -> list[Sheet]:
    with _opened(path) as workbook:
        return [Sheet(path, sheet.title) for sheet in workbook.worksheets]


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from openpyxl import load_workbook

    # Its warnings are of styles and extensions that it would lose on saving.
    warnings.filterwarnings("ignore", module=r"openpyxl\.")
    try:
        with path.open("rb") as file:
            yield load_workbook(file, read_only=True, data_only=True, keep_links=False)
    except Exception as error:  # openpyxl passes on whatever the ZIP and XML readers raise
        raise InputError(
            f"{path}: it is not an XLSX workbook, or it is damaged. "
            "Open it in a spreadsheet program, and save it as XLSX or CSV."
        ) from error


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if type(value) in (int, float):
        shown = cell.number_format or ""
        if "%" in shown and "%" in _LITERAL.sub("", shown):
            return WorkbookNumber(f"{100 * value:.15g} %")
        return WorkbookNumber(f"{value:.15g}")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return str(value)
