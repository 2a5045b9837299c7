"""What a file says about itself: units, names, markers, flags, times and its instrument."""

import pytest

from benchmu.errors import InputError
from benchmu.logfiles import Log, LogOptions
from benchmu.logfiles.irregular_rows import RowRemarks
from benchmu.logfiles.log_settings import DateOrder
from benchmu.logfiles.timeline_builder import TimelineBuilder
from benchmu.quantities.units import parse_unit
from benchmu_drivers.readings import Status
from support.logs import YOKOGAWA
from support.reasons import names

OVER = Status.OVERLOAD


@pytest.fixture
def opened(tmp_path):
    def opened(text, **options):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return Log(tmp_path / "log.csv", LogOptions(**options))

    return opened


def read(log, name, unit, remarks=None):
    values = log.values(log.column(name), parse_unit(unit))
    return [row.values[0] for row in log.rows([values], None, remarks)]


def timed(log):
    line = TimelineBuilder(log).timeline()
    return [row.t for row in log.rows([], line)], line.start and line.start.isoformat()


@pytest.mark.parametrize(
    "head",
    [
        "Unit,A\nt,Touch",
        "# Units: A\nt,Touch",
        "Touch unit,A\nt,Touch",
        "s,A\nt,Touch",
        "Vendor,GRAPHTEC\nTempUnit,C\nCH,Signal name,Range,Span,,Unit\nCH2,Other,1V,1,-1,V\n"
        "CH7,Touch,1mV,1,-1,A\nData\nt,CH7",
        "CH,Signal name,Range,Span,,\nCH7,Touch,1mV,1,-1,A\nt,CH7",
        '"Ch","Mode","Range","Comment"\n"CH-7","Voltage","1V","Touch"\n"Time","CH-7[A]"',
        "Y_Unit_Label,Amps,\n***End_of_Header***,\nX_Value,Touch,Comment",
        "Ch,0007\nTag,Touch\nUnit,A\nKind,Inst\nSampling Data",
        "Source,Touch\nVertical Units,A\nMode,Detail\nWaveform Data,",
    ],
)
def test_a_unit_and_a_name_above_the_table(opened, head):
    assert read(opened(f"{head}\n0,0.0031\n1,0.0032\n"), "touch", "mA") == [3.1, 3.2]


def test_a_unit_under_test_is_no_unit_and_its_model_no_instrument(opened):
    log = opened("Unit,Kettle 3\nModel,K-20\nSerial number,7\nt,Touch\n0,0.3\n")
    assert read(log, "Touch", "mA") == [0.3]
    assert not log.preamble.by_instrument


@pytest.mark.parametrize("name", ["Case", "0001", "1", "CH1", "Case Max"])
def test_a_recorders_channel_by_number_or_tag(opened, name):
    assert read(opened(YOKOGAWA), name, "°C") == [61.5, 61.75, 62]


def test_a_recorders_markers_zone_and_identity(opened):
    log = opened(YOKOGAWA.replace("21.25", "-7777777"))
    assert read(log, "Air", "°C") == [21.5, OVER, 21.5]
    assert timed(log) == ([0, 5, 10], "2025-02-05T09:00:00+05:30")
    assert (log.preamble.model, log.preamble.serial) == ("GX20", "S123")


@pytest.mark.parametrize(
    ("text", "unit", "values"),
    [
        ("Over range,5000\nt,U\n0,4\n1,5000\n", "V", [4, OVER]),
        ("Burnout: -8888\nt,U\n0,4\n1,-8888\n", "V", [4, Status.OPEN]),
        ("Overload,0\nt,U\n0,4\n1,0\n", "V", [4, 0]),
        ("t,U\n0,4\n1,-99999\n2,999999999\n", "V", [4, OVER, OVER]),
        ("t,U\n99998,99998\n99999,99999\n", "Ω", [99998, 99999]),
        ("t,U\n0,1200\n1,3276.7\n", "°C", [1200, OVER]),
        ("t;U\n0;0,5 A AC\n1;OL     A AC\n", "A", [0.5, OVER]),
    ],
)
def test_markers_that_look_like_numbers(opened, text, unit, values):
    assert read(opened(text), "U", unit) == values


@pytest.mark.parametrize(
    ("headings", "usual", "odd", "second"),
    [
        ("Status", "OK", "OVERLOAD", OVER),
        ("Alarm", "", "CH1 over-range", OVER),
        ("Overload", "0", "1", OVER),
        ("Comment", "", "O.L.", OVER),
        ("U status", "ok", "burnout", Status.OPEN),
        ("I,I status", "1,ok", "1,OVERLOAD", 5),
        ("Status,I,Status", "ok,1,ok", "ok,1,OL", 5),
        ("Status", "no overload", "no overload", 5),
        ("Alarm", "L", "H", 5),
        ("Door", "shut", "open", 5),
        ("Note", "", "overload test begins", 5),
    ],
)
def test_a_status_beside_a_plausible_number(opened, headings, usual, odd, second):
    log = opened(f"t,U,{headings}\n0,4,{usual}\n1,5,{odd}\n2,6,{usual}\n")
    assert read(log, "U", "V") == [4, second, 6]


def test_samples_beside_the_settings(opened):
    log = opened(
        "Record Length,5,,0.000,9\nSample Interval,2e-3,,0.002,8\n,,,0.004,7\n"
        "Vertical Units,mV,,0.006,6\n,,,0.008,5\n"
    )
    assert read(log, None, "V") == [0.009, 0.008, 0.007, 0.006, 0.005]
    assert timed(log)[0] == [0, 0.002, 0.004, 0.006, 0.008]


def test_a_damaged_first_sample_is_not_taken_for_a_setting(opened):
    rows = "".join(f",,,0.00{n},1\n" for n in range(1, 6))
    with pytest.raises(InputError, match="line 1"):
        read(opened(f"Sample Interval,1e-3,,,9\n{rows}"), "#5", "V")


def test_a_second_table_is_left_out_only_if_it_is_of_something_else(opened):
    first = "No;Sample;Time\n" + "".join(f"{n};0,{n} A;9:00:0{n}\n" for n in range(1, 6))
    remarks = RowRemarks()
    log = opened(f"{first}\n;;A;;Mean A\n1;Sample;0,1;9:00:01;0,1\n")
    assert read(log, "Sample", "A", remarks) == [0.1, 0.2, 0.3, 0.4, 0.5]
    assert any(names(each, "another table", "line 9.") for each in remarks.sentences())
    with pytest.raises(InputError, match="line 9"):
        read(opened(f"{first}\nNo;Kind;Clock;Sample\n1;x;9:00:09;0,9\n"), "Sample", "A")


def test_a_heading_with_a_serial_number_a_zone_and_rows_of_events(opened):
    log = opened(
        '#,"Date Time, GMT-05:00","Temp, °F (LGR S/N: 42, LBL: Hall)",Stopped (LGR S/N: 42)\n'
        "1,02/25/25 09:00:00 AM,68.0,\n2,02/25/25 09:00:20 AM,,Logged\n"
        "3,02/25/25 09:01:00 AM,77.0,\n4,02/25/25 09:02:00 AM,,\n"
    )
    assert read(log, "Temp", "°C") == read(log, "Hall", "°C") == [20, 25, Status.NO_VALUE]
    assert timed(log) == ([0, 60, 120], "2025-02-25T09:00:00-05:00")
    assert log.preamble.serial == "42"


@pytest.mark.parametrize(
    ("text", "step"),
    [
        ("Time,Time (ms),U\n09:00:00,750,1\n09:00:01,0,1\n", 0.25),
        ("Time,us,U\n09:00:00,750000,1\n09:00:01,0,1\n", 0.25),
        ("Time,Time (ms),U\n09:00:00,0,1\n09:00:02,2000,1\n", 2),
        ("Index,DMM-1 Time (s),U\n1,0.5,1\n2,0.75,1\n", 0.25),
        ("Sampling interval,250ms\nU\n1\n1\n", 0.25),
        ("Sample rate: 2 kHz\nIndex,U\n1,1\n4,1\n", 0.0015),
        ("X,CH1,Start,Increment\nSequence,Volt,-1.0e-02,2.5e-01\n0,1\n1,1\n", 0.25),
        ("Header Size,3\nHResolution,0.25,0.25\nHUnit,s,s\n,1.0,5\n,1.5,5\n", 0.25),
        ("U, Elapsed Time (Seconds)\n1.5,\t0\n1.5,\t2\n", 2),
    ],
)
def test_the_time_base(opened, text, step):
    assert timed(opened(text))[0] == [0, step]


@pytest.mark.parametrize("text", ["Interval,10\nU\n1\n2\n", "0;1\n1;2\n", "X,U\n0,1\n1,2\n"])
def test_a_time_is_never_invented(opened, text):
    assert TimelineBuilder(opened(text)).timeline().read is None


def test_dates_with_points(opened):
    def log(*days, head="", **options):
        return opened(f"{head}Time;U\n" + "".join(f"{day} 09:00;1\n" for day in days), **options)

    for days in (["25.02.05"], ["25.02.05", "25.02.06"], ["02.05.2025", "02.06.2025"]):
        with pytest.raises(InputError, match="--date-order"):
            timed(log(*days))
    starts = {
        timed(log("25.02.05", date_order=DateOrder.YMD))[1],
        timed(log("25.02.05", head="Start time;2025-02-05 08:00\n"))[1],
        timed(log("02.05.2025", "02.13.2025"))[1],
        timed(log("05.02.2025", "06.02.2025"))[1],
    }
    assert starts == {"2025-02-05T09:00:00"}


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (1, 0, 2, 3), (3, 2, 1, 0), (2, 3, 0, 1)])
def test_a_list_of_channels_in_any_order_of_its_columns(opened, order):
    listed = ["CH,Signal name,Input,Range", "CH1,Handle,TEMP,TC_K", "CH2,Room,TEMP,TC_K"]
    head = "".join(",".join(row.split(",")[i] for i in order) + "\n" for row in listed)
    table = "Number,CH1,CH2\nNO.,degC,degC\n1,80.1,23.1\n2,80.2,23.2\n3,80.3,23.3\n"
    assert read(opened(f"AMP Settings\n{head}Data\n{table}"), "Room", "°C") == [23.1, 23.2, 23.3]
