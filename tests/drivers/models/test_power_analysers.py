import itertools

import pytest

from benchmu_drivers import InstrumentError, Refused, SetupError, Status, driver_class
from support.rig import channel, rigged

ANALYSERS = ["yokogawa-wt310", "gwinstek-gpm8310", "gwinstek-gpm8213", "hioki-pw3336"]
WITH_STATUS = [name for name in ANALYSERS if name != "gwinstek-gpm8213"]
MOTOR = {"product": {"kind": "motor"}}
FIXED = {"voltage_range": 300, "current_range": 10}
BASIC = [channel("ac_voltage"), channel("ac_current"), channel("power")]


@pytest.mark.parametrize("name", ANALYSERS)
def test_every_quantity_reads_the_truth(name):
    quantities = [q for q in driver_class(name).quantities if q[:3] not in ("dc_", "ene")]
    with rigged(name, *map(channel, quantities), scenario=MOTOR) as analyser:
        for quantity, reading in zip(quantities, analyser.settled(), strict=True):
            close = 0.1 if quantity.endswith("thd") else 0.01
            assert reading.value == pytest.approx(analyser.bench.truth(quantity), rel=close)


@pytest.mark.parametrize("name", ANALYSERS)
@pytest.mark.parametrize("kind", ["heater", "motor", "standby"])
def test_the_error_lies_within_the_limit_on_the_ranges_in_use(name, kind):
    scenario = {"product": {"kind": kind, "warm": True}}
    with rigged(name, *BASIC, scenario=scenario) as analyser:
        readings = analyser.settled()
        assert readings[2].range == pytest.approx(readings[0].range * readings[1].range)
        for asked, reading in zip(BASIC, readings, strict=True):
            error = reading.value - analyser.bench.truth(asked.quantity)
            assert abs(error) <= analyser.limit(asked.quantity, reading)


def test_the_wt310_has_an_accuracy_for_all_that_it_measures():
    quantities = [q for q in driver_class("yokogawa-wt310").quantities if q[:3] != "dc_"]
    channels = map(channel, quantities)
    with rigged("yokogawa-wt310", *channels, options=FIXED, scenario=MOTOR) as analyser:
        analyser.read()
        analyser.clock.sleep(60)
        for quantity, reading in zip(quantities, analyser.read(), strict=True):
            assert 0 < analyser.limit(quantity, reading) < max(0.05 * reading.value, 1)


@pytest.mark.parametrize(
    ("name", "left"),
    [
        ("yokogawa-wt310", ["headers", "averaging", "hold", "max-hold", "wrong-function"]),
        ("yokogawa-wt310", ["low-range", "crest-factor", "scaling", "binary", "slow", "errors"]),
        ("yokogawa-wt310", ["line-filter", "integrating", "unread-reply"]),
        ("gwinstek-gpm8310", ["headers", "hold", "wrong-function", "scaling", "integrating"]),
        ("gwinstek-gpm8213", ["headers", "wrong-function", "low-range", "crest-factor"]),
        ("gwinstek-gpm8213", ["hold", "max-hold", "averaging", "scaling", "integrating"]),
        ("hioki-pw3336", ["headers", "hold", "averaging", "low-range", "integrating"]),
    ],
)
def test_whatever_the_last_user_left(name, left):
    with rigged(name, channel("power"), left=left) as analyser:
        assert analyser.settled()[0].value == pytest.approx(2000, rel=0.005)
        analyser.bench.inject({"kind": "product", "set": {"power": 1800.0}})
        analyser.driver.start_afresh()
        assert analyser.settled()[0].value == pytest.approx(1800, rel=0.005)


@pytest.mark.parametrize("name", WITH_STATUS)
def test_each_update_is_read_once(name):
    with rigged(name, channel("power"), options=FIXED, relative_noise=0.01) as analyser:
        analyser.read()
        start, before = analyser.clock.now(), len(analyser.sent)
        values = [analyser.one().value for _ in range(40)]
        updates = (analyser.clock.now() - start) / analyser.driver.update_interval
        assert updates == pytest.approx(40, abs=1)
        assert sum(a == b for a, b in itertools.pairwise(values)) <= 1
        assert len(analyser.sent) - before <= (40 if name == "yokogawa-wt310" else 54)


@pytest.mark.parametrize("name", WITH_STATUS)
def test_a_frozen_analyser_is_an_error(name):
    with rigged(name, channel("power"), options=FIXED) as analyser:
        analyser.read()
        analyser.inject("frozen")
        if name == "yokogawa-wt310":  # it waits for an update, and so never answers
            analyser.driver.wire.timeout = 0.01
        with pytest.raises(InstrumentError):
            for _ in range(2):
                analyser.read()


@pytest.mark.parametrize("name", ANALYSERS)
def test_too_much_current_spoils_the_power_but_not_the_voltage(name):
    with rigged(name, *BASIC, options={"current_range": 1}) as analyser:
        statuses = [reading.status for reading in analyser.settled()]
        assert statuses == [Status.OK, Status.OVERLOAD, Status.OVERLOAD]


@pytest.mark.parametrize("name", WITH_STATUS)
def test_a_clipped_peak_is_no_reading(name):
    scenario = {"product": {"kind": "electronic", "power": 20.0, "crest_factor": 9.0}}
    with rigged(name, *BASIC, options={"current_range": 0.2}, scenario=scenario) as analyser:
        statuses = [reading.status for reading in analyser.settled()]
        assert statuses == [Status.OK, Status.PEAK_OVER, Status.PEAK_OVER]


def test_an_overload_on_auto_range_is_never_passed_over():
    with rigged("yokogawa-wt310", channel("power")) as analyser:
        analyser.settled()
        analyser.inject("overload", duration=0.3)
        assert Status.OVERLOAD in [analyser.one().status for _ in range(2)]
        analyser.inject("overload")
        analyser.driver.start_afresh()
        assert analyser.settled()[0].status is Status.OVERLOAD


def test_a_range_chosen_on_the_panel_is_reported():
    with rigged("yokogawa-wt310", channel("ac_voltage", range=300)) as analyser:
        analyser.inject("panel", range=600, quantity="ac_voltage")
        assert analyser.settled()[0].range == 600


def test_crest_factor_6_halves_the_ranges_and_doubles_their_term():
    limits = {}
    for crest in (3, 6):
        options = {"crest_factor": crest, "voltage_range": 300}
        with rigged("yokogawa-wt310", channel("ac_voltage"), options=options) as analyser:
            limits[crest] = analyser.limit("ac_voltage", analyser.settled()[0])
    assert limits[6] - limits[3] == pytest.approx(0.001 * 300, abs=0.001)


@pytest.mark.parametrize(
    ("name", "variant"), [("yokogawa-wt310", "WT333E"), ("hioki-pw3336", "PW3337")]
)
def test_three_elements_and_their_sum(name, variant):
    channels = [channel("power", "2", name="L2"), channel("power", "1+2+3")]
    scenario = {"product": {"kind": "motor", "phases": 3}}
    with rigged(name, *channels, scenario=scenario, variant=variant) as analyser:
        second, total = analyser.settled()
        assert (second.value, total.value) == pytest.approx((250, 750), rel=0.005)
        assert analyser.limit("power", total) == pytest.approx(
            3 * analyser.limit("power", second), rel=0.05
        )


def test_a_missing_element_is_named():
    with pytest.raises(Refused, match="WT310 has no element 2"):
        rigged("yokogawa-wt310", channel("power", "2")).__enter__()


def test_the_pw3335_has_no_channel_digit():
    with rigged("hioki-pw3336", channel("power"), variant="PW3335") as analyser:
        assert analyser.settled()[0].value == pytest.approx(2000, rel=0.005)


@pytest.mark.parametrize("name", ["yokogawa-wt310", "gwinstek-gpm8310"])
def test_energy_is_counted_from_the_start_through_a_reconnection(name):
    with rigged(name, channel("energy"), options=FIXED) as analyser:
        analyser.clock.sleep(500)
        assert analyser.driver.apply({"integration": "start"}) == {}
        analyser.clock.sleep(900)
        analyser.reconnect()
        analyser.clock.sleep(900)
        assert analyser.driver.apply({"integration": "stop"}) == {}
        analyser.clock.sleep(900)
        reading = analyser.one()
        assert abs(reading.value - 1000) <= analyser.limit("energy", reading)


@pytest.mark.parametrize(
    ("fault", "status"), [("restart", Status.NO_VALUE), ("overload", Status.OVERLOAD)]
)
def test_a_spoilt_energy_stays_spoilt_until_the_next_start(fault, status):
    with rigged("yokogawa-wt310", channel("energy"), options=FIXED) as analyser:
        assert analyser.one().status is Status.OK
        analyser.inject(fault, duration=1)
        for _ in range(2):
            analyser.reconnect()
            analyser.read()
            analyser.clock.sleep(60)
        assert analyser.one().status is status
        analyser.driver.apply({"integration": "start"})
        assert analyser.one().status is Status.OK


def test_a_real_gpm_8213_line():
    quantities = [
        "ac_voltage",
        "ac_current",
        "power",
        "frequency",
        "apparent_power",
        "power_factor",
    ]
    with rigged("gwinstek-gpm8213", *map(channel, quantities)) as analyser:
        analyser.settled()
        line = "127.58E+00,240.02E-03,17.688E+00,59.993E+00,30.622E+00,NAN,150.0E+00,500.0E-03"
        analyser.rewrite("[ -~]+", line)
        readings = analyser.read()
    assert [r.value for r in readings] == [127.58, 0.24002, 17.688, 59.993, 30.622, None]
    assert [r.resolution for r in readings[:3]] == [0.01, 1e-5, 0.001]
    assert readings[2].range == 75
    assert readings[2].context["reactive_power"] == pytest.approx(24.997, rel=0.05)


@pytest.mark.parametrize(
    ("field", "expected"),
    [
        ("U1 +110.14E+0", 110.14),
        ("+000.00E+0", Status.BELOW),
        ("+777.77E+9", Status.NO_VALUE),
        ("-888.88E+9", Status.OVERLOAD),
        ("+999.99E+9", Status.OVERLOAD),
    ],
)
def test_real_hioki_fields(field, expected):
    with rigged("hioki-pw3336", channel("ac_voltage"), options=FIXED) as analyser:
        analyser.rewrite(r"[+-][\d.]+E[+-]\d", field)
        reading = analyser.one()
        assert (reading.status if reading.value is None else reading.value) == expected


@pytest.mark.parametrize(
    ("channels", "options", "key"),
    [
        ([channel("power", range=3000)], {}, "range"),
        ([channel("power", "4")], {}, "input"),
        ([channel("power", "1+1")], {}, "input"),
        ([channel("ac_voltage", "1+2")], {}, "input"),
        ([channel("energy")], {}, "quantity"),
        ([channel("dc_voltage"), channel("ac_current")], {}, "quantity"),
        ([channel("ac_voltage", range=300)], {"voltage_range": 600}, "range"),
        ([channel("power")], {"voltage_range": 600, "crest_factor": 6}, "voltage_range"),
        ([channel("power")], {"update_interval": 0.3}, "update_interval"),
    ],
)
def test_a_wrong_set_up_is_refused_before_any_io(channels, options, key):
    with pytest.raises(SetupError) as caught:
        driver_class("yokogawa-wt310")("TCPIP::127.0.0.1::INSTR", channels, options=options)
    assert caught.value.key == key
