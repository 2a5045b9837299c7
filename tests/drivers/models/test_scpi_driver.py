import pytest

from benchmu_drivers import (
    Frozen,
    LinkError,
    OutOfStep,
    Refused,
    SetupError,
    Status,
    WrongInstrument,
    driver_class,
)
from support.rig import PATIENT, channel, rigged

SOURCE = {"setup": ["VOLT 5", "OUTP ON"], "shutdown": "OUTP OFF"}
CONFIRMED = {**SOURCE, "shutdown_query": "OUTP?", "shutdown_reply": "off"}


def answering(reply, **options):
    return rigged("scpi", channel("power", query="X?", **options), replies={"X?": reply})


def source(options):
    power = channel("power", query="MEAS:POW?")
    return rigged("scpi", power, options=options, commands=["VOLT", "OUTP"])


def test_needs_nothing_but_the_identity_and_the_query():
    with rigged("scpi", channel("power", query="MEAS:POW?")) as meter:
        assert meter.one().value == pytest.approx(2000)
        meter.driver.make_safe()
        meter.driver.close()
        assert set(meter.sent) == {"*IDN?", "MEAS:POW?"}


@pytest.mark.parametrize(
    ("reply", "options", "expected"),
    [
        ("+2.3012E+02", {}, 230.12),
        (" -.5 ", {}, -0.5),
        ("+9.9E37", {}, Status.OVERLOAD),
        ("-9.90000000E+37", {"scale": 1e-3}, Status.OVERLOAD),
        ("1E999", {}, Status.OVERLOAD),
        ("9.91E+37", {}, Status.NO_VALUE),
        ("NAN", {}, Status.NO_VALUE),
        ("-inf", {}, Status.OVERLOAD),
        ("1,2.5;3", {"field": 2}, 2.5),
        ("1   2.5 3", {"field": 2, "separator": " "}, 2.5),
        ("U +110.14E+0;I +0.5000E+0", {"field": 2, "prefix": "I"}, 0.5),
        ("+1.5E-03VDC", {"suffix": "VDC"}, 0.0015),
        ("250", {"scale": 0.1, "offset": -5}, 20),
        ("-3", {"overload_values": [-3], "scale": 2}, Status.OVERLOAD),
        ("+32766", {"open_values": 32766}, Status.OPEN),
        ("+9.999E+10", {"no_value_values": [9.999e10]}, Status.NO_VALUE),
    ],
)
def test_replies(reply, options, expected):
    with answering(reply, **options) as meter:
        reading = meter.one()
        assert (reading.status if reading.value is None else reading.value) == expected


@pytest.mark.parametrize(
    ("reply", "options"),
    [
        *((text, {}) for text in ("1,5", "1_000", "12 V", "0x10", "1.2.3", "1E", "2²", "5\xa0")),
        ('-113,"Undefined header"', {}),
        ("1,2", {"field": 3}),
        ("1.5ADC", {"suffix": "VDC"}),
    ],
)
def test_what_is_not_cleanly_the_number_is_never_a_value(reply, options):
    with answering(reply, **options) as meter, pytest.raises(OutOfStep, match=r"X\?"):
        meter.read()


def test_fields_of_one_reply_take_one_query_and_must_not_shift():
    channels = [channel(q, query="ALL?", field=n) for n, q in enumerate(["ac_voltage", "power"], 1)]
    with rigged("scpi", *channels, queries={"ALL?": ["ac_voltage", "power", "frequency"]}) as meter:
        assert [reading.value for reading in meter.read()] == pytest.approx([230, 2000])
        assert meter.sent.count("ALL?") == 1
        meter.rewrite(r"^\+[^,]+,", "")
        with pytest.raises(OutOfStep, match="2 fields instead of 3"):
            meter.read()


def test_a_fast_loop_proves_only_what_is_in_doubt(monkeypatch):
    monkeypatch.setattr("benchmu_drivers.models.scpi.time.perf_counter", lambda: 0.0)
    with rigged("scpi", channel("power", query="MEAS:POW?"), noise=1.0, connect=False) as meter:
        driver = driver_class("scpi")(meter.driver.resource, meter.driver.channels, timeout=PATIENT)
        proofs = []
        prove = driver.prove_in_step
        driver.prove_in_step = lambda: (proofs.append(1), prove())
        driver.connect()
        values = [driver.read(driver.channels).readings[0].value for _ in range(200)]
        assert len(proofs) < 30
        meter.inject("duplicate", delay=0.05)
        with pytest.raises(LinkError):
            for _ in range(3):
                values.append(driver.read(driver.channels).readings[0].value)
        assert len(set(values)) == len(values)
        driver.close()


def test_the_expected_identity():
    with pytest.raises(WrongInstrument, match="expects 'PM100'"):
        source({"identity": "PM100"}).__enter__()
    with source({"identity": "benchmu, meter"}) as meter:
        assert meter.driver.identity.model == "METER"


def test_an_instrument_without_idn():
    power, options = channel("power", query="MEAS:POW?"), {"identity_query": "VER?"}
    with rigged("scpi", power, options=options, replies={"VER?": "PM V2"}) as meter:
        assert meter.one().value == pytest.approx(2000)
        assert "*IDN?" not in meter.sent


def test_a_set_up_command_that_the_instrument_rejects():
    with pytest.raises(Refused, match="-113"):
        source({"setup": ["VOLTS 5"], "error_query": "SYST:ERR?"}).__enter__()


def test_shutting_down_is_confirmed_even_over_a_lost_link():
    with source(CONFIRMED) as supply:
        supply.inject("close")
        supply.sent.clear()
        supply.driver.make_safe()
        assert supply.driver.wire.query("OUTP?") == "OFF"
        assert "OUTP ON" not in supply.sent


def test_a_shut_down_that_did_not_work_is_an_error():
    with source({**CONFIRMED, "shutdown": "VOLT 0"}) as supply, pytest.raises(Refused, match="ON"):
        supply.driver.make_safe()


def test_an_instrument_that_cannot_be_heard_is_still_told_to_shut_down():
    with source(SOURCE) as supply:
        supply.driver.close()
        supply.inject("lost", target="any")
        supply.driver.timeout = 0.2
        with pytest.raises(LinkError):
            supply.driver.make_safe()
        assert supply.sent[-1] == "OUTP OFF"


def test_start_up_commands_are_not_repeated_by_a_reconnection():
    with source({"setup": "VOLT 5", "start": "OUTP ON", "shutdown": "OUTP OFF"}) as supply:
        supply.reconnect()
        assert (supply.sent.count("VOLT 5"), supply.sent.count("OUTP ON")) == (2, 1)


def test_the_update_interval_paces_the_readings_and_a_frozen_meter_is_noticed():
    power, options = (
        channel("power", query="MEAS:POW?"),
        {"update_interval": 0.5, "frozen_after": 3},
    )
    with rigged("scpi", power, options=options, update_interval=0.5, noise=1.0) as meter:
        assert len({meter.one().value for _ in range(10)}) == 10
        meter.inject("frozen")
        with pytest.raises(Frozen):
            for _ in range(3):
                meter.read()


@pytest.mark.parametrize(
    ("keys", "options", "key"),
    [
        ({}, {}, "query"),
        ({"query": "A?\nOUTP ON"}, {}, "query"),
        ({"query": "A?", "field": 0}, {}, "field"),
        ({"query": "A?", "scale": 0}, {}, "scale"),
        ({"query": "A?", "scale": float("nan")}, {}, "scale"),
        ({"query": "A?", "separator": "."}, {}, "separator"),
        ({"query": "A?"}, {"setup": ["UNIT °C"]}, "setup"),
        ({"query": "A?"}, {"shutdown_query": "OUTP?"}, "shutdown_query"),
        ({"query": "A?"}, {"read_termination": "newline"}, "read_termination"),
        ({"query": "A?"}, {"baud_rate": True}, "baud_rate"),
        ({"query": "A?"}, {"baudrate": 9600}, "baudrate"),
    ],
)
def test_a_wrong_key_is_refused_before_any_io(keys, options, key):
    with pytest.raises(SetupError) as caught:
        driver_class("scpi")("ASRL1", [channel("power", **keys)], options=options)
    assert caught.value.key == key
