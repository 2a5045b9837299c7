import contextlib

import pytest

from benchmu_drivers import (
    Channel,
    InstrumentError,
    Refused,
    SetupError,
    Status,
    WrongInstrument,
    driver_class,
)
from support.rig import PERFECT, rigged

CEILINGS = {"max_voltage": 254.4, "max_current": 16}
METERS = [Channel(name, name) for name in ("ac_voltage", "ac_current", "power", "frequency")]
NOWHERE = "TCPIP::127.0.0.1::1::SOCKET"
ON = {"voltage": 230, "frequency": 50, "output": True}


@pytest.fixture(params=["chroma-61500", "gwinstek-asr3000"])
def model(request):
    return request.param


def source(model, options=CEILINGS, **keys):
    return rigged(model, *METERS, options=options, **PERFECT, **keys)


def switchings_on(rig):
    return sum(message in (":OUTP ON", ":OUTP:STAT ON") for message in rig.heard)


@pytest.mark.parametrize("key", CEILINGS)
def test_the_bench_file_must_state_the_ceilings(model, key):
    with pytest.raises(SetupError) as caught:
        driver_class(model)(NOWHERE, [], options={k: v for k, v in CEILINGS.items() if k != key})
    assert caught.value.key == key


@pytest.mark.parametrize(
    "wrong",
    [
        {"voltage": 254.5},
        {"voltage": -1},
        {"voltage": float("nan")},
        {"current_limit": 16.01},
        {"frequency": 400},
        {"frequency": 16.7},
        {"output": "on"},
    ],
)
def test_nothing_is_sent_for_a_setting_beyond_a_ceiling(model, wrong):
    with source(model) as rig:
        rig.heard.clear()
        with pytest.raises(SetupError):
            rig.driver.apply(ON | wrong)
        assert rig.heard == []


def test_a_ceiling_is_reached_but_never_passed_by_rounding(model):
    with source(model) as rig:
        assert rig.driver.apply(ON | {"voltage": 1.06 * 240}) == {}
        assert rig.bench.truth("ac_voltage") == pytest.approx(254.4)
    with source(model, CEILINGS | {"max_voltage": 243.78}) as rig:
        assert rig.driver.apply(ON | {"voltage": 243.78}) == {}
        assert rig.bench.truth("ac_voltage") == pytest.approx(243.7)
        assert rig.instrument.values["voltage_limit"] == pytest.approx(243.7)


def test_the_product_gets_what_was_set_until_made_safe(model):
    with source(model) as rig:
        assert rig.driver.apply({"voltage": 115, "frequency": 60}) == {}
        assert not rig.bench.output_on
        assert rig.driver.apply({"output": True}) == {}
        # A 2 kW heater at half its rated voltage.
        frequency = 60 if model == "chroma-61500" else None
        assert rig.values() == pytest.approx([115, 4.35, 500, frequency])
        rig.driver.make_safe()
        assert not rig.bench.output_on
        assert rig.values()[0] == 0
        assert rig.driver.accuracy_table() is None


def test_a_known_state_whatever_was_left(model):
    own = "dc-offset" if model == "chroma-61500" else "square-wave"
    left = ["sequence", "high-voltage", "400-hz", own, "output-on", "errors", "unread-reply"]
    for states in (left, ["tripped"]):
        with source(model, left=states) as rig:
            assert not rig.bench.output_on
            assert rig.driver.apply({"voltage": 100, "output": True}) == {}
            assert rig.bench.truth("ac_voltage") == pytest.approx(100)
            assert rig.bench.truth("frequency") == 50
            assert rig.instrument.values.get("waveform", "SIN") == "SIN"


def test_the_output_stays_off_if_a_set_point_does_not_take(model):
    with source(model, CEILINGS | {"min_frequency": 5}) as rig:
        assert rig.driver.apply(ON | {"frequency": 10}) == {"frequency": 10, "output": True}
        assert switchings_on(rig) == 0


def test_the_output_is_not_switched_on_without_a_voltage(model):
    with source(model) as rig, pytest.raises(Refused, match="voltage before"):
        rig.driver.apply({"output": True})


def test_a_ceiling_above_the_rating_is_explained(model):
    with pytest.raises(Refused, match="max_current"), source(model, rated_current=8):
        pass


def test_a_knob_turned_before_switching_on_is_undone(model):
    with source(model) as rig:
        rig.driver.apply({"voltage": 100})
        rig.inject("panel", state="high-voltage")
        assert rig.driver.apply({"output": True}) == {}
        assert rig.bench.truth("ac_voltage") == pytest.approx(100)


def test_a_knob_turned_while_on_is_noticed_and_the_output_dropped(model):
    with source(model) as rig:
        rig.driver.apply(ON)
        rig.inject("panel", state="high-voltage")
        with pytest.raises(Refused, match="voltage of 290 V"):
            rig.driver.read([])
        rig.reconnect()
        assert not rig.bench.output_on


def test_a_trip_is_reported_and_never_undone_by_reconnecting(model):
    with source(model) as rig:
        rig.driver.apply(ON)
        assert rig.driver.apply({"current_limit": 5}) == {"output": True}
        for _ in range(2):
            with pytest.raises(Refused, match="tripped"):
                rig.read()
            rig.reconnect()
            assert not rig.bench.output_on
        assert switchings_on(rig) == 1


def test_an_output_that_trips_at_once_has_not_taken(model):
    with source(model) as rig:
        assert rig.driver.apply(ON | {"current_limit": 1}) == {"output": True}


def test_reconnecting_leaves_our_output_on_but_never_switches_it_on(model):
    with source(model, link="tcp") as rig:
        rig.driver.apply(ON)
        rig.heard.clear()
        rig.inject("close")
        assert rig.persist(rig.values)[0] == 230
        assert not any("OFF" in message or "RST" in message for message in rig.heard)
        rig.inject("restart")
        assert rig.persist(lambda: rig.driver.apply({"frequency": 60})) == {"output": True}
        assert rig.instrument.values["voltage"] == 230
        assert not rig.bench.output_on
        assert switchings_on(rig) == 0


def test_switching_on_is_not_resent_when_its_confirmation_is_spoilt(model):
    with source(model) as rig:
        spoilt = iter(["\xff"])
        rig.says(
            r"^:OUTP(:STAT)?\?", lambda r: next(spoilt, r) if rig.instrument.values["output"] else r
        )
        with pytest.raises(InstrumentError):
            rig.driver.apply(ON)
        rig.reconnect()
        assert rig.driver.apply(ON) == {}
        assert rig.bench.output_on
        assert switchings_on(rig) == 1


def test_make_safe_finds_a_new_link(model):
    with source(model, link="tcp") as rig:
        rig.driver.apply(ON)
        rig.inject("close")
        rig.driver.make_safe()
        assert not rig.bench.output_on


def test_make_safe_never_claims_what_it_cannot_confirm(model):
    with source(model, stuck_on=True) as rig:
        rig.driver.apply(ON)
        with pytest.raises(Refused, match="stays on"):
            rig.driver.make_safe()
    with source(model, link="tcp") as rig:
        rig.driver.apply(ON)
        rig.inject("unplug")
        with pytest.raises(InstrumentError):
            rig.driver.make_safe()


def test_the_panel_is_handed_back(model):
    with source(model, link="tcp") as rig:
        assert rig.instrument.remote
        rig.driver.close()
        rig.eventually(lambda: not rig.instrument.remote)


@pytest.mark.parametrize(
    ("variant", "reply", "serial", "firmware"),
    [
        ("61600", "Chroma ATE 61600,000000,1.00,1.01,1.02", "000000", "1.00,1.01,1.02"),
        ("61500", "Chroma ATE 61500,123456,1.00,1.01,1.02", "123456", "1.00,1.01,1.02"),
        ("61604", "Chroma ATE,61604,7,1.00", "7", "1.00"),
    ],
)
def test_chroma_identities(variant, reply, serial, firmware):
    with source("chroma-61500", variant=variant, connect=False) as rig:
        rig.says("IDN", reply)
        identity = rig.driver.connect()
        assert (identity.model, identity.serial, identity.firmware) == (variant, serial, firmware)


def test_another_instrument_is_sent_nothing_but_the_question(model):
    with source(model, connect=False) as rig:
        rig.says("IDN", "KIKUSUI,PCR1000MA,XX000000, 2.01")
        with pytest.raises(WrongInstrument):
            rig.driver.connect()
        assert set(rig.heard) == {"*IDN?"}


def test_the_word_invalid_is_no_value():
    with source("gwinstek-asr3000") as rig:
        rig.inject("no-value", quantity="power")
        assert [r.status for r in rig.read()[:3]] == [Status.OK, Status.OK, Status.NO_VALUE]


def test_an_overloaded_asr_trips_although_it_was_left_to_fold_back():
    with source("gwinstek-asr3000", left=["fold-back"], ignored_headers=["*RST"]) as rig:
        assert rig.driver.apply(ON | {"current_limit": 8}) == {"output": True}
        assert not rig.bench.output_on


def test_fold_back_switched_on_at_the_panel_shows_on_the_voltmeter():
    with source("gwinstek-asr3000") as rig:
        rig.driver.apply(ON | {"current_limit": 9})
        rig.read()
        rig.inject("panel", state="fold-back")
        rig.bench.inject({"kind": "product", "set": {"power": 2400}})
        with pytest.raises(Refused, match=r"230 V.*198\.4 V"):
            rig.driver.read([])


@pytest.mark.parametrize(
    ("ohms", "options", "holds"),
    [(0.3, {}, True), (0.5, {}, False), (0.5, {"voltage_tolerance": 2}, True)],
)
def test_a_source_must_hold_its_voltage_under_load(model, ohms, options, holds):
    with source(model, CEILINGS | options, output_resistance=ohms) as rig:
        rig.driver.apply(ON)
        with contextlib.nullcontext() if holds else pytest.raises(Refused, match="voltmeter"):
            rig.driver.read([])


def test_a_slow_voltmeter_and_one_brief_sag_are_no_fault_but_a_second_sag_is(model):
    sag = {"kind": "dip", "depth": 0.1, "duration": 0.7}
    with source(model, meter_delay=1.5) as rig:
        for volts in (230, 115):
            rig.driver.apply(ON | {"voltage": volts})
            assert rig.values()[0] == volts
    with source(model) as rig:
        rig.driver.apply(ON)
        rig.clock.sleep(5)
        rig.bench.inject(sag)
        assert rig.values()[0] == 230
        rig.bench.inject(sag | {"duration": 1.2})
        with pytest.raises(Refused, match="207 V"):
            rig.read()


def test_a_sag_that_a_condition_sees_is_left_to_it_for_a_minute(model):
    with source(model, output_resistance=1) as rig:
        rig.driver.watched_bands = [(225, 235)]
        rig.driver.apply(ON)
        assert rig.values()[0] == pytest.approx(221.6)
        rig.clock.sleep(60)
        with pytest.raises(Refused, match="voltmeter"):
            rig.read()


def test_a_source_that_does_not_join_queries(model):
    with source(model, joined_queries="first-only", link="tcp") as rig:
        assert [each.kind for each in rig.driver.fallbacks] == ["single queries"]
        rig.driver.apply(ON)
        assert rig.values()[:3] == pytest.approx([230, 8.7, 2000])


def test_the_chroma_s_coupling_and_relay_are_set():
    with source("chroma-61500", left=["dc-coupling", "relay-open"]) as rig:
        rig.driver.apply(ON)
        assert rig.bench.truth("ac_voltage") == 230
        assert rig.driver.set_up["output_coupling"] == "AC"
        rig.says(r"OUTP:REL\?", "OFF")
        with pytest.raises(Refused, match="output relay stays off"):
            rig.reconnect()


def test_a_chroma_without_the_relay_query_is_not_locked_out():
    keys = {"unknown_headers": ["OUTP:REL?"], "left": ["relay-open"], "link": "tcp"}
    with source("chroma-61500", timeout=0.3, **keys) as rig:
        assert [each.subject for each in rig.driver.fallbacks] == [":OUTP:REL?"]
        assert rig.driver.apply(ON) == {}
        assert rig.bench.truth("ac_voltage") == 230


def test_three_phase_output_must_be_in_the_bench_file():
    keys = {"variant": "61512", "left": ["three-phase"]}
    with pytest.raises(Refused, match="phases = 3"), source("chroma-61500", **keys):
        pass
    with source("chroma-61500", CEILINGS | {"phases": 3}, **keys) as rig:
        assert rig.instrument.values["phases_set"] == "ALL"
        assert rig.driver.apply(ON) == {}
