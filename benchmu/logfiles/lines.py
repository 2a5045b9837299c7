"""Rows of cells, whatever kind of file they come from."""

from collections.abc import Callable, Iterator
from typing import Protocol

# A row's number as an editor or a spreadsheet shows it, and its cells.
Line = tuple[int, list[str]]
# Told the fraction done, now and then.
Progress = Callable[[float], None]

HEAD_LINES = 2000
LINES_PER_REPORT = 8192


class WorkbookNumber(str):
    """A number that a workbook holds as one, so that its point is a decimal point."""


class UnendedLine(list[str]):
    """The cells of a last line that has no line end, and so may have been cut."""


class LineSource(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def separator(self) -> str: ...

    def lines(self, progress: Progress | None = None) -> Iterator[Line]: ...

    def place(self, line: int) -> str: ...
