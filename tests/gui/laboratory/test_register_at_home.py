import tomllib
from datetime import date

import pytest
from openpyxl import load_workbook

from benchmu.config.laboratory.value_types import today
from benchmu.config.setup import load_bench
from benchmu.gui.widgets.dates import day_text
from benchmu.laboratory.register import EquipmentRecord
from benchmu_sim import SimulatedBench, parse_scenario
from support.laboratory import BENCH

LONE = """
[instruments.meter]
driver = "keysight-34461a"
resource = "TCPIP::127.0.0.1::5025::SOCKET"
serial = "MY1"
calibration = { certificate = "C-5", due = 2099-01-01 }

[channels.volts]
instrument = "meter"
quantity = "dc_voltage"

[channels.volts.certificate]
k = 2
approach = "corrections"
points = [
  { reading = "1 V", error = "1 mV", expanded = "0.1 mV" },
  { reading = "10 V", error = "2 mV", expanded = "0.1 mV" },
]
"""
ISSUED = """
number = "TR-1"
date = 2020-06-01
authorised_by = "A. Manager"
sessions = [{ session = "A-output-1.benchmu", digest = "" }]
"""


@pytest.fixture
def register(operator, window, small):
    window.open_file(small.meter.path)
    operator.until(lambda: window.home.equipment.record)
    return window.home.equipment


def entry(editor, label):
    return next(each for each in editor.pane.entries.values() if each.field.label == label)


def test_a_certificate_with_errors_names_the_report_to_recall(operator, small, register, tmp_path):
    small.run("A", "10.8")  # the limit is 11 V
    small.run("B", "10.0")
    (small.folder / "reports").mkdir()
    (small.folder / "reports" / "TR-1.toml").write_text(ISSUED, encoding="utf-8")
    (scan := tmp_path / "scan.pdf").write_bytes(b"%PDF")
    operator.press("Add a calibration")
    operator.press("Paste points")
    points = operator.dialog(-1)
    points.text.setPlainText("Reference (V)\tDeviation\tU (mV), k=2\n5,0\t-400\t10\n15,0\t-400\t10")
    operator.enter(points.form, quantity="DC voltage", state="As found, before")
    assert (operator.submit(), points.understood.texts()) == (points, [])
    role, unit = points.columns[1]
    role.setCurrentText("error")
    unit.setText("mV")
    operator.enter(points.form)
    assert points.understood.texts()[0] == ["5 V", "4.6 V", "−400 mV", "10 mV (k = 2)"]
    operator.submit()
    typed = {"certificate": "C-2", "date": day_text(today()), "file": str(scan)}
    assert operator.submit(**typed, due="01/02/2001").form["due"].error.text()
    operator.submit(due="01/02/2099")
    sessions = operator.until(register.recall.sessions.texts)
    assert [line[2:] for line in sessions] == [["✓ PASS", "✕ FAIL"], ["✓ PASS", "✓ PASS"]]
    assert register.recall.reports.texts() == [["TR-1", "J-1", "01/06/2020", "A. Manager"]]
    assert register.files.texts() == [["Certificate C-2"]]

    register.tabs.setCurrentIndex(0)
    operator.press("Correct")
    operator.submit(due="01/03/2099", who="T. Ester", why="Wrong month")
    spec = small.meter.spec
    assert [each.due for each in spec.calibrations] == [date(2099, 1, 1), date(2099, 3, 1)]
    assert (len(spec.calibrations[1].tables), "Wrong month" in spec.history[0].what) == (1, True)


def test_a_failed_check_and_a_withdrawal_stop_its_use(operator, small, register):
    def unfit():
        return load_bench(small.bench).instruments["meter"].unfit

    register.tabs.setCurrentIndex(1)
    operator.press("Add a check")
    refused = operator.submit(who="T. Ester", reference="10 V", reading="10,2 A", limit="1 %")
    assert refused.form["reading"].error.text()
    operator.submit(reading="10,2 V")
    assert "failed" in unfit()
    operator.press("Add a check")
    operator.submit(reading="10.05 V")
    assert unfit() == ""
    operator.press("Withdraw")
    operator.submit(what="Dropped")
    operator.until(lambda: register.list.texts() == [["EQ-7", "withdrawn"]])
    operator.press("Return to service")
    operator.submit(what="Repaired")
    assert (unfit(), len(small.meter.spec.history)) == ("", 2)


def test_an_instrument_moves_into_the_register_and_serves_another_bench(operator, window, small):
    (path := small.bench.with_name("own.toml")).write_text(LONE, encoding="utf-8")
    before = load_bench(path).channels["volts"].corrected(5.0, None)
    window.open_file(path)
    editor = window.tabs.page
    editor.select(("instruments", "meter"))
    operator.press("Move it into the register")
    operator.submit(name="EQ-8", date="01/02/2020")
    operator.until(lambda: editor.settled)
    assert (editor.problems, editor.save()) == ([], True)
    meter = load_bench(path).instruments["meter"]
    assert (meter.equipment, meter.serial, meter.certificate) == ("EQ-8", "MY1", "C-5")
    assert meter.channels["volts"].corrected(5.0, None) == before != 5.0

    window.tabs.show_page(home := window.home)
    home.tabs.setCurrentWidget(home.benches)
    operator.press("From an example")
    operator.submit(example="Input power bench", name="Bench 3")
    editor = window.tabs.page
    editor.select(("instruments", "multimeter"))
    choice = entry(editor, "From the register").input
    choice.setCurrentIndex(choice.findText("EQ-8: keysight-34461a MY1"))
    operator.until(lambda: editor.settled)
    assert (editor.problems, editor.save(), operator.told) == ([], True, [])
    shared = load_bench(small.bench.with_name("Bench 3.toml")).instruments["multimeter"]
    assert (shared.driver, shared.certificate) == ("keysight-34461a", "C-5")


def test_the_link_of_a_registered_instrument_is_tried(operator, window, small):
    EquipmentRecord.create(small.laboratory, "EQ-8", {"driver": "keysight-34461a"})
    product, meter = {"kind": "power-supply"}, {"model": "keysight-34461a"}
    with SimulatedBench(parse_scenario({"product": product, "instruments": {"m": meter}})) as bench:
        keys = f'"EQ-8"\nresource = "{bench.resources["m"]}"'
        small.bench.write_text(BENCH.replace('"EQ-7"', keys), encoding="utf-8")
        window.open_file(small.bench)
        editor = window.tabs.page
        editor.select(("channels", "volts"))
        operator.press("Test the link")
        assert operator.until(editor.link.readings.texts)[0][1].endswith("V")
        operator.press("End the test")
        operator.until(lambda: not editor.link.busy)


def test_a_new_instrument_falls_due(operator, window, small, register):
    operator.press("Add an instrument")
    assert operator.submit(name="EQ/1", driver="manual").form["name"].error.text()
    assert "already" in operator.submit(name="eq-7").problem.text()
    operator.submit(name="EQ 1", serial="007", check_every_days="90")
    operator.until(lambda: "EQ 1: no calibration" in window.home.due.text())
    spec = EquipmentRecord.read(small.meter.path.with_name("EQ 1.toml")).spec
    assert (spec.serial, spec.check_every_days) == ("007", 90)


@pytest.mark.parametrize(
    ("label", "answer", "kept"),
    [
        ("Certificate number", "Remove the points", False),
        ("Certificate number", "Keep them", True),
        ("Serial number", None, True),
    ],
)
def test_a_lone_bench_asks_about_the_old_points(operator, window, tmp_path, label, answer, kept):
    (path := tmp_path / "bench.toml").write_text(LONE, encoding="utf-8")
    window.open_file(path)
    editor, operator.answer = window.tabs.page, answer
    editor.select(("instruments", "meter"))
    entry(editor, label).input.setText("C-6")
    assert (editor.save(), len(operator.told)) == (True, answer is not None)
    assert ("certificate" in tomllib.loads(path.read_text("utf-8"))["channels"]["volts"]) == kept


def test_a_budget_prints_as_it_stands_in_the_editor(operator, window, tmp_path):
    window.create_file("budget")
    editor = window.tabs.page
    editor.document.set(("name",), "Not saved")
    operator.will_save_as(tmp_path / "budget", "Workbook (*.xlsx)")
    operator.press("Print")
    operator.until(lambda: "Saved" in editor.outputs.text())
    cells = load_workbook(tmp_path / "budget.xlsx").active.values
    assert any("Not saved" in str(cell) for line in cells for cell in line)


def test_the_report_of_a_single_test_is_offered_with_its_laboratory(operator, small):
    small.run("A", "10.0")
    small.laboratory.path.write_text('name = "Renamed since"', encoding="utf-8")
    operator.window.open_file(next(small.folder.glob("*.benchmu")))
    operator.press("Report…")
    assert operator.dialog().fields["Laboratory"].text() == "Laboratory"
