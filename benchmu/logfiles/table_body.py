"""Separating a table's rows of data from its blank rows, notes, summaries and footer."""

from collections.abc import Iterator, Sequence

from benchmu.errors import InputError
from benchmu.logfiles.cells import CellKind, kind_of, marker_status, may_be_cut
from benchmu.logfiles.columns import Column, folded
from benchmu.logfiles.irregular_rows import RowRemarks
from benchmu.logfiles.layout import Layout, filled_width, is_summary, is_surely_summary
from benchmu.logfiles.lines import Line, LineSource, Progress, UnendedLine
from benchmu.logfiles.status_columns import is_flag
from benchmu.text import quoted

_FIGURES = frozenset("0123456789+-.,")
_OF_EACH_BLOCK = ("Samples", "Date", "Time", "X0")
_CHANNEL_HEADINGS = ("channel", "chan", "ch", "sensor", "sensor id", "probe", "kanal")


class TableBody:
    """One pass over the rows of data. Every other row is noted in `remarks`, or refused."""

    def __init__(
        self,
        source: LineSource,
        layout: Layout,
        columns: Sequence[Column],
        key: Column | None,
        needed: Sequence[int],
        remarks: RowRemarks,
        readings: Sequence[Column] = (),
    ) -> None:
        """`key` is the time or the counter, which every row of data has."""
        self._source = source
        self._layout = layout
        self._width = len(columns)
        self._key = key
        self._needed = needed
        self._remarks = remarks
        self._known = {_trimmed(row) for row in (layout.headings, layout.units, layout.above)}
        # LabVIEW writes its settings again before each block of rows, some with new values.
        in_blocks = any("End_of_Header" in row[0] for row in layout.preamble)
        self._settings = _OF_EACH_BLOCK if in_blocks else ()
        if self._settings:
            self._known |= set(map(_trimmed, layout.preamble))
        self._readings = [column.index for column in readings]
        self._names = {column.heading for column in readings if column.index in needed}
        self._events = [
            column.index
            for column in columns
            if key and column.index not in (*layout.valued, *self._readings) and not is_flag(column)
            if 2 * len(layout.cells(column.index)) < len(layout.sample)
        ]
        self._new_headings = False
        # A table with a row for each channel would read as one channel.
        self._steady = [
            (column, cells[0].strip())
            for column in columns
            if folded(column.heading) in _CHANNEL_HEADINGS
            and column.index not in needed
            and (cells := layout.cells(column.index))
            and not any("." in cell or "," in cell for cell in cells)
        ]
        first = layout.sample[0]
        self._labels = [
            index
            for index in range(self._width)
            if index not in layout.valued and not (index < len(first) and is_summary(first[index]))
        ]
        self._ended: InputError | None = None  # to raise if the table goes on after its end

    def rows(self, progress: Progress | None) -> Iterator[Line]:
        """Each row has a cell for every column."""
        width, skipped = self._width, self._layout.last_heading_line
        key = self._key.index if self._key else None
        valued = [index for index in self._layout.valued if index < width]
        before: list[str] = []
        for number, cells in self._source.lines(progress):
            if number <= skipped:
                continue
            plain = type(cells) is list and (
                len(cells) == width or (len(cells) > width and not any(cells[width:]))
            )
            if self._settings and cells[0][:1].isalpha():
                plain = False
            if self._new_headings and self._is_of_another_table(number, cells, before):
                continue
            if plain and key is not None:
                plain = cells[key].lstrip(" '-+")[:1].isdigit()
            elif plain:
                plain = all(cells[index].lstrip()[:1] in _FIGURES for index in valued)
            if not plain:
                if not self._is_data(number, cells, before):
                    self._look_at(cells, before)
                    continue
                cells = cells + [""] * (width - len(cells))
            if self._labels and self._is_labelled_summary(number, cells):
                self._remarks.keep(cells)
                continue
            if self._events and self._is_event(cells):
                self._remarks.note("Skipped, because it is an event without readings", number)
                continue
            if self._ended:
                raise self._ended
            for column, first in self._steady:
                if cells[column.index].strip() not in (first, ""):
                    raise self._error(
                        number,
                        f"{quoted(column.heading)} changes from {quoted(first)} to "
                        f"{quoted(cells[column.index])}, so one column contains several channels. "
                        "Export the log with a column for each channel.",
                    )
            before = cells
            yield number, cells

    def _look_at(self, cells: list[str], before: list[str]) -> None:
        """A row that was left out may be of a footer, or head another table."""
        words = [cell.strip() for cell in cells if cell.strip()]
        if words:
            self._remarks.keep(cells)
        if before and len(words) > 1 and all(kind_of(word) is CellKind.TEXT for word in words):
            # One that has our columns goes on with their readings, and cannot be left out.
            self._new_headings = self._names.isdisjoint(words)

    def _is_of_another_table(self, number: int, cells: list[str], before: list[str]) -> bool:
        words = [cell.strip() for cell in cells if cell.strip()]
        if not words:
            return False
        kinds = [kind_of(cell) for cell in cells]
        unlike = filled_width(cells) != filled_width(before) and any(
            index < len(cells) and kinds[index] is CellKind.TEXT for index in self._layout.valued
        )
        if not (unlike and CellKind.NUMBER in kinds and self._names.isdisjoint(words[:1])):
            return False
        self._remarks.keep(cells)
        self._remarks.note("Left out, because it belongs to another table", number)
        return True

    def _is_event(self, cells: list[str]) -> bool:
        if any(cells[index].strip() for index in self._readings):
            return False
        notes = [cells[index] for index in self._events if cells[index].strip()]
        return bool(notes and self._readings) and not any(map(marker_status, notes))

    def _is_labelled_summary(self, number: int, cells: list[str]) -> bool:
        """In a column of labels "Max" may be a setting, whose reading must not be lost."""
        for index in {self._labels[0], self._labels[-1]}:
            label = cells[index]
            if len(label) < 3 or not is_summary(label):
                continue
            if self._ended or is_surely_summary(label):
                self._ended = self._ended or self._error(
                    number,
                    f"{quoted(label)} marks a summary, but readings follow it. Delete the row, or "
                    "change its label if it is a reading.",
                )
                self._remarks.note("Left out, because it is a summary", number)
                return True
            self._remarks.note("Labelled like a summary, but counted as a reading", number)
        return False

    def _is_data(self, number: int, cells: list[str], before: list[str]) -> bool:
        filled = filled_width(cells)
        if not filled:
            return self._left_out("Skipped, because it is blank", number)
        if _trimmed(cells) in self._known or cells[0] in self._settings:
            return self._left_out("Skipped, because it repeats the headings", number)
        kinds = [kind_of(cell) for cell in cells] + [CellKind.BLANK] * (self._width - len(cells))
        if type(cells) is UnendedLine and self._is_cut(number, cells, kinds, before):
            return self._left_out("Left out, because it is incomplete", number)
        if not (
            self._keyed(number, cells, kinds) if self._key else self._bare(number, cells, kinds)
        ):
            return False
        if filled > self._width and any(k is CellKind.NUMBER for k in kinds[self._width :]):
            raise self._error(
                number,
                f"it has {filled} cells under {self._width} headings. Give every column a "
                "heading. If the numbers have decimal commas, save the file with a semicolon as "
                "the separator.",
            )
        if self._source.separator and len(cells) <= max(self._layout.valued):
            self._remarks.note(
                "Some cells are missing, and they were assumed to be the last cells", number
            )
        return True

    def _keyed(self, number: int, cells: list[str], kinds: list[CellKind]) -> bool:
        assert self._key is not None
        key = self._key.index
        if kinds[key] in (CellKind.NUMBER, CellKind.TIME):
            return True
        if any(is_summary(cell) for cell in cells):
            return self._left_out("Left out, because it is a summary", number)
        others = [kinds[i] for i in self._needed if i != key and kinds[i] is not CellKind.BLANK]
        if not others and key not in self._needed:
            return self._left_out("Skipped, because it is text without readings", number)
        error = self._error(
            number,
            f"{quoted(', '.join(cells).strip(', '))} has no {quoted(self._key.heading)} that can "
            "be read. Complete the row, or delete it if it is not a reading.",
        )
        worded = kinds[key] is CellKind.TEXT and not any(c.isdigit() for c in cells[key])
        if not worded and (CellKind.NUMBER in others or CellKind.MARKER in others):
            raise error
        if others:
            self._ended = self._ended or error
        return self._left_out("Left out, because it is text and not a row of readings", number)

    def _bare(self, number: int, cells: list[str], kinds: list[CellKind]) -> bool:
        """With neither time nor counter, only its words show that a row is not data."""
        texts = [i for i, kind in enumerate(kinds) if kind is CellKind.TEXT]
        summaries = [i for i in texts if i in self._layout.valued and is_summary(cells[i])]
        if not summaries and any(
            k in (CellKind.NUMBER, CellKind.MARKER, CellKind.TIME) for k in kinds
        ):
            return True
        own = [cells[i] for i in self._needed if kinds[i] is not CellKind.BLANK]
        if not own:
            return self._left_out("Skipped, because it is text without readings", number)
        error = self._error(
            number,
            f"{quoted(', '.join(cells).strip(', '))} may not be a row of readings. "
            "Correct it or delete it.",
        )
        if not summaries and any(c.isdigit() for cell in own for c in cell):
            raise error
        self._ended = self._ended or error
        what = "a summary" if summaries else "text and not a row of readings"
        return self._left_out(f"Left out, because it is {what}", number)

    def _is_cut(
        self, number: int, cells: list[str], kinds: list[CellKind], before: list[str]
    ) -> bool:
        last = len(cells) - 1
        if not before or kinds[0] is CellKind.TEXT or all(i < last for i in self._needed):
            return False
        if any(i > last and before[i].strip() for i in self._layout.valued if i < len(before)):
            return True
        if last in self._needed and may_be_cut(cells[last], before[last]):
            raise self._error(
                number,
                f"the file ends in {quoted(cells[last])}, which looks incomplete. "
                "If it is incomplete, delete the line. If it is complete, press Enter after it.",
            )
        return False

    def _left_out(self, why: str, number: int) -> bool:
        self._remarks.note(why, number)
        return False

    def _error(self, number: int, message: str) -> InputError:
        return InputError(f"{self._source.place(number)}: {message}")


def _trimmed(cells: list[str]) -> tuple[str, ...]:
    return tuple(cell.strip(" \ufeff") for cell in cells[: filled_width(cells)])
