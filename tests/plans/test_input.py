"""Input power and current: steady, cycling, and the +10 % test."""

import pytest
from pytest import approx

from benchmu.errors import InputError
from support.reasons import lapse_kinds

CYCLING = {"period": "40 s", "warm_up": "2 s"}
ONE_VOLTAGE = {"lowest_voltage": "240 V"}


def test_a_conforming_heater_passes_without_a_prompt(demo):
    run = demo("input-power")
    assert (run.verdict, run.prompts) == ("pass", [])
    assert list(run.results)[:2] == ["Input power", "Input current"]
    assert run.covers("Deviation from the rated power", 1.5)
    assert run.covers("Input power", 2030) and run.covers("Input current", 2030 / 230)


@pytest.mark.parametrize("power", [2130, 1770])
def test_a_heater_outside_either_limit_fails(demo, power):
    assert "Input power" in demo("input-power", product={"power": power}).named("fail")


def test_a_heater_is_referred_to_its_rated_voltage(demo):
    run = demo("input-power", product={"power": 2117}, mains={"voltage": 228.95})
    assert run["Input power"]["verdict"] == "fail" and run.covers("Input power", 2117)
    assert run["Input power"]["expanded_uncertainty"] < 15
    assert run.covers("Input power as read", 2117 * (228.95 / 230) ** 2)
    assert run.covers("Deviation from the rated power", 5.85)


def test_the_demo_of_a_bad_heater_fails(demo):
    assert demo("input-power-fails").verdict == "fail"


@pytest.mark.parametrize(
    "bench",
    [
        {"mains": {"voltage": 232}},
        {"mains": {"wander": 0.005}},
        {"room": {"temperature": 20}},
        {"events": [{"kind": "garbage", "instrument": "room", "reading": 2}]},
        {"events": [{"kind": "open", "instrument": "room", "at": 6, "duration": 3}]},
        {"events": [{"kind": "close", "instrument": "room", "at": 8}]},
    ],
)
def test_an_ordinary_bench_gives_a_verdict(demo, bench):
    run = demo("input-power", **bench)
    assert run.verdict == "pass" and run.covers("Input power", 2030)


def test_a_supply_beyond_the_guides_tolerance_gives_no_verdict(demo):
    run = demo("input-power", mains={"voltage": 223})
    assert run.verdict == "invalid" and "condition-not-met" in run.codes("Input power")


def test_a_motor_is_not_corrected_and_its_budget_has_the_deviation_observed(demo):
    plate = {"appliance": "motor-operated", "rated_power": "750 W", "rated_current": "0 A"}
    run = demo(
        "input-power", plate, product={"kind": "motor", "power": 750}, mains={"voltage": 227}
    )
    assert run.verdict == "pass" and run["Input power"]["value"] == approx(750 * 227 / 230, abs=4)
    (row,) = [each for each in run["Input power"]["components"] if "off its rated" in each["name"]]
    # 1.3 % observed; the voltmeter may add its 0.23 % to that and to what it shows.
    assert 2 * 0.013 < row["contribution"] * 3**0.5 / 740 < 2 * 0.018


def test_an_electronic_load_that_is_called_resistive_gets_no_verdict(demo):
    run = demo("input-power", product={"kind": "electronic", "power": 2030, "power_factor": 0.9})
    assert run.verdict == "invalid" and not run.named("pass") and not run.named("fail")


def test_a_range_of_powers_is_tested_at_both_ends_and_the_worst_is_named(demo):
    plate = {"rated_power": "1850–2200 W", "rated_current": "0 A"}
    run = demo("input-power", plate, product={"power": 2125})
    low, high = (f"Input power ({volts} V, 50 Hz)" for volts in (220, 240))
    assert run.covers(low, 2125 * (220 / 230) ** 2) and run.covers(high, 2125 * (240 / 230) ** 2)
    assert (run[low]["limits"]["upper"], run[high]["limits"]["upper"]) == approx((1942.5, 2310))
    assert set(run.evaluation.to_json()["worst_cases"]) >= {"Input power"}


def test_a_motor_that_barely_runs_does_not_pass_its_upper_limit(demo):
    run = demo("input-power", {"appliance": "motor-operated"}, product={"power": 3})
    assert run.verdict == "invalid" and run.codes("Input power") == {"condition-not-met"}
    assert lapse_kinds(run["Input power"], "input_power") == {"excursion"}


@pytest.mark.parametrize("name", ["input-power", "input-power-cycling"])
@pytest.mark.parametrize(
    ("appliance", "watts", "power", "amperes", "current"),
    [
        ("heating", 25, (None, 30), 0.2, (None, 0.24)),
        ("heating", 200, (180, 220), 1, (0.9, 1.1)),
        ("combined", 300, (270, 320), 1.5, (1.35, 1.6)),
        ("heating", 2000, (1800, 2100), 10, (9, 10.5)),
        ("motor-operated", 300, (None, 360), 1.5, (None, 1.8)),
        ("motor-operated", 350, (None, 410), 1.8, (None, 2.1)),
        ("motor-operated", 1000, (None, 1150), 4, (None, 4.6)),
    ],
)
def test_clause_10_limits(limits_of, name, appliance, watts, power, amperes, current):
    plate = {"rated_power": f"{watts} W", "rated_current": f"{amperes} A"}
    limits = limits_of(name, appliance=appliance, **plate)
    assert (limits["Input power"], limits["Input current"]) == (approx(power), approx(current))


def test_a_cycling_load_is_judged_on_its_mean(demo):
    run = demo("input-power-cycling", CYCLING, product={"period": 10})
    assert run.verdict == "pass" and run.covers("Input power", 0.6 * 2000 + 0.4 * 5)


def test_short_bursts_are_judged_on_their_height_although_the_mean_conforms(demo):
    plate = {**CYCLING, "rated_power": "600 W"}
    run = demo("input-power-cycling", plate, product={"period": 10, "duty": 0.3})
    assert run.verdict == "fail" and run.covers("Input power", 2000)


def test_a_cycling_load_that_never_comes_on_is_invalid(demo):
    plate = {**CYCLING, "appliance": "motor-operated"}
    assert demo("input-power-cycling", plate, product={"power": 5}).verdict == "invalid"


@pytest.mark.parametrize("at", [7, 33])
@pytest.mark.slow
def test_a_cut_out_that_opens_for_good_is_not_a_cycle(demo, at):
    plate = {"period": "60 s", "warm_up": "2 s", "appliance": "motor-operated"}
    cut_out = {"kind": "product", "on": False, "at": at + 6}
    run = demo("input-power-cycling", plate, product={"period": 10}, events=[cut_out])
    assert run.verdict == "invalid" and "condition-not-met" in run.codes("Input power")


def test_a_room_that_is_out_of_limits_is_reported_before_the_wait(demo):
    run = demo("input-power-cycling", {"warm_up": "15 min"}, room={"temperature": 29})
    assert run.verdict == "invalid"
    assert run.codes("Input power", "ambient_temperature") == {"step-not-done"}
    assert run.evaluation.elapsed < 60


def test_a_hole_in_the_cycle_is_invalid(demo):
    lost = {"kind": "unplug", "instrument": "analyser", "at": 20, "duration": 0.3}
    assert demo("input-power-cycling", CYCLING, events=[lost]).verdict == "invalid"


@pytest.mark.slow
def test_the_input_test_runs_at_both_ends_of_the_voltage_range(demo):
    run = demo("input-rating", product={"settling": 0})
    assert run.verdict == "pass"
    for volts in (100, 240):
        assert run.covers(f"Input current (voltage {volts} V)", 85 / 0.6 / volts)


def test_over_110_per_cent_of_the_rated_volt_amperes_fails(demo):
    plate = {**ONE_VOLTAGE, "rated_power": "125 VA"}
    run = demo("input-rating", plate, product={"settling": 0})
    (name,) = run.named("fail")
    assert run.covers(name, 85 / 0.6) and run[name]["limits"]["upper"] == approx(137.5)


def test_a_sample_left_on_standby_does_not_pass_the_input_test(demo):
    assert demo("input-rating", ONE_VOLTAGE, product={"power": 0.5}).verdict == "invalid"


def test_a_rating_that_is_stated_is_judged(demo):
    plate = {**ONE_VOLTAGE, "rated_power": "60 W"}
    run = demo("input-rating", plate, unstated=["rated_current"], product={"settling": 0})
    assert run.named("fail") == list(run.results) == ["Input power (voltage 240 V)"]
    assert not run.evaluation.setup.plan.use.examples


def test_a_sample_that_idles_far_below_its_rating_does_not_pass(demo):
    idle = {"power": 0.08 * 240 * 0.6, "settling": 0}
    run = demo("input-rating", ONE_VOLTAGE, product=idle)
    assert run.verdict == "invalid"
    assert run.codes(next(iter(run.results)), "input_current") == {"condition-not-met"}


@pytest.mark.parametrize("name", ["input-power", "input-power-cycling", "input-rating"])
def test_a_rated_power_that_the_rated_current_cannot_carry_is_refused(limits_of, name):
    plate = {"rated_voltage": "230 V", "rated_current": "3 A"}
    assert limits_of(name, **plate, rated_power="690 W")
    with pytest.raises(InputError, match="3 A"):
        limits_of(name, **plate, rated_power="1500 W")
