import json
from datetime import date, timedelta

import pytest

from benchmu.config.laboratory.value_types import today
from benchmu.config.setup import load_setup
from benchmu.errors import InputError
from benchmu.laboratory.confirming import figures_to_confirm
from benchmu.laboratory.grid import grid_of
from support.laboratory import BENCH, PLAN

DAY = timedelta(days=1)


def table(error, **keys):
    points = [{"reading": f"{x} V", "error": error, "expanded": "1 mV"} for x in (1, 20)]
    return {"quantity": "dc_voltage", "k": 2, "points": points, **keys}


def calibrate(small, day, *tables, **keys):
    values = {"certificate": f"C-{day}", "date": day, "due": day + 365 * DAY, "tables": [*tables]}
    small.meter.add_calibration(values | keys)


def result(run):
    return json.loads(run[1])["results"][0]


def test_the_latest_calibration_by_the_day_applies_with_its_own_points(small):
    calibrate(small, today() - 2 * DAY, table("0.5 V"), approach="corrections")
    calibrate(small, today() + DAY, table("0.9 V"), approach="corrections")
    assert result(small.run("A", "10.000"))["value"] == pytest.approx(9.5)
    calibrate(small, today())
    assert result(small.run("A", "10.000"))["value"] == pytest.approx(10.0)


def test_an_import_takes_the_calibration_of_the_day_of_its_log(small, command, tmp_path):
    calibrate(small, date(2021, 6, 1))
    (log := tmp_path / "log.csv").write_text("Time,volts\n2021-01-15 09:00:00,10.01\n")
    files = "--plan", small.plan, "--bench", small.bench, "--job", small.folder
    status, output, _ = command("import", log, *files, "--sample", "B", "--json")
    assert (status, json.loads(output)["equipment"][0]["certificate"]) == (0, "C-1")
    assert command("verify", small.folder)[0] == 0


@pytest.mark.parametrize(
    ("tables", "verdict"),
    [
        ([table("-0.5 V")], "invalid"),
        ([table("-0.5 V", state="as-found")], "invalid"),
        ([table("1 mV"), table("-0.5 V", range="100 V")], "invalid"),
        ([table("-0.5 V", state="as-found"), table("1 mV", state="as-left")], "pass"),
    ],
)
def test_errors_that_were_left_in_the_instrument_refute_its_specification(small, tables, verdict):
    calibrate(small, today(), *tables)
    assert result(small.run("A", "10"))["verdict"] == verdict


def test_an_overdue_calibration_is_listed_and_gives_no_verdict(small, command):
    calibrate(small, today() - 366 * DAY)
    (due,) = json.loads(command("equipment", small.folder, "--json")[1])["due"]
    assert (due["equipment"], due["overdue"], small.run("A", "10")[0]) == ("EQ-7", True, 3)


def test_a_withdrawn_instrument_cannot_be_used_until_it_is_returned(small):
    small.meter.add_history("Dropped", who="T", day=today(), state="withdrawn")
    status, _, messages = small.run("A", "10")
    assert status == 2 and "withdrawn" in messages
    small.meter.add_history("Repaired", who="T", day=today(), state="in-service")
    assert small.run("A", "10")[0] == 0


def test_a_failed_intermediate_check_stops_its_use_until_one_is_met(small):
    check = {"date": today(), "reference": "10 V", "limit": "1 %"}
    small.meter.add_check(check | {"reading": "10.11 V"})
    assert small.run("A", "10")[0] == 2
    small.meter.add_check(check | {"reference": "1 Ω", "reading": "1 Ω"})
    assert small.run("A", "10")[0] == 2
    small.meter.add_check(check | {"reading": "10100 mV"})
    assert small.run("A", "10")[0] == 0


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("EQ-7", "EQ-8", "not in the equipment register"),
        ("EQ-7", "../laboratory", "cannot name a file"),
        ('"EQ-7"', '"EQ-7"\nserial = "1"', "is in the record of EQ-7"),
    ],
)
def test_a_bench_that_does_not_fit_the_register_is_refused(small, old, new, said):
    small.bench.write_text(BENCH.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=said):
        load_setup(small.plan, small.bench)


def test_a_damaged_record_is_named_beside_the_others(small, command):
    (small.meter.path.parent / "EQ-8.toml").write_text("driver = ", encoding="utf-8")
    status, output, messages = command("equipment", small.laboratory.folder)
    assert status == 3 and "EQ-7" in output and "EQ-8.toml" in messages


def test_as_found_errors_name_the_sessions_and_the_reports_to_recall(small, command):
    small.run("A", "10.900")
    small.run("B", "10.000")
    (small.folder / "reports").mkdir()
    for number, sample in ("R-1", "A"), ("R-2", "B"):
        cited = f'sessions = [{{ session = "{sample}-output-1.benchmu", digest = "0" }}]'
        text = f'number = "{number}"\ndate = 2030-01-01\nauthorised_by = "T"\n{cited}'
        (small.folder / "reports" / f"{number}.toml").write_text(text, encoding="utf-8")
    calibrate(small, today(), table("-0.5 V", state="as-found"), table("1 mV", state="as-left"))
    small.run("B", "10.900")
    status, output, _ = command("equipment", small.folder, "--recall", "EQ-7", "--json")
    found = json.loads(output)
    assert [(x["sample"], x["verdict"]) for x in found["sessions"]] == [
        ("A", "fail"),
        ("B", "pass"),
    ]
    assert (status, [each["number"] for each in found["reports"]]) == (1, ["R-1"])


@pytest.mark.parametrize(
    ("serial", "status", "judged", "unlinked"), [("S7", 1, 1, 0), ("", 3, 0, 1), ("S8", 0, 0, 0)]
)
def test_a_recall_names_the_sessions_that_it_cannot_link(
    small, command, serial, status, judged, unlinked
):
    own = f'driver = "manual"\nserial = "{serial}"\n'
    own += 'calibration = { certificate = "X", due = 2099-01-01 }'
    small.bench.write_text(BENCH.replace('equipment = "EQ-7"', own), encoding="utf-8")
    small.run("A", "10.900")
    calibrate(small, today(), table("-0.5 V"))
    code, output, _ = command("equipment", small.folder, "--recall", "EQ-7", "--json")
    found = json.loads(output)
    assert (code, found["examined"]) == (status, 1)
    assert (len(found["sessions"]), len(found["unlinked"])) == (judged, unlinked)


def test_a_confirmed_limit_holds_for_any_plate_and_lapses_when_it_changes(small, command):
    def confirmed(text):
        small.plan.write_text(text, encoding="utf-8")
        setup = load_setup(small.plan, small.bench, {"rated_voltage": "24 V"})
        return setup.plan.steps[0].measurands[0].requirement.confirmed

    assert result(small.run("A", "10"))["unconfirmed"]
    (listed,) = json.loads(command("confirm", small.folder, "--json")[1])["unconfirmed"]
    command("confirm", small.folder, "--figure", listed["code"], "--who", "R", "--edition", "Ed. 6")
    after = result(small.run("B", "10"))
    assert not after["unconfirmed"] and "Ed. 6 by R" in after["limits_source"]
    assert figures_to_confirm(small.laboratory) == []
    assert confirmed(PLAN.replace('"Output"', '"Another plan"'))
    assert not confirmed(PLAN.replace("1.1 *", "1.2 *"))
    assert not confirmed(PLAN.replace("Standard, 1.2", "Standard, 1.3"))
    assert command("verify", small.folder)[0] == 0


def test_a_certificate_that_is_entered_late_reaches_the_sessions_since_its_date(small, command):
    small.run("A", "10.900")
    calibrate(small, today() - 3 * DAY, table("-0.5 V"))
    assert command("equipment", small.folder, "--recall", "EQ-7")[0] == 1


@pytest.mark.parametrize(
    ("error", "ends", "verdict", "noted"),
    [
        ("-0.5 V", (1, 20), "invalid", False),  # 10.9 V was 11.4 V, and the limit is 11 V
        ("-0.5 V", (1, 2), "invalid", False),  # not covered, and far outside the 1 % specified
        ("-5 mV", (1, 20), "pass", False),
        ("-5 mV", (1, 2), "pass", True),
    ],
)
def test_a_later_certificate_puts_a_session_in_doubt_only_for_cause(
    small, command, error, ends, verdict, noted
):
    small.run("A", "10.900")
    assert grid_of(small.job).cells[0].verdict == "pass"
    points = [{"reading": f"{x} V", "error": error, "expanded": "1 mV"} for x in ends]
    calibrate(small, today(), table(error, points=points), certificate="C-2")
    calibrate(small, today() + DAY, certificate="C-3")
    (session,) = json.loads(command("job", small.folder, "--json")[1])["cells"][0]["sessions"]
    assert (session["verdict"], bool(session["notes"])) == (verdict, noted)
    assert ["C-2 of EQ-7" in each for each in session["doubts"]] == (
        [] if verdict == "pass" else [True]
    )


def test_points_beside_the_readings_say_nothing_where_there_is_no_specification(small):
    small.bench.write_text(BENCH.replace('accuracy = { reading = "1 %" }', ""), encoding="utf-8")
    calibrate(small, today() - 30 * DAY, table("1 mV"), approach="corrections")
    small.run("A", "10.900")
    points = [{"reading": f"{x} V", "error": "1 mV", "expanded": "1 mV"} for x in (1, 2)]
    calibrate(small, today(), table("1 mV", points=points))
    (session,) = grid_of(small.job).sessions
    assert (session.verdict, len(session.notes)) == ("pass", 1)
    small.meter.path.write_text("driver = ", encoding="utf-8")
    assert grid_of(small.job).cells[0].verdict == "invalid"


@pytest.mark.parametrize(("error", "verdict"), [("-0.5 V", "invalid"), ("-5 mV", "pass")])
def test_a_later_certificate_counts_with_the_points_of_every_range(small, error, verdict):
    small.run("A", "10.900")
    calibrate(small, today(), table("1 mV", range="20 V"), table(error, range="100 V"))
    assert grid_of(small.job).cells[0].verdict == verdict


@pytest.mark.parametrize(("error", "doubted"), [("1 mV", False), ("0.5 V", True)])
def test_a_setting_that_was_just_met_outlives_an_error_within_its_uncertainty(
    small, error, doubted
):
    check = 'checks = [{ holds = "value >= rated_voltage", otherwise = "Too low." }]'
    small.plan.write_text(PLAN.partition("limits =")[0] + check, encoding="utf-8")
    small.run("A", "10.000")
    calibrate(small, today(), table(error))
    assert bool(grid_of(small.job).sessions[0].doubts) == doubted
