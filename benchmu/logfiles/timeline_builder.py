"""Working out a log's timeline from its columns, its preamble and what the user said."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta, timezone

from benchmu.errors import InputError
from benchmu.logfiles.columns import Column
from benchmu.logfiles.log import Log
from benchmu.logfiles.log_errors import LogError
from benchmu.logfiles.log_settings import DateOrder
from benchmu.logfiles.time_stamps import dates_by_order, split_stamp
from benchmu.logfiles.timeline import (
    DAY,
    Calendar,
    Timeline,
    calendar_count,
    find_date_order,
    midnight,
    time_unit,
)
from benchmu.logfiles.unit_spellings import usual_unit
from benchmu.quantities import SECOND
from benchmu.text import quoted

# Earlier dates are those of a clock that was never set, or of a spreadsheet's bare times.
YEARS = range(1980, 2200)


class TimelineBuilder:
    def __init__(self, log: Log, day: date | None = None, *, dated: bool = True) -> None:
        """`day` is the date that the user states. Unless `dated`, no date need be certain."""
        self._log = log
        self._order, doubt = self._date_order(day)
        if doubt and dated:
            raise LogError(doubt, place=log.name)

    def timeline(self) -> Timeline:
        """Each pass over the rows needs a new timeline."""
        log = self._log
        number, cells = next(log.data_rows(log.times.indices), (0, []))
        if not cells:
            raise InputError(f"{log.name}: it has no rows of readings.")
        try:
            line = self._of_the_calendar(cells)
            if log.times.counted:
                line = self._counted(log.times.counted, cells, line)
            elif interval := log.stated_interval:
                line = self._by_interval(interval, cells, line)
        except InputError as error:
            raise LogError(error, place=log.place(number)) from None
        start = line.start or self._in_preamble(line)
        if start is None or start.year not in YEARS:
            return replace(line, start=None)
        if start.tzinfo is None and log.preamble.zone is not None:
            start = start.replace(tzinfo=timezone(timedelta(seconds=log.preamble.zone)))
        return replace(line, start=start)

    def _by_interval(self, interval: float, cells: list[str], calendar: Timeline) -> Timeline:
        note = f"The times are from the interval that the file states, {interval:g} s."
        if (column := self._log.counter) is None:
            rows, note = itertools.count(), f"{note} A gap in the log cannot be detected."
            return Timeline(
                lambda _: next(rows) * interval, (), 0.0, calendar.start, True, None, (note,)
            )
        count = self._counter(column)
        first = count(cells)
        return Timeline(
            lambda cells: (count(cells) - first) * interval,
            [column.index],
            0.0,
            calendar.start,
            True,
            None,
            (note,),
        )

    def _date_order(self, day: date | None) -> tuple[DateOrder, LogError | None]:
        log, preamble = self._log, self._log.preamble
        if preamble.month_first_date and day is None:
            day = dates_by_order(preamble.month_first_date).get(DateOrder.MDY)
        start = split_stamp(preamble.start)
        days = set(dates_by_order(start.date).values()) if start else set()
        day = day or (days.pop() if len(days) == 1 else None)
        stated = log.options.date_order
        order, doubt = find_date_order(self._dates(), stated, day)
        return (preamble.date_order, None) if doubt and preamble.date_order else (order, doubt)

    def _dates(self) -> Iterator[str]:
        """Each new date of the rows, or else the preamble's."""
        log, last = self._log, ""
        if log.times.date is None:
            if stamp := split_stamp(log.preamble.start):
                yield stamp.date
            return
        index = log.times.date.index
        for _, cells in log.data_rows([index]):
            text = cells[index].lstrip(" '")
            if last and text.startswith(last) and not text[len(last) : len(last) + 1].isdigit():
                continue
            if (stamp := split_stamp(text)) and stamp.date:
                yield (last := stamp.date)

    def _of_the_calendar(self, cells: list[str]) -> Timeline:
        columns = self._log.times
        if not (columns.clock or columns.date):
            return Timeline(None, (), 0.0, None, False, None)
        calendar = Calendar(columns, self._order)
        first, day = calendar.read(cells), calendar.first_day
        start = midnight(day, calendar.first_zone) + timedelta(seconds=first) if day else None
        time_of_day = first if columns.clock else None
        notes = tuple(calendar.notes)
        return Timeline(calendar.read, columns.indices, first, start, False, time_of_day, notes)

    def _counted(self, column: Column, cells: list[str], calendar: Timeline) -> Timeline:
        log = self._log
        count = self._counter(column)
        stated, first = log.options.time_unit, count(cells)
        unit = usual_unit(stated) if stated else time_unit(column)
        if stated and not (unit and unit.converts_to(SECOND)):
            raise LogError(
                f"{quoted(stated)} is not s, ms, min or h.", "time-unit", origin="--time-unit"
            )
        step, notes = float(unit.scale) if unit else 1.0, calendar.notes
        dated = calendar_count(first) if not (stated or log.preamble.in_seconds) else None
        if dated and (dated[0] == step if unit else self._could_be(dated[0], column, first)):
            step, zero = dated
            start = zero + timedelta(seconds=round(first * step, 3))
            start = start.astimezone() if start.tzinfo else start
            time_of_day = (start.replace(tzinfo=None) - midnight(start.date())).total_seconds()
            note = f"The numbers in {quoted(column.heading)} were read as dates, from {start}."

            def since_first(cells: list[str]) -> float:
                return round((count(cells) - first) * step, 3 if step == DAY else 6)

            return Timeline(since_first, [column.index], 0.0, start, False, time_of_day, (note,))
        if unit is None and not log.preamble.in_seconds:
            notes += (f"{quoted(column.heading)} has no unit, and was read as seconds.",)
        return replace(
            calendar,
            read=lambda cells: count(cells) * step,
            indices=[column.index],
            first=first * step,
            elapsed=True,
            notes=notes,
        )

    def _could_be(self, step: float, column: Column, first: float) -> bool:
        """45000, 45001 are seconds; a spreadsheet's dates have fractions of a day."""
        count, rows = self._counter(column), self._log.layout.sample[1:3]
        later = [count(row) for row in rows if len(row) > column.index and row[column.index]]
        return step != DAY or all(each - first < 0.09 for each in later)

    def _counter(self, column: Column) -> Callable[[list[str]], float]:
        values = self._log.counts(column)

        def count(cells: list[str]) -> float:
            value = values.read(cells)
            if type(value) is not float:
                raise InputError(f"{quoted(cells[column.index])} is not a time. Correct it.")
            return value

        return count

    def _in_preamble(self, line: Timeline) -> datetime | None:
        stamp = split_stamp(self._log.preamble.start)
        day = dates_by_order(stamp.date).get(self._order) if stamp and stamp.date else None
        if stamp is None or day is None or abs(line.first) > 1000 * DAY:
            return None
        seconds = stamp.seconds or 0.0
        # Times that begin at zero are a stopwatch's.
        seconds = line.time_of_day or seconds + line.first
        return midnight(day, stamp.zone) + timedelta(seconds=seconds)
