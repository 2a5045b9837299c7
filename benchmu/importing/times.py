"""The times of an imported log: its rows' own, its date, and the moments that a user names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import count

from benchmu.config.laboratory import today
from benchmu.errors import InputError
from benchmu.logfiles import (
    DAY,
    YEARS,
    ColumnReader,
    Log,
    LogError,
    LogRow,
    Progress,
    RowRemarks,
    Timeline,
    TimelineBuilder,
    dates_by_order,
    midnight,
    split_stamp,
    unread_time,
)
from benchmu.quantities import parse_quantity
from benchmu.text import quoted

_NOMINAL_INTERVAL_S = 1.0
_LONGEST_S = 3650 * DAY
_LIKE_A_DATE = re.compile(r"\b\d\d?\D+20\d\d\b|(?<!\d)20\d\d\D+\d\d?\D+\d")
_GIVE_INTERVAL = "Give the time between rows with --interval."
_ISO_DATE = re.compile(r"\d{4}-")


class LogTimes:
    """A session's `t` is seconds from the log's first row."""

    def __init__(self, log: Log, day: date | None, interval: str | None) -> None:
        self._log = log
        self._timing = TimelineBuilder(log, day)
        self._own = own = self._timing.timeline()
        self.notes = list(own.notes)
        self._interval = _parse_interval(interval) if interval else None
        self.timed = bool(
            self._interval or log.times.clock or log.times.counted or log.stated_interval
        )
        if self._interval:
            self.notes.append(
                f"The rows were stated to be {self._interval:g} s apart, so a gap in the log "
                "cannot be detected."
            )
        elif not self.timed:
            _refuse_unread_time(log)
            self.notes.append("The log has no times of day, so a gap in it cannot be detected.")
            if not own.read:
                self.notes.append("The session's seconds only count the rows, and are not times.")
            self._interval = None if own.read else _NOMINAL_INTERVAL_S
        self.start = self._start(day)
        self.date_known = bool(own.start or day)
        self.time_known = own.time_of_day is not None

    def rows(
        self,
        readers: Sequence[ColumnReader],
        remarks: RowRemarks | None = None,
        progress: Progress | None = None,
    ) -> Iterator[LogRow]:
        return self._log.rows(readers, self._timeline(), remarks, progress)

    def check_length(self, seconds: float) -> None:
        if seconds > _LONGEST_S:
            raise LogError(
                f"{self._log.name}: its times span more than ten years. Check the times.",
                "time-column",
                "time-unit",
                hint="Check also --time-column and --time-unit.",
            )

    def moment(self, text: str) -> float:
        """From "10 min", "14:30:05" or "2025-03-31 14:30"."""
        if not self.timed:
            raise LogError("the log has no times.", "interval", hint=_GIVE_INTERVAL)
        own, stamp = self._own, split_stamp(text)
        if stamp is None:
            return parse_quantity(text).to("s") - (own.first if own.elapsed else 0.0)
        start = self.start.replace(tzinfo=None)
        if stamp.date:
            days = dates_by_order(stamp.date) if _ISO_DATE.match(stamp.date) else {}
            if not (days and own.start):
                raise InputError("a date needs a log with dates, and is written as 2025-03-31.")
            day = midnight(next(iter(days.values())))
            return (day - start).total_seconds() + (stamp.seconds or 0.0)
        if own.time_of_day is None:
            raise InputError('the log has no times of day. Write a time such as "10 min".')
        seconds = round((stamp.seconds or 0.0) - own.time_of_day, 6)
        # A little before the first row is the same day; long before it is after midnight.
        return seconds + DAY if seconds < -DAY / 24 else seconds

    def in_words(self, t: float) -> str:
        """As `moment` would take it."""
        own = self._own
        if own.time_of_day is None:
            return f"{t + (own.first if own.elapsed else 0.0):.10g} s"
        clock = self.start + timedelta(seconds=round(t, 3))
        day = f"{clock.date()} " if own.start and clock.date() != self.start.date() else ""
        return f"{day}{clock:%H:%M:%S.%f}".rstrip("0").rstrip(".")

    def _timeline(self) -> Timeline:
        if (interval := self._interval) is None:
            return self._timing.timeline()
        rows = count()
        return replace(self._own, read=lambda _: next(rows) * interval, indices=(), first=0.0)

    def _start(self, day: date | None) -> datetime:
        """An overdue calibration must not become valid through a date that is too early."""
        own, name = self._own.start, self._log.name
        if day and day.year not in YEARS:
            raise LogError("the year is not plausible.", "date", origin=f"--date {day}")
        if own and day and day < own.date():
            raise LogError(
                f"{name} is dated {own.date()}, which is later than {day}.", "date", origin="--date"
            )
        if own and day in (None, own.date()):
            return own
        if day is None:
            day = today()
            self.notes.append(
                f"The log {self._undated()}, so the day of the import, {day}, is used as its date, "
                "also for the calibration check. Give the real date with --date."
            )
        else:
            dated = f"is dated {own.date()}" if own else self._undated()
            self.notes.append(f"The log {dated}; its date was stated to be {day}.")
        return midnight(day) + timedelta(seconds=self._own.time_of_day or 0.0)

    def _undated(self) -> str:
        log = self._log
        readings = {column.index for column in log.numeric_columns}
        for column in log.columns:
            cell = "".join(log.layout.cells(column.index)[:1]).strip()
            looks = column.index not in (*readings, *log.times.indices) and _LIKE_A_DATE.search(
                cell
            )
            if looks or (log.times.date and log.times.date.index == column.index):
                where = f"{quoted(column.heading)}, such as {quoted(cell)}"
                return f"has dates that cannot be read or are not plausible (in {where})"
        return "has no date"


def _refuse_unread_time(log: Log) -> None:
    """Ignoring the column would hide the gaps and the date that it shows."""
    if column := unread_time(log.layout, log.columns, log.times):
        raise LogError(
            f"{log.name}: the times in {quoted(column.heading)}, such as "
            f"{quoted(log.layout.cells(column.index)[0])}, cannot be read. Write them as "
            "2025-03-31 14:30:05 or as seconds.",
            "interval",
            hint="You can also give the time between rows with --interval.",
        )


def _parse_interval(text: str) -> float:
    try:
        seconds = parse_quantity(text).to("s")
    except InputError as error:
        raise LogError(error, "interval", origin="--interval") from None
    if not 0 < seconds <= _LONGEST_S:
        raise LogError(
            f"{quoted(text)} must be more than zero, and less than ten years.",
            "interval",
            origin="--interval",
        )
    return seconds
