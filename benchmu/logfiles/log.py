"""A log file: its columns, and its rows one at a time."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from benchmu.errors import InputError
from benchmu.logfiles.cells import Cell, DecimalMarkFinder, proven_marks, written_number
from benchmu.logfiles.column_reader import ColumnReader
from benchmu.logfiles.columns import (
    GARBLED,
    Column,
    column_hint,
    columns_of,
    find_column,
    folded,
    single_column,
)
from benchmu.logfiles.file_types import open_table
from benchmu.logfiles.irregular_rows import RowRemarks
from benchmu.logfiles.lines import Line, Progress
from benchmu.logfiles.log_errors import LogError, code_page_error
from benchmu.logfiles.log_settings import DecimalMark, LogOptions
from benchmu.logfiles.status_columns import Flag, flags_of, is_flag
from benchmu.logfiles.table_body import TableBody
from benchmu.logfiles.time_stamps import split_stamp
from benchmu.logfiles.timeline import Timeline, time_columns, unread_time
from benchmu.logfiles.unit_spellings import usual_unit
from benchmu.logfiles.vendors import read_preamble, with_preamble
from benchmu.quantities import Unit
from benchmu.text import quoted
from benchmu_drivers.readings import Status

_COUNTER = re.compile(
    r"(?:scan|index|sample|record|row|point|store) ?(?:no|nr|number)?|no|nr|number|id|番号"
)
_WHOLE = re.compile(r"[ '+]*[0-9][0-9 ]*(?:[.,]0*)?\s*")
_NO_READINGS = re.compile(
    "alarm.*|alm .*|serial (?:no|number)|x value|events?|message count|etime.*"
)
_MARKS = {None: "", DecimalMark.POINT: ".", DecimalMark.COMMA: ","}
_ROWS_FOR_THE_MARK = 100


class LogRow(NamedTuple):
    """`t` is seconds from the first row, and 0 where no time was asked for."""

    line: int
    t: float
    values: list[Cell]
    cells: list[str]


class Log:
    """Opening reads only the head of the file. Everything raises InputError."""

    def __init__(self, path: Path, options: LogOptions | None = None) -> None:
        self.path = path
        self.options = options = options or LogOptions()
        self._source, self.layout = open_table(path, options)
        self.name = self._source.name
        self.columns = columns_of(self.layout)
        try:
            self.preamble = read_preamble(self.layout, self.columns)
        except InputError as error:
            raise LogError(error, place=self.name) from None
        self.counter = self._counter()
        self.times = time_columns(self.layout, self.columns, None)
        chosen = self.column(options.time_column) if options.time_column else self._time_axis()
        if chosen:
            self.times = time_columns(self.layout, self.columns, chosen)
        self.columns = with_preamble(self.layout, self.columns, self.numeric_columns)
        self._key = self.times.counted or self.times.clock or self.counter

    def place(self, line: int) -> str:
        return self._source.place(line)

    @property
    def numeric_columns(self) -> list[Column]:
        """Those with readings: not a time, a counter or an alarm flag."""
        others = {*self.times.indices, *(c.index for c in [self.counter] if c)}
        return [
            column
            for column in self.columns
            if column.index not in others
            and not (is_flag(column) or _NO_READINGS.fullmatch(folded(column.heading)))
            and any(map(written_number, cells := self.layout.cells(column.index)))
            and not split_stamp(cells[0])
        ]

    @property
    def stated_interval(self) -> float | None:
        """Only where the rows have no times of their own, readable or not."""
        times = self.times
        own = times.clock or times.counted or unread_time(self.layout, self.columns, times)
        return None if own else self.preamble.interval

    def extremes_of(self, column: Column) -> list[Column]:
        """The columns with its highest and lowest value between one row and the next."""
        return [each for each in self.numeric_columns if each.is_extreme_of(column)]

    def find(self, name: str) -> Column | None:
        others = {c.index for c in self.columns} - {c.index for c in self.numeric_columns}
        try:
            return find_column(self.columns, name, others)
        except InputError as error:
            raise LogError(error, place=self.name) from None

    def column(self, name: str | None) -> Column:
        """With no name, the only column of readings."""
        readings = self.numeric_columns
        if name is None and (only := single_column(readings)):
            return only
        if name is None:
            raise self.column_error(f"{self.name}: name the column to read.", "")
        if (column := self.find(name)) is None:
            raise self.column_error(f"{self.name} has no column {quoted(name)}.", name)
        return column

    def column_error(self, problem: str, name: str) -> InputError:
        """Adds to `problem` which columns the user may have meant by `name`."""
        line = self.layout.heading_line
        where = f"The headings are on line {line}." if line else "It has no headings."
        problem = f"{problem} {where} {column_hint(self.numeric_columns or self.columns, name)}"
        garbled = any(GARBLED.search(column.heading) for column in self.columns)
        return code_page_error(problem) if garbled else InputError(problem)

    def values(self, column: Column, unit: Unit | None = None) -> ColumnReader:
        """A reader of the column. One that states no unit is taken to be in `unit`."""
        flags = flags_of(column, self.columns, self.numeric_columns)
        # An interval that was out of range at one end has no good value at the other.
        for other in self.extremes_of(column):
            flags.append((other.index, partial(_fault_marker, self._reader(other, None, []))))
        return self._reader(column, unit, flags)

    def counts(self, column: Column) -> ColumnReader:
        """A reader of times or counts, among which 99999 is a number like any other."""
        sample = self.layout.cells(column.index)
        plain = column if usual_unit(column.unit) else replace(column, unit="")
        return ColumnReader(plain, self._marks(sample), sample, None)

    def _reader(self, column: Column, unit: Unit | None, flags: Sequence[Flag]) -> ColumnReader:
        sample = self.layout.cells(column.index)
        try:
            certain = _with_certain_unit(column, unit) if unit else column
            return ColumnReader(
                certain, self._marks(sample), sample, unit, self.preamble.markers, flags
            )
        except InputError as error:
            raise LogError(error, place=f"{self.name}, column {quoted(column.heading)}") from None

    def _marks(self, sample: list[str]) -> DecimalMarkFinder:
        stated = _MARKS[self.options.decimal]
        return DecimalMarkFinder(sample, self._marks_in_file, self._source.separator, stated)

    def data_rows(
        self,
        needed: Sequence[int],
        remarks: RowRemarks | None = None,
        progress: Progress | None = None,
    ) -> Iterator[Line]:
        remarks = remarks or RowRemarks()
        readings = self.numeric_columns
        body = TableBody(
            self._source, self.layout, self.columns, self._key, needed, remarks, readings
        )
        return body.rows(progress)

    def rows(
        self,
        readers: Sequence[ColumnReader],
        timeline: Timeline | None = None,
        remarks: RowRemarks | None = None,
        progress: Progress | None = None,
    ) -> Iterator[LogRow]:
        needed = [reader.column.index for reader in readers]
        needed += [i for reader in readers if (i := reader.column.unit_column) is not None]
        needed += timeline.indices if timeline else ()
        read_time, first = (timeline.read, timeline.first) if timeline else (None, 0.0)
        digits = 12 if timeline and timeline.elapsed else 9
        t = last = 0.0
        for line, cells in self.data_rows(needed, remarks, progress):
            values: list[Cell] = []
            try:
                for reader in readers:
                    values.append(reader.read(cells))
                if read_time:
                    t = round(read_time(cells) - first, digits)
                    if t < last:
                        raise _going_back(last - t)
                    last = t
            except InputError as error:
                column = [f", column {quoted(r.column.heading)}" for r in readers[len(values) :]]
                raise LogError(error, place=self.place(line) + "".join(column[:1])) from None
            yield LogRow(line, t, values, cells)

    @cached_property
    def _marks_in_file(self) -> set[str]:
        rows = self.layout.sample[:_ROWS_FOR_THE_MARK]
        return proven_marks(cell for row in rows for cell in row)

    def _counter(self) -> Column | None:
        for column in self.columns:
            named = column.heading == "#" or _COUNTER.fullmatch(folded(column.heading))
            # A meter's "Sample" is its reading.
            cells = self.layout.cells(column.index)[:9]
            counts = 2 * sum(bool(_WHOLE.fullmatch(cell)) for cell in cells) > len(cells)
            if (named or column.unit == "Sequence") and counts:
                return column
        return None

    def _time_axis(self) -> Column | None:
        """An oscilloscope heads no column, but its settings show that the first is the time."""
        layout, interval = self.layout, self.preamble.interval
        if layout.headings or self.times.indices or len(layout.valued) < 2:
            return None
        column = self.columns[min(layout.valued)]
        numbers = [
            n.value(n.marks[0]) for n in map(written_number, layout.cells(column.index)) if n
        ]
        steps = [late - early for early, late in pairwise(numbers)]
        if not steps or not 0 < max(steps) < 1.5 * min(steps):
            return None
        fits = interval and abs(sum(steps) / len(steps) / interval - 1) < 0.01
        # Where the first cell is blank, the settings alone give the time.
        stated = self.preamble.in_seconds and column.index != 1 and set(steps) != {1}
        return replace(column, unit="s") if fits or stated else None


def _fault_marker(values: ColumnReader, text: str) -> Status | None:
    cell = values.stated(text)
    return cell if cell is Status.OVERLOAD or cell is Status.OPEN else None


def _with_certain_unit(column: Column, wanted: Unit) -> Column:
    """The last word of "Phase A" or "U_min" is no unit, and that of "Probe F" may not be."""
    unit = usual_unit(column.unit)
    if not (column.unit and column.sure and unit) and GARBLED.search(column.heading + column.unit):
        raise code_page_error("letters that may be its unit cannot be read.")
    if column.sure or unit is None:
        return column
    if unit.dimension != wanted.dimension:
        word = len(column.unit) == 1 or unit.symbol in ("min", "s", "h")
        return replace(column, unit="") if word and unit.symbol not in ("V", "W", "Ω") else column
    if column.unit.upper() in ("F", "K") and "temp" not in column.stem.lower():
        raise InputError(f"its last letter may or may not be the unit {unit}.")
    return column


def _going_back(seconds: float) -> LogError:
    cause = "The clock was set back, the log was restarted, or the newest row comes first"
    if 2700 < seconds <= 3600:
        cause = "Summer time may have ended"
    elif 11 * 3600 < seconds <= 12 * 3600:
        cause = "AM and PM may be missing"
    return LogError(
        f"the time goes back by {seconds:g} s. {cause}. Correct the times, or split the file here.",
        "time-column",
        hint="If the log has a column of elapsed time, name it with --time-column.",
    )
