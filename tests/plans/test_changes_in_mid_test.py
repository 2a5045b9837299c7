"""A probe or a load that changes between two readings, and the healthy samples that look alike."""

import pytest

HOT = {"warm_up": "6 s", "insulating_parts": "none", "clauses": "13.2"}
CLASS_2 = {**HOT, "protection_class": "II", "metal_parts": "lid", "switch_positions": "low, high"}
MOTOR = {**HOT, "appliance": "motor-operated", "rated_voltage": "230 V", "rated_power": "750 W"}


def codes_of(run):
    return {code for name in run.results for code in run.codes(name)}


@pytest.mark.parametrize(
    ("at_high", "slips", "verdict", "checks"),
    [(2.0, True, "fail", 2), (0.1, False, "pass", 2), (0.8, False, "pass", 1)],
)
def test_a_current_that_vanishes_is_read_again_after_a_new_check(
    demo, at_high, slips, verdict, checks
):
    slipped = []

    def at_prompt(prompt, runner, bench):
        if slips and "switches to: high" in prompt and not slipped:
            slipped.append(bench.inject({"kind": "product", "probe": False}))
        elif "Put the probe" in prompt:
            bench.inject({"kind": "product", "probe": True})

    product = {"leakage": {"current": 1.5e-4, "switches": {"high": at_high}}}
    run = demo("leakage", CLASS_2, product=product, at_prompt=at_prompt)
    assert run.verdict == verdict
    assert sum("connect the known leak" in each for each in run.prompts) == checks


@pytest.mark.parametrize(
    ("slips", "reverse", "verdict"), [(True, 2.5, "fail"), (False, 0.1, "pass")]
)
def test_a_current_that_was_missing_at_first_is_read_again(demo, slips, reverse, verdict):
    to_come = [slips]

    def at_prompt(prompt, runner, bench):
        if "Remove the known leak" in prompt and to_come and to_come.pop():
            bench.inject({"kind": "product", "probe": False})
        elif "polarity normal" in prompt:
            bench.inject({"kind": "product", "probe": True})

    product = {"leakage": {"earth": 4e-4, "reverse_factor": reverse}}
    run = demo("leakage-by-hand", HOT, product=product, at_prompt=at_prompt)
    assert run.verdict == verdict
    assert sum("connect the known leak" in each for each in run.prompts) == 2


@pytest.mark.parametrize(("watts", "codes"), [(300, {"load-fell"}), (660, set())])
def test_a_sample_must_not_restart_at_a_lighter_setting(demo, watts, codes):
    def at_prompt(prompt, runner, bench):
        if "Remove the known leak" in prompt:
            bench.inject({"kind": "product", "set": {"power": watts}})

    product = {"kind": "motor", "power": 750, "settling": 0}
    run = demo("leakage", MOTOR, product=product, at_prompt=at_prompt)
    assert codes_of(run) == codes and (run.verdict == "pass") == (not codes)


def test_a_heater_whose_power_falls_as_it_warms_passes(demo):
    falls = {"kind": "motor", "voltage_exponent": 2, "settling": 0.06, "settling_time": 5}
    plate = {**HOT, "warm_up": "30 s", "longest_off": "10 s"}
    assert demo("leakage", plate, product={**falls, "power_factor": 0.999}).verdict == "pass"


def test_one_long_pause_does_not_lower_the_mean_of_a_cycling_load(demo):
    plate = {"period": "120 s", "warm_up": "2 s", "appliance": "motor-operated"}
    pause = {"kind": "product", "on": False, "at": 50, "duration": 25}
    run = demo("input-power-cycling", plate, product={"period": 10}, events=[pause])
    assert run.verdict == "invalid" and "condition-not-met" in run.codes("Input power")


@pytest.mark.parametrize(("slips", "checks"), [(True, 2), (False, 1)])
def test_a_probe_that_comes_off_with_the_known_leak_is_checked_again(demo, slips, checks):
    slipped = []

    def at_prompt(prompt, runner, bench):
        if slips and "Remove the known leak" in prompt and not slipped:
            slipped.append(bench.inject({"kind": "product", "probe": False}))
        elif "Put the probe" in prompt:
            bench.inject({"kind": "product", "probe": True})

    plate = {
        "warm_up": "6 s",
        "insulating_parts": "none",
        "states": "hot",
        "protection_class": "II",
    }
    product = {"leakage": {"current": 1.3e-4, "reverse_factor": 1.0}}
    run = demo("leakage-60601", plate, product=product, at_prompt=at_prompt)
    assert run.verdict == "fail"
    assert sum("connect the known leak" in each for each in run.prompts) == checks


@pytest.mark.parametrize(("rating", "codes"), [("1100 W", {"part-of-a-cycle"}), ("1200 W", set())])
def test_a_part_of_a_cycle_must_not_decide_the_verdict(demo, rating, codes):
    """The true mean is 1202 W. The period adds a pause, and so gives about 1100 W."""
    plate = {"period": "88 s", "warm_up": "5 s", "rated_power": rating}
    run = demo("input-power-cycling", plate, product={"period": 20})
    assert run.codes("Input power") == codes and (run.verdict == "pass") == (not codes)


def test_a_supply_left_at_the_lower_rated_frequency_is_invalid(demo):
    left = {
        "prompt": "Set the supply to",
        "events": [{"kind": "mains", "frequency": 50, "at": 0.01}],
    }
    plate = {**HOT, "clauses": "16.2", "humidity_time": "30 s", "rated_frequency": "50/60 Hz"}
    assert demo("leakage-by-hand", plate, answers=[left]).verdict == "invalid"


@pytest.mark.parametrize(("share", "verdict"), [(0.4, "invalid"), (1.0, "pass")])
def test_a_rise_must_not_collapse_at_the_higher_voltage(demo, share, verdict):
    def at_prompt(prompt, runner, bench):
        if "still fixed" in prompt:
            loose = {"instrument": "recorder", "input": "102", "share": share}
            bench.inject({"kind": "detached", **loose})

    plate = {**MOTOR, "winding": "none", "points": "Handle, 102, 60 K; Corner, 106, 65 K"}
    plate = {key: value for key, value in plate.items() if key not in HOT}
    probes = {name: {"time_constant": 20} for name in ("handle", "test_corner")}
    edits = [('monitor_interval = "5 s"', 'monitor_interval = "50 s"')]
    edits += [('window = "30 min"', 'window = "10 min", interval = "50 s"')]
    product = {"kind": "motor", "power": 750, "probes": probes}
    room = {"wander": 0.0}
    run = demo(
        "temperature-rise", plate, product=product, room=room, plan_edits=edits, at_prompt=at_prompt
    )
    assert run.verdict == verdict and all("Handle" in name for name in run.named("invalid"))


def test_a_current_that_falls_with_a_pole_open_passes_after_a_new_check(demo):
    plate = {"protection_class": "II", "insulating_parts": "none"}
    run = demo(
        "leakage-62368", plate, product={"leakage": {"current": 2e-4, "supply_open_factor": 0.1}}
    )
    assert run.verdict == "pass"
    assert sum("connect the known leak" in each for each in run.prompts) == 2


def test_the_capacitors_of_a_sample_in_standby_are_no_load(demo):
    plate = {"rated_voltage": "230 V", "rated_current": "0.2 A"}
    standby = {"kind": "standby", "power": 0.45, "power_factor": 0.04, "settling": 0}
    edits = [('window = "1 min"', 'window = "5 s"')]
    assert codes_of(demo("input-rating", plate, product=standby, plan_edits=edits)) == {
        "implausible"
    }


@pytest.mark.parametrize(
    "prompt", ["the current to", "With 25 % of the rated burden, set the current to 120"]
)
def test_a_bridge_that_shows_no_error_at_all_gives_no_pass(demo, prompt):
    nothing = {"ratio_error": 0.0, "phase_displacement": 0.0}
    points = [{"percent": each, **nothing} for each in (1, 120)]
    lost = {"prompt": prompt, "events": [{"kind": "product", "set": {"points": points}}]}
    assert codes_of(demo("ct-accuracy", answers=[lost])) == {"disagrees"}


@pytest.mark.parametrize("slips", [("low", "high"), ("low",)])
def test_each_slip_of_the_probe_gets_its_own_check(demo, slips):
    to_come = list(slips)

    def at_prompt(prompt, runner, bench):
        if to_come and f"switches to: {to_come[0]}" in prompt:
            to_come.pop(0)
            bench.inject({"kind": "product", "probe": False})
        elif "Put the probe" in prompt:
            bench.inject({"kind": "product", "probe": True})

    plate = {**CLASS_2, "switch_positions": "on, low, high"}
    product = {"leakage": {"current": 1.5e-4, "switches": {"high": 2.0}}}
    run = demo("leakage", plate, product=product, at_prompt=at_prompt)
    assert run.verdict == "fail"
    assert sum("connect the known leak" in each for each in run.prompts) == 1 + len(slips)


@pytest.mark.parametrize(("high", "codes"), [(2000, {"load-fell"}), (800, set())])
def test_a_steady_input_is_not_the_lower_of_two_levels_if_the_higher_fails(demo, high, codes):
    plate = {"appliance": "motor-operated", "rated_power": "750 W", "rated_current": "0 A"}
    product = {"kind": "cycling", "power": high, "idle_power": 400, "period": 60, "duty": 0.1}
    run = demo("input-power", {**plate, "steady_for": "10 s"}, product=product)
    assert run.codes("Input power") == codes and (run.verdict == "pass") == (not codes)


@pytest.mark.parametrize(("rise", "codes"), [(31, {"ambient-warmed"}), (20, set())])
def test_a_sample_must_not_pass_by_warming_the_sensor_of_the_room(demo, rise, codes):
    probes = {
        "switch": {"rise": rise, "time_constant": 50},
        "air": {"rise": 7, "time_constant": 50},
    }
    run = demo(
        "temperature-rise",
        {"winding": "none", "points": "Switch, 103, 30 K"},
        product={"probes": probes},
        room={"temperature": 16.5, "wander": 0.0},
        instruments={"recorder": {"inputs": {"101": "air"}}},
        plan_edits=[('window = "30 min"', 'window = "5 min"')],
    )
    assert run.codes("Switch") == codes and (run.verdict == "pass") == (not codes)


@pytest.mark.parametrize(("joined", "verdict"), [(False, "invalid"), (True, "pass")])
def test_a_sample_that_idles_shows_that_its_poles_are_not_joined(demo, joined, verdict):
    fixed_range = ('driver = "yokogawa-wt310"', 'driver = "yokogawa-wt310"\ncurrent_range = "10 A"')
    run = demo(
        "leakage",
        {**HOT, "clauses": "16.2", "humidity_time": "30 s"},
        product={"kind": "standby", "power": 25, "leakage": {"current": 1e-4}},
        answers=[] if joined else [{"prompt": "Join the sample's line and neutral"}],
        bench_edits=[fixed_range],
    )
    assert run.verdict == verdict


@pytest.mark.parametrize("freezes", [True, False])
def test_a_multimeter_that_freezes_after_the_probe_check_gives_no_pass(demo, freezes):
    def at_prompt(prompt, runner, bench):
        if freezes and "Remove the known leak" in prompt:
            bench.inject({"kind": "frozen", "instrument": "multimeter"})

    run = demo("leakage-by-hand", HOT, at_prompt=at_prompt)
    assert codes_of(run) == ({"same-digits"} if freezes else set())
    assert (run.verdict == "pass") == (not freezes)


def test_a_standby_mode_that_wakes_up_while_it_settles_gives_no_pass(demo):
    burst = {"kind": "product", "set": {"power": 4}, "at": 50, "duration": 5}
    edits = [('wait = "5 min"', 'wait = "5 s"'), ('window = "10 min"', 'window = "2 min"')]
    edits += [('duration = "10 min"', 'duration = "2 min"')]
    assert demo("standby-power", events=[burst], plan_edits=edits).codes("Standby power") == {
        "fell"
    }


@pytest.mark.parametrize(("at", "codes"), [(140, {"load-fell"}), (20, set())])
def test_a_sample_must_not_go_to_sleep_late_in_its_warm_up(demo, at, codes):
    lighter = {"kind": "product", "set": {"power": 380}, "at": at}
    product = {"kind": "motor", "power": 750, "settling": 0}
    run = demo("leakage", {**MOTOR, "warm_up": "160 s"}, product=product, events=[lighter])
    assert codes_of(run) == codes and (run.verdict == "pass") == (not codes)


@pytest.mark.parametrize(("rating", "codes"), [("600 W", {"load-fell"}), ("700 W", set())])
def test_a_fall_at_one_voltage_counts_at_the_next(demo, rating, codes):
    """Without the fall, the motor draws 622 W at 220 V and 741 W at 240 V."""
    plate = {"appliance": "motor-operated", "rated_voltage": "220/240 V", "rated_current": "0 A"}
    run = demo(
        "input-power",
        {**plate, "rated_power": rating, "steady_for": "10 s"},
        product={"kind": "motor", "power": 680, "settling": 0, "voltage_exponent": 2},
        events=[{"kind": "product", "set": {"power": 450}, "at": 8}],
        answers=[
            {"prompt": "Set the supply to", "events": [{"kind": "mains", "voltage": "{1}"}]},
            {"prompt": "Switch the supply off"},
            {"prompt": "Set the sample for"},
        ],
    )
    assert codes_of(run) - {"input-invalid"} == codes and (run.verdict == "pass") == (not codes)


@pytest.mark.parametrize(("high", "codes"), [(130, {"load-fell"}), (108, set())])
def test_a_rated_power_is_watched_although_its_current_hardly_falls(demo, high, codes):
    lighter = {"kind": "product", "set": {"power": 95, "power_factor": 0.6 * 95 / high}, "at": 9}
    run = demo(
        "input-rating",
        {"rated_voltage": "230 V", "rated_power": "100 W"},
        unstated=["rated_current"],
        product={"kind": "motor", "power": high, "power_factor": 0.6, "settling": 0},
        events=[lighter],
        plan_edits=[('window = "1 min"', 'window = "12 s"')],
    )
    assert codes_of(run) == codes and (run.verdict == "pass") == (not codes)
