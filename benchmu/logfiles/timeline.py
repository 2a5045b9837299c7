"""The time of each row: elapsed, of the day or of the calendar."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone
from itertools import islice, pairwise

from benchmu.errors import InputError
from benchmu.logfiles.cells import written_number
from benchmu.logfiles.columns import Column, folded
from benchmu.logfiles.layout import Layout
from benchmu.logfiles.log_errors import LogError
from benchmu.logfiles.log_settings import DateOrder
from benchmu.logfiles.time_stamps import TimeStamp, dates_by_order, split_stamp
from benchmu.logfiles.unit_spellings import usual_unit
from benchmu.quantities import SECOND, Unit
from benchmu.text import quoted

DAY = 86400.0
_ELAPSED = re.compile(
    r"(?:(?:rel|relative|run|test|unix|epoch|date) ?)?(?:time|timestamp|time stamp|t|date|epoch)"
    r"|elapsed.*|.* elapsed|zeit|temps|tiempo|tempo|sec|secs|seconds?|minutes|hours|millis"
    r"|x axis|x value|[a-z]+ ?[0-9]+ time"
)
_FRACTION = re.compile("fractional seconds|[mu\u03bc]s|msec|m(?:illi|icro)seconds?")
_SPREADSHEET_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001 (a spreadsheet knows no zone)
_UNIX_ZERO = datetime(1970, 1, 1, tzinfo=UTC)
# The years 2000 to 2100 as spreadsheets and Unix count them, with the seconds in one count.
_COUNTS = (
    (36_526.0, 73_051.0, DAY, _SPREADSHEET_ZERO),
    (9.4e8, 4.1e9, 1.0, _UNIX_ZERO),
    (9.4e11, 4.1e12, 1e-3, _UNIX_ZERO),
)
_NO_STAMP = TimeStamp("", None, None, False, False)
_MOST_DATES = 10_000
_DAY_FIRST = re.compile(r"[0-9]+\.[0-9]+\.[0-9]{4}")
_PLAIN_DATE = re.compile("^[0-9]{4}|[A-Za-z]")


@dataclass(frozen=True)
class TimeColumns:
    """`clock` has times of day, perhaps with dates; `counted` has plain numbers."""

    clock: Column | None = None
    date: Column | None = None
    fraction: Column | None = None
    half: Column | None = None  # AM or PM
    counted: Column | None = None

    @property
    def indices(self) -> list[int]:
        return [column.index for column in vars(self).values() if column]


def time_columns(layout: Layout, columns: Sequence[Column], chosen: Column | None) -> TimeColumns:
    stamps: dict[int, TimeStamp] = {}
    half = None
    for column in columns:
        cells = layout.cells(column.index)[:9]
        found = [stamp for cell in cells if (stamp := split_stamp(cell))]
        if 2 * len(found) > len(cells):
            stamps[column.index] = max(found, key=lambda stamp: stamp.seconds is not None)
        elif cells and {cell.strip().upper() for cell in cells} <= {"AM", "PM"}:
            half = column
    clocks = [columns[i] for i, stamp in stamps.items() if stamp.seconds is not None]
    clock = max(clocks, key=lambda column: bool(stamps[column.index].date), default=None)
    numeric = [c for c in columns if c.index in layout.valued and c.index not in stamps]
    fraction = next((c for c in numeric if clock and _is_fraction(layout, c, clock)), None)
    counted = next((c for c in numeric if c is not fraction and _counts_time(c)), None)
    if chosen:
        clock, counted = (chosen, None) if chosen in clocks else (clock, chosen)
    elif clock and counted:
        # The calendar shows gaps that a count may hide, but a spreadsheet may drop its seconds.
        repeats = any(a == b for a, b in pairwise(layout.cells(clock.index)))
        counted = counted if repeats and not fraction and time_unit(counted) else None
    dates = [columns[i] for i, stamp in stamps.items() if stamp.date]
    day = clock if clock in dates else next(iter(dates), None)
    return TimeColumns(clock, day, fraction, half, counted)


def _is_fraction(layout: Layout, column: Column, clock: Column) -> bool:
    """Of the clock's seconds. "Time (ms)" may as well be elapsed time, and then passes 1000."""
    if _FRACTION.fullmatch(folded(column.heading)):
        return True
    if column.index != clock.index + 1 or not (time_unit(column) and _counts_time(column)):
        return False
    numbers = map(written_number, layout.cells(column.index))
    return all(0 <= n.value(n.marks[0]) * _seconds_in(column) < 1 for n in numbers if n)


def _seconds_in(fraction: Column) -> float:
    return float((time_unit(fraction) or SECOND).scale)


def unread_time(layout: Layout, columns: Sequence[Column], read: TimeColumns) -> Column | None:
    """A column that is headed as the time, in a form that is not understood."""
    named = (each for each in columns if each.index not in read.indices and _counts_time(each))
    return next((each for each in named if layout.cells(each.index)), None)


def _counts_time(column: Column) -> bool:
    name = folded(column.stem)
    if time_unit(column):
        return bool(_ELAPSED.fullmatch(name)) or name in ("", "s", "ms", "x", "source")
    # T alone is more often a temperature.
    return column.stem != "T" and not column.unit and bool(_ELAPSED.fullmatch(name))


def time_unit(column: Column) -> Unit | None:
    unit = usual_unit(column.unit or column.heading)
    return unit if unit and unit.converts_to(SECOND) else None


def find_date_order(
    dates: Iterable[str], stated: DateOrder | None, known_day: date | None
) -> tuple[DateOrder, LogError | None]:
    """The order of day and month, and an error to raise if the dates leave it open."""
    orders = [stated] if stated else list(DateOrder)
    seen: list[tuple[str, dict[DateOrder, date]]] = []
    for text in islice(dates, _MOST_DATES):
        readings = dates_by_order(text)
        possible = [order for order in orders if order in readings]
        if not seen and (agreeing := [o for o in possible if readings[o] == known_day]):
            possible = agreeing
        if not possible:
            break  # refused when its row is read, with the line
        orders = possible
        seen.append((text, readings))
        if len(orders) == 1 or _PLAIN_DATE.search(text):
            return orders[0], None
    for text, readings in seen:
        if len({readings[order] for order in orders}) > 1:
            choices = " or ".join(f"{o} for {readings[o].day} {readings[o]:%B %Y}" for o in orders)
            briefest = min(orders, key=lambda o: abs(seen[-1][1][o] - seen[0][1][o]))
            # With points and a whole year the day comes first, unless the rows show otherwise.
            if briefest is DateOrder.DMY and _DAY_FIRST.fullmatch(text):
                break
            return briefest, LogError(
                f"the date {quoted(text)} is ambiguous.",
                "date-order",
                hint=f"Give --date-order {choices}.",
            )
    return orders[0], None


class Calendar:
    """Reads the stamps of successive rows as seconds from the first day's midnight."""

    def __init__(self, columns: TimeColumns, order: DateOrder) -> None:
        self.first_day: date | None = None
        self.first_zone: float | None = None
        self.notes: list[str] = []
        self._columns = columns
        self._order = order
        self._date = ""
        self._midnight = 0.0
        self._last: float | None = None
        self._in_minutes: bool | None = None

    def read(self, cells: list[str]) -> float:
        columns = self._columns
        column = columns.clock or columns.date
        assert column is not None
        text = cells[column.index]
        stamp = split_stamp(f"{text} {cells[columns.half.index]}" if columns.half else text)
        if stamp is None or (stamp.seconds is None and column is not columns.date):
            raise InputError(f"{quoted(text)} is not a time. Write it as in 14:30:05.")
        day = stamp.date
        if columns.date and not day and (text := cells[columns.date.index].strip()):
            day = text if text == self._date else (split_stamp(text) or stamp).date or text
        seconds, turn = stamp.seconds or 0.0, DAY
        if stamp.short and self._counts_minutes(column, stamp):
            seconds, turn = seconds / 60, 3600.0
        if columns.fraction:
            seconds += _fraction(columns.fraction, cells)
        if stamp.zone is not None:
            self.first_zone = stamp.zone if self.first_zone is None else self.first_zone
            seconds -= stamp.zone - self.first_zone
        if day and day != self._date:
            self._begin_day(day)
        elif not day and self._last and turn / 2 < self._last - self._midnight - seconds < turn:
            self._midnight += turn
        self._last = self._midnight + seconds
        return self._last

    def _begin_day(self, text: str) -> None:
        day = (
            dates_by_order(text).get(self._order) if (split_stamp(text) or _NO_STAMP).date else None
        )
        if day is None:
            raise LogError(
                f"{quoted(text)} is not a date, or it is not in the order of the other dates "
                f"({self._order}). Correct it.",
                "date-order",
                hint="If that order is wrong, give --date-order.",
            )
        self.first_day = self.first_day or day
        self._date, self._midnight = text, (day - self.first_day).days * DAY

    def _counts_minutes(self, column: Column, stamp: TimeStamp) -> bool:
        if self._in_minutes is None:
            says = re.search(r"(?i)(?<![h:])m(?:m|in):s", column.heading + column.unit)
            self._in_minutes = stamp.fractional or bool(says)
            meaning = "minutes and seconds" if self._in_minutes else "hours and minutes"
            self.notes.append(f"The times in {quoted(column.heading)} were read as {meaning}.")
        return self._in_minutes


def _fraction(column: Column, cells: list[str]) -> float:
    text = cells[column.index]
    try:
        seconds = float(text.replace(",", ".")) * _seconds_in(column)
    except ValueError:
        seconds = -1.0
    if not 0 <= seconds < 1:
        raise LogError(
            f"{quoted(text)} under {quoted(column.heading)} is not a fraction of a second.",
            "time-column",
            hint="Correct it, or name the column of elapsed time with --time-column.",
        )
    return seconds


def midnight(day: date, zone: float | None = None) -> datetime:
    return datetime.combine(
        day, time(), None if zone is None else timezone(timedelta(seconds=zone))
    )


def calendar_count(first: float) -> tuple[float, datetime] | None:
    """The seconds in one count and the moment of count zero, if `first` is a date."""
    return next(((step, zero) for low, high, step, zero in _COUNTS if low < first < high), None)


@dataclass(frozen=True)
class Timeline:
    """`read` gives a row's seconds on the log's own axis, of which `first` is the first row's.

    `start` is the moment of the first row; without a zone, in the laboratory's time.
    """

    read: Callable[[list[str]], float] | None
    indices: Sequence[int]
    first: float
    start: datetime | None
    elapsed: bool  # the axis is a count that the user sees in the log
    time_of_day: float | None  # of the first row
    notes: tuple[str, ...] = ()
