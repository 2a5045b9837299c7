import pytest

from benchmu_drivers import (
    InstrumentError,
    NoAccuracy,
    OutOfStep,
    Refused,
    SetupError,
    Status,
    WrongInstrument,
    accuracy_at,
    driver_class,
    ranges_of,
)
from support.rig import channel, rigged

METERS = ["keysight-34401a", "keysight-34461a", "keithley-2000", "keithley-dmm6500", "fluke-8846a"]
SUPPLY = {"product": {"kind": "power-supply", "winding": {"resistance": 470.0}}}
NOWHERE = "TCPIP::127.0.0.1::1::SOCKET"
READING = r"^[+-]?\d\.\d+E[+-]\d+(?=;)"


@pytest.mark.parametrize("name", METERS)
def test_every_function_reads_the_truth(name):
    quantities = ["dc_voltage", "ac_voltage", "dc_current", "ac_current", "frequency"]
    channels = [*map(channel, quantities), channel("resistance", wires=4)]
    with rigged(name, *channels, scenario=SUPPLY) as meter:
        for asked, reading in zip(channels, meter.read(), strict=True):
            assert reading.value == pytest.approx(meter.bench.truth(asked.quantity), rel=0.01)


@pytest.mark.parametrize("name", METERS)
def test_the_error_lies_within_the_limit_on_the_range_in_use(name):
    with rigged(name, channel("dc_voltage"), scenario=SUPPLY, noise=0) as meter:
        reading = meter.one()
        assert (reading.range, reading.resolution) == (10, pytest.approx(1e-5))
        error = reading.value - meter.bench.truth("dc_voltage")
        assert abs(error) <= meter.limit("dc_voltage", reading)


@pytest.mark.parametrize(
    ("name", "left"),
    [
        *((name, ["null", "wrong-function", "low-range", "fast", "errors"]) for name in METERS),
        ("keysight-34401a", ["bus-trigger", "burst", "local", "unread-reply"]),
        ("keithley-2000", ["units", "averaging", "burst", "blocked", "carriage-return"]),
    ],
)
def test_whatever_the_last_user_left(name, left):
    with rigged(name, channel("dc_voltage"), scenario=SUPPLY, left=left) as meter:
        assert meter.one().value == pytest.approx(5.1, abs=0.001)


@pytest.mark.parametrize("name", METERS)
def test_overload_is_a_status(name):
    with rigged(name, channel("dc_voltage", range=1), scenario=SUPPLY) as meter:
        assert meter.one()[:3] == (None, Status.OVERLOAD, 1)


@pytest.mark.parametrize(
    ("name", "reply", "value"),
    [
        ("keysight-34401a", "+1.23456789E+00", 1.23456789),
        ("keysight-34401a", "-9.90000000E+37", Status.OVERLOAD),
        ("keysight-34461a", "+9.91000000E+37", Status.NO_VALUE),
        ("keithley-2000", "+9.9E37", Status.OVERLOAD),
        ("keithley-dmm6500", "-4.999995E-01", -0.4999995),
        ("keithley-dmm6500", "3.414127E-04", 3.414127e-4),
        ("keithley-dmm6500", "9.900000E+37", Status.OVERLOAD),
        ("fluke-8846a", "9.90000000E+37", Status.OVERLOAD),
    ],
)
def test_replies_of_real_meters(name, reply, value):
    with rigged(name, channel("dc_voltage"), scenario=SUPPLY) as meter:
        meter.rewrite(READING, reply)
        reading = meter.one()
        assert (reading.status if reading.value is None else reading.value) == value


@pytest.mark.parametrize("reply", ['+550,"Command not allowed in local"', "+5.10", "+5.1E+00VDC"])
def test_what_is_not_a_reading_is_refused(reply):
    with rigged("fluke-8846a", channel("dc_voltage"), scenario=SUPPLY) as meter:
        meter.rewrite(READING, reply)
        with pytest.raises(OutOfStep):
            meter.read()


@pytest.mark.parametrize(
    ("name", "reply", "model"),
    [
        ("keysight-34401a", "HEWLETT-PACKARD,34401A,0,10-5-2", "34401A"),
        (
            "keysight-34461a",
            "Keysight Technologies,34461A,MY1,A.02.08-02.37-02.08-00.49-01-01",
            "34461A",
        ),
        ("keithley-2000", "KEITHLEY INSTRUMENTS INC.,MODEL 2000,1,A17  /A02  ", "2000"),
        ("keithley-dmm6500", "KEITHLEY INSTRUMENTS,MODEL DMM6500,1,1.7.12b", "DMM6500"),
        ("fluke-8846a", "FLUKE,8846A,1,08/02/10-11:53", "8846A"),
    ],
)
def test_identities_of_real_meters(name, reply, model):
    with rigged(name, channel("dc_voltage"), connect=False) as meter:
        meter.rewrite("[ -~]*-SIM *", reply)
        assert meter.driver.connect().raw == reply
        assert meter.driver.accuracy_table()["model"] == model


def test_another_model_is_sent_nothing_but_the_question():
    with rigged("keysight-34461a", channel("dc_voltage"), connect=False) as meter:
        meter.rewrite("34461A", "E36313A")
        with pytest.raises(WrongInstrument, match="E36313A"):
            meter.driver.connect()
        assert set(meter.sent) == {"*IDN?"}


def test_a_top_range_that_reads_back_as_its_limit():
    with rigged("keithley-2000", channel("dc_voltage", range=1000), scenario=SUPPLY) as meter:
        exchange = meter.driver.read(meter.driver.channels)
        assert "1010.000000" in exchange.raw
        assert exchange.readings[0].range == 1000


def test_a_free_running_keithley_2000_is_not_believed():
    with rigged("keithley-2000", channel("dc_voltage"), scenario=SUPPLY) as meter:
        meter.driver.wire.write(":INIT:CONT ON")
        with pytest.raises(Refused, match="-213"):
            meter.read()


def test_a_dmm6500_in_tsp_says_what_to_change():
    with pytest.raises(Refused, match="Choose SCPI"):
        rigged("keithley-dmm6500", channel("dc_voltage"), left=["tsp"]).__enter__()


def test_changes_on_the_panel_are_noticed():
    with rigged("keysight-34461a", channel("dc_voltage", range=10), scenario=SUPPLY) as meter:
        meter.inject("panel", range=100)
        assert meter.one().range == 100
        meter.inject("panel", state="wrong-function")
        with pytest.raises(InstrumentError, match="CURR:AC"):
            meter.read()
        meter.reconnect()
        assert meter.one().range == 10


@pytest.mark.parametrize("name", METERS)
def test_unconnected_terminals_are_not_read_as_zero(name):
    with rigged(name, channel("dc_voltage"), scenario=SUPPLY) as meter:
        meter.inject("panel", state="rear")
        meter.driver.start_afresh()
        with pytest.raises(Refused, match="rear terminals"):
            meter.read()
        with pytest.raises(Refused, match="rear terminals"):
            meter.reconnect()


def test_a_meter_that_does_not_tell_its_terminals_says_so_in_the_report():
    with rigged("keysight-34461a", channel("dc_voltage"), connect=False) as meter:
        meter.says("ROUT:TERM", '-113,"Undefined header"')
        meter.driver.connect()
        assert "front/rear" in meter.driver.caveats[0]


def test_the_10_ampere_input():
    with rigged("keysight-34461a", channel("ac_current", range=10)) as meter:
        reading = meter.one()
        assert (reading.value, reading.range) == (pytest.approx(2000 / 230, rel=0.005), 10)


def test_no_signal_is_no_frequency():
    with rigged("keithley-2000", channel("frequency"), scenario={"mains": {"voltage": 0}}) as meter:
        assert meter.one().status is Status.NO_VALUE


def test_the_panel_goes_back_to_local():
    with rigged("keysight-34401a", channel("dc_voltage")) as meter:
        meter.driver.close()
        assert meter.sent[-1] == "SYST:LOC"


@pytest.fixture
def no_real_pause(monkeypatch):
    monkeypatch.setattr("benchmu_drivers.dialects.multimeter.time.perf_counter", lambda: 0.0)


@pytest.mark.parametrize("name", METERS)
def test_a_burst_is_one_request(name, no_real_pause):
    with rigged(name, channel("dc_voltage", range=10, nplc=1, burst=8), scenario=SUPPLY) as meter:
        meter.sent.clear()
        values = [meter.one().value for _ in range(8)]
        assert len(meter.sent) == 1
        assert len(set(values)) > 1
        assert values == pytest.approx([5.1] * 8, abs=0.001)


@pytest.mark.parametrize("interruption", ["pause", "new step", "other channel"])
def test_the_rest_of_a_burst_is_never_served_late(interruption, no_real_pause):
    volts, ohms = channel("dc_voltage", range=10, nplc=1, burst=8), channel("resistance")
    with rigged("keysight-34461a", volts, ohms, scenario=SUPPLY) as meter:
        meter.driver.read([volts])
        meter.bench.inject({"kind": "product", "set": {"output_voltage": 3.0}})
        if interruption == "pause":
            meter.clock.sleep(1)
        elif interruption == "new step":
            meter.driver.start_afresh()
        else:
            meter.driver.read([ohms])
        assert meter.driver.read([volts]).readings[0].value == pytest.approx(3, abs=0.001)


def test_leakage_is_the_voltage_over_500_ohms_with_the_network_in_the_budget():
    leakage = channel("leakage_current", network_tolerance=2, ac_filter=3)
    with rigged("keysight-34461a", leakage, inputs={"ac_voltage": "network"}) as meter:
        assert meter.one().value == pytest.approx(meter.bench.truth("leakage_current"), rel=0.005)
        meter.rewrite(READING + r";[^;]+", "+1.60000000E-01;+1.00000000E+00")
        reading = meter.one()
        table = meter.driver.accuracy_table()
    assert (reading.value, reading.range) == pytest.approx((320e-6, 2e-3))
    accuracy = accuracy_at(table, "leakage_current", reading, (23, 23))
    assert accuracy.half_width == pytest.approx((0.0006 * 0.16 + 0.0003 * 1) / 500)
    assert [a.half_width for a in accuracy.additions] == pytest.approx([6.4e-6])
    assert ranges_of(table, "leakage_current")[0] == pytest.approx(0.1 / 500)


@pytest.mark.parametrize("name", METERS)
def test_alternating_and_direct_leakage_on_one_meter(name):
    ac = channel("leakage_current", name="ac", network_tolerance=2)
    dc = channel("leakage_current", name="dc", network_tolerance=1, coupling="dc")
    scenario = {"product": {"leakage": {"current": 400e-6, "dc": -300e-6}}}
    inputs = {"ac_voltage": "network", "dc_voltage": "network"}
    with rigged(name, ac, dc, scenario=scenario, inputs=inputs) as meter:
        readings, table = meter.read(), meter.driver.accuracy_table()
        assert meter.driver.ranges_for(dc)[-1] == 2
    assert [r.value for r in readings] == pytest.approx([400e-6, 300e-6], rel=0.005)
    for reading, quantity, share in zip(readings, inputs, (0.02, 0.01), strict=True):
        found = accuracy_at(table, "leakage_current", reading, (23, 23))
        volts = reading._replace(value=reading.value * 500, range=reading.range * 500)
        of_volts = accuracy_at(table, quantity, volts, (23, 23))
        assert found.half_width == pytest.approx(of_volts.half_width / 500)
        assert [a.half_width for a in found.additions] == pytest.approx([share * reading.value])
        assert any("Hz" in x or "d.c. part" in x for x in found.warnings) == (share == 0.02)


@pytest.mark.parametrize(
    ("wrong", "key", "solution"),
    [
        (channel("dc_voltage", range=20), "range", "0.1, 1, 10, 100, 1000"),
        (channel("dc_voltage", range=0), "range", "Choose from"),
        (channel("dc_voltage", nplc=5), "nplc", "0.02, 0.2, 1, 10, 100"),
        (channel("dc_voltage", npcl=1), "npcl", "'nplc'"),
        (channel("dc_voltage", burst=5), "burst", "fixed 'range'"),
        (channel("dc_voltage", range=10, burst=400), "burst", "at most 25"),
        (channel("leakage_current"), "network_tolerance", "missing"),
        (channel("dc_votage"), "quantity", "'dc_voltage'"),
    ],
)
def test_a_wrong_channel_is_refused_before_any_io(wrong, key, solution):
    with pytest.raises(SetupError, match=solution) as caught:
        driver_class("keysight-34401a")(NOWHERE, [wrong])
    assert (caught.value.channel, caught.value.key) == (wrong.name, key)


@pytest.mark.parametrize("reply", [750, 1000])
@pytest.mark.parametrize("name", METERS)
def test_the_top_a_c_range_under_either_name(name, reply):
    channels = [channel("ac_voltage"), channel("ac_voltage", name="fixed", range=750)]
    variant = {"variant": "8845A"} if name == "fluke-8846a" else {}
    with rigged(name, *channels, top_ac_range=reply, **variant) as meter:
        for reading in meter.read():
            assert (reading.value, reading.range) == (pytest.approx(230, rel=0.002), 750)
        assert meter.driver.changed_state() == {}


@pytest.mark.parametrize("reply", ["FREQ", "FREQ:VOLT"])
def test_both_names_of_the_frequency_function(reply):
    with rigged("keithley-dmm6500", channel("frequency"), frequency_name=reply) as meter:
        assert meter.one().value == pytest.approx(50, abs=0.01)


def test_a_dmm6500_that_selects_frequency_only_by_its_long_name():
    with rigged("keithley-dmm6500", channel("frequency"), connect=False) as meter:
        hear = meter.instrument.handle
        meter.instrument.handle = lambda message: hear(message.replace('"FREQ"', '"UNKNOWN"'))
        meter.driver.connect()
        assert meter.one().value == pytest.approx(50, abs=0.01)


def test_a_function_in_its_long_form_is_the_same_but_a_ratio_is_not():
    with rigged("keysight-34401a", channel("dc_voltage"), scenario=SUPPLY) as meter:
        meter.says("FUNC", lambda true: true.replace('"VOLT"', "'Voltage:DC'"))
        assert meter.one().status is Status.OK
        meter.says("FUNC", lambda true: true.replace('"VOLT"', '"VOLT:RAT"'))
        with pytest.raises(Refused, match="VOLT:RAT"):
            meter.read()


@pytest.mark.parametrize(
    ("name", "variant", "left"),
    [
        ("keysight-34401a", None, ["burst", "bus-trigger"]),
        ("keysight-34461a", "34465A", ["scaling", "averaging"]),
        ("keithley-2000", None, ["scaling", "averaging", "decibels", "hold", "units"]),
        ("keithley-dmm6500", None, ["scaling", "averaging", "decibels"]),
        ("fluke-8846a", None, ["averaging"]),
    ],
)
def test_a_reset_that_resets_nothing(name, variant, left):
    keys = {"left": ["null", "fast", "no-autozero", *left], "ignored_headers": ["*RST"]}
    with rigged(name, channel("dc_voltage"), scenario=SUPPLY, variant=variant, **keys) as meter:
        assert meter.one().value == pytest.approx(5.1, abs=0.001)
        assert not meter.instrument.functions["VOLT:DC"].filtered
        assert (meter.driver.changed_state(), meter.driver.fallbacks) == ({}, ())


@pytest.mark.parametrize("name", METERS)
def test_a_meter_that_does_not_take_joined_queries(name):
    channels = [channel("dc_voltage", range=10, nplc=1, burst=2), channel("ac_voltage")]
    with rigged(name, *channels, scenario=SUPPLY, joined_queries="first-only") as meter:
        meter.sent.clear()
        assert meter.values() == pytest.approx([5.1, 230], rel=0.002)
        meter.inject("panel", state="null")
        assert meter.driver.changed_state()
        assert not any(";" in message for message in meter.sent)
        assert [fallback.kind for fallback in meter.driver.fallbacks] == ["single queries"]


@pytest.mark.parametrize("joined", ["answered", "separate-lines", "ignored"])
def test_an_8846a_that_returns_to_local_after_a_reset_or_a_change_of_function(joined):
    channels = map(channel, ["dc_voltage", "ac_voltage"])
    keys = {"drops_remote": True, "joined_queries": joined, "timeout": 0.5}
    with rigged("fluke-8846a", *channels, scenario=SUPPLY, connect=False, **keys) as meter:
        meter.persist(meter.driver.connect, attempts=3)
        assert meter.values() == pytest.approx([5.1, 230], rel=0.002)


@pytest.mark.parametrize("variant", ["34460A", "34470A"])
def test_the_other_truevolts_have_an_accuracy_that_is_marked_unconfirmed(variant):
    quantities = ["dc_voltage", "ac_voltage", "dc_current", "resistance", "frequency"]
    with rigged(
        "keysight-34461a", *map(channel, quantities), scenario=SUPPLY, variant=variant
    ) as meter:
        table = meter.driver.accuracy_table()
        for quantity, reading in zip(quantities, meter.read(), strict=True):
            accuracy = accuracy_at(table, quantity, reading, (23, 23))
            assert abs(reading.value - meter.bench.truth(quantity)) < 1.5 * accuracy.half_width
            assert not accuracy.confirmed
        assert (table["model"], meter.driver.fallbacks) == (variant, ())


def test_the_34460a_has_no_10_ampere_input():
    with pytest.raises(Refused, match="34460A has no range of 10"):
        rigged("keysight-34461a", channel("ac_current", range=10), variant="34460A").__enter__()


@pytest.mark.parametrize(("name", "percent"), [("keysight-34401a", 0.3), ("keysight-34461a", 0.09)])
def test_the_crest_factor_is_counted_or_else_a_sine_wave_is_named(name, percent):
    channels = [channel("ac_voltage", name=str(x), crest_factor=x) for x in (1.41, 3.5, 11)]
    with rigged(name, channel("ac_voltage"), *channels, noise=0) as meter:
        readings, table = meter.read(), meter.driver.accuracy_table()
    unstated, sine, peaked = (accuracy_at(table, "ac_voltage", x, (23, 23)) for x in readings[:3])
    assert "sine wave" in " ".join(unstated.warnings)
    assert "sine wave" not in " ".join(sine.warnings)
    assert sine.half_width == unstated.half_width
    assert peaked.half_width - sine.half_width == pytest.approx(2.3 * percent, rel=0.01)
    with pytest.raises(NoAccuracy, match="crest factor 11"):
        accuracy_at(table, "ac_voltage", readings[3], (23, 23))
