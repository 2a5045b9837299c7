"""The time of each row, and the date of the log."""

from datetime import date

import pytest

from benchmu.errors import InputError
from benchmu.logfiles import Log, LogOptions
from benchmu.logfiles.log_settings import DateOrder
from benchmu.logfiles.timeline_builder import TimelineBuilder
from benchmu_drivers.readings import Status
from support.logs import BENCHLINK, HIOKI, KEITHLEY


@pytest.fixture
def opened(tmp_path):
    def opened(text, **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-16")
        return Log(tmp_path / "log.csv", LogOptions(**options))

    return opened


def timed(log, day=None):
    line = TimelineBuilder(log, day).timeline()
    return [row.t for row in log.rows([], line)], line.start and line.start.isoformat()


def table(heading, *times):
    return f"{heading};U\n" + "".join(f"{time};1\n" for time in times)


@pytest.mark.parametrize(
    ("heading", "first", "second", "step", "start"),
    [
        ("Time (ms)", "250", "750", 0.5, None),
        ("elapsed_min", "0", "1,5", 90, None),
        ("Time", "23:59:58", "00:00:03", 5, None),
        ("Time", "11:59:58 PM", "12:00:03 AM", 5, None),
        ("Time", "12:59:58 PM", "1:00:03 PM", 5, None),
        ("Time", "23:59:58", "24:00:03", 5, None),
        ("Time", "59:58.5", "00:03.5", 5, None),
        ("Time", "09:00", "09:05", 300, None),
        ("When", "2025-02-28T23:59:59", "2025-03-01T00:00:01", 2, "2025-02-28T23:59:59"),
        ("When", "05.02.2025 09:00:00,5", "05.02.2025 09:00:01,0", 0.5, "2025-02-05T09:00:00.5"),
        ("When", "2/12/2025 11:59 PM", "2/13/2025 12:01 AM", 120, "2025-02-12T23:59:00"),
        ("When", "5-Feb-25 09:00", "5-Feb-25 09:01", 60, "2025-02-05T09:00:00"),
        ("When", "Feb 5, 2025 09:00", "Feb 5, 2025 09:01", 60, "2025-02-05T09:00:00"),
        ("When", "3/3/2025 09:00", "3/3/2025 09:01", 60, "2025-03-03T09:00:00"),
        ("When", "2025-10-26 02:59+02:00", "2025-10-26 02:00+01:00", 60, "2025-10-26T02:59:00+02"),
        ("Date;Time", "2025/02/05;23:59:59", ";00:00:01", 2, "2025-02-05T23:59:59"),
        ("Time;ms", "2025/02/05 09:00:00;900", "2025/02/05 09:00:01;100", 0.2, "2025-02-05"),
        ("Time", "45693,375", "45693,375694444", 60, "2025-02-05T09:00:00"),
        ("Time", "45693", "45694", 1, None),
        ("timestamp", "1738756800", "1738756802", 2, "2025-02-0"),
        ("Time;t (s)", "5.2.2025 09:00;0", "5.2.2025 09:00;2", 2, "2025-02-05T09:00:00"),
    ],
)
def test_kinds_of_time(opened, heading, first, second, step, start):
    times, found = timed(opened(table(heading, first, second)))
    assert times == pytest.approx([0, step])
    assert found.startswith(start) if start else found is None


def test_a_date_in_the_preamble(opened):
    log = opened("Start time;2025-02-05;09:00:00\n" + table("t (s)", 30, 31))
    assert timed(log) == ([0, 1], "2025-02-05T09:00:30")


def test_day_and_month_are_never_guessed(opened):
    text = table("Time", "5/2/2025 09:00:00", "5/2/2025 09:00:01")
    with pytest.raises(InputError, match="dmy for 5 February 2025 or mdy for 2 May 2025"):
        timed(opened(text))
    assert timed(opened(text, date_order=DateOrder.MDY))[1] == "2025-05-02T09:00:00"
    assert timed(opened(text), date(2025, 2, 5))[1] == "2025-02-05T09:00:00"


def test_a_second_day_can_be_ambiguous_when_the_first_is_not(opened):
    with pytest.raises(InputError, match="'4/3/2025' is ambiguous"):
        timed(opened(table("Time", "3/3/2025 23:59", "4/3/2025 00:01")), date(2025, 3, 3))


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("2025-10-26 02:59:59", "2025-10-26 02:00:00", "Summer time"),
        ("12:59:59", "01:00:00", "AM and PM"),
        ("100", "0", "restarted"),
        ("2025-02-28 10:00", "10:00:03", "not a date"),
        ("2025-02-28 10:00", "2025-02-30 10:00", "not a date"),
        ("13/2/2025 10:00", "2/14/2025 10:00", "not a date"),
    ],
)
def test_impossible_times_are_refused(opened, first, second, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        timed(opened(table("Time", first, second)))


@pytest.mark.parametrize(
    ("text", "name", "values", "step", "start"),
    [
        (BENCHLINK, "Winding", [71.25, 71.75], 9.8, "2025-02-05T09:00:00.250000"),
        (BENCHLINK, "103", [Status.OVERLOAD, 40.125], 9.8, "2025-02-05T09:00:00.250000"),
        (HIOKI, "CH1_1", [75, 75.2], 5, "2025-02-05T09:00:00"),
        (HIOKI, "shunt", [0.05, Status.OVERLOAD], 5, "2025-02-05T09:00:00"),
        (KEITHLEY, "Reading", [5.0012, 5.0014], 0.5, "2025-02-05T09:00:00.750000"),
    ],
    ids=["benchlink", "benchlink open", "hioki", "hioki full count", "keithley"],
)
def test_makers_layouts(opened, text, name, values, step, start):
    log = opened(text)
    assert [row.values[0] for row in log.rows([log.values(log.column(name))])] == values
    assert timed(log) == ([0, step], start)


@pytest.mark.parametrize(
    ("written", "day"),
    [
        ("15 févr. 2025 09:00:{}", "2025-02-15"),
        ("15 juil. 2025 09:00:{}", "2025-07-15"),
        ("15. März 2025 09:00:{}", "2025-03-15"),
        ("15 de enero de 2025 09:00:{}", "2025-01-15"),
        ("15-ott-2025 09:00:{}", "2025-10-15"),
        ("15.2.2025 9.00.{}", "2025-02-15"),
        ("15.2.2025 klo 9.00.{}", "2025-02-15"),
        ("29/02/2567 09:00:{}", "2024-02-29"),
    ],
)
def test_dates_of_other_countries(opened, written, day):
    log = opened(table("Aika", written.format("00"), written.format("10")))
    assert timed(log) == ([0, 10], f"{day}T09:00:00")
