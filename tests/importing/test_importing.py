"""Sessions from logs. Nothing listens at the benches' addresses."""

import hashlib
import math
from datetime import date

import pytest

from benchmu.acquisition.needed_instruments import instruments_needed
from benchmu.config.setup import load_setup
from benchmu.config.shipped import shipped_configs
from benchmu.errors import InputError
from benchmu.evaluation.replaying import replay
from benchmu.importing import ImportRequest, import_session
from benchmu.logfiles.log_errors import LogError
from benchmu.report.reading_list import every_reading
from benchmu.review.verification import verify
from benchmu.session.reader import Session
from support.logs import BENCHLINK, KEITHLEY, YOKOGAWA
from support.reasons import codes, lapse_kinds, names, unmet

CALIBRATED = 'calibration = { certificate = "C-1", due = 2025-02-05 }'
BENCH = f"""
[instruments.meter]
driver = "scpi"
resource = "TCPIP::127.0.0.1::9::SOCKET"
{CALIBRATED}
[instruments.room]
driver = "fluke-1620a"
{CALIBRATED}
[channels.output]
instrument = "meter"
quantity = "dc_voltage"
accuracy = {{ reading = "0.1 %" }}
[channels.ambient_temperature]
instrument = "room"
quantity = "temperature"
column = "Room"
"""
HOT_PART = BENCH.replace("dc_voltage", "temperature").replace('reading = "0.1 %"', 'offset = "1 K"')
ROOM = '[conditions]\nambient_temperature = { nominal = "23 °C", tolerance = "2 K" }\n'


def step(name="Output", more="", limits='{ upper = "5.25 V" }', measure="output"):
    return (
        f'[[steps]]\nname = "{name}"\nmeasure = "{measure}"\nlimits = {limits}\n'
        f'rule = "accuracy-method"\n{more}\n'
    )


def rows(outputs, rooms=None, times=None, heading="output (V)"):
    rooms, times = rooms or ["23.0"] * len(outputs), times or range(len(outputs))
    lines = (f"{t},{u},{room}\n" for t, u, room in zip(times, outputs, rooms, strict=True))
    return f"t (s),{heading},Room (°C)\n" + "".join(lines)


STEADY = ["5.001", "5.003"] * 15


@pytest.fixture
def imported(tmp_path):
    def imported(log, plan=None, bench=BENCH, progress=None, **request):
        files = {"log.csv": log, "plan.toml": plan or ROOM + step(), "bench.toml": bench}
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        setup = load_setup(tmp_path / "plan.toml", tmp_path / "bench.toml")
        out = tmp_path / "out.benchmu"
        out.unlink(missing_ok=True)
        request = {"operator": "Demo", "day": date(2025, 2, 5), **request}
        done = import_session(ImportRequest(tmp_path / "log.csv", **request), setup, out, progress)
        assert replay(out).to_json() == done.evaluation.to_json()
        return done.evaluation

    return imported


def said(evaluation):
    findings = evaluation.findings
    return " ".join(text for each in findings for text in (*each.result.reasons, *each.unconfirmed))


def contribution(evaluation, name):
    components = evaluation.to_json()["results"][0]["components"]
    return next(each["contribution"] for each in components if each["name"].startswith(name))


def test_a_log_becomes_a_sealed_session(imported, tmp_path):
    evaluation = imported(rows(["5001", "5003"] * 15, heading="Output [mV]"))
    (result,) = evaluation.results
    assert (evaluation.verdict, result.readings) == ("pass", 30)
    assert result.value == pytest.approx(5.002)
    assert contribution(evaluation, "Accuracy") == pytest.approx(0.005002 / math.sqrt(3))
    assert contribution(evaluation, "Resolution") == pytest.approx(0.001 / math.sqrt(12))
    digest = hashlib.sha256((tmp_path / "log.csv").read_bytes()).hexdigest()
    assert Session(tmp_path / "out.benchmu").started.imported_from == f"log.csv (SHA-256 {digest})"
    assert verify(tmp_path / "out.benchmu").state == "verified"


@pytest.mark.parametrize(("last", "verdict"), [("20", "fail"), ("OL", "invalid"), ("", "pass")])
def test_the_last_row_counts_however_few_readings_the_plan_asks_for(imported, last, verdict):
    evaluation = imported(rows([*STEADY, last]), ROOM + step(more="readings = 3"))
    assert evaluation.verdict == verdict
    assert ("1 of 31" in said(evaluation)) == (not last)


@pytest.mark.parametrize(
    ("log", "kind", "figures"),
    [
        (rows(STEADY, ["23"] * 29 + ["26"]), "excursion", ["26 °C"]),
        (rows(STEADY, ["26"] + ["23"] * 29), "excursion", ["26 °C"]),
        (rows(STEADY, ["23"] * 15 + [""] + ["23"] * 14), "unobserved", []),
        (rows(STEADY, ["23"] + [""] * 28 + ["23"]), "unobserved", []),
        (rows(STEADY, times=[*range(15), *range(600, 615)]), "unobserved", ["14.0 s", "600.0 s"]),
        (rows(STEADY).replace("Room", "Hall"), "unobserved", []),
    ],
    ids=["last row", "first row", "blank", "dead sensor", "gap", "no column"],
)
def test_conditions_must_be_seen_to_hold(imported, log, kind, figures):
    evaluation = imported(log)
    assert evaluation.verdict == "invalid"
    (finding,) = evaluation.findings
    assert codes(finding, *figures) == ["condition-not-met"]
    assert lapse_kinds(finding, "ambient_temperature") == {kind}
    fallback = imported(log, 'on_excursion = "calculate"\n' + ROOM + step())
    assert (fallback.verdict, fallback.to_json()["results"][0]["rule"]) == ("pass", "probability")


def test_a_slow_channel_is_judged_from_before_the_stretch_to_after_it(imported):
    rooms = ["" if t % 7 else "23" for t in range(30)]
    assert imported(rows(STEADY, rooms), stretches=["2 s..25 s"]).verdict == "pass"
    for warm in (0, 28):
        log = rows(STEADY, [*rooms[:warm], "26", *rooms[warm + 1 :]])
        assert imported(log, stretches=["2 s..25 s"]).verdict == "invalid"


def test_a_gap_spoils_a_maximum(imported):
    log = rows(STEADY, times=[*range(15), *range(600, 615)])
    assert codes(imported(log, step(more='statistic = "maximum"')).findings[0]) == ["gap"]


def test_calibration_is_judged_on_the_logs_own_date(imported):
    def dated(day, minute):
        times = [f"2025-02-{day:02} 23:{minute}:{s:02}" for s in range(29)]
        return rows(STEADY, times=[*times, f"2025-02-{day:02} 23:{minute}:29"])

    assert imported(dated(5, 59), day=None).verdict == "pass"
    (late,) = imported(dated(6, 59), day=None).findings
    assert "calibration-not-met" in codes(late, "2025-02-05")
    assert unmet(late) == {("calibration", "meter"), ("calibration", "room")}
    with pytest.raises(InputError, match=r"--date: .* 2025-02-06"):
        imported(dated(6, 59))
    undated = imported(rows(STEADY), day=None)
    assert undated.verdict == "invalid"
    assert "--date" in said(undated)


def test_only_rows_after_settling_count(imported):
    plan = ROOM + step(more='settle = { window = "10 s", timeout = "1 min", band = "0.01 V" }')
    evaluation = imported(rows([f"{t / 4:.3f}" for t in range(20)] + STEADY), plan)
    # Steady from 20 s, so settled at 30 s, and rows 31 to 49 are left.
    assert (evaluation.verdict, evaluation.results[0].readings) == ("pass", 19)
    rising = imported(rows([f"{t / 10:.3f}" for t in range(40)]), plan)
    assert rising.verdict == "invalid"
    assert codes(rising.findings[0], "settled") == ["step-not-done"]


TWO_SUPPLIES = (
    ROOM
    + step("Low", 'supply = { voltage = "207 V" }')
    + step("High", 'supply = { voltage = "253 V" }')
)


def test_each_setting_is_judged_on_its_own_stretch(imported):
    log = rows(STEADY + ["5.301", "5.303"] * 15)
    evaluation = imported(log, TWO_SUPPLIES, stretches=["1=..30 s", "high=0,5 min.."])
    assert [(r.verdict, r.readings) for r in evaluation.results] == [("pass", 30), ("fail", 30)]
    assert names(evaluation.steps[1].reason, "0,5 min..", "32 to 61")
    assert "cannot show that the plan was followed" in said(evaluation)


def test_steps_that_change_nothing_share_the_rows(imported):
    plan = ROOM + step() + step("Peak", 'statistic = "maximum"')
    assert [r.value for r in imported(rows(STEADY), plan).results] == pytest.approx([5.002, 5.003])


def test_a_stretch_by_the_clock_across_midnight(imported):
    times = [f"23:59:{s}" for s in range(45, 60)] + [f"00:00:{s:02}" for s in range(15)]
    evaluation = imported(rows(STEADY, times=times), stretches=["23:59:55..00:00:06"])
    assert evaluation.results[0].readings == 12


def test_a_log_without_times(imported):
    log = "output\n" + "\n".join(f"{5 + n / 100:.2f}" for n in range(12)) + "\n"
    assert imported(log, step()).verdict == "pass"
    slope = step(more='statistic = "slope"\nunit = "V/s"', limits='{ upper = "1 V/s" }')
    with pytest.raises(InputError, match="--interval"):
        imported(log, slope)
    assert imported(log, slope, interval="2 s").results[0].value == pytest.approx(0.005)


def test_a_cooling_curve_goes_back_to_the_stated_switching_off(imported):
    log = rows([f"{5 - t / 100:.2f}" for t in range(30)], times=range(110, 140))
    plan = '[[steps]]\nname = "Heat"\nsupply = { voltage = "230 V" }\n' + step(
        more='supply = "off"\nstatistic = "extrapolated"'
    )
    with pytest.raises(InputError, match="--switched-off"):
        imported(log, plan)
    assert imported(log, plan, switched_off="100 s").results[0].value == pytest.approx(5.1)


def test_a_trip_limit_stops_an_import_as_it_would_a_run(imported):
    plan = '[trips]\noutput = { upper = "6 V" }\n' + step()
    evaluation = imported(rows([*STEADY, "6.5", *STEADY]), plan)
    assert (evaluation.status, evaluation.verdict) == ("aborted", "invalid")
    assert "line 32" in evaluation.stop_reason


def test_a_slow_channel_trips_with_its_value_from_before_the_stretch(imported):
    plan = '[trips]\nambient_temperature = { upper = "40 °C" }\n' + ROOM + step()
    rooms = ["45", *("" if t % 7 else "23" for t in range(1, 30))]
    assert imported(rows(STEADY, rooms), plan, stretches=["2 s..25 s"]).status == "aborted"
    assert imported(rows(STEADY, rooms), plan, stretches=["9 s..25 s"]).verdict == "pass"


QUESTION = '[[steps]]\nname = "Look"\nobserve = "Cracked?"\nexpect = "no"'


@pytest.mark.parametrize(
    ("plan", "asked", "option", "cause"),
    [
        (step() + QUESTION, {}, "answer", "2: Look"),
        (TWO_SUPPLIES, {}, "stretch", "1: Low\n  2: High"),
        (TWO_SUPPLIES, {"stretches": ["..10 s"]}, "stretch", "1: Low\n  2: High"),
        (TWO_SUPPLIES, {"stretches": ["1=..20 s", "2=10 s.."]}, "stretch", "overlap"),
        (TWO_SUPPLIES, {"stretches": ["Hihg=..20 s"]}, "stretch", "'High'"),
        (step(more="repeats = 2"), {}, "stretch", "2: Output"),
        (step(), {"stretches": ["1 h..2 h"]}, "stretch", "29 s"),
        (step(), {"stretches": ["10..20"]}, "stretch", "unit"),
        (step(), {"stretches": ["14:00..15:00"]}, "stretch", "times of day"),
        (step(), {"columns": {"output": "Room"}}, "unit", "convert"),
        (step(), {"columns": {"outptu": "Room"}}, "column", "'output'"),
        (step(), {"units": {"output": "mV"}}, "unit", "is in V"),
        (step(), {"columns": {"output": "Room"}, "units": {"output": "V"}}, "unit", "is in °C"),
        (step(), {"interval": "0 s"}, "interval", "'0 s'"),
        (step(), {"day": date(1900, 1, 1)}, "date", "1900"),
    ],
    ids=lambda value: value[-20:] if isinstance(value, str) else None,
)
def test_what_a_log_cannot_answer_is_refused(imported, tmp_path, plan, asked, option, cause):
    with pytest.raises(LogError, match=cause) as raised:
        imported(rows(STEADY), plan, **asked)
    assert raised.value.options == (option,)
    assert "--" not in raised.value.problem
    assert {path.suffix for path in tmp_path.iterdir()} == {".csv", ".toml"}


def one_instrument(driver, channel, own=""):
    return (
        f'[instruments.meter]\ndriver = "{driver}"\n{CALIBRATED}\n{own}\n'
        f'[channels.output]\ninstrument = "meter"\n{channel}\n'
    )


@pytest.mark.parametrize(
    ("log", "stated", "of_reading", "of_range", "assumed"),
    [
        (KEITHLEY, "", 35e-6, 5e-6 * 10, False),
        ("Reading\n5.0012\n5.0014\n", 'range = "10 V"', 35e-6, 5e-6 * 10, False),
        ("Reading\n5.0012\n5.0014\n", "", 45e-6, 10e-6 * 1000, True),
    ],
    ids=["log", "bench", "neither"],
)
def test_where_the_range_comes_from(imported, log, stated, of_reading, of_range, assumed):
    """The figures are the 34401A data sheet's, for one year."""
    channel = f'quantity = "dc_voltage"\ncolumn = "Reading"\n{stated}'
    evaluation = imported(
        log, step(more="readings = 2"), one_instrument("keysight-34401a", channel)
    )
    half_width = of_reading * 5.0013 + of_range
    assert contribution(evaluation, "Accuracy") == pytest.approx(half_width / math.sqrt(3))
    assert ("1000 V." in said(evaluation)) == assumed


def test_an_analysers_power_range_is_the_product_of_its_two(imported):
    """The WT310's limit has a term of 0.1 % of range."""
    ranges = 'voltage_range = "300 V"\ncurrent_range = "10 A"'
    plan = step(more="readings = 2", limits='{ upper = "2100 W" }')
    benches = (one_instrument("yokogawa-wt310", 'quantity = "power"', own) for own in (ranges, ""))
    stated, cautious = (
        contribution(imported("output (kW)\n1.9995\n2.0005\n", plan, bench), "Accuracy")
        for bench in benches
    )
    assert cautious - stated == pytest.approx(0.001 * (600 * 20 - 300 * 10) / math.sqrt(3))


def test_the_column_of_time_is_never_taken_for_a_temperature_called_t(imported):
    bench = one_instrument("manual", 'quantity = "temperature"\ncolumn = "T"')
    with pytest.raises(InputError, match="no column 'T'"):
        imported("t,U\n0,20\n1,21\n", step(limits='{ upper = "90 °C" }'), bench)


def test_benchlink_by_input_number_with_its_own_identity(imported):
    plan = step(more="readings = 2", limits='{ upper = "90 °C" }')

    def bench(own, driver="keysight-34970a"):
        return one_instrument(driver, 'quantity = "temperature"\ninput = 101', own)

    evaluation = imported(BENCHLINK, plan, bench('thermocouple = "T"\ntolerance_class = 1'))
    assert (evaluation.verdict, evaluation.results[0].value) == ("pass", 71.5)
    assert contribution(evaluation, "Thermocouple") == pytest.approx(0.5 / math.sqrt(3))
    other = imported(BENCHLINK, plan, bench('thermocouple = "T"\nserial = "MY999"'))
    assert codes(other.findings[0], "MY12345678") == ["calibration-not-met"]
    assert other.verdict == "invalid"
    with pytest.raises(InputError, match="type T"):
        imported(BENCHLINK, plan, bench('thermocouple = "K"'))
    with pytest.raises(InputError, match="34972A"):
        imported(BENCHLINK, plan, bench('thermocouple = "T"', "keithley-daq6510"))


@pytest.mark.parametrize(
    ("channel", "cause"),
    [('quantity = "ac_voltage"', "Volt DC"), ('quantity = "dc_voltage"\nrange = "1 V"', "range")],
)
def test_a_log_that_contradicts_the_bench(imported, channel, cause):
    log = "output (Volt DC)\n5.0012\n5.0014\n"
    with pytest.raises(InputError, match=cause):
        imported(log, step(), one_instrument("keysight-34401a", channel))


@pytest.mark.slow
def test_an_interrupted_or_overtaken_import_leaves_nothing(imported, tmp_path):
    def interrupt(_):
        assert list(tmp_path.glob(".benchmu-*.benchmu"))
        raise KeyboardInterrupt

    def overtake(_):
        (tmp_path / "log.csv").write_text(log.replace("5.001", "5.002"), encoding="utf-8")

    log = rows(STEADY * 170)
    for progress, raised in ((interrupt, KeyboardInterrupt), (overtake, InputError)):
        with pytest.raises(raised):
            imported(log, progress=progress)
        assert {path.suffix for path in tmp_path.iterdir()} == {".csv", ".toml"}


@pytest.mark.parametrize(
    ("times", "day", "words"),
    [
        (range(30), date(2025, 2, 5), "2025-02-05, time of day not recorded"),
        (range(30), None, "date not recorded"),
        ([f"09:00:{n:02}" for n in range(30)], None, "date not recorded"),
        ([f"09:00:{n:02}" for n in range(30)], date(2025, 2, 5), ""),
        ([f"2025-02-05 00:00:{n:02}" for n in range(30)], None, ""),
    ],
)
def test_a_start_that_the_log_lacks_is_not_made_up(imported, tmp_path, times, day, words):
    started = imported(rows(STEADY, times=times).replace("t (s)", "Time"), day=day).started
    assert started.vague_start.partition(" (")[0] == words
    session = Session(tmp_path / "out.benchmu")
    exported = every_reading(session, replay(session.path).setup)
    assert {each.time is None for each in exported} == {bool(words)}


@pytest.mark.parametrize("form", ["20250205_0900{:02}", "2025-02-05 09:00:{:02} CET", "9h00m{}s"])
def test_times_that_cannot_be_read_are_not_passed_over(imported, form):
    log = rows(STEADY, times=map(form.format, range(30))).replace("t (s)", "Time")
    with pytest.raises(InputError, match=r"the times in 'Time'.*cannot be read.*--interval"):
        imported(log)
    assert imported(log, interval="1 s").verdict == "pass"


THERMOMETER = one_instrument("manual", 'quantity = "temperature"\naccuracy = { offset = "0.5 K" }')
SETTLE = 'settle = { slope = "1 K/h", window = "10 min", timeout = "1 h" }'


def heating(*levels):
    """Each level lasts for 40 minutes."""
    values = (level + minute % 2 / 50 for level in levels for minute in range(40))
    return "t (min),output (°C)\n" + "".join(f"{t},{x:.2f}\n" for t, x in enumerate(values))


@pytest.mark.parametrize(
    ("levels", "limit", "verdict"),
    [
        ((23, 85), 83, "fail"),
        ((23, 23, 85), 90, "pass"),
        ((85,), 90, "pass"),
        ((23, 85, 85, 85, 85, 85, 70), 84, "invalid"),
        ((85, 23), 83, "invalid"),
        ((23, 85, 23), 83, "invalid"),
    ],
)
def test_only_the_warm_steady_state_is_judged(imported, levels, limit, verdict):
    plan = step(more=SETTLE, limits=f'{{ upper = "{limit} °C" }}')
    (result,) = imported(heating(*levels), plan, THERMOMETER).results
    assert result.verdict == verdict
    assert verdict == "invalid" or result.value == pytest.approx(85.01, abs=0.001)


def test_a_step_after_settling_does_not_go_back_to_the_cold_rows(imported):
    warm_up = SETTLE.replace("{", '{ measure = ["output"],')
    plan = f'[[steps]]\nname = "Warm"\n{warm_up}\n' + step(limits='{ upper = "83 °C" }')
    (result,) = imported(heating(23, 85), plan, THERMOMETER).results
    assert (result.verdict, round(result.value)) == ("fail", 85)


@pytest.mark.parametrize(
    ("before", "after", "verdict"),
    [
        ("", "Maximum,5.9,23.0\n", "invalid"),
        ("", "Max,OL,23.0\n", "invalid"),
        ("", "Minimum,5.001,19.0\n", "invalid"),
        ("Max output: 5900 mV\n", "", "invalid"),
        (",Minimum,Maximum\noutput,5.001,5.9\n\n", "", "invalid"),
        ("", "Maximum,5.003,23.0\nMinimum,5.001,23.0\n", "pass"),
        ("", "Maximum,5.1,24.0\nMinimum,1.0,22.0\n", "pass"),
        ("Max range,100\nLimit,100\n\n", "", "pass"),
    ],
)
def test_an_extreme_that_the_rows_do_not_hold(imported, before, after, verdict):
    evaluation = imported(before + rows(STEADY) + after)
    assert evaluation.verdict == verdict
    assert verdict == "pass" or codes(evaluation.findings[0], "log states") == ["step-not-done"]


def test_a_failure_stands_whatever_else_the_log_states(imported):
    assert imported(rows(["5.5", "5.6"] * 15) + "Maximum,5.9,23.0\n").verdict == "fail"


@pytest.mark.parametrize(("lower", "verdict"), [("50", "pass"), ("61.2", "invalid")])
def test_a_recorders_pair_of_min_and_max(imported, lower, verdict):
    bench = one_instrument("yokogawa-gm10", 'quantity = "temperature"\ninput = "0001"')
    plan = step(more="readings = 3", limits=f'{{ lower = "{lower} °C" }}')
    plan = plan.replace("accuracy-method", "probability")
    evaluation = imported(YOKOGAWA, plan, bench)
    document = evaluation.to_json()
    assert (document["verdict"], document["columns"]) == (verdict, {"output": "0001 Case Max"})
    assert [(each["model"], each["serial"]) for each in document["equipment"]] == [("GX20", "S123")]
    assert "read back" not in said(evaluation)
    assert "was set" not in said(evaluation)


def test_a_manual_bench_is_held_to_trips_in_a_log_but_cannot_run_with_them(imported):
    plan = '[trips]\noutput = { upper = "80 °C" }\n' + step(limits='{ upper = "90 °C" }')
    assert imported(heating(23), plan, THERMOMETER).verdict == "pass"
    evaluation = imported(heating(85), plan, THERMOMETER)
    assert evaluation.status == "aborted"
    with pytest.raises(InputError, match=r"read by hand.*benchmu import"):
        instruments_needed(evaluation.setup)


@pytest.mark.parametrize(
    ("asked", "verdict"),
    [
        ({"answers": ["yes"]}, "pass"),
        ({"answers": ["thermocouples in place=no"]}, "invalid"),
        ({"ask": lambda question: "still fixed" in question}, "pass"),
    ],
)
def test_a_heating_log_with_the_shipped_plan(tmp_path, asked, verdict):
    log = "t (min),101 (°C),102 (°C),input_power (W),supply_voltage (V),supply_frequency (Hz)\n"
    for t in range(120):
        on, noise = t >= 40, t % 3 / 100
        log += f"{t},{22 + noise},{22 + 30 * on - noise},{2300 * on + noise},{246 + noise},"
        log += f"{50 + noise}\n"
    (tmp_path / "log.csv").write_text(log, encoding="utf-8")
    given = {"winding": "none", "points": "Handle, handle_temperature, 60 K"}
    configs = shipped_configs()
    setup = load_setup(
        configs / "plans/temperature-rise.toml", configs / "benches/heating.toml", given
    )
    request = ImportRequest(tmp_path / "log.csv", operator="Demo", **asked)
    evaluation = import_session(request, setup, tmp_path / "out.benchmu").evaluation
    assert evaluation.verdict == verdict
    assert evaluation.results[0].value == pytest.approx(29.98, abs=0.002)
    assert verify(tmp_path / "out.benchmu").state == "verified"


def cooling(load, heading="input_current (A)"):
    """The sample cools from 100 s. `load` gives the other column at each time."""
    lines = (f"{t},{5.1 - max(t - 100, 0) / 100:.2f},{load(t)}\n" for t in range(0, 160, 2))
    return f"t (s),output (V),{heading}\n" + "".join(lines)


SUPPLIED = BENCH + "".join(
    f'[channels.{name}]\ninstrument = "meter"\nquantity = "{quantity}"\n'
    for name, quantity in (("input_current", "ac_current"), ("supply_voltage", "ac_voltage"))
)
COOLING = step(more='supply = "off"\nstatistic = "extrapolated"')


@pytest.mark.parametrize(
    ("log", "stated", "cause"),
    [
        (cooling(lambda t: "8.70" if t < 100 else "0.00"), "110 s", "98 s.* 100 s"),
        (cooling(lambda t: "8.70" if t < 100 else "0.02"), "90 s", "off from 100 s"),
        (cooling(lambda t: 230 if t < 100 else 0, "supply_voltage"), "110 s", "off from 100 s"),
        (cooling(lambda t: "0.00"), "110 s", "off already at 0 s"),
        (cooling(lambda t: "8.70"), "100 s", "on until the log ends"),
    ],
    ids=["late", "early", "voltage", "before the log", "never"],
)
def test_a_switching_off_that_the_log_contradicts(imported, log, stated, cause):
    with pytest.raises(InputError, match=cause):
        imported(log, COOLING, SUPPLIED, switched_off=stated, stretches=["110 s.."])


@pytest.mark.parametrize(
    "log",
    [
        cooling(lambda t: "8.70" if t < 100 else "0.01"),
        cooling(lambda t: "8.70" if t < 50 else "0.20" if t < 100 else "0.00"),
        cooling(lambda t: "230.0", "supply_voltage"),
        cooling(lambda t: f"0.00{t % 7}"),
    ],
    ids=["plain", "a fan runs on", "ahead of the switch", "noise"],
)
def test_a_switching_off_that_the_log_allows(imported, log):
    done = imported(log, COOLING, SUPPLIED, switched_off="100 s", stretches=["110 s.."])
    assert (done.verdict, done.results[0].value) == ("pass", pytest.approx(5.1))


@pytest.mark.parametrize("label", ["Peak hold", "Peak", "Highest", "Max hold", "MAXHOLD"])
def test_a_held_maximum_below_the_table(imported, label):
    plan = step(more='statistic = "maximum"')
    table = "t (s),output (V)\n" + "".join(f"{t},{u}\n" for t, u in enumerate(STEADY))
    assert imported(f"{table}\n{label},5.9\n", plan).verdict == "invalid"
    assert imported(f"{table}\n{label},5.003\n", plan).verdict == "pass"


@pytest.mark.parametrize("label", ["Min hold", "Lowest", "Valley"])
def test_a_held_minimum_below_the_table(imported, label):
    plan = step(more='statistic = "minimum"', limits='{ lower = "4.75 V" }')
    assert imported(f"{rows(STEADY)}{label},4.1,\n", plan).verdict == "invalid"


@pytest.mark.parametrize("note", ["All voltages in kV", "Voltage [mV]", "Values: kilovolts"])
def test_a_note_with_another_unit_is_asked_about(imported, note):
    table = rows(STEADY, heading="output")
    for log in (f"{note}\n{table}", f"{table}\n{note}\n"):
        with pytest.raises(InputError, match='--unit "output=V"'):
            imported(log)
    assert imported(f"{note}\n{table}", units={"output": "kV"}).verdict == "fail"


@pytest.mark.parametrize("note", ["All voltages in V", "UV lamp, tested at 1.5 kV", "Power in kW"])
def test_other_notes_leave_a_column_in_its_channels_unit(imported, note):
    assert imported(f"{note}\n" + rows(STEADY, heading="output")).verdict == "pass"


@pytest.mark.parametrize(
    ("odd", "limit", "verdict"),
    [("-0.912", "0.75", "invalid"), ("-0.001", "0.75", "pass"), ("-0.912", "0.25", "fail")],
)
def test_one_negative_leakage_current(imported, odd, limit, verdict):
    bench = one_instrument("manual", 'quantity = "leakage_current"\naccuracy = { reading = "2 %" }')
    log = rows(["0.321", "0.323", odd, "0.322", "0.321"], heading="output (mA)")
    plan = step(more='statistic = "maximum"\nreadings = 3', limits=f'{{ upper = "{limit} mA" }}')
    assert imported(log, plan, bench).verdict == verdict


@pytest.mark.parametrize(("limit", "passes"), [("10 mA", False), ("100 mA", True)])
def test_an_analysers_zero_is_a_bound(imported, limit, passes):
    """0.5 % of 10 A is 50 mA."""
    bench = one_instrument("yokogawa-wt310", 'quantity = "ac_current"', 'current_range = "10 A"')
    plan = step(more="readings = 2", limits=f'{{ upper = "{limit}" }}')
    plan = plan.replace("accuracy-method", "simple")
    evaluation = imported("output (A)\n0.000\n0.000\n", plan, bench)
    assert (evaluation.verdict == "pass") == passes
    assert "50 mA" in said(evaluation)


@pytest.mark.parametrize(("head", "of_reading"), [("", 75e-6), ("Model: 34461A\n", 35e-6)])
def test_a_log_that_names_no_model_gets_the_widest_accuracy(imported, head, of_reading):
    bench = one_instrument("keysight-34461a", 'quantity = "dc_voltage"\nrange = "10 V"')
    evaluation = imported(head + rows(STEADY), step(), bench)
    half_width = of_reading * 5.002 + 5e-6 * 10  # the data sheet's, for k = 2
    assert contribution(evaluation, "Accuracy") == pytest.approx(half_width / 2)


def test_dates_that_cannot_be_read_are_named(imported):
    log = "Pvm,Time,output (V)\n" + "".join(
        f"5. marraskuuta 2024,09:00:{t:02},{u}\n" for t, u in enumerate(STEADY)
    )
    assert names(said(imported(log, step())), "Pvm", "5. marraskuuta 2024")
    assert "has no date" in said(imported(rows(STEADY), step()))


def test_a_winding_is_refused_before_the_log_is_read(tmp_path):
    configs = shipped_configs()
    given = {"winding": "130", "points": "Handle, handle_temperature, 60 K"}
    setup = load_setup(
        configs / "plans/temperature-rise.toml", configs / "benches/heating.toml", given
    )
    with pytest.raises(InputError, match=r"needs benchmu run.*--set winding=none"):
        import_session(ImportRequest(tmp_path / "absent.csv"), setup, tmp_path / "out.benchmu")


@pytest.mark.parametrize(
    ("before", "room", "verdict"), [(9, "23", "invalid"), (5.2, "23", "pass"), (9, "30", "pass")]
)
def test_a_stretch_does_not_hide_a_fall_in_the_same_test(imported, before, room, verdict):
    """Rows from a time when a condition was not met are of something else."""
    settle = 'settle = { band = "1 %", window = "5 s", timeout = "1 min", largest_fall = "1 V" }'
    log = rows([before] * 10 + STEADY, [room] * 10 + ["23"] * 30)
    assert imported(log, ROOM + step(more=settle), stretches=["12 s.."]).verdict == verdict


@pytest.mark.parametrize(("first_room", "found"), [(21.5, ["ambient-warmed"]), (24, [])])
def test_a_stretch_does_not_hide_that_the_room_has_warmed(imported, first_room, found):
    settle = 'settle = { band = "1 K", window = "5 s", timeout = "1 min" }'
    plan = ROOM + step("Rise", settle, '{ upper = "60 K" }', "output - ambient_temperature")
    log = rows([30] * 10 + [83] * 30, [first_room] * 10 + [24.5] * 30, heading="output (°C)")
    bench = HOT_PART
    evaluation = imported(
        log, plan.replace("accuracy-method", "simple"), bench, stretches=["12 s.."]
    )
    assert list(codes(evaluation.to_json()["results"][0])) == found


@pytest.mark.parametrize(
    ("top", "last", "found"), [(64, 1, ["fell"]), (50, 30, ["fell"]), (50, 48, [])]
)
def test_a_temperature_that_cooled_before_it_settled_does_not_pass(imported, top, last, found):
    settle = 'settle = { band = "0.5 K", window = "5 s", timeout = "1 min" }'
    plan = step("Part", settle, '{ upper = "60 °C" }').replace("accuracy-method", "simple")
    log = rows([0, 20, 40, top, *[last, last + 0.01] * 10], heading="output (°C)")
    bench = HOT_PART
    assert list(codes(imported(log, plan, bench).to_json()["results"][0])) == found


@pytest.mark.parametrize("unit", ["VA", "kvar"])
def test_another_kind_of_power_is_not_taken_for_watts(imported, unit):
    plan, bench = step(limits='{ upper = "6 W" }'), BENCH.replace("dc_voltage", "power")
    with pytest.raises(InputError, match=unit):
        imported(rows(STEADY, heading=f"output ({unit})"), plan, bench)


@pytest.mark.parametrize(("highest", "verdict"), [("5.9", "invalid"), ("5.1", "pass")])
def test_a_column_of_maxima_counts_beside_a_plain_heading(imported, highest, verdict):
    log = rows([f"{each},{highest}" for each in STEADY], heading="output (V),output Max (V)")
    assert imported(log, ROOM + step(more='statistic = "maximum"')).verdict == verdict


@pytest.mark.parametrize(
    ("last", "watts", "found"), [(26, 2000, ["fell"]), (26, 0, []), (50, 2000, [])]
)
def test_a_highest_temperature_must_not_fall_under_a_steady_load(imported, last, watts, found):
    bench = HOT_PART
    bench += '[channels.load]\ninstrument = "meter"\nquantity = "power"\naccuracy.offset = "1 W"'
    more = 'statistic = "maximum"\nconditions.load = { upper = "3 kW" }'
    plan = step("Part", more, '{ upper = "60 °C" }').replace("accuracy-method", "simple")
    cells = ["25,2000", "40,2000", "55,2000", *[f"{last},{watts}"] * 8]
    [result] = imported(rows(cells, heading="output,load"), plan, bench).to_json()["results"]
    assert list(codes(result)) == found
    assert any("still fixed" in each for each in result["warnings"]) == (last == 26)


def test_a_channel_that_ends_early_gives_no_pass(imported):
    assert imported(rows(STEADY[:12] + [""] * 30)).verdict == "invalid"
    assert imported(rows(["5.001", "", "", "5.003", "", ""] * 6)).verdict == "pass"


def test_a_channel_may_freeze_just_outside_its_earlier_noise(imported):
    noise = ["5.098", "5.097", "5.100", "5.098", "5.097", "5.095"]
    [result] = imported(rows(noise + ["5.101"] * 30)).to_json()["results"]
    assert list(codes(result)) == ["frozen"]


@pytest.mark.parametrize(
    ("climb", "found"),
    [([40, 41, 42, 43, 44, 45, 46], ["frozen"]), ([14, 30, 38, 42, 44, 45, 46], [])],
)
def test_a_temperature_cannot_stop_dead(imported, climb, found):
    plan = step("Part", 'statistic = "maximum"\nduration = "30 s"', '{ upper = "60 °C" }')
    log = rows([*climb, *[46] * 30], heading="output (°C)")
    evaluation = imported(log, plan.replace("accuracy-method", "simple"), HOT_PART)
    [result] = evaluation.to_json()["results"]
    assert list(codes(result)) == found
    assert any("drift" in each for each in result["warnings"]) == (not found)


def test_two_sensors_without_inputs_cannot_share_a_column(imported):
    cord = 'instrument = "meter"\nquantity = "temperature"\naccuracy.offset = "1 K"\n'
    plan = "".join(step(name, "", '{ upper = "60 °C" }', name) for name in ("output", "cord"))
    log, bench = (
        rows(["30.1,50.1"] * 10, heading="output,cord"),
        f"{HOT_PART}[channels.cord]\n{cord}",
    )
    assert [each.value for each in imported(log, plan, bench).results] == [30.1, 50.1]
    with pytest.raises(InputError, match="both output and cord"):
        imported(log, plan, bench, columns={"cord": "output"})
