"""Leakage and touch current, on a tester and on a multimeter across a network."""

import math

import pytest
from pytest import approx

from benchmu.acquisition.demos import Demo
from benchmu.errors import InputError

BRIEF = {"warm_up": "6 s", "humidity_time": "30 s"}
EARTH_ONLY = {**BRIEF, "insulating_parts": "none"}
HOT_ONLY = {**EARTH_ONLY, "clauses": "13.2"}
WET_ONLY = {**EARTH_ONLY, "clauses": "16.2"}
CLASS_2 = {**EARTH_ONLY, "protection_class": "II", "metal_parts": "lid"}
ONE_PART = {"insulating_parts": "none"}
# The voltage, over 230 V, at which the 2030 W heater draws 1.15 × the power of its plate at 240 V.
LEVEL = math.sqrt(1.15 * 2000 * (240 / 230) ** 2 / 2030)
HOT = "Leakage when hot (earth conductor, polarity normal)"
WET = "Leakage after humidity (earth conductor)"
BOTH_BENCHES = pytest.mark.parametrize(
    "name", ["leakage", pytest.param("leakage-by-hand", marks=pytest.mark.slow)]
)
SMALL = {"power": 120, "leakage": {"current": 6e-5, "soak_time": 10}}


def sample(**leakage):
    """It is soaked within the brief treatment."""
    return {"leakage": {"soak_time": 10, **leakage}}


def at(words, *events):
    return {"prompt": words, "events": [{"kind": "product", **event} for event in events]}


def delayed(words, seconds):
    def at_prompt(prompt, runner, bench):
        if words in prompt:
            runner._run.wait(seconds, "Away")

    return at_prompt


@BOTH_BENCHES
def test_a_conforming_heater_passes_in_its_earth_conductor_and_at_its_foil(demo, name):
    run = demo(name, BRIEF, product=sample(earth=240e-6, humid_factor=1, foil=60e-6))
    assert run.verdict == "pass" and not run.evaluation.alarms
    assert run[HOT]["value"] == approx(0.24 * LEVEL, rel=0.04)
    assert run[WET]["value"] == approx(0.24 * 1.85 * 1.06 * 240 / 230, rel=0.04)
    assert run["Leakage after humidity (foil on handle)"]["limits"]["upper"] == 0.25
    assert run.evaluation.worst_cases["Leakage after humidity"].result.name == WET


def test_the_demo_of_a_bad_heater_fails(demo):
    run = demo("leakage-fails", EARTH_ONLY)
    assert run.verdict == "fail" and {HOT, WET} <= set(run.named("fail"))


@BOTH_BENCHES
def test_current_in_the_earth_conductor_fails_although_the_body_shows_none(demo, name):
    run = demo(name, HOT_ONLY, product=sample(current=2e-6, earth_open_factor=1200))
    assert run.verdict == "fail" and run[HOT]["value"] == approx(2.4 * LEVEL, rel=0.04)


@pytest.mark.parametrize(
    ("name", "plate"),
    [
        ("leakage", CLASS_2),
        ("leakage-by-hand", {**BRIEF, "clauses": "16.2"}),
        pytest.param("leakage-60601", EARTH_ONLY, marks=pytest.mark.slow),
        pytest.param("leakage-62368", ONE_PART, marks=pytest.mark.slow),
    ],
)
def test_a_sample_below_the_instruments_floor_passes(demo, name, plate):
    run = demo(name, plate, product=sample(current=15e-6, foil=1e-7, crest_factor=1.42))
    assert run.verdict == "pass"
    assert [each for each in run.results.values() if each.get("upper_bound")]


@pytest.mark.parametrize(
    ("name", "plate"),
    [("leakage", CLASS_2), ("leakage-by-hand", CLASS_2), ("leakage-62368", ONE_PART)],
)
def test_a_forgotten_probe_is_found_by_the_check_and_ends_the_test(demo, name, plate):
    run = demo(name, plate, product={**sample(current=2e-3), "probe": False})
    (check,) = [name for name in run.results if "check-not-met" in run.codes(name)]
    assert run.verdict == "invalid" and len(run[check]["dropped_attempts"]) == 2
    assert not [prompt for prompt in run.prompts if "chamber" in prompt]


def test_a_probe_that_is_put_right_after_a_failed_check_gives_a_verdict(demo):
    plate, product = {**CLASS_2, "clauses": "13.2"}, {**sample(current=15e-6), "probe": False}
    run = demo("leakage", plate, product=product, answers=[at("did not show", {"probe": True})])
    assert run.verdict == "pass"


def test_a_probe_that_is_not_put_back_after_the_chamber_gives_no_pass(demo):
    off = at("out of the chamber", {"probe": False})
    run = demo("leakage", CLASS_2, product=sample(current=15e-6), answers=[off])
    assert run.verdict == "invalid" and "Leakage after humidity (lid)" in run.named("invalid")


def test_a_probe_that_comes_off_with_the_known_leak_gives_no_pass(demo):
    slip = at("Do not move the probe", {"probe": False})
    run = demo(
        "leakage", {**CLASS_2, "clauses": "13.2"}, product=sample(current=5e-4), answers=[slip]
    )
    assert "disagrees" in run.codes("Peak leakage when hot (lid, polarity normal)")


def test_the_highest_reading_is_judged(demo):
    spike = {
        "set": {"leakage": {"earth": 3e-3}},
        "instrument": "tester",
        "reading": 9,
        "duration": 1,
    }
    run = demo("leakage", HOT_ONLY, events=[{"kind": "product", **spike}])
    assert run.verdict == "fail"


def test_each_position_of_the_switches_is_measured(demo):
    plate = {**HOT_ONLY, "switch_positions": "high, off"}
    run = demo("leakage", plate, product=sample(switches={"off": 3}))
    assert run.named("fail") and all("switches off" in name for name in run.named("fail"))


def test_insulation_that_fails_only_when_wet(demo):
    run = demo("leakage", EARTH_ONLY, product=sample(humid_factor=4, soak_time=60))
    assert run.named("fail") == [WET]


def test_class_2_is_judged_on_the_peak_when_its_rms_value_would_pass(demo):
    spiky = sample(current=120e-6, crest_factor=3, reverse_factor=0.5)
    run = demo("leakage", {**CLASS_2, "clauses": "13.2"}, product=spiky)
    assert run.named("fail") == ["Peak leakage when hot (lid, polarity normal)"]


@BOTH_BENCHES
def test_16_2_is_read_cold_and_within_five_seconds(demo, name):
    run = demo(name, WET_ONLY)
    assert run.verdict == "pass" and "Warm-up" not in run.results
    assert "read-in-time" in [each["code"] for each in run[WET]["evidence"]]
    (power,) = [each for each in run[WET]["conditions"] if each["name"] == "input_power"]
    assert power["highest"] < 2


def test_a_sample_whose_poles_are_not_joined_runs_and_gives_no_pass(demo):
    run = demo("leakage", WET_ONLY, answers=[{"prompt": "Join the sample's"}])
    assert run.verdict == "invalid" and "input_power" in run.evaluation.stop_reason


def test_a_meter_that_is_too_slow_for_the_five_seconds_gives_no_pass(demo):
    slow = ('signal_frequency = "50 Hz"', 'signal_frequency = "50 Hz"\nac_filter = "3 Hz"')
    assert demo("leakage-by-hand", WET_ONLY, bench_edits=[slow]).codes(WET) == {"read-too-late"}


def test_a_sample_that_dried_at_the_prompt_gives_no_verdict(demo):
    plate = {**WET_ONLY, "longest_delay": "2 min"}
    run = demo("leakage", plate, at_prompt=delayed("out of the chamber", 150))
    assert run.verdict == "invalid" and run.codes(WET) == {"too-late"}


def test_a_sample_may_wait_in_the_chamber_for_the_operator(demo):
    plate = {**WET_ONLY, "longest_delay": "2 min"}
    assert demo("leakage", plate, at_prompt=delayed("open the chamber", 150)).verdict == "pass"


def test_a_chamber_that_is_too_dry_ends_the_test(demo):
    dry = {"prompt": "into the humidity", "events": [{"kind": "room", "humidity": 85, "at": 0.01}]}
    run = demo("leakage", {**WET_ONLY, "humidity_time": "48 h"}, answers=[dry])
    assert run.verdict == "invalid"
    assert "condition-not-met" in run.codes("Humidity treatment", "chamber_humidity")
    assert run.evaluation.elapsed < 3600


def test_a_short_time_outside_the_chambers_limits_is_allowed_and_stated(demo):
    dip = {"kind": "room", "humidity": 89.5, "at": 60, "duration": 10}
    answers = [{"prompt": "into the humidity", "events": [dip]}]
    hygrometer = {"chamber": {"gain_error": 0}}
    plate = {**WET_ONLY, "humidity_time": "5 min"}
    run = demo("leakage", plate, answers=answers, instruments=hygrometer)
    assert run.verdict == "pass" and not run["Humidity treatment"]["retakes"]
    treatment = run["Humidity treatment"]
    (humidity,) = (each for each in treatment["conditions"] if each["name"] == "chamber_humidity")
    assert humidity["held"] and 0 < humidity["time_outside"] <= 30
    assert "30 s" in " ".join(treatment["reasons"])


def test_a_frozen_hygrometer_does_not_vouch_for_the_chamber(demo):
    events = [{"kind": "frozen", "instrument": "chamber", "at": 8}]
    events += [{"kind": "room", "humidity": 50, "at": 12}]
    answers = [{"prompt": "into the humidity", "events": events}]
    run = demo("leakage", {**WET_ONLY, "humidity_time": "3 min"}, answers=answers)
    assert run["Humidity treatment"]["verdict"] == "invalid"


def test_a_warm_up_with_the_sample_off_does_not_count(demo):
    plate = {**HOT_ONLY, "appliance": "motor-operated", "warm_up": "1 min"}
    back = at("ready to connect the probe", {"on": True})
    run = demo("leakage", plate, product={"on": False}, answers=[back])
    assert (
        "on for only" in run["Warm-up"]["retakes"][0] or "never on" in run["Warm-up"]["retakes"][0]
    )
    assert run.evaluation.steps[0].start > 60
    run = demo("leakage", plate, product={"on": False})
    assert run.verdict == "invalid" and not run.named("pass")


def test_a_sample_that_cooled_while_the_probe_was_fixed_is_warmed_again(demo):
    waits = iter([400])

    def slow_once(prompt, runner, bench):
        if "connect the known leak" in prompt:
            runner._run.wait(next(waits, 0), "Away")

    run = demo("leakage", HOT_ONLY, at_prompt=slow_once)
    assert run.verdict == "pass" and "cooled" in run["Warm-up"]["retakes"][0]


@BOTH_BENCHES
def test_a_heater_with_a_thermostat_is_read_while_its_element_is_on(demo, name):
    product = {"kind": "cycling", "period": 23, "duty": 0.4, **sample(earth=240e-6)}
    run = demo(name, {**HOT_ONLY, "warm_up": "1 min"}, product=product)
    assert run.verdict == "pass" and run[HOT]["value"] == approx(0.24 * LEVEL, rel=0.04)


def test_a_plate_that_was_forgotten_stops_the_run_and_is_named(demo):
    run = demo("leakage", HOT_ONLY, unstated=["rated_power"], product={"power": 3300})
    assert (
        run.verdict == "invalid"
        and "rated_power = 2000 W (an example)" in run.evaluation.stop_reason
    )


def test_the_operator_sees_the_voltage_before_it_goes_on(demo):
    run = demo("leakage", HOT_ONLY, unstated=["rated_voltage"])
    assert "the supply goes on at 243.8 V, 50 Hz. Rated voltage was not stated" in run.prompts[1]


def test_the_supply_is_off_whenever_the_operator_is_sent_to_the_sample(demo):
    live = []

    def look(prompt, runner, bench):
        if "Press Enter" not in prompt and bench.truth("ac_voltage"):
            live.append(prompt)

    plate = {**BRIEF, "switch_positions": "on; off"}
    assert demo("leakage", plate, at_prompt=look).verdict == "pass" and not live


def test_shortened_times_are_deviations_from_the_method(demo):
    deviations = Demo.named("leakage").setup(BRIEF).plan.use.deviations
    assert [(each.parameter, each.required) for each in deviations] == [
        ("warm_up", "at least 1 h"),
        ("humidity_time", "at least 48 h"),
    ]
    full = {"warm_up": "90 min", "humidity_time": "2880 min"}
    assert not Demo.named("leakage").setup(full).plan.use.deviations


def test_the_budget_has_the_whole_tolerance_of_the_humidity(demo):
    result = demo("leakage", WET_ONLY)[WET]
    (row,) = [each for each in result["components"] if each["name"] == "Humidity"]
    assert row["contribution"] == approx(0.03 * result["value"] / math.sqrt(3))


def test_a_sample_of_class_2_needs_a_place_for_the_probe():
    with pytest.raises(InputError, match="at least one metal or insulating part"):
        Demo.named("leakage").setup({**CLASS_2, "metal_parts": "none"})


@pytest.mark.parametrize(
    ("protection_class", "appliance", "watts", "hot", "wet"),
    [
        ("II", "heating", 2000, 0.35, 0.25),
        ("0", "heating", 2000, 0.7, 0.5),
        ("III", "heating", 2000, 0.7, 0.5),
        ("0I", "heating", 2000, 0.5, 0.5),
        ("I portable", "heating", 2000, 0.75, 0.75),
        ("I stationary", "motor-operated", 2000, 3.5, 3.5),
        ("I stationary", "heating", 500, 0.75, 0.75),
        ("I stationary", "heating", 2000, 1.5, 1.5),
        ("I stationary", "heating", 9000, 5, 5),
    ],
)
def test_limits_by_class(limits_of, protection_class, appliance, watts, hot, wet):
    plate = {"protection_class": protection_class, "rated_power": f"{watts} W", **ONE_PART}
    limits = limits_of("leakage", appliance=appliance, **plate)
    assert [upper for _, upper in limits.values()] == approx([hot] * 2 + [wet])


@pytest.mark.slow
def test_62368_reads_the_peak_at_the_highest_voltage_and_frequency(demo):
    run = demo("leakage-62368", ONE_PART)
    peak = 0.14 * 1.7 * (264 / 230) * (60 / 50)
    assert run.verdict == "pass"
    assert run.covers("Peak touch current (chassis, fault none, polarity normal)", peak)
    assert run.covers("Peak touch current (chassis, fault earth-open, polarity normal)", 1.1 * peak)


@pytest.mark.slow
def test_62368_fails_under_a_single_fault(demo):
    run = demo("leakage-62368", ONE_PART, product={"leakage": {"earth_open_factor": 30}})
    assert run.verdict == "fail" and all("earth-open" in name for name in run.named("fail"))


@pytest.mark.parametrize("by_hand", [False, True])
@pytest.mark.slow
def test_62368_judges_the_direct_current_together_with_the_alternating(demo, by_hand):
    """With a pole open 0.6 mA peak and 1.3 mA d.c. each meet their own limit."""
    plate = {"protection_class": "II", "metal_parts": "lid", "crest_factor": "1.7", **ONE_PART}
    product = {"power": 120, "leakage": {"current": 140e-6, "crest_factor": 1.7, "dc": 0.6e-3}}
    if by_hand:
        run = demo("leakage-by-hand", plate, plan="leakage-62368", product=product)
    else:
        run = demo("leakage-62368", plate, product=product)
    assert run.named("fail") and all("together" in name for name in run.named("fail"))
    assert not run.named("invalid")


def test_62368_gives_no_verdict_on_an_overloaded_tester(demo):
    run = demo("leakage-62368", events=[{"kind": "overload", "instrument": "tester"}])
    assert run.verdict == "invalid" and not run.named("pass")


def test_60601_keeps_the_normal_limit_apart_from_the_fault_limit(demo):
    plate = {**EARTH_ONLY, "protection_class": "II"}
    run = demo("leakage-60601", plate, product=sample(current=110e-6))
    assert len(run.named("fail")) == 4 and all("fault none" in name for name in run.named("fail"))


@pytest.mark.slow
def test_60601_passes_with_a_multimeter_unless_the_pole_is_not_opened(demo):
    plate, quiet = (
        {**EARTH_ONLY, "metal_parts": "lid", "protection_class": "II"},
        SMALL,
    )
    assert demo("leakage-by-hand", plate, plan="leakage-60601", product=quiet).verdict == "pass"
    closed = [at("supply-open", {"fault": "none", "at": 0.01})]
    run = demo("leakage-by-hand", plate, plan="leakage-60601", product=quiet, answers=closed)
    assert run.verdict == "invalid" and all("supply-open" in name for name in run.named("invalid"))


def test_60601_does_not_pass_a_dead_sample(demo):
    run = demo("leakage-60601", {**BRIEF, "protection_class": "II"}, product={"on": False})
    assert run.verdict == "invalid"


def test_a_frozen_tester_gives_no_pass(demo):
    frozen = {"kind": "frozen", "instrument": "tester", "reading": 4}
    run = demo("leakage-60601", {**EARTH_ONLY, "protection_class": "II"}, events=[frozen])
    assert run.verdict == "invalid" and any("same-digits" in run.codes(x) for x in run.results)


def test_after_a_crash_with_a_pole_open_the_sample_is_warmed_with_it_closed(demo, tmp_path):
    plate = {**EARTH_ONLY, "metal_parts": "lid", "protection_class": "II", "warm_up": "1 min"}
    crashed, options = tmp_path / "crashed.benchmu", {"plan": "leakage-60601"}

    def copy(prompt, runner, bench):
        if "fault supply-open" in prompt and not crashed.exists():
            crashed.write_bytes(runner.out.read_bytes())
            runner.stop()

    demo("leakage-by-hand", plate, product=SMALL, at_prompt=copy, **options)
    run = demo("leakage-by-hand", plate, product=SMALL, resume=crashed, **options)
    assert run.verdict == "pass" and run["Warm-up"]["retakes"]
    (power,) = [each for each in run["Warm-up"]["conditions"] if each["name"] == "input_power"]
    assert power["lowest"] > 100


def test_a_crash_in_the_chamber_is_resumed_on_a_tester(demo, tmp_path):
    crashed = tmp_path / "crashed.benchmu"

    def copy(prompt, runner, bench):
        if "open the chamber" in prompt:
            crashed.write_bytes(runner.out.read_bytes())
            runner.stop()

    demo("leakage", EARTH_ONLY, at_prompt=copy)
    assert demo("leakage", EARTH_ONLY, resume=crashed).verdict == "pass"


@BOTH_BENCHES
@pytest.mark.parametrize("plate", [HOT_ONLY, {**CLASS_2, "clauses": "13.2"}])
def test_a_direct_current_is_part_of_the_leakage(demo, name, plate):
    run = demo(name, plate, product=sample(current=60e-6, dc=1e-3))
    assert run.verdict == "fail" and not run.named("invalid")


def test_a_heater_whose_power_does_not_follow_the_voltage_gets_a_raised_voltage(demo):
    product = {"kind": "electronic", "power": 2000, **sample(earth=240e-6)}
    run = demo("leakage", {**HOT_ONLY, "load": "other"}, product=product)
    assert run.verdict == "pass"
    assert run[HOT]["value"] == approx(0.24 * math.sqrt(1.15) * 240 / 230, rel=0.03)


@pytest.mark.parametrize(
    ("name", "plate", "said"),
    [
        ("leakage", {"metal_parts": "knob"}, "as unearthed_parts"),
        ("leakage", {**CLASS_2, "unearthed_parts": "knob"}, "as metal_parts"),
        ("leakage-by-hand", {"crest_factor": "0.5"}, "at least 1"),
        ("leakage", {"rated_voltage": "24 V", "protection_class": "III"}, "smaller resistor"),
        ("leakage-62368", {"rated_frequency": "5 Hz"}, "not a mains frequency"),
        ("leakage", {"rated_voltage": "23 V"}, "not a mains voltage"),
        ("electric-strength", {"insulations": "A, 1.25 V"}, "too low"),
        ("input-power", {"rated_power": "500 VA"}, "must be in W"),
    ],
)
def test_a_statement_that_could_not_be_tested_as_meant_is_refused(name, plate, said):
    with pytest.raises(InputError, match=said):
        Demo.named(name).setup(plate)
