import csv
import json
import shutil
from collections import Counter
from pathlib import Path
from statistics import fmean

import pytest
from openpyxl import load_workbook

from benchmu.errors import InputError
from benchmu.report import export_session, session_export, workbook
from benchmu.session.events import Scan, Waveform
from benchmu.session.reader import Session
from support.recalculating import recalculated
from support.reported import FORMULA, MARKUP, session_of
from support.runs import GUIDE_BENCH, GUIDE_PLAN, GUIDE_SCENARIO, edited, with_events


def exported(session, folder):
    export_session(session, folder / "out.json")
    return json.loads((folder / "out.json").read_text(encoding="utf-8"))


def table(path, delimiter=","):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


def recorded(session):
    scans = (event for event in Session(session).events() if isinstance(event, Scan))
    return [(s.t, *pair) for s in scans for pair in zip(s.channels, s.values, strict=True)]


def test_json_has_every_reading_and_result_to_the_last_bit(eventful, tmp_path):
    session, evaluation = eventful
    document = exported(session, tmp_path)
    readings = [(each["elapsed"], each["channel"], each["value"]) for each in document["readings"]]
    assert readings == recorded(session)
    assert document["results"] == evaluation.to_json()["results"]
    assert document["digest"] == Session(session).digest.hex()
    assert [each["kind"] for each in document["amendments"]] == ["exclusion", "note", "sign-off"]


def test_the_used_readings_are_those_that_give_the_result(eventful, tmp_path):
    document = exported(eventful[0], tmp_path)
    own = [
        each
        for each in document["readings"]
        if (each["step"], each["channel"]) == ("Output voltage", "output_voltage")
    ]
    uses = Counter(each["use"] for each in own)
    assert (uses["used"], uses["excluded"], uses["retaken"] > 0) == (18, 2, True)
    mean = fmean(each["value"] for each in own if each["use"] == "used")
    assert mean == pytest.approx(document["results"][0]["value"], rel=1e-14)


def test_a_reading_whose_partner_has_no_value_is_not_called_used(tmp_path):
    plan = GUIDE_PLAN.partition("[conditions]")[0]
    plan += '[[steps]]\nname = "Ratio"\nmeasure = "output_voltage / supply_voltage"\nreadings = 5'
    overload = {"kind": "overload", "instrument": "mains"}
    session, _ = session_of(tmp_path, plan, scenario=with_events(GUIDE_SCENARIO, overload))
    readings = [each for each in exported(session, tmp_path)["readings"] if each["round"]]
    assert {(each["channel"], each["status"], each["use"]) for each in readings} == {
        ("output_voltage", "ok", "unusable"),
        ("supply_voltage", "overload", "unusable"),
    }


def test_settling_readings_are_told_from_used_ones(tmp_path):
    settle = 'readings = 10\nsettle = { window = "2 s", timeout = "60 s", band = "1 %" }'
    session, _ = session_of(tmp_path, edited(GUIDE_PLAN, "readings = 10", settle))
    readings = exported(session, tmp_path)["readings"]
    uses = [each["use"] for each in readings if each["channel"] == "output_voltage"]
    assert (uses[0], uses.count("used")) == ("settling", 10)


def test_csv_keeps_full_precision_and_starts_no_cell_with_a_formula(eventful, tmp_path):
    session, evaluation = eventful
    readings, results = export_session(session, tmp_path / "out.csv").paths
    assert [(float(r[1]), r[3], float(r[4])) for r in table(readings)[1:]] == recorded(session)
    columns, *rows = table(results)
    first = dict(zip(columns, rows[0], strict=True))
    assert float(first["expanded_uncertainty"]) == evaluation.results[0].expanded_uncertainty
    assert (first["simulated"], rows[3][0]) == ("true", f"'{FORMULA}")
    for delimiter in ",;":
        cells = [cell for path in (readings, results) for r in table(path, delimiter) for cell in r]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


@pytest.fixture(scope="module")
def book(eventful, tmp_path_factory):
    out = tmp_path_factory.mktemp("book") / "out.xlsx"
    export_session(eventful[0], out)
    return load_workbook(out)


def test_users_text_is_text_in_the_workbook(book):
    assert book.sheetnames == ["Session", "Results", "Budgets", "Readings"]
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    theirs = [cell for cell in cells if cell.value in (FORMULA, "@SUM(1)", MARKUP)]
    assert len({cell.value for cell in theirs}) == 3
    assert {cell.data_type for cell in theirs} == {"s"}
    assert {cell.parent.title for cell in cells if cell.data_type == "f"} == {"Budgets"}
    assert book["Session"]["A1"].value == book["Budgets"]["A1"].value == "SIMULATED"


def test_the_workbooks_budgets_recompute(book, eventful):
    rows = recalculated(list(book["Budgets"].values))
    found = [row[1] for row in rows if row[0] == "Expanded uncertainty U"]
    expected = [each.expanded_uncertainty for each in eventful[1].results if each.budget]
    assert found == pytest.approx(expected, rel=1e-12)
    assert "Correlation" in [row[0] for row in rows]


def test_readings_past_the_row_limit_go_on_to_further_sheets(plain, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 11)
    notes = export_session(plain, tmp_path / "out.xlsx").notes
    sheets = [list(sheet.values) for sheet in load_workbook(tmp_path / "out.xlsx").worksheets[3:]]
    assert {len(rows) for rows in sheets[:-1]} == {11}
    assert [(r[1], r[3], r[4]) for rows in sheets for r in rows[1:]] == recorded(plain)
    assert f"{len(sheets)} sheets" in notes[-1]


@pytest.mark.parametrize("name", ["out.csv", "out-results.csv"])
def test_an_existing_file_is_replaced_only_by_force(command, plain, tmp_path, name):
    (tmp_path / name).write_text("mine")
    code, _, said = command("export", plain, "--out", "out.csv")
    assert (code, "--force" in said, list(tmp_path.iterdir())) == (2, True, [tmp_path / name])
    code, printed, _ = command("export", plain, "--out", "out.csv", "--force", "--json")
    assert (code, json.loads(printed)["files"]) == (0, ["out.csv", "out-results.csv"])
    assert len(table(tmp_path / name)) > 1


@pytest.mark.parametrize(
    ("out", "words"),
    [("out.txt", ".xlsx, .csv or .json"), ("no/out.csv", "no folder"), ("s.json", "never over")],
)
def test_wrong_targets_are_refused_even_by_force(command, plain, tmp_path, out, words):
    copy = shutil.copy(plain, tmp_path / "s.json")
    code, _, said = command("export", plain, "--out", out, "--force")
    assert (code, words in said, copy.read_bytes()) == (2, True, plain.read_bytes())


@pytest.mark.parametrize("name", ["out.json", "out.xlsx"])
def test_a_target_open_elsewhere_is_left_as_it_was(plain, tmp_path, monkeypatch, name):
    def as_windows_does(*_):
        raise PermissionError(13, "Access is denied")

    (tmp_path / name).write_text("mine")
    monkeypatch.setattr(Path, "replace", as_windows_does)
    monkeypatch.setattr("benchmu.config.files.atomic_files._PAUSES_S", ())
    with pytest.raises(InputError, match="open in another program"):
        export_session(plain, tmp_path / name, force=True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_imported_log_is_exported_and_reported_but_never_overwritten(command, tmp_path):
    log = "Time (s),output_voltage (V)\n0,5.01\n1,5.03\n2,5.02\n"
    plan = '[[steps]]\nname = "Output"\nmeasure = "output_voltage"\nreadings = 3'
    for name, text in {"log.csv": log, "plan.toml": plan, "bench.toml": GUIDE_BENCH}.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    files = "--plan", "plan.toml", "--bench", "bench.toml", "--out", "s.benchmu"
    assert command("import", "log.csv", *files, "--date", "2024-05-06")[0] == 0
    readings = exported(tmp_path / "s.benchmu", tmp_path)["readings"]
    assert [each["value"] for each in readings if each["use"] == "used"] == [5.01, 5.03, 5.02]
    assert command("report", "s.benchmu", "--out", "s.pdf")[0] == 0
    code, _, said = command("export", "s.benchmu", "--out", "log.csv", "--force")
    assert (code, "never over" in said, (tmp_path / "log.csv").read_text()) == (2, True, log)


def test_a_waveforms_samples_are_exported(command, tmp_path):
    command("demo", "short-circuit", "--no-gui", "--speed", "1000", "--out", "s.benchmu")
    (waveform,) = (e for e in Session(tmp_path / "s.benchmu").events() if isinstance(e, Waveform))
    readings = exported(tmp_path / "s.benchmu", tmp_path)["readings"]
    assert [each["value"] for each in readings if each["use"] == "waveform"] == waveform.samples


def test_a_damaged_session_gives_no_export(command, tampered, tmp_path):
    code, _, said = command("export", tampered, "--out", "out.csv")
    assert (code, "altered" in said, list(tmp_path.iterdir())) == (3, True, [tampered])


def test_a_long_export_tells_its_progress(plain, tmp_path, monkeypatch):
    monkeypatch.setattr(session_export, "_READINGS_PER_REPORT", 1)
    told = []
    export_session(plain, tmp_path / "out.xlsx", progress=told.append)
    assert len(told) == len(recorded(plain))
    assert 0 <= told[0] < told[-1] <= 1
