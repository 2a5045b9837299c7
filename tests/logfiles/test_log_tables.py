"""Tables as loggers and spreadsheets save them: read right, or refused with the cause."""

import datetime as dt

import openpyxl
import pytest

from benchmu.errors import InputError
from benchmu.logfiles import Log, LogOptions
from benchmu.logfiles.cells import Below
from benchmu.logfiles.irregular_rows import RowRemarks
from benchmu.logfiles.log_settings import DecimalMark
from benchmu.quantities.units import parse_unit
from benchmu_drivers.readings import Status


@pytest.fixture
def read(tmp_path):
    def read(content, column="U", unit=None, **options):
        path = tmp_path / "log.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        log, remarks = Log(path, LogOptions(**options)), RowRemarks()
        values = log.values(log.column(column), unit and parse_unit(unit))
        cells = [row.values[0] for row in log.rows([values], None, remarks)]
        read.remarks = " ".join(remarks.sentences())
        return cells

    return read


@pytest.mark.parametrize(
    "text",
    [
        "t,U\n0,1.5\n1,1234.25\n",
        "t,U\r0,1.5\r1,1234.25",
        "t;U\r\n0;1,5\r\n1;1234,25\r\n",
        "sep=;\nt;U\n0;1,5\n1;1.234,25\n",
        "t\tU\n0\t1,5\n1\t1\u00a0234,25\n",
        't,U\n0,"1,5"\n1,"1234,25"\n',
        't, U\n0, "1.5"\n1, "1,234.25"\n',
        "t|U\n0|+ 1.5\n1|1'234.25\n",
        "U\n1,5\n1234,25\n",
        "U\n1.5 V\n1.23425 kV\n",
        "U,t,\n 1.5E+00,0,\n 1.23425E+03,1,\n",
        "Report\nOperator,Demo\nRate,10\nCount,2\n\nt,U\ns,V\n0,1.5\n1,1234.25\n",
        "Rate,10\nPoint,U\nA,1.5\nB,1234.25\n",
        "Supply,Supply\nI,U\n2,1.5\n2,1234.25\n",
        't,U,Note\n0,1.5,"two\nlines; 5"" wide"\n1,1234.25\n',
        "t,U,Note\n0,1.5,a\0b\n1,1234.25,c\n\0\0\0\0",
        "Load,U\nMin,1.5\nMax,1234.25\n",
    ],
)
def test_layouts_and_marks(read, text):
    assert read(text) == [1.5, 1234.25]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_unit_survives_every_encoding(read, encoding):
    assert read("t,I (µA)\n0,320\n1,750\n".encode(encoding), "I", "A") == [0.00032, 0.00075]


def test_another_code_page_matters_only_where_it_hides_a_unit(read):
    content = "試験の記録\nt,U (V),T (℃)\n0,1.5,20\n".encode("cp932")
    assert read(content, "U", "V") == [1.5]
    with pytest.raises(InputError, match="--encoding"):
        read(content, "#3", "°C")
    assert read(content, "T", "°C", encoding="cp932") == [20]


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("t,U\n0,1\n\n,\n1,2\n", "blank: lines 3, 4."),
        ("t,U\n0,1\nt,U\n1,2\n", "headings: line 3."),
        ("t,U\n0,1\ndoor opened\n1,2\n", "without readings: line 3."),
        ("t,U\n0,1\n1,2\nMean,1.5\nMax,2\n", "summary: lines 4, 5."),
        ("t,U\nMax,2\n0,1\n1,2\n", "summary: line 2."),
        ("I,U\n5,1\n5,2\nTotal,3\n", "summary: line 4."),
        ("Point,t,U\nA,0,1\nB,1,2\nTotal,1,3\n", "summary: line 4."),
        ("U,Point\n1,A\n2,B\n3,Total\n", "summary: line 4."),
        ("t,U\n0,1\n1,2\nOperator,Demo\n", "not a row of readings: line 4."),
        ("U\n1\n2\nEnd of log\n", "not a row of readings: line 4."),
        ("t,U,I\n0,1,5\n1,2,5\n2,3", "incomplete: line 4."),
        ("t,U,I\n0,1,5\n1,2\n", "last cells: line 3."),
    ],
)
def test_every_other_row_is_accounted_for(read, text, remark):
    assert read(text) == [1, 2]
    assert remark in read.remarks


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("t,U\n", "no rows of numbers"),
        ("t U\n1 230.5\n2 230.5\n", "not spaces"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "save it as XLSX"),
        (b"PK\x03\x04" + bytes(600), "damaged"),
        ("t,U\n0,1\n1,about 2\n2,3\n", "line 3, column 'U': 'about 2' is neither"),
        ("t,U\n0,about 1\n1,2\n2,3\n", "line 2, column 'U'"),
        ("U,I\nabout 1,7\n2,7\n3,7\n", "line 2, column 'U'"),
        ("U\n1\nbad\n2\n", "line 3"),
        ("t,U\n0,1_0\n1,2\n2,3\n", "line 2"),
        ("t,U\n0,1,5\n1,2,5\n", "3 cells under 2 headings"),
        ("t\tU\n0\t1,234\n1\t1,235\n", "--decimal"),
        ("t;U\n0;998\n1;1.002\n", "--decimal"),
        ("t;U\n0;4,98\n1;5.012\n", "one decimal mark"),
        ("t;U\n0;4,98\n1;5.01\n", "one decimal mark"),
        ("U, V\n230,1\n230,2\n", "one number or two"),
        ("t,U\n0,1\n1,2\n,3\n", "line 4: '3' has no 't'"),
        ("t,U\n0,230.1\n1,230.2\n2,23", "incomplete"),
        ("t,U\n0,1.2E-03\n1,1.2E-0", "incomplete"),
        ('t,U,Note\n0,1,"open\n1,2,x\n2,3,y\n', "never closed"),
        ("t,U\n0,1\n1,2\nt,I\n2,7\n", "line 4"),
        ("t,Channel,U\n0,101,1\n1,102,7\n", "several channels"),
        ("t,U,Unit\n0,1,Volt DC\n1,2,Volt AC\n", "unit changes"),
        ("t,U,Unit\n0,1,V\n1,2,A\n", "unit changes"),
        ("t,U,U\n0,1,2\n", "#2 for 'U', #3 for 'U'"),
        ("t,U\n0," + "1" * 200_000, "longer than"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_refusals_name_the_cause(read, content, cause):
    with pytest.raises(InputError, match=r"log\.csv") as refusal:
        read(content)
    assert cause in str(refusal.value)


def test_the_user_settles_the_decimal_mark(read):
    text = "t\tU\n0\t1,234\n"
    assert read(text, decimal=DecimalMark.COMMA) == [1.234]
    assert read(text, decimal=DecimalMark.POINT) == [1234]


def test_markers_are_statuses(read):
    cells = {
        "1": 1.0,
        **dict.fromkeys(["9.9E+37", "-9.9e37", "OL", "+OVER", "inf", "+++++++"], Status.OVERLOAD),
        **dict.fromkeys([">10", "+999.99E+9"], Status.OVERLOAD),
        **dict.fromkeys(["BURNOUT", "Open"], Status.OPEN),
        **dict.fromkeys(["9.91E+37", "NaN", "", "---", "#N/A"], Status.NO_VALUE),
        "<0.04": Below(0.04),
    }
    text = "t,U\n" + "".join(f"{t},{cell}\n" for t, cell in enumerate(cells))
    assert read(text) == list(cells.values())


def test_colder_than_absolute_zero_is_a_marker(read):
    assert read("t,T (C)\n0,-40\n1,-999\n", "T", "°C") == [-40, Status.OVERLOAD]


@pytest.mark.parametrize(
    ("heading", "cell", "unit", "value"),
    [
        ("I (mA)", 0.75, "A", 0.00075),
        ("CURRENT [MA]", 0.75, "A", 0.00075),
        ("I (mA rms)", 0.75, "A", 0.00075),
        ("current_mA", 0.75, "A", 0.00075),
        ("current_mA_avg", 0.75, "A", 0.00075),
        ("I in milliamps", 0.75, "A", 0.00075),
        ("I/uA", 750, "mA", 0.75),
        ("U (L1) [kV]", 0.23, "V", 230),
        ("Phase A", 230, "V", 230),
        ("U_min", 230, "V", 230),
        ("T (°F)", 212, "°C", 100),
        ("temp_F", 68, "°C", 20),
        ("T (K)", 296.15, "°C", 23),
        ("T deg C", 23, "°C", 23),
        ("RH (%)", 45, "%RH", 45),
        ("R (Mohm)", 2, "Ω", 2e6),
    ],
)
def test_units_in_headings(read, heading, cell, unit, value):
    assert read(f"No,{heading}\n1,{cell}\n", "#2", unit) == [value]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("U (V)", "A"),
        ("U_mV", "A"),
        ("I (?A)", "A"),
        ("I_?A", "A"),
        ("P (MW)", "W"),
        ("T (K)", "°C"),
        ("Probe F", "°C"),
        ("PF (%)", "V"),
    ],
)
def test_a_unit_in_doubt_is_refused(read, heading, unit):
    with pytest.raises(InputError, match="column"):
        read(f"No,{heading}\n1,25\n", "#2", unit)


@pytest.mark.parametrize("name", ["102 <Top> (C)", "102 <top>", "102", "CH102", "top", "#3"])
def test_a_column_by_any_of_its_names(read, name):
    assert read("Scan,101 (C),102 <Top> (C),Alarm 102\n1,20,30,0\n", name) == [30]


def test_numbers_as_headings_and_none_at_all(read):
    assert read("Time,101,102\n0,20,30\n1,21,31\n", "102") == [30, 31]
    assert read("0.5,20.5\n1.5,21.5\n", "#2") == [20.5, 21.5]


def test_a_near_name_is_suggested_but_never_taken(read):
    with pytest.raises(InputError, match="Did you mean 'Voltage'"):
        read("t,Voltage (V)\n0,1\n", "Votlage")
    with pytest.raises(InputError, match="no column"):
        read("t,V-\n0,1\n", "V+")


def workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book, tmp_path / "book.xlsx"


def test_a_workbook_with_a_cover_sheet_text_numbers_and_per_cents(read, tmp_path):
    rows = [["Time", "U", "RH"], [dt.time(9), 230.125, 0.45], [dt.time(10), "230,5", 0.5]]
    book, path = workbook(tmp_path, Cover=[["Job", 12]], Data=rows)
    for cell in book["Data"]["C"]:
        cell.number_format = "0%"
    book.save(path)
    assert read(path.read_bytes()) == [230.125, 230.5]
    assert read(path.read_bytes(), "RH", "%RH") == [45, 50]


def test_two_tables_in_a_workbook_need_a_choice(read, tmp_path):
    book, path = workbook(tmp_path, Cold=[["U"], [1], [2]], Hot=[["U"], [3], [4]])
    book.save(path)
    with pytest.raises(InputError, match="--sheet"):
        read(path.read_bytes())
    assert read(path.read_bytes(), sheet="hot") == [3, 4]
