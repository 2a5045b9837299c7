"""Rises by thermocouple and by resistance."""

import pytest
from pytest import approx

from benchmu.errors import InputError

RISES = {
    "Handle": 31,
    "Ambient of the switch": 19,
    "Supply cord": 24,
    "Internal wiring": 36,
    "Test corner": 41,
}
PROBES = ("handle", "switch", "supply_cord", "internal_wiring", "test_corner")
NO_WINDING = {"winding": "none"}
MOTOR = {"appliance": "motor-operated", "voltage_factor": "1.06"}
# Fewer readings of the conditions keep hours of heating short.
SPARSE = [('monitor_interval = "5 s"', 'monitor_interval = "30 s"')]


def quick(**changes):
    """A sample that is warm within minutes, which keeps a run short."""
    probes = {name: {"time_constant": 20, **changes.get(name, {})} for name in PROBES}
    return {"probes": probes, "winding": {"time_constant": 40, **changes.get("winding", {})}}


def test_every_rise_is_the_true_one_at_115_per_cent_of_rated_power(demo):
    run = demo("temperature-rise", plan_edits=SPARSE)
    assert run.verdict == "pass"
    for name, rise in RISES.items():
        assert run[name]["value"] == approx(rise * 2300 / 2030, abs=1.3)  # two class 1 wires
    assert run.covers("Winding", 64 * 2300 / 2030)


def test_a_hot_handle_and_a_fast_cooling_winding_fail(demo):
    """A straight line through this winding's resistances would give 89 K, and a pass."""
    product = quick(handle={"rise": 58}, winding={"rise": 88})
    run = demo("temperature-rise", MOTOR, product=product, room={"wander": 0}, plan_edits=SPARSE)
    assert run.named("fail") == ["Handle", "Winding"]
    assert run.covers("Winding", 88 * 1.06**2)


def test_the_budget_is_the_guides(demo):
    """CTL Guide 001: wire 0.5 K, recorder 1.8 K at k = 3, fixing and ambient give 2.5931 K."""
    recorder = ('input = "102"', 'input = "102"\naccuracy = { offset = "1.8 K", k = 3 }')
    run = demo(
        "temperature-rise", NO_WINDING, product=quick(), bench_edits=[recorder], plan_edits=SPARSE
    )
    names = [row["name"] for row in run["Handle"]["components"]]
    beyond = [name for name in names if "(ambient_temperature)" in name or "Resolution" in name]
    beyond += ["Repeatability", "Input off its test value"]
    assert run.uncertainty_without("Handle", *beyond) == approx(2.59310, abs=1e-5)


def test_a_thermocouple_that_came_off_voids_the_test(demo):
    loose = {"prompt": "still fixed", "reply": "no"}
    run = demo(
        "temperature-rise",
        NO_WINDING,
        product=quick(handle={"rise": 9}),
        answers=[loose],
        plan_edits=SPARSE,
    )
    assert run.verdict == "invalid" and not run.named("pass")


def test_a_cut_out_that_opens_is_not_taken_for_a_cool_sample(demo):
    cut_out = {"kind": "product", "on": False, "at": 120}
    plate = {**NO_WINDING, **MOTOR, "longest_time": "40 min"}
    run = demo("temperature-rise", plate, product=quick(), events=[cut_out])
    assert run.verdict == "invalid" and "condition-not-met" in run.codes("Handle", "input_power")


def test_a_runaway_trips_the_source(demo):
    run = demo("temperature-rise", NO_WINDING, product=quick(supply_cord={"rise": 400}))
    assert run.verdict == "invalid"
    assert "supply_cord_temperature tripped" in run.evaluation.stop_reason


def test_an_open_thermocouple_stops_the_heating(demo):
    broken = {"kind": "open", "instrument": "recorder", "input": "103", "at": 60}
    run = demo("temperature-rise", NO_WINDING, events=[broken])
    assert run.verdict == "invalid" and "switch_temperature" in run.evaluation.stop_reason


def test_a_range_of_voltages_is_heated_for_its_top(demo):
    plate = {**NO_WINDING, "rated_voltage": "220–240 V"}
    run = demo("temperature-rise", plate, product=quick(handle={"rise": 51}), plan_edits=SPARSE)
    assert run.named("fail") == ["Handle"]
    assert run["Handle"]["value"] == approx(51 * 1.15 * 2000 * (240 / 230) ** 2 / 2030, abs=1.3)


def test_a_slow_winding_is_heated_until_it_is_steady(demo):
    product = quick(winding={"rise": 92, "time_constant": 2700})
    run = demo("temperature-rise", {"points": "none"}, product=product, plan_edits=SPARSE)
    assert run.named("fail") == ["Winding"]
    assert run["Winding"]["value"] == approx(92 * 2300 / 2030, abs=1.5)
    assert next(x["value"] for x in run["Winding"]["dropped_attempts"] if x["value"]) < 95


@pytest.mark.slow
def test_a_winding_that_is_still_warm_is_left_to_cool(demo):
    product = {**quick(winding={"rise": 86.5, "time_constant": 2400}), "warm": True}
    run = demo("temperature-rise", {"points": "none"}, product=product, plan_edits=SPARSE)
    assert run.named("fail") == ["Winding"]
    assert run["Winding"]["value"] == approx(86.5 * 2300 / 2030, abs=1.5)


def test_a_reversed_and_a_fallen_thermocouple_are_invalid_and_the_others_stand(demo):
    product = quick(handle={"rise": -35}, switch={"rise": 0.3})
    run = demo("temperature-rise", NO_WINDING, product=product, plan_edits=SPARSE)
    assert run.named("invalid") == ["Handle", "Ambient of the switch"]
    assert "implausible" in run.codes("Handle") & run.codes("Ambient of the switch")


def test_two_channels_on_one_input_are_refused(demo):
    points = {"points": "A, handle_temperature, 60 K; B, switch_temperature, 30 K"}
    with pytest.raises(InputError, match="is on this input of recorder already"):
        demo("temperature-rise", points, bench_edits=[('input = "102"', 'input = "103"')])


def test_the_user_lists_the_points_with_their_limits(limits_of):
    points = "Knob, 104, 35 K; Lid, handle temperature, 80,5 K"
    limits = limits_of("temperature-rise", points=points, **NO_WINDING)
    assert limits == {"Knob": (None, 35), "Lid": (None, 80.5)}


def test_a_motor_is_run_at_both_ends_of_its_voltage(limits_of):
    limits = limits_of(
        "temperature-rise", appliance="motor-operated", rated_voltage="220-240 V", points="none"
    )
    assert list(limits) == ["Winding (206.8 V, 50 Hz)", "Winding (254.4 V, 50 Hz)"]


def test_a_thermocouple_that_comes_loose_and_hangs_in_warm_air_does_not_pass(demo):
    loose = {"kind": "detached", "instrument": "recorder", "input": "102", "share": 0.5, "at": 600}
    product = quick(handle={"rise": 70})
    run = demo("temperature-rise", NO_WINDING, product=product, events=[loose], plan_edits=SPARSE)
    assert run.named("invalid") == ["Handle"] and run.codes("Handle") == {"fell"}


def test_a_winding_beyond_the_ohmmeters_range_ends_the_test_at_once(demo):
    run = demo("temperature-rise", product={"winding": {"resistance": 240}})
    assert run.verdict == "invalid" and "range is high enough" in run.evaluation.stop_reason
    assert run.evaluation.elapsed < 600
