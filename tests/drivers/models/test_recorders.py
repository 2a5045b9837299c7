import json
import re

import pytest

from benchmu_drivers import (
    Channel,
    Frozen,
    NoAccuracy,
    OutOfStep,
    Reading,
    Refused,
    SetupError,
    Status,
    accuracy_at,
    driver_class,
)
from support.rig import PERFECT, rigged

INPUTS = {
    "keysight-34970a": [f"{slot}{n:02d}" for slot in (1, 2, 3) for n in range(1, 21)],
    "keithley-daq6510": [f"{slot}{n:02d}" for slot in (1, 2) for n in range(1, 21)],
    "hioki-lr8450": [f"CH{unit}_{n}" for unit in (1, 2, 3, 4) for n in range(1, 16)],
    "yokogawa-gm10": [f"{slot:02d}{n:02d}" for slot in range(6) for n in range(1, 11)],
}
SPOILING = ["fixed-junction", "no-open-check", "wrong-type"]
ALSO_LEFT = {
    "keysight-34970a": ["fahrenheit", "scaling", "scanning", "errors", "unread-reply"],
    "keithley-daq6510": ["fahrenheit", "null", "scaling", "errors", "unread-reply"],
    "hioki-lr8450": [
        "other-range",
        "channels-off",
        "headers",
        "scanning",
        "errors",
        "unread-reply",
    ],
    "yokogawa-gm10": ["channels-off", "bias", "fahrenheit"],
}
NOWHERE = "TCPIP::127.0.0.1::1::SOCKET"
THREE = [24, 25, 26]


@pytest.fixture(params=INPUTS)
def model(request):
    return request.param


def recorder(model, count=3, channels=None, options=None, **keys):
    """The n-th input is n kelvins above a room at 23 °C."""
    inputs = INPUTS[model][:count]
    probes = {f"p{name}": {"rise": n} for n, name in enumerate(inputs, 1)}
    return rigged(
        model,
        *(channels or [Channel(name, "temperature", name) for name in inputs]),
        options=options,
        scenario={"product": {"warm": True, "probes": probes}},
        inputs={name: f"p{name}" for name in inputs},
        **PERFECT | keys,
    )


def unconnected(model, *channel_options, **options):
    channels = [
        Channel(f"t{n}", "temperature", INPUTS[model][n], options=own)
        for n, own in enumerate(channel_options or [{}])
    ]
    return driver_class(model)(NOWHERE, channels, options=options)


def test_every_input_comes_from_one_scan_in_the_order_asked(model):
    count = len(INPUTS[model])
    with recorder(model, count) as rig:
        scans = rig.instrument.faults.readings
        readings = rig.driver.read(rig.driver.channels[::-1]).readings
        assert [r.value for r in readings] == pytest.approx(range(23 + count, 23, -1))
        assert rig.instrument.faults.readings == scans + 1
        assert rig.driver.read(rig.driver.channels[4:5]).readings[0].value == pytest.approx(28)


@pytest.mark.parametrize(
    "keys",
    [
        {"variant": "34970A", "link": "serial"},
        {"variant": "DAQ970A", "link": "vxi11"},
        {"variant": "DAQ973A"},
    ],
)
def test_the_other_keysight_models_and_links(keys):
    with recorder("keysight-34970a", **keys) as rig:
        assert rig.values() == THREE
        assert rig.driver.model == keys["variant"]
        assert ("assumed" in " ".join(rig.driver.caveats)) == (keys["variant"] != "34970A")


def test_a_known_state_whatever_was_left_and_whatever_a_reset_does(model):
    with recorder(model, left=SPOILING + ALSO_LEFT[model], ignored_headers=["*RST"]) as rig:
        assert rig.values() == pytest.approx(THREE, abs=0.03)
        assert rig.driver.set_up["junction"] == "internal"


def test_mixed_types(model):
    first, second, third = INPUTS[model][:3]
    channels = [
        Channel("a", "temperature", first, options={"thermocouple": "j"}),
        Channel("b", "temperature", second),
        Channel("c", "temperature", third, options={"thermocouple": "J"}),
    ]
    wires = {"thermocouple": "J", "thermocouples": {second: "N"}}
    with recorder(model, 3, channels, {"thermocouple": "N"}, **wires) as rig:
        assert rig.values() == pytest.approx(THREE)


def test_an_open_thermocouple_spoils_only_itself(model):
    with recorder(model, left=["no-open-check"]) as rig:
        rig.inject("open", input=INPUTS[model][1], duration=30)
        readings = rig.read()
        assert [r.status for r in readings] == [Status.OK, Status.OPEN, Status.OK]
        assert [r.value for r in readings] == [24, None, 26]
        rig.clock.sleep(30)
        assert rig.values() == THREE


@pytest.mark.parametrize("state", SPOILING)
def test_a_change_at_the_panel_gives_no_reading_until_set_up_again(model, state):
    with recorder(model) as rig:
        rig.inject("panel", state=state, reading=1)
        with pytest.raises(Refused, match=f"not as asked on ({INPUTS[model][0]}|UNIT1)"):
            rig.read()
        rig.reconnect()
        assert rig.values() == THREE


@pytest.mark.parametrize(
    ("model", "state"),
    [
        ("keysight-34970a", "fahrenheit"),
        ("keysight-34970a", "scaling"),
        ("keithley-daq6510", "fahrenheit"),
        ("hioki-lr8450", "other-range"),
        ("hioki-lr8450", "channels-off"),
        ("yokogawa-gm10", "bias"),
    ],
)
def test_a_change_of_scale_gives_no_reading(model, state):
    with recorder(model) as rig:
        rig.inject("panel", state=state)
        with pytest.raises((Refused, OutOfStep)):
            rig.read()


def test_an_input_without_a_module_is_refused(model):
    with pytest.raises(Refused, match=r"fitted|not as asked"), recorder(model, 25, modules=1):
        pass


@pytest.mark.parametrize("model", ["keysight-34970a", "keithley-daq6510", "yokogawa-gm10"])
def test_a_repeated_scan_is_not_a_reading(model):
    with recorder(model) as rig:
        rig.read()
        rig.inject("frozen")
        for _ in range(2):
            with pytest.raises(Frozen):
                rig.read()
            rig.reconnect()


def test_a_slow_recorder_is_waited_for():
    with recorder("yokogawa-gm10", update_interval=5) as rig:
        stamps = [rig.driver.read([]).raw.splitlines()[1] for _ in range(3)]
        assert stamps == [f"TIME 00:00:{s:02d}.000 " for s in (5, 10, 15)]


@pytest.mark.parametrize(
    ("state", "solution"), [("tsp", "Command Set"), ("front-terminals", "REAR")]
)
def test_what_only_the_operator_can_put_right_on_a_daq6510(state, solution):
    with pytest.raises(Refused, match=solution), recorder("keithley-daq6510", left=[state]):
        pass


def test_a_yokogawa_that_is_recording_is_only_accepted_if_already_right():
    with recorder("yokogawa-gm10") as rig:
        rig.inject("panel", state="scanning")
        rig.reconnect()
        assert rig.values() == THREE
    with (
        pytest.raises(Refused, match="Stop the recording"),
        recorder("yokogawa-gm10", left=["scanning"]),
    ):
        pass


def test_yokogawa_settings_that_cannot_be_read_are_trusted_only_on_request():
    for trusted in (False, True):
        with recorder("yokogawa-gm10", options={"set_up_on_recorder": trusted}) as rig:
            rig.says("^SRjc", "E1,302:1:0")
            if trusted:
                rig.reconnect()
                assert "not read back" in " ".join(rig.driver.caveats)
                assert rig.driver.set_up == {}
            else:
                with pytest.raises(Refused, match="set_up_on_recorder"):
                    rig.reconnect()


@pytest.mark.parametrize(
    ("field", "value", "status"),
    [
        ("2.61950000E+01 C", 26.195, Status.OK),
        ("-9.9E+37", None, Status.OPEN),
        ("+9.90000000E+37 C", None, Status.OPEN),
    ],
)
def test_keysight_replies_as_documented(field, value, status):
    with recorder("keysight-34970a", 1) as rig:
        scan = f"{field},2004,11,21,15,30,23.000,101"
        rig.says(r"^READ\?", lambda true: re.sub("^[^;]*", scan, true))
        assert rig.read()[0][:2] == (value, status)


@pytest.mark.parametrize(
    "reply",
    [
        "HEWLETT-PACKARD,34970A,0,13-2-2",
        "Keysight Technologies,34972A,MY00000000,1.01-1.00-01-0002",
        "Keysight Technologies,DAQ970A,MY00000000,A.02.04-00.16-11.29-00.02-02-01",
        "KEITHLEY INSTRUMENTS,MODEL DAQ6510,00000000,1.7.12b",
        "HIOKI,LR8450,000000000,V1.10",
        "HIOKI,LR8450-01,000000000,V2.10",
    ],
)
def test_real_identities(reply):
    model = {"KEITH": "keithley-daq6510", "HIOKI": "hioki-lr8450"}.get(reply[:5], "keysight-34970a")
    with recorder(model, connect=False) as rig:
        rig.says("IDN", reply)
        assert rig.driver.connect().serial == reply.split(",")[2]


@pytest.mark.parametrize(
    ("counts", "span", "expected"),
    [
        ("3176", 100, Reading(31.76, Status.OK, 100, 0.01)),
        ("3176", None, Reading(158.8, Status.OK, 500, 0.05)),
        ("3176", 2000, Reading(317.6, Status.OK, 2000, 0.1)),
        ("32767", 100, Reading(None, Status.OVERLOAD, 100)),
        ("32768", 100, Reading(None, Status.OVERLOAD, 100)),
        ("-32768", 100, Reading(None, Status.OVERLOAD, 100)),
        ("32766", 100, Reading(None, Status.OPEN, 100)),
        ("32765", 100, Reading(None, Status.NO_VALUE, 100)),
    ],
)
def test_hioki_integers(counts, span, expected):
    with recorder("hioki-lr8450", 1, [Channel("t", "temperature", "1-1", span)]) as rig:
        rig.says("GETReal", lambda true: re.sub("^[^,]*", counts, true))
        assert rig.read()[0][:4] == expected[:4]


@pytest.mark.parametrize(
    ("line", "value", "status"),
    [
        ("N 0001    ^C        +00000253E-01", 25.3, Status.OK),
        ("N 0001H   ^C    -00001253E-02", -12.53, Status.OK),
        ("N 0001    \xb0F        +00002120E-01", 100, Status.OK),
        ("B 0001    ^C        -99999999E-01", None, Status.OPEN),
        ("O 0001    ^C        +99999999E-01", None, Status.OVERLOAD),
        ("E 0001    ^C        +99999999E-01", None, Status.NO_VALUE),
    ],
)
def test_yokogawa_lines(line, value, status):
    with recorder("yokogawa-gm10", 1) as rig:
        rig.says("^FData", lambda true: re.sub("N 0001[^\r]*", line, true))
        assert rig.read()[0][:2] == (value, status)


@pytest.mark.parametrize(
    ("kind", "grade", "temperature", "tolerance"),
    [
        ("T", 1, 100, 0.5),
        ("T", 1, 200, 0.8),
        ("T", 2, 200, 1.5),
        ("K", 1, 100, 1.5),
        ("K", 2, 100, 2.5),
        ("J", 2, 400, 3.0),
        ("N", 3, 20, 2.5),
        ("E", 1, 500, 2.0),
    ],
)
def test_the_wire_is_a_component_of_its_own(model, kind, grade, temperature, tolerance):
    driver = unconnected(model, {"thermocouple": kind, "tolerance_class": grade}, {})
    table = json.loads(json.dumps(driver.accuracy_table(), allow_nan=False))
    reading = driver.thermocouples["t0"].reading(temperature, 0.1, 500)
    accuracy = accuracy_at(table, "temperature", reading, (22, 24))
    (wire,) = accuracy.additions
    assert wire.half_width == pytest.approx(tolerance)
    assert f"type {kind}, class {grade}" in wire.name
    assert wire.confirmed and not accuracy.confirmed
    assert accuracy.half_width >= 1


def test_beyond_the_wire_s_class_there_is_no_accuracy(model):
    table = unconnected(model, thermocouple="T", tolerance_class=1).accuracy_table()
    assert accuracy_at(table, "temperature", Reading(350), (23, 23)).additions
    with pytest.raises(NoAccuracy):
        accuracy_at(table, "temperature", Reading(351), (23, 23))


def test_an_unstated_wire_is_said_in_the_report(model):
    assert {"K", "2."} <= set(" ".join(unconnected(model).caveats).split())
    stated = unconnected(model, {"tolerance_class": 1}, thermocouple="T")
    assert "states no" not in " ".join(stated.caveats)


@pytest.mark.parametrize("wrong", [None, "", "0", "999", "101,102", "101);*RST", "١٠١"])
def test_a_wrong_input_is_refused_before_any_command(model, wrong):
    with pytest.raises(SetupError) as caught:
        driver_class(model)(NOWHERE, [Channel("case", "temperature", wrong)])
    assert (caught.value.channel, caught.value.key) == ("case", "input")


def test_a_recorder_that_no_channel_uses_is_left_alone(model):
    with rigged(model) as rig:
        assert rig.read() == ()
        assert set(rig.heard) == {rig.driver.identity_query}
        assert rig.driver.accuracy_table()["limits"] == []


def test_one_input_cannot_have_two_wires(model):
    name = INPUTS[model][0]
    channels = [Channel(kind, "temperature", name, options={"thermocouple": kind}) for kind in "KT"]
    with pytest.raises(SetupError) as caught:
        driver_class(model)(NOWHERE, channels)
    assert caught.value.key == "input"


@pytest.mark.parametrize("model", ["keysight-34970a", "keithley-daq6510", "hioki-lr8450"])
def test_a_recorder_that_does_not_take_joined_queries(model):
    with recorder(model, joined_queries="first-only") as rig:
        assert rig.values() == rig.values() == THREE
        assert [fallback.kind for fallback in rig.driver.fallbacks] == ["single queries"]


@pytest.mark.parametrize(("left", "interval"), [("slow", 10), ("automatic-rate", 10), (None, 1)])
def test_an_lr8450_gives_no_old_value_whatever_its_data_rate(left, interval):
    with recorder("hioki-lr8450", 1, left=["slow"], connect=False) as rig:
        if left:  # and it stays so
            rig.instrument.leave(left)
            hear = rig.instrument.handle
            rig.instrument.handle = lambda text: None if "DATARate U" in text else hear(text)
        rig.driver.connect()
        assert (rig.values(), rig.driver.update_interval) == ([24], interval)
        for room in (94, 40):
            rig.bench.inject({"kind": "room", "temperature": room})
            assert rig.values() == pytest.approx([room + 1])


def test_an_lr8450_that_does_not_tell_its_data_rate_is_read_and_the_report_says_so():
    with recorder("hioki-lr8450", connect=False) as rig:
        rig.says(r"DATARate\?", "ERR")
        rig.driver.connect()
        assert rig.values() == THREE
        assert "data rate" in rig.driver.fallbacks[0].text


def test_a_yokogawa_s_short_integration_is_counted():
    found = []
    for left in ([], ["fast"]):
        with recorder("yokogawa-gm10", 1, left=left) as rig:
            table = rig.driver.accuracy_table()
            found.append(accuracy_at(table, "temperature", rig.one(), (23, 23)))
    assert found[0].half_width == pytest.approx(0.0005 * 24 + 0.7 + 0.5)
    assert "16.7 ms" in " ".join(found[0].warnings)
    assert found[1].half_width > 5
    assert "1.67 ms" in " ".join(found[1].warnings)


def test_a_daq6510_that_lacks_an_assumed_query_is_read_and_the_report_says_so():
    with recorder("keithley-daq6510", connect=False) as rig:
        rig.says(r"ODET\?", '-113,"Undefined header"')
        rig.driver.connect()
        assert rig.values() == THREE
        assert ["open-thermocouple" in x.text for x in rig.driver.fallbacks] == [True]


def test_a_yokogawa_that_lacks_the_assumed_queries_is_read_and_the_report_says_so():
    with recorder("yokogawa-gm10", connect=False, timeout=0.5) as rig:
        rig.says("^SScan", "E1,302:1:0")
        rig.says("^SMoveAve", None)
        rig.persist(rig.driver.connect, attempts=3)
        assert (rig.values(), rig.driver.changed_state()) == (THREE, {})
        assert [fallback.subject for fallback in rig.driver.fallbacks] == ["SMoveAve?", "SScan?"]


def test_a_daq6510_s_card_is_named():
    with recorder("keithley-daq6510") as rig:
        assert rig.driver.set_up["card_1"] == "7700"
        assert "card" not in " ".join(rig.driver.caveats)
    with recorder("keithley-daq6510", card="7710,20Ch Solid State Mux w/CJC") as rig:
        assert "has a 7710 card" in rig.driver.caveats[-1]
    with pytest.raises(Refused, match="pseudocard"):
        recorder("keithley-daq6510", card="7700,Pseudo 20Ch Mux w/CJC").__enter__()
