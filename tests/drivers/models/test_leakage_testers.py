import itertools
import math

import pytest

from benchmu_drivers import Channel, OutOfStep, Refused, SetupError, Status, accuracy_at
from support.rig import PERFECT, rigged

LEAKAGE = [Channel("leakage", "leakage_current")]
TOUCH = {"network": "iec60990-figure-4", "mode": "touch"}
MICROAMPERE = 1e-6


def hioki(leakage=None, **keys):
    scenario = {"product": {"leakage": leakage or {}}}
    return rigged("hioki-st5540", *LEAKAGE, scenario=scenario, **PERFECT, **keys)


def chroma(steps=({},), channels=LEAKAGE, options=None, **keys):
    return rigged("chroma-19032", *channels, options=options, steps=steps, **PERFECT, **keys)


def test_every_polarity_and_fault():
    by_polarity = {"normal": 1, "reverse": 0.5}
    by_fault = {"none": 1, "supply-open": 2, "earth-open": 3}
    with hioki({"reverse_factor": 0.5, "supply_open_factor": 2, "earth_open_factor": 3}) as rig:
        assert not rig.bench.output_on
        rig.driver.apply(TOUCH)
        for polarity, fault in itertools.product(by_polarity, by_fault):
            assert rig.driver.apply({"polarity": polarity, "fault": fault}) == {}
            expected = 320e-6 * by_polarity[polarity] * by_fault[fault]
            assert rig.values() == pytest.approx([expected])
        rig.driver.make_safe()
        assert not rig.bench.output_on


@pytest.mark.parametrize(
    ("detector", "expected"), [("ac", 400), ("dc", 300), ("rms", 500), ("peak", 800)]
)
def test_detectors_and_the_size_of_a_negative_direct_current(detector, expected):
    with hioki({"current": 400e-6, "dc": -300e-6, "crest_factor": 2}) as rig:
        assert rig.driver.apply(TOUCH | {"detector": detector}) == {}
        assert rig.values() == pytest.approx([expected * MICROAMPERE])


def test_every_network_in_every_mode():
    with hioki() as rig:
        for network in rig.driver.settings["network"].choices:
            for mode, fault in [
                ("earth", "supply-open"),
                ("touch", "earth-open"),
                ("touch-enclosure", "none"),
                ("touch-line", "neutral-applied"),
            ]:
                assert rig.driver.apply({"network": network, "mode": mode, "fault": fault}) == {}
                assert rig.read()[0].status is Status.OK


def test_a_known_state_whatever_was_left():
    left = ["other-network", "reverse", "earth-open", "dc", "coarse-range", "automatic", "headers"]
    with hioki(left=[*left, "errors", "unread-reply"]) as rig:
        assert rig.driver.apply(TOUCH) == {}
        assert rig.read()[0][:4] == (320e-6, Status.OK, 500e-6, 1e-7)
        assert (rig.instrument.values["network"], rig.instrument.values["filter"]) == (
            "C",
            "ON1_U2",
        )


def test_with_nothing_asked_it_reads_r_m_s_as_the_operator_set_it():
    with hioki(left=["figure-4", "reverse", "dc"]) as rig:
        assert rig.values() == pytest.approx([0.92 * 320e-6])
        assert rig.driver.set_up == TOUCH | {
            "polarity": "reverse",
            "fault": "none",
            "detector": "rms",
        }
    with hioki() as rig, pytest.raises(Refused, match="not measuring"):
        rig.read()


def test_a_setting_that_does_not_take_is_left_to_the_operator_and_checked_again():
    with hioki(panel_only=["polarity"]) as rig:
        wanted = TOUCH | {"polarity": "reverse"}
        assert rig.driver.apply(wanted) == {"polarity": "reverse"}
        with pytest.raises(Refused, match="polarity = reverse"):
            rig.read()
        rig.reconnect()
        rig.inject("panel", state="reverse")
        assert rig.driver.apply(wanted) == {}
        assert rig.values() == pytest.approx([0.92 * 320e-6])


def test_no_test_is_started_through_the_wrong_network():
    with hioki(left=["other-network"], panel_only=["network"]) as rig:
        assert rig.driver.apply(TOUCH).keys() >= TOUCH.keys()
        assert not rig.bench.output_on
        rig.inject("panel", state="figure-4")
        assert rig.driver.apply(TOUCH) == {}


@pytest.mark.parametrize(
    ("key", "missed"), [("network",) * 2, ("filter", "network"), ("mode",) * 2]
)
def test_a_setting_that_cannot_be_read_back_has_not_taken(key, missed):
    with hioki(unreadable=[key]) as rig:
        assert missed in rig.driver.apply(TOUCH)
        with pytest.raises(Refused):
            rig.read()


@pytest.mark.parametrize("keeps", [True, False])
def test_the_maximum_s_fields_stand_in_for_queries_that_the_tester_lacks(keeps):
    with hioki(unreadable=["polarity", "fault", "detector"], keeps_maximum=keeps) as rig:
        assert rig.driver.apply(TOUCH | {"fault": "supply-open"}) == {}
        asked = {"polarity": "reverse", "fault": "earth-open", "detector": "peak"}
        assert rig.driver.apply(TOUCH | asked) == {}
        expected = 320e-6 * 0.92 * 1.1 * math.sqrt(2)
        assert rig.values() == pytest.approx([expected], abs=0.1 * MICROAMPERE)
        rig.inject("panel", state="normal")
        with pytest.raises(Refused, match="polarity = reverse"):
            rig.read()


@pytest.mark.parametrize("state", ["reverse", "supply-open", "dc", "unweighted", "automatic"])
def test_a_key_pressed_meanwhile_gives_no_reading_until_put_right(state):
    with hioki() as rig:
        rig.driver.apply(TOUCH)
        rig.inject("panel", state=state)
        with pytest.raises(Refused):
            rig.read()
        rig.reconnect()
        assert rig.values() == [320e-6]


@pytest.mark.parametrize("state", ["stopped", "earth-mode", "other-network"])
def test_reconnecting_never_selects_a_mode(state):
    with hioki() as rig:
        rig.driver.apply(TOUCH)
        rig.inject("panel", state=state)
        rig.reconnect()
        with pytest.raises(Refused):
            rig.read()
        assert [message for message in rig.heard if message.startswith(":MODE TOUCh")] == [
            ":MODE TOUCh1"
        ]


def test_mode_off_stops_the_test_and_keeps_the_rest_for_later():
    with hioki() as rig:
        rig.driver.apply(TOUCH | {"polarity": "reverse"})
        assert rig.driver.apply({"mode": "off"}) == {}
        assert not rig.bench.output_on
        assert rig.driver.apply({"mode": "touch"}) == {}
        assert rig.values() == pytest.approx([0.92 * 320e-6])


@pytest.mark.parametrize("left", [[], ["other-network"]])
def test_settings_given_with_the_mode_off_wait_for_a_mode(left):
    conditions = {"polarity": "reverse", "fault": "supply-open", "detector": "ac"}
    with hioki(left=left) as rig:
        assert rig.driver.apply(TOUCH | conditions | {"mode": "off"}) == {}
        assert not rig.bench.output_on
        rig.reconnect()
        assert rig.driver.apply({"mode": "touch"}) == {}
        assert rig.values() == pytest.approx([0.92 * 592e-6], rel=0.001)
        assert rig.instrument.values["filter"] == "ON1_U2"


def test_a_waiting_setting_that_does_not_take_is_reported_with_the_mode():
    with hioki(panel_only=["polarity"]) as rig:
        assert rig.driver.apply(TOUCH | {"polarity": "reverse", "mode": "off"}) == {}
        assert rig.driver.apply({"mode": "touch"}) == {"polarity": "reverse"}


def test_a_current_that_wavers_about_a_round_number_is_no_bound():
    with hioki(left=["measuring"]) as rig:
        for reply, value in [("+200.1", 200.1e-6), ("+199.9", 199.9e-6), ("+3.999", None)]:
            rig.says(r"^:MEASure\?", f"{reply}E-06,0")
            assert rig.values() == [value]


def test_a_stop_that_cannot_be_confirmed_is_an_error():
    with hioki(unreadable=["mode"]) as rig, pytest.raises(Refused, match="Stop it"):
        rig.driver.make_safe()


def test_impossible_settings():
    with hioki(variant="ST5541") as rig:
        with pytest.raises(SetupError) as caught:
            rig.driver.apply({"network": "iec60601-1"})
        assert caught.value.key == "network"
        with pytest.raises(SetupError) as caught:
            rig.driver.check_settings({"mode": "earth", "fault": "earth-open"})
        assert caught.value.key == "fault"


@pytest.mark.parametrize(
    ("reply", "expected"),
    [
        ("+2.345E-03,1", (2.345e-3, Status.OK, 5e-3, 1e-6, None)),
        (":MEASURE +2.345E-03,1", (2.345e-3, Status.OK, 5e-3, 1e-6, None)),
        ("+00.32E-03,0", (0.32e-3, Status.OK, 50e-3, 1e-5, None)),
        ("+40.00E-06,3", (40e-6, Status.OK, 50e-6, 1e-8, None)),
        ("+39.99E-06,0", (None, Status.BELOW, 50e-6, 1e-8, {"bound": 40e-6})),
        ("+399.9E-06,0", (None, Status.BELOW, 500e-6, 1e-7, {"bound": 400e-6})),
        ("+3.999E-03,0", (None, Status.BELOW, 5e-3, 1e-6, {"bound": 4e-3})),
        ("+24.99E-06,0", (None, Status.BELOW, 50e-6, 1e-8, {"bound": 25e-6})),
        ("+039.9E-06,0", (None, Status.BELOW, 500e-6, 1e-7, {"bound": 40e-6})),
        ("+00.39E-03,0", (None, Status.BELOW, 50e-3, 1e-5, {"bound": 400e-6})),
        ("+069.9E-06,0", (69.9e-6, Status.OK, 500e-6, 1e-7, None)),
        ("+1.599E-03,1", (1.599e-3, Status.OK, 5e-3, 1e-6, None)),
        ("+01.00E-06,0", (1e-6, Status.OK, 50e-6, 1e-8, None)),
        ("+9.999E+09,1", (None, Status.OVERLOAD, None, None, None)),
        ("-9.999E+09,1", (None, Status.OVERLOAD, None, None, None)),
        ("+9.999E+10,3", (None, Status.NO_VALUE, None, None, None)),
    ],
)
def test_replies_of_the_manual(reply, expected):
    with hioki(left=["measuring"]) as rig:
        rig.says(r"^:MEASure\?", reply)
        assert rig.read()[0] == expected


@pytest.mark.parametrize("reply", ["345E-03,1", "+2.345E-03", "+2.34E-03,0", "+2.345E+03,0"])
def test_a_damaged_reply_is_no_reading(reply):
    with hioki(left=["measuring"]) as rig, pytest.raises(OutOfStep):
        rig.says(r"^:MEASure\?", reply)
        rig.read()


def test_the_accuracy_is_marked_unconfirmed():
    with hioki(left=["measuring"]) as rig:
        found = accuracy_at(rig.driver.accuracy_table(), "leakage_current", rig.read()[0], (23, 23))
        assert found.half_width == pytest.approx((0.02 * 320 + 0.6) * MICROAMPERE)
        assert not found.confirmed and found.warnings


def test_a_stored_program_runs_once_for_each_reading_and_only_when_armed():
    steps = [{"mode": "GB"}, {}, {"fault": "supply-open"}]
    channels = [Channel(step, "leakage_current", step) for step in "32"]
    with chroma(steps, channels, left=["running", "errors", "unread-reply"]) as rig:
        assert not rig.bench.output_on
        with pytest.raises(Refused, match="output = true"):
            rig.read()
        rig.reconnect()
        rig.driver.apply({"output": True})
        for _ in range(2):
            assert rig.values() == pytest.approx([592e-6, 320e-6])
        assert rig.heard.count("SAFE:STAR") == 2
        assert rig.driver.accuracy_table() is None


def test_a_step_that_the_tester_fails_is_no_value_to_pass_on():
    with chroma([{"upper": 300e-6}]) as rig:
        rig.driver.apply({"output": True})
        assert rig.read()[0][:2] == (None, Status.OVERLOAD)
        with pytest.raises(Refused, match="output = true"):
            rig.read()


def test_the_last_run_s_results_do_not_pass_for_a_run_that_never_started():
    with chroma() as rig:
        rig.driver.apply({"output": True})
        rig.read()
        rig.inject("panel", state="interlock-open")
        with pytest.raises(Refused, match="interlock"):
            rig.read()


@pytest.mark.parametrize("event", [{"kind": "close"}, {"kind": "panel", "state": "stopped"}])
def test_a_run_that_was_cut_short_is_stopped_and_not_repeated(event):
    with chroma(link="tcp") as rig:
        rig.driver.apply({"output": True})
        rig.inject(at=1, **event)
        with pytest.raises(AssertionError, match="did not recover"):
            rig.persist(rig.read, attempts=3)
        assert rig.heard.count("SAFE:STAR") == 1
        assert not rig.bench.output_on


def test_a_program_that_does_not_end_is_stopped():
    with chroma([{"time": 999}], options={"program_time": 5}) as rig:
        rig.driver.apply({"output": True})
        with pytest.raises(Refused, match="program_time"):
            rig.read()
        assert not rig.bench.output_on


@pytest.mark.parametrize(
    ("steps", "step"), [([{}, {}], None), ([{"mode": "AC"}], "1"), ([{}], "2")]
)
def test_a_channel_must_name_a_leakage_step(steps, step):
    with (
        pytest.raises(Refused, match="leakage"),
        chroma(steps, [Channel("i", "leakage_current", step)]),
    ):
        pass


def test_the_conditions_of_an_old_maximum_are_not_taken_for_the_present_ones():
    keys = {"unreadable": ["polarity"], "panel_only": ["polarity"], "left": ["figure-4", "reverse"]}
    with hioki({"reverse_factor": 2}, unknown_headers=["MAX:CLE"], **keys) as rig:
        wanted = TOUCH | {"polarity": "reverse"}
        rig.clock.sleep(5)
        assert rig.driver.apply(wanted) == {}
        assert rig.values() == [640e-6]
        rig.inject("panel", state="normal")
        assert rig.driver.apply(wanted) == {"polarity": "reverse"}
        with pytest.raises(Refused, match="polarity = reverse"):
            rig.read()


@pytest.mark.parametrize("floor", [4e-6, 10e-6, 25e-6, 40e-6, 400e-6, 0.8e-3])
def test_any_floor_is_a_bound(floor):
    with hioki({"current": 1e-6}, floor=floor) as rig:
        rig.driver.apply(TOUCH)
        for _ in range(2):
            reading = rig.one()
            assert (reading.status, reading.context) == (Status.BELOW, {"bound": floor})


def test_without_a_floor_a_small_current_is_a_value():
    with hioki({"current": 1e-6}, floor=0) as rig:
        rig.driver.apply(TOUCH)
        assert rig.values() == [1e-6]


def test_a_first_reading_that_only_looks_like_a_bound_is_told_by_the_next():
    with hioki(left=["measuring"]) as rig:
        replies = iter(["+299.9E-06,0", "+300.2E-06,0"])
        rig.says(r"^:MEASure\?", lambda _: next(replies))
        assert rig.values() == [299.9e-6]


def test_what_the_tester_does_not_report_can_be_left_to_the_operator():
    with hioki(unreadable=["filter"], options={"set_up_on_tester": True}) as rig:
        for network in ("iec60990-figure-4", "iec60990-figure-3", "iec60990-figure-4"):
            wanted = TOUCH | {"network": network}
            assert rig.driver.apply(wanted) == {"network": network}
            with pytest.raises(Refused, match="network"):
                rig.read()
            rig.reconnect()
            assert rig.driver.apply(wanted) == {}
            assert rig.values() == [320e-6]
        first = rig.driver.fallbacks[0]
        assert (first.kind, first.subject) == ("unanswered", "network") and "operator" in first.text


def test_what_the_tester_does_report_is_never_left_to_the_operator():
    with hioki(left=["class-ii"], options={"set_up_on_tester": True}) as rig:
        for _ in range(2):
            assert rig.driver.apply(TOUCH | {"fault": "earth-open"}) == {"fault": "earth-open"}


def test_automatic_reporting_is_switched_off_first():
    with chroma(left=["reporting"]) as rig:
        rig.driver.apply({"output": True})
        assert rig.values() == [320e-6]
        rig.inject("panel", state="reporting")
        assert rig.values() == [320e-6]
        assert rig.driver.set_up["step_1.network"] == "UL1950"
        assert rig.driver.fallbacks == ()


def test_a_step_that_fails_on_its_supply_is_not_called_an_overload():
    with chroma([{"lowest_voltage": 240}]) as rig:
        rig.driver.apply({"output": True})
        with pytest.raises(Refused, match="supply voltage"):
            rig.read()


def test_a_step_s_offset_is_refused_unless_the_bench_file_allows_it():
    steps = [{"offset": 100e-6}]
    with pytest.raises(Refused, match="100 µA"), chroma(steps):
        pass
    with chroma(steps, options={"allow_offset": True}) as rig:
        rig.driver.apply({"output": True})
        assert rig.values() == pytest.approx([220e-6])
        assert "offset of 100 µA" in rig.driver.caveats[-1]


def test_a_19032_that_does_not_tell_its_steps_is_read_and_the_report_says_so():
    with chroma(connect=False) as rig:
        rig.says(":LC:", "\xff")
        rig.driver.connect()
        rig.driver.apply({"output": True})
        assert rig.values() == [320e-6]
        assert len(rig.driver.fallbacks) == 2
