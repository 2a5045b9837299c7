import pytest

from benchmu_drivers import Driver, LinkLost, Refused, Status, Timeout, driver_class
from support.rig import channel, rigged

SUPPLY = {"product": {"kind": "power-supply", "winding": {"resistance": 470.0}}}
FIXED = {"voltage_range": 300, "current_range": 10}
OF_METERS = {
    "null": "null",
    "wrong-function": "function",
    "low-range": "auto range",
    "fast": "integration time",
    "no-autozero": "autozero",
}
KEITHLEY = OF_METERS | {"averaging": "averaging", "scaling": "maths", "decibels": "unit"}
METERS = {
    "keysight-34401a": OF_METERS,
    "keysight-34461a": OF_METERS | {"scaling": "scaling"},
    "keithley-2000": KEITHLEY | {"hold": "hold"},
    "keithley-dmm6500": KEITHLEY,
    "fluke-8846a": OF_METERS | {"averaging": "digital filter"},
}
OF_ANALYSERS = {"averaging": "averaging", "low-range": "auto range"}
NUMERIC = OF_ANALYSERS | {
    "wrong-function": "measuring mode",
    "crest-factor": "crest factor",
    "line-filter": "line filter",
    "hold": "hold",
    "max-hold": "maximum hold",
    "scaling": "scaling",
}
WITH_STATUS = NUMERIC | {
    "frequency-filter": "frequency filter",
    "slow": "update interval",
    "no-sync": "synchronisation",
}
ANALYSERS = {
    "yokogawa-wt310": WITH_STATUS | {"wiring": "wiring"},
    "gwinstek-gpm8310": WITH_STATUS | {"ac-only": "measuring mode"},
    "gwinstek-gpm8213": NUMERIC,
    "hioki-pw3336": OF_ANALYSERS | {"hold": "hold", "wiring": "wiring", "scaling": "scaling"},
}
OF_RECORDERS = {
    "fixed-junction": "reference junction",
    "no-open-check": "open-thermocouple check",
    "wrong-type": "thermocouple type",
}
RECORDERS = {
    "keysight-34970a": OF_RECORDERS
    | {"fahrenheit": "unit", "scaling": "scaling", "scanning": "type"},
    "keithley-daq6510": OF_RECORDERS
    | {
        "fahrenheit": "unit",
        "null": "null",
        "scaling": "maths",
        "averaging": "averaging",
        "no-autozero": "autozero",
    },
    "hioki-lr8450": OF_RECORDERS
    | {"other-range": "range", "channels-off": "recording switch", "slow": "data rate"},
    "yokogawa-gm10": OF_RECORDERS
    | {
        "bias": "type",
        "channels-off": "type",
        "averaging": "moving average",
        "fast": "scan interval",
    },
}
HYGROMETERS = {"fluke-1620a": {"short-format": "reply form"}, "vaisala-hmt330": {}}
EVERY = METERS | ANALYSERS | RECORDERS | HYGROMETERS


def usual(name, **keys):
    if name in METERS:
        return rigged(name, channel("dc_voltage"), scenario=SUPPLY, **keys)
    if name in ANALYSERS:
        variant = {"variant": "WT333E"} if name == "yokogawa-wt310" else {}
        return rigged(name, channel("power"), **variant, **keys)
    if name in RECORDERS:
        return rigged(name, channel("temperature", driver_class(name).input_example), **keys)
    return rigged(name, channel("humidity"), **keys)


@pytest.mark.parametrize("name", EVERY)
def test_a_change_at_the_panel_is_named_and_connecting_again_undoes_it(name):
    with usual(name) as rig:
        (before,) = rig.settled()
        for state, words in EVERY[name].items():
            rig.inject("panel", state=state)
            assert any(words in setting for setting in rig.driver.changed_state()), state
            rig.reconnect()
            assert rig.driver.changed_state() == {}, state
            assert rig.settled()[0].value == pytest.approx(before.value, rel=0.01), state


@pytest.mark.parametrize("name", EVERY)
def test_a_healthy_instrument_is_only_asked_and_only_briefly(name):
    with usual(name) as rig:
        assert rig.driver.reads_state_back
        assert not any("does not report its" in caveat for caveat in rig.driver.caveats)
        for _ in range(3):
            rig.settled()
            rig.sent.clear()
            then = rig.clock.now()
            assert rig.driver.changed_state() == {}
            assert rig.clock.now() == then
            assert 0 < len(rig.sent) <= (10 if name == "keithley-daq6510" else 7)
            units = [unit for message in rig.sent for unit in message.split(";")]
            assert all("?" in unit or unit in ("SEND", "VERS") for unit in units)


@pytest.mark.parametrize(
    ("name", "state", "changes", "cause"),
    [
        *((name, "rear", {"terminals": "rear"}, "rear terminals") for name in METERS),
        ("keithley-daq6510", "front-terminals", {"terminals": "FRON"}, "REAR"),
        ("vaisala-hmt330", "no-humidity", {"output format": "without humidity"}, "FORM /"),
    ],
)
def test_what_only_the_operator_can_undo_is_refused(name, state, changes, cause):
    with usual(name) as rig:
        rig.inject("panel", state=state)
        assert rig.driver.changed_state() == changes
        with pytest.raises(Refused, match=cause):
            rig.reconnect()


@pytest.mark.parametrize(
    ("name", "state"),
    [
        *((name, "headers") for name in ANALYSERS),
        *((name, "fahrenheit") for name in (*HYGROMETERS, "yokogawa-gm10")),
        ("fluke-1620a", "echo"),
        ("keysight-34401a", "errors"),
        ("yokogawa-gm10", "scanning"),
    ],
)
def test_what_does_not_bear_on_the_number_is_no_change(name, state):
    with usual(name) as rig:
        rig.inject("panel", state=state)
        assert rig.driver.changed_state() == {}


@pytest.mark.parametrize("name", METERS)
def test_changes_of_function_and_auto_ranging_are_the_driver_s_own(name):
    channels = [
        *map(channel, ["dc_voltage", "ac_voltage", "dc_current", "frequency"]),
        channel("dc_voltage", name="fixed", range=1000, nplc=1, burst=2),
        channel("ac_current", range=10 if name == "keysight-34461a" else 3),
        channel("resistance", wires=4),
    ]
    with rigged(name, *channels, scenario=SUPPLY) as meter:
        for volts in (0.05, 50.0):
            meter.bench.inject({"kind": "product", "set": {"output_voltage": volts}})
            for each in channels:
                meter.driver.read([each])
                assert meter.driver.changed_state() == {}, each.name


@pytest.mark.parametrize("name", ANALYSERS)
def test_an_analyser_s_auto_ranging_is_no_change(name):
    with rigged(name, channel("power"), channel("current_thd")) as rig:
        for watts in (20.0, 2000.0):
            rig.bench.inject({"kind": "product", "set": {"power": watts}})
            for _ in range(4):
                rig.read()
                assert rig.driver.changed_state() == {}


@pytest.mark.parametrize("name", ["keysight-34461a", "keithley-2000", "keithley-dmm6500"])
def test_a_null_on_the_function_of_another_channel(name):
    leakage = channel("leakage_current", network_tolerance=2)
    with rigged(name, leakage, channel("resistance"), scenario=SUPPLY) as meter:
        meter.instrument.functions["VOLT:AC"].null = True
        meter.read()
        assert list(meter.driver.changed_state().values()) == ["on"]


def test_fixed_ranges():
    with rigged("keysight-34461a", channel("dc_voltage", range=10), scenario=SUPPLY) as meter:
        meter.inject("panel", range=100)
        assert meter.driver.changed_state() == {"range": "100"}
    with rigged("yokogawa-wt310", channel("power"), options=FIXED) as analyser:
        analyser.inject("panel", range=600, quantity="ac_voltage")
        assert analyser.driver.changed_state() == {"voltage range": "600"}


def test_a_recorder_names_the_inputs():
    with usual("keysight-34970a") as rig:
        rig.inject("panel", state="wrong-type")
        assert rig.driver.changed_state() == {"thermocouple type": "E on 101"}


@pytest.mark.parametrize("name", ["yokogawa-wt310", "gwinstek-gpm8310"])
@pytest.mark.parametrize("state", ["scaling", "integration-stopped"])
def test_a_change_while_counting_is_undone_and_spoils_the_energy(name, state):
    with rigged(name, channel("power"), channel("energy"), options=FIXED) as rig:
        rig.read()
        rig.reconnect()
        assert rig.driver.changed_state() == {}
        assert rig.read()[1].status is Status.OK
        rig.inject("panel", state=state)
        assert rig.driver.changed_state()
        for _ in range(2):
            rig.reconnect()
            assert rig.driver.changed_state() == {}
            assert rig.values() == [pytest.approx(2000, rel=0.005), None]
        rig.driver.apply({"integration": "start"})
        assert rig.read()[1].status is Status.OK


@pytest.mark.parametrize("reply", [None, '-113,"Undefined header"'])
def test_a_query_that_the_unit_lacks_is_a_caveat_and_no_lock_out(reply):
    with usual("keysight-34461a", connect=False, timeout=1) as meter:
        meter.says("CALC:SCAL", reply)
        meter.driver.connect()
        (caveat,) = meter.driver.caveats
        assert "scaling" in caveat
        meter.heard.clear()
        meter.reconnect()
        assert meter.driver.changed_state() == {}
        assert not any("CALC:SCAL" in message for message in meter.heard)
        meter.inject("panel", state="null")
        assert meter.driver.changed_state() == {"null": "on"}


def test_a_query_that_was_answered_is_never_given_up():
    with usual("keysight-34461a", timeout=1) as meter:
        meter.says("NULL", None)
        with pytest.raises(Timeout):
            meter.driver.changed_state()
        with pytest.raises(LinkLost):
            meter.read()
        with pytest.raises(Timeout):
            meter.reconnect()


@pytest.mark.parametrize(
    ("name", "query", "reply", "cause"),
    [
        ("keysight-34461a", r"NULL:STAT\?", "1", "null stays on"),
        ("hioki-pw3336", r"AVERAGING\?", "25", "averaging count stays 25"),
    ],
)
def test_a_setting_that_outlasts_the_reset_is_refused(name, query, reply, cause):
    with usual(name) as rig, pytest.raises(Refused, match=cause):
        rig.says(query, reply)
        rig.reconnect()


def test_one_damaged_reply_is_no_change():
    with usual("keysight-34461a") as meter:
        damage = iter([";1"])
        meter.says("NULL", lambda true: true.replace(";0", next(damage, ";0"), 1))
        assert meter.driver.changed_state() == {}
        assert next(damage, None) is None


def test_a_driver_with_nothing_to_read_back_needs_no_link():
    class ByHand(Driver):
        def __init__(self):
            pass

    assert not ByHand.reads_state_back
    assert ByHand().changed_state() == {}
